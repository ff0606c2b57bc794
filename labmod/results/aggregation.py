"""The arithmetic of aggregation, on plain arrays whose first axis is the scenario. NaN is an absent cell."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

SPECK = 1e-9


def membership(groupings: Sequence[Sequence[Any]], size: int) -> tuple[np.ndarray, list[list[Any]]]:
    """A 0/1 matrix from a dimension's labels to every combination of its groupings; and the groups' names.

    Groups keep the order in which they first appear. With no grouping, all labels fall into one total.
    """
    codes = np.zeros(size, dtype=int)
    names = []
    for grouping in groupings:
        numbers = {group: number for number, group in enumerate(dict.fromkeys(grouping))}
        codes = codes * len(numbers) + np.array([numbers[group] for group in grouping], dtype=int)
        names.append(list(numbers))
    matrix = np.zeros((math.prod(map(len, names)), size))
    matrix[codes, np.arange(size)] = 1
    return matrix, names


@dataclass(frozen=True)
class Reduction:
    """A membership matrix for each axis that is grouped or totalled."""

    matrices: Mapping[int, np.ndarray]

    @property
    def merges_cells(self) -> bool:
        return any(matrix.sum(axis=1).max(initial=0) > 1 for matrix in self.matrices.values())

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sums that skip absent cells, and are absent where all of their cells are."""
        if not self.matrices:
            return values
        absent = np.isnan(values)
        totals = self._add(np.where(absent, 0.0, values) if absent.any() else values)
        if not totals.all():
            totals[self._add((~absent).astype(float)) == 0] = np.nan
        return totals

    def mean(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        values, weights = _weighted_cells(values, weights)
        means = _ratio(self._add(values * weights), self._add(weights))
        return np.where(self._has_both_signs(weights), np.nan, means)

    def opposed_weights(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The places of the negative weights that leave a mean undefined, by cancelling positive ones."""
        if (weights < 0).any():
            weights = _weighted_cells(values, weights)[1]
        if not (weights < 0).any():
            return np.empty((0, weights.ndim), int)
        back = Reduction({axis: matrix.T for axis, matrix in self.matrices.items()})
        return np.argwhere((weights < 0) & (back.total(1.0 * self._has_both_signs(weights)) > 0))

    def _has_both_signs(self, weights: np.ndarray) -> Any:
        """Such weights can put the "mean" of 40 and 60 at -140. Specks of rounding do not count."""
        if not (weights < 0).any():
            return np.False_
        gross = self._add(np.abs(weights))
        return gross - np.abs(self._add(weights)) > SPECK * gross

    def mean_of_shares(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The baseline's mean plus each share's contribution; the runs are baseline, whole, then shares.

        A mean is not linear in values and weights, so shares' own means would not add up. The change in
        a product is exactly each factor's change times the other's midpoint, which is linear in the shares.
        """
        values, weights = _weighted_cells(values, weights)
        mass = self._add(weights)
        mean = _ratio(self._add(values[:2] * weights[:2]), mass[:2])
        mean = np.where(self._has_both_signs(weights[:2]), np.nan, mean)
        in_product = self._add(_midpoint(weights) * _parts(values) + _midpoint(values) * _parts(weights))
        return mean[:1] + _ratio(in_product - _midpoint(mean) * _parts(mass), _midpoint(mass))

    def _add(self, values: np.ndarray) -> np.ndarray:
        for axis, matrix in sorted(self.matrices.items()):
            before, after = values.shape[:axis], values.shape[axis + 1 :]
            flat = values.reshape(math.prod(before), values.shape[axis], math.prod(after))
            added = matrix @ flat if flat.shape[2] > 1 else flat[:, :, 0] @ matrix.T
            values = added.reshape(*before, len(matrix), *after)
        return values


def _weighted_cells(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A cell counts only where both its value and its weight are present."""
    absent = np.isnan(values) | np.isnan(weights)
    return np.where(absent, 0.0, values), np.where(absent, 0.0, weights)


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return numerator / np.where(denominator == 0, np.nan, denominator)


def _midpoint(runs: np.ndarray) -> np.ndarray:
    return (runs[:1] + runs[1:2]) / 2


def _parts(runs: np.ndarray) -> np.ndarray:
    return runs[2:] - runs[:1]
