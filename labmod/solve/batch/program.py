"""The cells that matter, as lists of instructions: once a draw, once a period, each iteration, at the end."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from labmod.solve.batch import operations as op
from labmod.solve.batch.cells import EACH_DRAW, Cells, Ledger
from labmod.solve.batch.compiled import evaluating, lanes, planning

AT_SOLUTION = 3  # the stage that follows the three rates of change
_FOR_REPORTS, _FOR_EQUATIONS = 1, 2


class Output(NamedTuple):
    places: np.ndarray
    factors: np.ndarray


class Program:
    """Computes ``sides`` in each iteration, and ``others`` by the end, for one batch at a time."""

    def __init__(self, ledger: Ledger, sides: Iterable[Cells], others: Iterable[Cells]) -> None:
        operations, widths = np.concatenate(ledger.operations), np.concatenate(ledger.widths)
        reads, factors = np.concatenate(ledger.reads), np.concatenate(ledger.factors)
        starts = np.concatenate([[0], np.cumsum(widths)]).astype(np.int64)
        need, watched = np.zeros(ledger.count, np.int8), np.zeros(ledger.count, bool)
        for level, group in ((_FOR_REPORTS, others), (_FOR_EQUATIONS, sides)):
            for cells in group:
                need[cells.number] = level
        is_lasting = (need > 0) | (operations == op.INPUT)
        watched[np.concatenate(ledger.watched)] = True
        planning.trace(operations, starts, reads, need, watched)

        rates = ledger.rates[: ledger.count]
        stages = np.where((need == _FOR_EQUATIONS) | (rates == EACH_DRAW), rates, AT_SOLUTION)
        stages[(need == 0) | (operations == op.INPUT)] = -1
        reader = np.repeat(stages, widths)
        is_lasting[reads[(reader >= 0) & (reader != stages[reads])]] = True
        self._places = places = np.where(is_lasting, np.cumsum(is_lasting) - 1, -1)
        uses, lasting = np.bincount(reads[reader >= 0], minlength=ledger.count), int(is_lasting.sum())
        size, self._stages = lasting, []
        for stage in range(AT_SOLUTION + 1):
            order = np.flatnonzero(stages == stage)
            size = max(
                size, planning.allocate(order, starts, reads, uses, places, np.empty_like(order), lasting)
            )
            is_sum, both = operations[order] == op.SUM, np.c_[starts[order], starts[order] + 1]
            both[is_sum] = 0
            code = np.c_[operations[order] + op.WATCHED * watched[order], places[order], places[reads[both]]]
            ends = np.cumsum(widths[order[is_sum]])
            code[is_sum, 2:] = np.c_[ends - widths[order[is_sum]], ends]
            terms = (reader == stage) & np.repeat(operations == op.SUM, widths)
            arrays = (
                code.astype(np.uint32),
                factors[both],
                places[reads[terms]].astype(np.uint32),
                factors[terms],
            )
            self._stages.append(arrays)
        self.memory = lanes.zeros(size)
        self.memory[op.ONE] = 1.0
        self._alarms = lanes.zeros(AT_SOLUTION + 1)

    def output(self, cells: Cells) -> Output:
        return Output(
            self._places[cells.number].astype(np.uint32, "C"), np.array(cells.factor, float, order="C")
        )

    def play(self, stage: int) -> None:
        evaluating.play(self.memory, *self._stages[stage], self._alarms[stage])

    def read(self, output: Output) -> np.ndarray:
        """With a last axis of lanes."""
        return self.memory.take(output.places, axis=0) * output.factors[..., None]

    def is_defined(self) -> np.ndarray:
        """For each lane, whether all the watched cells were finite when they were last computed."""
        return np.isfinite(self._alarms).all(axis=0)
