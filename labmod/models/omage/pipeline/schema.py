"""The layout of OMAGE's database: every array, its dimensions, units, header and provenance.

Dimensions and their labels in the bundled database:

    commodity, sector     51 each, with the same labels (CrudeOil, NatGas, Construction, PublicAdmin...)
    source                domestic, imported
    margin                Trade, LandTrans, WaterTrans, AirTrans, OthTrans: labels of commodity too
    occupation            98 (P_Engineer, P_MedSci, E_Building...)
    skill                 55 (Bch_EngTech, Dip_Health, Secondary, Preparatory, UnkNApp...)
    age                   A15_19 to A60_64, A65Plus
    gender                Male, Female
    citizenship           Omani, NonOmani: citizens come first
    partner               China, Japan, Korea, India, OtherAsia, UAE, SaudiArabia, RestOfWorld
    previous_skill, previous_age    last year's skill and age, in the transitions

A plain ORANI-G database has the CORE arrays and those of the rest that its file holds. Its wage bill has
no citizenship, and its commodities and sectors need not share labels.

Root attributes: ``currency`` (OMR, or LCU where a file does not say), ``base_year`` where it is known,
``data_status`` and ``description``. Flows that do not exist are exact zeros, never NaN, and so is the wage
of a job that nobody holds.
"""

# ruff: noqa: E501 (one array a line)
from typing import Literal, NamedTuple

Provenance = Literal["printed", "derived", "assumed"]


class Array(NamedTuple):
    """Printed arrays are the paper's figures, derived ones follow from those alone, and assumed ones rest
    on the files in data/assumed, even where their totals are printed."""

    dims: tuple[str, ...]
    units: str  # with {currency} to fill in
    header: str
    provenance: Provenance
    description: str


def _array(dims: str, units: str, header: str, provenance: Provenance, description: str) -> Array:
    return Array(tuple(dims.split()), units, header, provenance, description)


VALUE = "million {currency}"
WAGE = "{currency}/person"
PERSONS = "person"
RATIO = "dimensionless"

SOURCES = ("domestic", "imported")

_FLOW = "commodity source"
_JOBS = "sector occupation citizenship"
_MARKETS = "occupation skill citizenship"
_PEOPLE = "skill age gender citizenship"

# fmt: off
# Figure 1.
FLOWS = {
    "intermediate_basic": _array(f"{_FLOW} sector", VALUE, "1BAS", "assumed", "Intermediate use at basic prices"),
    "investment_basic": _array(f"{_FLOW} sector", VALUE, "2BAS", "assumed", "Investment at basic prices"),
    "household_basic": _array(_FLOW, VALUE, "3BAS", "assumed", "Household consumption at basic prices"),
    "export_basic": _array("commodity", VALUE, "4BAS", "assumed", "Exports at basic prices"),
    "government_basic": _array(_FLOW, VALUE, "5BAS", "assumed", "Government consumption at basic prices"),
    "stocks_basic": _array(_FLOW, VALUE, "6BAS", "assumed", "Change in inventories"),
    "intermediate_margin": _array(f"{_FLOW} sector margin", VALUE, "1MAR", "assumed", "Margins on intermediate use"),
    "investment_margin": _array(f"{_FLOW} sector margin", VALUE, "2MAR", "assumed", "Margins on investment"),
    "household_margin": _array(f"{_FLOW} margin", VALUE, "3MAR", "assumed", "Margins on household consumption"),
    "export_margin": _array("commodity margin", VALUE, "4MAR", "assumed", "Margins on exports"),
    "government_margin": _array(f"{_FLOW} margin", VALUE, "5MAR", "assumed", "Margins on government consumption"),
    "intermediate_tax": _array(f"{_FLOW} sector", VALUE, "1TAX", "assumed", "Net taxes on intermediate use"),
    "investment_tax": _array(f"{_FLOW} sector", VALUE, "2TAX", "assumed", "Net taxes on investment"),
    "household_tax": _array(_FLOW, VALUE, "3TAX", "assumed", "Net taxes on household consumption"),
    "export_tax": _array("commodity", VALUE, "4TAX", "assumed", "Net taxes on exports"),
    "government_tax": _array(_FLOW, VALUE, "5TAX", "assumed", "Net taxes on government consumption"),
    "wage_bill": _array(_JOBS, VALUE, "1LAB", "assumed", "Compensation of employees"),
    "capital_rental": _array("sector", VALUE, "1CAP", "assumed", "Rentals of capital"),
    "land_rental": _array("sector", VALUE, "1LND", "assumed", "Rentals of land and natural resources"),
    "production_tax": _array("sector", VALUE, "1PTX", "assumed", "Net taxes on production"),
    "other_costs": _array("sector", VALUE, "1OCT", "assumed", "Other costs"),
    "make": _array("commodity sector", VALUE, "MAKE", "assumed", "Output of each commodity by each sector"),
    "tariff": _array("commodity", VALUE, "0TAR", "assumed", "Import duties, part of imports' basic values"),
}

