"""Private consumption and household wealth: equations 1 to 23, 32, 63, 90 and 105."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.selection.declaring import Economy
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


def consumption(new: Economy, price: Prices) -> Consumption:
    m, base = new.model, new.data
    item_price = relabel(part(price.final, "private_consumption"), "item", ITEMS)
    base_total = base.item_consumption.sum()
    residents = m.variable(
        "resident_consumption", base_total, units=VOLUME, description="Resident consumption (CPR)"
    )
    spending = m.variable(
        "resident_spending", base_total, units=VALUE, description="Resident consumption (VCPR)"
    )

    system = lm.LES(
        m.parameter(
            "base_consumption", base.item_consumption, units=VOLUME, description="CPRi in the base year"
        ),
        item_price,
        spending,
        income_elasticity=m.parameter(
            "income_elasticity", base.income_elasticity, description="Engel elasticity"
        ),
        frisch=m.parameter(
            "frisch", base.frisch, description="Minus spending over its part above the minimum"
        ),
        over="item",
    )
    in_system = base["item"] != "ABR"
    taste = m.exogenous(
        "item_residual",
        xr.zeros_like(base.item_consumption),
        units=VOLUME,
        exists=in_system,
        aggregate="sum",
        description="Residuals of the expenditure system (RCPRi)",
    )
    at_home = system.demand.where(in_system) + taste
    # Purchases abroad take whatever is left of the total.
    bought = new.volume(
        "resident_item_consumption",
        at_home.fillna(residents - at_home.sum("item")),
        "Resident consumption (CPRi, 3-11)",
    )
    error = m.exogenous("spending_residual", 0.0, units=VALUE, description="Residual of equation 2 (RVCPR)")
    m.equation(
        "budget", spending == (item_price * bought).sum("item") + error, description="Residents' spending (2)"
    )
    resident_price = new.price("resident_price", spending / residents, "Residents' consumer price (PCPR, 90)")

    visitors, weight = new.exogenous("nonresident_consumption"), base.nonresident_weight
    price_error = m.exogenous(
        "nonresident_price_residual", 0.0, units=PRICE, description="RPCPN of equation 105"
    )
    visitor_price = new.price(
        "nonresident_price",
        (weight * item_price).sum("item") + price_error,
        "Non-residents' price (PCPN, 105)",
    )
    by_item = new.volume("item_consumption", bought + weight * visitors, "Private consumption (CPi, 12-20)")
    value = new.value(
        "nominal_consumption", spending + visitor_price * visitors, "Private consumption (VCP, 21)"
    )
    volume = new.volume("private_consumption", residents + visitors, "Private consumption (CP, 22)")
    new.price("consumer_price", value / volume, "Consumer price (PCP, 23)")
    return Consumption(
        by_item=by_item,
        residents=residents,
        resident_spending=spending,
        resident_price=resident_price,
        visitors=visitors,
        visitor_price=visitor_price,
        unexplained_spending=error + price_error * visitors,
    )


def consumption_function(new: Economy, spent: Consumption, disposable_income: xr.DataArray) -> None:
    """Equation 1. In the paper's closure the labour market sets consumption, and this yields a residual."""
    m = new.model
    wealth = new.value(
        "household_wealth",
        new.exogenous("broad_money") - new.exogenous("currency") - new.exogenous("bank_credit"),
        "Net financial wealth (HW, 63)",
    )
    oil_price = m.exogenous(
        "oil_price", 1.0, units=PRICE, description="Oil price, as it enters equation 1 (POIL)"
    )
    war = m.exogenous("gulf_war", 0.0, description="Gulf-war dummy (D9091)")
    speed, income_weight = new.parameter("adjustment_speed"), new.parameter("long_run_income_elasticity")
    real_income, real_wealth = disposable_income / spent.resident_price, wealth / spent.resident_price
    last_year = m.lag(spent.residents)

    growth = (
        new.parameter("short_run_income_elasticity") * np.log(real_income / m.lag(real_income))
        - speed * income_weight * np.log(last_year / m.lag(real_income))
        - speed * (1 - income_weight) * np.log(last_year / m.lag(real_wealth, 2))
        + speed * new.parameter("oil_price_elasticity") * oil_price / spent.resident_price
        + new.parameter("gulf_war_effect") * war
    )
    constant = -m.base(growth)  # CPR.1
    residual = m.variable(
        "consumption_residual", 0.0, signed=True, description="Residual of the consumption function (RCPR)"
    )
    m.equation(
        "consumption_function",
        spent.residents == last_year * np.exp(constant + growth + residual),
        description="Consumption by residents (1)",
    )
