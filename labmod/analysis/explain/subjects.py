"""Which formula to take apart when a user asks why a variable or an equation moved."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from labmod.dims import units
from labmod.dims.labels import Axes
from labmod.equations import graph
from labmod.equations.declarations import Quantity, Relation
from labmod.equations.dependencies import names_behind
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, listing, suggestion


class Subject(NamedTuple):
    name: str
    axes: Axes
    expression: Node
    title: str
    unit: units.Unit
    solved_for: Quantity | None = None  # an unknown, where the expression is the gap of an equation in it
    opened: frozenset[Node] = frozenset()  # defined variables that give way to their own formulas


def subjects(system: EquationSystem, name: str) -> list[Subject]:
    """A definition, an equation, or the equations that may settle an unknown, the likeliest first."""
    quantity = system.quantities.get(name)
    if quantity is not None and quantity.role == "defined":
        formula = graph.masked(quantity.node.args[0], quantity.node.absent)
        return [Subject(name, quantity.axes, formula, name, quantity.unit)]
    if quantity is not None and quantity.role == "variable" and (own := _own_equation(system, quantity)):
        return [own]
    if relation := system.relations.get(name):
        title = f"{name}, left side less right"
        return [Subject(name, relation.axes, _gap(relation), title, units.DIMENSIONLESS)]
    if quantity is None:
        hint = suggestion(name, [*system.quantities, *system.relations])
        raise LabmodError(f"Model {system.name!r} has no variable or equation {name!r}. {hint}")
    found = _equations_in(system, quantity) if quantity.role == "variable" else ()
    return sorted(found, key=lambda subject: len(subject.opened))


def no_formula(system: EquationSystem, name: str) -> LabmodError:
    uses = [each.name for each, names in names_behind(system).items() if name in names]
    kinds = {"variable": "settled by the whole model", "exogenous": "exogenous", "parameter": "a parameter"}
    kind = kinds[system.quantities[name].role]
    return LabmodError(
        f"{name!r} is {kind}, and has no formula. Explain one that it stands in: {listing(uses)}."
    )


def _own_equation(system: EquationSystem, unknown: Quantity) -> Subject | None:
    """The other side of an equation that has the unknown alone on one side."""
    for relation in system.relations.values():
        for own, other in ((relation.left, relation.right), (relation.right, relation.left)):
            if relation.role == "equation" and _unwrapped(own) is unknown.node:
                title = f"{unknown.name}, by equation {relation.name!r}"
                is_renamed = set(relation.axes.dims) != set(unknown.axes.dims)
                axes = unknown.axes if is_renamed and len(unknown.axes.dims) == 1 else relation.axes
                return Subject(unknown.name, axes, graph.masked(other, relation.absent), title, unknown.unit)
    return None


def _equations_in(system: EquationSystem, unknown: Quantity) -> Iterator[Subject]:
    """Those over the unknown's own dimensions. Each opens the definitions on the shortest way to it."""
    named = {quantity.node for quantity in system.quantities.values()}
    steps = {unknown.node: 0}  # the fewest definitions between the unknown and each node that uses it
    for node in graph.everything_behind(system.roots()):
        reached = [steps[arg] for arg in node.args if arg in steps]
        if reached and node.kind in graph.COMPUTE:
            steps[node] = min(reached) + (node in named)
    for relation in system.relations.values():
        sides = [side for side in (relation.left, relation.right) if side in steps]
        if sides and relation.role == "equation" and set(relation.axes.dims) == set(unknown.axes.dims):

            def nearer(node: Node) -> list[Node]:
                return [arg for arg in node.args if steps.get(arg) == steps[node] - (node in named)]

            fewest = min(steps[side] for side in sides)
            path = graph.in_order([side for side in sides if steps[side] == fewest], nearer)
            opened = frozenset(named.intersection(path) - {unknown.node})
            title = f"{unknown.name}, so that equation {relation.name!r} holds"
            yield Subject(unknown.name, relation.axes, _gap(relation), title, unknown.unit, unknown, opened)


def _gap(relation: Relation) -> Node:
    return graph.apply(np.subtract, relation.left, relation.right)


def _unwrapped(node: Node) -> Node:
    """The variable itself, if the node is that variable merely masked or with its axes in another order."""
    while node.kind == "same" or (node.kind == "view" and node.detail[0] == "transpose"):
        node = node.args[0]
    return node
