"""The levers on people and the work that they offer, in the labour supply model alone and within OMAGE."""

from functools import cache

import numpy as np
import xarray as xr
from levers import Levers, assert_every_lever_has_a_test, equal, rises, unmoved

import labmod as lm
from labmod.models import omage

ALONE = "omage-labour-supply"
levers = Levers(ALONE, "omage", years="2013:2013")

OMANIS = {"citizenship": "Omani"}
ENGINEERS = {"skill": "Bch_EngTech"}


@cache
def data():
    return omage.database().reset_coords(drop=True)


def test_every_lever_has_a_test():
    assert_every_lever_has_a_test(ALONE)


@levers("entrants", add=500, where={"age": "A25_29", "gender": "Male", **ENGINEERS, **OMANIS})
def test_entrants_join_the_population(change):
    equal(change.population.sum(), 500)
    equal(change.working_age_population.sel(age="A25_29", gender="Male", **OMANIS).sum(), 500)
    rises(change.labour_supply.sel(**ENGINEERS, **OMANIS).sum())


@levers("population_revision", percent=2)
def test_a_revision_scales_the_survivors_and_not_the_entrants(before, change):
    survivors = before.population - before.entrants.sum(["skill", "age", "gender"])
    equal(change.population, 0.02 * survivors)


@levers("study_rate", percent=50, where={**ENGINEERS, **OMANIS})
def test_a_study_rate_scales_the_odds_of_gaining_a_skill(after, ratio, change):
    """Equations 1 and 2, with each row of the transition rescaled so that nobody is made or lost."""
    rates = data().skill_transition
    wage_effect = after.skill_wage ** data().skill_acquisition_elasticity.rename(age="previous_age")
    odds = rates * wage_effect * xr.where(rates.skill == rates.previous_skill, 1, after.study_rate)
    retiring = after.retirees_abroad / after.working_age_population.sum("skill")
    staying = data().working_age_population * (1 - retiring)
    moves = staying.rename(skill="previous_skill", age="previous_age") * odds / odds.sum("skill")
    equal(
        after.graduates,
        moves.where(rates.skill != rates.previous_skill).sum(["previous_skill", "previous_age"]),
    )
    aged = (moves.sum("previous_skill") * data().age_transition).sum("previous_age")
    equal(after.working_age_population, aged + after.entrants)
    unmoved(ratio.population)
    rises(change.working_age_population.sel(**ENGINEERS, **OMANIS).sum())


@levers("participation_odds", percent=50, where={"gender": "Female", **OMANIS})
def test_the_odds_of_working_or_seeking_work_rise(before, after):
    def odds(run):
        rate = (run.labour_force / run.working_age_population).sel(gender="Female", **OMANIS)
        return (rate / (1 - rate)).where(rate < 0.999)

    equal(odds(after) / odds(before), 1.5)


@levers("relative_wage", percent=10, where={"occupation": "P_Engineer"}, only=ALONE)
def test_a_better_paid_occupation_draws_workers_from_the_others(ratio):
    """Equation 4."""
    others = ratio.occupation_supply.drop_sel(occupation="P_Engineer").mean("occupation")
    elasticity = data().occupation_supply_elasticity.sel(occupation="P_Engineer")
    unmoved(ratio.occupation_supply.sel(occupation="P_Engineer") / others / 1.1**elasticity)


@levers("employment_rate_index", percent=-2, only=ALONE)
def test_less_of_the_same_labour_force_works(ratio):
    equal(ratio.labour_supply, 0.98)
    equal(ratio.occupation_supply, 0.98)
    unmoved(ratio.labour_force)


@levers("employment_rate_index", percent=10, only=ALONE)
def test_more_work_only_while_some_are_unemployed(before, after):
    wanted, available = (
        each.sum(["age", "gender"]) for each in (1.1 * before.labour_supply, after.labour_force)
    )
    equal(after.labour_supply.sum(["age", "gender"]), np.minimum(wanted, available))
    assert (wanted > available).any() and (wanted < available).any()
    assert (after.labour_supply <= after.labour_force * (1 + 1e-12)).all()


@levers.together(lm.Shock("entrants", percent=10), lm.Shock("participation_odds", percent=10))
def test_the_aggregates_are_the_sums_of_their_parts(after):
    equal(after.population, after.working_age_population.sum(["skill", "age", "gender"]))
    equal(after.labour_force, after.working_age_population * after.participation_rate)
    equal(after.labour_supply.sum(["age", "gender"]), after.occupation_supply.sum("occupation"))
