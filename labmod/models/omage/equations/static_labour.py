"""The static core's labour market, for a database that knows only wage bills by sector and occupation.

It is ORANI-G's, and stands in for sections 1.1.2 and 1.1.3. Sectors substitute between occupations (CES),
whose relative wages are given. The closure decides whether the real wage or the employment rate adjusts.
"""

import labmod as lm
from labmod.models.omage.equations.economy import OmageEconomy


def wages(e: OmageEconomy) -> None:
    wage_bill = e.data.wage_bill
    e.variable("real_wage", 1.0, "Index of the average real wage")
    e.shifter("relative_wage", "Wage relative to the average, as an index", "occupation")
    e.define("wage", e.relative_wage * e.real_wage * e.cpi, "Wage index", weights="employment")
    e.occupation_choice = lm.CES(wage_bill, e.wage, e.parameter("occupation_substitution"), over="occupation")
    e.labour_price = e.occupation_choice.price
    e.exogenous("labour_force", wage_bill.sum(), "Labour force, at base-year wages", units=e.units.volume)
    e.population_index = e.index(e.labour_force)


def market_clearing(e: OmageEconomy) -> None:
    jobs = e.volume(
        "employment_by_sector",
        e.base_volume(e.data.wage_bill) * e.occupation_choice.intensity * e.labour_index,
        "Employment by sector, at base-year wages",
    )
    e.volume("employment", jobs.sum("sector"), "Employment, at base-year wages")
    rate = e.shifter("employment_rate_index", "Employment rate relative to the base year")
    e.model.equation(
        "labour_market", e.employment.sum() == e.labour_force * rate, description="Demand equals supply"
    )
    e.value("wage_bill", (jobs * e.wage).sum("occupation"), "Compensation of employees")
    e.levy_paid = 0 * e.wage_bill.sum()
