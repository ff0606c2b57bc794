"""Where the demand for labour meets its supply (sections 1.1.1 and 1.1.3).

There is a market for each occupation, skill and citizenship, and relative wages clear them: a shortage
raises a wage, which draws workers in and turns employers away. The average real wage is sticky. A shock
first moves the employment rate, and the wage then drifts from its baseline until that rate is normal again.
"""

import xarray as xr

from labmod.models.arrays import share
from labmod.models.omage.equations.economy import PERSON, OmageEconomy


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
    tightness = e.employment_rate_index / normal
    adjustment = e.parameter("wage_adjustment", bounds=(0, None))
    pressure = m.baseline(tightness) * (tightness / m.baseline(tightness)) ** adjustment
    m.equation(
        "sticky_wage",
        deviation == push * m.lag(deviation) * pressure,
        description="The real wage leaves its baseline for as long as the employment rate is not normal",
    )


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
        e.employment == e.occupation_supply * e.demand_over_supply,
        exists=has_market,
        description="Demand equals supply for each occupation, skill and citizenship",
    )
    e.people(
        "shortage",
        e.occupation_supply * (e.demand_over_supply - 1),
        "Labour demanded less labour supplied: negative for a surplus",
        exists=has_market,
    )

    # One person stands in for a skill that nobody has, so that its share of nothing is zero.
    offered = e.occupation_supply.sum("occupation") + PERSON * ~has_market.any("occupation")
    filled = e.employment.sum("occupation") / offered
    e.people("employment_by_age", e.labour_supply * filled, "Employment by age and gender")
    everyone = ["skill", "age", "gender"]
    e.define(
        "employment_rate",
        e.employment_by_age.sum(everyone) / e.labour_force.sum(everyone),
        "Employment over labour force",
        weights="labour_force",
    )
