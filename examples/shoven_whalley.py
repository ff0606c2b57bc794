"""Two sectors, two factors and two households: the example of Shoven and Whalley (1984).

Nothing is calibrated here. The paper gives the parameters, so the base values are only a starting guess.
"""

from pathlib import Path

import xarray as xr

import labmod as lm

SECTOR = {"sector": ["manufacturing", "nonmanufacturing"]}
HOUSEHOLD = {"household": ["rich", "poor"]}


def by_sector(*values: float) -> xr.DataArray:
    return xr.DataArray(list(values), coords=SECTOR)


def by_household(*values: float) -> xr.DataArray:
    return xr.DataArray(list(values), coords=HOUSEHOLD)


def build() -> lm.Model:
    with lm.Model("shoven_whalley", description="A tax on capital", data_status="published") as m:
        phi = m.parameter("phi", by_sector(1.5, 2.0), description="Scale of production")
        delta = m.parameter("delta", by_sector(0.6, 0.7), description="Weight of labour")
        sigma = m.parameter("sigma", by_sector(2.0, 0.5), description="Elasticity between factors")
        alpha = xr.DataArray([[0.5, 0.5], [0.3, 0.7]], coords=HOUSEHOLD | SECTOR)
        mu = m.parameter("mu", by_household(1.5, 0.75), description="Elasticity between goods")
        revenue_share = by_household(0.4, 0.6)

        capital_owned = m.exogenous("capital_owned", by_household(25, 0), aggregate="sum")
        labour_owned = m.exogenous("labour_owned", by_household(0, 60), aggregate="sum")
        tax = m.exogenous("capital_tax", by_sector(0, 0), description="Tax on the use of capital")
        wage = m.exogenous("wage", 1.0, description="Price of labour, the numeraire")
        rental = m.variable("rental", 1.0, description="Price of capital, net of tax")
        output = m.variable("output", by_sector(25, 50), aggregate="sum", description="Output")

        # Firms have CES technology, use factors at least cost, and make no profit.
        capital_cost = rental * (1 + tax)
        weighted_prices = delta**sigma * wage ** (1 - sigma) + (1 - delta) ** sigma * capital_cost ** (
            1 - sigma
        )
        price = m.define("price", weighted_prices ** (1 / (1 - sigma)) / phi, weights="output")
        labour = m.define("labour", output / phi * (delta * phi * price / wage) ** sigma, aggregate="sum")
        capital = m.define(
            "capital", output / phi * ((1 - delta) * phi * price / capital_cost) ** sigma, aggregate="sum"
        )

        # Households have CES utility, and spend what their factors earn and their share of the tax.
        revenue = m.define("revenue", (tax * rental * capital).sum())
        income = m.define(
            "income", wage * labour_owned + rental * capital_owned + revenue_share * revenue, aggregate="sum"
        )
        demand = m.define(
            "demand",
            alpha * income / (price**mu * (alpha * price ** (1 - mu)).sum("sector")),
            aggregate="sum",
        )

        m.equation("goods_market", demand.sum("household") == output)
        m.equation("capital_market", capital.sum() == capital_owned.sum())
        m.identity("labour_market", labour.sum() == labour_owned.sum(), description="Walras's law")

        m.headline("rental")
        m.headline("price", by=["sector"])
        m.headline("output", by=["sector"])
        m.headline("income", by=["household"])
    return m


if __name__ == "__main__":
    result = build().solve(Path(__file__).with_name("shoven_whalley_tax.toml"))
    for name in ("rental", "price", "output", "income"):
        print(f"\n{name}\n{result[name].to_pandas().round(3).to_string()}")
