"""Stores of a bundled model that has changed since they were written. OMAGE's hash is not 0.1.0's."""

import shutil

import numpy as np
import pytest

import labmod as lm

CHANGED = r"'omage' has changed since labmod 0\.1\.0"


@pytest.fixture(scope="module")
def omage():
    return lm.load("omage")


@pytest.fixture(scope="module")
def today(omage, old_files):
    """The old store's scenario and baseline, as today's model solves them."""
    with pytest.warns(lm.LabmodWarning, match=CHANGED):
        return lm.rerun(old_files / "omage.zip", model=omage)


def test_a_rerun_is_of_todays_model(today, omage, old_files):
    old = lm.open(old_files / "omage.zip")
    assert old.model_hash != today.model_hash == omage.solve(keep=["cpi"]).model_hash
    assert list(today.scenario.values) == list(old.scenario.values)


def test_the_command_lists_differences_without_failing(cli, old_files, tmp_path):
    old = lm.open(old_files / "omage.zip")[["real_gdp"]]
    lm.save(old.assign(real_gdp=old.real_gdp.copy(data=2 * old.real_gdp.values)), tmp_path / "old.zarr")
    status, table, message = cli("store", "rerun", tmp_path / "old.zarr")
    assert status == 0
    assert "real_gdp" in table and "has changed since labmod 0.1.0" in message


@pytest.mark.parametrize("use", ["baseline", "start_from"])
def test_old_numbers_are_never_taken_for_solutions(use, today, omage, old_files):
    old = lm.open(old_files / "omage.zip").load()
    spoiled = old.map(lambda array: 1.5 * array, keep_attrs=True)
    with pytest.warns(lm.LabmodWarning, match=CHANGED):
        result = omage.solve(
            old_files / "omage-oil.toml", years="2013:2013", keep=["real_gdp"], **{use: spoiled}
        )
    np.testing.assert_allclose(result.real_gdp, today.real_gdp, rtol=1e-7)


@pytest.mark.filterwarnings("ignore:Left out", "ignore:Different runs")
def test_merging_records_which_release_made_each_run(today, omage, old_files, tmp_path):
    with pytest.warns(lm.LabmodWarning, match=CHANGED):
        lm.save(lm.store.merge(today[["real_gdp"]], old_files / "omage.zip"), tmp_path / "both.zarr")
    both = lm.open(tmp_path / "both.zarr")
    assert list(both["labmod_version"].values) == [lm.__version__] * 2 + ["0.1.0"] * 2
    assert list(both["compared_with"].values) == ["baseline"] * 2 + ["baseline-2"] * 2
    np.testing.assert_array_equal(both.real_gdp[2:], lm.open(old_files / "omage.zip").real_gdp)
    with pytest.warns(lm.LabmodWarning, match=CHANGED):
        again = lm.store.merge(both, today[["real_gdp"]])
    assert again.sizes["scenario"] == 4


def test_resuming_moves_the_old_sweep_aside_whole(omage, old_store, old_files, client, tmp_path):
    store = old_store("omage-sweep")
    before = {path.relative_to(store): path.read_bytes() for path in store.rglob("*.json")}
    shutil.copytree(store, tmp_path / "omage-sweep-0.1.0.zarr")  # so that the first name is taken
    arguments = {"keep": ["real_gdp", "cpi"], "client": client, "quiet": True}
    with pytest.raises(lm.LabmodError, match="cannot be resumed"):
        lm.sweep(omage, old_files / "omage-oil.toml", store, **arguments)
    with pytest.warns(lm.LabmodWarning, match=CHANGED + r".*omage-sweep-0\.1\.0-2\.zarr"):
        result = lm.sweep(omage, old_files / "omage-sweep.toml", store, **arguments)
    assert set(result.status.values) == {"solved"} and result.labmod_version == lm.__version__
    aside = tmp_path / "omage-sweep-0.1.0-2.zarr"
    assert {path: (aside / path).read_bytes() for path in before} == before


def test_other_data_is_still_refused(old_files, tmp_path):
    sam = lm.data.read_sam(old_files / "island.csv")
    lm.data.write_dataset(2 * sam, tmp_path / "larger.csv")
    with pytest.raises(lm.LabmodError, match="does not match the hash"):
        lm.rerun(old_files / "standard.zip", data=tmp_path / "larger.csv")


def test_a_changed_model_of_ones_own_is_still_refused(old_files, tmp_path):
    text = (old_files / "growth.py").read_text(encoding="utf-8")
    (tmp_path / "growth.py").write_text(text.replace("0.875", "0.8"), encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="other equations or data"):
        lm.load(tmp_path / "growth.py").solve(baseline=old_files / "growth.zip")
