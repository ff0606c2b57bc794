"""Solving a scenario in order to say which terms account for a change."""

from collections.abc import Mapping
from typing import Any

from labmod.analysis.explain.subjects import no_formula, subjects
from labmod.analysis.explain.terms import Explanation, Formula
from labmod.errors import LabmodError
from labmod.scenarios.definitions import Scenario
from labmod.solve.pairing import Pairing
from labmod.solve.prepared import PreparedSolver
from labmod.solve.solver import Solver


def explain(
    solver: Solver,
    name: str,
    scenario: Scenario,
    *,
    where: Mapping[str, Any] | None,
    year: int | None,
    years: Any,
    baseline: Scenario | None,
) -> Explanation:
    """Take apart the change in one year, by default the last."""
    system, formulas, refusals = solver.system, [], []
    for subject in subjects(system, name):
        try:
            formulas.append(Formula(system, subject, where))
        except LabmodError as error:  # another equation may have the labels that this one lacks
            refusals.append(error)
    if not formulas:
        raise refusals[0] if refusals else no_formula(system, name)
    prepared = PreparedSolver(solver, [scenario], years=years, keep=None, baseline=baseline)
    years, own = prepared.years, Pairing(prepared).pairs([scenario])[0].baseline
    if year is not None and year not in (years or ()):
        solved = f"the years are {years[0]}:{years[-1]}" if years else "no years are being solved"
        raise LabmodError(f"Cannot explain {year}: {solved}.")
    if years and year and not solver.calibrated(own.parameters).leads:
        years = range(years.start, year + 1)
    row = year - years.start + 1 if years and year else -1
    inputs = [node for formula in formulas for node in formula.inputs]
    with solver.working():
        runner = solver.runner(scenario, own.parameters, years)
        nodes = [each.node for each in system.quantities.values() if each.role != "parameter"]
        before = solver.runner(own, own.parameters, years).run(None, [*nodes, *inputs])
        after = runner.run(before, inputs)
        ends = [{node: run.values[node][row] for node in inputs} for run in (before, after)]
        place = f"{scenario.name} against its baseline" + (f" in {year or years[-1]}" if years else "")
        for formula in formulas:
            if found := formula.explain(runner.calibrated.base, ends[0], ends[1], place):
                return found
    raise no_formula(system, name)
