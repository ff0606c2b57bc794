"""The Jacobian at one point, scaled so that its entries are elasticities, and factorised.

An equation whose sides have one sign is measured as the log of their ratio, and an unknown that is far from
zero moves in proportion to itself. Such a Jacobian hardly changes as prices rise or the economy grows, so
one factorisation serves many solves. The rest are measured against the size of the terms around them,
which makes the solver blind to the units of the data.
"""

import copy
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sparse

from labmod.solve.period.equations import Problem
from labmod.solve.period.factorisation import Factorisation

_FLOOR = 1e-6  # of a first scale, below which a shrinking flow keeps that much as its scale
SINGULAR = 1e8  # a solution this many times larger than its residual means nothing at a tolerance of 1e-9
_FAR_FROM_ZERO = 0.02
_SUSPECT = 1e13  # times an unknown's value, which it would take to matter
_MOST_SUSPECTS = 5


class Linearisation:
    """Of a problem as it now stands. ``binding`` says which limits hold as equations.

    One that ``is_plain`` takes no logarithms.
    """

    def __init__(
        self,
        problem: Problem,
        binding: np.ndarray,
        cells: np.ndarray | None = None,
        *,
        is_plain: bool = False,
    ) -> None:
        self.problem, self.binding = problem, binding
        sides, state = problem.sides, problem.tape.state
        is_own = cells is None
        cells = problem.unknowns if cells is None else cells
        values, left, right = state[cells], sides.left, sides.right
        first_rows, first_columns = problem.first_scales if is_own else (0.0, 0.0)

        sizes = np.maximum(sides.magnitudes(), _FLOOR * first_rows)
        # Where the equations hold to rounding, a redundant one would be far more singular than the limit.
        self._most_growth = SINGULAR * (20 if (np.abs(left - right) <= 1e-13 * sizes).all() else 1)
        smaller = np.minimum(np.abs(left), np.abs(right))
        self.log_rows = ((left > 0) == (right > 0)) & (smaller > _FAR_FROM_ZERO * sizes) & (not is_plain)
        self.log_rows[self.straight_rows()] = False
        with np.errstate(all="ignore"):
            middle = left * np.sqrt(right / left)
            weights = [np.where(self.log_rows, middle / side, 1.0) for side in (left, right)]
        matrix = self.differentiate(cells, *weights)

        sizes, typical, lifted = _scales(abs(matrix), sizes, np.abs(values), _FLOOR * first_columns)
        for column in _cancelled(problem, cells, typical):
            matrix.data[matrix.indices == column] = 0
            typical[column] = abs(values[column]) or 1.0
        self.log_columns = (np.abs(values) >= typical) & (not is_plain)
        self.log_columns[: len(problem.unknowns)] &= ~problem.signed
        self.row_scales = np.where(self.log_rows, middle, sizes)
        self.column_scales = np.where(self.log_columns, values, typical)
        if is_own and not np.ndim(first_rows):
            problem.first_scales = (np.abs(self.row_scales), typical)

        rows = np.concatenate([self.row_scales, lifted])
        columns = np.concatenate([self.column_scales, lifted])
        matrix.data *= columns[matrix.indices] / np.repeat(rows, np.diff(matrix.indptr))
        self._all_binding, self.lifted_scales = matrix, lifted

    def straight_rows(self) -> np.ndarray:
        return self.problem.limit_rows

    def differentiate(self, cells: np.ndarray, left: np.ndarray, right: np.ndarray) -> sparse.csr_array:
        return self.problem.sides.jacobian(cells, len(self.problem.tape.state), left, right)

    def with_binding(self, binding: np.ndarray) -> Self:
        if np.array_equal(binding, self.binding):
            return self
        other = copy.copy(self)
        other.binding = binding
        for derived in ("matrix", "factors", "is_singular"):
            other.__dict__.pop(derived, None)
        return other

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """A slack limit's row says that its partner is zero."""
        matrix, slack = self._all_binding, ~self.binding
        if not slack.any():
            return matrix
        rows, columns = self.problem.limit_rows[slack], self.problem.limit_columns[slack]
        kept = np.ones(matrix.shape[0])
        kept[rows] = 0
        units = (np.ones(len(rows)), (rows.astype(np.int32), columns.astype(np.int32)))
        return sparse.diags_array(kept, format="csr") @ matrix + sparse.csr_array(units, shape=matrix.shape)

    @cached_property
    def factors(self) -> Factorisation:
        return Factorisation(self.matrix)

    def step(self, residual: np.ndarray) -> np.ndarray:
        """Newton's step. Lifted unknowns are computed, not guessed, so their residuals are zero."""
        padded = np.zeros(self.factors.size)
        np.negative(residual, out=padded[: len(residual)])
        return self.factors.solve(padded)[: len(residual)]

    @cached_property
    def is_singular(self) -> bool:
        probes = np.random.default_rng(0).standard_normal((2, len(self.row_scales)))
        with np.errstate(all="ignore"):
            return not all(np.abs(self.step(probe)).max(initial=0) < self._most_growth for probe in probes)


