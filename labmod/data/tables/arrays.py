"""A labelled array from a table: a list with one value a row, or a matrix."""

import math
import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from labmod.data.cells.labels import (
    are_years,
    filled_forward,
    heading_key,
    label_key,
    says_only_total,
    says_total,
)
from labmod.data.cells.sheets import PathLike, address, is_error
from labmod.data.size_limits import check_values
from labmod.data.tables.lists import Table, find_table
from labmod.errors import LabmodError, listing

VALUE_HEADINGS = {"value", "values", "amount", "percent", "add", "growth", "shock", "change"}
_REMARK_HEADINGS = {
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
    "unit",
    "units",
}

Axis = tuple[str, list[str]]


def read_array(
    path: PathLike,
    *,
    dims: Sequence[str] | None = None,
    sheet: str | None = None,
    cells: str | None = None,
    decimal: str | None = None,
) -> xr.DataArray:
    r"""Numbers with their labels: columns of labels, then one column of values or one for each label.

    Headings name the dimensions. `dims` gives their spelling and order, and names those that have no
    heading; the file need not use them all. Labels are text, but years are integers. A blank or a dash is
    zero, and a combination of labels that a list leaves out is NaN. ``path`` is a CSV file or a workbook,
    and ``sheet``, ``cells`` and ``decimal`` are as for `read_sam`.

    >>> with open("rates.csv", "w") as file:
    ...     print("good,value", "Food,0.05", "Fuel,0.2", sep="\n", file=file)
    >>> lm.data.read_array("rates.csv").to_series().to_dict()
    {'Food': 0.05, 'Fuel': 0.2}
    """
    dims = [dims] if isinstance(dims, str) else dims
    return array_from(find_table(path, sheet, cells, (), likely_headings(dims)), dims, decimal)


def likely_headings(dims: Sequence[str] | None) -> set[str]:
    return {*map(heading_key, dims or ()), "value"}


def array_from(table: Table, dims: Sequence[str] | None, decimal: str | None) -> xr.DataArray:
    label_columns, value_columns = split_columns(table, dims)
    values = table.sheet.numbers(table.rows, value_columns, decimal)
    return arranged(table, dims, label_columns, value_columns, values, values)


def arranged(
    table: Table,
    dims: Sequence[str] | None,
    label_columns: list[int],
    value_columns: list[int],
    values: np.ndarray,
    content: np.ndarray,
) -> xr.DataArray:
    """The `content` of each cell of values, under its labels. The `values` show which lines are totals."""
    sheet = table.sheet
    known = {heading_key(dim): dim for dim in dims or ()}
    down = [(sheet.label(table.header, j), table.labels(j)) for j in label_columns]
    # The outer levels of labels are often written once for a group.
    down = [(name, filled_forward(labels)) for name, labels in down[:-1]] + down[-1:]
    rows = _without_totals(values, [table.labels(j) for j in label_columns])
    down = [(name, [labels[k] for k in rows]) for name, labels in down]
    for (_, labels), column in zip(down, label_columns, strict=True):
        if "" in labels:
            raise LabmodError(
                f"{sheet.place}: {address(table.rows[rows[labels.index('')]], column)} needs a label."
            )
    values, content = values[rows], content[rows]
    headings = [sheet.label(table.header, j) for j in value_columns]
    across: list[Axis] = []
    if len(value_columns) > 1 or (label_columns and are_years(headings)):
        if "" in headings:
            cell = address(table.header, value_columns[headings.index("")])
            raise LabmodError(f"{sheet.place}: {cell} needs a heading.")
        columns = _without_totals(values.T, [headings])
        content = content[:, columns]
        down, across = _column_axes(table, down, [value_columns[k] for k in columns])
    axes = _named_axes(table, down + across, known)
    array = spread(
        content,
        axes[: len(down)],
        axes[len(down) :],
        sheet.place,
        [table.rows[k] for k in rows],
        table.header,
    )
    years = {
        dim: [int(label_key(label)) for label in array[dim].values]
        for dim in array.dims
        if _is_year_axis(str(dim), array[dim].values)
    }
    array = array.assign_coords(years).transpose(*(dim for dim in dims or () if dim in array.dims), ...)
    array.name = None if across else headings[0] or None
    return array


