"""Whatever is computed from a parameter follows it, and nothing is frozen."""

import numpy as np
import pytest
from small_models import by_good, over

import labmod as lm

FOOD_ONLY = over("commodity", ["Food"], [5])


def copying():
    with lm.Model("copying") as m:
        cost = m.parameter("cost", m.parameter("scale", 1.0) * by_good(1, 2, 3))
        m.equation("copy", m.variable("price", cost) == cost)
    return m


def test_labels_that_are_not_set_keep_their_formula():
    result = copying().solve(lm.Scenario("s", parameters={"scale": 10, "cost": FOOD_ONLY}))
    np.testing.assert_allclose(result["price"][-1], [5, 20, 30])


def test_labels_that_are_not_set_keep_the_baselines_value():
    baseline = lm.Scenario("own", parameters={"cost": 7})
    result = copying().solve(lm.Scenario("s", parameters={"cost": FOOD_ONLY}), baseline=baseline)
    np.testing.assert_allclose(result["price"][-1], [5, 7, 7])


def test_history_follows_the_parameters():
    with lm.Model("past", base_year=2020) as m:
        stock = m.parameter("base_stock", 100.0, units="OMR")
        earlier = stock / (1 + m.parameter("growth", 0.25))
        m.define("last_year", m.lag(m.exogenous("stock", stock, history=earlier)))
    result = m.solve(lm.Scenario("own"), lm.Scenario("fast", parameters={"growth": 1}), years="2021:2021")
    np.testing.assert_allclose(result["last_year"].sel(scenario=["own", "fast"]), [[80, 100], [50, 100]])


def test_history_may_include_the_base_year_if_it_agrees():
    with lm.Model("past", base_year=2020) as m:
        stock = m.exogenous("stock", 1.0, history=over("year", [2019, 2020], [0.8, 1]))
        m.define("last_year", m.lag(stock))
        with pytest.raises(lm.LabmodError, match="differs in 2020"):
            m.exogenous("other", 2.0, history=over("year", [2019, 2020], [0.8, 1]))
    assert m.solve()["last_year"] == pytest.approx(0.8)


def test_a_flow_cannot_gain_a_price_that_the_nest_lacks():
    with lm.Model("nest") as m:
        flows, prices = m.parameter("flows", by_good(1, 1, 0)), m.parameter("prices", by_good(1, 1, 0))
        m.define("index", lm.CES(flows, m.exogenous("price", prices), 2, over="commodity").price)
    with pytest.raises(lm.LabmodError, match="base price is zero"):
        m.solve(lm.Scenario("s", parameters={"flows": 1, "prices": 1}))


def test_a_variable_of_another_model_is_refused():
    with lm.Model("first") as first:
        stray = first.exogenous("stray", 1.0)
    with lm.Model("second") as second:
        second.equation("copy", second.variable("x", 1.0) == stray)
    with pytest.raises(lm.LabmodError, match="'stray' of another model"):
        second.solve()
