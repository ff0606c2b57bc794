"""Expressions of coefficients, compiled once into functions that give arrays.

Every cell is computed, masked or not. One that cannot be is NaN, which a false condition drops, and which
is an error if it reaches the statement's result.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from labmod.gempack.faults import Fault, NumberFault
from labmod.gempack.language import syntax as s
from labmod.gempack.language.program import Program
from labmod.gempack.running.arrays import Array, Set
from labmod.gempack.running.scopes import Elements, Picked, Scope

Value: TypeAlias = Callable[[], Any]

_COMPARE = {"eq": np.equal, "ne": np.not_equal, "lt": np.less, "gt": np.greater}
_COMPARE |= {"le": np.less_equal, "ge": np.greater_equal}
_REDUCE: dict[str, tuple[Any, float]] = {"sum": (np.add, 0.0), "prod": (np.multiply, 1.0)}
_REDUCE |= {"maxs": (np.maximum, -3.4e38), "mins": (np.minimum, 3.4e38)}


def _special(name: str) -> Callable[..., Any]:
    def call(values: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(values)

    return call


def _normal(x: Any) -> Any:
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "exp": np.exp,
    "loge": lambda x: np.log(np.where(x > 0, x, np.nan)),
    "log10": lambda x: np.log10(np.where(x > 0, x, np.nan)),
    "sqrt": np.sqrt,
    "id01": lambda x: np.where(x == 0, 1.0, x),
    "id0v": lambda x, instead: np.where(x == 0, instead, x),
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),
    "trunc0": lambda x: np.trunc(_whole_if_nearly(x)),
    "truncb": lambda x: np.floor(_whole_if_nearly(x)),
    "max": lambda *each: functools.reduce(np.maximum, each),
    "min": lambda *each: functools.reduce(np.minimum, each),
    "normal": _normal,
    "cumnormal": _special("ndtr"),
    "lognormal": lambda x: np.where(x <= 0, 0.0, _normal(np.log(x)) / x),
    "cumlognormal": lambda x: np.where(x <= 0, 0.0, _special("ndtr")(np.log(x))),
    "gperf": _special("erf"),
    "gperfc": _special("erfc"),
}


def _whole_if_nearly(x: Any) -> Any:
    return np.where(np.abs(x - np.rint(x)) < 1e-9, np.rint(x), x)


def guarded(test: Any, value: Any, otherwise: float = 0.0) -> Any:
    """A test is booleans, or, if some cell could not be decided, ones, zeros and NaN."""
    return np.where(test, value if test.dtype == bool else value * test, otherwise)


def both(first: Any, second: Any) -> Any:
    if first.dtype == second.dtype == bool:
        return first & second
    return np.where((first == 0) | (second == 0), 0.0, first * second)


def _negated(test: Any) -> Any:
    return ~test if test.dtype == bool else 1 - test


class Compiler:
    """For one statement. ``defaults`` are the values of 0/0 and of x/0, or None where that is an error."""

    def __init__(
        self,
        program: Program,
        sets: Mapping[str, Set],
        arrays: Mapping[str, Array],
        defaults: tuple[s.Expression | None, s.Expression | None] = (None, None),
    ) -> None:
        self.program, self.sets, self.arrays, self.defaults = program, sets, arrays, defaults
        self.troubles: dict[str, None] = {}
        self.on_read: Callable[[Picked, Scope], Picked] | None = None

    def fault(self, subject: str, scope: Scope, is_faulty: np.ndarray) -> NumberFault:
        cause = ", or ".join(self.troubles) or "a number grows past all bounds"
        return NumberFault(f"{subject} cannot be computed{scope.where(is_faulty)}: {cause}.")

    def enter(self, scope: Scope, over: s.Quantifier, only: Any = None) -> tuple[Scope, Value | None]:
        scope = scope.entered(over.name, self.sets[over.set], only)
        scope.check_size()
        if over.condition is None:
            return scope, None
        return self.under(over.condition, scope), self.test(over.condition, scope)

    def under(self, condition: s.Expression, scope: Scope) -> Scope:
        """Under ``i in S``, the index may stand in an array over S."""
        match condition:
            case s.Member(s.Index(name), within):
                return scope.narrowed(name, self.sets[within])
            case s.Logic("and", operands):
                return functools.reduce(lambda inner, each: self.under(each, inner), operands, scope)
        return scope

    def elements(self, node: s.Expression, scope: Scope, within: Set | None = None, of: str = "") -> Elements:
        match node:
            case s.Element(label):
                if within is None:
                    raise Fault(f'nothing here says which set "{label}" belongs to.')
                return Elements(within, np.array([within.position(label)]))
            case s.Index(name):
                found = scope.indices[name]
            case s.Offset(inner, by):
                found = self.elements(inner, scope, within, of)
                moved = found.checked(
                    found.positions + by,
                    len(found.set),
                    lambda label: f'{of}"{label}" {by:+} lies outside the set {found.set.name}.',
                )
                found = found._replace(positions=moved)
            case s.Mapped(name, argument):
                mapping, codomain = self.arrays[name], self.sets[str(self.program.coefficients[name].maps_to)]
                given = self.elements(argument, scope, mapping.sets[0], f"in {mapping}, ")
                mapped = given.checked(
                    given.looked_up(mapping.values, 0).astype(np.intp) - 1,
                    len(codomain),
                    lambda label: f'the mapping {mapping.name} has no value for "{label}".',
                )
                found = given._replace(set=codomain, positions=mapped)
        return found if within is None else found.inside(within, of)

    def picked(self, node: s.Name | s.Change, scope: Scope) -> Picked:
        array = self.arrays[node.name]
        pairs = zip(node.arguments, array.sets, strict=True)
        return Picked(array, [self.elements(each, scope, within, f"in {array}, ") for each, within in pairs])

    def value(self, node: s.Expression, scope: Scope) -> Value:
        match node:
            case s.Change(name) if name in self.program.omitted:
                return self.value(s.Number(0), scope)
            case s.Name() | s.Change():
                picked = self.picked(node, scope)
                return (self.on_read(picked, scope) if self.on_read else picked).reader()
            case s.Number(number):
                constant = np.float64(number)
                return lambda: constant
            case s.Binary(operator, left, right):
                first, second = self.value(left, scope), self.value(right, scope)
                if operator == "*":
                    return lambda: first() * second()
                if operator == "/":
                    return self._quotient(first, second)
                return self._watched(
                    np.power, [first, second], "a negative number or zero is raised to a power"
                )
            case s.Total(terms, signs):
                return _total([self.value(each, scope) for each in terms], signs)
            case s.Reduction():
                return self._reduction(node, scope)
            case s.If(condition, body):
                test, inner = self.test(condition, scope), self.value(body, self.under(condition, scope))
                return lambda: guarded(test(), inner())
            case s.Call(name, arguments):
                trouble = f"{name.upper()} is given a number outside its range"
                return self._watched(
                    _FUNCTIONS[name], [self.value(each, scope) for each in arguments], trouble
                )
            case s.Position(element, within):
                found = self.elements(element, scope, self.sets[within] if within else None)
                positions = found.shaped(found.positions + 1.0)
                return lambda: positions
        raise AssertionError(node)

    def _watched(self, function: Callable[..., Any], arguments: list[Value], trouble: str) -> Value:
        def compute() -> Any:
            given = [each() for each in arguments]
            found = function(*given)
            if not np.isfinite(found).all() and all(np.isfinite(each).all() for each in given):
                self.troubles[trouble] = None
            return found

        return compute

    def _quotient(self, numerator: Value, denominator: Value) -> Value:
        defaults = [self.value(each or s.Number(np.nan), Scope()) for each in self.defaults]

        def compute() -> Any:
            top, bottom = numerator(), denominator()
            if bottom.all():
                return top / bottom
            if self.defaults[0] is None and ((bottom == 0) & (top == 0)).any():
                self.troubles["zero is divided by zero"] = None
            if self.defaults[1] is None and ((bottom == 0) & (top != 0)).any():
                self.troubles["a number is divided by zero"] = None
            return np.where(
                bottom == 0, np.where(top == 0, defaults[0](), defaults[1]() + 0 * top), top / bottom
            )

        return compute

    def _reduction(self, node: s.Reduction, scope: Scope) -> Value:
        inner, test = self.enter(scope, node.over)
        body, (operation, neutral) = self.value(node.body, inner), _REDUCE[node.kind]
        rank, size = len(inner.shape), inner.shape[0]

        def compute() -> Any:
            values = body() if test is None else guarded(test(), body(), neutral)
            if values.ndim < rank or len(values) != size:
                values = values.reshape((1,) * (rank - values.ndim) + values.shape)
                values = np.broadcast_to(values, (size, *values.shape[1:]))
            return operation.reduce(values, axis=0, initial=neutral)

        return compute

    def test(self, node: s.Expression, scope: Scope) -> Value:
        match node:
            case s.Logic("not", (operand,)):
                inner = self.test(operand, scope)
                return lambda: _negated(inner())
            case s.Logic("and", operands):
                tests = []
                for operand in operands:
                    tests.append(self.test(operand, scope))
                    scope = self.under(operand, scope)
                return lambda: functools.reduce(both, (each() for each in tests))
            case s.Logic(_, operands):
                tests = [self.test(each, scope) for each in operands]
                return lambda: _negated(functools.reduce(both, (_negated(each()) for each in tests)))
            case s.Member(element, within):
                found = self.elements(element, scope)
                fixed = found.shaped(found.looked_up(found.set.within(self.sets[within]), -1) >= 0)
                return lambda: fixed
            case s.Comparison(operator, left, right) if isinstance(left, s.ELEMENTS):
                fixed = self._compared_elements(operator, left, right, scope)
                return lambda: fixed
            case s.Comparison(operator, left, right):
                return _compared(_COMPARE[operator], self.value(left, scope), self.value(right, scope))
        raise AssertionError(node)

    def _compared_elements(self, operator: str, left: s.Expression, right: s.Expression, scope: Scope) -> Any:
        if isinstance(left, s.Element):
            second = self.elements(right, scope)
            first = self.elements(left, scope, second.set)
        else:
            first = self.elements(left, scope)
            second = self.elements(right, scope, first.set if isinstance(right, s.Element) else None)
        if operator in ("eq", "ne"):
            first = first._replace(positions=first.looked_up(first.set.within(second.set), -1))
        elif len(first.set) < len(second.set):
            first = first.inside(second.set)
        else:
            second = second.inside(first.set)
        return _COMPARE[operator](first.shaped(first.positions), second.shaped(second.positions))


def _total(terms: list[Value], signs: tuple[int, ...]) -> Value:
    first, rest = terms[0], list(zip(terms[1:], signs[1:], strict=True))

    def compute() -> Any:
        found = first() if signs[0] > 0 else -first()
        for term, sign in rest:
            found = found + term() if sign > 0 else found - term()
        return found

    return compute


def _compared(compare: Callable[..., Any], left: Value, right: Value) -> Value:
    def compute() -> Any:
        # In single precision, as the data is: otherwise a 0.1 that was read would not equal 0.1.
        first, second = left().astype(np.float32), right().astype(np.float32)
        found = compare(first, second)
        if np.isnan(first).any() or np.isnan(second).any():
            return np.where(np.isnan(first) | np.isnan(second), np.nan, found)
        return found

    return compute
