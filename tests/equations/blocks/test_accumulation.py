import numpy as np
import pytest
import xarray as xr

import labmod as lm


def supply(**options):
    return lm.Accumulation(100.0, 13.0, 0.08, **options)


def test_the_base_year_is_on_the_curve():
    assert supply().growth(0) == pytest.approx(0.05)
    assert supply().investment(100, supply().growth(0)) == pytest.approx(13)
    assert supply().previous_stock == pytest.approx(100 / 1.05)


def test_the_slope_at_the_trend_is_the_sensitivity():
    curve = supply(sensitivity=0.7)
    assert (curve.growth(1e-6) - curve.growth(-1e-6)) / 2e-6 == pytest.approx(0.7)


def test_growth_stays_between_depreciation_and_the_ceiling():
    assert supply().growth(-5) == pytest.approx(-0.08)
    assert supply(headroom=0.1).growth(5) == pytest.approx(0.15)


def test_it_is_the_inverse_logistic_of_monash():
    low, trend, high, growth = -0.08, 0.03, 0.23, 0.1
    steepness = (high - low) / ((high - trend) * (trend - low))
    logs = np.log(growth - low) - np.log(high - growth) - np.log(trend - low) + np.log(high - trend)
    assert supply(trend=trend).excess_return(growth) == pytest.approx(logs / steepness)
    assert supply(trend=trend).growth(logs / steepness) == pytest.approx(growth)


def test_in_a_model_capital_is_what_survives_plus_last_years_investment():
    stock = xr.DataArray([100.0, 0.0], coords={"sector": ["mills", "none"]})
    curve = lm.Accumulation(stock, 0.13 * stock, 0.08)
    with lm.Model("growth", base_year=2020) as m:
        excess = m.exogenous("excess", 0.0)
        capital = m.variable("capital", stock, history=curve.previous_stock)
        growth = m.define("growth", curve.growth(excess), history=curve.base_growth)
        m.define("investment", curve.investment(capital, growth))
        m.equation("accumulation", capital == m.lag(capital) * (1 + m.lag(growth)))
    boom = lm.Scenario("boom", shocks=[lm.Shock("excess", value=0.02)])
    result = m.solve(boom, years="2021:2024").sel(sector="mills")
    np.testing.assert_allclose(result.capital.sel(scenario="baseline"), 100 * 1.05 ** np.arange(5))
    run = result.sel(scenario="boom")
    np.testing.assert_allclose(run.capital[1:], (0.92 * run.capital + run.investment)[:-1])
    assert run.capital[-1] > 100 * 1.05**4


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((-1.0, 13.0, 0.08), {}, "stock.* negative"),
        ((100.0, 0.0, 0.08), {}, "investment.* positive"),
        ((100.0, 13.0, 8.0), {}, "fraction"),
        ((100.0, 13.0, 0.08), {"trend": -0.1}, "trend plus depreciation"),
        ((100.0, 13.0, 0.08), {"headroom": 0}, "headroom"),
        ((100.0, 13.0, 0.08), {"sensitivity": -1}, "sensitivity"),
        ((100.0, 50.0, 0.08), {"trend": 0.05}, "ceiling on growth"),
    ],
)
def test_bad_data_is_refused(arguments, options, message):
    with pytest.raises(lm.LabmodError, match=message):
        lm.Accumulation(*arguments, **options)


@pytest.mark.parametrize(("name", "value"), [("sensitivity", -1), ("sensitivity", 0), ("headroom", -0.1)])
def test_a_scenario_cannot_turn_the_curve_over(name, value):
    with lm.Model("growth") as m:
        curve = supply(**{name: m.parameter(name, 0.5)})
        growth = m.variable("growth", 0.05)
        m.equation("supply", growth == curve.growth(m.exogenous("excess", 0.0)))
    with pytest.raises(lm.LabmodError, match=f"{name} must be positive"):
        m.solve(lm.Scenario("odd", parameters={name: value}))
