"""Production (section 1.1.1).

Each sector makes its output at least cost, with constant returns to scale. It needs materials, value added
and other costs in fixed proportions. Within value added it substitutes between labour, capital and land
(CES), and it shifts its mix of products towards those that fetch more (CET). Competition leaves no pure
profit: the value of a sector's products just covers its costs and the tax on them.
"""

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.arrays import share, total
from labmod.models.omage.equations.economy import OmageEconomy
from labmod.models.omage.equations.prices import buy, sourcing

FACTORS = pd.Index(["labour", "capital", "land"], name="factor")


def production(e: OmageEconomy) -> None:
    m, data = e.model, e.data
    make = e.base_volume(data.make)
    base_materials = e.base_volume(e.base_purchases["intermediate"])
    base_factors = e.base_volume(
        xr.concat([total(data.wage_bill, "sector"), data.capital_rental, data.land_rental], FACTORS)
    )
    base_output = data.make.sum("commodity")
    is_active = base_output > 0
    e.variable("output", base_output, "Output", units=e.units.volume, exists=is_active, aggregate="sum")
    e.output_index = e.index(e.output).fillna(0)

    # Materials: an Armington composite of each commodity.
    e.shifter("input_efficiency", "Efficiency in the use of each material", "commodity")
    material_intensity = sourcing(e, "intermediate") / e.input_efficiency
    material_price = material_intensity * e.purchaser_price["intermediate"]
    material_cost = (base_materials * material_price).sum(["commodity", "source"])
    buy(e, "intermediate", material_intensity * e.output_index)

    # Value added: a CES composite of labour, capital and land.
    e.capital_price = _rental(e, "capital", "Rental price of capital")
    land_price = _rental(e, "land", "Rental price of land and natural resources")
    e.shifter("productivity", "Productivity of all primary factors")
    e.shifter("sector_productivity", "Productivity of a sector's primary factors", "sector")
    e.shifter("labour_productivity", "Labour-augmenting technical change", "sector")
    productivity = e.productivity * e.sector_productivity
    factor_prices = xr.concat([e.labour_price / e.labour_productivity, e.capital_price, land_price], FACTORS)
    factors = lm.CES(base_factors, factor_prices, e.parameter("factor_substitution"), over="factor")
    factor_index = factors.intensity * (e.output_index / productivity)
    effective_labour, e.capital_index, land_index = (
        factor_index.sel(factor=name, drop=True) for name in FACTORS
    )
    e.labour_index = effective_labour / e.labour_productivity

    has_land = data.land_rental > 0
    e.exogenous(
        "land",
        data.land_rental,
        "Land and natural resources",
        units=e.units.volume,
        exists=has_land,
        aggregate="sum",
    )
    m.equation("land_market", land_index == e.index(e.land), exists=has_land, description="All land is used")

    # No pure profits. Costs are those of making the base year's output at today's prices.
    e.shifter("other_cost_rate", "Real price of other costs", "sector")
    other_cost = e.base_volume(data.other_costs) * e.other_cost_rate * e.cpi
    cost = material_cost + base_factors.sum("factor") * factors.price / productivity + other_cost
    tax_rate = e.exogenous(
        "production_tax_rate",
        share(data.production_tax, base_output - data.production_tax),
        "Tax on production, as a fraction of costs",
    )
    products = lm.CET(make, e.domestic_price, e.parameter("output_transformation"), over="commodity")
    e.define("output_price", products.price, "Price of a sector's output", exists=is_active, weights="output")
    m.equation(
        "zero_profit",
        make.sum("commodity") * e.output_price == cost * (1 + tax_rate),
        exists=is_active,
        description="Revenue equals cost",
    )

    supply = (make * (products.intensity * e.output_index)).sum("sector")
    e.volume("commodity_output", supply, "Output of each commodity")
    base_capital, base_land = e.base_volume(data.capital_rental), e.base_volume(data.land_rental)
    e.value("capital_income", base_capital * e.capital_index * e.capital_price, "Rentals of capital")
    e.value("land_income", base_land * land_index * land_price, "Rents of land and natural resources")
    e.value("other_costs", other_cost * e.output_index, "Other costs")
    e.balance("production_taxes", tax_rate * cost * e.output_index, "Net taxes on production")
    real_products = (make * products.intensity).sum("commodity")
    real_materials = (base_materials * material_intensity).sum(["commodity", "source"])
    real_value_added = (real_products - real_materials) * e.output_index
    e.volume("real_value_added", real_value_added, "Real value added, at basic prices")


def _rental(e: OmageEconomy, factor: str, description: str) -> xr.DataArray:
    """A sector without the factor has no market for it, so any price serves there."""
    exists = e.data[f"{factor}_rental"] > 0
    price = e.variable(
        f"{factor}_rental", e.ones("sector"), description, units=e.units.price, exists=exists, weights=factor
    )
    return price.fillna(0) + e.world_price * ~exists
