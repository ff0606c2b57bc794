"""A design: one scenario file, and all the scenarios that its lists, draws and table make."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from labmod.data.tables.scenario_rows import ScenarioRows
from labmod.dims.labels import as_list
from labmod.ensemble.inputs import Column, Finder, Input, identifier
from labmod.ensemble.sampling import Distribution, draw
from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results.stored_scenarios import filled
from labmod.scenarios.toml_format import SWEEP_KEYS, ReadFile, Table, entries_of, from_table

MOST_SCENARIOS = 1_000_000
NAME_HEADINGS = ("scenario", "name")


@dataclass(frozen=True)
class Design:
    """A scenario that sweeps nothing is a design of one."""

    template: Table
    inputs: list[Input]
    names: list[str]
    values: np.ndarray  # over (scenario, input)
    text: str | None  # as the user wrote it, where that says all there is to say
    settings: dict[str, Any]  # the draws, seed and sampling

    def table(self, row: int) -> Table:
        return filled(
            self.template, [each.record() for each in self.inputs], self.values[row], self.names[row]
        )

    def median_table(self) -> Table:
        medians: Any = np.quantile(self.values, 0.5, axis=0, method="lower") if self.inputs else []
        return filled(self.template, [each.record() for each in self.inputs], list(medians), self.names[0])

    def record(self) -> dict[str, Any]:
        inputs = [each.record() for each in self.inputs]
        return {"text": self.text, "template": self.template, "inputs": inputs, **self.settings}

    def samples(self) -> list[int]:
        """Rows that between them hold whatever the model could refuse outright."""
        rows = {0}
        for each, column in zip(self.inputs, self.values.T, strict=True):
            if each.choices or any(path[-1] in ("start", "end", "announced") for path in each.paths):
                rows.update(np.unique(column, return_index=True)[1][:100].tolist())
        return sorted(rows)


def design_of(
    table: Table,
    default_name: str,
    *,
    text: str | None = None,
    read_file: ReadFile | None = None,
    rows: ScenarioRows | None = None,
    lineage: Sequence[Table] = (),
) -> Design:
    """``rows`` is the table with one scenario a row, and ``lineage`` the scenarios that this one leans on."""
    template = deepcopy({key: value for key, value in table.items() if key not in SWEEP_KEYS})
    name = template.setdefault("name", default_name)
    if isinstance(template.get("shock"), Mapping):
        template["shock"] = [template["shock"]]
    _require_on_top(template)
    finder = Finder(read_file, {} if rows is None else _columns(rows))
    finder.find(template, table.get("inputs", {}))
    inputs, settings = finder.inputs, _settings(table, finder.inputs)

    drawn = [each for each in inputs if each.distribution]
    columns = [each for each in inputs if each.is_column]
    listed = [each for each in inputs if not each.distribution and not each.is_column]
    if rows is not None:
        _check_use(rows, columns)
    counts = [
        settings.get("draws", 1),
        1 if rows is None else len(rows.frame),
        *(len(np.c_[each.values]) for each in listed),
    ]
    if math.prod(counts) > MOST_SCENARIOS:
        raise LabmodError(
            f"this makes {math.prod(counts):,} scenarios, and a sweep takes at most {MOST_SCENARIOS:,}. "
            "Draws from distributions cover many inputs with far fewer scenarios than a grid."
        )
    axes: list[tuple[list[Input], np.ndarray]] = [([each], np.c_[each.values]) for each in listed]
    if columns:
        axes.insert(0, (columns, np.column_stack([np.c_[each.values] for each in columns])))
    if drawn:
        earlier = [_inputs_of(each, read_file, rows) for each in lineage]
        axes.append((drawn, _drawn([*earlier, drawn], settings)))
    # Parameters vary slowest, so that the scenarios that share a baseline lie together.
    axes.sort(key=lambda axis: not any(each.is_parameter for each in axis[0]))
    total = math.prod(counts)
    values, table_rows = np.empty((total, len(inputs))), None
    order = {each.name: number for number, each in enumerate(inputs)}
    grid = np.indices([len(points) for _, points in axes]).reshape(len(axes), total)
    for (members, points), positions in zip(axes, grid, strict=True):
        values[:, [order[each.name] for each in members]] = points[positions]
        table_rows = positions if members is columns else table_rows

    names = (
        _names(name, total, _row_names(None if rows is None else rows.frame), table_rows)
        if inputs
        else [name]
    )
    design = Design(template, inputs, names, values, text, settings)
    from_table({**design.table(0), "name": name})
    return design


def _inputs_of(table: Table, read_file: ReadFile | None, rows: ScenarioRows | None) -> list[Input]:
    finder = Finder(read_file, {} if rows is None else _columns(rows))
    with suppress(LabmodError):  # the whole is sound, though a part may name an input that only it has
        finder.find(deepcopy(table), table.get("inputs", {}))
    return finder.inputs


def _drawn(generations: Sequence[Sequence[Input]], settings: Mapping[str, Any]) -> np.ndarray:
    """The last generation's draws. An input that it inherits keeps the numbers that it first had."""
    columns: dict[tuple[str, Distribution], np.ndarray] = {}
    for inputs in generations:
        found = [(each.origin, each.distribution) for each in inputs if each.distribution]
        # Two shocks to one variable in different years are drawn apart, however alike.
        keys = [
            (f"{origin}{found[:n].count((origin, kind))}", kind) for n, (origin, kind) in enumerate(found)
        ]
        if new := [key for key in keys if key not in columns]:
            every = [distribution for _, distribution in (*columns, *new)]
            points = draw(every, settings["draws"], settings["seed"], settings["sampling"])
            columns |= dict(zip(new, points.T[len(columns) :], strict=True))
    return np.column_stack([columns[key] for key in keys])


