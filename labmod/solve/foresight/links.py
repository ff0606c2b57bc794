"""What joins one year to the next.

Each year takes in a *past* and a *future*. It hands on a past to the next year and a future to the one
before. Both are flat vectors. A lag or lead of several years holds a slot for each, and they move up yearly.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from labmod.equations.derivatives import Side
from labmod.equations.graph import Node, in_order
from labmod.equations.tape import calls, play, schedule
from labmod.solve.calibration import Calibrated
from labmod.solve.period.equations import Problem


class Links:
    """``handed`` is the past for next year, the future for last year, and the future if no year follows."""

    def __init__(self, calibrated: Calibrated, problem: Problem, has_years: bool) -> None:
        self.calibrated, self.problem = calibrated, problem
        layout, tape = calibrated.layout, calibrated.tape
        self.lags = [node for node in layout.lags if has_years and not node.missing.all()]
        self.leads = calibrated.leads
        formulas = [(node, node.args[0]) for node in (*self.lags, *self.leads)]
        formulas += [(node, node.args[-1]) for node in self.leads]
        self.outputs = [Side(tape.step(formula), _present(node), 1.0) for node, formula in formulas]
        solved = set(problem.sides.steps)
        self._calls = calls(
            each for each in schedule(side.step for side in self.outputs) if each not in solved
        )

        starts = np.cumsum([0, *(len(_present(node)) for node, _ in formulas)])
        own = [np.arange(starts[number], starts[number + 1]) for number in range(len(formulas))]
        count, picks, reads, held = int(starts[-1]), [], [], 0
        for node, output in zip((*self.lags, *self.leads), own, strict=False):
            slots = held + np.arange(node.detail * len(output))
            picks += [output, count + slots[: -len(output)]]
            reads.append(slots[-len(output) :])
            held += len(slots)
        ends = own[len(self.lags) + len(self.leads) :]
        picks += [np.tile(output, node.detail) for node, output in zip(self.leads, ends, strict=True)]
        #: Where each cell that is handed on lies among the outputs, followed by the past and the future.
        self.picks = np.concatenate(picks)
        #: Which slots the equations read, and into which cells of the state.
        self.reads = np.concatenate(reads)
        self.cells = np.concatenate([layout.slices[n].start + _present(n) for n in (*self.lags, *self.leads)])
        self.past_size = sum(node.detail * len(_present(node)) for node in self.lags)
        self.future_size = held - self.past_size
        self.to_next, self.to_last = slice(self.past_size), slice(self.past_size, held)
        self.terminal = slice(held, None)
        #: Of each slot, from the first linearisation: what counts as small once it has gone to zero.
        self.first_scales: Any = 0.0

    @cached_property
    def balance_rows(self) -> np.ndarray:
        """The equations that have a signed unknown, such as a debt, alone on one side."""
        system, rows = self.calibrated.system, np.zeros(self.problem.sides.count, bool)
        signed = {q.node for q in system.quantities.values() if q.signed and q.role == "variable"}
        for block in self.problem.sides.rows:
            relation = system.relations.get(block.name)
            for side in (relation.left, relation.right) if relation else ():
                while side.kind in ("same", "view"):
                    side = side.args[0]
                rows[block.span] |= side in signed
        return rows

    def load(self, point: np.ndarray, taken: np.ndarray) -> None:
        """Put the past and the future in the point, and that on the tape."""
        point[self.cells] = taken[self.reads]
        self.problem.load(point)

    def handed(self, taken: np.ndarray) -> np.ndarray:
        play(self._calls)
        outputs = [side.step.value.reshape(-1)[side.cells] for side in self.outputs]
        return np.concatenate([*outputs, taken])[self.picks]

    def past(self, values: dict[Node, np.ndarray], row: int) -> np.ndarray:
        """What a row of a run takes in, from the run's earlier rows and from before the base year."""
        base = self.calibrated.base
        slots = [
            (values[node.args[0]][earlier] if earlier > 0 else base.value(node.args[0], -earlier))[
                ~node.missing
            ]
            for node in self.lags
            for earlier in range(row - 1, row - 1 - node.detail, -1)
        ]
        return np.concatenate([np.empty(0), *slots])

    def futures(self, points: np.ndarray) -> np.ndarray:
        """A first guess for each year, from the leads in its point."""
        slices = self.calibrated.layout.slices
        return points[
            :, np.concatenate([np.tile(slices[n].start + _present(n), n.detail) for n in self.leads])
        ]

    def name_of_future(self, slot: int) -> str:
        ends = np.cumsum([node.detail * len(_present(node)) for node in self.leads])
        return self.name_of(self.leads[int(np.searchsorted(ends, slot, side="right"))])

    def name_of(self, lead: Node) -> str:
        named = {quantity.node: name for name, quantity in self.calibrated.system.quantities.items()}

        def inside(node: Node) -> Sequence[Node]:
            return () if node in named else node.args

        names = [named[node] for node in in_order(lead.args[:1], inside) if node in named and node.is_live]
        return f"the lead of {', '.join(names) or 'a constant'}"


def _present(node: Node) -> np.ndarray:
    return np.flatnonzero(~node.missing)
