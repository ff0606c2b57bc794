"""Which runs are draws of one policy. Only those are ever pooled into a range."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from labmod.results.scenario_axis import Runs
from labmod.results.selection import distinct

NAME = "policy"
ATTRIBUTES = {"long_name": "Policy", "role": "policy"}
_UNNAMED = "draws"

Result = xr.Dataset | xr.DataArray


def coordinate_of(result: Result) -> str | None:
    for name, each in result.coords.variables.items():
        is_along = each.dims == result.coords["scenario"].dims
        # Beside a single run, a label selected from a dimension called policy would look the same.
        is_along &= bool(each.dims) or each.attrs.get("role") == "policy"
        if re.fullmatch(f"{NAME}_*", str(name)) and is_along and each.dtype.kind in "OUT":
            return str(name)
    return None


def dimension_for(result: Result) -> str:
    """The name under which the policies stand side by side."""
    variables = result.data_vars if isinstance(result, xr.Dataset) else [result.name]
    return coordinate_of(result) or distinct(NAME, {*result.coords, *result.dims, *variables})


def swept_inputs(result: Result) -> dict[str, np.ndarray]:
    """Each numeric coordinate along ``scenario``: NaN in the runs that do not have it."""
    return {
        str(name): each.values.astype(float)
        for name, each in result.coords.variables.items()
        if each.dims == ("scenario",) and each.dtype.kind in "fiu"
    }


def is_draw(result: Result) -> np.ndarray:
    """For each run, whether a list, a distribution or a table's row gave it an input."""
    blank = np.zeros(result.coords["scenario"].size, dtype=bool)
    return np.any([blank, *(~np.isnan(values) for values in swept_inputs(result).values())], axis=0)


def members(result: Result, runs: Runs | None = None) -> dict[str, np.ndarray]:
    """The positions of each policy's scenarios, solved or not. A named scenario is a policy of one."""
    runs, name = runs or Runs(result), coordinate_of(result)
    stated = np.atleast_1d(result.coords[name].values) if name else [""] * len(runs.names)
    is_pooled = is_draw(result) | (name is None and not _is_from_a_model(result))
    found: dict[str, list[int]] = {}
    for run in runs.scenarios.tolist():
        found.setdefault(str(stated[run]) or (_UNNAMED if is_pooled[run] else runs.names[run]), []).append(
            run
        )
    return {policy: np.array(positions) for policy, positions in found.items()}


def _is_from_a_model(result: Result) -> bool:
    """Runs that someone put together by hand say nothing of their kind, and count as draws."""
    pairing = result.coords["compared_with"].attrs if "compared_with" in result.coords else {}
    return bool({"model_hash", "role"} & {*result.attrs, *pairing})


def labelled(result: xr.Dataset, designs: Sequence[str]) -> xr.Dataset:
    """With the coordinate, worked out from the runs' names where it is lacking.

    ``designs`` are the names of the files that were swept, if the result records them.
    """
    if coordinate_of(result):
        return result
    runs, drawn = Runs(result), is_draw(result)
    draws = [run for run in runs.scenarios.tolist() if drawn[run]]
    numbered = {run: re.fullmatch(r"(.*)-\d+( \(\d+\))?", runs.names[run]) for run in draws}
    stems = {run: found[1] + (found[2] or "") for run, found in numbered.items() if found}
    if designs:
        stems = {run: stem for run, stem in stems.items() if stem in designs}
    # Draws that bear the names of a table's rows belong to the design whose name no run bears.
    rest = next(iter(sorted(set(designs) - set(stems.values()))), _UNNAMED)
    labels = np.full(len(runs.names), "", dtype=object)
    for run in runs.scenarios.tolist():
        labels[run] = runs.names[run]
    for run in draws:
        labels[run] = designs[0] if len(designs) == 1 else stems.get(run, rest)
    return result.assign_coords({dimension_for(result): ("scenario", labels, ATTRIBUTES)})
