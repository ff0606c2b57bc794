"""Comparing runs with another run, or with another policy draw by draw, in place of the baseline."""

import warnings
from typing import TypeVar

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing, suggestion
from labmod.results import policies
from labmod.results.scenario_axis import Runs

Result = TypeVar("Result", xr.Dataset, xr.DataArray)


def rebased(result: Result, against: str | None) -> Result:
    """The same runs, with ``against`` standing where their baselines stood.

    Shares by shock are left out, since they split the difference from the baseline and no other.
    """
    if against is None:
        return result
    runs = Runs(result)
    groups: dict[str, np.ndarray] = policies.members(result, runs)
    if against == "baseline" and against not in groups:
        return result
    if against in groups and against not in runs.names:
        targets = groups[against]
    elif against in runs.names and not runs.is_share[runs.names.index(against)]:
        targets = np.array([runs.names.index(against)])
    else:
        nearest = suggestion(against, ["baseline", *groups])
        raise LabmodError(f"There is no run or policy {against!r} to compare with. {nearest}")
    partner, inputs = np.arange(len(runs.names)), policies.swept_inputs(result)
    is_kept = ~runs.is_share
    for policy, positions in groups.items():
        if len(targets) == 1:
            partner[positions] = targets[0]
        elif len(positions) == 1:
            is_kept[positions] = False
            _warn(f"{policy!r} is left out: it has no draws to pair with those of {against!r}.")
        elif policy != against:
            partner[positions] = _paired(runs, inputs, positions, targets, f"{policy!r} and {against!r}")
    compared = np.flatnonzero(partner != np.arange(len(partner)))
    if not len(compared):
        raise LabmodError(f"There is no other scenario here to compare with {against!r}.")
    baselines = np.array(runs.compared_with, dtype=object)
    if len(apart := compared[baselines[compared] != baselines[partner[compared]]]):
        _warn(
            f"{listing((runs.names[run] for run in apart), 3)} and {against!r} have different baselines. "
            "The comparison mixes the effect of policy with that of the parameters or baseline."
        )
    names = np.array(runs.names, dtype=object)[partner]
    result = result.assign_coords(compared_with=("scenario", names, {"role": "pairing", "against": against}))
    return result if is_kept.all() else result.isel(scenario=np.flatnonzero(is_kept))


def _paired(
    runs: Runs, inputs: dict[str, np.ndarray], own: np.ndarray, targets: np.ndarray, both: str
) -> np.ndarray:
    """For each of a policy's draws, the target with the same inputs; failing that, with the same number."""
    shared = [values for values in inputs.values() if not np.isnan(values[[*own, *targets]]).any()]
    is_as_many = len(own) == len(targets)
    if is_as_many and all((values[own] == values[targets]).all() for values in shared):
        return targets
    # An input of one name may be a policy's own lever, with other values in each. It cannot pair them.
    common = [values for values in shared if np.isin(values[own], values[targets]).all()]
    by_key = {tuple(values[run] for values in common): run for run in targets}
    partners = [by_key.get(tuple(values[run] for values in common)) for run in own]
    if len(by_key) == len(targets) and None not in partners:
        return np.array(partners)
    if is_as_many and all(
        runs.compared_with[one] == runs.compared_with[other] for one, other in zip(own, targets, strict=True)
    ):
        return targets
    counts = f"they have {len(own):,} and {len(targets):,} draws"
    cause = "their parameters were drawn differently" if is_as_many else counts
    raise LabmodError(
        f"{both} cannot be paired by draw: {cause}. Give both the same draws, seed and distributions, "
        "as `extends` does, or compare with one run by its name."
    )


def _warn(message: str) -> None:
    warnings.warn(message, LabmodWarning, stacklevel=4)
