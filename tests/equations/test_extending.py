"""Reopening a model, and giving what it has a new formula."""

import pickle

import numpy as np
import pytest
import xarray as xr
from small_models import by_good, growth, market, market_price, solow_path

import labmod as lm

TAXED = lm.Scenario("taxed", [lm.Shock("tax", value=0.1)])


def with_levy(formula=lambda m, levy: m["tax"] + levy):
    with (m := market()):
        m.replace("tax", formula(m, m.exogenous("levy", 0.0)))
    return m


def last(m, *shocks, swaps=(), **options):
    return m.solve(lm.Scenario("s", shocks, swaps), **options).sel(scenario="s")


def test_with_its_lever_at_zero_an_extended_model_equals_the_original():
    original, extended = market().solve(TAXED), with_levy().solve(TAXED)
    xr.testing.assert_allclose(extended[list(original)], original, rtol=1e-10)
    assert extended.attrs["model_hash"] != original.attrs["model_hash"]


def test_all_that_used_a_variable_follows_its_new_formula():
    m = pickle.loads(pickle.dumps(with_levy()))
    found = last(m, lm.Shock("levy", value=0.2), lm.Shock("tax", value=0.1))
    np.testing.assert_allclose(found["tax"], 0.3)
    np.testing.assert_allclose(found["price"], market_price(0.3))
    np.testing.assert_allclose(found["revenue"], 0.3 * 170 * market_price(0.3) ** 3)


def test_a_swap_reaches_the_variable_inside_its_formula():
    target = lm.Shock("price", value=market_price(0.5))
    found = last(with_levy(), lm.Shock("levy", value=0.2), target, swaps=[lm.Swap("price", "tax")])
    np.testing.assert_allclose(found["original_tax"], 0.3)


def test_a_formula_may_use_what_depends_on_it():
    m = with_levy(lambda m, levy: levy / m["price"])  # a tax of so much a unit
    found = last(m, lm.Shock("levy", value=0.25))
    price = found["price"].values
    np.testing.assert_allclose((price + 0.25) ** -0.8, price**2)


def test_an_array_taken_before_the_change_follows_it():
    with (m := market()):
        demand = m["demand"]
        m.replace("tax", m["tax"] + m.exogenous("levy", 0.0))
        m.define("all_demand", demand.sum())
    assert last(m, lm.Shock("levy", value=0.2))["all_demand"] == pytest.approx(170 * market_price(0.2) ** 2)


def test_lags_follow_and_a_variable_can_be_replaced_twice():
    with (m := growth()):
        boost = m.exogenous("boost", 1.0)
        m.replace("output", m["output"] * boost)
        m.replace("output", m["output"] * boost)
    found = last(m, lm.Shock("boost", value=1.1), years="2021:2024")
    np.testing.assert_allclose(found["output"][1:], solow_path([1.21] * 4))


def test_an_equation_gets_a_new_relation():
    with (m := market()):
        m.replace("market", m["demand"] == m["base_sales"] * m["price"] ** 0.2)
    np.testing.assert_allclose(last(m, lm.Shock("tax", value=0.1))["price"], 1.1**-0.8)


def test_dimensions_and_groupings_can_be_reached():
    m = with_levy(lambda m, levy: m["tax"] + levy * (m["kind"] == "basic") * (m["commodity"] != "Food"))
    assert last(m, lm.Shock("levy", value=0.2))["tax"].values.tolist() == [0, 0.2, 0]
    assert "levy" in m and "levee" not in m


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m["pryce"], "'price'"),
        (lambda m: m.replace("eta", 2.0), "parameter"),
        (lambda m: m.replace("price", 2.0), "unknown.*market"),
        (lambda m: m.replace("tax", m["demand"]), "OMR"),
        (lambda m: m.replace("revenue", m["demand"]), "commodity"),
        (lambda m: m.replace("tax", by_good(1, 2, 3)[:2]), "Cloth"),
        (lambda m: m.replace("market", m["demand"]), "left == right"),
    ],
)
def test_a_bad_change_is_refused_and_leaves_the_model_whole(change, words):
    m = market()
    with pytest.raises(lm.LabmodError, match=words), m:
        change(m)
    np.testing.assert_allclose(m.solve(TAXED)["price"][-1], market_price(0.1))


def test_a_broken_count_says_what_was_added():
    with (m := market()):
        m.define("twice", 2 * m.variable("stock", by_good(1, 2, 3)))
    with pytest.raises(lm.LabmodError, match=r"(?s)has gained.*stock: 3 unknowns"):
        m.solve(TAXED)


def test_a_file_that_extends_a_bundled_model_works_in_the_commands(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "levy.py").write_text(
        "import labmod as lm\n\ndef build():\n    with lm.load('standard') as m:\n"
        "        m.replace('tariff_rate', m['tariff_rate'] + m.exogenous('levy', 0.0))\n    return m\n"
    )
    (tmp_path / "one.toml").write_text('[[shock]]\nvariable = "levy"\nvalue = 0.1\n')
    (tmp_path / "two.toml").write_text('[[shock]]\nvariable = "levy"\nvalue = [0.1, 0.2]\n')
    for line in (
        "check levy.py",
        "describe levy.py tariff_rate",
        "explain levy.py one.toml tariff_rate --where commodity=cbread",
        "run levy.py one.toml no-tariffs -o one.zarr",
        "sweep levy.py two.toml -o two.zarr --workers 1",
        "store rerun two.zarr --model levy.py",
    ):
        status, _, message = cli(*line.split())
        assert status == 0, (line, message)
    direct = lm.load("standard").solve(lm.Scenario("s", [lm.Shock("tariff_rate", add=0.1)]), "no-tariffs")
    np.testing.assert_allclose(lm.open("one.zarr")["output"], direct["output"], rtol=1e-9)
    np.testing.assert_allclose(lm.open("two.zarr")["output"][1], direct["output"][1], rtol=1e-8)
    status, _, message = cli("store", "rerun", "one.zarr")
    assert status and "--model" in message
