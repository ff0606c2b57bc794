"""Every recorded operation against plain xarray, and its derivative against finite differences."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.equations.base_year import BaseYear
from labmod.equations.derivatives import Side, jacobian
from labmod.equations.layout import Layout
from labmod.equations.tape import Tape, calls, play, schedule

LABELS = {"a": list("pqrst"), "b": ["u", "v", "w"], "c": list(range(30))}
GROUPS = xr.DataArray(["g", "h", "g", "k", "h"], {"a": LABELS["a"]}, name="group")
MAPPING = xr.DataArray(["q", "p", "q", "t"], {"m": [1, 2, 3, 4]})
PAIRED = xr.DataArray(["w", "u", "u", "v"], {"m": [1, 2, 3, 4]})
MASK = xr.DataArray([True, False, True, True, False], {"a": LABELS["a"]})

# x is over (a, b), y over (b, c), and the data k over (b, a).
OPERATIONS = {
    "arithmetic": lambda x, y, k: (x + y) * k - x / y + 2 / x - (3 - y) + k / x,
    "signs": lambda x, y, k: -x + abs(x - 1.2) + (+y),
    "powers": lambda x, y, k: (
        x**y + 2**x + x**k + k**x + x**0 + x**1 + x**2 + x**-2 + y**0.5 + y**-0.5 + y**-1
    ),
    "logs": lambda x, y, k: np.log(x) * np.exp(y) + np.log1p(x) + np.expm1(x) + np.log10(y) + np.log2(y),
    "others": lambda x, y, k: np.sqrt(x) + np.square(y) + np.tanh(x) + np.logaddexp(x, y) + np.reciprocal(x),
    "extremes": lambda x, y, k: np.maximum(x, k) + np.minimum(y, x) + x.max("a") + y.min("c"),
    "sel": lambda x, y, k: x.sel(a="q") * y.sel(c=[3, 1]) + x.sel(a=slice("q", "s")),
    "isel": lambda x, y, k: x.isel(a=[4, 0, 0], b=1).sum() * y.isel(c=slice(None, None, -2)),
    "drop_sel": lambda x, y, k: x.drop_sel(a=["p", "s"]) ** 2,
    "rename": lambda x, y, k: x.rename(a="other") * x,
    "transpose": lambda x, y, k: (x * y).transpose("c", "a", "b") * x.T,
    "where": lambda x, y, k: (x * y).where(MASK),
    "where, summed": lambda x, y, k: (x.where(MASK) + y).sum("a"),
    "where, dropped": lambda x, y, k: x.where(MASK, drop=True) * 2,
    "where, other": lambda x, y, k: x.where(MASK, y) + k.where(MASK, x) + xr.where(k > 1, x, 0),
    "where, moving": lambda x, y, k: xr.where((x > 1) & ~(y > 1.4), x**2, y) + (x > k) * y,
    "fillna": lambda x, y, k: x.where(MASK).fillna(0) + x.shift(a=1).fillna(k),
    "sum": lambda x, y, k: (x * y).sum("b") * y.sum() + (k * x).sum(["a", "b"]),
    "sum, not skipping": lambda x, y, k: x.where(k > 0.7).sum("a", skipna=False),
    "sum, least count": lambda x, y, k: x.where(MASK).sum("b", min_count=1),
    "wide sums": lambda x, y, k: (y / y.sum("c")) ** x * np.log((y * y).sum("c") + x),
    "prod": lambda x, y, k: x.prod("a") * (x**k).prod() + x.where(MASK).prod("a"),
    "prod with a zero": lambda x, y, k: (x * MASK).prod("a") + x,
    "mean": lambda x, y, k: x.mean("a") + y.mean() + x.where(MASK).mean("b"),
    "weighted by data": lambda x, y, k: x.weighted(k).mean("a") + x.where(MASK).weighted(k).sum("a"),
    "weighted by variables": lambda x, y, k: y.weighted(x).mean("b") + k.weighted(x).mean("b"),
    "cumsum": lambda x, y, k: y.cumsum("c") * x.where(MASK).cumsum("a"),
    "groupby": lambda x, y, k: (x * k).groupby(GROUPS).sum() + x.groupby(GROUPS).mean(),
    "groupby a coordinate": lambda x, y, k: x.assign_coords(group=GROUPS).groupby("group").sum() ** 2,
    "mapping": lambda x, y, k: x.sel(a=MAPPING) * y,
    "pointwise": lambda x, y, k: x.sel(a=MAPPING, b=PAIRED) ** 2,
    "concat": lambda x, y, k: xr.concat([x.isel(a=[0, 1]) ** 2, x.isel(a=[2, 3, 4]) * y.sum("c")], "a"),
    "concat, new": lambda x, y, k: xr.concat(
        [k, x, x.sum("a")], xr.DataArray(list("def"), dims="n", name="n")
    ),
    "shift": lambda x, y, k: x.shift(a=2) * y.shift(c=-1, fill_value=0),
    "diff and roll": lambda x, y, k: y.diff("c") + x.roll(a=2),
    "reindex": lambda x, y, k: x.reindex(a=["t", "new", "p"]) * x.reindex(b=[*"wvu"], fill_value=0).sum("a"),
    "reindex, filled": lambda x, y, k: x.reindex(a=["t", "new", "p"], fill_value=3) ** 2,
    "clip": lambda x, y, k: x.clip(0.8, 1.5) + y.clip(max=k) + np.clip(x, 0, 1),
    "matmul": lambda x, y, k: (x @ y) * (k @ x) + xr.dot(x, y, k, dim="b"),
    "broadcast": lambda x, y, k: x.broadcast_like(y).sum("c") + x.expand_dims(n=[1, 2]),
    "reordered labels": lambda x, y, k: k.isel(a=slice(None, None, -1)) * x + y.isel(b=[2, 0, 1]),
}


def draw(rng, dims):
    return xr.DataArray(rng.uniform(0.5, 2, [len(LABELS[d]) for d in dims]), {d: LABELS[d] for d in dims})


def plain(operation, x, y, k):
    with xr.set_options(use_new_combine_kwarg_defaults=True):
        return operation(x, y, k)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", OPERATIONS)
def test_values_at_the_base_and_after_a_shock(name, seed):
    rng = np.random.default_rng(seed)
    x, y, k, new_x, new_y, new_k = (draw(rng, dims) for dims in ["ab", "bc", "ba"] * 2)
    is_mask = name == "sum, not skipping"  # there the data decides which cells exist, so it must stay
    with lm.Model("test") as m:
        data = k if seed == 0 or is_mask else m.parameter("k", k)
        m.define("z", OPERATIONS[name](m.exogenous("x", x), m.exogenous("y", y), data))
    parameters = {} if data is k else {"k": new_k}
    moved = lm.Scenario("moved", [lm.Shock("x", value=new_x), lm.Shock("y", value=new_y)], (), parameters)
    result = m.solve(moved)["z"]
    k = parameters.get("k", k)
    for found, expected in zip(result, [(x, y, k), (new_x, new_y, k)], strict=True):
        expected = plain(OPERATIONS[name], *expected)
        found = found.sel({dim: expected[dim].values for dim in expected.dims}).transpose(*expected.dims)
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("lift", [False, True])
@pytest.mark.parametrize("name", OPERATIONS)
def test_derivatives(name, lift):
    rng = np.random.default_rng(7)
    x, y, k, along_x, along_y = (draw(rng, dims) for dims in ["ab", "bc", "ba", "ab", "bc"])
    with lm.Model("test") as m:
        variables = m.variable("x", x), m.variable("y", y)
        z = OPERATIONS[name](*variables, k)
    node = z.data.node
    layout = Layout([variables[0].data.node, variables[1].data.node])
    tape = Tape(layout, BaseYear())
    steps, present = schedule([tape.step(node)]), np.flatnonzero(~node.missing)
    play(calls(steps))
    unknowns = np.arange(1, layout.size)
    matrix = jacobian(
        steps, [[Side(tape.step(node), present, 1.0)]], unknowns, layout.size, lift=lift
    ).toarray()
    rows, count = len(present), len(unknowns)
    lifted = np.linalg.solve(matrix[rows:, count:], matrix[rows:, :count])
    slopes = matrix[:rows, :count] - matrix[:rows, count:] @ lifted

    up, down = (plain(OPERATIONS[name], x + h * along_x, y + h * along_y, k) for h in (1e-6, -1e-6))
    expected = ((up - down) / 2e-6).sel({dim: z[dim].values for dim in z.dims}).transpose(*z.dims)
    found = slopes @ np.concatenate([along_x.values.ravel(), along_y.values.ravel()])
    np.testing.assert_allclose(found, expected.values.ravel()[present], rtol=1e-6, atol=1e-6)
    if name == "wide sums":
        assert (len(lifted) > 0) == lift
