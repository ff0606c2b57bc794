"""The benchmark economy on JAX, a stronger peer: ``python jax_peer.py [SIZE]``.

The equations of ``economy.py`` are traced once through xarray and compiled by XLA. As in ``casadi_peer.py``,
small defined variables become unknowns, which keeps the Jacobian sparse. JAX has no sparse Jacobian, so the
wages, which are nearly all of the unknowns, are treated as a skilled user would: each wage appears in its own
market and in two price indices only, so a few directional derivatives give all their entries, and they are
eliminated. What remains is a dense core for LAPACK. Prints one JSON object of seconds and check values.

To keep compiled code, set JAX_COMPILATION_CACHE_DIR and JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS=0.
"""

import json
import sys
import time
from functools import cached_property

import economy
import jax
import jax.numpy as jnp
import numpy as np
import scipy.sparse as sp
import xarray as xr
from scipy.linalg import lapack

jax.config.update("jax_enable_x64", True)

LIFT_BELOW = 600  # elements at size 1
TOLERANCE = 1e-9
MEMORY = 12  # steps that Anderson's method mixes
DIRECTIONS = 64  # derivatives taken at once
# The wages of each (occupation, skill, citizenship), their market, and the two indices that read them.
WAGE, MARKET, INDICES = "wage", "labour_market", ("job_wage", "mean_wage")


def power(base, exponent):
    """XLA calls libm's scalar pow, but vectorises roots and products."""
    if np.ndim(exponent) == 0 and float(2 * exponent).is_integer():
        whole = float(exponent).is_integer()
        return base ** int(exponent) if whole else jnp.sqrt(base) ** int(2 * exponent)
    return jnp.exp(exponent * jnp.log(base))


class Traced(np.lib.mixins.NDArrayOperatorsMixin):
    """A JAX array or tracer, usable as a DataArray's data. ``a == b`` gives the log of their ratio."""

    dtype = np.dtype(float)
    shape = property(lambda self: self.array.shape)
    ndim = property(lambda self: self.array.ndim)
    real = imag = property(lambda self: self)  # xarray's duck-array test asks for these and __array__

    def __init__(self, array):
        self.array = array

    def __getitem__(self, key):
        return Traced(self.array[key])

    def transpose(self, order):
        return Traced(self.array.transpose(order))

    def astype(self, *_, **__):
        return self

    def __array__(self, *_, **__):
        raise TypeError("a traced array has no values")

    def __array_ufunc__(self, ufunc, method, *args, **kwargs):
        if ufunc is np.isnan:
            return np.zeros(self.shape, bool)
        special = {np.power: power, np.equal: lambda left, right: jnp.log(left / right)}
        return Traced((special.get(ufunc) or getattr(jnp, ufunc.__name__))(*bare(args)))

    def __array_function__(self, function, types, args, kwargs):
        if function is np.result_type:
            return self.dtype
        if function is np.zeros_like:
            return np.zeros(self.shape)
        if function is np.where:  # only reached from xarray's skipna sums: nothing is NaN
            return args[2]
        return Traced(getattr(jnp, function.__name__)(*bare(args), **kwargs))


def bare(value):
    if isinstance(value, list | tuple):
        return type(value)(bare(each) for each in value)
    return value.array if isinstance(value, Traced) else value


class Model:
    """One pass over the equations. Without values it takes ones, which serves to find the shapes."""

    def __init__(self, size, values=None):
        self.limit, self.values = LIFT_BELOW * size, values
        self.unknowns, self.given, self.residuals, self.dims = {}, {}, {}, {}
        economy.declare(self, size)

    def _array(self, table, name, like):
        table[name], self.dims[name] = like.shape, like.dims
        array = jnp.ones(like.shape) if self.values is None else self.values[name].reshape(like.shape)
        return xr.DataArray(Traced(array), like.coords, like.dims)

    def variable(self, name, base):
        return self._array(self.unknowns, name, base)

    def exogenous(self, name, base):
        return self._array(self.given, name, base)

    def define(self, name, expression):
        if expression.size > self.limit:
            return expression
        lifted = self.variable(name, expression)
        self.equation(name, lifted == expression)
        return lifted

    def equation(self, name, gap):
        self.residuals[name] = (gap.transpose(*self.dims[WAGE]) if name == MARKET else gap).data.array.ravel()


def spans(sizes):
    edges = np.cumsum([0, *sizes.values()]).tolist()
    return {name: slice(start, stop) for name, start, stop in zip(sizes, edges, edges[1:], strict=False)}


