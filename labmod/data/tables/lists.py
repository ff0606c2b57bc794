"""Lists with a header row: mappings, roles of accounts, assumptions."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from labmod.data.cells.labels import are_years, heading_key, says_note
from labmod.data.cells.sheets import Area, Book, PathLike, Sheet, address, is_error, parse_selection
from labmod.errors import LabmodError, listing, suggestion

_HEADER_WITHIN = 50  # filled rows


@dataclass
class Table:
    """Where a list stands on its sheet: the header row, the rows under it, and the columns in use."""

    sheet: Sheet
    header: int
    rows: list[int]
    columns: list[int]
    units_row: int | None = None

    @property
    def headings(self) -> list[str]:
        return [self.sheet.label(self.header, column) for column in self.columns]

    @property
    def area(self) -> Area:
        return Area(self.header, self.columns[0], max(self.rows, default=self.header), self.columns[-1])

    def labels(self, column: int) -> list[str]:
        for row in self.rows:
            if is_error(self.sheet.cells[row, column]):
                raise LabmodError(
                    f"{self.sheet.place}: {address(row, column)} holds {self.sheet.label(row, column)}. "
                    "Mend the formula, or type the value in."
                )
        return [self.sheet.label(row, column) for row in self.rows]


def read_table(
    path: PathLike,
    *,
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
    cells: str | None = None,
    text: bool | Collection[str] = False,
    decimal: str | None = None,
) -> pd.DataFrame:
    r"""A list with a header row, without the titles, notes and empty rows around it.

    `columns` must be there, in any case or order, and come back under those names; others come too. A
    column of nothing but numbers is numeric, with NaN for a blank, unless `text` is True or names it. Any
    other column is text, with "" for a blank. ``path`` is a CSV file or a workbook, and ``sheet``,
    ``cells`` and ``decimal`` are as for `read_sam`.

    >>> with open("groups.csv", "w") as file:
    ...     print("My groups", "", "Account,Group", "Rice,Crops", "Maize,Crops", sep="\n", file=file)
    >>> lm.data.read_table("groups.csv", columns=["account", "group"])["account"].tolist()
    ['Rice', 'Maize']
    """
    return frame_from(find_table(path, sheet, cells, columns or ()), columns, text, decimal)


def frame_from(
    table: Table, columns: Sequence[str] | None, text: bool | Collection[str], decimal: str | None
) -> pd.DataFrame:
    wanted = {heading_key(name): name for name in columns or ()}
    names = [wanted.get(heading_key(heading), heading) for heading in table.headings]
    keys = [heading_key(name) for name in names]
    if repeated := [name for name in names if name and keys.count(heading_key(name)) > 1]:
        raise LabmodError(f"{table.sheet.place}: the heading {repeated[0]!r} appears twice. Rename one.")
    as_text = (
        set(keys) if text is True else set(map(heading_key, [text] if isinstance(text, str) else text or ()))
    )
    numeric = [
        j for j, key in zip(table.columns, keys, strict=True) if key not in as_text and _is_numeric(table, j)
    ]
    numbers = table.sheet.numbers(table.rows, numeric, decimal) if numeric else np.empty((0, 0))
    data: dict[str, object] = {}
    for name, column in zip(names, table.columns, strict=True):
        name = name or f"column {address(0, column)[:-1]}"
        if column not in numeric:
            data[name] = pd.Series(table.labels(column), dtype=str)
            continue
        values = np.where(table.sheet.blank[table.rows, column], np.nan, numbers[:, numeric.index(column)])
        whole = (values == np.rint(values)).all() and np.abs(values).max() < 2**53
        data[name] = values.astype(np.int64) if whole else values
    frame = pd.DataFrame(data)
    frame.attrs = {"source": str(table.sheet.path), "sheet": table.sheet.name, "cells": str(table.area)}
    return frame


def _is_numeric(table: Table, column: int) -> bool:
    """Codes such as 01 are text, though they look like numbers."""
    sheet, rows = table.sheet, table.rows
    if sheet.textual[rows, column].any() or not sheet.numeric[rows, column].any():
        return False
    return not any(
        isinstance(cell, str) and re.match(r"\s*0[0-9]", cell) for cell in sheet.cells[rows, column]
    )


def find_table(
    path: PathLike, sheet: str | None, cells: str | None, wanted: Sequence[str], hints: Collection[str] = ()
) -> Table:
    """The one list in a file, or the one with the `wanted` headings. `hints` are likely ones, folded."""
    sheet, area = parse_selection(sheet, cells)
    found, faults = [], []
    for page in Book(path).sheets(sheet):
        try:
            found.append(locate_table(page, area, wanted, hints))
        except LabmodError as error:
            faults.append(error)
    if not found:
        raise faults[0]
    # Beside a sheet with a real table, a cover or a page of notes does not count.
    tables = [table for table in found if len(table.columns) > 1 and table.rows] or found
    if len(tables) > 1:
        names = listing(table.sheet.name for table in tables)
        raise LabmodError(f"{path} has tables on the sheets {names}. Name the sheet, or keep only one.")
    return tables[0]


def locate_table(
    sheet: Sheet, given: Area | None = None, wanted: Sequence[str] = (), hints: Collection[str] = ()
) -> Table:
    area = sheet.extent(given)
    span = np.arange(area.left, area.right + 1)
    filled = ~sheet.blank[:, span]
    rows = [int(i) for i in area.top + np.flatnonzero(filled[area.top : area.bottom + 1].any(axis=1))]
    header = _wanted_header(sheet, rows, span, wanted)
    if header is None:
        header = rows[0] if given else _likely_header(sheet, rows, span, hints)
    if wanted:
        _require(sheet, header, span, wanted)
    headed = filled[header]
    body = [i for i in rows if i > header]
    units_row = None
    if not given:
        body = _without_notes(sheet, header, body, span)
        if body and _is_units(sheet, body, span):
            units_row, *body = body
    used = headed | filled[body].any(axis=0)
    first_two = span[headed][:2]
    body = [i for i in body if not _repeats_header(sheet, i, header, first_two, span)]
    beyond = [
        (i, j) for j in span[used & ~headed] if j > span[headed][-1] for i in body if not sheet.blank[i, j]
    ]
    if beyond and sheet.separator and any(j == span[headed][-1] + 1 for _, j in beyond):
        row, column = min(beyond)
        raise LabmodError(
            f"{sheet.place}: row {row + 1} has more cells than the header ({address(row, column)} holds "
            f"{sheet.label(row, column)!r}). Put quotation marks round a cell that contains "
            f"{sheet.separator!r}, or give the column a heading."
        )
    return Table(sheet, header, body, [int(j) for j in span[used]], units_row)


def _wanted_header(sheet: Sheet, rows: list[int], span: np.ndarray, wanted: Sequence[str]) -> int | None:
    keys = set(map(heading_key, wanted))
    if not keys:
        return None
    return next(
        (i for i in rows[:_HEADER_WITHIN] if keys <= set(map(heading_key, sheet.cells[i, span]))), None
    )


def _require(sheet: Sheet, header: int, span: np.ndarray, wanted: Sequence[str]) -> None:
    headings = [sheet.label(header, j) for j in span if not sheet.blank[header, j]]
    for name in wanted:
        if heading_key(name) not in map(heading_key, headings):
            nearest = suggestion(name, headings)
            hint = (
                f" It has {nearest.removeprefix('Did you mean ')[:-1]}." if nearest.startswith("Did") else ""
            )
            raise LabmodError(
                f"{sheet.place} has no column {name!r}.{hint} Its header, in row {header + 1}, reads "
                f"{listing(headings)}; it needs {listing(wanted)}."
            )


def _likely_header(sheet: Sheet, rows: list[int], span: np.ndarray, hints: Collection[str]) -> int:
    """The first row that reaches across the data; titles fill only a cell or two."""
    filled = ~sheet.blank[:, span]
    counts = filled.sum(axis=1)
    wide = [i for i in rows if counts[i] > 1]
    if not wide:
        return rows[0]
    # The first column may have no heading, as in the corner of a matrix.
    needed = np.flatnonzero(2 * filled[wide].sum(axis=0) >= len(wide))
    needed = needed[1:] if len(needed) > 1 else needed
    reaching = [
        i
        for i in rows[:_HEADER_WITHIN]
        if 2 * filled[i, needed].sum() > len(needed) and not _is_note(sheet, i, span)
    ]
    for i in reaching[:5]:
        if any(heading_key(cell) in hints for cell in sheet.cells[i, span]):
            return i
    # Titles split at their own commas, and details of the export, end at a gap.
    for k, (last, following) in enumerate(itertools.pairwise(reaching[:6])):
        if not filled[following - 1].any():
            words = sum(len(sheet.label(last, j).split()) for j in span)
            is_preamble = words > 2 * counts[last] or counts[reaching[: k + 1]].max() < counts[following]
            is_heading = not sheet.numeric[following, span].any() or _all_years(
                sheet, following, span[needed]
            )
            starts_table = following != rows[-1] and filled[following + 1].any()
            if is_preamble and is_heading and starts_table and filled[last, needed[0] - 1]:
                return following
            break
    first = reaching[0] if reaching else wide[0]
    # Figures straight under a row of words are data, though they run on past it.
    has_figures = sheet.numeric[first, span].any() and not _all_years(sheet, first, span[needed])
    above = first - 1
    is_short_header = above in wide and not sheet.numeric[above, span].any() and filled[above, needed[0] - 1]
    return above if has_figures and is_short_header and not _is_note(sheet, above, span) else first


def _all_years(sheet: Sheet, row: int, columns: np.ndarray) -> bool:
    return are_years([sheet.label(row, j) for j in columns])


def _is_units(sheet: Sheet, body: list[int], span: np.ndarray) -> bool:
    """A first row with no label, and words above columns of numbers."""
    first, rest = body[0], body[1:]
    filled = span[~sheet.blank[first, span]]
    wordy = all(sheet.textual[first, j] and not is_error(sheet.cells[first, j]) for j in filled)
    unlabelled = not sheet.blank[rest, span[0] : filled[0]].all()
    return unlabelled and wordy and bool(sheet.numeric[np.ix_(rest, filled)].any(axis=0).all())


def _is_note(sheet: Sheet, row: int, span: np.ndarray) -> bool:
    first = sheet.label(row, int(span[~sheet.blank[row, span]][0]))
    return says_note(first)


def _without_notes(sheet: Sheet, header: int, body: list[int], span: np.ndarray) -> list[int]:
    """Notes come last: they announce themselves, or stand alone after a gap."""
    counts = (~sheet.blank[:, span]).sum(axis=1)
    width = Counter(counts[body]).most_common(1)[0][0] if body else 0
    end, previous = len(body), [header, *body]
    for k in reversed(range(len(body))):
        row = body[k]
        words = len(" ".join(sheet.label(row, j) for j in span).split())
        lone = counts[row] == 1 < width
        if _is_note(sheet, row, span) or (lone and words > 1 and (row > previous[k] + 1 or words > 6)):
            end = k
        elif not lone:
            break
    return body[:end]


def _repeats_header(sheet: Sheet, row: int, header: int, first: np.ndarray, span: np.ndarray) -> bool:
    return all(sheet.cells[row, j] == sheet.cells[header, j] for j in first) and all(
        sheet.cells[row, span] == sheet.cells[header, span]
    )
