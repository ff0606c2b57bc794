"""What a colleague can do with a store: unzip it, check it, rerun it, compare it and merge it."""

import json
import pickle
import shutil
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from small_models import by_good, market, market_price
from sweep_support import edit_root, written

import labmod as lm
from labmod.models import carried

FORMAT_1 = Path(__file__).parents[2] / "stores" / "format-1.zarr"
OWN_MODEL = """
import labmod as lm

def build(data):
    sales = lm.data.read_array(data)
    with lm.Model("shop") as m:
        m.equation("cost", m.variable("cost", sales) == sales * (1 + m.exogenous("tax", 0.0)))
    return m
"""


def vat(rate, name="vat", **parameters):
    return lm.Scenario(name, [lm.Shock("tax", value=rate)], parameters=parameters)


@pytest.fixture(scope="module")
def model():
    return market()


@pytest.fixture
def store(model, tmp_path):
    lm.save(model.solve(vat(0.1)), tmp_path / "a.zarr")
    return tmp_path / "a.zarr"


def test_the_committed_store_of_format_1_still_opens(cli):
    """A sweep of small_models.market over 2013:2014, in which a tax of -2 has no solution."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        results = [lm.open(FORMAT_1).load(), xr.open_zarr(FORMAT_1).load()]
    for result in results:
        assert result.labmod_format == 1 and result.year.values.tolist() == [2012, 2013, 2014]
        assert result.status.values.tolist() == ["solved", "solved", "solved", "failed"]
        expected = [1, *market_price(result.tax_value.values[1:3]), np.nan]
        np.testing.assert_allclose(result.price.sel(year=2014, commodity="Food"), expected)
        assert result.demand.units == "OMR" and result.price.weights == "demand"
    assert cli("store", "verify", FORMAT_1)[0] == 0
    assert "value = 0.25" in cli("store", "about", FORMAT_1, "vat-2")[1]


def test_a_zip_is_read_in_place_by_labmod_and_by_plain_xarray(store, tmp_path):
    expected = lm.open(store).load()
    lm.store.copy(store, tmp_path / "a.zip")
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lm.open(tmp_path / "a.zip"))).load(), expected)
    with warnings.catch_warnings(), zarr.storage.ZipStore(tmp_path / "a.zip") as archive:
        warnings.simplefilter("error")
        xr.testing.assert_identical(xr.open_zarr(archive).load(), expected)
        xr.testing.assert_identical(xr.open_zarr(store, consolidated=False).load(), expected)
    shutil.make_archive(tmp_path / "by hand", "zip", tmp_path, "a.zarr")
    xr.testing.assert_identical(lm.open(tmp_path / "by hand.zip").load(), expected)
    (tmp_path / "cut.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:-100])
    with pytest.raises(lm.LabmodError, match="cut short"):
        lm.open(tmp_path / "cut.zip")


@pytest.mark.filterwarnings("ignore:.*lost its checksums")
@pytest.mark.parametrize("has_checksums", [True, False])
@pytest.mark.parametrize("key", ["price/c.0.0", "status/c.0"])
@pytest.mark.parametrize(
    "damage", [None, lambda _: b"", lambda old: old[:-6] + bytes([old[-6] ^ 1]) + old[-5:]]
)
def test_a_damaged_or_missing_chunk_is_reported(store, cli, key, damage, has_checksums):
    (store / key).write_bytes(damage((store / key).read_bytes())) if damage else (store / key).unlink()
    if not has_checksums:
        (store / "labmod-records/checksums.json").unlink()
    with pytest.raises(lm.LabmodError, match=f"damaged.*{key}"):
        lm.open(store).load()
    for command in (["show", store, "price"], ["store", "copy", store, store.with_suffix(".zip")]):
        status, out, err = cli(*command)
        assert (status, out) == (2, "") and key in err
    status, _, err = cli("store", "verify", store)
    assert status == 1 and (key if has_checksums else "checksums.json") in err


def test_verify_finds_edits_that_are_valid_zarr(store):
    zarr.open_array(store / "revenue", mode="r+")[1] = 0
    edit_root(store, data_status="published")
    with pytest.raises(lm.SolveError, match=r"revenue/c.0 does not match(.|\n)*zarr.json does not match"):
        lm.store.verify(store)


def test_every_command_names_a_newer_format(store, cli):
    edit_root(store, labmod_format=2)
    for command in (["show"], ["store", "about"], ["store", "verify"], ["store", "rerun"]):
        status, _, err = cli(*command, store)
        assert status == 2 and "format 2, newer" in err


def test_a_store_cannot_name_files_outside_itself(store, tmp_path):
    listing = json.loads((store / "labmod-records/checksums.json").read_bytes())
    listing["files"]["../outside.txt"] = ""
    written(store / "labmod-records/checksums.json", json.dumps(listing))
    shutil.make_archive(tmp_path / "a", "zip", store)
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("../outside.txt", "x")
    with pytest.raises(lm.LabmodError, match="cannot be the name"):
        lm.store.copy(tmp_path / "a.zip", tmp_path / "b.zarr")


def test_a_rerun_takes_the_data_from_the_store_and_the_model_from_the_user(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "shop.py", OWN_MODEL)
    written(tmp_path / "other.py", OWN_MODEL.replace("(1 +", "(1 + 2 *"))
    written(tmp_path / "sales.csv", "good,sales\nFood,123456\nFuel,50\n")
    written(tmp_path / "vat.toml", '[[shock]]\nvariable = "tax"\nvalue = 0.1')
    for name, options in (("with.zip", []), ("without.zarr", ["--without-data"])):
        assert cli("run", "shop.py", "vat.toml", "--data", "sales.csv", "-o", name, *options)[0] == 0
    assert cli("store", "copy", "with.zip", "stripped.zarr", "--without-data")[0] == 0
    (tmp_path / "sales.csv").rename("mine.csv")
    monkeypatch.setattr(lm.store.carried_inputs, "_in_memory", {})
    lm.save(lm.open("with.zip").isel(scenario=[0, 1]), "saved again.zarr")

    for name in ("with.zip", "saved again.zarr"):
        status, out, _ = cli("store", "rerun", name, "--model", "shop.py")
        assert status == 0 and "2 variables in 2 runs agree" in out
    assert "sales.csv, carried in the store" in cli("store", "about", "with.zip")[1]
    assert "--model FILE" in cli("store", "rerun", "with.zip")[2]
    assert "does not match the hash" in cli("store", "rerun", "with.zip", "--model", "other.py")[2]
    for name in ("without.zarr", "stripped.zarr"):
        assert not any(b"123456" in file.read_bytes() for file in Path(name).rglob("*") if file.is_file())
        assert "--data FILE" in cli("store", "rerun", name, "--model", "shop.py")[2]
        assert cli("store", "rerun", name, "--model", "shop.py", "--data", "mine.csv")[0] == 0
        assert cli("store", "verify", name)[0] == 0

    result = lm.open("with.zip").load()
    result["cost"][1, 0] *= 1.01
    lm.save(result, "doctored.zarr")
    status, out, _ = cli("store", "rerun", "doctored.zarr", "--model", "shop.py")
    assert status == 1 and "vat, Food" in out and "135,801.60" in out


def test_a_bundled_model_is_rerun_from_the_store_alone(tmp_path):
    sam = lm.data.read_sam(Path(lm.__file__).parent / "models/standard/data/textbook_sam.csv") * 2
    result = lm.load("standard", data=sam).solve()
    lm.save(result, tmp_path / "a.zip")
    xr.testing.assert_allclose(lm.rerun(tmp_path / "a.zip"), result)


def test_data_in_memory_comes_back_as_it_was(tmp_path):
    array = by_good(1, 2, 3).assign_coords(kind=("commodity", ["a", "b", "ج"])).assign_attrs(units="OMR")
    for given in (array.rename("sales"), xr.Dataset({"sales": array}, attrs={"base_year": np.int64(2012)})):
        xr.testing.assert_identical(carried.unpacked(carried.packed(given), tmp_path), given)
    table = pd.DataFrame({"role": ["tax", "factor"]}, pd.Index(["IDT", "LAB"], name="account"))
    pd.testing.assert_frame_equal(carried.unpacked(carried.packed(table), tmp_path), table)
    lm.data.write_dataset(array.to_dataset(name="sales"), tmp_path / "db.zarr")
    back = lm.data.read_dataset(carried.unpacked(carried.packed(tmp_path / "db.zarr"), tmp_path / "back"))
    xr.testing.assert_equal(back["sales"], array)


def test_compare_finds_the_largest_difference_and_says_what_it_left_out(model):
    first, second = model.solve(vat(0.1), vat(0.3, "other")), model.solve(vat(by_good(0.1, 0.2, 0.1)))
    with pytest.warns(lm.LabmodWarning, match="Not compared.*'other'"):
        found = lm.store.compare(first, second.isel(commodity=[2, 0, 1])).set_index("variable")
    assert found.loc["tax"].tolist() == ["vat, Fuel", 0.1, 0.2, 0.5]
    assert found.loc["price", "difference"] == pytest.approx(1 - market_price(0.2) / market_price(0.1))
    second["price"][0, 0] = np.nan
    assert lm.store.compare(first.isel(scenario=[0]), second.isel(scenario=[0]))["difference"][0] == np.inf


def test_merged_runs_keep_their_own_baselines(model, cli, tmp_path):
    lm.save(model.solve(vat(0.1), vat(0.2, "both"), vat(0.1, "stiff", eta=0.5)), tmp_path / "mine.zarr")
    lm.save(model.solve(vat(0.3), vat(0.2, "both"), vat(0.1, "loose", eta=2)), tmp_path / "theirs.zip")
    status, _, err = cli(
        "store", "merge", tmp_path / "mine.zarr", tmp_path / "theirs.zip", "-o", tmp_path / "all"
    )
    assert status == 0 and "'vat (2)'" in err
    merged = lm.open(tmp_path / "all")
    assert dict(zip(merged.scenario.values, merged.compared_with.values, strict=True)) == {
        **dict.fromkeys(["baseline", "vat", "both", "vat (2)"], "baseline"),
        **dict.fromkeys(["baseline-2", "stiff"], "baseline-2"),
        **dict.fromkeys(["baseline-3", "loose"], "baseline-3"),
    }
    expected = [market_price(0.3), market_price(0.1, 2)]
    np.testing.assert_allclose(merged.price.sel(scenario=["vat (2)", "loose"])[:, 0], expected)
    assert lm.store.compare(merged, lm.rerun(tmp_path / "all", model=model))["difference"].max() < 1e-8
    with pytest.raises(lm.LabmodError, match="different equations or data"):
        lm.store.merge(merged, market(scale=2).solve())


def test_shares_by_shock_follow_their_scenario_into_a_merge(model):
    shocks = [lm.Shock("tax", value=0.1, where={"commodity": good}, group=good) for good in ("Food", "Fuel")]
    with pytest.warns(lm.LabmodWarning, match="same name"):
        merged = lm.store.merge(model.solve(vat(0.3)), model.solve(lm.Scenario("vat", shocks), shares=True))
    assert merged.scenario.values.tolist() == ["baseline", "vat", "vat (2)", "vat (2): Food", "vat (2): Fuel"]
    assert merged.share_of.values.tolist() == ["", "", "", "vat (2)", "vat (2)"]
