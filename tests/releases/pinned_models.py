"""Small models that between them use everything that a model of release 0.1.0 could be made of.

Never edit one: its hash stands for the stores of every user who wrote something like it. The data are
multiples of a power of two, so that what is computed from them is the same on every machine.
"""

import numpy as np
import pint
import xarray as xr

import labmod as lm

GOODS = {"good": ["food", "fuel", "cloth"], "kind": ("good", ["basic", "basic", "other"])}
REGIONS = {"region": ["north", "south"]}
BY_GOOD = xr.DataArray([1.0, 2.0, 4.0], GOODS, "good")
BY_REGION = xr.DataArray([0.5, 2.0], REGIONS, "region")
FLOWS = xr.DataArray([[8.0, 2.0], [4.0, 0.0], [4.0, 6.0]], GOODS | REGIONS, ("good", "region"))


def declarations():
    with lm.Model("declarations") as m:
        slope = m.parameter("slope", 0.5, bounds=(0, None))
        size = m.parameter("size", FLOWS, exists=FLOWS > 0)
        tax = m.exogenous("tax", 0 * BY_GOOD, signed=True)
        price = m.variable("price", xr.ones_like(FLOWS), exists=FLOWS > 0, weights="demand")
        demand = m.define("demand", size * (price * (1 + tax)) ** -slope, aggregate="sum")
        m.equation("market", demand == m.base(demand) * price, exists=FLOWS > 0)
        level = m.variable("level", 2 * slope)
        m.equation("scalar", level == slope * 2)
        m.identity("total", demand.sum() == (size * price).sum())
    return m


def limits():
    with lm.Model("limits") as m:
        income = m.exogenous("income", 1.0)
        rent = m.variable("rent", 0 * BY_GOOD)
        support = m.variable("support", 0 * BY_GOOD, exists=BY_GOOD > 1)
        imports = m.define("imports", BY_GOOD * income * (1 + rent) ** -2)
        m.limit("quota", imports <= m.exogenous("ceiling", 2 * BY_GOOD), rent)
        m.limit("floor", income + support.fillna(0) >= 0.5, support, exists=BY_GOOD > 1)
    return m


def years():
    earlier = xr.DataArray([0.5, 0.75], {"year": [2018, 2019]})
    with lm.Model("years", base_year=2020) as m:
        trend = m.parameter("trend", 0.25)
        output = m.exogenous("output", 1.0, history=earlier)
        stock = m.variable("stock", BY_GOOD, history=BY_GOOD / (1 + trend))
        wage = m.variable("wage", 1.0, history=0.5)
        m.equation("stock", stock == 0.75 * m.lag(stock) + 0.25 * BY_GOOD * m.lag(output, 2))
        m.equation("wage", wage == 0.5 * output + 0.25 * m.baseline(wage) * m.lag(wage / m.baseline(wage)))
        m.define("growth", output * wage / m.lag(output * wage, years=3, history=0.25))
    return m


def units():
    with lm.Model("units") as m:
        jobs = m.exogenous("jobs", BY_GOOD, units="thousand person")
        wage = m.exogenous("wage", 512.0, units="OMR/person")
        price = m.exogenous("price", 1.0, units="OMR/OMR_2012")
        rate = m.exogenous("rate", 25.0, units="percent")
        fuel = m.parameter("fuel", pint.Quantity(4.0, "kg"))
        bill = m.define("bill", jobs * wage * (1 + rate), units="million OMR")
        m.define("real_bill", bill / price)
        m.define("weight", fuel + pint.Quantity(500.0, "g"), units="tonne")
        m.define("area", np.sqrt(fuel**2) * pint.Quantity(2.0, "m"))
        m.equation("budget", m.variable("budget", 4.0, units="million OMR") == (jobs * wage).sum())
    return m


def _nest(block, flow):
    with lm.Model("nest") as m:
        price = m.exogenous("price", BY_GOOD)
        scale = m.exogenous("scale", BY_REGION)
        sigma = m.parameter("sigma", BY_REGION)
        cases = [(FLOWS, each, "good") for each in (0, 1, 2.0, sigma)]
        cases += [(m.parameter("flows", FLOWS), 0.5, "good"), (FLOWS, 4, ["good", "region"])]
        for number, (flows, elasticity, over) in enumerate(cases):
            nest = block(flows, price, elasticity, over)
            m.define(f"price_{number}", nest.price)
            m.define(f"intensity_{number}", nest.intensity)
            m.define(f"shares_{number}", nest.shares)
            m.define(f"flow_{number}", getattr(nest, flow)(scale))
    return m


