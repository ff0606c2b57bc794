"""Solving one period in all lanes at once: Newton's steps from a fixed Jacobian, under Anderson acceleration.

Nothing here tries hard. A lane that is slow, undefined or doubtful is given up, for the careful solver.
"""

import numpy as np

from labmod.solve.batch.cells import EACH_ITERATION
from labmod.solve.batch.compiled import iterating, lanes
from labmod.solve.batch.compiled.lanes import LANES
from labmod.solve.batch.period import Period
from labmod.solve.batch.steps import Steps
from labmod.solve.period.newton import FINEST, TOLERANCE

_MEMORY = 16
_MOST_ITERATIONS = 80
_PATIENCE = 12  # iterations, in which the error must fall to a third
_MOST_RESTARTS = 16  # for a change of binding limits, or a step to where the equations are undefined
_LONGEST_STEP, _FURTHEST = 0.7, 3.0  # in any logarithm
_PROBE = 1e-6


class Lockstep:
    """``partners`` are the limits' columns. An unknown that is not ``is_log`` is zero below its ``dust``."""

    def __init__(self, period: Period, is_log: np.ndarray, dust: np.ndarray, partners: np.ndarray) -> None:
        self._period, self._is_log, self._dust, self._partners = period, is_log, dust, partners
        count = len(is_log)
        self._start, self.position, self._change, self._residual = (lanes.zeros(count) for _ in range(4))
        self._last, self._history = lanes.zeros(2, count), lanes.zeros(2, _MEMORY, count)
        self._gram, self._system = lanes.zeros(_MEMORY, _MEMORY), lanes.zeros(_MEMORY + 1, _MEMORY)
        self._binding, self._violation = lanes.zeros(len(partners)), lanes.zeros(len(partners))
        self._worst, self._slope = lanes.zeros(2), lanes.zeros(2)
        self._noise = _PROBE * np.random.default_rng(0).standard_normal((count, 1))
        self.iterations = 0

    def start_at(self, guess: np.ndarray, steps: Steps) -> None:
        self._steps, self._start[:], self.position[:] = steps, guess, 0
        self._binding[:] = guess[self._partners] > 0
        self._start[self._partners] *= self._binding

    def solve(self, active: np.ndarray, aim: float, enough: np.ndarray | float = FINEST) -> np.ndarray:
        """Which active lanes are solved. They stop at the ``aim``, or at a start that is ``enough``."""
        solved = self._iterate(active, aim, enough, None)
        return solved & (np.abs(self.position[self._is_log]).max(axis=0, initial=0) < _FURTHEST)

    def is_isolated(self, active: np.ndarray) -> np.ndarray:
        """Whether each lane's equations can also be solved when pushed at random, which spoils the solution.

        Singular equations cannot, and they have other solutions near by.
        """
        push = self._noise * ~self._steps.empty_rows[:, None] * np.ones(LANES)
        push[: len(self._partners)] *= self._binding
        return self._iterate(active, 1e-4 * _PROBE, 0.0, push)

    def _iterate(
        self, active: np.ndarray, aim: float, enough: np.ndarray | float, push: np.ndarray | None
    ) -> np.ndarray:
        active, solved, keeps = active.copy(), np.zeros(LANES, bool), np.zeros(LANES)
        restarts, best = np.zeros(LANES, int), np.full((_MOST_ITERATIONS + _PATIENCE, LANES), np.inf)
        for iteration in range(_MOST_ITERATIONS):
            error, violation = self._evaluate(push)
            if (flips := active & (violation > TOLERANCE + 10 * error)).any():
                self._binding[:] = (self._binding > 0) ^ (flips & (self._violation > TOLERANCE + 10 * error))
                best[:, flips], keeps[flips] = np.inf, 0
                restarts += flips
                error, violation = self._evaluate(push)
            now = iteration + _PATIENCE
            best[now] = np.fmin(best[now - 1], error)
            is_stalled = best[now] > best[now - 2] / 3
            target = np.where(is_stalled, max(aim, TOLERANCE), aim) if iteration else enough
            solved |= active & (error <= target) & (violation <= TOLERANCE)
            is_lost = active & ~(error < np.inf)
            active &= ~(solved | (best[now] > best[now - _PATIENCE] / 3) | (restarts > _MOST_RESTARTS))
            if not iteration:
                active &= ~is_lost
            if not active.any():
                break
            if not is_lost.any():
                active &= ~self._advance(iteration, active, keeps)
            else:
                retreat = self._change[:, is_lost] / 2
                active &= ~self._advance(iteration, active & ~is_lost, keeps * ~is_lost)
                self.position[:, is_lost & active] -= retreat[:, active[is_lost]]
                self._change[:, is_lost] = retreat
                restarts += is_lost
            keeps = 1.0 * ~is_lost
        return solved

    def _evaluate(self, push: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Each lane's largest error, and how far any of its limits is from what was guessed."""
        period, steps, partners = self._period, self._steps, self._partners
        memory, places, scales = period.program.memory, period.unknown_places, steps.column_scales
        dust = self._dust if push is None else 0 * self._dust
        iterating.move(memory, places, self._start, self.position, self._is_log, scales, dust)
        period.program.play(EACH_ITERATION)
        iterating.measure(
            memory,
            *period.sides,
            steps.log_rows,
            steps.row_scales,
            places[partners],
            scales[partners],
            self._binding,
            self._residual,
            self._violation,
            self._worst,
        )
        self.iterations += 1
        if push is None:
            return self._worst[0], self._worst[1]
        self._residual -= push
        return np.abs(self._residual).max(axis=0), np.zeros(LANES)

    def _advance(self, iteration: int, moves: np.ndarray, keeps: np.ndarray) -> np.ndarray:
        """One step. Gives the lanes whose slope is against the Jacobian's: they are nearing another root."""
        steps, last, history = self._steps, self._last, self._history
        slot, used = max(iteration - 1, 0) % _MEMORY, min(iteration, _MEMORY)
        if used and not keeps.all():
            history[:, :used, :, keeps == 0] = self._gram[..., keeps == 0] = 0
        steps.solve(self._residual, self._binding, moves)
        iterating.remember(steps.work, steps.places, self.position, last, history, slot, keeps, self._slope)
        iterating.mix(last, history, slot, used, self._gram, self._system)
        weights = self._system[-1, :used]
        iterating.advance(
            self.position, self._change, last, history, weights, self._is_log, 1.0 * moves, _LONGEST_STEP
        )
        return moves & (self._slope[0] > 1e-14) & (self._slope[1] > 0)
