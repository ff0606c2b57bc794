"""The benchmark economy on CasADi, a fast open peer: ``python casadi_peer.py [SIZE]``.

The equations of ``economy.py`` are turned into vectorised CasADi MX expressions. Small defined
variables become unknowns, as a careful modeller would write them: without that the Jacobian is
dense and building it exhausts memory. Prints one JSON object of seconds and check values.
"""

import json
import sys
import time
from collections import deque
from functools import cached_property

import casadi as ca
import economy
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as spl
import xarray as xr

LIFT_BELOW = 600  # elements at size 1
TOLERANCE = 1e-9
OPERATORS = {
    np.add: ca.plus, np.subtract: ca.minus, np.multiply: ca.times, np.true_divide: ca.rdivide,
    np.power: ca.power, np.equal: ca.minus,
}  # fmt: skip


class Symbols(np.lib.mixins.NDArrayOperatorsMixin):
    """An n-dimensional view (``index``) of a CasADi column, usable as a DataArray's data."""

    dtype = np.dtype(float)
    shape = property(lambda self: self.index.shape)
    ndim = property(lambda self: self.index.ndim)
    real = imag = property(lambda self: self)  # xarray's duck-array test asks for these and __array__

    def __init__(self, column, index):
        self.column, self.index = column, np.asarray(index)

    @classmethod
    def of(cls, column, shape):
        return cls(column, np.arange(column.numel()).reshape(shape))

    def flat(self, shape=None):
        index = np.broadcast_to(self.index, self.shape if shape is None else shape).ravel()
        whole = np.array_equal(index, np.arange(self.column.numel()))
        return self.column if whole else ca.vec(self.column[index.tolist()])

    def __getitem__(self, key):
        return Symbols(self.column, self.index[key])

    def transpose(self, order):
        return Symbols(self.column, self.index.transpose(order))

    def astype(self, *_, **__):
        return self

    def __array__(self, *_, **__):
        raise TypeError("symbols have no values")

    def __array_ufunc__(self, ufunc, method, *args, **kwargs):
        if ufunc is np.isnan:
            return np.zeros(self.shape, bool)
        shape = np.broadcast_shapes(*(np.shape(a) if not isinstance(a, Symbols) else a.shape for a in args))
        return Symbols.of(OPERATORS[ufunc](*(column(a, shape) for a in args)), shape)

    def __array_function__(self, function, types, args, kwargs):
        first = args[0]
        if function is np.result_type:
            return self.dtype
        if function is np.zeros_like:
            return np.zeros(first.shape)
        if function is np.where:  # only reached from xarray's skipna sums: nothing is NaN
            return args[2]
        if function in (np.transpose, np.broadcast_to, np.reshape, np.moveaxis):
            return Symbols(first.column, function(first.index, *args[1:], **kwargs))
        if function is np.concatenate:
            starts = np.cumsum([0] + [part.column.numel() for part in first])
            index = np.concatenate(
                [p.index + s for p, s in zip(first, starts, strict=False)], *args[1:], **kwargs
            )
            return Symbols(ca.vertcat(*(part.column for part in first)), index)
        if function is np.sum:
            kept = np.sum(first.index, axis=kwargs["axis"], keepdims=True)
            rows = np.broadcast_to(np.arange(kept.size).reshape(kept.shape), first.shape).ravel()
            adder = sp.csc_matrix(
                (np.ones(rows.size), (rows, first.index.ravel())), (kept.size, first.column.numel())
            )
            return Symbols.of(
                ca.mtimes(ca.DM(adder), first.column), np.sum(first.index, axis=kwargs["axis"]).shape
            )
        return NotImplemented


def column(value, shape):
    if isinstance(value, Symbols):
        return value.flat(shape)
    return float(value) if np.ndim(value) == 0 else ca.DM(np.broadcast_to(value, shape).ravel())


