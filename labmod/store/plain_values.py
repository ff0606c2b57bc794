"""Attributes and labels that JSON and zarr have no type for."""

import math
import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing

NOT_FINITE = "labmod_not_finite"  # names the attributes in which these words stand for numbers
_WORDS = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


def stored_attributes(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """JSON has no NaN or infinity, and strict readers refuse a whole store for one."""
    stored, names = dict(attrs), []
    for name, value in attrs.items():
        if _each(value, _as_word) != _each(value, lambda item: item):
            stored[name] = _each(value, _as_word)
            names.append(name)
    return stored | {NOT_FINITE: names} if names else stored


def restore_attributes(result: xr.Dataset) -> None:
    for attrs in [result.attrs, *(variable.attrs for variable in result.variables.values())]:
        for name in attrs.keys() & set(attrs.pop(NOT_FINITE, ())):
            attrs[name] = _each(attrs[name], lambda item: float(item) if item in _WORDS.values() else item)


def _as_word(item: Any) -> Any:
    return _WORDS[repr(item)] if isinstance(item, float) and not math.isfinite(item) else item


def _each(value: Any, change: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, Mapping):
        return {key: _each(item, change) for key, item in value.items()}
    return [_each(item, change) for item in value] if isinstance(value, list | tuple) else change(value)


def of_one_type(name: Any, variable: xr.Variable) -> xr.Variable:
    """An array of Python objects as numbers, if all are; otherwise they will be stored as text."""
    if variable.dtype.kind != "O":
        return variable
    items = variable.values.ravel().tolist()
    others = [item for item in items if not isinstance(item, str)]
    if not others:
        return variable
    if all(isinstance(item, numbers.Real) for item in items):
        return xr.Variable(variable.dims, np.array(items).reshape(variable.shape), variable.attrs)
    texts = {item for item in items if isinstance(item, str)}
    if clashes := [item for item in others if str(item) in texts]:
        raise LabmodError(
            f"{name!r} has {listing(clashes)} both as text and not, which a store would confuse. Rename one."
        )
    warnings.warn(
        f"{name!r} mixes text with {listing(others, 3)}. A store holds one type, so these become text: "
        f"select {str(others[0])!r}, in quotes.",
        LabmodWarning,
        stacklevel=2,
    )
    return variable
