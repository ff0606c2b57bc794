import numpy as np
import pandas as pd
import pytest
from standard_sams import build, invented, shock

import labmod as lm

pytestmark = pytest.mark.filterwarnings("ignore:Scenario 'nothing'")

YEARS = "2021:2024"
CLOSURES = [
    "investment_driven",
    "fixed_exchange_rate",
    "unemployment",
    "sector_specific_capital",
    "short_run",
]


@pytest.fixture(scope="module")
def model():
    return build(invented())


@pytest.fixture(scope="module")
def result(model):
    dearer = [shock(name, "world_import_price", closure=name, percent=10) for name in CLOSURES]
    flood = shock("flood", "capital_shift", value=0.9, start=2022, end=2022, where={"sector": "afarm"})
    return model.solve(*dearer, flood, lm.Scenario("nothing"), years=YEARS)


def test_the_sam_is_of_the_year_before_the_first(result):
    assert list(result["year"]) == [2020, 2021, 2022, 2023, 2024]
    assert result.attrs["base_year"] == 2020
    np.testing.assert_allclose(result["sam"].sel(scenario="baseline", year=2020), invented(), atol=1e-8)


def test_the_default_baseline_grows_as_the_manual_says(result):
    base = result.sel(scenario="baseline")
    for name, rate in (("real_gdp", 1.03), ("population", 1.015), ("foreign_saving", 1.03)):
        np.testing.assert_allclose((base[name] / base[name].shift(year=1)).isel(year=slice(1, None)), rate)
    np.testing.assert_allclose(base["capital"].sel(year=2021), 1.03 * base["capital"].sel(year=2020))
    np.testing.assert_allclose(result["output"].sel(scenario="nothing"), base["output"], rtol=1e-9)


def test_capital_and_debt_accumulate_under_every_closure(result):
    runs = result.sel(scenario=["baseline", *CLOSURES])
    now, later = runs.isel(year=slice(-1)), runs.isel(year=slice(1, None))
    np.testing.assert_allclose(later["capital"], 0.95 * now["capital"] + now["sector_investment"], rtol=1e-8)
    np.testing.assert_allclose(runs["sector_investment"].sum("sector"), runs["real_investment"])
    np.testing.assert_allclose(runs["government_debt"].diff("year"), -later["budget_balance"], atol=1e-7)


def test_lost_capital_earns_more_and_is_slowly_rebuilt(result):
    change = lm.deviation(result, "percent").sel(scenario="flood", sector="afarm")
    lost = change["capital"].sel(year=[2022, 2023, 2024]).values
    assert lost[0] == pytest.approx(-10)
    assert lost[0] < lost[1] < lost[2] < 0 < change["gross_return"].sel(year=2022)


def test_an_earlier_run_is_continued_or_reused_only_from_its_own_year(model, result):
    first = model.solve("no-tariffs", years="2021:2022")
    continued = model.solve(start_from=first, years="2023:2024")
    np.testing.assert_allclose(*(each["capital"].sel(scenario="baseline") for each in (continued, result)))
    with pytest.raises(lm.LabmodError, match="start in 2021"):
        model.solve("no-tariffs", baseline=first, years="2022:2024")


def test_a_store_over_years_is_rerun(tmp_path):
    solved = lm.load("standard").solve("no-tariffs", years="1999:2000")
    lm.save(solved, tmp_path / "run.zarr")
    np.testing.assert_allclose(lm.rerun(tmp_path / "run.zarr")["capital"], solved["capital"])


def test_the_philippine_paths_are_those_of_pystdcge(shared):
    folder = shared / "data" / "reference"
    table = pd.read_csv(folder / "philippines_9_recursive.csv").fillna({"sector": ""})
    theirs = table.set_index(["variable", "scenario", "year", "sector"])["value"].to_xarray()
    theirs = theirs.sel(scenario=["baseline", "dear_chemicals"])
    flows = ["government_demand", "government_transfers", "foreign_saving"]  # no factor earns abroad here
    # Their productivity is taken as given, since it aims at a measure of GDP that is their own.
    tfp = theirs.sel(variable="tfp", scenario="baseline", sector="", drop=True).sel(year=slice(2024, None))
    baseline = lm.Scenario(
        "baseline",
        [
            lm.Shock("tfp", value=tfp),
            lm.Shock("factor_supply", growth=1.5, where={"factor_type": "labour"}),
            lm.Shock("transfers_from_abroad", growth=5, where={"institution_type": "household"}),
            *(lm.Shock(flow, growth=5) for flow in flows),
        ],
        parameters={"base_capital_growth": 0.05, "capital_mobility": 3},
    )
    dearer = shock(
        "dear_chemicals", "world_import_price", percent=10, where={"commodity": "cchem"}, start=2025
    )
    ours = build(folder / "philippines_9_sam.csv").solve(dearer, baseline=baseline, years="2024:2033")

    def since_base(array):
        return 100 * (array / array.sel(year=2023) - 1)

    for name, their_name in (
        *((name, name) for name in ("output", "capital", "real_consumption", "real_investment")),
        ("exchange_rate", "exr"),
    ):
        expected = theirs.sel(variable=their_name, drop=True)
        expected = expected.sel(sector=ours["sector"] if "sector" in ours[name].dims else "")
        assert abs(since_base(ours[name]) - since_base(expected)).max(skipna=False) < 0.001, name


def test_three_growth_rates_make_a_baseline(model, result):
    rates = [
        lm.Shock("real_gdp", growth=3),
        lm.Shock("population", growth=1.5),
        lm.Shock("factor_supply", growth=1.5, where={"factor_type": "labour"}),
    ]
    short = lm.Scenario("short", rates, closure="balanced_growth")
    own = model.solve(lm.Scenario("nothing"), baseline=short, years=YEARS)
    np.testing.assert_allclose(own["sam"], result["sam"].sel(scenario=own["scenario"]), atol=1e-6)
