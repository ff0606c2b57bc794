"""Solving one period.

First with the factorisation at hand, under Anderson acceleration. When progress stalls, with a new one and
a damped Newton step. When that fails, with the shock in stages; and last of all carefully.
"""

import numpy as np
from scipy.linalg import lapack

from labmod.solve.period.careful import damped_step
from labmod.solve.period.equations import Problem, name_of
from labmod.solve.period.jacobian import Linearisation
from labmod.solve.period.scaling import Coordinates, Frame

TOLERANCE = 1e-9
FINEST = 1e-13  # aimed for where iterations cost next to nothing
SMALL = 3000  # unknowns

_MEMORY = 24
_MOST_ITERATIONS = 60
_MOST_FACTORISATIONS = 25
_MOST_STAGES = 60
_MOST_CAREFUL_STAGES = 12
_MOST_RETURN_STEPS = 14
_DISPLACEMENT = 1e-6  # of each unknown's scale
_RETURNED = 1e-3  # of one unknown's displacement, for all of them together
_SHORT_STAGE = 0.03  # of the shock: short enough to believe that a flow ends within it


class NoConvergence(Exception):
    """Its message names the worst equations."""


class Newton:
    """Leaves the problem's tape at the solution, and keeps the last factorisation for the next solve."""

    def __init__(self, problem: Problem, linearisation: Linearisation) -> None:
        self.problem, self.linearisation = problem, linearisation
        self.aim = FINEST if len(problem.unknowns) < SMALL else TOLERANCE / 2
        self.iterations, self._enough = 0, FINEST
        self._is_careful = False

    def solve(self, guess: np.ndarray, anchor: np.ndarray) -> np.ndarray:
        """Solve from ``guess``. ``anchor`` is a sound point near by, from which stages would start."""
        start, was_careful = self.linearisation, self._is_careful
        try:
            return self._attempt(guess, anchor)
        except NoConvergence as failure:
            # Whichever way solved one year is the first to be tried in the next.
            self.linearisation, self._is_careful = start, not was_careful
            try:
                return self._attempt(guess, anchor)
            except NoConvergence as other:
                self._is_careful = was_careful
                raise other if was_careful else failure from None

    def returns(self) -> bool:
        """Whether the iteration comes back to the solution on the tape, when all unknowns are moved off it.

        Every step lies in the range of the true Jacobian, so it cannot undo a move along a line of solutions.
        That tests uniqueness for the price of a few residuals, with the factorisation of another point.
        """
        with np.errstate(all="ignore"):
            frame = Frame(self.linearisation, None)
            solution, at_rest = frame.unknowns, frame.residual()
            position = _DISPLACEMENT * np.random.default_rng(0).standard_normal(len(at_rest))
            mixer, is_back = _Anderson(len(at_rest)), False
            for _ in range(_MOST_RETURN_STEPS):
                position = mixer.next(position, self.linearisation.step(frame.move(position) - at_rest))
                distance = np.linalg.norm(position) / _DISPLACEMENT
                if (is_back := distance < _RETURNED) or not np.isfinite(distance):
                    break
        self.problem.evaluate(solution)
        return bool(is_back)

    def _attempt(self, guess: np.ndarray, anchor: np.ndarray) -> np.ndarray:
        start = self.linearisation
        # Where nothing is shocked nothing must move; elsewhere even the smallest shock must have its effect.
        self._enough = TOLERANCE if self.aim > FINEST and np.array_equal(guess, anchor) else FINEST
        with np.errstate(all="ignore"):
            try:
                solution = self._with_limits(guess, None, _MOST_FACTORISATIONS)
            except NoConvergence as direct:
                self.linearisation = start
                try:
                    return self._in_stages(anchor, guess)
                except NoConvergence as staged:
                    raise NoConvergence(f"{direct}\n{staged}") from None
            unknowns = self.problem.unknowns
            crossed = start.log_columns & (solution[unknowns] * anchor[unknowns] < 0)
            if not crossed.any() and not self._has_vanished(start, anchor, solution):
                return solution
            # That may be another root, such as a negative price or no trade at all: go step by step.
            self.linearisation = start
            try:
                return self._in_stages(anchor, guess)
            except NoConvergence:
                return self._with_limits(solution, None, _MOST_FACTORISATIONS)

    def _has_vanished(self, start: Linearisation, before: np.ndarray, after: np.ndarray) -> bool:
        """Whether an unknown has reached zero, though nothing was shocked to zero."""
        problem = self.problem
        vanished = start.log_columns & (after[problem.unknowns] == 0) & (before[problem.unknowns] != 0)
        vanished[problem.limit_columns] = False
        return bool(vanished.any() and not problem.zeroed(after, before).any())

    def refine(self) -> None:
        """Take the solution on the tape as far as rounding allows."""
        with np.errstate(all="ignore"):
            accelerate(Frame(self.linearisation, None), FINEST, is_fresh=False, enough=FINEST)

    def _in_stages(self, anchor: np.ndarray, goal: np.ndarray) -> np.ndarray:
        problem, unknowns = self.problem, self.problem.unknowns
        problem.load(anchor)
        offset = problem.sides.left - problem.sides.right
        offset[problem.limit_rows] = 0
        point, done, stride = anchor, 0.0, 0.25
        for _ in range(_MOST_CAREFUL_STAGES if self._is_careful else _MOST_STAGES):
            share = min(done + stride, 1.0)
            trial = goal.copy() if share == 1 else anchor + share * (goal - anchor)
            trial[unknowns] = point[unknowns]
            sound = self.linearisation
            try:
                reached = self._with_limits(trial, None if share == 1 else (1 - share) * offset, 4)
                if share - done > _SHORT_STAGE and self._has_vanished(sound, point, reached):
                    raise NoConvergence
            except NoConvergence:
                self.linearisation, stride = sound, (share - done) / 3
                if stride < max(2e-3 * done, 1e-6):
                    break
                continue
            if share == 1:
                return reached
            point, done, stride = reached, share, stride * 2
        remedy = "base values nearer the solution" if np.array_equal(anchor, goal) else "a smaller shock"
        raise NoConvergence(
            f"Taken in stages, {min(done, 0.99):.0%} of the change could be solved. Beyond that the model "
            f"may have no equilibrium: try {remedy}, or another closure."
        )

    def _with_limits(self, point: np.ndarray, offset: np.ndarray | None, budget: int) -> np.ndarray:
        """Solve with a guess of which limits bind, and mend the guess until the solution bears it out."""
        problem = self.problem
        partners = problem.unknowns[problem.limit_columns]
        binding, tried = problem.binding_at(point), set()
        for _ in range(50 + min(len(partners), 450)):
            point = point.copy()
            point[partners[~binding]] = 0
            self.linearisation = self.linearisation.with_binding(binding)
            point = (self._carefully if self._is_careful else self._smooth)(point, offset, budget)
            if not len(partners):
                return point
            scales = self.linearisation
            excess = (problem.sides.left - problem.sides.right) / scales.row_scales
            negative = -point[partners] / np.abs(scales.column_scales[problem.limit_columns])
            violation = np.where(binding, negative, excess[problem.limit_rows])
            wrong = violation > TOLERANCE
            if not wrong.any():
                settled = np.where(binding, np.maximum(point[partners], 0), 0)
                if not np.array_equal(settled, point[partners]):
                    point[partners] = settled
                    problem.load(point)
                return point
            tried.add(binding.tobytes())
            if (binding ^ wrong).tobytes() in tried:
                wrong = np.arange(len(wrong)) == np.argmax(wrong)  # one at a time breaks a cycle
            binding = binding ^ wrong
        worst = name_of(problem.sides.rows, problem.limit_rows[np.argmax(violation)])
        raise NoConvergence(f"The limit {worst} neither binds nor stays slack.")

    def _smooth(self, point: np.ndarray, offset: np.ndarray | None, budget: int) -> np.ndarray:
        problem = self.problem
        problem.load(point)
        for attempt in range(budget + 1):
            frame = Frame(self.linearisation, offset)
            outcome, iterations = accelerate(frame, self.aim, is_fresh=attempt > 0, enough=self._enough)
            self.iterations += iterations
            if outcome == "solved":
                return problem.current_point()
            if outcome == "undefined" or (outcome == "stuck" and attempt > 0) or attempt == budget:
                break
            self.linearisation = Linearisation(problem, self.linearisation.binding)
        raise NoConvergence(_worst_equations(frame))

    def _carefully(self, point: np.ndarray, offset: np.ndarray | None, budget: int) -> np.ndarray:
        problem, binding = self.problem, self.linearisation.binding
        problem.load(point)
        frame = Frame(self.linearisation, offset)
        for _ in range(budget if np.isfinite(frame.residual()).all() else 0):
            frame = Frame(Linearisation(problem, binding, is_plain=True), offset)
            has_moved = damped_step(frame)
            self.iterations += 1
            if frame.is_solved(self.aim if has_moved else TOLERANCE):
                self.linearisation = Linearisation(problem, binding)
                return problem.current_point()
            if not has_moved:
                break
        raise NoConvergence(_worst_equations(frame))


