"""What a result comes to, in a terminal: its headline table, and a list of what it holds."""

import json
import sys
from collections.abc import Iterator

import numpy as np
import xarray as xr

from labmod.cli import text
from labmod.cli.headline_rows import Row, decimals_for, headline_rows
from labmod.errors import LabmodError
from labmod.results import policies, selection, tidy_tables
from labmod.results.deviations import NEGLIGIBLE, holds_deviations, in_words
from labmod.results.headlines import (
    CONTENTS,
    Headline,
    contents,
    data_notice,
    headlines,
    model_notes,
)
from labmod.results.scenario_axis import ABSENT
from labmod.results.slices import Slicer
from labmod.results.tidy_tables import UNDEFINED

MOST_SCENARIOS = 5
MOST_YEARS = 5


def print_headlines(result: xr.Dataset, *, scenarios: list[str] | None = None, levels: bool = False) -> None:
    """Print a short table of the headline results: the scenarios side by side, and each policy's range."""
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
    else:
        sections = list(_compared(slicer, chosen, solved))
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


def _title(slicer: Slicer, words: str) -> str:
    model = slicer.result.attrs.get("model")
    return text.printable(f"{model}: {words}" if model else words) + "\n"


def _compared(slicer: Slicer, chosen: list[Headline], solved: list[int]) -> Iterator[str]:
    is_few, drawn = len(solved) <= MOST_SCENARIOS, policies.is_draw(slicer.result)
    every = policies.members(slicer.result, slicer.runs)
    groups = {policy: np.intersect1d(runs, solved).tolist() for policy, runs in every.items()}
    pooled = {policy: runs for policy, runs in groups.items() if len(every[policy]) > 1 and runs}
    if is_few and len(pooled) < 2:
        yield from (section for run in solved for section in _scenario(slicer, chosen, run))
        pooled, named = {}, [run for run in solved if not drawn[run]]
    else:
        named = sorted(set(solved).difference(*pooled.values()))
    if len(named) > 1 or (named and pooled):
        yield from _side_by_side(slicer, chosen, named)
    for policy, runs in pooled.items():
        count = f"{len(runs):,} solved scenarios"
        if len(every) > 1 or slicer.runs.against != "the baseline":
            count = f"{policy}, {len(runs):,} of {len(every[policy]):,} draws solved"
        yield _range(slicer, chosen, runs, count)


def _side_by_side(slicer: Slicer, chosen: list[Headline], named: list[int]) -> Iterator[str]:
    """A column for each scenario, in as many tables as the terminal's width asks for."""
    rows = headline_rows(slicer, chosen, named, "percent")
    if not rows:
        return
    decimals, labels = decimals_for(rows), ["", *(row.with_units for row in rows)]
    columns = [
        [slicer.runs.names[run], *(row.figure(place, -1, decimals) for row in rows)]
        for place, run in enumerate(named)
    ]
    room, used = text.terminal_width() - max(map(text.width, labels)), 0
    tables: list[list[list[str]]] = [[]]
    for column in columns:
        needs = max(map(text.width, column)) + len(text.GAP)
        if used + needs > room and len(tables[-1]) > 1:
            tables.append([])
            used = 0
        tables[-1].append(column)
        used += needs
    for table in tables:
        header, *cells = map(list, zip(labels, *table, strict=True))
        title = _title(slicer, f"side by side, per cent against {slicer.runs.against}{_last_year(rows)}")
        yield title + text.table(header, cells, left=1)


def _last_year(rows: list[Row]) -> str:
    return f" in {rows[0].years[-1]}" if rows and rows[0].years else ""


def _scenario(slicer: Slicer, chosen: list[Headline], run: int) -> Iterator[str]:
    runs = slicer.runs
    rows = headline_rows(slicer, chosen, [run], "percent")
    if not rows:
        return
    header, cells = (
        _over_years(rows) if rows[0].years else _one_period(rows, runs.against.removeprefix("the "))
    )
    title = _title(slicer, f"{runs.names[run]} against {runs.compared_with[run]}")
    table = _with_units(header, rows, cells)
    if rows[0].years and text.would_wrap(table):
        # Lines that wrap cannot be read, so the last column goes and the labels take the units.
        narrow = [[row.with_units, *line[1:-1]] for row, line in zip(rows, cells, strict=True)]
        table = text.table(header[:-1], narrow, left=1)
    yield title + table
    shares = [int(share) for share in np.flatnonzero(runs.is_share & (runs.whole == run))]
    if shares:
        yield _shares(slicer, chosen, run, shares, decimals_for(rows))


