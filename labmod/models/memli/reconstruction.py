"""Indonesia in 1985, reconstructed from the paper's figures and the tables of assumptions.

Final demand is set to the levels that the paper implies. Output follows through the Leontief inverse
of assumed cost structures, so every market balances by construction.
"""

from functools import cache

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import brentq

from labmod.models.arrays import along, share
from labmod.models.databases import Source, described, reading, with_status
from labmod.models.memli import schema
from labmod.models.memli.commodity_taxes import base_taxes, purchasers_value
from labmod.models.memli.schema import ELECTRICITY, PUBLIC_ADMINISTRATION, REFINERY
from labmod.models.memli.tables import Assumptions, assumed, assumptions, printed

Arrays = dict[str, xr.DataArray]


def database(data: Source | None = None) -> xr.Dataset:
    """The reconstructed database, or the user's own (a file or a Dataset) once it is checked.

    ``data`` is that file or Dataset.

    >>> lm.models.memli.database()["intermediate"].dims
    ('source', 'commodity', 'input', 'sector')
    """
    if data is None:
        return _bundled().copy(deep=True)
    with reading(data) as given:
        return with_status(schema.checked(given), _bundled())


@cache
def _bundled() -> xr.Dataset:
    return reconstruct(assumptions(assumed("fitted_factors")))


def reconstruct(given: Assumptions) -> xr.Dataset:
    levels = printed("base_year", "variable")["level"]
    stated = printed("stated", "name")["value"]
    spending, preferences = _household_demand(given, levels["private_consumption"])
    data = xr.Dataset(_tax_rates(given))
    data = data.assign(_flows(given, data, levels, spending)).assign(preferences)
    data = data.assign(_factors(given, data, levels))
    data = data.assign(_institutions(given, levels, stated))
    data = data.assign(_energy(given, data, levels, stated))
    data = data.assign(co2_per_fuel=stated["co2_per_fuel"], adjustment_speed=stated["adjustment_speed"])
    data = data.assign_coords(
        sector_group=along(given.sectors["group"]),
        commodity_group=along(given.sectors["group"], "commodity"),
        category_group=along(printed("categories", "category")["group"]),
    )
    data.attrs = {"description": "MEMLI: Indonesia, 1985", "data_status": "reconstructed"}
    return described(data, schema.ARRAYS).sel(household=schema.HOUSEHOLDS)


def _matrix(table: pd.DataFrame, columns: str) -> xr.DataArray:
    coords = {str(table.index.name): table.index.tolist(), columns: table.columns.tolist()}
    return xr.DataArray(table.to_numpy(float), coords=coords, dims=list(coords))


def _shares(sizes: xr.DataArray, over: str) -> xr.DataArray:
    return share(sizes, sizes.sum(over))


def _tax_rates(given: Assumptions) -> Arrays:
    rates = {name: along(given.commodities[name]) / 100 for name in ("duty_rate", "excise_rate", "vat_rate")}
    deducted = along(given.sectors["deducts_vat"])
    return rates | {
        "export_tax_rate": 0 * rates["duty_rate"],
        "vat_deducted": deducted,
        "other_tax_rate": xr.full_like(deducted, given.economy["value"]["other_tax_rate"] / 100, float),
    }


def _household_demand(given: Assumptions, total: float) -> tuple[xr.DataArray, Arrays]:
    """Spending by category, and the preferences that give Tables A1.2 to A1.5."""
    table = printed("expenditure_system", ["household", "system", "good"])
    systems = table.groupby(["household", "system"])
    table["budget"] = table.budget_share / systems.budget_share.transform("sum")
    frisch = -1 / (1 - systems.minimum_share.sum())
    # The minimum quantities imply the marginal shares a second time. Both are rounded, so take the mean.
    above_minimum = table.budget - table.minimum_share
    implied = above_minimum / above_minimum.groupby(["household", "system"]).transform("sum")
    table["elasticity"] = (table.marginal_share + implied) / 2 / table.budget

    group_of = printed("categories", "category")["group"]
    upper = table.xs("Upper", level="system")
    lower = table.drop(index="Upper", level="system").droplevel("system")

    def by_household(column: pd.Series, dim: str, lone: float) -> xr.DataArray:
        # A category that is a group by itself has no system of its own in the paper.
        labels = group_of.index if dim == "category" else group_of.unique()
        return _matrix(column.unstack().reindex(columns=labels, fill_value=lone), dim)

    group_budget = by_household(upper.budget, "group", np.nan).sel(group=along(group_of)).drop_vars("group")
    class_total = total * _shares(along(given.households["spending_share"]), "household")
    spending = class_total * group_budget * by_household(lower.budget, "category", 1)
    return spending.sum("household"), {
        "urban_share": _shares(spending, "household").sel(household="Urban", drop=True),
        "group_elasticity": by_household(upper.elasticity, "group", np.nan),
        "group_frisch": along(frisch.xs("Upper", level="system")),
        "category_elasticity": by_household(lower.elasticity, "category", 1),
        "category_frisch": by_household(frisch, "group", -1),
    }


