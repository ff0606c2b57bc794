"""Parsing a command file. Keywords may be shortened to three letters, and ``!`` ends a line."""

import re
from collections.abc import Iterator, Mapping

from labmod.errors import suggestion
from labmod.gempack.commands import command_file as c
from labmod.gempack.faults import MOST_STEPS, Fault, Place, at
from labmod.gempack.language import parser as tablo
from labmod.gempack.running.text_data import numbers

METHODS = ("johansen", "euler", "midpoint", "gragg", "rk2", "rk4")

# These tune GEMPACK's own solver, logs and work files. None can change a result.
_IGNORED = """
    log file, log only, cpu, extrapolation accuracy file, xac-retained, start with, nds, ndl, ma48, ma28,
    iz1, kz2, nrp, nwe, nir, nud, nas, dpn, dws, dwm, dtos, dtog, dtod, scale equations,
    closure information file, equations file, model, version, identifier, save environment, save closure,
    save lu, solution file, solution coefficient, slc, cumulatively-retained, individually-retained,
    levels results, harwell parameter, display file, display width, display length, display decimal,
    intermediate, check-on-read sets, check-on-read coefficients, check-on-read exact, servants,
    minimum subinterval, bcv file, ssl, sui, sup, structural analysis, use lu, markowitz, pivots,
    iterative refinement, warn, work file, random, lu_solver, suppress arithmetic, arithmetic problems,
    check maximum, threads, structurally singular, zero divide reports
"""
_SHOCKS = ("shock", "change", "percent_change", "final_level")
_PIECE = re.compile(r'"[^"\n]*"|![^\n]*|;|[^";!]+|"')
_SELECTION = re.compile(r'\s*(%?[^\W\d][\w@]*+)\s*+(?:[(\[{]((?:"[^"]*+"|[^"()\[\]{}])*+)[)\]}])?[\s,]*+')
_RUN = re.compile(r"([0-9]{1,9})(?:\s*+-\s*+([0-9]{1,9}))?(?![\w.])[\s,]*+")
_WORD = re.compile(r'"[^"]*"|[^\s,]+')


def parse(text: str, name: str, stem: str, arguments: Mapping[str, str]) -> c.CommandFile:
    """``<cmf>`` stands for ``stem``, and ``<p1>`` and so on for the ``arguments``."""
    reader = _Reader(c.CommandFile(name))
    for place, statement in _statements(text, name):
        with at(place):
            reader.read(place, _filled(statement, stem, arguments, name))
    return reader.finished()


def _statements(text: str, name: str) -> Iterator[tuple[Place, str]]:
    parts: list[str] = []
    line = 1
    for piece in _PIECE.findall(text.replace("\x1a", " ").replace("\ufeff", " ") + "\n"):
        if piece != ";":
            parts += [piece] * (piece[0] != "!")
            continue
        whole, parts = "".join(parts), []
        if statement := whole.strip():
            yield Place(name, line + whole.count("\n", 0, whole.index(statement[0]))), statement
        line += whole.count("\n")
    if rest := (whole := "".join(parts)).strip():
        with at(Place(name, line + whole.count("\n", 0, whole.index(rest[0])))):
            raise Fault("the statement that starts here has no closing semicolon.")


def _filled(statement: str, stem: str, arguments: Mapping[str, str], name: str) -> str:
    def value(found: re.Match[str]) -> str:
        key = found[1].lower()
        if key != "cmf" and key not in arguments:
            raise Fault(f'{found[0]} has no value. Give it one, as in "{name} -{key}=VALUE".')
        return arguments.get(key, stem)

    return re.sub(r"<(cmf|p[1-9])>", value, statement, flags=re.I)


def _is(word: str, keyword: str) -> bool:
    return word == keyword + "s" or (keyword.startswith(word) and len(word) >= min(3, len(keyword)))


def _starts(words: list[str], phrase: str) -> bool:
    wanted = phrase.split()
    return len(words) >= len(wanted) and all(map(_is, words, wanted))


def _choice(given: str, *choices: str) -> str:
    for choice in choices:
        if given and choice.startswith(given.lower()) and (len(given) > 2 or choice in ("yes", "no")):
            return choice
    raise Fault(f"labmod does not support {given[:40]!r} here. Choose from {', '.join(choices)}.")


