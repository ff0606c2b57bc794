"""Which unknowns nothing determines, and which equations conflict."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from labmod.solve.period.equations import Block, Problem, blocks_of
from labmod.solve.period.factorisation import Factorisation
from labmod.solve.period.jacobian import SINGULAR, Linearisation

INVOLVED = 1e-6  # the least weight that is more than rounding


class Faults(NamedTuple):
    """Weights run from 0 (not involved) to 1."""

    undetermined: np.ndarray  # for each unknown
    conflicting: np.ndarray  # for each equation
    unmatched: int  # unknowns that can be given no equation of their own
    exogenous: list[Block]
    relief: np.ndarray  # for each exogenous cell: how much freeing it would ease the conflict
    unmoved: np.ndarray  # for each equation: whether no unknown moves it


def find_faults(problem: Problem, binding: np.ndarray) -> Faults:
    """At the point that the problem has loaded."""
    closure, rows, unknowns = problem.closure, problem.sides.count, len(problem.unknowns)
    exogenous = blocks_of((q.name, q.axes, closure.is_fixed(q) & ~q.node.missing) for q in problem.leaves)
    cells = np.concatenate([problem.unknowns, problem.cells_of(exogenous)])
    wide = Linearisation(problem, binding, cells).matrix
    matrix = wide[:, np.r_[:unknowns, len(cells) : wide.shape[1]]]
    matrix.eliminate_zeros()

    loose_columns, tight_rows, unmatched = dulmage_mendelsohn(matrix)
    right, left = null_directions(matrix, rows, unknowns)
    undetermined = np.maximum(np.abs(right[:unknowns]), 2 * INVOLVED * loose_columns[:unknowns])
    conflicting = np.maximum(np.abs(left[:rows]), 2 * INVOLVED * tight_rows[:rows])
    relief = np.abs(wide.T @ left)[unknowns : len(cells)]
    return Faults(undetermined, conflicting, unmatched, exogenous, relief, np.diff(matrix.indptr)[:rows] == 0)


def dulmage_mendelsohn(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, int]:
    """The under-determined columns and over-determined rows, from the pattern alone."""
    from scipy.sparse.csgraph import dijkstra

    def reached(pattern: sparse.csr_array, owner: np.ndarray) -> np.ndarray:
        """Rows that alternating paths reach from an unmatched row; ``owner`` is each column's row."""
        size = pattern.shape[0]
        unmatched = np.setdiff1d(np.arange(size), owner)
        if not len(unmatched):
            return np.zeros(size, bool)
        sources = np.repeat(np.arange(size, dtype=np.int32), np.diff(pattern.indptr))
        targets = owner[pattern.indices]
        edges = (sources[targets >= 0], targets[targets >= 0])
        paths = sparse.csr_array((np.ones(len(edges[0])), edges), shape=(size, size))
        return np.isfinite(dijkstra(paths, indices=unmatched, unweighted=True, min_only=True))

    row_of_column = _matching(matrix)
    matched = np.flatnonzero(row_of_column >= 0)
    column_of_row = np.full(matrix.shape[0], -1, np.int32)
    column_of_row[row_of_column[matched]] = matched
    loose = reached(matrix.T.tocsr(), column_of_row)
    return loose, reached(matrix, row_of_column), matrix.shape[1] - len(matched)


def _matching(matrix: sparse.csr_array) -> np.ndarray:
    """Each column's row in a largest matching, or -1. As a flow, since scipy's own can take many minutes."""
    from scipy.sparse.csgraph import maximum_flow

    rows, columns = matrix.shape
    source, sink = rows + columns, rows + columns + 1
    entries, inner = matrix.tocoo(), np.arange(rows + columns)
    tails = np.concatenate([np.full(rows, source), entries.row, inner[rows:]]).astype(np.int32)
    heads = np.concatenate([inner[:rows], rows + entries.col, np.full(columns, sink)]).astype(np.int32)
    network = sparse.csr_array((np.ones(len(tails), np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    pairs = (maximum_flow(network, source, sink).flow[:rows, rows:source] > 0).tocoo()
    row_of_column = np.full(columns, -1, np.int32)
    row_of_column[pairs.col] = pairs.row
    return row_of_column


def null_directions(matrix: sparse.csr_array, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """A change of unknowns that moves no equation, and a sum of equations that no unknown moves."""
    square, size = matrix.copy(), max(matrix.shape)
    square.resize((size, size))
    factors = Factorisation(square)
    directions = []
    for solve, length, own in (
        (factors.solve, matrix.shape[1], columns),
        (factors.solve_transposed, matrix.shape[0], rows),
    ):
        with np.errstate(all="ignore"):
            found = np.nan_to_num(solve(np.random.default_rng(0).uniform(0.5, 1.5, size)))
        largest = np.abs(found[:own]).max(initial=0)
        # The padding is singular too, and that says nothing about the model.
        is_real = largest > max(SINGULAR / 10, INVOLVED * np.abs(found[length:]).max(initial=0))
        directions.append(found[:length] / largest if is_real else np.zeros(length))
    return directions[0], directions[1]
