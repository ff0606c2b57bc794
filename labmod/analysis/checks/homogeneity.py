"""Price homogeneity: raise all that is measured in money, and every equation must still hold.

Nothing is solved afresh, so a fault shows in the one formula that has it, and not in all that follows.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from labmod.analysis.checks.outcome import Outcome
from labmod.analysis.checks.trial import Trial
from labmod.dims import units
from labmod.equations.declarations import Quantity
from labmod.equations.dependencies import names_behind
from labmod.equations.graph import Node, everything_behind
from labmod.equations.magnitudes import magnitudes
from labmod.equations.tape import calls, play, schedule
from labmod.errors import SolveError, listing
from labmod.scenarios.definitions import Shock
from labmod.solve.period.equations import Sides

FACTOR = 1.25
_TOLERANCE = 1e-6


def check_homogeneity(trial: Trial, anchors: Sequence[str]) -> Outcome:
    if not anchors:
        return Outcome.skipped("The model names no nominal anchor. Give it to m.numeraire().")
    quantities = trial.solver.system.quantities
    powers = units.currencies(quantities[anchors[0]].unit)
    money = next((name for name, power in powers.items() if power > 0 and "_" not in name), None)
    degrees: dict[Quantity, np.ndarray | float] = {}
    for quantity in quantities.values():
        if quantity.role in ("variable", "exogenous"):
            degree = _degree(quantity, money)
            named = degree or 1.0
            degrees[quantity] = (
                named if quantity.name in anchors else (degree or 0.0) * ~trial.closure.is_fixed(quantity)
            )
    faults = _faults(trial, degrees, money, anchors)
    if faults and (observed := _observed_degrees(trial, anchors, money)):
        faults = _faults(trial, degrees | observed, money, anchors)
    return Outcome.of(faults)


def _degree(quantity: Quantity, money: str | None) -> float | None:
    """The power of money in its units; None where units cannot tell, as for a plain index."""
    if money is None or not quantity.unit:
        return None
    return units.currencies(quantity.unit).get(money, 0.0)


def _observed_degrees(trial: Trial, anchors: Sequence[str], money: str | None) -> dict[Quantity, float]:
    """For unknowns whose units cannot tell, the whole power nearest to how they move with the anchors."""
    quantities = trial.solver.system.quantities
    unclear = [q for q in quantities.values() if q.role == "variable" and _degree(q, money) is None]
    fixed = [name for name in anchors if trial.closure.is_fixed(quantities[name]).all()]
    try:
        raised = trial.solve([Shock(name, percent=100 * (FACTOR - 1)) for name in fixed]) if unclear else None
    except SolveError:
        raised = None
    if raised is None:
        return {}
    return {
        q: _nearest_degree(q.node, raised.values[q.node][0], trial.baseline.values[q.node][0])
        for q in unclear
    }


def _nearest_degree(node: Node, after: np.ndarray, before: np.ndarray) -> float:
    """The whole power by which most cells have moved."""
    with np.errstate(all="ignore"):
        degrees = np.round(np.log(after / before) / np.log(FACTOR))[~node.missing]
    found, counts = np.unique(degrees[np.isfinite(degrees)], return_counts=True)
    return float(found[counts.argmax()]) if len(found) else 0.0


def _faults(
    trial: Trial, degrees: Mapping[Quantity, np.ndarray | float], money: str | None, anchors: Sequence[str]
) -> list[str]:
    system, tape, layout = trial.solver.system, trial.calibrated.tape, trial.calibrated.layout
    before = {node: values[0] for node, values in trial.run.values.items()}
    defined = [quantity for quantity in system.quantities.values() if quantity.role == "defined"]
    sides = Sides.of(tape, [each for each in system.relations.values() if each.role == "equation"])
    steps = schedule([*sides.steps, *(tape.step(node) for node in before)])
    start = trial.run.states[0]
    tape.state[:] = start
    for quantity, powers in degrees.items():
        layout.put(tape.state, quantity.node, before[quantity.node] * FACTOR**powers)
    # The past, and the baseline, are in the same money. Each pass carries that through one more lag.
    for _ in range(4):
        play(calls(steps) + sides.gathers)
        for node in (*layout.lags, *trial.calibrated.leads, *layout.baselines):
            power = _nearest_degree(node, tape.step(node.args[0]).value, before[node.args[0]])
            layout.put(tape.state, node, start[layout.slices[node]].reshape(node.shape) * FACTOR**power)
    play(calls(steps) + sides.gathers)

    sizes, wrong = magnitudes(steps), {}
    for quantity in defined:
        node, degree = quantity.node, _degree(quantity, money)
        value = tape.step(node).value
        with np.errstate(all="ignore"):
            expected = before[node] * FACTOR ** (
                _nearest_degree(node, value, before[node]) if degree is None else degree
            )
            is_off = ~(np.abs(value - expected) <= _TOLERANCE * (sizes[tape.step(node)] + np.abs(expected)))
        if (is_off := is_off & ~node.missing).any():
            verb = "should not move, but does" if degree == 0 else "does not move in proportion"
            wrong[quantity] = f"{quantity.axes.cells(quantity.name, is_off)} {verb}."
    gaps, failed = sides.errors(_TOLERANCE), {}
    for block in sides.rows:
        is_off = np.zeros(block.axes.shape, bool)
        is_off.reshape(-1)[block.cells] = gaps[block.span] > _TOLERANCE
        if is_off.any():
            failed[system.relations[block.name]] = f"{block.axes.cells(block.name, is_off)} no longer holds."

    # A pure number, such as the log of a price, may move as it likes unless something else fails by it.
    certain = [quantity.node for quantity in wrong if _degree(quantity, money) is not None]
    suspects = set(everything_behind([*certain, *(side for r in failed for side in (r.left, r.right))]))
    found: dict[Any, str] = {quantity: text for quantity, text in wrong.items() if quantity.node in suspects}
    found.update(failed)
    if not found:
        return []
    uses, wrong_names = names_behind(system), {quantity.name for quantity in wrong}
    first = [each for each in found if not wrong_names.intersection(uses[each])] or list(found)
    lines = [f"With {listing(anchors)} and all sums of money {FACTOR - 1:.0%} higher:"]
    lines += [found[each] for each in first[:6]]
    forgotten = [
        quantity.name
        for quantity, degree in degrees.items()
        if _degree(quantity, money)
        and not np.any(degree)
        and any(quantity.name in uses[each] for each in first)
    ]
    if forgotten:
        return [*lines, f"If {listing(forgotten)} is fixed in money on purpose, add it to m.numeraire()."]
    return [*lines, "Look there for a missing price, or one that is not divided by another."]
