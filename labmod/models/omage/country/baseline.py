"""A baseline for any country: a few growth rates, and the population's projection.

Real GDP grows with productivity and the workforce, and whatever else is given grows with it unless a rate
says otherwise. So the economy keeps its shape, but for what ageing and schooling do to it.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.omage.country.assumptions import GROWTH

_PEOPLE = ("skill", "age", "gender", "citizenship")
_OLDER = ["A55_59", "A60_64", "A65Plus"]
_YEARS_RUN, _YEARS_WITHOUT_PROJECTION = 20, 40


class Workforce(NamedTuple):
    """From the base year on, at the base year's wages."""

    entrants: np.ndarray  # from the year after
    people: np.ndarray
    workers: np.ndarray  # by skill and citizenship
    effective: np.ndarray  # workers, weighted by the pay of their skills


def project(data: xr.Dataset) -> Workforce:
    """Entrants are those who bring each age and gender to its projection.

    The youngest have the lowest skill. At other ages they are migrants, who are like those already there.
    """

    def values(name: str, *dims: str) -> np.ndarray:
        return data[name].transpose(*(dims or _PEOPLE)).values

    study = values("skill_transition", "previous_skill", "skill", "previous_age", "gender", "citizenship")
    ageing = values("age_transition", "previous_age", "age", "gender", "citizenship")
    people, entrants = [values("working_age_population")], []
    has_projection = "projected_population" in data
    for year in range(data.sizes["projection_year"] if has_projection else _YEARS_WITHOUT_PROJECTION):
        survivors = np.einsum("kagc,abgc->kbgc", np.einsum("pagc,pkagc->kagc", people[-1], study), ageing)
        new = values("entrants")
        if has_projection:
            net = values("projected_population", "projection_year", *_PEOPLE[1:])[year] - survivors.sum(0)
            mix = survivors / survivors.sum(0).clip(1e-30)
            if data.sizes["age"] > 1:
                mix[:, 0] = np.where(net[0] > 0, np.eye(len(mix))[0][:, None, None], mix[:, 0])
            new = mix * net
        entrants.append(new)
        people.append(survivors + new)
    odds, rate = np.ones((len(people), 1, data.sizes["age"], 1, 1)), values("participation_rate")
    if "later_retirement" in data:
        odds[1:, 0, data["age"].isin(_OLDER), 0, 0] = np.cumprod(1 + data["later_retirement"].values)[:, None]
    workers = (np.array(people) * rate * odds / (1 + rate * (odds - 1)) * values("employment_rate")).sum(
        (2, 3)
    )
    bill = data["skill_wage_bill"].sum("occupation").transpose("skill", "citizenship").values
    effective = (workers * bill / workers[0].clip(1e-30)).sum((1, 2))
    return Workforce(np.array(entrants), np.sum(people, axis=(1, 2, 3, 4)), workers, effective)


def _change(levels: np.ndarray) -> np.ndarray:
    return np.divide(levels[1:], levels[:-1], out=np.ones_like(levels[1:]), where=levels[:-1] > 0)


def growth_factors(data: xr.Dataset, workforce: Workforce) -> dict[str, np.ndarray]:
    """One plus each rate of growth, by year."""
    jobs = _change(workforce.workers.sum((1, 2)))

    def given(name: str, otherwise: Any = None) -> np.ndarray:
        if name in data:
            return 1 + data[name].values
        return np.full_like(jobs, 1 + (GROWTH[name].default or 0) / 100) if otherwise is None else otherwise

    gdp = given("gdp_growth", given("productivity_growth") * jobs)
    following = {name: given(name, gdp) for name in ("export_growth", "government_growth", "resource_growth")}
    return {"gdp_growth": gdp, "inflation": given("inflation"), **following}


def baseline(data: xr.Dataset) -> lm.Scenario:
    workforce = project(data)
    factors, first = growth_factors(data, workforce), int(data.attrs["base_year"]) + 1
    gdp = factors["gdp_growth"]
    years = list(range(first, first + len(gdp)))
    shocks: list[lm.Shock] = []

    def follow(variable: str, kind: str, values: np.ndarray, *dims: str, where: Any = None) -> None:
        """After the projection's last year, that year's amount goes on."""
        path = xr.DataArray(values, {"year": years, **{dim: data[dim].values for dim in dims}})
        last = path.isel(year=-1, drop=True)
        during: dict[str, Any] = {kind: path, "end": years[-1]}
        after: dict[str, Any] = {kind: last if dims else float(last), "start": years[-1] + 1}
        shocks.extend(lm.Shock(variable, where=where, **when) for when in (during, after))

    def grow(variable: str, factor: np.ndarray, *dims: str, where: Any = None) -> None:
        follow(variable, "growth", 100 * (factor - 1), *dims, where=where)

    grow("real_gdp", gdp)
    grow("labour_productivity", gdp / _change(workforce.effective))
    grow("world_prices", factors["inflation"])
    grow("export_demand", factors["export_growth"])
    grow("government_demand", factors["government_growth"])
    grow("inventory_demand", gdp)
    grow("transfer_rate", gdp / _change(workforce.people))
    if (data["land_rental"] > 0).any():
        grow("land", factors["resource_growth"])
    shocks.append(lm.Shock("trend_persistence", value=0))
    follow("common_capital_trend", "value", np.maximum(np.append(gdp[1:], gdp[-1]) - 1, -0.015))
    follow("entrants", "value", workforce.entrants, *_PEOPLE)
    # Employers' habits follow the skills on offer, as they have wherever schooling has spread.
    grow(
        "skill_preference",
        _change(workforce.workers / workforce.workers.sum(1, keepdims=True)),
        *_PEOPLE[::3],
    )
    if "later_retirement" in data:
        grow("participation_odds", 1 + data["later_retirement"].values, where={"age": _OLDER})
    return lm.Scenario(
        "baseline",
        shocks,
        [
            lm.Swap(fix="real_gdp", free="productivity"),
            lm.Swap(fix="consumption_share", free="propensity_to_consume"),
        ],
        closure="policy",
        years=years[:_YEARS_RUN],
        description="Growth with productivity and the workforce, as the population follows its projection",
    )
