"""Steps 15 and 18: the population's skills by age, and the rates at which the young gain them."""

import numpy as np
import xarray as xr

from labmod.models.omage.country import assumptions
from labmod.models.omage.country.sources import Dimensions, Labels, matched

_AGES_OF_STUDY = 4  # groups, to 34
_SETTLED = 27  # the age by which a cohort's schooling is known
_MOST_GRADUATING = 0.8


def by_level(skills: Labels, column: str) -> xr.DataArray:
    """What is assumed of each skill's middle level of ISCED."""
    levels = (skills.about["first"] + skills.about["last"].clip(upper=8)) // 2
    return xr.DataArray(assumptions.table("levels").loc[levels, column].to_numpy(), {"skill": skills.labels})


def _final_shares(source: xr.DataArray, dims: Dimensions, base_year: int) -> np.ndarray:
    """The schooling with which each of the base year's cohorts ends, by skill, age and gender."""
    own, model = matched(Labels.of(source, "skill"), dims["skill"])
    ages, genders = dims["age"].about, dims["gender"].labels
    source = source.fillna(0)
    if "age" in source.dims and len(ages) > 1:
        middles = (source["age_first"] + source["age_last"].clip(max=source["age_first"] + 14)) / 2
        then = (ages["first"].to_numpy() + 2 + 6 * (ages["last"].to_numpy() > 100)) - base_year
        then = np.maximum(then + source.attrs.get("year", base_year), _SETTLED)
        is_settled = middles.values >= min(_SETTLED, middles.values.max())
        weights = [np.interp(then, middles[is_settled], row) for row in np.eye(is_settled.sum())]
        source = source.isel(age=is_settled)
        source = source / source.sum("skill")
        source = xr.dot(source, xr.DataArray(weights, dims=["age", "cohort"]), dim="age")
    if source.sizes.get("gender") != len(genders) and "gender" in source.dims:
        source = source.sum("gender")
    source = source.sum([dim for dim in source.dims if dim not in ("skill", "cohort", "gender")])
    source = source.expand_dims([dim for dim in ("cohort", "gender") if dim not in source.dims])
    shares = np.einsum(
        "kc,sc,sag->kag", model / model.sum(0), own, source.transpose("skill", "cohort", "gender")
    )
    return np.broadcast_to(shares / shares.sum(0), (len(model), len(ages), len(genders)))


def attainment(source: xr.DataArray | None, dims: Dimensions, base_year: int) -> xr.DataArray:
    """Each skill's share of an age and gender. The young have not yet reached the level that they will."""
    coords = {dim: dims[dim].labels for dim in ("skill", "age", "gender")}
    shape = [len(labels) for labels in coords.values()]
    final = np.full(shape, 1 / shape[0]) if source is None else _final_shares(source, dims, base_year)
    reached = np.ones(shape[:2])
    if shape[1] > 1:
        reached[1:, :3] = np.transpose(
            [by_level(dims["skill"], f"by_{age}")[1:] / 100 for age in (19, 24, 29)]
        )
    at_least = np.cumsum(final[::-1], axis=0)[::-1] * reached[..., None]
    shares = (-np.diff(at_least, axis=0, append=0)).clip(1e-6)
    return xr.DataArray(shares / shares.sum(0), coords)


def skill_transition(population: xr.DataArray) -> xr.DataArray:
    """The yearly rates, a level at a time, at which each young age group would keep its mix of skills.

    Each year a fifth of a group is replaced by people from the one below, and the youngest by children who
    have the lowest skill. Graduates make up what the newcomers lack.
    """
    population = population.transpose("skill", "age", "gender", "citizenship")
    count, advance = population.sizes["skill"], assumptions.stated("age_group_advance_share") / 100
    shares = (population / population.sum("skill")).fillna(0).values
    above = np.cumsum(shares[::-1], axis=0)[::-1][1:]
    rates, below = np.zeros_like(shares), np.zeros_like(above[:, 0])
    for age in range(_AGES_OF_STUDY if population.sizes["age"] > 1 else 0):
        graduates = ((above[:, age] - advance * below) / (1 - advance) - above[:, age]).clip(0)
        rates[:-1, age] = (graduates / shares[:-1, age].clip(1e-12)).clip(0, _MOST_GRADUATING)
        below = above[:, age] + rates[:-1, age] * shares[:-1, age]
    moves = np.einsum("pk,p...->pk...", np.eye(count, k=1) - np.eye(count), rates)
    coords = {"previous_skill": population["skill"].values, "skill": population["skill"].values}
    coords |= {"previous_age": population["age"].values}
    coords |= {dim: population[dim].values for dim in ("gender", "citizenship")}
    return xr.DataArray(moves + np.eye(count)[..., None, None, None], coords)
