"""One typical run, solved carefully. It proves the closure, and lends the rest its Jacobians and path."""

from collections.abc import Sequence

import numpy as np

from labmod.solve.batch.cells import Untypical
from labmod.solve.batch.period import Period
from labmod.solve.batch.steps import Steps
from labmod.solve.period.jacobian import Linearisation
from labmod.solve.period.newton import FINEST, SMALL, TOLERANCE
from labmod.solve.year_by_year import Run, Runner

_YEARS_A_JACOBIAN = 5
_MOST_JACOBIANS = 6
_DUST = 1e-9  # of an unknown's scale


class Pilot:
    """Arrays are over (period, unknown). ``reference`` is the run's unknowns had nothing been shocked."""

    def __init__(self, runner: Runner, run: Run, period: Period, reference: np.ndarray) -> None:
        problem = runner.problem
        states, cells = run.states[-len(reference) :], problem.unknowns[period.columns]
        self._path, self._reference = np.array([state[cells] for state in states]), reference
        self.aim = 10 * FINEST if len(problem.unknowns) < SMALL else TOLERANCE / 2
        self.partners = np.searchsorted(period.columns, problem.limit_columns)
        count = min(-(-len(states) // _YEARS_A_JACOBIAN), _MOST_JACOBIANS) if len(cells) else 0
        self._steps: list[Steps] = []
        for number in range(count):
            row = (2 * number + 1) * len(states) // (2 * count)
            targets = [
                np.nan_to_num(run.solved(each.node)[row]).reshape(-1) for each in problem.target_slices
            ]
            problem.load(point := np.concatenate([states[row], *targets]))
            linearisation = Linearisation(problem, problem.binding_at(point))
            if linearisation.is_singular:
                raise Untypical("the Jacobian is singular at the solution")
            self._steps.append(Steps(linearisation, period.rows, period.columns))

        self._signs = np.sign(self._path[0])
        self.is_log = (self._path * self._signs > 0).all(axis=0) & (reference * self._signs > 0).all(axis=0)
        self.dust = np.full(len(cells), np.inf)
        for steps in self._steps:
            self.is_log &= steps.log_columns
            self.dust = np.minimum(self.dust, _DUST * np.abs(steps.column_scales))
        self.is_log[self.partners] = False

    def steps(self, number: int) -> Steps:
        return self._steps[number * len(self._steps) // len(self._path)]

    def anchor(self, number: int, reference: np.ndarray) -> np.ndarray:
        """Where lanes with these unshocked values would be, had they moved as this run did."""
        path, own = self._path[number, :, None], self._reference[number, :, None]
        return np.where(self.is_log[:, None], reference * (path / own), path + (reference - own))

    def departure(self, values: np.ndarray, anchor: np.ndarray) -> np.ndarray:
        return np.where(self.is_log[:, None], values / anchor, values - anchor)

    def guess(self, anchor: np.ndarray, departures: Sequence[np.ndarray]) -> np.ndarray:
        """From the lanes' departures in earlier periods, with any trend that has held for two."""
        if not departures:
            return anchor
        departure = departures[-1]
        if len(departures) > 2:
            last, before = departure - departures[-2], departures[-2] - departures[-3]
            departure = departure + np.where(
                (last * before > 0) & (np.abs(last) < 3 * np.abs(before)), last, 0
            )
            departure = np.where(departure * departures[-1] > 0, departure, departures[-1])
        return np.where(self.is_log[:, None], anchor * departure, anchor + departure)

    def has_same_signs(self, values: np.ndarray) -> np.ndarray:
        return (values * self._signs[:, None] > 0)[self.is_log].all(axis=0)
