"""Chapter 7: a two-level linear expenditure system for each household class."""

import xarray as xr

import labmod as lm
from labmod.models.declaring import Economy
from labmod.models.memli.schema import VALUE, VOLUME


def urban_and_rural(urban_share: xr.DataArray, data: xr.Dataset) -> xr.DataArray:
    is_urban = data.household == "Urban"
    return is_urban * urban_share + ~is_urban * (1 - urban_share)


def household_demand(e: Economy, base_volume: xr.DataArray) -> None:
    data = e.data
    base = base_volume * urban_and_rural(data.urban_share, data)
    e.variable(
        "household_spending",
        base.sum("category"),
        "Spending on consumption (HPC)",
        units=VALUE,
        aggregate="sum",
    )
    e.exogenous("population", symbol="POP", aggregate="sum")
    e.parameter("group_elasticity", symbol="Table A1.2")
    e.parameter("group_frisch", symbol="ϖ")
    e.parameter("category_elasticity", symbol="Tables A1.3 to A1.5")
    e.parameter("category_frisch", symbol="ϖ")

    # The paper leaves group prices undefined. Table A1.6 shows that both classes face the same ones.
    in_group = data.group == e.category_group
    weights = base_volume * in_group
    group_price = (weights / weights.sum("category") * e.category_price).sum("category")
    e.define("group_price", group_price, "Price of each group of categories (P)", weights="group_consumption")

    base_flows = e.parameter("base_consumption", base, "Consumption in 1985", units=VOLUME) * in_group
    upper = lm.LES(
        base_flows.sum("category"),
        e.group_price,
        e.household_spending,
        e.group_elasticity,
        e.group_frisch,
        over="group",
        population=e.population,
    )
    e.flow("group_consumption", upper.demand, "Consumption of each group (POP × CC)")
    e.flow("group_minimum", upper.subsistence, "Minimum consumption of each group (POP × α)", signed=True)
    e.flow("group_spending", e.group_price * e.group_consumption, "Spending on each group")
    lower = lm.LES(
        base_flows,
        e.category_price,
        e.group_spending,
        e.category_elasticity,
        e.category_frisch,
        over="category",
        population=e.population,
    )
    e.flow("consumption", lower.demand.sum("group"), "Consumption by class and category (POP × CC)")
    minimum = lower.subsistence.sum("group")
    e.flow("category_minimum", minimum, "Minimum consumption of each category (POP × α)", signed=True)
    e.flow("category_consumption", e.consumption.sum("household"), "Consumption of each category (C)")
    e.define("private_consumption", e.category_consumption.sum(), "Private consumption (C)")
    e.model.identity(
        "budgets_add_up",
        (e.category_price * e.consumption).sum("category") == e.household_spending,
        description="Equation 7.5",
    )
