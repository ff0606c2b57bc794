import numpy as np
import pytest
from small_models import by_good, exchange, market

import labmod as lm
from labmod.models.catalogue import MODELS
from labmod.solve.diagnosis import ClosureError

FOOD, FUEL = {"commodity": "Food"}, {"commodity": "Fuel"}


def failure(model, *swaps):
    with pytest.raises(ClosureError) as caught:
        model.solve(lm.Scenario("broken", swaps=swaps))
    return caught.value


def test_a_closure_that_is_not_square_gives_the_counts():
    error = failure(market(), lm.Swap("price", "tax", FOOD))
    assert "not square: 3 equations for 5 unknowns" in str(error)
    assert "fixes 1 and frees 3" in str(error)
    assert error.exit_status == 2


def test_a_singular_swap_names_both_ends():
    message = str(failure(market(), lm.Swap("price", "tax", FOOD, FUEL)))
    loose, tight = message.split("These equations conflict")
    assert "singular: 3 equations for 3 unknowns" in loose
    assert 'tax[commodity="Fuel"]' in loose
    assert 'market[commodity="Food"]' in tight
    assert "Cloth" not in message


def test_a_missing_equation_is_mended_by_fixing_its_variable():
    with lm.Model("short") as m:
        price, cost = m.variable("price", by_good(1, 1, 1)), m.variable("cost", 1.0)
        m.equation("pricing", price == cost)
    assert "Swap(fix='cost')" in str(failure(m))


def test_no_numeraire_is_caught_though_the_base_solves():
    message = str(failure(exchange("no numeraire")))
    for expected in ("singular", "price", "wage", "labour_market", "numeraire", "Walras"):
        assert expected in message
    assert "output" not in message.split("These equations")[0]


@pytest.mark.parametrize("start", [1.0, 1.7])
def test_every_market_imposed_is_caught_from_any_start(start):
    with lm.Model("walras") as m:
        price = m.variable("price", by_good(1, start, 1))
        income = (price * by_good(5, 3, 2)).sum()
        m.equation("markets", by_good(0.5, 0.3, 0.2) * income / price == by_good(5, 3, 2))
    assert "singular" in str(failure(m))


def test_an_equation_repeated_for_one_label():
    with lm.Model("repeat") as m:
        x, y = m.variable("x", by_good(1, 1, 1)), m.variable("y", by_good(1, 1, 1))
        m.equation("product", x * y == 1)
        m.equation("other", x ** by_good(2, 1, 3) * y == 1)
    message = str(failure(m))
    assert all(f'{name}[commodity="Fuel"]' in message for name in ("x", "y", "product", "other"))
    assert "Food" not in message


def random_cell(rng, closure, quantities, fixed):
    while True:
        quantity = quantities[rng.integers(len(quantities))]
        cells = np.flatnonzero((closure.is_fixed(quantity) == fixed) & ~quantity.node.missing)
        if len(cells):
            return quantity.name, quantity.axes.at(rng.choice(cells))


@pytest.mark.parametrize("name", MODELS)
def test_bundled_closures_broken_at_random(name):
    model, rng = lm.load(name), np.random.default_rng(list(name.encode()))
    closure = model._solver().closure(lm.Scenario("any"), None)
    partners = {limit.partner for limit in model._system.relations.values()}
    quantities = [
        q for q in model._system.quantities.values() if q.role != "parameter" and q.name not in partners
    ]
    broken = 0
    for kind in ["fix", "free", "both", "both"] * (2 if name == "omage" else 4):
        fix, fix_where = random_cell(rng, closure, quantities, False) if kind != "free" else (None, None)
        free, free_where = random_cell(rng, closure, quantities, True) if kind != "fix" else (None, None)
        swap = lm.Swap(fix, free, fix_where, free_where)
        try:
            model.solve(lm.Scenario("broken", swaps=[swap]))
        except ClosureError as error:
            broken += 1
            found = [line.strip() for line in str(error).splitlines() if line.startswith("  ")]
            assert any(line.split("[")[0] in (fix, free) for line in found) or kind == "fix", error
            assert found and error.swaps, error
            model.solve(lm.Scenario("mended", swaps=[swap, *error.swaps]))
        else:
            assert kind == "both"
    assert broken >= 4
