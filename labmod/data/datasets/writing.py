"""Writing a database or a list, in the format that the file's suffix names."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.cells.sheets import PathLike
from labmod.data.datasets.binary_formats import write_binary
from labmod.data.datasets.csv_format import write_csv, write_plain_csv, write_rows
from labmod.data.datasets.har_format import dataset_of_headers, write_database
from labmod.data.datasets.workbook_writing import write_list, write_plain_workbook, write_workbook
from labmod.data.safe_writing import replacing
from labmod.errors import LabmodError, listing

SUFFIXES = (".csv", ".xlsx", ".har", ".nc", ".zarr")

_PROVENANCE = ("source", "sheet", "cells")


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise LabmodError(
            f"{path} names no format that labmod writes. End it with one of {listing(SUFFIXES)}."
        )
    return suffix


def write_dataset(
    dataset: xr.Dataset | xr.DataArray | Mapping[str, xr.DataArray], path: PathLike, *, force: bool = False
) -> None:
    """Write ``dataset`` as .xlsx, .csv, .har, .nc or .zarr, with its units, descriptions and groupings.

    A lone DataArray, such as a SAM, goes into .xlsx, .csv and .har as a plain table of labels and numbers.
    The ending of ``path`` chooses the format, and ``force`` replaces a file that is there.

    >>> sales = xr.DataArray([60.0, 40.0], {"good": ["Food", "Fuel"]}, attrs={"units": "million USD"})
    >>> lm.data.write_dataset(xr.Dataset({"sales": sales}), "data.xlsx")
    >>> lm.data.read_dataset("data.xlsx")["sales"].attrs["units"]
    'million USD'
    """
    path, suffix = Path(path), check_suffix(path)
    plain = None
    if isinstance(dataset, xr.DataArray):
        array = dataset.rename(dataset.name or "data")
        array.attrs = {key: value for key, value in array.attrs.items() if key not in _PROVENANCE}
        plain = array.reset_coords(drop=True) if _is_plain(array) else None
        dataset = (plain.drop_attrs() if plain is not None and suffix == ".har" else array).to_dataset()
    elif not isinstance(dataset, xr.Dataset):
        dataset = dataset_of_headers(dataset)
    with replacing(path, force) as draft:
        if suffix in (".nc", ".zarr"):
            write_binary(draft, path, dataset)
        elif suffix == ".har":
            write_database(draft, path, dataset)
        elif plain is not None:
            (write_plain_csv if suffix == ".csv" else write_plain_workbook)(draft, plain)
        else:
            (write_csv if suffix == ".csv" else write_workbook)(draft, dataset)


def write_table(table: pd.DataFrame, path: PathLike, *, force: bool = False) -> None:
    """Write a list for its user to edit, as .csv or .xlsx."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise LabmodError(f"{path} should end in .csv or .xlsx.")
    rows = [list(table.columns), *table.fillna("").to_numpy().tolist()]
    with replacing(path, force) as draft:
        (write_rows if path.suffix.lower() == ".csv" else write_list)(draft, rows)


def _is_plain(array: xr.DataArray) -> bool:
    labelled = array.ndim > 0 and all(dim in array.coords for dim in array.dims)
    return labelled and array.dtype.kind in "iuf" and bool(np.isfinite(array.values).all())
