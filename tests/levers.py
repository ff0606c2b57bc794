"""Tests that each lever of a bundled model moves what it should, by an amount worked out by hand.

Every exogenous variable is a lever, and one without a test fails ``test_every_lever_has_a_test``. Add one to
any of the model's ``test_*_levers.py`` files like this:

    @levers("tariff_rate", add=0.1, where={"commodity": "cserv"})
    def test_a_tariff_is_paid_on_imports(after, change):
        equal(change.tariff_revenue.loc["cserv"], 0.1 * after.exchange_rate * after.imports.loc["cserv"])
        falls(change.imports.loc["cserv"])

The decorator takes the arguments of ``lm.Shock``. The test names whichever of these it needs: ``before`` and
``after``, the baseline and the shocked run in their last year; ``change`` and ``ratio``, one against the
other; and ``lever``, the name of the variable shocked. Take the expected value from the economics or from an
account that must balance, and not from the model's code.

A new model needs such a file, with ``levers = Levers("its-name")`` and a ``test_every_lever_has_a_test``.
"""

import inspect
import operator
import runpy
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr

import labmod as lm

TOLERANCE = 1e-6  # of the largest expected value


class Case(NamedTuple):
    model: str
    lever: str | None
    years: str | None
    scenario: lm.Scenario


class Levers:
    """Declares lever tests, and solves all their scenarios together when the first of them runs.

    ``data`` is a function that gives another database, for levers that the bundled one leaves idle.
    """

    def __init__(self, *models, data=None, years=None):
        self.models, self.data, self.cases = models, data, []
        self._years, self._solved = years, {}

    def __call__(self, *variables, also=(), closure=None, years=None, only=None, **amount):
        """Runs the test for each variable, shocked alone or with ``also``, in each model or ``only`` one."""
        shocks = {name: [lm.Shock(name, **amount), *also] for name in variables}
        return self._decorator(shocks, closure, years, only)

    def together(self, *shocks, closure=None, years=None, only=None):
        """A run that counts as no lever's test, such as one in which to add up the aggregates."""
        return self._decorator({None: shocks}, closure, years, only)

    def _decorator(self, shocks, closure, years, only):
        cases = []
        for model in [only] if only else self.models:
            for lever, each in shocks.items():
                scenario = lm.Scenario(f"{lever or 'together'}-{len(self.cases)}", each, closure=closure)
                cases.append(Case(model, lever, years or self._years, scenario))
                self.cases.append(cases[-1])

        def decorate(check):
            @pytest.mark.parametrize("case", cases, ids=lambda case: f"{case.model}-{case.lever or 'all'}")
            def test(case):
                before, after = self._runs(case)
                offered = {
                    "before": before,
                    "after": after,
                    "change": _Compared(operator.sub, after, before),
                    "ratio": _Compared(operator.truediv, after, before),
                    "lever": case.lever,
                }
                check(**{name: offered[name] for name in inspect.signature(check).parameters})

            return test

        return decorate

    def _runs(self, case):
        model, batch = _loaded(case.model, self.data), (case.model, case.years)
        if batch not in self._solved:
            scenarios = [each.scenario for each in self.cases if (each.model, each.years) == batch]
            try:
                self._solved[batch] = model.solve(*scenarios, years=case.years)
            except lm.LabmodError:
                self._solved[batch] = None  # each is then solved alone, so that only the faulty ones fail
        result = self._solved[batch]
        if result is None:
            result = model.solve(case.scenario, years=case.years)
        baseline = result["compared_with"].sel(scenario=case.scenario.name).item()
        return _Run(result, baseline), _Run(result, case.scenario.name)


class _ByName:
    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]


class _Run(_ByName):
    def __init__(self, result, scenario):
        self._result, self._scenario = result, scenario

    def __getitem__(self, name):
        array = self._result[name].reset_coords(drop=True).sel(scenario=self._scenario, drop=True)
        return array.isel(year=-1, drop=True, missing_dims="ignore")


class _Compared(_ByName):
    def __init__(self, compare, after, before):
        self._compare, self._after, self._before = compare, after, before

    def __getitem__(self, name):
        return self._compare(self._after[name], self._before[name])


@cache
def _loaded(model, data):
    if data is None:
        return lm.load(model)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lm.LabmodWarning)  # of the blocks that this database leaves out
        return lm.load(model, data=data())


@cache
def _exogenous(model, data):
    result = _loaded(model, data).solve()
    return [name for name, array in result.data_vars.items() if array.attrs["role"] == "exogenous"]


@cache
def declared():
    """Every ``Levers`` in the tests of the models."""
    files = sorted((Path(__file__).parent / "models").rglob("test_*_levers.py"))
    return [each for file in files for each in runpy.run_path(str(file)).values() if isinstance(each, Levers)]


def assert_every_lever_has_a_test(model):
    mine = [each for each in declared() if model in each.models]
    tested = {case.lever for each in mine for case in each.cases if case.model == model}
    exogenous = {name for data in {None, *(each.data for each in mine)} for name in _exogenous(model, data)}
    assert exogenous, f"No variable of {model} is marked as exogenous."
    untested = ", ".join(sorted(exogenous - tested))
    assert not untested, f"These levers of {model} have no test: {untested}. See tests/levers.py."


def equal(actual, expected):
    """Cell by cell, where a cell that does not exist counts as zero. Nothing is proved by expecting zero."""
    __tracebackhide__ = True
    actual = xr.DataArray(actual)
    if np.ndim(expected) == 0:
        expected = expected * xr.ones_like(actual).where(actual.notnull())
    assert set(actual.dims) == set(expected.dims)
    actual, expected = xr.align(actual, expected.transpose(*actual.dims), join="exact")
    actual, expected = actual.fillna(0).values, expected.fillna(0).values
    size = np.abs(expected).max()
    assert 1e-9 < size < np.inf, "The expected value is nil or infinite, so the comparison proves nothing."
    np.testing.assert_allclose(actual, expected, rtol=0, atol=TOLERANCE * size)


def unmoved(*ratios):
    __tracebackhide__ = True
    for ratio in ratios:
        equal(ratio, 1)


def rises(*changes):
    __tracebackhide__ = True
    for change in changes:
        assert change.min() > 1e-9


def falls(*changes):
    __tracebackhide__ = True
    rises(*(-change for change in changes))


def power_mean(values, weights, power, over):
    """A CES index: of prices with the power 1 - σ, and of quantities with the power 1 - 1/σ."""
    shares = weights / weights.sum(over)
    values = values.where(shares > 0, 1)
    geometric = np.exp((shares * np.log(values)).sum(over))
    safe = xr.where(power == 0, 1, power)
    return xr.where(power == 0, geometric, (shares * values**safe).sum(over, min_count=1) ** (1 / safe))
