"""Runs that share a closure, and shock and set the same things, solved year by year in batches."""

from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np

from labmod.equations.graph import Node
from labmod.errors import LabmodError
from labmod.scenarios.definitions import Scenario
from labmod.solve.batch.cells import EACH_DRAW, Unsupported, Untypical
from labmod.solve.batch.columns import Columns, Solved
from labmod.solve.batch.compiled import evaluating
from labmod.solve.batch.compiled.lanes import LANES
from labmod.solve.batch.forms import Form, form_key
from labmod.solve.batch.lockstep import Lockstep
from labmod.solve.batch.period import Period
from labmod.solve.batch.pilot import Pilot
from labmod.solve.batch.references import References
from labmod.solve.batch.review import Inputs, Member, Review, reviewed_nodes
from labmod.solve.batch.years import Years
from labmod.solve.calibration import recent
from labmod.solve.inputs.shocks import Shocks
from labmod.solve.inputs.validation import idle_shocks
from labmod.solve.solver import Solver
from labmod.solve.year_by_year import Run, Runner

MOST_TABLE_CELLS = 4_000_000  # of one run
_MOST_FORMS = 64


class Family:
    """``run`` is the careful solution of the ``typical`` member, and has the nodes that tables hold.

    ``whole`` are the columns of a baseline's table, in which only the ``varying`` givens leave the base.
    """

    def __init__(
        self,
        solver: Solver,
        typical: Member,
        run: Run,
        whole: Columns,
        varying: Mapping[Node, np.ndarray],
        drawn: Collection[Node],
        kept: Sequence[Node],
        runner: Runner,
    ) -> None:
        self._solver, self._closure, self._years = solver, runner.closure, runner.years
        self._is_baseline, self._rows = typical.baseline is None, 1 + len(runner.years or [0])
        tied, targets = runner.closure.tied, [each.node for each in runner.problem.target_slices]
        own = whole.spans if self._is_baseline else kept
        self._columns = columns = Columns(
            [*own, *runner.calibrated.carried(), *targets, *reviewed_nodes(runner)]
        )
        if columns.count * self._rows > MOST_TABLE_CELLS:
            raise Unsupported("a run is too large to hold many of")
        shocked = {each.node: np.ones((), bool) for each in runner.shocks.changes}
        references = tied.references if tied else {}
        copies = {copy: varying[node] for copy, node in references.items() if node in varying}
        self._period = period = Period(
            runner.problem,
            {**varying, **copies, **shocked},
            drawn,
            columns,
            is_baseline=self._is_baseline,
            has_years=bool(self._years),
        )
        self._references = [References(parts, whole, tied) for parts in (period.given, period.all_unknown)]
        self._review = Review(runner, period, columns, whole)
        self._forms: dict[Hashable, Form | None] = {}
        self._shared = columns.in_common(whole, columns.spans)

        reference = self._begin([typical] * LANES)[0][0].unknowns[1:, period.columns]
        self._pilot = pilot = Pilot(runner, run, period, reference)
        self._lockstep = Lockstep(period, pilot.is_log, pilot.dust, pilot.partners)
        self._require_agreement(typical, run)

    def _require_agreement(self, typical: Member, run: Run) -> None:
        """A guard against whatever the careful solver does and this does not know of."""
        (found,) = self.solve([typical])
        if found is None:
            raise Untypical("the typical run is not solved in a batch")
        if found.warnings != run.warnings:
            raise Untypical("the typical run has other warnings in a batch")
        largest = np.abs(found.table[:, 1:]).max(initial=0)
        for node, span in self._columns.spans.items():
            if node in run.values:
                expected = run.solved(node)[:, ~node.missing]
                gap = np.abs(found.table[1:, span] - expected).max(initial=0)
                # A balance that is zero holds nothing but the rounding of larger flows.
                if gap > 1e-6 * np.abs(expected).max(initial=0) + 1e-8 * largest + 1e-9:
                    raise Unsupported("the typical run has another solution in a batch")

    def solve(self, members: Sequence[Member]) -> list[Solved | None]:
        """At most `LANES` of them. None stands for a run that the careful solver must take."""
        lanes = [*members, *[members[0]] * (LANES - len(members))]
        inputs, given, tables = self._begin(lanes)
        alive, (is_calm, is_doubtful) = np.zeros(LANES, bool), np.zeros((2, self._rows, LANES), bool)
        forms = [self._form(member.scenario) for member in members]
        for lane, (member, form) in enumerate(zip(members, forms, strict=True)):
            if form and (effect := form.apply(member.scenario.shocks, inputs[lane].unshocked, given[lane])):
                alive[lane], is_calm[:, lane], is_doubtful[:, lane] = True, *effect
        # The careful solver, too, tests for uniqueness where a shock turns, and at the end.
        is_calm &= not self._is_baseline
        is_doubtful[-1] = True
        is_doubtful &= ~is_calm

        years = Years(self._period, self._pilot, self._lockstep, inputs, given, tables, alive)
        for row in range(1, self._rows):
            # Where nothing is shocked nothing may move, not even in the last digit.
            for lane in np.flatnonzero(years.solve(row, is_calm[row], is_doubtful[row])).tolist():
                self._copy_baseline(members[lane], tables[lane], row)
            if not years.alive.any():
                break
        return [
            self._reviewed(member, form, tables[lane], inputs[lane]) if form and years.alive[lane] else None
            for lane, (member, form) in enumerate(zip(members, forms, strict=True))
        ]

    def _begin(self, lanes: Sequence[Member]) -> tuple[list[Inputs], np.ndarray, np.ndarray]:
        """Calibrate. Gives each lane's inputs; and over (lane, row, cell) the givens, and new tables."""
        period, program = self._period, self._period.program
        for node, places in period.parameter_places.items():
            for lane, member in enumerate(lanes):
                value = member.parameters.get(node)
                program.memory[places, lane] = np.nan if value is None else value[~node.missing]
        program.play(EACH_DRAW)
        tables = np.empty((LANES, self._rows, self._columns.count))
        evaluating.collect(program.memory, *period.base_table, tables, 0)
        given, inputs = np.empty((LANES, self._rows, len(period.given_places))), []
        bases = [program.read(each) for each in (period.base_given, period.base_unknown) if self._is_baseline]
        for lane, member in enumerate(lanes):
            if member.baseline is None:
                found = [np.tile(each[:, lane], (self._rows, 1)) for each in bases]
            elif not lane or member.baseline is not lanes[lane - 1].baseline:
                found = [each.read(member.baseline) for each in self._references]
            self._copy_baseline(member, tables[lane], 0)
            given[lane] = found[0]
            inputs.append(Inputs(given[lane], *found))
        return inputs, given, tables

    def _copy_baseline(self, member: Member, table: np.ndarray, row: int) -> None:
        if member.baseline is not None:
            table[row][self._shared[0]] = member.baseline[row].take(self._shared[1])

    def _shocks(self, scenario: Scenario) -> Shocks:
        return Shocks(self._closure.system, self._closure, scenario.shocks, self._years)

    def _form(self, scenario: Scenario) -> Form | None:
        def laid_out() -> Form | None:
            try:
                shocks, columns = self._shocks(scenario), self._period.given_columns
            except LabmodError:
                return None
            is_known = all(
                quantity in columns and (columns[quantity][change.cells.any(axis=0)] >= 0).all()
                for quantity, change in shocks.in_order
            )
            return Form(scenario, shocks, self._years, columns) if is_known else None

        key = form_key(scenario)
        if (form := recent(self._forms, key, laid_out, _MOST_FORMS)) is None:
            del self._forms[key]  # the fault may lie in this scenario's numbers alone
        return form

    def _reviewed(self, member: Member, form: Form, table: np.ndarray, inputs: Inputs) -> Solved | None:
        """With the warnings that the careful solver would give, in its order."""
        scenario, forecast, review = member.scenario, self._solver.offer.forecast, self._review
        warnings = [] if self._is_baseline else idle_shocks(scenario, self._years)
        is_forecast = self._is_baseline and forecast and scenario.shocks == forecast.shocks
        if not is_forecast and form.may_be_idle(inputs.unshocked):
            columns = {quantity.node: each for quantity, each in self._period.given_columns.items()}
            warnings += self._shocks(scenario).idle_percents(lambda node: inputs.unshocked[1:, columns[node]])
        if member.baseline is not None:
            if not warnings and review.may_change_nothing(table, member.baseline, inputs):
                return None
            warnings += self._solver.closure_warnings(scenario, self._years)
        if (last := review.of_values(member, table)) is None:
            return None
        first = review.of_path(member, table, inputs)
        return None if first is None else Solved(table, first + warnings + last)
