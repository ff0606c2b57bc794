"""The working-age population, its participation and its employment (sections 3.3.1 and 3.3.2)."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.arrays import share, total
from labmod.models.omage.pipeline.accounts import membership
from labmod.models.omage.pipeline.fitting import fit_rates
from labmod.models.omage.pipeline.inputs import AGES, CITIZENSHIPS, GENDERS, PEOPLE, Inputs
from labmod.models.omage.pipeline.wages import by_level, employment_2011, skills_wanted


def census(inputs: Inputs, name: str) -> xr.DataArray:
    return inputs.table(f"table11_{name}_2010").people("age", AGES)


def census_rates(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Table 12 from Table 11."""
    population, force, employed = (
        census(inputs, name) for name in ("population", "labour_force", "employment")
    )
    return data.assign(participation_rate=share(force, population), employment_rate=share(employed, force))


def spread_with_cap(amount: xr.DataArray, weights: xr.DataArray, cap: xr.DataArray, dim: str) -> xr.DataArray:
    """Share out an amount; what a cell cannot hold goes to the others, in proportion."""
    full = xr.zeros_like(weights, dtype=bool)
    while True:
        open_weights = weights.where(~full, 0.0)
        left = amount - cap.where(full, 0.0).sum(dim)
        result = cap.where(full, left * share(open_weights, open_weights.sum(dim)))
        if not (result > cap).any():
            return result
        full = full | (result > cap)


