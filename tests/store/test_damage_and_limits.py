"""Stores whose writer was killed or ran out of room, whose metadata changed, or that are past a limit."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xarray as xr
from numcodecs import Zstd
from sweep_support import edit_root

import labmod as lm
from labmod.data import drafts
from labmod.store import limits

OLD = xr.Dataset({"gdp": ("scenario", [1.0])}, {"scenario": ["baseline"]})


@pytest.fixture
def store(tmp_path):
    lm.save(OLD, tmp_path / "a.zarr")
    return tmp_path / "a.zarr"


def without_records(store):
    """As a store is after xarray has written it again."""
    shutil.rmtree(store / "labmod-records")
    return json.loads((store / "zarr.json").read_bytes())


def killed_while_replacing(store, *, old_is_aside):
    """Leaves the folder as it is at that instant, with the draft's lock no longer held."""
    with drafts.drafting(store) as draft:
        lm.save(OLD * 2, draft)
        folder = draft.parent
        kept = shutil.copytree(folder, store.with_name("kept"), ignore=shutil.ignore_patterns("lock"))
    if old_is_aside:
        store.rename(kept / "old")
    kept.rename(folder)


def test_a_store_set_aside_by_a_killed_writer_is_put_back(store, cli):
    killed_while_replacing(store, old_is_aside=True)
    status, out, err = cli("show", store, "gdp")
    assert status == 0 and "1.0" in out and "put back" in err
    assert os.listdir(store.parent) == ["a.zarr"]


def test_a_store_set_aside_is_still_not_replaced_unasked(store):
    killed_while_replacing(store, old_is_aside=True)
    with pytest.warns(lm.LabmodWarning, match="put back"), pytest.raises(lm.LabmodError, match="force"):
        lm.save(OLD * 3, store)
    assert lm.open(store)["gdp"] == 1


def test_abandoned_drafts_are_cleared_and_those_in_use_are_not(store):
    killed_while_replacing(store, old_is_aside=False)
    with drafts.drafting(store) as in_use:
        lm.save(OLD, store.with_name("b.zip"))
        assert set(os.listdir(store.parent)) == {"a.zarr", "b.zip", in_use.parent.name}


FULL_DISK = """
import resource
import numpy as np, xarray as xr, labmod as lm
from labmod.cli.main import main

values = np.random.default_rng(0).random((4, 4000))
labels = {"scenario": ["baseline", "a", "b", "c"], "good": [f"g{k}" for k in range(4000)]}
lm.save(xr.Dataset({"output": (list(labels), values)}, labels), "a.zarr")
lm.data.write_dataset(xr.Dataset({"output": (list(labels), values)}, labels), "data.nc")
for room in (2_000, 40_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    for suffix in ("nc", "har", "xlsx"):
        assert main(["export", "a.zarr", f"old.{suffix}", "--force"]) == 2
        assert main(["data", "convert", "data.nc", f"old.{suffix}", "--force"]) == 2
    assert main(["store", "copy", "a.zarr", "a.zarr", "--force"]) == 2
lm.store.verify("a.zarr")
"""


def test_a_full_disk_gives_one_line_and_keeps_the_earlier_file(tmp_path):
    pytest.importorskip("resource")
    for suffix in ("nc", "har", "xlsx"):
        (tmp_path / f"old.{suffix}").write_bytes(b"earlier")
    # Under the limit, Python would leave its cached bytecode cut short.
    done = subprocess.run(
        [sys.executable, "-B", "-c", FULL_DISK], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    lines = done.stderr.splitlines()
    assert len(lines) == 14 and all("too large" in line and ".partial" not in line for line in lines), lines
    assert {file.read_bytes() for file in tmp_path.glob("old.*")} == {b"earlier"}
    assert not list(tmp_path.glob(".labmod*"))


def test_changed_metadata_is_refused_and_gets_no_fresh_checksums(store, cli):
    edit_root(store, data_status="published")
    for command in (["show", store, "gdp"], ["export", store, store.with_suffix(".zip"), "--keep", "gdp"]):
        status, out, err = cli(*command)
        assert (status, out) == (2, "") and "zarr.json, which describes the numbers" in err


def test_a_zip_entry_is_refused_by_the_size_that_it_declares(store, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        (store / "gdp/c.0").write_bytes(bytes(limits.SMALL_CHUNK_BYTES + 1))
        for file in store.rglob("*"):
            archive.write(file, file.relative_to(store))
    with pytest.raises(lm.LabmodError, match=r"gdp/c.0 takes 17 MB, past the limit"):
        lm.open(tmp_path / "a.zip").load()


def test_a_chunk_may_not_unpack_to_more_than_its_cells(store):
    without_records(store)
    (store / "gdp/c.0").write_bytes(Zstd().encode(bytes(10**6)))
    with pytest.raises(lm.LabmodError, match="unpacks to 1,000,000 bytes"):
        lm.open(store).load()


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("scenario", {"shape": [10**9]}, "1,000,000,000 labels"),
        ("gdp", {"shape": [10**9]}, "1,000,000,000 chunks"),
        ("gdp", {"codecs": [{"name": "numcodecs.pickle"}]}, "which labmod does not use"),
        ("gdp", {"attributes": {"long": [0] * 2000}}, "too many items"),
    ],
)
def test_metadata_past_a_limit_is_refused(store, monkeypatch, name, change, cause):
    monkeypatch.setattr(limits, "MOST_RECORD_ITEMS", 1000)
    root = without_records(store)
    root["consolidated_metadata"]["metadata"][name].update(change)
    (store / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(lm.LabmodError, match=cause):
        lm.open(store)


@pytest.mark.parametrize("command", ["run", "sweep"])
@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        (".a" * 40_000 + " = 1", "32 levels"),
        ('."a"' * 2000 + " = 1", "32 levels"),
        ("=" + "9" * 5000, "digits"),
    ],
    ids=["deep", "quoted", "digits"],
)
def test_toml_past_a_limit_gives_one_line(cli, tmp_path, command, ending, cause):
    (tmp_path / "a.toml").write_text('[[shock]]\nvariable = "tariff_rate"\npercent' + ending)
    status, _, err = cli(command, "standard", tmp_path / "a.toml", "-o", tmp_path / "a.zarr")
    assert status == 2 and cause in err and err.count("\n") == 1


def test_attributes_that_are_not_finite_are_strict_json_and_come_back(tmp_path):
    result = OLD.assign(gdp=OLD["gdp"].assign_attrs(bounds=np.array([0, np.inf]), word="NaN"))
    lm.save(result.assign_attrs(gap=float("nan")), tmp_path / "a.zarr")
    for file in (tmp_path / "a.zarr").rglob("zarr.json"):
        json.loads(file.read_bytes(), parse_constant=pytest.fail)
    back = lm.open(tmp_path / "a.zarr")
    assert np.isnan(back.attrs["gap"]) and back["gdp"].attrs == {"bounds": [0, np.inf], "word": "NaN"}


def test_a_number_does_not_become_a_text_label_in_silence(tmp_path):
    def saved(*labels):
        result = OLD.assign(size=xr.DataArray([1.0, 2.0], {"age": np.array(labels, dtype=object)}))
        lm.save(result, tmp_path / "a.zarr", force=True)
        return lm.open(tmp_path / "a.zarr")["age"].values.tolist()

    assert saved(1, 2) == [1, 2]
    with pytest.warns(lm.LabmodWarning, match="select '1', in quotes"):
        assert saved(1, "older") == ["1", "older"]
    with pytest.raises(lm.LabmodError, match="both as text and not"):
        saved(1, "1")
