import importlib.util
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
import xarray as xr
from small_models import by_good, exchange, market, market_price, over

import labmod as lm
from labmod.solve.period.factorisation import Factorisation

VAT = lm.Scenario("vat", [lm.Shock("tax", value=0.05, where={"commodity": "Food"})])


def scalar_model(equation, start=1.0, given=1.0):
    with lm.Model("scalar") as m:
        m.equation("rule", equation(m.variable("x", start, signed=start == 0), m.exogenous("a", given)))
    return m


def moved(model, value):
    return model.solve(lm.Scenario("moved", [lm.Shock("a", value=value)]))["x"].values[-1]


def test_the_result_and_its_layout():
    result = market().solve(VAT)
    np.testing.assert_allclose(result["price"], [[1, 1, 1], market_price([0.05, 0, 0])], rtol=1e-12)
    assert result["price"].dims == ("scenario", "commodity")
    assert list(result["scenario"].values) == ["baseline", "vat"]
    assert list(result["compared_with"].values) == ["baseline", "baseline"]
    assert list(result["kind"].values) == ["basic", "basic", "other"]
    assert result["price"].attrs["weights"] == "demand"
    assert result["demand"].attrs["units"] == "OMR"
    assert 'variable = "tax"' in json.loads(result.attrs["scenarios"])["vat"]
    xr.testing._assert_internal_invariants(result, check_default_indexes=True)


def test_results_share_nothing_with_the_model():
    model = market()
    first = model.solve(VAT)
    expected = first.copy(deep=True)
    first["price"].values[:] = 0
    first["price"].attrs["units"] = first["kind"].values[0] = "spoilt"
    xr.testing.assert_identical(model.solve(VAT).drop_vars(["revenue", "demand"]), expected[["tax", "price"]])


@pytest.mark.parametrize("scale", [1e-6, 1e9])
@pytest.mark.parametrize("tax", [0.05, -0.95, 500])
def test_any_scale_and_any_size_of_shock(scale, tax):
    result = market(scale).solve(lm.Scenario("tax", [lm.Shock("tax", value=tax)]))
    np.testing.assert_allclose(result["price"][1], market_price(tax), rtol=1e-11)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_balances_that_start_at_zero_change_sign_or_vanish(scale):
    with lm.Model("budget") as m:
        rate, grant = m.exogenous("rate", 0.1), m.exogenous("grant", 0.0)
        income, revenue = m.variable("income", 100 * scale), m.variable("revenue", 10 * scale)
        balance = m.variable("balance", 0.0)
        saving = m.variable("saving", 2 * scale, signed=True)
        m.equation("income", income == 100 * scale * (1.1 / (1 + rate)) ** 2)
        m.equation("revenue", revenue == rate * income)
        m.equation("balance", revenue - 10 * scale - grant * income - balance == 0)
        m.equation("saving", saving == balance + 2 * scale)
    result = m.solve(lm.Scenario("free", [lm.Shock("rate", value=0), lm.Shock("grant", value=0.01)])).isel(
        scenario=1
    )
    assert result["revenue"] == 0
    np.testing.assert_allclose(result[["balance", "saving"]].to_array() / scale, [-11.21, -9.21], rtol=1e-10)


@pytest.mark.parametrize(
    ("equation", "start", "given", "value", "root"),
    [
        (lambda x, a: x**2 == a, 1, 1, 1e8, 1e4),
        (lambda x, a: x**2 == a, 1, 1, 1e-8, 1e-4),
        (lambda x, a: x**-2 + x**-4 == a, 1, 2, 10100, 0.1),
        (lambda x, a: np.exp(x) == a, 0, 1, 1e12, np.log(1e12)),
        (lambda x, a: np.tanh(x - a) == 0, 0, 0, 40, 40),
        (lambda x, a: x**3 == a, 0, 8, 27, 3),
        (lambda x, a: np.log(x) == a, 50, 0, -20, np.exp(-20)),
    ],
)
def test_hard_shocks_and_poor_starting_points(equation, start, given, value, root):
    assert moved(scalar_model(equation, start, given), value) == pytest.approx(root, rel=1e-7)


