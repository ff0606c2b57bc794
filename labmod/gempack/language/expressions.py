"""Parsing expressions, conditions and quantifiers."""

import math

from labmod.gempack.faults import MOST_NESTING, Fault
from labmod.gempack.language import syntax as s
from labmod.gempack.language.tokens import CLOSING, Cursor

COMPARISONS = {"=": "eq", "<>": "ne", "<": "lt", ">": "gt", "<=": "le", ">=": "ge"}
COMPARISONS |= {word: word for word in COMPARISONS.values()}


def deeper(cursor: Cursor) -> None:
    cursor.depth += 1
    if cursor.depth > MOST_NESTING:
        raise Fault(
            f"brackets and factors nest more than {MOST_NESTING} deep, which is the limit.",
            cursor.peek().line,
        )


def at_quantifier(cursor: Cursor) -> bool:
    return cursor.peek().key in CLOSING and cursor.peek(1).key == "all" and cursor.peek(2).key == ","


def quantifier(cursor: Cursor) -> s.Quantifier:
    closing = cursor.opening()
    cursor.phrase("all ,")
    found = _range(cursor)
    cursor.expect(closing)
    return found


def _range(cursor: Cursor) -> s.Quantifier:
    index = cursor.name("an index")
    cursor.expect(",")
    return s.Quantifier(index, cursor.name("a set"), condition(cursor) if cursor.take(":") else None)


def condition(cursor: Cursor) -> s.Expression:
    """A condition or a number: inside brackets it could be either, and the checker tells them apart."""
    alternatives = []
    while True:
        parts = [_comparison(cursor)]
        while cursor.take("and"):
            parts.append(_comparison(cursor))
        alternatives.append(parts[0] if len(parts) == 1 else s.Logic("and", tuple(parts)))
        if not cursor.take("or"):
            return alternatives[0] if len(alternatives) == 1 else s.Logic("or", tuple(alternatives))


def _comparison(cursor: Cursor) -> s.Expression:
    is_negated = False
    while cursor.take("not"):
        is_negated = not is_negated
    found = expression(cursor)
    if operator := cursor.take(*COMPARISONS):
        found = s.Comparison(COMPARISONS[operator], found, expression(cursor))
    elif cursor.take("in"):
        found = s.Member(found, cursor.name("a set"))
    return s.Logic("not", (found,)) if is_negated else found


def expression(cursor: Cursor) -> s.Expression:
    terms, signs = [_product(cursor)], [1]
    while operator := cursor.take("+", "-"):
        terms.append(_product(cursor))
        signs.append(1 if operator == "+" else -1)
    return terms[0] if len(terms) == 1 else s.Total(tuple(terms), tuple(signs))


def _product(cursor: Cursor) -> s.Expression:
    depth = cursor.depth
    deeper(cursor)
    found = _power(cursor)
    while operator := cursor.take("*", "/"):
        deeper(cursor)
        found = s.Binary(operator, found, _power(cursor))
    cursor.depth = depth
    return found


def _power(cursor: Cursor) -> s.Expression:
    """A sign binds more tightly than a power, and powers go from the left."""
    first, found = cursor.peek(), _operand(cursor)
    if first.key == "-" and cursor.peek().key == "^":
        cursor.doubts.append("-A^B is read as (-A)^B. Add brackets to say which is meant.")
    while cursor.take("^"):
        deeper(cursor)
        found = s.Binary("^", found, _operand(cursor))
    return found


def _operand(cursor: Cursor) -> s.Expression:
    sign = 1
    while operator := cursor.take("+", "-"):
        sign *= 1 if operator == "+" else -1
    token = cursor.peek()
    found: s.Expression
    if token.kind == "number":
        return s.Number(sign * number(cursor))
    if token.kind == "text":
        found = s.Element(cursor.next().text)
    elif token.key in CLOSING:
        closing = cursor.opening()
        found = condition(cursor)
        cursor.expect(closing)
    elif token.key in ("sum", "prod", "maxs", "mins", "if", "$pos") and cursor.peek(1).key in CLOSING:
        found = _special(cursor)
    else:
        found = reference(cursor, "a number, a name or a bracket")
    return found if sign > 0 else s.Total((found,), (-1,))


def _special(cursor: Cursor) -> s.Expression:
    word, closing = cursor.next().key, cursor.opening()
    found: s.Expression
    if word == "$pos":
        found = s.Position(expression(cursor), cursor.name("a set") if cursor.take(",") else None)
    elif word == "if":
        test = condition(cursor)
        cursor.expect(",")
        found = s.If(test, expression(cursor))
    else:
        over = _range(cursor)
        cursor.expect(",")
        found = s.Reduction(word, over, expression(cursor))
    cursor.expect(closing)
    return found


def reference(cursor: Cursor, what: str = "a name") -> s.Name:
    line, name, arguments = cursor.peek().line, cursor.name(what), []
    if cursor.peek().key in CLOSING:
        closing = cursor.opening()
        arguments.append(expression(cursor))
        while cursor.expect(",", closing) == ",":
            arguments.append(expression(cursor))
    return s.Name(name, tuple(arguments), line)


def number(cursor: Cursor) -> float:
    if cursor.peek().kind != "number":
        raise cursor.wanted("a number")
    token = cursor.next()
    if not math.isfinite(value := float(token.key.replace("d", "e"))):
        raise Fault(f"the number {token.text[:40]} is too large.", token.line)
    return value
