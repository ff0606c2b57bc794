"""Deviations from the baseline."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, listing, suggestion
from labmod.results.comparisons import rebased
from labmod.results.scenario_axis import ABSENT, Runs
from labmod.results.tablo_layout import KIND

KINDS = ("percent", "change")
# A level this small beside the other one is zero but for the solver's rounding.
NEGLIGIBLE = 1e-9
_BASELINE = "baseline_levels"  # in the encoding of a deviation, which no file keeps

Result = TypeVar("Result", xr.Dataset, xr.DataArray)


def deviation(result: Result, kind: str = "percent", *, against: str | None = None) -> Result:
    """Each scenario against its own baseline, as ``"percent"`` or ``"change"``; baselines are left out.

    Takes a result, one of its variables, or what ``aggregate`` returns. A per-cent change from zero, or
    across a change of sign, is NaN. So is any comparison with a failed or pending run, with a warning.
    ``against`` names a run to compare with in place of the baseline, or a sweep's policy, draw by draw.
    ``kind`` chooses between the two.

    >>> result = lm.load("standard").solve("no-tariffs")
    >>> print(lm.deviation(result["tariff_revenue"], "percent").to_pandas().round(1))
    commodity   cbread  cmilk
    scenario
    no-tariffs  -100.0 -100.0
    """
    if kind not in KINDS:
        raise LabmodError(f"There is no deviation {kind!r}. {suggestion(kind, KINDS)}")
    if not isinstance(result, xr.Dataset | xr.DataArray):
        raise LabmodError(f"deviation takes a result or an aggregate, not a {type(result).__name__}.")
    if holds_deviations(result):
        raise LabmodError("These are deviations already. Take deviations of the levels that solve returns.")
    result = rebased(result, against)
    runs = Runs(result)
    chosen = runs.compared(np.arange(len(runs.names)))
    runs.warn_of_unsolved()
    coords = result.coords.to_dataset().isel(scenario=chosen).coords
    if isinstance(result, xr.DataArray):
        deviated = _deviate(result.variable, runs, chosen, kind)
        array = xr.DataArray(deviated, coords, name=result.name)
        array.encoding = deviated.encoding
        return array
    arrays: dict[Hashable, xr.Variable] = {
        name: _deviate(variable, runs, chosen, kind)
        for name, variable in result.data_vars.variables.items()
        if "scenario" in variable.dims and variable.dtype.kind in "fiu"
    }
    return xr.Dataset(arrays, coords, result.attrs)


def ready_for(result: xr.Dataset, measure: str | None, against: str | None) -> tuple[xr.Dataset, str | None]:
    """The result to read, and the measure still to be taken: none, if it holds those deviations already."""
    held = {each.attrs.get("deviation", "") for each in result.data_vars.variables.values()} - {""}
    if not held:
        return rebased(result, against), measure
    if against is not None or (measure is not None and held != {measure}):
        raise LabmodError(
            f"This result holds only deviations from {Runs(result).against} ({listing(sorted(held))}). "
            "Anything else needs the levels that solve returns."
        )
    return result, None


def in_words(measure: str, units: str, against: str) -> str:
    """What numbers are, such as "per cent against the baseline". ``units`` are those of the levels."""
    change = f"change from {against}" + (f", {units}" if units else "")
    return {"change": change, "percent": f"per cent against {against}"}.get(measure, units)


def require_levels(result: xr.Dataset, purpose: str) -> None:
    if holds_deviations(result):
        raise LabmodError(
            f"{purpose} needs levels, and this result holds only deviations. Give the original."
        )


def rounding_noise(array: xr.DataArray, sizes: np.ndarray) -> np.ndarray:
    """How far cells of these sizes move by rounding alone. A deviation has the noise of its levels."""
    kind, behind = array.attrs.get("deviation"), 1.0
    if kind == "percent":
        behind = 100.0
    elif kind == "change" and _BASELINE in array.encoding:
        behind = np.nanmax(np.abs(np.asarray(array.encoding[_BASELINE])), initial=behind)
    return NEGLIGIBLE * np.maximum(sizes, behind)


def holds_deviations(result: xr.Dataset | xr.DataArray) -> bool:
    variables = result.variables.values() if isinstance(result, xr.Dataset) else [result.variable]
    return any("deviation" in variable.attrs for variable in variables)


def may_change_sign(attrs: Mapping[Any, Any]) -> bool:
    """GEMPACK's per-cent variables are defined by their per cent, which may be below -100."""
    return attrs.get(KIND) == "percent"


def percent_change(level: Any, baseline: Any, whole: Any) -> Any:
    """NaN where the baseline is zero, or the sign changes between it and ``whole``.

    ``whole`` is ``level`` itself, except that a share by shock is defined wherever its scenario is.
    """
    from_zero = abs(baseline) <= NEGLIGIBLE * abs(whole)
    crosses = (np.sign(whole) * np.sign(baseline) < 0) & (abs(whole) > NEGLIGIBLE * abs(baseline))
    return 100 * (level - baseline) / np.where(from_zero | crosses | (baseline == 0), np.nan, baseline)


def _deviate(variable: xr.Variable, runs: Runs, chosen: np.ndarray, kind: str) -> xr.Variable:
    levels = variable.transpose("scenario", ...).data
    if not runs.is_solved.all():
        levels = np.where(runs.is_solved.reshape(-1, *[1] * (levels.ndim - 1)), levels, np.nan)
    baselines = runs.baseline[chosen]
    level = levels[chosen]
    baseline = levels[baselines[:1] if len(set(baselines)) == 1 else baselines]
    attrs = {**variable.attrs, "deviation": kind}
    if kind == "percent":
        wholes = np.where(runs.whole[chosen] == ABSENT, chosen, runs.whole[chosen])
        whole = levels[wholes] if runs.is_share.any() else level
        values = percent_change(level, baseline, baseline if may_change_sign(attrs) else whole)
        attrs["units"] = "percent"
    else:
        values = level - baseline
    if kind == "percent" or attrs.get("aggregate") != "sum":
        attrs = {key: value for key, value in attrs.items() if key not in ("aggregate", "weights")}
    dims = ("scenario", *(dim for dim in variable.dims if dim != "scenario"))
    return xr.Variable(dims, values, attrs, {_BASELINE: baseline}).transpose(*variable.dims)
