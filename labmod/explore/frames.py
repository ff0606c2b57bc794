"""The numbers behind a notebook's chart: one key down, one across, and the rest aggregated or fixed."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from labmod.errors import LabmodError, LabmodWarning
from labmod.explore.policy_words import is_counted, lost_draws
from labmod.explore.sources import Source, levels_from
from labmod.results import long_names, policies, run_warnings, selection
from labmod.results.comparisons import rebased
from labmod.results.deviations import NEGLIGIBLE
from labmod.results.headlines import data_notice, prefers_change
from labmod.results.scenario_axis import ABSENT
from labmod.results.slices import Slice, Slicer


class Grid:
    """Makes the table for a chart, and gathers the words that must go with it."""

    def __init__(
        self,
        result: Source,
        name: str,
        where: Mapping[str, Any] | None,
        measure: str | None,
        against: str | None,
    ) -> None:
        levels = levels_from(result)
        groups = policies.members(levels)
        self._places = {name: place for place, name in enumerate(groups)}
        names = selection.labels_of(levels, "scenario")
        self._policy_of = {names[run]: name for name, every in groups.items() for run in every}
        self.slicer = Slicer(rebased(levels, against))
        self.name, self.where = name, dict(where or {})
        result, runs = self.slicer.result, self.slicer.runs
        self.variable = selection.find_variable(result, name)
        self.has_years = "year" in self.variable.dims
        self.positions = selection.positions(result, name, self.where)
        self.asked = self.positions.get("scenario", np.arange(len(runs.names)))
        deviation = "change" if prefers_change(self.variable) else "percent"
        self.measure = measure or ("level" if runs.is_baseline[self.asked].all() else deviation)
        self.title = str(self.variable.attrs.get("long_name") or name)
        self.units = "percent"
        self.captions = [
            f"{key}: {_few(self._spoken(key, selection.as_list(labels)))}"
            for key, labels in self.where.items()
        ]
        self.notes = [note for note in [data_notice(result)] if note]

    def largest(self, but: str | None = None) -> str | None:
        """The variable's own dimension with the most labels selected."""
        taken = but and selection.locate(self.slicer.result, self.name, but)[0]
        own = [dim for dim in selection.own_dimensions(self.variable) if dim != taken]
        return max(
            own, key=lambda dim: len(self.positions.get(dim, range(self.variable.sizes[dim]))), default=None
        )

    def frame(self, rows: str | None, columns: str | None, runs: list[str] | None = None) -> pd.DataFrame:
        """Unless drawn or chosen, the scenario is the first that is solved, and the year is the last."""
        drawn = [key for key in (rows, columns) if key]
        if "year" in drawn and not self.has_years:
            raise LabmodError(f"{self.name!r} has no years to draw.")
        where = self.where | {"scenario": runs or self._runs("scenario" in drawn)}
        if self.has_years and "year" not in drawn:
            years = np.array(selection.labels_of(self.slicer.result, "year"))
            where["year"] = self._one("year", years[self.positions.get("year", slice(None))][::-1].tolist())
        if runs:
            where = {key: where[key] for key in where if key == "scenario" or not self._picks_runs(key)}
        self._asked_last = drawn, where
        taken = self.slicer.take(self.name, by=drawn, where=where, measure=self.measure)
        involved = self.slicer.involved(taken)
        self._warn(self.slicer.runs.unsolved(involved))
        found = run_warnings.warnings_of(
            self.slicer.result, (self.slicer.runs.names[run] for run in involved)
        )
        self.notes += [each for each in run_warnings.sentences(found, most=2) if each not in self.notes]
        if undefined := np.count_nonzero(np.isnan(taken.values) & ~np.isnan(taken.change)):
            self.notes.append(f'{undefined:,} per-cent changes are undefined: measure="change" shows them.')
        keys = list(taken.labels)
        if len(set(drawn) & set(keys)) < len(drawn):
            raise LabmodError(f"{rows!r} cannot be drawn against {columns!r}. Choose another dimension.")
        self.units = taken.units
        values = taken.values
        if taken.baseline is not None:
            # The solver's rounding must not be magnified into a result.
            values = np.where(np.abs(taken.change) <= NEGLIGIBLE * np.abs(taken.baseline), 0 * values, values)
        frame = self._shaped(taken, values, rows, columns)
        frame.attrs = {"units": self.units, "measure": self.measure, "notes": self.notes}
        return frame

    def _shaped(self, taken: Slice, values: np.ndarray, rows: Any, columns: Any) -> pd.DataFrame:
        drawn = [list(taken.labels).index(key) for key in (rows, columns) if key]
        values = np.moveaxis(values, drawn, range(len(drawn)))
        down, across = (
            pd.Index(taken.labels[key], name=key) if key else pd.Index([self.name]) for key in (rows, columns)
        )
        return pd.DataFrame(values.reshape(len(down), len(across)), down, across)

    def baseline(self, frame: pd.DataFrame) -> pd.DataFrame | None:
        """For the last frame of one scenario's levels, the same numbers of what it is compared with."""
        (drawn, where), runs = self._asked_last, self.slicer.runs
        if self.measure != "level" or "scenario" in drawn:
            return None
        run = runs.names.index(where["scenario"][0])
        if runs.baseline[run] in (ABSENT, run) or not runs.is_solved[runs.baseline[run]]:
            return None
        marks = "Dotted lines" if frame.index.name == "year" and len(frame) > 1 else "Ticks"
        self.notes.append(f"{marks} show {runs.against}.")
        where = {key: where[key] for key in where if not self._picks_runs(key)}
        taken = self.slicer.take(self.name, by=drawn, where=where | {"scenario": [runs.compared_with[run]]})
        return self._shaped(taken, taken.values, frame.index.name, frame.columns.name).loc[frame.index]

    def spoken(self, labels: pd.Index) -> list[str]:
        """Long names in place of codes."""
        if labels.name is None:
            return list(map(str, labels))
        return self._spoken(str(labels.name), labels.tolist())

    def _spoken(self, key: str, labels: list[Any]) -> list[str]:
        result = self.slicer.result
        return long_names.spoken(result, selection.locate(result, self.name, key)[1], labels)

    def place_of(self, name: str) -> int | None:
        """Where a run's policy, or a policy, stands in the whole result. That fixes its colour."""
        return self._places.get(self._policy_of.get(name, name))

    def ranked(self, frame: pd.DataFrame, column: Any, top: int) -> pd.DataFrame:
        if top < 1:
            raise LabmodError("top is a number of bars, 1 or more.")
        frame = frame.dropna(subset=[column])
        if top < len(frame):
            self.notes.append(f"The {top:,} largest in size, of {len(frame):,}.")
        return frame.loc[frame[column].abs().nlargest(top).index].sort_values(column, ascending=False)

    def ensembles(self) -> dict[str, list[str]]:
        """Each policy's scenarios that count in its range: those with a solution."""
        runs = self.slicer.runs
        every = policies.members(self.slicer.result, runs)
        groups = {name: np.intersect1d(self.asked, each) for name, each in every.items()}
        counts = runs.is_solved
        if self.measure != "level":
            runs.require_baselines(np.intersect1d(self.asked, runs.scenarios))
            counts = is_counted(runs)
        found = {name: [runs.names[run] for run in each[counts[each]]] for name, each in groups.items()}
        if sum(map(len, found.values())) < 2:
            raise LabmodError("A fan chart needs at least two solved scenarios.")
        self._warn(lost_draws(runs, groups, counts))
        return {name: solved for name, solved in found.items() if solved}

    def shares(self) -> tuple[str, list[str]]:
        """A scenario, and the runs that are its shares by shock."""
        runs = self.slicer.runs
        wholes = np.intersect1d(self.asked, runs.whole[runs.is_share])
        if not len(wholes):
            raise LabmodError("There are no shares by shock here: they are asked for when solving.")
        scenario = self._one("scenario", [runs.names[run] for run in wholes])
        return scenario, [name for name, of in zip(runs.names, runs.share_of, strict=True) if of == scenario]

    def _picks_runs(self, key: str) -> bool:
        return selection.locate(self.slicer.result, self.name, key)[0] == "scenario"

    def _runs(self, drawn: bool) -> list[str]:
        runs = self.slicer.runs
        chosen = self.asked if "scenario" in self.where else self.asked[~runs.is_share[self.asked]]
        if not drawn:
            chosen = chosen[np.lexsort((runs.is_baseline[chosen], ~runs.is_solved[chosen]))]
            return [self._one("scenario", [runs.names[run] for run in chosen])]
        return [runs.names[run] for run in chosen]

    def _one(self, dim: str, choices: list[Any]) -> Any:
        if dim not in self.where:
            self.captions.append(f"{dim}: {choices[0]}")
        elif len(choices) > 1:
            raise LabmodError(f"This chart shows one {dim}, but `where` selects {len(choices)}.")
        return choices[0]

    def _warn(self, message: str) -> None:
        if message:
            self.notes.append(message)
            warnings.warn(message, LabmodWarning, stacklevel=4)


def _few(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")
