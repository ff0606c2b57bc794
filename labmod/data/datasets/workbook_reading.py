"""Reading back a database workbook, which its user may have edited, sorted and annotated."""

import json
import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from labmod.data.cells.labels import (
    filled_forward,
    heading_key,
    label_key,
    label_text,
    says_check,
    says_total,
)
from labmod.data.cells.sheets import Book, Sheet, address
from labmod.data.datasets.entries import TYPES, Entry, assemble, from_json
from labmod.data.datasets.layout import FLAGS, SPECIAL_VALUES, side_headings
from labmod.data.datasets.workbook_writing import CONTENTS, HEADINGS
from labmod.data.tables.lists import Table
from labmod.errors import LabmodError, listing, suggestion


def read_workbook(book: Book, decimal: str | None) -> xr.Dataset | None:
    """The database in a workbook, or None if the workbook has no page of contents like ours."""
    if CONTENTS not in book.names:
        return None
    contents = book.sheet(CONTENTS)
    top = enumerate(contents.cells[:50])
    header = next((row for row, cells in top if set(HEADINGS[:4]) <= set(map(heading_key, cells))), None)
    if header is None:
        return None
    listed, attrs = _read_contents(contents, header)
    if not listed and len(book.names) > 1:
        raise LabmodError(f"{contents.place} lists none of the other sheets. Restore its rows, or delete it.")
    sheet_named = cache(book.sheet)
    labels: dict[str, list[str]] = {}
    tables: dict[str, Table] = {}
    values: dict[str, np.ndarray] = {}
    for entry, name in listed:
        if entry.kind == "labels":
            tables[name] = table = _label_table(sheet_named(name), entry.name)
            values[entry.name] = _block(table, table.columns[:1], "text", decimal)[:, 0]
            labels[entry.name] = table.labels(table.columns[0])
    for entry, name in listed:
        if entry.kind == "coordinate" and name in tables:
            table = tables[name]
            columns = [
                j
                for j in table.columns[1:]
                if label_key(table.sheet.cells[table.header, j]) == label_key(entry.name)
            ]
            if not columns:
                raise LabmodError(f"{table.sheet.place} has lost its column {entry.name!r}.")
            values[entry.name] = _block(table, columns[:1], entry.type, decimal)[:, 0]
        elif entry.kind != "labels":
            values[entry.name] = _read_array(book.sheet(name), entry, labels, decimal)
    return assemble(str(book.path), [(entry, values[entry.name]) for entry, _ in listed], attrs)


def _read_contents(sheet: Sheet, header: int) -> tuple[list[tuple[Entry, str]], dict[str, Any]]:
    listed = []
    attrs: dict[str, Any] = {}
    keys = np.array([heading_key(cell) for cell in sheet.cells[header]])
    for row in range(header + 1, len(sheet.cells)):
        # Long attributes run over several columns with the same heading.
        cells = ["".join(map(str, sheet.cells[row, keys == heading])) for heading in HEADINGS]
        name, kind, home, dims, units, description, type_, rest = map(label_text, cells)
        if not name or not (kind or home):
            continue
        where = f"{sheet.place}, row {row + 1}"
        others = from_json(rest and cells[-1], f"{where}: the cell of attributes")
        kind, type_ = kind.casefold() or "array", type_.casefold() or "number"
        for word, choices in ((kind, ["array", "labels", "coordinate", "attribute"]), (type_, list(TYPES))):
            if word not in choices:
                raise LabmodError(f"{where}: {word!r} is not known. {suggestion(word, choices)}")
        if kind == "attribute":
            attrs |= others
            continue
        shown = {"units": units, "long_name": description and cells[5]}
        others |= {key: text for key, text in shown.items() if text}
        names = json.loads(dims) if dims.startswith('["') else [dim.strip() for dim in dims.split(",") if dim]
        listed.append((Entry(name, kind, names, type_, others), home or name))
    return listed, attrs


def _corner(sheet: Sheet, headings: Sequence[str]) -> tuple[int, int]:
    """A title may repeat the heading; the header is the one with a filled row straight under it."""
    keys = list(map(heading_key, headings))
    filled = (~sheet.blank).any(axis=1)
    found = []
    for row in np.flatnonzero(filled)[:50]:
        cells = [heading_key(cell) for cell in sheet.cells[row, : len(keys) + 20]]
        for column in range(len(cells) - len(keys) + 1):
            # An empty corner is known by the labels that follow it.
            if cells[column : column + len(keys)] == keys and (
                any(keys) or any(cells[column + 1 : column + 2])
            ):
                found.append((int(row), column))
                break
    if not found:
        raise LabmodError(f"{sheet.place} has lost its header, which starts with {listing(headings)}.")
    return next((place for place in found if filled[place[0] + 1 : place[0] + 2].any()), found[-1])


def _label_table(sheet: Sheet, dim: str) -> Table:
    header, left = _corner(sheet, [dim])
    rows = [i for i in range(header + 1, len(sheet.cells)) if not sheet.blank[i, left]]
    table = Table(sheet, header, rows, list(range(left, sheet.cells.shape[1])))
    seen: dict[str, int] = {}
    for row, label in zip(rows, table.labels(left), strict=True):
        if seen.setdefault(label, row) != row:
            raise LabmodError(
                f"{sheet.place}: {label!r} is in rows {seen[label] + 1} and {row + 1}. Keep one."
            )
    return table