def ces():
    return _nest(lm.CES, "demand")


def cet():
    return _nest(lm.CET, "supply")


def les():
    with lm.Model("les") as m:
        price = m.exogenous("price", BY_GOOD)
        spending = m.exogenous("spending", BY_REGION)
        people = m.exogenous("people", BY_REGION)
        elasticity, frisch = m.parameter("elasticity", BY_GOOD / 2), m.parameter("frisch", -2.0)
        plain = lm.LES(FLOWS, price, spending, over="good")
        full = lm.LES(FLOWS, price, spending, elasticity, frisch, "good", people)
        for name, system in (("plain", plain), ("full", full)):
            for part in ("demand", "subsistence", "marginal_shares", "equivalent_variation"):
                m.define(f"{name}_{part}", getattr(system, part))
    return m


def transition():
    states = ["young", "grown", "old"]
    rates = xr.DataArray([[0.5, 0.5, 0], [0, 0.75, 0.125], [0, 0, 0.5]], {"was": states, "age": states})
    with lm.Model("transition", base_year=2020) as m:
        people = m.exogenous("people", xr.DataArray([4.0, 8.0, 2.0], {"age": states}))
        pull = m.exogenous("pull", xr.DataArray([1.0, 1.0, 1.0], {"age": states}))
        ageing = lm.Transition(rates, over="age", origin="was")
        m.define("plain", ageing.advance(m.lag(people)))
        m.define("attracted", ageing.advance(people, attraction=pull))
        m.define("entered", ageing.advance(people, entry=pull))
        m.define("both", ageing.advance(people, attraction=pull, entry=pull**2))
        m.define("survivors", people * ageing.survival)
    return m


def accumulation():
    with lm.Model("accumulation", base_year=2020) as m:
        excess = m.exogenous("excess", 0 * BY_GOOD)
        plain = lm.Accumulation(BY_GOOD, BY_GOOD / 4, 0.125)
        trend, sensitivity = m.parameter("trend", 0.0625), m.parameter("sensitivity", 0.5)
        full = lm.Accumulation(
            BY_GOOD, BY_GOOD / 4, 0.125, trend=trend, headroom=0.25, sensitivity=sensitivity
        )
        for name, supply in (("plain", plain), ("full", full)):
            capital = m.variable(f"{name}_capital", BY_GOOD, history=supply.previous_stock)
            growth = m.define(f"{name}_growth", supply.growth(excess), history=supply.base_growth)
            m.define(f"{name}_investment", supply.investment(capital, growth))
            m.define(f"{name}_return", supply.excess_return(growth))
            m.equation(name, capital == m.lag(capital) * (1 + m.lag(growth)))
    return m


def of_expression(expression):
    """A model of one expression of `x`, over goods and regions, and `y`, which has an absent cell."""
    with lm.Model("expression") as m:
        x = m.exogenous("x", FLOWS + 1)
        y = m.exogenous("y", FLOWS / 2, exists=FLOWS > 0)
        m.define("z", expression(x, y))
    return m


def _bare(function, dims=("good", "region")):
    """A numpy function that xarray has no method for, on the array inside."""
    return lambda x, y: xr.DataArray(function(x.data), dims=dims).assign_coords({d: FLOWS[d] for d in dims})


MODELS = {
    each.__name__: each
    for each in (declarations, limits, years, units, ces, cet, les, transition, accumulation)
}

OF_ONE = "negative positive absolute fabs reciprocal square sqrt exp expm1 log log1p log2 log10 tanh"
OF_TWO = "add subtract multiply divide power float_power maximum minimum logaddexp"
COMPARISONS = "less less_equal greater greater_equal equal not_equal"
LOGIC = "logical_and logical_or logical_xor bitwise_and bitwise_or bitwise_xor"
REDUCTIONS = "sum mean prod max min cumsum"
MAPPING = xr.DataArray(["fuel", "food", "fuel"], {"use": ["cars", "meals", "heat"]})

