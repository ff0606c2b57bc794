"""What a result comes to, in a terminal: its headline table, and a list of what it holds."""

import json
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from labmod.cli import text
from labmod.errors import LabmodError
from labmod.results import selection, tidy_tables
from labmod.results.deviations import NEGLIGIBLE
from labmod.results.headlines import (
    CONTENTS,
    Headline,
    contents,
    data_notice,
    headlines,
    model_notes,
    prefers_change,
)
from labmod.results.scenario_axis import ABSENT
from labmod.results.slices import Slice, Slicer
from labmod.results.tidy_tables import UNDEFINED

MOST_SCENARIOS = 5
MOST_YEARS = 5
MOST_ROWS = 16


def print_headlines(result: xr.Dataset, *, scenarios: list[str] | None = None, levels: bool = False) -> None:
    """Print a short table of the headline results: each scenario against its baseline, or their range."""
    slicer = Slicer(result)
    runs, chosen = slicer.runs, headlines(result)
    asked = np.arange(len(runs.names))
    if scenarios:
        asked = selection.matches(runs.names, scenarios, "scenario")
    asked = asked[runs.is_solved[asked]]
    comparable = (runs.baseline != ABSENT) & runs.is_solved[runs.baseline]
    solved = [int(run) for run in np.intersect1d(asked, runs.scenarios) if comparable[run]]
    if levels or not solved:
        sections = [_levels(slicer, chosen, run) for run in asked[:MOST_SCENARIOS]]
        if len(asked) > MOST_SCENARIOS:
            sections.append(f"The first {MOST_SCENARIOS} of {len(asked):,} solved runs.")
    elif len(solved) > MOST_SCENARIOS:
        sections = [_range(slicer, chosen, solved)]
    else:
        sections = [section for run in solved for section in _scenario(slicer, chosen, run)]
    stated = [text.printable(note) for note in model_notes(result)]
    notes = "\n".join(note for note in (*stated, runs.unsolved(), data_notice(result)) if note)
    print("\n\n".join(part for part in [*sections, notes] if part))


def print_overview(result: xr.Dataset, scenarios: list[str] | None, measure: str | None, form: str) -> None:
    """The headlines and the contents; as CSV or JSON, the list of variables alone."""
    if form == "table":
        print_headlines(result, scenarios=scenarios, levels=measure == "level")
        print()
        _print_contents(result)
    elif scenarios or measure:
        raise LabmodError(f"Name a variable to have its numbers as {form}.")
    elif form == "csv":
        tidy_tables.write_csv(sys.stdout, [CONTENTS, *contents(result)])
    else:
        records = [dict(zip(CONTENTS, row, strict=True)) for row in contents(result)]
        print(json.dumps(records, ensure_ascii=False, indent=1))


def _print_contents(result: xr.Dataset) -> None:
    runs = Slicer(result).runs
    more = f" and {len(runs.names) - 10:,} more" if len(runs.names) > 10 else ""
    print(text.printable(f"Runs: {', '.join(runs.names[:10])}{more}"))
    if "year" in result.dims:
        years = selection.labels_of(result, "year")
        print(f"Years: {years[0]} to {years[-1]}")
    dimensions = [
        [dim, f"{size:,}", ", ".join(selection.groupings(result, str(dim)))]
        for dim, size in result.sizes.items()
        if dim not in selection.ALWAYS_KEPT
    ]
    if dimensions:
        print("\n" + text.table(["dimension", "labels", "groupings"], dimensions, left=3))
    rows = [
        [name, over, text.units(units), rule.partition(" ")[0], description]
        for name, over, units, rule, description in contents(result)
    ]
    print("\n" + text.fitted(text.table([*CONTENTS[:3], "rule", CONTENTS[4]], rows, left=len(CONTENTS))))


class _Row:
    """One line of the headline table; each array is over (run, year)."""

    def __init__(self, label: str, taken: Slice, cell: tuple[int, ...], as_change: bool) -> None:
        self.label, self.units = label, text.units(taken.level_units)
        self.years = taken.labels.get("year", [])
        at: Any = (..., *cell)
        self.level, self.values, self.change = (
            array[at].reshape(len(taken.runs), -1) for array in (taken.level, taken.values, taken.change)
        )
        self.baseline = self.level - self.change
        self.in_points = self.units == "percent" and taken.measure == "percent"
        self.as_change = as_change or bool((self.baseline < 0).any() or not self.baseline.any())
        if self.in_points:
            self.units = "points"

    @property
    def marked(self) -> str:
        return f"{self.label} ({'points' if self.in_points else 'change'})" if self.as_change else self.label

    def figure(self, run: int, year: int, decimals: int) -> str:
        if self.as_change:
            return self.absolute(self.change[run, year], self.baseline[run, year])
        return text.percent(self.values[run, year], self.change[run, year], decimals)

    def absolute(self, change: float, baseline: float = 0) -> str:
        return text.percent(change, np.nan) if self.in_points else text.change(change, baseline)


def _decimals(rows: list[_Row]) -> int:
    return text.percent_decimals(np.array([row.values for row in rows if not row.as_change]))


def _rows(slicer: Slicer, chosen: list[Headline], runs: list[int], measure: str) -> list[_Row]:
    rows = []
    for headline in chosen:
        where = {key: labels for key, labels in headline.where.items() if key != "year"}
        where["scenario"] = [slicer.runs.names[run] for run in runs]
        taken = slicer.take(headline.variable, by=headline.by, where=where, measure=measure)
        rows += _headline_rows(
            headline.label, taken, prefers_change(slicer.result.variables[headline.variable])
        )
    return rows


