"""Solving scenarios, each against the baseline that shares its parameters."""

import json
import threading
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from labmod.equations.layout import Layout
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, LabmodWarning, listing, suggestion
from labmod.solve.calibrated import Calibrated, changed_parameters, parameters_key, recent
from labmod.solve.closure import Closure
from labmod.solve.results import ResultLayout, reported
from labmod.solve.runs import Progress, Run, Runner
from labmod.solve.scenario import Scenario, Swap, as_years, is_baseline_name
from labmod.solve.scenario_text import to_text
from labmod.solve.shares import Values, split
from labmod.solve.soundness import check_values
from labmod.solve.stored import StoredRuns
from labmod.solve.terms import Explanation, Formula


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
        _check_names(scenarios)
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
                _warn_of_idle_shocks(scenario, years)
            runs: dict[str, Run] = {}
            for scenario in [*{each.name: each for each in pairs.values()}.values(), *scenarios]:
                own = pairs.get(scenario.name)
                if own is None or own is scenario:
                    runs[scenario.name] = self.baseline_run(scenario, years, stored, progress)
                    continue
                known = stored.values(scenario.name) if stored and continued else None
                runner = self.runner(scenario, own, years)
                for shocked in runner.shocks.changes:
                    references = runs[own.name].values[shocked.node]
                    runner.shocks.warn_of_idle_percents(shocked, references[1:] if years else references)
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

    def explain(
        self, formula: Formula, scenario: Scenario, years: Any, year: int | None, baseline: Scenario | None
    ) -> Explanation:
        """Take apart the change in one year, by default the last."""
        years = self.years_of(years, [scenario], baseline)
        if year is not None and year not in (years or ()):
            solved = f"the years are {years[0]}:{years[-1]}" if years else "no years are being solved"
            raise LabmodError(f"Cannot explain {year}: {solved}.")
        years = range(years.start, (year or years[-1]) + 1) if years else None
        with self.working():
            (own,) = self._with_baselines([scenario], self.baseline_for(years, baseline)).values()
            runner = self.runner(scenario, own, years)
            nodes = [each.node for each in self.system.quantities.values() if each.role != "parameter"]
            before = self.runner(own, own, years).run(None, [*nodes, *formula.inputs])
            after = runner.run(before, formula.inputs)
            ends = [{node: run.values[node][-1] for node in formula.inputs} for run in (before, after)]
            place = f"{scenario.name} against its baseline" + (f" in {years[-1]}" if years else "")
            return formula.explain(runner.calibrated.base, ends[0], ends[1], place)

    def result_layout(self, keep: Sequence[str] | None, years: range | None) -> ResultLayout:
        quantities = reported(self.system, keep)
        return recent(
            self._layouts, (quantities, years), lambda: ResultLayout(self.system, quantities, years), 4
        )

    def years_of(self, years: Any, scenarios: Sequence[Scenario], baseline: Scenario | None) -> range | None:
        """The years after the base year to solve; None for one period."""
        years = as_years(years)
        if years is None:
            given = {scenario.years for scenario in scenarios} - {None}
            if len(given) > 1:
                spans = [f"{each[0]}:{each[-1]}" for each in given]
                raise LabmodError(
                    f"The scenarios run over different years ({listing(spans)}). Give years for all."
                )
            years = given.pop() if given else baseline.years if baseline else None
        if years is None:
            return None
        base_year = self.system.base_year
        if base_year is None:
            raise LabmodError(f"Model {self.system.name!r} has no base_year, so it cannot run over years.")
        if years[0] not in (base_year, base_year + 1) or years[-1] == base_year:
            raise LabmodError(
                f"The base year is {base_year}, so the years must start in {base_year + 1}, "
                f"as in '{base_year + 1}:{max(years[-1], base_year + 1)}'."
            )
        return range(base_year + 1, years.stop)

    def baseline_for(self, years: range | None, given: Scenario | None) -> Scenario:
        return given or (years and self.offer.forecast) or Scenario("baseline")

    def _with_baselines(self, scenarios: Sequence[Scenario], baseline: Scenario) -> dict[str, Scenario]:
        """Each scenario's baseline, by the scenario's name."""
        own = replace(baseline, name="baseline")
        by_key = {self._key(own.parameters): own}
        pairs = {}
        for scenario in scenarios:
            parameters = {**(own.parameters or {}), **(scenario.parameters or {})}
            with _naming(scenario):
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
        with _naming(scenario):
            calibrated = self.calibrated(baseline.parameters)
            return Runner(calibrated, scenario, self.closure(scenario, years), years, strengths)

    def baseline_run(
        self,
        baseline: Scenario,
        years: range | None,
        stored: StoredRuns | None = None,
        progress: Progress | None = None,
    ) -> Run:
        with _naming(baseline):
            calibrated = self.calibrated(baseline.parameters)
        nodes = [
            quantity.node for quantity in self.system.quantities.values() if quantity.role != "parameter"
        ]

        def solve() -> Run:
            known = None
            for name in set(stored.compared_with.values()) & set(stored.names) if stored else ():
                if stored and self._key(stored.scenario(name).parameters) == self._key(baseline.parameters):
                    known = stored.values(name)
            run = self.runner(baseline, baseline, years).run(None, nodes, known, progress)
            return self._checked(run, calibrated)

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


@contextmanager
def _naming(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except LabmodError as error:
        error.args = (f"Scenario {scenario.name!r}: {error}",)
        raise


def _check_names(scenarios: Sequence[Scenario]) -> None:
    names = [scenario.name for scenario in scenarios]
    for name in names:
        if is_baseline_name(name):
            raise LabmodError(
                f"The name {name!r} is kept for baselines. Rename the scenario, or pass it as baseline."
            )
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise LabmodError(f"Two scenarios are named {repeated!r}. Give each a name of its own.")


def _warn_of_idle_shocks(scenario: Scenario, years: range | None) -> None:
    for shock in scenario.shocks if years else ():
        if years and ((shock.start or years[0]) > years[-1] or (shock.end or years[0]) < years[0]):
            warnings.warn(
                f"Scenario {scenario.name!r}: the shock to {shock.variable!r} falls outside "
                f"{years[0]}:{years[-1]}, so it changes nothing.",
                LabmodWarning,
                stacklevel=2,
            )
