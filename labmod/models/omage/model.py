"""OMAGE: a dynamic model of Oman's economy and its labour supply (Tran, Adams and Giesecke 2014)."""

import warnings
from pathlib import Path
from typing import Any

import xarray as xr

import labmod as lm
from labmod.models.omage import closures
from labmod.models.omage.country.baseline import baseline
from labmod.models.omage.country.record import provenance_line
from labmod.models.omage.equations import (
    capital,
    final_demand,
    foreign,
    government,
    households,
    labour_demand,
    labour_market,
    labour_supply,
    national_accounts,
    prices,
    production,
    static_labour,
)
from labmod.models.omage.equations.economy import OmageEconomy
from labmod.models.omage.loading import load_database
from labmod.models.omage.long_names import add_long_names
from labmod.models.omage.pipeline import schema

HERE = Path(__file__).parent

# Arrays of the database that only record how it was made.
UNREAD = {"cpi_lagged", "cpi_level", "real_wage_index", "employment_index", "government_interest"}


def build(data: Any = None) -> lm.Model:
    """The whole model, or its static core alone for a plain ORANI-G database."""
    database = load_database(data)
    is_full = _is_full(database)
    whose = f"{database.attrs.get('country', 'Oman')}'s".replace("s's", "s'")
    with _model(
        "omage", database, f"{whose} economy and labour supply, year by year", has_years=is_full
    ) as m:
        e = OmageEconomy(m, database, is_static=not is_full)
        if is_full:
            _whole_model(e)
            closures.dynamic(m, foreigners=database.citizenship.values[1:].tolist())
            _baseline_and_scenarios(m, database)
            m.notes.append(government.RULE)
        else:
            _static_core(e)
            closures.static(m)
        m.numeraire("exchange_rate")
        add_long_names(m, database, user=list(prices.USERS))
        _headlines(m, is_full, is_full and e.has_foreigners)
    return m


def _baseline_and_scenarios(m: lm.Model, database: xr.Dataset) -> None:
    """Oman's baseline names its years and labels. Any other database gets one that names none."""
    is_from_recipe = "country" in database.attrs
    if not is_from_recipe and int(database.attrs["base_year"]) == 2012 and "Omani" in database.citizenship:
        m.forecast(HERE / "baseline.toml")
    else:
        m.forecast(baseline(database))
    m.scenarios_in(HERE / "country" / "scenarios" if is_from_recipe else HERE / "scenarios")


def _whole_model(e: OmageEconomy) -> None:
    """Prices come first, then the quantities that answer to them, then the incomes that these yield."""
    _prices(e)
    labour_market.wages(e)
    labour_supply.labour_supply(e)
    labour_demand.labour_costs(e)
    government.instruments(e)

    production.production(e)
    labour_demand.hiring(e)
    labour_market.market_clearing(e)
    capital.investment(e)
    _final_demand_and_markets(e)

    government.budget(e)
    foreign.foreign_accounts(e)
    households.consumption_function(e)


def _static_core(e: OmageEconomy) -> None:
    _prices(e)
    static_labour.wages(e)
    production.production(e)
    static_labour.market_clearing(e)
    capital.investment(e)
    e.shifter("fiscal_stance", "Scale of government consumption")
    _final_demand_and_markets(e)
    households.consumption_function(e)


def _prices(e: OmageEconomy) -> None:
    prices.basic_prices(e)
    prices.purchasers_prices(e)
    prices.import_substitution(e)
    households.consumer_prices(e)


def _final_demand_and_markets(e: OmageEconomy) -> None:
    households.household_demand(e)
    final_demand.exports(e)
    final_demand.government_consumption(e)
    final_demand.inventories(e)
    national_accounts.commodity_markets(e)
    national_accounts.national_accounts(e)


def build_labour_supply(data: Any = None) -> lm.Model:
    """The labour supply module alone, with wages and employment rates given."""
    database = load_database(data)
    if missing := [name for name in (*schema.LABOUR_SUPPLY, "employment") if name not in database]:
        raise lm.LabmodError(
            f"The labour supply module needs arrays that this database lacks: {', '.join(missing)}."
        )
    with _model(
        "omage-labour-supply", database, "OMAGE's labour supply, at given wages", has_years=True
    ) as m:
        e = OmageEconomy(m, database.drop_dims(["commodity", "sector"]))
        e.exogenous(
            "relative_wage",
            xr.ones_like(e.data.employment),
            "Wage relative to the average of the same citizenship, as an index",
            exists=e.data.employment > 0,
            weights="occupation_supply",
        )
        e.shifter("employment_rate_index", "Employment rates relative to the base year", "citizenship")
        labour_supply.labour_supply(e)
        add_long_names(m, database)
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
    model = lm.Model(
        name,
        base_year=None if base_year is None else int(base_year),
        description=description,
        data_status=database.attrs.get("data_status", "user"),
    )
    model.notes.extend(provenance_line(database))
    return model


def _is_full(database: xr.Dataset) -> bool:
    missing = [
        name for name in schema.ARRAYS if name not in database and name not in (*UNREAD, *schema.OPTIONAL)
    ]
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


def _headlines(m: lm.Model, is_full: bool, has_foreigners: bool) -> None:
    by = ["citizenship"] if has_foreigners else []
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
    if is_full:
        m.headline("unfilled_jobs", label="Unfilled jobs")
        m.headline("unemployment_rate", by=by, label="Unemployment rate")
    m.headline("real_wage", by=by, label="Real wage")
