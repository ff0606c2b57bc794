"""A result against one of GEMPACK's, in the numbers that GEMPACK prints.

GEMPACK works in single precision, ignores letter case, and cuts elements' names to twelve characters.
"""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results.scenario_axis import Runs
from labmod.results.selection import labels_of, own_dimensions
from labmod.results.tablo_layout import KIND, OTHER_SHOCKS, SOLVED_BY

TOLERANCE = 1e-4
_SINGLE = 2.0**-23
_ZERO = 1e-8
_LABEL_LENGTH = 12


def is_from_gempack(result: xr.Dataset) -> bool:
    return result.attrs.get(SOLVED_BY) == "GEMPACK"


def largest_gaps(first: xr.Dataset, second: xr.Dataset) -> tuple[list[list[Any]], list[str]]:
    """A row for each variable that both have, and the names of the runs compared."""
    results = (first, second)
    if any("year" in each.dims for each in results):
        raise LabmodError("A solution file holds one period, so compare it with a run that has no years.")
    held = [
        {
            str(name).lower(): str(name)
            for name, each in result.data_vars.items()
            if each.attrs.get(KIND) in ("percent", "change")
        }
        for result in results
    ]
    if not (shared := [key for key in held[0] if key in held[1]]):
        models = [each.attrs.get("model") for each in results]
        raise LabmodError(f"These results, of {listing(models)}, have no GEMPACK variable in common.")
    theirs = int(is_from_gempack(second))
    # labmod also has the variables that GEMPACK substitutes out, which is no cause for a warning.
    suspect = [own for own, result in zip(held, results, strict=True) if is_from_gempack(result)]
    if lacking := [name for own in suspect for key, name in own.items() if key not in shared]:
        message = f"Not compared, since one result has no numbers for them: the variables {listing(lacking)}."
        warnings.warn(message, LabmodWarning, stacklevel=3)
    runs = [Runs(each) for each in results]
    positions = _matched(*runs)
    names = [runs[0].names[run] for run in positions[0]]
    # Where a change is truly zero, GEMPACK prints what rounding leaves of its largest ones.
    changes = (each for each in results[theirs].data_vars.values() if each.attrs.get(KIND) == "change")
    sizes = (abs(_printed(each.variable, runs[theirs], positions[theirs])) for each in changes)
    noise = _SINGLE * max((np.nan_to_num(each).max() for each in sizes), default=0)
    rows = []
    for key in shared:
        labels = [
            [labels_of(r, dim) for dim in own_dimensions(r[h[key]].variable)]
            for r, h in zip(results, held, strict=True)
        ]
        if _cut(labels[0]) != _cut(labels[1]):
            raise LabmodError(
                f"The variable {held[0][key]!r} has other elements in one result than in the other."
            )
        sides = [_printed(results[k][held[k][key]].variable, runs[k], positions[k]) for k in (0, 1)]
        size = np.abs(sides[theirs])
        if first[held[0][key]].attrs[KIND] == "change":  # often a small difference of large values
            size = np.nan_to_num(size).max()
        gaps = np.nan_to_num(abs(sides[0] - sides[1]) / np.maximum(1, size))
        if first[held[0][key]].attrs[KIND] == "change":
            gaps[(abs(sides[1 - theirs]) < _ZERO) & (abs(sides[theirs]) < noise)] = 0
        gaps[np.isnan(sides[1 - theirs]) & ~np.isnan(sides[theirs])] = np.inf
        cell = np.unravel_index(gaps.argmax(), gaps.shape)
        at = ", ".join(str(each[k]) for each, k in zip([names, *labels[0]], cell, strict=True))
        rows.append([held[0][key], at, sides[0][cell], sides[1][cell], gaps[cell]])
    return rows, names


def _cut(labels: list[list[Any]]) -> list[list[str]]:
    return [[str(label)[:_LABEL_LENGTH].strip().lower() for label in each] for each in labels]


def _matched(first: Runs, second: Runs) -> list[list[int]]:
    """One whole run of each, by name unless there is no choice; then their subtotals, by description."""
    wholes = [
        {
            each.names[run].lower(): int(run)
            for run in each.scenarios
            if each.is_solved[run] and not each.is_share[run]
        }
        for each in (first, second)
    ]
    if common := [name for name in wholes[0] if name in wholes[1]]:
        chosen = [own[common[0]] for own in wholes]
    elif all(len(own) == 1 for own in wholes):
        chosen = [next(iter(own.values())) for own in wholes]
    else:
        raise LabmodError(
            f"One result has the runs {listing(wholes[0])}, and the other {listing(wholes[1])}. "
            "Run only the command file that made the solution file."
        )
    parts = [
        {
            " ".join(each.names[run].removeprefix(each.names[whole]).lower().split()): int(run)
            for run in np.flatnonzero(each.whole == whole)
        }
        for each, whole in zip((first, second), chosen, strict=True)
    ]
    shared = [
        name for name in parts[0] if name in parts[1] and name != f": {OTHER_SHOCKS}"
    ]  # not GEMPACK's own
    return [[own[name] for name in shared] for own in parts]


def _printed(variable: xr.Variable, runs: Runs, chosen: list[int]) -> np.ndarray:
    level, before = (
        variable.isel(scenario=at).transpose("scenario", ...).values for at in (chosen, runs.baseline[chosen])
    )
    return 100 * (level / before - 1) if variable.attrs[KIND] == "percent" else level - before
