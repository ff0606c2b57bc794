"""Energy commodities substitute for one another, and together for value added."""

import xarray as xr

import labmod as lm
from labmod.models.standard.economy import StandardEconomy, by_name


def base_energy(e: StandardEconomy) -> xr.DataArray:
    """The purchases that can be substituted. A power station cannot run on its own electricity."""
    sam = e.sam
    is_own = sam.make > 0.1 * sam.make.sum("commodity")
    return sam.intermediate.where(
        sam.commodity.isin(e.satellites.energy) & (sam.intermediate > 0) & ~is_own, 0
    )


class EnergyNest:
    """Takes the place of value added in a sector's technology."""

    def __init__(self, e: StandardEconomy, prices: xr.DataArray) -> None:
        self._e, one, chosen = e, e.ones("sector"), {"commodity": e.satellites.energy}
        self._base = base_energy(e).sel(chosen)
        total = self._base.sum("commodity")
        between_fuels = e.parameter("energy_substitution", 0.5 * one, "Elasticity between energy commodities")
        with_factors = e.parameter(
            "energy_factor_substitution", 0.4 * one, "Elasticity between energy and value added"
        )
        e.exogenous("energy_efficiency", one, "Work done by a unit of energy", weights="energy_use")
        self._mix = lm.CES(
            self._base, prices.sel(chosen).where(self._base > 0), between_fuels, over="commodity"
        )
        energy_price = e.price_index(
            "energy_price",
            self._mix.price,
            "Price of a sector's energy",
            exists=total > 0,
            weights="energy_use",
        )
        self._parts = by_name("part", value_added=e.base_value_added, energy=total)
        both = by_name("part", value_added=e.value_added_price, energy=energy_price / e.energy_efficiency)
        self._nest = lm.CES(self._parts, both, with_factors, over="part")
        self.base = self._parts.sum("part")
        self.price = self._nest.price.where(self.base > 0)

    def demands(self, composite: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
        """Value added, and the use of each commodity as energy."""
        e = self._e
        parts = self._nest.demand(composite).fillna(0)
        energy = e.volume(
            "energy_use",
            parts.sel(part="energy", drop=True) / e.energy_efficiency,
            "A sector's use of energy, at base prices",
        )
        fuels = self._mix.demand(energy).reindex(commodity=e.sam.commodity.values).fillna(0)
        return parts.sel(part="value_added", drop=True), fuels
