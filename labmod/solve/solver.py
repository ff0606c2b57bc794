"""Solving scenarios, each against the baseline that shares its parameters."""

import json
import threading
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from labmod.equations.layout import Layout
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, suggestion
from labmod.scenarios.definitions import Scenario, Swap
from labmod.scenarios.toml_format import to_text
from labmod.solve.calibration import Calibrated, changed_parameters, overlaid, parameters_key, recent
from labmod.solve.inputs.closure import Closure
from labmod.solve.inputs.earlier_runs import StoredRuns
from labmod.solve.inputs.validation import check_names, naming, warn_of_idle_shocks, years_to_solve
from labmod.solve.shares_by_shock import Values, split
from labmod.solve.solution_checks import check_values
from labmod.solve.to_dataset import ResultLayout, reported
from labmod.solve.year_by_year import Progress, Run, Runner


@dataclass
class Offer:
    """What a model offers beside its equations."""

    closures: dict[str, tuple[Swap, ...]] = field(default_factory=dict)
    default_closures: dict[str, str] = field(default_factory=dict)  # for "years" and for "one_period"
    forecast: Scenario | None = None


class Solver:
    """Keeps tapes, baselines and factorisations between calls. Made anew when the model changes."""

    def __init__(self, system: EquationSystem, offer: Offer) -> None:
        system.check_weights()
        system.check_ownership()
        self.system, self.offer, self.revision = system, offer, system.revision
        self.layout = Layout(system.roots())
        self.model_hash = system.fingerprint()
        self._calibrations: dict[Hashable, Calibrated] = {}
        self._layouts: dict[Hashable, ResultLayout] = {}
        self._lock = threading.RLock()

    @contextmanager
    def working(self) -> Iterator[None]:
        # A tape's buffers serve one solve at a time. At these sizes BLAS threads only slow each other.
        with self._lock, _thread_pools().limit(limits=1, user_api="blas"):
            yield

    def solve(
        self,
        scenarios: Sequence[Scenario],
        attrs: Mapping[str, Any],
        *,
        years: Any = None,
        keep: Sequence[str] | None = None,
        baseline: Scenario | None = None,
        stored: StoredRuns | None = None,
        continued: bool = False,
        shares: bool = False,
        progress: Progress | None = None,
    ) -> xr.Dataset:
        """``stored`` supplies the baselines' solutions and, if ``continued``, the scenarios' first years."""
        check_names(scenarios)
        years = self.years_of(years, scenarios, baseline)
        if stored and (stored.years is None) != (years is None):
            has = "is for one period" if years else "runs over years; give years"
            raise LabmodError(f"The earlier result {has}, so it cannot serve here.")
        baseline = self.baseline_for(years, baseline)
        quantities = reported(self.system, keep)
        with self.working():
            pairs = self._with_baselines(scenarios, baseline)
            for scenario in scenarios:
                self.runner(scenario, pairs[scenario.name], years)
                warn_of_idle_shocks(scenario, years)
            runs: dict[str, Run] = {}
            for scenario in [*{each.name: each for each in pairs.values()}.values(), *scenarios]:
                own = pairs.get(scenario.name)
                if own is None or own is scenario:
                    runs[scenario.name] = self.baseline_run(scenario, years, stored, progress)
                    continue
                known = stored.values(scenario.name) if stored and continued else None
                runner = self.runner(scenario, own, years)
                runner.shocks.warn_of_idle_percents(runs[own.name].solved)
                run = runner.run(runs[own.name], [quantity.node for quantity in quantities], known, progress)
                runs[scenario.name] = self._checked(run, runner.calibrated)
            values: dict[str, Values] = {name: run.values for name, run in runs.items()}
            share_of = dict.fromkeys(runs, "")
            for scenario in scenarios if shares else ():
                own = pairs[scenario.name]
                for group, part in self._shares(runs[scenario.name], runs[own.name], own, progress).items():
                    values[f"{scenario.name}: {group}"] = part
                    share_of[f"{scenario.name}: {group}"] = scenario.name
            wholes = [share_of[name] or name for name in values]
            along = {
                "compared_with": [pairs[name].name if name in pairs else name for name in wholes],
                "status": ["solved"] * len(values),
                **({"share_of": list(share_of.values())} if shares else {}),
            }
            texts = {each.name: to_text(each) for each in [*pairs.values(), *scenarios]}
            layout = self.result_layout(keep, years)
            attrs = {
                **attrs,
                "model_hash": self.model_hash,
                "scenarios": json.dumps(texts, ensure_ascii=False),
            }
            return layout.dataset(values, along, attrs)

    def _shares(self, run: Run, baseline: Run, own: Scenario, progress: Progress | None) -> dict[str, Values]:
        solved = [node for node in run.values if node.is_live and node in baseline.values]

        def solve(strengths: list[float]) -> Values:
            runner = self.runner(run.scenario, own, run.years, strengths)
            return runner.run(baseline, solved, None, progress).values

        parts = split(
            run.scenario.shocks, baseline.values, {node: run.values[node] for node in solved}, solve
        )
        return {group: {**run.values, **part} for group, part in parts.items()}

    def result_layout(self, keep: Sequence[str] | None, years: range | None) -> ResultLayout:
        quantities = reported(self.system, keep)
        return recent(
            self._layouts, (quantities, years), lambda: ResultLayout(self.system, quantities, years), 4
        )

    def years_of(self, years: Any, scenarios: Sequence[Scenario], baseline: Scenario | None) -> range | None:
        """The years after the base year to solve; None for one period."""
        return years_to_solve(self.system, years, scenarios, baseline)

    def baseline_for(self, years: range | None, given: Scenario | None) -> Scenario:
        return given or (years and self.offer.forecast) or Scenario("baseline")

    def _with_baselines(self, scenarios: Sequence[Scenario], baseline: Scenario) -> dict[str, Scenario]:
        """Each scenario's baseline, by the scenario's name."""
        own = replace(baseline, name="baseline")
        by_key = {self._key(own.parameters): own}
        pairs = {}
        for scenario in scenarios:
            with naming(scenario):
                parameters = overlaid(self.system, own.parameters or {}, scenario.parameters or {})
                key = self._key(parameters)
            if key not in by_key:
                by_key[key] = replace(own, name=f"baseline-{len(by_key) + 1}", parameters=parameters)
            pairs[scenario.name] = by_key[key]
        ordered = sorted(pairs.items(), key=lambda pair: pair[1] is not own)
        return dict(ordered) or {own.name: own}

    def _key(self, parameters: Mapping[str, Any] | None) -> Hashable:
        return parameters_key(changed_parameters(self.system, parameters or {}))

    def calibrated(self, parameters: Mapping[str, Any] | None) -> Calibrated:
        changed = changed_parameters(self.system, parameters or {})
        key = parameters_key(changed)
        return recent(self._calibrations, key, lambda: Calibrated(self.system, self.layout, changed), 2)

    def closure(self, scenario: Scenario, years: range | None) -> Closure:
        closures = self.offer.closures
        name = scenario.closure or self.offer.default_closures.get("years" if years else "one_period")
        if name is not None and name not in closures:
            raise LabmodError(
                f"Model {self.system.name!r} has no closure {name!r}. {suggestion(name, closures)}"
            )
        return Closure(self.system, [*(closures[name] if name else ()), *scenario.swaps])

    def runner(
        self,
        scenario: Scenario,
        baseline: Scenario,
        years: range | None,
        strengths: Sequence[float] | None = None,
    ) -> Runner:
        with naming(scenario):
            calibrated = self.calibrated(baseline.parameters)
            return Runner(calibrated, scenario, self.closure(scenario, years), years, strengths)

    def baseline_run(
        self,
        baseline: Scenario,
        years: range | None,
        stored: StoredRuns | None = None,
        progress: Progress | None = None,
    ) -> Run:
        with naming(baseline):
            calibrated = self.calibrated(baseline.parameters)
        nodes = [
            quantity.node for quantity in self.system.quantities.values() if quantity.role != "parameter"
        ]

        def solve() -> Run:
            known = None
            for name in set(stored.compared_with.values()) & set(stored.names) if stored else ():
                if stored and self._key(stored.scenario(name).parameters) == self._key(baseline.parameters):
                    known = stored.values(name)
            runner = self.runner(baseline, baseline, years)
            # The model's own forecast may rightly name a flow that some data lacks.
            if not self.offer.forecast or baseline.shocks != self.offer.forecast.shocks:
                runner.shocks.warn_of_idle_percents(calibrated.base.value)
            return self._checked(runner.run(None, nodes, known, progress), calibrated)

        key = (to_text(replace(baseline, name="baseline", description="", years=None)), years, stored)
        return recent(calibrated.baselines, key, solve, 2)

    def _checked(self, run: Run, calibrated: Calibrated) -> Run:
        quantities = self.system.quantities.values()
        check_values(run.scenario.name, run.years, run.values, quantities, calibrated.base)
        for quantity in quantities:
            if quantity.role == "parameter":
                value = calibrated.base.value(quantity.node)
                run.values[quantity.node] = np.broadcast_to(value, (len(run.states), *value.shape))
        return run


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
