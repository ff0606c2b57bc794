"""A result as one file, in the format that its name ends with."""

import csv
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from pathlib import Path

import numpy as np
import xarray as xr

from labmod import store
from labmod.data.netcdf_writing import write_netcdf
from labmod.data.safe_writing import check_output, replacing
from labmod.errors import LabmodError, LabmodWarning, suggestion
from labmod.explore.report import report
from labmod.explore.sources import Source, levels_from, numeric_variables, result_from, subset
from labmod.results import selection, tidy_tables
from labmod.results.deviations import ready_for
from labmod.results.headlines import data_notice
from labmod.results.slices import MEASURES, Slicer
from labmod.store.solution_files import is_solution_file

SUFFIXES = (".html", ".xlsx", ".csv", ".nc", ".har", ".zip")
BLOCK_CELLS = 2**20
TOO_LARGE_TO_MAIL = 20_000_000


def export(
    result: Source,
    path: str | os.PathLike[str],
    *,
    keep: Sequence[str] = (),
    scenarios: Sequence[str] = (),
    measure: str = "level",
    against: str | None = None,
    with_data: bool = True,
    force: bool = False,
) -> None:
    """Write a result, or a store, as .html, .xlsx, .csv, .nc, .har or .zip.

    ``keep`` and ``scenarios`` choose a part; weights and baselines come along. A workbook or a CSV file can
    hold ``measure="change"`` or ``"percent"`` in place of levels, and ``against`` names a run or
    policy to take them from in place of the baseline. Only a zip file carries the model's input
    data, which ``with_data=False`` leaves out.

    The ending of ``path`` chooses the format, and ``force`` replaces a file that is there.

    >>> result = lm.load("standard").solve("no-tariffs")
    >>> lm.explore.export(result, "output.xlsx", keep=["output"], measure="percent")
    """
    target = Path(path).expanduser()
    suffix = _checked_suffix(target, measure)
    if against is not None and measure == "level":
        raise LabmodError('against goes with measure="percent" or "change", in a .xlsx or .csv file.')
    check_output(target, force)
    if (
        suffix == ".zip"
        and isinstance(result, str | os.PathLike)
        and not (keep or scenarios or is_solution_file(result))
    ):
        store.copy(result, target, force=force, with_data=with_data)
        return
    whole = result_from(result) if suffix in (".csv", ".nc", ".zip") else levels_from(result)
    whole, still_to_take = ready_for(whole, None if measure == "level" else measure, against)
    part, measure = subset(whole, keep, scenarios), still_to_take or "level"
    slicer = Slicer(part)
    slicer.runs.warn_of_unsolved()
    if suffix == ".zip":
        store.save(part, target, force, with_data=with_data)
        return
    with replacing(target, force) as draft:
        if suffix == ".html":
            _write_report(part, draft)
        elif suffix == ".xlsx":
            from labmod.explore.workbook import write_workbook

            write_workbook(slicer, draft, measure)
        elif suffix == ".har":
            from labmod.explore.header_arrays import write_header_arrays

            write_header_arrays(slicer, draft, target)
        elif suffix == ".nc":
            _write_netcdf(part, draft)
        else:
            _write_csv(slicer, draft, measure)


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
    packed = {name: {"zlib": True, "complevel": 1} for name, array in arrays.items() if array.size > 10_000}
    write_netcdf(xr.Dataset(arrays, coords, result.attrs), path, packed)


def _write_csv(slicer: Slicer, path: Path, measure: str) -> None:
    """One number a row, under one header for all variables; a run with no solution has one row in each."""
    result, runs = slicer.result, slicer.runs
    variables = numeric_variables(result)
    own = [dim for variable in variables.values() for dim in selection.own_dimensions(variable)]
    dims = list(dict.fromkeys([*(dim for dim in selection.ALWAYS_KEPT if dim in result.dims), *own]))
    data = {"data": "reconstructed"} if data_notice(result) else {}
    starts, ends = (
        ["variable", *data],
        ["units", *(["change"] if measure == "percent" else []), "note", "value"],
    )
    header = [
        *(selection.distinct(name, dims) for name in starts),
        *dims,
        *(selection.distinct(name, dims) for name in ends),
    ]
    chosen = np.arange(len(runs.names))
    chosen = chosen if measure == "level" else runs.compared(chosen)
    # Excel needs the byte-order mark to read Arabic.
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        tidy_tables.write_csv(stream, [header])
        for name, variable in variables.items():
            start = [tidy_tables.as_text(name), *data.values()]
            step = max(1, BLOCK_CELLS * len(runs.names) // max(variable.size, 1))
            for block in np.split(chosen, range(step, len(chosen), step)):
                taken = slicer.take(
                    name, where={"scenario": [runs.names[run] for run in block]}, measure=measure
                )
                # Making each label safe once is much quicker than checking every cell.
                safe = {
                    key: [tidy_tables.as_text(label) for label in labels]
                    for key, labels in taken.labels.items()
                }
                labels, figures = tidy_tables.tidy_columns(
                    replace(taken, labels=safe, level_units=tidy_tables.as_text(taken.level_units))
                )
                columns = [
                    *(labels.get(dim, repeat("")) for dim in dims),
                    *(figures.get(end, repeat("")) for end in ends),
                ]
                csv.writer(stream, lineterminator="\n").writerows(
                    zip(*map(repeat, start), *columns, strict=False)
                )
            blanks = [""] * (len(dims) + len(ends) - 3)
            unsolved = chosen[~runs.is_solved[chosen]]
            tidy_tables.write_csv(
                stream, ([*start, runs.names[run], *blanks, runs.status[run], ""] for run in unsolved)
            )