class Model:
    def __init__(self, size):
        self.limit = LIFT_BELOW * size
        self.unknowns, self.given, self.residuals = {}, {}, []

    def _symbol(self, table, name, like):
        table[name] = ca.MX.sym(name, like.size)
        return xr.DataArray(Symbols.of(table[name], like.shape), like.coords, like.dims)

    def variable(self, name, base):
        return self._symbol(self.unknowns, name, base)

    def exogenous(self, name, base):
        return self._symbol(self.given, name, base)

    def define(self, name, expression):
        if expression.size > self.limit:
            return expression
        lifted = self.variable(name, expression)
        self.equation(name, lifted == expression)
        return lifted

    def equation(self, name, difference):
        self.residuals.append(difference.data.flat())


class Peer:
    """CasADi's residual and sparse Jacobian, with SuperLU's best ordering."""

    def __init__(self, size=1):
        self.model = model = Model(size)
        economy.declare(model, size)
        x, p = ca.vertcat(*model.unknowns.values()), ca.vertcat(*model.given.values())
        residual = ca.vertcat(*model.residuals)
        self.residual = ca.Function("residual", [x, p], [residual])
        self.jacobian = ca.Function("jacobian", [x, p], [ca.jacobian(residual, x)])
        self.count = x.numel()

    def solve(self, shocks):
        """Newton's method: a new Jacobian and factorisation in every iteration."""
        p, x = self._exogenous(shocks), np.ones(self.count)
        for _ in range(50):
            residual = self.residual(x, p).full().ravel()
            if np.abs(residual).max() < TOLERANCE:
                return self._by_name(x)
            x = x - self._factorise(x, p)(residual)
        raise RuntimeError("Newton's method did not converge")

    def solve_reusing(self, shocks):
        """The peer tuned by hand: the base year's factorisation, with Anderson acceleration in logs."""
        p, z = self._exogenous(shocks), np.zeros(self.count)
        points, steps = deque(maxlen=12), deque(maxlen=12)
        for _ in range(100):
            residual = self.residual(np.exp(z), p).full().ravel()
            if np.abs(residual).max() < TOLERANCE:
                return self._by_name(np.exp(z))
            steps.append(-self.base_factors(residual))
            points.append(z + steps[-1])
            weights = np.linalg.lstsq(np.diff(steps, axis=0).T, steps[-1])[0]
            z = points[-1] - np.diff(points, axis=0).T @ weights
        raise RuntimeError("Anderson's method did not converge")

    @cached_property
    def base_factors(self):
        return self._factorise(np.ones(self.count), self._exogenous({}))

    def _factorise(self, x, p):
        jacobian = self.jacobian(x, p).sparse()
        rows = sp.csgraph.maximum_bipartite_matching(jacobian.tocsr(), perm_type="row")
        lu = spl.splu(jacobian[rows].tocsc(), "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True})
        return lambda residual: lu.solve(residual[rows])

    def _exogenous(self, shocks):
        given = self.model.given.items()
        return np.concatenate([np.full(s.numel(), 1 + shocks.get(name, 0) / 100) for name, s in given])

    def _by_name(self, x):
        edges = np.cumsum([s.numel() for s in self.model.unknowns.values()])[:-1]
        return dict(zip(self.model.unknowns, np.split(x, edges), strict=False))


if __name__ == "__main__":
    start = time.perf_counter()
    peer = Peer(int(sys.argv[1]) if sys.argv[1:] else 1)
    report = {"unknowns": peer.count, "build": time.perf_counter() - start}
    peer.solve_reusing({"export_demand": 1.0})  # factorises once, outside the timings
    for name, shocks in economy.SHOCKS.items():
        report[name] = {}
        for method in (peer.solve, peer.solve_reusing):
            start = time.perf_counter()
            solution = method(shocks)
            report[name][method.__name__] = time.perf_counter() - start
        report[name] |= {key: float(solution[key][0]) for key in ("cpi", "spending", "payments")}
    print(json.dumps(report, indent=1))
