"""One variable, filtered and aggregated under its own rule. Every table, chart and export starts here."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing, suggestion
from labmod.results import selection
from labmod.results.aggregation import Reduction, membership
from labmod.results.deviations import may_change_sign, percent_change
from labmod.results.scenario_axis import ABSENT, Runs

MEASURES = ("level", "change", "percent")
# Scenarios are read in blocks of about this many cells, so that a store need not fit in memory.
BLOCK_CELLS = 2**22


def aggregate(
    result: xr.Dataset, name: str, by: str | Sequence[str] = (), *, where: Mapping[str, Any] | None = None
) -> xr.DataArray:
    """A variable's levels over scenario, year and the dimensions or groupings in ``by``.

    The other dimensions are summed or averaged as the variable's rule says, over the labels or groups that
    ``where`` selects. For a deviation of the aggregate, pass what this returns to ``deviation``. ``name``
    is a variable of ``result``.

    >>> result = lm.load("standard").solve("no-tariffs")
    >>> print(lm.aggregate(result, "tariff_revenue").to_series().round(1).to_dict())  # over all commodities
    {'baseline': 3.0, 'no-tariffs': 0.0}
    """
    if not isinstance(result, xr.Dataset):
        raise LabmodError(
            f"aggregate takes the whole result and a variable's name, not a {type(result).__name__}: "
            "the weights of an average are other variables."
        )
    slicer = Slicer(result)
    taken = slicer.take(name, by=by or (), where=where)
    slicer.runs.warn_of_unsolved(taken.runs)
    labelling = slicer.result.coords.to_dataset().isel(taken.positions)
    coords = {key: value for key, value in labelling.variables.items() if set(value.dims) <= set(taken.kept)}
    groups = {key: labels for key, labels in taken.labels.items() if key not in taken.kept}
    array = xr.DataArray(
        taken.values, coords | groups, list(taken.labels), name, dict(result.variables[name].attrs)
    )
    return array if "scenario" in result.dims else array.isel(scenario=0)


@dataclass(frozen=True)
class Slice:
    """Numbers over ``labels``: scenario, then year if there is one, then the dimensions or groupings."""

    name: str
    description: str
    level_units: str
    measure: str
    labels: dict[str, list[Any]]
    level: np.ndarray
    baseline: np.ndarray | None
    values: np.ndarray
    """The level, the change or the per-cent change, as ``measure`` says."""
    runs: np.ndarray
    positions: dict[str, np.ndarray]
    kept: list[str]
    """Those of ``labels`` that are the variable's dimensions rather than groupings."""

    @property
    def units(self) -> str:
        return "percent" if self.measure == "percent" else self.level_units

    @property
    def change(self) -> np.ndarray:
        return self.level - (np.nan if self.baseline is None else self.baseline)


class Slicer:
    """Takes slices of one result, reading only the runs and labels that each one needs."""

    def __init__(self, result: xr.Dataset) -> None:
        self.runs = Runs(result)
        self.result = result if "scenario" in result.dims else result.expand_dims("scenario")

    def take(
        self,
        name: str,
        *,
        by: str | Sequence[str] | None = None,
        where: Mapping[str, Any] | None = None,
        measure: str = "level",
        most_cells: int | None = None,
    ) -> Slice:
        """With ``by=None`` every dimension is kept. Changes are those of the aggregated levels."""
        if measure not in MEASURES:
            raise LabmodError(f"Results cannot be shown as {measure!r}. {suggestion(measure, MEASURES)}")
        plan = _Plan(self.result, self.runs, name, [by] if isinstance(by, str) else by, where or {})
        chosen = plan.positions.get("scenario", np.arange(len(self.runs.names)))
        if measure != "level":
            if "deviation" in plan.variable.attrs:
                raise LabmodError("These are deviations already. Start from the levels that solve returns.")
            chosen = self.runs.compared(chosen)
        labels = {"scenario": [self.runs.names[run] for run in chosen], **plan.labels}
        cells = math.prod(map(len, labels.values()))
        if most_cells is not None and cells > most_cells:
            raise LabmodError(
                f"That is {cells:,} numbers of {name!r}, and the limit here is {most_cells:,}. "
                "Choose fewer scenarios, years or labels, or aggregate."
            )
        if measure == "level":
            level, baseline = plan.levels(chosen), None
            values = level
        else:
            wholes = np.where(self.runs.whole[chosen] == ABSENT, chosen, self.runs.whole[chosen])
            needed, places = np.unique([chosen, self.runs.baseline[chosen], wholes], return_inverse=True)
            level, baseline, whole = plan.levels(needed)[places.reshape(3, -1)]
            whole = baseline if may_change_sign(plan.variable.attrs) else whole
            values = percent_change(level, baseline, whole) if measure == "percent" else level - baseline
        attrs = plan.variable.attrs
        return Slice(
            name=name,
            description=str(attrs.get("long_name") or name),
            level_units=str(attrs.get("units") or "dimensionless"),
            measure=measure,
            labels=labels,
            level=level,
            baseline=baseline,
            values=values,
            runs=chosen,
            positions=plan.positions | {"scenario": chosen},
            kept=["scenario", *plan.kept],
        )

    def involved(self, taken: Slice) -> np.ndarray:
        """The runs that a slice's numbers rest on."""
        return (
            taken.runs if taken.baseline is None else np.union1d(taken.runs, self.runs.baseline[taken.runs])
        )


