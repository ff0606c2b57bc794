"""Where demand meets supply (section 1.1.3): relative wages clear each market, and the average is sticky."""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.labour_demand import LabourDemand, Payroll
from labmod.models.omage.equations.labour_supply import labour_supply


class LabourMarket:
    """Markets by occupation, skill and citizenship. Production needs ``price`` and then calls ``clear``."""

    def __init__(self, basis: Basis, cpi: xr.DataArray) -> None:
        m, data = basis.model, basis.data
        self._basis = basis
        self._has_market = data.employment > 0
        relative_wage = m.variable(
            "relative_wage",
            xr.ones_like(data.employment),
            description="Wage relative to the average of the same citizenship, as an index",
            exists=self._has_market,
            weights="employment",
        )
        real_wage = m.variable(
            "real_wage",
            basis.ones("citizenship"),
            description="Index of the average real wage, with the base year's weights",
            weights="wage_bill",
        )
        weights = share(data.skill_wage_bill, data.skill_wage_bill.sum(["occupation", "skill"]))
        m.equation(
            "relative_wages_average",
            (weights * relative_wage).sum(["occupation", "skill"])
            == basis.shifter("mean_relative_wage", "Average of relative wages", "citizenship"),
            description="Relative wages average 1",
        )

        employment_rate_index = m.variable(
            "employment_rate_index",
            basis.ones("citizenship"),
            description="Employment rates (ER) relative to the base year",
            weights="labour_force",
        )
        deviation = real_wage / m.baseline(real_wage)
        normal = basis.shifter(
            "normal_employment_rate", "Employment rate index at which wages settle", "citizenship"
        )
        push = basis.shifter(
            "wage_push", "Rise in the real wage that the job market does not explain", "citizenship"
        )
        # A baseline is its own baseline, so there this holds the employment rate at its normal level,
        # whatever the speed of adjustment. A policy run's wage responds to the gap from that baseline.
        tightness = employment_rate_index / normal
        adjustment = basis.parameter("wage_adjustment", bounds=(0, None))
        pressure = m.baseline(tightness) * (tightness / m.baseline(tightness)) ** adjustment
        m.equation(
            "sticky_wage",
            deviation == push * m.lag(deviation) * pressure,
            description="The real wage leaves its baseline for as long as the employment rate is not normal",
        )

        self._supply = labour_supply(basis, relative_wage, employment_rate_index)
        self._demand = LabourDemand(basis, relative_wage * (real_wage * cpi), cpi)
        self.price = self._demand.price
        self.population_index = basis.index(self._supply.population.sum())

    def clear(self, labour_index: xr.DataArray) -> Payroll:
        basis, m, supply = self._basis, self._basis.model, self._supply
        payroll = self._demand.hire(labour_index)
        demand_over_supply = m.exogenous(
            "demand_over_supply",
            xr.ones_like(basis.data.employment),
            description="Labour demanded over labour supplied",
            exists=self._has_market,
            weights="occupation_supply",
        )
        m.equation(
            "labour_market",
            payroll.employment == supply.offered * demand_over_supply,
            exists=self._has_market,
            description="Demand equals supply for each occupation, skill and citizenship",
        )
        basis.people(
            "shortage",
            supply.offered * (demand_over_supply - 1),
            "Labour demanded less labour supplied: negative for a surplus",
            exists=self._has_market,
        )

        has_workers = self._has_market.any("occupation")
        filled = payroll.employment.sum("occupation") / (
            supply.offered.sum("occupation") + basis.person * ~has_workers
        )
        employed = basis.people("employment_by_age", supply.workers * filled, "Employment by age and gender")
        everyone = ["skill", "age", "gender"]
        m.define(
            "employment_rate",
            employed.sum(everyone) / supply.labour_force.sum(everyone),
            description="Employment over labour force",
            weights="labour_force",
        )
        return payroll


class OccupationMarket:
    """ORANI-G's labour market, for a database that knows only wage bills by sector and occupation."""

    def __init__(self, basis: Basis, cpi: xr.DataArray) -> None:
        m, wage_bill = basis.model, basis.data.wage_bill
        self._basis = basis
        real_wage = m.variable("real_wage", 1.0, description="Index of the average real wage")
        relative_wage = basis.shifter(
            "relative_wage", "Wage relative to the average, as an index", "occupation"
        )
        self._wage = m.define(
            "wage", relative_wage * real_wage * cpi, description="Wage index", weights="employment"
        )
        self._occupations = lm.CES(
            wage_bill, self._wage, basis.parameter("occupation_substitution"), over="occupation"
        )
        self.price = self._occupations.price
        self._labour_force = m.exogenous(
            "labour_force",
            wage_bill.sum(),
            units=basis.volume_units,
            description="Labour force, at base-year wages",
        )
        self.population_index = basis.index(self._labour_force)

    def clear(self, labour_index: xr.DataArray) -> Payroll:
        basis, m = self._basis, self._basis.model
        jobs = basis.volume(
            "employment_by_sector",
            basis.data.wage_bill * self._occupations.intensity * (labour_index * basis.million),
            "Employment by sector, at base-year wages",
        )
        employment = basis.volume("employment", jobs.sum("sector"), "Employment, at base-year wages")
        rate = basis.shifter("employment_rate_index", "Employment rate relative to the base year")
        m.equation(
            "labour_market", employment.sum() == self._labour_force * rate, description="Demand equals supply"
        )
        wages = basis.value("wage_bill", (jobs * self._wage).sum("occupation"), "Compensation of employees")
        return Payroll(employment, wages, 0 * wages.sum())