@pytest.mark.parametrize(
    ("equation", "value"),
    [(lambda x, a: x**2 == a, -1), (lambda x, a: 1 / x == a, 0), (lambda x, a: np.exp(1 - x) == a, 0)],
)
def test_no_solution_is_an_error_and_the_model_still_works(equation, value):
    model = scalar_model(equation)
    with pytest.raises(lm.SolveError, match=r"(?s)'moved'.*rule"):
        moved(model, value)
    assert moved(model, 1) == 1


def test_a_failure_names_the_year_and_the_label():
    shock = lm.Shock("tax", value=-2, where={"commodity": "Fuel"}, start=2014)
    with pytest.raises(lm.SolveError, match=r'(?s)year 2014.*market\[commodity="Fuel"\]'):
        market().solve(lm.Scenario("bad", [shock]), years="2013:2015")


def test_a_report_that_is_undefined_is_an_error():
    with lm.Model("report") as m:
        m.define("root", np.sqrt(m.exogenous("a", by_good(1, 1, 1))))
    with pytest.raises(lm.SolveError, match=r"root.*Fuel"):
        m.solve(lm.Scenario("bad", [lm.Shock("a", value=by_good(1, -1, 1))]))


def test_a_price_that_turns_negative_gives_a_warning():
    with pytest.warns(lm.LabmodWarning, match="x went negative"):
        assert moved(scalar_model(lambda x, a: x == 2 - a), 5) == pytest.approx(-3)


def test_identities_are_checked_on_every_solution():
    tax = lm.Scenario("tax", [lm.Shock("tax", value=by_good(0.1, 0, 0))])
    assert exchange().solve(tax)["output"][1].sum() == pytest.approx(10000)
    with pytest.raises(lm.SolveError, match="labour_market"):
        exchange("lost tax").solve(tax)


def test_swaps_by_element_and_of_defined_variables():
    food = {"commodity": "Food"}
    swap = lm.Swap(fix="demand", free="tax", fix_where=food, free_where=food)
    model = market()
    result = model.solve(
        lm.Scenario("alone", swaps=[swap]),
        lm.Scenario("cap", [lm.Shock("demand", percent=-19, where=food)], [swap]),
    )
    np.testing.assert_array_equal(result["price"].sel(scenario="alone"), 1)
    np.testing.assert_allclose(result["tax"].sel(scenario="cap"), [0.9**-3.5 - 1, 0, 0])
    model.closure("prices", [lm.Swap("price", "tax")])
    named = lm.Scenario("named", [lm.Shock("price", value=0.9, where={"kind": "basic"})], closure="prices")
    np.testing.assert_allclose(model.solve(named)["tax"][1], [0.9**-3.5 - 1] * 2 + [0], atol=1e-12)


def test_parameters_hold_in_the_baseline_and_in_what_is_computed_from_them():
    with lm.Model("calibrated") as m:
        eta = m.parameter("eta", 2.0)
        level = m.exogenous("level", 10 * eta)
        x = m.variable("x", 1.0)
        m.equation("rule", x == (level / m.base(level)) ** m.parameter("twice", 2 * eta) * eta)
    shocks = [lm.Shock("level", percent=10)]
    sets = [{"eta": 3}, None, {"eta": 3.0}, {"eta": 2}, {"eta": 3, "twice": 4}]
    result = m.solve(*(lm.Scenario(f"s{n}", shocks, parameters=each) for n, each in enumerate(sets)))
    assert list(result["compared_with"].values[3:]) == ["baseline-2", "baseline"] * 2 + ["baseline-3"]
    np.testing.assert_allclose(result["level"], [20, 30, 30, 33, 22, 33, 22, 33])
    np.testing.assert_allclose(result["x"], [2, 3, 3, *[3 * 1.1**6, 2 * 1.1**4] * 2, 3 * 1.1**4])


def test_keep_brings_weights_along():
    assert set(market().solve(VAT, keep=["price"])) == {"price", "demand"}


