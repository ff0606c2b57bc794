"""The population by age and gender, from the year before the base year on, and its death rates."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.interpolate import CubicSpline

from labmod.errors import LabmodError
from labmod.models.omage.country import sources
from labmod.models.omage.country.recipe import Recipe
from labmod.models.omage.country.record import Record
from labmod.models.omage.country.sources import Labels
from labmod.models.omage.pipeline.inputs import AGES

HORIZON = 40  # years
_YEARS_OF_AGE = np.arange(111)
_STARTS = np.arange(15, 70, 5)
_AGE_GROUPS = np.equal.outer(np.minimum(_YEARS_OF_AGE // 5 * 5, _STARTS[-1]), _STARTS) * 1.0
_ROUGH_MORTALITY = {"Male": 1.3, "Female": 0.75}


class Population(NamedTuple):
    people: xr.DataArray  # by year, age and gender
    death_rate: xr.DataArray
    ages: Labels
    genders: Labels


def _single_years(array: xr.DataArray, measure: str) -> np.ndarray:
    """1 where a year of age is in one of the source's groups."""
    source = array.attrs["source"]
    if "age" not in array.dims:
        raise LabmodError(f"{source} must give {measure} by age.")
    first, last = (array[f"age_{end}"].values[:, None] for end in ("first", "last"))
    # The last age of a life table stands for all beyond it.
    inside = (first <= _YEARS_OF_AGE) & ((last >= _YEARS_OF_AGE) | ((last == last.max()) & (last >= 80)))
    if len(lacking := _YEARS_OF_AGE[15:][~inside.any(0)[15:]]):
        raise LabmodError(f"{source} gives no {measure} at the age of {lacking[0]}. It needs all from 15 on.")
    if "gender" in array.dims and array.sizes["gender"] < 2:
        raise LabmodError(f"{source} is for the {array['gender'].item().lower()} sex alone. Name both files.")
    return inside * 1.0


def _over(array: xr.DataArray, genders: list[str], year: int) -> xr.DataArray:
    """By year, age and gender alone."""
    array = array if "year" in array.dims else array.expand_dims(year=[array.attrs.get("year", year)])
    others = [dim for dim in array.dims if dim not in ("year", "age", "gender")]
    array = array.sum(others) if array.name == "population" else array.mean(others)
    if array.sizes.get("gender", 1) != len(genders):
        array = array.mean("gender") if "gender" in array.dims else array
    array = array if "gender" in array.dims else array.expand_dims(gender=genders)
    return array.transpose("year", "age", "gender")


def _mortality(recipe: Recipe, genders: list[str], base_year: int, record: Record) -> np.ndarray:
    """The chance of dying within a year, by year of age and gender."""
    names = ("death_rate", "age_transition")
    if not recipe.sources["deaths"]:
        record.mark("assumed", "a rate that doubles with every eight years of age", *names)
        record.notes.append("No file gives death rates, so usual ones are assumed.")
        rates = np.outer(5e-5 * np.exp(0.087 * _YEARS_OF_AGE), [_ROUGH_MORTALITY.get(g, 1) for g in genders])
        return 1 - np.exp(-rates)
    array = sources.read(recipe, "deaths", recipe.sources["deaths"][0], base_year)
    source, inside = array.attrs["source"], _single_years(array, "death rates")
    rates = inside.T @ _over(array, genders, base_year).values[0]
    if not (rates[15:60] < 0.1).all():
        raise LabmodError(
            f"{source} must hold deaths for each person in a year, at every age. If its rates are for each "
            "thousand, give scale = 0.001."
        )
    record.mark("published", source, "death_rate")
    record.mark("derived", "the death rates, with a fifth of each age group moving up", "age_transition")
    record.notes.append(f"{source} gives death rates for about {array.attrs.get('year', base_year)}.")
    return 1 - np.exp(-np.nan_to_num(rates, nan=1))


def _aged(people: np.ndarray, mortality: np.ndarray) -> np.ndarray:
    """Five years on, with no migration, and as many entering the youngest age as before."""
    youngest = int(np.argmax(people.any(1)))
    for _ in range(5):
        entering = people[youngest]
        people = np.roll(people * (1 - mortality), 1, axis=0)
        people[0], people[youngest] = 0, entering
    return people


def read_population(recipe: Recipe, base_year: int, record: Record) -> Population | None:
    if not recipe.sources["population"]:
        if recipe.sources["deaths"]:
            raise LabmodError("Death rates need a population by age. Name its files under [population].")
        return None
    array = sources.read(recipe, "population", recipe.sources["population"][0], None)
    source, inside = array.attrs["source"], _single_years(array, "population")
    genders = Labels.of(array, "gender") if "gender" in array.dims else Labels.collapsed()
    array = _over(array, genders.labels, base_year)
    # Within a group the ages are even, but for the last and open one.
    is_open = (inside[:, -1] > 0)[:, None]
    spread = inside * np.where(is_open, 0.92 ** _YEARS_OF_AGE.astype(float), 1)
    single = np.einsum("yag,as->ysg", array.values, spread / spread.sum(1, keepdims=True).clip(1e-30))
    years = array["year"].values
    near = (years >= base_year - 12) & (years <= base_year + HORIZON + 10)
    if not near.any() or years.min() > base_year + 5:
        raise LabmodError(f"{source} covers {years.min():g} to {years.max():g}, too far from {base_year}.")
    known = dict(zip(years[near], single[near], strict=True))
    for year, people in known.items():
        if not (_AGE_GROUPS.T @ people > 0).all():
            raise LabmodError(f"{source} lacks an age group or a sex in {year:g}. Name all the files.")

    mortality, last = _mortality(recipe, genders.labels, base_year, record), max(known)
    while max(known) < base_year + HORIZON:
        known[max(known) + 5] = _aged(known[max(known)], mortality)
    wanted = np.arange(base_year - 1, base_year + HORIZON + 1)
    grouped = np.stack([_AGE_GROUPS.T @ people for people in known.values()])
    people = np.exp(CubicSpline(list(known), np.log(grouped), bc_type="natural")(wanted))
    nearest = known[min(known, key=lambda year: abs(year - base_year))]
    death_rate = (_AGE_GROUPS.T @ (nearest * mortality)) / (_AGE_GROUPS.T @ nearest)

    before, after = years[years <= base_year], years[years >= base_year]
    how = "" if base_year in years else ", projected from its nearest year"
    if how and len(before) and len(after):
        how = f", between its figures for {before[-1]:g} and {after[0]:g}"
    beyond = f" After {last:g} it ages with no migration." if last < base_year + HORIZON else ""
    record.notes.append(
        f"{source} gives {people[1].sum():,.0f} people of 15 and over in {base_year}{how}.{beyond}"
    )
    record.mark("derived" if beyond else "published", f"{source}, interpolated", "projected_population")
    coords = {"age": list(AGES), "gender": genders.labels}
    spans = {"group": AGES, "name": AGES, "first": _STARTS, "last": [*(_STARTS[1:] - 1), 120]}
    return Population(
        xr.DataArray(people, {"year": wanted, **coords}),
        xr.DataArray(death_rate, coords),
        Labels("age", pd.DataFrame(spans, list(AGES))),
        genders,
    )
