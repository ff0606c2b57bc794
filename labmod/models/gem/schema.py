"""The arrays of GEM's database, and the accounts that they must satisfy."""

from collections.abc import Mapping

import xarray as xr

Flows = Mapping[str, xr.DataArray] | xr.Dataset

MONEY = "million EGP"
IMPORTS = "Imports"  # the thirteenth good of households' demand

# name: (dimensions, description). `commodity` has the labels of `sector`.
FLOWS = {
    "intermediate_use": (("commodity", "sector"), "Intermediate use of domestic goods"),
    "private_labour_income": (("sector", "household"), "Wages paid by private producers"),
    "private_capital_income": (("sector", "household"), "Return to private capital"),
    "land_income": (("sector", "household"), "Rent of land"),
    "public_labour_income": (("sector", "household"), "Wages paid by government and public enterprises"),
    "public_surplus": (("sector",), "Surplus of public enterprises"),
    "sector_trade_purchases": (("sector",), "Producers' purchases of home goods from government trade"),
    "sector_trade_imports": (("sector",), "Producers' imports through government trade"),
    "sector_other_imports": (("sector",), "Producers' other imports"),
    "sector_tariffs": (("sector",), "Tariffs paid by producers"),
    "sector_indirect_taxes": (("sector",), "Indirect taxes paid by producers"),
    "sector_subsidies": (("sector",), "Subsidies to producers"),
    "sector_direct_taxes": (("sector",), "Direct taxes paid by producers"),
    "consumption": (("commodity", "household"), "Households' purchases of domestic goods"),
    "household_trade_purchases": (
        ("household",),
        "Households' purchases of home goods from government trade",
    ),
    "household_trade_imports": (("household",), "Households' imports through government trade"),
    "household_other_imports": (("household",), "Households' other imports, before tariffs"),
    "household_tariffs": (("household",), "Tariffs paid by households"),
    "household_indirect_taxes": (("household",), "Indirect taxes paid by households"),
    "household_subsidies": (("household",), "Subsidies to households"),
    "household_direct_taxes": (("household",), "Direct taxes paid by households"),
    "household_transfers": (("household",), "Net contributions to social security and pensions"),
    "remittances": (("household",), "Remittances from abroad"),
    "enterprise_purchases": (("commodity",), "Final purchases of public enterprises"),
    "budget_purchases": (("commodity",), "Purchases of conventional government"),
    "trade_purchases": (("commodity",), "Purchases of government trade for use at home"),
    "trade_exports": (("commodity",), "Exports of government trade, at domestic prices"),
    "export_differential": (("commodity",), "Gain of government trade on its exports"),
    "other_exports": (("commodity",), "Other exports"),
    "fixed_investment": (("commodity",), "Fixed investment in domestic goods"),
    "stock_change": (("commodity",), "Change in stocks"),
    "investment_imports": ((), "Imported investment goods, before tariffs"),
    "investment_tariffs": ((), "Tariffs on investment goods"),
}
RATIOS = {
    "budget_share_of_subsidies": ((), "Share of subsidies paid by conventional government"),
    "budget_share_of_indirect_taxes": ((), "Share of indirect taxes received by conventional government"),
    "income_elasticity": (("good",), "Income elasticity of household demand"),
    "frisch": (("household",), "Frisch parameter"),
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
    first, *rest = (data[prefix + name] for name in names)
    return sum(rest, first)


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
