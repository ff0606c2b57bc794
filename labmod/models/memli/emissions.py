"""Chapter 8: energy in physical units, and the CO2 from burning fuel."""

import xarray as xr

from labmod.models.databases import require
from labmod.models.declaring import Economy
from labmod.models.memli.purchases import Use
from labmod.models.memli.schema import ELECTRICITY, HOUSEHOLD_FUEL, REFINERY, VOLUME


def energy_and_emissions(e: Economy, inputs: Use, households: Use, government: Use) -> None:
    def convert(name: str, symbol: str, volume: xr.DataArray, base_volume: xr.DataArray) -> None:
        physical = e.data[name]
        is_bought = (physical == 0) | (base_volume != 0)
        require(is_bought, name, "is above zero, but there is no purchase of that energy")
        factor, units = (physical / base_volume).fillna(0), f"{physical.units}/({VOLUME})"
        e.exogenous(
            f"{name}_factor", factor, f"{physical.long_name}, per unit bought (P{symbol})", units=units
        )
        e.flow(name, getattr(e, f"{name}_factor") * volume, f"{physical.long_name} ({symbol})")

    for name, symbol, label in [("sector_electricity", "FE", ELECTRICITY), ("sector_fuel", "FO", "Fuels")]:
        convert(
            name, symbol, *(x.sel(input=label, drop=True) for x in (e.intermediate_input, inputs.base_volume))
        )
    for name, symbol, label in [
        ("household_electricity", "CE", ELECTRICITY),
        ("household_fuel", "CO", HOUSEHOLD_FUEL),
    ]:
        volumes = (e.category_consumption, households.base_volume)
        convert(name, symbol, *(x.sel(category=label, drop=True) for x in volumes))
    share = government.content.sel(commodity=REFINERY, drop=True)
    convert("government_fuel", "OGOV", share * e.government_consumption, share * government.base_volume)

    e.parameter("co2_per_fuel", symbol="C.CO2")
    e.flow("sector_co2", e.co2_per_fuel * e.sector_fuel, "CO2 from production (CO2)")
    e.define("household_co2", e.co2_per_fuel * e.household_fuel, "CO2 from households (CO2C)")
    e.define("government_co2", e.co2_per_fuel * e.government_fuel, "CO2 from government (CO2GOV)")
    e.define("electricity_use", e.sector_electricity.sum() + e.household_electricity, "Electricity used (FE)")
    e.define("fuel_use", e.sector_fuel.sum() + e.household_fuel + e.government_fuel, "Fuel burned (FO)")
    e.define("co2_emissions", e.sector_co2.sum() + e.household_co2 + e.government_co2, "CO2 emissions (CO2)")
    e.define("co2_gdp_ratio", e.co2_emissions / e.real_gdp, "CO2 per unit of GDP (CO2RATIO)")
