"""Solving a list of scenarios of a model that was declared in Python."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import xarray as xr

from labmod.errors import LabmodError
from labmod.scenarios.definitions import Scenario
from labmod.solve.batch.columns import Solved, Unpacking
from labmod.solve.calibration import overlaid
from labmod.solve.inputs.earlier_runs import EarlierRuns
from labmod.solve.inputs.validation import naming, years_to_solve
from labmod.solve.protocol import Arrays, Block, Outlook, Pair, Progress
from labmod.solve.shares_by_shock import Values, split
from labmod.solve.solver import Solver
from labmod.solve.to_dataset import ResultLayout
from labmod.solve.year_by_year import Run


class PreparedSolver:
    """Meets `protocol.Prepared`. Its solver keeps tapes, baselines and factorisations from call to call."""

    def __init__(
        self,
        solver: Solver,
        samples: Sequence[Scenario],
        *,
        years: Any,
        keep: Sequence[str] | None,
        baseline: Scenario | None,
        earlier: EarlierRuns | None = None,
    ) -> None:
        self.solver, self._keep, self._earlier = solver, keep, earlier
        self.years = years_to_solve(solver.system, years, samples, baseline, solver.offer.forecast)
        given = baseline or (self.years and solver.offer.forecast) or Scenario("baseline")
        self.baseline = replace(given, name="baseline")
        self._failed_baseline: tuple[str, LabmodError] | None = None
        self._typical: Sequence[Pair] = ()  # a run of each family that is solved in batches
        self._nodes = [quantity.node for quantity in self.layout.quantities]
        if earlier:
            earlier.require_same_start(self.years)
            earlier.require_variables(solver.system)
        for scenario in samples:
            self.check(scenario)

    @cached_property
    def layout(self) -> ResultLayout:
        return self.solver.result_layout(self._keep, self.years)

    @property
    def outline(self) -> xr.Dataset:
        return self.layout.outline

    @property
    def cells_per_run(self) -> int:
        kept = sum(node.value.size for node in self._nodes)
        return (1 + len(self.years or ())) * max(self.solver.layout.size, kept)

    def check(self, scenario: Scenario) -> None:
        with self.solver.working():
            self.solver.runner(scenario, self.parameters_of(scenario), self.years)

    def parameters_of(self, scenario: Scenario) -> Mapping[str, Any]:
        with naming(scenario):
            return overlaid(self.solver.system, self.baseline.parameters or {}, scenario.parameters or {})

    def baseline_key(self, scenario: Scenario) -> Hashable:
        key = self.solver.parameters_key(self.parameters_of(scenario))
        return key and hashlib.sha256(repr(key).encode()).digest()

    def solve(
        self, pairs: Sequence[Pair], progress: Progress | None = None, *, strict: bool = False
    ) -> Block:
        block = Block(reasons=[""] * len(pairs), warnings=[[] for _ in pairs])
        values: list[Values] = [self.layout.blank] * len(pairs)
        # Runs that share a baseline go together, since only a few calibrations are kept.
        groups: dict[str, list[int]] = {}
        for position, pair in enumerate(pairs):
            groups.setdefault(pair.baseline.name, []).append(position)
        with self.solver.working():
            for position in (position for group in groups.values() for position in group):
                try:
                    run = self._run(pairs[position], progress, strict)
                except LabmodError as error:
                    if strict:
                        raise
                    block.reasons[position] = str(error)
                else:
                    values[position] = {node: run.values[node] for node in self._nodes}
                    block.warnings[position] = run.warnings
        block.arrays = self.layout.arrays(values)
        return block

    def expect(self, outlook: Outlook) -> bool:
        from labmod.solve.batch.outlook import worth_batches

        self._typical = worth_batches(self.solver.system, self.years, outlook)
        self.__dict__.pop("batches", None)
        return bool(self._typical)

    @cached_property
    def batches(self) -> Any:
        from labmod.solve.batch.sorting import Batches  # which loads numba

        return Batches(self.solver, self.years, self._nodes, self._earlier, self._typical)

    def solve_ahead(self, pairs: Sequence[Pair], progress: Progress | None = None) -> Mapping[str, Solved]:
        with self.solver.working():
            return self.batches.solve(pairs, progress) if self._typical else {}

    def finish(
        self, pairs: Sequence[Pair], ahead: Mapping[str, Solved], progress: Progress | None = None
    ) -> Block:
        found = [ahead.get(pair.scenario.name) for pair in pairs]
        if not any(found):
            return self.solve(pairs, progress)
        arrays = self._unpacking.arrays([each.table if each else None for each in found])
        block = Block(arrays, [""] * len(pairs), [list(each.warnings) if each else [] for each in found])
        if rest := [position for position, each in enumerate(found) if each is None]:
            others = self.solve([pairs[position] for position in rest], progress)
            for name, values in others.arrays.items():
                arrays[name][rest] = values
            for position, reason, warnings in zip(rest, others.reasons, others.warnings, strict=True):
                block.reasons[position], block.warnings[position] = reason, warnings
        return block

    @cached_property
    def _unpacking(self) -> Unpacking:
        return Unpacking(self.layout, self.years)

    def shares(self, pair: Pair, progress: Progress | None) -> Mapping[str, Arrays]:
        with self.solver.working():
            baseline, whole = self._baseline_run(pair.baseline, None), self._run(pair, None, strict=True)
            solved = [node for node in whole.values if node.is_live and node in baseline.values]

            def solve(strengths: list[float]) -> Values:
                runner = self.solver.runner(pair.scenario, pair.baseline.parameters, self.years, strengths)
                return runner.run(baseline, solved, None, progress).values

            ends = {node: whole.values[node] for node in solved}
            parts = split(pair.scenario.shocks, baseline.values, ends, solve)
        return {group: self.layout.arrays([{**whole.values, **part}]) for group, part in parts.items()}

    def _run(self, pair: Pair, progress: Progress | None, strict: bool) -> Run:
        try:
            baseline = self._baseline_run(pair.baseline, progress)
        except LabmodError as error:
            if strict or pair.is_baseline:
                raise
            raise LabmodError(f"Its baseline failed. {error}") from None
        if pair.is_baseline:
            return baseline
        known = None
        if self._earlier and self._earlier.is_continued:
            known = self._earlier.values(pair.scenario.name, self.solver.system)
        parameters = pair.baseline.parameters
        return self.solver.scenario_run(pair.scenario, parameters, baseline, self._nodes, known, progress)

    def _baseline_run(self, baseline: Scenario, progress: Progress | None) -> Run:
        if self._failed_baseline and self._failed_baseline[0] == baseline.name:
            raise self._failed_baseline[1].with_traceback(None)
        try:
            return self.solver.baseline_run(baseline, self.years, self._earlier, progress)
        except LabmodError as error:
            self._failed_baseline = (baseline.name, error)
            raise

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_failed_baseline": None}
        for derived in ("layout", "batches", "_unpacking"):
            state.pop(derived, None)
        return state