def _input_costs(given: Assumptions) -> xr.DataArray:
    """Purchases per unit of output: Table A3.1 splits them by input, and recipes by commodity."""
    commodity = along(given.commodities.index.to_series())
    table = printed("sectors", "sector")[list(given.energy_shares)].fillna(given.energy_shares)
    input_shares = _shares(_matrix(table.set_axis(schema.INPUTS, axis=1), "input"), "input")
    recipes = given.non_energy_inputs.reindex(columns=given.commodities.index).fillna(0)
    non_energy = _shares(_matrix(recipes, "commodity"), "commodity")
    contents = [1.0 * (commodity == ELECTRICITY), 1.0 * (commodity == REFINERY), non_energy]
    content = xr.concat(xr.broadcast(*contents), input_shares.input)
    return content * input_shares * along(given.sectors["intermediate_share"]) / 100


def _flows(given: Assumptions, rates: xr.Dataset, levels: pd.Series, spending: xr.DataArray) -> Arrays:
    """Every use at basic prices, by source."""
    column = {name: along(values) for name, values in given.commodities.items()}
    margin_rates = _matrix(given.margins, "margin") / 100 * column["has_margins"]

    def basic(purchases: xr.DataArray, use: str) -> xr.DataArray:
        # As in the paper, margins become ordinary deliveries from trade and transport.
        margins = purchases * margin_rates.sel(use=use, drop=True)
        delivered = purchases - margins.sum("margin") + _as_commodities(margins)
        return delivered / base_taxes(rates, use).wedge

    def spread(name: str, level: str) -> xr.DataArray:
        return levels[level] * _shares(column[name], "commodity")

    supplies = along(printed("sectors", "sector")["category"], "commodity") == spending.category
    demand = levels[["private_consumption", "government_consumption", "gross_investment", "exports"]].sum()
    final = {
        "consumption": basic(
            spending * _shares(column["consumption"] * supplies, "commodity"), "consumption"
        ),
        "investment": basic(spread("investment", "gross_investment"), "investment"),
        "government": basic(spread("government", "government_consumption"), "government"),
        "stocks": (levels["gdp"] + levels["imports"] - demand) * _shares(column["stocks"], "commodity"),
    }
    free_on_board = spread("exports", "exports")
    export_margins = free_on_board * margin_rates.sel(use="exports", drop=True)
    exports = {"exports": free_on_board - export_margins.sum("margin"), "export_margins": export_margins}
    inputs = basic(_input_costs(given), "intermediate")

    def flows(openness: float) -> Arrays:
        def by_source(total: xr.DataArray, use: str) -> xr.DataArray:
            bias = given.economy["value"].get(f"{use}_import_bias", 1)
            domestic = (1 - column["import_share"] / 100) ** (openness * bias)
            return total * xr.concat([domestic, 1 - domestic], pd.Index(schema.SOURCES, name="source"))

        uses = {use: by_source(total, use) for use, total in final.items()} | exports
        coefficients = by_source(inputs, "intermediate")
        domestic = coefficients.sel(source="Domestic").sum("input").transpose("commodity", "sector")
        output = np.linalg.solve(np.eye(len(domestic)) - domestic.values, _domestic_sales(uses).values)
        return uses | {"intermediate": coefficients * xr.DataArray(output, coords=[rates.sector])}

    def excess_imports(openness: float) -> float:
        return float(
            (_by_commodity(flows(openness), "Imported") / (1 + rates.duty_rate)).sum() - levels["imports"]
        )

    return flows(brentq(excess_imports, 0.25, 4))


def _as_commodities(margins: xr.DataArray) -> xr.DataArray:
    totals = margins.sum("commodity").rename(margin="commodity")
    return totals.reindex(commodity=margins.commodity, fill_value=0)