# Figure 2. Demand elasticities and the Frisch parameter are negative, whatever sign a file gave them.
ELASTICITIES = {
    "factor_substitution": _array("sector", RATIO, "P028", "printed", "Substitution between labour, capital and land"),
    "occupation_substitution": _array("sector", RATIO, "SLAB", "printed", "Substitution between occupations"),
    "citizenship_substitution": _array("sector occupation", RATIO, "SCTZ", "printed", "Substitution between citizens and foreigners"),
    "skill_substitution": _array("occupation", RATIO, "SSKL", "assumed", "Substitution between skills in an occupation"),
    "output_transformation": _array("sector", RATIO, "SCET", "assumed", "Transformation between a sector's products"),
    "intermediate_armington": _array("commodity", RATIO, "1ARM", "printed", "Armington elasticity of producers"),
    "investment_armington": _array("commodity", RATIO, "2ARM", "printed", "Armington elasticity of investors"),
    "household_armington": _array("commodity", RATIO, "3ARM", "printed", "Armington elasticity of households"),
    "export_elasticity": _array("commodity", RATIO, "P018", "printed", "Elasticity of export demand"),
    "individual_export": _array("commodity", RATIO, "ITEX", "derived", "1 for exports with a demand curve of their own"),
    "tourism_export": _array("commodity", RATIO, "TOUR", "derived", "1 for tourism exports; those with neither flag are collective"),
    "tourism_export_elasticity": _array("", RATIO, "EXTR", "printed", "Elasticity of demand for tourism exports"),
    "collective_export_elasticity": _array("", RATIO, "EXNT", "printed", "Elasticity of demand for collective exports"),
    "expenditure_elasticity": _array("commodity", RATIO, "XPEL", "printed", "Households' expenditure elasticity, not rescaled"),
    "frisch": _array("", RATIO, "P021", "printed", "Frisch parameter"),
}

# Figure 3. Rates are fractions a year.
CAPITAL = {
    "capital_stock": _array("sector", VALUE, "CAPS", "assumed", "Capital at the start of the base year"),
    "depreciation_rate": _array("sector", RATIO, "DPRC", "assumed", "Rate of depreciation"),
    "capital_growth_trend": _array("sector", RATIO, "TRND", "assumed", "Trend growth of capital"),
    "capital_growth_range": _array("", RATIO, "DIFF", "printed", "Maximum less trend growth of capital"),
    "investment_sensitivity": _array("sector", RATIO, "SMRF", "printed", "Response of capital growth to the expected return"),
    "cpi_lagged": _array("", RATIO, "CPIL", "printed", "Consumer prices in the year before the base year"),
    "cpi_level": _array("", RATIO, "CPI", "printed", "Consumer prices in the base year"),
    "real_interest_rate": _array("", RATIO, "RINT", "derived", "Real rate of interest"),
}

