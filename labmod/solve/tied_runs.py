"""Runs whose closure ties cells together, and so has a few more variables than its baseline."""

from collections.abc import Mapping, Sequence

import numpy as np

from labmod.equations.graph import Node
from labmod.equations.layout import Layout
from labmod.equations.tape import calls, play, schedule
from labmod.errors import LabmodError
from labmod.solve.calibration import Calibrated
from labmod.solve.inputs.ties import Tie, TiedSystem


def carried_over(
    states: Sequence[np.ndarray],
    values: Mapping[Node, np.ndarray],
    layout: Layout | None,
    calibrated: Calibrated,
    tied: TiedSystem | None,
) -> tuple[list[np.ndarray], dict[Node, np.ndarray]]:
    """A baseline's states in another layout, with each tie at rest; and the baseline's totals."""
    assert layout is not None
    tape, own, movers = calibrated.tape, calibrated.layout, tied.movers if tied else []
    shared = {(span.start, span.stop): node for node, span in own.slices.items() if node in layout.slices}
    steps = {total.node: tape.step(total.node) for total in (tied.totals if tied else ())}
    adding_up, totals = calls(schedule(steps.values())), {node: np.empty(len(states)) for node in steps}
    carried = []
    for row, before in enumerate(states):
        state = calibrated.base_state.copy()
        for node in shared.values():
            if node not in movers:
                state[own.slices[node]] = before[layout.slices[node]]
        for reference, source in tied.references.items() if tied else ():
            own.put(state, reference, values[source][row])
        tape.state[:] = state
        play(adding_up)
        for node, step in steps.items():
            totals[node][row] = step.value
        carried.append(state)
    return carried, totals


def require_something_to_scale(scenario: str, tie: Tie, unshocked: np.ndarray) -> None:
    if tie.shares is None and not all((period != 0)[tie.cells].any() for period in unshocked):
        raise LabmodError(
            f"Scenario {scenario!r}: the freed cells of {tie.quantity.name!r} are all zero in the baseline, "
            'so they cannot move in proportion. Use free_as = "add", or give shares.'
        )


def scaled_subsidies(ties: Sequence[Tie]) -> str:
    """For a run that failed: subsidies that grow with the taxes can use up all that those raise."""
    said = ""
    for tie in ties:
        base = np.where(tie.cells, tie.quantity.node.value, 0)
        if tie.shares is None and (base > 0).any() and (base < 0).any():
            said += (
                f"\n{tie.quantity.axes.cells(tie.quantity.name, base < 0)} is below zero, so a subsidy is "
                'scaled along with the taxes. Leave it out of free_where, or use free_as = "add".'
            )
    return said


def reversed_ties(
    scenario: str, tied: TiedSystem | None, states: Sequence[np.ndarray], layout: Layout
) -> list[str]:
    """A warning where a cut in proportion goes past zero."""
    pairs = zip(tied.ties, tied.movers, strict=True) if tied else ()
    return [
        f"Scenario {scenario!r}: to meet its target, {tie.quantity.name!r} is multiplied by {lowest:.3g}, so "
        "its freed cells change sign: a tax becomes a subsidy. Free more cells, or another variable."
        for tie, mover in pairs
        if tie.shares is None and (lowest := min(state[layout.slices[mover]][0] for state in states)) < -1e-6
    ]
