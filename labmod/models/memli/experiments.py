"""The paper's experiments, run on the model and laid out as its tables are."""

from collections.abc import Iterable

import xarray as xr

import labmod as lm
from labmod.models.declaring import Economy
from labmod.models.memli.commodity_taxes import purchasers_value
from labmod.models.memli.consumption import household_demand
from labmod.models.memli.schema import HOUSEHOLD_FUEL, LABOUR, PRICE, UNITS

Cells = dict[tuple[str, str, str], float]  # by table, row and column

SCENARIO_OF_TABLE = {
    "3.1": "government-consumption",
    "3.2": "fuel-tax",
    "3.3": "investment",
    "3.4": "household-tax",
    "3.5": "exports",
}
PRICE_OF_TABLE = {
    "A3.2": "electricity-price",
    "A3.3": "fuel-price",
    "A3.4": "wage",
    "A3.5": "non-energy-price",
}

# Table 3.6 divides the change in GDP by the change in what was shocked.
_IMPULSE_OF_TABLE = {
    "3.1": "government_consumption",
    "3.3": "gross_investment",
    "3.4": "household_taxes",
    "3.5": "exports",
}
_TABLE_OF_GROUP = {"Energy": "A1.3", "Manufactures": "A1.4", "Transport": "A1.5"}
_SMALL_STEP = 0.01  # per cent: the elasticities of appendix 1 are those at a point


def static_tables(model: lm.Model, tables: Iterable[str] = SCENARIO_OF_TABLE) -> Cells:
    """The chosen ones of Tables 3.1 to 3.5, with their rows of Table 3.6."""
    scenarios = {table: SCENARIO_OF_TABLE[table] for table in tables}
    rows = _rows(model.solve(*scenarios.values()))
    cells: Cells = {}
    for table, scenario in scenarios.items():
        before, after = (rows.sel(scenario=name, drop=True) for name in ("baseline", scenario))
        change = after - before
        for row in map(str, rows):
            cells[table, row, "change"] = float(change[row])
            cells[table, row, "percent"] = float(100 * change[row] / before[row])
        cells["3.6", scenario, "co2_gdp_ratio"] = cells[table, "co2_gdp_ratio", "percent"]
        if table in _IMPULSE_OF_TABLE:
            cells["3.6", scenario, "gdp_multiplier"] = float(
                change.gdp / abs(change[_IMPULSE_OF_TABLE[table]])
            )
    return cells


def fuel_tax_path(model: lm.Model) -> Cells:
    """Table 9.1."""
    result = model.solve("fuel-tax-path")
    rows = _rows(result).assign(
        government_saving=result.government_saving_ratio, current_account=result.current_account_ratio
    )
    before, after = (rows.sel(scenario=name, drop=True) for name in ("baseline", "fuel-tax-path"))
    cells: Cells = {}
    for row in map(str, rows):
        change = after[row] - before[row]
        in_points = row in ("government_saving", "current_account")
        cells |= _years_after("9.1", row, change if in_points else 100 * change / before[row])
    return cells


def factor_elasticities(model: lm.Model) -> Cells:
    """Tables A3.2 to A3.5, with outputs held at their 1985 levels."""
    still = lm.Scenario("no-growth")
    result = model.solve(*PRICE_OF_TABLE.values(), keep=["intermediate_input", "employment"], baseline=still)
    inputs = result.intermediate_input.sum("sector")
    used = {label: inputs.sel(input=label) for label in inputs.input.values} | {LABOUR: result.employment}
    cells: Cells = {}
    for table, scenario in PRICE_OF_TABLE.items():
        for factor, use in used.items():
            cells |= _years_after(
                table, factor, 100 * (use.sel(scenario=scenario) / use.sel(scenario="baseline") - 1)
            )
    return cells


def demand_elasticities(data: xr.Dataset) -> Cells:
    """Tables A1.2 to A1.6, from the demand system alone."""
    group_of = data.category_group.to_series()
    scenarios = [lm.Scenario("expenditure", [lm.Shock("budget", percent=_SMALL_STEP)])]
    for category in group_of.index:
        shock = lm.Shock("category_price", percent=_SMALL_STEP, where={"category": category})
        scenarios.append(lm.Scenario(category, [shock]))
    result = _demand_system(data).solve(*scenarios)

    def elasticity(name: str) -> xr.DataArray:
        return 100 / _SMALL_STEP * (result[name] / result[name].sel(scenario="baseline", drop=True) - 1)

    cells: Cells = {}

    def record(table: str, row: str, response: xr.DataArray, prices: dict[str, list[str]]) -> None:
        cells[table, row, "expenditure"] = float(response.sel(scenario="expenditure"))
        for label, categories in prices.items():
            cells[table, row, f"price of {label}"] = float(response.sel(scenario=categories).sum())

    each_category = {category: [category] for category in group_of.index}
    each_group = {str(group): list(members.index) for group, members in group_of.groupby(group_of)}
    upper, spending, lower, total = map(
        elasticity, ["group_consumption", "group_spending", "consumption", "category_consumption"]
    )
    for category in group_of.index:
        record("A1.6", f"All {category}", total.sel(category=category), each_category)
    for household in data.household.values:
        for group in each_group:
            record("A1.2", f"{household} {group}", upper.sel(household=household, group=group), each_group)
        for category, group in group_of[group_of.isin(_TABLE_OF_GROUP)].items():
            # These tables hold the group's spending fixed, so its response is taken out.
            response = lower.sel(household=household, category=category)
            budget = spending.sel(household=household, group=group)
            to_budget = float((response / budget).sel(scenario="expenditure"))
            table, row = _TABLE_OF_GROUP[group], f"{household} {category}"
            record(table, row, response - to_budget * budget, each_category)
            cells[table, row, "expenditure"] = to_budget
    return cells


def _demand_system(data: xr.Dataset) -> lm.Model:
    with lm.Model("memli-demand") as m:
        e = Economy(m, data, UNITS)
        e.exogenous("category_price", e.ones("category"), "Consumer price (PC)", units=PRICE)
        household_demand(e, purchasers_value(e.data, "consumption"))
        m.equation(
            "spending_is_given", e.household_spending == e.exogenous("budget", m.base(e.household_spending))
        )
    return m


def _rows(result: xr.Dataset) -> xr.Dataset:
    """A result under the row names of the paper's tables."""
    alike = ["government_consumption", "private_consumption", "gross_investment", "employment"]
    alike += ["consumer_prices", "government_saving", "co2_emissions", "co2_gdp_ratio"]
    return result[alike].assign(
        gdp=result.real_gdp,
        exports=result.total_exports,
        imports=result.total_imports,
        current_account=result.rupiah_current_account,
        household_taxes=result.household_taxes.sum("household"),
        household_fuel_consumption=result.category_consumption.sel(category=HOUSEHOLD_FUEL, drop=True),
        production_fuel_use=result.intermediate_input.sel(input="Fuels", drop=True).sum("sector"),
        consumer_price_fuels=result.category_price.sel(category=HOUSEHOLD_FUEL, drop=True),
    )


def _years_after(table: str, row: str, path: xr.DataArray) -> Cells:
    """The paper's year 1 is the year after the change, when firms first react. Changes start in 1986."""
    return {(table, row, f"year {n}"): float(value) for n, value in enumerate(path.values[1:])}
