"""Newton's step for all lanes, from one factorisation of the careful solver's."""

import numpy as np
import scipy.sparse as sparse

from labmod.solve.batch.cells import Unsupported
from labmod.solve.batch.compiled import iterating, lanes
from labmod.solve.batch.compiled.lanes import LANES
from labmod.solve.period.factorisation import Factorisation
from labmod.solve.period.jacobian import Linearisation

_LARGEST_CORE = 2000  # unknowns, whose inverse takes 32 MB
_CANCELLED = 0.1  # of its terms, below which a side may well change sign in another lane


class Steps:
    """Made at the solution that the problem has loaded. Only some ``rows`` and ``columns`` are iterated on.

    The others belong to substituted variables. Their residuals are zero, and their steps are not needed.
    """

    def __init__(self, linearisation: Linearisation, rows: np.ndarray, columns: np.ndarray) -> None:
        problem, sides = linearisation.problem, linearisation.problem.sides
        smaller, sizes = np.minimum(np.abs(sides.left), np.abs(sides.right)), sides.magnitudes()
        self.log_rows = (linearisation.log_rows & (smaller > _CANCELLED * sizes))[rows]
        self.empty_rows = (sizes == 0)[rows]
        self.log_columns = linearisation.log_columns[columns]
        self.row_scales, self.column_scales = (
            linearisation.row_scales[rows],
            linearisation.column_scales[columns],
        )
        self._solver = solver = _Elimination(linearisation.factors)
        self.work, self.places = solver.work, solver.solution[columns]
        self._rows = rows.astype(np.uint32)

        # A lane in which other limits bind has other rows in its matrix, which Woodbury's formula swaps in.
        self._binding, count = linearisation.binding[:, None], len(linearisation.binding)
        others = linearisation.with_binding(~linearisation.binding).matrix[problem.limit_rows]
        self._other_rows = sparse.csr_array(
            (others.data, solver.solution[others.indices].astype(np.int32), others.indptr),
            (count, len(solver.work)),
        )
        self._responses: dict[int, np.ndarray] = {}  # of all the other rows, to one limit's residual
        self._inverses: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

    def solve(self, residual: np.ndarray, binding: np.ndarray, active: np.ndarray) -> None:
        """Leave the step in ``work``, at ``places``."""
        differs = (binding != self._binding) & active
        swaps = {lane: self._swap(differs[:, lane]) for lane in np.flatnonzero(differs.any(axis=0))}
        self._solver.solve(self._rows, residual)
        if swaps:
            left, residual = self._other_rows @ self.work + residual[: len(binding)], residual.copy()
            for lane, (limits, inverse) in swaps.items():
                residual[limits, lane] -= inverse @ left[limits, lane]
            self._solver.solve(self._rows, residual)

    def _swap(self, differs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if (key := differs.tobytes()) not in self._inverses:
            limits = np.flatnonzero(differs)
            new = [limit for limit in limits.tolist() if limit not in self._responses]
            for start in range(0, len(new), LANES):
                some = new[start : start + LANES]
                self._solver.solve(self._rows[some], np.eye(len(some), LANES))
                self._responses.update(zip(some, (self._other_rows @ self.work).T, strict=False))
            matrix = np.array([self._responses[limit][limits] for limit in limits.tolist()]).T
            try:
                inverse = np.linalg.inv(matrix)
            except np.linalg.LinAlgError:
                inverse = np.full(matrix.shape, np.nan)
            if len(self._inverses) > 64:
                self._inverses.clear()
            self._inverses[key] = limits, inverse
        return self._inverses[key]


class _Elimination:
    """Solves for minus a residual. ``work`` holds the rows, the core's two sides, and the other unknowns."""

    def __init__(self, factors: Factorisation) -> None:
        self._size, core = factors.size, factors.core.shape[0]
        if core > _LARGEST_CORE:
            raise Unsupported("the dense part of the Jacobian is too large")
        size, padded = factors.size, core + -core % 4
        first = size + core + padded
        self.work, self.solution = lanes.zeros(first + size), np.arange(first, first + size, dtype=np.uint32)
        self._right, self._answer = self.work[size : size + core], self.work[size + core : first]

        rows, columns, levels = np.arange(size), np.arange(size), []
        for level in factors.levels:
            pivots = rows[level.pivot_rows], columns[level.pivot_columns]
            rows, columns = rows[level.other_rows], columns[level.other_columns]
            levels.append((level, *pivots, rows, columns))
        self.solution[columns] = np.arange(size + core, size + 2 * core)
        forward, back = [], []
        for level, pivot_rows, pivot_columns, other_rows, other_columns in levels:
            lower = sparse.csr_array(level.lower @ sparse.diags_array(1 / level.pivots))
            changed = np.flatnonzero(np.diff(lower.indptr))
            forward.append(
                self._lines(other_rows[changed], other_rows[changed], 1.0, lower[changed], pivot_rows)
            )
            targets, sources = self.solution[pivot_columns], self.solution[other_columns]
            back.append(self._lines(targets, pivot_rows, -1 / level.pivots, level.upper, sources))
        nothing = sparse.csr_array((core, 0))
        forward.append(self._lines(np.arange(size, size + core), rows, -1.0, nothing, np.empty(0, int)))
        back.append(self._lines(rows[:0], rows[:0], 1.0, nothing[:0], rows[:0]))
        self._forward, self._back = _program(forward), _program(back[::-1])
        inverse = np.zeros((padded, core))
        inverse[:core] = np.linalg.inv(factors.core.toarray())
        self._panels = np.ascontiguousarray(inverse.reshape(padded // 4, 4, core).transpose(0, 2, 1))

    def _lines(
        self,
        targets: np.ndarray,
        own: np.ndarray,
        weight: np.ndarray | float,
        matrix: sparse.csr_array,
        sources: np.ndarray,
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """``work[targets] = weight * work[own] + matrix @ work[sources]``."""
        shape = len(targets), len(self.work)
        rest = sparse.csr_array((matrix.data, sources[matrix.indices].astype(np.intp), matrix.indptr), shape)
        return targets, rest + sparse.csr_array(
            (weight * np.ones(len(own)), own, np.arange(len(own) + 1)), shape
        )

    def solve(self, rows: np.ndarray, residual: np.ndarray) -> None:
        iterating.scatter(self.work, self._size, rows, residual)
        iterating.eliminate(self.work, *self._forward)
        iterating.multiply(self._panels, self._right, self._answer)
        iterating.eliminate(self.work, *self._back)


def _program(lines: list[tuple[np.ndarray, sparse.csr_array]]) -> tuple[np.ndarray, ...]:
    targets, matrix = (
        np.concatenate([each[0] for each in lines]),
        sparse.vstack([each[1] for each in lines], "csr"),
    )
    return (*(each.astype(np.uint32) for each in (targets, matrix.indptr[1:], matrix.indices)), matrix.data)
