"""Paths with foresight, against closed forms and a solver written for the one model."""

import numpy as np
import pytest
from forward_models import ALPHA, BETA, STEADY_CAPITAL, brock_mirman, linear, ramsey, ramsey_path, years
from small_models import by_good, over

import labmod as lm

no_warning = pytest.mark.filterwarnings("error::labmod.LabmodWarning")
short_horizons = pytest.mark.filterwarnings("ignore:.*horizon is too short")
YEARS = np.array(years(120))


def scenario(*shocks, swaps=()):
    return lm.Scenario("s", shocks, swaps)


def solved(result, name):
    return result[name].sel(scenario="s").isel(year=slice(1, None)).values


def tax(value, start, **more):
    return lm.Shock("tax", value=value, start=start, **more)


@pytest.mark.parametrize("start", [0.002, 0.1, 3.0])
@no_warning
def test_the_closed_form_of_brock_and_mirman(start):
    shock = lm.Shock("productivity", percent=20, start=2025, end=2027)
    result = brock_mirman(start).solve(scenario(shock), years=years(40))
    capital = [start]
    for year in years(40):
        capital.append(ALPHA * BETA * (1.2 if 2025 <= year <= 2027 else 1) * capital[-1] ** ALPHA)
    np.testing.assert_allclose(solved(result, "capital"), capital[1:], rtol=1e-10)


@no_warning
def test_terminal_values_on_a_growth_path():
    with lm.Model("gordon", 2020) as m:
        dividend, price = m.exogenous("dividend", 1.0), m.variable("price", 20.0)
        m.equation("pricing", price == dividend + m.lead(price, terminal=1.03 * price) / 1.08)
        m.forecast(lm.Scenario("baseline", [lm.Shock("dividend", growth=3)]))
    result = m.solve(years=years(10)).isel(year=slice(1, None))
    np.testing.assert_allclose(result["price"], result["dividend"] * 1.08 / 0.05, rtol=1e-11)


@pytest.mark.parametrize("copies", [None, 160])  # the second has its years eliminated one by one
@no_warning
def test_ramsey_with_a_tax_that_is_foreseen(copies):
    result = ramsey(copies).solve(scenario(tax(0.3, 2026)), years=years(120))
    for name, expected in zip(("capital", "consumption"), ramsey_path(0.3 * (YEARS >= 2026)), strict=True):
        assert np.abs(solved(result, name).T / expected - 1).max() < 1e-9


@pytest.mark.parametrize(("announced", "start"), [(2023, 2026), (2026, 2026), (2026, None), (1990, 2026)])
@no_warning
def test_nothing_moves_before_an_announcement(announced, start):
    result = ramsey().solve(scenario(tax(0.3, start, announced=announced)), years=years(120))
    is_known = announced <= YEARS
    expected = np.full(len(YEARS), STEADY_CAPITAL)
    expected[is_known] = ramsey_path(0.3 * (YEARS[is_known] >= 2026))[0]
    np.testing.assert_allclose(solved(result, "capital"), expected, rtol=1e-9)


def two_announcements():
    """A tax of 30% from 2026 is announced in 2023. In 2028 it is said to fall to 10% in 2030."""
    first = ramsey_path(0.3 * (YEARS[2:] >= 2026))[0][:5]
    second = ramsey_path(np.where(YEARS[7:] >= 2030, 0.1, 0.3), first[-1])[0]
    return np.r_[STEADY_CAPITAL, STEADY_CAPITAL, first, second]


@no_warning
def test_a_later_announcement_takes_the_place_of_an_earlier_one():
    shocks = [tax(0.3, 2026, announced=2023), tax(0.1, 2030, announced=2028)]
    result = ramsey().solve(scenario(*shocks), years=years(120))
    np.testing.assert_allclose(solved(result, "capital"), two_announcements(), rtol=1e-9)
    with pytest.raises(lm.LabmodError, match="later in the list"):
        ramsey().solve(scenario(*reversed(shocks)), years=years(120))


@no_warning
def test_news_in_the_baseline_is_news_in_its_scenarios():
    baseline = lm.Scenario("b", [tax(0.1, 2030, announced=2028)])
    earlier = scenario(tax(0.3, 2026, end=2029, announced=2023))
    result = ramsey().solve(earlier, baseline=baseline, years=years(120))
    first = ramsey_path(0.3 * ((YEARS[2:] >= 2026) & (YEARS[2:] <= 2029)))[0][:5]
    second = ramsey_path(np.where(YEARS[7:] >= 2030, 0.1, 0.3), first[-1])[0]
    np.testing.assert_allclose(solved(result, "capital")[2:], np.r_[first, second], rtol=1e-9)


