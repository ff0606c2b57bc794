"""Solving all the years together, in the steps by which `period.newton` solves one."""

from collections.abc import Collection, Sequence

import numpy as np

from labmod.solve.foresight.frames import BySteps, Path, PathFrame
from labmod.solve.foresight.links import Links
from labmod.solve.foresight.slopes import Slopes
from labmod.solve.period.careful import damped_step
from labmod.solve.period.equations import name_of
from labmod.solve.period.newton import FINEST, SMALL, TOLERANCE, NoConvergence, accelerate

_ALIKE = (0.25, 0.05, 0.01, 1e-4)  # how far years may differ and share their slopes, attempt by attempt
_MOST_ATTEMPTS = 16
_MOST_STAGES = 24


class PathNewton:
    """``years`` holds each year's slopes, if some are at hand. ``labels`` name the years in messages."""

    def __init__(
        self, links: Links, years: Sequence[Slopes], labels: Sequence[str], aim: float | None
    ) -> None:
        self.links, self.years, self._labels = links, list(years), labels
        self._aim = aim or (FINEST if len(links.problem.unknowns) < SMALL else TOLERANCE / 2)
        self._is_careful = False
        self.frame: PathFrame | None = None  # the last attempt's

    def solve(self, guesses: Sequence[Path], anchor: Path) -> Path:
        """Try each guess, and then stages from ``anchor``, which is sound but has other inputs."""
        start, doubtful, failure = self.years, None, None
        for is_careful in (False, True):
            self._is_careful = is_careful
            for guess in guesses:
                try:
                    self.years = start
                    solution = self._with_limits(guess.copy(), None, _MOST_ATTEMPTS)
                except NoConvergence as direct:
                    failure = failure or direct
                    continue
                if not self._has_crossed(anchor, solution):
                    return solution
                doubtful = doubtful or solution  # it may be another root, such as a negative price
        try:
            self.years, self._is_careful = start, False
            return self._in_stages(anchor, guesses[-1])
        except NoConvergence as staged:
            if doubtful is None:
                raise NoConvergence(f"{failure}\n{staged}") from None
        self.years = []
        return self._with_limits(doubtful, None, _MOST_ATTEMPTS)

    def improve(self, path: Path, aim: float, budget: int = _MOST_ATTEMPTS // 2) -> Path:
        """From a guess that is close, and with no second try."""
        self._aim, self._is_careful = aim, False
        return self._with_limits(path, None, budget)

    def renew(self, path: Path, numbers: Collection[int]) -> None:
        """Give those years slopes of their own, unless they have them."""
        years = self.years = list(self.years)
        for number, taken, handed in path.visit():
            point, binding = path.points[number], years[number].binding
            if number in numbers and not years[number].serves(point, taken, binding, 1e-12):
                years[number] = Slopes(self.links, binding, taken, handed)

    def linearise(self, path: Path, alike: float, *, is_plain: bool = False, kept: int = 0) -> None:
        """A year shares the slopes of the one before if the two are so much ``alike``.

        The first ``kept`` years keep the slopes that they have.
        """
        problem, years = self.links.problem, list[Slopes]()
        for number, taken, handed in path.visit():
            point = path.points[number]
            binding = self.years[number].binding if self.years else problem.binding_at(point)
            if number < kept:
                years.append(self.years[number])
            elif years and years[-1].serves(point, taken, binding, alike):
                years.append(years[-1])
            else:
                years.append(Slopes(self.links, binding, taken, handed, is_plain=is_plain))
        self.years = years

    def _has_crossed(self, anchor: Path, solution: Path) -> bool:
        problem = self.links.problem
        before, after = anchor.points[:, problem.unknowns], solution.points[:, problem.unknowns]
        is_far_from_zero = np.abs(before) >= 0.5 * problem.first_scales[1]
        return bool((is_far_from_zero & ~problem.signed & (before * after < 0)).any())

    def _in_stages(self, anchor: Path, goal: Path) -> Path:
        unknowns, offset = self.links.problem.unknowns, anchor.gaps()
        ratios = goal.points / anchor.points
        path, done, stride = anchor, 0.0, 0.25
        for _ in range(_MOST_STAGES):
            share, trial, sound = min(done + stride, 1.0), path.copy(), self.years
            between = anchor.points + share * (goal.points - anchor.points)
            trial.points = (
                goal.points.copy()
                if share == 1
                else np.where((ratios > 0) & (ratios < np.inf), anchor.points * ratios**share, between)
            )
            trial.points[:, unknowns] = path.points[:, unknowns]
            try:
                reached = self._with_limits(trial, None if share == 1 else (1 - share) * offset, 5)
            except NoConvergence:
                self.years, stride = sound, (share - done) / 3
                if stride < max(1e-2 * done, 1e-4):
                    break
                continue
            if share == 1:
                return reached
            path, done, stride = reached, share, stride * 2
        raise NoConvergence(f"Taken in stages, {min(done, 0.99):.0%} of the change could be solved.")

    def _with_limits(self, path: Path, offset: np.ndarray | None, budget: int) -> Path:
        """Solve with a guess of which limits bind when, and mend it until the solution bears it out."""
        problem = self.links.problem
        partners = problem.unknowns[problem.limit_columns]
        binding, tried = path.points[:, partners] > 0, set()
        if not self.years:
            self.linearise(path, _ALIKE[0])
        for _ in range(50 + min(binding.size, 450)):
            path.points[:, partners] *= binding
            made: dict[tuple[int, bytes], Slopes] = {}
            self.years = [
                made.setdefault((id(year), binds.tobytes()), year.with_binding(binds))
                for year, binds in zip(self.years, binding, strict=True)
            ]
            self._smooth(path, offset, budget)
            if not len(partners):
                return path
            violation = np.empty(binding.shape)
            for number, _, _ in path.visit():
                year = self.years[number]
                excess = (problem.sides.left - problem.sides.right) / year.row_scales
                negative = -path.points[number, partners] / np.abs(year.column_scales[problem.limit_columns])
                violation[number] = np.where(binding[number], negative, excess[problem.limit_rows])
            wrong = violation > max(TOLERANCE, self._aim)
            if not wrong.any():
                path.points[:, partners] = np.where(binding, np.maximum(path.points[:, partners], 0), 0)
                return path
            tried.add(binding.tobytes())
            if (binding ^ wrong).tobytes() in tried:  # one at a time breaks a cycle
                wrong = np.arange(wrong.size).reshape(wrong.shape) == np.argmax(wrong)
            binding = binding ^ wrong
        number, limit = divmod(int(violation.argmax()), len(partners))
        worst = name_of(problem.sides.rows, problem.limit_rows[limit]) + self._labels[number]
        raise NoConvergence(f"The limit {worst} neither binds nor stays slack.")

    def _smooth(self, path: Path, offset: np.ndarray | None, budget: int) -> None:
        for attempt in range(budget + 1):
            is_exact = self._is_careful or attempt >= len(_ALIKE) - 1
            if attempt or self._is_careful:
                self.frame = None  # free its memory first
                self.linearise(path, _ALIKE[-1 if is_exact else attempt], is_plain=self._is_careful)
            frame = self.frame = PathFrame(path, self.years, offset)
            if np.abs(frame.residual()).max() <= self._aim and frame.is_solved(self._aim):
                return
            if not self._is_careful:
                outcome, _ = accelerate(BySteps(frame), self._aim, is_fresh=attempt > 0, enough=self._aim)
            elif not np.isfinite(frame.residual()).all():
                outcome = "undefined"
            else:
                has_moved = damped_step(frame)
                is_solved = frame.is_solved(self._aim if has_moved else max(self._aim, TOLERANCE))
                outcome = "solved" if is_solved else "improved" if has_moved else "stuck"
            if outcome == "solved":
                return
            if outcome == "undefined" or (outcome == "stuck" and is_exact):
                break
        raise NoConvergence(self._worst_equations(frame))

    def _worst_equations(self, frame: PathFrame) -> str:
        errors, sides = frame.errors(TOLERANCE), self.links.problem.sides
        names = []
        for place in np.argsort(-errors, axis=None, kind="stable")[:3]:
            number, row = divmod(int(place), errors.shape[1])
            name = (
                name_of(sides.rows, row)
                if row < sides.count
                else self.links.name_of_future(row - sides.count)
            )
            size = f"{errors[number, row]:.2g}" if np.isfinite(errors[number, row]) else "undefined"
            names.append(f"{name}{self._labels[number]}, {size}")
        return f"Largest residuals, against a tolerance of {TOLERANCE:g}: {'; '.join(names)}."
