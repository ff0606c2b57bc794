"""The numpy functions that xarray calls on a recorded array, each in terms of the graph's few operations."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from labmod.dims.labels import spread
from labmod.dims.units import DIMENSIONLESS
from labmod.equations import graph
from labmod.equations.graph import Follows, Guard, Node
from labmod.equations.recording import (
    FUNCTIONS,
    Recorded,
    as_condition,
    in_common_units,
    operate,
    record,
    refuse,
)
from labmod.errors import LabmodError

MASK_CHANGED = "a mask that was computed from them changes. Which cells exist is fixed when a model is built."


def _implements(*functions: Callable[..., Any]) -> Callable[[Any], Any]:
    def register(implementation: Any) -> Any:
        FUNCTIONS.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


def _axes(array: Recorded, axis: Any) -> tuple[int, ...]:
    return tuple(range(array.ndim)) if axis is None else normalize_axis_tuple(axis, array.ndim)


def _operand(value: Any, unused: np.ndarray | None = None) -> Recorded:
    """As `record`, but a lone NaN is xarray's way to say "absent"."""
    if not isinstance(value, Recorded) and np.ndim(value) == 0 and value != value:
        return Recorded(graph.constant(0.0, np.array(True)))
    return record(value, unused)


def settled_mask(condition: Any) -> tuple[np.ndarray, Guard | None]:
    """A condition that decides which cells exist, and so may not move."""
    if not isinstance(condition, Recorded):
        return np.asarray(condition, dtype=bool), None
    node = as_condition(condition)
    if node.is_live:
        raise LabmodError(
            "Which cells exist cannot depend on a variable. Base the mask on data or on m.base(x), or give a "
            "value for the other cells, as in x.where(x > 0, 0)."
        )
    return node.value != 0, Guard(node, MASK_CHANGED) if node.follows & Follows.PARAMETERS else None


@_implements(np.where)
def where(condition: Any, chosen: Any, otherwise: Any) -> Recorded:
    is_recorded = isinstance(condition, Recorded)
    switch = as_condition(condition) if is_recorded else graph.constant(np.asarray(condition, dtype=bool))
    holds = switch.value != 0
    first, second = in_common_units(
        [
            _operand(chosen, None if switch.is_live else ~holds),
            _operand(otherwise, None if switch.is_live else holds),
        ],
        "choose between these",
    )
    guard = None
    if is_recorded and (first.node.missing != second.node.missing).any():
        if switch.is_live and _is_division_guard(switch, first.node):
            return first
        _, guard = settled_mask(condition)
    node = graph.select(switch, first.node, second.node)
    node.guard = guard
    return Recorded(node, first.unit)


def _is_division_guard(condition: Node, kept: Node) -> bool:
    """Whether this is the ``total.where(total != 0)`` of xarray's weighted mean; 0/0 is caught later."""
    if condition.detail is not np.not_equal:
        return False
    left, right = condition.args
    return left is kept and right.kind == "constant" and not right.value.any()


@_implements(np.concatenate)
def concatenate(arrays: Sequence[Any], axis: int = 0) -> Recorded:
    parts = in_common_units([record(array) for array in arrays], "join these")
    return Recorded(graph.concat([part.node for part in parts], axis), parts[0].unit)


@_implements(np.stack)
def stack(arrays: Sequence[Any], axis: int = 0) -> Recorded:
    return concatenate([np.expand_dims(array, axis) for array in arrays], axis)


@_implements(np.pad)
def pad(array: Recorded, pad_width: Any, mode: str = "constant", constant_values: Any = 0) -> Recorded:
    widths = np.broadcast_to(pad_width, (array.ndim, 2))
    for axis in np.flatnonzero(widths.any(axis=1)):
        if mode != "constant":
            array = take(array, np.pad(np.arange(array.shape[axis]), widths[axis], mode), axis)  # type: ignore
            continue
        fills = np.broadcast_to(constant_values, (array.ndim, 2))[axis]
        edges = []
        for width, fill in zip(widths[axis], fills, strict=True):
            shape = (*array.shape[:axis], width, *array.shape[axis + 1 :])
            absent = np.isnan(fill)
            edges.append(Recorded(graph.constant(np.full(shape, 0.0 if absent else fill), np.array(absent))))
        array = concatenate([edges[0], array, edges[1]], int(axis))
    return array


@_implements(np.take)
def take(array: Recorded, indices: Any, axis: int) -> Recorded:
    return array[(slice(None),) * (axis % array.ndim) + (indices,)]


@_implements(np.clip)
def clip(array: Any, low: Any = None, high: Any = None) -> Recorded:
    if low is not None:
        array = operate(np.maximum, array, low)
    return array if high is None else operate(np.minimum, array, high)


@_implements(np.nansum)
def nansum(array: Recorded, axis: Any = None, dtype: Any = None, keepdims: bool = False) -> Recorded:
    axes = _axes(array, axis)
    result = Recorded(graph.total(array.node, axes), array.unit)
    return np.expand_dims(result, axes) if keepdims else result  # type: ignore


@_implements(np.nanmean)
def nanmean(array: Recorded, axis: Any = None, dtype: Any = None) -> Recorded:
    count = (~array.node.missing).sum(_axes(array, axis))
    return _without(nansum(array, axis) / np.maximum(count, 1), count == 0)