class Peer:
    """Unknowns and residuals are in logs, with the wages and their market first."""

    def __init__(self, size=1):
        models = []
        rows = jax.eval_shape(lambda: models.append(Model(size)) or models[0].residuals)
        self.model = model = models[0]
        self.columns = spans({WAGE: 0} | {name: int(np.prod(s)) for name, s in model.unknowns.items()})
        self.rows = spans({MARKET: 0} | {name: each.size for name, each in rows.items()})
        self.given = spans({name: int(np.prod(shape)) for name, shape in model.given.items()})
        self.count = max(span.stop for span in self.columns.values())

        @jax.jit
        def residual(z, p):
            values = {name: jnp.exp(z[span]) for name, span in self.columns.items()}
            gaps = Model(size, values | {name: p[span] for name, span in self.given.items()}).residuals
            return jnp.concatenate([gaps[name] for name in self.rows])

        def slope(z, p, direction):
            return jax.jvp(lambda z: residual(z, p), (z,), (direction,))[1]

        self.residual = residual
        self.residuals = jax.jit(jax.vmap(residual))
        self.slopes = jax.jit(jax.vmap(slope, (None, None, 0)))

    def solve(self, shocks):
        """Newton's method: a new Jacobian and factorisation in every iteration."""
        p, z = self._exogenous(shocks), np.zeros(self.count)
        for _ in range(50):
            residual = np.asarray(self.residual(z, p))
            if np.abs(residual).max() < TOLERANCE:
                return self._by_name(z)
            z = z - self._factorise(z, p)(residual[None])[0]
        raise RuntimeError("Newton's method did not converge")

    def solve_reusing(self, shocks):
        """The peer tuned by hand: the base year's factorisation, with Anderson acceleration."""
        p = self._exogenous(shocks)
        return self._accelerate(lambda z: self.residual(z[0], p)[None], 1)[0]

    def solve_many(self, scenarios):
        """The same for a list of shocks in lockstep, under vmap. Each new length compiles once."""
        p = np.array([self._exogenous(shocks) for shocks in scenarios])
        return self._accelerate(lambda z: self.residuals(z, p), len(p))

    def _accelerate(self, residuals, count):
        z, last = np.zeros((count, self.count)), None
        steps, ends = np.empty((2, count, MEMORY, self.count))
        gram = np.zeros((count, MEMORY, MEMORY))
        for iteration in range(100):
            residual = np.asarray(residuals(z))
            if np.abs(residual).max() < TOLERANCE:
                return [self._by_name(each) for each in z]
            step = -self.base_factors(residual)
            z = end = z + step
            if last is not None:
                slot, used = (iteration - 1) % MEMORY, min(iteration, MEMORY)
                change = step - last[0]
                scale = 1 / (np.sqrt(np.einsum("sn,sn->s", change, change))[:, None] + 1e-300)
                steps[:, slot], ends[:, slot] = change * scale, (end - last[1]) * scale
                products = steps[:, :used] @ steps[:, slot, :, None]
                gram[:, slot, :used] = gram[:, :used, slot] = products[..., 0]
                gram[:, slot, slot] += 1e-10
                weights = np.linalg.solve(gram[:, :used, :used], steps[:, :used] @ step[..., None])
                z = end - (weights.transpose(0, 2, 1) @ ends[:, :used])[:, 0]
            last = step, end
        raise RuntimeError("Anderson's method did not converge")

    @cached_property
    def base_factors(self):
        return self._factorise(np.zeros(self.count), self._exogenous({}))

    def _factorise(self, z, p):
        """Block elimination of [[diagonal, upper], [lower, core]]. The result solves for each row given."""
        wages = self.columns[WAGE].stop
        upper, core = [], []
        for block in self._derivatives(z, p, sp.eye_array(self.count, format="csr")[wages:]):
            upper.append(sp.csr_array(block[:, :wages]))
            core.append(block[:, wages:])
        upper, core = sp.vstack(upper).T.tocsr(), np.concatenate(core).T
        diagonal, lower = self._wage_columns(z, p)
        lower = (lower @ sp.diags_array(1 / diagonal)).tocsr()
        factors, order, _ = lapack.dgetrf(core - (lower @ upper).toarray(), overwrite_a=True)

        def solve(residuals):
            head, rest = residuals[:, :wages].T, residuals[:, wages:].T
            rest = lapack.dgetrs(factors, order, rest - lower @ head)[0]
            return np.concatenate([(head - upper @ rest).T / diagonal, rest.T], axis=1)

        return solve

    def _wage_columns(self, z, p):
        """By colouring: no row of an index reads two wages that lie in one slice across the summed axis."""
        shape, dims = self.model.unknowns[WAGE], self.model.dims[WAGE]
        places = dict(zip(dims, np.indices(shape).reshape(len(shape), -1), strict=False))
        cells = np.arange(self.columns[WAGE].stop)
        lower = sp.csr_array((self.count - len(cells), len(cells)))
        for index in INDICES:
            (summed,) = set(dims) - set(self.model.dims[index])
            colours = places[summed]
            seeds = sp.csr_array((np.ones(len(cells)), (colours, cells)), (colours.max() + 1, self.count))
            found = np.concatenate(list(self._derivatives(z, p, seeds)))
            kept = [places[dim] for dim in self.model.dims[index]]
            rows = self.rows[index].start + np.ravel_multi_index(kept, self.model.unknowns[index])
            lower += sp.csr_array((found[colours, rows], (rows - len(cells), cells)), lower.shape)
        return found[colours, cells], lower  # either colouring also gives each wage's own market

    def _derivatives(self, z, p, directions):
        for start in range(0, directions.shape[0], DIRECTIONS):
            some = directions[start : start + DIRECTIONS].toarray()
            yield np.asarray(self.slopes(z, p, np.resize(some, (DIRECTIONS, self.count))))[: len(some)]

    def _exogenous(self, shocks):
        given = self.given.items()
        return np.concatenate([np.full(s.stop - s.start, 1 + shocks.get(name, 0) / 100) for name, s in given])

    def _by_name(self, z):
        x = np.exp(z)
        return {name: x[span] for name, span in self.columns.items()}


if __name__ == "__main__":
    start = time.perf_counter()
    peer = Peer(int(sys.argv[1]) if sys.argv[1:] else 1)
    peer.solve_reusing({"export_demand": 1.0})  # compiles and factorises, so it counts as building
    report = {"unknowns": peer.count, "build": time.perf_counter() - start}
    for name, shocks in economy.SHOCKS.items():
        report[name] = {}
        for method in (peer.solve, peer.solve_reusing):
            start = time.perf_counter()
            solution = method(shocks)
            report[name][method.__name__] = time.perf_counter() - start
        report[name] |= {key: float(solution[key][0]) for key in ("cpi", "spending", "payments")}
    print(json.dumps(report, indent=1))
