"""Making a set's elements, which may depend on data and on the formulas run so far."""

from collections.abc import Callable

import numpy as np

from labmod.errors import listing
from labmod.gempack.faults import Fault, check_elements
from labmod.gempack.language import syntax as s
from labmod.gempack.running.arrays import Set
from labmod.gempack.running.evaluation import Compiler
from labmod.gempack.running.scopes import Scope

_LABEL_LENGTH = 12


def built(name: str, form: s.SetForm, compiler: Compiler, read: Callable[[s.Source], list[str]]) -> Set:
    def part(each: s.SetForm) -> Set:
        return compiler.sets[each.parts[0]] if each.kind == "named" else built(name, each, compiler, read)

    match form:
        case s.SetForm("named"):
            return Set(name, part(form).labels, is_named=part(form).is_named)
        case s.SetForm("listed", labels):
            return Set(name, labels)
        case s.SetForm("read", (source,)):
            return Set(name, read(source))
        case s.SetForm("sized", (size,)):
            return Set(name, list(map(str, _run(1, _whole(compiler, size)))), is_named=False)
        case s.SetForm("periods", (stem, first, last)):
            return Set(name, [f"{stem}[{k}]" for k in _run(_whole(compiler, first), _whole(compiler, last))])
        case s.SetForm("where", (over,)):
            scope, test = compiler.enter(Scope(), over)
            holds, whole = np.broadcast_to(test() if test else True, scope.shape), compiler.sets[over.set]
            if np.isnan(holds).any():
                raise compiler.fault("the condition", scope, np.isnan(holds))
            return Set(name, [whole.labels[k] for k in np.flatnonzero(holds)], is_named=whole.is_named)
        case s.SetForm("ranked", (inner, direction, by)):
            scope = Scope().entered("i", whole := part(inner))
            values = np.broadcast_to(compiler.value(by, scope)(), scope.shape).astype(np.float32)
            order = np.argsort(values if direction == "up" else -values, kind="stable")
            return Set(name, [whole.labels[k] for k in order])
    found = part(form.parts[0])
    for other in map(part, form.parts[1:]):
        found = _product(name, found, other) if form.kind == "x" else _combined(name, form.kind, found, other)
    return found


def _whole(compiler: Compiler, node: s.Expression) -> int:
    value = float(compiler.value(node, Scope())())
    if value % 1 != 0 or value < 0:
        raise Fault(f"a set's size or period must be a whole number, not {value:g}.")
    return int(value)


def _run(first: int, last: int) -> range:
    check_elements(last - first + 1)
    return range(first, last + 1)


def _combined(name: str, operator: str, left: Set, right: Set) -> Set:
    shared = [label for label in left.labels if label.lower() in right.positions]
    if operator == "intersect":
        return Set(name, shared)
    if operator == "+" and shared:
        raise Fault(f"sets joined by + must share no element, but both have {listing(shared, 3)}. Use union.")
    if operator in ("+", "union"):
        return Set(
            name, [*left.labels, *(each for each in right.labels if each.lower() not in left.positions)]
        )
    if operator == "-":
        right.inside(left)
    return Set(name, [label for label in left.labels if label.lower() not in right.positions])


def _product(name: str, left: Set, right: Set) -> Set:
    """Elements are a_b, the first fastest, cut to twelve characters and numbered where they then repeat."""
    check_elements(len(left) * len(right))
    first, second = (max(map(len, each.labels), default=0) for each in (left, right))
    room = _LABEL_LENGTH - 1
    width = min(first, max(room - second, (room + 1) // 2))
    heads, tails = _cut(left, width), _cut(right, room - width)
    found = Set(name, [f"{head}_{tail}" for tail in tails for head in heads])
    found.factors = (left, right)
    return found


def _cut(whole: Set, width: int) -> list[str]:
    labels = [label[:width] for label in whole.labels]
    if len({label.lower() for label in labels}) == len(labels):
        return labels
    marks = [f"{whole.name[0].lower()}{k}" for k in range(1, len(labels) + 1)]
    return [(mark + label)[: max(width, len(mark))] for mark, label in zip(marks, labels, strict=True)]
