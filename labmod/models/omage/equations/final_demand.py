"""Exports, government consumption and inventories (section 1.1.1).

Foreigners buy less of what is dear against its world price. The government buys what it planned, scaled by
its fiscal stance, whatever the prices. Additions to stocks are given, and bear no margins or taxes.
"""

import xarray as xr

from labmod.models.omage.equations.economy import OmageEconomy, Use
from labmod.models.omage.equations.prices import buy


def exports(e: OmageEconomy) -> None:
    """An individual export faces its own demand curve.

    Tourism and collective exports are two bundles in fixed proportions, each facing one curve.
    """
    data, base, price = e.data, e.base_purchases["export"], e.purchaser_price["export"]
    dearness = price / (e.world_price * e.shifter("export_price", "World price of exports", "commodity"))

    def demand(relative_price: xr.DataArray, elasticity: str) -> xr.DataArray:
        # As in ORANI-G, the elasticity may be given with either sign.
        return relative_price ** -abs(e.parameter(elasticity))

    is_individual = data.individual_export > 0.5
    is_tourism = ~is_individual & (data.get("tourism_export", 0) > 0.5)
    bundles = {"tourism": is_tourism, "collective": ~is_individual & ~is_tourism}
    response = is_individual * demand(dearness, "export_elasticity")
    for name, members in bundles.items():
        flows = base * members
        if flows.sum() > 0:
            bundle_dearness = (flows / flows.sum() * dearness).sum()
            response = response + members * demand(bundle_dearness, f"{name}_export_elasticity")

    market_size = e.exogenous(
        "export_demand",
        base,
        "Exports that would sell at the world price",
        units=e.units.volume,
        exists=base != 0,
        aggregate="sum",
    )
    index = e.index(market_size).fillna(0) * response
    e.volume("export_volume", e.base_volume(base) * index, "Exports of each commodity, at f.o.b. prices")
    e.value("export_value", e.export_volume * price, "Value of exports of each commodity, f.o.b.")
    buy(e, "export", index)


def government_consumption(e: OmageEconomy) -> None:
    base = e.base_purchases["government"].sum("source")
    planned = e.exogenous(
        "government_demand",
        base,
        "Planned government consumption",
        units=e.units.volume,
        exists=base != 0,
        aggregate="sum",
    )
    buy(e, "government", e.volume_index(planned.fillna(0), base) * e.fiscal_stance)


def inventories(e: OmageEconomy) -> None:
    volume = e.exogenous(
        "inventory_demand",
        e.data.stocks_basic,
        "Change in inventories",
        units=e.units.volume,
        aggregate="sum",
    )
    nothing = e.base_volume(0)
    e.uses["stocks"] = Use(
        basic=volume,
        margins=e.zeros("margin") * nothing,
        taxes=e.domestic_price * nothing,
        real_taxes=nothing,
        value=(volume * e.basic_price).sum(),
        volume=volume.sum(),
    )
