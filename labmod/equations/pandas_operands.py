"""Refusing a pandas table that would be paired with a DataArray by position, against its labels."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import pandas as pd
import xarray as xr

from labmod.errors import LabmodError, listing

_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor", "matmul")
_METHODS = (
    *(f"__{side}{name}__" for name in _ARITHMETIC for side in ("", "r", "i")),
    *(f"__{name}__" for name in ("eq", "ne", "lt", "le", "gt", "ge", "array_ufunc")),
    *("where", "fillna", "clip", "dot", "add", "sub", "mul", "multiply", "div", "divide", "pow"),
)


def install(is_declaring: Callable[[], bool]) -> None:
    def checking(method: Any) -> Any:
        @wraps(method)
        def checked(*args: Any, **options: Any) -> Any:
            if is_declaring():
                _require_same_order((*args, *options.values()))
            return method(*args, **options)

        return checked

    xr.where = checking(xr.where)
    for kind in (xr.DataArray, pd.Series, pd.DataFrame):
        for name in _METHODS:
            if any(name in vars(parent) for parent in kind.__mro__):
                setattr(kind, name, checking(getattr(kind, name)))


def _require_same_order(operands: Sequence[Any]) -> None:
    for table in (each for each in operands if isinstance(each, pd.Series | pd.DataFrame)):
        for array in (each for each in operands if isinstance(each, xr.DataArray)):
            for dim, labels in zip(reversed(array.dims), reversed(table.axes), strict=False):
                if not _pairs(array, dim, labels):
                    raise LabmodError(
                        f"A pandas {type(table).__name__} over {listing(labels, 3)} would be paired by "
                        f"position with {dim!r}, which has {listing(array.get_index(dim), 3)}. Make it a "
                        "DataArray, whose labels line up: name its index as the dimension, and call "
                        "xr.DataArray() on it."
                    )


def _pairs(array: xr.DataArray, dim: Any, labels: pd.Index) -> bool:
    if labels.name in array.dims and labels.name != dim:
        return False
    is_unlabelled = labels.equals(pd.RangeIndex(len(labels))) and labels.name is None
    if is_unlabelled or dim not in array.coords:
        return True
    return list(map(str, labels)) == list(map(str, array.get_index(dim)))
