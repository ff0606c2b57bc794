"""What a batch must not answer goes to the careful solver, and gets its status, reason and warnings."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from batch_support import Swept
from small_models import exchange, market

import labmod as lm
from labmod.solve.batch import forms, lowering


def one_equation(equation, start, before, values, **options):
    with lm.Model("one equation") as m:
        x, given = m.variable("x", float(start), **options), m.exogenous("given", float(before))
        m.equation("only", equation(x, given))
        m.define("twice", 2 * given, signed=True)
    return Swept(m, lm.Scenario("s", [lm.Shock("given", value=values)])).assert_as_alone()


def failures(swept):
    return [
        pair.scenario.name for pair, reason in zip(swept.pairs, swept.block.reasons, strict=True) if reason
    ]


@pytest.mark.parametrize(
    ("equation", "start", "before", "values"),
    [
        (lambda x, given: x**2 == given, 1, 1, [-4, 2, 3, 4]),
        (lambda x, given: x / (1 + x) == given, 1, 0.5, [1, 0.4, 0.55, 0.6]),
        (lambda x, given: x * given == given, 1, 1, [0, 2, 3, 4]),
        (lambda x, given: x * x + 0 * np.log(given) == 1, 1, 1, [-1, 2, 3, 4]),
        (lambda x, given: x * x + 0 / (given - 2) == 1, 1, 1, [2, 3, 4, 5]),
    ],
)
def test_no_root_an_asymptote_a_singularity_and_a_hidden_nan(equation, start, before, values):
    swept = one_equation(equation, start, before, values)
    assert failures(swept) == ["s-1"] and swept.batched == 3


def test_where_any_value_would_do_the_careful_solver_chooses():
    swept = one_equation(lambda x, given: (x - given) * (given - 2) == 0, 5, 5, [2, 3, 4, 6])
    assert swept.batched == 3


def test_a_batch_stays_on_the_near_side_of_a_laffer_curve():
    revenues = list(np.linspace(0.01, 0.2499, 40))
    swept = one_equation(lambda rate, revenue: rate * (1 - rate) == revenue, 0.1, 0.09, revenues)
    np.testing.assert_allclose(swept["x"][1:], 0.5 - np.sqrt(0.25 - np.array(revenues)), rtol=1e-8)
    assert swept.batched > 30


def test_a_value_that_turns_negative_is_warned_of():
    with lm.Model("margin") as m:
        cost = m.exogenous("cost", 0.5)
        price = m.variable("price", 1.0)
        m.equation("pricing", price**2 == 0.5 + cost)
        m.define("margin", price - cost)
    swept = Swept(m, lm.Scenario("s", [lm.Shock("cost", value=[0.6, 1, 2])])).assert_as_alone()
    assert swept.batched == 3 and [bool(each) for each in swept.block.warnings] == [False, False, False, True]


def test_so_are_a_path_that_swings_and_a_shock_that_changes_nothing():
    with lm.Model("cobweb", base_year=2020) as m:
        reaction, price = m.parameter("reaction", 0.5), m.variable("price", 1.0)
        m.equation("market", m.exogenous("demand", 1.0) / price == m.lag(price) ** reaction)
    design = lm.Scenario(
        "s", [lm.Shock("demand", percent=[0, 10, 20])], parameters={"reaction": [0.2, 0.3, 1]}
    )
    swept = Swept(m, design, "2021:2030").assert_as_alone()
    said = " ".join(each for warnings in swept.block.warnings for each in warnings)
    assert (said.count("swings"), said.count("changes nothing"), swept.batched) == (2, 3, 6)


def test_an_undefined_result_fails_its_run():
    with lm.Model("log") as m:
        m.define("result", np.log(m.exogenous("given", 1.0)))
    swept = Swept(m, lm.Scenario("s", [lm.Shock("given", value=[-1, 2, 3])])).assert_as_alone()
    assert failures(swept) == ["s-1"] and swept.batched == 2


def test_a_broken_identity_fails_its_run():
    swept = Swept(
        exchange("lost tax"), lm.Scenario("s", [lm.Shock("tax", value=[1e-7, 2e-7, 0.1])]), keep=["price"]
    )
    assert failures(swept.assert_as_alone()) == ["s-3"] and swept.batched == 2


@pytest.mark.parametrize(
    ("name", "values"),
    [("share", [1.5, 0.3, 0.4, 0.6]), ("share", [0, 0.3, 0.4, 0.6]), ("sigma", [-1, 0.5, 1, 2])],
)
def test_parameters_that_the_model_refuses(name, values):
    flows = xr.DataArray([1.0, 2.0], {"input": ["a", "b"]})
    with lm.Model("refusing") as m:
        share = m.parameter("share", 0.5, bounds=(0, 1))
        m.parameter("unread", 1 / share)
        prices = m.exogenous("prices", xr.ones_like(flows))
        m.define("cost", share * lm.CES(flows, prices, m.parameter("sigma", 0.5), over="input").price)
    shock = lm.Shock("prices", percent=10, where={"input": "a"})
    swept = Swept(m, lm.Scenario("s", [shock], parameters={name: values})).assert_as_alone()
    assert len(failures(swept)) == 2 and swept.batched == 3


def test_a_parameter_that_makes_the_model_singular():
    with lm.Model("flat") as m:
        slope, x = m.parameter("slope", 1.0), m.variable("x", 1.0)
        m.equation("only", 1 + slope * (x - m.exogenous("given", 1.0)) == 1)
    design = lm.Scenario("s", [lm.Shock("given", percent=5)], parameters={"slope": [0, 0.7, 0.9, 1.2]})
    swept = Swept(m, design).assert_as_alone()
    assert "singular" in "".join(swept.block.reasons) and swept.batched == 3


def test_growth_below_minus_a_hundred_per_cent_is_refused():
    design = lm.Scenario("s", [lm.Shock("tax", growth=[1, 2, -200])])
    assert failures(Swept(market(), design, "2013:2014").assert_as_alone()) == ["s-3"]


def test_a_typical_run_that_fails_is_replaced():
    with lm.Model("gap") as m:
        m.equation(
            "only",
            m.variable("x", 1.0) ** 2 == m.exogenous("given", 0.0) ** 2 - 1 + 2 * np.exp(0 * m["given"]),
        )
        m.define("ratio", 1 / (m["given"] - 2))
    swept = Swept(m, lm.Scenario("s", [lm.Shock("given", value=[1, 1.5, 2, 2.5, 3])])).assert_as_alone()
    assert failures(swept) == ["s-3"] and swept.batched == 4


def test_a_field_that_batches_do_not_know_is_left_to_the_careful_solver():
    @dataclass(frozen=True, eq=False)
    class Later(lm.Shock):
        twist: int | None = None

    assert forms.is_plain(lm.Scenario("s", [lm.Shock("tax", value=1)]))
    assert not forms.is_plain(lm.Scenario("s", [Later("tax", value=1, twist=2)]))
    assert not forms.is_plain(lm.Scenario("s", [lm.Shock("tax", value=lm.Scenario("other"))]))


def test_so_is_a_kind_of_node_that_they_do_not_know(monkeypatch):
    monkeypatch.setattr(lowering, "KINDS", lowering.KINDS - {"sum"})
    swept = Swept(market(), lm.Scenario("s", [lm.Shock("tax", value=[0.1, 0.2])])).assert_as_alone()
    assert swept.batched == 0


def test_single_runs_and_small_sweeps_do_not_load_the_compiler():
    program = """
import sys, labmod as lm
model = lm.load("standard")
model.solve("no-tariffs")
lm.sweep(model, lm.Scenario("s", [lm.Shock("productivity", percent=list(range(8)))]), None).compute()
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
