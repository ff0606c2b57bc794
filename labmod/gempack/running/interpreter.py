"""A TAB file on its data. The state of a simulation is the coefficients that are updated; the rest follow."""

import copy
from collections.abc import Mapping

import numpy as np
import scipy.sparse as sparse
import xarray as xr

from labmod.errors import suggestion
from labmod.gempack.commands.command_file import Values
from labmod.gempack.faults import Fault, NumberFault, at, placed, warn
from labmod.gempack.language import syntax as s
from labmod.gempack.language.program import Program
from labmod.gempack.running import formulas, outputs
from labmod.gempack.running.arrays import Array, Set
from labmod.gempack.running.data_files import DataFiles, Headers
from labmod.gempack.running.matrix import Matrix
from labmod.gempack.running.statements import Override, Statements, Step

_BOUNDS = {"ge": np.greater_equal, "gt": np.greater, "le": np.less_equal, "lt": np.less}
_SIGNS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


class Interpreter(Statements):
    """Making one runs the first pass: every read, formula, assertion and write, in order."""

    def __init__(self, program: Program, files: DataFiles, overrides: Mapping[str, Override]) -> None:
        super().__init__(program, files, overrides)
        with np.errstate(all="ignore"):
            self.run(program.before)
            self._check_mappings()
            self.check_ranges(files.commands.initial_ranges, "")
            self._lay_out_variables()
            self.matrix = Matrix(len(self.changes))
            if program.equations and files.commands.simulates:
                self._compile()
        self.changing = {*self.updated, *(step.sets for step in self.steps if step.sets)}
        self._first = {key: self.arrays[key].values.copy() for key in self.changing}
        self._at_start = (
            dict(self.sets),
            dict(self.arrays),
            len(self.steps),
            len(self.written),
            self.cell_count,
        )
        self.start = np.concatenate([np.zeros(0), *(self._first[key] for key in self.updated)])

    @property
    def simulates(self) -> bool:
        return bool(self.matrix.equations)

    def _check_mappings(self) -> None:
        for statement in self.program.before:
            if "onto" in statement.qualifiers and (values := self.arrays[statement.name].values).all():
                to = self.sets[str(self.program.coefficients[statement.name].maps_to)]
                if len(missed := np.setdiff1d(np.arange(len(to)), values - 1)) and len(values):
                    with at(statement.place):
                        raise Fault(f'this mapping is (onto), but nothing maps to "{to.labels[missed[0]]}".')

    def _lay_out_variables(self) -> None:
        declared = {
            key: each for key, each in self.program.variables.items() if key not in self.program.omitted
        }
        self.variables = [self.arrays[key] for key in declared]
        sizes = [array.size for array in self.variables]
        self.changes = np.zeros(
            sum(sizes)
        )  # one step's results while updating, and the whole run's in PostSim
        self.is_percent = np.repeat(np.array([not each.is_change for each in declared.values()], bool), sizes)
        self.is_split = np.repeat(np.array([each.is_split for each in declared.values()], bool), sizes)
        self.levels = np.where(self.is_percent, 100.0, 0.0)
        start = 0
        for array, each in zip(self.variables, declared.values(), strict=True):
            array.start, start = start, start + array.size
            array.values = self.changes[array.span]
            if each.level is not None:
                with at(each.place):
                    self.levels[array.span] = self._level(array, each.level)

    def _level(self, array: Array, level: str | float) -> np.ndarray | float:
        if not isinstance(level, str):
            return level
        if level not in self.arrays:
            raise Fault("ORIG_LEVEL cannot be a coefficient of a PostSim section.")
        own = self.arrays[level]
        return own.values[own.block([a.inside(b) for a, b in zip(array.sets, own.sets, strict=True)])]

    def _compile(self) -> None:
        program = self.program
        self.equations = []
        for statement in program.equations.values():
            with at(statement.place):
                self.equations.append(self.matrix.add(self.compiler(has_defaults=False), statement))
        self.matrix.finish()
        self._increments = np.zeros(sum(self.arrays[key].size for key in self.updated))
        increments, start = {}, 0
        for key in self.updated:
            increments[key] = own = copy.copy(self.arrays[key])
            own.start, start = start, start + own.size
            own.values = self._increments[own.span]
        self.state = list(increments.values())
        self._updates = []
        for statement in program.updates:
            assert isinstance(statement.left, s.Name)
            with at(statement.place):
                run = formulas.update(
                    self.compiler(has_defaults=False), statement, increments[statement.left.name]
                )
            self._updates.append(Step(statement.place, None, set(), run))
        # Most formulas only report. A pass needs those that lead to an equation, an update or an assertion.
        users = [*program.equations.values(), *program.updates]
        needed = s.coefficients_in(tuple((each.quantifiers, each.left, each.right) for each in users))
        while (
            more := {key for step in self.steps if step.sets in needed or not step.sets for key in step.reads}
            - needed
        ):
            needed |= more
        self._needed = [step for step in self.steps if step.sets in needed or not step.sets]
        self.check_levels_equations("in the data", 1e-4)

    def rewind(self) -> None:
        """Back to the first pass as it stood, which running its formulas again might not give."""
        for key, values in self._first.items():
            self.arrays[key].values[:] = values

    def load(self, state: np.ndarray, *, wholly: bool = False) -> None:
        """A later pass."""
        for key, own in zip(self.updated, self.state, strict=True):
            self.arrays[key].values[:] = state[own.span]
        _run(self.steps[: self._at_start[2]] if wholly else self._needed)

    def filled(self) -> sparse.coo_array:
        with np.errstate(all="ignore"):
            return self.matrix.filled()

    def increments(self, changes: np.ndarray) -> np.ndarray:
        """What a step with these results adds to the state. Every update reads the pass as it stands."""
        self.changes[:], self._increments[:] = changes, 0
        _run(self._updates)
        return self._increments.copy()

    def after(self, state: np.ndarray, results: np.ndarray) -> list[outputs.Written]:
        """Run PostSim on the updated data, and give all that the run has written."""
        sets, arrays, steps, written, self.cell_count = self._at_start
        if not self.program.after or not self.simulates:
            return list(self.written)
        self.load(state, wholly=True)
        self.changes[:], defaults = results, self.defaults
        kept = {key: array.values.copy() for key, array in arrays.items() if key in self.program.coefficients}
        try:
            self.defaults = (s.Number(0), None)
            with np.errstate(all="ignore"):
                self.run(self.program.after)
            return list(self.written)
        finally:
            self.sets, self.arrays, self.defaults = dict(sets), dict(arrays), defaults
            del self.steps[steps:], self.written[written:]
            for key, values in kept.items():
                self.arrays[key].values[:] = values

    def updated_files(self, state: np.ndarray) -> dict[str, Headers]:
        """Each file that an updated coefficient came from, with the new numbers in place of the old."""
        found: dict[str, Headers] = {}
        for key, own in zip(self.updated, self.state, strict=True):
            for source, header, cells, sets in self.origins.get(key, ()):
                file, values = str(source.file), state[own.span][cells]
                if file not in found:
                    is_read = file in self.files.read
                    found[file] = dict(self.files.whole(file)[1]) if is_read else {}
                old = found[file].get(header)
                if old is not None and old.size == len(values):
                    found[file][header] = old.copy(deep=False, data=values.reshape(old.shape, order="F"))
                else:
                    label = source.long_name or self.program.coefficients[key].label
                    found[file][header] = outputs.numbers_header(values, sets, own.name, label)
        return found

    def check_updated(self, state: np.ndarray, *, is_extrapolated: bool) -> None:
        """One step count is bound to leave gaps in levels equations, so it is not held to them."""
        for key, own in zip(self.updated, self.state, strict=True):
            self.arrays[key].values[:] = state[own.span]
        self.check_ranges(self.files.commands.updated_ranges, " after the shocks")
        if is_extrapolated:
            with np.errstate(all="ignore"):
                self.check_levels_equations("after the shocks", 1e-2)

    def check_ranges(self, severity: str, when: str) -> None:
        for key, declared in self.program.coefficients.items():
            if severity == "no" or key not in self.arrays or (when and key not in self.updated):
                continue
            array = self.arrays[key]
            for word, bound in declared.bounds:
                is_within = _BOUNDS[word](array.values.astype(np.float32), np.float32(bound))
                if len(outside := np.flatnonzero(~is_within)):
                    fault = NumberFault(
                        f"{array.name} should be {_SIGNS[word]} {bound:g}, but{when} is "
                        f"{array.values[outside[0]]:.6g} at {array.cells(outside, 1)}."
                    )
                    if severity == "yes":
                        raise placed(fault, declared.place)
                    warn(f"{declared.place}: {fault}")

    def check_levels_equations(self, when: str, tolerance: float) -> None:
        """Steps keep the gap that an equation starts with, so a result would not satisfy it either."""
        for statement in self.program.levels_equations:
            assert statement.left is not None and statement.right is not None
            compiler = self.compiler()
            scope, _ = formulas.quantified(compiler, statement)
            sides = (statement.left, statement.right)
            terms = [
                term for side in sides for term in (side.terms if isinstance(side, s.Total) else (side,))
            ]
            size = sum(abs(compiler.value(term, scope)()) for term in terms)
            gap = abs(compiler.value(statement.left, scope)() - compiler.value(statement.right, scope)())
            if scope.size and (is_off := gap > tolerance * size + 1e-9).any():
                warn(
                    f"{statement.place}: the equation {statement.name} does not hold "
                    f"{when}{scope.where(is_off)}."
                )

    def set_named(self, name: str) -> Set:
        if (key := self.program.set_key(name)) not in self.sets:
            raise Fault(f"the set {name} belongs to a PostSim section, so it cannot be used here.")
        return self.sets[key]

    def numbers(self, source: Values) -> xr.DataArray:
        """Those that a command file gives, or points to."""
        if source.coefficient is not None:
            if (key := source.coefficient.lower()) not in self.program.coefficients or key not in self.arrays:
                known = [each.name for each in self.program.coefficients.values()]
                raise Fault(f"there is no coefficient {source.coefficient!r}. {suggestion(key, known)}")
            array = self.arrays[key]
            return outputs.numbers_header(self._first.get(key, array.values), array.sets, array.name, "")
        if source.file is None:
            return xr.DataArray(np.array(source.listed))
        name, headers = self.files.shelf.headers(self.files.dated(source.file), source.header is None)
        key = self.files.dated(source.header or "1").upper()
        if key not in headers or headers[key].dtype.kind == "U" or not np.isfinite(headers[key].values).all():
            where = f' at header "{key}". {suggestion(key, headers)}' if source.header else "."
            raise Fault(f"{name} has no numbers{where}")
        found = headers[key]
        for written in source.slices:
            label = self.files.dated(written)
            spellings = {label.lower(), f"y{label}"} if label != written else {label.lower()}
            places = [
                {dim: k}
                for dim in found.coords
                for k, each in enumerate(found[dim].values.tolist())
                if each.strip().lower() in spellings
            ]
            if len(places) != 1:
                raise Fault(f'"{label}" must be an element of just one set at header "{key}" of {name}.')
            found = found.isel(places[0], drop=True)
        return found


def _run(steps: list[Step]) -> None:
    with np.errstate(all="ignore"):
        for step in steps:
            try:
                step.run()
            except Fault as fault:
                raise placed(fault, step.place) from None
