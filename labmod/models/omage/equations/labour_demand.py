"""Labour demand (section 1.1.3).

Each sector divides its labour among occupations, each occupation between citizens and foreigners, and each
of those among skills. At every level it shifts towards whoever has become cheaper (CES). Within an occupation
and citizenship every sector takes the same mix of skills, and pays its own fixed premium on their wages.
A levy on foreign workers and a minimum share of citizens, which the paper lacks, change what a worker costs.
"""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.economy import PERSON, OmageEconomy


def labour_costs(e: OmageEconomy) -> None:
    """From the wages of skills up to each sector's cost of a unit of labour."""
    data = e.data
    skills = lm.CES(data.skill_wage_bill, e.wage_index, e.parameter("skill_substitution"), over="skill")
    # A twist towards some skills is at the expense of the rest, and costs nothing at base-year wages.
    twist = e.shifter("skill_preference", "Employers' preference for a skill", "skill", "citizenship")
    is_empty = data.employment.sum("skill") == 0
    e.skill_mix = skills.intensity * twist / ((skills.shares * twist).sum("skill") + is_empty)
    e.pay_index = (skills.shares * (e.skill_mix * e.wage_index)).sum("skill") + e.cpi * is_empty
    # A unit of labour takes more heads when it is made of cheaper skills.
    e.head_count_index = (share(data.employment, data.employment.sum("skill")) * e.skill_mix).sum("skill")

    levy = e.exogenous(
        "foreign_worker_levy",
        e.zeros("sector"),
        "Yearly levy on employers for each foreign worker, indexed to consumer prices",
        units=f"{e.constant_currency}/person",
    )
    e.levy_per_worker = levy * e.cpi * (1 - e.is_citizen)
    charge = e.levy_per_worker + _quota_charge(e)
    jobs_per_wage_bill = share(data.sector_employment, data.wage_bill) * lm.unit(f"person/({e.units.volume})")
    e.citizenship_choice = lm.CES(
        data.wage_bill,
        e.pay_index + jobs_per_wage_bill * e.head_count_index * charge,
        e.parameter("citizenship_substitution"),
        over="citizenship",
    )
    e.occupation_choice = lm.CES(
        data.wage_bill.sum("citizenship"),
        e.citizenship_choice.price,
        e.parameter("occupation_substitution"),
        over="occupation",
    )
    e.labour_price = e.occupation_choice.price


def _employs_both(e: OmageEconomy) -> xr.DataArray:
    return (e.data.sector_employment.sum("occupation") > 0).all("citizenship") & e.has_foreigners


def _quota_charge(e: OmageEconomy) -> xr.DataArray:
    """What a binding minimum share of citizens adds to the cost of each worker.

    A foreigner uses up room under the quota and a citizen makes room, so the charges sum to zero:
    nobody receives them, and the quota costs only the dearer mix of workers that it forces.
    """
    is_citizen, mixed = e.is_citizen, _employs_both(e)
    base_jobs = e.data.sector_employment.sum("occupation")
    e.citizens_part = e.variable(
        f"{e.citizen}_share",
        share((base_jobs * is_citizen).sum("citizenship"), base_jobs.sum("citizenship")),
        "Citizens' share of a sector's jobs",
        exists=mixed,
        weights="employment_by_sector",
    )
    minimum = e.exogenous(
        f"minimum_{e.citizen}_share", e.zeros("sector"), "Least share of jobs for citizens", exists=mixed
    )
    pressure = e.variable(
        "quota_pressure",
        e.zeros("sector"),
        "Real shadow cost of the minimum share, over the sector's base-year wage",
        exists=mixed,
    )
    e.model.limit(
        e.quota, minimum <= e.citizens_part, pressure, description="Citizens hold the minimum share"
    )
    base_wage = e.base_wage(e.data.wage_bill.sum(["occupation", "citizenship"]), base_jobs.sum("citizenship"))
    shadow_cost = e.define(
        "quota_shadow_cost",
        pressure * base_wage * e.cpi,
        "What a sector would save each year by giving one citizen's job to a foreigner",
        units=f"{e.currency}/person",
        exists=mixed,
        weights="employment_by_sector",
    )
    return (shadow_cost * (e.citizens_part - is_citizen)).fillna(0)


def hiring(e: OmageEconomy) -> None:
    """From each sector's demand for labour down to jobs by occupation, citizenship and skill."""
    data = e.data
    base_sector_jobs, base_jobs = data.sector_employment * PERSON, data.employment * PERSON
    index = e.citizenship_choice.intensity * (e.occupation_choice.intensity * e.labour_index)
    sector_jobs = e.people(
        "employment_by_sector",
        base_sector_jobs * index * e.head_count_index,
        "Employment by sector and occupation",
        exists=data.sector_employment > 0,
    ).sum("occupation")
    e.model.equation(
        f"{e.citizen}_share_of_jobs",
        e.citizens_part * sector_jobs.sum("citizenship") == (sector_jobs * e.is_citizen).sum("citizenship"),
        exists=_employs_both(e),
        description="Citizens' share of jobs",
    )

    def average_index(weights: xr.DataArray) -> xr.DataArray:
        total = weights.sum("sector")
        return (share(weights, total) * index).sum("sector") + (total == 0)

    has_market = data.employment > 0
    job_index = average_index(data.sector_employment)
    e.people("employment", base_jobs * e.skill_mix * job_index, "Employment", exists=has_market)
    # Pay also rises when jobs move to sectors with high premiums.
    sector_mix = average_index(data.wage_bill) / job_index
    e.define(
        "wage",
        e.base_wage(data.skill_wage_bill, data.employment) * e.wage_index * sector_mix,
        "Average yearly wage",
        units=f"{e.currency}/person",
        exists=has_market,
        weights="employment",
    )
    wages = (e.base_volume(data.wage_bill) * (index * e.pay_index)).sum("occupation")
    e.value("wage_bill", wages, "Compensation of employees")
    e.levy_paid = e.balance(
        "levy_revenue", (e.levy_per_worker * sector_jobs).sum(), "Revenue from the levy on foreign workers"
    )
