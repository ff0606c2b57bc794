"""A result from memory or from a store, and the part of it that an export is to hold."""

import os
from collections.abc import Sequence
from typing import TypeAlias

import xarray as xr

from labmod import store
from labmod.errors import LabmodError
from labmod.results.deviations import holds_deviations
from labmod.results.parts import part_of
from labmod.results.scenario_axis import Runs

Source: TypeAlias = xr.Dataset | str | os.PathLike[str]


def levels_from(source: Source) -> xr.Dataset:
    if holds_deviations(result := result_from(source)):
        raise LabmodError("Give the levels that solve returns: deviations are worked out from them.")
    return result


def result_from(source: Source) -> xr.Dataset:
    result = store.open(source, use_dask=False) if isinstance(source, str | os.PathLike) else source
    if not isinstance(result, xr.Dataset):
        raise LabmodError(f"Give a whole result, or the path of a store, not a {type(result).__name__}.")
    Runs(result)
    return result if "scenario" in result.dims else result.expand_dims("scenario")


def subset(result: xr.Dataset, variables: Sequence[str], scenarios: Sequence[str]) -> xr.Dataset:
    """The variables with their weights, and the scenarios with their baselines and shares by shock."""
    return part_of(result, variables, {"scenario": scenarios} if scenarios else None)


def numeric_variables(result: xr.Dataset) -> dict[str, xr.Variable]:
    variables = result.data_vars.variables
    names = sorted((name for name in variables if variables[name].dtype.kind in "fiub"), key=str)
    return {str(name): variables[name] for name in names}


def too_large(result: xr.Dataset, what: str, most: int) -> str:
    """A request to choose, if the result has more than ``most`` numbers."""
    sizes = {name: variable.size for name, variable in numeric_variables(result).items()}
    if sum(sizes.values()) <= most:
        return ""
    largest = ", ".join(f"{name} ({sizes[name]:,})" for name in sorted(sizes, key=lambda n: -sizes[n])[:3])
    return (
        f"These results hold {sum(sizes.values()):,} numbers in {result.sizes['scenario']:,} runs, and "
        f"{what} takes at most {most:,}. Choose variables with --keep VARIABLE, or scenarios with "
        f"--scenario NAME (in Python, keep= and scenarios=). The largest variables are {largest}."
    )
