"""Private consumption and household wealth: equations 1 to 23, 32, 63, 90 and 105."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.declaring import Economy
from labmod.models.selection.full.classifications import ITEMS, part, relabel
from labmod.models.selection.full.prices import Prices
from labmod.models.selection.tables import PRICE, VALUE, VOLUME


@dataclass(frozen=True)
class Consumption:
    by_item: xr.DataArray
    residents: xr.DataArray
    resident_spending: xr.DataArray
    resident_price: xr.DataArray
    visitors: xr.DataArray
    visitor_price: xr.DataArray
    unexplained_spending: xr.DataArray


def consumption(e: Economy, price: Prices) -> Consumption:
    m, base = e.model, e.data
    item_price = relabel(part(price.final, "private_consumption"), "item", ITEMS)
    base_total = base.item_consumption.sum()
    residents = e.variable("resident_consumption", base_total, "Resident consumption (CPR)", units=VOLUME)
    spending = e.variable("resident_spending", base_total, "Resident consumption (VCPR)", units=VALUE)

    system = lm.LES(
        e.parameter("base_consumption", base.item_consumption, "CPRi in the base year", units=VOLUME),
        item_price,
        spending,
        income_elasticity=e.parameter("income_elasticity", base.income_elasticity, "Engel elasticity"),
        frisch=e.parameter("frisch", base.frisch, "Minus spending over its part above the minimum"),
        over="item",
    )
    in_system = base["item"] != "ABR"
    taste = e.exogenous(
        "item_residual",
        xr.zeros_like(base.item_consumption),
        "Residuals of the expenditure system (RCPRi)",
        units=VOLUME,
        exists=in_system,
        aggregate="sum",
    )
    at_home = system.demand.where(in_system) + taste
    # Purchases abroad take whatever is left of the total.
    bought = e.volume(
        "resident_item_consumption",
        at_home.fillna(residents - at_home.sum("item")),
        "Resident consumption (CPRi, 3-11)",
    )
    error = e.exogenous("spending_residual", 0.0, "Residual of equation 2 (RVCPR)", units=VALUE)
    m.equation(
        "budget", spending == (item_price * bought).sum("item") + error, description="Residents' spending (2)"
    )
    resident_price = e.price_index(
        "resident_price", spending / residents, "Residents' consumer price (PCPR, 90)"
    )

    visitors, weight = e.exogenous("nonresident_consumption"), base.nonresident_weight
    price_error = e.exogenous("nonresident_price_residual", 0.0, "RPCPN of equation 105", units=PRICE)
    visitor_price = e.price_index(
        "nonresident_price",
        (weight * item_price).sum("item") + price_error,
        "Non-residents' price (PCPN, 105)",
    )
    by_item = e.volume("item_consumption", bought + weight * visitors, "Private consumption (CPi, 12-20)")
    value = e.value(
        "nominal_consumption", spending + visitor_price * visitors, "Private consumption (VCP, 21)"
    )
    volume = e.volume("private_consumption", residents + visitors, "Private consumption (CP, 22)")
    e.price_index("consumer_price", value / volume, "Consumer price (PCP, 23)")
    return Consumption(
        by_item=by_item,
        residents=residents,
        resident_spending=spending,
        resident_price=resident_price,
        visitors=visitors,
        visitor_price=visitor_price,
        unexplained_spending=error + price_error * visitors,
    )


def consumption_function(e: Economy, spent: Consumption, disposable_income: xr.DataArray) -> None:
    """Equation 1. In the paper's closure the labour market sets consumption, and this yields a residual."""
    m = e.model
    wealth = e.value(
        "household_wealth",
        e.exogenous("broad_money") - e.exogenous("currency") - e.exogenous("bank_credit"),
        "Net financial wealth (HW, 63)",
    )
    oil_price = e.exogenous("oil_price", 1.0, "Oil price, as it enters equation 1 (POIL)", units=PRICE)
    war = e.exogenous("gulf_war", 0.0, "Gulf-war dummy (D9091)")
    speed, income_weight = e.parameter("adjustment_speed"), e.parameter("long_run_income_elasticity")
    real_income, real_wealth = disposable_income / spent.resident_price, wealth / spent.resident_price
    last_year = m.lag(spent.residents)

    growth = (
        e.parameter("short_run_income_elasticity") * np.log(real_income / m.lag(real_income))
        - speed * income_weight * np.log(last_year / m.lag(real_income))
        - speed * (1 - income_weight) * np.log(last_year / m.lag(real_wealth, 2))
        + speed * e.parameter("oil_price_elasticity") * oil_price / spent.resident_price
        + e.parameter("gulf_war_effect") * war
    )
    constant = -m.base(growth)  # CPR.1
    residual = e.variable(
        "consumption_residual", 0.0, "Residual of the consumption function (RCPR)", signed=True
    )
    m.equation(
        "consumption_function",
        spent.residents == last_year * np.exp(constant + growth + residual),
        description="Consumption by residents (1)",
    )
