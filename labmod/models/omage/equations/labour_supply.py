"""The labour supply module (section 1.1.2).

Each year people age or die, some gain a qualification, and school-leavers and migrants join them. More of
them study for the skills whose wages have risen. A share of each group is in the labour force, and a share
of those is employed. Workers with a skill then spread over occupations, leaning to those that pay more.
"""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.economy import OmageEconomy

PEOPLE = ("skill", "age", "gender", "citizenship")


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
    workers = e.people(
        "labour_supply",
        labour_force * (data.employment_rate * (base_workers > 0)) * e.employment_rate_index,
        "Labour force times the employment rate (LS)",
    )

    # Equation 4 in levels. The average wage is the one under which the occupations' head counts add up.
    appeal = wage ** e.parameter("occupation_supply_elasticity", bounds=(0, None))
    total_appeal = (occupation_share * appeal).sum("occupation") + (base_workers == 0)
    e.people(
        "occupation_supply",
        occupation_share * appeal * (workers.sum(["age", "gender"]) / total_appeal),
        "Supply of labour to each occupation",
        exists=has_market,
    )
    e.people("population", population.sum(["skill", "age", "gender"]), "Working-age population in all")
    e.population_index = e.index(e.population.sum())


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
    inherited = m.lag(population) * revision

    # The paper's equation 2 would make or lose people when wages move, so each row is rescaled to its sum.
    # The wage of the skill left behind then cancels.
    study = lm.Transition(
        data.skill_transition.rename(previous_age="age"), over="skill", origin="previous_skill"
    )
    qualified = study.advance(
        inherited,
        attraction=e.skill_wage ** e.parameter("skill_acquisition_elasticity", bounds=(0, None)),
        entry=e.shifter(
            "study_rate", "Odds of gaining a qualification (AT)", "skill", "gender", "citizenship"
        ),
    )
    ageing = lm.Transition(data.age_transition, over="age", origin="previous_age")
    e.people("deaths", (inherited.sum("skill") * (1 - ageing.survival)), "Deaths, by last year's age")
    m.equation(
        "population_accumulation",
        population == ageing.advance(qualified) + entrants,
        description="Equation 1: survivors, a year older and perhaps better qualified, plus entrants",
    )
    return population
