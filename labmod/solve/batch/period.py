"""One period under one closure as a program: where its inputs go, and where its results are found."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from labmod.equations.declarations import Quantity
from labmod.equations.graph import Node, everything_behind
from labmod.equations.system import EquationSystem
from labmod.solve.batch import operations as op
from labmod.solve.batch.cells import (
    EACH_DRAW,
    EACH_ITERATION,
    EACH_PERIOD,
    Cells,
    Ledger,
    Unsupported,
    constant,
    joined,
    merged,
)
from labmod.solve.batch.columns import Columns
from labmod.solve.batch.lowering import Lowering, placed
from labmod.solve.batch.program import Output, Program
from labmod.solve.batch.sizes import Sizes
from labmod.solve.batch.substitution import substitute
from labmod.solve.period.equations import Problem

Part = tuple[Node, np.ndarray]  # some cells of a node, as a mask


class Lag(NamedTuple):
    years: int
    places: np.ndarray
    columns: np.ndarray  # of the run's own table
    earlier: list[Output]  # in the base year, and in those before it


class Period:
    """``varying`` says which given cells can differ from their base values. ``drawn`` are parameters."""

    def __init__(
        self,
        problem: Problem,
        varying: Mapping[Node, np.ndarray],
        drawn: Collection[Node],
        columns: Columns,
        *,
        is_baseline: bool,
        has_years: bool,
    ) -> None:
        self._problem, self._system = problem, problem.closure.system
        self._ledger = ledger = Ledger()
        nodes = everything_behind([*self._system.roots(), *columns.spans])
        parameters = {node: ledger.inputs(int((~node.missing).sum()), EACH_DRAW) for node in drawn}
        self._lowering = lowering = Lowering(
            ledger, nodes, {n: placed(n, each) for n, each in parameters.items()}
        )
        #: The cells that each period is given, and the problem's unknowns, substituted or not.
        self.given: list[Part] = []
        self.all_unknown: list[Part] = []
        self.given_columns: dict[Quantity, np.ndarray] = {}
        self._given_cells, self._unknown_cells = list[Cells](), list[Cells]()

        lags = self._take_other_runs(nodes, is_baseline, has_years)
        equations, variables = substitute(problem, lowering)
        self._take_variables(varying, variables)
        #: Which of the problem's columns and rows remain, the limits' rows first.
        self.columns = _numbers(block.span for block in problem.columns if block.name not in variables)
        sides, rows = self._sides(equations)
        order = np.argsort(~np.isin(rows, problem.limit_rows), kind="stable")
        self.rows, sides = rows[order], sides.each(lambda array: array[:, order])
        checked = [each for each in self._system.relations.values() if each.role == "identity"]
        identities = _stacked([self._row(each.left, each.right, ~each.absent) for each in checked])
        if drawn:
            _watch_calibration(self._system, nodes, lowering)

        whole = [(node, ~node.missing) for node in columns.spans]
        absent = constant([np.nan])
        table = joined([absent, *(_picked(lowering.value(node), cells) for node, cells in whole)])
        bases = [joined([absent, self._base(whole)]), self._base(self.given), self._base(self.all_unknown)]
        earlier = [
            [self._base([(node, ~node.missing)], back) for back in range(years)] for node, years in lags
        ]
        self.program = program = Program(ledger, [sides], [identities, table, *bases, *chain(*earlier)])
        self.sides, self.identities, self.table = map(program.output, (sides, identities, table))
        self.base_table, self.base_given, self.base_unknown = map(program.output, bases)
        self.parameter_places = {node: program.output(cells).places for node, cells in parameters.items()}
        self.given_places = program.output(joined(self._given_cells)).places
        self.unknown_places = program.output(joined(self._unknown_cells)).places
        self.lags = [
            Lag(
                years,
                program.output(cells).places,
                columns.of(node)[~node.missing],
                list(map(program.output, each)),
            )
            for ((node, years), cells), each in zip(lags.items(), earlier, strict=True)
        ]
        del self._ledger, self._lowering, self._sizes  # which are far larger than the program

    def _take_variables(self, varying: Mapping[Node, np.ndarray], substituted: Collection[str]) -> None:
        problem, lowering = self._problem, self._lowering
        for quantity in problem.leaves:
            node, fixed = quantity.node, problem.closure.is_fixed(quantity)
            given, unknown = fixed & varying.get(node, False) & ~node.missing, ~fixed & ~node.missing
            if unknown.any():
                self.all_unknown.append((node, np.asarray(unknown)))
            if quantity.name not in substituted:
                cells = merged(given, self._give(node, given, quantity), lowering.base(node))
                self._unknown_cells.append(self._ledger.inputs(int(unknown.sum()), EACH_ITERATION))
                lowering.given[node] = merged(unknown, placed(node, self._unknown_cells[-1], unknown), cells)

    def _give(self, node: Node, cells: np.ndarray, quantity: Quantity | None = None) -> Cells:
        count, first = int(cells.sum()), sum(len(each.number) for each in self._given_cells)
        inputs = self._ledger.inputs(count, EACH_PERIOD)
        if count:
            self.given.append((node, np.asarray(cells)))
            self._given_cells.append(inputs)
        if quantity:
            self.given_columns[quantity] = np.full(node.shape, -1)
            self.given_columns[quantity][cells] = np.arange(first, first + count)
        return placed(node, inputs, cells)

    def _take_other_runs(
        self, nodes: Sequence[Node], is_baseline: bool, has_years: bool
    ) -> dict[tuple[Node, int], Cells]:
        """Values from earlier years and from the baseline. Gives the inputs for each lag."""
        lowering, lags, copies = self._lowering, dict[tuple[Node, int], Cells](), dict[Node, Cells]()
        for node in nodes:
            if node.kind == "baseline" and is_baseline:
                lowering.stand_ins[node] = node.args[0]
            elif node.kind == "baseline":
                if (source := node.args[0]) not in copies:
                    copies[source] = self._give(source, ~source.missing)
                lowering.given[node] = copies[source]
            elif node.kind == "lag" and has_years:
                if (key := (node.args[0], node.detail)) not in lags:
                    lags[key] = self._ledger.inputs(int((~node.missing).sum()), EACH_PERIOD)
                lowering.given[node] = placed(node, lags[key])
            elif node.kind in ("lag", "lead"):  # no batch reads a lead
                lowering.given[node] = lowering.base(node)
        return lags

    def _sides(self, substituted: Collection[str]) -> tuple[Cells, np.ndarray]:
        problem, self._sizes = self._problem, Sizes(self._lowering)
        first_target = problem.sides.count - sum(
            problem.closure.is_fixed(q).sum() for q in problem.target_slices
        )
        parts, spans = [], []
        for block in problem.sides.rows:
            cells = np.zeros(block.axes.shape, bool)
            cells.reshape(-1)[block.cells] = True
            if block.span.start >= first_target:
                quantity = self._system.quantities[block.name]
                parts.append(self._row(quantity.node, self._give(quantity.node, cells, quantity), cells))
            elif block.name not in substituted:
                relation = self._system.relations[block.name]
                parts.append(self._row(relation.left, relation.right, cells))
            else:
                continue
            spans.append(block.span)
        return _stacked(parts), _numbers(spans)

    def _row(self, left: Node, right: Node | Cells, cells: np.ndarray) -> Cells:
        """Over (left, right, size of terms) and the cells."""
        nodes = [side for side in (left, right) if isinstance(side, Node)]
        values = [self._lowering.value(side) if isinstance(side, Node) else side for side in (left, right)]
        size = self._sizes.beyond_values(nodes)
        return joined([_picked(each, cells).each(np.atleast_2d) for each in (*values, size)])

    def _base(self, parts: Iterable[Part], years_before: int = 0) -> Cells:
        return joined([_picked(self._lowering.base(node, years_before), cells) for node, cells in parts])


def _watch_calibration(system: EquationSystem, nodes: Sequence[Node], lowering: Lowering) -> None:
    """Make a lane undefined wherever the careful solver would refuse its parameters."""
    ledger, zero = lowering.ledger, constant(0.0)

    def require(holds: Cells, node: Node) -> None:
        holds = _picked(holds, ~node.missing)
        if not np.nan_to_num(holds.factor).all():
            raise Unsupported("a condition that no parameters can meet")
        ledger.watch(ledger.divide(constant(1.0), holds))

    for node in nodes:
        if node.guard and (condition := node.guard.condition) in lowering.reached:
            now, then = lowering.base(condition).each(np.atleast_1d), constant(np.atleast_1d(condition.value))
            require(ledger.apply(op.EQUAL, now, then), condition)
    for name, quantity in system.quantities.items():
        if quantity.node in lowering.reached:
            value = lowering.base(quantity.node).each(np.atleast_1d)
            ledger.watch(_picked(value, ~quantity.node.missing))
            if name in system.bounds:
                low, high = map(constant, system.bounds[name])
                for pair in ((value, low), (high, value)):
                    require(ledger.apply(op.EQUAL, ledger.apply(op.LESS, *pair), zero), quantity.node)


def _stacked(rows: list[Cells]) -> Cells:
    return joined([constant(np.empty((3, 0))), *rows], axis=1)


def _picked(cells: Cells, mask: np.ndarray) -> Cells:
    mask = np.atleast_1d(mask)
    return cells.each(lambda array: np.broadcast_to(array, mask.shape)[mask])


def _numbers(spans: Iterable[slice]) -> np.ndarray:
    return np.concatenate([np.empty(0, np.intp), *(np.arange(span.start, span.stop) for span in spans)])
