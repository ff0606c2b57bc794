"""A run as one table: a row for the base and one for each period, and a column for each cell that exists."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from labmod.equations.graph import Node
from labmod.solve.to_dataset import ResultLayout


class Solved(NamedTuple):
    table: np.ndarray  # its first columns are those of the variables to keep
    warnings: list[str]


class Columns:
    """Column 0 holds NaN, and stands for every cell that is absent."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.spans: dict[Node, slice] = {}
        self.count = 1
        for node in dict.fromkeys(nodes):
            start, self.count = self.count, self.count + int(np.count_nonzero(~node.missing))
            self.spans[node] = slice(start, self.count)

    def of(self, node: Node) -> np.ndarray:
        """The column of each of the node's cells."""
        numbers, span = np.zeros(node.shape, np.intp), self.spans[node]
        numbers[~node.missing] = np.arange(span.start, span.stop)
        return numbers

    def in_common(self, other: "Columns", nodes: Iterable[Node]) -> tuple[np.ndarray, np.ndarray]:
        """Where the cells of those nodes that both have lie here, and where they lie there."""
        shared = [node for node in nodes if node in other.spans]
        here, there = (
            np.r_[(np.empty(0, int), *(each.spans[node] for node in shared))] for each in (self, other)
        )
        return here, there

    def packed(self, values: Mapping[Node, np.ndarray], rows: int) -> np.ndarray:
        """Values that have fewer rows fill the last ones."""
        table = np.full((rows, self.count), np.nan)
        for node, span in self.spans.items():
            table[rows - len(values[node]) :, span] = values[node][:, ~node.missing]
        return table

    def unpacked(self, table: np.ndarray, node: Node) -> np.ndarray:
        return table[..., self.of(node)]


class Unpacking:
    """From tables to the arrays of a result."""

    def __init__(self, layout: ResultLayout, years: range | None) -> None:
        columns = Columns(quantity.node for quantity in layout.quantities)
        numbered = layout.arrays([{node: 1.0 * columns.of(node)[None] for node in columns.spans}])
        self._count, self._rows = columns.count, slice(None) if years else 1
        self._leading = (len(years) + 1,) if years else ()
        self._columns = {
            name: np.nan_to_num(each[0, 0] if years else each[0]).astype(np.intp)
            for name, each in numbered.items()
        }

    def arrays(self, tables: list[np.ndarray | None]) -> dict[str, np.ndarray]:
        """A run that has no table is NaN."""
        blank = np.broadcast_to(np.nan, (*self._leading, self._count))
        runs = [blank if table is None else table[self._rows] for table in tables]
        if blank.size < 10_000:  # few calls matter more than few copies
            together = np.array([run[..., : self._count] for run in runs])
            return {name: together.take(columns, axis=-1) for name, columns in self._columns.items()}
        arrays = {}
        for name, columns in self._columns.items():
            arrays[name] = data = np.empty((len(runs), *self._leading, *np.shape(columns)))
            for number, run in enumerate(runs):
                if run is blank:
                    data[number] = np.nan
                else:
                    run.take(columns, axis=-1, out=data[number, ...], mode="clip")
        return arrays
