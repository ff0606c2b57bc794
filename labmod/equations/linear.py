"""Linear conditions on arrays, written as labelled equations, as a sparse matrix."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sparse
import xarray as xr

from labmod.equations.base_year import BaseYear
from labmod.equations.declarations import Relation
from labmod.equations.derivatives import Side, jacobian
from labmod.equations.graph import Node, everything_behind
from labmod.equations.layout import Layout
from labmod.equations.simplify import pick
from labmod.equations.system import EquationSystem
from labmod.equations.tape import Tape, calls, play, schedule
from labmod.errors import LabmodError


@dataclass(frozen=True)
class LinearConditions:
    """``matrix @ cells == target``, where ``cells`` is the arrays, flattened and joined in order."""

    matrix: sparse.csr_array
    target: np.ndarray
    relations: tuple[Relation, ...]

    def describe(self, row: int) -> str:
        for relation in self.relations:
            if row < relation.count:
                return relation.axes.cell(relation.name, np.flatnonzero(~relation.absent)[row])
            row -= relation.count
        raise IndexError(row)


def linear_conditions(
    arrays: Mapping[str, xr.DataArray], conditions: Callable[[dict[str, xr.DataArray]], Mapping[str, Any]]
) -> LinearConditions:
    with EquationSystem("conditions") as system:
        cells = {name: system.unnamed_variable(name, array) for name, array in arrays.items()}
        for name, relation in conditions(cells).items():
            system.relate("equation", name, relation, exists=None, description="")
    relations = tuple(system.relations.values())
    for relation in relations:
        if not all(map(_is_linear, everything_behind([relation.left, relation.right]))):
            raise LabmodError(
                f"The condition {relation.name!r} is not linear. It may add, select and sum the arrays, "
                "and multiply them by fixed numbers."
            )
    leaves = [array.data.node for array in cells.values()]
    layout = Layout([*leaves, *system.roots()])
    tape = Tape(layout, BaseYear())
    blocks = [
        [
            Side(tape.step(node), np.flatnonzero(~each.absent), sign)
            for node, sign in ((each.left, 1.0), (each.right, -1.0))
        ]
        for each in relations
    ]
    steps = schedule(side.step for block in blocks for side in block)
    tape.state[:] = 0
    play(calls(steps))
    target = [
        -sum(s.weights * pick(s.step.value, s.step.value.shape, s.cells) for s in block) for block in blocks
    ]
    matrix = jacobian(steps, blocks, np.arange(1, layout.size), layout.size, lift=False)
    return LinearConditions(matrix, np.concatenate([np.empty(0), *target]), relations)


def _is_linear(node: Node) -> bool:
    live = [arg.is_live for arg in node.args]
    if node.kind == "select":
        return not live[0]
    if (
        node.kind != "apply"
        or not any(live)
        or node.detail in (np.add, np.subtract, np.negative, np.positive)
    ):
        return True
    return (node.detail is np.multiply and not all(live)) or (node.detail is np.divide and not live[1])
