"""The labour supply module (section 1.1.2): people, their qualifications, and the work that they offer."""

from typing import NamedTuple

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis

PEOPLE = ("skill", "age", "gender", "citizenship")


class LabourSupply(NamedTuple):
    population: xr.DataArray  # by citizenship
    labour_force: xr.DataArray  # by skill, age, gender and citizenship
    workers: xr.DataArray  # the same
    offered: xr.DataArray  # by occupation, skill and citizenship


def labour_supply(
    basis: Basis, relative_wage: xr.DataArray, employment_rate_index: xr.DataArray
) -> LabourSupply:
    """Equations 1 to 4, given wages by occupation, skill and citizenship, and the state of the job market."""
    m, data = basis.model, basis.data
    has_market = data.employment > 0
    base_workers = data.employment.sum("occupation")
    occupation_share = share(data.employment, base_workers)
    wage = relative_wage.fillna(0) + ~has_market
    skill_wage = m.define(
        "skill_wage",
        (occupation_share * wage).sum("occupation") + (base_workers == 0),
        description="Relative wage of a skill, averaged over its occupations",
        weights="labour_supply",
    )
    population = _population(basis, skill_wage)

    # Equation 3. Shifting the odds, not the rate, keeps participation below 1.
    odds = basis.shifter(
        "participation_odds", "Odds of being in the labour force", "age", "gender", "citizenship"
    )
    participation = m.define(
        "participation_rate",
        (data.participation_rate * odds / (1 + data.participation_rate * (odds - 1))).transpose(*PEOPLE),
        description="Labour force over working-age population (PR)",
        weights="working_age_population",
    )
    labour_force = basis.people("labour_force", population * participation, "Labour force")
    workers = basis.people(
        "labour_supply",
        labour_force * (data.employment_rate * (base_workers > 0)) * employment_rate_index,
        "Labour force times the employment rate (LS)",
    )

    # Equation 4 in levels. The average wage is the one under which the occupations' head counts add up.
    appeal = wage ** basis.parameter("occupation_supply_elasticity", bounds=(0, None))
    total_appeal = (occupation_share * appeal).sum("occupation") + (base_workers == 0)
    offered = basis.people(
        "occupation_supply",
        occupation_share * appeal * (workers.sum(["age", "gender"]) / total_appeal),
        "Supply of labour to each occupation",
        exists=has_market,
    )
    total = basis.people(
        "population", population.sum(["skill", "age", "gender"]), "Working-age population in all"
    )
    return LabourSupply(total, labour_force, workers, offered)


def _population(basis: Basis, skill_wage: xr.DataArray) -> xr.DataArray:
    """Equations 1 and 2: last year's people study, then age or die, and entrants join them."""
    m, data = basis.model, basis.data
    population = m.variable(
        "working_age_population",
        data.working_age_population,
        units="person",
        description="Working-age population (WAP)",
        aggregate="sum",
        history=data.lagged_population,
    )
    entrants = m.exogenous(
        "entrants",
        data.entrants,
        units="person",
        description="Net entrants: fifteen-year-olds and migrants (NEW)",
        aggregate="sum",
    )
    revision = basis.shifter(
        "population_revision", "Population, relative to what last year left", "citizenship"
    )
    inherited = m.lag(population) * revision

    # The paper's equation 2 would make or lose people when wages move, so each row is rescaled to its sum.
    # The wage of the skill left behind then cancels.
    study = lm.Transition(
        data.skill_transition.rename(previous_age="age"), over="skill", origin="previous_skill"
    )
    qualified = study.advance(
        inherited,
        attraction=skill_wage ** basis.parameter("skill_acquisition_elasticity", bounds=(0, None)),
        entry=basis.shifter(
            "study_rate", "Odds of gaining a qualification (AT)", "skill", "gender", "citizenship"
        ),
    )
    ageing = lm.Transition(data.age_transition, over="age", origin="previous_age")
    basis.people("deaths", (inherited.sum("skill") * (1 - ageing.survival)), "Deaths, by last year's age")
    m.equation(
        "population_accumulation",
        population == ageing.advance(qualified) + entrants,
        description="Equation 1: survivors, a year older and perhaps better qualified, plus entrants",
    )
    return population
