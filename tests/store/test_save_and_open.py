import json
import warnings

import numpy as np
import pytest
import xarray as xr
from sample_results import labour_market

import labmod as lm
from labmod.store import zarr_files


@pytest.fixture(scope="module")
def result():
    return labour_market(years=range(2012, 2016))


def test_plain_xarray_reads_everything_back_without_a_warning(result, tmp_path):
    result = result.assign_coords(oil=("scenario", [np.nan, -20, -10]), traded=("sector", [True] * 4))
    lm.save(result, tmp_path / "new folder" / "نتائج.zarr")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = xr.open_zarr(tmp_path / "new folder" / "نتائج.zarr").load()
    xr.testing.assert_identical(stored, result.assign_attrs(labmod_version=lm.__version__))


def test_a_large_variable_is_cut_along_scenario_and_empty_chunks_are_written(result, tmp_path, monkeypatch):
    monkeypatch.setattr(zarr_files, "CHUNK_CELLS", 2 * 4 * 4)
    result = result.assign(output=result.output * np.nan, tax_rate=result.tax_rate * 0)
    lm.save(result, tmp_path / "a.zarr")
    for name in ("output", "tax_rate"):
        files = sorted(path.name for path in (tmp_path / "a.zarr" / name).iterdir())
        assert files == ["c.0.0.0", "c.1.0.0", "zarr.json"]
    xr.testing.assert_equal(lm.open(tmp_path / "a.zarr").load(), result)


def test_a_store_is_replaced_only_by_force_even_with_its_own_lazy_contents(result, tmp_path):
    lm.save(result, tmp_path / "a.zarr")
    with pytest.raises(lm.LabmodError, match="--force"):
        lm.save(result, tmp_path / "a.zarr")
    lm.save(lm.open(tmp_path / "a.zarr")[["output"]], tmp_path / "a.zarr", force=True)
    xr.testing.assert_equal(lm.open(tmp_path / "a.zarr").load(), result[["output"]])
    assert not list(tmp_path.glob(".labmod*"))


@pytest.mark.parametrize("target", ["notes", "notes/thesis.txt"])
def test_force_never_replaces_what_is_not_a_store(result, tmp_path, target):
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes/thesis.txt").write_text("mine", encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="not a labmod store"):
        lm.save(result, tmp_path / target, force=True)
    assert (tmp_path / "notes/thesis.txt").read_text(encoding="utf-8") == "mine"


def test_a_full_disk_leaves_the_old_store_whole(result, tmp_path, monkeypatch):
    lm.save(result, tmp_path / "a.zarr")

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(zarr_files, "encode_chunk", fail)
    with pytest.raises(lm.LabmodError, match="No space left"):
        lm.save(result[["output"]], tmp_path / "a.zarr", force=True)
    xr.testing.assert_equal(lm.open(tmp_path / "a.zarr").load(), result)
    assert not list(tmp_path.glob(".labmod*"))


def test_what_cannot_be_a_store_is_refused(result, tmp_path):
    for wrong, words in [
        (result.output.values, "ndarray"),
        (result.rename(output="../output"), "cannot be the name"),
    ]:
        with pytest.raises(lm.LabmodError, match=words):
            lm.save(wrong, tmp_path / "a.zarr")
    assert not (tmp_path / "a.zarr").exists()


def test_opening_names_what_is_wrong(result, tmp_path):
    with pytest.raises(lm.LabmodError, match="no store"):
        lm.open(tmp_path / "a.zarr")
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="not a labmod store"):
        lm.open(tmp_path)
    lm.save(result, tmp_path / "a.zarr")
    root = json.loads((tmp_path / "a.zarr/zarr.json").read_bytes())
    root["attributes"]["labmod_format"] = 2
    (tmp_path / "a.zarr/zarr.json").write_text(json.dumps(root), encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="newer"):
        lm.open(tmp_path / "a.zarr")
