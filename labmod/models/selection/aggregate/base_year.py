"""The aggregated models' database: ratios fitted to Tables 3.1 to 3.6, at an assumed scale."""

import xarray as xr

import labmod as lm

from ..layout import Entry, Layout, Source, source_name
from ..tables import PEOPLE, VALUE, VOLUME, figures

LAYOUT = Layout(
    "selection-aggregate",
    {
        "private_value_added": Entry("Private non-oil value added (YP)", VOLUME, "positive"),
        "private_capital": Entry("Private non-oil capital stock (KP)", VOLUME, "positive"),
        "absorption": Entry("Domestic absorption (DA)", VOLUME, "positive"),
        "resident_consumption": Entry("Consumption by residents (CPR)", VOLUME, "positive"),
        "nonresident_consumption": Entry("Consumption by non-residents (CPN)", VOLUME, "zero or more"),
        "government_purchases": Entry(
            "Government purchases other than labour (GSGN)", VOLUME, "zero or more"
        ),
        "government_investment": Entry("Government investment (JG)", VOLUME, "zero or more"),
        "oil_investment": Entry("Oil-sector investment (JO)", VOLUME, "zero or more"),
        "stockbuilding": Entry("Increase in stocks (DS)", VOLUME),
        "oil_exports": Entry("Oil exports (XO)", VOLUME, "zero or more"),
        "petrochemical_exports": Entry("Petrochemical exports (XPS)", VOLUME, "zero or more"),
        "other_exports": Entry("Other non-oil exports (XX)", VOLUME, "positive"),
        "base_import_share": Entry("Imports over absorption in the base year", must_be="above 0 and below 1"),
        "private_employment": Entry("Private non-oil employment (EP)", PEOPLE, "positive"),
        "government_employment": Entry("Government employment (EG)", PEOPLE, "positive"),
        "oil_employment": Entry("Oil-sector employment (EO)", PEOPLE, "positive"),
        "foreign_employment": Entry("Employment of non-Saudis (EN)", PEOPLE, "zero or more"),
        "population": Entry("Saudi population (POPSA)", PEOPLE, "positive"),
        "government_wages": Entry("Government wage bill (WG * EG)", VALUE, "positive"),
        "oil_wages": Entry("Oil-sector wage bill (WO * EO)", VALUE, "positive"),
        "transfers": Entry("Government transfers to households (GESS)", VALUE, "zero or more"),
        "net_income_from_abroad": Entry("Current account less the trade balance (ZR)", VALUE),
        "household_surplus_share": Entry("Households' share of surplus (VYSSHARE)", must_be="from 0 to 1"),
        "duty_rate": Entry("Rate of import duty (IDRATE)", must_be="zero or more"),
        "labour_share": Entry("Wages over factor income (a)", must_be="above 0 and below 1"),
        "depreciation_rate": Entry("Depreciation rate a year (DKPRATE)", must_be="above 0 and below 1"),
        "required_return": Entry("Required real rate of return (IKRATE)", must_be="zero or more"),
        "export_elasticity": Entry("Price elasticity of non-oil exports (e)"),
    },
    {},
)


def database(data: Source | None = None) -> xr.Dataset:
    """The reconstructed base year of the aggregated models, or a user's edited copy of it, checked."""
    if data is None:
        return _reconstruct()
    given = LAYOUT.read(data, _reconstruct())
    if (
        given.foreign_employment
        > given.private_employment + given.government_employment + given.oil_employment
    ):
        raise lm.LabmodError(
            f"{source_name(data)}: foreign_employment exceeds the three sectors' employment."
        )
    return given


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
    return LAYOUT.reconstructed(known | derived)
