"""Every function that equations can use gives numpy's value in a batch."""

import numpy as np
import xarray as xr
from batch_support import Swept

import labmod as lm
from labmod.equations.graph import COMPARISONS, LOGIC
from labmod.equations.rules import PARTIALS

X = np.array([1e-9, 1e-3, 0.3, 0.999999, 1.5, 7, 50, 600])


def swept_values(formulas, x, y):
    cells = {"cell": np.arange(len(x))}
    with lm.Model("functions") as m:
        a, b = m.exogenous("a", xr.DataArray(np.full(len(x), 2.0), cells)), m.exogenous("b", 0.5)
        for number, formula in enumerate(formulas):
            m.define(f"f{number}", 1.0 * formula(a, b), signed=True)
    shocks = [lm.Shock("a", value=xr.DataArray(x, cells)), lm.Shock("b", value=y)]
    swept = Swept(m, lm.Scenario("s", shocks))
    assert swept.batched == len(y)
    for number, formula in enumerate(formulas):
        expected = 1.0 * np.array([formula(x, each) for each in y])
        np.testing.assert_allclose(swept[f"f{number}"][1:], expected, rtol=2e-13, err_msg=str(number))


def test_arithmetic():
    formulas = [lambda a, b, f=f: f(*(a, b)[: f.nin]) for f in PARTIALS]
    formulas += [lambda a, b, power=power: a**power for power in (-3, -0.5, 0, 0.3, 1, 2.5, 11)]
    swept_values(formulas, X, [-2.5, 0.01, 1.7])


def test_negative_arguments():
    formulas = [lambda a, b, f=f: f(a) for f in (np.exp, np.expm1, np.tanh, np.absolute, np.reciprocal)]
    swept_values([*formulas, lambda a, b: a**3, lambda a, b: a**-2, lambda a, b: a**11], -X, [1.0])


def test_conditions():
    formulas = [lambda a, b, f=f: f(a, b) for f in COMPARISONS]
    formulas += [lambda a, b, f=f: f(*(a > 1, a < b)[: f.nin]) for f in LOGIC]
    swept_values([*formulas, lambda a, b: xr.where(a > b, a * b, -a)], X, [0.3, 7.0, 20.0])
