"""What to compute for each node, once the parameters are known and so count as constants."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from labmod.equations.base_year import BaseYear
from labmod.equations.graph import Node, in_order, rearrange


class Plan(NamedTuple):
    kind: str  # as the node's, or alias, linear, constant or input
    sources: tuple[Node, ...] = ()
    detail: Any = None


def plan(node: Node, base: BaseYear) -> Plan:
    if not node.is_live:
        return Plan("constant", detail=base.value(node))
    if node.kind in ("variable", "lag", "lead"):
        return Plan("input")
    if node.kind == "same":
        return Plan("alias", node.args)
    if node.kind == "sum":
        return _as_sparse_product(node, base)
    if node.kind == "select" and not node.args[0].is_live:
        holds = base.value(node.args[0]) != 0
        if holds.all() or not holds.any():
            return Plan("alias", (node.args[1 if holds.all() else 2],))
        for kept, other in ((1, 2), (2, 1)):
            if node.args[other].missing.all():
                return Plan("alias", (node.args[kept],))
    return Plan(node.kind, node.args, node.detail)


def leads_in_use(roots: Iterable[Node], base: BaseYear) -> list[Node]:
    """The leads that are read, which excludes any that a parameter switches off through ``where``."""

    def read(node: Node) -> Sequence[Node]:
        if not node.is_live or node.kind == "variable":
            return ()
        return plan(node, base).sources if node.kind == "select" else node.args

    return [node for node in in_order(roots, read) if node.kind == "lead"]


def lead_switches(roots: Iterable[Node]) -> set[Node]:
    """The parameters on which it depends whether some lead is read."""
    looks_ahead, conditions = set[Node](), list[Node]()
    for node in in_order(roots, lambda each: each.args):
        if node.kind == "lead" or (node.kind not in ("variable", "base") and looks_ahead & set(node.args)):
            looks_ahead.add(node)
            conditions += node.args[:1] if node.kind == "select" else ()
    return {node for node in in_order(conditions, lambda each: each.args) if node.kind == "parameter"}


def _as_sparse_product(node: Node, base: BaseYear) -> Plan:
    """A sum, with the constant factors and rearrangements under it, as one sparse matrix.

    Zero flows and absent cells drop out of the matrix, and a product that is only summed is never formed.
    """
    source = node.args[0]
    kept_shape = tuple(1 if axis in node.detail else size for axis, size in enumerate(source.shape))
    cells = np.flatnonzero(~source.missing)
    rows = pick(numbered(kept_shape), source.shape, cells)
    weights = np.ones(cells.size)
    while (found := _linear_in_one(source, base)) is not None:
        inner, factor = found
        if factor is not None:
            weights = weights * pick(factor, source.shape, cells)
            if not weights.all():
                needed = np.flatnonzero(weights)
                rows, cells, weights = rows[needed], cells[needed], weights[needed]
        if source.kind == "view":
            cells = pick(rearrange(numbered(inner.shape), source.detail), source.shape, cells)
        elif inner.shape != source.shape:
            cells = pick(numbered(inner.shape), source.shape, cells)
        source = inner
    shape = (node.value.size, source.value.size)
    return Plan("linear", (source,), sparse.csr_array((weights, (rows, cells.astype(np.int32))), shape=shape))


def _linear_in_one(node: Node, base: BaseYear) -> tuple[Node, Any] | None:
    """If the node is a constant times one live array, that array and the constant (None for 1)."""
    if node.kind in ("same", "view"):
        return node.args[0], None
    live = [arg for arg in node.args if arg.is_live]
    if len(live) != 1 or node.kind not in ("apply", "select"):
        return None
    constants = [base.value(arg) for arg in node.args if not arg.is_live]
    if node.kind == "select":
        condition, chosen, _ = node.args
        if condition.is_live or constants[1].any():
            return None
        return live[0], (constants[0] != 0) == chosen.is_live
    if node.detail is np.multiply:
        return live[0], constants[0]
    if node.detail is np.divide and node.args[0].is_live:
        with np.errstate(divide="ignore"):
            return live[0], 1 / constants[0]
    return (live[0], -1.0) if node.detail is np.negative else None


def numbered(shape: tuple[int, ...]) -> np.ndarray:
    return np.arange(int(np.prod(shape)), dtype=np.int32).reshape(shape)


def pick(array: Any, shape: tuple[int, ...], cells: np.ndarray | None) -> np.ndarray:
    """The values at flat positions (None for all) of an array that is first broadcast to ``shape``."""
    array = np.asarray(array)
    if array.shape != shape:
        whole = np.empty(shape, array.dtype)
        whole[...] = array
        array = whole
    return array.reshape(-1) if cells is None else array.reshape(-1)[cells]
