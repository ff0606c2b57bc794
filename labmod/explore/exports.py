"""A result as one file, in the format that its name ends with."""

import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from labmod import store
from labmod.data.output import check_output, replacing
from labmod.errors import LabmodError, LabmodWarning, suggestion
from labmod.explore.report import report
from labmod.explore.sources import Source, levels_from, numeric_variables, subset
from labmod.store import selection, tidy
from labmod.store.headlines import data_notice
from labmod.store.slices import MEASURES, Slicer

SUFFIXES = (".html", ".xlsx", ".csv", ".nc", ".har", ".zip")
TOO_LARGE_TO_MAIL = 20_000_000


def export(
    result: Source,
    path: str | os.PathLike[str],
    *,
    keep: Sequence[str] = (),
    scenarios: Sequence[str] = (),
    measure: str = "level",
    force: bool = False,
) -> None:
    """Write a result, or a store, as .html, .xlsx, .csv, .nc, .har or .zip.

    ``keep`` and ``scenarios`` choose a part; weights and baselines come along. A workbook or a CSV file can
    hold ``measure="change"`` or ``"percent"`` in place of levels.
    """
    target = Path(path).expanduser()
    suffix = _checked_suffix(target, measure)
    check_output(target, force)
    part = subset(levels_from(result), keep, scenarios)
    slicer = Slicer(part)
    slicer.runs.warn_of_unsolved()
    if suffix == ".zip":
        store.save(part, target, force)
        return
    with replacing(target, force) as draft:
        if suffix == ".html":
            _write_report(part, draft)
        elif suffix == ".xlsx":
            from labmod.explore.workbook import write_workbook

            write_workbook(slicer, draft, measure)
        elif suffix == ".har":
            from labmod.explore.header_arrays import write_header_arrays

            write_header_arrays(slicer, draft)
        elif suffix == ".nc":
            _write_netcdf(part, draft)
        else:
            # Excel needs the byte-order mark to read Arabic.
            with draft.open("w", encoding="utf-8-sig", newline="") as stream:
                tidy.write_csv(stream, _tidy_rows(slicer, measure))


def _checked_suffix(target: Path, measure: str) -> str:
    suffix = target.suffix.lower()
    if suffix not in SUFFIXES:
        raise LabmodError(f"Cannot tell what to write as {target}. End its name with {', '.join(SUFFIXES)}.")
    if measure not in MEASURES:
        raise LabmodError(f"Results cannot be exported as {measure!r}. {suggestion(measure, MEASURES)}")
    if measure != "level" and suffix not in (".xlsx", ".csv"):
        raise LabmodError(f"A {suffix} file holds levels. Export to .xlsx or .csv for {measure!r}.")
    return suffix


def _write_report(result: xr.Dataset, path: Path) -> None:
    size = path.write_bytes(report(result))
    if size > TOO_LARGE_TO_MAIL:
        warnings.warn(
            f"The report takes {size / 1e6:.0f} MB, more than many mail servers accept. "
            "--keep VARIABLE and --scenario NAME make it smaller.",
            LabmodWarning,
            stacklevel=3,
        )


def _write_netcdf(result: xr.Dataset, path: Path) -> None:
    """Through dask, in blocks of scenarios, so that a large store need not fit in memory."""
    result = result.drop_encoding()
    arrays = {
        name: variable.chunk({dim: "auto" if dim == "scenario" else -1 for dim in variable.dims})
        for name, variable in numeric_variables(result).items()
    }
    coords = {
        name: xr.Variable(variable.dims, variable.values.astype(object), variable.attrs)
        if variable.dtype.kind in "OT"
        else variable.compute()
        for name, variable in result.coords.variables.items()
    }
    xr.Dataset(arrays, coords, result.attrs).to_netcdf(path, engine="h5netcdf")


def _tidy_rows(slicer: Slicer, measure: str) -> Iterator[Sequence[Any]]:
    """One number a row, under one header for all variables; a run with no solution has one row each."""
    result, runs = slicer.result, slicer.runs
    variables = numeric_variables(result)
    own = [dim for variable in variables.values() for dim in selection.own_dimensions(variable)]
    dims = list(dict.fromkeys([*(dim for dim in selection.ALWAYS_KEPT if dim in result.dims), *own]))
    data = ["reconstructed"] if data_notice(result) else []
    ends = ["units", *(["change"] if measure == "percent" else []), "note", "value"]
    header = [tidy.distinct(name, dims) for name in ["variable", *(["data"] if data else []), *ends]]
    yield [*header[: -len(ends)], *dims, *header[-len(ends) :]]
    chosen = np.arange(len(runs.names))
    chosen = chosen if measure == "level" else runs.compared(chosen)
    for name, variable in variables.items():
        step = max(1, 2**20 * len(runs.names) // max(variable.size, 1))
        for start in range(0, len(chosen), step):
            block = [runs.names[run] for run in chosen[start : start + step]]
            taken = slicer.take(name, where={"scenario": block}, measure=measure)
            keys = list(taken.labels)
            places = [keys.index(dim) if dim in keys else None for dim in dims]
            for row in tidy.rows(taken):
                labels = ["" if place is None else row[place] for place in places]
                end = row[len(keys) :] if measure == "percent" else (row[-2], "", row[-1])
                yield [name, *data, *labels, *end]
        for run in chosen[~runs.is_solved[chosen]]:
            yield [name, *data, runs.names[run], *[""] * (len(dims) + len(ends) - 3), runs.status[run], ""]
