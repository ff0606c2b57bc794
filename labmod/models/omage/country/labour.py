"""Steps 13 to 19: the labour market and labour supply, from whatever data the recipe names."""

import numpy as np
import xarray as xr
from scipy.special import logit

import labmod as lm
from labmod.errors import LabmodError
from labmod.models.arrays import share, total
from labmod.models.omage.country import assumptions, jobs, schooling, sources
from labmod.models.omage.country.flows import Table
from labmod.models.omage.country.population import HORIZON, Population, read_population
from labmod.models.omage.country.recipe import Recipe
from labmod.models.omage.country.record import Basis, Record
from labmod.models.omage.country.sources import ALL, Dimensions, Labels
from labmod.models.omage.pipeline import accounts, checks, schema
from labmod.models.omage.pipeline.fitting import fit_rates

_PEOPLE = ("skill", "age", "gender", "citizenship")
# Without a population by age, and of those of 15 and over.
_PARTICIPATION, _DEATH_RATE = 0.62, 0.01
_MOST_AT_WORK = 0.985


def _dimensions(table: Table, population: Population | None, found: list[xr.DataArray]) -> dict[str, Labels]:
    """Each is as the first source that has it, and collapses if none does."""
    dims = {"sector": Labels(table.sectors.scheme, table.sectors.about())}
    for dim in ("occupation", "skill", "gender", "citizenship"):
        # Those that nobody holds, as where a survey leaves out the armed forces, are dropped.
        held = (each.isel({dim: (total(each, dim) > 0).values}) for each in found if dim in each.dims)
        dims[dim] = next((Labels.of(each, dim) for each in held if each.sizes[dim] > 1), Labels.collapsed())
    if population and len(population.genders.labels) > 1:
        dims["gender"] = population.genders
    elif population:
        dims["gender"] = Labels.collapsed()
    return dims | {"age": population.ages if population else Labels.collapsed()}


def _usual_rates(recipe: Recipe, dims: Dimensions) -> xr.DataArray:
    """People at work over the population, by age and gender, before they are fitted to the jobs."""
    coords = {dim: dims[dim].labels for dim in ("age", "gender")}
    rates = np.full([len(labels) for labels in coords.values()], _PARTICIPATION)
    if len(coords["age"]) > 1:
        given = {**assumptions.PARTICIPATION, **recipe.given.get("participation", {})}
        given[ALL] = np.mean(list(given.values()), axis=0)
        rates = np.transpose([given[gender] for gender in coords["gender"]])
    participation = xr.DataArray(rates, coords)
    unemployment = recipe.assumed("unemployment_rate")
    odds = unemployment / (1 - unemployment) * _youth_odds(recipe, dims)
    return participation / (1 + odds)


def _youth_odds(recipe: Recipe, dims: Dimensions) -> xr.DataArray:
    odds = np.where(dims["age"].about["last"] < 25, recipe.assumed("youth_unemployment"), 1.0)
    return xr.DataArray(odds, {"age": dims["age"].labels})


def _within_population(
    work: xr.DataArray, people: xr.DataArray, rates: xr.DataArray, has_ages: bool, source: str
) -> xr.DataArray:
    """Step 14: workers by age, with no more of them than people at any age."""
    workers = total(work, *_PEOPLE)
    by_gender, everyone = total(workers, "gender"), people.sum("age")
    if not 0.15 < float(by_gender.sum() / everyone.sum()) < 0.93 or (by_gender > 0.96 * everyone).any():
        raise LabmodError(
            f"{source} has {float(by_gender.sum()):,.0f} jobs, but the population of 15 and over is "
            f"{float(everyone.sum()):,.0f}, or one sex has more jobs than people. If a file counts in "
            "thousands and does not say so, give it scale = 1000."
        )
    if has_ages:
        wanted = total(workers, "age", "gender")
        if (over := wanted > people).any():
            raise LabmodError(f"The jobs are more than the people{checks.first_cell(over)}.")
        return workers
    wanted = people * _MOST_AT_WORK * fit_rates(logit(rates), people * _MOST_AT_WORK, by_gender, "age")
    return lm.data.ras(workers, [wanted, workers.sum("age")], tolerance=1e-12)


def _supply(workers: xr.DataArray, people: xr.DataArray, recipe: Recipe, dims: Dimensions) -> xr.Dataset:
    """Step 15. Those not at work have the workers' skills, tilted by each skill's odds of working."""
    is_foreign = workers["citizenship"] == "Foreigner"
    odds = schooling.by_level(dims["skill"], "work_odds") * xr.where(
        is_foreign, recipe.assumed("foreigner_work_odds"), 1
    )
    idle = workers / odds
    idle = idle * share(people - total(workers, "age", "gender"), total(idle, "age", "gender"))
    rate = recipe.assumed("unemployment_rate")
    wanted = float(workers.sum()) * rate / (1 - rate)
    if wanted > 0.9 * float(idle.sum()):
        raise LabmodError(f"unemployment_rate is {rate:g}, but too few people are without a job for that.")
    relative = workers * schooling.by_level(dims["skill"], "unemployment_odds") * _youth_odds(recipe, dims)
    log_odds = xr.ufuncs.log((share(relative, idle) * rate).clip(min=1e-12)).transpose(*idle.dims)
    odds, pool = (xr.DataArray(each.values.ravel(), dims="cell") for each in (log_odds, idle))
    unemployed = idle * fit_rates(odds, pool, wanted, "cell").values.reshape(idle.shape)
    population, force = workers + idle, workers + unemployed
    return xr.Dataset(
        {
            "working_age_population": population,
            "labour_supply": workers,
            "participation_rate": share(force, population),
            "employment_rate": share(workers, force),
        }
    )


