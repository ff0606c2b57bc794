"""The assumed structure of Oman's economy, and the starting table that stands in for GTAP's."""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share, total
from labmod.models.omage.pipeline import accounts, schema
from labmod.models.omage.pipeline.accounts import membership
from labmod.models.omage.pipeline.inputs import Inputs, matrix
from labmod.models.omage.pipeline.margins import margin_rates

# Million rials. A purchase under this is an artefact of multiplying small shares.
_SMALLEST_FLOW = 0.01


def assumed_structure(inputs: Inputs) -> xr.Dataset:
    """An unbalanced table of 51 sectors, of the size of 2012 and in GTAP's form.

    Sectors have the outputs of Table 6 and the costs of Table 2. As in GTAP, margins count as purchases of
    trade and transport, and there is one investor.
    """
    members = membership(inputs.groups("sector", "accounts"))

    def spread(amounts: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
        return (amounts * share(members * weights, (members * weights).sum("sector"))).sum("group")

    group_output = inputs.by_group("table06_output_compensation", "output")
    output = spread(group_output, inputs.by_sector("size"))
    cost_shares = {
        name: inputs.by_group("table02_cost_structure", name) / 100
        for name in ("intermediate", "compensation")
    }
    materials = spread(group_output * cost_shares["intermediate"], output)
    wages = spread(group_output * cost_shares["compensation"], output * inputs.by_sector("labour_intensity"))
    surplus = output - materials - wages
    if (surplus < 0).any():
        sector = surplus.idxmin().item()
        raise inputs.table("sectors").refuse(f"labour_intensity leaves {sector!r} a negative surplus.")
    land = surplus * inputs.by_sector("land_share", high=100) / 100

    sectors = inputs.labels("sector")
    recipes = matrix(inputs.table("purchases").recipes(sectors, sectors), "sector", "commodity")
    with_margins = (recipes * (1 + margin_rates(inputs, "intermediate").sum("margin"))).sum("commodity")
    demand = {
        "intermediate": (recipes * materials / with_margins).transpose("commodity", "sector"),
        "investment": inputs.by_commodity("capital_formation"),
        "household": inputs.by_commodity("households"),
        "government": inputs.by_commodity("government"),
    }
    landed = inputs.by_commodity("imports") * (1 + inputs.by_commodity("tariff") / 100)
    home_market = xr.concat([total(flows, "commodity") for flows in demand.values()], "user").sum("user")
    # Every product keeps some of its home market, as GTAP's do.
    imported = share(landed, home_market).clip(max=0.985)
    sources = xr.concat([1 - imported, imported], "source").assign_coords(source=list(schema.SOURCES))

    table = xr.Dataset(attrs={"currency": "OMR"})
    for user, flows in demand.items():
        basic = sources * flows + _margins_bought(flows, inputs, user) * (sources["source"] == "domestic")
        table[f"{user}_basic"] = basic.where(basic >= _SMALLEST_FLOW, 0.0).transpose(
            "commodity", "source", ...
        )
    exports = inputs.by_commodity("exports")
    table["export_basic"] = exports + _margins_bought(exports, inputs, "export")
    table["tariff"] = xr.zeros_like(exports)
    table["tariff"] = accounts.imports(with_zeros(table)) * (
        1 - 1 / (1 + inputs.by_commodity("tariff") / 100)
    )
    table["wage_bill"], table["capital_rental"], table["land_rental"] = wages, surplus - land, land
    table["make"] = (table["commodity"] == table["sector"]) * output
    return with_zeros(table)


def _margins_bought(flows: xr.DataArray, inputs: Inputs, user: str) -> xr.DataArray:
    margins = (flows * margin_rates(inputs, user)).sum("commodity").rename(margin="commodity")
    return margins.reindex(commodity=flows["commodity"], fill_value=0.0)


def with_zeros(table: xr.Dataset) -> xr.Dataset:
    """Add as zeros the taxes and other flows that a starting table leaves out."""
    like = {f"{user}_tax": table[f"{user}_basic"] for user in accounts.TAXED_USERS}
    like |= {"stocks_basic": table["household_basic"], "tariff": table["export_basic"]}
    like |= dict.fromkeys(
        ("land_rental", "production_tax", "other_costs"), total(table["intermediate_basic"], "sector")
    )
    return table.assign({name: xr.zeros_like(array) for name, array in like.items() if name not in table})


def starting_table(inputs: Inputs) -> xr.Dataset:
    """The assumed structure, balanced, in the 46 sectors that GTAP's 57 map to and scaled to 2007's GDP."""
    table = lm.data.adjust(assumed_structure(inputs), accounts.balance_conditions)
    parents = inputs.sets["sector"]["parent"].to_dict()
    table = lm.data.aggregate(table, parents, ["commodity", "sector"])
    scale = inputs.value("table04_gdp_components", "GDP", "in_2007") / accounts.gdp_expenditure(table)
    return (table * scale).assign_attrs(currency="OMR")
