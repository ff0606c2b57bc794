"""One period's equations under one closure: the two sides of each, as flat vectors.

A *point* is the tape's state followed by the targets of any defined variables that the closure fixes.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from labmod.dims.labels import Axes
from labmod.equations.declarations import Quantity, Relation
from labmod.equations.derivatives import Side, jacobian
from labmod.equations.magnitudes import magnitudes
from labmod.equations.simplify import pick
from labmod.equations.tape import Step, Tape, calls, play, schedule
from labmod.solve.inputs.closure import Closure, partner_cells


class Block(NamedTuple):
    """Consecutive rows or columns that are some cells of one named array."""

    name: str
    axes: Axes
    cells: np.ndarray
    span: slice


def blocks_of(parts: Iterable[tuple[str, Axes, np.ndarray]]) -> list[Block]:
    blocks, start = [], 0
    for name, axes, mask in parts:
        if len(cells := np.flatnonzero(mask)):
            blocks.append(Block(name, axes, cells, slice(start, start + len(cells))))
            start += len(cells)
    return blocks


def name_of(blocks: Sequence[Block], position: int) -> str:
    block = next(block for block in blocks if position < block.span.stop)
    return block.axes.cell(block.name, block.cells[position - block.span.start])


class Sides:
    """Rows of ``left == right``, read off a tape."""

    def __init__(self, rows: list[Block], steps: Sequence[tuple[Step, Step]]) -> None:
        self.rows, self._pairs = rows, steps
        self.count = rows[-1].span.stop if rows else 0
        self.left, self.right = np.empty(self.count), np.empty(self.count)
        self.steps = schedule(step for pair in steps for step in pair)
        self.gathers = [
            _gather(step.value, block.cells, side[block.span])
            for block, pair in zip(rows, steps, strict=True)
            for step, side in zip(pair, (self.left, self.right), strict=True)
        ]

    @classmethod
    def of(cls, tape: Tape, relations: Sequence[Relation]) -> "Sides":
        relations = [each for each in relations if each.count]
        rows = blocks_of((each.name, each.axes, ~each.absent) for each in relations)
        return cls(rows, [(tape.step(each.left), tape.step(each.right)) for each in relations])

    def magnitudes(self, rows: np.ndarray | None = None) -> np.ndarray:
        """The size of each row's terms, as the tape now stands. Only blocks with one of ``rows`` are read."""
        found = np.maximum(np.abs(self.left), np.abs(self.right))
        wanted = [
            (block, pair)
            for block, pair in zip(self.rows, self._pairs, strict=True)
            if rows is None or rows[block.span].any()
        ]
        sizes = magnitudes(
            self.steps if rows is None else schedule(step for _, pair in wanted for step in pair)
        )
        for block, pair in wanted:
            for step in pair:
                size = pick(sizes[step], step.value.shape, block.cells)
                np.fmax(found[block.span], np.where(np.isfinite(size), size, 0), out=found[block.span])
        return found

    def errors(
        self, tolerance: float, offset: np.ndarray | None = None, ignored: np.ndarray | None = None
    ) -> np.ndarray:
        """Each row's gap over the size of its terms: exact above the tolerance, an upper bound below."""
        with np.errstate(all="ignore"):
            gaps = np.abs(self.left - self.right if offset is None else self.left - self.right - offset)
            if ignored is not None:
                gaps[ignored] = 0
            errors = gaps / np.maximum(np.maximum(np.abs(self.left), np.abs(self.right)), 1e-300)
            if (doubtful := errors > tolerance).any():
                sizes = self.magnitudes(doubtful) + (0 if offset is None else np.abs(offset))
                errors = gaps / np.maximum(sizes, 1e-300)
        errors[np.isnan(errors)] = np.inf
        return errors

    def jacobian(
        self,
        cells: np.ndarray,
        state_size: int,
        left: np.ndarray,
        right: np.ndarray,
        also: Sequence[Side] = (),
    ) -> sparse.csr_array:
        """Of ``left * self.left - right * self.right``, and then of ``also``, by those cells of the state."""
        blocks = [
            [Side(pair[0], block.cells, left[block.span]), Side(pair[1], block.cells, -right[block.span])]
            for block, pair in zip(self.rows, self._pairs, strict=True)
        ]
        steps = schedule([*self.steps, *(side.step for side in also)]) if also else self.steps
        return jacobian(steps, [*blocks, *([side] for side in also)], cells, state_size, lift=True)


def _gather(source: np.ndarray, cells: np.ndarray, out: np.ndarray) -> Callable[[], Any]:
    if len(cells) == source.size:
        return partial(np.copyto, out.reshape(source.shape), source)
    if source.flags.c_contiguous:
        return partial(source.reshape(-1).take, cells, out=out, mode="clip")
    key = np.unravel_index(cells, source.shape)
    return lambda: np.copyto(out, source[key])


