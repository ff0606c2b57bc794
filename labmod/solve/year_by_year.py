"""A run: one scenario, solved for one period or year after year."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from labmod.equations.graph import Node
from labmod.equations.layout import Layout
from labmod.equations.tape import calls, play, schedule
from labmod.errors import LabmodError, SolveError
from labmod.scenarios.definitions import Scenario
from labmod.scenarios.toml_format import to_text
from labmod.solve.calibration import Calibrated, recent
from labmod.solve.diagnosis import closure_error
from labmod.solve.inputs.closure import Closure
from labmod.solve.inputs.shocks import Shocks
from labmod.solve.path_checks import swings
from labmod.solve.period.newton import TOLERANCE
from labmod.solve.period_sequence import Periods
from labmod.solve.protocol import Progress
from labmod.solve.solution_checks import broken_identities
from labmod.solve.tied_runs import carried_over, require_something_to_scale, reversed_ties, scaled_subsidies


@dataclass
class Run:
    """Row 0 of each array is the one period, or else the base year, with the solved years after it."""

    scenario: Scenario
    years: range | None
    values: dict[Node, np.ndarray]
    states: list[np.ndarray] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    layout: Layout | None = None  # of the states
    #: Where people look ahead: the whole run as they expected it, from each row in which there was news.
    outlooks: dict[int, "Run"] = field(default_factory=dict)
    longer: "Run | None" = None  # a baseline over more years, against which to test a horizon

    @cached_property
    def lenders(self) -> dict[Hashable, "Run"]:
        """Recent runs against this baseline from which other scenarios took values."""
        return {}

    def solved(self, node: Node) -> np.ndarray:
        """A node's values in the periods that were solved."""
        return self.values[node][1:] if self.years else self.values[node]