def _counts(given: str, most: int = 1) -> tuple[int, ...]:
    words = _WORD.findall(given)
    if not 1 <= len(words) <= most or not all(re.fullmatch("0*[1-9][0-9]{0,8}", word) for word in words):
        wanted = "a whole number" if most == 1 else "one, two or three whole numbers"
        raise Fault(f"expected {wanted} above zero, but found {given[:40]!r}.")
    return tuple(map(int, words))


def selections(text: str) -> tuple[c.Selection, ...]:
    found: list[c.Selection] = []
    position = 0
    while position < len(text.rstrip()) or not found:
        if not (item := _SELECTION.match(text, position)):
            shown = repr(text[position:].split()[0][:40]) if text[position:].strip() else "nothing"
            raise Fault(f"expected a variable, but found {shown}.")
        position, runs = item.end(), []
        while run := _RUN.match(text, position):
            position = run.end()
            runs.append((int(run[1]), int(run[2] or run[1])))
        arguments = None if item[2] is None else tuple(each.strip() for each in item[2].split(","))
        found.append(c.Selection(item[1], arguments, tuple(runs)))
    return tuple(found)


def _values(text: str) -> c.Values:
    words, found = _WORD.findall(text), c.Values()
    if _starts([word.lower() for word in words[:2]], "select from"):
        words, found = words[2:], found._replace(is_selected=True)
    first = words[0].lower() if words else ""
    if _is(first, "uniform") and len(listed := numbers(words[1:])) == 1:
        return c.Values(tuple(listed), is_uniform=True)
    if _is(first, "coefficient") and len(words) == 2:
        return found._replace(coefficient=words[1])
    if not _is(first, "file") or len(words) < 2:
        return found._replace(listed=tuple(numbers(words or [""])))
    found = found._replace(file=words[1].strip('"'))
    for keyword, value in zip(words[2::2], [*words[3::2], None], strict=False):
        if value is None or not (_is(keyword.lower(), "header") or _is(keyword.lower(), "slice")):
            raise Fault(
                f'expected header "NAME" or slice "element" after the file, but found {keyword[:40]!r}.'
            )
        value = value.strip('"').strip()
        is_header = _is(keyword.lower(), "header")
        found = found._replace(header=value) if is_header else found._replace(slices=(*found.slices, value))
    return found


