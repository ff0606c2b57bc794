"""The common slips behind a closure that fails, each of which has a plainer name than its symptom."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from labmod.equations.declarations import Relation
from labmod.equations.graph import Node, in_order
from labmod.errors import LabmodError
from labmod.scenarios.definitions import Swap
from labmod.solve.diagnosis.faults import INVOLVED, Faults
from labmod.solve.inputs.closure import Closure
from labmod.solve.period.equations import Problem, name_of
from labmod.solve.period.jacobian import SINGULAR, Linearisation

_MOST_LINES = 3
_WEAK = 30  # per cent that an instrument must move, for one per cent of its target
_NUDGE = 1e-6


def extra_dimensions(problem: Problem, faults: Faults) -> list[str]:
    """Equations in conflict that run over a dimension which one side, or every unknown in them, lacks."""
    system, lines = problem.closure.system, []
    unknowns = {system.quantities[block.name].node: block.axes.dims for block in problem.columns}
    for block in problem.sides.rows:
        relation = system.relations.get(block.name)
        if relation is None or faults.conflicting[block.span].max() <= INVOLVED:
            continue
        sides = {"left": _own_dims(relation, relation.left), "right": _own_dims(relation, relation.right)}
        behind = in_order([relation.left, relation.right], lambda n: () if n in unknowns else n.args)
        theirs = {dim for node in behind for dim in unknowns.get(node, ())}
        every = [dim for dim, size in zip(relation.axes.dims, relation.axes.shape, strict=True) if size > 1]
        for side, other in (("left", "right"), ("right", "left")):
            if getattr(relation, side).is_live and (extra := [d for d in every if d not in sides[side]]):
                has = f"is over {', '.join(sides[side])}" if sides[side] else "is a single number"
                found = f"the {side} side {has}, while the {other} also has {', '.join(extra)}"
                break
        else:
            if not (extra := [dim for dim in every if dim not in theirs]):
                continue
            found = f"there is an equation for each {' and '.join(extra)}, but no unknown is over that"
        wanted = extra[0] if len(extra) == 1 else extra
        lines.append(f"In {block.name!r} {found}. Is .sum({wanted!r}) missing?")
    return lines[:_MOST_LINES]


def _own_dims(relation: Relation, side: Node) -> list[str]:
    while side.kind == "same" or (side.kind == "view" and side.detail[0] == "broadcast_to"):
        side = side.args[0]
    sizes = (1,) * (len(relation.axes.dims) - side.value.ndim) + side.shape
    return [dim for dim, size in zip(relation.axes.dims, sizes, strict=True) if size > 1]


def empty_equations(problem: Problem, faults: Faults) -> list[str]:
    sides, relations = problem.sides, problem.closure.system.relations
    is_empty = faults.unmoved & (sides.left == 0) & (sides.right == 0)
    lines = []
    for block in sides.rows:
        if block.name in relations and is_empty[block.span].any():
            cells = np.zeros(block.axes.shape, bool)
            cells.flat[block.cells[is_empty[block.span]]] = True
            lines.append(f"{block.axes.cells(block.name, cells)} is empty: it says 0 == 0.")
    advice = (
        "Leave such cells out of the equation and of its unknown, with a mask from the flow that is zero "
        "there, such as exists=sales > 0."
    )
    return [*lines[:_MOST_LINES], advice] if lines else []


def absent_cells(closure: Closure, swap: Swap) -> list[str]:
    """The cells that a swap picks in vain."""
    lines = []
    for name, where in ((swap.fix, swap.fix_where), (swap.free, swap.free_where)):
        if (
            name
            and (absent := _picked(closure, name, where) & closure.system.quantity(name).node.missing).any()
        ):
            cells = closure.system.quantity(name).axes.cells(name, absent)
            lines.append(
                f"{cells} does not exist in this model's data. Leave it out of the swap's other side."
            )
    return lines


def _picked(closure: Closure, name: str, where: Mapping[str, Any] | None) -> np.ndarray:
    axes = closure.system.quantity(name).axes
    return np.broadcast_to(closure.system.classification.mask(axes, where), axes.shape)


def weak_instruments(problem: Problem) -> list[str]:
    """The swap whose freed variable must move far for a small move in the fixed one."""
    swaps = [swap for swap in problem.closure.swaps if swap.fix and swap.free]
    if not swaps or problem.sides.count != len(problem.unknowns):
        return []
    point, found = problem.current_point(), []
    with np.errstate(all="ignore"):
        linearisation = Linearisation(problem, problem.binding_at(point), is_plain=True)
        gaps = problem.sides.left - problem.sides.right
        for swap in swaps:
            try:
                fixed, freed = _cells(problem, swap)
            except LabmodError:
                continue
            nudged = point.copy()
            nudged[fixed] *= 1 + _NUDGE
            problem.load(nudged)
            residual = (problem.sides.left - problem.sides.right - gaps) / linearisation.row_scales
            residual[problem.limit_rows[~linearisation.binding]] = 0
            moves = np.abs(linearisation.step(residual) * linearisation.column_scales)[freed] / _NUDGE
            sizes = np.abs(point[problem.unknowns[freed]])
            leverage = np.nan_to_num(moves / np.where(sizes > 0, sizes, 1.0))
            if leverage.max(initial=0) > _WEAK:
                found.append((leverage.max(), swap, freed[leverage.argmax()], sizes[leverage.argmax()]))
    problem.load(point)
    lines = []
    for leverage, swap, column, size in sorted(found, key=lambda each: -each[0])[:1]:
        amount = f"{leverage:,.0f}%" if size else f"{leverage / 100:.3g}"
        effect = "hardly moves" if leverage < SINGULAR else "has next to no effect on"
        reason = f": to move that by 1% it would have to change by about {amount}" * bool(leverage < SINGULAR)
        lines.append(
            f"The freed {name_of(problem.columns, column)} {effect} {swap.fix!r}{reason}. "
            "Free a variable that bears on it more directly."
        )
    return lines


def _cells(problem: Problem, swap: Swap) -> tuple[np.ndarray, np.ndarray]:
    """Where what the swap fixes lies in a point, and what it frees among the unknowns."""
    closure, slices = problem.closure, problem.tape.layout.slices
    fixed, freed = closure.system.quantity(str(swap.fix)), closure.system.quantity(str(swap.free))
    picked = _picked(closure, fixed.name, swap.fix_where) & ~fixed.node.missing
    if closure.tied and (number := closure.total_of(fixed, picked)) is not None:
        fixed, picked = closure.tied.totals[number], np.ones((), bool)
    span = problem.target_slices.get(fixed) or slices.get(fixed.node)
    if span is None or freed.node not in slices:
        raise LabmodError("A later swap has undone this one.")
    loose = slices[freed.node].start + np.flatnonzero(_picked(closure, freed.name, swap.free_where))
    given = span.start + np.flatnonzero(picked & closure.is_fixed(fixed))
    return given, np.flatnonzero(np.isin(problem.unknowns, loose))
