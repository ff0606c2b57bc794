"""Reading from a baseline's table what a scenario's cells would have been without its shocks."""

from collections.abc import Sequence

import numpy as np

from labmod.equations.graph import COMPUTE, Node, in_order
from labmod.solve.batch.cells import Unsupported
from labmod.solve.batch.columns import Columns
from labmod.solve.batch.period import Part
from labmod.solve.inputs.ties import TiedSystem


class References:
    """``columns`` are the baseline's. A closure's ties and totals add variables that are not among them."""

    def __init__(self, parts: Sequence[Part], columns: Columns, tied: TiedSystem | None) -> None:
        self._columns, found = columns, [np.empty(0, np.intp)]
        self._added: list[tuple[int, Node]] = []
        for node, cells in parts:
            node = tied.references.get(node, node) if tied else node
            if node in columns.spans:
                found.append(columns.of(node)[cells])
            else:
                self._added.append((sum(map(len, found)), node))
                found.append(np.zeros(1, np.intp))
        self._positions, self._movers = np.concatenate(found), tied.movers if tied else []

    def read(self, table: np.ndarray) -> np.ndarray:
        """Over (row, cell)."""
        values = table.take(self._positions, axis=1)
        for position, node in self._added:
            values[:, position] = (
                node.value if node in self._movers else [self._total(node, row) for row in table]
            )
        return values

    def _total(self, total: Node, row: np.ndarray) -> np.ndarray:
        known: dict[Node, np.ndarray] = {}
        for node in in_order([total], lambda node: () if node in self._columns.spans else node.args):
            if node in self._columns.spans:
                known[node] = self._columns.unpacked(row, node)
            elif node.kind in COMPUTE:
                known[node] = COMPUTE[node.kind](node.args, node.detail, [known[arg] for arg in node.args])
            elif node.kind == "constant":
                known[node] = node.value
            else:
                raise Unsupported("a total whose weights are parameters")
        return known[total]
