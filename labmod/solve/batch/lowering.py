"""The recorded graph as single cells: in a period that is being solved, and in the base under any draw."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from labmod.equations.base_year import BaseYear, Dated, dated, earlier, sources
from labmod.equations.graph import COMPARISONS, COMPUTE, Node, in_order, rearrange
from labmod.equations.simplify import numbered, pick
from labmod.solve.batch import operations as op
from labmod.solve.batch.cells import Cells, Ledger, Unsupported, constant, joined, merged
from labmod.solve.batch.elementwise import applied, chosen

KINDS = frozenset(
    {"apply", "select", "view", "concat", "sum", "same"}
    | {"constant", "parameter", "variable", "base", "lag", "lead", "baseline"}
)
_UNROUNDED = frozenset({np.negative, np.positive, np.absolute, np.maximum, np.minimum, np.add, np.subtract})


class Lowering:
    """``drawn`` has input cells for the parameters that vary, and ``nodes`` is the whole graph in order.

    Before asking for a value, put cells in ``given`` for whatever a period takes from outside. A node in
    ``stand_ins`` takes the cells of another.
    """

    def __init__(self, ledger: Ledger, nodes: Sequence[Node], drawn: Mapping[Node, Cells]) -> None:
        self.ledger, self._drawn = ledger, drawn
        self.given: dict[Node, Cells] = {}
        self.stand_ins: dict[Node, Node] = {}
        self._base, self._earlier = BaseYear(), dict[Dated, Cells]()
        self.reached = set(drawn)  # by a drawn parameter
        self._exact: set[Node] = set()  # computed to the last digit as the careful solver does it
        for node in nodes:
            if node.kind not in KINDS:
                raise Unsupported(f"a {node.kind}")
            if any(each in self.reached for each in (*node.args, *(node.history or {}).values())):
                self.reached.add(node)
            if not (node.is_live or node in self.reached) or self._keeps_digits(node):
                self._exact.add(node)

    def value(self, wanted: Node) -> Cells:
        known = self.given
        if wanted not in known:
            for node in in_order([wanted], lambda node: [n for n in self.reads(node) if n not in known]):
                reads = self.reads(node)
                if not node.is_live:
                    known[node] = self.base(node)
                elif len(reads) == len(node.args) and node not in self.stand_ins:
                    known[node] = self._computed(node, [known[arg] for arg in reads])
                else:
                    known[node] = present_only(node, known[reads[0]])
        return known[wanted]

    def reads(self, node: Node) -> Sequence[Node]:
        """What a node's value is computed from in a period."""
        if node in self.stand_ins:
            return [self.stand_ins[node]]
        if not node.is_live or node.kind not in COMPUTE:
            return []
        condition = node.args[0]
        is_settled = node.kind == "select" and not condition.is_live and condition not in self.reached
        if is_settled and (condition.value.all() or not condition.value.any()):
            return [node.args[1 if condition.value.all() else 2]]
        return node.args

    def base(self, node: Node, years_before: int = 0) -> Cells:
        """As `BaseYear.value`."""
        known, wanted = self._earlier, dated(node, years_before)

        def pending(each: Dated) -> list[Dated]:
            return (
                [source for source in sources(*each) if source not in known]
                if each[0] in self.reached
                else []
            )

        for each in in_order([wanted], pending) if wanted not in known else ():
            node = each[0]
            if node not in self.reached:
                known[each] = present_only(node, constant(self._base.value(*each)))
                continue
            args = [known[source] for source in sources(*each)]
            if earlier(*each) or not (node in self._drawn or node.kind in COMPUTE):
                known[each] = args[0]
            elif node in self._drawn:
                known[each] = self.ledger.apply(op.FILL, self._drawn[node], args[0])
            else:
                known[each] = self._computed(node, args)
        return known[wanted]

    def _computed(self, node: Node, args: list[Cells]) -> Cells:
        if node.kind != "apply":
            return rearranged(self.ledger, node, args)
        if node.detail in COMPARISONS and not self._exact.issuperset(node.args):
            self.ledger.watch(self.ledger.apply(op.NO_TIE, *args))
        return on_present(node, args, partial(applied, self.ledger, node.detail))

    def _keeps_digits(self, node: Node) -> bool:
        if node.kind in ("variable", "lag", "lead", "baseline") and node not in self.reached:
            return node.kind == "variable"
        if node.kind == "sum" or not self._exact.issuperset(node.args):
            return False
        if node.kind != "apply" or node.is_condition or node.detail in _UNROUNDED:
            return True
        signs = (arg for arg in node.args if not arg.follows)
        return node.detail is np.multiply and any((np.abs(arg.value) == 1).all() for arg in signs)


def rearranged(ledger: Ledger, node: Node, args: Sequence[Cells]) -> Cells:
    """A node of any kind but ``apply``, from the cells of its arguments."""
    if node.kind == "view":
        return args[0].each(lambda array: rearrange(array, node.detail))
    if node.kind == "concat":
        return joined(args, node.detail)
    if node.kind == "select":
        return present_only(node, chosen(ledger, *args))
    if node.kind == "sum":
        source = node.args[0]
        kept = tuple(1 if axis in node.detail else size for axis, size in enumerate(source.shape))
        cells = np.flatnonzero(~source.missing & (args[0].factor != 0))
        rows = pick(numbered(kept), source.shape, cells)
        sums = ledger.total(args[0].flat(source.shape, cells), rows, node.value.size)
        return sums.each(lambda array: array.reshape(node.shape))
    return present_only(node, args[0])


def on_present(
    node: Node, args: Sequence[Cells], function: Callable[[list[Cells], np.ndarray], Cells]
) -> Cells:
    """An elementwise function of the cells that are present, which is also told where the base is finite."""
    args = [arg.each(np.atleast_1d) for arg in args]
    return present_only(node, function(args, np.isfinite(node.value)).each(partial(_shaped, node.shape)))


def present_only(node: Node, cells: Cells) -> Cells:
    if node.absent is not None:
        return merged(node.absent, constant(np.nan), cells)
    return cells.each(partial(_shaped, node.shape))


def placed(node: Node, some: Cells, mask: np.ndarray | None = None) -> Cells:
    """From one element for each cell of the mask, or each that is present, to the node's shape."""
    whole = Cells(np.full(node.shape, np.nan), np.zeros(node.shape, np.int32))
    mask = ~node.missing if mask is None else mask
    whole.factor[mask], whole.number[mask] = some
    return whole


def _shaped(shape: tuple[int, ...], array: np.ndarray) -> np.ndarray:
    return array if array.shape == shape else np.broadcast_to(array, shape) if shape else array.reshape(())
