"""Parsing the ways to make a set."""

import re

from labmod.gempack.faults import Fault, check_elements
from labmod.gempack.language import expressions
from labmod.gempack.language.syntax import Number, SetForm, Source
from labmod.gempack.language.tokens import CLOSING, Cursor

_OPERATORS = ("union", "intersect", "+", "-", "\\", "x")
_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})")


def set_form(cursor: Cursor) -> SetForm:
    if cursor.take("="):
        return _combined(cursor)
    size = None
    if cursor.take("maximum"):
        cursor.expect("size")
        expressions.number(cursor)  # room for Fortran to set aside, which binds nothing here
    if cursor.take("size"):
        size = SetForm("sized", (expressions.reference(cursor) if _at_word(cursor) else _number(cursor),))
    if cursor.take("read"):
        cursor.phrase("elements from file")
        file = cursor.name("a file")
        cursor.expect("header")
        return SetForm("read", (Source(file, cursor.quoted("a header")),))
    if cursor.peek().key in CLOSING:
        return _periods(cursor) if cursor.peek(2).key == "[" else _listed(cursor)
    if size is None:
        raise cursor.wanted("a list of elements, 'read elements', 'size' or '='")
    return size


def _at_word(cursor: Cursor) -> bool:
    return cursor.peek().kind == "word"


def _number(cursor: Cursor) -> Number:
    return Number(expressions.number(cursor))


def _combined(cursor: Cursor) -> SetForm:
    depth = cursor.depth
    expressions.deeper(cursor)
    found = _operand(cursor)
    if cursor.take("ranked"):
        direction = cursor.expect("up", "down")
        cursor.expect("by")
        return SetForm("ranked", (found, direction, cursor.name("a coefficient or a variable")))
    while operator := cursor.take(*_OPERATORS):
        if found.kind == operator:
            found = SetForm(operator, (*found.parts, _operand(cursor)))
        else:
            expressions.deeper(cursor)
            found = SetForm(operator, (found, _operand(cursor)))
    cursor.depth = depth
    return found


def _operand(cursor: Cursor) -> SetForm:
    if expressions.at_quantifier(cursor):
        return SetForm("where", (expressions.quantifier(cursor),))
    if cursor.peek().kind == "text":
        return SetForm("listed", (cursor.next().text,))
    if cursor.peek().key in CLOSING:
        if cursor.peek(2).key == ",":
            return _listed(cursor)
        closing = cursor.opening()
        found = _combined(cursor)
        cursor.expect(closing)
        return found
    return SetForm("named", (cursor.name("a set"),))


def _listed(cursor: Cursor) -> SetForm:
    closing = cursor.opening()
    labels: list[str] = []
    while not cursor.take(closing):
        if labels:
            cursor.expect(",")
        first = _label(cursor)
        labels += _run(first, _label(cursor), len(labels)) if cursor.take("-") else [first]
    return SetForm("listed", tuple(labels))


def _label(cursor: Cursor) -> str:
    if cursor.peek().kind not in ("word", "number", "text"):
        raise cursor.wanted("an element")
    return cursor.next().text


def _run(first: str, last: str, before: int) -> list[str]:
    """c1 - c10, or ind008 - ind112."""
    start, end = _NUMBERED.fullmatch(first[:99]), _NUMBERED.fullmatch(last[:99])
    if not start or not end or start[1].lower() != end[1].lower() or int(end[2]) < int(start[2]):
        raise Fault(f"{first} - {last} is no range of elements. Write one such as c1 - c10.")
    check_elements(before + int(end[2]) - int(start[2]) + 1)
    return [f"{start[1]}{number:0{len(start[2])}}" for number in range(int(start[2]), int(end[2]) + 1)]


def _periods(cursor: Cursor) -> SetForm:
    """p[0] - p[N], whose ends may be read from the data."""
    closing = cursor.opening()
    first = expressions.reference(cursor)
    last = expressions.reference(cursor) if cursor.take("-") else first
    cursor.expect(closing)
    if first.name.lower() != last.name.lower() or len(first.arguments) != 1 or len(last.arguments) != 1:
        raise Fault("the periods of an intertemporal set are written as in (p[0] - p[N]).")
    return SetForm("periods", (first.name, first.arguments[0], last.arguments[0]))
