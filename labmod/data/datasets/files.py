"""Choosing the format by a file's suffix, and reading whatever a file turns out to hold."""

import contextlib
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.arrays import array_from
from labmod.data.datasets.binary_formats import read_binary, write_binary
from labmod.data.datasets.csv_format import read_csv, write_csv, write_plain_csv, write_rows
from labmod.data.datasets.har_format import dataset_of_headers, read_database, write_database
from labmod.data.datasets.workbook_reading import read_workbook
from labmod.data.datasets.workbook_writing import write_list, write_plain_workbook, write_workbook
from labmod.data.output import replacing
from labmod.data.sam.finding import ARRAY_SUFFIXES, FAR_FROM_BALANCE, sam_among, sam_on
from labmod.data.sam.table import FaultySamError, FoundSam, NotASamError, imbalance
from labmod.data.sheets import Area, Book, PathLike, Sheet, parse_selection
from labmod.data.tables import locate_table
from labmod.errors import LabmodError, LabmodWarning, listing, suggestion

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
    """Write a database as .xlsx, .csv, .har, .nc or .zarr, with its units, descriptions and groupings.

    A lone DataArray, such as a SAM, goes into .xlsx, .csv and .har as a plain table of labels and numbers.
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


def read_dataset(
    path: PathLike, *, sheet: str | None = None, cells: str | None = None, decimal: str | None = None
) -> xr.Dataset:
    """The arrays in a file: a database that `write_dataset` wrote, header arrays, a SAM, or plain tables.

    `sheet` picks one sheet, or one array.
    """
    return read_contents(path, sheet, cells, decimal).dataset


@dataclass
class Contents:
    """What a file holds. It is a `database`, or else plain tables; `sam` is set if all it holds is a SAM."""

    dataset: xr.Dataset
    database: bool = False
    sam: FoundSam | None = None
    not_a_sam: NotASamError | None = None
    notes: list[str] = field(default_factory=list)


def read_contents(path: PathLike, sheet: str | None, cells: str | None, decimal: str | None) -> Contents:
    path = Path(path)
    if path.suffix.lower() in ARRAY_SUFFIXES:
        if cells:
            raise LabmodError(f"{path} holds arrays and has no cells; name an array with --sheet.")
        whole = read_binary(path) if path.suffix.lower() in (".nc", ".zarr") else read_database(path)
        return _selected(whole, path, sheet)
    sheet, area = parse_selection(sheet, cells)
    book = Book(path)
    if book.names and not area and (database := read_workbook(book, decimal)) is not None:
        return _selected(database, path, sheet)
    pages = list(book.sheets(sheet if book.names else None))
    if not book.names and not area and (database := read_csv(pages[0], decimal)) is not None:
        return _selected(database, path, sheet)
    if sheet and not book.names:
        book.sheet(sheet)
    try:
        found = sam_on(path, pages, sheet, area, decimal)
    except FaultySamError:
        raise
    except NotASamError as error:
        return _tables(pages, area, decimal, error)
    if found.area is None and imbalance(found.array.values) > FAR_FROM_BALANCE:
        # Any list between like labels, such as migration between regions, keeps its own headings.
        with contextlib.suppress(LabmodError):
            return _tables(pages, area, decimal, None)
    for message in found.warnings:
        warnings.warn(message, LabmodWarning, stacklevel=3)
    return Contents(found.array.to_dataset(), sam=found, notes=found.notes)


def _selected(dataset: xr.Dataset, path: Path, name: str | None) -> Contents:
    if name is not None and name not in dataset.data_vars:
        raise LabmodError(f"{path} has no array {name!r}. {suggestion(name, dataset.data_vars)}")
    contents = Contents(dataset if name is None else dataset[[name]], database=True)
    if len(contents.dataset) == 1:
        with contextlib.suppress(LabmodError):
            contents.sam = sam_among(contents.dataset, path, None)
    return contents


def _tables(pages: list[Sheet], area: Area | None, decimal: str | None, why: NotASamError | None) -> Contents:
    arrays: dict[Hashable, xr.DataArray] = {}
    notes = []
    for page in pages:
        try:
            table = locate_table(page, area)
            array = array_from(table, None, decimal)
        except LabmodError as error:
            advice = " Choose one sheet with --sheet." if len(pages) > 1 else ""
            raise LabmodError(f"{why}\nNor is it a plain table: {error}{advice}") from error
        name = page.name if len(pages) > 1 else array.name or "data"
        arrays[name] = array
        notes.append(
            f"{name!r} is the table in {table.area}{f' of sheet {page.name!r}' if page.name else ''}."
        )
    return Contents(
        dataset_of_headers({str(name): array for name, array in arrays.items()}), not_a_sam=why, notes=notes
    )
