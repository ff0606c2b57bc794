"""Putting one node in the place of another, in everything that uses it."""

from collections.abc import Iterable

import numpy as np

from labmod.equations.base_year import BaseYear
from labmod.equations.graph import COMPUTE, Follows, Node, expected_in_base, in_order


def followed(node: Node) -> Iterable[Node]:
    """What a node follows within a solve. Base values are left out, so a calibration stays as it was."""
    return node.args if node.is_live and node.kind != "variable" else ()


def substitute(roots: Iterable[Node], successors: dict[Node, Node]) -> None:
    """Add to ``successors`` a new node for each that uses, at any remove, one that is there already.

    A node that is its own successor is taken as it is, whatever it uses.
    """
    for node in in_order(roots, lambda each: () if each in successors else followed(each)):
        if node not in successors and any(successors.get(arg, arg) is not arg for arg in followed(node)):
            successors[node] = rebuilt(node, tuple(successors.get(arg, arg) for arg in node.args))


def rebuilt(node: Node, args: tuple[Node, ...]) -> Node:
    """The same operation on other arguments."""
    if node.kind == "lag":
        value = BaseYear().value(args[0], node.detail)
    elif node.kind == "lead":
        value = expected_in_base(args).value
    elif node.kind in COMPUTE:
        with np.errstate(all="ignore"):
            value = COMPUTE[node.kind](args, node.detail, [arg.value for arg in args])
    else:
        value = args[0].value
    made = Node(node.kind, args, node.detail, value, node.absent)
    made.guard, made.is_masked_flow = node.guard, node.is_masked_flow
    if node.kind not in COMPUTE:
        made.follows |= node.follows & int(Follows.VARIABLES)
    take_history(made, node)
    return made


def take_history(node: Node, source: Node) -> None:
    node.history = source.history
    for earlier in (source.history or {}).values():
        node.follows |= earlier.follows | int(Follows.HISTORY)