def split_columns(table: Table, dims: Sequence[str] | None) -> tuple[list[int], list[int]]:
    """The columns of labels and those of values. Any others are remarks."""
    known = {heading_key(dim): dim for dim in dims or ()}
    sheet, rows = table.sheet, table.rows
    if not rows:
        raise LabmodError(f"{sheet.place} has no rows under its header, in row {table.header + 1}.")
    keys = dict(zip(table.columns, map(heading_key, table.headings), strict=True))

    def is_text(column: int) -> bool:
        words = sum(not is_error(cell) for cell in sheet.cells[rows, column][sheet.textual[rows, column]])
        return bool(words > sheet.numeric[rows, column].sum()) and not sheet.numeric[table.header, column]

    def tell_rows_apart(columns: list[int]) -> bool:
        return bool(columns) and len(set(zip(*map(table.labels, columns), strict=True))) == len(rows)

    first = table.columns[0]
    columns = [j for j in table.columns if keys[j] in known or keys[j] not in _REMARK_HEADINGS or j == first]
    names = [j for j in columns[1:] if keys[j].endswith("name") and keys[j] not in known and is_text(j)]
    if names and tell_rows_apart([first]):
        columns = [j for j in columns if j not in names]
    named = [j for j in columns if keys[j] in known or keys[j] == "year"]
    values = [j for j in columns if keys[j] in VALUE_HEADINGS and j not in named]
    words = [j for j in columns if j not in named and j not in values and is_text(j)]
    figures = [j for j in columns if j not in named and j not in words]
    if len(values) != 1 or any(j > values[0] for j in figures):
        # Numbers in the first column are codes, unless the labels are elsewhere.
        is_code = len(figures) > 1 and figures[0] == first and not are_years(table.headings[:1])
        is_code = (
            is_code and not any(j > figures[-1] for j in named + words) and (not named or not keys[first])
        )
        values = figures[1:] if is_code else figures
        # Text among the figures is a fault to report, not a level of labels.
        values = sorted([*values, *(j for j in words if values and values[0] < j < values[-1])])
    if not values:
        sheet.numbers(rows, [j for j in columns if j not in named][-1:], None)
        raise LabmodError(
            f"{sheet.place} has no column of values: its headings are {listing(table.headings)}."
        )
    labels = [j for j in columns if j not in values]
    leading = [j for j in labels if j < values[0] or j in named]
    enough = (
        [j for j in named if keys[j] in known] if len(named) + (len(values) > 1) >= len(known) else [],
        leading,
    )
    labels = next((choice for choice in enough if tell_rows_apart(choice)), labels)
    headings = [sheet.label(table.header, j) for j in values if sheet.numeric[table.header, j]]
    if (len(values) == 1 and headings and not are_years(headings)) or any(map(_is_a_fraction, headings)):
        raise LabmodError(
            f"{sheet.place} starts with figures in row {table.header + 1}. Add a header row above them, "
            f"such as {','.join([*list(known.values())[: len(labels)], 'value'])}."
        )
    return labels, values


def _is_a_fraction(heading: str) -> bool:
    return bool(re.fullmatch(r"-.*|0[.,].*", heading))


def _without_totals(values: np.ndarray, levels: list[list[str]]) -> list[int]:
    """A line is dropped if it is called a total and is one."""
    marked = {k for labels in levels for k, label in enumerate(labels) if says_total(label)}
    others = [k for k in range(len(values)) if k not in marked]
    sums, slack = values[others].sum(axis=0), 0.01 * np.abs(values[others]).sum(axis=0)
    dropped = set()
    for k in marked:
        stated = values[k] != 0
        adds_up = (np.abs(values[k] - sums) <= slack)[stated].all()
        if others and adds_up and (stated.any() or any(says_only_total(labels[k]) for labels in levels)):
            dropped.add(k)
    return [k for k in range(len(values)) if k not in dropped]


