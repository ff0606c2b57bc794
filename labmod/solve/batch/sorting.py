"""Sorting runs into families, and solving each family's baselines and then its scenarios."""

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain

import numpy as np

from labmod.equations.graph import Node
from labmod.equations.simplify import lead_switches
from labmod.errors import LabmodError
from labmod.scenarios.definitions import Scenario
from labmod.solve.batch.cells import Unsupported, Untypical
from labmod.solve.batch.columns import Columns, Solved
from labmod.solve.batch.compiled.lanes import LANES
from labmod.solve.batch.family import Family
from labmod.solve.batch.outlook import family_key
from labmod.solve.batch.review import Member
from labmod.solve.calibration import changed_parameters, recent
from labmod.solve.inputs.earlier_runs import EarlierRuns
from labmod.solve.protocol import Pair, Progress
from labmod.solve.solver import Solver
from labmod.solve.year_by_year import Run

_MOST_FAMILIES = 4  # kept at once; a sweep meets them in turn
_MOST_BASELINES, _MOST_SPARES = 2, 2
_MOST_FOUNDINGS = 5  # of one family. Where many take turns, setting each up again costs more than it saves.


class Batches:
    """``typical`` has a run to stand for each family that is to be solved in batches."""

    def __init__(
        self,
        solver: Solver,
        years: range | None,
        kept: Sequence[Node],
        earlier: EarlierRuns | None,
        typical: Sequence[Pair],
    ) -> None:
        self._solver, self._years, self._kept, self._earlier = solver, years, kept, earlier
        self._typical = {family_key(pair): pair for pair in typical}
        self._families: dict[Hashable, Family] = {}
        self._baselines: dict[str, Solved | None] = {}
        variables = [each.node for each in solver.system.quantities.values() if each.role != "parameter"]
        carried = [node.args[0] for node in (*solver.layout.lags, *solver.layout.baselines)]
        self._whole = Columns([*kept, *variables, *carried])
        self._switches = lead_switches(solver.system.roots()) if solver.layout.leads else set()
        self._kept_count, self._foundings = Columns(kept).count, Counter[Hashable]()
        #: Why any family was left to the careful solver.
        self.refusals: list[str] = []

    def solve(self, pairs: Sequence[Pair], progress: Progress | None) -> dict[str, Solved]:
        """By name, those of the runs that batches solved."""
        by_baseline: dict[str, list[Pair]] = {}
        for pair in pairs:
            if family_key(pair) in self._typical:
                by_baseline.setdefault(pair.baseline.name, []).append(pair)
        groups, solved = list(by_baseline.values()), dict[str, Solved]()
        with self._solver.working(), np.errstate(all="ignore"):
            # A baseline's table holds every variable, so only one batch of them is kept at a time.
            for start in range(0, len(groups), LANES):
                found = self._with_baselines(list(chain(*groups[start : start + LANES])), progress)
                solved |= {name: self._trimmed(each) for name, each in found.items()}
        return {
            pair.scenario.name: solved[pair.scenario.name] for pair in pairs if pair.scenario.name in solved
        }

    def _with_baselines(self, pairs: Sequence[Pair], progress: Progress | None) -> dict[str, Solved]:
        needed = {pair.baseline.name: pair.baseline for pair in pairs}
        baselines = {name: self._baselines[name] for name in needed if name in self._baselines}
        new = [Pair(each, each) for name, each in needed.items() if name not in baselines]
        solved = self._in_batches(new, {}, progress)
        for baseline, _ in new:
            baselines[baseline.name] = solved.get(baseline.name) or self._carefully(baseline, progress)
        for name in list(needed)[-_MOST_BASELINES:]:
            recent(self._baselines, name, partial(_own_copy, baselines[name]), _MOST_BASELINES)
        solved = self._in_batches([pair for pair in pairs if not pair.is_baseline], baselines, progress)
        return solved | {name: each for name, each in baselines.items() if each}

    def _trimmed(self, solved: Solved) -> Solved:
        is_mostly_kept = 2 * self._kept_count > solved.table.shape[1]
        return solved if is_mostly_kept else solved._replace(table=solved.table[:, : self._kept_count].copy())

    def _in_batches(
        self, pairs: Sequence[Pair], baselines: dict[str, Solved | None], progress: Progress | None
    ) -> dict[str, Solved]:
        groups: dict[Hashable, list[tuple[Pair, Member]]] = {}
        for pair in pairs:
            baseline = baselines.get(pair.baseline.name)
            if (key := family_key(pair)) in self._typical and (pair.is_baseline or baseline):
                with suppress(LabmodError):
                    member = self._member(pair, baseline)
                    groups.setdefault(key, []).append((pair, member))
        solved: dict[str, Solved] = {}
        for key, group in groups.items():
            family = self._family(key, [pair for pair, _ in group], progress)
            for start in range(0, len(group), LANES):
                some = [member for _, member in group[start : start + LANES]]
                found = zip(some, family.solve(some), strict=True) if family else ()
                solved |= {member.scenario.name: each for member, each in found if each}
                if progress:
                    progress(some[-1].scenario.name, None)
        return solved

    def _member(self, pair: Pair, baseline: Solved | None) -> Member:
        parameters = changed_parameters(self._solver.system, pair.baseline.parameters or {})
        if not self._switches.isdisjoint(parameters):
            raise LabmodError("people may look ahead under these parameters")
        return Member(pair.scenario, parameters, baseline.table if baseline else None)

    def _family(self, key: Hashable, spares: Sequence[Pair], progress: Progress | None) -> Family | None:
        """If the typical run cannot lead, a few others are tried."""
        for pair in (self._typical[key], *spares[:_MOST_SPARES]):
            try:
                family = recent(self._families, key, partial(self._found, pair, progress), _MOST_FAMILIES)
            except (Unsupported, LabmodError) as refusal:
                self.refusals.append(str(refusal))
                if isinstance(refusal, Unsupported) and not isinstance(refusal, Untypical):
                    break
            else:
                self._typical[key] = pair
                return family
        del self._typical[key]
        return None

    def _found(self, pair: Pair, progress: Progress | None) -> Family:
        self._foundings[key := family_key(pair)] += 1
        if self._foundings[key] > _MOST_FOUNDINGS:
            raise Unsupported("too many families take turns")
        solver, years, parameters = self._solver, self._years, pair.baseline.parameters or {}
        if solver.calibrated(parameters).leads:
            raise (Untypical if self._switches else Unsupported)("people look ahead")
        run = solver.baseline_run(pair.baseline, years, self._earlier, progress)
        runner = solver.runner(pair.baseline, parameters, years)
        member, varying = self._member(pair, None), dict[Node, np.ndarray]()
        if not pair.is_baseline:
            varying = {each.node: ~runner.closure.is_fixed(each) for each in runner.problem.leaves}
            for quantity, change in runner.shocks.in_order:
                varying[quantity.node] = change.cells.any(axis=0) | varying.get(
                    quantity.node, np.array(False)
                )
            member = member._replace(baseline=self._table(run, pair.baseline))
            run = solver.scenario_run(pair.scenario, parameters, run, self._kept, None, progress)
            runner = solver.runner(pair.scenario, parameters, years)
        drawn = [solver.system.quantities[name].node for name in parameters]
        try:
            return Family(solver, member, run, self._whole, varying, drawn, self._kept, runner)
        except Unsupported:
            raise
        except Exception as error:  # the careful solver has just solved this run, and can solve the rest
            raise Unsupported(f"{type(error).__name__}: {error}") from error

    def _carefully(self, baseline: Scenario, progress: Progress | None) -> Solved | None:
        try:
            run = self._solver.baseline_run(baseline, self._years, self._earlier, progress)
        except LabmodError:
            return None
        return Solved(self._table(run, baseline), run.warnings)

    def _table(self, run: Run, baseline: Scenario) -> np.ndarray:
        table = self._whole.packed(run.values, 1 + len(self._years or [0]))
        if not self._years:
            base = self._solver.calibrated(baseline.parameters).base
            table[:1] = self._whole.packed({node: base.value(node)[None] for node in self._whole.spans}, 1)
        return table


def _own_copy(solved: Solved | None) -> Solved | None:
    """So that the tables of its whole batch can be freed."""
    return solved and Solved(solved.table.copy(), solved.warnings)
