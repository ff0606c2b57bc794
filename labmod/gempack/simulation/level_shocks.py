"""A scenario's shocks, which set a level against the baseline's, as the changes that get there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from labmod.errors import LabmodError
from labmod.gempack.commands import closure
from labmod.gempack.faults import Fault
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.simulation.scenario_inputs import PERCENT, about, cells_shocked, numbers_of
from labmod.scenarios.definitions import IN_PERCENT, Scenario, Shock
from labmod.solve.shares_by_shock import group_names


class _Change(NamedTuple):
    kind: str
    group: str
    columns: np.ndarray
    in_force: np.ndarray  # for each year
    amounts: np.ndarray  # over years and columns
    lender: Scenario | None


class LevelShocks:
    def __init__(
        self, model: Interpreter, shocks: Sequence[Shock], is_exogenous: np.ndarray, years: range | None
    ) -> None:
        self.changes: list[_Change] = []
        for shock, group in zip(shocks, group_names(shocks), strict=True):
            with about(f"The shock to {shock.variable!r}"):
                self.changes.append(self._change(model, shock, group, is_exogenous, years))
        self.changes.sort(key=lambda each: each.kind != "growth")
        none = np.zeros(0, np.intp)
        self.columns = np.unique(np.concatenate([none, *(each.columns for each in self.changes)]))
        self._is_percent = model.is_percent[self.columns]
        start = model.levels[self.columns]
        self._reference = np.where(self._is_percent & (start == 0), 1.0, start)
        self._level = self._reference.copy()

    def _change(
        self, model: Interpreter, shock: Shock, group: str, is_exogenous: np.ndarray, years: range | None
    ) -> _Change:
        array, kind = closure.variable(model, shock.variable), shock.kind
        declared, cells = model.program.variables[array.name.lower()], cells_shocked(shock, array, years)
        if len(free := np.flatnonzero(cells & ~is_exogenous[array.span])):
            raise Fault(f"{array.cells(free)} is endogenous in this closure. Fix it with a swap.")
        if years is None and (shock.start is not None or shock.end is not None):
            raise Fault("it has a start or an end, but no years are being solved. Give years.")
        in_force = np.array([(shock.start or year) <= year <= (shock.end or year) for year in years or [0]])
        columns = np.flatnonzero(cells) + array.start
        for other in self.changes:
            kinds = [other.kind, kind]
            may_clash = (kinds.count("growth") != 1 or "grows_at" in kinds) and (
                other.in_force & in_force
            ).any()
            if may_clash and len(twice := np.intersect1d(other.columns, columns)):
                raise Fault(f"{array.cells(twice - array.start)} has another shock as well.")
        if shock.source is not None:
            return _Change(
                kind, group, columns, in_force, np.zeros((len(in_force), len(columns))), shock.value
            )

        is_relative = kind in IN_PERCENT
        if declared.level is None and declared.is_change and kind != "add":
            raise Fault(f"{array.name} is a change variable with no level, so give add, and not {kind}.")
        if declared.level is None and not declared.is_change and not is_relative:
            raise Fault(
                f"{array.name} is a per-cent variable with no level, so give percent, and not {kind}."
            )
        zero = np.flatnonzero(cells & (model.levels[array.span] == 0))
        if is_relative == declared.is_change and len(zero):
            raise Fault(f"{array.cells(zero)} starts at zero, so no per-cent change can move it.")
        amounts, given = numbers_of(shock.amount, array, PERCENT if is_relative else (), years)
        if len(lacking := np.flatnonzero(cells & ~(given & np.isfinite(amounts))[in_force].all(axis=0))):
            raise Fault(
                f"the amount is missing for {array.cells(lacking)}. Cover every label and year shocked."
            )
        return _Change(
            kind, group, columns, in_force, np.where(in_force[:, None], amounts[:, cells], 0), None
        )

    def borrow(self, results_of: Callable[[Scenario], Sequence[np.ndarray]]) -> None:
        """Fill in the values that come from other scenarios, given their results in each year."""
        for change in self.changes:
            if change.lender is not None:
                at = np.searchsorted(self.columns, change.columns)
                level = self._level[at]
                for number, results in enumerate(results_of(change.lender)):
                    change.amounts[number] = level = _moved(
                        level, results[change.columns], self._is_percent[at]
                    )

    def in_year(self, number: int, baseline: np.ndarray) -> np.ndarray:
        """The shock to each of ``columns``, given the baseline's change. Call it for each year in turn."""
        self._reference = reference = _moved(self._reference, baseline[self.columns], self._is_percent)
        target = reference.copy()
        for change in (each for each in self.changes if each.in_force[number]):
            at, amount = np.searchsorted(self.columns, change.columns), change.amounts[number]
            if change.kind in ("growth", "grows_at"):
                grown = reference if change.kind == "growth" else self._level
                target[at] = reference[at] = grown[at] * (1 + amount / 100)
            else:
                wanted = {"percent": reference[at] * (1 + amount / 100), "add": reference[at] + amount}
                target[at] = wanted.get(change.kind, amount)
        gap = target - self._level
        divisor = np.where(self._is_percent & (gap != 0), self._level / 100, 1)
        if not divisor.all():
            raise LabmodError("a shocked variable has fallen to zero, and no per-cent change can move it.")
        self._level = target
        return gap / divisor

    def groups(self, width: int) -> dict[str, np.ndarray]:
        found: dict[str, np.ndarray] = {}
        for change in self.changes:
            found.setdefault(change.group, np.zeros(width, bool))[change.columns] = True
        return found


def _moved(level: np.ndarray, change: np.ndarray, is_percent: np.ndarray) -> np.ndarray:
    return np.where(is_percent, level * (1 + change / 100), level + change)
