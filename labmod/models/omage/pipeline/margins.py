"""Step 4: trade and transport, told apart into direct use and margins on goods."""

import xarray as xr

from labmod.models.arrays import share, total
from labmod.models.omage.pipeline.accounts import TAXED_USERS
from labmod.models.omage.pipeline.inputs import Inputs
from labmod.models.omage.pipeline.investment import goes_to_stocks

# Each margin commodity, and its name in the paper's figures for households.
MARGINS = {
    "Trade": "trade",
    "LandTrans": "land_transport",
    "WaterTrans": "water_transport",
    "AirTrans": "air_transport",
    "OthTrans": "other_transport",
}


def margin_rates(inputs: Inputs, user: str) -> xr.DataArray:
    """The assumed margins on a rial's worth of each commodity."""
    table, commodities = inputs.table("margin_rates"), inputs.table("commodities")
    rates = xr.concat([table.numbers(margin, "kind") for margin in MARGINS], "margin") / 100
    rates = rates.assign_coords(margin=list(MARGINS))
    if user in ("household", "government"):
        rates = rates * table.numbers("retail", "kind").where(rates["margin"] == "Trade", 1.0)
    elif user == "export":
        rates = rates * inputs.assumed("export_margin_share") / 100
    labels = inputs.labels("commodity")
    kinds = [commodities.label(text, rates["kind"].values) for text in commodities.column("margins", labels)]
    rates = rates.sel(kind=kinds).rename(kind="commodity").assign_coords(commodity=labels)
    return rates.where(~goes_to_stocks(inputs), 0.0) if user == "investment" else rates


def _direct_shares(inputs: Inputs, user: str) -> xr.DataArray:
    if user != "household":
        return inputs.table("direct_use").numbers(user, "margin", list(MARGINS), high=100) / 100
    printed = [inputs.stated(f"household_direct_use_share_{name}") for name in MARGINS.values()]
    return xr.DataArray(printed, coords={"margin": list(MARGINS)}) / 100


def create_margins(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 4. Take margin use out of each user's purchases, and spread it over goods by the assumed rates."""
    arrays = {}
    for user in TAXED_USERS:
        basic = data[f"{user}_basic"]
        initial = basic * margin_rates(inputs, user)
        # A margin that no flow can carry stays a direct purchase.
        moved = (1 - _direct_shares(inputs, user)).where(total(initial, "margin") > 0, 0.0)
        taken = basic * moved.rename(margin="commodity").reindex_like(basic["commodity"], fill_value=0.0)
        if "source" in basic.dims:
            taken = taken.where(basic["source"] == "domestic", 0.0)
        margin_use = total(taken, "commodity").sel(commodity=list(MARGINS)).rename(commodity="margin")
        arrays[f"{user}_basic"] = basic - taken
        arrays[f"{user}_margin"] = initial * share(margin_use, total(initial, "margin"))
    return data.assign(arrays)
