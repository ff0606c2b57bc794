"""Prices (section 1.1.1, and Figure 1 in section 1.3).

The basic price of a domestic good is what its producers get. That of an import is its world price at the
exchange rate, with duty. Each user pays the basic price, plus taxes on it, plus trade and transport margins
in fixed proportion to what it buys. Sectors, investors and households treat domestic and imported goods as
imperfect substitutes, and shift towards whichever has become cheaper (Armington).
A value added tax, which the paper lacks, falls on the whole of that bill.
"""

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.arrays import share, total
from labmod.models.omage.equations.economy import OmageEconomy, Use

USERS = ("intermediate", "investment", "household", "export", "government")
ARMINGTON_USERS = USERS[:3]


def basic_prices(e: OmageEconomy) -> None:
    data = e.data
    e.exogenous(
        "exchange_rate",
        e.base_exchange_rate,
        "Exchange rate, the numeraire",
        units=f"{e.currency}/{e.foreign_currency}",
    )
    e.shifter("world_prices", "Level of all prices abroad")
    e.world_price = e.index(e.exchange_rate) * e.world_prices * lm.unit(e.units.price)

    is_produced = data.make.sum("sector") > 0
    e.variable(
        "price",
        e.ones("commodity"),
        "Basic price of the domestic commodity",
        units=e.units.price,
        exists=is_produced,
        weights="commodity_output",
    )
    # A commodity that nobody makes has no flows either, so any price serves.
    e.domestic_price = e.price.fillna(0) + e.world_price * ~is_produced

    by_sectors = (data.intermediate_basic + data.investment_basic).sum("sector")
    at_home = by_sectors + data.household_basic + data.government_basic + data.stocks_basic
    duty_paid = at_home.sel(source="imported", drop=True)
    e.border_share = 1 - share(data.tariff, duty_paid)
    e.exogenous("tariff_rate", share(data.tariff, duty_paid - data.tariff), "Rate of import duty")
    e.border_price = e.world_price * e.shifter("import_price", "World price of imports", "commodity")
    imported = e.border_price * e.border_share * (1 + e.tariff_rate)

    is_domestic = data.source == "domestic"
    e.basic_price = e.domestic_price * is_domestic + imported * ~is_domestic
    e.margin_price = (1.0 * (data.commodity == data.margin) * e.domestic_price).sum("commodity")


def purchasers_prices(e: OmageEconomy) -> None:
    """Each user is a column of Figure 1: basic flows, with their margins and taxes."""
    by_user = e.ones("commodity").expand_dims(user=pd.Index(USERS), axis=1).copy()
    e.exogenous("tax_scale", by_user, "Scale of the base year's net taxes and subsidies on purchases")
    e.exogenous("added_tax", 0 * by_user, "Further tax on purchases, as a fraction of their basic value")
    e.vat_paid = _value_added_tax(e)
    for user in USERS:
        basic, margins, taxes = _column(e, user)
        basic_price, tax_scale, added_tax = _terms(e, user)
        e.base_purchases[user] = base = basic + margins.sum("margin") + taxes
        tax_share, margin_share = share(taxes, base), share(margins, base)
        basic_share = 1 - tax_share - margin_share.sum("margin")
        goods = (basic_share * (1 + added_tax) + tax_share * tax_scale) * basic_price
        price = goods + (margin_share * e.margin_price).sum("margin")
        e.purchaser_price[user] = price * (1 + e.vat_paid[user]) if user in e.vat_paid else price


def _value_added_tax(e: OmageEconomy) -> dict[str, xr.DataArray]:
    """The rate that each user pays and cannot reclaim. Exports and the government bear none.

    Nobody pays on an exempt good, but its makers cannot reclaim the tax on their materials and investment.
    A good with a rate of zero that is not exempt is free of the tax altogether.
    """
    rate = e.exogenous(
        "vat_rate", e.zeros("commodity"), "Value added tax, as a fraction of the bill before it"
    )
    exempt = e.exogenous(
        "vat_exempt", e.zeros("commodity"), "1 for a good that is exempt from value added tax"
    )
    charged = rate * (1 - exempt)
    exempt_sales = (share(e.data.make, e.data.make.sum("commodity")) * exempt).sum("commodity")
    on_inputs = charged * exempt_sales
    return {"intermediate": on_inputs, "investment": on_inputs, "household": charged}


def import_substitution(e: OmageEconomy) -> None:
    elasticities = [e.data[f"{user}_armington"] for user in ARMINGTON_USERS]
    e.parameter(
        "armington",
        xr.concat(elasticities, pd.Index(ARMINGTON_USERS, name="buyer")),
        "Substitution between domestic and imported goods",
    )
    preference = e.shifter("import_preference", "Preference for imports")
    by_commodity = e.shifter("commodity_import_preference", "Preference for imports, by good", "commodity")
    is_domestic = e.data.source == "domestic"
    e.source_preference = 1.0 * is_domestic + preference * by_commodity * ~is_domestic


def sourcing(e: OmageEconomy, user: str) -> xr.DataArray:
    """Each source's use per unit of the Armington composite, as an index.

    A change of preference moves buyers along their isoquant, so that to first order it costs nothing.
    """
    price = e.purchaser_price[user] / e.source_preference
    elasticity = e.armington.sel(buyer=user, drop=True)
    return lm.CES(e.base_purchases[user], price, elasticity, over="source").intensity


def buy(e: OmageEconomy, user: str, index: xr.DataArray) -> None:
    """Enter a user's purchases, each ``index`` times its base, with the margins and taxes that follow."""
    basic, margins, base_taxes = (e.base_volume(flow) * index for flow in _column(e, user))
    basic, base_taxes = total(basic, "commodity", "source"), total(base_taxes, "commodity", "source")
    margins = total(margins, "margin")

    basic_price, tax_scale, added_tax = _terms(e, user)
    taxes = (base_taxes * tax_scale + basic * added_tax) * basic_price
    vat = 0 * total(taxes)
    taxes = total(taxes, "commodity")
    if user in e.vat_paid:
        rate = e.vat_paid[user]
        bill = e.base_volume(e.base_purchases[user]) * (index * e.purchaser_price[user])
        by_commodity = total(bill * (rate / (1 + rate)), "commodity")
        vat, taxes = by_commodity.sum(), taxes + by_commodity
    value = (basic * basic_price).sum() + taxes.sum() + (margins * e.margin_price).sum()
    if user == "export":
        basic = basic * (e.data.source == "domestic")
    real_taxes = base_taxes.sum()
    volume = basic.sum() + margins.sum() + real_taxes
    e.uses[user] = Use(basic, margins, taxes, vat, real_taxes, value, volume)


def _column(e: OmageEconomy, user: str) -> list[xr.DataArray]:
    return [e.data[f"{user}_{part}"] for part in ("basic", "margin", "tax")]


def _terms(e: OmageEconomy, user: str) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """The basic price that a user faces, and its two tax instruments. Only domestic goods are exported."""
    basic_price = e.domestic_price if user == "export" else e.basic_price
    return basic_price, e.tax_scale.sel(user=user, drop=True), e.added_tax.sel(user=user, drop=True)
