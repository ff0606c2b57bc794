"""Cells that a closure frees as one unknown, or fixes only in total.

Each adds a few variables and equations to a copy of the model, which is then solved like any other.
"""

from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from labmod.dims import units
from labmod.dims.labels import Axes
from labmod.equations import graph
from labmod.equations.declarations import Quantity, Relation
from labmod.equations.extending import declared
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem, leaf
from labmod.errors import LabmodError
from labmod.scenarios.toml_format import Measured
from labmod.solve.inputs.amounts import labelled, laid_out

_SINGLE = Axes((), ())


class Tie(NamedTuple):
    """``shares`` is None for cells that move in proportion; otherwise numbers, or a variable's name."""

    quantity: Quantity
    cells: np.ndarray
    shares: np.ndarray | str | None


class Total(NamedTuple):
    quantity: Quantity
    cells: np.ndarray


def tie_of(system: EquationSystem, quantity: Quantity, cells: np.ndarray, how: Any, where: Any) -> Tie:
    """What ``free_as`` makes of the cells. Shares by label free only the labels that have one."""
    if isinstance(how, str):
        return Tie(quantity, cells, None if how == "scale" else np.ones(cells.shape))
    if isinstance(how, Mapping) and isinstance(name := how.get("variable"), str):
        return Tie(quantity, cells & ~_alongside(system, name, quantity).missing, name)
    shares = labelled(how, quantity.axes)
    shares = shares.numbers if isinstance(shares, Measured) else shares
    if units.is_quantity(getattr(shares, "data", None)):
        shares = shares.copy(data=shares.data.magnitude)
    values, given = (np.broadcast_to(each[0], cells.shape) for each in laid_out(shares, quantity.axes, ()))
    is_picked = bool(set(where or ()) & set(getattr(shares, "dims", ())))
    if (lacking := cells & np.where(given, ~np.isfinite(values), is_picked)).any():
        raise LabmodError(f"free_as has no share for {quantity.axes.cells(quantity.name, lacking)}.")
    if not (cells := cells & given & (values != 0)).any():
        raise LabmodError("free_as gives no share to any of the cells picked.")
    return Tie(quantity, cells, np.where(cells, values / np.abs(values[cells]).max(), 0.0))


def key_of(ties: Sequence[Tie], totals: Sequence[Total]) -> Hashable:
    return tuple(
        tuple(part.tobytes() if isinstance(part, np.ndarray) else part for part in each)
        for each in (*ties, *totals)
    )


class TiedSystem:
    """The added names are no identifiers, so that they read well in messages and clash with nothing."""

    def __init__(self, system: EquationSystem, ties: Sequence[Tie], totals: Sequence[Total]) -> None:
        self.system = copy(system)
        self.system.quantities, self.system.relations = dict(system.quantities), dict(system.relations)
        self.ties = list(ties)
        self.movers: list[Node] = []  # each tie's one unknown
        #: What each tie's cells would have been: an exogenous variable, and the node that it copies.
        self.references: dict[Node, Node] = {}
        for tie in ties:
            self._tie(tie)
        self.totals = [self._total(total) for total in totals]

    def _add(self, name: str, role: str, axes: Axes, node: Node, unit: units.Unit = ()) -> Quantity:
        while name in self.system.quantities:
            name += "'"
        node = node if role == "defined" else leaf(role, name, node)
        self.system.quantities[name] = Quantity(name, role, axes, node, unit, "", None, None, True)
        return self.system.quantities[name]

    def _tie(self, tie: Tie) -> None:
        quantity, shares = tie.quantity, tie.shares
        before = self._add(f"{quantity.name} in the baseline", "exogenous", quantity.axes, quantity.node).node
        mover = self._add(
            f"the common change in {quantity.name}", "variable", _SINGLE, graph.constant(shares is None)
        )
        if shares is None:
            moved = graph.apply(np.multiply, before, mover.node)
        else:
            weights = (
                _alongside(self.system, shares, quantity)
                if isinstance(shares, str)
                else graph.constant(shares)
            )
            moved = graph.apply(np.add, before, graph.apply(np.multiply, weights, mover.node))
        left = graph.masked(quantity.node, ~tie.cells)
        self.system.relations[mover.name] = Relation(
            mover.name, "equation", quantity.axes, left, moved, left.missing, ""
        )
        self.movers.append(mover.node)
        self.references[before] = quantity.node

    def _total(self, total: Total) -> Quantity:
        """A sum, or a weighted mean for a price or a rate, as `lm.aggregate` has it."""
        quantity = total.quantity
        node, axes = graph.masked(quantity.node, ~total.cells), tuple(range(total.cells.ndim))
        if quantity.weights:
            weights = graph.masked(_alongside(self.system, quantity.weights, quantity), node.missing)
            weighted = graph.total(graph.apply(np.multiply, node, weights), axes)
            node = graph.apply(np.divide, weighted, graph.total(weights, axes))
        else:
            node = graph.total(node, axes)
        if not np.isfinite(node.value):
            raise LabmodError(f"Cannot fix the mean of {quantity.name!r}: its weights add up to zero.")
        return self._add(f"the total of {quantity.name}", "defined", _SINGLE, node, quantity.unit)


def _alongside(system: EquationSystem, name: str, quantity: Quantity) -> Node:
    """Another variable on the quantity's axes, summed over any that the quantity lacks."""
    system.quantity(name)
    array = declared(system, name)
    if extra := [dim for dim in array.dims if dim not in quantity.axes.dims]:
        array = array.sum(extra)
    return graph.broadcast(quantity.axes.arrange(array, repr(name)).node, quantity.axes.shape)
