"""Running every check on a model."""

from dataclasses import dataclass

import numpy as np

from labmod.analysis.checks.homogeneity import check_homogeneity
from labmod.analysis.checks.outcome import Outcome
from labmod.analysis.checks.trial import Trial, check_identities
from labmod.equations import graph
from labmod.equations.declarations import Relation
from labmod.equations.tape import calls, play
from labmod.errors import LabmodError, listing
from labmod.scenarios.definitions import Scenario
from labmod.solve.period.equations import Sides
from labmod.solve.solution_checks import worst_rows
from labmod.solve.solver import Solver

BASE_TOLERANCE = 1e-8


@dataclass(frozen=True)
class CheckReport:
    """``outcomes`` has each check's status and details, by what it tests."""

    outcomes: dict[str, Outcome]

    @property
    def passed(self) -> bool:
        return all(outcome.status != "FAILED" for outcome in self.outcomes.values())

    def __repr__(self) -> str:
        lines = []
        for title, outcome in self.outcomes.items():
            lines.append(f"{outcome.status:8}{title}")
            lines += [" " * 10 + line for detail in outcome.details for line in detail.splitlines()]
        return "\n".join(lines)


def check_model(solver: Solver) -> CheckReport:
    anchors = solver.offer.anchors
    outcomes = {"Every variable is used": _unused(solver)}
    with solver.working():
        outcomes["The base year solves each equation"] = _base_year(solver)
        trial, faults = None, []
        try:
            trial = Trial(solver)
            for name in solver.offer.closures:
                solver.runner(Scenario(f"closure {name}", closure=name), None, None)
        except LabmodError as error:
            faults.append(str(error))
        outcomes["The model solves, and each closure is square"] = Outcome.of(faults)
        unsolved = Outcome.skipped("The model must solve first.")
        outcomes["Prices are homogeneous"] = check_homogeneity(trial, anchors) if trial else unsolved
        outcomes["The identities hold after a shock"] = check_identities(trial) if trial else unsolved
    return CheckReport(outcomes)


def _unused(solver: Solver) -> Outcome:
    system = solver.system
    sides = [side for each in system.relations.values() for side in (each.left, each.right)]
    sources = [arg for quantity in system.quantities.values() for arg in quantity.node.args]
    used = set(graph.everything_behind([*sides, *sources]))
    weights = {quantity.weights for quantity in system.quantities.values()}
    idle = [q for q in system.quantities.values() if q.node not in used and q.name not in weights]
    variables = [quantity.name for quantity in idle if quantity.role in ("variable", "exogenous")]
    parameters = [quantity.name for quantity in idle if quantity.role == "parameter"]
    return Outcome.of(
        [f"No equation or definition uses {listing(variables, 20)}."] if variables else [],
        [f"Setting these parameters changes nothing: {listing(parameters, 20)}."] if parameters else [],
    )


def _base_year(solver: Solver) -> Outcome:
    calibrated = solver.calibrated(None)
    faults, dynamic = [], []
    calibrated.tape.state[:] = calibrated.base_state
    sides = Sides.of(calibrated.tape, list(solver.system.relations.values()))
    play(calls(sides.steps) + sides.gathers)
    gaps = sides.errors(BASE_TOLERANCE)
    for block in sides.rows:
        relation = solver.system.relations[block.name]
        if relation.role == "limit":
            gaps[block.span] *= (sides.left > sides.right)[block.span]
        elif gaps[block.span].max() > BASE_TOLERANCE and _lags_without_history(solver, relation):
            gaps[block.span] = 0
            dynamic.append(block.name)
    if count := np.count_nonzero(gaps > BASE_TOLERANCE):
        faults = worst_rows(sides, gaps, BASE_TOLERANCE, most=6)
        faults += [f"and {count - 6:,} more."] if count > 6 else []
    notes = (
        [f"Not tested, as they use a lag that has no history=, or a lead: {listing(dynamic)}."]
        if dynamic
        else []
    )
    return Outcome.of(faults, notes)


def _lags_without_history(solver: Solver, relation: Relation) -> bool:
    named = {quantity.node for quantity in solver.system.quantities.values()}
    own = graph.in_order([relation.left, relation.right], lambda node: () if node in named else node.args)
    return any(
        node.kind == "lead" or (node.kind == "lag" and not node.follows & graph.Follows.HISTORY)
        for node in own
    )
