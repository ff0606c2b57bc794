import pytest
from small_models import exchange, growth

import labmod as lm
from labmod.models.catalogue import MODELS


def failures(model):
    outcomes = lm.check(model, strict=False).outcomes
    return {title: " ".join(each.details) for title, each in outcomes.items() if each.status == "FAILED"}


@pytest.mark.parametrize("name", MODELS)
def test_every_bundled_model_passes_with_nothing_skipped(name):
    assert {outcome.status for outcome in lm.check(lm.load(name)).outcomes.values()} == {"passed"}


@pytest.mark.parametrize("units", [True, False])
def test_a_sound_model_passes(units):
    assert {outcome.status for outcome in lm.check(exchange(units=units)).outcomes.values()} == {"passed"}


def test_a_cell_off_by_one():
    (details,) = failures(exchange("cell off by one")).values()
    assert details.startswith('goods_market[commodity="Fuel"] is 3001 against 3000')


def test_a_tax_that_nobody_receives():
    found = failures(exchange("lost tax"))
    assert list(found) == ["The identities hold after a shock"]
    assert "labour_market" in str(found)
    assert "a change in 'tax':" in str(found)


@pytest.mark.parametrize("units", [True, False])
def test_a_price_missing_from_demand(units):
    details = failures(exchange("missing price", units))["Prices are homogeneous"]
    assert '[commodity="Fuel"]' in details
    assert "Food" not in details
    assert "demand" in details or not units


def test_an_unused_variable_raises_in_a_test():
    with pytest.raises(lm.SolveError, match="No equation or definition uses 'forgotten'"):
        lm.check(exchange("unused"))


def test_a_singular_model_fails():
    assert "singular" in str(failures(exchange("no numeraire")))


def test_lags_are_tested_only_with_a_history():
    assert "accumulation" in str(lm.check(growth()))
    assert "accumulation" in str(failures(growth(history=0.5)))
