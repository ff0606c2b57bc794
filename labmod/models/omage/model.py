"""OMAGE: a dynamic model of Oman's economy and its labour supply (Tran, Adams and Giesecke 2014)."""

import warnings
from pathlib import Path
from typing import Any

import xarray as xr

import labmod as lm
from labmod.models import omage
from labmod.models.omage import closures
from labmod.models.omage.equations import final_demand
from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.capital import investment
from labmod.models.omage.equations.foreign import foreign_accounts
from labmod.models.omage.equations.government import Government
from labmod.models.omage.equations.households import Households
from labmod.models.omage.equations.labour_market import LabourMarket, OccupationMarket
from labmod.models.omage.equations.labour_supply import labour_supply
from labmod.models.omage.equations.national_accounts import commodity_markets, national_accounts
from labmod.models.omage.equations.prices import Prices
from labmod.models.omage.equations.production import production
from labmod.models.omage.pipeline import schema

HERE = Path(__file__).parent

# Arrays of the database that only record how it was made.
UNREAD = {"cpi_lagged", "cpi_level", "real_wage_index", "employment_index", "government_interest"}


def build(data: Any = None) -> lm.Model:
    """The whole model, or its static core alone for a plain ORANI-G database."""
    database = omage.database(data)
    is_full = _is_full(database)
    with _model("omage", database, "Oman's economy and labour supply, year by year", has_years=is_full) as m:
        basis = Basis(m, database)
        prices = Prices(basis)
        households = Households(basis, prices)
        labour = LabourMarket(basis, households.cpi) if is_full else OccupationMarket(basis, households.cpi)
        government = Government(basis) if is_full else None

        made = production(basis, prices, labour.price, households.cpi)
        payroll = labour.clear(made.labour_index)
        invested = investment(basis, prices, made, government.kept_after_tax if government else None)
        stance = (
            government.stance
            if government
            else basis.shifter("fiscal_stance", "Scale of government consumption")
        )
        uses = {
            "intermediate": made.materials,
            "investment": invested.goods,
            "household": households.buy(labour.population_index),
            "export": final_demand.exports(basis, prices),
            "government": final_demand.government_consumption(basis, prices, stance),
            "stocks": final_demand.inventories(basis, prices),
        }
        imported = commodity_markets(basis, prices, made.supply, uses)
        accounts = national_accounts(basis, prices, made, payroll, uses, imported)

        m.numeraire("exchange_rate")
        if government:
            cost_of_living = labour.population_index * households.cpi
            budget = government.budget(
                prices, accounts, made, payroll, invested, uses["government"].value, cost_of_living
            )
            households.spend(foreign_accounts(basis, prices, accounts, payroll, budget, uses))
            closures.dynamic(m)
        else:
            households.spend(accounts.gdp)
            closures.static(m)
        _headlines(m, is_full)
        if is_full:
            m.forecast(HERE / "baseline.toml")
            m.scenarios_in(HERE / "scenarios")
    return m


def build_labour_supply(data: Any = None) -> lm.Model:
    """The labour supply module alone, with wages and employment rates given."""
    database = omage.database(data)
    if missing := [name for name in (*schema.LABOUR_SUPPLY, "employment") if name not in database]:
        raise lm.LabmodError(
            f"The labour supply module needs arrays that this database lacks: {', '.join(missing)}."
        )
    with _model(
        "omage-labour-supply", database, "OMAGE's labour supply, at given wages", has_years=True
    ) as m:
        basis = Basis(m, database.drop_dims(["commodity", "sector"]))
        relative_wage = m.exogenous(
            "relative_wage",
            xr.ones_like(basis.data.employment),
            description="Wage relative to the average of the same citizenship, as an index",
            exists=basis.data.employment > 0,
            weights="occupation_supply",
        )
        rate_index = basis.shifter(
            "employment_rate_index", "Employment rates relative to the base year", "citizenship"
        )
        labour_supply(basis, relative_wage, rate_index)
        m.headline("population", by=["citizenship"])
        m.headline("labour_force", by=["citizenship"])
        m.headline("labour_supply", by=["citizenship"])
    return m


def _model(name: str, database: xr.Dataset, description: str, *, has_years: bool) -> lm.Model:
    base_year = database.attrs.get("base_year") if has_years else None
    if has_years and base_year is None:
        raise lm.LabmodError(
            "The database does not say which year it describes. Give it the attribute base_year."
        )
    return lm.Model(
        name,
        base_year=None if base_year is None else int(base_year),
        description=description,
        data_status=database.attrs.get("data_status", "user"),
    )


def _is_full(database: xr.Dataset) -> bool:
    missing = [name for name in schema.ARRAYS if name not in database and name not in UNREAD]
    if not missing:
        return True
    if "citizenship" in database.wage_bill.dims:
        raise lm.LabmodError(
            f"The database has wages by citizenship, as OMAGE's does, but lacks {', '.join(missing)}. "
            "Add those arrays, or give a plain ORANI-G file."
        )
    warnings.warn(
        "This is a plain ORANI-G database, so citizenship, skills, labour supply, dynamics and the "
        "government and foreign accounts drop out. The static core remains, with the closures short_run "
        "and long_run.",
        lm.LabmodWarning,
        stacklevel=3,
    )
    return False


def _headlines(m: lm.Model, is_full: bool) -> None:
    by = ["citizenship"] if is_full else []
    m.headline("real_gdp", label="Real GDP")
    m.headline("gdp", label="GDP")
    m.headline("real_consumption", label="Real consumption")
    m.headline("real_investment", label="Real investment")
    m.headline("real_government_consumption", label="Real government consumption")
    m.headline("real_exports", label="Real exports")
    m.headline("real_imports", label="Real imports")
    m.headline("cpi", label="Consumer prices")
    if is_full:
        m.headline("government_revenue", label="Government revenue")
        m.headline("budget_balance_ratio", label="Budget balance over GDP")
        m.headline("government_debt_ratio", label="Government debt over GDP")
        m.headline("current_account_ratio", label="Current account over GDP")
    m.headline("employment", by=by, label="Jobs")
    m.headline("real_wage", by=by, label="Real wage")
