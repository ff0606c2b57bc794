"""The recording: a graph of array operations in which each node carries its base-year values.

A cell may be *absent*, as NaN is in xarray. Absence is a fixed mask beside the values and is never read
from them, so a 0/0 cannot vanish from a sum. What an absent cell holds means nothing.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import IntFlag
from typing import Any, NamedTuple

import numpy as np

COMPARISONS = frozenset({np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal})
LOGIC = frozenset({np.logical_and, np.logical_or, np.logical_not, np.logical_xor})


class Follows(IntFlag):
    """What a node's value depends on."""

    NOTHING = 0
    PARAMETERS = 1
    VARIABLES = 2
    HISTORY = 4


class Guard(NamedTuple):
    """A condition on parameters that was settled when recording, and so must keep its outcome."""

    condition: "Node"
    message: str


class Node:
    """One array. ``kind`` is a key of `COMPUTE`, or a leaf: constant, parameter, variable, base, lag, lead
    or baseline. A lead's ``args`` are what is expected and, if it was given, the terminal value.
    """

    __slots__ = ("absent", "args", "detail", "follows", "guard", "history", "is_masked_flow", "kind", "value")

    def __init__(
        self, kind: str, args: tuple["Node", ...], detail: Any, value: Any, absent: np.ndarray | None = None
    ) -> None:
        self.kind, self.args, self.detail = kind, args, detail
        self.value: np.ndarray = np.asarray(value, dtype=float)
        if absent is not None:
            absent = np.broadcast_to(absent, self.value.shape) if absent.any() else None
        self.absent = absent
        follows = 0
        for arg in args:
            follows |= arg.follows
        self.follows: int = follows
        self.guard: Guard | None = None
        self.history: dict[int | None, Node] | None = None  # by years before the base; None is any
        self.is_masked_flow: bool = absent is not None and any(arg.is_masked_flow for arg in args)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    @property
    def is_live(self) -> bool:
        """Whether it can change within a solve, or from year to year."""
        return bool(self.follows & _VARIABLES)

    @property
    def is_condition(self) -> bool:
        if self.kind == "view":
            return self.args[0].is_condition
        return self.kind == "apply" and (self.detail in COMPARISONS or self.detail in LOGIC)

    @property
    def missing(self) -> np.ndarray:
        """`absent` as a mask, even where nothing is absent."""
        return np.broadcast_to(False, self.shape) if self.absent is None else self.absent


_VARIABLES = int(Follows.VARIABLES)


def rearrange(array: np.ndarray, how: tuple[str, Any]) -> np.ndarray:
    """Apply a view's detail: an index, or the name of a numpy function and its argument."""
    name, argument = how
    return np.asarray(array[argument] if name == "index" else getattr(np, name)(array, argument))


def _sum(node_args: Sequence[Node], axes: tuple[int, ...], values: Sequence[np.ndarray]) -> Any:
    absent = node_args[0].absent
    return (values[0] if absent is None else np.where(absent, 0.0, values[0])).sum(axes)


COMPUTE: dict[str, Callable[[Sequence[Node], Any, Sequence[np.ndarray]], Any]] = {
    "apply": lambda _, function, values: function(*values),
    "select": lambda _, __, values: np.where(values[0] != 0, values[1], values[2]),
    "view": lambda _, how, values: rearrange(values[0], how),
    "concat": lambda _, axis, values: np.concatenate(values, axis),
    "sum": _sum,
    "same": lambda _, __, values: values[0],
}


def _make(kind: str, args: Sequence[Node], detail: Any, absent: np.ndarray | None) -> Node:
    with np.errstate(all="ignore"):
        value = COMPUTE[kind](args, detail, [arg.value for arg in args])
    return Node(kind, tuple(args), detail, value, absent)


def constant(value: Any, absent: np.ndarray | None = None) -> Node:
    if np.asarray(value).dtype.kind not in "biufO":
        raise TypeError("not real numbers")
    # A copy, so that a later edit of the user's array cannot change the model.
    return Node("constant", (), None, np.array(value, dtype=float), absent)


def either_absent(nodes: Iterable[Node]) -> np.ndarray | None:
    absent = None
    for node in nodes:
        if node.absent is not None:
            absent = node.absent if absent is None else absent | node.absent
    return absent


def apply(function: np.ufunc, *args: Node) -> Node:
    return _make("apply", args, function, either_absent(args))


def select(condition: Node, chosen: Node, otherwise: Node) -> Node:
    """``where``, with a condition that has no absent cells. One that can move must not move absence."""
    absent = None
    if chosen.absent is not None or otherwise.absent is not None:
        absent = np.where(condition.value != 0, chosen.missing, otherwise.missing)
    return _make("select", (condition, chosen, otherwise), None, absent)


def view(node: Node, name: str, argument: Any) -> Node:
    how = (name, argument)
    if node.kind == "apply" and node.detail in COMPARISONS:
        # Rearranging both sides keeps a relation usable as an equation.
        return apply(node.detail, *(view(broadcast(side, node.shape), *how) for side in node.args))
    return _make("view", (node,), how, None if node.absent is None else rearrange(node.absent, how))


def broadcast(node: Node, shape: tuple[int, ...]) -> Node:
    return node if node.shape == shape else view(node, "broadcast_to", shape)


def concat(parts: Sequence[Node], axis: int) -> Node:
    absent = None
    if any(part.absent is not None for part in parts):
        absent = np.concatenate([part.missing for part in parts], axis)
    return _make("concat", parts, axis, absent)


def total(node: Node, axes: tuple[int, ...]) -> Node:
    """The sum of the cells that are present."""
    return _make("sum", (node,), axes, None)


def masked(node: Node, absent: np.ndarray | None, guard: Guard | None = None) -> Node:
    """The same values with more cells absent."""
    if absent is not None and node.absent is not None:
        absent = absent | node.absent
    result = _make("same", (node,), None, node.absent if absent is None else absent)
    result.guard = guard
    return result


def base_of(node: Node) -> Node:
    """The node's base value, which follows the parameters and nothing else."""
    if not node.follows & Follows.PARAMETERS:
        return Node("constant", (), None, node.value, node.absent)
    base = Node("base", (node,), None, node.value, node.absent)
    base.follows = int(Follows.PARAMETERS)
    return base


def expected_in_base(args: Sequence[Node]) -> Node:
    """Of a lead's arguments, the one that the base year expects: a terminal formula, or else no change."""
    return args[-1] if args[-1].is_live else args[0]


def filled(node: Node, value: float) -> Node:
    """Absent cells replaced by a number."""
    return node if node.absent is None else select(constant(node.absent), constant(value), node)


def in_order(roots: Iterable[Any], children: Callable[[Any], Iterable[Any]]) -> list[Any]:
    """All that the roots depend on, each after its children. A loop, since graphs can be very deep."""
    seen: set[Any] = set()
    order: list[Any] = []
    stack = [(None, iter(roots))]
    while stack:
        parent, remaining = stack[-1]
        for item in remaining:
            if item not in seen:
                seen.add(item)
                stack.append((item, iter(children(item))))
                break
        else:
            stack.pop()
            if stack:
                order.append(parent)
    return order


def everything_behind(roots: Iterable[Node]) -> list[Node]:
    """Every node that the roots use, guards and histories included."""

    def behind(node: Node) -> Iterable[Node]:
        if node.guard is None and node.history is None:
            return node.args
        return (*node.args, *(node.guard[:1] if node.guard else ()), *(node.history or {}).values())

    return in_order(roots, behind)
