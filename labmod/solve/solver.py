"""Solving one run at a time, with what earlier runs have left: tapes, baselines and factorisations."""

import threading
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from labmod.equations.fingerprint import fingerprint
from labmod.equations.graph import Node
from labmod.equations.layout import Layout
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, suggestion
from labmod.scenarios.definitions import Scenario, Swap
from labmod.scenarios.toml_format import to_text
from labmod.solve.blas_threads import one_blas_thread
from labmod.solve.calibration import Calibrated, changed_parameters, parameters_key, recent
from labmod.solve.foresight.horizon import foresight_warnings
from labmod.solve.foresight.runs import PathRunner
from labmod.solve.inputs.closure import Closure
from labmod.solve.inputs.earlier_runs import EarlierRuns
from labmod.solve.inputs.ties import TiedSystem, key_of
from labmod.solve.inputs.validation import idle_shocks, naming
from labmod.solve.path_checks import no_change
from labmod.solve.protocol import Progress
from labmod.solve.solution_checks import cautions, check_values
from labmod.solve.to_dataset import ResultLayout, reported
from labmod.solve.year_by_year import Run, Runner


@dataclass
class Offer:
    """What a model offers beside its equations."""

    closures: dict[str, tuple[Swap, ...]] = field(default_factory=dict)
    closures_over_years: dict[str, tuple[Swap, ...]] = field(default_factory=dict)  # where they differ
    default_closures: dict[str, str] = field(default_factory=dict)  # for "years" and for "one_period"
    forecast: Scenario | None = None
    closure_descriptions: dict[str, str] = field(default_factory=dict)
    closure_warnings: dict[str, str] = field(default_factory=dict)
    scenario_files: dict[str, Path] = field(default_factory=dict)
    headlines: list[dict[str, Any]] = field(default_factory=list)
    anchors: tuple[str, ...] = ()  # the numeraire, and what rises with it