EXPRESSIONS = {
    **{f: lambda x, y, f=f: getattr(np, f)(x) for f in OF_ONE.split()},
    **{f: lambda x, y, f=f: getattr(np, f)(x, x / 2) for f in OF_TWO.split()},
    **{f: lambda x, y, f=f: xr.where(getattr(np, f)(x, 3), x, 0) for f in COMPARISONS.split()},
    **{f: lambda x, y, f=f: xr.where(getattr(np, f)(x > 2, x < 6), x, 0) for f in LOGIC.split()},
    **{f: lambda x, y, f=f: getattr(y, f)("good") for f in REDUCTIONS.split()},
    **{f"{f}_unskipped": lambda x, y, f=f: getattr(y, f)("good", skipna=False) for f in REDUCTIONS.split()},
    "logical_not": lambda x, y: xr.where(np.logical_not(x > 2), x, 0),
    "invert": lambda x, y: xr.where(~(x > 2), x, 0),
    "operators": lambda x, y: (1 + x) * (2 - x) / (3 * x) + 2**x - x**2 + 1 / abs(-x) + (x * 1 + 0),
    "with_data": lambda x, y: BY_GOOD * x + x / BY_REGION,
    "reordered_labels": lambda x, y: x * BY_GOOD.isel(good=[2, 0, 1]),
    "sum_of_all": lambda x, y: y.sum(),
    "sel": lambda x, y: x.sel(good="fuel", drop=True),
    "sel_several": lambda x, y: x.sel(good=["cloth", "food"]).sum("good"),
    "sel_by_mapping": lambda x, y: x.sel(good=MAPPING).reset_coords(drop=True),
    "isel": lambda x, y: x.isel(good=slice(1, None)).sum("good"),
    "drop_sel": lambda x, y: x.drop_sel(good="fuel").sum("good"),
    "rename": lambda x, y: x.rename(region="origin") * x,
    "transpose": lambda x, y: x.transpose("region", "good"),
    "where": lambda x, y: x.where(FLOWS > 2),
    "where_else": lambda x, y: x.where(x > 2, 0.5),
    "fillna": lambda x, y: y.fillna(0) + x,
    "isnull": lambda x, y: x * y.isnull(),
    "astype": lambda x, y: x * (x > 2).astype(float),
    "clip": lambda x, y: x.clip(2, 6),
    "shift": lambda x, y: x.shift(good=1),
    "shift_and_fill": lambda x, y: x.shift(good=-1, fill_value=0.5),
    "roll": lambda x, y: x.roll(good=1),
    "diff": lambda x, y: x.diff("good").sum("good"),
    "pad": lambda x, y: x.pad(region=1, mode="edge").sum("region"),
    "reindex": lambda x, y: x.sel(good=["food", "cloth"]).reindex(good=GOODS["good"]).reset_coords(drop=True),
    "concat": lambda x, y: xr.concat([x.isel(good=[0]), y.isel(good=[1, 2])], "good"),
    "concat_anew": lambda x, y: xr.concat([x, y], xr.DataArray(["a", "b"], dims="part", name="part")),
    "expand_dims": lambda x, y: x.expand_dims(part=["a", "b"]),
    "squeeze": lambda x, y: x.isel(good=[0]).squeeze("good", drop=True),
    "broadcast_like": lambda x, y: x.sum("good").broadcast_like(FLOWS),
    "stack": lambda x, y: x.stack(cell=["good", "region"]).sum("cell"),
    "like": lambda x, y: x * xr.ones_like(x) + xr.zeros_like(x) + xr.full_like(x, 0.5),
    "weighted_sum": lambda x, y: x.weighted(BY_GOOD).sum("good"),
    "weighted_mean": lambda x, y: x.weighted(BY_GOOD).mean("good"),
    "groupby": lambda x, y: x.groupby("kind").sum().rename(kind="group"),
    "matmul": lambda x, y: x @ BY_GOOD,
    "dot": lambda x, y: xr.dot(x, y, dim="region"),
    "numpy_ones_like": _bare(lambda a: a * 2 + np.ones_like(a)),
    "numpy_take": _bare(lambda a: np.take(a, [2, 1, 0], 0)),
    "numpy_stack": _bare(lambda a: np.stack([a[:, 1], a[:, 0]], 1)),
    "numpy_moveaxis": _bare(lambda a: np.moveaxis(a, 0, 1), ("region", "good")),
    "numpy_reshape": _bare(lambda a: np.reshape(np.ravel(np.transpose(a)), np.shape(a))),
    "numpy_squeeze": _bare(lambda a: np.squeeze(np.expand_dims(a, np.ndim(a)))),
}
