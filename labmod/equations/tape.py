"""The tape: the graph as a flat list of numpy calls, each writing into a buffer of its own."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from labmod.equations.base_year import BaseYear
from labmod.equations.graph import Node, in_order, rearrange
from labmod.equations.layout import Layout
from labmod.equations.products import add_product
from labmod.equations.simplify import Plan, plan

# Exponents that have a quicker form than a general power.
_POWERS: dict[float, tuple[np.ufunc, ...]] = {
    1.0: (),
    2.0: (np.square,),
    0.5: (np.sqrt,),
    -1.0: (np.reciprocal,),
    -2.0: (np.square, np.reciprocal),
    -0.5: (np.sqrt, np.reciprocal),
}
_NEUTRAL = {np.multiply: 1.0, np.divide: 1.0, np.add: 0.0, np.subtract: 0.0}


class Step:
    """One of: constant, input, apply, select, view, concat, linear. ``run`` is None if nothing need run."""

    __slots__ = ("absent", "args", "detail", "kind", "run", "value")

    def __init__(self, kind: str, args: Sequence["Step"], detail: Any, value: np.ndarray) -> None:
        self.kind, self.args, self.detail, self.value = kind, tuple(args), detail, value
        self.absent: np.ndarray | None = None
        self.run: Callable[[], Any] | None = None


class Tape:
    """Steps are made on demand, from the nodes that someone asks for."""

    def __init__(self, layout: Layout, base: BaseYear) -> None:
        self.layout, self._base = layout, base
        self.state = layout.base_state(base)
        self._steps: dict[Node, Step] = {}
        self._alike: dict[Hashable, Step] = {}
        self._is_baseline = self._input(slice(Layout.IS_BASELINE, Layout.IS_BASELINE + 1), ())

    def step(self, wanted: Node) -> Step:
        plans: dict[Node, Plan] = {}

        def sources(node: Node) -> list[Node]:
            plans[node] = plan(node, self._base)
            return [source for source in plans[node].sources if source not in self._steps]

        if wanted not in self._steps:
            with np.errstate(all="ignore"):
                for node in in_order([wanted], sources):
                    self._steps[node] = self._lower(node, plans[node])
        return self._steps[wanted]

    def _lower(self, node: Node, planned: Plan) -> Step:
        args = [self._steps[source] for source in planned.sources]
        if planned.kind == "constant":
            return Step("constant", (), None, planned.detail)
        if planned.kind in ("input", "baseline"):
            given = self._input(self.layout.slices[node], node.shape)
            return self._make("select", [self._is_baseline, *args, given], None, node) if args else given
        if planned.kind == "apply":
            step = self._apply(planned.detail, args, node)
        else:
            step = (
                args[0] if planned.kind == "alias" else self._make(planned.kind, args, planned.detail, node)
            )
        if step.value.shape != node.shape:
            step = self._make("view", [step], ("broadcast_to", node.shape), node)
        return step

    def _input(self, cells: slice, shape: tuple[int, ...]) -> Step:
        step = Step("input", (), cells, self.state[cells].reshape(shape))
        return self._alike.setdefault((cells.start, cells.stop), step)

    def _apply(self, function: np.ufunc, args: list[Step], node: Node) -> Step:
        """An elementwise step, which may come out smaller than the node where a constant is uniform."""
        numbers = [_uniform(arg) for arg in args]
        if function is np.power and numbers[1] == 0:
            return self._number(1.0)
        if function is np.power and numbers[1] in _POWERS:
            step = args[0]
            for part in _POWERS[numbers[1]]:
                step = self._make("apply", [step], part, node)
            return step
        if function in _NEUTRAL:
            if numbers[1] == _NEUTRAL[function]:
                return args[0]
            if numbers[0] == _NEUTRAL[function] and function in (np.add, np.multiply):
                return args[1]
        args = [arg if each is None else self._number(each) for arg, each in zip(args, numbers, strict=True)]
        return self._make("apply", [_unbroadcast(arg) for arg in args], function, node)

    def _number(self, value: float) -> Step:
        return self._alike.setdefault(value, Step("constant", (), None, np.array(value)))

    def _make(self, kind: str, args: list[Step], detail: Any, node: Node) -> Step:
        key = (kind, *args, _hashable(detail))
        is_new = key not in self._alike
        if is_new:
            self._alike[key] = _new_step(kind, args, detail, node.shape)
        step = self._alike[key]
        # A step that serves several nodes may skip only the cells that all of them lack.
        if node.absent is None or step.value.shape != node.shape:
            step.absent = None
        elif is_new or step.absent is not None:
            step.absent = node.absent if step.absent is None else step.absent & node.absent
        return step


def schedule(outputs: Iterable[Step]) -> list[Step]:
    return in_order(outputs, lambda step: step.args)


def calls(steps: Iterable[Step]) -> list[Callable[[], Any]]:
    return [step.run for step in steps if step.run is not None]


def play(runs: Iterable[Callable[[], Any]]) -> None:
    with np.errstate(all="ignore"):
        for run in runs:
            run()


def _new_step(kind: str, args: list[Step], detail: Any, shape: tuple[int, ...]) -> Step:
    values = [arg.value for arg in args]
    if kind == "view":
        out = rearrange(values[0], detail)
        is_window = np.may_share_memory(out, values[0])
        out = out if is_window else np.array(out, order="C")
    else:
        out = np.empty(
            np.broadcast_shapes(*(v.shape for v in values)) if kind in ("apply", "select") else shape
        )
    step = Step(kind, args, detail, out)
    if kind == "apply":
        step.run = partial(detail, *values, out=out)
    elif kind == "select":
        step.run = partial(_select, values[0], values[1], values[2], out)
    elif kind == "concat":
        step.run = partial(np.concatenate, values, detail, out)
    elif kind == "linear":
        step.run = partial(_linear, detail, values[0], out.reshape(-1))
    elif not is_window:
        step.run = partial(_gather, values[0], detail, out)
    if all(arg.kind == "constant" for arg in args):
        play(calls([step]))
        return Step("constant", (), detail, out)
    return step


def _select(condition: np.ndarray, chosen: np.ndarray, otherwise: np.ndarray, out: np.ndarray) -> None:
    out[...] = np.where(condition, chosen, otherwise)


def _linear(matrix: Any, source: np.ndarray, out: np.ndarray) -> None:
    out.fill(0)
    add_product(matrix, source.ravel(), out)


def _gather(source: np.ndarray, how: tuple[str, Any], out: np.ndarray) -> None:
    out[...] = rearrange(source, how)


def _unbroadcast(step: Step) -> Step:
    """numpy broadcasts by itself, so work on the small array for as long as possible."""
    return step.args[0] if step.kind == "view" and step.detail[0] == "broadcast_to" else step


def _uniform(step: Step) -> float | None:
    value = step.value
    if step.kind != "constant" or not value.size or value.flat[0] != value.flat[-1]:
        return None
    return float(value.flat[0]) if value.size == 1 or (value == value.flat[0]).all() else None


def _hashable(detail: Any) -> Hashable:
    if isinstance(detail, tuple | list):
        return tuple(map(_hashable, detail))
    if isinstance(detail, slice):
        return ("slice", detail.start, detail.stop, detail.step)
    if isinstance(detail, np.ndarray):
        return (detail.shape, detail.dtype.str, detail.tobytes())
    return id(detail) if hasattr(detail, "indptr") else detail
