"""Working out a figure over all of a sweep's runs a few cells at a time, so that memory stays bounded."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import xarray as xr

from labmod.results import selection

MOST_CELLS = 4_000_000  # runs times cells, of one piece

Figures = TypeVar("Figures", xr.Dataset, xr.DataArray)
Where = Mapping[str, Any]


def in_pieces(
    result: xr.Dataset, name: str, by: Sequence[str], where: Where, figures: Callable[[Where], Figures]
) -> Figures:
    """``figures(where)``, which must treat each cell over the years and ``by`` apart from the others.

    The store is read once for each piece. A warning is given once.
    """
    keys = ["year"] * ("year" in selection.find_variable(result, name).dims)
    keys += [key for key in dict.fromkeys(by) if key not in selection.ALWAYS_KEPT]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = _joined(result, name, keys, where, figures)
    for warning in {str(each.message): each.message for each in caught}.values():
        warnings.warn(warning, stacklevel=2)
    return found


def _joined(
    result: xr.Dataset, name: str, keys: Sequence[str], where: Where, figures: Callable[[Where], Figures]
) -> Figures:
    positions, labels = selection.positions(result, name, where), {}
    for key in keys:
        dim, coordinate = selection.locate(result, name, key)
        every = selection.labels_of(result, coordinate)
        labels[key] = list(dict.fromkeys(every[at] for at in positions.get(dim, range(len(every)))))
    cells = result.sizes.get("scenario", 1) * math.prod(map(len, labels.values()))
    key = next((key for key in keys if len(labels[key]) > 1), "")
    if cells <= MOST_CELLS or not key:
        return figures(where)
    length = max(1, len(labels[key]) * MOST_CELLS // cells)
    parts: Any = [
        _joined(result, name, keys, {**where, key: labels[key][start : start + length]}, figures)
        for start in range(0, len(labels[key]), length)
    ]
    dim = key if key in parts[0].dims else selection.locate(result, name, key)[1]
    return xr.concat(parts, dim, coords="minimal", compat="override", join="outer")