def _cancelled(problem: Problem, cells: np.ndarray, typical: np.ndarray) -> list[int]:
    """The unknowns whose slopes are mere rounding, as that of ``rate`` in ``rate * a == rate * b``.

    Scaling would make such a slope look sound. Only moving the unknown tells it from a tiny true one.
    """
    values = problem.tape.state[cells]
    leverage = typical / np.where(values == 0, 1.0, np.abs(values))
    suspects = np.flatnonzero(leverage > _SUSPECT)
    if not len(suspects):
        return []
    point, before, found = problem.current_point(), problem.sides.errors(0), []
    for column in suspects[np.argsort(-leverage[suspects])[:_MOST_SUSPECTS]]:
        moved = point.copy()
        moved[cells[column]] += 1e-3 * typical[column]
        problem.load(moved)
        if np.allclose(problem.sides.errors(0), before, rtol=0, atol=1e-12):
            found.append(column)
    problem.load(point)
    return found


def _scales(
    slopes: sparse.csr_array, rows: np.ndarray, values: np.ndarray, least: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A size for every row, unknown and lifted unknown.

    An unknown's size is its value, unless that is near zero. Then it is the least amount of it that would
    matter to some equation. A row with no terms yet takes its size from its unknowns in turn.
    """
    count, own = len(rows), len(values)
    definitions = slopes[count:]
    into_lifted, among_lifted = definitions[:, :own], definitions[:, own:]
    among_lifted.setdiag(0)

    def lifted_from(sizes: np.ndarray) -> np.ndarray:
        direct = lifted = into_lifted @ sizes
        while not np.array_equal(lifted, lifted := direct + among_lifted @ lifted, equal_nan=True):
            pass  # each lifted unknown uses only earlier ones, so this ends
        return lifted

    sizes, known, lifted = values.copy(), np.zeros(own, bool), lifted_from(values)
    for attempt in range(8):
        every_row = np.concatenate([rows, lifted])
        inverse = np.divide(1, every_row, out=np.zeros(len(every_row)), where=every_row > 0)
        influence = np.zeros(slopes.shape[1])
        np.maximum.at(influence, slopes.indices, slopes.data * np.repeat(inverse, np.diff(slopes.indptr)))
        found = ~known & (influence[:own] > 0)
        matters = np.maximum(1 / np.where(found, influence[:own], 1.0), least)
        is_last = attempt == 7 or (attempt > 0 and not found.any())
        settled = ~known if is_last else found
        is_near_zero = settled & np.where(found, values < _FAR_FROM_ZERO * matters, values == 0)
        if is_near_zero.any():
            sizes = np.where(is_near_zero, matters, sizes)
            lifted = lifted_from(sizes)
        known |= settled
        if not rows.all():
            rows = np.where(rows > 0, rows, (slopes @ np.concatenate([sizes, lifted]))[:count])
        if known.all():
            break
    return np.where(rows > 0, rows, 1.0), sizes, np.where(lifted > 0, lifted, 1.0)
