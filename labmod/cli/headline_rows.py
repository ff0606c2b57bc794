"""The lines of a headline table: one for each headline result, or for each of its labels."""

from typing import Any

import numpy as np

from labmod.cli import text
from labmod.results import selection
from labmod.results.headlines import Headline, prefers_change
from labmod.results.slices import Slice, Slicer

MOST_ROWS = 16
_MOST_RUNS_OVER_YEARS = 1000  # more are shown only as a range in the last year, so no other year is held


class Row:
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

    @property
    def as_absolute(self) -> str:
        kind = "points" if self.in_points else ", ".join(filter(None, ["change", self.units]))
        return f"{self.label} ({kind})"

    @property
    def with_units(self) -> str:
        return self.as_absolute if self.as_change else self.label

    def figure(self, run: int, year: int, decimals: int) -> str:
        if self.as_change:
            return self.absolute(self.change[run, year], self.baseline[run, year])
        return text.percent(self.values[run, year], self.change[run, year], decimals)

    def absolute(self, change: float, baseline: float = 0) -> str:
        return text.percent(change, np.nan) if self.in_points else text.change(change, baseline)


def decimals_for(rows: list[Row]) -> int:
    return text.percent_decimals(np.array([row.values for row in rows if not row.as_change]))


def headline_rows(slicer: Slicer, chosen: list[Headline], runs: list[int], measure: str) -> list[Row]:
    rows = []
    for headline in chosen:
        where = {key: labels for key, labels in headline.where.items() if key != "year"}
        where["scenario"] = [slicer.runs.names[run] for run in runs]
        if len(runs) > _MOST_RUNS_OVER_YEARS and "year" in slicer.result.variables[headline.variable].dims:
            where["year"] = selection.labels_of(slicer.result, "year")[-1:]
        taken = slicer.take(headline.variable, by=headline.by, where=where, measure=measure)
        rows += _rows_of(headline.label, taken, prefers_change(slicer.result.variables[headline.variable]))
    return rows


def _rows_of(label: str, taken: Slice, as_change: bool) -> list[Row]:
    own = [labels for key, labels in taken.labels.items() if key not in selection.ALWAYS_KEPT]
    over_runs = taken.level.reshape(-1, *map(len, own))
    present = np.argwhere(~np.isnan(over_runs).all(axis=0)) if own else [()]
    rows = []
    for cell in present[:MOST_ROWS]:
        names = ", ".join(str(labels[position]) for labels, position in zip(own, cell, strict=True))
        rows.append(Row(f"{label}: {names}" if own else label, taken, tuple(cell), as_change))
    if len(present) > MOST_ROWS:
        rows[-1].label += f" (and {len(present) - MOST_ROWS:,} more)"
    return rows
