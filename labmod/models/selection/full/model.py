"""The full model put together: its blocks, production (equations 148 to 160) and its closure."""

import xarray as xr

import labmod as lm
from labmod.models.databases import Source
from labmod.models.declaring import Economy
from labmod.models.selection.full.accounts import accounts
from labmod.models.selection.full.base_year import database
from labmod.models.selection.full.calibration import calibrate
from labmod.models.selection.full.capital import capital
from labmod.models.selection.full.classifications import (
    CATEGORIES,
    CATEGORY_GROUPS,
    PRODUCERS,
    SECTOR_GROUPS,
    SECTORS,
    among,
    grouped,
    of,
)
from labmod.models.selection.full.demand import demand
from labmod.models.selection.full.households import consumption, consumption_function
from labmod.models.selection.full.labour import labour
from labmod.models.selection.full.prices import prices
from labmod.models.selection.tables import BASE_YEAR, FOLDER, UNITS, VOLUME

NOMINAL_ANCHORS = (
    "private_wage",
    "government_wage",
    "import_price",
    "world_price",
    "oil_price",
    "bank_charge_price",
    "duty_price",
    "nonresident_price_residual",
    "spending_residual",
    "transfers",
    "other_transfers",
    "other_revenue",
    "other_current_spending",
    "other_capital_spending",
    "net_income_from_abroad",
    "broad_money",
    "currency",
    "bank_credit",
)
HEADLINES = {
    "real_gdp": "Real GDP",
    "private_value_added": "Private non-oil value added",
    "private_employment": "Private non-oil employment",
    "private_capital": "Private non-oil capital",
    "private_consumption": "Private consumption",
    "private_investment": "Private non-oil investment",
    "total_exports": "Exports",
    "imports": "Imports",
    "consumer_price": "Consumer prices",
    "budget_balance": "Budget balance",
    "current_account": "Current account",
}


def build(data: Source | None = None) -> lm.Model:
    """The Selection Model, on the reconstructed database or on an edited copy of it.

    ``data`` is that copy, as a file or a Dataset.

    >>> lm.models.selection.build().base_year
    1989
    """
    base = calibrate(database(data))
    with lm.Model(
        "selection",
        base_year=BASE_YEAR,
        description="Saudi Arabia in 16 sectors: the Selection Model, for weighing development plans",
        data_status=base.attrs["data_status"],
    ) as m:
        e = Economy(m, base, UNITS)
        output = e.variable(
            "value_added", base.value_added, "Value added (Yii)", units=VOLUME, aggregate="sum"
        )
        labour_share = e.parameter("labour_share", bounds=(0, 1), exists=among(PRODUCERS))
        price = prices(e)
        work = labour(e, price, output, labour_share)
        invested = capital(e, price, output, labour_share)
        _production(e, invested.stock)
        spent = consumption(e, price)
        sold = demand(e, price, output, spent, invested)
        disposable_income = accounts(e, price, output, work, invested, spent, sold)
        consumption_function(e, spent, disposable_income)

        m.closure(
            "selection",
            [],
            description="The wage is given; consumption clears the labour market",
            default=True,
        )
        m.numeraire(*NOMINAL_ANCHORS)
        m.grouping("sector_group", grouped(SECTOR_GROUPS, "sector", SECTORS))
        m.grouping("category_group", grouped(CATEGORY_GROUPS, "category", CATEGORIES))
        for name, label in HEADLINES.items():
            m.headline(name, label=label)
        m.scenarios_in(FOLDER / "scenarios" / "full")
    return m


def _production(e: Economy, stock: xr.DataArray) -> None:
    """Cobb-Douglas in ratios to the base year, so that productivity (B2.9) starts at 1."""
    m, output = e.model, e.value_added
    capacity = (
        m.base(output) * e.index(e.employment) ** e.labour_share * e.index(stock) ** (1 - e.labour_share)
    )
    productivity = e.exogenous(
        "productivity",
        among(PRODUCERS).astype(float),
        "Total factor productivity (TFPii)",
        exists=among(PRODUCERS) & ~among(["OG"]),
        weights="value_added",
    )
    m.equation("production", output == productivity * capacity, description="Production (148-158, 160)")

    crude = of(output, sector="OG")
    quota = e.exogenous("oil_output", m.base(crude), "Value added in crude oil and gas (YOG)")
    m.equation(
        "oil_supply", crude == quota, description="Crude oil output is decided outside the model (Table 4.2)"
    )
    e.define("oil_productivity", crude / of(capacity, sector="OG"), "Productivity in crude oil (TFPOG, 159)")
