"""What each policy does to a result, in the one measure that is true of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from labmod.explore.policy_words import is_counted
from labmod.results import long_names, policies, selection
from labmod.results.deviations import NEGLIGIBLE
from labmod.results.headlines import Headline, prefers_change
from labmod.results.slices import Slicer

QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Policy:
    name: str
    every: np.ndarray  # the positions of its runs
    counted: np.ndarray  # of those that are solved, and whose baseline is

    @property
    def has_draws(self) -> bool:
        return len(self.every) > 1


@dataclass(frozen=True)
class Effect:
    """One result, or one label of it. Each array is over (run, year), under its policy's name."""

    name: str
    label: str
    part: str  # the label, where the result is broken down
    units: str
    measure: str  # "percent", "points" or "change"
    levels: dict[str, np.ndarray]
    baselines: dict[str, np.ndarray]

    @property
    def title(self) -> str:
        return f"{self.label}: {self.part}" if self.part else self.label

    def values(self, policy: str, year: int = -1) -> np.ndarray:
        level, baseline = self.levels[policy][:, year], self.baselines[policy][:, year]
        # Beside a baseline of zero, rounding can be told only by its own size.
        noise = NEGLIGIBLE * np.where(baseline == 0, 0.01, abs(baseline))
        change = np.where(abs(level - baseline) <= noise, 0, level - baseline)
        return 100 * change / baseline if self.measure == "percent" else change

    def median(self, policy: str, year: int = -1) -> float:
        return float(np.median(self.values(policy, year)))

    def size(self) -> float:
        return max(abs(self.median(policy)) for policy in self.levels)

    def baseline(self) -> float | None:
        """In the last year, if every run has the same."""
        every = np.concatenate([each[:, -1] for each in self.baselines.values()])
        return float(every[0]) if np.ptp(every) <= 1e-7 * abs(every[0]) else None


class Reader:
    """A result's policies, and their effects."""

    def __init__(self, result: xr.Dataset) -> None:
        self.result, self.slicer = result, Slicer(result)
        self.runs = runs = self.slicer.runs
        counts = is_counted(runs)
        members = policies.members(result, runs)
        self.every_policy = [Policy(name, each, each[counts[each]]) for name, each in members.items()]
        self.policies = [each for each in self.every_policy if len(each.counted)]
        self.years = selection.labels_of(result, "year") if "year" in result.dims else []
        self.when = f" in {self.years[-1]}" if self.years else ""

    def names(self, runs: np.ndarray) -> list[str]:
        return [self.runs.names[run] for run in runs]

    def effects(
        self, headline: Headline, *, every_year: bool = False, as_change: bool = False
    ) -> list[Effect]:
        """One for each label that exists in every run."""
        variable = self.result.variables[headline.variable]
        counted = np.sort(np.concatenate([each.counted for each in self.policies]))
        where = {key: labels for key, labels in headline.where.items() if key != "year"}
        where["scenario"] = self.names(counted)
        if "year" in variable.dims and not every_year:
            where["year"] = self.years[-1:]
        taken = self.slicer.take(headline.variable, by=headline.by, where=where, measure="change")
        assert taken.baseline is not None
        own = {key: labels for key, labels in taken.labels.items() if key not in selection.ALWAYS_KEPT}
        shape = (len(counted), len(taken.labels.get("year", [0])), -1)
        level, baseline = taken.level.reshape(shape), taken.baseline.reshape(shape)
        rows = {each.name: np.searchsorted(counted, each.counted) for each in self.policies}
        spoken = [self.spoken(headline.variable, key, labels) for key, labels in own.items()]
        found = []
        for cell in np.flatnonzero(np.isfinite(level[:, -1] - baseline[:, -1]).all(axis=0)):
            now, before = level[..., cell], baseline[..., cell]
            # A per cent is true only from a positive baseline, and to a level that is not negative.
            is_plain = (before > NEGLIGIBLE * abs(now)).all() and (now >= -NEGLIGIBLE * before).all()
            measure = "percent" if is_plain and not (as_change or prefers_change(variable)) else "change"
            places = np.unravel_index(cell, [len(labels) for labels in spoken]) if own else ()
            found.append(
                Effect(
                    headline.variable,
                    headline.label,
                    ", ".join(labels[place] for labels, place in zip(spoken, places, strict=True)),
                    taken.level_units,
                    "points" if taken.level_units == "percent" else measure,
                    {name: now[at] for name, at in rows.items()},
                    {name: before[at] for name, at in rows.items()},
                )
            )
        return found

    def spoken(self, variable: str, key: str, labels: Sequence[object]) -> list[str]:
        names = long_names.spoken(self.result, selection.locate(self.result, variable, key)[1], labels)
        return [name.replace("_", " ") for name in names] if key == "budget_line" else names
