"""Numbers that meet the tolerance and are still no answer."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm


def solved(equation, start, before, after, cells=1):
    ones = xr.DataArray(np.ones(cells), {"cell": np.arange(cells)})
    with lm.Model("one equation") as m:
        m.equation("only", equation(m.variable("x", start * ones), m.exogenous("given", before * ones)))
    shock = lm.Shock("given", value=after, where={"cell": 0})
    return float(m.solve(lm.Scenario("s", [shock]))["x"][1, 0])


@pytest.mark.parametrize(
    ("equation", "start", "before"),
    [(lambda x, given: x / (1 + x) == given, 1, 0.5), (lambda x, given: np.exp(x) + 1 == given, 0, 2)],
)
def test_an_asymptote_is_no_solution(equation, start, before):
    with pytest.raises(lm.SolveError, match=r"x\[cell=0\] runs off"):
        solved(equation, start, before, 1)


def test_a_solution_near_an_asymptote_is_one():
    assert solved(lambda x, given: x / (1 + x) == given, 1, 0.5, 0.9999) == pytest.approx(9999)


@pytest.mark.parametrize("cells", [1, 4000])
def test_a_shock_that_empties_an_equation_is_singular(cells):
    with pytest.raises(lm.SolveError, match=r"(?s)singular.*x\[cell=0\]"):
        solved(lambda x, given: x * given == given, 1, 1, 0, cells)


@pytest.mark.parametrize("start", [0, 1e-6, 1, 1e9])
def test_an_unknown_that_cancels_but_for_rounding_is_singular(start):
    with pytest.raises(lm.SolveError, match="singular"):
        solved(lambda x, given: (0.1 * x + 0.2 * x) - 0.3 * x + given == 1, start, 1, 1)


def test_an_unknown_that_is_dust_in_the_base_is_not_singular():
    assert solved(lambda x, given: x + 1e3 == given, 1e-14, 1e3, 1005) == pytest.approx(5)


def test_a_market_cleared_in_values_keeps_its_price():
    assert solved(lambda x, given: x * (x - given) == 0, 1, 1, 10) == pytest.approx(10)


def test_a_tiny_shock_has_its_effect_in_a_large_model():
    found = solved(lambda x, given: x + 1e6 == given + 1e6, 1e-3, 1e-3, 1.1e-3, cells=4000)
    assert found == pytest.approx(1.1e-3, rel=1e-5)


def test_a_long_running_total():
    totals = xr.DataArray(np.arange(1.0, 5002), {"cell": np.arange(5001)})
    with lm.Model("totals") as m:
        m.equation("adds_up", m.variable("x", xr.ones_like(totals)).cumsum() == m.exogenous("total", totals))
    result = m.solve(lm.Scenario("s", [lm.Shock("total", percent=10)]))
    np.testing.assert_allclose(result["x"][1], 1.1, rtol=1e-6)


def test_a_chain_of_limits_that_bind_one_after_another():
    zeros = xr.DataArray(np.zeros(80), {"cell": np.arange(80)})
    with lm.Model("cascade") as m:
        spill, inflow = m.variable("spill", zeros), m.exogenous("inflow", zeros)
        m.limit("capacity", spill.shift(cell=1, fill_value=0) + inflow - spill <= 1, spill)
    result = m.solve(lm.Scenario("s", [lm.Shock("inflow", value=100, where={"cell": 0})]))
    np.testing.assert_allclose(result["spill"][1], 99 - np.arange(80))
