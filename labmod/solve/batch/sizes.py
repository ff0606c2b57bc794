"""The size of the terms behind each side of an equation, by the rules of `equations.magnitudes`.

Where nothing much cancels in the base, a value stands for its own size. That can only understate it, so the
test of a solution is never looser than the careful solver's.
"""

from collections.abc import Callable, Sequence

import numpy as np

from labmod.equations.graph import Node, in_order
from labmod.solve.batch import operations as op
from labmod.solve.batch.cells import Cells, Ledger, constant, merged
from labmod.solve.batch.elementwise import absolute, minimum
from labmod.solve.batch.lowering import Lowering, on_present, present_only, rearranged

_CANCELLED = 0.1  # of its terms, below which a value is no measure of them
_FROM_TERMS = frozenset(
    {np.add, np.subtract, np.multiply, np.divide, np.negative, np.positive, np.absolute}
    | {np.maximum, np.minimum, np.tanh, np.expm1, np.log1p}
)


class Sizes:
    def __init__(self, lowering: Lowering) -> None:
        self._lowering, self._ledger = lowering, lowering.ledger
        self._in_base: dict[Node, Cells] = {}
        self._known: dict[Node, Cells] = {}

    def beyond_values(self, sides: Sequence[Node]) -> Cells:
        """The size of the sides' terms where these cancel, and zero where a side shows it."""
        found = constant(np.zeros(1))
        for side in sides:
            size = self._of(side)
            size = merged(np.atleast_1d(self._cancels(side)), size, constant(0.0))
            is_first, is_both = found.factor == 0, (found.factor != 0) & (size.factor != 0)
            larger = self._ledger.apply(op.MAXIMUM, merged(is_both, found, constant(np.nan)), size)
            found = merged(is_both, larger, merged(is_first, size, found))
        return found

    def _cancels(self, node: Node) -> np.ndarray:
        return np.abs(node.value) <= _CANCELLED * self._in_base[node].factor

    def _of(self, wanted: Node) -> Cells:
        in_base, known, value = self._in_base, self._known, self._lowering.value
        for node in in_order([wanted], lambda node: [n for n in self._terms(node) if n not in in_base]):
            in_base[node] = self._size(node, lambda node: constant(node.value), in_base)

        def cancels(node: Node) -> np.ndarray:
            return self._cancels(node) & (value(node).number != op.ONE)

        def pending(node: Node) -> list[Node]:
            return [each for each in self._terms(node) if each not in known] if cancels(node).any() else []

        for node in in_order([wanted], pending):
            known[node] = absolute(self._ledger, value(node))
            if (where := cancels(node)).any():
                known[node] = merged(where, self._size(node, value, known), known[node])
        return known[wanted]

    def _terms(self, node: Node) -> Sequence[Node]:
        if node.kind == "variable" or (node.kind == "apply" and node.detail not in _FROM_TERMS):
            return []
        return self._lowering.reads(node)

    def _size(self, node: Node, value: Callable[[Node], Cells], sizes: dict[Node, Cells]) -> Cells:
        ledger, args = self._ledger, [sizes[each] for each in self._terms(node)]
        if not args:
            own = absolute(ledger, value(node))
            is_log = node.is_live and node.kind == "apply" and node.detail in (np.log, np.log2, np.log10)
            return ledger.add(own, constant(1.0)) if is_log else own
        if node.kind == "apply":
            return on_present(node, args, lambda args, _: _of_function(ledger, node, args, value))
        if node.kind == "select" and len(args) == 3:
            args[0] = value(node.args[0])
        elif node.kind == "select":
            return present_only(node, args[0])
        return rearranged(ledger, node, args)


def _of_function(ledger: Ledger, node: Node, sizes: list[Cells], value: Callable[[Node], Cells]) -> Cells:
    match node.detail:
        case np.add | np.subtract:
            return ledger.add(*sizes)
        case np.multiply:
            return ledger.multiply(*sizes)
        case np.divide:
            return ledger.divide(sizes[0], absolute(ledger, value(node.args[1])))
        case np.maximum | np.minimum:
            least = minimum(ledger, *sizes)
        case np.tanh | np.expm1 | np.log1p:
            least = minimum(ledger, sizes[0], constant(1.0))
        case _:
            return sizes[0]
    return ledger.apply(op.MAXIMUM, absolute(ledger, value(node)), least)
