"""The full model's database: its layout, and its reconstruction from printed figures and assumptions."""

import pandas as pd
import xarray as xr

import labmod as lm

from ..layout import Entry, Layout, Source, source_name
from ..tables import PEOPLE, VALUE, VOLUME, figures, table
from .calibration import calibrate
from .classifications import BUSINESS, CATEGORIES, ITEMS, OIL, PRIVATE, PRODUCERS, SECTORS

_BY_PRODUCER = ("producer",)
_BY_ITEM = ("item",)
LAYOUT = Layout(
    "selection",
    {
        "input_output": Entry(
            "Each sector's value added, and imports (M), in each category of final demand",
            VOLUME,
            dims=("supplier", "category"),
        ),
        "wages": Entry("Compensation of employees (VYWii)", VALUE, "positive", _BY_PRODUCER),
        "employment": Entry("Employment (Eii)", PEOPLE, "positive", _BY_PRODUCER),
        "capital": Entry("Capital stock (Kii)", VOLUME, "positive", _BY_PRODUCER),
        "investment_share": Entry(
            "Share in the investment of its group: RE alone, OG with PR, and all others",
            must_be="from 0 to 1",
            dims=_BY_PRODUCER,
        ),
        "labour_share": Entry(
            "Output elasticity of labour (A.ii)", must_be="above 0 and below 1", dims=_BY_PRODUCER
        ),
        "depreciation_rate": Entry(
            "Depreciation rate a year (DELTA.ii)", must_be="from 0 to 1", dims=_BY_PRODUCER
        ),
        "tax_rate": Entry("Net indirect taxes over value added (Tii)", must_be="below 1", dims=_BY_PRODUCER),
        "price_elasticity": Entry(
            "Direct price elasticity (Table 4.1)", must_be="from -1 to 0", dims=_BY_ITEM
        ),
        "nonresident_weight": Entry(
            "Share in non-residents' consumption", must_be="from 0 to 1", dims=_BY_ITEM
        ),
        "nonresident_consumption": Entry("Consumption by non-residents (CPN)", VOLUME, "zero or more"),
        "average_return": Entry("Average real rate of return (IR)", must_be="positive"),
        "government_wages": Entry("Government wage bill (VYWG)", VALUE, "positive"),
        "government_employment": Entry("Government employment (EG)", PEOPLE, "positive"),
        "foreign_employment": Entry("Employment of non-Saudis (EN)", PEOPLE, "zero or more"),
        "population": Entry("Saudi population (POPSA)", PEOPLE, "positive"),
        "transfers": Entry("Government transfers to households (GESS)", VALUE, "zero or more"),
        "household_surplus_share": Entry(
            "Households' share of private surplus (VYSSHARE)", must_be="from 0 to 1"
        ),
        "household_tax_rate": Entry("Tax rate on household income (THR)", must_be="below 1"),
        "oil_revenue_share": Entry("Government's share of oil surplus (GROSHARE)", must_be="from 0 to 1"),
        "other_revenue": Entry("Government revenue besides oil, duties and income tax (RGROTH)", VALUE),
        "other_transfers": Entry("Chapter 3 spending besides transfers and subsidies (RGECH3)", VALUE),
        "net_income_from_abroad": Entry("Net transfers and income from abroad (ZR)", VALUE),
        "broad_money": Entry("Currency and deposits (M2)", VALUE, "positive"),
        "currency": Entry("Currency outside banks (M0)", VALUE, "zero or more"),
        "bank_credit": Entry("Banks' claims on the private sector (LIABP)", VALUE, "zero or more"),
        "short_run_income_elasticity": Entry("Consumption's first-year income elasticity (CPR.2)"),
        "long_run_income_elasticity": Entry(
            "Consumption's long-run income elasticity", must_be="from 0 to 1"
        ),
        "oil_price_elasticity": Entry("Consumption's long-run response to the real oil price"),
        "adjustment_speed": Entry("Share of consumption's gap closed in a year", must_be="from 0 to 1"),
        "gulf_war_effect": Entry("Effect of the Gulf-war dummy on log consumption (CPR.6)"),
    },
    {"supplier": [*SECTORS, "M"], "category": CATEGORIES, "producer": PRODUCERS, "item": ITEMS},
)


def database(data: Source | None = None) -> xr.Dataset:
    """The reconstructed 1989 database of the full model, or a user's edited copy of it, checked."""
    if data is None:
        return _reconstruct()
    given = LAYOUT.read(data, _reconstruct())
    try:
        calibrate(given)
    except lm.LabmodError as error:
        raise lm.LabmodError(f"{source_name(data)}: {error}") from None
    return given


def _reconstruct() -> xr.Dataset:
    known = figures("printed/figures") | figures("assumed/full")
    assumed = table("assumed/sectors")
    producers = _producers(table("printed/sectors").join(assumed).loc[PRODUCERS], known)
    employment = producers["employment"].sum() + known["government_employment"]
    return LAYOUT.reconstructed(
        {
            **known,
            **dict(producers.items()),
            **dict(table("printed/items").items()),
            "input_output": _input_output(assumed["value_added"], known),
            "government_wages": assumed.loc["GS", "value_added"],
            "foreign_employment": known["foreign_share_of_employment"] * employment,
        }
    )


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
