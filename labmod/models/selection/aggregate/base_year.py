"""The aggregated models' database: ratios fitted to Tables 3.1 to 3.6, at an assumed scale."""

import xarray as xr

from labmod.models.databases import (
    ANY,
    FRACTION,
    NUMBER,
    POSITIVE,
    PROPER_FRACTION,
    Array,
    Source,
    require,
)
from labmod.models.selection.layout import assembled, bundled_or_edited
from labmod.models.selection.tables import PEOPLE, VALUE, VOLUME, figures

ARRAYS = {
    "private_value_added": Array("", VOLUME, "Private non-oil value added (YP)", POSITIVE),
    "private_capital": Array("", VOLUME, "Private non-oil capital stock (KP)", POSITIVE),
    "absorption": Array("", VOLUME, "Domestic absorption (DA)", POSITIVE),
    "resident_consumption": Array("", VOLUME, "Consumption by residents (CPR)", POSITIVE),
    "nonresident_consumption": Array("", VOLUME, "Consumption by non-residents (CPN)"),
    "government_purchases": Array("", VOLUME, "Government purchases other than labour (GSGN)"),
    "government_investment": Array("", VOLUME, "Government investment (JG)"),
    "oil_investment": Array("", VOLUME, "Oil-sector investment (JO)"),
    "stockbuilding": Array("", VOLUME, "Increase in stocks (DS)", ANY),
    "oil_exports": Array("", VOLUME, "Oil exports (XO)"),
    "petrochemical_exports": Array("", VOLUME, "Petrochemical exports (XPS)"),
    "other_exports": Array("", VOLUME, "Other non-oil exports (XX)", POSITIVE),
    "base_import_share": Array("", NUMBER, "Imports over absorption in the base year", PROPER_FRACTION),
    "private_employment": Array("", PEOPLE, "Private non-oil employment (EP)", POSITIVE),
    "government_employment": Array("", PEOPLE, "Government employment (EG)", POSITIVE),
    "oil_employment": Array("", PEOPLE, "Oil-sector employment (EO)", POSITIVE),
    "foreign_employment": Array("", PEOPLE, "Employment of non-Saudis (EN)"),
    "population": Array("", PEOPLE, "Saudi population (POPSA)", POSITIVE),
    "government_wages": Array("", VALUE, "Government wage bill (WG * EG)", POSITIVE),
    "oil_wages": Array("", VALUE, "Oil-sector wage bill (WO * EO)", POSITIVE),
    "transfers": Array("", VALUE, "Government transfers to households (GESS)"),
    "net_income_from_abroad": Array("", VALUE, "Current account less the trade balance (ZR)", ANY),
    "household_surplus_share": Array("", NUMBER, "Households' share of surplus (VYSSHARE)", FRACTION),
    "duty_rate": Array("", NUMBER, "Rate of import duty (IDRATE)"),
    "labour_share": Array("", NUMBER, "Wages over factor income (a)", PROPER_FRACTION),
    "depreciation_rate": Array("", NUMBER, "Depreciation rate a year (DKPRATE)", PROPER_FRACTION),
    "required_return": Array("", NUMBER, "Required real rate of return (IKRATE)"),
    "export_elasticity": Array("", NUMBER, "Price elasticity of non-oil exports (e)", ANY),
}


def database(data: Source | None = None) -> xr.Dataset:
    """The reconstructed base year of the aggregated models, or a user's edited copy of it, checked.

    ``data`` is that copy, as a file or a Dataset.

    >>> "absorption" in lm.models.selection.database_aggregate()
    True
    """
    return bundled_or_edited(_reconstruct(), ARRAYS, data, _check_employment)


def _check_employment(given: xr.Dataset) -> None:
    jobs = given.private_employment + given.government_employment + given.oil_employment
    require(given.foreign_employment <= jobs, "foreign_employment", "exceeds total employment")


def _reconstruct() -> xr.Dataset:
    known = figures("printed/figures") | figures("assumed/aggregate") | figures("fitted")
    absorption, labour_share = known["absorption"], known["aggregate_labour_share"]
    value_added = known["value_added_over_absorption"] * absorption
    private_income = value_added * (labour_share + (1 - labour_share) * known["household_surplus_share"])
    public_share, transfer_share = known["government_wages_over_income"], known["transfers_over_income"]
    income = (private_income + known["oil_wages"]) / (1 - public_share - transfer_share)
    exports = known["exports_over_absorption"] * absorption
    government_employment = known["government_over_private_employment"] * known["private_employment"]
    employment = known["private_employment"] + government_employment + known["oil_employment"]
    derived = {
        "private_value_added": value_added,
        "private_capital": known["capital_over_absorption"] * absorption,
        "resident_consumption": known["consumption_over_absorption"] * absorption,
        "government_wages": public_share * income,
        "government_purchases": public_share * income * (1 / known["government_wage_share"] - 1),
        "transfers": transfer_share * income,
        "petrochemical_exports": exports * known["petrochemical_share_of_exports"],
        "other_exports": exports * (1 - known["petrochemical_share_of_exports"]),
        "base_import_share": known["import_share"],
        "government_employment": government_employment,
        "foreign_employment": known["foreign_share_of_employment"] * employment,
        "labour_share": labour_share,
        "required_return": known["user_cost"] - known["depreciation_rate"],
    }
    return assembled("selection-aggregate", ARRAYS, known | derived)
