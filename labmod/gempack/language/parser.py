"""Parsing statements. One with no keyword takes the last one's, though not its qualifiers."""

from collections.abc import Callable, Iterator

from labmod.errors import suggestion
from labmod.gempack.faults import Fault, Place, at, warn
from labmod.gempack.language import expressions, tokens
from labmod.gempack.language.set_forms import set_form
from labmod.gempack.language.syntax import Name, Number, Source, Statement
from labmod.gempack.language.tokens import CLOSING, Cursor

BOUNDS = ("ge", "gt", "le", "lt")
UNSUPPORTED = ("complementarity", "loop", "break", "cycle", "call")

_QUALIFIERS = {
    "file": "old new text header for_updates sse row_order col_order spreadsheet separator",
    "set": "intertemporal non_intertemporal",
    "subset": "by_elements",
    "coefficient": "real integer parameter non_parameter default ge gt le lt",
    "variable": "percent_change change linear levels orig_level no_split linear_name linear_var vpqtype "
    "default begins name ge gt le lt",
    "mapping": "onto project",
    "read": "by_elements ifheaderexists",
    "write": "set allsets by_elements postsim row_order col_order spreadsheet",
    "display": "postsim",
    "formula": "initial always by_elements default write",
    "formula&equation": "initial levels",
    "equation": "linear levels default none add_homotopy not_add_homotopy",
    "update": "product change explicit default",
    "zerodivide": "zero_by_zero nonzero_by_zero",
    "assertion": "initial always postsim",
    "postsim": "begin end",
    "transfer": "ifheaderexists",
    **dict.fromkeys(("omit", "substitute", "backsolve"), ""),
}
KEYWORDS = tuple(_QUALIFIERS)


def parse(text: str, file: str, line: int = 1) -> Iterator[Statement]:
    keyword = ""
    with at(Place(file, line)):
        for cursor in tokens.statements(text, line):
            place, first = Place(file, cursor.peek().line), cursor.peek()
            with at(place):
                if first.key in UNSUPPORTED:
                    raise Fault(f"labmod does not support the statement {first.key.capitalize()}.")
                keyword = cursor.take(*KEYWORDS) or keyword
                if not keyword:
                    raise Fault(f"{first.text!r} is no TABLO statement. {suggestion(first.key, KEYWORDS)}")
                if first.key == "formula" and cursor.take("&"):
                    cursor.expect("equation")
                    keyword = "formula&equation"
                try:
                    statement = _statement(cursor, Statement(keyword, place, {}, cursor.label))
                except Fault as fault:
                    if first.key in KEYWORDS or first.kind != "word":
                        raise
                    note = (
                        f" {first.text!r} is no keyword, so this was read as one more {keyword.capitalize()}."
                    )
                    raise Fault(f"{fault}{note}", fault.line) from None
            for doubt in cursor.doubts[:1]:
                warn(f"{place}: {doubt}")
            yield statement


def _statement(cursor: Cursor, statement: Statement) -> Statement:
    _qualifiers(cursor, statement)
    if not (
        cursor.peek().kind == "end" and {"default", "none", "begins", "name"} & set(statement.qualifiers)
    ):
        statement = _PARSERS[statement.keyword](cursor, statement)
    cursor.finish()
    return statement


def _qualifiers(cursor: Cursor, statement: Statement) -> None:
    known = _QUALIFIERS[statement.keyword].split()
    while cursor.peek().key in CLOSING and not expressions.at_quantifier(cursor):
        if statement.keyword == "assertion" and cursor.peek(1).key not in known:
            return  # the bracket opens its condition
        closing = cursor.opening()
        while not cursor.take(closing):
            line = cursor.peek().line
            sign = cursor.take(*expressions.COMPARISONS)
            word = expressions.COMPARISONS[sign] if sign else cursor.name("a qualifier").lower()
            if word not in known:
                kind = statement.keyword.capitalize()
                offer = suggestion(word, known) if known else ""
                raise Fault(
                    f"labmod does not support the qualifier {word!r} of {kind}. {offer}".strip(), line
                )
            statement.qualifiers[word] = _setting(cursor, word, closing)
            cursor.take(",")


def _setting(cursor: Cursor, word: str, closing: str) -> str:
    if word == "write":
        cursor.phrase("updated value to")
        return "\n".join(map(str, _source(cursor, needs_header=True)))
    if word in ("default", "begins", "name") or word in BOUNDS or cursor.peek().key == "=":
        cursor.take("=")
        words: list[str] = []
        while cursor.peek().key not in (",", closing, ";") and not (word in BOUNDS and _is_value(words)):
            words.append(cursor.next().text)
        return " ".join(words) if word == "default" else "".join(words)
    return ""


def _is_value(words: list[str]) -> bool:
    return bool(words) and words[-1] not in ("+", "-")


