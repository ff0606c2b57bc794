"""A database as netCDF or zarr, which xarray writes."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from labmod.data.datasets.entries import from_json, to_json
from labmod.data.netcdf_writing import write_netcdf
from labmod.data.size_limits import check_values
from labmod.errors import LabmodError

# netCDF attributes are text or numbers; any others travel together in this one.
_OTHER_ATTRIBUTES = "labmod_attributes"


def write_binary(path: Path, shown: Path, dataset: xr.Dataset) -> None:
    dataset = _with_text_as(object, dataset.drop_encoding())
    try:
        if path.suffix.lower() == ".nc":
            for holder in _holders(dataset):
                holder.attrs = _packed(holder.attrs)
            write_netcdf(dataset, path)
        else:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Consolidated metadata")
                dataset.compute().to_zarr(path, mode="w")
    except (TypeError, ValueError) as error:
        raise LabmodError(f"{shown} cannot hold this data: {error}") from error


def read_binary(path: Path) -> xr.Dataset:
    if not path.exists():
        raise LabmodError(f"There is no file {path}.")
    options: dict[str, Any] = {"engine": "zarr"} if path.suffix.lower() == ".zarr" else {}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            with xr.open_dataset(path, decode_timedelta=False, **options) as lazy:
                check_values(str(path), sum(variable.size for variable in lazy.variables.values()))
                dataset = lazy.load().drop_encoding()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        reason = str(error).partition(". ")[0][:200]
        raise LabmodError(f"{path} is damaged, or is not a {path.suffix} file ({reason}).") from error
    for holder in _holders(dataset):
        holder.attrs.update(
            from_json(holder.attrs.pop(_OTHER_ATTRIBUTES, ""), f"{path}: {_OTHER_ATTRIBUTES}")
        )
    return _with_text_as(str, dataset)


def _holders(dataset: xr.Dataset) -> list[xr.Dataset | xr.Variable]:
    return [dataset, *dataset.variables.values()]


def _packed(attrs: dict[Any, Any]) -> dict[Any, Any]:
    def is_plain(value: object) -> bool:
        return isinstance(value, str | int | float | np.number | np.ndarray) and not isinstance(value, bool)

    others = {key: value for key, value in attrs.items() if not is_plain(value)}
    plain = {key: value for key, value in attrs.items() if is_plain(value)}
    return plain | {_OTHER_ATTRIBUTES: to_json(others)} if others else plain


def _with_text_as(dtype: type, dataset: xr.Dataset) -> xr.Dataset:
    """Text of no fixed width is what zarr's specification has; text of fixed width is what lists give."""
    dataset = dataset.copy()
    for name, variable in list(dataset.variables.items()):
        if variable.dtype.kind in "OUT":
            values: np.ndarray = np.array(
                variable.values.tolist(), dtype=dtype if variable.size else str
            ).reshape(variable.shape)
            new = {name: (variable.dims, values, variable.attrs)}
            dataset = dataset.assign(new) if name in dataset.data_vars else dataset.assign_coords(new)
    return dataset
