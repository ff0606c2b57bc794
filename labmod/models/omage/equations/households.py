"""Households (section 1.1.1).

Households spend a given share of their disposable income, smoothed over the years. They first buy a
subsistence amount of each good for every person, and divide what is left in fixed shares (Klein-Rubin).
Each good is an Armington composite.

The block is declared in three steps, because wages depend on consumer prices and spending depends on income.
"""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.economy import OmageEconomy
from labmod.models.omage.equations.prices import buy, sourcing


def consumer_prices(e: OmageEconomy) -> None:
    basket, price = e.base_purchases["household"], e.purchaser_price["household"]
    e.define("cpi", (basket / basket.sum() * price).sum(), "Consumer price index, of the base year's basket")
    e.variable("consumption", basket.sum(), "Household consumption", units=e.units.value)


def household_demand(e: OmageEconomy) -> None:
    basket, price = e.base_purchases["household"], e.purchaser_price["household"]
    base = basket.sum("source")
    sources = sourcing(e, "household")
    e.define(
        "consumer_price",
        (share(basket, base) * sources * price).sum("source") + e.cpi * (base == 0),
        "Price that households pay",
        weights="household_demand",
    )
    preferences = lm.LES(
        e.base_volume(base),
        e.consumer_price,
        e.consumption,
        income_elasticity=e.parameter("expenditure_elasticity"),
        frisch=e.parameter("frisch"),
        over="commodity",
        population=e.population_index,
    )
    # A new taste for one good is paid for by all goods alike, so that the budget still holds.
    wanted = preferences.demand * e.shifter("household_taste", "Households' taste for a good", "commodity")
    demand = wanted * (e.consumption / (wanted * e.consumer_price).sum())
    e.volume("household_demand", demand, "Household consumption of each good")
    buy(e, "household", sources * e.volume_index(e.household_demand, base))


def consumption_function(e: OmageEconomy) -> None:
    """The static core has no accounts of income, so there spending follows GDP."""
    income = e.index(e.gdp) if e.is_static else _lasting_income(e)
    propensity = e.shifter("propensity_to_consume", "Households' propensity to consume")
    e.model.equation(
        "consumption_function",
        e.index(e.consumption) == propensity * income,
        description="Households spend a given share of the income that they take to be lasting",
    )


def _lasting_income(e: OmageEconomy) -> xr.DataArray:
    """An index of this year's and past years' real income for each citizen, at this year's prices."""
    m = e.model
    smoothing = e.parameter(
        "consumption_smoothing",
        0.6,
        "Weight of past years in the income that households spend from",
        bounds=(0, 1),
    )
    scale = e.index(e.cpi) * e.index(e.population.isel(citizenship=0, drop=True))
    lasting = e.variable(
        "lasting_income", 1.0, "Index of the real income for each citizen that is taken to last"
    )
    m.equation(
        "income_smoothing",
        lasting == m.lag(lasting) ** smoothing * (e.index(e.private_income) / scale) ** (1 - smoothing),
        description="Households believe a change in their income only as it goes on",
    )
    return lasting * scale