def _headline_rows(label: str, taken: Slice, as_change: bool) -> list[_Row]:
    own = [labels for key, labels in taken.labels.items() if key not in selection.ALWAYS_KEPT]
    over_runs = taken.level.reshape(-1, *map(len, own))
    present = np.argwhere(~np.isnan(over_runs).all(axis=0)) if own else [()]
    rows = []
    for cell in present[:MOST_ROWS]:
        names = ", ".join(str(labels[position]) for labels, position in zip(own, cell, strict=True))
        rows.append(_Row(f"{label}: {names}" if own else label, taken, tuple(cell), as_change))
    if len(present) > MOST_ROWS:
        rows[-1].label += f" (and {len(present) - MOST_ROWS:,} more)"
    return rows


def _title(slicer: Slicer, words: str) -> str:
    model = slicer.result.attrs.get("model")
    return text.printable(f"{model}: {words}" if model else words) + "\n"


def _scenario(slicer: Slicer, chosen: list[Headline], run: int) -> Iterator[str]:
    runs = slicer.runs
    rows = _rows(slicer, chosen, [run], "percent")
    if not rows:
        return
    header, cells = _over_years(rows) if rows[0].years else _one_period(rows)
    title = _title(slicer, f"{runs.names[run]} against {runs.compared_with[run]}")
    yield title + _with_units(header, rows, cells)
    shares = [int(share) for share in np.flatnonzero(runs.is_share & (runs.whole == run))]
    if shares:
        yield _shares(slicer, chosen, run, shares, _decimals(rows))


def _over_years(rows: list[_Row]) -> tuple[list[str], list[list[str]]]:
    """A few years, from the first in which anything moves."""
    years, decimals = rows[0].years, _decimals(rows)
    moved = np.any([np.abs(row.change[0]) > NEGLIGIBLE * np.abs(row.baseline[0]) for row in rows], axis=0)
    first = int(moved.argmax())
    shown = [first + step for step in text.spread(len(years) - first, MOST_YEARS)]
    cells = [
        [row.marked, *(row.figure(0, year, decimals) for year in shown), _last_change(row)] for row in rows
    ]
    return ["per cent", *(str(years[year]) for year in shown), f"change in {years[-1]}"], cells


def _one_period(rows: list[_Row]) -> tuple[list[str], list[list[str]]]:
    decimals = _decimals(rows)

    def percent(row: _Row) -> str:
        if np.isnan(row.values[0, 0]):
            return UNDEFINED
        return "" if row.in_points or row.baseline[0, 0] < 0 else text.percent(row.values[0, 0], 0, decimals)

    cells = [
        [
            row.label,
            text.number(row.baseline[0, 0]),
            text.number(row.level[0, 0]),
            percent(row),
            _last_change(row),
        ]
        for row in rows
    ]
    return ["", "baseline", "scenario", "%", "change"], cells


def _last_change(row: _Row) -> str:
    return row.absolute(row.change[0, -1], row.baseline[0, -1])


def _shares(slicer: Slicer, chosen: list[Headline], run: int, shares: list[int], decimals: int) -> str:
    names, ordered = slicer.runs.names, sorted([run, *shares])
    rows = _rows(slicer, chosen, ordered, "percent")
    header = ["", *(names[share].removeprefix(f"{names[run]}: ") for share in shares), "total"]
    places = [ordered.index(part) for part in [*shares, run]]
    cells = [[row.marked, *(row.figure(place, -1, decimals) for place in places)] for row in rows]
    when = f" in {rows[0].years[-1]}" if rows[0].years else ""
    return _title(slicer, f"{names[run]} by shock, per cent{when}") + text.table(header, cells, left=1)


def _range(slicer: Slicer, chosen: list[Headline], solved: list[int]) -> str:
    rows = _rows(slicer, chosen, solved, "percent")
    decimals, shares = _decimals(rows), [0.05, 0.5, 0.95]
    cells = []
    for row in rows:
        if row.as_change or np.isnan(row.values[:, -1]).any():
            label = (
                row.marked
                if row.in_points
                else f"{row.label} (change{', ' + row.units if row.units else ''})"
            )
            cells.append([label, *map(row.absolute, np.quantile(row.change[:, -1], shares))])
        else:
            cells.append(
                [row.label, *(text.percent(at, 0, decimals) for at in np.quantile(row.values[:, -1], shares))]
            )
    when = f" in {rows[0].years[-1]}" if rows and rows[0].years else ""
    title = _title(slicer, f"{len(solved):,} solved scenarios, per cent against the baseline{when}")
    return title + text.table(["", "5th percentile", "median", "95th percentile"], cells, left=1)


def _levels(slicer: Slicer, chosen: list[Headline], run: int) -> str:
    rows = _rows(slicer, chosen, [run], "level")
    years = rows[0].years if rows else []
    shown = text.spread(len(years), MOST_YEARS) or [0]
    cells = [[row.label, *(text.number(row.level[0, year]) for year in shown)] for row in rows]
    header = ["", *([str(years[year]) for year in shown] if years else ["level"])]
    return _title(slicer, slicer.runs.names[run]) + _with_units(header, rows, cells)


def _with_units(header: list[str], rows: list[_Row], cells: list[list[str]]) -> str:
    """A table with each row's units after its last number."""
    lines = text.table(header, cells, left=1).split("\n")
    units = ["", "", *(text.printable(row.units) for row in rows)]
    return "\n".join(f"{line} {name}".rstrip() for line, name in zip(lines, units, strict=True))
