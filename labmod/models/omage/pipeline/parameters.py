"""Step 10: the elasticities of Figure 2."""

import math

import xarray as xr

from labmod.models.omage.pipeline import schema
from labmod.models.omage.pipeline.accounts import imports, purchases
from labmod.models.omage.pipeline.inputs import Inputs
from labmod.models.omage.pipeline.investment import is_good


def export_elasticity(
    substitution: xr.DataArray, market_share: xr.DataArray | float, inputs: Inputs
) -> xr.DataArray:
    """Equation (10), from importers' elasticity between suppliers and Oman's share of their imports."""
    goods = is_good(inputs).sel(commodity=substitution["commodity"])
    fob_share = xr.where(goods, inputs.stated("fob_share_merchandise"), inputs.stated("fob_share_services"))
    world = inputs.stated("world_demand_elasticity_eta")
    return (world * market_share - substitution * (1 - market_share)) * fob_share


def _from_world_markets(data: xr.Dataset, inputs: Inputs) -> xr.DataArray:
    table = inputs.table("world_markets", "commodity", "substitution", "world_imports")
    listed = [table.label(text, inputs.labels("commodity")) for text in table.column("substitution").index]
    exports = purchases(data, "export", "commodity").sel(commodity=listed)
    market = table.numbers("world_imports", "commodity", listed) - imports(data).sel(commodity=listed)
    if (market <= exports).any():
        commodity = (market - exports).idxmin().item()
        raise table.refuse(f"world_imports of {commodity!r} are less than Oman's trade. Give million rials.")
    return export_elasticity(table.numbers("substitution", "commodity", listed), exports / market, inputs)


def compile_parameters(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 10. Take Table 7, with equation (10) for the exports that world_markets.csv lists.

    The paper does not list its export groups, but Table 7 gives every member its group's elasticity.
    """
    table, labels = inputs.table("table07_parameters"), inputs.labels("sector")
    arrays = {}
    for name in table.rows.columns[1:]:
        low, high = (-math.inf, 0) if name == "export_elasticity" else (0, math.inf)
        arrays[name] = table.numbers(name, schema.ARRAYS[name].dims[0], labels, low=low, high=high)
    every_occupation = xr.DataArray(
        1.0, coords={"occupation": inputs.labels("occupation")}, dims=["occupation"]
    )
    arrays["citizenship_substitution"] = arrays["citizenship_substitution"] * every_occupation

    tourism, collective = (inputs.stated(f"export_elasticity_{group}") for group in ("tourism", "collective"))
    elasticity = arrays["export_elasticity"]
    is_tourism, is_individual = elasticity == tourism, ~elasticity.isin([tourism, collective])
    if "world_markets" in inputs:
        computed = _from_world_markets(data, inputs).reindex_like(elasticity)
        arrays["export_elasticity"] = computed.fillna(elasticity)
        is_tourism, is_individual = is_tourism & computed.isnull(), is_individual | computed.notnull()
    return data.assign(arrays).assign(
        skill_substitution=inputs.assumed("skill_substitution") * every_occupation,
        output_transformation=xr.full_like(data["capital_rental"], inputs.assumed("output_transformation")),
        individual_export=is_individual.astype(float),
        tourism_export=is_tourism.astype(float),
        tourism_export_elasticity=tourism,
        collective_export_elasticity=collective,
        frisch=inputs.stated("frisch_parameter"),
    )
