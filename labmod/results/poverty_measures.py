"""Poverty and inequality when everyone in a group gains in the same proportion.

`gain` is each group's real spending a person over that of the base, with the groups along the last axis.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri


class Distribution(Protocol):
    people: np.ndarray  # by group, in the base

    def poverty(self, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each group's share of people below the line, and its mean shortfall as a share of the line."""

    def gini(self, gain: np.ndarray, people: np.ndarray) -> np.ndarray:
        """The Gini index of all groups together, from 0 to 1."""


class Survey:
    """Exact sums over the records, which are sorted once within each group."""

    def __init__(self, groups: np.ndarray, spending: np.ndarray, persons: np.ndarray, line: float) -> None:
        order = np.lexsort((spending, groups))
        self._groups, self._spending, self._line = groups[order], spending[order], line
        self.people = np.bincount(groups, persons)
        self._shares = persons[order] / self.people[self._groups]

    def poverty(self, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        headcount, gap = np.empty(gain.shape), np.empty(gain.shape)
        for group in range(len(self.people)):
            spending, shares = self._spending[self._groups == group], self._shares[self._groups == group]
            line = self._line / gain[..., group]
            # Someone just on the line is not poor, and the solver's rounding must not make them so.
            below = np.searchsorted(spending, line * (1 - 1e-9))
            headcount[..., group] = np.append(0, shares.cumsum())[below]
            gap[..., group] = headcount[..., group] - np.append(0, (shares * spending).cumsum())[below] / line
        return headcount, gap

    def gini(self, gain: np.ndarray, people: np.ndarray) -> np.ndarray:
        found = np.empty(gain.shape[:-1])
        for run in np.ndindex(found.shape):
            spending = self._spending * gain[run][self._groups]
            order = np.argsort(spending, kind="stable")  # which merges the sorted groups
            persons = (self._shares * people[run][self._groups])[order]
            spent = persons * spending[order]
            found[run] = 1 - (persons * (2 * spent.cumsum() - spent)).sum() / (persons.sum() * spent.sum())
        return found


@dataclass
class Lognormal:
    """Closed forms. Each group's headcount places it against the line, and its mean against the others."""

    headcount: np.ndarray  # a fraction
    spread: np.ndarray  # the standard deviation of the logarithm
    mean: np.ndarray  # spending a person
    people: np.ndarray

    def poverty(self, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        line = ndtri(self.headcount.clip(min=1e-200)) - np.log(gain) / self.spread
        mean_over_line = np.exp(self.spread**2 / 2 - self.spread * line)
        has_poor = self.headcount > 0
        return has_poor * ndtr(line), has_poor * (ndtr(line) - mean_over_line * ndtr(line - self.spread))

    def gini(self, gain: np.ndarray, people: np.ndarray) -> np.ndarray:
        mean, shares = self.mean * gain, people / people.sum(-1, keepdims=True)
        spread = np.hypot(self.spread[:, None], self.spread)
        # The chance that a unit of one group's money belongs to someone richer than a member of another.
        is_richer = ndtr(np.log(mean[..., :, None] / mean[..., None, :]) / spread + spread / 2)
        money = shares * mean / (shares * mean).sum(-1, keepdims=True)
        return 2 * (money[..., :, None] * shares[..., None, :] * is_richer).sum((-2, -1)) - 1


def spread_of_gini(gini: np.ndarray) -> np.ndarray:
    return np.sqrt(2) * ndtri((1 + gini) / 2)
