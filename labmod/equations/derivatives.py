"""The exact sparse Jacobian, by forward differentiation along the tape.

A step's derivative is a short list of terms, each a coefficient times a row of a shared pool. Elementwise
steps only multiply coefficients. Sums combine rows into new ones; and a wide row that would be copied many
times (a price index in every demand equation) is *lifted*: it becomes one more unknown, with an equation
of its own. That is what keeps the matrix sparse.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from labmod.equations.graph import rearrange
from labmod.equations.rules import PARTIALS
from labmod.equations.simplify import pick
from labmod.equations.tape import Step

Term = tuple[np.ndarray, Any]  # rows of the pool and coefficients, which both broadcast to the step's shape

_EMPTY_ROW = np.array(0, dtype=np.int32)
_MOST_TERMS = 6
_WIDEST_ROW = 24
_MOST_COPIES = 16


class Side(NamedTuple):
    """Some cells (None for all) of a step, each with a weight."""

    step: Step
    cells: np.ndarray | None
    weights: Any


def jacobian(
    steps: Sequence[Step],
    blocks: Sequence[Sequence[Side]],
    unknowns: np.ndarray,
    state_size: int,
    *,
    lift: bool,
) -> sparse.csr_array:
    """Differentiate each block, a weighted sum of sides, by the ``unknowns`` cells of the state.

    ``steps`` is the blocks' schedule, just played. Lifted unknowns and their equations come last.
    """
    pool = _Pool(len(unknowns))
    own_rows = np.zeros(state_size, np.int32)
    own_rows[unknowns] = np.arange(1, len(unknowns) + 1)
    copies = _copies(steps)
    last_use = {arg: step for step in steps for arg in step.args}
    outputs = {side.step for block in blocks for side in block}
    terms: dict[Step, list[Term]] = {}
    with np.errstate(all="ignore"):
        for step in steps:
            shape = step.value.shape
            if step.kind == "input":
                rows = own_rows[step.detail].reshape(shape)
                terms[step] = [(rows, 1.0)] if rows.any() else []
                continue
            inner = [terms[arg] for arg in step.args]
            matrix = None
            if not any(inner):
                found = []
            elif step.kind == "linear":
                matrix = _through(step.detail, inner[0], step.args[0].value.shape)
            else:
                found = _RULES[step.kind](step, inner)
                if len(found) > _MOST_TERMS or (
                    len(found) > 2 and len(found) * (copies[step] - 1) > _MOST_COPIES
                ):
                    present = (
                        np.ones(step.value.size, bool) if step.absent is None else ~step.absent.reshape(-1)
                    )
                    matrix = _through(_Selection.of(present), found, shape)
            if matrix is not None:
                found = [(pool.add(matrix, copies[step], lift).reshape(shape), 1.0)]
            terms[step] = found
            for arg in step.args:
                if last_use[arg] is step and arg not in outputs:
                    terms.pop(arg, None)
        return pool.finish([_block(block, terms) for block in blocks])


def _copies(steps: Sequence[Step]) -> dict[Step, float]:
    """How many times broadcasting will copy each cell of a step before the next sum."""
    copies = dict.fromkeys(steps, 1.0)
    for step in reversed(steps):
        for arg in step.args:
            if step.kind == "linear":
                spread = step.detail.nnz / max(arg.value.size, 1)
            else:
                spread = copies[step] * (
                    1 if step.kind == "concat" else step.value.size / max(arg.value.size, 1)
                )
            copies[arg] = max(copies[arg], spread)
    return copies


def _apply(step: Step, inner: list[list[Term]]) -> list[Term]:
    merged: dict[int, Term] = {}
    values = [arg.value for arg in step.args]
    for partial, terms in zip(PARTIALS.get(step.detail, ()), inner, strict=False):
        slope = partial(step.value, *values) if terms else None
        is_one = isinstance(slope, float) and slope == 1
        for rows, coefficient in terms:
            coefficient = coefficient if is_one else coefficient * slope
            if id(rows) in merged:
                coefficient = coefficient + merged[id(rows)][1]
            merged[id(rows)] = (rows, coefficient)
    return list(merged.values())


def _view(step: Step, inner: list[list[Term]]) -> list[Term]:
    if step.detail[0] == "broadcast_to":
        return inner[0]
    shape = step.args[0].value.shape

    def moved(array: Any) -> Any:
        if not np.ndim(array):
            return array
        return rearrange(array if array.shape == shape else np.broadcast_to(array, shape), step.detail)

    return [(moved(rows), moved(coefficient)) for rows, coefficient in inner[0]]


def _padded(inner: Sequence[list[Term]]) -> list[tuple[Term, ...]]:
    """The n-th terms of several steps together, with empty terms where a step has fewer."""
    most = max(map(len, inner))
    return list(zip(*([*terms, *[(_EMPTY_ROW, 0.0)] * (most - len(terms))] for terms in inner), strict=True))


def _select(step: Step, inner: list[list[Term]]) -> list[Term]:
    holds = step.args[0].value != 0
    if holds.all() or not holds.any():
        return inner[1 if holds.all() else 2]
    return [(np.where(holds, a[0], b[0]), np.where(holds, a[1], b[1])) for a, b in _padded(inner[1:])]


def _concat(step: Step, inner: list[list[Term]]) -> list[Term]:
    def joined(arrays: Sequence[Any]) -> np.ndarray:
        parts = [
            np.broadcast_to(array, arg.value.shape) for array, arg in zip(arrays, step.args, strict=True)
        ]
        return np.concatenate(parts, step.detail)

    return [(joined([t[0] for t in terms]), joined([t[1] for t in terms])) for terms in _padded(inner)]


_RULES = {"apply": _apply, "view": _view, "select": _select, "concat": _concat}


class _Selection(NamedTuple):
    """The three arrays of a CSR matrix, without the cost of building one."""

    data: Any
    indices: Any
    indptr: np.ndarray

    @classmethod
    def of(cls, present: np.ndarray) -> "_Selection":
        return cls(1.0, np.flatnonzero(present), np.concatenate([[0], np.cumsum(present)]))


def _through(matrix: Any, terms: Sequence[Term], shape: tuple[int, ...]) -> _Selection:
    """``matrix`` times a derivative, as a matrix over the pool's rows."""
    rows = np.empty((matrix.indptr[-1], len(terms)), np.int32)
    data = np.empty(rows.shape)
    for number, (pool_rows, coefficient) in enumerate(terms):
        rows[:, number] = pick(pool_rows, shape, matrix.indices)
        picked = pick(coefficient, shape, matrix.indices) if np.ndim(coefficient) else coefficient
        data[:, number] = matrix.data * picked
    return _Selection(data, rows, matrix.indptr * len(terms))


