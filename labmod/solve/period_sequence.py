"""A run's periods in turn: which factorisation serves each, and whether its solution is the only one."""

from collections.abc import Hashable

import numpy as np

from labmod.errors import SolveError
from labmod.solve.diagnosis import closure_error, weak_instruments
from labmod.solve.period.equations import Problem, name_of
from labmod.solve.period.jacobian import Linearisation
from labmod.solve.period.newton import SMALL, TOLERANCE, Newton, NoConvergence

_SLOW = 30  # iterations, after which the next year gets a factorisation of its own
_MOST_FACTORISATIONS_KEPT = 12
_UNSETTLED = 1e-2  # of an unknown, by which Newton would still move it


class Periods:
    """``kept`` holds the factorisations that served this problem before, under the ``kind`` of run."""

    def __init__(self, problem: Problem, kept: dict[Hashable, Linearisation], kind: Hashable) -> None:
        self._problem, self._kept, self._kind = problem, kept, kind
        self._newton: Newton | None = None
        self._is_singular_at_first = False  # at a solution before the shock: the likely cause of any failure
        self._zeroed = np.zeros(problem.size, bool)  # inputs that a shock has taken to zero so far

    def solve(
        self, guess: np.ndarray, anchor: np.ndarray, row: int, *, is_last: bool, has_turned: bool = True
    ) -> None:
        """Leave the tape at the solution. ``anchor`` is a sound point near ``guess``.

        The solution is tested for uniqueness if the period ``is_last``, or a shock ``has_turned`` in it.
        """
        problem, kept, kind = self._problem, self._kept, self._kind
        is_new, is_unproven = self._newton is None and kind not in kept, False
        if self._newton is None:
            if is_new:
                first, is_unproven = self._first_linearisation(anchor, guess)
            self._newton = Newton(problem, first if is_new else kept[kind])
        elif (kind, row) in kept:
            self._newton.linearisation = kept[kind, row]
        newton, start = self._newton, self._newton.linearisation
        newton.iterations = 0
        try:
            solution = newton.solve(guess, anchor)
        except NoConvergence as failure:
            problem.load(anchor)
            if self._is_singular_at_first:
                raise closure_error(problem) from None
            lines = ["no solution was found.", *weak_instruments(problem), str(failure)]
            raise SolveError("\n".join(lines)) from None

        self._is_singular_at_first = False
        # Some singularities show only at a solution: a market that Walras's law already clears, for one,
        # or the price of a flow that a shock has removed.
        zeroed = problem.zeroed(guess, anchor) & ~self._zeroed
        self._zeroed |= zeroed
        is_cheap = is_last and len(problem.unknowns) < SMALL
        is_slow = newton.iterations > _SLOW and newton.linearisation is start and not is_last
        if zeroed.any() or is_slow or is_unproven or (newton.iterations and is_cheap):
            newton.linearisation = self._proven(newton.linearisation.binding)
        elif newton.linearisation is not start and newton.linearisation.is_singular:
            problem.load(solution)
            newton.linearisation = self._proven(newton.linearisation.binding)
        elif (
            (is_last or has_turned)
            and not (is_new and np.array_equal(solution, anchor))
            and not newton.returns()
        ):
            newton.linearisation = self._proven(newton.linearisation.binding)
        if is_new:
            kept[kind] = newton.linearisation if is_unproven else start
        elif newton.linearisation is not start and row > 1 and len(kept) < _MOST_FACTORISATIONS_KEPT:
            kept.setdefault((kind, row), newton.linearisation)

    def refine(self) -> None:
        """Take the last solution as far as rounding allows."""
        if self._newton is not None:
            self._newton.refine()

    def _proven(self, binding: np.ndarray) -> Linearisation:
        """The linearisation at the solution on the tape, if that shows it to be the only one near by."""
        problem = self._problem
        found = Linearisation(problem, binding)
        if found.is_singular:
            raise closure_error(problem)
        # x / (1 + x) == 1 holds to any tolerance once x is large enough, yet Newton would still double x.
        residual = (problem.sides.left - problem.sides.right) / found.row_scales
        residual[problem.limit_rows[~binding]] = 0
        sizes = np.maximum(np.abs(problem.tape.state[problem.unknowns]), problem.first_scales[1])
        moves = np.abs(found.step(residual) * found.column_scales) / sizes
        if moves.max(initial=0) > _UNSETTLED:
            raise SolveError(
                f"no solution was found. The equations come ever closer to holding as "
                f"{name_of(problem.columns, int(moves.argmax()))} runs off without limit."
            )
        return found

    def _first_linearisation(self, anchor: np.ndarray, guess: np.ndarray) -> tuple[Linearisation, bool]:
        """Also whether it was made at a mere starting point, and so proves nothing about the solution."""
        problem = self._problem
        # A start may be singular by accident, as x * y is at zero, or only until a shock makes y positive.
        for point in (anchor,) if np.array_equal(anchor, guess) else (anchor, guess):
            problem.load(point)
            binding = problem.binding_at(point)
            gap = problem.sides.errors(1e3 * TOLERANCE, ignored=problem.limit_rows).max(initial=0)
            self._is_singular_at_first = point is guess
            if point is guess and not np.isfinite(gap):
                break
            problem.first_scales = (0.0, 0.0) if point is guess and not self._kept else problem.first_scales
            first = Linearisation(problem, binding)
            if not first.is_singular:
                return first, point is guess or not gap <= TOLERANCE
            if not gap <= 1e3 * TOLERANCE:
                nudges = 0.05 * np.random.default_rng(0).uniform(0.2, 1, len(problem.unknowns))
                problem.evaluate(point[problem.unknowns] + nudges * first.column_scales)
                if np.isfinite(problem.sides.left - problem.sides.right).all():
                    nudged = Linearisation(problem, binding)
                    if not nudged.is_singular:
                        return nudged, True
        problem.load(anchor)
        raise closure_error(problem)