class _Plan:
    """How one variable is read and reduced."""

    def __init__(
        self, result: xr.Dataset, runs: Runs, name: str, by: Sequence[str] | None, where: Mapping[str, Any]
    ) -> None:
        self.result, self.runs, self.name = result, runs, name
        self._has_warned = False
        self.variable = selection.find_variable(result, name)
        if self.variable.dtype.kind not in "fiub":
            raise LabmodError(f"{name!r} does not hold numbers.")
        self.positions = selection.positions(result, name, where)
        own = selection.own_dimensions(self.variable)
        years = ["year"] if "year" in self.variable.dims else []
        self.dims = ["scenario", *years, *own]
        asked = [key for key in (own if by is None else by) if key not in selection.ALWAYS_KEPT]
        located = {key: selection.locate(result, name, key) for key in asked}
        self.kept = years + [dim for dim in own if dim in located]
        found: dict[str, list[Any]] = {}
        matrices = {}
        for axis, dim in enumerate(self.dims[1:], start=1):
            if dim in self.kept:
                found[dim] = self._labels(dim, dim)
                continue
            groupings = {key: self._labels(dim, at[1]) for key, at in located.items() if at[0] == dim}
            matrices[axis], groups = membership(list(groupings.values()), len(self._labels(dim, dim)))
            found.update(zip(groupings, groups, strict=True))
        self.reduction = Reduction(matrices)
        self.labels = {key: found[key] for key in [*years, *located] if key in found}
        self.shape = [len(labels) for labels in found.values()]
        self.order = [0, *(1 + list(found).index(key) for key in self.labels)]
        self.weights = self._weights() if self.reduction.merges_cells else None

    def _labels(self, dim: str, coordinate: str) -> list[Any]:
        labels = selection.labels_of(self.result, coordinate)
        return [labels[position] for position in self.positions[dim]] if dim in self.positions else labels

    def _weights(self) -> xr.Variable | None:
        """The weights of a mean, None for a sum, and an error for anything else."""
        attrs = self.variable.attrs
        if attrs.get("aggregate") == "sum":
            return None
        if "deviation" in attrs:
            raise LabmodError(
                f"These deviations of {self.name!r} cannot be aggregated. Aggregate the levels first: "
                f"lm.deviation(lm.aggregate(result, {self.name!r}, by=...), {attrs['deviation']!r})."
            )
        if not attrs.get("weights"):
            merged = [self.dims[axis] for axis, matrix in self.reduction.matrices.items() if matrix.size > 1]
            raise LabmodError(
                f"{self.name!r} has no rule for aggregation, so it cannot be combined over "
                f"{listing(merged)}. "
                'Keep every label or select one; or declare it with aggregate="sum" or weights=.'
            )
        if attrs["weights"] not in self.result.variables:
            raise LabmodError(
                f"{self.name!r} is averaged with {attrs['weights']!r} as weights, which this result lacks."
            )
        return self.result.variables[attrs["weights"]]

    def levels(self, chosen: np.ndarray) -> np.ndarray:
        """The aggregated levels of some runs, given in rising order; NaN for runs with no solution."""
        levels = np.full((len(chosen), *self.shape), np.nan)
        solved = self.runs.is_solved[chosen]
        is_share = self.runs.is_share[chosen] & (self.weights is not None)
        for block in self._blocks(chosen[solved & ~is_share]):
            values = self._read(self.variable, block)
            if self.weights is None:
                reduced = self.reduction.total(values)
            else:
                weights = self._read(self.weights, block)
                reduced = self.reduction.mean(values, weights)
                self._warn_of_opposed_weights(values, weights, block)
            levels[np.searchsorted(chosen, block)] = reduced.reshape(len(block), *self.shape)
        shares = chosen[solved & is_share]
        for whole in np.unique(self.runs.whole[shares]):
            block = shares[self.runs.whole[shares] == whole]
            levels[np.searchsorted(chosen, block)] = self._means_of_shares(whole, block)
        return levels.transpose(self.order)

    def _warn_of_opposed_weights(self, values: np.ndarray, weights: np.ndarray, block: np.ndarray) -> None:
        if self._has_warned or not len(places := self.reduction.opposed_weights(values, weights)):
            return
        assert self.weights is not None
        run, *cell = places[0]
        labels = [
            str(self._labels(dim, dim)[at])
            for dim, at in zip(self.dims[1:], cell, strict=True)
            if dim in self.weights.dims
        ]
        warnings.warn(
            f"The mean of {self.name!r} is undefined where its weights have both signs: "
            f"{self.variable.attrs['weights']}[{', '.join(labels)}] is negative in "
            f"{self.runs.names[block[run]]!r}. Show it by label, or select labels with weights of one sign.",
            LabmodWarning,
            stacklevel=5,
        )
        self._has_warned = True

    def _means_of_shares(self, whole: int, shares: np.ndarray) -> np.ndarray:
        assert self.weights is not None
        block = np.array([self.runs.baseline[shares[0]], whole, *shares])
        if ABSENT in block:
            raise LabmodError(
                f"Averaging the share {self.runs.names[shares[0]]!r} needs its scenario and its baseline. "
                "Aggregate first, and select scenarios afterwards."
            )
        means = self.reduction.mean_of_shares(
            self._read(self.variable, block), self._read(self.weights, block)
        )
        return means.reshape(len(shares), *self.shape)

    def _blocks(self, chosen: np.ndarray) -> Iterator[np.ndarray]:
        """Runs in batches that never split a stored chunk, which would then be read twice."""
        largest = max(self.variable.size, 0 if self.weights is None else self.weights.size, 1)
        chunk = self.variable.encoding.get("preferred_chunks", {}).get("scenario", 1)
        length = chunk * max(1, BLOCK_CELLS * len(self.runs.names) // (largest * chunk))
        if len(chosen):
            yield from np.split(chosen, np.flatnonzero(np.diff(chosen // length)) + 1)

    def _read(self, variable: xr.Variable, block: np.ndarray) -> np.ndarray:
        """The selected cells over ``self.dims``; dimensions that only weights have are summed out."""
        wanted = {
            dim: at for dim, at in (self.positions | {"scenario": block}).items() if dim in variable.dims
        }
        # Zarr reads a range several times as fast as a list of positions, and unpacks whole chunks anyway.
        ranges: dict[str, Any] = {dim: slice(at.min(), at.max() + 1) for dim, at in wanted.items()}
        if "scenario" in wanted and np.ptp(block) >= 2 * len(block):
            ranges["scenario"] = wanted.pop("scenario")
        values = np.asarray(variable.isel(ranges).values, dtype=float)
        dims = list(variable.dims)
        for dim, at in wanted.items():
            if (np.diff(at) != 1).any():
                values = values.take(at - at.min(), axis=dims.index(dim))
        if extra := tuple(axis for axis, dim in enumerate(dims) if dim not in self.dims):
            values = np.nansum(values, axis=extra)
            dims = [dim for dim in dims if dim in self.dims]
        values = values.transpose([dims.index(dim) for dim in self.dims if dim in dims])
        values = values[tuple(slice(None) if dim in dims else None for dim in self.dims)]
        return np.broadcast_to(values, (len(block), *values.shape[1:]))
