"""One year's Jacobian, with the slopes that join it to the years on either side."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sparse

from labmod.solve.foresight.links import Links
from labmod.solve.period.jacobian import Linearisation

LARGE = 300  # unknowns a year, from which slopes are costly, and the years are eliminated one by one


class Entries(NamedTuple):
    """A sparse matrix as plain arrays, since making scipy's own costs a small model more than using them."""

    data: np.ndarray
    row: np.ndarray
    col: np.ndarray
    height: int

    @classmethod
    def of(cls, *side_by_side: sparse.csr_array) -> "Entries":
        height, lefts = side_by_side[0].shape[0], np.cumsum([0, *(each.shape[1] for each in side_by_side)])
        return cls(
            np.concatenate([each.data for each in side_by_side]),
            np.concatenate([np.repeat(np.arange(height), np.diff(each.indptr)) for each in side_by_side]),
            np.concatenate([each.indices + left for each, left in zip(side_by_side, lefts, strict=False)]),
            height,
        )


class Slopes(Linearisation):
    """Of the year on the tape, which took in ``taken`` and handed on ``handed``.

    A slot has one scale, whether it is taken or handed on.
    """

    def __init__(
        self,
        links: Links,
        binding: np.ndarray,
        taken: np.ndarray,
        handed: np.ndarray,
        *,
        is_plain: bool = False,
    ) -> None:
        self.links, self.taken, self.handed = links, taken.copy(), handed.copy()
        self.point = links.problem.current_point()
        super().__init__(links.problem, binding, is_plain=is_plain)
        by_taken, outputs, outputs_by_taken = self.__dict__.pop("_borders")
        slots, columns = len(taken), np.concatenate([self.column_scales, self.lifted_scales])
        by_own = _picked(outputs, links.picks)
        by_own.data[:] *= columns[by_own.col]
        terms, straight = np.zeros((2, len(handed)))
        np.maximum.at(terms, by_own.row, np.abs(by_own.data))
        is_straight = np.r_[~self.log_columns, np.zeros(len(self.lifted_scales), bool)][by_own.col]
        np.maximum.at(straight, by_own.row, np.abs(by_own.data) * is_straight)
        #: Which slots of the future move in proportion to themselves, as the unknowns behind them do.
        self.log_futures = (straight <= terms / 2)[links.to_last]

        #: Which slots keep their scale in a year that shares these slopes.
        self.is_balance = np.zeros(slots, bool)
        in_balance = np.r_[links.balance_rows, np.zeros(len(self.lifted_scales), bool)][by_taken.row]
        self.is_balance[links.reads[by_taken.col[in_balance]]] = True

        scales = np.maximum(np.abs(taken), np.maximum(np.abs(handed), terms)[:slots])
        scales[links.to_last] = np.maximum(scales[links.to_last], np.abs(handed[links.terminal]))
        scales = np.maximum(scales, 1e-6 * links.first_scales)
        self.taken_scales = into = np.where(scales > 0, scales, 1.0)
        if not np.ndim(links.first_scales):
            links.first_scales = into
        self.handed_scales = out = np.concatenate([into, into[links.to_last]])
        rows = np.concatenate([self.row_scales, self.lifted_scales])

        self.handed_by_own = _scaled(by_own.data, by_own.row, by_own.col, out, np.ones(len(columns)))
        self._rows_by_taken = _scaled(by_taken.data, by_taken.row, links.reads[by_taken.col], rows, into)
        direct = _picked(outputs_by_taken, links.picks)
        moved_up = np.flatnonzero(links.picks >= outputs.height)
        self.handed_by_taken = _scaled(
            np.r_[direct.data, np.ones(len(moved_up))],
            np.r_[direct.row, moved_up],
            np.r_[links.reads[direct.col], links.picks[moved_up] - outputs.height],
            out,
            into,
        )

    def straight_rows(self) -> np.ndarray:
        # A balance may double or change sign within a few years, and its elasticities with it.
        return np.r_[self.problem.limit_rows, np.flatnonzero(self.links.balance_rows)]

    def differentiate(self, cells: np.ndarray, left: np.ndarray, right: np.ndarray) -> sparse.csr_array:
        links, sides = self.links, self.problem.sides
        every = np.concatenate([cells, links.cells])
        wide = sides.jacobian(every, len(self.problem.tape.state), left, right, links.outputs)
        wide.sum_duplicates()
        # The rows are the equations, the outputs and the lifted unknowns; the columns, likewise three kinds.
        lifted, linked = wide.shape[1] - len(every), len(links.cells)
        outputs = wide.shape[0] - sides.count - lifted
        rows, is_output = _parted(
            np.repeat(np.arange(wide.shape[0]), np.diff(wide.indptr)), sides.count, outputs
        )
        columns, is_linked = _parted(wide.indices, len(cells), linked)
        parts = [
            Entries(wide.data[picked], rows[picked], columns[picked], height)
            for of_kind, height in ((~is_output, sides.count + lifted), (is_output, outputs))
            for picked in (of_kind & ~is_linked, of_kind & is_linked)
        ]
        self._borders = parts[1:]
        return _scaled(*parts[0][:3], np.ones(sides.count + lifted), np.ones(len(cells) + lifted))

    def serves(self, point: np.ndarray, taken: np.ndarray, binding: np.ndarray, alike: float) -> bool:
        """Whether another year is near enough. In a large model, a tenth of the cells may be further off."""
        unknowns = self.problem.unknowns
        apart = np.r_[point[unknowns] - self.point[unknowns], taken - self.taken]
        apart = np.abs(apart / np.r_[self.column_scales, self.taken_scales])
        if not np.array_equal(binding, self.binding):
            return False
        if len(unknowns) >= LARGE and alike > 1e-3:
            return bool(np.quantile(apart, 0.9) <= alike)
        return apart.max() <= alike and np.allclose(point, self.point, alike, 1e-3 * alike)

    def with_binding(self, binding: np.ndarray) -> Self:
        other = super().with_binding(binding)
        for derived in ("rows_by_taken", "by_future") if other is not self else ():
            other.__dict__.pop(derived, None)
        return other

    @cached_property
    def rows_by_taken(self) -> sparse.csr_array:
        kept = np.ones(self._rows_by_taken.shape[0])
        kept[self.problem.limit_rows[~self.binding]] = 0
        return (
            self._rows_by_taken
            if kept.all()
            else sparse.diags_array(kept, format="csr") @ self._rows_by_taken
        )

    @cached_property
    def by_future(self) -> tuple[np.ndarray, np.ndarray]:
        """How the unknowns, and what is handed on, follow the future when the year's equations hold."""
        future = self.links.to_last
        own = -self.factors.solve_columns(self.rows_by_taken[:, future].toarray())
        handed = self.handed_by_own @ own + self.handed_by_taken[:, future].toarray()
        return own[: len(self.column_scales)].copy(), handed


def _parted(positions: np.ndarray, start: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Positions within a middle stretch, or else within the rest; and which are in the middle."""
    is_middle = (positions >= start) & (positions < start + count)
    return positions - np.where(is_middle, start, count * (positions >= start)), is_middle


def _picked(entries: Entries, picks: np.ndarray) -> Entries:
    """Those rows, of entries that are sorted by row. A pick beyond the last row gives an empty one."""
    starts = np.searchsorted(entries.row, picks)
    widths = np.searchsorted(entries.row, picks, side="right") - starts
    rows = np.repeat(np.arange(len(picks)), widths)
    places = np.arange(len(rows)) + (starts - np.cumsum(widths) + widths)[rows]
    return Entries(entries.data[places], rows, entries.col[places], len(picks))


def _scaled(
    data: np.ndarray, rows: np.ndarray, columns: np.ndarray, by_row: np.ndarray, by_column: np.ndarray
) -> sparse.csr_array:
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(len(by_row) + 1)).astype(np.int32)
    arrays = ((data * by_column[columns] / by_row[rows])[order], columns[order].astype(np.int32), starts)
    return sparse.csr_array(arrays, shape=(len(by_row), len(by_column)))
