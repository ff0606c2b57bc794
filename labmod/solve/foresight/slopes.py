"""One year's Jacobian, with the slopes that join it to the years on either side."""

from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sparse

from labmod.solve.foresight.links import Links
from labmod.solve.period.jacobian import Linearisation

LARGE = 300  # unknowns a year, from which slopes are costly, and the years are eliminated one by one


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
        slots = len(taken)
        reading = _picking(links.reads, slots)
        picking = _picking(links.picks, outputs.shape[0] + slots)
        columns = sparse.diags_array(np.concatenate([self.column_scales, self.lifted_scales]))
        by_own = picking[:, : outputs.shape[0]] @ outputs @ columns
        passed_on = picking @ sparse.vstack([outputs_by_taken @ reading, sparse.eye_array(slots)])

        terms = abs(by_own).max(axis=1).toarray().ravel() if by_own.shape[1] else 0 * handed
        scales = np.maximum(np.abs(taken), np.maximum(np.abs(handed), terms)[:slots])
        scales[links.to_last] = np.maximum(scales[links.to_last], np.abs(handed[links.terminal]))
        scales = np.maximum(scales, 1e-6 * links.first_scales)
        self.taken_scales = np.where(scales > 0, scales, 1.0)
        if not np.ndim(links.first_scales):
            links.first_scales = self.taken_scales
        self.handed_scales = np.concatenate([self.taken_scales, self.taken_scales[links.to_last]])
        rows = sparse.diags_array(1 / np.concatenate([self.row_scales, self.lifted_scales]))
        into, out = sparse.diags_array(self.taken_scales), sparse.diags_array(1 / self.handed_scales)
        self._rows_by_taken = (rows @ by_taken @ reading @ into).tocsr()
        self.handed_by_own = (out @ by_own).tocsr()
        self.handed_by_taken = (out @ passed_on @ into).tocsr()

    def differentiate(self, cells: np.ndarray, left: np.ndarray, right: np.ndarray) -> sparse.csr_array:
        links, sides = self.links, self.problem.sides
        every = np.concatenate([cells, links.cells])
        wide = sides.jacobian(every, len(self.problem.tape.state), left, right, links.outputs)
        end = wide.shape[0] - (wide.shape[1] - len(every))  # the lifted unknowns' rows come after
        own, linked = np.r_[: len(cells), len(every) : wide.shape[1]], slice(len(cells), len(every))
        equations, outputs = wide[np.r_[: sides.count, end : wide.shape[0]]], wide[sides.count : end]
        self._borders = equations[:, linked], outputs[:, own], outputs[:, linked]
        return equations[:, own]

    def serves(self, point: np.ndarray, taken: np.ndarray, binding: np.ndarray, alike: float) -> bool:
        """Whether another year is near enough. In a large model, a tenth of the cells may be further off."""
        unknowns = self.problem.unknowns
        apart = np.r_[point[unknowns] - self.point[unknowns], taken - self.taken]
        apart = np.abs(apart / np.r_[self.column_scales, self.taken_scales])
        if not np.array_equal(binding, self.binding):
            return False
        if len(unknowns) >= LARGE:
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


def _picking(positions: np.ndarray, size: int) -> sparse.csr_array:
    count = len(positions)
    return sparse.csr_array((np.ones(count), positions, np.arange(count + 1)), shape=(count, size))