def _by_commodity(flows: Arrays | xr.Dataset, source: str) -> xr.DataArray:
    uses = [flow.sel(source=source, drop=True) for flow in flows.values() if "source" in flow.dims]
    return sum((use.sum(set(use.dims) - {"commodity"}) for use in uses), xr.DataArray(0.0))


def _domestic_sales(flows: Arrays | xr.Dataset) -> xr.DataArray:
    return _by_commodity(flows, "Domestic") + flows["exports"] + _as_commodities(flows["export_margins"])


def _factors(given: Assumptions, data: xr.Dataset, levels: pd.Series) -> Arrays:
    column = {name: along(values) for name, values in given.sectors.items()}
    output = _domestic_sales(data).rename(commodity="sector")
    capital = output * column["capital_output_ratio"]
    return {
        "wages": output * (1 - column["intermediate_share"] / 100) * column["wage_share"] / 100,
        "employment": levels["employment"] * _shares(column["employment"], "sector"),
        "capital": capital,
        "depreciation_rate": xr.full_like(capital, given.economy["value"]["depreciation_rate"] / 100),
        "investment_share": _shares(capital, "sector"),
    }


def _institutions(
    given: Assumptions, levels: pd.Series, stated: pd.Series
) -> dict[str, xr.DataArray | float]:
    economy = given.economy["value"]
    column = {name: along(values) for name, values in given.households.items()}
    trade_balance = (levels["exports"] - levels["imports"]) * 1000 / economy["exchange_rate"]
    receipts = (
        economy["factor_income_from_abroad"] + economy["government_grants"] + column["remittances"].sum()
    )
    interest = economy["government_foreign_interest"] + economy["corporate_foreign_interest"]
    as_assumed = [
        "exchange_rate",
        "transfers_to_rural",
        "government_capital_income",
        "government_domestic_interest",
        "government_investment",
        "government_grants",
        "government_foreign_interest",
        "corporate_foreign_interest",
        "factor_income_from_abroad",
    ]
    return {
        **{name: economy[name] for name in as_assumed},
        **{name: economy[name] / 100 for name in ("corporate_tax_rate", "oil_tax_rate")},
        **{name: column[name] for name in ("population", "remittances", "capital_income")},
        "urban_wage_share": _shares(column["wage_share"], "household").sel(household="Urban", drop=True),
        "surplus_share": column["surplus_share"] / 100,
        "household_tax_rate": column["tax_rate"] / 100,
        "government_transfers": stated["government_transfers"]
        * _shares(column["transfer_share"], "household"),
        "repatriated_profits": trade_balance + receipts - interest - stated["current_account"],
    }


def _energy(
    given: Assumptions, data: xr.Dataset, levels: pd.Series, stated: pd.Series
) -> dict[str, xr.DataArray | float]:
    """Energy in physical units, by the steps of appendix 4; the energy balance itself is assumed."""
    economy = given.economy["value"]
    inputs = purchasers_value(data, "intermediate")
    fuel = inputs.sel(input="Fuels", drop=True).to_series()
    fuel[REFINERY] *= 1 - stated["refinery_fuel_not_burned"] / 100
    value_added = (_domestic_sales(data).rename(commodity="sector") - inputs.sum("input")).to_series()
    fuel["government"] = (
        fuel["OtherServices"] * value_added[PUBLIC_ADMINISTRATION] / value_added["OtherServices"]
    )

    burned = 0 * fuel
    from_balance = {
        "steel_fuel": ["Steel"],
        "chemical_fuel": ["Fertiliser", "Chemicals"],
        "air_transport_fuel": ["AirTransport"],
        "land_water_transport_fuel": ["LandWaterTransport"],
    }
    for name, sectors in from_balance.items():
        burned[sectors] = economy[name] * fuel[sectors] / fuel[sectors].sum()
        fuel[sectors] = 0
    rest = levels["co2_emissions"] / stated["co2_per_fuel"] - economy["household_fuel"] - burned.sum()
    burned += rest * fuel / fuel.sum()

    gigawatt_hours = 1000 / economy["electricity_price"]
    at_home = purchasers_value(data, "consumption").sel(category=ELECTRICITY, drop=True)
    return {
        "sector_fuel": along(burned.drop("government")),
        "household_fuel": economy["household_fuel"],
        "government_fuel": burned["government"],
        "sector_electricity": gigawatt_hours * inputs.sel(input=ELECTRICITY, drop=True),
        "household_electricity": gigawatt_hours * at_home,
    }
