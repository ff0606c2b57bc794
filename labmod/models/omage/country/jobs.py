"""Step 11: jobs and pay by sector, occupation, skill, age, gender and citizenship at once.

No source has that detail. An assumed array is scaled to each source in turn, the most trusted last, until it
settles. It then meets the first source exactly, and has the shares of the others.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, listing
from labmod.models.arrays import share, total
from labmod.models.omage.country import assumptions
from labmod.models.omage.country.flows import Table
from labmod.models.omage.country.record import Record
from labmod.models.omage.country.schooling import by_level
from labmod.models.omage.country.sources import Dimensions, Labels, matched

DIMS = ("sector", "occupation", "skill", "age", "gender", "citizenship")
_ROUNDS = 40
_FEWEST = 1e-5  # of all jobs: a smaller market for a skill in an occupation is left empty


class Margin:
    """A source, over the classes that it shares with the model."""

    def __init__(self, source: xr.DataArray, dims: Dimensions) -> None:
        self.source, self.is_shares = source, source.attrs.get("units") == "percent"
        self.own, self.model = {}, {}
        for dim in (dim for dim in DIMS if dim in source.dims):
            self.own[dim], self.model[dim] = matched(Labels.of(source, dim), dims[dim])
            if not self.own[dim].size:
                raise LabmodError(f"No {dim} of {source.attrs['source']} is one that the model has.")
        values = source.transpose(*self.own).values
        shape = [source.sizes.get(dim, 1) for dim in DIMS]
        self.target = self._summed(np.nan_to_num(values).reshape(shape), self.own)
        self.count = self._summed(np.isfinite(values).reshape(shape) * 1.0, self.own)

    @staticmethod
    def _summed(values: np.ndarray, members: dict[str, np.ndarray]) -> np.ndarray:
        values = values.sum(tuple(axis for axis, dim in enumerate(DIMS) if dim not in members), keepdims=True)
        for dim, matrix in members.items():
            values = np.moveaxis(np.tensordot(values, matrix, (DIMS.index(dim), 0)), -1, DIMS.index(dim))
        return values

    def of(self, values: np.ndarray) -> np.ndarray:
        return self._summed(values, self.model)

    def spread(self, factors: np.ndarray) -> np.ndarray:
        """A factor for each class as one for each of the model's cells, and 1 where the source is silent."""
        factors = factors - 1
        for dim, matrix in self.model.items():
            factors = np.moveaxis(np.tensordot(factors, matrix, (DIMS.index(dim), 1)), -1, DIMS.index(dim))
        return (factors + 1).clip(0)

    def fitted(self, jobs: np.ndarray, floor: float) -> np.ndarray:
        now = self.of(jobs)
        within = (DIMS.index("skill"),) if self.is_shares else tuple(range(len(DIMS)))
        target = self.target + floor * self.target.max()
        wanted = now.sum(within, keepdims=True) * _ratio(target, target.sum(within, keepdims=True))
        return jobs * self.spread(_ratio(wanted, now))


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.ones(np.broadcast_shapes(top.shape, bottom.shape)), where=bottom > 0)


def _by_occupation(dims: Dimensions, column: str) -> xr.DataArray:
    occupations = dims["occupation"]
    values = assumptions.table("occupations").loc[occupations.about["first"], column]
    return xr.DataArray(values.to_numpy(), {"occupation": occupations.labels})


def usual_pay(dims: Dimensions) -> xr.DataArray:
    return _by_occupation(dims, "pay") * by_level(dims["skill"], "pay")


def _assumed_jobs(workers: xr.DataArray, wages: xr.DataArray, table: Table, dims: Dimensions) -> xr.DataArray:
    """Sectors staff as their like usually do and pay the going rates. Occupations have their usual skills."""
    majors = dims["occupation"].about["first"]
    staffing = xr.ones_like(wages * _by_occupation(dims, "pay"))
    if len(majors) > 1:
        usual = table.sectors.assumed()[[f"isco{major}" for major in majors]] + 0.01
        by_sector = table.sectors.mean(usual, table.published["value_added"].values)
        staffing = staffing.copy(data=by_sector / majors.map(majors.value_counts()).to_numpy())
    staffing = staffing / (staffing * _by_occupation(dims, "pay")).sum("occupation")
    skills = dims["skill"].about
    levels = xr.DataArray((skills["first"] + skills["last"].clip(upper=8)).to_numpy() / 2, dims="skill")
    nearness = np.exp(-0.6 * abs(levels - _by_occupation(dims, "usual_level")) * (len(majors) > 1))
    people = workers * nearness
    return (wages * staffing * people / total(people, "occupation")).transpose(*DIMS)


