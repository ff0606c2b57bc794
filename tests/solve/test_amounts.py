"""Rates of growth whatever the baseline's, and amounts by label as Python gives them."""

import numpy as np
import pandas as pd
import pytest
from small_models import market, over

import labmod as lm


def growing():
    with lm.Model("g", base_year=2020) as m:
        output = m.exogenous("output", 100.0)
        jobs = m.variable("jobs", 100.0)
        m.equation("hiring", jobs == output)
        m.define("payroll", 2 * jobs)
        m.forecast(lm.Scenario("forecast", [lm.Shock("output", growth=5)]))
    return m


def rates(*shocks, swaps=(), **options):
    jobs = growing().solve(lm.Scenario("s", shocks, swaps), years="2021:2025", **options)["jobs"][-1].values
    return 100 * (jobs[1:] / jobs[:-1] - 1)


def test_grows_at_ignores_the_baselines_growth_and_growth_adds_to_it():
    np.testing.assert_allclose(rates(lm.Shock("output", grows_at=7)), 7)
    np.testing.assert_allclose(rates(lm.Shock("output", growth=7)), 12.35)
    np.testing.assert_allclose(
        rates(lm.Shock("payroll", grows_at=7), swaps=[lm.Swap("payroll", "output")]), 7
    )


def test_outside_its_years_a_variable_grows_as_in_the_baseline():
    np.testing.assert_allclose(
        rates(lm.Shock("output", grows_at=0, start=2022, end=2023)), [5, 0, 0, 5, 5], atol=1e-9
    )
    first, then = (
        lm.Shock("output", value=110, end=2021),
        lm.Shock("output", grows_at={2022: 1, 2023: 2}, start=2022, end=2023),
    )
    np.testing.assert_allclose(rates(first, then), [10, 1, 2, 5, 5])


def test_grows_at_serves_a_baseline():
    own = lm.Scenario("own", [lm.Shock("output", grows_at=3)])
    np.testing.assert_allclose(rates(lm.Shock("output", growth=1), baseline=own), 4.03)


@pytest.mark.parametrize("other", ["growth", "percent", "grows_at"])
def test_grows_at_leaves_no_room_for_another_shock(other):
    with pytest.raises(lm.LabmodError, match="another shock"):
        rates(lm.Shock("output", grows_at=7), lm.Shock("output", **{other: 1}, start=2024))


@pytest.mark.parametrize(
    "amount",
    [
        {"Fuel": 0.2, "Food": 0.1},
        {"commodity": {"Fuel": 0.2, "Food": np.float64(0.1)}},
        pd.Series({"Fuel": 0.2, "Food": 0.1}),
        pd.Series({"Fuel": 0.2, "Food": 0.1}).rename_axis("commodity"),
        over("commodity", ["Fuel", "Food"], [0.2, 0.1]),
    ],
)
def test_an_amount_by_label_shocks_the_labels_listed(amount, tmp_path):
    m, scenario = (
        market(),
        lm.Scenario("s", [lm.Shock("tax", value=amount)], parameters={"base_sales": amount}),
    )
    result = m.solve(scenario, keep=["tax", "base_sales"])
    for found in (
        result,
        lm.sweep(m, scenario, None, keep=["tax", "base_sales"]),
        m.solve(start_from=m.solve(scenario), keep=["tax", "base_sales"]),
    ):
        np.testing.assert_allclose(found["tax"].sel(scenario="s"), [0.1, 0.2, 0])
        np.testing.assert_allclose(found["base_sales"].sel(scenario="s"), [0.1, 0.2, 20])


def test_text_with_units_is_an_amount():
    result = market().solve(lm.Scenario("s", [lm.Shock("tax", value="10 percent")]))
    np.testing.assert_allclose(result["tax"].sel(scenario="s"), 0.1)


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ({"Fod": 1}, "'Food'"),
        (pd.Series([1.0, 2.0, 3.0]), "no label"),
        (pd.Series([1.0, 2.0], ["Food", "Food"]), "two amounts"),
        (pd.Series({"Food": np.nan}), "NaN"),
    ],
)
def test_doubtful_labels_are_refused(amount, words):
    with pytest.raises(lm.LabmodError, match=words):
        market().solve(lm.Scenario("s", [lm.Shock("tax", value=amount)]))


def test_bare_labels_of_two_dimensions_are_refused():
    with lm.Model("trade") as m:
        flow = m.exogenous(
            "flow", over("origin", ["A", "B"], [1, 2]) * over("destination", ["A", "B"], [1, 1])
        )
        m.equation("sum", m.variable("total", 6.0) == flow.sum())
    with pytest.raises(lm.LabmodError, match="origin or of destination"):
        m.solve(lm.Scenario("s", [lm.Shock("flow", percent={"A": 5})]))


def _set(unit, amount):
    with lm.Model("units") as m:
        given = m.exogenous("given", 1.0, units=unit)
        m.equation("copy", m.variable("copy", 1.0, units=unit) == given)
    return float(m.solve(lm.Scenario("s", [lm.Shock("given", value=amount)]))["copy"][-1])


@pytest.mark.parametrize(
    ("unit", "amount", "expected"),
    [
        ("USD/tCO2", "25 USD/t", 25),
        ("USD/tCO2", "25 USD per tonne", 25),
        ("USD/tCO2e", "0.025 USD/kg", 25),
        ("Mt CO2", "0.4 Gt", 400),
        ("kt CH4", "3 million tonnes", 3000),
    ],
)
def test_a_plain_tonne_is_a_tonne_of_the_variables_gas(unit, amount, expected):
    assert _set(unit, amount) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("unit", "amount", "words"),
    [
        ("USD/t", "25 USD/tCO2", "tonnes are of that gas, write 'USD/tonne'"),
        ("USD/tCO2", "25 USD/tC", "does not convert"),
        ("ZAR/tCO2", "25 USD/t", "Give it in ZAR"),
    ],
)
def test_another_gas_or_currency_is_refused(unit, amount, words):
    with pytest.raises(lm.LabmodError, match=words):
        _set(unit, amount)
