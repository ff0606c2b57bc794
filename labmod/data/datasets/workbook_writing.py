"""A database as a workbook to edit: a page of contents, a sheet an array, and a sheet a dimension."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink

from labmod.data.cells.excel_books import new_workbook, save_workbook
from labmod.data.cells.excel_text import MOST_COLUMNS, NOT_IN_XML, escaped, fit_for_a_sheet_name
from labmod.data.datasets.entries import ABSENT, Entry, axis_labels, entries, to_json
from labmod.data.datasets.layout import cells_of, side_headings, table_rows
from labmod.data.size_limits import check_cells
from labmod.errors import LabmodError

CONTENTS = "Contents"
HEADINGS = ["name", "kind", "sheet", "dimensions", "units", "description", "type", "attributes"]

_GUIDE = (
    f"Edit values on each array's sheet: a blank is zero, and '{ABSENT}' marks a cell that does not exist. "
    "To add or rename a label, change its dimension's sheet and every array over it."
)
_LONGEST_TEXT = 32_000  # Excel keeps 32,767 characters in a cell
_MOST_ROWS = 1_048_000
_BOLD, _LINK = Font(bold=True), Font(color="0563C1", underline="single")


def write_plain_workbook(path: Path, array: xr.DataArray) -> None:
    dataset = array.to_dataset(name=array.name)
    _check_fit(str(array.name), array.values)
    with new_workbook() as book:
        labels = [axis_labels(dataset, dim) for dim in array.dims]
        dims = list(map(str, array.dims))
        _add_table(
            book,
            _sheet_name(str(array.name), set()),
            [],
            table_rows(dims, labels, array.values),
            dims,
            labels,
        )
        save_workbook(book, path)


def write_list(path: Path, rows: list[list[Any]]) -> None:
    _check_fit("The table", np.broadcast_to(0, (len(rows), len(rows[0]))))
    with new_workbook() as book:
        _add_table(book, "Table", [], rows, [rows[0][0]], [[row[0] for row in rows]])
        save_workbook(book, path)


def write_workbook(path: Path, dataset: xr.Dataset) -> None:
    parts = list(entries(dataset))
    for entry, values in parts:
        _check_fit(entry.name, values)
    taken = {CONTENTS.casefold(), "history"}  # Excel keeps "History" for itself.
    homes = {entry.name: _home(entry, dataset) for entry, _ in parts}
    sheets = {home: _sheet_name(home, taken) for home in dict.fromkeys(homes.values())}
    with new_workbook() as book:
        _add_contents(book, dataset, [(entry, sheets[homes[entry.name]]) for entry, _ in parts])
        for entry, values in parts:
            if homes[entry.name] != entry.name:
                continue
            labels = [axis_labels(dataset, dim) for dim in entry.dims]
            if entry.kind == "labels":
                beside = [
                    (other, found) for other, found in parts if homes[other.name] == entry.name != other.name
                ]
                columns = [labels[0], *(cells_of(found) for _, found in beside)]
                rows: Iterable[list[Any]] = [
                    [entry.name, *(other.name for other, _ in beside)],
                    *map(list, zip(*columns, strict=True)),
                ]
            else:
                rows = table_rows(entry.dims, labels, values)
            _add_table(book, sheets[entry.name], [_title(entry), ""], rows, entry.dims, labels)
        save_workbook(book, path)


def _home(entry: Entry, dataset: xr.Dataset) -> str:
    """A grouping is a column on the sheet of its dimension."""
    is_grouping = entry.kind == "coordinate" and len(entry.dims) == 1 and entry.dims[0] in dataset.coords
    return entry.dims[0] if is_grouping else entry.name


def _check_fit(name: str, values: np.ndarray) -> None:
    width = values.shape[-1] if values.ndim > 1 else 1
    height = values.size // max(width, 1)
    check_cells(f"The array {name!r}", height + 3, width + values.ndim)
    if height > _MOST_ROWS or width + values.ndim > MOST_COLUMNS:
        raise LabmodError(
            f"{name!r} needs {height:,} rows and {width:,} columns: too many for Excel. Use .nc."
        )


def _sheet_name(name: str, taken: set[str]) -> str:
    stem = candidate = fit_for_a_sheet_name(name)[:31].strip() or "array"
    number = 1
    while candidate.casefold() in taken:
        number += 1
        candidate = f"{stem[:26]} {number}"
    taken.add(candidate.casefold())
    return candidate


def _title(entry: Entry) -> str:
    default = f"Labels of {entry.name}" if entry.kind == "labels" else f"Values of {entry.name}"
    title = entry.attrs.get("long_name") or entry.attrs.get("description") or default
    return f"{title} ({entry.attrs['units']})" if entry.attrs.get("units") else str(title)


def _add_contents(book: Workbook, dataset: xr.Dataset, listed: list[tuple[Entry, str]]) -> None:
    sheet = book.create_sheet(CONTENTS)
    for letter, width in zip("ABCDEFGH", (30, 11, 30, 42, 22, 70, 9, 40), strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.freeze_panes = "B4"
    sheet.append([_GUIDE])
    sheet.append([])
    every = [*(entry.attrs for entry, _ in listed), *({key: value} for key, value in dataset.attrs.items())]
    further = max((len(_pieces(attrs)) for attrs in every), default=1) - 1
    sheet.append([_cell(sheet, heading, _BOLD) for heading in HEADINGS + HEADINGS[-1:] * further])
    for entry, home in listed:
        attrs = dict(entry.attrs)
        units, description = (
            attrs.pop(key) if isinstance(attrs.get(key), str) and attrs[key] else None
            for key in ("units", "long_name")
        )
        link = _cell(sheet, home, _LINK)
        link.hyperlink = Hyperlink(ref="", location=f"'{home}'!A1")
        dims = to_json(entry.dims) if any("," in dim for dim in entry.dims) else ", ".join(entry.dims)
        rest = [dims, units, description, entry.type, *_pieces(attrs)]
        sheet.append([_cell(sheet, entry.name), entry.kind, link, *(_cell(sheet, text) for text in rest)])
    for key, value in dataset.attrs.items():
        row = [str(key), "attribute", None, None, None, None, None, *_pieces({str(key): value})]
        sheet.append([_cell(sheet, text) for text in row])


def _pieces(attrs: dict[Any, Any]) -> list[str]:
    text = to_json(attrs) if attrs else ""
    if len(text) > _LONGEST_TEXT:
        # A space at the end of a piece could be trimmed, so those within strings are escaped.
        text = re.sub(r'"(?:[^"\\]|\\.)*"', lambda match: match[0].replace(" ", "\\u0020"), text)
    return [text[k : k + _LONGEST_TEXT] for k in range(0, len(text), _LONGEST_TEXT)]


def _add_table(
    book: Workbook,
    name: str,
    titles: list[str],
    rows: Iterable[list[Any]],
    dims: list[str],
    labels: list[list[Any]],
) -> None:
    sheet = book.create_sheet(name)
    sheet.sheet_format.defaultColWidth = 15
    side = side_headings(dims)
    for k, heading in enumerate(side):
        longest = max(len(str(label)) for label in [heading, *labels[k]])
        sheet.column_dimensions[get_column_letter(k + 1)].width = min(max(longest + 2, 10), 60)
    sheet.freeze_panes = f"{get_column_letter(len(side) + 1)}{len(titles) + 2}"
    for title in titles:
        sheet.append([_cell(sheet, title, _BOLD)] if title else [])
    for number, row in enumerate(rows):
        sheet.append([_cell(sheet, value, None if number else _BOLD) for value in row])


def _cell(sheet: Any, value: Any, font: Font | None = None) -> Any:
    if isinstance(value, str):
        if NOT_IN_XML.search(value) or len(value) > _LONGEST_TEXT:
            raise LabmodError(
                f"Excel cannot hold the text {value[:40]!r}: it is too long, or has control codes."
            )
        cell = WriteOnlyCell(sheet, escaped(value) or None)
        cell.data_type = "s"  # Text stays text, even if it starts with "=".
    elif isinstance(value, float) and math.isfinite(value) and float(f"{value:.16g}") != value:
        # openpyxl would write sixteen digits, one short of what some numbers need.
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
    elif font is None:
        return value
    else:
        cell = WriteOnlyCell(sheet, value)
    if font is not None:
        cell.font = font
    return cell
