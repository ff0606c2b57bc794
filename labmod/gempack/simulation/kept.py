"""The variables and coefficients that a result keeps."""

from collections.abc import Iterator, Sequence

import numpy as np

from labmod.dims.classification import RESERVED
from labmod.dims.labels import as_list
from labmod.errors import LabmodError, suggestion
from labmod.gempack.commands import closure
from labmod.gempack.language.program import Program
from labmod.gempack.running.interpreter import Interpreter
from labmod.results.tablo_layout import Entry, Layout


class Kept:
    """By default every variable that is not omitted; or, where there is no simulation, what is written."""

    def __init__(self, model: Interpreter, is_exogenous: np.ndarray, keep: Sequence[str] | None) -> None:
        program = model.program
        wanted = _usual(model) if keep is None else {_key(model, name) for name in as_list(keep)}
        if keep is not None and not wanted:
            raise LabmodError("keep names no variable. Leave it out to keep them all.")
        self.variables = [key for key in program.variables if key in wanted and model.arrays[key].size]
        self.coefficients = [key for key in program.coefficients if key in wanted and model.arrays[key].size]
        entries = []
        for key in self.variables:
            declared, array = program.variables[key], model.arrays[key]
            level = None if declared.level is None else model.levels[array.span].copy()
            role = "exogenous" if is_exogenous[array.span].all() else "variable"
            sets, kind = (
                tuple(each.name for each in array.sets),
                "change" if declared.is_change else "percent",
            )
            entries.append(Entry(array.name, sets, declared.label, kind, level, role))
        for key in self.coefficients:
            own, array = program.coefficients[key], model.arrays[key]
            role = "defined" if key in model.changing or not model.simulates else "parameter"
            sets = tuple(each.name for each in array.sets)
            entries.append(Entry(array.name, sets, own.label, "coefficient", array.values.copy(), role))
        self.layout = Layout(entries, {each.name: each.labels for each in model.sets.values()})
        spans = [model.arrays[key].span for key in self.variables]
        self._columns = np.concatenate([np.zeros(0, np.intp), *(np.arange(s.start, s.stop) for s in spans)])
        flags = [each.has_level for each in entries[: len(spans)]]
        self._has_level = np.repeat(np.array(flags, bool), [each.stop - each.start for each in spans])

    def first(self, model: Interpreter) -> np.ndarray:
        """The levels before any shock, which a scenario's parameters may have moved."""
        model.rewind()
        levels = np.where(
            self._has_level, model.levels[self._columns], self.layout.base[: len(self._columns)]
        )
        return self._with_coefficients(levels, model)

    def moved(
        self, levels: np.ndarray, model: Interpreter, results: np.ndarray, state: np.ndarray
    ) -> np.ndarray:
        if self.coefficients and np.array_equal(state, model.start):
            model.rewind()
        elif self.coefficients:
            model.load(state, wholly=True)
        changes = np.zeros(len(levels))
        changes[: len(self._columns)] = results[self._columns]
        found = self._with_coefficients(self.layout.moved(levels, changes)[: len(self._columns)], model)
        # A levels variable follows its linear one, even if a formula starts it afresh in each year.
        for key, span in self._spans():
            if (linear := model.program.coefficients[key].linear) and linear not in model.program.omitted:
                change, is_change = (
                    results[model.arrays[linear].span],
                    model.program.variables[linear].is_change,
                )
                found[span] = levels[span] + change * (1 if is_change else levels[span] / 100)
        return found

    def share(self, levels: np.ndarray, model: Interpreter, subtotal: np.ndarray) -> np.ndarray:
        """A coefficient has no subtotal, unless it is a levels variable."""
        found = self.moved(levels, model, subtotal, model.start)
        for key, span in self._spans():
            if key in model.changing and not model.program.coefficients[key].linear:
                found[span] = np.nan
        return found

    def _spans(self) -> Iterator[tuple[str, slice]]:
        return zip(self.coefficients, self.layout.spans[len(self.variables) :], strict=True)

    def _with_coefficients(self, levels: np.ndarray, model: Interpreter) -> np.ndarray:
        found = np.concatenate([levels, *(model.arrays[key].values for key in self.coefficients)])
        if len(found) != len(self.layout.base):
            raise LabmodError("a coefficient that is kept has changed its size, so it cannot be kept.")
        return found


def names_in(program: Program) -> set[str]:
    """All that a result could hold, as it spells them."""
    names = [each.name for group in (program.variables, program.coefficients) for each in group.values()]
    return {name + "_" * (name.lower() in (*RESERVED, "reason")) for name in names}


def _usual(model: Interpreter) -> set[str]:
    program = model.program
    if model.simulates:
        levels = {key for key, each in program.coefficients.items() if each.linear}
        return (set(program.variables) - program.omitted) | levels
    held = {key for key in program.coefficients if key in model.arrays}
    return (
        held & {getattr(each.left, "name", "") for each in program.before if each.keyword == "write"} or held
    )


def _key(model: Interpreter, name: str) -> str:
    program, key = model.program, str(name).lower()
    if key not in model.arrays and key.removesuffix("_") in model.arrays:
        key = key[:-1]
    if key in program.omitted:
        closure.variable(model, key)
    if key not in model.arrays:
        known = [each.name for each in model.arrays.values()]
        raise LabmodError(
            f"The model has no variable or coefficient {name!r} to keep. {suggestion(name, known)}"
        )
    return key
