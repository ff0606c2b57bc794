"""Where the demand for labour meets its supply (sections 1.1.1 and 1.1.3).

There is a market for each occupation, skill and citizenship, and relative wages clear them: a shortage
raises a wage, which draws workers in and turns employers away. The average real wage is sticky. A shock
first moves the employment rate, and the wage then drifts from its baseline until that rate is normal again.
What is normal depends on the wage: the better jobs pay, the fewer people stay unemployed.
"""

import xarray as xr

from labmod.models.arrays import share
from labmod.models.omage.equations.economy import OmageEconomy
from labmod.models.omage.equations.labour_supply import NOBODY


def wages(e: OmageEconomy) -> None:
    m, data = e.model, e.data
    e.variable(
        "relative_wage",
        xr.ones_like(data.employment),
        "Wage relative to the average of the same citizenship, as an index",
        exists=data.employment > 0,
        weights="employment",
    )
    e.variable(
        "real_wage",
        e.ones("citizenship"),
        "Index of the average real wage, with the base year's weights",
        weights="wage_bill",
    )
    e.wage_index = e.relative_wage * (e.real_wage * e.cpi)
    weights = share(data.skill_wage_bill, data.skill_wage_bill.sum(["occupation", "skill"]))
    e.shifter("mean_relative_wage", "Average of relative wages", "citizenship")
    m.equation(
        "relative_wages_average",
        (weights * e.relative_wage).sum(["occupation", "skill"]) == e.mean_relative_wage,
        description="Relative wages average 1",
    )

    e.variable(
        "employment_rate_index",
        e.ones("citizenship"),
        "Employment rates (ER) relative to the base year",
        weights="labour_force",
    )
    deviation = e.real_wage / m.baseline(e.real_wage)
    normal = e.shifter("normal_employment_rate", "Employment rate index at which wages settle", "citizenship")
    push = e.shifter("wage_push", "Rise in the real wage that the job market does not explain", "citizenship")
    # A baseline is its own baseline, so there this holds the employment rate at its normal level,
    # whatever the speed of adjustment. A policy run's wage responds to the gap from that baseline.
    tightness = e.employment_rate_index / (normal * _willingness(e, m.lag(deviation)))
    adjustment = e.parameter("wage_adjustment", bounds=(0, None))
    pressure = m.baseline(tightness) * (tightness / m.baseline(tightness)) ** adjustment
    m.equation(
        "sticky_wage",
        deviation == push * m.lag(deviation) * pressure,
        description="The real wage leaves its baseline for as long as the employment rate is not normal",
    )


def _willingness(e: OmageEconomy, wage: xr.DataArray) -> xr.DataArray:
    """The normal employment rate at a real wage, each relative to the baseline: a wage curve."""
    data, everyone = e.data, ["skill", "age", "gender"]
    labour_force = data.working_age_population * data.participation_rate
    unemployed = share((labour_force * (1 - data.employment_rate)).sum(everyone), labour_force.sum(everyone))
    response = e.parameter(
        "unemployment_response",
        2 * e.ones("citizenship"),
        "Per cent fall in the normal odds of unemployment for each per cent on the real wage",
        bounds=(0, None),
    )
    return 1 / (1 + unemployed * (wage**-response - 1))


def market_clearing(e: OmageEconomy) -> None:
    has_market = e.data.employment > 0
    e.exogenous(
        "demand_over_supply",
        xr.ones_like(e.data.employment),
        "Labour demanded over labour supplied",
        exists=has_market,
        weights="occupation_supply",
    )
    e.model.equation(
        "labour_market",
        e.employment == e.labour_offered * e.demand_over_supply,
        exists=has_market,
        description="Demand equals supply for each occupation, skill and citizenship",
    )
    # Written so that it is exactly zero in a market that clears.
    lacking = 1 - _by_skill(e.labour_supply) / (e.labour_offered.sum("occupation") + NOBODY)
    beyond_labour_force = _positive_part(lacking - 1e-11)
    e.flow(
        "shortage",
        e.labour_offered * (e.demand_over_supply - 1 + beyond_labour_force),
        "Labour demanded less labour supplied: negative for a surplus",
        units="person",
        exists=has_market,
        signed=True,
    )
    _people_at_work(e)
    _graduates_needed(e)


def _positive_part(amount: xr.DataArray) -> xr.DataArray:
    return (amount + abs(amount)) / 2


def _by_skill(people: xr.DataArray) -> xr.DataArray:
    return people.sum(["age", "gender"])


def _people_at_work(e: OmageEconomy) -> None:
    """``employment`` is the jobs that employers offer. A shortage leaves some unfilled."""
    unfilled = e.people(
        "unfilled_jobs",
        _positive_part(e.shortage).sum("occupation"),
        "Jobs with nobody to fill them: the shortages, without the surpluses",
    )
    at_work = e.employment.sum("occupation") - e.employment_ceiling * unfilled
    hired = at_work / (_by_skill(e.labour_supply) + NOBODY)
    # The minimum only keeps the solver's rounding from passing the ceiling.
    hired = hired - e.employment_ceiling * _positive_part(hired - 1)
    e.people("employment_by_age", e.labour_supply * hired, "People at work, by age and gender")
    everyone = ["skill", "age", "gender"]
    rate = e.define(
        "employment_rate",
        e.employment_by_age.sum(everyone) / e.labour_force.sum(everyone),
        "People at work over labour force",
        weights="labour_force",
    )
    e.define("unemployment_rate", 1 - rate, "Unemployment rate", units="percent", weights="labour_force")


def _graduates_needed(e: OmageEconomy) -> None:
    """The year's graduates, and as many more as would have kept a skill's net shortage from growing.

    Not every holder of a skill works, so it takes more than one graduate to fill a job.
    """
    holders_per_worker = _by_skill(e.working_age_population) / (_by_skill(e.labour_supply) + NOBODY)
    missing = e.shortage.sum("occupation") * holders_per_worker
    e.flow(
        "graduates_needed",
        e.graduates.sum("gender") + missing - e.model.lag(missing),
        "Graduates a year that would meet the demand for a skill",
        units="person",
        signed=True,
    )
