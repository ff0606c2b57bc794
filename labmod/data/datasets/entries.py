"""What a format must remember about an array besides its values, and how to put a Dataset back together."""

import json
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, listing

TYPES = {"number": float, "integer": np.int64, "flag": bool, "text": str, "date": "datetime64[ns]"}
ABSENT = "absent"  # NaN, in a table where a blank means zero

_TYPE_OF_KIND = {"f": "number", "i": "integer", "u": "integer", "b": "flag", "M": "date"}


@dataclass
class Entry:
    """An "array"; the "labels" of a dimension; or another "coordinate", such as a grouping."""

    name: str
    kind: str
    dims: list[str]
    type: str
    attrs: dict[str, Any]


def entries(dataset: xr.Dataset) -> Iterator[tuple[Entry, np.ndarray]]:
    for name in (*dataset.data_vars, *dataset.coords):
        variable = dataset.variables[name]
        if variable.dtype.kind in "cmV":
            raise LabmodError(f"{name!r} holds values of type {variable.dtype}; use .nc or .zarr for it.")
        kind = (
            "array" if name in dataset.data_vars else "labels" if variable.dims == (name,) else "coordinate"
        )
        type_ = _TYPE_OF_KIND.get(variable.dtype.kind, "text")
        values = _as_text(variable.values) if type_ in ("text", "date") else variable.values
        if kind == "labels" and not dataset.indexes[name].is_unique:
            repeated = dataset.indexes[name][dataset.indexes[name].duplicated()]
            raise LabmodError(f"The dimension {name!r} has {listing(repeated)} twice. Rename one.")
        yield Entry(str(name), kind, list(map(str, variable.dims)), type_, dict(variable.attrs)), values


def _as_text(values: np.ndarray) -> np.ndarray:
    # numpy's strings of no fixed width cannot be cast to a fixed one directly.
    return (values.astype(object) if values.dtype.kind == "T" else values).astype(str)


def assemble(place: str, parts: list[tuple[Entry, np.ndarray]], attrs: dict[str, Any]) -> xr.Dataset:
    arrays: dict[str, xr.Variable] = {}
    coords: dict[str, xr.Variable] = {}
    for entry, values in parts:
        home = arrays if entry.kind == "array" else coords
        if entry.name in arrays or entry.name in coords:
            raise LabmodError(f"{place} lists {entry.name!r} twice. Keep one.")
        try:
            home[entry.name] = xr.Variable(entry.dims, _typed(entry, values), entry.attrs)
        except (ValueError, KeyError) as error:
            raise LabmodError(f"{place}: {entry.name!r} is not all of the type {entry.type!r}.") from error
    try:
        return xr.Dataset(arrays, coords, attrs)
    except ValueError as error:
        raise LabmodError(f"{place}: the arrays do not fit together: {error}") from error


def _typed(entry: Entry, values: np.ndarray) -> np.ndarray:
    if entry.type in ("text", "date"):
        return values.astype(str).astype(TYPES[entry.type])  # type: ignore[call-overload]
    if entry.type == "flag" and values.dtype.kind in "OU":
        return np.isin(values.astype(str), ["True", "TRUE", "1"])
    numbers = values.astype(float)
    with np.errstate(invalid="ignore"):
        typed = numbers.astype(TYPES[entry.type])  # type: ignore[call-overload]
    # A fraction typed into an array of whole numbers is kept, not rounded away.
    return typed if np.array_equal(typed, numbers) else numbers


def axis_labels(dataset: xr.Dataset, dim: Hashable) -> list[Any]:
    """The labels of a dimension as cells; one without labels is numbered from 1."""
    if dim not in dataset.coords:
        return list(range(1, dataset.sizes[dim] + 1))
    values = dataset[dim].values
    return list((values if values.dtype.kind in "biuf" else _as_text(values)).tolist())


def to_json(value: object) -> str:
    def plain(item: Any) -> Any:
        return item.tolist() if isinstance(item, np.generic | np.ndarray) else str(item)

    return json.dumps(value, default=plain, ensure_ascii=False)


def from_json(text: str, place: str) -> dict[str, Any]:
    try:
        value = json.loads(text or "{}")
    except json.JSONDecodeError:
        value = None
    if not isinstance(value, Mapping):
        raise LabmodError(f'{place} should be JSON such as {{"aggregate": "sum"}}, but is {text[:60]!r}.')
    return dict(value)