def _quantified(cursor: Cursor, statement: Statement, *, then_name: bool = True) -> Statement:
    quantifiers = []
    while expressions.at_quantifier(cursor):
        quantifiers.append(expressions.quantifier(cursor))
        if then_name:
            _qualifiers(cursor, statement)
    return statement._replace(quantifiers=tuple(quantifiers))


def _source(cursor: Cursor, *, needs_header: bool = False) -> Source:
    if not needs_header and cursor.take("terminal"):
        return Source(None)
    cursor.expect("file")
    file = cursor.name("a file")
    if not (cursor.expect("header") if needs_header else cursor.take("header")):
        return Source(file)
    header = cursor.quoted("a header")
    return Source(file, header, cursor.quoted("a long name") if cursor.take("longname") else "")


def _file(cursor: Cursor, statement: Statement) -> Statement:
    name = cursor.name("the file's name")
    return statement._replace(name=name, names=(cursor.next().text,) if cursor.peek().kind == "text" else ())


def _set(cursor: Cursor, statement: Statement) -> Statement:
    return statement._replace(name=cursor.name("the set's name"), form=set_form(cursor))


def _subset(cursor: Cursor, statement: Statement) -> Statement:
    name = cursor.name("a set")
    cursor.phrase("is subset of")
    return statement._replace(name=name, names=(cursor.name("a set"),))


def _mapping(cursor: Cursor, statement: Statement) -> Statement:
    name = cursor.name("the mapping's name")
    cursor.expect("from")
    domain = cursor.name("a set")
    cursor.expect("to")
    return statement._replace(name=name, names=(domain, cursor.name("a set")))


def _declaration(cursor: Cursor, statement: Statement) -> Statement:
    return _quantified(cursor, statement)._replace(left=expressions.reference(cursor))


def _read_or_write(cursor: Cursor, statement: Statement) -> Statement:
    if "allsets" not in statement.qualifiers:
        statement = _declaration(cursor, statement)
    cursor.expect("from" if statement.keyword == "read" else "to")
    return statement._replace(source=_source(cursor))


def _display(cursor: Cursor, statement: Statement) -> Statement:
    return _declaration(cursor, statement)._replace(keyword="write", source=Source(None))


def _assignment(cursor: Cursor, statement: Statement) -> Statement:
    statement = _declaration(cursor, statement)
    cursor.expect("=")
    return statement._replace(right=expressions.expression(cursor))


def _equation(cursor: Cursor, statement: Statement) -> Statement:
    name = cursor.name("the equation's name")
    statement = _quantified(cursor, statement, then_name=False)
    left = expressions.expression(cursor)
    cursor.expect("=")
    return statement._replace(name=name, left=left, right=expressions.expression(cursor))


def _assertion(cursor: Cursor, statement: Statement) -> Statement:
    return _quantified(cursor, statement, then_name=False)._replace(right=expressions.condition(cursor))


def _zerodivide(cursor: Cursor, statement: Statement) -> Statement:
    if cursor.expect("default", "off") == "off":
        return statement
    value = expressions.expression(cursor)
    if not isinstance(value, Number | Name):
        raise Fault("the default of a Zerodivide is a number, or a coefficient with no indices.")
    return statement._replace(right=value)


def _transfer(cursor: Cursor, statement: Statement) -> Statement:
    which = cursor.take("unread", "unwritten")
    header = None if which else cursor.quoted("a header")
    cursor.phrase("from file")
    source = Source(cursor.name("a file"), header)
    cursor.phrase("to file")
    return statement._replace(name=which, source=source, names=(cursor.name("a file"),))


def _omit(cursor: Cursor, statement: Statement) -> Statement:
    names = [cursor.name("a variable")]
    while cursor.peek().kind != "end":
        cursor.take(",")
        names.append(cursor.name("a variable"))
    return statement._replace(names=tuple(names))


def _substitute(cursor: Cursor, statement: Statement) -> Statement:
    name = cursor.name("a variable")
    cursor.expect("using")
    return statement._replace(name=name, names=(cursor.name("an equation"),))


def _postsim(cursor: Cursor, statement: Statement) -> Statement:
    if len(statement.qualifiers) != 1:
        raise cursor.wanted("(begin) or (end)")
    return statement


_PARSERS: dict[str, Callable[[Cursor, Statement], Statement]] = {
    "file": _file,
    "set": _set,
    "subset": _subset,
    "mapping": _mapping,
    "coefficient": _declaration,
    "variable": _declaration,
    "read": _read_or_write,
    "write": _read_or_write,
    "display": _display,
    "formula": _assignment,
    "update": _assignment,
    "equation": _equation,
    "formula&equation": _equation,
    "assertion": _assertion,
    "zerodivide": _zerodivide,
    "transfer": _transfer,
    "omit": _omit,
    "substitute": _substitute,
    "backsolve": _substitute,
    "postsim": _postsim,
}
