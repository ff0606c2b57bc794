"""Reading and writing the database: zarr, netCDF, a workbook, or ORANI-G's header arrays."""

import math
from collections.abc import Hashable
from os import PathLike
from pathlib import Path

import xarray as xr

import labmod as lm
from labmod.models.databases import Source, origin_of
from labmod.models.omage.pipeline import bundled, headers, layout, rounding


def read_arrays(source: Source, *marks: str) -> xr.Dataset | dict[str, xr.DataArray]:
    """The arrays by header where one of the headers in `marks` is there, and otherwise a Dataset."""
    if not isinstance(source, xr.Dataset) and Path(source).suffix.lower() == ".har":
        arrays = {name.upper(): array for name, array in lm.data.read_har(source).items()}
        if arrays.keys() & marks:
            return arrays
    data = source if isinstance(source, xr.Dataset) else lm.data.read_dataset(source)
    arrays = {str(name).upper(): array for name, array in data.items()}
    return arrays if arrays.keys() & marks else data


def read_unbalanced(source: Source) -> xr.Dataset:
    arrays, origin = read_arrays(source, "1BAS"), origin_of(source)
    return layout.conform(
        arrays if isinstance(arrays, xr.Dataset) else headers.from_headers(arrays, origin), origin
    )


def read_database(source: Source) -> xr.Dataset:
    return bundled.describe(rounding.balanced(read_unbalanced(source), origin_of(source)))


def rebalance(data: xr.Dataset, origin: str) -> xr.Dataset:
    """Close gaps of any size, as after editing a workbook."""
    return bundled.describe(rounding.balanced(data, origin, math.inf))


def write_database(data: xr.Dataset, path: str | PathLike[str], *, force: bool = False) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".har":
        lm.data.write_har(Path(path), headers.to_headers(data), force=force)
        return
    if suffix == ".xlsx":
        # With its longest dimension across the sheet, a large array reads as a stack of matrices.
        large = {name: array for name, array in data.items() if array.ndim > 2 and array.size > 3000}
        data = data.assign({name: array.transpose(*_by_size(array)) for name, array in large.items()})
    lm.data.write_dataset(data, Path(path), force=force)


def _by_size(array: xr.DataArray) -> list[Hashable]:
    return sorted(array.dims, key=lambda dim: array.sizes[dim])
