"""A country's database from its recipe, by the paper's steps and under the paper's checks."""

from pathlib import Path

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, SolveError
from labmod.models.omage.country import baseline, budget, capital, flows, labour
from labmod.models.omage.country.assumptions import ASSUMPTIONS, GROWTH
from labmod.models.omage.country.recipe import Recipe
from labmod.models.omage.country.record import Record
from labmod.models.omage.pipeline import accounts, bundled, checks, layout, rounding, schema

_EARLY_YEARS = 5
_LOW_LABOUR_SHARE = 0.35


def _add_growth(data: xr.Dataset, recipe: Recipe, record: Record) -> xr.Dataset:
    """Between the years that a recipe names, rates glide."""
    years = data["projection_year"].values.astype(int)
    defaults = ["inflation", *(["productivity_growth"] if "gdp_growth" not in recipe.growth else [])]
    rates = {name: {0: GROWTH[name].default or 0.0} for name in defaults} | recipe.growth
    rates.pop("population_growth", None)
    for name, given in rates.items():
        path = np.interp(years, sorted(given), [given[year] for year in sorted(given)])
        data = data.assign({name: ("projection_year", path / 100)})
        record.mark("assumed", "the recipe" if name in recipe.growth else "the default", name)
        if 0 < np.abs(path).max() < 0.15:
            record.warn(f"{name} is in per cent a year, so {path[0]:g} is next to nothing. For 2%, write 2.")
    return data


def _note_defaults(data: xr.Dataset, recipe: Recipe, record: Record) -> None:
    unused = {
        "youth_unemployment": data.sizes["age"] == 1,
        "foreigner_work_odds": data.sizes["citizenship"] == 1,
    }
    left = [
        f"{name} = {each.default:g}"
        for name, each in ASSUMPTIONS.items()
        if name not in recipe.given and each.default is not None and not unused.get(name)
    ]
    if "participation" not in recipe.given and record.bases["participation_rate"][0] == "assumed":
        left += ["participation by age and gender as in a rich country"] * (data.sizes["age"] > 1)
    if left:
        record.notes.append(f"These keep their defaults, which [assumptions] can replace: {', '.join(left)}.")
    labour_share = float(data["wage_bill"].sum()) / accounts.gdp_expenditure(data)
    if labour_share < _LOW_LABOUR_SHARE:
        record.notes.append(
            f"Wages are only {labour_share:.0%} of GDP. Where many are self-employed, their earnings are in "
            "the table's surplus: move them with labour_share under [table.rules]."
        )


def _check(data: xr.Dataset) -> None:
    problems = checks.wrong_signs(data)
    problems += [f"{name} is not a number" for name, array in data.items() if not np.isfinite(array).all()]
    problems += [
        f"{name} are out by {gap:.1e}" for name, gap in checks.gaps(data).items() if gap > checks.TOLERANCE
    ]
    if problems:
        raise SolveError(f"The database failed its checks: {'; '.join(problems)}.")


def build(recipe: Recipe) -> xr.Dataset:
    record = Record()
    published = flows.read_table(recipe, record)
    data, table = flows.create_flows(published, recipe, record)
    if not data["wage_bill"].sum() > 0:
        raise LabmodError("The table pays no wages. Give the rule labour_share under [table.rules].")
    data = _add_growth(labour.add_labour(data, table, recipe, record), recipe, record)
    factors = baseline.growth_factors(data, baseline.project(data))
    growth, inflation = (factors[name][:_EARLY_YEARS].mean() for name in ("gdp_growth", "inflation"))
    data = capital.create_investment(data, table, growth - 1, recipe, record)
    data = capital.add_elasticities(data, table, record).assign(cpi_level=1.0, cpi_lagged=1 / inflation)
    data = budget.add_government(data, table, growth * inflation - 1, recipe, record)
    data = budget.add_foreign_accounts(data, recipe, record)

    for dim, grouped in (("sector", table.sectors), ("commodity", table.commodities)):
        about = grouped.about()
        data = data.assign_coords({f"{dim}_{key}": (dim, about[key].tolist()) for key in ("name", "group")})
    year, gdp = published.attrs["year"], accounts.gdp_expenditure(data)
    record.notes.append(
        f"GDP is {gdp:,.0f} million {recipe.currency}, and a job pays "
        f"{1e6 * float(data['wage_bill'].sum() / data['employment'].sum()):,.0f} a year on average."
    )
    _note_defaults(data, recipe, record)
    names = ", ".join(Path(name).name for name in recipe.layout["files"])
    bases = {name: record.bases[name] for name in schema.KNOWN if name in data}
    data.attrs = {
        "description": f"{recipe.country} in {year}, built by the recipe {recipe.path.name} from {names}",
        "country": recipe.country,
        "data_status": "user",
        "base_year": year,
        "currency": recipe.currency,
        "provenance": "\n".join(f"{name}: {basis}: {source}" for name, (basis, source) in bases.items()),
        "notes": "\n".join(record.notes),
    }
    data = bundled.describe(rounding.balanced_flows(data, "The table", "Check it with `labmod data check`."))
    _check(data)
    return layout.conform(data, str(recipe.path))