@short_horizons
@pytest.mark.parametrize(("terminal", "beyond"), [(None, 5), (9.0, 9)])
def test_leads_of_several_years_and_of_leads_and_lags(terminal, beyond):
    with lm.Model("shifts", 2020) as m:
        x = m.exogenous("x", by_good(0, 0, 0), exists=by_good(1, 0, 1) > 0)
        m.define("later", m.lead(x, 2, terminal=terminal))
        m.define("twice", m.lead(m.lead(x, terminal=terminal), terminal=terminal))
        m.define("back", m.lead(m.lag(x, 3)))
    result = m.solve(scenario(lm.Shock("x", value=over("year", years(5), [1, 2, 3, 4, 5]))), years=years(5))
    for name in ("later", "twice"):
        np.testing.assert_allclose(solved(result, name)[:, 2], [3, 4, 5, beyond, beyond], atol=1e-12)
    np.testing.assert_allclose(solved(result, "back")[:, 0], [0, 0, 1, 2, 2], atol=1e-12)


@no_warning
def test_deviations_that_die_away_follow_the_stable_root():
    result = linear(0.1, 0.3).solve(scenario(lm.Shock("push", value=1, end=2021)), years=years(200))
    root = (1 - np.sqrt(1 - 4 * 0.03)) / 0.6
    np.testing.assert_allclose(solved(result, "x"), root ** np.arange(200) / (1 - 0.3 * root), atol=1e-12)


@pytest.mark.parametrize("size", [1, 400])
@no_warning
def test_an_unknown_that_only_a_later_year_settles(size):
    ones = over("sector", np.arange(size), np.ones(size))
    with lm.Model("open", 2020) as m:
        capital, productivity = m.variable("capital", ones), m.exogenous("productivity", 1.0)
        product = productivity * m.lag(capital) ** -0.5
        m.equation("parity", m.lead(product, terminal=productivity * capital**-0.5) == 1)
    result = m.solve(scenario(lm.Shock("productivity", value=2, start=2024)), years=years(6))
    np.testing.assert_allclose(solved(result, "capital")[:, -1], [1, 1, 4, 4, 4, 4])


@pytest.mark.parametrize("size", [1, 200])
@no_warning
def test_a_limit_that_will_bind_is_priced_before_it_does(size):
    ones = over("good", np.arange(size), np.ones(size))
    with lm.Model("licence", 2020) as m:
        rent, licence = m.variable("rent", 0 * ones), m.variable("licence", 0 * ones)
        m.limit("quota", 100 * (1 + rent) ** -2 <= m.exogenous("ceiling", 200.0), rent)
        m.equation("value", licence == rent + 0.9 * m.lead(licence))
    result = m.solve(scenario(lm.Shock("ceiling", value=25, start=2023, end=2024)), years=years(6))
    np.testing.assert_allclose(solved(result, "rent")[:, -1], [0, 0, 1, 1, 0, 0], atol=1e-10)
    np.testing.assert_allclose(solved(result, "licence")[:, -1], [1.539, 1.71, 1.9, 1, 0, 0], atol=1e-10)


@short_horizons
def test_a_target_met_by_tied_instruments():
    swap = lm.Swap(fix="revenue", free="tax", free_as="add")
    result = ramsey(2).solve(
        scenario(lm.Shock("revenue", value=0.05, start=2025), swaps=[swap]), years=years(60)
    )
    np.testing.assert_allclose(solved(result, "revenue"), 0.05 * (YEARS[:60] >= 2025), atol=1e-11)
    rates = solved(result, "tax")
    np.testing.assert_allclose(rates[:, 0], rates[:, 1], atol=1e-12)
    np.testing.assert_allclose(solved(result, "capital")[:, 0], ramsey_path(rates[:, 0])[0], rtol=1e-9)


@short_horizons
def test_a_stated_rate_of_growth_and_a_value_from_another_scenario():
    model, baseline = ramsey(), lm.Scenario("b", [lm.Shock("productivity", growth=1, end=2030)])
    faster = lm.Scenario(
        "faster", [lm.Shock("productivity", grows_at=3, start=2024, end=2026, announced=2022)]
    )
    result = model.solve(faster, baseline=baseline, years=years(30))
    path = result["productivity"].sel(scenario="faster")
    np.testing.assert_allclose(path[4:7].values / path[3:6].values, 1.03)
    for value in (faster, path.drop_vars(["scenario", "status", "compared_with"])):
        same = scenario(lm.Shock("productivity", value=value, announced=2022))
        again = model.solve(same, baseline=baseline, years=years(30))
        np.testing.assert_allclose(again["capital"][1], result["capital"][1], rtol=1e-9)


@no_warning
def test_one_period_is_its_own_last_year():
    assert linear(0.5, 0.75 / 2).solve(scenario(lm.Shock("push", value=5)))["x"][1] == pytest.approx(8)
    with pytest.raises(lm.SolveError, match="over several years"):
        ramsey().solve()
