"""Chapter 5: prices are costs with a mark-up, plus taxes and margins. Demand does not move them."""

import xarray as xr

import labmod as lm
from labmod.models.arrays import by_sector
from labmod.models.declaring import Economy
from labmod.models.memli.commodity_taxes import TAXED_USES
from labmod.models.memli.purchases import Use
from labmod.models.memli.schema import CRUDE_OIL, PRICE


def purchasers_prices(e: Economy) -> dict[str, Use]:
    """Equations 5.2 to 5.7."""
    ones = e.ones("commodity")
    e.exogenous("exchange_rate", symbol="EXR")
    e.exogenous("duty_rate", symbol="BTRCD × TRCCD", weights="imports")
    e.exogenous("excise_rate", symbol="BTRE × TRCE")
    e.exogenous("vat_rate", symbol="BTRV × TRCV")
    e.parameter("vat_deducted", symbol="BTRDVH / BTRVH", bounds=(0, 1))
    e.exogenous(
        "world_import_price", ones, "Index of CIF import prices in dollars (PMCIF)", weights="imports"
    )
    e.exogenous("import_share_index", ones, "Index of import shares (DIMPS)", weights="imports")
    e.variable("domestic_price", ones, "Price of home sales (PXD)", units=PRICE, weights="domestic_sales")

    depreciation = e.index(e.exchange_rate)
    cif_price = e.world_import_price * depreciation * lm.unit(PRICE)
    e.define("cif_price", cif_price, "CIF price of imports in rupiah", weights="imports")
    with_duty = e.cif_price * (1 + e.duty_rate) / (1 + e.data.duty_rate)
    e.define("import_price", with_duty, "Price of imports with duty (PM)", weights="imports")

    uses = {name: Use(e, name) for name in TAXED_USES}
    e.define(
        "input_price",
        uses["intermediate"].price,
        "Price of inputs, net of deductible VAT (PH)",
        exists=uses["intermediate"].base_volume > 0,
        weights="intermediate_input",
    )
    e.define(
        "category_price", uses["consumption"].price, "Consumer price (PC)", weights="category_consumption"
    )
    e.define("government_price", uses["government"].price, "Price of government consumption (PG)")
    e.define("investment_price", uses["investment"].price, "Price of investment (PI)")
    imported = stock_import_share(e)
    stock_price = (1 - imported) * e.domestic_price + imported * e.import_price
    e.define("stock_price", stock_price, "Price of the change in stocks (PDS)")
    return uses


def stock_import_share(e: Economy) -> xr.DataArray:
    total = e.data.stocks.sum("source")
    return e.import_share_index * (e.data.stocks.sel(source="Imported", drop=True) / total).fillna(0)


def export_prices(e: Economy, own_content: xr.DataArray, margin_content: xr.DataArray) -> None:
    """Equation 5.8: the FOB price is given, and the producer gets what margins and tax leave."""
    e.exogenous("export_tax_rate", symbol="BTREE × TRCE", weights="exports")
    ones = e.ones("commodity")
    e.exogenous("export_price", ones, "FOB price of exports in rupiah (PFOB)", units=PRICE, weights="exports")
    margin_price = e.domestic_price.sel(commodity=e.data.margin.values).rename(commodity="margin")
    left_over = e.export_price - (margin_content * margin_price).sum("margin")
    basic_price = left_over / (own_content * (1 + e.export_tax_rate))
    e.define("basic_export_price", basic_price, "Producer's price of exports (PE)", weights="exports")


def markup_pricing(e: Economy) -> None:
    """Equation 5.1. Government sets the home price of crude oil."""
    m, price = e.model, by_sector(e.domestic_price)
    e.exogenous("other_tax_rate", symbol="OTP / PXD X", weights="output")
    e.flow("other_taxes", e.other_tax_rate * price * e.output, "Other taxes on production (OTP)")
    unit_cost = (e.sector_wages + e.input_costs + e.other_taxes) / e.output
    e.define("unit_cost", unit_cost, "Variable cost of a unit of output (UC)", weights="output")
    e.exogenous(
        "markup",
        m.base(price / e.unit_cost) - 1,
        "Mark-up over unit variable cost (MARKUP)",
        exists=e.data.sector != CRUDE_OIL,
        weights="output",
    )
    m.equation("markup_pricing", price == e.unit_cost * (1 + e.markup), description="Equation 5.1")
    e.exogenous("crude_oil_price", 1.0, "Home price of crude oil (PXD004)", units=PRICE)
    m.equation("crude_oil_pricing", price.sel(sector=CRUDE_OIL, drop=True) == e.crude_oil_price)