def _over_years(rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    """A few years, from the first in which anything moves."""
    years, decimals = rows[0].years, decimals_for(rows)
    moved = np.any([np.abs(row.change[0]) > NEGLIGIBLE * np.abs(row.baseline[0]) for row in rows], axis=0)
    first = int(moved.argmax())
    shown = [first + step for step in text.spread(len(years) - first, MOST_YEARS)]
    cells = [
        [row.marked, *(row.figure(0, year, decimals) for year in shown), _last_change(row)] for row in rows
    ]
    return ["per cent", *(str(years[year]) for year in shown), f"change in {years[-1]}"], cells


def _one_period(rows: list[Row], first: str) -> tuple[list[str], list[list[str]]]:
    decimals = decimals_for(rows)

    def percent(row: Row) -> str:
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
    return ["", first, "scenario", "%", "change"], cells


def _last_change(row: Row) -> str:
    return row.absolute(row.change[0, -1], row.baseline[0, -1])


def _shares(slicer: Slicer, chosen: list[Headline], run: int, shares: list[int], decimals: int) -> str:
    names, ordered = slicer.runs.names, sorted([run, *shares])
    rows = headline_rows(slicer, chosen, ordered, "percent")
    header = ["", *(names[share].removeprefix(f"{names[run]}: ") for share in shares), "total"]
    places = [ordered.index(part) for part in [*shares, run]]
    cells = [[row.marked, *(row.figure(place, -1, decimals) for place in places)] for row in rows]
    return _title(slicer, f"{names[run]} by shock, per cent{_last_year(rows)}") + text.table(
        header, cells, left=1
    )


def _range(slicer: Slicer, chosen: list[Headline], solved: list[int], count: str) -> str:
    rows = headline_rows(slicer, chosen, solved, "percent")
    decimals, shares = decimals_for(rows), [0.05, 0.5, 0.95]
    cells = []
    for row in rows:
        if row.as_change or np.isnan(row.values[:, -1]).any():
            label = row.as_absolute
            cells.append([label, *map(row.absolute, np.quantile(row.change[:, -1], shares))])
        else:
            cells.append(
                [row.label, *(text.percent(at, 0, decimals) for at in np.quantile(row.values[:, -1], shares))]
            )
    title = _title(slicer, f"{count}, per cent against {slicer.runs.against}{_last_year(rows)}")
    return title + text.table(["", "5th percentile", "median", "95th percentile"], cells, left=1)


def _levels(slicer: Slicer, chosen: list[Headline], run: int) -> str:
    rows = headline_rows(slicer, chosen, [run], "level")
    years = rows[0].years if rows else []
    shown = text.spread(len(years), MOST_YEARS) or [0]
    cells = [[row.label, *(text.number(row.level[0, year]) for year in shown)] for row in rows]
    header = [
        "",
        *(
            [str(years[year]) for year in shown]
            if years
            else ["value" if holds_deviations(slicer.result) else "level"]
        ),
    ]
    held = {slicer.result.variables[each.variable].attrs.get("deviation", "") for each in chosen}
    words = [slicer.runs.names[run], *(in_words(kind, "", slicer.runs.against) for kind in sorted(held))]
    return _title(slicer, ", ".join(filter(None, words))) + _with_units(header, rows, cells)


def _with_units(header: list[str], rows: list[Row], cells: list[list[str]]) -> str:
    """A table with each row's units after its last number."""
    lines = text.table(header, cells, left=1).split("\n")
    units = ["", "", *(text.printable(row.units) for row in rows)]
    return "\n".join(f"{line} {name}".rstrip() for line, name in zip(lines, units, strict=True))
