"""The database's arrays, and the checks on one that a user has edited.

No array repeats another: output, operating surplus, mark-ups and saving follow from the flows, so
the accounts balance whichever cells are changed.
"""

import warnings

import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.models.arrays import by_sector
from labmod.models.databases import (
    ANY,
    FRACTION,
    NEGATIVE,
    NUMBER,
    POSITIVE,
    PROPER_FRACTION,
    Array,
    Range,
    conform,
    first_cell,
    require,
    with_labels,
)
from labmod.models.declaring import Money
from labmod.models.memli.commodity_taxes import producers_value, purchasers_value

BASE_YEAR = 1985
VALUE = "billion IDR"
VOLUME = "billion IDR_1985"
PRICE = "IDR/IDR_1985"
UNITS = Money(VALUE, VOLUME, PRICE)
DOLLARS = "million USD"
PERSONS = "thousand person"

CRUDE_OIL = "CrudeOil"
REFINERY = "Refinery"
ELECTRICITY = "Electricity"
OIL_SECTORS = [CRUDE_OIL, REFINERY, "LNG"]
PUBLIC_ADMINISTRATION = "PublicAdministration"
HOUSEHOLD_FUEL = "Fuel"
LABOUR = "Labour"

SOURCES = ["Domestic", "Imported"]
INPUTS = [ELECTRICITY, "Fuels", "NonEnergy"]
HOUSEHOLDS = ["Rural", "Urban"]

# Labels that the equations name. These three dimensions can have no others.
_FIXED_LABELS = {"source": SOURCES, "input": INPUTS, "household": HOUSEHOLDS}
_NEEDED_LABELS = {
    "sector": [*OIL_SECTORS, PUBLIC_ADMINISTRATION],
    "category": [HOUSEHOLD_FUEL, ELECTRICITY],
}
_TAX_RATE = Range(at_least=-0.99, at_most=5)

ARRAYS = {
    "intermediate": Array("source commodity input sector", VALUE, "Intermediate inputs at basic prices"),
    "consumption": Array("source commodity category", VALUE, "Private consumption at basic prices"),
    "investment": Array("source commodity", VALUE, "Investment goods at basic prices"),
    "government": Array("source commodity", VALUE, "Government consumption at basic prices"),
    "stocks": Array("source commodity", VALUE, "Change in stocks at basic prices", ANY),
    "exports": Array("commodity", VALUE, "Exports at basic prices"),
    "export_margins": Array("margin commodity", VALUE, "Trade and transport margins on exports"),
    "duty_rate": Array("commodity", NUMBER, "Import duty, as a fraction of the CIF value", _TAX_RATE),
    "excise_rate": Array("commodity", NUMBER, "Excise less subsidy, as a fraction of basic value", _TAX_RATE),
    "vat_rate": Array("commodity", NUMBER, "VAT, as a fraction of the value with excise", FRACTION),
    "export_tax_rate": Array("commodity", NUMBER, "Export tax, as a fraction of basic value", _TAX_RATE),
    "vat_deducted": Array("sector", NUMBER, "Fraction of the VAT on inputs that is deducted", FRACTION),
    "other_tax_rate": Array(
        "sector", NUMBER, "Other taxes on production, as a fraction of output", Range(at_least=-1, at_most=1)
    ),
    "wages": Array("sector", VALUE, "Wages and salaries", POSITIVE),
    "employment": Array("sector", PERSONS, "Employment", POSITIVE),
    "capital": Array("sector", VOLUME, "Capital stock at the end of the year", POSITIVE),
    "depreciation_rate": Array("sector", NUMBER, "Depreciation, as a fraction of capital", FRACTION),
    "investment_share": Array("sector", NUMBER, "Relative size of each sector's investment"),
    "population": Array("household", PERSONS, "Population", POSITIVE),
    "urban_share": Array("category", NUMBER, "Urban fraction of consumption", PROPER_FRACTION),
    "group_elasticity": Array("household group", NUMBER, "Expenditure elasticity of each group", POSITIVE),
    "group_frisch": Array("household", NUMBER, "Frisch parameter between groups", NEGATIVE),
    "category_elasticity": Array(
        "household category", NUMBER, "Expenditure elasticity in its group", POSITIVE
    ),
    "category_frisch": Array("household group", NUMBER, "Frisch parameter within each group", NEGATIVE),
    "urban_wage_share": Array("", NUMBER, "Urban fraction of wages", FRACTION),
    "surplus_share": Array("household", NUMBER, "Fraction of non-oil operating surplus received", FRACTION),
    "household_tax_rate": Array(
        "household", NUMBER, "Income tax, as a fraction of income", Range(at_least=-1, at_most=0.99)
    ),
    "government_transfers": Array("household", VALUE, "Transfers from government", ANY),
    "remittances": Array("household", DOLLARS, "Transfers from abroad", ANY),
    "capital_income": Array("household", VALUE, "Net interest and dividends received", ANY),
    "transfers_to_rural": Array("", VALUE, "Net transfers from urban to rural households", ANY),
    "corporate_tax_rate": Array("", NUMBER, "Tax, as a fraction of non-oil corporate income", FRACTION),
    "oil_tax_rate": Array("", NUMBER, "Tax, as a fraction of the oil sectors' surplus", FRACTION),
    "government_capital_income": Array("", VALUE, "Government's dividends, rents and royalties", ANY),
    "government_domestic_interest": Array("", VALUE, "Government's interest paid at home", ANY),
    "government_investment": Array("", VOLUME, "Government's part of investment", ANY),
    "government_grants": Array("", DOLLARS, "Transfers from abroad to government", ANY),
    "government_foreign_interest": Array("", DOLLARS, "Government's interest paid abroad", ANY),
    "corporate_foreign_interest": Array("", DOLLARS, "Corporations' interest paid abroad", ANY),
    "repatriated_profits": Array("", DOLLARS, "Profits repatriated to foreign owners", ANY),
    "factor_income_from_abroad": Array("", DOLLARS, "Factor income from abroad", ANY),
    "exchange_rate": Array("", "IDR/USD", "Rupiah per US dollar", POSITIVE),
    "sector_fuel": Array("sector", "kt", "Fuel burned in production"),
    "household_fuel": Array("", "kt", "Fuel burned by households"),
    "government_fuel": Array("", "kt", "Fuel burned by government"),
    "sector_electricity": Array("sector", "GWh", "Electricity used in production"),
    "household_electricity": Array("", "GWh", "Electricity used by households"),
    "co2_per_fuel": Array("", NUMBER, "Tonnes of CO2 per tonne of fuel"),
    "adjustment_speed": Array(
        "", NUMBER, "Part of the gap to long-run factor demand closed a year", FRACTION
    ),
}


