"""Arithmetic in place, pandas tables and threads."""

import operator
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from small_models import GOODS, by_good, over

import labmod as lm

SHUFFLED = pd.Series([3.0, 1.0, 2.0], ["Cloth", "Food", "Fuel"])


@pytest.mark.parametrize(
    "change", [operator.iadd, operator.isub, operator.imul, operator.itruediv, operator.ipow]
)
def test_an_expression_changes_in_place_as_in_xarray(change):
    def total(price, tax):
        parts = [price * 1, price * 2]
        for part in parts:
            change(part, 1 + tax)
        return parts[0] + parts[1]

    with lm.Model("in place") as m:
        m.define("total", total(m.exogenous("price", by_good(1, 2, 3)), m.exogenous("tax", 0.0)))
    result = m.solve(lm.Scenario("s", [lm.Shock("tax", value=0.5)]))
    np.testing.assert_allclose(result["total"][1], total(by_good(1, 2, 3), 0.5))


@pytest.mark.parametrize("role", ["variable", "exogenous", "parameter", "define"])
def test_a_change_to_a_declared_variable_is_not_lost_in_silence(role):
    with (
        pytest.raises(lm.LabmodError, match=r"test_python_habits.py, line \d+: a declared"),
        lm.Model("m") as m,
    ):
        declared = getattr(m, role)("price", by_good(1, 2, 3))
        for price in [declared]:
            price *= 1.5
        m.define("total", declared.sum())


@pytest.mark.parametrize(
    "combine",
    [
        operator.mul,
        operator.imul,
        operator.gt,
        np.maximum,
        lambda data, series: series * data,
        lambda data, series: np.maximum(series, data),
        lambda data, series: data.where(data > 1, series),
        lambda data, series: xr.where(data > 1, data, series),
        lambda data, series: data.expand_dims(region=["North"]) * series.to_frame("North").T,
    ],
)
def test_pandas_is_never_paired_by_position(combine):
    with lm.Model("m"), pytest.raises(lm.LabmodError, match="pandas"):
        combine(by_good(1, 1, 1), SHUFFLED)


def test_pandas_in_the_same_order_serves_and_outside_a_model_nothing_is_checked():
    with lm.Model("m"):
        assert (by_good(1, 1, 1) * SHUFFLED[GOODS]).values.tolist() == [1, 2, 3]
    assert (by_good(1, 1, 1) * SHUFFLED).values.tolist() == [3, 1, 2]


def test_a_model_in_another_thread_leaves_xarray_alone():
    first, second = over("x", ["a", "b"], [1, 2]), over("x", ["b", "c"], [1, 2])
    before, refused = dict(xr.get_options()), []

    def build(entered, leave):
        with lm.Model("m"):
            entered.set()
            leave.wait(10)
            try:
                first + second
            except lm.LabmodError:
                refused.append(True)

    builds = [(threading.Event(), threading.Event()) for _ in range(2)]
    threads = [threading.Thread(target=build, args=events) for events in builds]
    for thread, (entered, _) in zip(threads, builds, strict=True):
        thread.start()
        entered.wait(10)
    during = (first + second).values.tolist(), dict(xr.get_options())
    for thread, (_, leave) in zip(threads, builds, strict=True):
        leave.set()
        thread.join()
    assert during == ([3], before)
    assert (refused, dict(xr.get_options())) == ([True, True], before)


def test_options_set_inside_a_model_hold_there():
    with lm.Model("m"), xr.set_options(arithmetic_join="inner"):
        assert (over("x", ["a", "b"], [1, 2]) + over("x", ["b"], [1])).values.tolist() == [3]
