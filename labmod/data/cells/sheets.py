"""One grid of cells for every kind of file, with the numbers in it and the addresses that messages use."""

import copy
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.utils import column_index_from_string, get_column_letter

from labmod.data.cells.labels import label_key, label_text
from labmod.data.cells.number_formats import readings
from labmod.data.cells.text_files import CUT_SHORT, read_rows
from labmod.data.cells.workbooks import UNCALCULATED, Workbook, open_workbook
from labmod.data.size_limits import check_cells, check_file
from labmod.errors import LabmodError, LabmodWarning, suggestion

PathLike = str | os.PathLike[str]
Positions = Sequence[int] | np.ndarray

_ERROR = re.compile(r"#[¡¿]?[A-Z][A-Z/0_.\-]+[!?]?|#{3,}|Err:[0-9]+")


def is_error(cell: object) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #DIV/0!."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def address(row: int, column: int) -> str:
    return f"{get_column_letter(column + 1)}{row + 1}" if column < 18278 else f"R{row + 1}C{column + 1}"


@dataclass(frozen=True)
class Area:
    """A rectangle of cells, counted from zero, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right


def parse_selection(sheet: str | None, cells: str | None) -> tuple[str | None, Area | None]:
    """The sheet and the area that the options name; `cells` may be "B2:P16" or "Sheet1!$B$2:$P$16"."""
    if cells is None:
        return sheet, None
    named, _, span = str(cells).rpartition("!")
    corner = r"([A-Z]{1,3})([1-9][0-9]{0,7})"
    match = re.fullmatch(rf"{corner}(?::|\.\.){corner}", re.sub(r"[$\s]", "", span).upper())
    if not match:
        raise LabmodError(f"{cells!r} is not a range of cells. Write its two corners, as in B2:P16.")
    left, right = sorted(column_index_from_string(match[group]) - 1 for group in (1, 3))
    top, bottom = sorted(int(match[group]) - 1 for group in (2, 4))
    return sheet or named.strip("'") or None, Area(top, left, bottom, right)


class Sheet:
    """The cells of one sheet or text file. Each is `blank`, `numeric` or `textual`."""

    def __init__(self, path: Path, name: str | None, rows: list[list[Any]], separator: str | None = None):
        self.path, self.name, self.separator = path, name, separator
        self.is_mirrored = False
        self.widths = [len(row) for row in rows]
        shape = len(rows), max(map(len, rows), default=0)
        check_cells(self.place, *shape)
        self.cells = np.full(shape, "", dtype=object)
        for number, row in enumerate(rows):
            if separator is None and bool in map(type, row):  # False must not pass for zero.
                row = [str(cell) if isinstance(cell, bool) else cell for cell in row]
            self.cells[number, : len(row)] = row
        # Most cells repeat others, so each distinct one is read once.
        codes, distinct = pd.factorize(self.cells.ravel(), use_na_sentinel=False)
        codes = codes.reshape(shape)
        pairs = np.fromiter(chain.from_iterable(map(readings, distinct)), float).reshape(-1, 2)
        textual = np.isnan(pairs).all(axis=1)
        blank = np.zeros(len(distinct), dtype=bool)
        blank[textual] = [not label_text(cell) for cell in distinct[textual]]
        pairs[blank] = 0
        # The last axis holds a cell's value with a decimal point, and with a decimal comma.
        self._values = pairs[codes]
        self.blank = blank[codes]
        self.textual = (textual & ~blank)[codes]
        self.numeric = (~textual)[codes]
        self.nonzero = np.nan_to_num(pairs).any(axis=1)[codes]

    @property
    def place(self) -> str:
        return str(self.path) if self.name is None else f"{self.path}, sheet {self.name!r}"

    def extent(self, area: Area | None = None) -> Area:
        """The part of an area, or of the whole sheet, that the sheet has cells for."""
        height, width = self.cells.shape
        area = area or Area(0, 0, height - 1, width - 1)
        if self.blank[area.top : area.bottom + 1, area.left : area.right + 1].all():
            raise LabmodError(f"{self.place} has nothing in {area}." if height else f"{self.place} is empty.")
        return Area(area.top, area.left, min(area.bottom, height - 1), min(area.right, width - 1))

    def mirrored(self) -> "Sheet":
        """The sheet from right to left, for a table with its labels on the right. Addresses stay true."""
        mirror = copy.copy(self)
        for name, grid in vars(self).items():
            if isinstance(grid, np.ndarray):
                setattr(mirror, name, grid[:, ::-1])
        mirror.is_mirrored = True
        return mirror

    def address(self, row: int, column: int) -> str:
        return address(row, self.cells.shape[1] - 1 - column if self.is_mirrored else column)

    def label(self, row: int, column: int) -> str:
        return label_text(self.cells[row, column])

    def _block(self, rows: Positions, columns: Positions) -> np.ndarray:
        return self._values[np.ix_(np.asarray(rows, dtype=int), np.asarray(columns, dtype=int))]

    def readings(self, rows: Positions, columns: Positions, decimal: str | None) -> dict[str, np.ndarray]:
        """The block's values under each decimal mark that its cells allow. Text is NaN, a blank zero."""
        if decimal not in (None, ".", ","):
            raise LabmodError(f"The decimal mark is '.' or ',', not {decimal!r}.")
        block = self._block(rows, columns)
        both = {".": block[..., 0], ",": block[..., 1]}
        if decimal:
            return {decimal: both[decimal]}
        faults = {mark: int(np.isnan(values).sum()) for mark, values in both.items()}
        if faults["."] != faults[","] or np.array_equal(both["."], both[","], equal_nan=True):
            mark = min(faults, key=lambda mark: faults[mark])
            return {mark: both[mark]}
        return both

    def usual_mark(self, rows: Positions, columns: Positions) -> str:
        """The decimal mark for a block whose numbers all read both ways, where custom settles it."""
        block = self._block(rows, columns)
        doubtful = [(rows[i], columns[j]) for i, j in np.argwhere(np.abs(np.diff(block))[..., 0] > 0)[:1000]]
        commas = any("," in self.cells[cell] for cell in doubtful)
        # Between commas, 1.125 is a decimal. Nobody needs the zeros of 1.100, unless they are hundreds.
        unusual = [cell for cell in doubtful if commas or self.label(*cell).strip("()-").endswith("0")]
        if self.separator == "," and not unusual:
            return "."
        first = (unusual or doubtful)[0]
        point, comma = self._values[first]
        doubt = (
            f"{self.place}: {self.address(*first)} holds {self.label(*first)!r}, which may be {point:g} or "
            f"{comma:g}, and no other cell shows the decimal mark."
        )
        advice = (
            "Write one decimal with a fourth digit, or leave out the thousands separators (`labmod data` "
            'also takes --decimal, and a scenario file decimal = ",").'
        )
        if self.separator == ";" or (self.separator != "," and commas):
            raise LabmodError(f"{doubt} {advice}")
        warnings.warn(f"{doubt} It was read as {point:g}. {advice}", LabmodWarning, stacklevel=2)
        return "."

    def with_cells(self, changes: Mapping[tuple[int, int], Any]) -> "Sheet":
        """A copy in which some cells hold something else."""
        rows = [row[:width] for row, width in zip(self.cells.tolist(), self.widths, strict=True)]
        for (row, column), cell in changes.items():
            rows[row][column] = cell
        return Sheet(self.path, self.name, rows, self.separator)

    def numbers(
        self,
        rows: Positions,
        columns: Positions,
        decimal: str | None,
        words: Mapping[str, float] | None = None,
    ) -> np.ndarray:
        """The block's values. Anything but a number, a dash, a blank or one of the `words` is refused."""
        choices = self.readings(rows, columns, decimal)
        values = choices[self.usual_mark(rows, columns)] if len(choices) > 1 else next(iter(choices.values()))
        faulty = np.isnan(values)
        for i, j in np.argwhere(faulty) if words else ():
            if words and (word := self.label(rows[i], columns[j]).casefold()) in words:
                values[i, j], faulty[i, j] = words[word], False
        self.refuse_text(faulty, rows, columns)
        return values

    def refuse_text(self, faulty: np.ndarray, rows: Positions, columns: Positions) -> None:
        faults = np.argwhere(faulty)
        if not len(faults):
            return
        cells = [(rows[i], columns[j]) for i, j in faults[:6]]
        named = "; ".join(f"{self.address(*cell)} holds {self._shown(*cell)}" for cell in cells)
        rest = f"; and {len(faults) - len(cells):,} more" if len(faults) > len(cells) else ""
        advice = "Put a number in each, or leave it empty for zero."
        if self.cells[cells[0]] == CUT_SHORT:
            raise LabmodError(
                f"{self.place} breaks off before {self.address(*cells[0])}. Get a whole copy of it, or if "
                "the rest of that row is zero, end the row with a line break."
            )
        if any(self.cells[cell] == UNCALCULATED for cell in cells):
            advice = "Open the file in a spreadsheet and save it, so that its formulas are calculated."
        elif any(self.label(*cell).endswith("%") for cell in cells):
            advice = "Leave out the per cent sign: write 5 or 0.05, whichever is meant."
        raise LabmodError(f"{self.place}: numbers are needed, but {named}{rest}. {advice}")

    def _shown(self, row: int, column: int) -> str:
        if self.cells[row, column] == UNCALCULATED:
            return "a formula with no saved value"
        text = repr(self.label(row, column)[:40])
        return f"{text}, whose decimal mark is not that of the rest" if self.numeric[row, column] else text


