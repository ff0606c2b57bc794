"""What a model declares: named quantities and named relations, each tied to nodes of the graph."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from labmod.dims import units
from labmod.dims.labels import Axes
from labmod.dims.units import Unit
from labmod.equations import graph
from labmod.equations.graph import Follows, Guard, Node
from labmod.equations.numpy_functions import settled_mask
from labmod.equations.recording import Recorded
from labmod.errors import LabmodError


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    role: str  # parameter, exogenous, variable or defined
    axes: Axes
    node: Node
    unit: Unit
    description: str
    aggregate: str | None
    weights: str | None
    signed: bool


@dataclass(frozen=True, eq=False)
class Relation:
    """An equation, an identity or a limit. In a limit, ``left <= right``, and ``partner`` pairs with it."""

    name: str
    role: str
    axes: Axes
    left: Node
    right: Node
    absent: np.ndarray
    description: str
    partner: str | None = None

    @property
    def count(self) -> int:
        return int(self.absent.size - np.count_nonzero(self.absent))


def as_array(value: Any, what: str) -> xr.DataArray:
    if isinstance(value, xr.DataArray):
        return value
    numbers = value.magnitude if units.is_quantity(value) else value
    if isinstance(numbers, int | float | np.number | np.bool_) or getattr(numbers, "shape", None) == ():
        return xr.DataArray(
            type(value)(np.asarray(numbers), value.units) if numbers is not value else np.asarray(value)
        )
    raise LabmodError(
        f"{what} must be a number or an xarray DataArray with named dimensions, not {type(value).__name__}."
    )


def as_recorded(array: xr.DataArray, what: str) -> tuple[Recorded, bool]:
    """An array's data in the graph, NaN and all, and whether it came with units."""
    data: Any = array.variable.data
    if isinstance(data, Recorded):
        return data, bool(data.unit) or data.node.is_live
    unit = units.DIMENSIONLESS
    if has_units := units.is_quantity(data):
        data, unit = units.split_quantity(data)
    try:
        return Recorded(graph.constant(data), unit), has_units
    except (TypeError, ValueError):
        raise LabmodError(f"{what} holds something other than numbers.") from None


def absence(axes: Axes, exists: Any, name: str) -> tuple[np.ndarray | None, Guard | None]:
    """The cells that ``exists=`` leaves out."""
    if exists is None:
        return None, None
    what = f"exists= of {name!r}"
    data = axes.arrange(as_array(exists, what), what)
    if not isinstance(data, Recorded) and data.dtype.kind == "f" and np.isnan(data).any():
        raise LabmodError(
            f"{what} holds NaN at {axes.cells(name, np.isnan(data))}. It must be true or false."
        )
    present, guard = settled_mask(data)
    return np.broadcast_to(~present, axes.shape), guard


def require_finite(name: str, axes: Axes, value: np.ndarray, absent: np.ndarray, *, is_data: bool) -> None:
    faulty = ~np.isfinite(value)
    if faulty.any() and (faulty := faulty & ~absent).any():
        cause = (
            "Give it a value, for instance with .fillna(0)"
            if is_data
            else "Look for a division by zero, or a log or power of a negative number, also in what it sums"
        )
        raise LabmodError(
            f"{axes.cells(name, faulty)} is NaN or infinite at the base values. {cause}; "
            "or leave such cells out with exists=."
        )


def remember(node: Node, history: Any, axes: Axes, unit: Unit, base_year: int | None, name: str) -> None:
    """Give a node its values before the base year: one for all years, or by year."""
    what = f"history= of {name!r}"
    by_year: Mapping[Any, Any] = {None: history}
    if isinstance(history, Mapping):
        by_year = history
    elif isinstance(history, xr.DataArray) and "year" in history.dims:
        by_year = {year: history.sel(year=year, drop=True) for year in history["year"].values}
    node.history = {}
    for year, value in by_year.items():
        array = as_array(value, what)
        given, has_units = as_recorded(array, what)
        if given.node.is_live:
            raise LabmodError(f"{what} must come from data or parameters. Use m.base() of a variable.")
        given = given.to(unit, f"use this {what}") if has_units else given
        earlier = graph.broadcast(axes.arrange(array.copy(data=given), what).node, axes.shape)
        numbers = np.where(earlier.missing, np.nan, earlier.value)
        require_finite(f"history of {name}", axes, numbers, node.missing, is_data=True)
        years_before = None if year is None else _years_before(year, base_year, what)
        if years_before != 0:
            node.history[years_before] = earlier
            node.follows |= earlier.follows | int(Follows.HISTORY)
        elif not np.allclose(earlier.value[~node.missing], node.value[~node.missing], rtol=1e-9, atol=0):
            raise LabmodError(f"{what} differs in {base_year} from the base value. Leave that year out.")


def terminal_value(source: Recorded, terminal: Any, axes: Axes) -> Node:
    """What a lead is beyond the last year, laid out and measured as its expression is."""
    what = "terminal= of a lead"
    array = as_array(terminal, what)
    given, has_units = as_recorded(array, what)
    given = given.to(source.unit, f"use this {what}") if has_units else given
    node = graph.broadcast(axes.arrange(array.copy(data=given), what).node, axes.shape)
    numbers = np.where(node.missing, np.nan, node.value)
    require_finite("terminal", axes, numbers, source.node.missing, is_data=True)
    return node


def _years_before(year: Any, base_year: int | None, what: str) -> int:
    if base_year is None or not re.fullmatch(r"\d+(\.0)?", str(year)) or float(year) > base_year:
        raise LabmodError(f"{what} gives {year}, which is not before the model's base_year ({base_year}).")
    return base_year - int(float(year))
