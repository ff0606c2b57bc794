"""Distributions as scenario files write them, and seeded draws from them."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labmod.errors import LabmodError, suggestion
from labmod.scenarios.toml_format import DISTRIBUTIONS, is_number

SAMPLINGS = ("sobol", "latin", "random")


def is_finite(value: Any) -> bool:
    return is_number(value) and math.isfinite(value)


@dataclass(frozen=True)
class Distribution:
    """``low`` and ``high`` truncate it."""

    kind: str
    numbers: tuple[float, ...]
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def read(cls, table: Mapping[str, Any]) -> "Distribution":
        kind = next(key for key in table if key in DISTRIBUTIONS)
        for key in set(table) - {kind, "min", "max", "units"}:
            raise LabmodError(f"a distribution takes min, max and units, but not {key!r}.")
        numbers, form = table[kind], DISTRIBUTIONS[kind]
        if not (
            isinstance(numbers, list) and len(numbers) == form.count(",") + 1 and all(map(is_finite, numbers))
        ):
            raise LabmodError(f"write {{ {kind} = {form} }}, not {numbers!r}.")
        if kind.endswith("normal") and numbers[1] <= 0:
            raise LabmodError(f"the standard deviation must be above zero, not {numbers[1]}.")
        if not kind.endswith("normal") and (numbers != sorted(numbers) or numbers[0] == numbers[-1]):
            raise LabmodError(f"the numbers must rise, as in {{ {kind} = {form} }}, but are {numbers}.")
        if not all(is_finite(table[key]) for key in ("min", "max") if key in table):
            raise LabmodError("min and max must be numbers.")
        found = cls(kind, tuple(numbers), table.get("min", -math.inf), table.get("max", math.inf))
        if not np.diff(found._frozen().cdf([found.low, found.high]))[0] > 1e-9:
            raise LabmodError("min and max leave nothing of the distribution.")
        return found

    def at(self, probabilities: np.ndarray) -> np.ndarray:
        frozen = self._frozen()
        first, last = frozen.cdf([self.low, self.high])
        return frozen.ppf(np.clip(first + (last - first) * probabilities, 1e-12, 1 - 1e-12))

    def _frozen(self) -> Any:
        from scipy import stats

        first, second, width = self.numbers[0], self.numbers[1], self.numbers[-1] - self.numbers[0]
        if self.kind == "normal":
            return stats.norm(first, second)
        if self.kind == "lognormal":
            return stats.lognorm(second, scale=math.exp(min(first, 700)))
        if self.kind == "uniform":
            return stats.uniform(first, width)
        return stats.triang((second - first) / width, first, width)


def draw(distributions: Sequence[Distribution], count: int, seed: int, sampling: str) -> np.ndarray:
    """Independent draws, over (draw, distribution)."""
    from scipy.stats import qmc

    if sampling not in SAMPLINGS:
        raise LabmodError(f"there is no sampling {sampling!r}. {suggestion(sampling, SAMPLINGS)}")
    if sampling == "random":
        points = np.random.default_rng(seed).random((count, len(distributions)))
    else:
        engine = qmc.Sobol if sampling == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # any count serves; 2**n serves best
            points = engine(len(distributions), seed=seed).random(count)
    return np.column_stack([each.at(column) for each, column in zip(distributions, points.T, strict=True)])
