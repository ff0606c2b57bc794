"""GEM, MEMLI and the Selection Model through the commands that every model shares."""

import io

import pandas as pd
import pytest
import xarray as xr

import labmod as lm
from labmod.ensemble.cluster import local_cluster

GRID = """
name = "fuel-taxes"
years = "1986:1988"
[[shock]]
variable = "excise_rate"
where = { commodity = "Refinery" }
value = [0.1, 0.2]
"""


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(1) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def swept(cli, scheduler, tmp_path):
    def sweep(*arguments):
        status, _, err = cli("sweep", *arguments, "-o", tmp_path / "sweep.zarr", "--scheduler", scheduler)
        assert status == 0, err
        return lm.open(tmp_path / "sweep.zarr", use_dask=False).load()

    return sweep


def assert_same(ours, theirs):
    ours, theirs = (each.reset_coords(drop=True) for each in (ours, theirs))
    xr.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-4)


# One has a closure of its own, and the other a baseline of its own too.
@pytest.mark.parametrize(
    ("model", "scenario"),
    [("gem", "remove-subsidies-gem-3"), ("selection-aggregate", "heterogeneous-productivity")],
)
def test_a_sweep_of_a_bundled_scenario_equals_its_run(swept, model, scenario):
    result, run = swept(model, scenario), lm.load(model).solve(scenario)
    assert_same(*(lm.deviation(each, "change").sel(scenario=scenario) for each in (result, run)))


def test_a_grid_on_an_edited_database_equals_its_runs(swept, tmp_path):
    data, grid = lm.models.memli.database(), tmp_path / "grid.toml"
    data["adjustment_speed"] *= 2
    lm.data.write_dataset(data, tmp_path / "mine.csv")
    grid.write_text(GRID, encoding="utf-8")
    result = swept("memli-2", grid, "--data", tmp_path / "mine.csv")
    run = lm.load("memli-2", data=data).solve("fuel-tax", years="1986:1988")
    assert (result.sizes["scenario"], result.data_status) == (3, "user")
    assert_same(result.isel(scenario=-1), run.isel(scenario=-1))


@pytest.mark.parametrize("model", ["gem", "selection-aggregate"])
def test_reproduce_writes_its_columns_and_the_reason_for_each_erratum(cli, model):
    status, out, _ = cli("reproduce", model, "--format", "csv")
    figures = pd.read_csv(io.StringIO(out))
    assert (status, list(figures)) == (0, ["table", "item", "printed", "computed", "kind", "note"])
    assert set(figures.kind) == {"exact", "target", "erratum"}
    assert figures.drop(columns="note").notna().all(axis=None)
    assert figures.note[figures.kind == "erratum"].notna().all()


def test_only_formats_that_can_hold_the_database_are_offered(cli, tmp_path):
    status, _, err = cli("database", "gem", "-o", tmp_path / "egypt.har")
    assert status == 2
    assert "one of .xlsx .zarr .nc .csv." in err


@pytest.mark.parametrize(
    ("model", "share"),
    [("gem", "land_share"), ("memli-1", "urban_wage_share"), ("selection-aggregate", "labour_share")],
)
def test_a_share_given_in_per_cent_is_refused(model, share):
    with pytest.raises(lm.LabmodError, match=share):
        lm.load(model).solve(lm.Scenario("slip", parameters={share: 44}))
