"""The two factors of the transition matrix: ageing with deaths, and study (section 3.3.3)."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.pipeline.checks import first_cell
from labmod.models.omage.pipeline.inputs import AGES, Inputs, matrix


def add_age_transition(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """A fifth of each age group's survivors move up; the oldest stay."""
    advance = inputs.stated("age_group_advance_share") / 100
    moves = (1 - advance) * np.eye(len(AGES)) + advance * np.eye(len(AGES), k=1)
    moves[-1, -1] = 1
    ageing = xr.DataArray(moves, {"previous_age": list(AGES), "age": list(AGES)})
    deaths = inputs.table("deaths").people("age", AGES, high=100) / 100
    return data.assign(death_rate=deaths, age_transition=ageing * (1 - deaths.rename(age="previous_age")))


def add_skill_transition(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Graduates over the people they come from: a lower level, and the same field where it has fields."""
    skills, population = (
        inputs.sets["skill"],
        data["lagged_population"].transpose("skill", "age", "gender", "citizenship"),
    )
    levels = list(skills["level"].unique())
    awarded = levels[:-1]
    ages = matrix(inputs.table("graduation_ages").recipes(awarded, AGES), "level", "age")
    graduates = (inputs.table("levels").people("level", levels).sel(level=awarded) * ages).transpose(
        "level", *population.dims[1:]
    )
    holders = {level: population.sel(skill=list(skills.index[skills["level"] == level])) for level in levels}
    diplomas, certificates = (holders[level].sum("skill") for level in ("Diploma", "Secondary"))
    from_diplomas = share(diplomas, diplomas + certificates)
    from_masters = inputs.stated("new_phd_from_masters") / 100
    origins: dict[str, dict[str, xr.DataArray | float]] = {
        "PhD": {"Masters": from_masters, "Bachelor": 1 - from_masters},
        "Masters": {"Bachelor": 1},
        "Bachelor": {"Diploma": from_diplomas, "Secondary": 1 - from_diplomas},
        "Diploma": {"Secondary": 1},
        "Secondary": {"Preparatory": 1},
        "Preparatory": {"Unknown": 1},
    }

    labels = list(skills.index)
    movers = xr.zeros_like(population).expand_dims(previous_skill=labels).copy()
    for level, sources in origins.items():
        # New graduates choose fields as those who already hold the level did.
        stock = holders[level].sum("age")
        new = graduates.sel(level=level, drop=True) * share(stock, stock.sum("skill"))
        for source, part in sources.items():
            flow = (new * part).transpose(*population.dims)
            below = skills[skills["level"] == source]
            for skill, numbers in zip(flow["skill"].values, flow.values, strict=True):
                same_field = below if len(below) == 1 else below[below["field"] == skills.loc[skill, "field"]]
                movers.values[labels.index(same_field.index[0]), labels.index(skill)] = numbers

    rates = share(movers, population.rename(skill="previous_skill"))
    staying = 1 - rates.sum("skill")
    if (staying < 0).any():
        raise lm.LabmodError(
            f"More people graduate than hold the qualification below{first_cell(staying < 0)}. "
            "Change levels.csv, graduation_ages.csv or attainment.csv."
        )
    transition = rates + staying * (rates["previous_skill"] == rates["skill"])
    elasticity = xr.full_like(population.sum("skill"), inputs.stated("skill_acquisition_elasticity_alpha"))
    return data.assign(
        skill_transition=transition.rename(age="previous_age"), skill_acquisition_elasticity=elasticity
    )
