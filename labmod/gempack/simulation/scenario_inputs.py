"""A labmod scenario's swaps, amounts and parameters, on a TAB file's arrays. Names ignore letter case."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.dims import units
from labmod.dims.classification import Classification
from labmod.dims.labels import Axes, as_list
from labmod.errors import LabmodError, suggestion
from labmod.gempack.commands import closure
from labmod.gempack.faults import Fault
from labmod.gempack.language.program import Program
from labmod.gempack.running.arrays import Array
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.running.statements import Override
from labmod.results.tablo_layout import dimension_names
from labmod.scenarios.definitions import Scenario, Shock, Swap
from labmod.scenarios.toml_format import Measured
from labmod.solve.inputs.amounts import labelled, laid_out

PERCENT: units.Unit = (("percent", 1.0),)
_SUPPORTED = {
    Scenario: "name shocks swaps parameters closure years description source_text source_file",
    Shock: "variable percent add value growth grows_at where start end group",
    Swap: "fix free fix_where free_where",
}


def require_supported(scenario: Scenario) -> None:
    """Any field that has no meaning here is refused, so that none is ever ignored."""
    items: list[Any] = [scenario, *scenario.shocks, *scenario.swaps]
    for item in items:
        kind = next(each for each in _SUPPORTED if isinstance(item, each))
        for field in fields(item):
            default = None if field.default is MISSING else field.default
            if field.name not in _SUPPORTED[kind].split() and getattr(item, field.name) is not default:
                raise LabmodError(
                    f"a GEMPACK model does not support {field.name} in a {kind.__name__.lower()}."
                    + " Add a shift variable or a total to the TAB file, and swap that." * (kind is Swap)
                )


@contextmanager
def about(subject: str) -> Iterator[None]:
    try:
        yield
    except LabmodError as error:
        raise LabmodError(f"{subject}: {error}") from None


def _axes(array: Array) -> Axes:
    dims = dimension_names([each.name for each in array.sets])
    return Axes(tuple(dims), tuple(pd.Index(each.labels, dtype=object) for each in array.sets))


def _spelt(axes: Axes, dim: Any, labels: Any) -> tuple[str, list[Any]]:
    """A dimension and its labels as the model spells them."""
    for own, every in zip(axes.dims, axes.labels, strict=True):
        if str(dim).lower() in (own.lower(), f"{own.lower()}_set") and dim != "year":
            known = {label.lower(): label for label in every}
            return own, [known.get(str(each).strip().lower(), each) for each in as_list(labels)]
    return dim, as_list(labels)


def chosen(array: Array, where: Mapping[str, Any] | None) -> np.ndarray:
    axes, mask = _axes(array), np.ones(array.shape, bool)
    for pair in (where or {}).items():
        mask &= Classification().mask(axes, dict([_spelt(axes, *pair)]))
    return mask.ravel(order="F")


def _labelled(amount: Any, array: Array, years: range | None) -> Any:
    return labelled(amount, _axes(array), years)


def cells_shocked(shock: Shock, array: Array, years: range | None) -> np.ndarray:
    """An amount by label shocks the labels that it lists."""
    amount = None if shock.source is not None else _labelled(shock.amount, array, years)
    numbers, axes = amount.numbers if isinstance(amount, Measured) else amount, _axes(array)
    listed = numbers.indexes if isinstance(numbers, xr.DataArray) else {}
    pairs = (_spelt(axes, *pair) for pair in (*listed.items(), *(shock.where or {}).items()))
    where = {dim: labels for dim, labels in pairs if dim in axes.dims or dim in (shock.where or {})}
    return chosen(array, where)


def numbers_of(
    amount: Any, array: Array, unit: units.Unit, years: range | None
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers and where they are given, each over years and the array's cells."""
    axes, amount = _axes(array), _labelled(amount, array, years)
    numbers = amount.numbers if isinstance(amount, Measured) else amount
    if isinstance(numbers, xr.DataArray) and all(dim in numbers.coords for dim in numbers.dims):
        coords = dict(_spelt(axes, dim, numbers[dim]) for dim in numbers.dims)
        if len(coords) == numbers.ndim:
            numbers = xr.DataArray(numbers.data, coords, tuple(coords))
        amount = amount._replace(numbers=numbers) if isinstance(amount, Measured) else numbers
    shape = (len(years or [0]), *array.shape)
    values, given = (
        np.broadcast_to(each, shape).reshape((shape[0], array.size), order="F")
        for each in laid_out(amount, axes, unit, years)
    )
    return values, given


def swapped(model: Interpreter, is_exogenous: np.ndarray, swap: Swap) -> np.ndarray:
    """Applies the swap, and gives the columns that changed sides."""
    changed = []
    for name, where, wanted in ((swap.fix, swap.fix_where, True), (swap.free, swap.free_where, False)):
        if name is not None:
            with about(f"The swap of {name!r}"):
                array = closure.variable(model, name)
                columns = np.flatnonzero(chosen(array, where)) + array.start
                if len(already := columns[is_exogenous[columns] == wanted]):
                    kind = "exogenous" if wanted else "endogenous"
                    raise Fault(f"{array.cells(already - array.start)} is {kind} already.")
            is_exogenous[columns] = wanted
            changed.append(columns)
    return np.concatenate(changed)


def parameter_key(program: Program, name: str) -> str:
    """A coefficient, by its own name or by the header that it is read from."""
    given = [each for each in program.before if each.keyword in ("read", "formula")]
    targets = {getattr(each.left, "name", "") for each in given}
    if (key := str(name).lower()) not in targets:
        reads = [each for each in given if each.source and (each.source.header or "").lower() == key]
        if len(found := {getattr(each.left, "name", "") for each in reads}) != 1:
            known = [program.coefficients[each].name for each in sorted(targets)]
            fault = "is a variable, so shock it instead." if key in program.variables else ""
            raise LabmodError(f"{name!r} {fault or f'is no coefficient. {suggestion(name, known)}'}")
        key = found.pop()
    return key


def overrides(program: Program, parameters: Mapping[str, Any]) -> dict[str, Override]:
    found: dict[str, Override] = {}
    for name, amount in parameters.items():
        if (key := parameter_key(program, name)) in found:
            raise LabmodError(f"The parameter {program.coefficients[key].name!r} is given twice.")
        found[key] = partial(_override, amount, program.coefficients[key].is_integer)
    return found


def _override(amount: Any, is_integer: bool, array: Array, cells: np.ndarray | slice) -> None:
    """An amount in per cent is that share of the model's own value."""
    is_share = isinstance(amount, Measured) and amount.unit == PERCENT
    with about(f"Parameter {array.name!r}"):
        values, given = (
            each[0][cells] for each in numbers_of(amount, array, PERCENT if is_share else (), None)
        )
        own = array.values[cells]
        values = np.where(given, values * own / 100 if is_share else values, own)
        if not np.isfinite(values).all() or (is_integer and (values % 1).any()):
            raise LabmodError(f"it takes {'whole' if is_integer else 'finite'} numbers.")
    array.values[cells] = values
