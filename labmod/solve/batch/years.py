"""One batch of runs on its way through the years."""

from collections.abc import Sequence

import numpy as np

from labmod.solve.batch.cells import EACH_PERIOD
from labmod.solve.batch.compiled import evaluating
from labmod.solve.batch.lockstep import Lockstep
from labmod.solve.batch.period import Period
from labmod.solve.batch.pilot import Pilot
from labmod.solve.batch.program import AT_SOLUTION
from labmod.solve.batch.review import Inputs
from labmod.solve.period.newton import FINEST, TOLERANCE
from labmod.solve.solution_checks import IDENTITY_TOLERANCE

_MOST_STAGES, _SHORTEST_STAGE = 16, 0.02
_NEAR_ENOUGH = 1e-4  # for a stage that is not the last


class Years:
    """``given`` and ``tables`` are over (lane, row, cell). ``alive`` marks the lanes still solved."""

    def __init__(
        self,
        period: Period,
        pilot: Pilot,
        lockstep: Lockstep,
        inputs: Sequence[Inputs],
        given: np.ndarray,
        tables: np.ndarray,
        alive: np.ndarray,
    ) -> None:
        self._period, self._program, self._pilot, self._lockstep = period, period.program, pilot, lockstep
        self._inputs, self._given, self._tables, self.alive = inputs, given, tables, alive
        self._reference = np.stack([each.unknowns.take(period.columns, axis=1) for each in inputs], axis=-1)
        self._last, self._departures = self._reference[0], list[np.ndarray]()

    def solve(self, row: int, is_calm: np.ndarray, is_doubtful: np.ndarray) -> np.ndarray:
        """Fill in a row of the tables. Gives those calm lanes that have stayed at their baselines."""
        period, program = self._period, self._program
        for lag in period.lags:
            if row > lag.years:
                evaluating.spread(program.memory, lag.places, self._tables, row - lag.years, lag.columns)
            else:
                program.memory[lag.places] = program.read(lag.earlier[lag.years - row])
        self._load(self._given, row)
        if len(period.columns):
            is_calm = self._iterate(row, is_calm)
        else:
            self.alive &= self._is_sound()
        evaluating.collect(program.memory, *period.table, self._tables, row)
        if len(period.columns) and (doubtful := self.alive & is_doubtful).any():
            self.alive &= ~doubtful | self._lockstep.is_isolated(doubtful)
        return is_calm & self.alive

    def _load(self, given: np.ndarray, row: int) -> None:
        evaluating.spread(
            self._program.memory, self._period.given_places, given, row, np.arange(given.shape[2])
        )
        self._program.play(EACH_PERIOD)

    def _unknowns(self) -> np.ndarray:
        return self._program.memory[self._period.unknown_places]

    def _iterate(self, row: int, is_calm: np.ndarray) -> np.ndarray:
        pilot, lockstep, reference = self._pilot, self._lockstep, self._reference[row]
        anchor = pilot.anchor(row - 1, reference)
        guess = np.where(is_calm, reference, pilot.guess(anchor, self._departures))
        lockstep.start_at(guess, pilot.steps(row - 1))
        wanted = self.alive & pilot.has_same_signs(guess)
        solved = lockstep.solve(wanted, pilot.aim, np.where(is_calm, TOLERANCE, FINEST))
        is_still = solved & is_calm & (np.abs(lockstep.position).max(axis=0) < 10 * TOLERANCE)
        if (wanted & ~solved).any():
            solved |= self._in_stages(row, wanted & ~solved)
        if (unsound := solved & ~self._is_sound()).any():
            # A small market's gap in an identity gathers the rounding of all the others.
            solved = np.where(unsound, lockstep.solve(unsound, FINEST), solved) & self._is_sound()
        self.alive, self._last = solved, self._unknowns()
        self._departures = [*self._departures[-2:], pilot.departure(self._last, anchor)]
        return is_still

    def _in_stages(self, row: int, lost: np.ndarray) -> np.ndarray:
        """Take these lanes from last year's shocks to this year's in steps. The others stay put."""
        pilot, lockstep, steps = self._pilot, self._lockstep, self._pilot.steps(row - 1)
        goal = self._given[:, row]
        start = self._given[:, row - 1] + np.array(
            [each.unshocked[row] - each.unshocked[row - 1] for each in self._inputs]
        )
        carried = pilot.guess(self._reference[row], [pilot.departure(self._last, self._reference[row - 1])])
        point = np.where(lost, carried, self._unknowns())
        done, stride, slope = np.zeros(len(lost)), np.full(len(lost), 0.25), np.zeros(point.shape)
        for _ in range(_MOST_STAGES):
            if not (trying := lost & (done < 1) & (stride > _SHORTEST_STAGE)).any():
                break
            share = np.where(trying, np.minimum(done + stride, 1), 1)
            self._load((goal - (1 - share[:, None]) * (goal - start))[:, None].copy(), 0)
            ahead = np.where(trying, slope * (share - done), 0)
            lockstep.start_at(np.where(pilot.is_log[:, None], point * np.exp(ahead), point + ahead), steps)
            reached = lockstep.solve(trying, _NEAR_ENOUGH)
            moved = pilot.departure(self._unknowns(), point)
            moved[pilot.is_log] = np.log(moved[pilot.is_log])
            slope, point = (
                np.where(reached, moved / (share - done), slope),
                np.where(reached, self._unknowns(), point),
            )
            done, stride = np.where(reached, share, done), stride * np.where(reached, 1.5, 1 / 3)
        self._load(self._given, row)
        lockstep.start_at(point, steps)
        return lockstep.solve(lost & (done == 1), pilot.aim) & pilot.has_same_signs(self._unknowns())

    def _is_sound(self) -> np.ndarray:
        """Compute the results. Says in which lanes they are defined, and the identities hold."""
        program = self._program
        program.play(AT_SOLUTION)
        left, right, size = program.read(self._period.identities)
        size = np.maximum(np.maximum(np.abs(left), np.abs(right)), size)
        return program.is_defined() & (np.abs(left - right) <= IDENTITY_TOLERANCE / 2 * size).all(axis=0)
