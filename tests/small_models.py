"""Models small enough to solve on paper."""

import numpy as np
import xarray as xr

import labmod as lm

GOODS = ["Food", "Fuel", "Cloth"]


def over(dim, labels, values):
    return xr.DataArray(np.array(values, dtype=float), {dim: labels})


def by_good(*values):
    return over("commodity", GOODS, values)


def market(scale=1.0):
    """Demand is base * (p (1 + t)) ** -eta and supply base * p ** 2: p = (1 + t) ** (-eta / (2 + eta))."""
    sales = scale * by_good(100, 50, 20).assign_coords(kind=("commodity", ["basic", "basic", "other"]))
    with lm.Model("market", base_year=2012) as m:
        eta = m.parameter("eta", 0.8)
        tax = m.exogenous("tax", xr.zeros_like(sales))
        price = m.variable("price", xr.ones_like(sales), description="Producer price", weights="demand")
        base = m.parameter("base_sales", sales, units="OMR")
        demand = m.define("demand", base * (price * (1 + tax)) ** -eta, aggregate="sum")
        m.equation("market", demand == base * price**2)
        m.define("revenue", (tax * price * demand).sum())
    return m


def market_price(tax, eta=0.8):
    return (1 + np.asarray(tax)) ** (-eta / (2 + eta))


def growth(history=None):
    """Solow: output is productivity * capital ** 0.3, and a fifth of it is invested."""
    with lm.Model("growth", base_year=2020) as m:
        productivity = m.exogenous("productivity", 1.0)
        saving = m.exogenous("saving", 0.2)
        capital = m.variable("capital", 1.0, history=history)
        output = m.define("output", productivity * capital**0.3)
        m.equation("accumulation", capital == 0.9 * m.lag(capital) + m.lag(saving * output))
    return m


def solow_path(productivity, saving=0.2):
    """Output in each year after the base, for the productivity of those years."""
    capital, output, path = 1.0, 1.0, []
    for level, rate in zip(productivity, [0.2, *np.broadcast_to(saving, len(productivity))], strict=False):
        capital = 0.9 * capital + rate * output
        output = level * capital**0.3
        path.append(output)
    return np.array(path)


def exchange(fault=None, units=True):
    """One factor makes three goods, a Cobb-Douglas household buys them, and a tax returns to it."""

    def unit(text):
        return text if units else None

    sales = by_good(5000, 3000, 2000)
    with lm.Model("exchange") as m:
        declare_wage = m.variable if fault == "no numeraire" else m.exogenous
        wage = declare_wage("wage", 1.0, units=unit("OMR/OMR_2012"))
        labour = m.exogenous("labour", 10000.0, units=unit("OMR_2012"))
        productivity = m.exogenous("productivity", xr.ones_like(sales))
        tax = m.exogenous("tax", xr.zeros_like(sales))
        price = m.variable("price", xr.ones_like(sales), units=unit("OMR/OMR_2012"))
        off = by_good(0, 1, 0) * (fault == "cell off by one")
        output = m.variable("output", sales + off, units=unit("OMR_2012"), aggregate="sum")
        income = m.variable("income", 10000.0, units=unit("OMR"))
        paid = m.define("paid", price * (1 + tax))
        if fault == "missing price":
            paid = xr.where(by_good(0, 1, 0) == 1, m.base(paid), paid)
        demand = m.define("demand", sales / sales.sum() * income / paid, aggregate="sum")
        revenue = m.define("revenue", (tax * price * demand).sum())
        m.equation("zero_profit", price == wage / productivity)
        m.equation("goods_market", output == demand)
        m.equation("budget", income == wage * labour + revenue * (fault != "lost tax"))
        clears = (output / productivity).sum() == labour
        if fault == "no numeraire":
            m.equation("labour_market", clears)
        else:
            m.identity("labour_market", clears)
            m.numeraire("wage")
        if fault == "unused":
            m.exogenous("forgotten", 1.0)
    return m


def quota():
    """Imports are 100 * income * (1 + rent) ** -2, and may not exceed the ceiling."""
    with lm.Model("quota", base_year=2020) as m:
        income = m.exogenous("income", 1.0)
        ceiling = m.exogenous("ceiling", by_good(110, 150, 1000))
        rent = m.variable("rent", by_good(0, 0, 0))
        imports = m.define("imports", 100 * income * (1 + rent) ** -2)
        m.limit("quota", imports <= ceiling, rent)
    return m
