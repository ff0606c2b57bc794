"""Tables of the amounts of shocks and parameters. Unlike in a table of flows, units and blanks count."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from labmod.data.cells.labels import heading_key
from labmod.data.cells.sheets import PathLike, Sheet, address
from labmod.data.cells.shown_formats import Cell
from labmod.data.cells.stated_units import split_heading
from labmod.data.tables.arrays import VALUE_HEADINGS, arranged, likely_headings, split_columns
from labmod.data.tables.lists import Table, find_table
from labmod.data.tables.measured import holds_units, measured
from labmod.errors import LabmodError, LabmodWarning

_LEVELS = ("value", "parameter")  # the other kinds of amount are changes


def read_amounts(
    path: PathLike,
    kind: str,
    *,
    dims: Sequence[str] | None = None,
    sheet: str | None = None,
    cells: str | None = None,
    decimal: str | None = None,
    units: str = "",
) -> tuple[xr.DataArray, str]:
    """As `read_array`, with the amounts' units. `kind` is "parameter", or a shock's key such as "percent".

    A blank changes nothing: as a change it is nil, and as a level its label is left out.
    """
    dims = [dims] if isinstance(dims, str) else dims
    whole = find_table(path, sheet, cells, (), likely_headings(dims))
    found = measured(whole, _surely_labels(whole, dims))
    table = found.table
    label_columns, value_columns = split_columns(table, dims)
    values = table.sheet.numbers(table.rows, value_columns, decimal)
    numbers = np.arange(values.size, dtype=float).reshape(values.shape)
    places = arranged(table, dims, label_columns, value_columns, values, numbers)

    def listed(places: xr.DataArray) -> tuple[np.ndarray, np.ndarray, list[Cell]]:
        has_cell = ~np.isnan(places.values)
        down, across = np.divmod(places.values[has_cell].astype(int), len(value_columns))
        at = [(table.rows[i], value_columns[j]) for i, j in zip(down, across, strict=True)]
        return has_cell, values[down, across], at

    blanks = [cell for cell in listed(places)[2] if table.sheet.blank[cell]]
    if blanks and kind in _LEVELS:
        places = _without_blank_labels(places, numbers[table.sheet.blank[np.ix_(table.rows, value_columns)]])
    has_cell, amounts, at = listed(places)
    _report_blanks(table.sheet, blanks, at, kind)
    array = xr.full_like(places, np.nan)
    array.values[has_cell], units = found.in_one_unit(amounts, at, kind, units)
    return array, units


def _surely_labels(table: Table, dims: Sequence[str] | None) -> list[int]:
    """The columns that `dims` names, and those before the column headed "value", or else the first."""
    headings = dict(zip(table.columns, table.headings, strict=True))
    values = [j for j, text in headings.items() if heading_key(split_heading(text)[0]) in VALUE_HEADINGS]
    leading = table.columns[:-1][:1]
    if values == table.columns[-1:]:
        leading += [j for j in table.columns[:-1] if not holds_units(table, j)]
    named = {*map(heading_key, dims or ())}
    return [
        j for j, text in headings.items() if heading_key(text) in named or (j in leading and j not in values)
    ]


def _without_blank_labels(places: xr.DataArray, blanks: np.ndarray) -> xr.DataArray:
    filled = places.notnull() & ~places.isin(blanks)
    if not filled.any():
        return places
    dims = [dim for dim in places.dims if dim != "year"]
    return places.isel({dim: filled.any([d for d in places.dims if d != dim]).values for dim in dims})


def _report_blanks(sheet: Sheet, blanks: list[Cell], kept: list[Cell], kind: str) -> None:
    def named(cells: list[Cell]) -> str:
        def label(row: int) -> str:
            return sheet.label(row, int(np.argmin(sheet.blank[row])))

        shown = ", ".join(f"{address(*cell)} ({label(cell[0])})" for cell in cells[:5])
        rest = f" and {len(cells) - 5:,} more" if len(cells) > 5 else ""
        return f"{sheet.place}: {shown}{rest} {'is' if len(cells) == 1 else 'are'}"

    if kind in _LEVELS:
        if left := [cell for cell in kept if sheet.blank[cell]]:
            raise LabmodError(
                f"{named(left)} blank, and a blank is not zero here. Give a number, or put the cells that "
                "should change in a table without blanks."
            )
        if dashes := [cell for cell in kept if not any(map(str.isdigit, sheet.label(*cell)))]:
            message = f"{named(dashes)} a dash, which was read as zero. Write 0 if that is meant."
            warnings.warn(message, LabmodWarning, stacklevel=3)
    if blanks:
        message = f"{named(blanks)} blank, so nothing changes there. Write 0 if zero is meant."
        warnings.warn(message, LabmodWarning, stacklevel=3)
