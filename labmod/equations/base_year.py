"""The graph's values in the base year, and in the years before it, under any parameters."""

from collections.abc import Iterable, Mapping

import numpy as np

from labmod.equations.graph import COMPUTE, Follows, Node, everything_behind, expected_in_base, in_order
from labmod.errors import LabmodError

Dated = tuple[Node, int]  # a node, and how many years before the base year


class BaseYear:
    """Recomputes only what a changed parameter or a history reaches; the rest is already in the graph.

    A parameter's cells that are given as NaN keep their formula.
    """

    def __init__(self, parameters: Mapping[Node, np.ndarray] | None = None) -> None:
        self._parameters = dict(parameters or {})
        self._known: dict[Dated, np.ndarray] = {}

    def value(self, node: Node, years_before: int = 0) -> np.ndarray:
        wanted = dated(node, years_before)
        if not self._is_ready(wanted):
            with np.errstate(all="ignore"):
                for each in in_order([wanted], self._pending):
                    self._known[each] = self._compute(*each)
        return self._known.get(wanted, node.value)

    def check_guards(self, roots: Iterable[Node]) -> None:
        if not self._parameters:
            return
        for node in everything_behind(roots):
            if node.guard:
                condition = node.guard.condition
                if ((self.value(condition) != condition.value) & ~condition.missing).any():
                    raise LabmodError(f"With these parameters, {node.guard.message}")

    def _is_ready(self, wanted: Dated) -> bool:
        node, years_before = wanted
        unchanged = not (self._parameters and node.follows & Follows.PARAMETERS)
        return (unchanged and not years_before) or wanted in self._known

    def _pending(self, wanted: Dated) -> list[Dated]:
        return [source for source in sources(*wanted) if not self._is_ready(source)]

    def _compute(self, node: Node, years_before: int) -> np.ndarray:
        values = [self._known.get(source, source[0].value) for source in sources(node, years_before)]
        if earlier(node, years_before):
            return values[0]
        if node in self._parameters:
            return np.where(np.isnan(self._parameters[node]), values[0], self._parameters[node])
        if node.kind in COMPUTE:
            return np.asarray(COMPUTE[node.kind](node.args, node.detail, values), dtype=float)
        return values[0]


def dated(node: Node, years_before: int) -> Dated:
    return node, years_before if node.follows & Follows.HISTORY else 0


def earlier(node: Node, years_before: int) -> Node | None:
    """What the node's own history says of that year."""
    history = node.history if years_before else None
    return history.get(years_before, history.get(None)) if history else None


def sources(node: Node, years_before: int) -> list[Dated]:
    if remembered := earlier(node, years_before):
        return [(remembered, 0)]
    if node.kind == "lead":
        is_past = years_before >= node.detail
        return [
            dated(node.args[0], years_before - node.detail) if is_past else (expected_in_base(node.args), 0)
        ]
    if node.kind == "lag":
        years_before += node.detail
    elif node.kind == "base" or node.history is not None:
        years_before = 0
    return [dated(arg, years_before) for arg in node.args]
