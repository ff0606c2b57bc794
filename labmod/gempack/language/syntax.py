"""What a TAB file is made of. Once checked, every name in an expression is in small letters."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from labmod.gempack.faults import Place


class Number(NamedTuple):
    value: float


class Element(NamedTuple):
    label: str


class Name(NamedTuple):
    """As parsed, any name. Once checked, a coefficient."""

    name: str
    arguments: tuple["Expression", ...] = ()
    line: int | None = None


class Change(NamedTuple):
    """A linear variable: a change, or a per-cent change."""

    name: str
    arguments: tuple["Expression", ...] = ()


class Index(NamedTuple):
    name: str


class Offset(NamedTuple):
    element: "Expression"
    by: int


class Mapped(NamedTuple):
    name: str
    argument: "Expression"


class Position(NamedTuple):
    element: "Expression"
    set: str | None


class Call(NamedTuple):
    function: str
    arguments: tuple["Expression", ...]


class Total(NamedTuple):
    terms: tuple["Expression", ...]
    signs: tuple[int, ...]


class Binary(NamedTuple):
    operator: str  # *, / or ^
    left: "Expression"
    right: "Expression"


class Quantifier(NamedTuple):
    name: str
    set: str
    condition: "Expression | None" = None


class Reduction(NamedTuple):
    kind: str  # sum, prod, maxs or mins
    over: Quantifier
    body: "Expression"


class If(NamedTuple):
    condition: "Expression"
    body: "Expression"


class Comparison(NamedTuple):
    operator: str
    left: "Expression"
    right: "Expression"


class Member(NamedTuple):
    element: "Expression"
    set: str


class Logic(NamedTuple):
    operator: str  # and, or, not
    operands: tuple["Expression", ...]


Expression: TypeAlias = (
    Number | Element | Name | Change | Index | Offset | Mapped | Position | Call | Total | Binary | Reduction
) | (If | Comparison | Member | Logic)

ELEMENTS = (Element, Index, Offset, Mapped)


def walk(node: tuple) -> Iterator[tuple]:
    """A node, or a tuple of nodes, and all that is under it."""
    waiting = [node]
    while waiting:
        yield (each := waiting.pop())
        waiting += [part for part in each if isinstance(part, tuple)]


def has_change(node: Expression) -> bool:
    return any(isinstance(each, Change) for each in walk(node))


def coefficients_in(node: tuple) -> set[str]:
    return {each.name for each in walk(node) if isinstance(each, Name)}


class SetForm(NamedTuple):
    """One way to make a set, whose parts may be other forms."""

    kind: str  # named, listed, periods, sized, read, where, ranked, or an operator
    parts: tuple


class Source(NamedTuple):
    """A file and a header in it. A text file has no header, and the terminal is no file."""

    file: str | None
    header: str | None = None
    long_name: str = ""


class Statement(NamedTuple):
    keyword: str
    place: Place
    qualifiers: dict[str, str]
    label: str = ""
    name: str = ""
    quantifiers: tuple[Quantifier, ...] = ()
    left: Expression | None = None
    right: Expression | None = None
    names: tuple[str, ...] = ()  # the other things that it names, in order
    source: Source | None = None
    form: SetForm | None = None
