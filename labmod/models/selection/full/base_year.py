"""The full model's database: its layout, and its reconstruction from printed figures and assumptions."""

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.databases import (
    ANY,
    FRACTION,
    NUMBER,
    POSITIVE,
    PROPER_FRACTION,
    Array,
    Range,
    Source,
)
from labmod.models.selection.full.calibration import calibrate
from labmod.models.selection.full.classifications import (
    BUSINESS,
    CATEGORIES,
    ITEMS,
    OIL,
    PRIVATE,
    PRODUCERS,
    SECTORS,
)
from labmod.models.selection.layout import assembled, bundled_or_edited
from labmod.models.selection.tables import PEOPLE, VALUE, VOLUME, figures, table

ARRAYS = {
    "input_output": Array(
        "supplier category",
        VOLUME,
        "Each sector's value added, and imports (M), in each category of final demand",
        ANY,
    ),
    "wages": Array("producer", VALUE, "Compensation of employees (VYWii)", POSITIVE),
    "employment": Array("producer", PEOPLE, "Employment (Eii)", POSITIVE),
    "capital": Array("producer", VOLUME, "Capital stock (Kii)", POSITIVE),
    "investment_share": Array(
        "producer",
        NUMBER,
        "Share in the investment of its group: RE alone, OG with PR, and all others",
        FRACTION,
    ),
    "labour_share": Array("producer", NUMBER, "Output elasticity of labour (A.ii)", PROPER_FRACTION),
    "depreciation_rate": Array("producer", NUMBER, "Depreciation rate a year (DELTA.ii)", FRACTION),
    "tax_rate": Array("producer", NUMBER, "Net indirect taxes over value added (Tii)", Range(below=1)),
    "price_elasticity": Array(
        "item", NUMBER, "Direct price elasticity (Table 4.1)", Range(at_least=-1, at_most=0)
    ),
    "nonresident_weight": Array("item", NUMBER, "Share in non-residents' consumption", FRACTION),
    "nonresident_consumption": Array("", VOLUME, "Consumption by non-residents (CPN)"),
    "average_return": Array("", NUMBER, "Average real rate of return (IR)", POSITIVE),
    "government_wages": Array("", VALUE, "Government wage bill (VYWG)", POSITIVE),
    "government_employment": Array("", PEOPLE, "Government employment (EG)", POSITIVE),
    "foreign_employment": Array("", PEOPLE, "Employment of non-Saudis (EN)"),
    "population": Array("", PEOPLE, "Saudi population (POPSA)", POSITIVE),
    "transfers": Array("", VALUE, "Government transfers to households (GESS)"),
    "household_surplus_share": Array("", NUMBER, "Households' share of private surplus (VYSSHARE)", FRACTION),
    "household_tax_rate": Array("", NUMBER, "Tax rate on household income (THR)", Range(below=1)),
    "oil_revenue_share": Array("", NUMBER, "Government's share of oil surplus (GROSHARE)", FRACTION),
    "other_revenue": Array("", VALUE, "Government revenue besides oil, duties and income tax (RGROTH)", ANY),
    "other_transfers": Array("", VALUE, "Chapter 3 spending besides transfers and subsidies (RGECH3)", ANY),
    "net_income_from_abroad": Array("", VALUE, "Net transfers and income from abroad (ZR)", ANY),
    "broad_money": Array("", VALUE, "Currency and deposits (M2)", POSITIVE),
    "currency": Array("", VALUE, "Currency outside banks (M0)"),
    "bank_credit": Array("", VALUE, "Banks' claims on the private sector (LIABP)"),
    "short_run_income_elasticity": Array(
        "", NUMBER, "Consumption's first-year income elasticity (CPR.2)", ANY
    ),
    "long_run_income_elasticity": Array("", NUMBER, "Consumption's long-run income elasticity", FRACTION),
    "oil_price_elasticity": Array("", NUMBER, "Consumption's long-run response to the real oil price", ANY),
    "adjustment_speed": Array("", NUMBER, "Share of consumption's gap closed in a year", FRACTION),
    "gulf_war_effect": Array("", NUMBER, "Effect of the Gulf-war dummy on log consumption (CPR.6)", ANY),
}


def database(data: Source | None = None) -> xr.Dataset:
    """The reconstructed 1989 database of the full model, or a user's edited copy of it, checked.

    ``data`` is that copy, as a file or a Dataset.

    >>> lm.models.selection.database()["wages"].dims
    ('producer',)
    """
    return bundled_or_edited(_reconstruct(), ARRAYS, data, calibrate)


def _reconstruct() -> xr.Dataset:
    known = figures("printed/figures") | figures("assumed/full")
    assumed = table("assumed/sectors")
    producers = _producers(table("printed/sectors").join(assumed).loc[PRODUCERS], known)
    employment = producers["employment"].sum() + known["government_employment"]
    values = {
        **known,
        **dict(producers.items()),
        **dict(table("printed/items").items()),
        "input_output": _input_output(assumed["value_added"], known),
        "government_wages": assumed.loc["GS", "value_added"],
        "foreign_employment": known["foreign_share_of_employment"] * employment,
    }
    labels = {"supplier": [*SECTORS, "M"], "category": CATEGORIES, "producer": PRODUCERS, "item": ITEMS}
    return assembled("selection", ARRAYS, values, **labels)


def _producers(sectors: pd.DataFrame, known: dict[str, float]) -> pd.DataFrame:
    """Annex B run backwards: the wages, jobs and capital from which it gets the printed coefficients."""
    relative_wage = sectors["relative_wage"]
    wages = sectors["labour_share"] * sectors["value_added"]
    # WP is the private sector's mean wage (B2.4). The largest employer's wage bill gives way to make it so.
    excess = (wages * (1 / relative_wage - 1))[sectors.index.isin(PRIVATE)].sum()
    wages["CS"] -= excess / (1 / relative_wage["CS"] - 1)

    surplus = (1 - sectors["tax_rate"]) * sectors["value_added"] - wages
    relative_return = sectors["relative_return"].fillna(known["electricity_relative_return"])
    capital = surplus / (relative_return * known["average_return"] + sectors["depreciation_rate"])
    wear = capital * sectors["depreciation_rate"]
    shares = pd.concat([wear[group] / wear[group].sum() for group in (BUSINESS, ["RE"], OIL)])
    employment = wages / (relative_wage * known["private_wage"])
    return sectors.assign(wages=wages, employment=employment, capital=capital, investment_share=shares)


def _input_output(value_added: pd.Series, known: dict[str, float]) -> xr.DataArray:
    """The assumed make-up of each category of demand, scaled to the assumed national accounts."""
    assumed = table("assumed/final_demand").loc[CATEGORIES]
    business, buildings = known["private_business_investment"], known["building_share"]
    spending = assumed.pop("spending").fillna(
        {"JPB": business * buildings, "JPTM": business * (1 - buildings)}
    )
    flows = assumed.mul(spending / assumed.sum(axis=1), axis=0)
    # Bank charges offset part of finance, and duty falls on what is brought into the country.
    flows["BC"] = flows["FI"] * value_added["BC"] / value_added["FI"]
    flows["ID"] = flows["M"].mask(flows.index == "CPABR", 0) * value_added["ID"] / flows["M"].sum()
    supply = pd.Series({**value_added, "M": spending.sum() - value_added.sum()}).rename_axis("supplier")
    start = xr.DataArray(flows[supply.index].T.rename_axis(index="supplier", columns="category"))
    return lm.data.gras(start, [xr.DataArray(supply), xr.DataArray(spending)], tolerance=1e-12)
