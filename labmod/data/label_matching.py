"""Line labelled arrays up with each other, naming the labels that do not fit."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.errors import LabmodError, listing, suggestion

Arrays = xr.DataArray | xr.Dataset | Mapping[str, xr.DataArray]


def named_arrays(data: Arrays) -> dict[str, xr.DataArray]:
    """The arrays of a Dataset or a mapping by name, or a lone array under its own."""
    if isinstance(data, xr.DataArray):
        return {str(data.name or ""): data}
    if isinstance(data, Mapping) and all(isinstance(array, xr.DataArray) for array in data.values()):
        return {str(name): array for name, array in data.items()}
    raise LabmodError(
        f"Expected a DataArray, a Dataset or a dict of DataArrays, not a {type(data).__name__}."
    )


def rebuilt_like(data: Arrays, arrays: dict[str, xr.DataArray]) -> Any:
    """The inverse of `named_arrays`: the same kind of container as `data`, holding `arrays`."""
    if isinstance(data, xr.DataArray):
        return next(iter(arrays.values()))
    return xr.Dataset(arrays, attrs=data.attrs) if isinstance(data, xr.Dataset) else arrays


def is_numeric(array: xr.DataArray) -> bool:
    return array.dtype.kind in "fiu"


def labels_of(array: xr.DataArray, dim: Hashable) -> pd.Index:
    """The labels along a dimension, which must not repeat."""
    labels = array.get_index(dim)
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise LabmodError(
            f"Dimension {dim!r} has {listing(repeated)} more than once. Give each its own label."
        )
    return labels


def cell_name(array: xr.DataArray, position: int | np.integer) -> str:
    """The labels of the cell at a position in the ravelled array, as 'row="a", column="b"'."""
    places = np.unravel_index(position, array.shape)
    return ", ".join(f'{dim}="{array.get_index(dim)[i]}"' for dim, i in zip(array.dims, places, strict=True))


def finite_values(array: xr.DataArray, what: str) -> np.ndarray:
    """The array's numbers as float64; a missing or infinite one is an error."""
    if not isinstance(array, xr.DataArray):
        raise LabmodError(f"Expected a DataArray for {what}, not a {type(array).__name__}.")
    if not is_numeric(array):
        raise LabmodError(f"Expected numbers in {what}, not values of type {array.dtype}.")
    values = np.asarray(array.values, dtype=float)
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        others = f" and in {bad.size - 1:,} more cells" if bad.size > 1 else ""
        raise LabmodError(
            f"There is no finite number in {what} at [{cell_name(array, bad[0])}]{others}. "
            "If these are zeros, say so with .fillna(0)."
        )
    return values


def in_order(array: xr.DataArray, dim: Hashable, labels: pd.Index, what: str) -> xr.DataArray:
    """Reorder one dimension to `labels`, which must be exactly the labels that it has."""
    if dim not in array.indexes:
        if array.sizes[dim] != len(labels):
            raise LabmodError(
                f"Along {dim!r}, {what} has {array.sizes[dim]} values for {len(labels)} labels."
            )
        return array
    own = labels_of(array, dim)
    if len(unknown := own.difference(labels, sort=False)):
        raise LabmodError(
            f"Along {dim!r}, {what} has {listing(unknown)}, which the data lack. "
            f"{suggestion(unknown[0], labels)}"
        )
    if len(missing := labels.difference(own, sort=False)):
        raise LabmodError(f"Along {dim!r}, {what} has no value for {listing(missing)}.")
    return array.isel({dim: own.get_indexer(labels)})


def spread_over(array: xr.DataArray, like: xr.DataArray, what: str) -> np.ndarray:
    """The values of `array`, matched by label and broadcast to the shape of `like`."""
    if not isinstance(array, xr.DataArray):
        raise LabmodError(f"Expected a DataArray for {what}, not a {type(array).__name__}.")
    for dim in array.dims:
        if dim not in like.dims:
            raise LabmodError(f"The data lack the dimension {dim!r} of {what}. {suggestion(dim, like.dims)}")
        array = in_order(array, dim, labels_of(like, dim), what)
    return array.variable.set_dims(dict(like.sizes)).values


def square_sam(sam: xr.DataArray) -> xr.DataArray:
    """A SAM in float64, receipts along the first dimension, with its columns in the order of its rows."""
    values = finite_values(sam, "the SAM")
    if sam.ndim != 2:
        raise LabmodError(f"A SAM has two dimensions, row and column; this array has {sam.ndim}.")
    sam = sam.copy(data=values)
    if sam.dims == ("column", "row"):
        sam = sam.transpose()
    rows, columns = (labels_of(sam, dim) for dim in sam.dims)
    if len(unpaired := rows.difference(columns, sort=False).append(columns.difference(rows, sort=False))):
        raise LabmodError(
            f"Each account of a SAM needs a row and a column; {listing(unpaired)} have only one."
        )
    return sam if rows.equals(columns) else sam.isel({sam.dims[1]: columns.get_indexer(rows)})