class _Reader:
    def __init__(self, commands: c.CommandFile) -> None:
        self.commands = commands
        self._method_place = Place(commands.name, 1)

    def read(self, place: Place, statement: str) -> None:
        commands = self.commands
        left, has_value, right = (each.strip() for each in statement.partition("="))
        first = re.match(r"[\w-]*", statement)[0].lower()  # type: ignore[index]
        words, rest = left.lower().split(), left[len(first) :]
        kind = next((each for each in _SHOCKS if _is(first, each) or first[1:] == each), None)
        if first[:1] == "x" and first[1:] in (*tablo.KEYWORDS, *tablo.UNSUPPORTED):
            commands.extras += tablo.parse(statement[1:] + ";", commands.name, place.line)
        elif kind and (_is(first, kind) or first[0] in "at"):
            if len(chosen := selections(rest)) != 1 or not has_value:
                raise Fault("a shock is written as in: shock x = 10; or shock x = uniform 10;")
            prefix = first[0] if first[1:] == kind else ""
            commands.shocks.append(
                c.ShockStatement(place, kind, prefix, chosen[0], _values(right), " ".join(statement.split()))
            )
        elif _is(first, "exogenous") or _is(first, "endogenous"):
            verb = _choice(first[:3], "exogenous", "endogenous")
            only = self._only(right) if has_value else None
            commands.closure.append(c.ClosureStatement(place, verb, selections(rest), only=only))
        elif _is(first, "rest") and len(words) == 2 and not has_value:
            commands.closure.append(
                c.ClosureStatement(place, "rest " + _choice(words[1], "exogenous", "endogenous"))
            )
        elif _is(first, "swap"):
            commands.closure.append(c.ClosureStatement(place, "swap", selections(rest), selections(right)))
        elif _is(first, "subtotal") and len(words) > 1:
            name = " ".join((right or rest).split())
            commands.subtotals.append(c.Subtotal(place, selections(rest), name))
        elif _starts(words, "file") or _starts(words, "updated file"):
            self._file(place, words, right)
        elif not self._setting(place, words, right):
            if not any(_starts(words, phrase) for phrase in _IGNORED.split(",")):
                known = ["exogenous", "endogenous", "swap", "shock", "method", "steps", "subtotal", "file"]
                offer = suggestion(first, known)
                raise Fault(
                    f"labmod does not support the statement {' '.join(left.split())[:40]!r}."
                    + f" {offer}" * offer.startswith("Did")
                )
            self._refuse_swallowed(right)

    @staticmethod
    def _refuse_swallowed(value: str) -> None:
        """After a forgotten semicolon the next statement would be lost with the one that is ignored."""
        if re.search(
            r"\n[ \t]*+(shock|swap|exogenous|endogenous|method|steps|subtotal)\b[^\n]*=", value, re.I
        ):
            raise Fault("this statement runs into the next one. End it with a semicolon.")

    @staticmethod
    def _only(text: str) -> tuple[str, c.Values]:
        words = text.split(maxsplit=3)
        if len(words) < 4 or not _starts([each.lower() for each in words[1:]], "value on"):
            raise Fault("expected a list of variables. Is a semicolon missing?")
        return _choice(words[0], "zero", "nonzero", "positive", "negative"), _values(words[3])

    def _file(self, place: Place, words: list[str], value: str) -> None:
        is_updated = not _is(words[0], "file")
        if len(words) != 2 + is_updated or not value.strip('" ') or "\n" in value:
            raise Fault("a file is named as in: file DATA = data.har;")
        files = self.commands.updated if is_updated else self.commands.files
        if words[-1] in files:
            raise Fault(f"the file {words[-1].upper()} is already named, at line {files[words[-1]][1].line}.")
        files[words[-1]] = (value.strip('" '), place)

    def _setting(self, place: Place, words: list[str], value: str) -> bool:
        commands, method = self.commands, self.commands.method
        if _starts(words, "method"):
            method = method._replace(name=_choice(value, *METHODS))
        elif _starts(words, "steps"):
            method, self._method_place = method._replace(steps=tuple(sorted(_counts(value, 3)))), place
        elif _starts(words, "subintervals"):
            method, self._method_place = method._replace(subintervals=_counts(value)[0]), place
        elif _starts(words, "automatic accuracy"):
            method = method._replace(is_automatic=_choice(value, "yes", "no") == "yes")
        elif _starts(words, "accuracy figures"):
            method = method._replace(figures=min(_counts(value)[0], 12))
        elif _starts(words, "accuracy percent"):
            method = method._replace(percent=min(float(numbers([value])[0]), 100))
        elif _starts(words, "accuracy criterion"):
            method = method._replace(criterion=_choice(value, "data", "solution", "both"))
        elif _starts(words, "verbal description"):
            self._refuse_swallowed(value)
            commands.description = " ".join(value.split())
        elif _starts(words, "auxiliary file"):
            self._refuse_swallowed(value)
            commands.model = re.split(r"[\\/]", value.strip('" '))[-1]
        elif _starts(words, "simulation"):
            commands.simulates = _choice(value, "yes", "no") == "yes"
        elif _starts(words, "assertions"):
            commands.assertions = _choice(value, "yes", "no", "warn")
        elif _starts(words, "check-on-read all") or _starts(words, "check-on-read elements"):
            commands.labels_on_read = _choice(value, "yes", "no", "warn")
        elif _starts(words, "set elements read style"):
            commands.is_flexible = _choice(value, "flexible", "tablo") == "flexible"
        elif _starts(words, "range test initial"):
            commands.initial_ranges = _choice(value, "yes", "no", "warn")
        elif _starts(words, "range test updated"):
            chosen = _choice(value, "yes", "no", "warn", "updated", "extrapolated", "both")
            commands.updated_ranges = chosen if chosen in ("no", "warn") else "yes"
        else:
            return False
        commands.method = method
        return True

    def finished(self) -> c.CommandFile:
        method = self.commands.method
        if method.name == "johansen":
            method = c.Method("johansen", (1,))
        with at(self._method_place):
            if len(set(method.steps)) < len(method.steps):
                raise Fault("the step counts must all differ.")
            if method.name in ("gragg", "midpoint") and len({count % 2 for count in method.steps}) > 1:
                raise Fault(f"for {method.name.capitalize()} the step counts must be all odd or all even.")
            if sum(method.steps) * method.subintervals > MOST_STEPS:
                raise Fault(f"this would take more than {MOST_STEPS:,} steps, which is the limit.")
            if method.is_automatic and len(method.steps) < 2:
                raise Fault("automatic accuracy needs two or three step counts, such as: steps = 2 4 6;")
        self.commands.method = method
        return self.commands
