"""A part of a result that can still be aggregated and compared: weights and baselines come along."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.dims.labels import as_list
from labmod.errors import LabmodError, suggestion
from labmod.results import selection
from labmod.results.scenario_axis import ABSENT, Runs

# In a Dataset's encoding, which selections hand on and no file keeps.
_WHOLE = "cells_when_whole"


def mark_whole(result: xr.Dataset) -> xr.Dataset:
    result.encoding[_WHOLE] = _cells(result)
    return result


def is_part(result: xr.Dataset) -> bool:
    """Whether runs, variables or labels have been left out since the result was solved or opened."""
    return _cells(result) < result.encoding.get(_WHOLE, 0)


def _cells(result: xr.Dataset) -> int:
    return sum(each.size for each in result.data_vars.variables.values())


def part_of(
    result: xr.Dataset, keep: Sequence[str] = (), where: Mapping[str, Any] | None = None
) -> xr.Dataset:
    """``where`` selects by any dimension or grouping, and by policy or swept input."""
    if names := [name.strip() for given in as_list(keep) for name in given.split(",")]:
        weights = [selection.find_variable(result, name).attrs.get("weights") for name in names]
        result = result[list(dict.fromkeys([*names, *(name for name in weights if name in result)]))]
    chosen: dict[str, np.ndarray] = {}
    for key, wanted in (where or {}).items():
        keys = {str(name): each.dims for name, each in result.coords.variables.items() if each.ndim == 1}
        if key not in keys:
            raise LabmodError(f"There is no dimension or grouping {key!r} here. {suggestion(key, keys)}")
        dim, found = (
            str(keys[key][0]),
            selection.matches(selection.labels_of(result, key), as_list(wanted), key),
        )
        chosen[dim] = np.intersect1d(chosen.get(dim, found), found)
        if not len(chosen[dim]):
            raise LabmodError(f"No {dim} meets all of the conditions on it.")
    if "scenario" in chosen:
        runs, asked = Runs(result), chosen["scenario"]
        asked = np.union1d(asked, np.flatnonzero(np.isin(runs.whole, runs.whole[asked])))
        asked = np.union1d(asked, runs.baseline[asked])
        chosen["scenario"] = asked[asked != ABSENT]
    return result.isel(chosen)


def lacking_weights(result: xr.Dataset) -> list[str]:
    """The weights that some variable needs for its means, and that are not here."""
    return sorted(
        {
            each.attrs["weights"]
            for each in result.data_vars.variables.values()
            if each.attrs.get("weights") and each.attrs["weights"] not in result.variables
            if any(each.sizes[dim] > 1 for dim in selection.own_dimensions(each))
        }
    )
