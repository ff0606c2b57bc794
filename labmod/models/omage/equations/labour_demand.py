"""Labour demand: sectors choose occupations, then citizens or foreigners, then skills."""

from typing import NamedTuple

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis


class Payroll(NamedTuple):
    employment: xr.DataArray
    wages: xr.DataArray  # by sector and, where there is one, citizenship
    levy: xr.DataArray  # the total


class LabourDemand:
    """``price`` is each sector's cost of a unit of labour, and ``hire`` declares the jobs that follow.

    Within an occupation and citizenship every sector takes the same mix of skills, and pays its own fixed
    premium on their wages.
    """

    def __init__(self, basis: Basis, wage_index: xr.DataArray, cpi: xr.DataArray) -> None:
        m, data = basis.model, basis.data
        self._basis, self._wage_index = basis, wage_index
        skills = lm.CES(data.skill_wage_bill, wage_index, basis.parameter("skill_substitution"), over="skill")
        # A twist towards some skills is at the expense of the rest, and costs nothing at base-year wages.
        twist = basis.shifter("skill_preference", "Employers' preference for a skill", "skill", "citizenship")
        is_empty = data.employment.sum("skill") == 0
        self._skill_mix = skills.intensity * twist / ((skills.shares * twist).sum("skill") + is_empty)
        self._pay = (skills.shares * (self._skill_mix * wage_index)).sum("skill") + cpi * is_empty
        # A unit of labour takes more heads when it is made of cheaper skills.
        self._heads = (share(data.employment, data.employment.sum("skill")) * self._skill_mix).sum("skill")

        self._is_citizen = 1.0 * (data.citizenship == data.citizenship[0].item())
        self._million_per_head = basis.million / basis.person
        levy = m.exogenous(
            "foreign_worker_levy",
            basis.zeros("sector"),
            units=f"{basis.constant_currency}/person",
            description="Yearly levy on employers for each foreign worker, indexed to consumer prices",
        )
        self._levy = levy * cpi * (1 - self._is_citizen)
        charge = (self._levy + self._quota_charge(cpi)) / self._million_per_head
        jobs_per_wage_bill = share(data.sector_employment, data.wage_bill)
        self._citizenships = lm.CES(
            data.wage_bill,
            self._pay + jobs_per_wage_bill * self._heads * charge,
            basis.parameter("citizenship_substitution"),
            over="citizenship",
        )
        self._occupations = lm.CES(
            data.wage_bill.sum("citizenship"),
            self._citizenships.price,
            basis.parameter("occupation_substitution"),
            over="occupation",
        )
        self.price = self._occupations.price

    def _quota_charge(self, cpi: xr.DataArray) -> xr.DataArray:
        """What a binding minimum share of citizens adds to the cost of each worker.

        A foreigner uses up room under the quota and a citizen makes room, so the charges sum to zero:
        nobody receives them, and the quota costs only the dearer mix of workers that it forces.
        """
        basis, m = self._basis, self._basis.model
        base_jobs = basis.data.sector_employment.sum("occupation")
        self._is_mixed = mixed = (base_jobs > 0).all("citizenship")
        self._omani_share = m.variable(
            "omani_share",
            share((base_jobs * self._is_citizen).sum("citizenship"), base_jobs.sum("citizenship")),
            description="Citizens' share of a sector's jobs",
            exists=mixed,
            weights="employment_by_sector",
        )
        minimum = m.exogenous(
            "minimum_omani_share",
            basis.zeros("sector"),
            description="Least share of jobs for citizens",
            exists=mixed,
        )
        pressure = m.variable(
            "quota_pressure",
            basis.zeros("sector"),
            description="Real shadow cost of the minimum share, over the sector's base-year wage",
            exists=mixed,
        )
        m.limit(
            "omanisation",
            minimum <= self._omani_share,
            pressure,
            description="Citizens hold the minimum share",
        )
        base_wage = share(
            basis.data.wage_bill.sum(["occupation", "citizenship"]), base_jobs.sum("citizenship")
        )
        shadow_cost = m.define(
            "quota_shadow_cost",
            pressure * base_wage * self._million_per_head * cpi,
            units=f"{basis.currency}/person",
            description="What a sector would save each year by giving one citizen's job to a foreigner",
            exists=mixed,
            weights="employment_by_sector",
        )
        return (shadow_cost * (self._omani_share - self._is_citizen)).fillna(0)

    def hire(self, labour_index: xr.DataArray) -> Payroll:
        basis, m, data = self._basis, self._basis.model, self._basis.data
        index = self._citizenships.intensity * (self._occupations.intensity * labour_index)
        jobs = basis.people(
            "employment_by_sector",
            data.sector_employment * index * (self._heads * basis.person),
            "Employment by sector and occupation",
            exists=data.sector_employment > 0,
        )
        sector_jobs = jobs.sum("occupation")
        m.equation(
            "omani_share_of_jobs",
            self._omani_share * sector_jobs.sum("citizenship")
            == (sector_jobs * self._is_citizen).sum("citizenship"),
            exists=self._is_mixed,
            description="Citizens' share of jobs",
        )

        def average_index(weights: xr.DataArray) -> xr.DataArray:
            total = weights.sum("sector")
            return (share(weights, total) * index).sum("sector") + (total == 0)

        has_market = data.employment > 0
        head_index = average_index(data.sector_employment)
        employment = basis.people(
            "employment",
            data.employment * self._skill_mix * (head_index * basis.person),
            "Employment",
            exists=has_market,
        )
        # Pay also rises when jobs move to sectors with high premiums.
        sector_mix = average_index(data.wage_bill) / head_index
        m.define(
            "wage",
            share(data.skill_wage_bill, data.employment)
            * self._wage_index
            * (sector_mix * self._million_per_head),
            units=f"{basis.currency}/person",
            description="Average yearly wage",
            exists=has_market,
            weights="employment",
        )
        wages = (data.wage_bill * (index * self._pay)).sum("occupation") * basis.million
        return Payroll(
            employment,
            basis.value("wage_bill", wages, "Compensation of employees"),
            basis.balance(
                "levy_revenue", (self._levy * sector_jobs).sum(), "Revenue from the levy on foreign workers"
            ),
        )
