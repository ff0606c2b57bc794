"""Reading whatever a file turns out to hold: a SAM, a database or plain tables."""

import contextlib
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from labmod.data.cells.sheets import Area, Book, PathLike, Sheet, parse_selection
from labmod.data.datasets.binary_formats import read_binary
from labmod.data.datasets.csv_format import read_csv
from labmod.data.datasets.har_format import dataset_of_headers, read_database
from labmod.data.datasets.workbook_reading import read_workbook
from labmod.data.input_output.table import is_table
from labmod.data.input_output.telling_apart import holds_table, is_part_of_table, not_a_sam
from labmod.data.sam.finding import FAR_FROM_BALANCE, sam_among, sam_on
from labmod.data.sam.table import FaultySamError, FoundSam, NotASamError, imbalance
from labmod.data.tables.arrays import array_from
from labmod.data.tables.lists import locate_table
from labmod.errors import HoldsATableError, LabmodError, LabmodWarning, listing, suggestion

ARRAY_SUFFIXES = (".har", ".sl4", ".slc", ".prm", ".upd", ".nc", ".zarr")


def read_sam(
    path: PathLike, sheet: str | None = None, cells: str | None = None, *, decimal: str | None = None
) -> xr.DataArray:
    r"""A SAM over (`row`, `column`), without totals: each cell is a payment from its column to its row.

    The matrix is found by its labels. `sheet`, `cells` (such as "B2:P16", with or without the labels) and
    `decimal` ("." or ",") settle doubt. The attributes `sheet` and `cells` say what was taken. ``path`` is
    a CSV file, a workbook or a header array file.

    >>> with open("sam.csv", "w") as file:
    ...     print(",firms,labour,homes", "firms,10,,90", "labour,90,,", "homes,,90,", sep="\n", file=file)
    >>> float(lm.data.read_sam("sam.csv").sel(row="labour", column="firms"))
    90.0
    """
    found = find_sam(path, sheet, cells, decimal=decimal)
    for message in found.warnings:
        warnings.warn(message, LabmodWarning, stacklevel=2)
    return found.array


def find_sam(
    path: PathLike, sheet: str | None = None, cells: str | None = None, *, decimal: str | None = None
) -> FoundSam:
    """As `read_sam`, with an account of how the file was read."""
    if Path(path).suffix.lower() in ARRAY_SUFFIXES:
        if cells:
            raise LabmodError(f"{path} holds arrays and has no cells; name an array with --sheet.")
        if is_table(dataset := read_dataset(path)):
            raise not_a_sam(path)
        return sam_among(dataset, path, sheet)
    sheet, area = parse_selection(sheet, cells)
    return _sam_and_no_table(path, list(Book(path).sheets(sheet)), sheet, area, decimal, look_hard=True)


def _sam_and_no_table(
    path: PathLike,
    pages: list[Sheet],
    sheet: str | None,
    area: Area | None,
    decimal: str | None,
    look_hard: bool,
) -> FoundSam:
    """The SAM, unless it is a block of an input-output table. `look_hard` seeks one even with no SAM."""
    try:
        found = sam_on(path, pages, sheet, area, decimal)
    except LabmodError:
        if look_hard and not area and holds_table(pages, decimal):
            raise not_a_sam(path) from None
        raise
    if not area and is_part_of_table(pages, found.array, decimal):
        raise not_a_sam(path)
    return found


def read_dataset(
    path: PathLike, *, sheet: str | None = None, cells: str | None = None, decimal: str | None = None
) -> xr.Dataset:
    """The arrays in a file: a database that `write_dataset` wrote, header arrays, a SAM, or plain tables.

    `sheet` picks one sheet, or one array. ``path`` is the file, and ``cells`` and ``decimal`` are as for
    `read_sam`.

    >>> lm.data.write_dataset({"sales": xr.DataArray([60.0, 40.0], {"good": ["Food", "Fuel"]})}, "data.csv")
    >>> lm.data.read_dataset("data.csv")["sales"].to_series().to_dict()
    {'Food': 60.0, 'Fuel': 40.0}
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


def read_contents(
    path: PathLike, sheet: str | None, cells: str | None, decimal: str | None, *, refuse_tables: bool = False
) -> Contents:
    """With `refuse_tables`, an input-output table raises a HoldsATableError."""
    contents = _contents(path, sheet, cells, decimal, refuse_tables)
    if refuse_tables and is_table(contents.dataset):
        raise not_a_sam(path)
    return contents


def _contents(
    path: PathLike, sheet: str | None, cells: str | None, decimal: str | None, refuse_tables: bool
) -> Contents:
    path = Path(path)
    if path.suffix.lower() in ARRAY_SUFFIXES:
        if cells:
            raise LabmodError(f"{path} holds arrays and has no cells; name an array with --sheet.")
        whole = read_binary(path) if path.suffix.lower() in (".nc", ".zarr") else read_database(path)
        return _selected(_with_repeats_numbered(whole, path), path, sheet)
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
        found = _sam_and_no_table(path, pages, sheet, area, decimal, refuse_tables)
    except FaultySamError:
        raise
    except HoldsATableError as error:
        if refuse_tables:
            raise
        return _tables(pages, area, decimal, NotASamError(str(error)))
    except NotASamError as error:
        return _tables(pages, area, decimal, error)
    if found.area is None and imbalance(found.array.values) > FAR_FROM_BALANCE:
        # Any list between like labels, such as migration between regions, keeps its own headings.
        with contextlib.suppress(LabmodError):
            return _tables(pages, area, decimal, None)
    for message in found.warnings:
        warnings.warn(message, LabmodWarning, stacklevel=3)
    return Contents(found.array.to_dataset(), sam=found, notes=found.notes)


def _with_repeats_numbered(dataset: xr.Dataset, path: Path) -> xr.Dataset:
    """GEMPACK cuts names to twelve characters, so that two elements of a set may have one name."""
    for dim, labels in dataset.indexes.items():
        if labels.is_unique or dataset[dim].dtype.kind not in "OUT":
            continue
        names, taken, last = labels.tolist(), set(labels), dict.fromkeys(labels, 1)
        repeats = np.flatnonzero(labels.duplicated())
        for k in repeats:
            while names[k] in taken:
                last[labels[k]] += 1
                names[k] = f"{labels[k]}.{last[labels[k]]}"
            taken.add(names[k])
        warnings.warn(
            f"{path}: labels of {dim!r} repeat ({listing(labels[repeats].unique())}). The later ones were "
            f"numbered, as in {names[repeats[0]]!r}.",
            LabmodWarning,
            stacklevel=4,
        )
        dataset = dataset.assign_coords({dim: (dim, names, dataset[dim].attrs)})
    return dataset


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
