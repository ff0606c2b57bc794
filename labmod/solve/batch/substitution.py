"""Equations that give a variable outright, such as this year's population from last year's."""

from labmod.equations.graph import Node, in_order
from labmod.solve.batch.lowering import Lowering
from labmod.solve.period.equations import Problem


def substitute(problem: Problem, lowering: Lowering) -> tuple[set[str], set[str]]:
    """Have each such variable stand for its formula. Gives the names of those equations and variables."""
    system, equations, variables = problem.closure.system, set[str](), set[str]()
    partners = {each.partner for each in system.relations.values()}
    whole = {
        node: block.name
        for block in problem.columns
        if len(block.cells) == (~(node := system.quantities[block.name].node).missing).sum()
        if block.name not in partners
    }
    for relation in system.relations.values():
        for side, formula in ((relation.left, relation.right), (relation.right, relation.left)):
            node = _unmasked(side)
            if relation.role != "equation" or node not in whole or (relation.absent != node.missing).any():
                continue
            if node not in in_order([formula], lowering.reads):
                lowering.stand_ins[node] = formula
                equations.add(relation.name)
                variables.add(whole.pop(node))
                break
    return equations, variables


def _unmasked(node: Node) -> Node:
    while node.kind == "same":
        node = node.args[0]
    return node
