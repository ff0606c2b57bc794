"""Emissions and other physical quantities, which follow purchases or output; the carbon price and cap."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.satellite_tables import OUTPUT, Physical, by_user
from labmod.models.standard.economy import VOLUME, StandardEconomy


def declare_carbon_price(e: StandardEconomy) -> None:
    """Sets `e.carbon_charge`: what each user pays for the emissions from a unit of each source."""
    if (carbon := e.satellites.carbon_units) is None:
        return
    base = e.satellites.quantities["emissions"].amounts
    given = e.exogenous(
        "carbon_price",
        0.0,
        "Tax on a tonne of emissions, in the base year's money",
        units=carbon.price,
        signed=True,
    )
    e.exogenous(
        "cap_pressure",
        0.0,
        "Freed to meet emissions_cap: above zero it sets the permit price, and below zero the cap is slack",
        signed=True,
    )
    # At a pressure of 1, permits for the base year's emissions would cost as much as all value added.
    full_price = float(e.sam.factor_payment.sum() / base.sum()) / carbon.cost
    permit = e.define(
        "permit_price",
        _above_zero(e.cap_pressure) * full_price * lm.unit(carbon.price),
        "Auction price of a tonne under the cap, on top of the carbon price",
        units=carbon.price,
        signed=True,
    )
    coverage = e.exogenous(
        "carbon_coverage",
        _named(xr.ones_like(base), "emissions"),
        "Share of emissions that bears the carbon and permit prices",
        weights="emissions",
    )
    intensity = e.exogenous(
        "emission_intensity",
        _named(xr.ones_like(base), "emissions"),
        "Multiplier of the emissions from a unit bought or made",
        weights="emissions",
    )
    price = (given + permit) / lm.unit(carbon.price) * carbon.cost * e.cpi
    charged = (coverage * intensity).rename(emissions_source="commodity")
    e.carbon_charge = price * charged * _per_unit(e, base)


def carbon_charge(e: StandardEconomy, users: str) -> xr.DataArray:
    """By commodity, for each "sector", each "household" or the "government"."""
    charge = _of_users(e, e.carbon_charge, users)
    return charge.reindex(commodity=e.sam.commodity.values).fillna(0)


def charge_on_output(e: StandardEconomy) -> xr.DataArray | None:
    if e.satellites.carbon_units is None or not _follows_output(e, e.carbon_charge):
        return None
    return _of_users(e, e.carbon_charge, "sector").sel(commodity=OUTPUT, drop=True)


def declare_quantities(e: StandardEconomy) -> None:
    for name, physical in e.satellites.quantities.items():
        _declare_quantity(e, name, physical)
    if "emissions" in e.satellites.quantities:
        # One swap of this for `cap_pressure` gives a cap that either binds or has a price of zero.
        e.define(
            "emissions_cap",
            e.total_emissions * (1 + _above_zero(e.cap_pressure) - e.cap_pressure),
            "The most that may be emitted; without a cap, what is emitted",
            units=e.satellites.quantities["emissions"].units,
        )
    if e.satellites.quantities:
        kinds = ["sector"] * e.sam.sizes["sector"] + ["household"] * e.sam.sizes["household"] + ["government"]
        e.model.grouping("user_type", xr.DataArray(kinds, {"user": physical.amounts.user.values}))


def _declare_quantity(e: StandardEconomy, name: str, physical: Physical) -> None:
    base = physical.amounts
    volumes = _activity(e, base, e.intermediate_demand, e.household_purchases, e.government_demand, e.output)
    unit = lm.unit(physical.units) / lm.unit(VOLUME["units"])
    amounts = _named(_per_unit(e, base) * volumes * unit, name)
    title = name.replace("_", " ")
    flow = e.flow(
        name,
        amounts * e.emission_intensity if name == "emissions" else amounts,
        f"{title.capitalize()} by source and user{physical.remark}",
        units=physical.units,
        exists=_named(base > 0, name),
    )
    e.flow(f"total_{name}", flow.sum(), f"Total {title}{physical.remark}", units=physical.units)


def _per_unit(e: StandardEconomy, base: xr.DataArray) -> xr.DataArray:
    sam = e.sam
    output = sam.make.sum("commodity") + sam.home_consumption.sum("household")
    return e.rate(
        base, _activity(e, base, sam.intermediate, sam.consumption, sam.government_demand, output), "quantity"
    )


def _activity(
    e: StandardEconomy,
    base: xr.DataArray,
    inputs: xr.DataArray,
    consumption: xr.DataArray,
    government: xr.DataArray,
    output: xr.DataArray,
) -> xr.DataArray:
    """The volume that each cell of a table follows."""
    bought = [label for label in base.commodity.values if label in e.sam.commodity.values]
    parts = []
    if bought:
        parts.append(by_user(*(each.sel(commodity=bought) for each in (inputs, consumption, government))))
    if _follows_output(e, base):
        made = output.rename(sector="user").reindex(user=base.user.values).fillna(0)
        parts.append(made.expand_dims(commodity=[OUTPUT]))
    return xr.concat(parts, "commodity").sel(commodity=base.commodity.values)


def _follows_output(e: StandardEconomy, table: xr.DataArray) -> bool:
    return OUTPUT in table.commodity.values and OUTPUT not in e.sam.commodity.values


def _of_users(e: StandardEconomy, table: xr.DataArray, users: str) -> xr.DataArray:
    if users == "government":
        return table.isel(user=-1, drop=True)
    return table.sel(user=e.sam[users].values).rename(user=users)


def _above_zero(array: xr.DataArray) -> xr.DataArray:
    # In this order the slope at zero is 1, so that the solver can leave the base.
    return xr.apply_ufunc(np.maximum, array, 0.0, dask="allowed")


def _named(table: xr.DataArray, name: str) -> xr.DataArray:
    return table.rename(commodity=f"{name}_source")
