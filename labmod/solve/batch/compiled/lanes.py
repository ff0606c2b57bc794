"""A number for each scenario of a batch, as one value that the processor's vector units work on.

In compiled code such a value takes the usual arithmetic, with plain numbers too. A comparison gives 1 or 0.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8

_DOUBLES, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)


def kernel(function: Callable[..., Any]) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder to keep it in
        return numba.njit(**options)(function)


intrinsic: Any = numba.extending.intrinsic
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inlined: Any = numba.njit(**_INLINED)


def zeros(*shape: int) -> np.ndarray:
    """An array with a last axis of lanes, in which no row straddles two lines of the processor's cache."""
    size = int(np.prod(shape)) * LANES
    spare = np.zeros(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size].reshape(*shape, LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


def _widened(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    def wide(value: Any, kind: Any) -> Any:
        if kind == _lanes:
            return value
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    return [wide(value, kind) for value, kind in zip(args, signature.args, strict=True)]


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: build(
        builder, *_widened(context, builder, signature, args)
    )


def _operator(function: Any, build: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: _lanes if _lanes in (a, b) else None)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *kinds)(_lowering(build))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), _all(1.0), _all(0.0))


def _all(number: float) -> Any:
    return _DOUBLES([number] * LANES)


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(args))
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), args
        )

    return build


for _function, _build in {
    operator.add: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
    operator.lt: _comparison("<"),
    operator.le: _comparison("<="),
    operator.eq: _comparison("=="),
}.items():
    _operator(_function, _build)


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(array.data, _DOUBLES.as_pointer()), [row])


def _is_rows(array: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous array whose last axis is the lanes. All its other axes count as one."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row(context, builder, signature, args), align=8)

    return (_lanes(array, row), build) if _is_rows(array) else None


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row(context, builder, signature, args), align=8)

    return (types.void(array, row, _lanes), build) if _is_rows(array) else None


@intrinsic
def everywhere(_: Any, number: Any) -> Any:
    return _lanes(number), _lowering(lambda _, value: value)


@intrinsic
def choose(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def build(builder: Any, test: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_unordered("!=", test, _all(0.0)), a, b)

    return _lanes(condition, chosen, otherwise), _lowering(build)


@intrinsic
def times_plus(_: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, in one instruction where the processor has it."""
    return _lanes(a, b, c), _lowering(_llvm("fmuladd"))


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    return _lanes(x), _lowering(_llvm("fabs"))


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _lanes(x), _lowering(_llvm("sqrt"))


@intrinsic
def power_of_two(_: Any, whole: Any) -> Any:
    """For whole numbers from -1022 to 1023."""

    def build(builder: Any, k: Any) -> Any:
        bits = builder.bitcast(builder.fadd(k, _all(2.0**52 + 1023)), _INTEGERS)
        return builder.bitcast(builder.shl(bits, _INTEGERS([52] * LANES)), _DOUBLES)

    return _lanes(whole), _lowering(build)


@intrinsic
def binary_exponent(_: Any, positive: Any) -> Any:
    """The logarithm to base 2, rounded down."""

    def build(builder: Any, x: Any) -> Any:
        field = builder.lshr(builder.bitcast(x, _INTEGERS), _INTEGERS([52] * LANES))
        shifted = builder.bitcast(builder.or_(field, _INTEGERS([0x433 << 52] * LANES)), _DOUBLES)
        return builder.fsub(shifted, _all(2.0**52 + 1023))

    return _lanes(positive), _lowering(build)