def _read_array(sheet: Sheet, entry: Entry, known: dict[str, list[str]], decimal: str | None) -> np.ndarray:
    dims = entry.dims
    header, left = _corner(sheet, side_headings(dims) + ["value"] * (len(dims) < 2))
    side = dims[:-1] if len(dims) > 1 else dims
    first = left + len(side)
    if not dims:
        if header + 1 == len(sheet.cells):
            raise LabmodError(f"{sheet.place}: {address(header + 1, first)} needs a value.")
        return _block(Table(sheet, header, [header + 1], []), [first], entry.type, decimal).reshape(())
    columns, width = [first], 1
    column_codes = np.zeros(1, dtype=int)
    if len(dims) > 1:
        headed = [j for j in range(first, sheet.cells.shape[1]) if not sheet.blank[header, j]]
        axis = _Axis(sheet, dims[-1], known)
        codes = [
            axis.code(sheet.label(header, j), (header, j), sheet.numeric[header + 1 :, j].any())
            for j in headed
        ]
        columns = [j for j, code in zip(headed, codes, strict=True) if code is not None]
        column_codes = np.array([code for code in codes if code is not None], dtype=int)
        _check_complete(sheet, [axis], column_codes, [address(header, j) for j in columns], "column")
        width = len(axis.labels)
    body = [
        i
        for i in range(header + 1, len(sheet.cells))
        if not sheet.blank[i, left : max(columns, default=first) + 1].all()
    ]
    axes = [_Axis(sheet, dim, known) for dim in side]
    levels = [[sheet.label(i, j) for i in body] for j in range(left, first)]
    levels = [*map(filled_forward, levels[:-1]), levels[-1]]
    has_numbers = sheet.numeric[:, columns].any(axis=1)
    rows, places = [], []
    for row, labels in zip(body, zip(*levels, strict=True), strict=True):
        place = []
        for k, (axis, label) in enumerate(zip(axes, labels, strict=True)):
            if (code := axis.code(label, (row, left + k), has_numbers[row])) is None:
                break
            place.append(code)
        else:
            rows.append(row)
            places.append(place)
    shape = [len(axis.labels) for axis in axes]
    row_codes = np.ravel_multi_index(tuple(np.array(places).T), shape) if places else np.zeros(0, dtype=int)
    _check_complete(sheet, axes, row_codes, [str(row + 1) for row in rows], "row")
    block = _block(Table(sheet, header, rows, columns), columns, entry.type, decimal)
    ordered = block[np.ix_(np.argsort(row_codes), np.argsort(column_codes))]
    return ordered.reshape(shape + [width] * (len(dims) > 1))


class _Axis:
    """The labels of a dimension: those of its own sheet, or, if it has none, those met along the way."""

    def __init__(self, sheet: Sheet, dim: str, known: dict[str, list[str]]) -> None:
        self.sheet, self.dim, self.open = sheet, dim, dim not in known
        self.labels = list(known.get(dim, []))
        self.exact = {label: k for k, label in enumerate(self.labels)}
        self.folded = {label_key(label): k for k, label in enumerate(self.labels)}

    def code(self, label: str, cell: tuple[int, int], has_numbers: bool) -> int | None:
        """A label's place along the dimension; None for a user's note, total or check."""
        if label in self.exact:
            return self.exact[label]
        if label_key(label) in self.folded:
            return self.folded[label_key(label)]
        if self.open and label.isdecimal():
            self.exact[label] = len(self.labels)
            self.labels.append(label)
            return self.exact[label]
        if not has_numbers or says_total(label) or says_check(label):
            return None
        where = f"{self.sheet.place}: {address(*cell)}"
        if not label:
            raise LabmodError(f"{where} needs a label of {self.dim!r}, for its row has figures.")
        raise LabmodError(
            f"{where} holds {label!r}, which is no label of {self.dim!r}. {suggestion(label, self.labels)} "
            f"A new label must also be added to the sheet of {self.dim!r}."
        )


def _check_complete(sheet: Sheet, axes: list[_Axis], codes: np.ndarray, places: list[str], line: str) -> None:
    shape = [len(axis.labels) for axis in axes]
    counts = np.bincount(codes, minlength=math.prod(shape))

    def named(code: int) -> str:
        return ", ".join(
            repr(axis.labels[k]) for axis, k in zip(axes, np.unravel_index(code, shape), strict=True)
        )

    if (counts > 1).any():
        code = int(counts.argmax())
        twice = " and ".join(places[k] for k in np.flatnonzero(codes == code)[:2])
        raise LabmodError(f"{sheet.place}: {named(code)} appears twice, in the {line}s at {twice}. Keep one.")
    if (counts == 0).any():
        raise LabmodError(
            f"{sheet.place} has no {line} for {named(int(counts.argmin()))}. Add it, with zeros if need be."
        )


def _block(table: Table, columns: list[int], type_: str, decimal: str | None) -> np.ndarray:
    sheet, rows = table.sheet, table.rows
    cells = sheet.cells[np.ix_(rows, columns)]
    if type_ in ("text", "date"):
        for column in columns:
            table.labels(column)
        texts = [cell if isinstance(cell, str) else label_text(cell) for cell in cells.ravel()]
        return np.array(texts, dtype=str).reshape(cells.shape)
    return sheet.numbers(rows, columns, decimal, words=FLAGS if type_ == "flag" else SPECIAL_VALUES)
