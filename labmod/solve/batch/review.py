"""The careful solver's checks of a finished run, made on its table. Quick screens say which could fire."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from labmod.equations.base_year import BaseYear
from labmod.equations.graph import Node
from labmod.scenarios.definitions import Scenario
from labmod.solve.batch.columns import Columns
from labmod.solve.batch.period import Period
from labmod.solve.path_checks import may_swing, swings
from labmod.solve.solution_checks import LARGEST_NOISE, cautions, check_values
from labmod.solve.year_by_year import Runner

_MOVED, _NOISE = 1e-6, 1e-11  # of a value, and of the largest: more than rounding accounts for


class Member(NamedTuple):
    scenario: Scenario
    parameters: Mapping[Node, np.ndarray]  # NaN where a cell keeps its own value
    baseline: np.ndarray | None  # its table; None if the run is a baseline itself


class Inputs(NamedTuple):
    """Over (row, cell): what a run is given, and its givens and unknowns had nothing been shocked."""

    given: np.ndarray
    unshocked: np.ndarray
    unknowns: np.ndarray


def reviewed_nodes(runner: Runner) -> list[Node]:
    """What a table must hold for its review."""
    system = runner.closure.system
    unknown = [system.quantities[block.name].node for block in runner.problem.columns]
    return [*unknown, *(condition for condition, _, _ in system.cautions)]


class Review:
    """``columns`` are those of the tables, and ``whole`` those of their baselines."""

    def __init__(self, runner: Runner, period: Period, columns: Columns, whole: Columns) -> None:
        self._problem, self._columns, self._years = runner.problem, columns, runner.years
        self._system, tied = runner.closure.system, runner.closure.tied
        # What a tie adds to the model has a phrase for a name, and is not checked.
        self._quantities = [
            each for each in self._system.quantities.values() if not tied or each.name.isidentifier()
        ]
        variables = [each for each in self._quantities if each.role != "parameter"]
        self._has_all = all(each.node in columns.spans for each in variables if each.role == "defined")
        self._unsigned = [
            each
            for each in variables
            if each.node in columns.spans and each.role != "exogenous" and not each.signed
        ]
        results = [each.node for each in variables if each.role != "exogenous" and each.node in columns.spans]
        self._results = columns.in_common(whole, results)
        self._owners = np.full(columns.count, -1)
        for number, quantity in enumerate(self._unsigned):
            self._owners[columns.spans[quantity.node]] = number
        #: The table's column for each of the problem's unknowns.
        self.unknowns = np.concatenate(
            [np.empty(0, int), *(columns.of(node)[cells] for node, cells in period.all_unknown)]
        )
        ties = zip(tied.ties, tied.movers, strict=True) if tied else ()
        self._scaling = [columns.spans[mover].start for tie, mover in ties if tie.shares is None]
        spans = {
            each.node: span for each, span in self._problem.target_slices.items()
        } | self._problem.tape.layout.slices
        self._given_places = np.full(len(period.given_places), -1)
        for quantity, numbers in period.given_columns.items():
            cells = np.flatnonzero(numbers >= 0)
            self._given_places[numbers.reshape(-1)[cells]] = spans[quantity.node].start + cells

    def may_change_nothing(self, table: np.ndarray, baseline: np.ndarray, inputs: Inputs) -> bool:
        """Only the careful solver's last digits can tell."""
        own, other = self._results
        if any(_has_moved(table[rows, own], baseline[rows, other]) for rows in (-1, slice(1, None))):
            return False
        return self._has_all or not _has_moved(inputs.given, inputs.unshocked)

    def of_path(self, member: Member, table: np.ndarray, inputs: Inputs) -> list[str] | None:
        """Warnings; or None, here and below, if the run must go to the careful solver."""
        if table[:, self._scaling].min(initial=0) < 0:
            return None
        if self._years is None:
            return []
        path, is_baseline = table.take(self.unknowns, axis=1), member.baseline is None
        if not may_swing(path, None if is_baseline else inputs.unknowns):
            return []
        points = np.zeros((2, len(table), self._problem.size + 1))  # with a spare cell, for -1
        points[..., self._problem.unknowns] = path, inputs.unknowns
        points[..., self._given_places] = inputs.given, inputs.unshocked
        own, baseline = points[..., :-1]
        return swings(
            member.scenario.name, self._years, self._problem, own, None if is_baseline else baseline
        )

    def of_values(self, member: Member, table: np.ndarray) -> list[str] | None:
        lowest, base, unpacked = table.min(axis=0), table[0], self._columns.unpacked
        if not np.isfinite(lowest[1:].sum() + table[:, 1:].max(initial=0)):
            return None
        warnings = cautions(self._system, lambda node: unpacked(base, node))
        turned = self._owners[(base > 0) & (lowest < -1e-6 * base)]
        if not (turned >= 0).any():
            return warnings
        suspects = [
            self._unsigned[k].node
            for k in np.setdiff1d(turned, np.r_[-1, self._owners[base < -LARGEST_NOISE]])
        ]
        values = {node: unpacked(table if self._years else table[1:], node) for node in suspects}
        name, calibrated = member.scenario.name, BaseYear(member.parameters)
        return check_values(name, self._years, values, self._quantities, calibrated) + warnings


def _has_moved(values: np.ndarray, before: np.ndarray) -> bool:
    sizes = np.abs(before)
    return bool((np.abs(values - before) > _MOVED * sizes + _NOISE * sizes.max(initial=0)).any())
