"""A table with its units taken out of its cells and kept beside them, so that its numbers can be read."""

import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from labmod.data.cells.labels import heading_key
from labmod.data.cells.number_formats import readings
from labmod.data.cells.sheets import address, is_error
from labmod.data.cells.shown_formats import Cell, is_percent, number_formats, printed_words
from labmod.data.cells.stated_units import (
    PERCENT,
    ending_units,
    is_only_units,
    names_units,
    split_amount,
    split_heading,
    tidied,
)
from labmod.data.tables.lists import Table
from labmod.dims import units
from labmod.errors import LabmodError, LabmodWarning

_UNITS_HEADING = re.compile(
    r"units?(of(measure(ment)?|account))?|uom|unités?|unidad(es|e)?|einheit|satuan|单位|الوحدة"
)
_CURRENCY_HEADING = re.compile(r"currency|devise|moneda|moeda|währung")
_SCALE_HEADING = re.compile(r"scale|unitmult(iplier)?|multiplier|magnitude")


class Stated(NamedTuple):
    """Units, and the address of the cell that states them. Both are empty for a plain number."""

    text: str = ""
    cell: str = ""


@dataclass
class MeasuredTable:
    """The units of a cell are the first that it has of its own, its row's, its column's and the title's."""

    table: Table
    of_cells: dict[Cell, Stated]
    of_rows: dict[int, Stated]
    of_columns: dict[int, Stated]
    of_all: Stated
    in_percent_format: set[Cell]

    def units_at(self, row: int, column: int) -> Stated:
        in_row, in_column = self.of_rows.get(row), self.of_columns.get(column)
        if in_row and in_column and (row, column) not in self.of_cells:
            place = self.table.sheet.place
            if _parsed(in_row, place) != _parsed(in_column, place):
                raise LabmodError(
                    f"{place}: {in_row.cell} gives the units {in_row.text!r}, but {in_column.cell} gives "
                    f"{in_column.text!r}. Keep one of the two."
                )
        return self.of_cells.get((row, column)) or in_row or in_column or self.of_all

    def in_one_unit(
        self, values: np.ndarray, cells: Sequence[Cell], kind: str, given: str
    ) -> tuple[np.ndarray, str]:
        """The values of these cells in common units, and those units; empty if nothing states any.

        `kind` is the kind of amount, such as "add", and `given` are the scenario's units for it.
        """
        sheet, in_percent = self.table.sheet, kind not in ("add", "value", "parameter")
        stated = [self.units_at(*cell) for cell in cells]
        # Zero is zero in any units.
        first = {each.text: each for each, value in zip(stated, values, strict=True) if value}
        plain = np.array([not each.text for each in stated]) & (values != 0)
        first.pop("", None)
        if not first:
            return values, given
        lead = next(iter(first.values()))
        # Beside 10%, a plain 0.2 may have lost its format.
        unsure = plain & (np.abs(values) < 1) if in_percent else plain
        scaled = {cell[1] for cell in self.in_percent_format}
        bare = [
            cell[1] in scaled and cell not in self.of_cells and cell[0] not in self.of_rows for cell in cells
        ]
        unsure |= np.array(bare) & (values != 0) & (np.abs(values) < 1)
        if unsure.any() and not given:
            cell = cells[unsure.argmax()]
            raise LabmodError(
                f"{sheet.place}: {lead.cell} gives the units {lead.text!r}, but {sheet.label(*cell)} in "
                f"{address(*cell)} has none. Give units to every amount or to none."
            )
        if given and len(first) == 1 and _overrules(given, lead, sheet.place):
            is_fraction = lead.text == PERCENT and PERCENT not in dict(units.parse(given))
            return np.where(plain, values, values / 100) if is_fraction else values, given
        common = given or (PERCENT if in_percent and plain.any() else lead.text)
        wanted = units.parse(given) if given else _parsed(Stated(common, lead.cell), sheet.place)
        factors = {"": 1.0}
        for text, each in first.items():
            if (factor := units.factor(_parsed(each, sheet.place), wanted)) is None:
                raise LabmodError(
                    f"{sheet.place}: {each.cell} gives the units {text!r}, which do not convert to "
                    f"{common!r}. Give each kind of amount a table of its own."
                )
            factors[text] = factor
        return values * [factors.get(each.text, 1.0) for each in stated], common