class Runner:
    """Checks a scenario on being made, so that bad input is refused before anything is solved."""

    def __init__(
        self,
        calibrated: Calibrated,
        scenario: Scenario,
        closure: Closure,
        years: range | None,
        strengths: Sequence[float] | None = None,
    ) -> None:
        self.calibrated, self.scenario, self.years = calibrated, scenario, years
        self.problem = calibrated.problem(closure)
        self.problem.closure = closure  # for messages: other swaps may have led to the same problem
        self.shocks = Shocks(calibrated.system, closure, scenario.shocks, years, strengths)
        self._kept = calibrated.linearisations[self.problem]
        self.checks_identities = True
        self.holds_leads = False  # at their base values, for a trial of one period
        self.closure = closure
        self.baseline: Run | None = None  # of the last run, with any totals that the closure fixes
        self.lenders: dict[Scenario, Runner] = {}  # of the scenarios from which shocks take their values
        if self.problem.sides.count != len(self.problem.unknowns):
            self.problem.load(self.point(calibrated.base_state, None, 0))
            raise closure_error(self.problem)

    def run(
        self,
        baseline: Run | None,
        wanted: Collection[Node],
        stored: Mapping[Node, np.ndarray] | None = None,
        progress: Progress | None = None,
    ) -> Run:
        """Solve against ``baseline``, or as the baseline. Rows that are ``stored`` are read, not solved."""
        calibrated, years = self.calibrated, self.years
        baseline = self.baseline = self.settle(baseline)
        stored = None if self.closure.ties else stored  # a result does not hold the ties' own unknowns
        run, rows = self.empty_run(wanted), 1 if years is None else len(years) + 1
        stored_rows = len(next(iter(stored.values()))) if stored else 0
        reports, sources = self.reports(run)
        # The baseline's equations differ from a scenario's only where they read the baseline.
        kind = (baseline is None and bool(calibrated.layout.baselines), years is None)
        periods = Periods(self.problem, self._kept, kind)
        for row in range(len(run.states), rows):
            year = None if years is None else years[row - 1]
            try:
                if stored and row < stored_rows:
                    self._replay(run, baseline, row, stored)
                else:
                    self._solve(periods, run, baseline, row)
                play(reports)
                if self.checks_identities and broken_identities(calibrated.identities):
                    periods.refine()  # a small market's gap gathers the rounding of all the others
                    play(reports)
                    if message := broken_identities(calibrated.identities):
                        raise SolveError(message)
            except SolveError as error:
                place = f"Scenario {self.scenario.name!r}" + ("" if year is None else f", year {year}")
                error.args = (f"{place}: {error}{scaled_subsidies(self.closure.ties)}",)
                raise
            run.states.append(calibrated.tape.state.copy())
            for values, source in zip(run.values.values(), sources, strict=True):
                values[row] = source
            if progress:
                progress(self.scenario.name, year)
        run.warnings += self.path_warnings(run, baseline)
        return run

    def empty_run(self, wanted: Collection[Node]) -> Run:
        """With the base year filled in, if there are years."""
        calibrated, years = self.calibrated, self.years
        targets = [quantity.node for quantity in self.problem.target_slices]
        nodes, rows = dict.fromkeys([*wanted, *calibrated.carried(), *targets]), 1 + len(years or ())
        run = Run(self.scenario, years, {node: np.empty((rows, *node.shape)) for node in nodes})
        run.layout = calibrated.layout
        if years is not None:
            run.states.append(calibrated.base_state)
            for node, values in run.values.items():
                values[0] = calibrated.base.value(node)
        return run

    def path_warnings(self, run: Run, baseline: Run | None) -> list[str]:
        name = self.scenario.name
        found = reversed_ties(name, self.closure.tied, run.states, self.calibrated.layout)
        if self.years is not None:
            unshocked = None if baseline is None else self.points(baseline)
            found += swings(name, self.years, self.problem, self.points(run), unshocked)
        return found

    def points(self, run: Run) -> np.ndarray:
        return np.array([self.point(state, run, row) for row, state in enumerate(run.states)])

    def settle(self, baseline: Run | None) -> Run | None:
        """Finish the shocks that depend on other runs. Gives the baseline as this runner's model sees it."""
        calibrated, tied, own = self.calibrated, self.closure.tied, baseline
        if baseline and (tied or baseline.layout not in (None, calibrated.layout)):
            states, totals = carried_over(baseline.states, baseline.values, baseline.layout, calibrated, tied)
            baseline = replace(
                baseline, states=states, values=baseline.values | totals, layout=calibrated.layout
            )

        def unshocked(node: Node) -> np.ndarray:
            base, periods = calibrated.base.value(node), len(self.years or [0])
            return np.array([base, *(baseline.solved(node) if baseline else [base] * periods)])

        for tie in self.closure.ties:
            require_something_to_scale(self.scenario.name, tie, unshocked(tie.quantity.node)[1:])
        for scenario, quantity, amounts in self.shocks.borrowed:
            if own is None:
                raise LabmodError("A baseline cannot take a value from another scenario.")
            amounts[...] = self._borrowed(self.lenders[scenario], own, quantity.node)
        for quantity in self.shocks.unsettled:
            self.shocks.settle(quantity, unshocked(quantity.node))
        self.problem.closure = self.closure
        return baseline

    def _borrowed(self, lender: "Runner", baseline: Run, node: Node) -> np.ndarray:
        # Many shocks may draw on one scenario, and a split by shock asks again for each of its runs.
        nodes = tuple(quantity.node for _, quantity, _ in self.shocks.borrowed)
        key = (to_text(lender.scenario), nodes)
        try:
            run = recent(baseline.lenders, key, lambda: lender.run(baseline, nodes), 4)
        except SolveError as error:
            error.args = (f"Scenario {self.scenario.name!r} takes a value from one that fails. {error}",)
            raise
        return run.solved(node)

    def reports(self, run: Run) -> tuple[list[Callable[[], object]], list[np.ndarray]]:
        """The calls that compute what no equation needs, and the buffers that then hold the run's nodes."""
        nodes = tuple(run.values)
        return recent(self.calibrated.reports, (self.problem, nodes), lambda: self._reports(nodes), 8)

    def _reports(self, nodes: Sequence[Node]) -> tuple[list[Callable[[], object]], list[np.ndarray]]:
        identities = self.calibrated.identities
        steps = [self.calibrated.tape.step(node) for node in nodes]
        solved = set(self.problem.sides.steps)
        rest = [step for step in schedule([*steps, *identities.steps]) if step not in solved]
        return calls(rest) + identities.gathers, [step.value for step in steps]

    def point(self, state: np.ndarray, run: Run | None, row: int) -> np.ndarray:
        """A state, with the targets at their values in a run or else in the base."""
        targets = [
            run.values[quantity.node][row] if run else self.calibrated.base.value(quantity.node)
            for quantity in self.problem.target_slices
        ]
        return np.concatenate([state, *(np.nan_to_num(target).reshape(-1) for target in targets)])

    def reference(self, baseline: Run | None, row: int) -> np.ndarray:
        """The point at which nothing is shocked."""
        if baseline is None:
            return self.point(self.calibrated.base_state, None, row)
        point = self.point(baseline.states[row], baseline, row)
        point[Layout.IS_BASELINE] = 0
        for node in self.calibrated.layout.baselines:
            self.calibrated.layout.put(point, node, baseline.values[node.args[0]][row])
        return point

    def shocked(self, reference: np.ndarray, row: int) -> np.ndarray:
        layout, point = self.calibrated.layout, reference.copy()
        for quantity in self.shocks.changes:
            span = self.problem.target_slices.get(quantity) or layout.slices[quantity.node]
            cells = point[span].reshape(quantity.axes.shape)
            cells[...] = self.shocks.apply(quantity, cells, max(row - 1, 0))
        return point

    def inputs(self, run: Run, reference: np.ndarray, row: int) -> np.ndarray:
        """The reference point with this period's shocks and lags."""
        layout, point = self.calibrated.layout, self.shocked(reference, row)
        for node in layout.lags if self.years is not None else ():
            source, earlier = node.args[0], row - node.detail
            value = (
                run.values[source][earlier] if earlier > 0 else self.calibrated.base.value(source, -earlier)
            )
            layout.put(point, node, value)
        return point

    def _solve(self, periods: Periods, run: Run, baseline: Run | None, row: int) -> None:
        unknowns = self.problem.unknowns
        reference = self.reference(baseline, row)
        guess, anchor = self.inputs(run, reference, row), reference
        if row > 1 and baseline is None:
            anchor = self.point(run.states[-1], run, row - 1)
            last, before = run.states[-1][unknowns], run.states[-2][unknowns]
            guess[unknowns] = last if row == 2 else carried_on(last, last, before)
        elif row > 1 and baseline is not None:
            last, before = run.states[-1][unknowns], baseline.states[row - 1][unknowns]
            guess[unknowns] = carried_on(reference[unknowns], last, before)
        periods.solve(
            guess,
            anchor,
            row,
            is_last=self.years is None or row == len(self.years),
            has_turned=self.shocks.turns(max(row - 1, 0)),
        )

    def _replay(self, run: Run, baseline: Run | None, row: int, stored: Mapping[Node, np.ndarray]) -> None:
        problem = self.problem
        point = self.inputs(run, self.reference(baseline, row), row)
        given = point.copy()
        for node, values in stored.items():
            self.calibrated.layout.put(given, node, values[row])
        point[problem.unknowns] = given[problem.unknowns]
        problem.load(point)
        gaps = problem.sides.errors(1e3 * TOLERANCE, ignored=problem.limit_rows)
        if not (gaps.max(initial=0) <= 1e3 * TOLERANCE and np.allclose(point, given, rtol=1e-7, atol=0)):
            raise SolveError("the stored values are no solution of this scenario. Solve it afresh.")


def carried_on(level: np.ndarray, last: np.ndarray, before: np.ndarray) -> np.ndarray:
    """``level``, changed as ``before`` was into ``last``: in proportion where that makes sense."""
    with np.errstate(all="ignore"):
        ratio = last / before
        return np.where((ratio > 0.2) & (ratio < 5), level * ratio, np.where(last == before, level, last))
