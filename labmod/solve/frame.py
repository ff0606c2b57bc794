"""The coordinates in which one attempt at a solution runs.

Unknowns and residuals are logarithmic near the attempt's start and straight lines further out. So a power
law is linear, yet a balance can change sign and a revenue can reach zero.
"""

import numpy as np

from labmod.solve.linearisation import FLOOR, Linearisation

_LOG_RANGE = 1.5


class Frame:
    """Starts at the point that the problem has loaded. ``offset`` is what each left side may exceed by."""

    def __init__(self, linearisation: Linearisation, offset: np.ndarray | None) -> None:
        self.linearisation, self.problem, self._offset = linearisation, linearisation.problem, offset
        problem, rows, columns = self.problem, linearisation.row_scales, linearisation.column_scales
        self._start = problem.tape.state[problem.unknowns]
        bends = linearisation.log_columns & (self._start / columns > FLOOR)
        self._stretch = np.where(bends, self._start, columns)
        self._reach = np.where(bends, _LOG_RANGE, 0.0)
        self._negative_reach = -self._reach

        left, right = self._left() / rows, problem.sides.right / rows
        keeps_sign = linearisation.log_rows & (left > FLOOR) & (right > FLOOR)
        self._inverse = 1 / (rows * np.sqrt(np.where(keeps_sign, left * right, 1.0)))
        self._high = np.where(linearisation.log_rows, np.exp(_LOG_RANGE), 1.0)
        self._low = 1 / self._high

        slack = ~linearisation.binding
        self._slack_rows, self._slack_columns = problem.limit_rows[slack], problem.limit_columns[slack]
        self.unknowns = self._start

    def move(self, position: np.ndarray) -> np.ndarray:
        """Evaluate the problem there, and give its residual."""
        inside = np.minimum(np.maximum(position, self._negative_reach), self._reach)
        change = np.exp(inside)
        change *= position - inside + 1
        change -= 1
        change *= self._stretch
        self.unknowns = np.add(change, self._start, out=change)
        self.problem.evaluate(self.unknowns)
        return self.residual()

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

    def errors(self, tolerance: float, *, floored: bool = True) -> np.ndarray:
        """Each equation's gap over the size of its terms: exact above the tolerance, an upper bound below.

        ``floored`` lets an equation whose terms have all but vanished be judged against their former size.
        """
        sides = self.problem.sides
        gaps = np.abs(self._left() - sides.right)
        least = FLOOR * self.problem.first_scales[0] if floored and self.problem.first_scales else 1e-300
        errors = gaps / np.maximum(np.maximum(np.abs(sides.left), np.abs(sides.right)), least)
        errors[self._slack_rows] = 0
        if (doubtful := errors > tolerance).any():
            errors = gaps / np.maximum(sides.magnitudes(doubtful), least)
        errors[self._slack_rows] = np.abs(self._partners())
        return errors

    def _left(self) -> np.ndarray:
        left = self.problem.sides.left
        return left if self._offset is None else left - self._offset

    def _partners(self) -> np.ndarray:
        return self.unknowns[self._slack_columns] / self.linearisation.column_scales[self._slack_columns]
