import numpy as np
import pytest
import xarray as xr
from small_models import growth, over, solow_path

import labmod as lm

YEARS = "2021:2026"
BOOM = lm.Scenario("boom", [lm.Shock("productivity", percent=10, start=2023, end=2024)], years=YEARS)
BOOM_FACTORS = np.array([1, 1, 1.1, 1.1, 1, 1])


def test_lags_and_shocks_by_year():
    result = growth().solve(BOOM)
    assert list(result["year"]) == list(range(2020, 2027))
    np.testing.assert_allclose(
        result["output"], [[1, *solow_path(np.ones(6))], [1, *solow_path(BOOM_FACTORS)]]
    )


def test_shocks_are_against_the_forecast():
    model = growth()
    model.forecast(lm.Scenario("forecast", [lm.Shock("productivity", growth=2)]))
    trend = 1.02 ** np.arange(1, 7)
    np.testing.assert_allclose(model.solve(BOOM)["output"][1, 1:], solow_path(trend * BOOM_FACTORS))
    assert "year" not in model.solve().dims


def test_a_baseline_with_a_closure_of_its_own():
    path = over("year", range(2021, 2027), 1.04 ** np.arange(1, 7))
    forecast = lm.Scenario("forecast", [lm.Shock("output", value=path)], [lm.Swap("output", "productivity")])
    result = growth().solve(lm.Scenario("nothing"), BOOM, years=YEARS, baseline=forecast)
    np.testing.assert_allclose(result["output"][:2, 1:], [path, path], rtol=1e-12)
    implied = result["productivity"].values[0, 1:]
    np.testing.assert_allclose(solow_path(implied), path)
    np.testing.assert_allclose(result["output"][2, 1:], solow_path(implied * BOOM_FACTORS))


def test_history_gives_the_years_before_the_base():
    with lm.Model("lags", base_year=2020) as m:
        x = m.exogenous("x", 10.0, history=over("year", [2018, 2019], [7, 8]))
        y = m.exogenous("y", 1.0)
        m.define("three_back", m.lag(x, years=3))
        m.define("nested", m.lag(2 * m.lag(x)))
        m.define("own", m.lag(y, 2, history=0.5))
    result = m.solve(years=range(2021, 2025), baseline=lm.Scenario("up", [lm.Shock("x", add=5)])).isel(
        scenario=0
    )
    np.testing.assert_array_equal(result["three_back"], [10, 7, 8, 10, 15])
    np.testing.assert_array_equal(result["nested"], [14, 16, 20, 30, 30])
    np.testing.assert_array_equal(result["own"], [0.5, 0.5, 1, 1, 1])


def test_an_equation_may_read_the_baseline():
    with lm.Model("gap", base_year=2020) as m:
        x, wage = m.exogenous("x", 1.0), m.variable("wage", 1.0)
        m.equation("rule", wage == x**2)
        gap = m.define("gap", wage / m.baseline(wage))
        m.define("last_gap", m.lag(gap))
    m.forecast(lm.Scenario("forecast", [lm.Shock("x", growth=10)]))
    result = m.solve(lm.Scenario("up", [lm.Shock("x", percent=50, start=2022)]), years="2021:2023")
    np.testing.assert_allclose(result["gap"], [[1, 1, 1, 1], [1, 1, 2.25, 2.25]])
    np.testing.assert_allclose(result["last_gap"][1], [1, 1, 1, 2.25])


def test_a_stored_baseline_and_a_continued_run_equal_one_solve(tmp_path):
    forecast = lm.Scenario("forecast", [lm.Shock("saving", growth=5)])
    whole = growth().solve(BOOM, baseline=forecast)
    lm.save(growth().solve(BOOM, years="2021:2023", baseline=forecast), tmp_path / "early.zarr")
    for options in ({"baseline": tmp_path / "early.zarr"}, {"start_from": tmp_path / "early.zarr"}):
        xr.testing.assert_allclose(growth().solve(BOOM, **options), whole, rtol=1e-11)
    xr.testing.assert_allclose(growth().solve(years="2024:2026", start_from=tmp_path / "early.zarr"), whole)


def test_an_earlier_result_that_does_not_fit_is_refused():
    model = growth()
    early = model.solve(BOOM, years="2021:2023")
    with pytest.raises(lm.LabmodError, match="other equations or data"):
        growth(history=0.9).solve(BOOM, baseline=early)
    with pytest.raises(lm.LabmodError, match="without keep"):
        model.solve(BOOM, baseline=early[["output"]])
    with pytest.raises(lm.LabmodError, match="year 2023: the stored values are no solution"):
        model.solve(lm.Scenario("boom", [lm.Shock("productivity", percent=5, start=2023)]), start_from=early)


def test_shocks_that_do_nothing_give_a_warning():
    with pytest.warns(lm.LabmodWarning, match="falls outside 2021:2022"):
        growth().solve(BOOM, years="2021:2022")


@pytest.mark.parametrize("years", ["2032:2013", "soon", [2021, 2023], 2021.5, [], "2021:999999"])
def test_bad_years(years):
    with pytest.raises(lm.LabmodError, match="years"):
        growth().solve(years=years)
