"""Exports, government consumption and inventories."""

import xarray as xr

from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.prices import Prices, Purchases, Use


def exports(basis: Basis, prices: Prices) -> Use:
    """Foreigners buy less of what is dear against its world price.

    An individual export faces its own demand curve. Tourism and collective exports are two bundles in
    fixed proportions, each facing one curve.
    """
    m, data = basis.model, basis.data
    purchases = Purchases(basis, prices, "export")
    base = purchases.base
    world_price = prices.foreign * basis.shifter("export_price", "World price of exports", "commodity")
    dearness = purchases.price / world_price

    def demand(price: xr.DataArray, elasticity: str) -> xr.DataArray:
        # As in ORANI-G, the elasticity may be given with either sign.
        return price ** -abs(basis.parameter(elasticity))

    is_individual = data.individual_export > 0.5
    is_tourism = ~is_individual & (data.get("tourism_export", 0) > 0.5)
    bundles = {"tourism": is_tourism, "collective": ~is_individual & ~is_tourism}
    response = is_individual * demand(dearness, "export_elasticity")
    for name, members in bundles.items():
        flows = base * members
        if flows.sum() > 0:
            bundle_dearness = (flows / flows.sum() * dearness).sum()
            response = response + members * demand(bundle_dearness, f"{name}_export_elasticity")

    market_size = m.exogenous(
        "export_demand",
        base,
        units=basis.volume_units,
        description="Exports that would sell at the world price",
        exists=base != 0,
        aggregate="sum",
    )
    index = basis.index(market_size).fillna(0) * response
    volume = basis.volume(
        "export_volume", base * index * basis.million, "Exports of each commodity, at f.o.b. prices"
    )
    basis.value("export_value", volume * purchases.price, "Value of exports of each commodity, f.o.b.")
    return purchases.use(index)


def government_consumption(basis: Basis, prices: Prices, stance: xr.DataArray) -> Use:
    """The government buys what it planned, scaled by its fiscal stance, whatever the prices."""
    purchases = Purchases(basis, prices, "government")
    base = purchases.base.sum("source")
    planned = basis.model.exogenous(
        "government_demand",
        base,
        units=basis.volume_units,
        description="Planned government consumption",
        exists=base != 0,
        aggregate="sum",
    )
    return purchases.use(planned.fillna(0) / basis.million * share(basis.ones("commodity"), base) * stance)


def inventories(basis: Basis, prices: Prices) -> Use:
    """Additions to stocks are given, and bear no margins or taxes."""
    volume = basis.model.exogenous(
        "inventory_demand",
        basis.data.stocks_basic,
        units=basis.volume_units,
        description="Change in inventories",
        aggregate="sum",
    )
    nothing = 0 * basis.million
    return Use(
        basic=volume,
        margins=basis.zeros("margin") * nothing,
        taxes=prices.domestic * nothing,
        real_taxes=nothing,
        value=(volume * prices.basic).sum(),
        volume=volume.sum(),
    )
