"""The array inside a model's DataArrays: it records what numpy is asked to do, and checks the units."""

import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from labmod.dims import units
from labmod.dims.labels import Axes
from labmod.dims.units import DIMENSIONLESS, Unit
from labmod.equations import graph
from labmod.equations.graph import COMPARISONS, LOGIC, Node
from labmod.equations.rules import PARTIALS
from labmod.errors import LabmodError, LabmodWarning

FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}  # filled by numpy_functions
# The DataArrays that xarray last lined up. Only bare arrays arrive here, and errors must name labels.
OPERANDS: ContextVar[Sequence[Any]] = ContextVar("operands", default=())

_LIKE_UNITS = COMPARISONS | {np.add, np.subtract, np.maximum, np.minimum}
_KEEP_UNITS = {np.negative, np.positive, np.absolute}
_UNIT_POWERS = {np.sqrt: 0.5, np.square: 2.0, np.reciprocal: -1.0}
_ALIASES = {
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
    np.float_power: np.power,
    np.fabs: np.absolute,
}


def refuse(what: str) -> NoReturn:
    raise LabmodError(
        f"{what} cannot be recorded in an equation: it would freeze a value that the solver or a sweep must "
        "be able to change. Keep to array operations (xr.where(x > 0, a, b) chooses by element), or work on "
        "the plain data before declaring it."
    )


