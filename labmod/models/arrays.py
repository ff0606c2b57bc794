"""The bundled tables, and small steps from them to the arrays of a base year."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


def bundled_table(folder: Path, name: str, **options: Any) -> pd.DataFrame:
    """One of the package's own CSV files. Users' files go through ``lm.data``, which forgives more."""
    return pd.read_csv(folder / f"{name}.csv", encoding="utf-8", **options)


def along(column: pd.Series, dim: str | None = None, labels: Sequence[str] | None = None) -> xr.DataArray:
    """A column, or these rows of it, over `dim`: by default the name of its index."""
    column = column if labels is None else column[list(labels)]
    dim = dim or str(column.index.name)
    return xr.DataArray(np.array(column.tolist()), coords={dim: column.index.tolist()}, dims=dim)


def share(part: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    """The ratio of two arrays of data, and zero where there is nothing to divide by."""
    return (part / whole.where(whole != 0)).fillna(0.0)


def total(array: xr.DataArray, *by: str) -> xr.DataArray:
    """The sum over every dimension but those named."""
    others = [dim for dim in array.dims if dim not in by]
    return array.sum(others) if others else array


def add_up(arrays: Iterable[xr.DataArray]) -> xr.DataArray:
    first, *rest = arrays
    return sum(rest, first)


def by_sector(array: xr.DataArray) -> xr.DataArray:
    """For models in which each sector makes the commodity of its own name, and no other."""
    return array.rename(commodity="sector")


def by_commodity(array: xr.DataArray) -> xr.DataArray:
    return array.rename(sector="commodity")
