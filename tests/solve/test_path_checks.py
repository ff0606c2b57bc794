"""Runs that change nothing, and runs that swing."""

import numpy as np
import pytest
from small_models import growth, market, over

import labmod as lm

pytestmark = pytest.mark.filterwarnings("error::labmod.LabmodWarning")
YEARS = range(2021, 2033)


@pytest.mark.parametrize("keep", [None, ["revenue"]])
@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (lm.Scenario("s", [lm.Shock("tax", value=0)]), "leave 'tax' as in the baseline"),
        (lm.Scenario("s"), "it has no shock"),
        (lm.Scenario("s", parameters={"eta": 2}), "its parameters hold in its baseline too"),
    ],
)
def test_a_scenario_that_changes_nothing_says_so(scenario, cause, keep):
    with pytest.warns(lm.LabmodWarning, match=f"changes nothing.*{cause}"):
        market().solve(scenario, keep=keep)


def test_a_rate_on_a_flow_of_zero_changes_nothing():
    with lm.Model("m") as m:
        m.define("revenue", 5 + m.exogenous("tariff", 0.1) * m.exogenous("imports", 0.0))
    with pytest.warns(lm.LabmodWarning, match="nothing responds to 'tariff'"):
        m.solve(lm.Scenario("s", [lm.Shock("tariff", value=0)]))
    m.solve(lm.Scenario("s", [lm.Shock("imports", value=1e-6)]), keep=["tariff"])


def cobweb(supply_elasticity):
    """The log of the price is the log of demand, less that elasticity times last year's."""
    with lm.Model("cobweb", 2020) as m:
        price = m.variable("price", 1.0)
        m.equation("market", m.exogenous("demand", 1.0) / price == m.lag(price) ** supply_elasticity)
    return m


@pytest.mark.parametrize("shock", [{"percent": 5}, {"growth": 3}, {"percent": 5, "start": 2024}])
@pytest.mark.parametrize("elasticity", [0.9, 1.2])
def test_a_cobweb_warns(shock, elasticity):
    with pytest.warns(lm.LabmodWarning, match="price swings up and down"):
        cobweb(elasticity).solve(lm.Scenario("s", [lm.Shock("demand", **shock)]), years=YEARS)


def test_a_baseline_that_swings_warns():
    with pytest.warns(lm.LabmodWarning, match="'baseline': price swings"):
        cobweb(1.1).solve(baseline=lm.Scenario("b", [lm.Shock("demand", growth=3)]), years=YEARS)


def test_swings_that_die_at_once_or_that_the_shocks_make_are_no_fault():
    cobweb(0.2).solve(lm.Scenario("s", [lm.Shock("demand", percent=30)]), years=YEARS)
    zigzag = over("year", YEARS, 20 * (-1.0) ** np.arange(len(YEARS)))
    cobweb(0.2).solve(lm.Scenario("s", [lm.Shock("demand", percent=zigzag)]), years=YEARS)
    growth().solve(
        lm.Scenario("s", [lm.Shock("productivity", percent=50, start=2024, end=2024)]), years=YEARS
    )
