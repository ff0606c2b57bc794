"""One variable for ``labmod show``: as a table that fits the terminal, as CSV or as JSON."""

import itertools
import json
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from labmod.cli import text
from labmod.results import selection, tidy_tables
from labmod.results.deviations import in_words
from labmod.results.scenario_axis import Runs
from labmod.results.slices import Slice, Slicer

MOST_ROWS = 200
MOST_SCENARIO_COLUMNS = 6


class Listing:
    """A slice as arrays over (scenario, year, element), and the elements to show, in order."""

    def __init__(self, taken: Slice, runs: Runs, *, top: int | None, sort: str | None) -> None:
        self.taken, self.runs = taken, runs
        self.years = taken.labels.get("year", [])
        self.own = {key: labels for key, labels in taken.labels.items() if key not in ("scenario", "year")}
        self.shape = (len(taken.runs), max(len(self.years), 1), math.prod(map(len, self.own.values())))
        self.values, self.level, self.change = (
            array.reshape(self.shape) for array in (taken.values, taken.level, taken.change)
        )
        self.decimals = text.percent_decimals(self.values)
        self.elements = np.flatnonzero(~np.isnan(self.level).all(axis=(0, 1)))
        self.notes: list[str] = []
        if taken.measure == "percent" and (self.level < self.change).any():
            self.notes.append(text.NEGATIVE_BASELINE)
        if top is not None or sort is not None:
            self._rank(top, sort)

    def _rank(self, top: int | None, sort: str | None) -> None:
        """Rank by the last year's value, in the scenario where it is largest in size."""
        proper = np.isin(self.taken.runs, self.runs.scenarios)
        last = self.values[proper if proper.any() else slice(None), -1]
        key = np.take_along_axis(last, np.nan_to_num(np.abs(last), nan=-1).argmax(axis=0)[None], axis=0)[0]
        if top is not None and top < len(self.elements):
            when = f" in {self.years[-1]}" if self.years else ""
            self.notes.append(f"The {top:,} largest in size{when}, of {len(self.elements):,}.")
            if undefined := np.isnan(key[self.elements]).sum():
                self.notes.append(f"{undefined:,} with no defined value rank last: try --as change.")
            self.elements = self.elements[np.argsort(-np.abs(key[self.elements]), kind="stable")[:top]]
        order = key[self.elements] if sort == "ascending" else -key[self.elements]
        self.elements = self.elements[np.argsort(order, kind="stable")]

    def _tidy(self) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        starts = np.arange(self.shape[0] * self.shape[1]) * self.shape[2]
        labels, figures = tidy_tables.tidy_columns(self.taken, (starts[:, None] + self.elements).ravel())
        names = [*labels, *(selection.distinct(name, list(labels)) for name in figures)]
        return names, zip(*labels.values(), *figures.values(), strict=True)

    def print_csv(self) -> None:
        names, rows = self._tidy()
        tidy_tables.write_csv(sys.stdout, itertools.chain([names], rows))

    def print_json(self) -> None:
        names, rows = self._tidy()
        records = (dict(zip(names, row, strict=True)) for row in rows)
        print("[\n" + ",\n".join(json.dumps(record, ensure_ascii=False) for record in records) + "\n]")

    def table(self, *, every_row: bool, every_year: bool) -> str:
        """Years run across if there are labels or many scenarios to run down; otherwise scenarios do."""
        names = self.taken.labels["scenario"]
        few = len(names) <= MOST_SCENARIO_COLUMNS
        runs, years = range(self.shape[0]), range(self.shape[1])
        if few and (len(self.years) <= 1 or not self.own):
            down = ["year"] if self.years else []
            lines = [
                (0, year, element) for element in self.elements[: self._limit(every_row)] for year in years
            ]
            header, across = names, 0
        else:
            down = ["scenario"] if len(names) > 1 else []
            lines = [(run, 0, element) for element in self.elements[: self._limit(every_row)] for run in runs]
            header, across = self.years or ["value"], 1
        count = len(self.elements) * self.shape[1 - across]
        lines = lines[: self._limit(every_row)]
        if len(lines) < count:
            self.notes.append(
                f"The first {len(lines):,} rows of {count:,}: use --by, --where, --top or --all."
            )
        labels = [self._labels(line, down) for line in lines]
        cells = [
            [
                self._cell(run if across else column, column if across else year, element)
                for column in range(len(header))
            ]
            for run, year, element in lines
        ]
        left = [*self.own, *down]
        shown = list(range(len(header)))
        if across and not every_year:
            shown = self._years_that_fit([left, *labels], [list(map(str, header)), *cells])
        rows = [
            [*label, *(row[column] for column in shown)] for label, row in zip(labels, cells, strict=True)
        ]
        return text.table([*left, *(header[column] for column in shown)], rows, left=len(left))

    @staticmethod
    def _limit(every_row: bool) -> int | None:
        return None if every_row else MOST_ROWS

    def _labels(self, line: tuple[int, int, Any], down: list[str]) -> list[str]:
        places = np.unravel_index(line[2], [len(labels) for labels in self.own.values()]) if self.own else ()
        own = [labels[place] for labels, place in zip(self.own.values(), places, strict=True)]
        return [str(label) for label in own + [self.taken.labels[key][line[key == "year"]] for key in down]]

    def _cell(self, run: int, year: int, element: int) -> str:
        position = self.taken.runs[run]
        if not self.runs.is_solved[position]:
            return self.runs.status[position]
        value, change = self.values[run, year, element], self.change[run, year, element]
        if self.taken.measure == "percent":
            return text.percent(value, change, self.decimals)
        if self.taken.measure == "change":
            return text.change(value, self.level[run, year, element] - value)
        return text.number(value)

    def _years_that_fit(self, labels: list[list[str]], cells: list[list[str]]) -> list[int]:
        def widths(rows: list[list[str]]) -> list[int]:
            return [max(map(text.width, column)) + len(text.GAP) for column in zip(*rows, strict=True)]

        room, needs = text.terminal_width() + len(text.GAP) - sum(widths(labels)), widths(cells)
        for most in range(len(needs), 0, -1):
            shown = text.spread(len(needs), most)
            if most <= 3 or sum(needs[column] for column in shown) <= room:
                break
        if len(shown) < len(needs):
            self.notes.append(
                f"{len(shown)} of {len(needs)} years fit: use --where year=FIRST:LAST or --all."
            )
        return shown


def title(taken: Slice, where: dict[str, list[str]], slicer: Slicer) -> str:
    kind = slicer.result.variables[taken.name].attrs.get("deviation", taken.measure)
    measure = in_words(kind, text.units(taken.level_units), slicer.runs.against)
    name = taken.name if taken.description == taken.name else f"{taken.description} ({taken.name})"
    conditions = [f"{key} = {', '.join(labels)}" for key, labels in where.items() if key != "scenario"]
    only = taken.labels["scenario"] if len(taken.runs) == 1 else []
    return text.printable("; ".join(part for part in [name, *conditions, *only, measure] if part))
