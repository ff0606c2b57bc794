"""The coordinates in which one attempt at a solution runs.

Unknowns and residuals are logarithmic near the attempt's start and straight lines further out. So a power
law is linear, yet a balance can change sign and a revenue can reach zero.
"""

from typing import Protocol

import numpy as np

from labmod.solve.period.jacobian import Linearisation

LOG_RANGE = 1.5
_SHRUNK = 1e-3  # of its size when linearised, below which a value is taken to be on its way through zero
_DUST = 1e-9  # of an unknown's first scale


def bent(position: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """A relative change: exponential in the position between the two bounds, and straight beyond them."""
    inside = np.minimum(np.maximum(position, low), high)
    change = np.expm1(inside)
    change += (position - inside) * (change + 1)
    return change


class Coordinates(Protocol):
    """What an iteration needs: of one period, or of all the years together."""

    def move(self, position: np.ndarray) -> np.ndarray: ...
    def residual(self) -> np.ndarray: ...
    def step(self, residual: np.ndarray) -> np.ndarray: ...
    def is_solved(self, tolerance: float) -> bool: ...


class Frame:
    """Starts at the point that the problem has loaded. ``offset`` is what each left side may exceed by."""

    def __init__(self, linearisation: Linearisation, offset: np.ndarray | None) -> None:
        self.linearisation, self.problem, self._offset = linearisation, linearisation.problem, offset
        problem, rows, columns = self.problem, linearisation.row_scales, linearisation.column_scales
        self._start = problem.tape.state[problem.unknowns]
        bends = linearisation.log_columns & (self._start / columns > _SHRUNK)
        self.stretch = np.where(bends, self._start, columns)
        self._reach = np.where(bends, LOG_RANGE, 0.0)
        self._negative_reach = -self._reach

        left, right = self._left() / rows, problem.sides.right / rows
        keeps_sign = linearisation.log_rows & (left > _SHRUNK) & (right > _SHRUNK)
        left, right = np.where(keeps_sign, left, 1.0), np.where(keeps_sign, right, 1.0)
        self._inverse = 1 / (rows * np.sqrt(left * right))
        apart = np.sqrt(np.maximum(left / right, right / left))
        self._high = np.where(linearisation.log_rows, apart * np.exp(LOG_RANGE), 1.0)
        self._low = 1 / self._high

        slack = ~linearisation.binding
        self._slack_rows, self._slack_columns = problem.limit_rows[slack], problem.limit_columns[slack]
        self.unknowns = self._start

    def move(self, position: np.ndarray) -> np.ndarray:
        """Evaluate the problem there, and give its residual."""
        self.problem.evaluate(self.place(position))
        return self.residual()

    def place(self, position: np.ndarray) -> np.ndarray:
        """The unknowns there, at which the caller must then evaluate the problem."""
        change = bent(position, self._negative_reach, self._reach)
        change *= self.stretch
        self.unknowns = np.add(change, self._start, out=change)
        return self.unknowns

    def step(self, residual: np.ndarray) -> np.ndarray:
        return self.linearisation.step(residual)

    def residual(self) -> np.ndarray:
        left, right = self._left() * self._inverse, self.problem.sides.right * self._inverse
        near_left = np.minimum(np.maximum(left, self._low), self._high)
        near_right = np.minimum(np.maximum(right, self._low), self._high)
        left /= near_left
        right /= near_right
        left -= right
        near_left /= near_right
        left += np.log(near_left, out=near_left)
        if len(self._slack_rows):
            left[self._slack_rows] = self._partners()
        return left

    def errors(self, tolerance: float) -> np.ndarray:
        """Each equation's gap over the size of its terms: exact above the tolerance, an upper bound below."""
        errors = self.problem.sides.errors(tolerance, self._offset, ignored=self._slack_rows)
        errors[self._slack_rows] = np.abs(self._partners())
        return errors

    def is_solved(self, tolerance: float) -> bool:
        """Whether every equation holds, once what is left of any flow that has gone to zero is cleared.

        No relative test can pass on such dust, and it would show as a change of sign.
        """
        problem, unknowns = self.problem, self.unknowns
        failing = self.errors(tolerance) > tolerance
        is_dust = (np.abs(unknowns) < _DUST * problem.first_scales[1]) & (unknowns != 0)
        if not is_dust.any():
            return not failing.any()
        in_failing = np.zeros(self.linearisation.matrix.shape[1], bool)
        in_failing[self.linearisation.matrix[np.flatnonzero(failing)].indices] = True
        for cleared in (is_dust, is_dust & in_failing[: len(unknowns)], False):
            self.unknowns = np.where(cleared, 0.0, unknowns)
            problem.evaluate(self.unknowns)
            if cleared is not False and self.errors(tolerance).max() <= tolerance:
                return True
        return False

    def _left(self) -> np.ndarray:
        left = self.problem.sides.left
        return left if self._offset is None else left - self._offset

    def _partners(self) -> np.ndarray:
        return self.unknowns[self._slack_columns] / self.linearisation.column_scales[self._slack_columns]
