"""Which named quantities each definition and relation is written in."""

from collections.abc import Iterable

from labmod.equations.declarations import Quantity, Relation
from labmod.equations.graph import Node, in_order
from labmod.equations.system import EquationSystem


def names_behind(system: EquationSystem) -> dict[Quantity | Relation, list[str]]:
    names = {quantity.node: name for name, quantity in system.quantities.items()}

    def nearest(roots: Iterable[Node]) -> list[str]:
        reached = in_order(roots, lambda node: () if node in names else node.args)
        return [names[node] for node in reached if node in names]

    found: dict[Quantity | Relation, list[str]] = {
        q: nearest(q.node.args) for q in system.quantities.values()
    }
    return found | {each: nearest([each.left, each.right]) for each in system.relations.values()}
