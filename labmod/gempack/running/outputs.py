"""What a run would write: new files and updated ones. Nothing here touches the disk."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from labmod.data.har.reading import DESCRIPTION_LENGTH, NAME_LENGTH
from labmod.gempack.running.arrays import Set
from labmod.results.tablo_layout import dimension_names


class Written(NamedTuple):
    file: str | None  # None is the terminal
    header: str | None
    array: Callable[[], xr.DataArray]  # made only if the file is wanted
    style: str = "row_order"


def _cut(text: str, length: int) -> str:
    return text.encode()[:length].decode(errors="ignore")


def numbers_header(values: np.ndarray, sets: Sequence[Set], name: str, long_name: str) -> xr.DataArray:
    """Integers of up to two dimensions carry no labels, in this format."""
    attrs = {"long_name": _cut(long_name, DESCRIPTION_LENGTH), "coefficient": _cut(name, NAME_LENGTH)}
    values = values.reshape([len(each) for each in sets], order="F")
    if values.dtype.kind == "i" and values.ndim <= 2:
        return xr.DataArray(values, attrs=attrs)
    dims = dimension_names([_cut(each.name, NAME_LENGTH) for each in sets])
    coords = {
        dim: np.array([_cut(label, NAME_LENGTH) for label in each.labels], dtype=str)
        for dim, each in zip(dims, sets, strict=True)
        if each.is_named
    }
    return xr.DataArray(values.astype(float), coords, dims, attrs=attrs)


def names_header(labels: Sequence[str], long_name: str) -> xr.DataArray:
    return xr.DataArray(np.array(labels, dtype=str), attrs={"long_name": _cut(long_name, DESCRIPTION_LENGTH)})
