"""Running a TAB file's statements in order, for the first time."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from labmod.gempack.faults import Fault, NumberFault, Place, at, check_cells, warn
from labmod.gempack.language import syntax as s
from labmod.gempack.language.program import Program
from labmod.gempack.running import formulas, outputs, set_building
from labmod.gempack.running.arrays import Array, Set
from labmod.gempack.running.data_files import DataFiles
from labmod.gempack.running.evaluation import Compiler
from labmod.gempack.running.scopes import Picked

Override: TypeAlias = Callable[[Array, np.ndarray | slice], None]  # given the cells that were just set


class Step(NamedTuple):
    """What is done again at each later pass."""

    place: Place
    sets: str | None  # the coefficient; an assertion sets none
    reads: set[str]
    run: Callable[[], None]


class Origin(NamedTuple):
    """A header that some cells of a coefficient came from, or will go to when they are updated."""

    source: s.Source
    key: str
    cells: np.ndarray | slice
    sets: tuple[Set, ...]


class Statements:
    """``overrides`` sets a coefficient's cells to other values, as it is read, or else as it is computed."""

    def __init__(self, program: Program, files: DataFiles, overrides: Mapping[str, Override]) -> None:
        self.program, self.files, self.overrides = program, files, overrides
        self.sets: dict[str, Set] = {}
        self.arrays: dict[str, Array] = {}
        self.steps: list[Step] = []
        self.written: list[outputs.Written] = []
        self.transfers: list[
            s.Statement
        ] = []  # of all the headers that are left, which is known only at the end
        self.origins: dict[str, list[Origin]] = {}
        self.defaults: tuple[s.Expression | None, s.Expression | None] = (s.Number(0), None)
        self.cell_count = 0
        given = [each for each in program.before if each.keyword in ("read", "formula")]
        self.updated = list(dict.fromkeys(_target(each) for each in program.updates))
        # A coefficient that nothing updates, but that serves several purposes, starts each pass as it did.
        seen, reused = set(), set()
        for each in given:
            if "always" in each.qualifiers or (each.keyword == "read" and _target(each) in seen):
                reused.add(_target(each))
            seen.add(_target(each))
        self._read_names = {_target(each) for each in given if each.keyword == "read"}
        self._reused = reused - set(self.updated)

    def compiler(self, *, has_defaults: bool = True) -> Compiler:
        return Compiler(self.program, self.sets, self.arrays, self.defaults if has_defaults else (None, None))

    def run(self, statements: list[s.Statement]) -> None:
        for statement in statements:
            with at(statement.place):
                getattr(self, "_" + statement.keyword)(statement)

    def _set(self, statement: s.Statement) -> None:
        assert statement.form is not None
        found = set_building.built(statement.name, statement.form, self.compiler(), self.files.labels)
        self._count(10 * len(found))
        self.sets[statement.name.lower()] = found

    def _subset(self, statement: s.Statement) -> None:
        self.sets[statement.names[0]].inside(self.sets[statement.names[1]])

    def _count(self, cells: int) -> None:
        self.cell_count += cells
        check_cells("the sets and arrays declared so far", self.cell_count)

    def _variable(self, statement: s.Statement) -> None:
        declared = self.program.variables[statement.name]
        self.arrays[statement.name] = array = Array(declared.name, [self.sets[key] for key in declared.sets])
        self._count(0 if statement.name in self.program.omitted else array.size)

    def _coefficient(self, statement: s.Statement) -> None:
        declared = self.program.coefficients[statement.name]
        self.arrays[statement.name] = array = Array(declared.name, [self.sets[key] for key in declared.sets])
        self._count(array.size)
        array.values = np.zeros(array.size)
        if declared.maps_to and "project" in statement.qualifiers:
            factors, to = array.sets[0].factors, self.sets[declared.maps_to]
            if to not in factors:
                raise Fault(f"{array.sets[0].name} is not a product of {to.name} and another set.")
            array.values[:] = 1 + np.divmod(np.arange(array.size), len(factors[0]) or 1)[to is factors[0]]

    def _zerodivide(self, statement: s.Statement) -> None:
        is_nonzero = "nonzero_by_zero" in statement.qualifiers
        self.defaults = (
            (self.defaults[0], statement.right) if is_nonzero else (statement.right, self.defaults[1])
        )

    def _cells_of(self, statement: s.Statement) -> tuple[Picked, np.ndarray | slice, tuple[Set, ...]]:
        """In a read or a write, the numbers run in the order of the arguments."""
        assert isinstance(statement.left, s.Name | s.Change)
        compiler = self.compiler()
        scope, _ = formulas.quantified(compiler, statement)
        picked = compiler.picked(statement.left, scope)
        indices = [each.name for each in statement.left.arguments if isinstance(each, s.Index)]
        if sorted(indices) != sorted(scope.indices):
            raise Fault('in a read or a write each argument must be an index, used once, or an "element".')
        sets = tuple(scope.indices[name].set for name in indices)
        if sets == picked.array.sets:
            return picked, slice(None), sets
        return picked, picked.array.block([each.positions for each in picked.arguments]), sets

    def _read(self, statement: s.Statement) -> None:
        assert statement.source is not None
        key, given = self.files.header(statement.source, may_lack="ifheaderexists" in statement.qualifiers)
        if given is None:
            return
        picked, cells, sets = self._cells_of(statement)
        name, what = _target(statement), f"{self.files.described(statement.source)}, for {picked.array},"
        declared = self.program.coefficients[name]
        if declared.maps_to and given.dtype.kind == "U":
            to = self.sets[declared.maps_to]
            positions = [to.position(label) + 1 for label in self.files.labels(statement.source)]
            given = given.copy(data=np.array(positions, dtype=int))
        values = self.files.fitted(given, sets, what)
        if declared.is_integer and (values % 1 != 0).any():
            raise Fault(f"{what} holds fractions, but the coefficient is an integer.")
        picked.array.values[cells] = values
        self.origins.setdefault(name, []).append(Origin(statement.source, key, cells, sets))
        self._assigned(statement, cells)

    def _formula(self, statement: s.Statement) -> None:
        name, compute = _target(statement), formulas.formula(self.compiler(), statement)
        compute()
        if statement.source is not None:
            sets = self.arrays[name].sets
            origin = Origin(statement.source, str(statement.source.header).upper(), slice(None), sets)
            self.origins.setdefault(name, []).append(origin)
        self._assigned(statement, slice(None), compute if "always" in statement.qualifiers else None)

    def _assigned(
        self, statement: s.Statement, cells: np.ndarray | slice, again: Callable | None = None
    ) -> None:
        name = _target(statement)
        array, override = self.arrays[name], self.overrides.get(name)
        if statement.keyword == "formula" and name in self._read_names:
            override = None
        if override:
            override(array, cells)
        if to := self.program.coefficients[name].maps_to:
            self._check_mapping(array, self.sets[to])
        if again is not None:
            reads = s.coefficients_in((statement.quantifiers, statement.right, self.defaults))
            self.steps.append(Step(statement.place, name, reads, again))
            if override:
                self.steps.append(Step(statement.place, name, set(), lambda: override(array, cells)))
        elif name in self._reused:
            kept = array.values[cells].copy()
            self.steps.append(
                Step(statement.place, name, set(), lambda: array.values.__setitem__(cells, kept))
            )

    @staticmethod
    def _check_mapping(array: Array, to: Set) -> None:
        if len(outside := np.flatnonzero((array.values < 0) | (array.values > len(to)))):
            value = array.values[outside[0]]
            raise Fault(f"{array.cell(outside[0])} is {value:g}, but {to.name} has {len(to):,} elements.")

    def _assertion(self, statement: s.Statement) -> None:
        severity = self.files.commands.assertions
        if severity == "no":
            return
        strict = formulas.assertion(self.compiler(), statement)
        has_failed = False

        def check() -> None:
            nonlocal has_failed
            try:
                strict()
            except NumberFault as fault:
                if severity == "yes":
                    raise
                if not has_failed:
                    warn(f"{statement.place}: {fault}")
                has_failed = True

        check()
        if "initial" not in statement.qualifiers:
            reads = s.coefficients_in((statement.quantifiers, statement.right, self.defaults))
            self.steps.append(Step(statement.place, None, reads, check))

    def _write(self, statement: s.Statement) -> None:
        source = statement.source
        assert source is not None
        if "set" in statement.qualifiers:
            own, label = self.sets[statement.name], self.program.sets[statement.name].label
            long_name = source.long_name or f"Set {own.name} {label}".strip()
            self._put(statement, lambda: outputs.names_header(own.labels, long_name))
            return
        picked, cells, sets = self._cells_of(statement)
        key, name = _target(statement), picked.array.name
        declared = self.program.coefficients.get(key)
        long_name = source.long_name or (declared or self.program.variables[key]).label
        values = np.zeros(picked.array.size) if key in self.program.omitted else picked.array.values
        values = values[cells].astype(int if declared and declared.is_integer else float)
        if declared and declared.maps_to and "by_elements" in statement.qualifiers:
            if not values.all():
                raise Fault(f"the mapping {name} is written before every element has a value.")
            labels = [self.sets[declared.maps_to].labels[int(k) - 1] for k in values]
            self._put(statement, lambda: outputs.names_header(labels, long_name))
        else:
            self._put(statement, lambda: outputs.numbers_header(values, sets, name, long_name))

    def _put(self, statement: s.Statement, array: Callable) -> None:
        source = statement.source
        assert source is not None
        said = {**(self.program.files[source.file].qualifiers if source.file else {}), **statement.qualifiers}
        style = next((each for each in ("col_order", "spreadsheet") if each in said), "row_order")
        self.written.append(outputs.Written(source.file, source.header, array, style))

    def _transfer(self, statement: s.Statement) -> None:
        assert statement.source is not None
        if statement.name:
            self.files.whole(str(statement.source.file))
            self.transfers.append(statement)
            return
        _, found = self.files.header(statement.source, may_lack="ifheaderexists" in statement.qualifiers)
        if found is not None:
            self.written.append(outputs.Written(statement.names[0], statement.source.header, lambda: found))


def _target(statement: s.Statement) -> str:
    assert isinstance(statement.left, s.Name | s.Change)
    return statement.left.name