class Problem:
    def __init__(self, tape: Tape, closure: Closure) -> None:
        self.tape, self.closure = tape, closure
        system, layout = closure.system, tape.layout
        self.leaves = leaves = [
            each for each in system.quantities.values() if each.role in ("variable", "exogenous")
        ]
        self.columns = blocks_of((q.name, q.axes, ~closure.is_fixed(q) & ~q.node.missing) for q in leaves)
        self.unknowns = self.cells_of(self.columns)
        self.signed = np.zeros(len(self.unknowns), bool)
        for block in self.columns:
            self.signed[block.span] = system.quantities[block.name].signed
        column_of_cell = np.full(layout.size, -1)
        column_of_cell[self.unknowns] = np.arange(len(self.unknowns))

        parts, pairs, partners = [], [], []
        for relation in system.relations.values():
            present, paired = ~relation.absent, np.array(-1)
            if relation.partner:
                # Fixing a limit's partner, or freeing it by a swap, switches the limit off there.
                partner = system.quantities[relation.partner]
                cells = partner_cells(relation, partner)
                paired = column_of_cell[layout.slices[partner.node].start + cells]
                present = present & (paired >= 0) & ~closure.unlimited[partner].reshape(-1)[cells]
            if relation.role != "identity" and present.any():
                parts.append((relation.name, relation.axes, present))
                pairs.append((tape.step(relation.left), tape.step(relation.right)))
                partners.append(np.broadcast_to(paired, present.shape)[present])

        self.target_slices: dict[Quantity, slice] = {}
        self.size = layout.size
        for quantity in closure.targets():
            self.target_slices[quantity] = slice(self.size, self.size + quantity.node.value.size)
            self.size += quantity.node.value.size
        self._targets = np.zeros(self.size - layout.size)
        for quantity, span in self.target_slices.items():
            target = self._targets[span.start - layout.size : span.stop - layout.size]
            parts.append((quantity.name, quantity.axes, closure.is_fixed(quantity)))
            pairs.append(
                (tape.step(quantity.node), Step("constant", (), None, target.reshape(quantity.axes.shape)))
            )

        self.sides = Sides(blocks_of(parts), pairs)
        partner_of_row = np.concatenate([np.empty(0, int), *partners])
        self.limit_rows = np.flatnonzero(partner_of_row >= 0)
        self.limit_columns = partner_of_row[self.limit_rows]

        # What depends on no unknown is computed once a period, not once an iteration.
        varying: set[Step] = set()
        for step in self.sides.steps:
            is_unknown = step.kind == "input" and (column_of_cell[step.detail] >= 0).any()
            if is_unknown or any(arg in varying for arg in step.args):
                varying.add(step)
        self._once = calls(step for step in self.sides.steps if step not in varying)
        self._each_time = calls(step for step in self.sides.steps if step in varying) + self.sides.gathers
        self._runs = _runs(self.unknowns)
        #: Scales from the first linearisation: what counts as small once a flow has gone to zero.
        self.first_scales: tuple[Any, Any] = (0.0, 0.0)

    def cells_of(self, blocks: Sequence[Block]) -> np.ndarray:
        """Where the cells of these variables lie in a point."""
        quantities, slices = self.closure.system.quantities, self.tape.layout.slices
        return np.concatenate(
            [np.empty(0, int), *(slices[quantities[b.name].node].start + b.cells for b in blocks)]
        )

    def binding_at(self, point: np.ndarray) -> np.ndarray:
        """Which limits bind, going by their partners."""
        return point[self.unknowns[self.limit_columns]] > 0

    def zeroed(self, point: np.ndarray, before: np.ndarray) -> np.ndarray:
        """Which given cells are zero in the point, and were not before."""
        found = (point == 0) & (before != 0)
        found[self.unknowns] = False
        return found

    def load(self, point: np.ndarray) -> None:
        state = self.tape.state
        state[:] = point[: len(state)]
        self._targets[:] = point[len(state) :]
        play(self._once + self._each_time)

    def evaluate(self, unknowns: np.ndarray) -> None:
        state = self.tape.state
        if self._runs is None:
            state[self.unknowns] = unknowns
        else:
            for cells, columns in self._runs:
                state[cells] = unknowns[columns]
        play(self._each_time)

    def current_point(self) -> np.ndarray:
        return np.concatenate([self.tape.state, self._targets])


def _runs(cells: np.ndarray) -> list[tuple[slice, slice]] | None:
    """The cells as a few contiguous stretches, which copy faster than an index does."""
    edges = [0, *(np.flatnonzero(np.diff(cells) != 1) + 1), len(cells)]
    if not len(cells) or len(edges) > 20:
        return None
    return [(slice(cells[a], cells[b - 1] + 1), slice(a, b)) for a, b in pairwise(edges)]
