"""The labour supply module (section 1.1.2).

Each year people age or die, some gain a qualification, and school-leavers and migrants join them. More of
them study for the skills whose wages have risen. A share of each group is in the labour force, and a share
of those is employed. Workers with a skill then spread over occupations, leaning to those that pay more.
Foreigners retire abroad, and no more people work than are in the labour force: the paper has neither rule.
"""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.economy import PERSON, OmageEconomy

PEOPLE = ("skill", "age", "gender", "citizenship")
# Added to a head count that may be zero, before dividing by it.
NOBODY = 1e-12 * PERSON


def labour_supply(e: OmageEconomy) -> None:
    """Equations 1 to 4, given ``relative_wage`` and ``employment_rate_index``."""
    data = e.data
    has_market = data.employment > 0
    base_workers = data.employment.sum("occupation")
    occupation_share = share(data.employment, base_workers)
    wage = e.relative_wage.fillna(0) + ~has_market
    e.define(
        "skill_wage",
        (occupation_share * wage).sum("occupation") + (base_workers == 0),
        "Relative wage of a skill, averaged over its occupations",
        weights="labour_supply",
    )
    population = _population(e)

    # Equation 3. Shifting the odds, not the rate, keeps participation below 1.
    odds = e.shifter(
        "participation_odds", "Odds of being in the labour force", "age", "gender", "citizenship"
    )
    participation = e.define(
        "participation_rate",
        (data.participation_rate * odds / (1 + data.participation_rate * (odds - 1))).transpose(*PEOPLE),
        "Labour force over working-age population (PR)",
        weights="working_age_population",
    )
    labour_force = e.people("labour_force", population * participation, "Labour force")
    usual = labour_force * (data.employment_rate * (base_workers > 0))
    workers = e.people(
        "labour_supply", _within_labour_force(e, usual), "Labour force times the employment rate (LS)"
    )

    # Equation 4 in levels. The average wage is the one under which the occupations' head counts add up.
    appeal = wage ** e.parameter("occupation_supply_elasticity", bounds=(0, None))
    total_appeal = (occupation_share * appeal).sum("occupation") + (base_workers == 0)
    chosen = occupation_share * appeal / total_appeal
    e.labour_offered = chosen * (usual.sum(["age", "gender"]) * e.employment_rate_index)
    e.people(
        "occupation_supply",
        chosen * workers.sum(["age", "gender"]),
        "Supply of labour to each occupation",
        exists=has_market,
    )
    e.people("population", population.sum(["skill", "age", "gender"]), "Working-age population in all")
    e.population_index = e.index(e.population.sum())


def _within_labour_force(e: OmageEconomy, usual: xr.DataArray) -> xr.DataArray:
    """Those at work when employment rates move. A rise draws on a skill's unemployed, while there are any."""
    ceiling = e.parameter(
        "employment_ceiling", 1.0, "1 if no more people can work than are in the labour force", bounds=(0, 1)
    )
    index, unemployed = e.employment_rate_index, e.labour_force - usual
    wanted = usual.sum(["age", "gender"]) * np.maximum(index - 1, 0)
    hired = np.minimum(wanted / (unemployed.sum(["age", "gender"]) + NOBODY), 1)
    return usual * (ceiling * np.minimum(index, 1) + (1 - ceiling) * index) + unemployed * (ceiling * hired)


def _retirees(e: OmageEconomy, population: xr.DataArray) -> xr.DataArray:
    """The foreigners who leave at the end of a year.

    By default they come from the oldest third of the age groups, at the rates that would have kept each of
    those from growing in the base year.
    """
    data = e.data
    before, after = (
        data[name].isel(citizenship=slice(1, None)).sum(["skill", "gender", "citizenship"])
        for name in ("lagged_population", "working_age_population")
    )
    from_oldest = e.ones("age").sum() - e.ones("age").cumsum("age")
    oldest = 0 if "projected_population" in data else data.sizes["age"] // 3  # a projection has them already
    rate = e.parameter(
        "retirement_abroad",
        share(after - before, after).clip(min=0) * (from_oldest < oldest),
        "Share of the foreigners of an age who retire abroad each year",
        bounds=(0, 1),
    )
    retirees = population * (rate * (1 - e.is_citizen))
    e.people("retirees_abroad", retirees.sum("skill"), "Foreigners who retire abroad at the end of the year")
    return retirees


def _population(e: OmageEconomy) -> xr.DataArray:
    """Equations 1 and 2: last year's people study, then age or die, and entrants join them."""
    m, data = e.model, e.data
    population = e.variable(
        "working_age_population",
        data.working_age_population,
        "Working-age population (WAP)",
        units="person",
        aggregate="sum",
        history=data.lagged_population,
    )
    entrants = e.exogenous(
        "entrants",
        data.entrants,
        "Net entrants: fifteen-year-olds and migrants (NEW)",
        units="person",
        aggregate="sum",
    )
    revision = e.shifter("population_revision", "Population, relative to what last year left", "citizenship")
    stayers = m.lag(population - _retirees(e, population), history=data.lagged_population * PERSON)
    inherited = stayers * revision
    e.flow(
        "extra_migration",
        stayers.sum(["skill", "age", "gender"]) * (revision - 1),
        "Net arrivals beyond the given entrants and retirees",
        units="person",
        signed=True,
    )

    # The paper's equation 2 would make or lose people when wages move, so each row is rescaled to its sum.
    # The wage of the skill left behind then cancels.
    study = lm.Transition(
        data.skill_transition.rename(previous_age="age"), over="skill", origin="previous_skill"
    )
    unchanged, graduates = study.split(
        inherited,
        attraction=e.skill_wage ** e.parameter("skill_acquisition_elasticity", bounds=(0, None)),
        entry=e.shifter(
            "study_rate", "Odds of gaining a qualification (AT)", "skill", "gender", "citizenship"
        ),
    )
    e.people("graduates", graduates.sum("age"), "People who gain a qualification in the year")
    ageing = lm.Transition(data.age_transition, over="age", origin="previous_age")
    e.people("deaths", (inherited.sum("skill") * (1 - ageing.survival)), "Deaths, by last year's age")
    m.equation(
        "population_accumulation",
        population == ageing.advance(unchanged + graduates) + entrants,
        description="Equation 1: survivors, a year older and perhaps better qualified, plus entrants",
    )
    return population