def fit_jobs(
    workers: xr.DataArray,
    wages: xr.DataArray,
    sources: Sequence[xr.DataArray],
    table: Table,
    dims: Dimensions,
    record: Record,
) -> xr.DataArray:
    """`workers` are those whom the population would supply, which stand wherever no source speaks."""
    start = _assumed_jobs(workers, wages, table, dims)
    margins = [Margin(source, dims) for source in sources]
    silent = [dim for dim in DIMS[2:] if not any(dim in margin.own for margin in margins)]
    supplied = total(workers, *silent).broadcast_like(total(start, *silent)).transpose(*silent).values
    others = tuple(axis for axis, dim in enumerate(DIMS) if dim not in silent)
    jobs = start.values * float(workers.sum() / start.sum())
    for _ in range(_ROUNDS):
        before = jobs
        jobs = jobs * _ratio(np.expand_dims(supplied, others), jobs.sum(others, keepdims=True))
        for margin in reversed(margins):
            # A sector that pays wages has some jobs, even if the source rounds them to none.
            jobs = margin.fitted(jobs, floor=1e-13 if margin is margins[0] else 1e-7)
        if np.abs(jobs - before).sum() < 1e-7 * jobs.sum():
            break
    fitted = _without_dust(start.copy(data=jobs))
    if not margins or margins[0].is_shares:
        return fitted * float(workers.sum() / fitted.sum())
    for _ in range(3):
        fitted = fitted.copy(data=margins[0].fitted(fitted.values, floor=1e-13))
    fitted = fitted * float(margins[0].source.sum()) / margins[0].of(fitted.values).sum()
    _note_coverage(margins[0], fitted, dims, record)
    return fitted


def _without_dust(jobs: xr.DataArray) -> xr.DataArray:
    """Tiny cells are left empty, but never a whole sector, occupation or skill."""
    markets = total(jobs, "occupation", "skill", "citizenship")
    is_largest = (markets == markets.max("skill")) | (markets == markets.max("occupation"))
    jobs = jobs * ((markets >= _FEWEST * markets.sum()) | is_largest)
    posts = total(jobs, "sector", "occupation", "citizenship")
    return jobs * (share(posts, total(posts, "sector")) > 1e-6)


def _note_coverage(margin: Margin, jobs: xr.DataArray, dims: Dimensions, record: Record) -> None:
    source, name = margin.source, margin.source.attrs["source"]
    for dim, members in margin.own.items():
        lost = total(source, dim)[~members.any(1)]
        if lost.sum() > 0:
            record.notes.append(
                f"The model has no {dim} for the {float(lost.sum()):,.0f} jobs of {name} in "
                f"{listing(lost[dim].values)}, so they are spread over the rest."
            )
        added = total(jobs, dim)[~margin.model[dim].any(1)]
        if added.sum() > 0:
            record.warn(
                f"{name} leaves out the {dim} {listing(added[dim].values)}, for which "
                f"{float(added.sum()):,.0f} jobs are assumed beyond its total."
            )


def fit_pay(
    jobs: xr.DataArray, wages: xr.DataArray, sources: Sequence[xr.DataArray], dims: Dimensions, record: Record
) -> xr.DataArray:
    """The sources give relative pay. Its level is that of each sector's wages in the table."""
    bill = (jobs * usual_pay(dims)).transpose(*DIMS).values
    margins = [Margin(source, dims) for source in sources]
    for _ in range(10):
        for margin in reversed(margins):
            is_known = margin.target > 0
            wanted, now = _ratio(margin.target, margin.count) * margin.of(jobs.values), margin.of(bill)
            wanted *= now[is_known].sum() / wanted[is_known].sum()
            bill = bill * margin.spread(np.where(is_known, _ratio(wanted, now), 1))
    pay = jobs.copy(data=bill)
    premium = share(wages, total(pay, "sector"))
    _note_odd_pay(premium / (wages.sum() / pay.sum()), wages, total(jobs, "sector"), margins, record)
    return pay * premium


def _note_odd_pay(
    premium: xr.DataArray, wages: xr.DataArray, jobs: xr.DataArray, margins: list[Margin], record: Record
) -> None:
    limit = 1.7 if any("sector" in margin.own for margin in margins) else 2.5
    is_odd = ((premium > limit) | (premium < 1 / limit)) & (wages > 0.002 * wages.sum())
    if is_odd.any():
        cases = ", ".join(
            f"{each['sector'].item()} ({each.item():.2g} times)" for each in premium[is_odd][:8]
        )
        record.notes.append(
            f"The table's wages for each job are far from the going rate in {cases}. The table and the jobs "
            "may cover different people there, such as the self-employed or public employees."
        )
