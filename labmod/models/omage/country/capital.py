"""Steps 5 and 10: investment and capital by sector, and the elasticities."""

import numpy as np
import xarray as xr
from scipy.optimize import brentq

import labmod as lm
from labmod.errors import LabmodError
from labmod.models.arrays import share
from labmod.models.omage.country.assumptions import stated
from labmod.models.omage.country.flows import Table
from labmod.models.omage.country.recipe import Recipe
from labmod.models.omage.country.record import Record
from labmod.models.omage.pipeline import schema
from labmod.models.omage.pipeline.accounts import purchases
from labmod.models.omage.pipeline.investment import capital_stock

_BUILDINGS = (41, 42, 43, 68)  # divisions of ISIC: construction, and the fees on sales of property
_PUBLIC = 80  # A sector whose investment is this many per cent public earns depreciation alone.
_LEAST_GROWTH = -0.01


def _stocks(table: Table, total: float, growth: float, record: Record) -> np.ndarray:
    """The relative sizes of the capital of the table's sectors."""
    assumed = table.sectors.assumed()
    depreciation = assumed["depreciation"].to_numpy() / 100
    if "depreciation" in table.published and (worn := table.published["depreciation"].values.clip(0)).any():
        record.notes.append("Investment is shared among sectors by the table's depreciation.")
        return worn / depreciation
    is_market = assumed["public_investment"].to_numpy() < _PUBLIC

    def stocks(net_return: float) -> np.ndarray:
        return table.rentals / (depreciation + net_return * is_market)

    def excess(net_return: float) -> float:
        return float(stocks(net_return) @ (growth + depreciation)) - total

    net_return = 0.0 if excess(0) <= 0 else 1.0 if excess(1) >= 0 else brentq(excess, 0, 1)
    record.notes.append(
        f"Investment is shared among sectors so that all but public ones earn {net_return:.1%} (equation 5)."
    )
    return stocks(net_return)


def create_investment(
    data: xr.Dataset, table: Table, growth: float, recipe: Recipe, record: Record
) -> xr.Dataset:
    """Capital grows as the economy will at first, and each sector invests what that takes (equation 9)."""
    sectors, growth = table.sectors, max(growth, _LEAST_GROWTH)
    by_commodity = purchases(data, "investment", "commodity")
    if (total := float(by_commodity.sum())) <= 0:
        raise LabmodError("The table has no fixed investment, from which OMAGE measures capital.")
    stocks, assumed = _stocks(table, total, growth, record), sectors.assumed()

    def by_sector(values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(values, {"sector": sectors.labels})

    depreciation = by_sector(sectors.mean(assumed["depreciation"], stocks)) / 100
    # Whoever pays for capital has some.
    rentals = data["capital_rental"]
    stock = by_sector(stocks @ sectors.members).clip(min=rentals / 2).where(rentals > 0, 0.0)
    investment = stock * (growth + depreciation)
    investment = investment * total / investment.sum()
    buildings = by_sector(sectors.mean(assumed["buildings"], stocks)) / 100
    is_building = xr.DataArray(
        table.commodities.about()["first"].isin(_BUILDINGS).to_numpy(), dims="commodity"
    )
    start = by_commodity * xr.where(is_building, buildings, 1 - buildings) * investment / total
    fitted = lm.data.ras(start, [by_commodity, investment], tolerance=1e-12)
    names = [f"investment_{part}" for part in ("basic", "margin", "tax")]
    data = data.assign({name: data[name] * share(fitted, fitted.sum("sector")) for name in names})
    data = data.assign(
        depreciation_rate=depreciation, capital_growth_trend=xr.full_like(depreciation, growth)
    )

    record.mark("assumed", "the paper's figure for Oman", *schema.CAPITAL)
    record.mark("derived", "the table's investment, shared among sectors", names[0], "capital_stock")
    record.mark("assumed", "usual rates by ISIC division", "depreciation_rate")
    record.mark("assumed", "the baseline's first rate of growth", "capital_growth_trend")
    record.mark("assumed", "the recipe, or its default", "real_interest_rate", "cpi_level", "cpi_lagged")
    return data.assign(
        capital_stock=capital_stock(data),
        capital_growth_range=stated("max_minus_trend_capital_growth") / 100,
        investment_sensitivity=xr.full_like(depreciation, stated("capital_growth_sensitivity")),
        real_interest_rate=recipe.assumed("real_interest_rate"),
    )


def add_elasticities(data: xr.Dataset, table: Table, record: Record) -> xr.Dataset:
    """Each sector takes those of its like in the paper's Table 7. Each export has its own demand curve."""
    published = table.published
    value_added = published["value_added"].values
    # Imports of no stated commodity may have become a last commodity, which the table lacks.
    weights = np.resize(published["make"].sum("sector").values, len(table.commodities.lines))
    arrays = {}
    for grouped, dim, sizes in (
        (table.sectors, "sector", value_added),
        (table.commodities, "commodity", weights),
    ):
        assumed = grouped.assumed()
        for name in assumed.columns.intersection(schema.ELASTICITIES):
            if schema.ELASTICITIES[name].dims[0] == dim:
                arrays[name] = xr.DataArray(grouped.mean(assumed[name], sizes), {dim: grouped.labels})
    every_occupation = xr.ones_like(data["occupation"], float)
    arrays["citizenship_substitution"] = arrays["citizenship_substitution"] * every_occupation
    record.mark("assumed", "the paper's figure for Oman's nearest sector", *schema.ELASTICITIES)
    record.mark("assumed", "as in the database of Oman", "skill_substitution", "output_transformation")
    record.mark("assumed", "each export has its own demand curve", "individual_export", "tourism_export")
    return data.assign(arrays).assign(
        skill_substitution=1.5 * every_occupation,
        output_transformation=xr.full_like(data["capital_rental"], 0.5),
        individual_export=xr.ones_like(data["export_basic"]),
        tourism_export=xr.zeros_like(data["export_basic"]),
        tourism_export_elasticity=stated("export_elasticity_tourism"),
        collective_export_elasticity=stated("export_elasticity_collective"),
        frisch=stated("frisch_parameter"),
    )