@_implements(np.nancumsum)
def nancumsum(array: Recorded, axis: int, dtype: Any = None) -> Recorded:
    """Summed in pairs, then pairs of pairs: a few additions a cell, where a triangular matrix has n."""
    axis %= array.ndim
    array, length = Recorded(graph.filled(array.node, 0.0), array.unit), array.shape[axis]
    if length < 2:
        return array
    pairs = take(array, slice(0, length - 1, 2), axis) + take(array, slice(1, None, 2), axis)
    odd = nancumsum(pairs, axis)
    parts = [take(array, slice(1), axis), odd]
    if length > 2:
        parts.append(take(odd, slice((length - 1) // 2), axis) + take(array, slice(2, None, 2), axis))
    return take(concatenate(parts, axis), np.argsort(np.r_[0, 1:length:2, 2:length:2]), axis)


@_implements(np.cumsum)
def cumsum(array: Recorded, axis: int, dtype: Any = None) -> Recorded:
    return _without(nancumsum(array, axis), np.logical_or.accumulate(array.node.missing, axis))


def _fold(function: np.ufunc, neutral: float, array: Recorded, axis: Any = None, **_: Any) -> Recorded:
    """Reduce by halves, which gives exact derivatives even at a zero factor."""
    axes = _axes(array, axis)
    if function is np.multiply:
        array = array.to(DIMENSIONLESS, "take the product over a dimension")
    result = Recorded(graph.filled(array.node, neutral), array.unit)
    for along in sorted(axes, reverse=True):
        if not result.shape[along]:
            result = pad(
                result, [(int(each == along), 0) for each in range(result.ndim)], "constant", neutral
            )
        while (length := result.shape[along]) > 1:
            half = length // 2
            pairs = function(take(result, slice(half), along), take(result, slice(half, 2 * half), along))
            result = (
                concatenate([pairs, take(result, slice(-1, None), along)], along) if length % 2 else pairs
            )
        result = take(result, 0, along)
    return result if function is np.multiply else _without(result, array.node.missing.all(axes))


def _without(array: Recorded, absent: Any) -> Recorded:
    return Recorded(graph.masked(array.node, np.asarray(absent)), array.unit) if np.any(absent) else array


def _spreading_absence(skipping: Callable[..., Recorded]) -> Callable[..., Recorded]:
    """The ``skipna=False`` form of a reduction."""

    def reduction(array: Recorded, axis: Any = None, **options: Any) -> Recorded:
        absent = array.node.missing.any(_axes(array, axis), keepdims=options.get("keepdims", False))
        return _without(skipping(array, axis, **options), absent)

    return reduction


@_implements(np.einsum)
def einsum(subscripts: str, *operands: Any, **_: Any) -> Recorded:
    """The form that ``xr.dot`` writes: leading axes that broadcast, and letters."""
    inputs, output = subscripts.replace("...", "").split("->")
    letters = list(dict.fromkeys(output + inputs.replace(",", "")))
    terms = inputs.split(",")
    leading = list(range(max(np.ndim(each) - len(term) for each, term in zip(operands, terms, strict=True))))
    factors = []
    for operand, term in zip(operands, terms, strict=True):
        own = leading[len(leading) - (np.ndim(operand) - len(term)) :]
        factors.append(spread(record(operand), [*own, *term], [*leading, *letters]))
    product = reduce(np.multiply, factors)
    return nansum(product, tuple(range(len(leading) + len(output), product.ndim)))


def _result_type(*values: Any) -> np.dtype:
    return np.result_type(*(value.dtype if isinstance(value, Recorded) else value for value in values))


def _like(function: Callable[..., np.ndarray], array: Recorded, *args: Any, **options: Any) -> np.ndarray:
    return function(np.empty(array.shape, array.dtype), *args, **options)


def _reshaped(function: Callable[..., np.ndarray], array: Recorded, *args: Any, **options: Any) -> Recorded:
    return array.reshape(function(array.node.missing, *args, **options).shape)


def _moveaxis(array: Recorded, source: Any, destination: Any) -> Recorded:
    return array.transpose(np.moveaxis(np.empty(range(array.ndim)), source, destination).shape)


def _truth(array: Recorded, *_: Any, **__: Any) -> Any:
    refuse("Asking whether any or all cells of a model expression meet a condition")


FUNCTIONS.update(
    {
        np.nanprod: partial(_fold, np.multiply, 1.0),
        np.nanmax: partial(_fold, np.maximum, -np.inf),
        np.nanmin: partial(_fold, np.minimum, np.inf),
        np.any: _truth,
        np.all: _truth,
        np.broadcast_to: lambda array, shape: Recorded(graph.broadcast(array.node, tuple(shape)), array.unit),
        np.moveaxis: _moveaxis,
        np.ndim: lambda array: array.ndim,
        np.reshape: lambda array, shape: array.reshape(shape),
        np.result_type: _result_type,
        np.shape: lambda array: array.shape,
        np.transpose: lambda array, axes=None: array.transpose(axes),
    }
)
FUNCTIONS.update({each: partial(_like, each) for each in (np.zeros_like, np.ones_like, np.full_like)})
FUNCTIONS.update({each: partial(_reshaped, each) for each in (np.expand_dims, np.squeeze, np.ravel)})
for _name in ("sum", "mean", "prod", "max", "min"):
    FUNCTIONS[getattr(np, _name)] = _spreading_absence(FUNCTIONS[getattr(np, f"nan{_name}")])
