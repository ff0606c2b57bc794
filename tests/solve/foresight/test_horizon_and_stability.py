"""What is said of a horizon that is too short, of a model with no stable path, and of bad input."""

import re

import numpy as np
import pytest
from forward_models import linear, ramsey, ramsey_path, years
from small_models import growth, over

import labmod as lm

pytestmark = pytest.mark.filterwarnings("error::labmod.LabmodWarning")
TAX = lm.Scenario("s", [lm.Shock("tax", value=0.3, start=2026)])
PUSH = lm.Scenario("s", [lm.Shock("push", value=1, start=2023, end=2023)])


def test_the_warning_says_how_far_the_years_would_move():
    with pytest.warns(lm.LabmodWarning, match="horizon is too short. With 20 more years") as caught:
        ramsey().solve(TAX, years=years(15))
    name, year, percent = re.search(
        r"(\w+) in (\d+) would move by ([\d.]+)%", str(caught[0].message)
    ).groups()
    short, long, still = (
        ramsey_path(rate * (np.arange(count) >= 5))[name == "consumption"][:15]
        for rate, count in ((0.3, 15), (0.3, 35), (0, 15))
    )
    largest = max(np.abs((path - still) / short).max() for path in (short, long))
    assert float(percent) == pytest.approx(100 * np.abs(long / short - 1)[int(year) - 2021] / largest, abs=1)


def test_a_growing_baseline_needs_terminal_values():
    with lm.Model("gordon", 2020) as m:
        price = m.variable("price", 20.0)
        m.equation("pricing", price == m.exogenous("dividend", 1.0) + m.lead(price) / 1.08)
    with pytest.warns(lm.LabmodWarning, match="'baseline': the horizon is too short"):
        m.solve(baseline=lm.Scenario("b", [lm.Shock("dividend", growth=3)]), years=years(30))


def test_the_end_of_a_shock_beyond_the_horizon_counts_but_a_table_that_stops_does_not():
    with pytest.warns(lm.LabmodWarning, match="horizon is too short"):
        linear(0, 0.5).solve(lm.Scenario("s", [lm.Shock("push", value=1, end=2030)]), years=years(10))
    table = over("year", years(10), np.ones(10))
    linear(0, 0.5).solve(lm.Scenario("s", [lm.Shock("push", value=table)]), years=years(10))


@pytest.mark.parametrize("count", [5, 80])
@pytest.mark.parametrize(("behind", "ahead"), [(1.2, 0.01), (1.05, 0), (2, 0.3), (-1.5, 0.1)])
def test_both_roots_outside_the_unit_circle(behind, ahead, count):
    with pytest.raises(lm.SolveError, match="no stable path: after any disturbance, x moves") as caught:
        linear(behind, ahead).solve(PUSH, years=years(count))
    smaller = np.abs(np.roots([ahead, -1, behind])).min()
    assert int(re.search(r"about (\d+)%", str(caught.value))[1]) == pytest.approx(100 * (smaller - 1), abs=2)


@pytest.mark.parametrize(("behind", "ahead"), [(0, 2), (0.1, 1.5)])
def test_both_roots_inside_the_unit_circle(behind, ahead):
    with pytest.raises(lm.SolveError, match="no stable path that is unique"):
        linear(behind, ahead).solve(PUSH, years=years(30))


def test_a_unit_root_is_stable_enough():
    assert linear(1, 0).solve(PUSH, years=years(30))["x"][1, -1] == pytest.approx(1)


@pytest.mark.parametrize("size", [1, 200])
def test_a_debt_that_explodes_only_under_a_shock(size):
    ones = over("country", np.arange(size), np.ones(size))
    with lm.Model("debt", 2020) as m:
        debt, value = m.variable("debt", ones), m.variable("value", 2 * ones)
        m.equation("budget", debt == m.exogenous("rollover", 0.5) * m.lag(debt) + 0.5)
        m.equation("pricing", value == debt + 0.5 * m.lead(value))
    with pytest.raises(lm.SolveError, match="'s': the model has no stable path"):
        m.solve(lm.Scenario("s", [lm.Shock("rollover", value=1.6)]), years=years(16))


def test_a_path_that_does_not_exist():
    with lm.Model("roots", 2020) as m:
        x = m.variable("x", 1.0)
        m.equation("law", x**2 + 0.1 * m.lead(x) ** 2 == m.exogenous("given", 1.1))
    with pytest.raises(lm.SolveError, match=r"(?s)no stable path was found.*law in 202"):
        m.solve(lm.Scenario("s", [lm.Shock("given", value=-1, start=2022, end=2022)]), years=years(3))


def test_a_wrong_closure_is_diagnosed_as_in_any_model():
    swap = lm.Swap("capital", "tax", {"country": 0}, {"country": 1})
    with pytest.raises(lm.SolveError, match=r"(?s)singular.*tax\[country=1\]"):
        ramsey(2).solve(lm.Scenario("s", swaps=[swap]), years=years(10))


def test_an_announcement_that_nobody_heeds():
    shock = lm.Shock("productivity", percent=5, start=2024, announced=2022)
    with pytest.warns(lm.LabmodWarning, match="nobody looks ahead"):
        result = growth().solve(lm.Scenario("s", [shock]), years=years(5))
    assert (result["productivity"][1] > 1).values.tolist() == [False] * 4 + [True] * 2


def test_bad_input():
    with pytest.raises(lm.LabmodError, match="starts in 2024, before it is announced in 2025"):
        lm.Shock("tax", value=1, start=2024, announced=2025)
    with pytest.raises(lm.LabmodError, match="announced must be a year"):
        lm.Shock("tax", value=1, announced="soon")
    with pytest.raises(lm.LabmodError, match="Give years"):
        linear(0, 0.5).solve(lm.Scenario("s", [lm.Shock("push", value=1, announced=2022)]))
    with lm.Model("m", 2020) as m:
        x = m.variable("x", over("good", ["a", "b"], [1, 2]), units="USD")
        for arguments, options, words in (
            ((x, 0), {}, "whole number of years"),
            ((3.0,), {}, "takes a variable"),
            ((x,), {"terminal": over("good", ["a"], [1])}, "'b'"),
            ((x,), {"terminal": x * x}, "units"),
            ((x,), {"terminal": np.nan}, "NaN"),
        ):
            with pytest.raises(lm.LabmodError, match=words):
                m.lead(*arguments, **options)