def update_to_2011(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Spread Table 14's employment over Table 13's ages, with no more workers than people at any age."""
    population = inputs.table("table13_population_2011").people("age", [*AGES, "Total"]).sel(age=list(AGES))
    workers = employment_2011(inputs).sum("employer")
    if (workers > population.sum("age")).any():
        raise lm.LabmodError(
            "Table 14 has more workers than Table 13 has people of that gender and citizenship."
        )
    rates = {name: data[name] for name in ("participation_rate", "employment_rate")}
    ratio = rates["participation_rate"] * rates["employment_rate"]
    wanted = share(spread_with_cap(workers, population * ratio, population, "age"), population)
    # The paper gives no rule. One power on both rates moves the lower one more, and neither past 1.
    inside = (ratio > 0) & (ratio < 1) & (wanted > 0)
    power = np.log(wanted.where(inside)) / np.log(ratio.where(inside))
    employment = (rates["employment_rate"] ** power).where(inside, 1.0)
    return data.assign(
        lagged_population=population,
        participation_rate=(wanted / employment).clip(max=1),
        employment_rate=employment,
    )


def _attainment(inputs: Inputs) -> xr.DataArray:
    """The assumed share of each level of qualification in each group of people."""
    table, levels = inputs.table("attainment"), list(inputs.sets["skill"]["level"].unique())
    shares = xr.DataArray(
        np.nan, {"people": list(PEOPLE), "age": list(AGES), "level": levels}, ("people", "age", "level")
    )
    for people, ages, recipe in table.rows.itertuples(index=False):
        cells = {"people": table.labels(people, PEOPLE), "age": table.labels(ages, AGES)}
        if shares.loc[cells].notnull().any():
            raise table.refuse(f"{people} aged {ages} are in more than one row.")
        shares.loc[cells] = table.recipe(recipe, levels).to_numpy()
    for (people, age), whole in shares.sum("level").to_series().items():
        if not whole:
            raise table.refuse(f"there is no recipe for {people} aged {age}.")
    coords = {"citizenship": list(CITIZENSHIPS), "gender": list(GENDERS), "age": list(AGES), "level": levels}
    return xr.DataArray(shares.values.reshape(2, 2, len(AGES), -1), coords)


def _fields(data: xr.Dataset, workers: xr.DataArray, inputs: Inputs) -> xr.DataArray:
    """Each skill's share of its level: that of the jobs which the level holds, tilted by gender."""
    levels = membership(inputs.groups("skill", "level"), "level")

    def level_total(array: xr.DataArray) -> xr.DataArray:
        return ((array * levels).sum("skill") * levels).sum("level")

    wanted = skills_wanted(data, inputs).assign_coords(level=inputs.groups("skill", "level"))
    employed = (total(workers, "skill", "citizenship") * levels).sum("skill")
    jobs = lm.data.ras(wanted, [wanted.sum("skill"), employed]).sum("occupation").drop_vars("level")
    # A rare skill gets enough workers to make a market.
    jobs = jobs.clip(min=1.2 * inputs.assumed("fewest_skill_jobs"))
    fields = inputs.groups("skill", "field")
    odds = inputs.table("fields").numbers(
        "female_odds", "field", list(dict.fromkeys(fields.values)), low=0.001
    )
    tilt = odds.sel(field=fields).drop_vars("field").where(workers["gender"] == "Female", 1.0)
    by_gender = (jobs * tilt).assign_coords(level=inputs.groups("skill", "level"))
    genders = (workers.sum("age") * levels).sum("skill")
    jobs = jobs * share(level_total(total(workers, "skill", "citizenship")), level_total(jobs))
    fitted = lm.data.ras(by_gender, [jobs, genders]).drop_vars("level")
    return share(fitted, level_total(fitted))


def add_skills(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Give the population its assumed levels of qualification, and then its fields.

    The better qualified take part and find work more often, while the totals by age, gender and
    citizenship stay as they are.
    """
    levels = membership(inputs.groups("skill", "level"), "level")
    people = data["lagged_population"]
    at_level = people * _attainment(inputs)
    # Rates depend on the level alone, so any split into fields will do to fit them.
    even = (at_level * levels / levels.sum("skill")).sum("level")
    force = people * data["participation_rate"]
    participation = fit_rates(xr.ufuncs.log(by_level(inputs, "participation_odds")), even, force, "skill")
    employed = force * data["employment_rate"]
    employment = fit_rates(
        xr.ufuncs.log(by_level(inputs, "employment_odds")), even * participation, employed, "skill"
    )
    population = (at_level * levels).sum("level") * _fields(data, even * participation * employment, inputs)
    return data.assign(
        lagged_population=population, participation_rate=participation, employment_rate=employment
    )


def add_entrants(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """A fifth of the children aged 10 to 14 come of age, and foreigners make up the adopted growth."""
    table, ages = inputs.table("table15_population"), ["A00_04", "A05_09", "A10_14", *AGES]
    omanis, foreigners, foreigners_later = (
        table.numbers(name, "age", ages) for name in ("omani_2011", "nonomani_2011", "nonomani_2012")
    )
    young_omanis = float(omanis.sel(age="A10_14")) * inputs.stated("omani_entrant_share_of_age_10_14") / 100
    young_foreigners = (
        float(foreigners.sel(age="A10_14")) * inputs.stated("nonomani_entrant_share_of_age_10_14") / 100
    )
    population = data["lagged_population"]
    everyone = float(population.sum()) * inputs.stated("adopted_wap_growth_2012") / 100
    if everyone < young_omanis + young_foreigners:
        raise inputs.table("stated_figures").refuse(
            f"adopted_wap_growth_2012 allows {everyone:,.0f} entrants, fewer than those who turn 15."
        )
    youngest = population["age"] == AGES[0]
    arrivals = (foreigners_later - foreigners).sel(age=list(AGES)).clip(min=0).where(~youngest, 0.0)
    arrivals = share(arrivals, arrivals.sum()) * (everyone - young_omanis - young_foreigners)

    omani = population["citizenship"] == "Omani"
    numbers = (youngest * young_omanis).where(omani, arrivals + youngest * young_foreigners)
    genders = share(population.sum("skill"), population.sum(["skill", "gender"]))
    workers = population * data["participation_rate"] * data["employment_rate"]
    skills = share(workers, workers.sum("skill")).where(~omani, population["skill"] == "UnkNApp")
    return data.assign(entrants=numbers * genders * skills)
