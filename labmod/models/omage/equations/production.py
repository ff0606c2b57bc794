"""Production: materials, value added and other costs in fixed proportions, and a CET mix of products."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.prices import Prices, Purchases, Use

FACTORS = pd.Index(["labour", "capital", "land"], name="factor")


class Production(NamedTuple):
    output_index: xr.DataArray
    supply: xr.DataArray  # by commodity
    materials: Use
    labour_index: xr.DataArray
    capital_index: xr.DataArray
    capital_rental: xr.DataArray
    capital_income: xr.DataArray
    land_income: xr.DataArray
    other_costs: xr.DataArray
    taxes: xr.DataArray
    real_value_added: xr.DataArray


def production(basis: Basis, prices: Prices, labour_price: xr.DataArray, cpi: xr.DataArray) -> Production:
    m, data, million = basis.model, basis.data, basis.million
    base_output = data.make.sum("commodity")
    is_active = base_output > 0
    output = m.variable(
        "output",
        base_output,
        units=basis.volume_units,
        description="Output",
        exists=is_active,
        aggregate="sum",
    )
    output_index = basis.index(output).fillna(0)

    # Materials: an Armington composite of each commodity.
    materials = Purchases(basis, prices, "intermediate")
    input_efficiency = basis.shifter(
        "input_efficiency", "Efficiency in the use of each material", "commodity"
    )
    material_intensity = materials.sourcing() / input_efficiency
    material_cost = (materials.base * (material_intensity * materials.price)).sum(["commodity", "source"])

    # Value added: a CES composite of labour, capital and land.
    def rental(factor: str, description: str) -> xr.DataArray:
        exists = data[f"{factor}_rental"] > 0
        price = m.variable(
            f"{factor}_rental",
            basis.ones("sector"),
            units=basis.price_units,
            description=description,
            exists=exists,
            weights=factor,
        )
        return price.fillna(0) + prices.foreign * ~exists

    capital_rental = rental("capital", "Rental price of capital")
    land_rental = rental("land", "Rental price of land and natural resources")
    productivity = basis.shifter("productivity", "Productivity of all primary factors") * basis.shifter(
        "sector_productivity", "Productivity of a sector's primary factors", "sector"
    )
    labour_productivity = basis.shifter("labour_productivity", "Labour-augmenting technical change", "sector")
    base_wages = data.wage_bill.sum([dim for dim in data.wage_bill.dims if dim != "sector"])
    base_factors = xr.concat([base_wages, data.capital_rental, data.land_rental], FACTORS)
    factors = lm.CES(
        base_factors,
        xr.concat([labour_price / labour_productivity, capital_rental, land_rental], FACTORS),
        basis.parameter("factor_substitution"),
        over="factor",
    )
    factor_index = factors.intensity * (output_index / productivity)
    labour_index, capital_index, land_index = (factor_index.sel(factor=name, drop=True) for name in FACTORS)

    has_land = data.land_rental > 0
    land = m.exogenous(
        "land",
        data.land_rental,
        units=basis.volume_units,
        description="Land and natural resources",
        exists=has_land,
        aggregate="sum",
    )
    m.equation(
        "land_market", land_index == basis.index(land), exists=has_land, description="All land is used"
    )

    # No pure profits: the value of a sector's products covers its costs and the tax on them.
    other_cost = (
        data.other_costs * basis.shifter("other_cost_rate", "Real price of other costs", "sector") * cpi
    )
    cost = material_cost + base_factors.sum("factor") * factors.price / productivity + other_cost
    tax_rate = m.exogenous(
        "production_tax_rate",
        share(data.production_tax, base_output - data.production_tax),
        description="Tax on production, as a fraction of costs",
    )
    products = lm.CET(data.make, prices.domestic, basis.parameter("output_transformation"), over="commodity")
    output_price = m.define(
        "output_price",
        products.price,
        description="Price of a sector's output",
        exists=is_active,
        weights="output",
    )
    m.equation(
        "zero_profit",
        base_output * output_price == cost * (1 + tax_rate),
        exists=is_active,
        description="Revenue equals cost",
    )

    activity = output_index * million
    supply = (data.make * (products.intensity * output_index)).sum("sector") * million
    real_products = (data.make * products.intensity).sum("commodity")
    real_materials = (materials.base * material_intensity).sum(["commodity", "source"])
    return Production(
        output_index=output_index,
        supply=basis.volume("commodity_output", supply, "Output of each commodity"),
        materials=materials.use(material_intensity * output_index),
        labour_index=labour_index / labour_productivity,
        capital_index=capital_index,
        capital_rental=capital_rental,
        capital_income=basis.value(
            "capital_income",
            data.capital_rental * capital_index * capital_rental * million,
            "Rentals of capital",
        ),
        land_income=basis.value(
            "land_income",
            data.land_rental * land_index * land_rental * million,
            "Rents of land and natural resources",
        ),
        other_costs=basis.value("other_costs", other_cost * activity, "Other costs"),
        taxes=basis.balance("production_taxes", tax_rate * cost * activity, "Net taxes on production"),
        real_value_added=basis.volume(
            "real_value_added",
            (real_products - real_materials) * activity,
            "Real value added, at basic prices",
        ),
    )
