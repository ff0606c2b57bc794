"""Where two results of one model differ."""

import warnings
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.dims.units import short_gases
from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results.deviations import holds_deviations
from labmod.results.scenario_axis import Runs
from labmod.results.selection import labels_of, own_dimensions
from labmod.results.slices import BLOCK_CELLS
from labmod.store import comparing_solutions
from labmod.store.places import Address
from labmod.store.reading import open
from labmod.store.releases import has_changed, release_order, warn_of_change

COLUMNS = ["variable", "at", "first", "second", "difference"]
# A cell is judged against its own size, but against no less than this share of its variable's largest
# cell, or of 1. Otherwise a balance that is zero but for rounding would differ wholly from itself.
_FLOOR = 1e-3


def as_result(source: xr.Dataset | Address, *, use_dask: bool) -> xr.Dataset:
    result = source if isinstance(source, xr.Dataset) else open(source, use_dask=use_dask)
    if holds_deviations(result):
        raise LabmodError("Give the levels that solve returns, not deviations.")
    Runs(result)
    return result if "scenario" in result.dims else result.expand_dims("scenario")


def compare(first: xr.Dataset | Address, second: xr.Dataset | Address) -> pd.DataFrame:
    """For each variable, the cell in which two results differ most, with the largest difference first.

    Runs are matched by name. ``difference`` is relative, and infinite where only one result has a number.
    Runs, years and variables that are not solved in both are left out, with a warning. Against a GEMPACK
    solution file, the numbers compared are the changes that GEMPACK prints. ``first`` and ``second`` are
    results, or the paths of stores.

    >>> model = lm.load("standard")
    >>> first, second = (model.solve("no-tariffs", keep=["real_gdp"]) for _ in range(2))
    >>> print(lm.store.compare(first, second)["difference"].max() < 1e-6)
    True
    """
    results = [as_result(source, use_dask=False) for source in (first, second)]
    if any(map(comparing_solutions.is_from_gempack, results)):
        return _table(*comparing_solutions.largest_gaps(*results), tolerance=comparing_solutions.TOLERANCE)
    _require_one_model(*results)
    solved = [
        [name for name, is_solved in zip(r.names, r.is_solved, strict=True) if is_solved]
        for r in map(Runs, results)
    ]
    everything = [Runs(result).names for result in results]
    names = _shared("runs", solved, everything)
    held = [sorted(map(str, result.data_vars)) for result in results]
    usable = held
    if has_changed(results[0].attrs, results[1].attrs):
        usable = [[name for name in held[0] if name in held[1] and is_laid_out_alike(name, *results)]] * 2
    variables = _shared("variables", usable, held)
    labels = {"scenario": names}
    if any("year" in result.dims for result in results):
        labels["year"] = _shared(
            "years", [r["year"].values.tolist() if "year" in r.dims else [] for r in results]
        )
    return _table([_largest(name, results, labels) for name in variables], names)


def _table(rows: list[list[Any]], runs: list[str], **attrs: float) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs = {"runs": runs, **attrs}
    return table.sort_values("difference", ascending=False, kind="stable", ignore_index=True)


def is_laid_out_alike(name: str, first: xr.Dataset, second: xr.Dataset) -> bool:
    """A release may give a bundled model's variable other dimensions, labels or units."""
    one, other = first.variables[name], second.variables[name]
    return (
        one.dims == other.dims
        and len({short_gases(str(each.attrs.get("units"))) for each in (one, other)}) == 1
        and all(labels_of(first, dim) == labels_of(second, dim) for dim in own_dimensions(one))
    )


def _require_one_model(first: xr.Dataset, second: xr.Dataset) -> None:
    models = [result.attrs.get("model") for result in (first, second)]
    if models[0] != models[1]:
        raise LabmodError(f"These are results of different models: {listing(models)}.")
    if has_changed(first.attrs, second.attrs):
        warn_of_change(min(first.attrs, second.attrs, key=release_order), "So their numbers may differ.")
    elif first.attrs.get("model_hash") != second.attrs.get("model_hash"):
        message = f"These results come from {models[0]!r} with different equations or data."
        warnings.warn(message, LabmodWarning, stacklevel=3)


def _shared(what: str, usable: list[list[Any]], present: list[list[Any]] | None = None) -> list[Any]:
    both = set(usable[0]) & set(usable[1])
    if not both:
        raise LabmodError(f"The two results have no {'solved ' * (what == 'runs')}{what} in common.")
    if left_out := [item for item in dict.fromkeys(chain(*(present or usable))) if item not in both]:
        message = f"Not compared, since one result has no numbers for them: the {what} {listing(left_out)}."
        warnings.warn(message, LabmodWarning, stacklevel=3)
    return [item for item in usable[0] if item in both]


def _largest(name: str, results: list[xr.Dataset], shared: dict[str, list[Any]]) -> list[Any]:
    variables = [result.variables[name] for result in results]
    dims = ["scenario", *(str(dim) for dim in variables[0].dims if dim != "scenario")]
    if any(set(variable.dims) != set(dims) for variable in variables):
        raise LabmodError(f"{name!r} does not run over the same scenarios and dimensions in both results.")
    labels = {dim: shared.get(dim) or results[0].get_index(dim).tolist() for dim in dims}
    positions = [{dim: result.get_index(dim).get_indexer(labels[dim]) for dim in dims} for result in results]
    for dim in set(dims) - set(shared):
        if (positions[1][dim] < 0).any() or results[1].sizes[dim] != len(labels[dim]):
            raise LabmodError(f"The two results have different labels along {dim!r}.")
    step = max(1, BLOCK_CELLS * variables[0].sizes["scenario"] // max(variables[0].size, 1))
    found = [name, "", np.nan, np.nan, 0.0]
    for start in range(0, len(labels["scenario"]) if variables[0].size else 0, step):
        one, other = (
            variable.isel(scenario=at["scenario"][start : start + step])
            .compute()
            .transpose(*dims)
            .values[(slice(None), *np.ix_(*(at[dim] for dim in dims[1:])))]
            .astype(float)
            for variable, at in zip(variables, positions, strict=True)
        )
        sizes = np.nan_to_num(np.fmax(abs(one), abs(other)))
        largest = sizes.max(axis=tuple(range(1, sizes.ndim)), keepdims=True)
        gaps = np.nan_to_num(abs(one - other) / np.maximum(sizes, _FLOOR * np.maximum(largest, 1)))
        gaps[np.isnan(one) != np.isnan(other)] = np.inf
        cell = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[cell] > found[-1]:
            at = [
                labels[dim][index + start * (dim == "scenario")]
                for dim, index in zip(dims, cell, strict=True)
            ]
            found = [name, ", ".join(map(str, at)), one[cell], other[cell], gaps[cell]]
    return found