def accelerate(frame: Coordinates, aim: float, *, is_fresh: bool, enough: float) -> tuple[str, int]:
    """Iterate with one factorisation, unless the start is already good ``enough``.

    Ends at the best point, and says whether that is solved, improved, stuck or undefined.
    """
    residual = frame.residual()
    position = best = np.zeros(len(residual))
    norms = [float(np.sqrt(residual @ residual))]  # the best so far, after each iteration
    if not np.isfinite(norms[0]):
        return "undefined", 0
    if _is_solved(frame, residual, enough):
        return "solved", 0
    mixer = _Anderson(len(residual))
    for iteration in range(1, _MOST_ITERATIONS + 1):
        change = mixer.next(position, frame.step(residual)) - position
        must_improve, length = is_fresh and iteration == 1, 1.0
        for _ in range(20 if must_improve else 3):
            residual = frame.move(position + length * change)
            norm = float(np.sqrt(residual @ residual))
            if norm < (norms[0] if must_improve else 30 * norms[-1] + aim):
                break
            length /= 2 if length > 0.1 else 5
        else:
            break
        position = position + length * change
        best = position if norm < norms[-1] else best
        norms.append(min(norm, norms[-1]))
        if _is_solved(frame, residual, aim):
            return "solved", iteration
        patience = 2 if norms[-1] < TOLERANCE / 10 else 5
        if (must_improve and length < 1) or (iteration >= patience and norms[-1] > norms[-1 - patience] / 3):
            break
    if _is_solved(frame, frame.move(best), TOLERANCE):
        return "solved", iteration
    return "improved" if norms[-1] < 0.9999 * norms[0] else "stuck", iteration