def _transitions(data: xr.Dataset, population: Population) -> xr.Dataset:
    """Steps 16 to 18. Entrants are all that the population has beyond its survivors, migrants included."""
    people, ages = population.people, data["age"].values
    mix = share(data["working_age_population"], total(data["working_age_population"], "age", "gender"))
    advance = assumptions.stated("age_group_advance_share") / 100
    moves = (1 - advance) * np.eye(len(ages)) + advance * np.eye(len(ages), k=1)
    moves[-1, -1] = 1
    deaths = population.death_rate * xr.ones_like(data["citizenship"], float)
    ageing = xr.DataArray(moves, {"previous_age": ages, "age": ages})
    later = (people.isel(year=slice(2, None)) * mix.sum("skill")).rename(year="projection_year")
    data = data.assign(
        lagged_population=people.isel(year=0, drop=True) * mix,
        death_rate=deaths,
        age_transition=ageing * (1 - deaths.rename(age="previous_age")),
        skill_transition=schooling.skill_transition(data["working_age_population"]),
        projected_population=later.assign_coords(projection_year=later["projection_year"].astype(str)),
    )
    return data.assign(entrants=data["working_age_population"] - accounts.survivors(data))


def _population_of(
    work: xr.DataArray, rates: xr.DataArray, recipe: Recipe, year: int, record: Record
) -> Population:
    """With no file of it, the population is what would supply the jobs, and grows at a stated rate."""
    years = np.arange(year - 1, year + HORIZON + 1)
    given = recipe.growth.get("population_growth", {0: assumptions.GROWTH["population_growth"].default or 0})
    growth = np.cumprod(1 + np.interp(years, sorted(given), [given[each] for each in sorted(given)]) / 100)
    people = xr.DataArray(growth / growth[1], {"year": years}) * total(work, "age", "gender") / rates
    record.notes.append(
        f"No file gives the population, so {_PARTICIPATION:.0%} of it are in the labour force."
    )
    record.mark("assumed", "usual rates", "death_rate", "age_transition", "projected_population")
    return Population(people, xr.full_like(rates, _DEATH_RATE), Labels.collapsed(), Labels.collapsed())


def _table_jobs(table: Table) -> list[xr.DataArray]:
    """Some tables count jobs themselves."""
    if "jobs" not in table.published:
        return []
    about = table.sectors.about()
    coords = {f"sector_{key}": ("sector", about[key].to_numpy()) for key in ("first", "last")}
    coords["sector"] = ("sector", about.index.tolist(), {"classification": "table"})  # type: ignore[assignment]
    counts = table.published["jobs"].values @ table.sectors.members
    return [xr.DataArray(counts, coords, "sector", attrs={"source": "the table", "units": "person"})]


