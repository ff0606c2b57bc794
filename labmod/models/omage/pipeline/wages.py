"""Step 11 and the base year's labour market: jobs and pay by sector, occupation, skill and citizenship."""

from typing import Any

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.arrays import share, total
from labmod.models.omage.pipeline.accounts import Arrays, membership, survivors
from labmod.models.omage.pipeline.fitting import without_dust
from labmod.models.omage.pipeline.inputs import CITIZENSHIPS, Inputs, matrix

EMPLOYERS = ("Government sector", "Private sector")


def _by_citizenship(*arrays: xr.DataArray) -> xr.DataArray:
    return xr.concat(arrays, "citizenship").assign_coords(citizenship=list(CITIZENSHIPS))


def employment_2011(inputs: Inputs) -> xr.DataArray:
    """Panel C of Table 14, by employer, gender and citizenship."""
    return (
        inputs.table("table14c_adjusted")
        .people("employer", [*EMPLOYERS, "Total"])
        .sel(employer=list(EMPLOYERS))
    )


def group_jobs(inputs: Inputs) -> xr.DataArray:
    """The assumed jobs of 24 groups of sectors, scaled to Table 14's government and private totals."""
    jobs = _by_citizenship(*(inputs.by_group("jobs", name) for name in CITIZENSHIPS))
    public = _by_citizenship(*(inputs.by_group("jobs", f"{name}_public") for name in CITIZENSHIPS)) / 100
    jobs = xr.concat([jobs * public, jobs * (1 - public)], "employer").assign_coords(employer=list(EMPLOYERS))
    return lm.data.ras(jobs, [employment_2011(inputs).sum("gender")], tolerance=1e-12)


def _salaries(inputs: Inputs) -> xr.DataArray:
    """Each occupation's assumed salary range, at the rate that Table 17 adopts for it."""
    table, labels = inputs.table("occupations"), inputs.labels("occupation")
    adopted = inputs.table("table17c_salary_adopted").numbers("salary", "range", low=1).to_series()
    rates = (
        [adopted[table.label(text, adopted.index)] for text in table.column(name, labels)]
        for name in ("omani_salary", "foreign_salary")
    )
    return _by_citizenship(*(xr.DataArray(each, coords={"occupation": labels}) for each in rates))


def create_wages(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 11. Split each sector's wage bill by the jobs of 2011 and their salaries."""
    pay = membership(inputs.groups("sector", "accounts")) * data["wage_bill"]
    by_sector = (group_jobs(inputs).sum("employer") * share(pay, pay.sum("sector"))).sum("group")
    occupations = inputs.labels("occupation")
    staffing = matrix(
        inputs.table("staffing").recipes(inputs.labels("sector"), occupations), "sector", "occupation"
    )
    omani = inputs.table("occupations").numbers("omani_share", "occupation", occupations, high=100) / 100
    by_occupation = staffing * by_sector.sum("citizenship")
    jobs = lm.data.ras(by_occupation * _by_citizenship(omani, 1 - omani), [by_occupation, by_sector])
    jobs = without_dust(jobs, inputs.assumed("fewest_sector_jobs"), "occupation")
    return _with_jobs(data, jobs * share(by_sector, jobs.sum("occupation")), inputs)


def _with_jobs(data: xr.Dataset, jobs: xr.DataArray, inputs: Inputs) -> xr.Dataset:
    """Jobs times salaries, scaled to each sector's wage bill."""
    initial = jobs * _salaries(inputs)
    bill = initial * share(total(data["wage_bill"], "sector"), total(initial, "sector"))
    return data.assign(wage_bill=bill, sector_employment=jobs, sector_wage=share(bill, jobs) * 1e6)


def by_level(inputs: Inputs, column: str) -> xr.DataArray:
    """A column of levels.csv, for each skill."""
    levels = inputs.groups("skill", "level")
    values = inputs.table("levels").numbers(column, "level", list(dict.fromkeys(levels.values)), low=0.001)
    return values.sel(level=levels).drop_vars("level")


def skills_wanted(data: xr.Dataset, inputs: Inputs) -> xr.DataArray:
    """Jobs by occupation, skill and citizenship, if each occupation had its assumed levels and fields."""
    skills, table, labels = inputs.sets["skill"], inputs.table("occupations"), inputs.labels("occupation")
    profiles = inputs.table("qualifications")
    levels = profiles.recipes(list(profiles.column("recipe").index), list(skills["level"].unique()))
    has_fields = skills["level"].duplicated(keep=False).to_numpy()
    texts, shares = table.column("fields", labels), {}
    for occupation, profile in table.column("profile", labels).items():
        level = levels.loc[table.label(profile, levels.index), skills["level"]].to_numpy()
        field = table.recipe(texts[occupation], list(skills["field"].unique()))[skills["field"]].to_numpy()
        if level[has_fields].any() and not field.any():
            raise table.refuse(f"{occupation!r} employs graduates, so it needs fields of study.")
        shares[occupation] = level * (field * has_fields + ~has_fields)
    wanted = matrix(pd.DataFrame(shares, index=skills.index), "skill", "occupation")
    return wanted * data["sector_employment"].sum("sector")


def _match(data: xr.Dataset, supply: xr.DataArray, inputs: Inputs) -> dict[str, xr.DataArray]:
    """The jobs nearest to those assumed that employ just the skills on offer, in sectors of the same size."""
    growth = total(supply, "citizenship") / total(data["sector_employment"], "citizenship")
    jobs = {"by sector": data["sector_employment"] * growth, "by skill": skills_wanted(data, inputs) * growth}
    sizes = jobs["by sector"].sum("occupation")

    def conditions(arrays: Arrays) -> dict[str, Any]:
        return {
            "jobs in each sector": arrays["by sector"].sum("occupation") == sizes,
            "jobs in each occupation": arrays["by sector"].sum("sector") == arrays["by skill"].sum("skill"),
            "workers with each skill": arrays["by skill"].sum("occupation") == supply,
        }

    while True:
        fitted = lm.data.adjust(jobs, conditions, tolerance=1e-12)
        kept = without_dust(fitted["by skill"], inputs.assumed("fewest_skill_jobs"), "occupation", "skill")
        if (kept == fitted["by skill"]).all():
            return fitted
        jobs["by skill"] = jobs["by skill"].where(kept > 0, 0.0)


def employ_base_year(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Carry the population to 2012 by equations (1) and (3), and match its skills to the jobs."""
    population = survivors(data) + data["entrants"]
    supply = population * data["participation_rate"] * data["employment_rate"]
    jobs = _match(data, total(supply, "skill", "citizenship"), inputs)
    data, employment = _with_jobs(data, jobs["by sector"], inputs), jobs["by skill"]
    initial = employment * by_level(inputs, "pay")
    bill = initial * share(data["wage_bill"].sum("sector"), initial.sum("skill"))
    return data.assign(
        working_age_population=population,
        labour_supply=supply,
        employment=employment,
        skill_wage_bill=bill,
        wage=share(bill, employment) * 1e6,
        occupation_supply_elasticity=xr.full_like(employment, inputs.stated("labour_supply_elasticity_phi")),
    )
