"""Solving a list of scenarios of a TAB file."""

import hashlib
import json
import threading
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from labmod.errors import LabmodError
from labmod.gempack.faults import holding_warnings, warn
from labmod.gempack.running.data_files import Headers
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.simulation import scenario_inputs
from labmod.gempack.simulation.experiments import Experiment, Start, require_alike, sets_of
from labmod.gempack.simulation.kept import Kept
from labmod.gempack.simulation.output_files import OutputFile, output_files
from labmod.gempack.simulation.remarks import of_method, of_shocks, report_accuracy, warn_of_signs
from labmod.gempack.simulation.sources import WITH_SHOCKS, Sources, bare
from labmod.scenarios.definitions import Scenario, is_baseline_name
from labmod.scenarios.toml_format import to_text
from labmod.solve.inputs.validation import idle_shocks, naming
from labmod.solve.protocol import Arrays, Block, Pair, Progress

_STARTS_KEPT = 2


@dataclass
class Record:
    """What a call to solve leaves beside its numbers."""

    notes: list[str] = field(default_factory=list)
    outputs: list[OutputFile] = field(default_factory=list)
    headlines: list[dict[str, str]] = field(default_factory=list)
    simulates: bool = True


class _Run(NamedTuple):
    levels: np.ndarray  # of what is kept: before the first year, then after each
    results: list[np.ndarray]  # of every column, in each year, for a baseline
    warnings: list[str]