def _parsed(stated: Stated, place: str) -> units.Unit:
    try:
        return units.parse(stated.text)
    except LabmodError as error:
        raise LabmodError(
            f'{place}, {stated.cell}: {error} Correct the cell, or give units = "..." in the scenario.'
        ) from None


def _overrules(given: str, own: Stated, place: str) -> bool:
    """Whether the scenario's units stand in for the table's, as they do where those cannot serve."""
    wanted = units.parse(given)
    try:
        factor = units.factor(units.parse(own.text), wanted)
    except LabmodError:
        return True
    clash = f"{place}: {own.cell} gives the units {own.text!r}, but the scenario gives {given!r}."
    if factor is None:
        taken = (
            "as hundredths" if own.text == PERCENT and PERCENT not in dict(wanted) else "to be in the latter"
        )
        warnings.warn(f"{clash} The numbers were taken {taken}.", LabmodWarning, stacklevel=2)
    elif not np.isclose(factor, 1, rtol=1e-9, atol=0) and own.text != PERCENT:
        raise LabmodError(f"{clash} Keep one of the two.")
    return factor is None


def holds_units(table: Table, column: int) -> bool:
    """Whether a column gives the units of each row, by its heading or by having nothing else in it."""
    key = heading_key(table.sheet.label(table.header, column))
    if _UNITS_HEADING.fullmatch(key) or _SCALE_HEADING.fullmatch(key):
        return True
    texts = {table.sheet.label(i, column) for i in table.rows} - {""}
    return bool(texts) and all(map(names_units if _CURRENCY_HEADING.fullmatch(key) else is_only_units, texts))


def measured(table: Table, labelling: Collection[int], *, bare_headings: bool = True) -> MeasuredTable:
    """Find the units in and round a table. The `labelling` columns hold labels, even such as "10%"."""
    sheet, keys = table.sheet, dict(zip(table.columns, map(heading_key, table.headings), strict=True))
    free = [j for j in table.columns if j not in labelling]
    changes, of_cells = _own_units(table, free)
    is_figure = sheet.numeric.copy()
    for cell in changes:
        is_figure[cell] = True
    rows, units_row = table.rows, table.units_row
    if units_row is None and (units_row := _units_row(table, is_figure)) is not None:
        rows = [i for i in rows if i != units_row]

    of_columns = {}
    figures = [j for j in free if is_figure[rows, j].any()]
    for j in figures:
        name, text = split_heading(sheet.label(table.header, j))
        if not text and bare_headings and len(figures) == 1:
            name, text = ending_units(name)
        if text and bare_headings:
            changes[table.header, j] = name or "value"
        for i, found in ((table.header, text), (units_row, sheet.label(units_row, j) if units_row else "")):
            if (
                i is not None
                and tidied(found)
                and (i == table.header or j not in of_columns or names_units(found))
            ):
                of_columns[j] = Stated(tidied(found), address(i, j))

    def headed(pattern: re.Pattern[str]) -> list[int]:
        return [j for j in free if pattern.fullmatch(keys[j]) and sheet.textual[rows, j].any()]

    scales = [j for j in headed(_SCALE_HEADING) if any(names_units(sheet.label(i, j)) for i in rows)]
    others = [
        j for j in free if j not in figures and holds_units(table, j) and j not in headed(_SCALE_HEADING)
    ]
    currencies = [j for j in headed(_CURRENCY_HEADING) if j in others]
    proper = headed(_UNITS_HEADING) or [j for j in others if j not in currencies and not of_columns]
    stating = scales[:1] + proper[:1] + currencies[:1]
    of_rows = {
        i: Stated(text, address(i, stating[-1]))
        for i in rows
        if (text := _joined([tidied(sheet.label(i, j)) for j in stating]))
    }
    bare = replace(
        table,
        sheet=sheet.with_cells(changes) if changes else sheet,
        rows=rows,
        columns=[j for j in table.columns if j not in stating],
    )
    scaled = {cell for cell in changes if cell in of_cells and sheet.numeric[cell]}
    return MeasuredTable(bare, of_cells, of_rows, of_columns, _title_units(table), scaled)


