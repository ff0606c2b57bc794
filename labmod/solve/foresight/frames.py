"""A guess of all the years, and the coordinates in which one attempt improves it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from labmod.solve.foresight.links import Links
from labmod.solve.foresight.slopes import Slopes
from labmod.solve.foresight.stack import Stack, stacked
from labmod.solve.period.scaling import LOG_RANGE, Frame, bent

_FLOOR = 1e-5  # of a first scale: the size against which a deviation that has died away is measured
_NEAR = 3.0  # the ratio within which a slot's scale follows its value


@dataclass
class Path:
    """``points`` and ``futures`` have a row a year. ``past`` is what the first year takes in."""

    links: Links
    past: np.ndarray
    points: np.ndarray
    futures: np.ndarray

    def copy(self) -> "Path":
        return Path(self.links, self.past, self.points.copy(), self.futures.copy())

    def __len__(self) -> int:
        return len(self.points)

    def visit(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Put each year on the tape in turn, and give its number, what it takes in and what it hands on."""
        past = self.past
        for number, (point, future) in enumerate(zip(self.points, self.futures, strict=True)):
            taken = np.concatenate([past, future])
            self.links.load(point, taken)
            handed = self.links.handed(taken)
            yield number, taken, handed
            past = handed[self.links.to_next]

    def foreseen(self, handed: np.ndarray) -> np.ndarray:
        """What each year's future should be, from what every year hands on."""
        return np.vstack([handed[1:, self.links.to_last], handed[-1:, self.links.terminal]])

    def gaps(self) -> np.ndarray:
        """Left less right in each year's equations, and then its future less what is foreseen."""
        sides, gaps, handed = self.links.problem.sides, [], []
        for _, _, each in self.visit():
            gaps.append(sides.left - sides.right)
            gaps[-1][self.links.problem.limit_rows] = 0
            handed.append(each)
        return np.hstack([gaps, self.futures - self.foreseen(np.array(handed))])


class PathFrame:
    """Meets `Coordinates`, and moves the path itself. A year may use the slopes of a year near it."""

    def __init__(self, path: Path, years: Sequence[Slopes], offset: np.ndarray | None) -> None:
        self.path, self.years, links = path, years, path.links
        self._own = own = len(links.problem.unknowns)
        self._offset = 0.0 if offset is None else offset[:, own:]
        self._start = path.futures.copy()
        self._residual = np.empty((len(path), own + links.future_size))
        self._handed = np.empty((len(path), len(links.picks)))
        self.frames, taken_scales, handed_scales = [], [], []
        for number, taken, handed in path.visit():
            year = years[number]
            self.frames.append(Frame(year, None if offset is None else offset[number, :own]))
            self._residual[number, :own], self._handed[number] = self.frames[-1].residual(), handed
            taken_scales.append(year.taken_scales * _growth(taken, year.taken, year.is_balance))
            handed_scales.append(
                year.handed_scales
                * _growth(handed, year.handed, np.r_[year.is_balance, year.is_balance[links.to_last]])
            )
        into, out = np.array(taken_scales), np.array(handed_scales)
        self.scales = into[:, links.to_last]
        self._joins = (
            np.hstack([np.vstack([into[:1, links.to_next], out[:-1, links.to_next]]), path.foreseen(out)])
            / into
        )
        bends = np.array([year.log_futures for year in years]) & (np.abs(self._start) > 0.02 * self.scales)
        self._stretch, self._reach = np.where(bends, self._start, self.scales), LOG_RANGE * bends
        self._stack: Stack | None = None

    @property
    def stack(self) -> Stack:
        self._stack = self._stack or stacked(self.years, self._joins)
        return self._stack

    def move(self, position: np.ndarray) -> np.ndarray:
        path, own = self.path, self._own
        position = position.reshape(self._residual.shape)
        path.futures[:] = self._start + self._stretch * bent(
            position[:, own:] * self.scales / self._stretch, -self._reach, self._reach
        )
        for point, frame, moves in zip(path.points, self.frames, position, strict=True):
            point[path.links.problem.unknowns] = frame.place(moves[:own])
        for number, _, handed in path.visit():
            self._residual[number, :own], self._handed[number] = self.frames[number].residual(), handed
        return self.residual()

    def residual(self) -> np.ndarray:
        self._residual[:, self._own :] = self._surprises() / self.scales
        return self._residual.flatten()

    def step(self, residual: np.ndarray) -> np.ndarray:
        return self.stack.step(residual.reshape(self._residual.shape)).reshape(-1)

    def is_solved(self, tolerance: float) -> bool:
        """Each year passes the test of a single period, and what it expected comes true."""
        path, problem = self.path, self.path.links.problem
        if not self._future_errors().max() <= tolerance:
            return False
        past, cleared = path.past, path.points.copy()
        for number, frame in enumerate(self.frames):
            taken = np.concatenate([past, path.futures[number]])
            path.links.load(cleared[number], taken)
            if not (
                frame.is_solved(tolerance) or self._errors(number, tolerance).max(initial=0) <= tolerance
            ):
                return False
            cleared[number, problem.unknowns] = frame.unknowns
            past = path.links.handed(taken)[path.links.to_next]
        path.points[:] = cleared
        return True

    def errors(self, tolerance: float) -> np.ndarray:
        """Laid out as the residual is."""
        rows = [self._errors(number, tolerance) for number, _, _ in self.path.visit()]
        return np.nan_to_num(np.hstack([rows, self._future_errors()]), nan=np.inf, posinf=np.inf)

    def _errors(self, number: int, tolerance: float) -> np.ndarray:
        """Of the year on the tape. In a model of deviations from zero, every term fades away at last."""
        problem, frame = self.path.links.problem, self.frames[number]
        faded = np.abs(frame.residual() * frame.linearisation.row_scales) / (_FLOOR * problem.first_scales[0])
        return np.minimum(frame.errors(tolerance), np.where(frame.linearisation.log_rows, np.inf, faded))

    def _future_errors(self) -> np.ndarray:
        return np.abs(self._surprises()) / self.scales

    def _surprises(self) -> np.ndarray:
        return self.path.futures - self.path.foreseen(self._handed) - self._offset


class BySteps:
    """A frame whose residual is Newton's step, so that progress is measured by how far the solution still is.

    Small errors in many years add up, so the residual itself would make a good step look bad.
    """

    _WEIGHT = -0.01  # a step may be this much larger than its residual, and the true test still worth making

    def __init__(self, frame: PathFrame) -> None:
        self._frame = frame

    def is_solved(self, tolerance: float) -> bool:
        return self._frame.is_solved(tolerance)

    def move(self, position: np.ndarray) -> np.ndarray:
        return self._WEIGHT * self._frame.step(self._frame.move(position))

    def residual(self) -> np.ndarray:
        return self._WEIGHT * self._frame.step(self._frame.residual())

    def step(self, residual: np.ndarray) -> np.ndarray:
        return residual / self._WEIGHT


def _growth(now: np.ndarray, then: np.ndarray, is_balance: np.ndarray) -> np.ndarray:
    ratio = now / then
    return np.where((ratio > 1 / _NEAR) & (ratio < _NEAR) & ~is_balance, ratio, 1.0)