class Recorded(np.lib.mixins.NDArrayOperatorsMixin):
    # No subclasses: Python would ask them first in a comparison, and so swap an equation's sides.
    __slots__ = ("_node", "is_declared", "is_read", "unit")

    def __init__(self, node: Node, unit: Unit = DIMENSIONLESS, *, is_declared: bool = False) -> None:
        self._node, self.unit, self.is_declared, self.is_read = node, unit, is_declared, False

    @property
    def node(self) -> Node:
        self.is_read = True
        return self._node

    @classmethod
    def one(cls, unit: Unit) -> "Recorded":
        return cls(graph.constant(1.0), unit)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.node.value.shape

    @property
    def ndim(self) -> int:
        return self.node.value.ndim

    @property
    def size(self) -> int:
        return self.node.value.size

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(bool if self.node.is_condition else float)

    @property
    def real(self) -> "Recorded":
        return self

    @property
    def imag(self) -> np.ndarray:
        return np.zeros(self.shape)

    def __len__(self) -> int:
        return len(self.node.value)

    def __repr__(self) -> str:
        base = np.where(self.node.missing, np.nan, self.node.value)
        return f"<model expression, {units.spell(self.unit)}; base values>\n{base}"

    def __format__(self, spec: str) -> str:
        return self.__array__() if spec else repr(self)

    def _repr_inline_(self, width: int) -> str:
        return f"<model expression, {units.spell(self.unit)}>"[:width]

    def __copy__(self) -> "Recorded":
        return self

    def __deepcopy__(self, memo: Any) -> "Recorded":
        return self

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        refuse("Taking the numbers out of a model expression (float(x), x.values, `if x > 0`)")

    __bool__ = __float__ = __int__ = item = tolist = __array__

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        refuse("Assigning to part of a model expression")

    def __getitem__(self, key: Any) -> "Recorded":
        if any(isinstance(part, Recorded) for part in (key if isinstance(key, tuple) else (key,))):
            refuse("Indexing by a model expression")
        return self.view("index", key)

    def view(self, name: str, argument: Any) -> "Recorded":
        return Recorded(graph.view(self.node, name, argument), self.unit)

    def transpose(self, order: Sequence[int] | None = None) -> "Recorded":
        return self.view("transpose", None if order is None else tuple(order))

    def reshape(self, *shape: Any) -> "Recorded":
        return self.view("reshape", shape[0] if len(shape) == 1 else shape)

    def astype(self, dtype: Any, **_: Any) -> "Recorded":
        kind = np.dtype(dtype).kind
        if self.node.is_condition and kind in "fiu":
            return Recorded(graph.masked(self.node, None))
        if kind == "b" and not self.node.is_condition:
            return self != 0
        if kind not in "fb":
            refuse(f"Converting to {np.dtype(dtype)}")
        return self

    def to(self, unit: Unit, doing: str) -> "Recorded":
        """The same amounts in other units. ``doing`` completes the sentence "Cannot ..."."""
        if unit == self.unit:
            return self
        factor = units.factor(self.unit, unit)
        if factor is None:
            raise LabmodError(
                f"Cannot {doing}: the units {units.spell(self.unit)!r} and {units.spell(unit)!r} measure "
                "different things. Plain numbers and arrays are dimensionless: give data its units with "
                "lm.unit() or m.parameter(units=), or divide a variable by m.base() of itself."
            )
        node = self.node if factor == 1 else graph.apply(np.multiply, self.node, graph.constant(factor))
        return Recorded(node, unit)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in FUNCTIONS:
            refuse(f"numpy's {function.__name__.removeprefix('nan')}()")
        return FUNCTIONS[function](*args, **kwargs)

    def __array_ufunc__(self, function: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        if any(hasattr(value, "dims") for value in inputs):
            return NotImplemented  # xarray goes first, and comes back with bare arrays
        if "out" in options:
            refuse("Changing an array in place (write `total = total + x`, not `total += x`)")
        if function is np.isnan:
            return np.array(self.node.missing)
        function = _ALIASES.get(function, function)
        if method != "__call__" or not (function in PARTIALS or function in COMPARISONS or function in LOGIC):
            refuse(f"numpy's {function.__name__}()")
        return operate(function, *inputs)


def record(value: Any, unused: np.ndarray | None = None) -> Recorded:
    """Any operand as a recorded array. NaN is refused, except in cells that are ``unused``."""
    if isinstance(value, Recorded):
        return value
    unit = DIMENSIONLESS
    if units.is_quantity(value):
        value, unit = units.split_quantity(value)
    if isinstance(value, pd.Series | pd.DataFrame):
        raise LabmodError("An equation cannot line up the labels of a pandas table. Make it a DataArray.")
    try:
        node = graph.constant("None" if value is None else value)
    except (TypeError, ValueError):
        raise LabmodError(f"An equation needs numbers, not {str(value)[:60]!r}.") from None
    gaps = np.isnan(node.value)
    if gaps.any() and (unused is None or (gaps & ~unused).any()):
        raise LabmodError(
            f"The data holds NaN{_where_nan_is()}. Give it a value, for instance with .fillna(0), "
            "or leave the cell out by declaring the data with m.parameter(..., exists=)."
        )
    return Recorded(node, unit)


def _where_nan_is() -> str:
    for operand in OPERANDS.get():
        for array in operand.data_vars.values() if hasattr(operand, "data_vars") else [operand]:
            data, name = getattr(array, "data", None), getattr(array, "name", None)
            if isinstance(data, np.ndarray) and data.dtype.kind == "f" and np.isnan(data).any():
                return " at " + Axes.of(array).cells(name if isinstance(name, str) else "", np.isnan(data))
    return ""


def in_common_units(operands: Sequence[Recorded], doing: str) -> list[Recorded]:
    """Convert to the first one's units. A plain zero or infinity is the same in every unit."""

    def fits_any(operand: Recorded) -> bool:
        node = operand.node
        plain = not operand.unit and node.kind == "constant"
        return plain and bool(((node.value == 0) | ~np.isfinite(node.value)).all())

    if all(operand.unit == operands[0].unit for operand in operands):
        return list(operands)
    measured = [operand.unit for operand in operands if not fits_any(operand)]
    unit = DIMENSIONLESS if DIMENSIONLESS in measured else measured[0]
    return [Recorded(each.node, unit) if fits_any(each) else each.to(unit, doing) for each in operands]


def operate(function: np.ufunc, *inputs: Any) -> Recorded:
    unused = graph.either_absent(value.node for value in inputs if isinstance(value, Recorded))
    operands = [record(value, unused) for value in inputs]
    unit = operands[0].unit
    if function in _LIKE_UNITS:
        verb = "compare these" if function in COMPARISONS else f"{function.__name__} these"
        operands = in_common_units(operands, verb.replace("imum these", "imise over these"))
        unit = DIMENSIONLESS if function in COMPARISONS else operands[0].unit
        # A difference of pure numbers, such as logs, is usually meant to stay masked.
        if unused is not None and (function is np.add or (function is np.subtract and unit)):
            _warn_of_lost_flows(operands[0].node, operands[1].node)
    elif function in (np.multiply, np.divide):
        unit = units.product(unit, operands[1].unit, 1.0 if function is np.multiply else -1.0)
    elif function in _UNIT_POWERS:
        unit = units.product(DIMENSIONLESS, unit, _UNIT_POWERS[function])
    elif function in LOGIC:
        operands, unit = [Recorded(as_condition(operand)) for operand in operands], DIMENSIONLESS
    elif function is np.power and unit and _is_simple_exponent(operands[1]):
        unit = units.product(DIMENSIONLESS, unit, float(operands[1].node.value))
    elif function not in _KEEP_UNITS:
        doing = "raise to this power" if function is np.power else f"take the {function.__name__} of this"
        operands, unit = [operand.to(DIMENSIONLESS, doing) for operand in operands], DIMENSIONLESS
    return Recorded(graph.apply(function, *(operand.node for operand in operands)), unit)


def as_condition(operand: Recorded) -> Node:
    """A condition with no absent cells: there, as with NaN, only ``!=`` is true."""
    node = operand.node
    return graph.filled(node, float(node.kind == "apply" and node.detail is np.not_equal))


def _is_simple_exponent(exponent: Recorded) -> bool:
    node = exponent.node
    return node.kind == "constant" and not node.shape and not exponent.unit and node.value * 2 % 1 == 0


def _warn_of_lost_flows(left: Node, right: Node) -> None:
    for masked, other in ((left, right), (right, left)):
        # One plus a masked rate is meant to stay masked.
        is_flow = other.is_live or (other.follows and other.shape == masked.shape)
        if masked.is_masked_flow and is_flow and (masked.missing & ~other.missing & (other.value != 0)).any():
            warnings.warn(
                "A sum or difference with a flow that exists only in some cells is absent in the rest, so "
                "the other term is lost there. Write x.fillna(0) + y to keep it, or mask both terms alike.",
                LabmodWarning,
                stacklevel=_modellers_line(),
            )


def _modellers_line() -> int:
    """The stack level of the first caller that is neither this package nor xarray nor numpy."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe(1)))
    ours = ("labmod.equations", "xarray", "numpy")
    return next((level for level, name in enumerate(modules, 1) if not name.startswith(ours)), 1)
