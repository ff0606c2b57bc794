import numpy as np
import pandas as pd
import pytest
import xarray as xr
from standard_sams import DOUBLED, PUBLISHED, accounts_file, assert_sound, build, read, shock

import labmod as lm

# How far balancing may move a cell: the largest gap in the file.
GAPS = {"ghana": 1e-4, "indonesia": 6, "philippines": 5, "argentina": 50, "peru": 7689}

GAMS_SHOCKS = [
    shock("T1", "world_import_price", percent=10, where={"commodity": "cchem"}),
    shock("T2", "investment_basket", percent=-10, where={"commodity": "ccons"}),
    shock("T3", "transfers_from_abroad", percent=-10, where={"institution_type": "household"}),
    shock("T4", "productivity", percent=5, where={"sector": "aagri"}),
]


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_sam_comes_back_and_takes_shocks(shared, name):
    model = build(shared / "data" / "sam" / PUBLISHED[name], accounts_file(name))
    result = model.solve("no-tariffs", "dearer-imports", DOUBLED)
    assert_sound(result, read(shared, name), GAPS.get(name))
    change = lm.deviation(result, "percent")
    assert change["real_imports"].sel(scenario="dearer-imports") < -1
    assert not result["tariff_revenue"].sel(scenario="no-tariffs").any()
    if name != "turkey":
        assert change["real_imports"].sel(scenario="no-tariffs") > 0
    assert_fifteen_years_are_balanced_and_smooth(model)


def assert_fifteen_years_are_balanced_and_smooth(model):
    result = model.solve("dearer-imports", years="2020:2034", keep=["sam", "gdp", "output"])
    gaps = result["sam"].sum("column") - result["sam"].sum("row").rename(column="row")
    assert (abs(gaps) < 1e-8 * result["gdp"]).all()
    # After the year of the shock, no sector's growth changes by a point, or turns back and forth.
    turns = (100 * np.log(result["output"])).diff("year", 2).isel(year=slice(1, None))
    assert abs(turns).max() < 1
    marked = turns.where(abs(turns) > 0.05, 0)
    assert (marked * marked.shift(year=1) < 0).sum("year").max() <= 1


@pytest.fixture(scope="module")
def philippines(shared):
    return shared / "data" / "reference" / "philippines_9_sam.csv"


@pytest.fixture(scope="module")
def philippine_changes(philippines):
    return lm.deviation(build(philippines).solve(*GAMS_SHOCKS), "percent")


def test_the_philippine_results_are_those_of_gams(philippines, philippine_changes):
    levels = pd.read_csv(philippines.with_name("philippines_9_gams.csv"), index_col=0)
    gams = 100 * (levels.drop(columns="BASE").div(levels["BASE"], axis=0) - 1)
    output = philippine_changes["output"].transpose("sector", "scenario").to_pandas()
    np.testing.assert_allclose(output, gams.loc["QA." + output.index], rtol=0, atol=0.005)
    for ours, theirs, points in (
        ("real_gdp", "RGDP", 0.005),
        ("real_consumption", "RCONS", 0.005),
        ("real_exports", "REXP", 0.005),
        ("exchange_rate", "EXR", 0.06),
    ):
        np.testing.assert_allclose(philippine_changes[ours], gams.loc[theirs], rtol=0, atol=points)


def test_the_investment_driven_closure_is_that_of_gams(philippines):
    # The same GAMS program under its other closure, from pystdcge's validation/ifpri/README.md.
    scenarios = [lm.Scenario(s.name, shocks=s.shocks, closure="investment_driven") for s in GAMS_SHOCKS]
    change = lm.deviation(build(philippines).solve(*scenarios), "percent")
    np.testing.assert_allclose(change["real_gdp"], [-0.1473, 0.0555, -0.0486, 0.4195], atol=0.001)
    np.testing.assert_allclose(change["real_consumption"], [-1.1257, 1.9158, -0.8324, 0.5378], atol=0.001)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_unit_of_the_sam_changes_no_percentage(philippines, philippine_changes, scale):
    scaled = lm.deviation(build(lm.data.read_sam(philippines) * scale).solve(*GAMS_SHOCKS), "percent")
    for name in ("output", "household_consumption", "exchange_rate", "factor_price", "imports"):
        np.testing.assert_allclose(scaled[name], philippine_changes[name], rtol=0, atol=1e-5)


def test_rounding_is_balanced_alike_in_any_unit(shared):
    sam, changes = read(shared, "philippines"), []
    for scale, gap in ((1, "was 5,"), (1e-6, "was 5e-06,"), (1e9, r"was 5e\+09,")):
        with pytest.warns(lm.LabmodWarning, match=gap):
            model = lm.load("standard", data=sam * scale)
        changes.append(lm.deviation(model.solve("no-tariffs"), "percent")["output"])
    for change in changes[1:]:
        np.testing.assert_allclose(change, changes[0], rtol=0, atol=1e-5)


def test_ghana_from_the_command_line(shared, cli, tmp_path):
    data = shared / "data" / "sam" / PUBLISHED["ghana"]
    status, output, _ = cli("run", "standard", "no-tariffs", "--data", data, "-o", tmp_path / "ghana.zarr")
    assert status == 0
    assert "Real GDP" in output
    base, sam = xr.open_zarr(tmp_path / "ghana.zarr").sel(scenario="baseline"), read(shared, "ghana")
    sectors, households = list(base["sector"].values), list(base["household"].values)
    np.testing.assert_allclose(base["output"], sam.sel(column=sectors).sum("row"), rtol=1e-6)
    bought = sam.sel(row=[*sectors, *base["commodity"].values], column=households).sum("row")
    np.testing.assert_allclose(base["household_consumption"], bought, rtol=1e-6)
    # Ghana exports more coffee than it grows and imports none, so the margin explains the difference.
    assert not base["re_exports"].any()
    assert base["domestic_sales"].sel(commodity="ccoff") > 0
