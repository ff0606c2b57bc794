"""From statements to a program, refusing what TABLO would refuse before any data is read."""

from collections.abc import Iterable

from labmod.errors import suggestion
from labmod.gempack.faults import Fault, at
from labmod.gempack.language import syntax as s
from labmod.gempack.language.declarations import Declarations
from labmod.gempack.language.levels import linearised
from labmod.gempack.language.program import Coefficient, Program
from labmod.gempack.language.resolving import Resolver, check_linear

_NOT_IN_POSTSIM = ("variable", "equation", "formula&equation", "update", "omit", "substitute", "backsolve")


def checked(statements: Iterable[s.Statement]) -> Program:
    checker = _Checker()
    for statement in statements:
        with at(statement.place):
            checker.check(statement)
    checker.finish()
    return checker.program


class _Checker(Declarations):
    def __init__(self) -> None:
        super().__init__()
        self._opened: s.Statement | None = None
        self._homotopy_gaps: list[s.Statement] = []
        self._written: dict[tuple[str | None, str], s.Statement] = {}

    def check(self, statement: s.Statement) -> None:
        if {"default", "none", "begins", "name"} & set(statement.qualifiers):
            if statement.left is not None:
                raise Fault("a default is set by a statement of its own, such as Variable (default=levels);")
            return self.default(statement)
        if self.is_postsim and statement.keyword in _NOT_IN_POSTSIM:
            raise Fault(f"a PostSim section cannot hold the statement {statement.keyword.capitalize()}.")
        getattr(self, statement.keyword.replace("&", "_and_"))(statement)

    def finish(self) -> None:
        if self.is_postsim and self._opened is not None:
            with at(self._opened.place):
                raise Fault("this PostSim section has no PostSim (end).")
        self.program.before += self._homotopy_gaps
        for variable in self.program.variables.values():
            if isinstance(variable.level, str):  # which may be declared after the variable
                array = self.program.coefficients.get(variable.level)
                if array is None or len(array.sets) != len(variable.sets):
                    with at(variable.place):
                        raise Fault("ORIG_LEVEL must be a number, or a coefficient with the variable's sets.")

    def _over(self, statement: s.Statement, has_variables: bool = False) -> tuple[s.Statement, Resolver]:
        has_variables = has_variables or self.is_postsim or "postsim" in statement.qualifiers
        resolver = Resolver(self.program, has_variables=has_variables)
        return statement._replace(quantifiers=tuple(map(resolver.enter, statement.quantifiers))), resolver

    def _target(self, statement: s.Statement, resolver: Resolver) -> s.Name:
        assert isinstance(statement.left, s.Name)
        key = statement.left.name.lower()
        if key in self.program.variables:
            raise Fault(f"{statement.left.name!r} is a linear variable, so it cannot be given a value.")
        found = resolver.number(statement.left)
        if not isinstance(found, s.Name):
            raise Fault(f"{statement.left.name!r} is not a coefficient.")
        used = {each.name for each in s.walk(found) if isinstance(each, s.Index)}
        if statement.keyword != "formula" and (unused := [i for i in resolver.indices if i not in used]):
            raise Fault(
                f"the index {unused[0]!r} has an (all,...), but {statement.left.name} does not use it."
            )
        return found

    def _whole(self, statement: s.Statement) -> s.Statement:
        """A read or a write of a bare name takes all its cells."""
        assert isinstance(statement.left, s.Name)
        key = statement.left.name.lower()
        array = self.program.coefficients.get(key) or self.program.variables.get(key)
        if array is None or statement.left.arguments or statement.quantifiers:
            if any(each.condition is not None for each in statement.quantifiers):
                raise Fault(f"a {statement.keyword.capitalize()} cannot have a condition.")
            return statement
        over = tuple(s.Quantifier(f"i{k}", each) for k, each in enumerate(array.sets))
        left = statement.left._replace(arguments=tuple(s.Name(each.name) for each in over))
        return statement._replace(quantifiers=over, left=left)

    def read(self, statement: s.Statement) -> None:
        assert statement.source is not None
        source = self.source(statement.source, is_written=False)
        statement, resolver = self._over(self._whole(statement))
        self.add(statement._replace(left=self._target(statement, resolver), source=source))

    def write(self, statement: s.Statement) -> None:
        if "allsets" in statement.qualifiers and statement.source:
            is_text = statement.source.file is None or "text" in self._file(statement.source).qualifiers
            for number, each in enumerate(self.program.sets.values(), 1):
                source = s.Source(statement.source.file, None if is_text else f"S{number:03}")
                self.write(statement._replace(qualifiers={"set": ""}, left=s.Name(each.name), source=source))
            return
        assert statement.source is not None and isinstance(statement.left, s.Name)
        statement = statement._replace(source=self._destination(statement, statement.source))
        assert isinstance(statement.left, s.Name)
        if "set" in statement.qualifiers:
            return self.add(statement._replace(name=self.program.set_key(statement.left.name), left=None))
        statement, resolver = self._over(self._whole(statement))
        assert isinstance(statement.left, s.Name)
        is_result = resolver.has_variables and statement.left.name.lower() in self.program.variables
        left = resolver.number(statement.left) if is_result else self._target(statement, resolver)
        self.add(statement._replace(left=left))

    def _destination(self, statement: s.Statement, source: s.Source) -> s.Source:
        source = self.source(source, is_written=True)
        if source.header is not None:
            earlier = self._written.setdefault((source.file, source.header.lower()), statement)
            if earlier is not statement:
                raise Fault(f'the header "{source.header}" is already written, at {earlier.place}.')
        return source

    def transfer(self, statement: s.Statement) -> None:
        assert statement.source is not None
        header = statement.source.header or "any"
        origin = self.source(s.Source(statement.source.file, header), is_written=False)
        to = self.source(s.Source(statement.names[0], header), is_written=True)
        self.add(
            statement._replace(source=statement.source._replace(file=origin.file), names=(str(to.file),))
        )

    def formula(self, statement: s.Statement) -> None:
        assert statement.right is not None
        statement, resolver = self._over(statement)
        left, right = self._target(statement, resolver), statement.right
        assert right is not None
        array = self.program.coefficients[left.name]
        is_fixed = array.is_parameter or array.is_integer or array.linear
        when = "initial" if is_fixed and "always" not in statement.qualifiers else self.chosen(statement)
        if when == "always" and (array.linear or array.maps_to):
            raise Fault(f"a formula for {array.name} runs once, so it cannot be (always).")
        if array.maps_to and resolver.is_element(right):
            right = s.Position(resolver.element(right), array.maps_to)
        else:
            right = resolver.number(right)
        source = None
        if "write" in statement.qualifiers:
            source = s.Source(*statement.qualifiers["write"].split("\n"))
            source = self.source(source, is_written="new" in self._file(source).qualifiers)
        self.add(statement._replace(qualifiers={when: ""}, left=left, right=right, source=source))

    def _file(self, source: s.Source) -> s.Statement:
        return self.program.files[self.program.file_key(str(source.file))]

    def assertion(self, statement: s.Statement) -> None:
        statement, resolver = self._over(statement)
        assert statement.right is not None
        self.add(statement._replace(right=resolver.condition(statement.right)))

    def zerodivide(self, statement: s.Statement) -> None:
        resolver = Resolver(self.program, has_variables=False)
        self.add(statement._replace(right=statement.right and resolver.number(statement.right)))

    def equation(self, statement: s.Statement) -> None:
        program, is_levels = self.program, self.chosen(statement) == "levels"
        key = self.fresh(statement.name, program.equations)
        if any(each.condition is not None for each in statement.quantifiers):
            raise Fault("the (all,...) of an equation cannot have a condition. Use a subset, or IF.")
        statement, resolver = self._over(statement, has_variables=not is_levels)
        assert statement.left is not None and statement.right is not None
        left, right = resolver.number(statement.left), resolver.number(statement.right)
        zero: s.Expression = s.Total((left, right), (1, -1))
        if not is_levels:
            check_linear(zero, program)
        elif self.chosen(statement, 1) == "add_homotopy":
            zero = linearised(left, self._with_homotopy(statement, zero, right), program)
        else:
            program.levels_equations.append(statement._replace(left=left, right=right))
            zero = linearised(left, right, program)
        program.equations[key] = statement._replace(left=zero, right=None)

    def _with_homotopy(self, statement: s.Statement, gap: s.Expression, right: s.Expression) -> s.Expression:
        """The equation holds at first by a term in a variable that starts at -1. A shock of 1 removes it."""
        name, place = statement.qualifiers.get("add_homotopy") or "HOMOTOPY", statement.place
        if name.lower() not in self.program.coefficients:
            self.variable(s.Statement("variable", place, {"levels": "", "change": ""}, left=s.Name(name)))
            self.formula(s.Statement("formula", place, {}, left=s.Name(name), right=s.Number(-1)))
        homotopy = Resolver(self.program, has_variables=False).number(s.Name(name))
        key, over = f"gap in {statement.name}".lower(), statement.quantifiers
        sets = tuple(each.set for each in over)
        self.add_coefficient(statement, Coefficient(key, sets, "", place, is_parameter=True))
        kept = s.Name(key, tuple(s.Index(each.name) for each in over))
        formula = s.Statement("formula", place, {"initial": ""}, quantifiers=over, left=kept, right=gap)
        self._homotopy_gaps.append(formula)
        return s.Total((right, s.Binary("*", kept, homotopy)), (1, -1))

    def formula_and_equation(self, statement: s.Statement) -> None:
        if not isinstance(statement.left, s.Name):
            raise Fault("the left side of a Formula & Equation must be one levels variable.")
        self.formula(statement._replace(keyword="formula", qualifiers={"initial": ""}))
        self.equation(
            statement._replace(keyword="equation", qualifiers={"levels": "", "not_add_homotopy": ""})
        )

    def update(self, statement: s.Statement) -> None:
        kind = self.chosen(statement)
        statement, resolver = self._over(statement, has_variables=True)
        assert statement.right is not None
        left, right = self._target(statement, resolver), resolver.number(statement.right)
        array = self.program.coefficients[left.name]
        if array.is_parameter or array.linear:
            what = "a levels variable, which updates itself" if array.linear else "a parameter"
            raise Fault(f"{array.name} cannot be updated: it is {what}.")
        if kind == "product":
            factors = self._factors(right)
            right = s.Total(tuple(factors), (1,) * len(factors))
        self.program.updates.append(statement._replace(qualifiers={kind: ""}, left=left, right=right))

    def _factors(self, node: s.Expression) -> list[s.Expression]:
        if isinstance(node, s.Binary) and node.operator == "*":
            return self._factors(node.left) + self._factors(node.right)
        if isinstance(node, s.Number) and node.value == 0:  # no change, but the file is then an updated one
            return [node]
        if not isinstance(node, s.Change) or self.program.variables[node.name].is_change:
            raise Fault(
                "an Update takes a product of per-cent variables. For anything else, write Update (change)."
            )
        return [node]

    def omit(self, statement: s.Statement) -> None:
        self.program.omitted.update(map(self.program.variable_key, statement.names))

    def substitute(self, statement: s.Statement) -> None:
        """The whole system is solved, so this only says that the variable is endogenous."""
        self.program.solved_out.add(self.program.variable_key(statement.name))
        for name in statement.names:
            if name.lower() not in self.program.equations:
                known = [each.name for each in self.program.equations.values()]
                raise Fault(f"no equation {name!r} has been declared. {suggestion(name, known)}")

    backsolve = substitute

    def postsim(self, statement: s.Statement) -> None:
        if self.is_postsim == ("begin" in statement.qualifiers):
            raise Fault("PostSim (begin) and PostSim (end) must come in turn.")
        self.is_postsim, self._opened = not self.is_postsim, statement