class PreparedTab:
    """Meets `protocol.Prepared`. ``main`` is the command file of any scenario that names none."""

    def __init__(
        self,
        sources: Sources,
        main: str,
        samples: Sequence[Scenario],
        years: range | None,
        keep: Sequence[str] | None,
        baseline: Scenario,
    ) -> None:
        self.sources, self.main, self.years, self.baseline = sources, main, years, baseline
        self.record = Record()
        self._forget()
        self._require_one_database(
            [self._file_of(each) for own in (baseline, *samples) for each in _with_lenders(own)]
        )
        with naming(samples[0] if samples else baseline):
            first = self._experiment(replace(samples[0] if samples else baseline, parameters=None), {})
        self._width = len(first.is_exogenous)
        first.start.model.rewind()
        self.kept = Kept(first.start.model, first.is_exogenous, keep)
        self._sets = sets_of(first.start.model)
        self.record.headlines = self.kept.layout.headlines()
        self.record.simulates = first.start.model.simulates
        self.record.notes = [of_method(first.commands)] * self.record.simulates  # all that a sweep can say
        for scenario in (baseline, *samples):
            self.check(scenario)
        sources.library.is_sealed = True

    def _forget(self) -> None:
        self._lock = threading.Lock()  # an interpreter holds one pass at a time
        self._starts: dict[Hashable, Start] = {}
        self._baseline: tuple[Hashable, _Run | LabmodError] | None = None
        self._reruns: dict[Hashable, np.ndarray] = {}
        self._shares: dict[str, dict[str, np.ndarray]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key in _SETTLED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, record=Record())
        self._forget()

    def _require_one_database(self, references: Sequence[str]) -> None:
        sources, first = self.sources, self.years and self.years[0]
        names = sources.data_names(self.main, first or None)
        sources.library.notes["data"] = json.dumps(names)
        for reference in dict.fromkeys(references):
            for own, other in zip(names, sources.data_names(reference, first or None), strict=True):
                if sources.library.contents[own] != sources.library.contents[other]:
                    raise LabmodError(
                        f"{self.main} reads {own} where {reference} reads {other}. The runs of one result "
                        "share their data, so run each by itself, or set the difference under [parameters]."
                    )
            for year in self.years or ():
                sources.data_names(reference, year)

    @cached_property
    def outline(self) -> xr.Dataset:
        base, years = self.kept.layout.base, self.years
        if years is None:
            return self.kept.layout.dataset(base[None], {"scenario": ["baseline"]})
        coords = {"scenario": ["baseline"], "year": np.arange(years[0] - 1, years.stop)}
        return self.kept.layout.dataset(np.broadcast_to(base, (1, 1 + len(years), len(base))), coords)

    @property
    def cells_per_run(self) -> int:
        return (1 + len(self.years or ())) * max(self._width, len(self.kept.layout.base), 1)

    def check(self, scenario: Scenario) -> None:
        parameters = self.parameters_of(scenario)
        with naming(scenario):
            for each in _with_lenders(scenario):
                experiment = self._experiment(each, parameters)
                if each is not self.baseline or each.closure or each.shocks or each.swaps:
                    experiment.check()

    def parameters_of(self, scenario: Scenario) -> Mapping[str, Any]:
        program, own = self.sources.program, scenario.parameters or {}
        with naming(scenario):
            keys = scenario_inputs.overrides(program, own)
            under = (self.baseline.parameters or {}).items()
            return {k: v for k, v in under if scenario_inputs.parameter_key(program, k) not in keys} | dict(
                own
            )

    def baseline_key(self, scenario: Scenario) -> Hashable:
        return _digest(self.parameters_of(scenario))

    def _experiment(self, scenario: Scenario, parameters: Mapping[str, Any]) -> Experiment:
        scenario_inputs.require_supported(scenario)
        reference, is_own = self._file_of(scenario), self._takes_shocks(scenario)
        if is_baseline_name(scenario.name):
            is_own = is_own and scenario.closure is not None
        elif self.baseline.closure and self._file_of(self.baseline) == reference:
            # The baseline's shocks reach a scenario through the baseline's results.
            is_own = is_own and not self._takes_shocks(self.baseline)
        return Experiment(self._start(reference, parameters), scenario, self.years, is_own=is_own)

    def _file_of(self, scenario: Scenario) -> str:
        return bare(scenario.closure or self.main)

    @staticmethod
    def _takes_shocks(scenario: Scenario) -> bool:
        return not scenario.shocks or (scenario.closure or "").endswith(WITH_SHOCKS)

    def _results_of(self, pair: Pair, moves: Sequence[np.ndarray], lender: Scenario) -> list[np.ndarray]:
        with naming(lender):
            experiment = self._experiment(lender, pair.baseline.parameters or {})
            years = experiment.run(moves, results_of=partial(self._results_of, pair, moves))
            return [each.solution.results for each in years]

    def _start(self, reference: str, parameters: Mapping[str, Any]) -> Start:
        if (key := (reference, _digest(parameters))) not in self._starts:
            for old in list(self._starts)[: 1 - _STARTS_KEPT]:
                del self._starts[old]
            files = self.sources.files(reference, self.years[0] if self.years else None)
            given = scenario_inputs.overrides(files.program, parameters)
            model = Interpreter(files.program, files, given)

            def later(year: int, latest: Mapping[str, Headers]) -> Interpreter:
                """What was updated and read back has had its parameter already."""
                own = {
                    k: each for k, each in given.items() if k not in model.updated or k not in model.origins
                }
                return Interpreter(files.program, self.sources.files(reference, year, latest), own)

            self._starts[key] = Start(model, later)
        return self._starts[key]

    def solve(
        self, pairs: Sequence[Pair], progress: Progress | None = None, *, strict: bool = False
    ) -> Block:
        self.record.notes = [] if strict else self.record.notes
        block = Block(reasons=[""] * len(pairs), warnings=[[] for _ in pairs])
        rows = np.full((len(pairs), 1 + len(self.years or [0]), len(self.kept.layout.base)), np.nan)
        order = list(dict.fromkeys(pair.baseline.name for pair in pairs))
        for position in sorted(range(len(pairs)), key=lambda k: order.index(pairs[k].baseline.name)):
            try:
                with self._lock:
                    rows[position], _, block.warnings[position] = self._of_pair(
                        pairs[position], progress, strict
                    )
            except LabmodError as error:
                if strict:
                    raise
                block.reasons[position] = str(error)
        block.arrays = self.kept.layout.arrays(rows if self.years else rows[:, -1])
        return block

    def _of_pair(self, pair: Pair, progress: Progress | None, strict: bool) -> _Run:
        if not self._baseline or self._baseline[0] != pair.baseline.name:
            self._reruns.clear()
            try:
                self._baseline = (
                    pair.baseline.name,
                    self._run(Pair(pair.baseline, pair.baseline), None, progress, strict),
                )
            except LabmodError as error:
                self._baseline = pair.baseline.name, error
        if isinstance(baseline := self._baseline[1], LabmodError):
            if strict or pair.is_baseline:
                raise baseline.with_traceback(None)
            raise LabmodError(f"Its baseline failed. {baseline}")
        return baseline if pair.is_baseline else self._run(pair, baseline, progress, strict)

    def _run(self, pair: Pair, baseline: _Run | None, progress: Progress | None, is_recorded: bool) -> _Run:
        scenario, kept = pair.scenario, self.kept
        with naming(scenario), holding_warnings() as messages:
            experiment = self._experiment(scenario, pair.baseline.parameters or {})
            model, moves = experiment.start.model, baseline.results if baseline else []
            require_alike(self._sets, model, "in the first run")
            groups = (
                self._groups(experiment, moves) if is_recorded and baseline and experiment.subtotals else {}
            )
            levels, results, accuracies = [kept.first(model)], [], []
            is_written = is_recorded and self._is_command_file(scenario, pair)
            for year, model, solution, accuracy in experiment.run(
                moves, list(groups.values()), results_of=partial(self._results_of, pair, moves)
            ):
                levels.append(kept.moved(levels[-1], model, solution.results, solution.state))
                results += [solution.results] * (baseline is None)
                accuracies += [accuracy] if accuracy else []
                warn_of_signs(model, solution.results)
                if groups:
                    parts = (kept.share(levels[0], model, each) for each in solution.subtotals)
                    self._shares[scenario.name] = dict(zip(groups, parts, strict=True))
                if is_written:
                    folder = self.sources.folder_of(self._file_of(scenario))
                    is_last = self.years is None or year == self.years[-1]
                    self.record.outputs += output_files(model, solution, folder, is_last=is_last)
                if progress:
                    progress(scenario.name, year)
            found = np.array(levels)
            if baseline:
                found = self._against_rerun(experiment, pair, baseline, found)
            self.record.notes += of_shocks(scenario.name, experiment.statements) if is_recorded else []
            report_accuracy(scenario, accuracies, bool(self.years), self.record.notes if is_recorded else [])
            if (
                is_recorded
                and scenario.shocks
                and experiment.commands.shocks
                and not experiment.statements
                and not any(each.any() for each in moves)
            ):
                self.record.notes.append(
                    f"{scenario.name} has the closure of {experiment.commands.name}, and none of its shocks."
                )
        return _Run(found, results, messages + idle_shocks(scenario, self.years))

    def _is_command_file(self, scenario: Scenario, pair: Pair) -> bool:
        """Only a command file that is run as it stands writes its files."""
        return bool(scenario.closure) and not (scenario.shocks or scenario.swaps or pair.baseline.parameters)

    def _against_rerun(
        self, experiment: Experiment, pair: Pair, baseline: _Run, levels: np.ndarray
    ) -> np.ndarray:
        """Steps under another closure or method miss the baseline a little, which is no policy's effect."""
        if not any(each.any() for each in baseline.results):
            return levels
        own = self._experiment(pair.baseline, pair.baseline.parameters or {})
        key = (experiment.is_exogenous.tobytes(), experiment.commands.method)
        if key == (own.is_exogenous.tobytes(), own.commands.method):
            return levels
        if key not in self._reruns:
            rows = [levels[0]]
            for _, model, solution, _ in experiment.run(baseline.results, is_rerun=True):
                rows.append(self.kept.moved(rows[-1], model, solution.results, solution.state))
            self._reruns[key] = np.array(rows)
        rerun = self._reruns[key]
        is_ratio = self.kept.layout.is_percent & (rerun != 0)
        ratio = levels / np.where(is_ratio, rerun, 1)
        return np.where(is_ratio, baseline.levels * ratio, baseline.levels + levels - rerun)

    def _groups(self, experiment: Experiment, moves: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
        if self.years or any(each.any() for each in moves):
            warn("Subtotals are computed only for one period, against a baseline with no shocks.")
            return {}
        return experiment.groups()

    @property
    def with_subtotals(self) -> Collection[str]:
        return self._shares.keys()

    def shares(self, pair: Pair, progress: Progress | None) -> Mapping[str, Arrays]:
        if (parts := self._shares.get(pair.scenario.name)) is None:
            if self.years or self.baseline.closure or self.baseline.shocks:
                raise LabmodError(
                    "A GEMPACK model gives shares by shock only for one period, against a baseline with "
                    "no shocks."
                )
            with naming(pair.scenario), holding_warnings():
                experiment = self._experiment(pair.scenario, pair.baseline.parameters or {})
                groups, first = experiment.groups(), self.kept.first(experiment.start.model)
                ((_, model, solution, _),) = experiment.run(
                    (), list(groups.values()), results_of=partial(self._results_of, pair, ())
                )
            shares = (self.kept.share(first, model, each) for each in solution.subtotals)
            parts = dict(zip(groups, shares, strict=True))
        return {name: self.kept.layout.arrays(levels[None]) for name, levels in parts.items()}


def _with_lenders(scenario: Scenario) -> Iterator[Scenario]:
    """It, and the scenarios from which it takes values."""
    yield scenario
    for shock in scenario.shocks:
        if isinstance(shock.value, Scenario):
            yield from _with_lenders(shock.value)


_SETTLED = ("sources", "main", "years", "baseline", "kept", "_width", "_sets")


def _digest(parameters: Mapping[str, Any]) -> bytes:
    lowered = {str(name).lower(): amount for name, amount in parameters.items()}
    return hashlib.sha256(to_text(Scenario("any", parameters=lowered)).encode()).digest()