def _column_axes(table: Table, down: list[Axis], columns: list[int]) -> tuple[list[Axis], list[Axis]]:
    """A corner such as "commodity \\ year" names both directions; repeated headings have a level above."""
    sheet, name = table.sheet, ""
    headings = [sheet.label(table.header, j) for j in columns]
    if down and (corner := re.fullmatch(r"(.+?) ?[\\/] ?(.+)", down[-1][0])):
        down, name = [*down[:-1], (corner[1], down[-1][1])], corner[2]
    across = [(name or ("year" if are_years(headings) else ""), headings)]
    if len(set(headings)) < len(headings) and table.header and not sheet.blank[table.header - 1, columns[0]]:
        across.insert(0, ("", filled_forward([sheet.label(table.header - 1, j) for j in columns])))
    return down, across


def _named_axes(table: Table, axes: list[Axis], known: dict[str, str]) -> list[Axis]:
    names = [known.get(heading_key(name), name) for name, _ in axes]
    spare = [dim for dim in known.values() if dim not in names]
    unknown = [k for k, name in enumerate(names) if name not in known.values()]
    # A heading of the file's own is kept, for it may name a grouping; only a missing one is supplied.
    missing = [k for k in unknown if not names[k]]
    if len(spare) == len(missing):
        for k, dim in zip(missing, spare, strict=True):
            names[k] = dim
    elif len(spare) == len(unknown) and len(axes) > 1 and missing:
        for k, dim in zip(unknown, spare, strict=True):
            names[k] = dim
    elif known and missing:
        raise LabmodError(
            f"{table.sheet.place} does not say which of {listing(spare or known.values())} its labels "
            "belong to. Head each column of labels with its dimension, and the corner of a matrix with both, "
            "as in 'commodity/year'."
        )
    defaults = ["row"] + [f"level_{k}" for k in range(2, len(axes))] + ["column"]
    names = [name or defaults[k] for k, name in enumerate(names)]
    if len(set(names)) < len(names):
        raise LabmodError(f"{table.sheet.place}: the dimensions {listing(names)} need different names.")
    return [(name, labels) for name, (_, labels) in zip(names, axes, strict=True)]


def _is_year_axis(dim: str, labels: np.ndarray) -> bool:
    return heading_key(dim) == "year" and all(
        re.fullmatch(r"[0-9]{1,4}", label_key(label)) for label in labels
    )


def spread(
    values: np.ndarray, down: list[Axis], across: list[Axis], place: str, rows: Sequence[int], header: int
) -> xr.DataArray:
    """Lay a block out over the dimensions that label its rows and its columns."""
    coords: dict[str, list[str]] = {}
    offsets = []
    for axes, length in ((down, values.shape[0]), (across, values.shape[1])):
        offset = np.zeros(length, dtype=np.int64)
        for dim, labels in axes:
            codes, coords[dim] = _encode(labels)
            check_values(place, math.prod(map(len, coords.values())))
            offset = offset * len(coords[dim]) + codes
        offsets.append(offset)
        first: dict[int, int] = {}
        for k, code in enumerate(offset.tolist()):
            if (earlier := first.setdefault(code, k)) != k:
                what = ", ".join(repr(labels[k]) for _, labels in axes) or "a value with no label"
                where = f"rows {rows[earlier] + 1} and {rows[k] + 1}" if axes is down else f"row {header + 1}"
                raise LabmodError(f"{place}: {what} appears twice, in {where}. Keep one.")
    shape = [len(labels) for labels in coords.values()]
    result = np.full((math.prod(shape[: len(down)]), math.prod(shape[len(down) :])), np.nan)
    result[np.ix_(*offsets)] = values
    return xr.DataArray(result.reshape(shape), coords, list(coords))


def _encode(labels: list[str]) -> tuple[np.ndarray, list[str]]:
    """Number the labels in order of appearance; the first spelling of each stands for the others."""
    spellings: dict[str, tuple[int, str]] = {}
    codes = {}
    for label in dict.fromkeys(labels):
        codes[label] = spellings.setdefault(label_key(label), (len(spellings), label))[0]
    return np.array([codes[label] for label in labels], dtype=np.int64), [
        text for _, text in spellings.values()
    ]
