"""The linear equations of all the years together, and two ways to solve them.

A vector has a row for each year: that year's unknowns, and then the future that it takes in. The past follows
from the years before. ``joins`` has, for each year, the scale of what is handed to it over its own scale.
"""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import lapack

from labmod.solve.foresight.slopes import LARGE, Entries, Slopes
from labmod.solve.period.factorisation import sparse_solver

_MOST_WHOLE = 30_000  # unknowns in all years, up to which one factorisation is quick
_MOST_DENSE = 5e7  # cells that the elimination may keep


class WholeStack:
    """One sparse factorisation. It serves also where only a later year settles one of a year's unknowns."""

    def __init__(self, years: Sequence[Slopes], joins: np.ndarray) -> None:
        links, self._own = years[0].links, len(years[0].column_scales)
        past, slots = links.past_size, links.past_size + links.future_size
        self._past, self._future = past, links.future_size
        blocks = {
            year: (
                Entries.of(year.matrix, year.rows_by_taken),
                Entries.of(year.handed_by_own, year.handed_by_taken),
            )
            for year in set(years)
        }
        self._starts = starts = np.cumsum([0, *(blocks[year][0].height + slots for year in years)])
        diagonal = (starts[1:, None] + np.arange(-slots, 0)).reshape(-1)
        parts = [(np.ones(len(diagonal)), diagonal, diagonal)]
        for number, year in enumerate(years):
            (own, handed), start = blocks[year], starts[number]
            parts.append((own.data, start + own.row, start + own.col))
            is_last = number == len(years) - 1
            # Each part of what is handed on: the year that takes it, its rows, and its first slot there.
            for taker, first, stop, slot in (
                (number + 1, 0, past, 0),
                (number - 1, past, slots, past),
                (number if is_last else -1, slots, handed.height, past),
            ):
                if 0 <= taker < len(years):
                    picked = (handed.row >= first) & (handed.row < stop)
                    taken = handed.row[picked] - first + slot
                    data = -handed.data[picked] * joins[taker, taken]
                    parts.append((data, starts[taker + 1] - slots + taken, start + handed.col[picked]))
        data, rows, columns = (np.concatenate(part) for part in zip(*parts, strict=True))
        self._solve = sparse_solver(sparse.csr_array((data, (rows, columns)), shape=(starts[-1], starts[-1])))
        self._places = np.hstack(
            [starts[:-1, None] + np.arange(self._own), starts[1:, None] + np.arange(-self._future, 0)]
        )

    def step(self, residual: np.ndarray, past: np.ndarray | None = None) -> np.ndarray:
        """Newton's step, with the first year's past moved by ``past``."""
        right = np.zeros(self._starts[-1])
        right[self._places] = -residual
        if past is not None:
            first = self._starts[1] - self._future - self._past
            right[first : first + self._past] = past
        return self._solve(right, False)[self._places]


class SweptStack:
    """From the last year back, how the future that a year expects depends on the past that it hands on.

    That is a Riccati recursion. It uses each year's own sparse factorisation, so time and memory grow in
    proportion to the number of years.
    """

    def __init__(self, years: Sequence[Slopes], joins: np.ndarray) -> None:
        self._years, self._joins = years, joins
        links = years[0].links
        size = links.future_size
        #: For each year: the part of what it hands on that shapes its future, and by what matrix; the
        #: multiplier of that loop; and how a change in its future reaches the year before.
        self._rules: list[tuple[slice, np.ndarray, np.ndarray, np.ndarray]] = []
        part, rule = links.terminal, np.diag(joins[-1, links.to_last])
        for number in reversed(range(len(years))):
            year = years[number]
            by_future = year.by_future[1]
            factors, order, _ = lapack.dgetrf(np.eye(size) - rule @ by_future[part])
            zeros = np.flatnonzero(np.abs(factors.diagonal()) < 1e-15)
            factors[zeros, zeros] = 1e-15
            feedback = lapack.dgetri(factors, order)[0]
            onward = by_future[links.to_last] @ feedback
            self._rules.insert(0, (part, rule, feedback, onward))
            if number:
                weights = np.zeros((len(year.handed_scales), size))
                weights[links.to_last], weights[part] = np.eye(size), (onward @ rule).T
                through = year.factors.solve_transposed(year.handed_by_own.T @ weights)
                by_taken = year.handed_by_taken.T @ weights - year.rows_by_taken.T @ through
                rule = (by_taken[links.to_next] * joins[number, links.to_next, None]).T
                part, rule = links.to_next, rule * joins[number - 1, links.to_last, None]

    def step(self, residual: np.ndarray, past: np.ndarray | None = None) -> np.ndarray:
        years, joins, links = self._years, self._joins, self._years[0].links
        own = residual.shape[1] - links.future_size

        def right(number: int) -> np.ndarray:
            padded = np.zeros(years[number].factors.size)
            padded[:own] = -residual[number, :own]
            return padded

        constants = -residual[:, own:]
        for number in range(len(years) - 1, 0, -1):
            year, (part, rule, _, onward) = years[number], self._rules[number]
            handed = year.handed_by_own @ year.factors.solve(right(number))
            back = handed[links.to_last] + onward @ (rule @ handed[part] + constants[number])
            constants[number - 1] += joins[number - 1, links.to_last] * back
        step, taken = np.empty(residual.shape), np.zeros(joins.shape[1])
        taken[links.to_next] = 0 if past is None else past
        for number, (year, (part, rule, feedback, _)) in enumerate(zip(years, self._rules, strict=True)):
            unknowns = year.factors.solve(right(number) - year.rows_by_taken @ taken)
            handed = year.handed_by_own @ unknowns + year.handed_by_taken @ taken
            future = step[number, own:] = feedback @ (rule @ handed[part] + constants[number])
            step[number, :own] = unknowns[:own] + year.by_future[0] @ future
            if number + 1 < len(years):
                handed = handed[links.to_next] + year.by_future[1][links.to_next] @ future
                taken[links.to_next] = joins[number + 1, links.to_next] * handed
        return step


Stack = WholeStack | SweptStack


def stacked(years: Sequence[Slopes], joins: np.ndarray) -> Stack:
    links, size = years[0].links, len(years[0].column_scales)
    dense = len(years) * links.future_size * (links.past_size + 3 * links.future_size + size)
    if size < LARGE or dense > _MOST_DENSE:
        return WholeStack(years, joins)
    # In a very large model, one singular year is more likely a poor guess, and not worth the memory.
    needs_whole = (any if size * len(years) < _MOST_WHOLE else all)(year.is_singular for year in years)
    return (WholeStack if needs_whole else SweptStack)(years, joins)