class Book:
    """A workbook, or a text file taken as a workbook of one sheet."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        check_file(self.path)
        self._workbook: Workbook | None = open_workbook(self.path)
        self.names = self._workbook.names if self._workbook else []

    def sheet(self, name: str) -> Sheet:
        if self._workbook is None:
            raise LabmodError(f"{self.path} is a text file and has no sheets; leave out the sheet {name!r}.")
        alike = [known for known in self.names if label_key(known) == label_key(name)]
        if name not in self.names and len(alike) != 1:
            raise LabmodError(f"{self.path} has no sheet {name!r}. {suggestion(name, self.names)}")
        name = name if name in self.names else alike[0]
        return Sheet(self.path, name, self._workbook.rows(name))

    def sheets(self, name: str | None = None) -> Iterator[Sheet]:
        """The named sheet, or else every sheet that is neither hidden nor empty."""
        if name is not None:
            found: Iterator[Sheet] = iter([self.sheet(name)])
        elif self._workbook is None:
            found = iter([Sheet(self.path, None, *read_rows(self.path))])
        else:
            found = map(self.sheet, self._workbook.visible)
        empty = True
        for sheet in found:
            if not sheet.blank.all():
                empty = False
                yield sheet
        if empty:
            raise LabmodError(f"{self.path}{f', sheet {name!r},' if name else ''} is empty.")
