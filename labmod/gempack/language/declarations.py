"""Checking the statements that declare: files, sets, mappings, coefficients and variables."""

import math

from labmod.errors import suggestion
from labmod.gempack.faults import MOST_INDICES, Fault
from labmod.gempack.language import syntax as s
from labmod.gempack.language.parser import BOUNDS
from labmod.gempack.language.program import Coefficient, Program, Variable
from labmod.gempack.language.resolving import Resolver

# Qualifiers that exclude each other. The first of each holds unless a Default statement says otherwise.
_CHOICES = {
    "coefficient": (("non_parameter", "parameter"),),
    "variable": (("linear", "levels"), ("percent_change", "change")),
    "formula": (("always", "initial"),),
    "equation": (("linear", "levels"), ("not_add_homotopy", "add_homotopy")),
    "update": (("product", "change", "explicit"),),
}


class Declarations:
    def __init__(self) -> None:
        self.program = Program()
        self.is_postsim = False
        self._defaults: dict[tuple[str, str], str] = {}
        self._default_bounds: dict[str, tuple[str, float]] = {}
        self._measures: list[
            tuple[str, str, str]
        ] = []  # VPQType rules: how to match, with what, and the type

    def add(self, statement: s.Statement) -> None:
        is_later = self.is_postsim or "postsim" in statement.qualifiers
        (self.program.after if is_later else self.program.before).append(statement)

    def chosen(self, statement: s.Statement, group: int = 0) -> str:
        choices = _CHOICES[statement.keyword][group]
        given = [word for word in choices if word in statement.qualifiers]
        if len(given) > 1:
            raise Fault(f"the qualifiers {given[0]} and {given[1]} exclude each other.")
        return given[0] if given else self._defaults.get((statement.keyword, choices[0]), choices[0])

    def default(self, statement: s.Statement) -> None:
        qualifiers = statement.qualifiers
        for how in {"begins", "name"} & set(qualifiers):
            words = " ".join(qualifiers.get(word, "") for word in ("default", "vpqtype")).lower().split()
            self._measures.append((how, qualifiers[how].lower(), words[-1] if words else ""))
            return
        if "none" in qualifiers:
            return
        word, *rest = qualifiers["default"].lower().split() or [""]
        if word in ("lower_bound", "upper_bound") and statement.keyword == "coefficient":
            self._default_bounds.pop(word, None)
            if rest != ["off"]:
                self._default_bounds[word] = _bound(rest[0] if rest else "", "".join(rest[1:]))
            return
        for choices in _CHOICES[statement.keyword]:
            if word in choices and not rest:
                self._defaults[statement.keyword, choices[0]] = word
                return
        known = [each for choices in _CHOICES[statement.keyword] for each in choices]
        raise Fault(f"{qualifiers['default']!r} cannot be the default here. {suggestion(word, known)}")

    def file(self, statement: s.Statement) -> None:
        self.program.files[self.fresh(statement.name, self.program.files)] = statement

    def set(self, statement: s.Statement) -> None:
        assert statement.form is not None
        statement = statement._replace(form=self._form(statement.form))
        self.program.sets[self.fresh(statement.name, self.program.sets)] = statement
        self.add(statement)

    def _form(self, form: s.SetForm) -> s.SetForm:
        resolver, parts = Resolver(self.program, has_variables=self.is_postsim), form.parts
        match form.kind:
            case "named":
                parts = (self.program.set_key(parts[0]),)
            case "sized":
                parts = (resolver.number(parts[0]),)
            case "periods":
                parts = (parts[0], resolver.number(parts[1]), resolver.number(parts[2]))
            case "read":
                parts = (self.source(parts[0], is_written=False),)
            case "where":
                parts = (resolver.enter(parts[0]),)
            case "ranked":
                resolver.indices.append("i")
                parts = (self._form(parts[0]), parts[1], resolver.number(s.Name(parts[2], (s.Name("i"),))))
            case kind if kind != "listed":
                parts = tuple(map(self._form, parts))
        return s.SetForm(form.kind, parts)

    def source(self, source: s.Source, *, is_written: bool) -> s.Source:
        if source.file is None:
            if not is_written:
                raise Fault("labmod does not read from the terminal. Put the numbers in a file.")
            return source
        declared = self.program.files[key := self.program.file_key(source.file)]
        if is_written and not {"new", "for_updates"} & set(declared.qualifiers):
            raise Fault(f"the file {declared.name} is written to, so it must be declared with File (new).")
        if not is_written and "new" in declared.qualifiers:
            raise Fault(f"the file {declared.name} is new, so there is nothing in it to read.")
        if ("text" in declared.qualifiers) != (source.header is None):
            has = "is a text file, which has no headers" if source.header else "needs a header"
            raise Fault(f"the file {declared.name} {has}.")
        if source.header is not None and not 1 <= len(source.header) <= 4:
            raise Fault(f'the header "{source.header[:20]}" must have from one to four characters.')
        return source._replace(file=key)

    def subset(self, statement: s.Statement) -> None:
        names = tuple(map(self.program.set_key, (statement.name, *statement.names)))
        self.add(statement._replace(names=names))

    def mapping(self, statement: s.Statement) -> None:
        domain, codomain = map(self.program.set_key, statement.names)
        array = Coefficient(statement.name, (domain,), statement.label, statement.place, True, True)
        self.add_coefficient(statement, array._replace(maps_to=codomain))

    def coefficient(self, statement: s.Statement) -> None:
        name, sets = self._shape(statement)
        is_integer = "integer" in statement.qualifiers
        is_parameter = self.chosen(statement) == "parameter" or (
            is_integer and "non_parameter" not in statement.qualifiers
        )
        bounds = _bounds(statement) or tuple(self._default_bounds.values())
        array = Coefficient(name, sets, statement.label, statement.place, is_integer, is_parameter, bounds)
        self.add_coefficient(statement, array)

    def add_coefficient(self, statement: s.Statement, array: Coefficient) -> None:
        key = self.fresh(array.name, self.program.coefficients, self.program.variables)
        self.program.coefficients[key] = array
        self.add(statement._replace(keyword="coefficient", name=key))

    def variable(self, statement: s.Statement) -> None:
        program, qualifiers = self.program, statement.qualifiers
        name, sets = self._shape(statement)
        is_change = self.chosen(statement, 1) == "change"
        own = Variable(name, sets, statement.label, statement.place, is_change, "no_split" not in qualifiers)
        own = own._replace(measures=self._measure(name, qualifiers))
        if self.chosen(statement) == "linear":
            self._variable(statement, own._replace(level=_level(qualifiers.get("orig_level"))))
            return
        if "linear_var" in qualifiers:
            key = program.variable_key(qualifiers["linear_var"])
            if len(program.variables[key].sets) != len(sets):
                raise Fault(f"{name} must have the sets of its linear variable, {program.written(key)}.")
            program.variables[key] = program.variables[key]._replace(level=name.lower())
        else:
            linear = qualifiers.get("linear_name") or ("c_" if is_change else "p_") + name
            key = self._variable(statement, own._replace(name=linear, level=name.lower()))
        array = Coefficient(
            name, sets, statement.label, statement.place, bounds=_bounds(statement), linear=key
        )
        self.add_coefficient(statement, array)
        over = tuple(s.Quantifier(f"i{k}", each) for k, each in enumerate(sets))
        indices = tuple(s.Index(each.name) for each in over)
        kind = "change" if program.variables[key].is_change else "product"
        update = s.Statement("update", statement.place, {kind: ""}, quantifiers=over)
        program.updates.append(
            update._replace(left=s.Name(name.lower(), indices), right=s.Change(key, indices))
        )

    def _variable(self, statement: s.Statement, variable: Variable) -> str:
        key = self.fresh(variable.name, self.program.coefficients, self.program.variables)
        self.program.variables[key] = variable
        self.add(statement._replace(name=key))
        return key

    def _measure(self, name: str, qualifiers: dict[str, str]) -> str:
        matching = [
            kind
            for how, text, kind in sorted(self._measures, key=lambda rule: rule[0] == "name")
            if (name.lower() == text if how == "name" else name.lower().startswith(text))
        ]
        return qualifiers.get("vpqtype", matching[-1] if matching else "").lower()

    def _shape(self, statement: s.Statement) -> tuple[str, tuple[str, ...]]:
        assert isinstance(statement.left, s.Name)
        over = {each.name.lower(): self.program.set_key(each.set) for each in statement.quantifiers}
        indices = [
            each.name.lower() if isinstance(each, s.Name) and not each.arguments else ""
            for each in statement.left.arguments
        ]
        if sorted(indices) != sorted(over) or len(over) != len(statement.quantifiers):
            raise Fault(f"{statement.left.name} must have one index for each (all,...), and no other.")
        if any(each.condition is not None for each in statement.quantifiers):
            raise Fault("a declaration cannot have a condition.")
        if len(indices) > MOST_INDICES:
            raise Fault(f"{statement.left.name} has more than {MOST_INDICES} indices, which is the limit.")
        return statement.left.name, tuple(over[each] for each in indices)

    @staticmethod
    def fresh(name: str, *taken: dict) -> str:
        for group in taken:
            if name.lower() in group:
                raise Fault(f"{name!r} is already declared, at {group[name.lower()].place}.")
        return name.lower()


def _number(text: str) -> float:
    try:
        value = float(text.lower().replace("d", "e"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise Fault(f"expected a number in the qualifier, but found {text[:40]!r}.")
    return value


def _level(given: str | None) -> str | float | None:
    if given is None:
        return None
    return given.lower() if given[:1].isalpha() else _number(given)


def _bound(word: str, value: str) -> tuple[str, float]:
    if word not in BOUNDS:
        raise Fault("a bound is written as in (ge 0).")
    return word, _number(value)


def _bounds(statement: s.Statement) -> tuple[tuple[str, float], ...]:
    return tuple(_bound(word, value) for word, value in statement.qualifiers.items() if word in BOUNDS)
