import pytest
import xarray as xr
from sample_results import labour_market

import labmod as lm
from labmod.store.places.s3 import Bucket


def test_a_store_goes_to_s3_and_back_and_is_read_lazily(bucket, cli, tmp_path, monkeypatch):
    result, address = labour_market(years=range(2012, 2015)), f"{bucket}/oil.zarr"
    lm.save(result, tmp_path / "a.zip")
    assert cli("store", "copy", tmp_path / "a.zip", address)[0] == 0
    assert "--force" in cli("store", "copy", tmp_path / "a.zip", address)[2]

    keys, read = [], Bucket.read
    monkeypatch.setattr(Bucket, "read", lambda place, key: keys.append(key) or read(place, key))
    assert cli("show", address, "real_gdp") == cli("show", tmp_path / "a.zip", "real_gdp")
    assert {key.partition("/")[0] for key in keys} & set(result.data_vars) == {"real_gdp"}

    assert cli("store", "copy", address, tmp_path / "back.zarr")[0] == 0
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "back.zarr").load(), result)

    lm.save(lm.open(address)[["output"]], address, force=True)
    xr.testing.assert_equal(lm.open(address).load(), result[["output"]])
    Bucket(address).delete(["output/c.0.0.0"])
    assert cli("store", "verify", address)[0] == 1 and "is missing" in cli("show", address, "output")[2]


def test_what_is_not_there_or_not_a_store_is_named(bucket):
    with pytest.raises(lm.LabmodError, match="no store at"):
        lm.open(f"{bucket}/nothing.zarr")
    with pytest.raises(lm.LabmodError, match="Cannot reach s3://nobody"):
        lm.open("s3://nobody/a.zarr")
    Bucket(f"{bucket}/papers").write("thesis.txt", b"mine")
    with pytest.raises(lm.LabmodError, match="never replaced"):
        lm.save(labour_market(), f"{bucket}/papers", force=True)
