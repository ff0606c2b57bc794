"""A labmod scenario's swaps, shocks and parameters, on a TAB file's arrays. Names ignore letter case."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields
from functools import partial
from typing import Any, NamedTuple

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
from labmod.solve.inputs.amounts import laid_out
from labmod.solve.shares_by_shock import group_names

_PERCENT: units.Unit = (("percent", 1.0),)
_SUPPORTED = {
    Scenario: "name shocks swaps parameters closure years description source_text",
    Shock: "variable percent add value growth where start end group",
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
                )


@contextmanager
def _about(subject: str) -> Iterator[None]:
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


def _chosen(array: Array, where: Mapping[str, Any] | None) -> np.ndarray:
    axes, mask = _axes(array), np.ones(array.shape, bool)
    for pair in (where or {}).items():
        mask &= Classification().mask(axes, dict([_spelt(axes, *pair)]))
    return mask.ravel(order="F")


def _numbers(
    amount: Any, array: Array, unit: units.Unit, years: range | None
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers and where they are given, each over years and the array's cells."""
    axes, numbers = _axes(array), amount.numbers if isinstance(amount, Measured) else amount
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
            with _about(f"The swap of {name!r}"):
                array = closure.variable(model, name)
                columns = np.flatnonzero(_chosen(array, where)) + array.start
                if len(already := columns[is_exogenous[columns] == wanted]):
                    kind = "exogenous" if wanted else "endogenous"
                    raise Fault(f"{array.cells(already - array.start)} is {kind} already.")
            is_exogenous[columns] = wanted
            changed.append(columns)
    return np.concatenate(changed)


class _Change(NamedTuple):
    kind: str
    group: str
    columns: np.ndarray
    in_force: np.ndarray  # for each year
    amounts: np.ndarray  # over years and columns


class LevelShocks:
    """Shocks that set a level against the baseline's, as the change from year to year that gets there."""

    def __init__(
        self, model: Interpreter, shocks: Sequence[Shock], is_exogenous: np.ndarray, years: range | None
    ) -> None:
        self.changes: list[_Change] = []
        for shock, group in zip(shocks, group_names(shocks), strict=True):
            with _about(f"The shock to {shock.variable!r}"):
                self.changes.append(self._change(model, shock, group, is_exogenous, years))
        self.changes.sort(key=lambda each: each.kind != "growth")
        none = np.zeros(0, np.intp)
        self.columns = np.unique(np.concatenate([none, *(each.columns for each in self.changes)]))
        self._is_percent = model.is_percent[self.columns]
        start = model.levels[self.columns]
        self._reference = np.where(self._is_percent & (start == 0), 1.0, start)
        self._level = self._reference.copy()

    def _change(
        self, model: Interpreter, shock: Shock, group: str, is_exogenous: np.ndarray, years: range | None
    ) -> _Change:
        array, kind = closure.variable(model, shock.variable), shock.kind
        declared, cells = model.program.variables[array.name.lower()], _chosen(array, shock.where)
        is_relative = kind not in ("add", "value")
        if declared.level is None and declared.is_change and kind != "add":
            raise Fault(f"{array.name} is a change variable with no level, so give its change with add.")
        if declared.level is None and not declared.is_change and not is_relative:
            raise Fault(f"{array.name} is a per-cent variable with no level, so give its shock with percent.")
        if len(free := np.flatnonzero(cells & ~is_exogenous[array.span])):
            raise Fault(f"{array.cells(free)} is endogenous in this closure. Fix it with a swap.")
        if is_relative == declared.is_change and len(
            zero := np.flatnonzero(cells & (model.levels[array.span] == 0))
        ):
            raise Fault(f"{array.cells(zero)} starts at zero, so no per-cent change can move it.")
        if years is None and (shock.start is not None or shock.end is not None):
            raise Fault("it has a start or an end, but no years are being solved. Give years.")
        in_force = np.array([(shock.start or year) <= year <= (shock.end or year) for year in years or [0]])
        amounts, given = _numbers(shock.amount, array, _PERCENT if is_relative else (), years)
        if len(lacking := np.flatnonzero(cells & ~(given & np.isfinite(amounts))[in_force].all(axis=0))):
            raise Fault(
                f"the amount is missing for {array.cells(lacking)}. Cover every label and year shocked."
            )
        columns = np.flatnonzero(cells) + array.start
        for other in self.changes:
            is_alike = (other.kind == "growth") == (kind == "growth") and (other.in_force & in_force).any()
            if is_alike and len(twice := np.intersect1d(other.columns, columns)):
                raise Fault(f"{array.cells(twice - array.start)} has another shock as well.")
        return _Change(kind, group, columns, in_force, np.where(in_force[:, None], amounts[:, cells], 0))

    def in_year(self, number: int, baseline: np.ndarray) -> np.ndarray:
        """Each column's shock, given the baseline's change. Call it for each year in turn."""
        own, reference = baseline[self.columns], self._reference
        reference[:] = np.where(self._is_percent, reference * (1 + own / 100), reference + own)
        target = reference.copy()
        for kind, _, columns, in_force, amounts in self.changes:
            at, amount = np.searchsorted(self.columns, columns), amounts[number]
            if not in_force[number]:
                continue
            if kind == "growth":
                reference[at] *= 1 + amount / 100
                target[at] = reference[at]
            else:
                wanted = {"percent": reference[at] * (1 + amount / 100), "add": reference[at] + amount}
                target[at] = wanted.get(kind, amount)
        change, found = target - self._level, baseline.copy()
        divisor = np.where(self._is_percent & (change != 0), self._level / 100, 1)
        if not divisor.all():
            raise LabmodError("a shocked variable has fallen to zero, and no per-cent change can move it.")
        found[self.columns], self._level = change / divisor, target
        return found

    def groups(self, width: int) -> dict[str, np.ndarray]:
        found: dict[str, np.ndarray] = {}
        for change in self.changes:
            found.setdefault(change.group, np.zeros(width, bool))[change.columns] = True
        return found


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
    is_share = isinstance(amount, Measured) and amount.unit == _PERCENT
    with _about(f"Parameter {array.name!r}"):
        values, given = (
            each[0][cells] for each in _numbers(amount, array, _PERCENT if is_share else (), None)
        )
        own = array.values[cells]
        values = np.where(given, values * own / 100 if is_share else values, own)
        if not np.isfinite(values).all() or (is_integer and (values % 1).any()):
            raise LabmodError(f"it takes {'whole' if is_integer else 'finite'} numbers.")
    array.values[cells] = values