def _require_on_top(template: Table) -> None:
    for part in [*as_list(entries_of(template, "shock")), *as_list(entries_of(template, "swap"))]:
        for key in set(SWEEP_KEYS) & set(part if isinstance(part, Mapping) else ()):
            raise LabmodError(f"{key} belongs at the top of the file. Move it above the first [[...]] line.")


def _settings(table: Table, inputs: Sequence[Input]) -> dict[str, Any]:
    drawn = [each.name for each in inputs if each.distribution]
    if not drawn:
        for key in {"draws", "seed", "sampling"} & set(table):
            raise LabmodError(
                f"it gives {key}, but no amount is a distribution such as {{ normal = [-20, 5] }}."
            )
        return {}
    if "draws" not in table:
        raise LabmodError(
            f"{listing(drawn)} is drawn, so the file needs a line such as draws = 256 at its top."
        )
    settings = {
        "draws": table["draws"],
        "seed": table.get("seed", 0),
        "sampling": table.get("sampling", "sobol"),
    }
    for key, least in (("draws", 1), ("seed", 0)):
        if (
            not isinstance(settings[key], int | np.integer)
            or isinstance(settings[key], bool)
            or settings[key] < least
        ):
            raise LabmodError(f"{key} must be a whole number, {least} or more, not {settings[key]!r}.")
        settings[key] = int(settings[key])
    return settings


def _columns(rows: ScenarioRows) -> dict[str, Column]:
    """Each column under its heading, with and without any units that are written there."""
    if rows.frame.empty:
        raise LabmodError("the table has no rows.")
    return {name: partial(rows.column, k) for k in range(rows.frame.shape[1]) for name in rows.names(k)}


def _check_use(table: ScenarioRows, used: Sequence[Input]) -> None:
    known, rows = {each.name.casefold() for each in used} | set(NAME_HEADINGS), table.frame
    numeric = [
        heading
        for number, heading in enumerate(rows)
        if heading in rows.select_dtypes("number")
        and not any(identifier(name).casefold() in known for name in table.names(number))
    ]
    if not used:
        raise LabmodError(f'nothing uses the table. Give some amount as {{ input = "{rows.columns[-1]}" }}.')
    values = np.column_stack([np.c_[each.values] for each in used])
    labels = {str(cell).strip().casefold() for cell in rows.iloc[-1]}
    if labels & {"total", "sum"} and np.allclose(values[-1], values[:-1].sum(axis=0)):
        raise LabmodError("the table's last row is a total, and would be solved as a scenario. Remove it.")
    if numeric:
        warnings.warn(f"Nothing uses the table's column {listing(numeric)}.", LabmodWarning, stacklevel=2)


def _row_names(rows: pd.DataFrame | None) -> list[str] | None:
    for heading, cells in () if rows is None else rows.items():
        if str(heading).strip().casefold() in NAME_HEADINGS:
            names = ["" if pd.isna(cell) else str(cell).strip() for cell in cells]
            if "" in names:
                raise LabmodError(f"scenario {names.index('') + 1} of the table has no name.")
            return names
    return None


def _names(name: str, total: int, row_names: list[str] | None, table_rows: np.ndarray | None) -> list[str]:
    if row_names is not None and total == len(row_names):
        return row_names
    stems = (
        [name] * total if row_names is None or table_rows is None else [row_names[row] for row in table_rows]
    )
    return [f"{stem}-{number:0{len(str(total))}}" for number, stem in enumerate(stems, 1)]
