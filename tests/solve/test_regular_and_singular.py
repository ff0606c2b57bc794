"""Regular systems are solved however they are scaled, and singular ones are refused at any size."""

import numpy as np
import pytest
import xarray as xr
from small_models import by_good, over

import labmod as lm


def cells(values):
    return over("cell", np.arange(len(values)), values)


def scenario(*shocks, swaps=()):
    return lm.Scenario("s", shocks, swaps)


def test_singular_in_the_base_and_regular_at_the_solution():
    with lm.Model("m") as m:
        m.define("y", 1 + m.exogenous("a", 0.0) * m.exogenous("x", 1.0))
    swaps = [lm.Swap(fix="y", free="x")]
    assert m.solve(scenario(lm.Shock("a", value=1), lm.Shock("y", value=3), swaps=swaps))["x"][
        1
    ] == pytest.approx(2)
    for shocks in ([], [lm.Shock("a", value=0)]):  # with the factorisation of the regular point at hand
        with pytest.raises(lm.SolveError, match="singular"):
            m.solve(scenario(*shocks, swaps=swaps))


@pytest.mark.parametrize("base", [(3, 2), (30, 20), (0.3, 2)])
@pytest.mark.parametrize("added", [1, 40, 4000])
@pytest.mark.parametrize("has_two_sides", [True, False])
def test_small_transfers_beside_a_large_total(base, added, has_two_sides):
    before = cells(base)
    with lm.Model("m") as m:
        transfers, pot = m.variable("transfers", before), m.variable("pot", 0.0)
        m.equation("budget", m.exogenous("tax", 25000.0) == 25000 - before.sum() + transfers.sum())
        m.equation(
            "rule", transfers == before + pot / 2 if has_two_sides else transfers - before - pot / 2 == 0
        )
    assert m.solve(scenario(lm.Shock("tax", add=added)))["pot"][1] == pytest.approx(added)


@pytest.mark.filterwarnings("ignore:.*went negative")
@pytest.mark.parametrize("condition", [2e5, 5e6, 8e7])
@pytest.mark.parametrize("size", [3, 12, 60])
@pytest.mark.parametrize("seed", range(3))
def test_linear_systems_that_are_ill_conditioned(condition, size, seed):
    random = np.random.default_rng(seed)
    left, right = (np.linalg.qr(random.standard_normal((size, size)))[0] for _ in range(2))
    matrix = left * np.geomspace(1, 1 / condition, size) @ right
    start, end = random.uniform(0.5, 2, size), random.uniform(-20, 20, size)
    slopes = xr.DataArray(matrix, {"row": np.arange(size), "cell": np.arange(size)})
    with lm.Model("m") as m:
        given = m.exogenous("given", over("row", np.arange(size), matrix @ start))
        m.equation("linear", (slopes * m.variable("x", cells(start))).sum("cell") == given)
    result = m.solve(scenario(lm.Shock("given", value=over("row", np.arange(size), matrix @ end))))
    np.testing.assert_allclose(result["x"][1], end, atol=1e-4)


@pytest.mark.parametrize("size", [1, 2000])
@pytest.mark.parametrize("when", [None, 2021, 2023, 2025])
@pytest.mark.parametrize("is_solved_already", [True, False])
def test_two_equations_that_a_shock_makes_one(size, when, is_solved_already):
    ones = cells(np.ones(size))
    with lm.Model("m", 2020) as m:
        x, y, slope = m.variable("x", ones), m.variable("y", ones), m.exogenous("slope", 2 * ones)
        total = m.exogenous("total", 2.0)
        m.equation("first", x + y == total)
        m.equation("second", x + slope * y == total + slope - 1)
    shocks = [lm.Shock("slope", value=1, where={"cell": 0}, start=when, end=when)]
    shocks += [] if is_solved_already else [lm.Shock("total", value=2.1, start=when)]
    with pytest.raises(lm.SolveError, match=rf"(?s){when or ''}: the closure is singular.*\[cell=0\]"):
        m.solve(scenario(*shocks), years=when and "2021:2025")


def message_of(model, *scenarios):
    with pytest.raises(lm.SolveError) as caught:
        model.solve(*scenarios)
    return str(caught.value)


@pytest.mark.parametrize(
    ("relation", "words"),
    [
        (lambda a, b: a == b, "the left side is over sector, while the right also has region"),
        (lambda a, b: b == a, "the right side is over sector, while the left also has region"),
        (lambda a, b: a - b == 0, "an equation for each region, but no unknown is over that"),
    ],
)
def test_an_extra_dimension_is_named(relation, words):
    sales = xr.DataArray([[30.0, 10], [20, 40]], {"sector": ["farms", "mills"], "region": ["north", "south"]})
    with lm.Model("m") as m:
        m.equation(
            "market", relation(m.variable("output", sales.sum("region")), m.exogenous("demand", sales))
        )
    message = message_of(m)
    assert words in message and ".sum('region')" in message and "Walras" not in message


def test_an_empty_equation_is_named_and_the_advice_works():
    sales = by_good(30, 0, 50)

    def markets(exists):
        with lm.Model("m") as m:
            price = m.variable("price", xr.ones_like(sales), exists=exists)
            m.equation("market", sales * price**2 == sales * m.exogenous("income", 1.0) / price)
        return m

    message = message_of(markets(None))
    assert 'market[commodity="Fuel"] is empty' in message and "exists=sales > 0" in message
    assert "numeraire" not in message
    assert markets(sales > 0).solve(scenario(lm.Shock("income", value=8)))["price"][1, 0] == pytest.approx(2)


def test_an_absent_cell_in_a_swap_is_named():
    with lm.Model("m") as m:
        tariff = m.exogenous("tariff", by_good(0.1, 0, 0.1), exists=by_good(1, 0, 1) > 0)
        m.equation("pricing", m.variable("price", by_good(1.1, 1, 1.1)) == 1 + tariff.fillna(0))
    assert 'tariff[commodity="Fuel"] does not exist' in message_of(
        m, scenario(swaps=[lm.Swap("price", "tariff")])
    )


def test_an_instrument_that_barely_moves_its_target_is_named():
    with lm.Model("m") as m:
        m.define("gdp", 999 + m.exogenous("fishing", 1.0) ** 0.5)
    message = message_of(m, scenario(lm.Shock("gdp", percent=-1), swaps=[lm.Swap("gdp", "fishing")]))
    assert "fishing hardly moves 'gdp'" in message and "about 2,000%" in message  # the elasticity is 1 / 2000
