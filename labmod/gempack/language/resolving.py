"""Checking an expression: what each name is, and that numbers, elements and conditions keep their places."""

from labmod.errors import suggestion
from labmod.gempack.faults import MOST_INDICES, Fault, counted
from labmod.gempack.language import syntax as s
from labmod.gempack.language.program import Program

_OF_ONE = (
    "abs exp loge log10 sqrt id01 round trunc0 truncb normal cumnormal lognormal cumlognormal gperf gperfc"
)
FUNCTIONS = {**dict.fromkeys(_OF_ONE.split(), (1, 1)), "id0v": (2, 2), "max": (2, 99), "min": (2, 99)}
UNSUPPORTED_FUNCTIONS = ("random", "ras_matrix")


class Resolver:
    def __init__(self, program: Program, *, has_variables: bool) -> None:
        self.program, self.has_variables = program, has_variables
        self.indices: list[str] = []

    def enter(self, quantifier: s.Quantifier) -> s.Quantifier:
        name, over = quantifier.name.lower(), self.program.set_key(quantifier.set)
        if name in self.indices:
            raise Fault(f"the index {quantifier.name!r} is already in use here. Give this one another name.")
        if len(self.indices) == MOST_INDICES:
            raise Fault(f"more than {MOST_INDICES} indices are in use at once, which is the limit.")
        self.indices.append(name)
        test = quantifier.condition
        return s.Quantifier(name, over, None if test is None else self.condition(test))

    def number(self, node: s.Expression) -> s.Expression:
        match node:
            case s.Number():
                return node
            case s.Name():
                return self._name(node)
            case s.Total(terms, signs):
                return s.Total(tuple(map(self.number, terms)), signs)
            case s.Binary(operator, left, right):
                return s.Binary(operator, self.number(left), self.number(right))
            case s.If(test, body):
                return s.If(self.condition(test), self.number(body))
            case s.Reduction(kind, over, body):
                found = s.Reduction(kind, self.enter(over), self.number(body))
                self.indices.pop()
                return found
            case s.Position(element, within):
                if within is None and isinstance(element, s.Element):
                    raise Fault(f'$POS("{element.label}") needs the set as well.')
                return s.Position(self.element(element), within and self.program.set_key(within))
            case s.Element(label):
                raise Fault(f'the element "{label}" stands where a number should.')
        raise Fault("a condition stands where a number should. Write IF(condition, 1).")

    def _name(self, node: s.Name) -> s.Expression:
        program, key = self.program, node.name.lower()
        if key in program.coefficients:
            return s.Name(key, self.arguments(node, key))
        if key in program.variables:
            return s.Change(self._allowed(node, key), self.arguments(node, key))
        if key in FUNCTIONS:
            fewest, most = FUNCTIONS[key]
            if not fewest <= len(node.arguments) <= most:
                least = "at least " * (most > fewest)
                raise Fault(f"{key.upper()} takes {least}{counted(fewest, 'argument')}.", node.line)
            return s.Call(key, tuple(map(self.number, node.arguments)))
        if key[:2] in ("p_", "c_") and (levels := program.coefficients.get(key[2:])) and levels.linear:
            arguments = self.arguments(node, key[2:])
            own, level = s.Change(self._allowed(node, levels.linear), arguments), s.Name(key[2:], arguments)
            if program.variables[levels.linear].is_change == (key[0] == "c"):
                return own
            return s.Binary("*" if key[0] == "c" else "/", own, s.Binary("/", level, s.Number(100)))
        if key in UNSUPPORTED_FUNCTIONS:
            raise Fault(f"labmod does not support the function {key.upper()}.", node.line)
        if key in self.indices:
            raise Fault(f"the index {node.name!r} is no number. Write $POS({node.name}).", node.line)
        known = [each.name for group in (program.coefficients, program.variables) for each in group.values()]
        raise Fault(f"{node.name!r} has not been declared. {suggestion(node.name, known)}", node.line)

    def _allowed(self, node: s.Name, key: str) -> str:
        if not self.has_variables:
            raise Fault(
                f"{node.name!r} is a linear variable, which has a value only in a linear equation, an update "
                "or a PostSim section.",
                node.line,
            )
        return key

    def arguments(self, node: s.Name, key: str) -> tuple[s.Expression, ...]:
        sets = (self.program.coefficients.get(key) or self.program.variables[key]).sets
        if len(sets) != len(node.arguments):
            given = counted(len(node.arguments), "argument")
            raise Fault(f"{self.program.written(key)} is given {given}.", node.line)
        return tuple(map(self.element, node.arguments))

    def is_element(self, node: s.Expression) -> bool:
        if isinstance(node, s.Total):
            return self.is_element(node.terms[0]) and all(isinstance(t, s.Number) for t in node.terms[1:])
        if isinstance(node, s.Name):
            array = self.program.coefficients.get(node.name.lower())
            return bool(array and array.maps_to) if node.arguments else node.name.lower() in self.indices
        return isinstance(node, s.Element)

    def element(self, node: s.Expression) -> s.Expression:
        match node:
            case s.Element():
                return node
            case s.Name(name, (), line):
                if name.lower() not in self.indices:
                    raise Fault(
                        f"the index {name!r} has no (all,...) or sum here. An element needs quotes.", line
                    )
                return s.Index(name.lower())
            case s.Name(name) if self.is_element(node):
                return s.Mapped(name.lower(), self.arguments(node, name.lower())[0])
            case s.Total((first, s.Number(by)), (1, sign)) if by % 1 == 0 and abs(by) < 2**31:
                if not isinstance(first, s.Element):
                    return s.Offset(self.element(first), sign * int(by))
        raise Fault('an argument must be an index, an "element", a mapping or an offset such as t+1.')

    def condition(self, node: s.Expression) -> s.Expression:
        match node:
            case s.Logic(operator, operands):
                return s.Logic(operator, tuple(map(self.condition, operands)))
            case s.Member(element, within):
                return s.Member(self.element(element), self.program.set_key(within))
            case s.Comparison(operator, left, right):
                side = self.element if self.is_element(left) and self.is_element(right) else self.number
                if isinstance(left, s.Element) and isinstance(right, s.Element):
                    raise Fault("both sides of this condition are quoted elements.")
                return s.Comparison(operator, side(left), side(right))
        raise Fault("expected a condition, such as V(i) > 0.")


def check_linear(node: s.Expression, program: Program) -> None:
    """Each term is zero, or coefficients times one variable."""
    match node:
        case s.Change() | s.Number(0):
            return
        case s.Total(terms):
            for term in terms:
                check_linear(term, program)
            return
        case s.If(test, body) | s.Reduction("sum", s.Quantifier(_, _, test), body):
            if test is not None and s.has_change(test):
                raise Fault("a condition may depend on coefficients only, not on variables.")
            return check_linear(body, program)
        case s.Binary("*" | "/" as operator, left, right):
            if not s.has_change(right):
                return check_linear(left, program)
            if operator == "*" and not s.has_change(left):
                return check_linear(right, program)
    if names := [program.variables[each.name].name for each in s.walk(node) if isinstance(each, s.Change)]:
        raise Fault(f"the equation is not linear in {' and '.join(sorted(set(names))[:3])}.")
    names = sorted(program.coefficients[each].name for each in s.coefficients_in(node))
    raise Fault(
        f"a term of this linear equation{f', with {names[0]},' if names else ''} has no variable. "
        "An equation in levels needs the qualifier (levels)."
    )
