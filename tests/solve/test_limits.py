import numpy as np
import pytest
from small_models import by_good, over, quota

import labmod as lm


def richer(percent, **options):
    return lm.Scenario("richer", [lm.Shock("income", percent=percent)], **options)


def test_a_slack_limit_changes_nothing():
    result = quota().solve(richer(5))
    np.testing.assert_array_equal(result["rent"], 0)
    np.testing.assert_allclose(result["imports"][1], 105)


def test_a_binding_limit_equals_a_swap_by_hand():
    food = {"commodity": "Food"}
    swaps = [lm.Swap(fix="rent"), lm.Swap("imports", "rent", food, food)]
    with lm.Model("no limit") as m:
        rent = m.exogenous("rent", by_good(0, 0, 0))
        m.define("imports", 100 * m.exogenous("income", 1.0) * (1 + rent) ** -2)
    shocks = [lm.Shock("income", percent=30), lm.Shock("imports", value=110, where=food)]
    by_hand = m.solve(lm.Scenario("by hand", shocks, swaps[1:]))
    np.testing.assert_allclose(quota().solve(richer(30))["rent"], by_hand["rent"], atol=1e-12)
    np.testing.assert_allclose(quota().solve(richer(30, swaps=swaps[:1]))["imports"][1], 130)


def test_limits_bind_and_come_loose_over_the_years():
    income = np.array([1.05, 1.3, 4, 1.2, 0.5, 1.1])
    shock = lm.Shock("income", value=over("year", range(2021, 2027), income))
    result = quota().solve(lm.Scenario("cycle", [shock], years="2021:2026"))
    expected = np.sqrt(np.maximum(100 * income[:, None] / [110, 150, 1000], 1)) - 1
    np.testing.assert_allclose(result["rent"][1, 1:], expected, atol=1e-9)


@pytest.mark.parametrize(("demand", "wage", "idle"), [(1.2, 1.2, 0), (0.6, 0.9, 1 / 3)])
def test_a_wage_floor(demand, wage, idle):
    with lm.Model("floor") as m:
        pay, unemployed = m.variable("wage", 1.0), m.variable("unemployed", 0.0, units="person")
        workers = m.parameter("workers", 3e6, units="person")
        m.equation("jobs", workers * m.exogenous("demand", 1.0) / pay == workers - unemployed)
        m.limit("floor", pay >= 0.9, unemployed)
    result = m.solve(lm.Scenario("s", [lm.Shock("demand", value=demand)])).isel(scenario=1)
    assert (result["wage"], result["unemployed"]) == (pytest.approx(wage), pytest.approx(3e6 * idle))


def test_freeing_a_limits_partner_takes_the_limit_off_there():
    food = {"commodity": "Food"}
    shocks = [lm.Shock("income", percent=100), lm.Shock("imports", value=250, where=food)]
    result = quota().solve(lm.Scenario("by hand", shocks, [lm.Swap("imports", "rent", food, food)]))
    expected = np.sqrt(200 / np.array([250, 150, 200])) - 1  # a subsidy on food; fuel's quota still binds
    np.testing.assert_allclose(result["rent"][1], expected, atol=1e-9)