class Solver:
    """Made anew when the model changes."""

    def __init__(self, system: EquationSystem, offer: Offer) -> None:
        system.check_weights()
        system.check_ownership()
        self.system, self.offer, self.revision = system, offer, system.revision
        self.layout = Layout(system.roots())
        self._calibrations: dict[Hashable, Calibrated] = {}
        self._layouts: dict[Hashable, ResultLayout] = {}
        self._tied: dict[Hashable, tuple[Solver, TiedSystem]] = {}
        self._lock = threading.RLock()

    @contextmanager
    def working(self) -> Iterator[None]:
        # A tape's buffers serve one solve at a time. At these sizes BLAS threads only slow each other.
        with self._lock, one_blas_thread():
            yield

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.system, self.offer)

    @cached_property
    def model_hash(self) -> str:
        return fingerprint(self.system)

    @cached_property
    def closure_texts(self) -> dict[str, str]:
        later = {f"{name} over years": swaps for name, swaps in self.offer.closures_over_years.items()}
        return {
            name: to_text(Scenario(name, swaps=each)) for name, each in (self.offer.closures | later).items()
        }

    def result_layout(self, keep: Sequence[str] | None, years: range | None) -> ResultLayout:
        quantities = reported(self.system, keep)
        return recent(
            self._layouts, (quantities, years), lambda: ResultLayout(self.system, quantities, years), 4
        )

    def parameters_key(self, parameters: Mapping[str, Any] | None) -> Hashable:
        return parameters_key(changed_parameters(self.system, parameters or {}))

    def calibrated(self, parameters: Mapping[str, Any] | None) -> Calibrated:
        changed = changed_parameters(self.system, parameters or {})
        key = parameters_key(changed)
        return recent(self._calibrations, key, lambda: Calibrated(self.system, self.layout, changed), 2)

    def closure(self, scenario: Scenario, years: range | None) -> Closure:
        closures = self.offer.closures | (self.offer.closures_over_years if years else {})
        name = self._closure_name(scenario, years)
        if name is not None and name not in closures:
            raise LabmodError(
                f"Model {self.system.name!r} has no closure {name!r}. {suggestion(name, closures)}"
            )
        return Closure(self.system, [*(closures[name] if name else ()), *scenario.swaps])

    def closure_warnings(self, scenario: Scenario, years: range | None) -> list[str]:
        warning = self.offer.closure_warnings.get(self._closure_name(scenario, years) or "")
        return [f"Scenario {scenario.name!r}: {warning}"] if warning else []

    def _closure_name(self, scenario: Scenario, years: range | None) -> str | None:
        return scenario.closure or self.offer.default_closures.get("years" if years else "one_period")

    def runner(
        self,
        scenario: Scenario,
        parameters: Mapping[str, Any] | None,
        years: range | None,
        strengths: Sequence[float] | None = None,
    ) -> Runner:
        with naming(scenario):
            if scenario.leans_on_others:
                raise LabmodError("it names another scenario, which has not been read.")
            solver, closure = self, self.closure(scenario, years)
            if closure.ties or closure.totals:
                solver, tied = recent(
                    self._tied, key_of(closure.ties, closure.totals), lambda: self._tie(closure), 4
                )
                closure = closure.within(tied)
            calibrated = solver.calibrated(parameters)
            runner = (PathRunner if calibrated.leads else Runner)(
                calibrated, scenario, closure, years, strengths
            )
            for lender, _, _ in runner.shocks.borrowed:
                runner.lenders[lender] = self.runner(lender, parameters, years)
            return runner

    def _tie(self, closure: Closure) -> tuple["Solver", TiedSystem]:
        tied = TiedSystem(self.system, closure.ties, closure.totals)
        return Solver(tied.system, self.offer), tied

    def baseline_run(
        self,
        baseline: Scenario,
        years: range | None,
        earlier: EarlierRuns | None = None,
        progress: Progress | None = None,
    ) -> Run:
        with naming(baseline):
            calibrated = self.calibrated(baseline.parameters)

        def solve() -> Run:
            known, key = None, self.parameters_key(baseline.parameters)
            for name in earlier.baseline_names() if earlier else ():
                if earlier and self.parameters_key(earlier.scenario(name).parameters) == key:
                    known = earlier.values(name, self.system)
            runner = self.runner(baseline, baseline.parameters, years)
            nodes = [each.node for each in self.system.quantities.values() if each.role != "parameter"]
            run = runner.run(None, nodes, known, progress)
            run.warnings += foresight_warnings(runner, run, None)
            # The model's own forecast may rightly name a flow that some data lacks.
            if not self.offer.forecast or baseline.shocks != self.offer.forecast.shocks:
                run.warnings += runner.shocks.idle_percents(calibrated.base.value)
            return self._checked(run, calibrated)

        text = to_text(replace(baseline, name="baseline", description="", years=None))
        return recent(calibrated.baselines, (text, years, earlier), solve, 2)

    def scenario_run(
        self,
        scenario: Scenario,
        parameters: Mapping[str, Any] | None,
        baseline: Run,
        wanted: Collection[Node],
        known: Mapping[Node, np.ndarray] | None = None,
        progress: Progress | None = None,
    ) -> Run:
        """``known`` holds the first years, where they were solved before."""
        runner = self.runner(scenario, parameters, baseline.years)
        run = runner.run(baseline, wanted, known, progress)
        unshocked = (runner.baseline or baseline).solved
        idle = idle_shocks(scenario, run.years) + runner.shocks.idle_percents(unshocked)
        run.warnings += idle or self._no_change(run, baseline)
        run.warnings += foresight_warnings(runner, run, baseline)
        run.warnings += self.closure_warnings(scenario, run.years)
        return self._checked(run, runner.calibrated)

    def _no_change(self, run: Run, baseline: Run) -> list[str]:
        assert run.layout is not None
        values, quantities = dict(run.values), self.system.quantities.values()
        for node in (each for each in self.layout.variables if each not in values):
            rows = [state[run.layout.slices[node]] for state in run.states]
            values[node] = np.reshape(rows, (len(rows), *node.shape))
        return no_change(run.scenario, quantities, values, baseline.values)

    def _checked(self, run: Run, calibrated: Calibrated) -> Run:
        quantities = self.system.quantities.values()
        run.warnings += check_values(run.scenario.name, run.years, run.values, quantities, calibrated.base)
        run.warnings += cautions(self.system, calibrated.base.value)
        for quantity in quantities:
            if quantity.role == "parameter":
                value = calibrated.base.value(quantity.node)
                run.values[quantity.node] = np.broadcast_to(value, (len(run.states), *value.shape))
        return run
