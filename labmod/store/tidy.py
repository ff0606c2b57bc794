"""Slices as tidy tables, one number a row, and as CSV that a spreadsheet reads as plain text."""

import csv
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

import numpy as np

from labmod.store.slices import Slice

UNDEFINED = "undefined"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def distinct(name: str, taken: Sequence[str]) -> str:
    """A column's name, kept apart from dimensions that happen to share it."""
    return distinct(name + "_", taken) if name in taken else name


def columns(taken: Slice) -> list[str]:
    extra = ["units", "change", "note", "value"] if taken.measure == "percent" else ["units", "value"]
    return [*taken.labels, *(distinct(name, list(taken.labels)) for name in extra)]


def rows(taken: Slice, cells: np.ndarray | None = None) -> Iterator[tuple[Any, ...]]:
    """The cells that are present, in the order of their flat positions ``cells``.

    An undefined per-cent change has the value None, beside its absolute change.
    """
    present = (taken.level if taken.measure == "level" else taken.change).ravel()
    cells = np.arange(present.size) if cells is None else cells
    cells = cells[~np.isnan(present[cells])]
    places = np.unravel_index(cells, taken.values.shape)
    labels = [
        np.array(axis, dtype=object)[at] for axis, at in zip(taken.labels.values(), places, strict=True)
    ]
    values = taken.values.ravel()[cells].tolist()
    units = [taken.units] * len(cells)
    if taken.measure != "percent":
        return zip(*labels, units, values, strict=True)
    notes = [UNDEFINED if value != value else "" for value in values]
    values = [None if value != value else value for value in values]
    return zip(*labels, units, present[cells].tolist(), notes, values, strict=True)


def as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return cell


def write_csv(stream: TextIO, table: Iterator[Sequence[Any]] | Sequence[Sequence[Any]]) -> None:
    csv.writer(stream, lineterminator="\n").writerows([as_text(cell) for cell in row] for row in table)