def _joined(parts: list[str]) -> str:
    """A scale, units and a currency as one text. The units may name the currency already."""
    return " ".join(part for k, part in enumerate(parts) if part and part not in " ".join(parts[:k]).split())


def _own_units(table: Table, columns: list[int]) -> tuple[dict[Cell, Any], dict[Cell, Stated]]:
    """The bare number and the units of each cell that shows both."""
    sheet = table.sheet
    numbers: dict[Cell, Any] = {}
    stated = {}
    for j in (j for j in columns if not holds_units(table, j)):
        texts = {i: split_amount(sheet.cells[i, j]) for i in table.rows if sheet.textual[i, j]}
        amounts = {i: parts for i, parts in texts.items() if parts and not np.isnan(readings(parts[0])).all()}
        # Among labels, "3 t trucks" is one more label.
        if len(amounts) + sheet.numeric[table.rows, j].sum() >= len(texts) - len(amounts):
            for i, (number, text) in amounts.items():
                numbers[i, j], stated[i, j] = number, Stated(tidied(text), address(i, j))
    rows = set(table.rows)
    for (i, j), code in number_formats(sheet).items():
        if i not in rows or j not in columns:
            continue
        if is_only_units(words := printed_words(code)):
            stated[i, j] = Stated(tidied(words), address(i, j))
        if is_percent(code):
            # Rounded, since 100 * 0.07 is not quite 7.
            numbers[i, j] = float(f"{100 * sheet.cells[i, j]:.15g}")
            stated[i, j] = Stated(PERCENT, address(i, j))
    return numbers, stated


def _units_row(table: Table, is_figure: np.ndarray) -> int | None:
    """A first or last row without a figure, which is called "unit" or has units in the columns of figures."""
    sheet = table.sheet
    for row in table.rows[:1] + table.rows[-1:]:
        others = [i for i in table.rows if i != row]
        figures = [j for j in table.columns if is_figure[others, j].any() and sheet.textual[row, j]]
        label = sheet.label(row, table.columns[0])
        has_figure = is_figure[row, table.columns] & sheet.nonzero[row, table.columns]
        if not label and all(sheet.label(row, j) in ("", "-", "–") for j in table.columns):
            return row
        if not figures or has_figure.any() or is_figure[row, figures].any():
            continue
        is_named = _UNITS_HEADING.fullmatch(heading_key(label.strip("():")))
        is_unlabelled = not label or table.columns[0] in figures
        texts = [sheet.label(row, j) for j in figures]
        if is_named or (is_unlabelled and any(map(names_units, texts)) and not any(map(is_error, texts))):
            return row
    return None


def _title_units(table: Table) -> Stated:
    """Units above or under the table, as in "Spending (billion USD)" or "Unit: per cent"."""
    sheet = table.sheet
    last = max(table.rows, default=table.header)
    near = [*range(table.header - 1, -1, -1)[:5], *range(last + 1, len(sheet.cells))[:5]]
    for row in near:
        if not len(filled := np.flatnonzero(~sheet.blank[row])) or sheet.numeric[row].sum() > 1:
            continue
        line = (
            ", ".join(dict.fromkeys(sheet.label(row, j) for j in filled.tolist()))
            .replace(":,", ":")
            .rstrip(".")
        )
        name, text = split_heading(line)
        if text and (row < table.header or not name or re.match(r"(?i)units?\b|(all )?(fig|val|amo)", name)):
            return Stated(tidied(text), address(row, int(filled[0])))
    return Stated()
