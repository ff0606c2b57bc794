"""Every call that worked on release 0.1.0's stores of a bundled model works, even if the model has changed.

OMAGE's economics may be corrected, so its new numbers are compared with today's and never with the stored.
"""

import json

import numpy as np
import pytest
import xarray as xr

import labmod as lm

pytestmark = pytest.mark.filterwarnings("ignore::labmod.LabmodWarning")


@pytest.fixture(scope="module")
def omage():
    return lm.load("omage")


@pytest.fixture(scope="module")
def todays_gdp(omage, old_files, tmp_path_factory):
    """The stored scenario against the stored baseline's assumptions, on today's equations."""
    baseline = tmp_path_factory.mktemp("old") / "baseline.toml"
    stored = json.loads(lm.open(old_files / "omage.zip").attrs["scenarios"])
    baseline.write_text(stored["baseline"], encoding="utf-8")
    oil = old_files / "omage-oil.toml"
    return omage.solve(oil, baseline=baseline, years="2013:2014", keep=["real_gdp"])["real_gdp"]


@pytest.fixture(scope="module")
def standard(old_files):
    return lm.load("standard", data=old_files / "island.csv", accounts=old_files / "island-accounts.csv")


def test_standard_is_rerun_from_the_data_that_its_store_carries(old_files):
    store = old_files / "standard.zip"
    differences = lm.store.compare(store, lm.rerun(store))
    assert set(differences["variable"]) == set(lm.open(store).data_vars)
    assert differences["difference"].max() < 1e-7


def test_a_copy_still_carries_the_data(cli, old_files, tmp_path):
    assert cli("store", "copy", old_files / "standard.zip", tmp_path / "copy.zarr")[0] == 0
    assert cli("store", "rerun", tmp_path / "copy.zarr")[0] == 0


def test_standard_takes_an_old_baseline(standard, old_files):
    store = old_files / "standard.zip"
    result = standard.solve("no-tariffs", baseline=store)
    xr.testing.assert_allclose(result["output"].variable, lm.open(store)["output"].variable, rtol=1e-7)


def test_standard_merges_old_runs_with_new(standard, old_files):
    old, new = lm.open(old_files / "standard.zip"), standard.solve("dearer-imports")
    both = lm.deviation(lm.store.merge(old_files / "standard.zip", new)["real_gdp"])
    for name, source in (("no-tariffs", old), ("dearer-imports", new)):
        alone = lm.deviation(source["real_gdp"]).sel(scenario=name)
        assert float(both.sel(scenario=name)) == pytest.approx(float(alone))


def test_omage_is_shown_and_exported_as_it_was(cli, old_files, tmp_path):
    store = old_files / "omage.zip"
    status, shown, _ = cli("show", store, "gdp", "--as", "percent")
    assert status == 0 and "-3.13" in shown
    assert cli("export", store, tmp_path / "oil.html")[0] == 0
    assert "cheaper-oil" in (tmp_path / "oil.html").read_text(encoding="utf-8")


def test_omage_is_rerun(old_files, todays_gdp):
    result = lm.rerun(old_files / "omage.zip")
    assert result["real_gdp"].values == pytest.approx(todays_gdp.sel(year=[2012, 2013]).values)
    assert "real_gdp" in set(lm.store.compare(old_files / "omage.zip", result[["real_gdp"]])["variable"])


def test_omage_takes_an_old_baseline(omage, old_files, todays_gdp):
    result = omage.solve(old_files / "omage-oil.toml", baseline=old_files / "omage.zip", keep=["real_gdp"])
    assert result["real_gdp"].values == pytest.approx(todays_gdp.sel(year=[2012, 2013]).values)


def test_omage_continues_an_old_run(omage, old_files, todays_gdp):
    result = omage.solve(start_from=old_files / "omage.zip", years="2014:2014", keep=["real_gdp"])
    assert list(result["scenario"].values) == ["baseline", "cheaper-oil"]
    assert result["real_gdp"].values == pytest.approx(todays_gdp.values)


def test_omage_finishes_an_old_sweep(cli, omage, old_store, old_files, client):
    todays_gdp = omage.solve(old_files / "omage-oil.toml", years="2013:2014", keep=["real_gdp"])["real_gdp"]
    store, design = old_store("omage-sweep"), old_files / "omage-sweep.toml"
    result = lm.sweep(omage, design, store, keep=["real_gdp", "cpi"], client=client, quiet=True)
    assert list(result["status"].values) == ["solved"] * 5
    gdp = result["real_gdp"].values
    assert gdp[0] == pytest.approx(todays_gdp.values[0])
    # The stored falls of 2% and 4% and the missing ones of 6% and 8% lie on one smooth curve, as does 5%.
    curve = np.polynomial.Polynomial.fit([0, 2, 4, 6, 8], gdp[:, -1], 4)
    assert curve(5) == pytest.approx(todays_gdp.values[1, -1], rel=1e-6)
    assert cli("store", "verify", store)[0] == 0
