"""Mistakes are errors on the line where they are written, and name what is wrong."""

import pickle

import numpy as np
import pytest
import xarray as xr
from small_models import GOODS, by_good, market, over

import labmod as lm

SALES = by_good(100, 50, 20)


@pytest.fixture
def m():
    with lm.Model("test", base_year=2012) as model:
        yield model


def in_place(x):
    total = xr.zeros_like(SALES)
    total += x


def assign(x):
    x[0] = 1


@pytest.mark.parametrize(
    "freeze",
    [
        lambda x: float(x.sum()),
        lambda x: x.values,
        lambda x: x.to_numpy(),
        lambda x: x.sum().item(),
        lambda x: 1 if x.sum() > 0 else 0,
        lambda x: max(x.sum(), 0),
        lambda x: (x > 0).all(),
        lambda x: np.asarray(x),
        lambda x: x.astype(int),
        lambda x: x.round(),
        lambda x: x.median(),
        lambda x: x.std(),
        lambda x: np.floor(x),
        lambda x: x.to_series(),
        lambda x: x.where(x > 0),
        in_place,
        assign,
    ],
)
@pytest.mark.parametrize("role", ["variable", "exogenous"])
def test_nothing_is_frozen(m, freeze, role):
    x = getattr(m, role)("x", SALES)
    with pytest.raises(lm.LabmodError):
        freeze(x)


def test_a_parameter_is_not_frozen_either(m):
    with pytest.raises(lm.LabmodError, match="freeze"):
        float(m.parameter("eta", 2.0))


def test_adding_in_place_leaves_the_variable_alone(m):
    x = total = m.exogenous("x", SALES)
    total += x
    m.define("once", x)
    m.define("twice", total)
    result = m.solve()
    np.testing.assert_array_equal(result["twice"], 2 * result["once"])


COMBINATIONS = {
    "x + data": lambda x, data: x + data,
    "data * x": lambda x, data: data * x,
    "data == x": lambda x, data: (data == x) * 1.0,
    "where": lambda x, data: x.where(data > 30),
    "xr.where": lambda x, data: xr.where(data > 30, x, data),
    "data.where": lambda x, data: data.where(x > 30, x),
    "ufunc": lambda x, data: np.maximum(data, x),
    "clip": lambda x, data: x.clip(max=data),
    "dot": lambda x, data: data @ x,
    "weighted": lambda x, data: x.weighted(data).mean(),
    "concat": lambda x, data: xr.concat([x, data], "source"),
    "plain data": lambda x, data: x * (SALES * data),
}


@pytest.mark.parametrize("name", COMBINATIONS)
def test_labels_in_another_order_align(m, name):
    x, data = m.exogenous("x", SALES), by_good(10, 60, 40)
    m.define("ordered", COMBINATIONS[name](x, data))
    m.define("shuffled", COMBINATIONS[name](x, data.isel(commodity=[2, 0, 1])))
    result = m.solve()
    xr.testing.assert_allclose(result["ordered"], result["shuffled"])


@pytest.mark.parametrize("name", COMBINATIONS)
@pytest.mark.parametrize(
    ("labels", "odd"), [(GOODS[:2], "Cloth"), ([*GOODS, "Rice"], "Rice"), (["Food", "Fuel", "Fuel"], "Fuel")]
)
def test_missing_extra_and_repeated_labels_are_named(m, name, labels, odd):
    x = m.variable("x", SALES)
    with pytest.raises(lm.LabmodError, match=odd):
        COMBINATIONS[name](x, over("commodity", labels, range(1, len(labels) + 1)))


@pytest.mark.parametrize("name", ["x + data", "data * x", "ufunc", "dot", "concat"])
def test_nan_in_data_is_named(m, name):
    with pytest.raises(lm.LabmodError, match=r"NaN.*Fuel"):
        COMBINATIONS[name](m.variable("x", SALES), by_good(1, np.nan, 2))


@pytest.mark.parametrize("role", ["parameter", "exogenous", "variable"])
def test_declared_data_is_checked(m, role):
    with pytest.raises(lm.LabmodError, match=r"Fuel.*NaN"):
        getattr(m, role)("x", by_good(1, np.nan, 2))
    with pytest.raises(lm.LabmodError, match="repeats 'Food'"):
        getattr(m, role)("x", over("good", ["Food", "Food"], [1, 2]))
    with pytest.raises(lm.LabmodError, match="named dimensions"):
        getattr(m, role)("x", np.ones(3))


