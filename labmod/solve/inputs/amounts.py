"""Turning the amount of a shock or a parameter into numbers, laid out and measured as its variable is."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.dims import units
from labmod.dims.labels import Axes, as_known, as_list, positions_of, require_unique, respelt, spread
from labmod.equations.arrays import is_recorded
from labmod.equations.declarations import Quantity, as_array
from labmod.errors import LabmodError, listing
from labmod.scenarios.toml_format import Measured, as_amount


def laid_out(
    amount: Any, axes: Axes, unit: units.Unit, years: Sequence[int] | None = None
) -> tuple[Any, Any]:
    """The numbers, and where they were given; both broadcast over ``axes``, after a first axis for years.

    A plain number is taken to be in ``unit`` already.
    """
    if isinstance(amount, int | float) and not isinstance(amount, bool):
        shape = (1,) * (len(axes.dims) + 1)
        return np.full(shape, float(amount)), np.ones(shape, bool)
    array, factor = _numbers(labelled(amount, axes, years), unit)
    own = respelt(Axes.of(array), axes)
    dims = ("year", *axes.dims)
    values, given = array.values.astype(float) * factor, np.ones(array.shape, bool)
    for axis, (dim, labels) in enumerate(zip(own.dims, own.labels, strict=True)):
        if dim not in dims or (dim == "year" and years is None):
            has = f"it has {listing(axes.dims)}" if axes.dims else "it is a single number"
            reason = "no years are being solved" if dim == "year" else has
            raise LabmodError(f"the amount varies over {dim!r}, but {reason}.")
        require_unique(dim, labels)
        wanted: Any = years if dim == "year" else axes.labels[axes.dims.index(dim)]
        if dim != "year":
            positions_of(dim, wanted, labels)
        elif labels.dtype.kind == "f" and (labels % 1 == 0).all():
            labels = labels.astype(int)  # as a spreadsheet gives years
        by_text = {str(label): position for position, label in enumerate(labels)}
        positions = np.array([by_text.get(str(label), -1) for label in wanted], dtype=np.intp)
        values = values.take(positions, axis)
        given = given.take(positions, axis) & spread(positions >= 0, [dim], own.dims)
    return spread(values, own.dims, dims), spread(given, own.dims, dims)


def labelled(amount: Any, axes: Axes, years: Sequence[int] | None = None) -> Any:
    """A dict, a Series or text as an array or a measure. Bare labels go along the dimension that has them."""
    amount = as_amount(amount, "the variable")
    if isinstance(amount, Measured):
        return amount._replace(numbers=_with_own_dims(amount.numbers, axes))
    if not isinstance(amount, Mapping):
        return _with_own_dims(amount, axes)
    given = [str(label) for label in amount]
    shared = {
        dim: len({str(as_known(each, labels)) for each in given} & set(map(str, labels)))
        for dim, labels in zip(axes.dims, axes.labels, strict=True)
    }
    if years is not None:
        shared["year"] = len(given) * bool(set(given) & set(map(str, years)))
    best = [dim for dim, count in shared.items() if count == max(shared.values())]
    if not best or (len(best) > 1 and not shared[best[0]]):
        raise LabmodError(f"the amount is given for {listing(given)}, but no dimension has those labels.")
    if len(best) > 1:
        raise LabmodError(
            f"{listing(given)} may be labels of {' or of '.join(best)}. "
            f"Say which, as in {{ {best[0]} = {{ {given[0]} = ... }} }}."
        )
    return xr.DataArray(np.array(list(amount.values()), float), {best[0]: given}, best)


def _with_own_dims(amount: Any, axes: Axes) -> Any:
    if not isinstance(amount, xr.DataArray):
        return amount
    names = {dim: as_known(dim, ("year", *axes.dims)) for dim in amount.dims}
    names = {dim: name for dim, name in names.items() if name not in (*amount.dims, *amount.coords)}
    return amount.rename(names) if names and len(set(names.values())) == len(names) else amount


def listed_labels(amount: Any, axes: Axes) -> dict[str, list[Any]]:
    """The labels that a `labelled` amount has, by dimension."""
    array = amount.numbers if isinstance(amount, Measured) else amount
    dims = [dim for dim in axes.dims if isinstance(array, xr.DataArray) and dim in array.indexes]
    return {dim: as_list(array[dim]) for dim in dims if array.sizes[dim]}


def _numbers(amount: Any, unit: units.Unit) -> tuple[xr.DataArray, float]:
    given = None
    if isinstance(amount, Measured):
        amount, given = amount
    array = as_array(amount, "the amount")
    if is_recorded(array):
        raise LabmodError("the amount must be plain data, not an expression of the model.")
    if units.is_quantity(array.data):
        numbers, given = units.split_quantity(array.data)
        array = array.copy(data=numbers)
    if array.dtype.kind not in "fiu":
        raise LabmodError("the amount must be a number, or an array of numbers.")
    if not array.size:
        raise LabmodError("the amount is an empty array.")
    return array, 1.0 if given is None else _conversion(given, unit)


def _conversion(given: units.Unit, unit: units.Unit) -> float:
    """A plain tonne is a tonne of the variable's gas. The reverse is refused: its tonnes may be of coal."""
    if factor := units.factor(given, unit) or units.factor(given, units.as_plain_mass(unit)):
        return factor
    plain, advice = units.as_plain_mass(given), ""
    if units.factor(plain, unit):
        advice = f" If the variable's tonnes are of that gas, write {units.spell(plain)!r}."
    elif (wanted := units.currencies(unit)) and set(units.currencies(given)) - set(wanted):
        advice = f" Give it in {' and '.join(wanted)}: no rate of exchange is assumed."
    raise LabmodError(
        f"the amount is in {units.spell(given)!r}, which does not convert to {units.spell(unit)!r}.{advice}"
    )


def parameter_value(quantity: Quantity, amount: Any) -> np.ndarray:
    """A number sets every cell; an array sets the labels that it has, and leaves NaN in the rest."""
    if type(amount) is float and math.isfinite(amount) and quantity.node.absent is None:
        return np.full(quantity.node.shape, amount)  # as in each of a sweep's draws
    try:
        values, given = laid_out(amount, quantity.axes, quantity.unit)
    except LabmodError as error:
        raise LabmodError(f"Parameter {quantity.name!r}: {error}") from None
    given = given[0] & ~quantity.node.missing
    if (faulty := ~np.isfinite(values[0]) & given).any():
        raise LabmodError(
            f"Parameter {quantity.axes.cells(quantity.name, faulty)} is given as NaN or infinite."
        )
    return np.where(given, values[0], np.nan)
