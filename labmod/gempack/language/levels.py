"""Linearising an equation written in levels.

Products, quotients and powers are differentiated in per cents, and sums in changes, as TABLO does. The two
forms differ by terms that vanish only in the limit, so the choice shows in a result of few steps.
"""

from labmod.gempack.faults import Fault
from labmod.gempack.language import syntax as s
from labmod.gempack.language.program import Program

_HUNDRED = s.Number(100)
_LN_10 = s.Call("loge", (s.Number(10),))


def linearised(left: s.Expression, right: s.Expression, program: Program) -> s.Expression:
    """An expression that is linear in the changes, and is zero."""
    rules = _Rules(program)
    for key in s.coefficients_in((left, right)):
        array = program.coefficients[key]
        if not (array.linear or array.is_parameter):
            raise Fault(
                f"{array.name} is neither a levels variable nor a parameter, so it cannot stand in a levels "
                "equation. Declare it with Coefficient (parameter)."
            )
    form = rules.percent if rules.is_product(left) and rules.is_product(right) else rules.change
    found = _total([(1, form(left)), (-1, form(right))])
    if found is None:
        raise Fault("this levels equation has no levels variable.")
    return found


def _total(terms: list[tuple[int, s.Expression | None]]) -> s.Expression | None:
    kept = [(sign, term) for sign, term in terms if term is not None]
    return s.Total(tuple(term for _, term in kept), tuple(sign for sign, _ in kept)) if kept else None


def _times(factor: s.Expression, change: s.Expression | None) -> s.Expression | None:
    return None if change is None else s.Binary("*", factor, change)


def _over(change: s.Expression | None, divisor: s.Expression) -> s.Expression | None:
    return None if change is None else s.Binary("/", change, divisor)


class _Rules:
    """Each rule gives None for an expression that does not change."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def _linear(self, node: s.Expression) -> tuple[s.Change, bool] | None:
        if not isinstance(node, s.Name) or not (key := self.program.coefficients[node.name].linear):
            return None
        return s.Change(key, node.arguments), self.program.variables[key].is_change

    def is_product(self, node: s.Expression, *, is_factor: bool = False) -> bool:
        """A change variable may pass through zero, where a per cent has no meaning."""
        match node:
            case s.Binary("^") | s.Reduction("prod") | s.Call("exp" | "sqrt"):
                return True
            case s.Binary(_, left, right):
                return self.is_product(left, is_factor=True) and self.is_product(right, is_factor=True)
            case s.Name():
                return not (own := self._linear(node)) or not own[1]
            case s.Number(value):
                return value != 0
        return is_factor and isinstance(node, s.Total | s.Reduction)

    def percent(self, node: s.Expression) -> s.Expression | None:
        match node:
            case s.Name() if (own := self._linear(node)) and not own[1]:
                return own[0]
            case s.Binary("^", base, power):
                by_power = _times(s.Binary("*", _HUNDRED, s.Call("loge", (base,))), self.change(power))
                return _total([(1, _times(power, self.percent(base))), (1, by_power)])
            case s.Binary(operator, left, right):
                return _total([(1, self.percent(left)), (1 if operator == "*" else -1, self.percent(right))])
            case s.Reduction("prod", over, body):
                inner = self.percent(body)
                return None if inner is None else s.Reduction("sum", self._fixed(over), inner)
            case s.Call("sqrt", (inside,)):
                return _times(s.Number(0.5), self.percent(inside))
            case s.Call("exp", (inside,)):
                return _times(_HUNDRED, self.change(inside))
        return _times(_HUNDRED, _over(self.change(node), node))

    def change(self, node: s.Expression) -> s.Expression | None:
        match node:
            case s.Name() if own := self._linear(node):
                return own[0] if own[1] else _times(s.Binary("/", node, _HUNDRED), own[0])
            case s.Total(terms, signs):
                return _total([(sign, self.change(term)) for sign, term in zip(signs, terms, strict=True)])
            case s.Binary("*", left, right):
                return _total([(1, _times(right, self.change(left))), (1, _times(left, self.change(right)))])
            case s.Binary("/", left, right):
                return _over(_total([(1, self.change(left)), (-1, _times(node, self.change(right)))]), right)
            case s.Binary("^", base, power) if not self._moves(power):
                slope = s.Binary("*", power, s.Binary("^", base, s.Total((power, s.Number(1)), (1, -1))))
                return _times(slope, self.change(base))
            case s.Binary("^") | s.Reduction("prod") | s.Call("exp" | "sqrt"):
                return _times(s.Binary("/", node, _HUNDRED), self.percent(node))
            case s.Call("loge", (inside,)):
                return _over(self.percent(inside), _HUNDRED)
            case s.Call("log10", (inside,)):
                return _over(self.percent(inside), s.Binary("*", _HUNDRED, _LN_10))
            case s.Reduction("sum", over, body):
                inner = self.change(body)
                return None if inner is None else s.Reduction("sum", self._fixed(over), inner)
            case s.If(test, body):
                inner = self.change(body)
                self._fixed(s.Quantifier("", "", test))
                return None if inner is None else s.If(test, inner)
            case s.Call(name) | s.Reduction(name) if self._moves(node):
                raise Fault(
                    f"{name.upper()} of a levels variable has no derivative, so it cannot stand here."
                )
        return None

    def _moves(self, node: s.Expression) -> bool:
        return any(self.program.coefficients[key].linear for key in s.coefficients_in(node))

    def _fixed(self, over: s.Quantifier) -> s.Quantifier:
        if over.condition is not None and self._moves(over.condition):
            raise Fault("in a levels equation, a condition may depend on parameters only.")
        return over