def _block(sides: Sequence[Side], terms: Mapping[Step, list[Term]]) -> _Selection:
    first = sides[0]
    count = first.step.value.size if first.cells is None else len(first.cells)
    parts = [
        _through(
            _Selection(side.weights, side.cells, np.array([count])), terms[side.step], side.step.value.shape
        )
        for side in sides
    ]
    data = np.hstack([part.data for part in parts])
    return _Selection(data, np.hstack([part.indices for part in parts]), np.arange(count + 1) * data.shape[1])


class _Pool:
    """Rows of derivatives by the unknowns. Row 0 is empty; then come the unknowns' own."""

    def __init__(self, unknowns: int) -> None:
        self.columns = unknowns
        self._rows, self._entries = unknowns + 1, unknowns
        self._slopes = np.ones(unknowns)
        self._indices = np.arange(unknowns, dtype=np.int32)
        self._indptr = np.concatenate([[0], np.arange(unknowns + 1)]).astype(np.int32)
        self._lifted: list[sparse.csr_array] = []

    def add(self, combination: _Selection, copies: float, lift: bool) -> np.ndarray:
        """Store combinations of rows, lifting the wide ones; gives their row numbers."""
        matrix = self._combine(combination)
        widths = np.diff(matrix.indptr)
        wide = (widths > _WIDEST_ROW) | ((widths > 2) & (widths * (copies - 1) > _MOST_COPIES))
        data, indices = matrix.data, matrix.indices
        if lift and (count := int(np.count_nonzero(wide))):
            self._lifted.append(matrix if count == len(wide) else matrix[wide])
            firsts = matrix.indptr[:-1][wide]
            kept = np.repeat(~wide, widths)
            kept[firsts] = True
            data, indices = data.copy(), indices.copy()
            data[firsts], indices[firsts] = 1.0, self.columns + np.arange(count)
            data, indices, widths = data[kept], indices[kept], np.where(wide, 1, widths)
            self.columns += count
        numbers = np.where(widths > 0, self._rows + np.arange(len(widths), dtype=np.int32), _EMPTY_ROW)
        self._slopes = _appended(self._slopes, self._entries, data)
        self._indices = _appended(self._indices, self._entries, indices)
        self._indptr = _appended(self._indptr, self._rows + 1, self._entries + np.cumsum(widths))
        self._rows += len(widths)
        self._entries += len(data)
        return numbers

    def finish(self, blocks: Sequence[_Selection]) -> sparse.csr_array:
        widths = np.concatenate([[0], *(np.diff(block.indptr) for block in blocks)])
        data = np.concatenate([np.empty(0), *(block.data.reshape(-1) for block in blocks)])
        rows = np.concatenate([np.empty(0, np.int32), *(block.indices.reshape(-1) for block in blocks)])
        parts = [self._combine(_Selection(data, rows, np.cumsum(widths))), *self._lifted]
        for part in parts:
            part.resize((part.shape[0], self.columns))
        matrix = sparse.vstack(parts, format="csr")
        own = np.arange(parts[0].shape[0] - matrix.shape[0], 0, dtype=np.int32)
        definitions = (np.ones(len(own)), (own + matrix.shape[0], own + matrix.shape[1]))
        return matrix - sparse.csr_array(definitions, shape=matrix.shape)

    def _combine(self, combination: _Selection) -> sparse.csr_array:
        data = combination.data.reshape(-1)
        if not np.isfinite(data).all():
            # A zero flow under a root gives 0 x infinity, and does not move.
            data = np.nan_to_num(data, nan=0.0, posinf=1e30, neginf=-1e30)
        arrays = (data, combination.indices.reshape(-1), combination.indptr.astype(np.int32))
        left = sparse.csr_array(arrays, shape=(len(combination.indptr) - 1, self._rows))
        stored = (
            self._slopes[: self._entries],
            self._indices[: self._entries],
            self._indptr[: self._rows + 1],
        )
        return left @ sparse.csr_array(stored, shape=(self._rows, self.columns))


def _appended(buffer: np.ndarray, used: int, more: np.ndarray) -> np.ndarray:
    needed = used + len(more)
    if needed > len(buffer):
        grown = np.empty(needed * 3 // 2, buffer.dtype)
        grown[:used] = buffer[:used]
        buffer = grown
    buffer[used:needed] = more
    return buffer
