"""A database as one CSV file, a value a row; and the CSV that GEMPACK exports, an array a block."""

import csv
import itertools
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from labmod.data.cells.labels import label_key
from labmod.data.cells.sheets import Sheet
from labmod.data.cells.text_files import guarded
from labmod.data.datasets.entries import Entry, assemble, axis_labels, entries, from_json, to_json
from labmod.data.datasets.har_format import dataset_of_headers
from labmod.data.datasets.layout import FLAGS, SPECIAL_VALUES, cells_of, table_rows
from labmod.data.size_limits import check_cells, check_values
from labmod.data.tables.arrays import array_from
from labmod.data.tables.lists import Table
from labmod.errors import LabmodError

_FIRST, _LAST = "array", ["value", "text", "about"]
_GEMPACK_TITLE = re.compile(r"!Header: ?(.{1,4}?) *[,;].*?(?:description: *(.*))?$", re.IGNORECASE)


def write_rows(path: Path, rows: Iterable[list[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
        )
    content = path.read_bytes()
    if not content.isascii():
        # Without the mark, Excel shows UTF-8 in the local code page.
        path.write_bytes(b"\xef\xbb\xbf" + content)


def write_plain_csv(path: Path, array: xr.DataArray) -> None:
    dataset = array.to_dataset(name=array.name)
    labels = [axis_labels(dataset, dim) for dim in array.dims]
    write_rows(path, table_rows(list(map(str, array.dims)), labels, array.values))


def write_csv(path: Path, dataset: xr.Dataset) -> None:
    """Columns: the array, every dimension, the value (or text), and on an array's first row what it is."""
    dims = list(map(str, dataset.dims))
    parts = list(entries(dataset))
    try:
        check_cells("This database, as one table,", sum(values.size for _, values in parts), len(dims) + 4)
    except LabmodError as error:
        raise LabmodError(f"{str(error).partition('. ')[0]}. Write it as .xlsx, .nc or .zarr.") from None

    def rows() -> Iterable[list[Any]]:
        yield [_FIRST, *dims, *_LAST]
        for entry, values in parts:
            about = to_json(
                {"kind": entry.kind, "dims": entry.dims, "type": entry.type, "attrs": entry.attrs}
            )
            if not values.size:
                yield [entry.name, *[""] * (len(dims) + 2), about]
            places = [dims.index(dim) + 1 for dim in entry.dims]
            places.append(len(dims) + (2 if entry.type in ("text", "date") else 1))
            labels = itertools.product(*(axis_labels(dataset, dim) for dim in entry.dims))
            for side, value in zip(
                labels, cells_of(values + 0 if entry.type == "flag" else values), strict=True
            ):
                row = [entry.name, *[""] * (len(dims) + 2), about]
                for place, cell in zip(places, (*side, value), strict=True):
                    row[place] = cell
                yield row
                about = ""
        for key, value in dataset.attrs.items():
            about = to_json({"kind": "attribute", "attrs": {str(key): value}})
            yield [str(key), *[""] * (len(dims) + 2), about]

    write_rows(path, rows())


def read_csv(sheet: Sheet, decimal: str | None) -> xr.Dataset | None:
    """The database in a file of either kind, or None for any other table."""
    for row in np.flatnonzero(sheet.textual.sum(axis=1) >= 4)[:10]:
        if {_FIRST, *_LAST} <= set(map(label_key, sheet.cells[row])):
            return _read_list(sheet, int(row), decimal)
    filled = np.flatnonzero(~sheet.blank[:, 0]).tolist()
    titles = [i for i in filled if sheet.label(i, 0).casefold().startswith("!header:")]
    return _read_gempack(sheet, titles, decimal) if titles else None


def _read_list(sheet: Sheet, header: int, decimal: str | None) -> xr.Dataset:
    keys = list(map(label_key, sheet.cells[header]))
    # A dimension may share a name with one of the fixed columns, which stand first and last.
    first = keys.index(_FIRST)
    value, text, about = (len(keys) - 1 - keys[::-1].index(name) for name in _LAST)
    free = [j for j, key in enumerate(keys) if key and j not in (first, value, text, about)]
    column_of = {sheet.label(header, j): j for j in free}
    body = [i for i in range(header + 1, len(sheet.cells)) if not sheet.blank[i, first]]
    rows: dict[str, list[int]] = {}
    listed: dict[str, Entry] = {}
    attrs: dict[str, Any] = {}
    for i in body:
        name = sheet.label(i, first)
        if not sheet.blank[i, about]:
            facts = from_json(sheet.cells[i, about], f"{sheet.place}: {sheet.address(i, about)}")
            if facts.get("kind") == "attribute":
                attrs |= facts.get("attrs", {})
                continue
            defaults = {"kind": "array", "dims": [], "type": "number", "attrs": {}}
            listed[name] = Entry(name, *(facts.get(key, default) for key, default in defaults.items()))
        rows.setdefault(name, []).append(i)
    spelling = {
        label_key(dim): dim for entry in listed.values() for dim in entry.dims if dim not in column_of
    }
    column_of = {spelling.get(label_key(dim), dim): j for dim, j in column_of.items()}
    for name, own in rows.items():
        used = [dim for dim, j in column_of.items() if not sheet.blank[own, j].all()]
        entry = listed.setdefault(name, Entry(name, "array", used, "number", {}))
        if lost := [dim for dim in entry.dims if dim not in column_of]:
            raise LabmodError(f"{sheet.place} has lost the column {lost[0]!r}, which {name!r} needs.")
        if entry.dims and not used:
            own.clear()
    codes: dict[str, dict[str, int]] = {dim: {} for dim in column_of}
    for entry in sorted(listed.values(), key=lambda entry: entry.kind != "labels"):
        for dim in entry.dims:
            for label in sheet.cells[rows[entry.name], column_of[dim]]:
                codes[dim].setdefault(label.strip(), len(codes[dim]))
    numeric = [i for name, own in rows.items() if listed[name].type not in ("text", "date") for i in own]
    numbers = np.zeros(len(sheet.cells))
    numbers[numeric] = sheet.numbers(numeric, [value], decimal, SPECIAL_VALUES | FLAGS)[:, 0]
    parts = []
    for name, own in rows.items():
        entry = listed[name]
        shape = [len(codes[dim]) for dim in entry.dims]
        check_values(f"{sheet.place}: {name!r}", math.prod(shape))
        flat = np.zeros(len(own), dtype=int)
        for dim, size in zip(entry.dims, shape, strict=True):
            labels = sheet.cells[own, column_of[dim]]
            flat = flat * size + np.array([codes[dim][label.strip()] for label in labels], dtype=int)
        if len(np.unique(flat)) != len(flat) or len(flat) != math.prod(shape):
            raise LabmodError(
                f"{sheet.place}: {name!r} has {len(flat):,} rows, but needs one for each of the "
                f"{math.prod(shape):,} combinations of its labels. Is a label misspelt, or a row repeated?"
            )
        found = sheet.cells[own, text] if entry.type in ("text", "date") else numbers[own]
        parts.append((entry, found[np.argsort(flat)].reshape(shape)))
    return assemble(sheet.place, parts, attrs)


def _read_gempack(sheet: Sheet, titles: list[int], decimal: str | None) -> xr.Dataset:
    arrays = {}
    for start, end in itertools.pairwise([*titles, len(sheet.cells)]):
        line = ", ".join(cell for cell in sheet.cells[start] if cell)
        title = _GEMPACK_TITLE.match(line + ",")
        rows = [i for i in range(start + 1, end) if not sheet.blank[i].all()]
        if not title or not rows:
            raise LabmodError(f"{sheet.place}: the header in row {start + 1} has no name, or no table.")
        columns = np.flatnonzero(~sheet.blank[rows[0]]).tolist()
        table = Table(sheet, rows[0], rows[1:], columns)
        name, description = title[1].strip(), (title[2] or "").rstrip(", ")
        if sheet.textual[table.rows, columns[-1]].all():
            array = xr.DataArray(np.array(table.labels(columns[-1]), dtype=str), dims=f"{name}_dim1")
        else:
            array = array_from(table, None, decimal).fillna(0)
        arrays[name] = array.assign_attrs({"long_name": description} if description else {})
    return dataset_of_headers(arrays)
