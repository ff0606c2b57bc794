"""The one way in which sweeps, reruns and the command line reach a model, whatever it is written in."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import xarray as xr

from labmod.scenarios.definitions import Scenario
from labmod.solve.inputs.earlier_runs import EarlierRuns

Progress = Callable[[str, int | None], None]  # called with a run's name and year after each period
Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class ModelInfo:
    name: str
    hash: str  # of its equations and data
    base_year: int | None
    variables: Collection[str]  # all that `keep` may name
    attributes: Mapping[str, Any]  # of each result
    resuming: Sequence[Any]  # what, beside the hash, must be the same for a sweep to resume; plain JSON


class Pair(NamedTuple):
    """A run and its baseline, which holds the parameters of both. A baseline is paired with itself."""

    scenario: Scenario
    baseline: Scenario

    @property
    def is_baseline(self) -> bool:
        return self.scenario.name == self.baseline.name


Outlook = Sequence[tuple[Pair, float]]  # typical runs of a sweep, and how many like each a worker will meet


@dataclass
class Block:
    """Some runs. Each array is laid out as in the outline; a run that failed has a reason, and NaN."""

    arrays: Arrays = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    warnings: list[list[str]] = field(default_factory=list)


class Prepared(Protocol):
    """A model with its years, its baseline and the variables to keep settled. It is pickled for workers."""

    years: range | None
    baseline: Scenario  # named "baseline"

    @property
    def outline(self) -> xr.Dataset:
        """A result of one run, at the base values."""

    @property
    def cells_per_run(self) -> int:
        """The numbers that one run solves or keeps, which sets the length of a sweep's blocks."""

    def check(self, scenario: Scenario) -> None:
        """Refuse whatever can be refused without solving."""

    def parameters_of(self, scenario: Scenario) -> Mapping[str, Any]:
        """The scenario's parameters, laid over those of the baseline."""

    def baseline_key(self, scenario: Scenario) -> Hashable:
        """Small, and equal for scenarios that can share a baseline."""

    def solve(
        self, pairs: Sequence[Pair], progress: Progress | None = None, *, strict: bool = False
    ) -> Block:
        """Solve each pair's scenario. If ``strict``, the first failure is raised."""


@runtime_checkable
class SplitsByShock(Protocol):
    """A `Prepared` that can also give shares by shock. Its `with_subtotals` names any runs that ask."""

    def shares(self, pair: Pair, progress: Progress | None) -> Mapping[str, Arrays]:
        """For each group of shocks, one run: the baseline plus that group's part."""


@runtime_checkable
class SolvesAhead(Protocol):
    """A `Prepared` that is quicker with many runs at once, whatever blocks they lie in."""

    def expect(self, outlook: Outlook) -> bool:
        """Take note of what is to come. Says whether `solve_ahead` will be of use."""

    def solve_ahead(self, pairs: Sequence[Pair], progress: Progress | None = None) -> Mapping[str, Any]:
        """By name, those runs that were easy to solve together, in a form for `finish`."""

    def finish(
        self, pairs: Sequence[Pair], ahead: Mapping[str, Any], progress: Progress | None = None
    ) -> Block:
        """As `Prepared.solve`, with some of the runs done."""


class Solvable(Protocol):
    """``lm.check`` and ``labmod explain`` also call ``run_checks`` and ``explain``, if it has them."""

    origin: dict[str, Any] | None  # the arguments of lm.load, if that made the model

    @property
    def info(self) -> ModelInfo: ...

    @property
    def scenario_files(self) -> Mapping[str, Path]: ...

    def read_scenario(self, path: Path) -> Scenario: ...

    def describe(self, variable: str | None = None) -> str: ...

    def prepare(
        self,
        samples: Sequence[Scenario],
        *,
        years: Any,
        keep: Sequence[str] | None,
        baseline: Scenario | None,
        earlier: EarlierRuns | None = None,
    ) -> Prepared:
        """Refuses bad input, each of ``samples`` included. They give the years, if ``years`` is None."""
