"""Arithmetic on arrays of single cells, which notes each distinct operation once and does none.

An element of such an array is a constant times a cell. So constants fold, a zero flow costs nothing, and a
share times a price becomes a weight in whatever sums it. An absent element is the constant NaN.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from labmod.solve.batch import operations as op

# How often a cell changes.
EACH_DRAW, EACH_PERIOD, EACH_ITERATION = 0, 1, 2

MOST_READS = 6_000_000  # beyond which a program would take too much of a worker's memory

_KEY = np.dtype([("a", "i4"), ("b", "i4"), ("x", "f8"), ("y", "f8")])
_FOLDED: dict[int, Callable[..., Any]] = {
    op.EXP: lambda x, _: np.exp(x),
    op.LOG: lambda x, _: np.log(x),
    op.EXPM1: lambda x, _: np.expm1(x),
    op.LOG1P: lambda x, _: np.log1p(x),
    op.SQRT: lambda x, _: np.sqrt(x),
    op.ABSOLUTE: lambda x, _: np.abs(x),
    op.ADD: np.add,
    op.MAXIMUM: np.maximum,
    op.LESS: lambda x, y: np.where(np.isnan(x) | np.isnan(y), np.nan, x < y),
    op.EQUAL: lambda x, y: np.where(np.isnan(x) | np.isnan(y), np.nan, x == y),
    op.ONLY_IF: lambda x, y: np.where(np.isnan(y), np.nan, np.where(y != 0, x, 0.0)),
    op.FILL: lambda x, y: np.where(np.isnan(x), y, x),
    op.NO_TIE: lambda x, _: 0.0 * x,
}


class Unsupported(Exception):
    """Something that only the careful solver can do."""


class Untypical(Unsupported):
    """This run cannot lead a family, though another might."""


class Cells(NamedTuple):
    factor: np.ndarray
    number: np.ndarray

    def each(self, change: Callable[[np.ndarray], Any]) -> "Cells":
        """Rearranged, or picked from."""
        return Cells(np.asarray(change(self.factor)), np.asarray(change(self.number)))

    def flat(self, shape: tuple[int, ...], positions: np.ndarray) -> "Cells":
        return self.each(lambda array: np.broadcast_to(array, shape).reshape(-1)[positions])

    def times(self, constant: Any) -> "Cells":
        """For a constant that is not zero."""
        return Cells(np.asarray(self.factor * constant), self.number)


def constant(value: Any) -> Cells:
    value = np.asarray(value, dtype=float)
    return Cells(value, np.broadcast_to(np.int32(op.ONE), value.shape))


def merged(mask: Any, chosen: Cells, otherwise: Cells) -> Cells:
    return Cells(
        np.where(mask, chosen.factor, otherwise.factor), np.where(mask, chosen.number, otherwise.number)
    )


def joined(parts: Sequence[Cells], axis: int = 0) -> Cells:
    parts = parts or [constant(np.empty(0))]
    return Cells(*(np.concatenate(arrays, axis) for arrays in zip(*parts, strict=True)))


class Ledger:
    """Every cell so far, each after those that it reads. Use it where numpy's warnings are off."""

    def __init__(self) -> None:
        self.count = self._read_count = 0
        self.rates = np.zeros(1024, np.int8)
        # In pieces: each cell's operation and how many cells it reads, then those cells and their factors.
        self.operations: list[np.ndarray] = []
        self.widths: list[np.ndarray] = []
        self.reads: list[np.ndarray] = []
        self.factors: list[np.ndarray] = []
        #: Cells that must be finite, though nothing may read them any more.
        self.watched: list[np.ndarray] = [np.empty(0, np.int32)]
        self._known: dict[int, dict[bytes, int]] = {}
        self.inputs(1, EACH_DRAW)

    def inputs(self, count: int, rate: Any) -> Cells:
        first = self.count
        self._append(op.INPUT, np.zeros(count, np.int32), np.empty(0, np.int32), np.empty(0), rate)
        return Cells(np.ones(count), np.arange(first, self.count, dtype=np.int32))

    def watch(self, cells: Cells) -> None:
        self.watched.append(cells.number[cells.number != op.ONE])

    def apply(self, operation: int, x: Cells, y: Cells | None = None) -> Cells:
        """Any operation but a product, a quotient or a sum."""
        a, b, first, second = _aligned(x, constant(1.0) if y is None else y)
        live = (a | b) != op.ONE
        if operation != op.FILL:
            live &= ~np.isnan(second) & (~np.isnan(first) | (operation == op.ONLY_IF))
        number = np.zeros(a.shape, np.int32)
        number[live] = self._numbers(operation, a[live], b[live], first[live], second[live])
        return Cells(np.where(live, 1.0, _FOLDED[operation](first, second)), number)

    def add(self, x: Cells, y: Cells) -> Cells:
        a, b, first, second = _aligned(x, y)
        factor, number = np.array(first + second), np.array(np.maximum(a, b))
        number[np.isnan(factor)] = op.ONE
        live = (number != op.ONE) & (first != 0) & (second != 0)
        number[live] = self._numbers(op.ADD, a[live], b[live], first[live], second[live])
        factor[live] = 1.0
        return Cells(factor, number)

    def multiply(self, x: Cells, y: Cells, sound: Any = None) -> Cells:
        """Zero times a cell is zero where ``sound``, and that cell is watched. Elsewhere it is NaN."""
        a, b, first, second = _aligned(x, y)
        factor, number = np.array(first * second), np.array(np.maximum(a, b))
        self._fold_zeros(factor, number, sound, lambda zero: [a[zero], b[zero]])
        if (live := (number != op.ONE) & (a != op.ONE) & (b != op.ONE)).any():
            number[live] = self._numbers(op.MULTIPLY, np.minimum(a[live], b[live]), number[live], 1.0, 1.0)
        return Cells(factor, number)

    def divide(self, x: Cells, y: Cells, sound: Any = None) -> Cells:
        a, b, first, second = _aligned(x, y)
        factor, number = np.array(first / second), np.array(np.maximum(a, b))

        def dropped(zero: np.ndarray) -> list[np.ndarray]:
            divisors = np.unique(b[zero & (b != op.ONE)])
            return [a[zero], self._numbers(op.DIVIDE, np.zeros_like(divisors), divisors, 1.0, 1.0)]

        self._fold_zeros(factor, number, sound, dropped)
        if (live := (number != op.ONE) & (b != op.ONE)).any():
            number[live] = self._numbers(op.DIVIDE, a[live], b[live], 1.0, 1.0)
        return Cells(factor, number)

    def total(self, terms: Cells, rows: np.ndarray, count: int) -> Cells:
        """``count`` sums. ``rows`` says to which each term belongs."""
        some = terms.factor != 0
        matrix = sparse.csr_array((terms.factor[some], (rows[some], terms.number[some])), (count, self.count))
        starts, widths = matrix.indptr, np.diff(matrix.indptr)
        factor, number = np.where(widths > 0, 1.0, 0.0), np.zeros(count, np.int32)
        alone = np.flatnonzero(widths == 1)
        alone = alone[(matrix.data[starts[alone]] != 0) | (matrix.indices[starts[alone]] == op.ONE)]
        factor[alone], number[alone], widths[alone] = (
            matrix.data[starts[alone]],
            matrix.indices[starts[alone]],
            0,
        )
        number[np.isnan(factor)] = op.ONE

        known, new = self._known.setdefault(op.SUM, {}), list[int]()
        cells, weights = matrix.indices.astype(np.int32).tobytes(), matrix.data.tobytes()
        wide = np.flatnonzero(widths)
        for row, start, end in zip(
            wide.tolist(), starts[wide].tolist(), starts[wide + 1].tolist(), strict=True
        ):
            fresh = self.count + len(new)
            number[row] = found = known.setdefault(
                cells[4 * start : 4 * end] + weights[8 * start : 8 * end], fresh
            )
            if found == fresh:
                new.append(row)
        if new:
            matrix = matrix[new]
            rates = np.maximum.reduceat(self.rates[matrix.indices], matrix.indptr[:-1])
            self._append(op.SUM, np.diff(matrix.indptr), matrix.indices, matrix.data, rates)
        return Cells(factor, number)

    def _fold_zeros(
        self,
        factor: np.ndarray,
        number: np.ndarray,
        sound: Any,
        dropped: Callable[[np.ndarray], list[np.ndarray]],
    ) -> None:
        zero = (factor == 0) & (number != op.ONE)
        if sound is not None and zero.any():
            self.watched += dropped(zero & sound)
            factor[zero & ~sound] = np.nan
        number[zero | np.isnan(factor)] = op.ONE

    def _numbers(self, operation: int, a: np.ndarray, b: np.ndarray, x: Any, y: Any) -> np.ndarray:
        keys = np.empty(len(a), _KEY)
        keys["a"], keys["b"], keys["x"], keys["y"] = a, b, x, y
        known = self._known.setdefault(operation, {})
        texts = keys.view(f"V{_KEY.itemsize}").tolist()
        if new := [text for text in dict.fromkeys(texts) if text not in known]:
            known.update(zip(new, range(self.count, self.count + len(new)), strict=True))
            keys = np.frombuffer(b"".join(new), _KEY)
            reads, factors = np.c_[keys["a"], keys["b"]], np.c_[keys["x"], keys["y"]]
            rates = np.maximum(self.rates[keys["a"]], self.rates[keys["b"]])
            self._append(operation, np.full(len(new), 2), reads.reshape(-1), factors.reshape(-1), rates)
        return np.fromiter(map(known.__getitem__, texts), np.int32, len(texts))

    def _append(
        self, operation: int, widths: np.ndarray, reads: np.ndarray, factors: np.ndarray, rates: Any
    ) -> None:
        start, self.count = self.count, self.count + len(widths)
        self._read_count += len(reads) + 2 * len(widths)
        if self._read_count > MOST_READS:
            raise Unsupported("the model is too large")
        if self.count > len(self.rates):
            self.rates = np.resize(self.rates, 2 * self.count)
        self.rates[start : self.count] = rates
        self.operations.append(np.full(len(widths), operation, np.int32))
        self.widths.append(widths)
        self.reads.append(reads.astype(np.int32))
        self.factors.append(factors)


def _aligned(x: Cells, y: Cells) -> Sequence[np.ndarray]:
    return np.broadcast_arrays(x.number, y.number, x.factor, y.factor)
