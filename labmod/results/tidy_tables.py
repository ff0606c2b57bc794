"""Slices as tidy tables, one number a row, and as CSV that a spreadsheet reads as plain text."""

import csv
import math
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import numpy as np

from labmod.results.slices import Slice

UNDEFINED = "undefined"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def tidy_columns(taken: Slice, cells: np.ndarray | None = None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns of labels and of figures, for those of the flat positions ``cells`` that are present.

    An undefined per-cent change has the value None, beside its absolute change.
    """
    present = (taken.level if taken.measure == "level" else taken.change).ravel()
    cells = np.arange(present.size) if cells is None else cells
    cells = cells[~np.isnan(present[cells])]
    places = dict(zip(taken.labels, np.unravel_index(cells, taken.values.shape), strict=True))
    labels = {key: np.array(taken.labels[key], dtype=object)[at].tolist() for key, at in places.items()}
    values = taken.values.ravel()[cells].tolist()
    figures: dict[str, Any] = {"units": [taken.units] * len(cells)}
    if taken.measure == "percent":
        figures["change"] = present[cells].tolist()
        figures["note"] = [UNDEFINED if math.isnan(value) else "" for value in values]
        values = [None if math.isnan(value) else value for value in values]
    return labels, figures | {"value": values}


def as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return cell


def write_csv(stream: TextIO, table: Iterable[Sequence[Any]]) -> None:
    csv.writer(stream, lineterminator="\n").writerows([as_text(cell) for cell in row] for row in table)