def add_labour(data: xr.Dataset, table: Table, recipe: Recipe, record: Record) -> xr.Dataset:
    year, wages = table.published.attrs["year"], data["wage_bill"]
    population = read_population(recipe, year, record)
    counts, pay, schooled = (
        sources.read_all(recipe, each, year, record) for each in ("jobs", "pay", "schooling")
    )
    counts = counts or _table_jobs(table)
    if not counts and population is None:
        raise LabmodError("OMAGE counts people, so the recipe needs [jobs] or [population], or both.")
    if population and "population_growth" in recipe.growth:
        raise LabmodError("population_growth is for a recipe with no [population]. Leave it out.")
    if not population and "later_retirement" in recipe.growth:
        raise LabmodError("later_retirement needs a population by age. Name its files under [population].")
    if odd := [each.attrs["source"] for each in schooled if "skill" not in each.dims]:
        raise LabmodError(f"{odd[0]} is named under schooling, but has no levels of education.")
    # Schooling by sector or occupation describes workers, and any other describes everyone.
    of_workers = [each for each in schooled if {"sector", "occupation"} & set(each.dims)]
    by_age = [each for each in schooled if not {"sector", "occupation"} & set(each.dims)]
    if len(by_age) > 1 or any(each.sizes.get("gender") == 1 for each in by_age):
        raise LabmodError(
            "The population's schooling must be one source, with both sexes. Name its files together, as in "
            'schooling = { files = ["men.csv", "women.csv"] }.'
        )
    of_everyone = by_age[0] if by_age else None
    dims = _dimensions(
        table, population, [*counts, *of_workers, *([] if of_everyone is None else [of_everyone])]
    )

    rates = _usual_rates(recipe, dims)
    people = population.people.isel(year=1, drop=True) if population else xr.ones_like(rates)
    by_skill = people * schooling.attainment(of_everyone, dims, year)
    odds = xr.ufuncs.log(schooling.by_level(dims["skill"], "work_odds"))
    supplied = by_skill * fit_rates(odds, by_skill, people * rates, "skill")
    supplied = supplied.expand_dims(citizenship=dims["citizenship"].labels) / len(dims["citizenship"].labels)
    work = jobs.fit_jobs(supplied, wages, [*counts, *of_workers], table, dims, record)
    bill = jobs.fit_pay(work, wages, pay, dims, record)

    population = population or _population_of(work, rates, recipe, year, record)
    people = population.people.isel(year=1, drop=True)
    has_ages = any(each.sizes.get("age", 1) > 2 for each in counts)
    workers = _within_population(work, people, rates, has_ages, counts[0].attrs["source"] if counts else "")
    data = _transitions(data.assign(_supply(workers, people, recipe, dims)), population)
    for dim in ("occupation", "skill"):
        data = data.assign_coords(
            {dim: dims[dim].labels, f"{dim}_name": (dim, dims[dim].about["name"].tolist())}
        )

    by_sector, by_market = ("sector", "occupation", "citizenship"), ("occupation", "skill", "citizenship")
    employment, sector_jobs = total(work, *by_market), total(work, *by_sector)
    _report(data, counts, pay, dims, has_ages, recipe, record)
    return data.assign(
        wage_bill=total(bill, *by_sector),
        sector_employment=sector_jobs,
        sector_wage=share(total(bill, *by_sector), sector_jobs) * 1e6,
        employment=employment,
        skill_wage_bill=total(bill, *by_market),
        wage=share(total(bill, *by_market), employment) * 1e6,
        occupation_supply_elasticity=xr.full_like(
            employment, assumptions.stated("labour_supply_elasticity_phi")
        ),
        skill_acquisition_elasticity=xr.full_like(
            data["death_rate"], assumptions.stated("skill_acquisition_elasticity_alpha")
        ),
        real_wage_index=1.0,
        employment_index=1.0,
        wage_adjustment=0.5,
    )


def _report(
    data: xr.Dataset,
    counts: list[xr.DataArray],
    pay: list[xr.DataArray],
    dims: Dimensions,
    has_ages: bool,
    recipe: Recipe,
    record: Record,
) -> None:
    at_work, people = (float(data[name].sum()) for name in ("labour_supply", "working_age_population"))
    taking_part = at_work / (1 - recipe.assumed("unemployment_rate")) / people
    whose = f"the total of {counts[0].attrs['source']}" if counts else "from assumed rates of participation"
    record.notes.append(
        f"There are {at_work:,.0f} jobs, {whose}.{' Other sources give shares alone.' * (len(counts) > 1)} "
        f"With unemployment at {recipe.assumed('unemployment_rate'):.1%}, participation is {taking_part:.1%}."
    )
    if counts and "oews" in counts[0].attrs["source"].casefold():
        record.notes.append("That survey counts employees' jobs, and leaves out farms and the self-employed.")
    if collapsed := [dim for dim in jobs.DIMS if dims[dim].labels == [ALL]]:
        record.notes.append(f"With no data on it, each of these has one label: {', '.join(collapsed)}.")
    if not any({"occupation", "skill"} & set(each.dims) for each in pay):
        record.notes.append("No file gives pay by occupation or skill, so usual differences are assumed.")

    def basis(has_data: object) -> Basis:
        return "derived" if has_data else "assumed"

    record.mark("assumed", "as in the database of Oman", *schema.LABOUR_MARKET)
    record.mark(
        "assumed", "the paper's figure", "occupation_supply_elasticity", "skill_acquisition_elasticity"
    )
    counted = ", ".join(each.attrs["source"] for each in counts) or "usual participation and staffing"
    record.mark(basis(counts), counted, "sector_employment", "employment", "labour_supply")
    first = counts[0] if counts else xr.DataArray()
    is_whole = all(
        first.sizes.get(dim, 1) >= len(dims[dim].labels) for dim in ("sector", "occupation", "citizenship")
    )
    if is_whole and not any(source.to_government for source in recipe.sources["jobs"]):
        record.mark("published", first.attrs["source"], "sector_employment")
    paid = ", ".join(each.attrs["source"] for each in pay) or "usual differences in pay"
    record.mark("derived", f"the table's wages, split by jobs and {paid}", "wage_bill", "skill_wage_bill")
    record.mark(basis(counts), f"the table's wages over jobs, with {paid}", "sector_wage", "wage")
    has_people = recipe.sources["population"]
    names = ("working_age_population", "lagged_population", "entrants")
    record.mark(basis(has_people), "the population, with skills like the workers'", *names)
    record.mark(basis(has_ages), "rates by age and skill, moved to meet the jobs", "participation_rate")
    record.mark("assumed", "unemployment_rate, with usual odds by age and skill", "employment_rate")
    record.mark("assumed", "the rates that keep the skills of the young as they are", "skill_transition")
