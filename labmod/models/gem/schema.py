"""The arrays of GEM's database, and the accounts that they must satisfy."""

from collections.abc import Mapping

import xarray as xr

from labmod.models.arrays import add_up
from labmod.models.databases import ANY, FRACTION, NEGATIVE, NUMBER, Array

Flows = Mapping[str, xr.DataArray] | xr.Dataset

MONEY = "million EGP"
VOLUME = "million EGP_1976"
PRICE = "EGP/EGP_1976"
WORLD_PRICE = "FCU/EGP_1976"
IMPORTS = "Imports"  # the thirteenth good of households' demand

# `commodity` has the labels of `sector`.
ARRAYS = {
    "intermediate_use": Array("commodity sector", MONEY, "Intermediate use of domestic goods"),
    "private_labour_income": Array("sector household", MONEY, "Wages paid by private producers"),
    "private_capital_income": Array("sector household", MONEY, "Return to private capital"),
    "land_income": Array("sector household", MONEY, "Rent of land"),
    "public_labour_income": Array(
        "sector household", MONEY, "Wages paid by government and public enterprises"
    ),
    "public_surplus": Array("sector", MONEY, "Surplus of public enterprises"),
    "sector_trade_purchases": Array(
        "sector", MONEY, "Producers' purchases of home goods from government trade"
    ),
    "sector_trade_imports": Array("sector", MONEY, "Producers' imports through government trade"),
    "sector_other_imports": Array("sector", MONEY, "Producers' other imports"),
    "sector_tariffs": Array("sector", MONEY, "Tariffs paid by producers", ANY),
    "sector_indirect_taxes": Array("sector", MONEY, "Indirect taxes paid by producers", ANY),
    "sector_subsidies": Array("sector", MONEY, "Subsidies to producers", ANY),
    "sector_direct_taxes": Array("sector", MONEY, "Direct taxes paid by producers", ANY),
    "consumption": Array("commodity household", MONEY, "Households' purchases of domestic goods"),
    "household_trade_purchases": Array(
        "household", MONEY, "Households' purchases of home goods from government trade"
    ),
    "household_trade_imports": Array("household", MONEY, "Households' imports through government trade"),
    "household_other_imports": Array("household", MONEY, "Households' other imports, before tariffs"),
    "household_tariffs": Array("household", MONEY, "Tariffs paid by households", ANY),
    "household_indirect_taxes": Array("household", MONEY, "Indirect taxes paid by households", ANY),
    "household_subsidies": Array("household", MONEY, "Subsidies to households", ANY),
    "household_direct_taxes": Array("household", MONEY, "Direct taxes paid by households", ANY),
    "household_transfers": Array(
        "household", MONEY, "Net contributions to social security and pensions", ANY
    ),
    "remittances": Array("household", MONEY, "Remittances from abroad", ANY),
    "enterprise_purchases": Array("commodity", MONEY, "Final purchases of public enterprises"),
    "budget_purchases": Array("commodity", MONEY, "Purchases of conventional government"),
    "trade_purchases": Array("commodity", MONEY, "Purchases of government trade for use at home"),
    "trade_exports": Array("commodity", MONEY, "Exports of government trade, at domestic prices"),
    "export_differential": Array("commodity", MONEY, "Gain of government trade on its exports", ANY),
    "other_exports": Array("commodity", MONEY, "Other exports"),
    "fixed_investment": Array("commodity", MONEY, "Fixed investment in domestic goods"),
    "stock_change": Array("commodity", MONEY, "Change in stocks", ANY),
    "investment_imports": Array("", MONEY, "Imported investment goods, before tariffs"),
    "investment_tariffs": Array("", MONEY, "Tariffs on investment goods", ANY),
    "budget_share_of_subsidies": Array(
        "", NUMBER, "Share of subsidies paid by conventional government", FRACTION
    ),
    "budget_share_of_indirect_taxes": Array(
        "", NUMBER, "Share of indirect taxes received by conventional government", FRACTION
    ),
    "income_elasticity": Array("good", NUMBER, "Income elasticity of household demand", ANY),
    "frisch": Array("household", NUMBER, "Frisch parameter", NEGATIVE),
}

FACTOR_INCOMES = ("private_labour_income", "private_capital_income", "land_income", "public_labour_income")
# Paid by sectors and by households, as sector_NAME and household_NAME. Subsidies are received.
CHARGES = ("trade_purchases", "trade_imports", "other_imports", "tariffs", "indirect_taxes", "direct_taxes")
FINAL_DEMANDS = (
    "enterprise_purchases",
    "budget_purchases",
    "trade_purchases",
    "trade_exports",
    "other_exports",
    "fixed_investment",
    "stock_change",
)


def total(data: Flows, names: tuple[str, ...], prefix: str = "") -> xr.DataArray:
    return add_up(data[prefix + name] for name in names)


def sales(data: Flows) -> xr.DataArray:
    """Each sector's row of the SAM."""
    uses = data["intermediate_use"].sum("sector") + data["consumption"].sum("household")
    return (uses + total(data, FINAL_DEMANDS)).rename(commodity="sector")


def costs(data: Flows) -> xr.DataArray:
    """Each sector's column of the SAM."""
    value_added = total(data, FACTOR_INCOMES).sum("household") + data["public_surplus"]
    net_charges = total(data, CHARGES, "sector_") - data["sector_subsidies"]
    return data["intermediate_use"].sum("commodity") + value_added + net_charges


def income(data: Flows) -> xr.DataArray:
    return total(data, FACTOR_INCOMES).sum("sector") + data["remittances"]


def saving(data: Flows) -> xr.DataArray:
    """Each class's saving, which balances its account."""
    net_charges = (
        total(data, CHARGES, "household_") + data["household_transfers"] - data["household_subsidies"]
    )
    return income(data) - data["consumption"].sum("commodity") - net_charges
