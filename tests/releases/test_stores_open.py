"""Every store of release 0.1.0 opens whole, whatever has become of its model."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm

pytestmark = pytest.mark.filterwarnings("error::labmod.LabmodWarning")

RUNS = ["hosoe", "growth", "standard", "omage"]
SWEEPS = ["hosoe-sweep", "growth-sweep", "omage-sweep"]


@pytest.mark.parametrize("name", RUNS + SWEEPS)
def test_a_store_gives_what_plain_xarray_reads(name, old_store, old_files):
    plain = xr.open_zarr(old_store(name), chunks=None)
    opened = lm.open(old_files / f"{name}.zip", use_dask=False)
    assert opened.attrs["labmod_version"] == "0.1.0" and plain.attrs.items() <= opened.attrs.items()
    assert list(opened["status"].values) == list(plain["status"].values)
    solved = np.flatnonzero(plain["status"].values == "solved")
    plain, opened = plain.isel(scenario=solved), opened.isel(scenario=solved)
    assert solved.size
    for key, variable in plain.variables.items():
        assert variable.attrs.items() <= opened[key].attrs.items()
        np.testing.assert_array_equal(opened[key].values, variable.values, err_msg=key)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_verified_described_and_shown(name, cli, old_files):
    store = old_files / f"{name}.zip"
    assert cli("store", "verify", store)[0] == 0
    status, about, _ = cli("store", "about", store)
    assert status == 0 and "0.1.0" in about
    status, shown, errors = cli("show", store)
    assert (status, errors) == (0, "") and name in shown


@pytest.mark.parametrize("name", SWEEPS)
def test_an_unfinished_sweep_is_known_as_such(name, cli, old_store):
    status, *printed = cli("store", "verify", old_store(name))
    assert status == 1 and "pending" in "".join(printed)


def test_damage_to_an_old_store_is_found(cli, old_store):
    store = old_store("hosoe")
    next((store / "utility").glob("c*")).write_bytes(b"damaged")
    status, *printed = cli("store", "verify", store)
    assert status == 1 and "utility" in "".join(printed)
