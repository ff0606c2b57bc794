"""A command file's shocks, as a number for each column."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from labmod.gempack.commands import closure
from labmod.gempack.commands.command_file import ShockStatement
from labmod.gempack.faults import Fault, at, counted, warn
from labmod.gempack.running.arrays import Array, Set
from labmod.gempack.running.interpreter import Interpreter


def shocks(
    model: Interpreter, statements: Sequence[ShockStatement], is_exogenous: np.ndarray, otherwise: np.ndarray
) -> np.ndarray:
    """``otherwise`` is what the baseline does, which a shock replaces and an ``ashock`` adds to."""
    found, is_shocked = otherwise.copy(), np.zeros(len(otherwise), bool)
    for statement in sorted(statements, key=lambda each: ("", "a", "t").index(each.prefix)):
        with at(statement.place):
            array, cells, values = _values(model, statement, is_exogenous)
            values, columns = _as_shock(model, statement.kind, array, cells, values), cells + array.start
            if statement.prefix == "t":
                found[columns] = values
                continue
            if statement.prefix == "a":
                compounding = found[columns] * values / 100 * model.is_percent[columns]
                found[columns] += values + compounding
                continue
            if is_shocked[columns].any() or len(np.unique(cells)) < len(cells):
                raise Fault(f"{array.cells(cells[is_shocked[columns]]) or array.name} is shocked twice.")
            if (is_lost := (abs(found[columns]) > 1e-6) & (abs(found[columns] - values) > 1e-6)).any():
                warn(
                    f"{statement.place}: this shock takes the place of the baseline's change in "
                    f"{array.cells(cells[is_lost], 1)}. Write ashock to add to it, or tshock to replace it."
                )
            found[columns], is_shocked[columns] = values, True
    return found


def _values(
    model: Interpreter, statement: ShockStatement, is_exogenous: np.ndarray
) -> tuple[Array, np.ndarray, np.ndarray]:
    selection, source = statement.selection, statement.values
    array, cells = closure.selected(model, selection)
    is_fixed, given = is_exogenous[cells + array.start], model.numbers(source)
    values = given.values.ravel(order="F")
    is_whole = selection.arguments is None and not selection.numbers
    may_narrow = is_whole and (source.is_uniform or source.is_selected or len(values) == is_fixed.sum())
    if may_narrow and is_fixed.any():
        cells = cells[is_fixed]
    if source.is_uniform:
        values = np.full(len(cells), values[0])
    elif len(values) == array.size and (source.is_selected or len(cells) == array.size):
        if source.is_selected or is_whole:
            _check_labels(model, given, array, array.sets)
        values = values[cells] if source.is_selected else values
    elif len(values) != len(cells) or source.is_selected:
        wanted = array.size if source.is_selected else len(cells)
        advice = " For the same shock to each, write: uniform" if len(values) == 1 else ""
        advice = " To pick from numbers for all, write: select from" if len(values) == array.size else advice
        raise Fault(
            f"{array.name} needs {counted(wanted, 'number')} here, but is given {len(values):,}.{advice}"
        )
    if selection.arguments and not source.is_selected and not source.is_uniform:
        sets = [model.set_named(each) for each in selection.arguments if not each.startswith('"')]
        _check_labels(model, given, array, sets)
    is_fixed = is_exogenous[cells + array.start]
    if (is_refused := ~is_fixed & ((values != 0) | (not is_fixed.any()))).any():
        raise Fault(
            f"{array.cells(cells[is_refused])} is endogenous, so it cannot be shocked. Swap it first."
        )
    return array, cells[is_fixed], values[is_fixed]


def _check_labels(model: Interpreter, given: xr.DataArray, array: Array, sets: Sequence[Set]) -> None:
    if given.coords or sum(size > 1 for size in given.shape) > 1:
        model.files.fitted(given, sets, f"the shocks to {array.name}")


def _as_shock(
    model: Interpreter, kind: str, array: Array, cells: np.ndarray, values: np.ndarray
) -> np.ndarray:
    declared = model.program.variables[array.name.lower()]
    if kind in ("shock", "change" if declared.is_change else "percent_change"):
        return values
    if declared.level is None:
        raise Fault(
            f"{kind} needs the level of {array.name}, which is no levels variable and has no ORIG_LEVEL."
        )
    level = model.levels[array.span][cells]
    change = {"change": values, "final_level": values - level, "percent_change": level * values / 100}[kind]
    if declared.is_change:
        return change
    if (is_stuck := (level == 0) & (change != 0)).any():
        raise Fault(f"{array.cells(cells[is_stuck])} starts at zero, so no per-cent change can move it.")
    return 100 * change / np.where(level == 0, 1, level)
