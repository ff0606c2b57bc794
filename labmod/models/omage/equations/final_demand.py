"""Exports, government consumption and inventories (section 1.1.1).

Foreigners buy less of what is dear against its world price. The government buys what it planned, scaled by
its fiscal stance, whatever the prices. Additions to stocks are given, and bear no margins or taxes.
"""

import xarray as xr

from labmod.models.omage.equations.economy import OmageEconomy, Use
from labmod.models.omage.equations.prices import buy


def exports(e: OmageEconomy) -> None:
    """An individual export faces its own demand curve.

    Tourism and collective exports are two bundles in fixed proportions, each facing one curve. Trading
    partners buy their shares of each good, more as their markets grow and less as they tax it.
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
    elasticity = is_individual * abs(e.export_elasticity)
    for name, members in bundles.items():
        flows = base * members
        if flows.sum() > 0:
            bundle_dearness = (flows / flows.sum() * dearness).sum()
            response = response + members * demand(bundle_dearness, f"{name}_export_elasticity")
            elasticity = elasticity + members * abs(getattr(e, f"{name}_export_elasticity"))

    market_size = e.exogenous(
        "export_demand",
        base,
        "Exports that would sell at the world price",
        units=e.units.volume,
        exists=base != 0,
        aggregate="sum",
    )
    markets = _partners(e, elasticity)
    unchanged_partners = e.index(market_size).fillna(0) * response
    index = unchanged_partners * markets.sum("partner")
    e.volume("export_volume", e.base_volume(base) * index, "Exports of each commodity, at f.o.b. prices")
    e.value("export_value", e.export_volume * price, "Value of exports of each commodity, f.o.b.")
    by_partner = e.base_volume(base) * unchanged_partners * markets
    e.volume("export_volume_by_partner", by_partner, "Exports to each partner, at f.o.b. prices")
    e.value("export_value_by_partner", by_partner * price, "Value of exports to each partner, f.o.b.")
    buy(e, "export", index)


def _partners(e: OmageEconomy, elasticity: xr.DataArray) -> xr.DataArray:
    """Each partner's demand for a good, as a share of all partners' in the base year (section 1.3)."""
    one_world = e.ones("commodity").expand_dims(partner=["World"], axis=1)
    base = e.data.get("export_partner_share", one_world)
    weights = e.parameter(
        "export_partner_share", base.copy(), "Each partner's share of a good's exports", bounds=(0, None)
    )
    size = e.exogenous("partner_demand", xr.ones_like(base), "Size of a partner's market for a good")
    tariff = e.exogenous(
        "partner_tariff", xr.zeros_like(base), "Further duty that a partner levies on a good"
    )
    # A good that has been given no partner at all goes to each alike.
    weights = weights + 1e-30
    return weights / weights.sum("partner") * size * (1 + tariff) ** -elasticity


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
        vat=e.world_price * nothing,
        real_taxes=nothing,
        value=(volume * e.basic_price).sum(),
        volume=volume.sum(),
    )
