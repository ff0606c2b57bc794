"""A sparse LU factorisation suited to economy-wide models.

Most unknowns (a wage for each job and skill) touch only a few others, around a small core in which
everything touches everything. Whole sets of such unknowns are eliminated at once, by sparse products, and
the core that remains goes to LAPACK, or to SuperLU if it is still large and sparse.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import lapack

from labmod.equations.products import add_product

_PIVOT_THRESHOLD = 0.1  # of the row's largest entry
_WORTH_A_LEVEL = 30_000  # pivots times unknowns, below which the core solves them more quickly
_LARGE = 5000  # unknowns, from which SuperLU is quicker than many thin levels
_TINY_PIVOT = 1e-15  # stands in for zero, so that a singular matrix shows the directions in which it is


class Level(NamedTuple):
    pivot_rows: np.ndarray
    pivot_columns: np.ndarray
    other_rows: np.ndarray
    other_columns: np.ndarray
    pivots: np.ndarray
    lower: sparse.csr_array  # other rows, pivot columns, negated
    upper: sparse.csr_array  # pivot rows, other columns, divided by the pivots and negated


class Factorisation:
    """Of a square matrix whose rows and columns are already scaled."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.size = matrix.shape[0]
        self.levels: list[Level] = []
        while (size := matrix.shape[0]) ** 2 > _WORTH_A_LEVEL and matrix.nnz < 0.3 * size**2:
            rows, columns, pivots = _independent_pivots(matrix)
            if len(rows) * size < _WORTH_A_LEVEL or len(rows) < size / (200 if size < _LARGE else 40):
                break
            other_rows, other_columns = _others(size, rows), _others(size, columns)
            rest = matrix[other_rows]
            upper = matrix[rows][:, other_columns]
            upper.data /= np.repeat(-pivots, np.diff(upper.indptr))
            lower = rest[:, columns]
            matrix = rest[:, other_columns] + lower @ upper
            self.levels.append(Level(rows, columns, other_rows, other_columns, pivots, -lower, upper))
        is_dense = size <= 1500 or (matrix.nnz > 0.02 * size**2 and size <= 20_000)
        self.core = matrix
        self._solve_core = _dense_core(matrix) if is_dense else sparse_solver(matrix)

    def solve(self, right: np.ndarray) -> np.ndarray:
        heads = []
        for level in self.levels:
            heads.append(right[level.pivot_rows] / level.pivots)
            right = add_product(level.lower, heads[-1], right[level.other_rows])
        solution = self._solve_core(right, False)
        for level, head in zip(reversed(self.levels), reversed(heads), strict=True):
            whole = np.empty(len(head) + len(solution))
            whole[level.other_columns] = solution
            whole[level.pivot_columns] = add_product(level.upper, solution, head)
            solution = whole
        return solution

    def solve_columns(self, right: np.ndarray) -> np.ndarray:
        """As `solve`, for each column of a matrix."""
        heads = []
        for level in self.levels:
            heads.append(right[level.pivot_rows] / level.pivots[:, None])
            right = right[level.other_rows] + level.lower @ heads[-1]
        solution = self._solve_core(right, False)
        for level, head in zip(reversed(self.levels), reversed(heads), strict=True):
            whole = np.empty((len(head) + len(solution), head.shape[1]))
            whole[level.other_columns], whole[level.pivot_columns] = solution, head + level.upper @ solution
            solution = whole
        return solution

    def solve_transposed(self, right: np.ndarray) -> np.ndarray:
        """For a vector, or for each column of a matrix."""
        heads = []
        for level in self.levels:
            heads.append(right[level.pivot_columns])
            right = right[level.other_columns] + level.upper.T @ heads[-1]
        solution = self._solve_core(right, True)
        for level, head in zip(reversed(self.levels), reversed(heads), strict=True):
            whole = np.empty((len(head) + len(solution), *head.shape[1:]))
            whole[level.other_rows] = solution
            whole[level.pivot_rows] = ((head + level.lower.T @ solution).T / level.pivots).T
            solution = whole
        return solution


def _others(size: int, taken: np.ndarray) -> np.ndarray:
    free = np.ones(size, bool)
    free[taken] = False
    return np.flatnonzero(free)


def _independent_pivots(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Large entries that cause little fill, no two of which share a row, a column or a crossing entry."""
    size, columns = matrix.shape[0], matrix.indices
    if not matrix.nnz:
        return columns, columns, matrix.data
    widths = np.diff(matrix.indptr)
    filled = np.flatnonzero(widths)
    starts = matrix.indptr[filled]
    sizes = np.abs(matrix.data)
    is_large = sizes >= np.repeat(_PIVOT_THRESHOLD * np.maximum.reduceat(sizes, starts), widths[filled])
    heights = np.bincount(columns, minlength=size)

    # Each row offers its large entry in the shortest column; the position rides in the low bits.
    offers = np.where(is_large & (sizes > 0), heights[columns], size + 1) << 32 | np.arange(matrix.nnz)
    entries = np.minimum.reduceat(offers, starts) & 0xFFFFFFFF
    fill = (widths[filled] - 1) * (heights[columns[entries]] - 1)
    cheap = np.flatnonzero((fill <= max(36, 4 * np.quantile(fill, 0.2))) & (sizes[entries] > 0))
    # Ties fall at random, or a chain of equal pivots would give up only one at a time.
    ranked = cheap[np.argsort(fill[cheap] + np.random.default_rng(0).random(len(cheap)))]
    rows, entries = filled[ranked], entries[ranked]

    rank_of_row, rank_of_column = np.full(size, -1, np.int32), np.full(size, -1, np.int32)
    rank_of_column[columns[entries][::-1]] = np.arange(len(rows))[::-1]
    is_open = rank_of_column[columns[entries]] == np.arange(len(rows))
    rank_of_row[rows[is_open]] = np.flatnonzero(is_open)
    first, second = np.repeat(rank_of_row, widths), rank_of_column[columns]
    clash = (first >= 0) & (second >= 0) & (first != second)
    better, worse = np.minimum(first[clash], second[clash]), np.maximum(first[clash], second[clash])

    chosen = np.zeros(len(rows), bool)
    for _ in range(3):
        winners = is_open.copy()
        winners[worse] = False
        chosen |= winners
        is_open &= ~winners
        is_open[worse[winners[better]]] = False
        live = is_open[better] & is_open[worse]
        better, worse = better[live], worse[live]
    order = np.argsort(rows[chosen])
    entries = entries[chosen][order]
    return rows[chosen][order], columns[entries].astype(np.intp), matrix.data[entries]


def _dense_core(matrix: sparse.csr_array) -> Callable[[np.ndarray, bool], np.ndarray]:
    if not matrix.shape[0]:
        return lambda right, _: right
    factors, order, _ = lapack.dgetrf(matrix.toarray(order="F"), overwrite_a=True)
    zeros = np.flatnonzero(np.abs(factors.diagonal()) < _TINY_PIVOT)
    factors[zeros, zeros] = _TINY_PIVOT
    return lambda right, transposed: lapack.dgetrs(factors, order, right, trans=int(transposed))[0]


def sparse_solver(matrix: sparse.csr_array) -> Callable[[np.ndarray, bool], np.ndarray]:
    from scipy.sparse.linalg import splu

    try:
        factors = splu(matrix.tocsc())
    except RuntimeError:  # exactly singular
        nudge = sparse.diags_array(1e-13 * (1 + np.random.default_rng(0).random(matrix.shape[0])))
        factors = splu((matrix + nudge).tocsc())
    return lambda right, transposed: factors.solve(right, "T" if transposed else "N")
