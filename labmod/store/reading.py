"""Opening a store."""

import os
from pathlib import Path

import xarray as xr

from labmod.errors import LabmodError
from labmod.version import STORE_FORMAT


def open(path: str | os.PathLike[str], *, use_dask: bool = True) -> xr.Dataset:
    """Open a store lazily: labels are read now, and numbers when they are used.

    Without dask, small selections are read sooner, but arithmetic loads whole variables.
    """
    folder = Path(path).expanduser()
    if not folder.exists():
        raise LabmodError(f"There is no store at {path}.")
    try:
        result = xr.open_zarr(folder.resolve(), chunks={} if use_dask else None, decode_times=False)
        for coordinate in result.coords.values():
            coordinate.variable.load()
    except Exception as error:
        raise LabmodError(f"{path} is not a labmod store, or is damaged: {error}") from error
    _check_format(path, result.attrs.get("labmod_format"))
    return result


def _check_format(path: object, number: object) -> None:
    if not isinstance(number, int):
        raise LabmodError(f"{path} is a zarr store, but not one of labmod's: it has no labmod_format.")
    if number > STORE_FORMAT:
        raise LabmodError(
            f"{path} is in store format {number}, newer than this labmod reads ({STORE_FORMAT}). "
            "Upgrade labmod."
        )
