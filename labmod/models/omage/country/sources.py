"""Reading a recipe's labour data, and matching each publisher's labels to the model's."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse.csgraph import connected_components

import labmod as lm
from labmod.errors import LabmodError, suggestion
from labmod.models.omage.country.recipe import Recipe, Source
from labmod.models.omage.country.record import Record

ALL = "All"  # the one label of a dimension with no data


class Labels(NamedTuple):
    """One dimension: for each label its `group`, its `name`, and its span from `first` to `last`."""

    scheme: str
    about: pd.DataFrame

    @classmethod
    def of(cls, array: xr.DataArray, dim: str) -> "Labels":
        labels = array[dim].values
        columns = {key: array[f"{dim}_{key}"].values for key in ("first", "last")}
        about = pd.DataFrame(
            {"group": labels, "name": array.coords.get(f"{dim}_name", labels), **columns}, labels
        )
        return cls(array[dim].attrs["classification"], about)

    @classmethod
    def collapsed(cls) -> "Labels":
        return cls("", pd.DataFrame({"group": ALL, "name": ALL, "first": 0, "last": 999}, [ALL]))

    @property
    def labels(self) -> list[str]:
        return self.about.index.tolist()


Dimensions = Mapping[str, Labels]


def matched(own: Labels, model: Labels) -> tuple[np.ndarray, np.ndarray]:
    """The finest classes that are whole labels on both sides. For each side, 1 where a label is in one."""
    left, right = own.about, model.about
    if own.scheme == model.scheme and own.scheme in ("NAICS", "SOC"):
        overlaps = np.equal.outer(left["group"].to_numpy(), right["group"].to_numpy())
    else:
        overlaps = np.less_equal.outer(left["first"].to_numpy(), right["last"].to_numpy())
        overlaps &= np.greater_equal.outer(left["last"].to_numpy(), right["first"].to_numpy())
    graph = np.pad(overlaps, ((0, len(right)), (len(left), 0)))
    _, parts = connected_components(graph, directed=False)
    members = np.equal.outer(parts, np.intersect1d(parts[: len(left)], parts[len(left) :])) * 1.0
    return members[: len(left)], members[len(left) :]


def read(
    recipe: Recipe, measure: str, source: Source, year: int | None, *, detailed: bool = False
) -> xr.DataArray:
    array = lm.data.read_labour(
        source.files,
        measure,
        country=source.country or recipe.country,
        year=source.year or year,
        select=source.select,
        decimal=source.decimal,
        detailed=detailed,
    )
    found = array.attrs.setdefault("year", source.year) if source.year else None
    if found != source.year and measure != "deaths":  # Those are for periods of years.
        raise LabmodError(f"{array.attrs['source']} has nothing for {source.year}. The nearest is {found}.")
    return array.copy(data=array.values * source.scale)


def read_all(recipe: Recipe, measure: str, base_year: int, record: Record) -> list[xr.DataArray]:
    arrays = []
    for source in recipe.sources[measure]:
        array = read(recipe, measure, source, base_year)
        if array.attrs.get("units") == "percent" and "occupation" in array.dims:
            array = _by_major_group(
                read(recipe, measure, source, base_year, detailed=True), array, recipe, base_year
            )
        year = array.attrs.get("year")
        when = "an unstated year" if not year else year if year == base_year else f"{year}, not {base_year}"
        by = " and ".join(", ".join(map(str, array.dims)).rsplit(", ", 1))
        count = f" It counts {float(array.sum()):,.0f}." if array.attrs.get("units") == "person" else ""
        said = f"{array.attrs['source']} gives {measure}{by and ' by '}{by} for {when}.{count}"
        record.notes.append(" ".join([said, *array.attrs["notes"].splitlines()]))
        arrays.append(_with_public_jobs(array, source.to_government, record))
    return arrays


def _by_major_group(shares: xr.DataArray, plain: xr.DataArray, recipe: Recipe, year: int) -> xr.DataArray:
    """Shares for detailed occupations, averaged by their jobs.

    Codes change between editions. A group's jobs under codes that the shares lack go in equal parts to the
    codes that the jobs lack.
    """
    scheme = shares["occupation"].attrs["classification"]
    sources = (read(recipe, "jobs", source, year, detailed=True) for source in recipe.sources["jobs"])
    jobs = next((each for each in sources if "occupation" in each.dims), None)
    if jobs is None or jobs["occupation"].attrs["classification"] != scheme:
        return plain
    digits = 2 if scheme == "SOC" else 1
    counts = jobs.sum([dim for dim in jobs.dims if dim != "occupation"]).to_series()
    weights = counts.reindex(shares["occupation"].values)
    lacking = counts.drop(weights.index, errors="ignore").groupby(lambda code: code[:digits]).sum()
    majors = weights.index.str[:digits]
    spare = lacking.reindex(majors).to_numpy() / weights.isna().groupby(majors).transform("sum").clip(lower=1)
    weight = xr.DataArray(weights.fillna(spare).fillna(0).to_numpy() + 1e-6, dims="occupation")
    groups = xr.DataArray(
        lm.data.concordance(scheme, majors).loc[majors, "group"].tolist(), dims="occupation"
    )
    members = weight * (groups == plain["occupation"].reset_coords(drop=True).rename(occupation="major"))
    mean = xr.dot(shares.fillna(0), members / members.sum("occupation"), dim="occupation")
    return plain.copy(data=mean.rename(major="occupation").transpose(*plain.dims).values)


def _with_public_jobs(jobs: xr.DataArray, parts: Mapping[str, float], record: Record) -> xr.DataArray:
    """Some tables count public schools and hospitals under government, where counts of jobs do not."""
    labels = jobs["sector"].values.tolist() if "sector" in jobs.dims else []
    jobs = jobs.copy()
    for name, part in parts.items():
        label = next((label for label in labels if label.casefold() == name.casefold()), None)
        if label is None or "Government" not in labels:
            lacking = "Government" if label else name
            raise LabmodError(
                f"to_government needs jobs in the sector {lacking!r}. {suggestion(lacking, labels)}"
            )
        moved = part * jobs.sel(sector=label).values
        jobs.loc[{"sector": label}] -= moved
        jobs.loc[{"sector": "Government"}] += moved
        record.notes.append(f"{moved.sum():,.0f} of its jobs in {label} are counted under Government.")
    return jobs
