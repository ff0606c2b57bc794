"""A run in which people look ahead. Whenever there is news, they plan all the remaining years afresh."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from labmod.equations.graph import Node
from labmod.equations.tape import play
from labmod.errors import SolveError
from labmod.scenarios.definitions import Scenario
from labmod.solve.calibration import Calibrated, recent
from labmod.solve.diagnosis import ClosureError
from labmod.solve.foresight.frames import Path, PathFrame
from labmod.solve.foresight.links import Links
from labmod.solve.foresight.newton import PathNewton
from labmod.solve.foresight.slopes import LARGE, Slopes
from labmod.solve.foresight.stability import require_one_stable_path, require_regular, require_stability
from labmod.solve.inputs.closure import Closure
from labmod.solve.inputs.shocks import Shocks
from labmod.solve.period.newton import FINEST, NoConvergence
from labmod.solve.protocol import Progress
from labmod.solve.solution_checks import broken_identities
from labmod.solve.year_by_year import Run, Runner, carried_on

_BORROWED = 5  # years beyond its horizon that a run's last slopes can serve
_FEW_ATTEMPTS = 3
_ROUGHLY = 1e-3  # the tolerance of a first guess


class PathRunner(Runner):
    def __init__(
        self,
        calibrated: Calibrated,
        scenario: Scenario,
        closure: Closure,
        years: range | None,
        strengths: Sequence[float] | None = None,
    ) -> None:
        super().__init__(calibrated, scenario, closure, years, strengths)
        self._strengths = strengths or [1.0] * len(scenario.shocks)
        key = (self.problem, years is None, "links")
        self.links = recent(calibrated.reports, key, lambda: Links(calibrated, self.problem, bool(years)), 8)
        #: The slopes that served each outlook, by row. A longer run starts from them, and from its values.
        self._slopes: dict[int, list[Slopes]] = {}
        self._shorter: Run | None = None
        self._shorter_baseline: Run | None = None
        self._aim: float | None = None
        self._last_given: int | None = None  # the horizon of which this run is an extension

    def longer(self, years: range, shorter: Run | None, aim: float | None) -> "PathRunner":
        """The same scenario over more years, solved only as far as ``aim`` and tested for nothing."""
        other = copy(self)
        other.years, other._shorter, other._aim = years, shorter, aim
        other._shorter_baseline = self.baseline
        other._slopes, other.checks_identities = dict(self._slopes), False
        other._last_given = self.years[-1] if self.years else None
        other.lenders = {
            scenario: lender.longer(years, None, aim)
            for scenario, lender in self.lenders.items()
            if isinstance(lender, PathRunner)
        }
        return other

    def run(
        self,
        baseline: Run | None,
        wanted: Collection[Node],
        stored: Mapping[Node, np.ndarray] | None = None,
        progress: Progress | None = None,
    ) -> Run:
        """Later years move earlier ones, so nothing ``stored`` can be taken over."""
        if self.holds_leads:
            return super().run(baseline, wanted, stored, progress)
        years, outlooks = self.years, dict[int, Run]()
        run = self.empty_run(wanted)
        for row in self._news(baseline):
            self.shocks = self._known_in(row)
            expected = baseline
            if baseline and baseline.outlooks:
                expected = baseline.outlooks[max(each for each in baseline.outlooks if each <= row)]
            self.baseline = self.settle(expected)
            try:
                with np.errstate(all="ignore"):
                    run = outlooks[row] = self._outlook(run, row)
            except SolveError as error:
                when = f", as foreseen in {years[row - 1]}" if years and row > 1 else ""
                error.args = (f"Scenario {self.scenario.name!r}{when}: {error}",)
                raise
        for year in (years or [None]) if progress else ():
            assert progress
            progress(self.scenario.name, year)
        run = replace(run, outlooks=outlooks if len(outlooks) > 1 else {}, warnings=[])
        run.warnings += self.path_warnings(run, self.baseline) + self._departures(run, stored)
        return run

    def _news(self, baseline: Run | None) -> list[int]:
        """The rows from which people expect something new, in this scenario or in its baseline."""
        if (years := self.years) is None:
            return [0]
        rows = {
            row
            for row, year in enumerate(years, 1)
            for each in self.scenario.shocks
            if each.announced == year
        }
        return sorted({1, *rows, *(baseline.outlooks if baseline else ())})

    def _known_in(self, row: int) -> Shocks:
        year = self.years[row - 1] if self.years else 0
        known = [n for n, shock in enumerate(self.scenario.shocks) if (shock.announced or 0) <= year]
        shocks, strengths = [self.scenario.shocks[n] for n in known], [self._strengths[n] for n in known]
        return Shocks(self.calibrated.system, self.closure, shocks, self.years, strengths, self._last_given)

    def _outlook(self, before: Run, first: int) -> Run:
        """The rows from ``first`` on, solved together after those of ``before``."""
        links, unknowns = self.links, self.problem.unknowns
        rows = range(first, 1 + len(self.years or ()))
        anchors = np.array([self.reference(self.baseline, row) for row in rows])
        points = np.array([self.shocked(anchor, row) for anchor, row in zip(anchors, rows, strict=True)])
        if first > 1:
            anchors = self.points(before)[first:]
            points[:, unknowns], points[:, links.cells] = anchors[:, unknowns], anchors[:, links.cells]
        past = links.past(before.values, first)
        anchor, guess = (Path(links, past, each, links.futures(each)) for each in (anchors, points))
        labels = [f" in {self.years[row - 1]}" if self.years else "" for row in rows]
        newton = PathNewton(links, self._slopes_at_hand(first, len(rows)), labels, self._aim)
        is_large, guesses = len(unknowns) >= LARGE, [guess]
        if self._shorter:
            guesses.insert(0, self._continued(guess, first))
            if newton.years and (kept := len(self._shorter.states) - first + _BORROWED) < len(rows):
                newton.linearise(guesses[0], 0.25, kept=max(kept, 0))
        elif self.baseline is None and first == 1 and (marched := self._marched(guess)):
            guesses.insert(0 if is_large else 1, marched)
        elif is_large and not newton.years:
            newton.linearise(anchor, 0.25)
        try:
            if self._shorter and self._aim:  # a large model's test of its horizon is not worth a long search
                path = newton.improve(guesses[0], self._aim, _FEW_ATTEMPTS)
            else:
                path = newton.solve(guesses, anchor)
        except NoConvergence as failure:
            if self._shorter:
                raise SolveError("no path was found") from None
            raise self._failure(anchor, labels, failure) from None
        if self._last_given is None:
            turns = [number for number, row in enumerate(rows) if self.shocks.turns(max(row - 1, 0))]
            require_one_stable_path(newton, path, turns, self.years is not None)
            self._slopes[first] = newton.years
            if first == 1:
                self.calibrated.reports[self._key] = newton.years
        run = replace(before, values={node: each.copy() for node, each in before.values.items()})
        if message := self._record(run, path, rows, labels):
            with suppress(NoConvergence):  # a small market's gap gathers the rounding of all the others
                message = self._record(run, newton.improve(path, FINEST), rows, labels)
        if message:
            raise SolveError(message)
        return run

    @property
    def _key(self) -> tuple[object, ...]:
        return self.links, self.baseline is None, "slopes"

    def _slopes_at_hand(self, first: int, count: int) -> list[Slopes]:
        """Of a shorter run, or of an earlier outlook or scenario."""
        latest = max((row for row in self._slopes if row <= first), default=1)
        years = (self._slopes.get(latest) or self.calibrated.reports.get(self._key, []))[first - latest :]
        return (years + years[-1:] * count)[:count] if 2 * len(years) >= count else []

    def _marched(self, guess: Path) -> Path | None:
        """A first guess of a baseline: each year in turn, solved roughly as if it were the last."""
        links, unknowns, path = self.links, self.problem.unknowns, guess.copy()
        if len(path) == 1 or (path.points == self.reference(None, 0)).all():
            return None
        newton, past = PathNewton(links, [], [""], None), path.past
        for number in range(len(path)):
            for values, cells in ((path.points, unknowns), (path.futures, slice(None))) if number else ():
                last, earlier = values[number - 1, cells], values[max(number - 2, 0), cells]
                values[number, cells] = carried_on(last, last, earlier)
            year = Path(links, past, path.points[number : number + 1], path.futures[number : number + 1])
            try:
                newton.improve(year, _ROUGHLY)
            except NoConvergence:
                return None
            past = next(year.visit())[2][links.to_next]
        return path

    def _continued(self, guess: Path, first: int) -> Path:
        """The shorter run's values, and after them the same growth or the same distance from the baseline."""
        assert self._shorter is not None
        outlooks = self._shorter.outlooks or {1: self._shorter}
        known = self.points(outlooks[max(row for row in outlooks if row <= first)])[first:]
        path, cells = guess.copy(), np.r_[self.problem.unknowns, self.links.cells]
        known = known[:, cells]
        if self.baseline and self._shorter_baseline:
            now, then = (
                np.array(run.states)[first : first + len(known), cells]
                for run in (self.baseline, self._shorter_baseline)
            )
            known = known + (now - then) * (known != 0)
        path.points[: len(known), cells] = known
        for number in range(len(known), len(path)) if len(known) else ():
            last = path.points[number - 1, cells]
            if self.baseline is None:
                level, before = last, path.points[max(number - 2, 0), cells]
            else:
                level, before = (self.baseline.states[first + number - back][cells] for back in (0, 1))
            path.points[number, cells] = carried_on(level, last, before)
        path.futures = self.links.futures(path.points)
        return path

    def _failure(self, anchor: Path, labels: Sequence[str], failure: NoConvergence) -> SolveError:
        """The cause, if the point of departure shows it."""
        newton = PathNewton(self.links, [], labels, None)
        newton.linearise(anchor, 0.25)
        frame = PathFrame(anchor, newton.years, None)
        try:
            if self.years:
                require_stability(frame)
            require_regular(frame)
        except ClosureError as error:
            return error
        except SolveError as error:
            return SolveError(f"{error}\n{failure}")
        return SolveError(
            f"no stable path was found.\n{failure} Beyond that the model may have none: try a smaller shock, "
            "other terminal values, or another closure."
        )

    def _record(self, run: Run, path: Path, rows: range, labels: Sequence[str]) -> str:
        """Write the path into the run. Gives the message for the first identity that fails, if any."""
        reports, sources = self.reports(run)
        run.states = run.states[: rows.start]
        for number, _, _ in path.visit():
            play(reports)
            if self.checks_identities and (message := broken_identities(self.calibrated.identities)):
                return f"{labels[number].strip()}, {message}".removeprefix(", ")
            run.states.append(self.calibrated.tape.state.copy())
            for values, source in zip(run.values.values(), sources, strict=True):
                values[rows[number]] = source
        return ""

    def _departures(self, run: Run, stored: Mapping[Node, np.ndarray] | None) -> list[str]:
        for node, values in (stored or {}).items():
            rows = min(len(values), len(run.states))
            solved = np.array([state[self.calibrated.layout.slices[node]] for state in run.states[:rows]])
            if not np.isclose(solved, values[:rows].reshape(rows, -1), 1e-6, 1e-9)[
                :, ~node.missing.ravel()
            ].all():
                return [
                    f"Scenario {self.scenario.name!r}: people look ahead in this model, so all its years "
                    "were solved afresh, and over this horizon they differ from the earlier result's."
                ]
        return []