def _is_solved(frame: Coordinates, residual: np.ndarray, tolerance: float) -> bool:
    # The residual is at hand but rests on older scales, so it only says when the true test is worth making.
    return bool(np.abs(residual).max(initial=0) <= 2 * tolerance) and frame.is_solved(tolerance)


class _Anderson:
    """Mixes the last steps so that what remains of the step is least."""

    def __init__(self, size: int) -> None:
        self._steps, self._ends = np.empty((_MEMORY, size)), np.empty((_MEMORY, size))
        self._gram = np.zeros((_MEMORY, _MEMORY))
        self._count = 0
        self._last: tuple[np.ndarray, np.ndarray] | None = None

    def next(self, position: np.ndarray, step: np.ndarray) -> np.ndarray:
        end = position + step
        last, self._last = self._last, (step, end)
        if last is None:
            return end
        slot = self._count % _MEMORY
        difference = np.subtract(step, last[0], out=self._steps[slot])
        length = np.sqrt(difference @ difference)
        if not 0 < length < np.inf:
            self._count = 0
            return end
        difference *= 1 / length
        np.multiply(end - last[1], 1 / length, out=self._ends[slot])
        self._count += 1
        used = min(self._count, _MEMORY)
        self._gram[slot, :used] = self._gram[:used, slot] = self._steps[:used] @ difference
        self._gram[slot, slot] += 1e-10
        _, weights, failed = lapack.dposv(self._gram[:used, :used], self._steps[:used] @ step)
        return end if failed else end - weights @ self._ends[:used]


def _worst_equations(frame: Frame) -> str:
    errors = frame.errors(TOLERANCE)
    rows = frame.problem.sides.rows
    if len(undefined := np.flatnonzero(~np.isfinite(errors))):
        names = ", ".join(name_of(rows, row) for row in undefined[:3])
        return f"Undefined (a division by zero, or a log or power of a negative number): {names}."
    worst = [row for row in np.argsort(-errors)[:3] if errors[row] > TOLERANCE or row == errors.argmax()]
    names = "; ".join(f"{name_of(rows, row)}, {errors[row]:.2g}" for row in worst)
    return f"Largest residuals, against a tolerance of {TOLERANCE:g}: {names}."