# Figure 4, with the same jobs and pay by skill. Wages are a year's pay.
LABOUR_MARKET = {
    "sector_employment": _array(_JOBS, PERSONS, "EMPI", "assumed", "Employment by sector"),
    "sector_wage": _array(_JOBS, WAGE, "WAGI", "assumed", "Yearly wage by sector"),
    "employment": _array(_MARKETS, PERSONS, "EMPS", "assumed", "Employment by skill"),
    "wage": _array(_MARKETS, WAGE, "WAGS", "assumed", "Yearly wage by skill"),
    "skill_wage_bill": _array(_MARKETS, VALUE, "LABS", "assumed", "Compensation of employees by skill"),
    "real_wage_index": _array("", RATIO, "RWAG", "assumed", "Index of wages deflated by consumer prices"),
    "employment_index": _array("", RATIO, "EMPX", "assumed", "Index of aggregate employment"),
    "wage_adjustment": _array("", RATIO, "ALF1", "assumed", "Response of the real wage to employment's deviation"),
}

# Figure 5 and Table 8.
GOVERNMENT = {
    "capital_income_tax": _array("", VALUE, "TXCP", "assumed", "Tax on capital income"),
    "labour_income_tax": _array("", VALUE, "TXLB", "printed", "Tax on labour income"),
    "land_income_tax": _array("", VALUE, "TXLN", "assumed", "Tax on land income"),
    "government_surplus_revenue": _array("sector", VALUE, "GGOS", "assumed", "Government's part of capital and land rentals"),
    "government_other_revenue": _array("", VALUE, "GREV", "printed", "Other government revenue"),
    "government_investment": _array("sector", VALUE, "GINV", "assumed", "Government's part of investment"),
    "government_transfers": _array("", VALUE, "BENF", "printed", "Government transfers to households"),
    "government_interest": _array("", VALUE, "GINT", "printed", "Net interest paid on public debt"),
    "government_other_expenditure": _array("", VALUE, "GEXP", "printed", "Other government expenditure"),
    "public_debt": _array("", VALUE, "PSD", "derived", "Public debt at the start of the base year"),
    "public_debt_interest_rate": _array("", RATIO, "RPSD", "derived", "Rate of interest on public debt"),
}

# Figure 6 and Table 9. Flows are net receipts, so that money leaving the country is negative.
FOREIGN = {
    "net_foreign_liabilities": _array("", VALUE, "FDAT", "derived", "Net foreign liabilities at the start of the base year"),
    "foreign_interest_rate": _array("", RATIO, "ROIF", "derived", "Rate of interest on net foreign liabilities"),
    "foreign_compensation": _array("", VALUE, "FCOE", "printed", "Net compensation of employees from abroad"),
    "foreign_grants": _array("", VALUE, "GRNT", "assumed", "Net grants from abroad"),
    "remittances": _array("", VALUE, "FPTR", "assumed", "Net private transfers from abroad"),
    "export_partner_share": _array("commodity partner", RATIO, "XPSH", "assumed", "Each trading partner's share of a good's exports"),
}

# Table 10. The transition T is kept as its two factors:
# working_age_population = (lagged_population * skill_transition * age_transition, summed) + entrants.
LABOUR_SUPPLY = {
    "lagged_population": _array(_PEOPLE, PERSONS, "WAPL", "assumed", "Working-age population a year before the base year"),
    "working_age_population": _array(_PEOPLE, PERSONS, "WAP", "assumed", "Working-age population in the base year"),
    "entrants": _array(_PEOPLE, PERSONS, "NEW", "assumed", "Net entrants to the working-age population"),
    "participation_rate": _array(_PEOPLE, RATIO, "PR", "assumed", "Labour force over working-age population"),
    "employment_rate": _array(_PEOPLE, RATIO, "ER", "assumed", "Employment over labour force"),
    "labour_supply": _array(_PEOPLE, PERSONS, "LS", "assumed", "Population times participation and employment rates"),
    "death_rate": _array("age gender citizenship", RATIO, "DRAT", "assumed", "Deaths over last year's population"),
    "age_transition": _array("previous_age age gender citizenship", RATIO, "TAGE", "assumed", "Chance of each age next year; rows sum to survival"),
    "skill_transition": _array("previous_skill skill previous_age gender citizenship", RATIO, "TQ", "assumed", "Chance of each skill next year; rows sum to 1"),
    "occupation_supply_elasticity": _array(_MARKETS, RATIO, "PHI", "printed", "Response of supply to an occupation's relative wage"),
    "skill_acquisition_elasticity": _array("age gender citizenship", RATIO, "ALPH", "printed", "Response of study to a skill's relative wage"),
}