def checked(data: xr.Dataset) -> xr.Dataset:
    """The database in the model's layout, or an error that names the array and cell at fault."""
    data = _with_known_labels(conform(data, ARRAYS, "memli-1"))
    require(data.surplus_share.sum() <= 1, "surplus_share", "adds to more than 1 over the household classes")
    _check_base_year(data.reset_coords(drop=True))
    return data


def _with_known_labels(data: xr.Dataset) -> xr.Dataset:
    if "category_group" not in data.coords:
        raise LabmodError("it lacks the grouping category_group, which puts categories in groups.")
    sectors, groups = data.sector.values.tolist(), data.category_group.values.tolist()
    needed = _NEEDED_LABELS | {"commodity": data.margin.values.tolist()}
    for dim, wanted in needed.items():
        if absent := [label for label in wanted if label not in data.get_index(dim)]:
            raise LabmodError(f"the dimension {dim} lacks {listing(absent)}.")
    for dim, labels in {**_FIXED_LABELS, "commodity": sectors}.items():
        data = with_labels(data, dim, labels)
    if odd := sorted(set(groups) ^ set(data.group.values.tolist())):
        raise LabmodError(f"category_group and the dimension group differ in {listing(odd)}.")
    return data


def _check_base_year(data: xr.Dataset) -> None:
    """Refuse a database that leaves a share undefined, and point out a likely slip."""
    output = by_sector(producers_value(data)[0])
    sizes = {use: purchasers_value(data, use) for use in ("consumption", "investment", "government")}
    sizes |= {"output": output, "investment_share": data.investment_share.sum()}
    for name, size in sizes.items():
        require(size > 0, name, "must add up to more than zero")
    require(
        (data.stocks.sum("source") != 0) | (data.stocks == 0).all("source"),
        "stocks",
        "has domestic and imported parts that cancel, so it has no import share. Change one of them",
    )
    if (loss := data.wages + purchasers_value(data, "intermediate").sum("input") > output).any():
        warnings.warn(
            f"In the database, wages and inputs cost more than {first_cell('output', loss)} sells for. "
            "Output is the sum of the commodity's uses: check those, and the sector's costs.",
            LabmodWarning,
            stacklevel=4,
        )
