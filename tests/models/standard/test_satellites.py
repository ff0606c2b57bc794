"""Emissions, energy, jobs and people on the invented SAM, where `cgoods` and `cserv` stand in for fuels."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from levers import equal, falls, rises, unmoved
from standard_sams import DOUBLED, assert_sound, invented, shock

import labmod as lm

SATELLITES = {
    "sam_units": "billion ZAR",
    "energy": ["cgoods", "cfood"],
    "emissions": {
        "units": "Mt CO2",
        "assumed": True,
        "values": {
            "cgoods": {"aserv": 30, "afarm": 0, "others": 20},
            "cfood": {"households": 6},
            "output": {"amill": 4},
        },
    },
    "jobs": {"units": "thousand", "values": {"afarm": 900, "amill": 100, "aserv": 500}},
    "people": {"units": "million", "values": {"hhd-r": 3, "hhd-u": 1}},
    "unemployment": 25,
    "quantities": {"water": {"units": "million m3", "values": {"afarm": 70}}},
}
SAM = invented()
PRICE = lm.Shock("carbon_price", value="200 ZAR/tCO2")

pytestmark = pytest.mark.filterwarnings("ignore:.*(left out|merged|sales tax)")


def load(**satellites):
    return lm.load("standard", data=SAM, satellites=satellites)


@pytest.fixture(scope="module")
def model():
    return load(**SATELLITES)


@pytest.fixture(scope="module")
def result(model):
    spared = lm.Shock("carbon_coverage", value=0, where={"user_type": "household"})
    return model.solve(
        DOUBLED,
        lm.Scenario("tax", [PRICE]),
        lm.Scenario("tax doubled", [PRICE, *DOUBLED.shocks]),
        lm.Scenario("firms", [PRICE, spared]),
        lm.Scenario("fixed jobs", [PRICE], closure="fixed_employment"),
        lm.Scenario("fixed wage", [PRICE], closure="unemployment"),
        shock("cap", "emissions_cap", "emissions_cap", percent=-10),
        shock("slack", "emissions_cap", "emissions_cap", value="0.07 Gt CO2"),
        shock("cleaner", "emission_intensity", percent=-50),
        shock("thrifty", "energy_efficiency", percent=10),
        shock("militant", "wage_curve_shift", percent=2),
    )


def runs(result, name):
    before, after = (result.sel(scenario=each).reset_coords(drop=True) for each in ("baseline", name))
    return before, after, after / before


def test_the_base_is_the_sam_and_the_tables(result):
    assert_sound(result, SAM)
    base, sam = result.sel(scenario="baseline"), SAM.to_pandas()
    assert base["total_emissions"] == pytest.approx(60)
    assert (base["total_emissions"].units, base["jobs"].units) == ("MtCO2", "person")
    buyers = sam.loc["cgoods", ["amill", "hhd-r", "hhd-u", "gov"]]
    shared = base["emissions"].sel(emissions_source="cgoods", user=["amill", "hhd-r", "hhd-u", "government"])
    np.testing.assert_allclose(shared, 20 * buyers / buyers.sum())
    np.testing.assert_allclose(base["jobs"].sel(factor="flab"), [9e5, 1e5, 5e5])
    assert base["unemployed"].sum() == pytest.approx(5e5)
    np.testing.assert_allclose(base["people"], [3e6, 1e6])
    assert "Emissions in the base: 60 Mt CO2 in all, assumed." in json.loads(result.attrs["notes"])
    assert base["emissions"].long_name.endswith("(assumed)")


def test_the_model_passes_its_checks(model):
    lm.check(model)


def test_revenue_is_the_price_times_the_tonnes_covered(result):
    _, after, ratio = runs(result, "tax")
    equal(after.tax_revenue.loc["carbon"], 200 * after.total_emissions * 1e6 / 1e9)
    falls(ratio.total_emissions - 1)
    equal(ratio.emissions.loc["cgoods", "aserv"], ratio.intermediate_demand.loc["cgoods", "aserv"])
    equal(ratio.emissions.loc["cfood", "hhd-u"], ratio.consumption.loc["cfood", "hhd-u"])
    equal(ratio.emissions.loc["output", "amill"], ratio.output.loc["amill"])
    equal(ratio.total_water, ratio.output.loc["afarm"])
    unmoved(runs(result, "tax doubled")[1].output / after.output)
    firms = runs(result, "firms")[1]
    equal(firms.tax_revenue.loc["carbon"], 0.2 * firms.emissions.drop_sel(user=["hhd-r", "hhd-u"]).sum())


def test_a_sector_moves_off_the_dirtier_fuel_and_off_energy(result):
    before, after, ratio = runs(result, "tax")
    used = ratio.intermediate_demand.sel(sector="aserv", drop=True)
    charge = 0.2 * 30 / before.intermediate_demand.loc["cgoods", "aserv"].item()
    relative_price = (after.purchaser_price.loc["cgoods"] + charge) / after.purchaser_price.loc["cfood"]
    equal(used.loc["cgoods"] / used.loc["cfood"], relative_price**-0.5)
    equal(ratio.energy_use / ratio.value_added, (ratio.energy_price / ratio.value_added_price) ** -0.4)
    equal(used.loc["cserv"], ratio.output.loc["aserv"])
    equal(ratio.intermediate_demand.loc["cgoods", "amill"], ratio.output.loc["amill"])  # its own product


def test_thrift_and_cleaner_fuel(result):
    ratio = runs(result, "thrifty")[2]
    relative_price = ratio.energy_price / ratio.value_added_price
    equal(ratio.energy_use / ratio.value_added, 1.1 ** (0.4 - 1) * relative_price**-0.4)
    ratio = runs(result, "cleaner")[2]
    equal(ratio.total_emissions, 0.5)
    unmoved(ratio.output)


def test_satellites_without_substitution_change_no_result():
    rigid = {"energy_substitution": 0, "energy_factor_substitution": 0}
    idle = {key: SATELLITES[key] for key in ("sam_units", "energy", "emissions", "people")}
    ours = load(**idle).solve(lm.Scenario("s", extends="no-tariffs", parameters=rigid))
    plain = lm.load("standard", data=SAM).solve("no-tariffs")
    np.testing.assert_allclose(ours["sam"][-1], plain["sam"][-1], atol=1e-7)


def test_a_cap_binds_at_the_price_that_a_tax_would_need_or_is_free(model, result):
    before, after, _ = runs(result, "cap")
    equal(after.total_emissions, 54)
    taxed = model.solve(shock("s", "carbon_price", value=after.permit_price.item())).sel(scenario="s")
    np.testing.assert_allclose(taxed["sam"], after.sam, atol=1e-6)
    slack = runs(result, "slack")[1]
    assert slack.permit_price == 0
    equal(slack.emissions_cap, 70)
    equal(slack.total_emissions, before.total_emissions)


def test_wages_lie_on_the_curve_and_everyone_is_counted(result):
    for name, shift in (("tax", 1), ("militant", 1.02)):
        _, after, ratio = runs(result, name)
        equal(ratio.real_factor_price.loc["flab"], shift * ratio.unemployment_rate.loc["flab"] ** -0.1)
        equal(after.jobs.sum() + after.unemployed.sum(), 2e6)
        rises(ratio.unemployment_rate - 1)
    jobs = result["jobs"].sum(["factor", "sector"])
    assert jobs.loc["fixed wage"] < jobs.loc["tax"] < jobs.loc["fixed jobs"] == pytest.approx(1.5e6)
    unmoved(runs(result, "fixed wage")[2].real_factor_price.loc["flab"])


def test_a_baseline_keeps_its_unemployment_and_a_cap_starts_when_told(model):
    cap = shock("cap", "emissions_cap", "emissions_cap", value=60, start=2023)
    result = model.solve(cap, years="2021:2024")
    base, capped = result.sel(scenario="baseline"), result.sel(scenario="cap")
    np.testing.assert_allclose(base["unemployment_rate"].sel(factor="flab"), 25)
    np.testing.assert_allclose(base["people"].sum("household"), 4e6 * 1.015 ** np.arange(5))
    np.testing.assert_allclose(capped["total_emissions"], [*base["total_emissions"][:3], 60, 60])
    assert capped["permit_price"][2] < 1e-6 < capped["permit_price"][3] < capped["permit_price"][4]


TOML = """sam_units = "billion ZAR"
[emissions]
file = "co2.csv"
[people]
file = "book.xlsx"
sheet = "homes"
column = "people"
"""
EMISSIONS = {
    "matrix": "CO2 (Mt CO2)\n\n,aserv,hhd-u\ncgoods,30,2.5\noutput,4,\n",
    "turned": "Unit: Mt CO2\n\n;CGOODS;Output;Total\nASERV ;30;4;34\nhhd u;2,5;-;2,5\nTotal;32,5;4;36,5\n",
    "list": "user,fuel,value,unit\naserv,cgoods,30,Mt CO2\nhhd-u,cgoods,2500,kt CO2\naserv,output,4,Mt CO2\n",
}


@pytest.fixture
def files(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Homes"
    for row in (["Census"], [], ["Group", "Homes", "People (thousand)"], ["hhdr", 9, 30], ["hhdu", 4, 10]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    (tmp_path / "more.toml").write_text(TOML, encoding="utf-8")
    (tmp_path / "co2.csv").write_text(EMISSIONS["matrix"], encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize("layout", EMISSIONS)
def test_a_table_may_lie_any_way(files, layout):
    (files / "co2.csv").write_text(EMISSIONS[layout], encoding="utf-16")
    base = lm.load("standard", data=SAM, satellites=files / "more.toml").solve().isel(scenario=0)
    found = base["emissions"].to_series().dropna().to_dict()
    assert found == pytest.approx({("cgoods", "aserv"): 30, ("cgoods", "hhd-u"): 2.5, ("output", "aserv"): 4})
    np.testing.assert_allclose(base["people"], [30_000, 10_000])


def test_a_store_carries_the_tables(files, cli):
    SAM.to_pandas().to_csv(files / "sam.csv")
    inputs = ["--data", files / "sam.csv", "--satellites", files / "more.toml"]
    status, output, _ = cli("run", "standard", "no-tariffs", *inputs, "-o", files / "run.zarr")
    assert status == 0 and "Emissions" in output
    assert cli("store", "copy", files / "run.zarr", files / "bare.zarr", "--without-data")[0] == 0
    assert "--satellites" in cli("store", "rerun", files / "bare.zarr", *inputs[:2])[2]
    assert cli("store", "rerun", files / "bare.zarr", *inputs)[0] == 0
    for name in ("co2.csv", "book.xlsx", "more.toml"):
        (files / name).unlink()
    assert cli("store", "rerun", files / "run.zarr")[0] == 0


def tonnes(values, units="Mt"):
    return {"sam_units": "USD", "emissions": {"values": values, "units": units}}


@pytest.mark.parametrize(
    ("satellites", "words"),
    [
        ({"emisions": {}}, "no key 'emisions'.*'emissions'"),
        ({"energy": ["cgood"]}, "'cgood'.*'cgoods'"),
        ({"jobs": {"values": 1, "energy": []}}, "above the first"),
        ({"jobs": {"units": "thousand"}}, "either file"),
        ({"jobs": {"values": {"afarm": "many"}}}, "numbers by label"),
        ({"jobs": {"values": {"afarm": 1}, "units": "hours"}}, "no number of people"),
        ({"people": pd.Series({"hhd-r": 1})}, "no people for 'hhd-u'"),
        ({"people": pd.Series({"hhd-r": 1, "HHDR": 2})}, "twice"),
        ({"people": xr.DataArray([[1, 2]], {"a": ["hhd-r"], "b": ["x", "y"]})}, "column ="),
        ({"unemployment": 0.25}, "percent"),
        ({"unemployment": 4000}, "100 per cent or more"),
        ({"emissions": tonnes({"cgoods": 1})["emissions"]}, "sam_units"),
        (tonnes({"cgoods": 1}, ""), "needs its units"),
        (tonnes({"cgoods": 1}, "TJ"), "no tonnes"),
        (tonnes({"cgoods": -1}), "negative number for 'cgoods'"),
        (tonnes({"cfood": {"gov": 1}}), "'cfood' to 'gov'"),
        (tonnes({"hhd-r": 1}), "'output in hhd-r'"),
    ],
)
def test_faults_are_named(satellites, words):
    with pytest.raises(lm.LabmodError, match=words):
        load(**satellites)


def test_units_that_disagree_are_refused(files):
    with pytest.raises(lm.LabmodError, match="csv gives the units"):
        load(emissions={"file": files / "co2.csv", "units": "kt CO2"})


def test_missing_jobs_are_counted_at_the_average_wage():
    with pytest.warns(lm.LabmodWarning, match="no jobs for 'aserv'"):
        base = load(jobs={"values": {"afarm": 60, "amill": 40}}).solve()
    pay = SAM.to_pandas().loc["flab"]
    assert base["jobs"].sum() == pytest.approx(
        100 * pay[["afarm", "amill", "aserv"]].sum() / (pay.afarm + pay.amill)
    )


@pytest.mark.parametrize(
    "table",
    [
        "commodity,aserv,afarm,others\ncgoods,30,0,20\ncfood,,,6\n",
        "commodity,user,year,value\ncgoods,aserv,2019,30\ncgoods,afarm,2019,0\ncgoods,others,2019,20\n"
        "cfood,others,2019,6\n",
    ],
)
def test_empty_cells_and_a_column_with_one_year_change_nothing(table, tmp_path):
    (tmp_path / "co2.csv").write_text(table, encoding="utf-8")
    listed = {"cgoods": {"aserv": 30, "afarm": 0, "others": 20}, "cfood": {"others": 6}}
    read, expected = (
        load(quantities={"co2": {"units": "Mt", **each}}).solve()["co2"]
        for each in ({"file": tmp_path / "co2.csv"}, {"values": listed})
    )
    assert expected.sel(co2_source="cfood", user=["aserv", "afarm"]).sum() > 0
    xr.testing.assert_allclose(read.sortby("co2_source"), expected.sortby("co2_source"))