def test_selections_suggest_the_nearest_name(m):
    x = m.variable("x", SALES)
    for mistake in (lambda: x.sel(commodity="Fod"), lambda: x.drop_sel(commodity=["Fuel", "Fod"])):
        with pytest.raises(lm.LabmodError, match=r"'Fod'\. Did you mean 'Food'"):
            mistake()
    with pytest.raises(lm.LabmodError, match="Did you mean 'commodity'"):
        x.sum("comodity")


def test_zero_over_zero_does_not_vanish_from_a_sum(m):
    x = m.variable("x", by_good(1, 0, 2))
    with pytest.raises(lm.LabmodError, match="total is NaN"):
        m.define("total", (x / x).sum())


def test_cells_that_do_not_exist(m):
    flows = by_good(100, 0, 20)
    x = m.variable("x", flows.where(flows > 0), exists=flows > 0)
    m.equation("level", x / m.base(x) == m.exogenous("index", 1.0))
    m.define("total", x.sum())
    with pytest.warns(lm.LabmodWarning, match="fillna"):
        x + m.exogenous("other", SALES)
    result = m.solve(lm.Scenario("up", [lm.Shock("index", percent=10)])).sel(scenario="up")
    np.testing.assert_allclose(result["x"], [110, np.nan, 22])
    assert result["total"] == pytest.approx(132)


def test_a_mask_from_a_parameter_may_not_change(m):
    flows = m.parameter("flows", by_good(100, 0, 20))
    m.define("inverse", 1 / flows, exists=flows > 0)
    result = m.solve(lm.Scenario("same mask", parameters={"flows": by_good(50, 0, 10)}))
    np.testing.assert_allclose(result["inverse"][-1], [0.02, np.nan, 0.1])
    with pytest.raises(lm.LabmodError, match="mask"):
        m.solve(lm.Scenario("new mask", parameters={"flows": 5}))


def test_declarations_are_checked(m):
    x = m.variable("x", SALES)
    for mistake, message in [
        (lambda: m.variable("x", 1), "already"),
        (lambda: m.variable("commodity", 1), "dimension"),
        (lambda: m.variable("y", 1, aggregate="total"), "aggregate='sum'"),
        (lambda: m.equation("e", x - 1), "left == right"),
        (lambda: m.equation("e", SALES == SALES), "left == right"),
        (lambda: m.limit("e", x <= 1, x * 2), "whole variable"),
        (lambda: m.lag(x, 0), "1 or more"),
    ]:
        with pytest.raises(lm.LabmodError, match=message):
            mistake()


def test_xarray_is_unchanged_outside_a_model():
    market()
    assert (SALES + SALES[:2]).sizes == {"commodity": 2}


def test_later_edits_of_the_data_do_not_reach_the_model(m):
    data = SALES.copy()
    m.define("y", m.exogenous("x", 1.0) * data)
    data[0] = -1
    assert m.solve()["y"][0, 0] == 100


def test_a_deep_model_pickles_and_solves(m):
    x = total = m.variable("x", 1.0)
    for _ in range(2999):
        total = total + x
    m.equation("sum", total == 6000)
    assert pickle.loads(pickle.dumps(m)).solve()["x"].item() == pytest.approx(2)


def test_a_parameter_stays_within_its_bounds(m):
    m.define("twice", 2 * m.parameter("speed", by_good(0.1, 0.5, 1), bounds=(0, 1)))
    assert m.solve(lm.Scenario("edge", parameters={"speed": 0}))["twice"].max() == 0
    with pytest.raises(lm.LabmodError, match=r"Fuel.*at least 0 and at most 1"):
        m.solve(lm.Scenario("beyond", parameters={"speed": by_good(0, -0.5, 1)}))
    with pytest.raises(lm.LabmodError, match="at least 0"):
        m.parameter("other", -1, bounds=(0, None))


def test_subtracting_a_masked_flow_gives_a_warning(m):
    exports = m.variable("exports", SALES, units="OMR", exists=SALES > 30)
    with pytest.warns(lm.LabmodWarning, match="fillna"):
        m.variable("output", SALES, units="OMR") - exports
