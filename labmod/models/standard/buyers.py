"""What a buyer pays on top of the purchasers' price: taxes on purchases and carbon, and VAT on it all."""

import xarray as xr

from labmod.models.standard.economy import StandardEconomy
from labmod.models.standard.emissions import carbon_charge


def declare_taxes_on_buyers(e: StandardEconomy) -> None:
    sam = e.sam
    e.exogenous(
        "input_tax_rate",
        xr.zeros_like(sam.intermediate),
        "Tax on a sector's purchases of a commodity, on top of the sales tax, as a fraction",
        weights="intermediate_demand",
        signed=True,
    )
    vat_rate = e.exogenous(
        "vat_rate",
        e.zeros("commodity"),
        "VAT as a fraction of the purchasers' price, on top of the SAM's own taxes",
        weights="domestic_demand",
        signed=True,
    )
    exempt = e.exogenous(
        "vat_exempt",
        e.zeros("commodity"),
        "Share of a commodity's sales that bears no VAT, and gives its makers no refund of VAT on inputs",
        weights="domestic_demand",
    )
    e.vat_charged = vat_rate * (1 - exempt)
    e.vat_not_refunded = (e.rate(sam.make, sam.make.sum("commodity"), "output") * exempt).sum("commodity")


def input_prices(e: StandardEconomy) -> xr.DataArray:
    """What a unit of each commodity costs each sector."""
    return _input_prices_before_vat(e) * (1 + e.vat_charged * e.vat_not_refunded)


def collect_taxes_on_inputs(e: StandardEconomy, inputs: xr.DataArray) -> None:
    bills = _input_prices_before_vat(e) * inputs
    e.collect("input_tax", (e.input_tax_rate * e.price * inputs).sum("commodity"), "activity_tax")
    e.collect("vat", e.vat_not_refunded * (e.vat_charged * bills).sum("commodity"), "activity_tax")
    if e.satellites.carbon_units:
        e.collect("carbon", (carbon_charge(e, "sector") * inputs).sum("commodity"), "activity_tax")


def consumer_prices(e: StandardEconomy) -> xr.DataArray:
    """What a unit of each commodity costs each household."""
    return _consumer_prices_before_vat(e) * (1 + e.vat_charged)


def collect_taxes_on_consumers(e: StandardEconomy, purchases: xr.DataArray) -> None:
    e.collect("consumption_tax", e.consumption_tax_rate * e.price * purchases)
    e.collect("vat", e.vat_charged * _consumer_prices_before_vat(e) * purchases, "consumption_tax")
    if e.satellites.carbon_units:
        e.collect("carbon", carbon_charge(e, "household") * purchases, "consumption_tax")


def _input_prices_before_vat(e: StandardEconomy) -> xr.DataArray:
    return _with_carbon(e, e.price * (1 + e.input_tax_rate), "sector")


def _consumer_prices_before_vat(e: StandardEconomy) -> xr.DataArray:
    return _with_carbon(e, e.price * (1 + e.consumption_tax_rate), "household")


def _with_carbon(e: StandardEconomy, prices: xr.DataArray, users: str) -> xr.DataArray:
    return prices + carbon_charge(e, users) if e.satellites.carbon_units else prices
