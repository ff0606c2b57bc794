"""The labour supply module on its own, against the paper's equations written out densely."""

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.models.omage import build_labour_supply


@pytest.fixture(scope="module")
def supply():
    return build_labour_supply()


def in_2013(supply, *shocks):
    result = supply.solve(lm.Scenario("test", shocks=shocks), years="2013:2013").reset_coords(drop=True)
    return (result.sel(scenario=name, year=2013, drop=True) for name in ("baseline", "test"))


def assert_close(left, right):
    np.testing.assert_allclose(left.fillna(0), right.fillna(0).transpose(*left.dims), rtol=1e-8, atol=1e-8)


def test_equations_1_to_3(supply, data):
    _, run = in_2013(supply, lm.Shock("relative_wage", percent=40, where={"skill_field": "EngTech"}))
    wage = xr.where(data.skill.str.endswith("EngTech"), 1.4, 1.0)
    previous = {"skill": "previous_skill", "age": "previous_age"}
    study = data.skill_transition * (wage / wage.rename(skill="previous_skill")) ** 0.25
    dense = study / study.sum("skill") * data.age_transition
    staying = data.working_age_population * (
        1 - run.retirees_abroad / run.working_age_population.sum("skill")
    )
    people = (staying.rename(previous) * dense).sum(list(previous.values())) + data.entrants
    assert_close(run.working_age_population, people)
    assert_close(run.labour_supply, people * data.participation_rate * data.employment_rate)


def test_equation_4(supply):
    base, run = in_2013(supply, lm.Shock("relative_wage", percent=10, where={"occupation": "P_Engineer"}))
    change = (run.occupation_supply / base.occupation_supply).sel(skill="Bch_EngTech", citizenship="Omani")
    others = change.drop_sel(occupation="P_Engineer").dropna("occupation")
    np.testing.assert_allclose(change.sel(occupation="P_Engineer") / others, 1.1**2)
    assert_close(run.occupation_supply.sum("occupation"), run.labour_supply.sum(["age", "gender"]))


def test_participation_never_passes_one(supply):
    base, run = in_2013(supply, lm.Shock("participation_odds", value=1000))
    assert run.participation_rate.max() <= 1
    assert run.labour_force.sum() > 1.3 * base.labour_force.sum()


def test_at_the_full_models_wages_it_gives_the_full_models_supply(supply, model):
    full = model.solve(years="2013:2016").sel(scenario="baseline", drop=True)
    paths = full.sel(year=slice(2013, None)).reset_coords(drop=True)
    given = [lm.Shock(name, value=paths[name].fillna(1)) for name in ("relative_wage", "entrants")]
    alone = supply.solve(lm.Scenario("alone", shocks=given), years="2013:2016").sel(scenario="alone")
    assert_close(alone.working_age_population, full.working_age_population)
    assert_close(alone.occupation_supply, full.employment)


def test_a_plain_database_is_refused(shared):
    with pytest.warns(lm.LabmodWarning), pytest.raises(lm.LabmodError, match="lacks: lagged_population"):
        build_labour_supply(shared / "data/har/finland_30.har")
