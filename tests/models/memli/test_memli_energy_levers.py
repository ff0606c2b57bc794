"""MEMLI's levers on the use of energy and other factors (chapters 8 and 9)."""

from functools import cache

import numpy as np
from levers import Levers, equal, falls, unmoved

from labmod.models import memli

levers = Levers("memli-1", "memli-2")

FUEL_IN_CEMENT = {"factor": "Fuels", "sector": "Cement"}


@cache
def data():
    return memli.database().reset_coords(drop=True)


def fuel_intensity(ratio):
    return (ratio.intermediate_input / ratio.output).sel(input="Fuels", sector="Cement")


@levers("factor_intensity", percent=-10, where=FUEL_IN_CEMENT, only="memli-1")
def test_a_lower_intensity_saves_fuel(ratio, change):
    equal(fuel_intensity(ratio), 0.9)
    falls(change.sector_co2.loc["Cement"])


@levers("adjustment_residual", add=-0.1, where=FUEL_IN_CEMENT, only="memli-2")
def test_autonomous_change_works_at_once(ratio):
    equal(fuel_intensity(ratio), np.exp(-0.1))


GIVEN_PRICES = {"only": "memli-2", "closure": "factor-demand-alone", "years": "1986:1987"}


@levers("long_run_residual", percent=-10, where=FUEL_IN_CEMENT, **GIVEN_PRICES)
def test_firms_close_a_share_of_the_gap_in_the_next_year(ratio):
    equal(ratio.long_run_intensity.loc[FUEL_IN_CEMENT], 0.9)
    equal(fuel_intensity(ratio), 0.9 ** data().adjustment_speed)


@levers("factor_price_shift", percent=10, where=FUEL_IN_CEMENT, only="memli-2")
def test_firms_plan_to_use_less_of_a_dearer_factor(before, ratio):
    costs = before.intermediate_input.sel(sector="Cement")
    share = costs.loc["Fuels"] / (costs.sum() + before.sector_wages.loc["Cement"])
    equal(ratio.long_run_intensity.loc[FUEL_IN_CEMENT], 1.1 ** (share - 1))


ENERGY = ("sector_electricity", "household_electricity", "sector_fuel", "household_fuel", "government_fuel")


@levers(*(f"{use}_factor" for use in ENERGY), percent=-10)
def test_less_energy_in_each_rupiah_spent(lever, change, ratio):
    saved = 0.1 * data()[lever.removesuffix("_factor")].sum()
    if "fuel" in lever:
        equal(change.fuel_use, -saved)
        equal(change.co2_emissions, -saved * data().co2_per_fuel)
    else:
        equal(change.electricity_use, -saved)
        unmoved(ratio.co2_emissions)
