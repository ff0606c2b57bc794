"""OMAGE against what happened: the calibration to the oil price, history, and its decomposition."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import labmod as lm

YEARS = range(2013, 2024)
KEPT = ("oil prices", "technology")
SERIES = {
    "NGDP_RPCH": "real_gdp",
    "PCPIPCH": "cpi",
    "GGX_NGDP": "government_expenditure_ratio",
    "GGXCNL_NGDP": "budget_balance_ratio",
    "BCA_NGDPD": "current_account_ratio",
}


@pytest.fixture
def published(shared):
    table = pd.read_csv(
        shared / "data/history/imf_weo_apr2024_oman.tsv", sep="\t", index_col="WEO Subject Code"
    )
    return table.loc[list(SERIES), list(map(str, YEARS))].rename(index=SERIES, columns=int).astype(float).T


def as_published(run):
    table = pd.DataFrame({name: run[name].to_pandas() for name in SERIES.values()})
    table[["real_gdp", "cpi"]] = 100 * table[["real_gdp", "cpi"]].pct_change()
    return table


@pytest.fixture(scope="module")
def actual_oil(model):
    return model.solve("actual-oil", years=YEARS)


@pytest.fixture(scope="module")
def history(model):
    """History is the baseline here, and goes one year into the forecast."""
    return model.solve("foreign-worker-levy", baseline="history", years="2013:2024")


def test_the_oil_price_is_brent(actual_oil, shared):
    brent = pd.read_csv(shared / "data/history/brent_year.csv", index_col=0).iloc[:, 0]
    brent = brent.rename(lambda date: int(date[:4])).loc[2012:2023]
    run = actual_oil.sel(scenario="actual-oil", commodity="CrudeOil")
    np.testing.assert_allclose(run.export_price * run.world_prices, brent / brent[2012], rtol=2e-4)


def test_the_calibration_to_the_oil_price_holds(actual_oil, published):
    errors = (as_published(actual_oil.sel(scenario="actual-oil")).loc[YEARS] - published).abs().mean()
    assert errors["cpi"] <= 1.3
    assert errors["budget_balance_ratio"] <= 4.0
    assert errors["current_account_ratio"] <= 2.2


def test_prices_still_fall_against_the_baseline_when_oil_does(actual_oil):
    gap = lm.deviation(actual_oil.cpi).squeeze("scenario")
    assert gap.sel(year=YEARS).max() < 0
    assert (gap.diff("year").sel(year=[2014, 2015, 2016, 2020]) < 0).all()


def test_history_follows_the_published_series(history, published):
    np.testing.assert_allclose(
        as_published(history.sel(scenario="baseline")).loc[YEARS], published, atol=1e-6
    )


def test_history_then_grows_as_the_forecast_does_on_the_same_trends(model, history):
    run, forecast = history.sel(scenario="baseline"), model.solve(years="2013:2024").sel(scenario="baseline")
    assert as_published(run).real_gdp[2024] == pytest.approx(as_published(forecast).real_gdp[2024])
    for name in (
        "land",
        "entrants",
        "world_prices",
        "export_demand",
        "skill_preference",
        "trend_persistence",
    ):
        np.testing.assert_allclose(run[name], forecast[name], rtol=1e-10, err_msg=name)


def test_the_causes_behind_history_are_believable(history):
    run = history.sel(scenario="baseline")
    assert run.other_revenue_ratio.min() > 0 and run.other_revenue_ratio.max() < 0.1
    assert run.outlay_scale.min() > 0
    for name in ("productivity", "propensity_to_consume", "import_preference"):
        assert run[name].min() > 0.6 and run[name].max() < 1.4, name


def test_a_policy_is_measured_against_history(history):
    jobs = lm.deviation(lm.aggregate(history, "employment", by=["citizenship"])).squeeze("scenario")
    assert abs(jobs.sel(year=slice(2014))).max() < 1e-7
    assert -13 < jobs.sel(year=2022, citizenship="NonOmani") < -7


def test_decomposition_returns_history(model, history):
    result = model.solve("history-causes", years="2013:2016")
    run, expected = result.sel(scenario="history-causes"), history.sel(scenario="baseline", year=result.year)
    for name in set(run) - {"wage_push", "fiscal_leeway"}:  # these two measure from a baseline
        size = float(abs(expected[name]).max())
        np.testing.assert_allclose(run[name], expected[name], rtol=0, atol=1e-7 * max(size, 1), err_msg=name)


def test_the_shares_of_the_causes_add_up(model, history):
    """Three groups of causes keep this quick."""
    found = history.sel(scenario="baseline", drop=True).reset_coords(drop=True).sel(year=[2013])
    shocks = [
        replace(shock, value=found[shock.variable], group=shock.group if shock.group in KEPT else "the rest")
        for shock in lm.read_scenario(model.scenario_files["history-causes"]).shocks
    ]
    result = model.solve(lm.Scenario("all", shocks, closure="decomposition"), years="2013:2013", shares=True)
    gdp = result.real_gdp.sel(year=2013).to_series()
    parts = gdp[[f"all: {group}" for group in (*KEPT, "the rest")]] - gdp["baseline"]
    assert parts.sum() == pytest.approx(float(found.real_gdp[0]) - gdp["baseline"], rel=1e-6)
    # Productivity ran ahead of the forecast in 2013, and oil was a little cheaper.
    assert parts["all: technology"] > 0 > parts["all: oil prices"]
