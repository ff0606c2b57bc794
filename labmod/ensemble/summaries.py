"""What an ensemble comes to, policy by policy.

Baselines never count. Unsolved runs are left out, with a warning.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results import policies
from labmod.results.driver_shares import fit, shared_inputs
from labmod.results.scenario_axis import Runs

QUANTILES = (0.05, 0.5, 0.95)

Result = TypeVar("Result", xr.Dataset, xr.DataArray)


def summarise(result: Result, *, quantiles: Sequence[float] = QUANTILES) -> Result:
    """The mean, standard deviation and quantiles over the scenarios, along a new dimension ``statistic``.

    Takes a result, a variable, an aggregate, or deviations of any of them. A cell that is undefined in any
    scenario is NaN. The attribute ``scenarios_counted`` says how many scenarios the figures rest on.
    Several policies are never pooled: they stand along a dimension ``policy``, each with its own count.
    ``quantiles`` are fractions between 0 and 1.

    >>> cuts = lm.Scenario("cuts", [lm.Shock("tariff_rate", percent=[-25, -50, -100])])
    >>> result = lm.sweep(lm.load("standard"), cuts, store=None, keep=["real_gdp"])
    >>> print(lm.ensemble.summarise(lm.deviation(result["real_gdp"]))["statistic"].values.tolist())
    ['mean', 'sd', '5%', '50%', '95%']
    """
    shares: np.ndarray = np.atleast_1d(np.asarray(quantiles, dtype=float))
    if not ((shares >= 0) & (shares <= 1)).all():
        raise LabmodError(f"Quantiles lie between 0 and 1, such as 0.95, but these are {listing(shares)}.")
    groups = _solved_by_policy(result)
    parts = {
        policy: _statistics(result.isel(scenario=solved), shares)
        for policy, solved in groups.items()
        if len(solved)
    }
    return _side_by_side(result, parts, groups) if len(groups) > 1 else parts.popitem()[1]


def _statistics(counted: Result, shares: np.ndarray) -> Result:
    labels = ["mean", "sd", *(f"{100 * share:g}%" for share in shares)]

    def figures(values: np.ndarray) -> np.ndarray:
        spread = values.std(-1, ddof=1) if values.shape[-1] > 1 else np.full(values.shape[:-1], np.nan)
        return np.stack([values.mean(-1), spread, *np.quantile(values, shares, axis=-1)], -1)

    summary = xr.apply_ufunc(
        figures,
        counted,
        input_core_dims=[["scenario"]],
        output_core_dims=[["statistic"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"statistic": len(labels)}, "allow_rechunk": True},
        keep_attrs=True,
    )
    summary = summary.assign_coords(statistic=labels).transpose("statistic", ...)
    for variable in summary.data_vars.values() if isinstance(summary, xr.Dataset) else [summary]:
        # Quantiles do not add up, so the rule for aggregation no longer holds.
        variable.attrs = {
            key: value for key, value in variable.attrs.items() if key not in ("aggregate", "weights")
        }
    return summary.assign_attrs(scenarios_counted=counted.sizes["scenario"])


def drivers(array: xr.DataArray) -> xr.Dataset:
    """Which swept inputs account for the spread of a variable, an aggregate or a deviation.

    Fits the sum of one smooth curve for each input. ``share`` is the part of the variance that an
    input's curve explains, and ``unexplained`` the part that is left, mostly from inputs acting together.
    ``slope`` is the change for one unit of the input, from a straight-line fit to all of them.
    Among several policies, each that has draws gets its own fit, along a dimension ``policy``.

    ``array`` comes from a sweep.

    >>> rises = lm.Shock("productivity", percent={"uniform": [0, 2]})
    >>> result = lm.sweep(lm.load("standard"), lm.Scenario("rises", [rises]), store=None, draws=8)
    >>> print(lm.ensemble.drivers(result["real_gdp"])["share"].to_series().round(2).to_dict())
    {'productivity_percent': 1.0}
    """
    if not isinstance(array, xr.DataArray):
        raise LabmodError(
            "drivers takes one variable, such as lm.aggregate(result, name), not a whole result."
        )
    groups = _solved_by_policy(array)
    if len(groups) == 1:
        return fit(array.isel(scenario=groups.popitem()[1]))
    drawn, parts = policies.is_draw(array), {}
    groups = {policy: solved for policy, solved in groups.items() if drawn[solved].any()}
    if not groups:
        raise LabmodError("These are named scenarios, with no swept inputs.")
    for policy, solved in groups.items():
        try:
            parts[policy] = fit(array.isel(scenario=solved))
        except LabmodError as error:
            raise LabmodError(f"Policy {policy!r}: {error}") from None
    return _side_by_side(array.to_dataset(name=array.name or "value"), parts, groups)


def unstack(result: Result) -> Result:
    """A grid's scenarios with one dimension for each swept input. Runs with no solution are NaN.

    Several policies that sweep the same inputs get a dimension ``policy`` too. ``result`` is a sweep, one
    of its variables, or their deviations.

    >>> cuts = lm.Shock("tariff_rate", percent=[-50, -100])
    >>> grid = lm.Scenario("grid", [cuts], parameters={"armington": [1.5, 2, 4]})
    >>> result = lm.sweep(lm.load("standard"), grid, store=None, keep=["real_gdp"])
    >>> dict(lm.ensemble.unstack(lm.deviation(result["real_gdp"])).sizes)
    {'armington': 3, 'tariff_rate_percent': 2}
    """
    runs = Runs(result)
    runs.warn_of_unsolved()
    groups = policies.members(result, runs)
    if len(groups) < 2:
        return _grid(result.isel(scenario=runs.scenarios))
    name = policies.dimension_for(result)
    parts = [result.isel(scenario=each).drop_vars(name, errors="ignore") for each in groups.values()]
    if len({tuple(shared_inputs(part)) for part in parts}) > 1:
        raise LabmodError(
            f"The policies {listing(groups)} sweep different inputs. "
            f"Select one first, as in result.sel(scenario=result.{name} == {next(iter(groups))!r})."
        )
    grids: Any = [_grid(part) for part in parts]
    return xr.concat(
        grids, pd.Index(list(groups), name=name), coords="different", compat="equals", join="outer"
    )


def _grid(scenarios: Result) -> Result:
    inputs = shared_inputs(scenarios)
    if not inputs:
        raise LabmodError("These scenarios have no swept inputs.")
    count = scenarios.sizes["scenario"]
    points = len(np.unique(np.column_stack(list(inputs.values())), axis=0))
    if points < count or np.prod([len(set(values)) for values in inputs.values()], dtype=float) != count:
        raise LabmodError(
            f"These scenarios are no full grid over {listing(inputs)}, so they cannot be unstacked."
        )
    return (
        scenarios.set_index(scenario=list(inputs)).unstack("scenario")
        if len(inputs) > 1
        else (scenarios.swap_dims(scenario=next(iter(inputs))))
    )


def _side_by_side(whole: Result, parts: Mapping[str, Result], groups: Mapping[str, np.ndarray]) -> Result:
    """A policy with no solved run has its place, and no numbers."""
    name, counts = policies.dimension_for(whole), [len(solved) for solved in groups.values()]
    pieces: Any = list(parts.values())
    joined = xr.concat(
        pieces, pd.Index(list(parts), name=name), coords="minimal", compat="override", join="outer"
    )
    joined = joined.reindex({name: list(groups)}).assign_coords(scenarios_counted=(name, counts))
    return joined.assign_attrs(scenarios_counted=sum(counts))


def _solved_by_policy(result: Result) -> dict[str, np.ndarray]:
    if not isinstance(result, xr.Dataset | xr.DataArray):
        raise LabmodError(f"Give a result or one of its variables, not a {type(result).__name__}.")
    runs = Runs(result)
    solved = runs.scenarios[runs.is_solved[runs.scenarios]]
    if not len(solved) or "scenario" not in result.dims:
        raise LabmodError(f"There are no solved scenarios to summarise. {runs.unsolved()}".strip())
    if message := runs.unsolved(runs.scenarios):
        message += f" These figures rest on the other {len(solved):,}, and may understate the range."
        warnings.warn(message, LabmodWarning, stacklevel=3)
    return {policy: each[runs.is_solved[each]] for policy, each in policies.members(result, runs).items()}