def test_the_hash_follows_equations_and_data():
    hashes = [model.solve().attrs["model_hash"] for model in (market(), market(), market(1.000001))]
    assert hashes[0] == hashes[1] != hashes[2]


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"shocks": [lm.Shock("tx", add=1)]}, "Did you mean 'tax'"),
        ({"shocks": [lm.Shock("tax", add=1, where={"commodity": "Fod"})]}, "Did you mean 'Food'"),
        ({"shocks": [lm.Shock("tax", add=1, where={"comodity": "Food"})]}, "Did you mean 'commodity'"),
        ({"shocks": [lm.Shock("price", add=1)]}, "endogenous"),
        ({"shocks": [lm.Shock("eta", add=1)]}, "parameter"),
        (
            {"shocks": [lm.Shock("tax", add=1), lm.Shock("tax", add=1, where={"kind": "other"})]},
            "Cloth.*another",
        ),
        (
            {
                "shocks": [
                    lm.Shock(
                        "tax", add=over("commodity", ["Food"], [1]), where={"commodity": ["Food", "Fuel"]}
                    )
                ]
            },
            "missing.*Fuel",
        ),
        ({"shocks": [lm.Shock("tax", add=by_good(1, np.nan, 1))]}, "NaN.*Fuel"),
        ({"shocks": [lm.Shock("tax", add=over("sector", ["x"], [1]))]}, "varies over 'sector'"),
        ({"shocks": [lm.Shock("tax", add=1, start=2015)]}, "no years"),
        ({"swaps": [lm.Swap("tax", "price")]}, "already exogenous"),
        ({"parameters": {"etta": 1}}, "Did you mean 'eta'"),
        ({"parameters": {"eta": "high"}}, "number"),
        ({"closure": "short"}, "no closure 'short'"),
        ({"years": "2015:2020"}, "must start in 2013"),
        ({"name": "baseline-2"}, "kept for baselines"),
    ],
)
def test_bad_scenarios(scenario, message):
    with pytest.raises(lm.LabmodError, match=message) as caught:
        market().solve(lm.Scenario(**{"name": "bad", **scenario}))
    assert caught.value.exit_status == 2


@pytest.mark.parametrize("shape", ["arrow", "grid", "scattered"])
def test_the_factorisation_solves_both_ways(shape):
    rng = np.random.default_rng(3)
    if shape == "grid":  # stays sparse for long enough to reach SuperLU
        line = sparse.diags_array([-1, 2.1, -1.05], offsets=[-1, 0, 1], shape=(150, 150))
        matrix = sparse.kronsum(line, line)
    else:
        matrix = sparse.random_array((2000, 2000), density=0.001, rng=rng) + sparse.eye_array(2000) * 3
        if shape == "arrow":
            matrix = matrix.tolil()
            matrix[:5], matrix[:, :5] = rng.random((5, 2000)), rng.random((2000, 5))
    matrix = sparse.csr_array(matrix)[rng.permutation(matrix.shape[0])]
    factors, solution = Factorisation(matrix), rng.random(matrix.shape[0])
    np.testing.assert_allclose(factors.solve(matrix @ solution), solution, atol=1e-7)
    np.testing.assert_allclose(factors.solve_transposed(matrix.T @ solution), solution, atol=1e-7)


def test_the_benchmark_economy_agrees_with_casadi(monkeypatch):
    if not importlib.util.find_spec("casadi"):
        pytest.skip("casadi is not installed")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks" / "economy")
    import casadi_peer
    import economy

    with lm.Model("benchmark") as m:
        economy.declare(m)
    peer = casadi_peer.Peer()
    for shocks in economy.SHOCKS.values():
        result = m.solve(lm.Scenario("s", [lm.Shock(name, percent=size) for name, size in shocks.items()]))
        for name, expected in peer.solve_reusing(shocks).items():
            np.testing.assert_allclose(result[name].values[1].ravel(), expected, atol=1e-7, rtol=0)


def test_a_cost_that_is_the_square_of_a_vanishing_gap():
    with lm.Model("adjustment") as m:
        target = m.exogenous("target", by_good(0.3, 0.7, 1.1))
        level, cost = m.variable("level", by_good(0.3, 0.7, 1.1)), m.variable("cost", by_good(0, 0, 0))
        m.equation("level", level**3 == target**3)
        m.equation("cost", cost == (level - target) ** 2)
    result = m.solve(lm.Scenario("up", [lm.Shock("target", percent=37)]))
    np.testing.assert_allclose(result["level"][1], 1.37 * np.array([0.3, 0.7, 1.1]))
    np.testing.assert_allclose(result["cost"], 0, atol=1e-15)