# A recipe adds what its baseline needs. Rates are fractions a year, and any may be left out.
BASELINE = {
    "projected_population": _array("projection_year age gender citizenship", PERSONS, "WAPP", "assumed", "Working-age population in later years"),
    "productivity_growth": _array("projection_year", RATIO, "GPRD", "assumed", "Growth of real GDP for each worker"),
    "gdp_growth": _array("projection_year", RATIO, "GGDP", "assumed", "Growth of real GDP, in place of that"),
    "inflation": _array("projection_year", RATIO, "GWPR", "assumed", "Growth of world prices"),
    "later_retirement": _array("projection_year", RATIO, "GODD", "assumed", "Growth of the odds of participation at 55 and over"),
    "export_growth": _array("projection_year", RATIO, "GXPT", "assumed", "Growth of export markets"),
    "government_growth": _array("projection_year", RATIO, "GGOV", "assumed", "Growth of real government consumption"),
    "resource_growth": _array("projection_year", RATIO, "GRES", "assumed", "Growth of land and natural resources"),
}
# fmt: on

PARTS = {
    "flows": FLOWS,
    "elasticities": ELASTICITIES,
    "capital": CAPITAL,
    "labour market": LABOUR_MARKET,
    "government": GOVERNMENT,
    "foreign accounts": FOREIGN,
    "labour supply": LABOUR_SUPPLY,
}
ARRAYS = {name: array for part in PARTS.values() for name, array in part.items()}
KNOWN = ARRAYS | BASELINE
# Without partners, all exports go to one world.
OPTIONAL = ("export_partner_share",)

# What ORANI-G has, and so every database.
_BEYOND_ORANI = (
    "citizenship_substitution",
    "skill_substitution",
    "tourism_export",
    "tourism_export_elasticity",
)
CORE = (*FLOWS, *(name for name in ELASTICITIES if name not in _BEYOND_ORANI))

# The set of a header array file that stands for each dimension.
SETS = {
    "commodity": "COM",
    "source": "SRC",
    "sector": "IND",
    "margin": "MAR",
    "occupation": "OCC",
    "skill": "SKILL",
    "age": "AGE",
    "gender": "GENDER",
    "citizenship": "CITIZ",
    "partner": "PARTNER",
    "previous_skill": "SKILL",
    "previous_age": "AGE",
}


class Grouping(NamedTuple):
    dim: str
    header: str


# Coordinates along their dimension. Only the bundled classification is sure to have them.
GROUPINGS = {
    "sector_group": Grouping("sector", "GIND"),  # the 23 of Table A1.1
    "broad_sector": Grouping(
        "sector", "BIND"
    ),  # Agriculture, OilGas, Industry, Construction, Services, Public
    "commodity_group": Grouping("commodity", "GCOM"),
    "broad_commodity": Grouping("commodity", "BCOM"),
    # Managers, Professional, Technicians, Clerical, Sales, Services, Farming, Industrial, Engineering, ArmedForces
    "occupation_group": Grouping("occupation", "GOCC"),
    "skill_level": Grouping(
        "skill", "QLEV"
    ),  # PhD, Masters, Bachelor, Diploma, Secondary, Preparatory, Unknown
    "skill_field": Grouping("skill", "QFLD"),  # NatPhSci, IT, EngTech, ArchBlg, Health, Edu...: 13
}
