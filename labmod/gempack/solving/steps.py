"""Following the shocks in steps, and extrapolating to infinitely many.

A shock is split evenly in the level. A point on the way holds the updated data, then each variable's result
so far (per cents compound), then the same for each subtotal.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from labmod.errors import SolveError
from labmod.gempack.commands.command_file import Method
from labmod.gempack.running.arrays import owner
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.solving.linear import Factors, LinearSystem, SingularError

_ORDERS = {
    "johansen": (1, 1),
    "euler": (1, 1),
    "midpoint": (2, 2),
    "gragg": (2, 2),
    "rk2": (2, 1),
    "rk4": (4, 1),
}
_SHORTEST = 1e-4  # of a subinterval, under automatic accuracy


class Solution(NamedTuple):
    results: np.ndarray  # for each column, as GEMPACK prints it
    state: np.ndarray
    subtotals: np.ndarray
    errors: np.ndarray | None  # estimated, for each column; one step count gives no estimate
    subintervals: int = 1


class SingularOnTheWayError(SolveError):
    """The interpreter still holds the pass at which it happened."""


class Path:
    def __init__(
        self,
        model: Interpreter,
        system: LinearSystem,
        first: Factors,
        shocks: np.ndarray,
        groups: Sequence[np.ndarray] = (),
        on_pass: Callable[[], None] | None = None,
    ) -> None:
        self.model, self.system, self.first, self.shocks, self.groups = model, system, first, shocks, groups
        self.on_pass = on_pass
        self.data, self.width = len(model.start), len(shocks)
        self.origin = np.concatenate([model.start, np.zeros(self.width * (1 + len(groups)))])
        self._compounds = model.is_percent / 100
        self._is_even = not shocks[~model.is_split].any()
        self._opening: tuple[np.ndarray, list[np.ndarray]] | None = None
        self._latest: list[np.ndarray] = []

    def solved(self, method: Method) -> Solution:
        self._check_shocks(method)
        point, errors, done, count = self.origin, np.zeros(self.width), 0.0, 0
        length = 1 / method.subintervals
        while done < 1 - 1e-12:
            length = min(length, 1 - done)
            try:
                end, error = self._extrapolated(method, point, done, length)
                is_good = not method.is_automatic or self._is_accurate(method, end, error)
            except SolveError:
                if not method.is_automatic or length / 2 < _SHORTEST:
                    raise
                is_good = False
            if is_good:
                point, done, count = end, done + length, count + 1
                errors += error[self.data : self.data + self.width]
                length *= 1.5 if method.is_automatic else 1
            elif (length := length / 2) < _SHORTEST:
                raise SolveError(
                    f"automatic accuracy cannot reach {method.figures} figures, {done:.0%} of the way "
                    "through "
                    "the shocks. Try smaller shocks, or more steps."
                )
        results = point[self.data :].reshape(1 + len(self.groups), self.width)
        is_whole = ~self.model.is_split & (self.shocks != 0)  # reported as given, though taken at every step
        results[0, is_whole] = self.shocks[is_whole]
        if not np.isfinite(point).all():
            raise SolveError("the results grow past all bounds. Try smaller shocks, or more steps.")
        return Solution(
            results[0], point[: self.data], results[1:], errors if len(method.steps) > 1 else None, count
        )

    def _check_shocks(self, method: Method) -> None:
        """A level that reaches zero has no per-cent change, and Gragg's last pass is at the very end."""
        if method.steps == (1,) and method.name in ("johansen", "euler") and method.subintervals == 1:
            return
        reaches_end = method.name in ("gragg", "rk4")
        is_lost = self.model.is_percent & ((self.shocks <= -100) if reaches_end else (self.shocks < -100))
        if is_lost.any():
            array = owner(self.model.variables, column := int(is_lost.argmax()))
            advice = (
                "Use method = midpoint or euler." if self.shocks[column] == -100 else "None can pass -100."
            )
            raise SolveError(
                f"{array.cell(column - array.start)} is shocked by {self.shocks[column]:g} per cent. {advice}"
            )

    def _is_accurate(self, method: Method, point: np.ndarray, error: np.ndarray) -> bool:
        is_good = error <= 10.0**-method.figures * np.maximum(1, np.abs(point))
        parts = {"data": is_good[: self.data], "solution": is_good[self.data :][self.system.unknowns]}
        wanted = [part for name, part in parts.items() if method.criterion in (name, "both") and len(part)]
        return all(100 * part.mean() >= method.percent for part in wanted or [parts["solution"]])

    def _extrapolated(
        self, method: Method, start: np.ndarray, done: float, length: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The error is the gap to the extrapolation without the fewest steps, so it errs on the high side."""
        ends = [self._walked(method.name, start, done, length / count, count) for count in method.steps]
        best = _limit(method.name, method.steps, ends)
        return best, np.abs(best - _limit(method.name, method.steps[1:], ends[1:])) if ends[1:] else 0 * best

    def _walked(self, name: str, point: np.ndarray, done: float, h: float, count: int) -> np.ndarray:
        if name in ("gragg", "midpoint"):
            before, point = point, point + self._step(point, done, h)
            for k in range(1, count):
                before, point = point, before + 2 * self._step(point, done + k * h, h)
            if name == "midpoint":
                return point
            return (before + point + self._step(point, done + count * h, h)) / 2
        for t in (done + k * h for k in range(count)):
            first = self._step(point, t, h)
            if name in ("johansen", "euler"):
                point = point + first
                continue
            second = self._step(point + first / 2, t + h / 2, h)
            if name == "rk2":
                point = point + second
                continue
            third = self._step(point + second / 2, t + h / 2, h)
            point = point + (first + 2 * second + 2 * third + self._step(point + third, t + h, h)) / 6
        return point

    def _step(self, point: np.ndarray, t: float, h: float) -> np.ndarray:
        """What a step of length ``h`` from this point would add to it."""
        model = self.model
        shocks = np.where(
            model.is_split, self.shocks * h / (1 + t * self.shocks * self._compounds), self.shocks
        )
        if point is self.origin:
            model.rewind()
            self.system.use(self.first)
        else:
            model.load(point[: self.data])
        if self._opening is not None and self._opening[0] is point and self._is_even:
            changes = [each * h for each in self._opening[1]]
        else:
            changes = self._changes(
                self.first.matrix if point is self.origin else model.filled(), shocks, t, h
            )
            if self._opening is None or t == 0:
                self._opening = point, [each / h for each in changes]
        self._latest = [each / h for each in changes]
        level = 1 + point[self.data : self.data + self.width] * self._compounds
        return np.concatenate([model.increments(changes[0]), *(level * each for each in changes)])

    def _changes(self, matrix: sparse.coo_array, shocks: np.ndarray, t: float, h: float) -> list[np.ndarray]:
        if self.on_pass:
            self.on_pass()
        sides = [shocks, *(shocks * group for group in self.groups)]
        guesses = [each * h for each in self._latest] if t else [None] * len(sides)
        try:
            return [
                self.system.solve(matrix, side, guess) for side, guess in zip(sides, guesses, strict=True)
            ]
        except SingularError:
            raise SingularOnTheWayError(f"{t:.0%} of the way through the shocks") from None


def _limit(name: str, counts: Sequence[int], ends: Sequence[np.ndarray]) -> np.ndarray:
    """Richardson's extrapolation: the error of n steps is a series in powers of 1/n."""
    first, gap = _ORDERS[name]
    powers = [0, *(first + gap * k for k in range(len(counts) - 1))]
    terms = np.array([[math.pow(counts[0] / count, power) for count in counts] for power in powers])
    weights = np.linalg.solve(terms, np.eye(len(counts))[0])
    return ends[-1] + sum(weight * (end - ends[-1]) for weight, end in zip(weights[:-1], ends, strict=False))
