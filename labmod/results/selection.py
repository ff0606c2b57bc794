"""Finding dimensions, groupings and labels from the names that users give."""

from collections.abc import Container, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.dims.labels import as_list
from labmod.errors import LabmodError, listing, suggestion

ALWAYS_KEPT = ("scenario", "year")


def distinct(name: str, taken: Container[Hashable]) -> str:
    """A name of labmod's own, kept apart from a model's names that happen to be the same."""
    return distinct(name + "_", taken) if name in taken else name


def find_variable(result: xr.Dataset, name: str) -> xr.Variable:
    if not isinstance(name, str) or name not in result.data_vars:
        raise LabmodError(f"The result has no variable {name!r}. {suggestion(name, result.data_vars)}")
    return result.variables[name]


def own_dimensions(variable: xr.Variable) -> list[str]:
    return [str(dim) for dim in variable.dims if dim not in ALWAYS_KEPT]


def groupings(result: xr.Dataset, dimension: str) -> list[str]:
    """The coordinates along a dimension, other than its own labels."""
    variables = result.variables
    return [str(name) for name in result.coords if name != dimension and variables[name].dims == (dimension,)]


def labels_of(result: xr.Dataset, coordinate: str) -> list[Any]:
    if coordinate not in result.variables:
        return list(range(result.sizes[coordinate]))
    return result.variables[coordinate].values.tolist()


def locate(result: xr.Dataset, name: str, key: str) -> tuple[str, str]:
    """The dimension of variable ``name`` that ``key`` runs along, and the coordinate that it stands for."""
    dims = [str(dim) for dim in result.variables[name].dims]
    along = {dim: dim for dim in dims} | {group: dim for dim in dims for group in groupings(result, dim)}
    if key in along:
        return along[key], key
    # A grouping whose name was taken is stored as DIMENSION_NAME.
    prefixed = [f"{dim}_{key}" for dim in dims if along.get(f"{dim}_{key}") == dim]
    if len(prefixed) == 1:
        return along[prefixed[0]], prefixed[0]
    if prefixed:
        raise LabmodError(f"For {name!r}, {key!r} could mean any of {listing(prefixed)}. Name one in full.")
    choices = [choice for choice in along if choice not in ("compared_with", "status", "share_of")]
    raise LabmodError(f"{name!r} has no dimension or grouping {key!r}. {suggestion(key, choices)}")


def positions(result: xr.Dataset, name: str, where: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """For each dimension that ``where`` narrows, the positions that meet all of its conditions."""
    chosen: dict[str, np.ndarray] = {}
    for key, wanted in where.items():
        dimension, coordinate = locate(result, name, key)
        found = matches(labels_of(result, coordinate), as_list(wanted), key)
        chosen[dimension] = np.intersect1d(chosen.get(dimension, found), found)
        if not len(chosen[dimension]):
            raise LabmodError(f"No {dimension} meets all of the conditions on it.")
    return chosen


def matches(labels: Sequence[Any], wanted: Sequence[Any], key: str) -> np.ndarray:
    places: dict[Any, list[int]] = {}
    for position, label in enumerate(labels):
        places.setdefault(label, []).append(position)
    found = [position for item in wanted for label in _read(item, places, key) for position in places[label]]
    return np.unique(np.array(found, dtype=int))


def _read(item: Any, labels: Mapping[Any, object], key: str) -> list[Any]:
    """The labels that an item names: itself, or what it spells when typed, such as 2015:2020 or A,B."""
    if isinstance(item, str | int | float | np.generic) and item in labels:
        return [item]
    text = str(item).strip()
    alike = [label for label in labels if str(label).strip().casefold() == text.casefold()]
    if len(alike) == 1:
        return alike
    if "," in text:
        return [label for part in text.split(",") for label in _read(part, labels, key)]
    numbers = [label for label in labels if isinstance(label, int | float) and label == label]
    if numbers:
        first, colon, last = text.partition(":")
        try:
            low, high = float(first or "-inf"), float((last if colon else first) or "inf")
        except ValueError:
            low = high = np.nan
        if text and (inside := [label for label in numbers if low <= label <= high]):
            return inside
        raise LabmodError(f"There is no {key} {text}: it runs from {min(numbers):g} to {max(numbers):g}.")
    raise LabmodError(f"There is no {key} {text!r}. {suggestion(text, labels)}")
