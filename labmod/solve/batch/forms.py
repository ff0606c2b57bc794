"""Scenarios that differ only in their numbers have one form, which is checked and laid out once."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from labmod.equations.declarations import Quantity
from labmod.scenarios.definitions import IN_PERCENT, Scenario, Shock, Swap
from labmod.scenarios.toml_format import Measured
from labmod.solve.inputs.amounts import laid_out
from labmod.solve.inputs.shocks import Change, Shocks, compounded, path_of

# A scenario that sets any other field is left to the careful solver.
_AMOUNTS = ("percent", "add", "value", "growth", "grows_at")
_KNOWN_FIELDS: dict[type, set[str]] = {
    Shock: {"variable", "where", "start", "end", "group", *_AMOUNTS},
    Swap: {"fix", "free", "fix_where", "free_where", "free_as", "fix_as"},
    Scenario: {"name", "shocks", "swaps", "parameters", "closure", "years", "description"}
    | {"source_text", "source_file"},
}


@cache
def _unknown_fields(kind: type) -> list[str]:
    return [each.name for each in fields(kind) if each.name not in _KNOWN_FIELDS.get(kind, ())]


def is_plain(scenario: Scenario) -> bool:
    """Whether it holds nothing but what a batch is known to handle."""
    parts: list[Any] = [scenario, *scenario.shocks, *scenario.swaps]
    if any(getattr(part, name) is not None for part in parts for name in _unknown_fields(part.__class__)):
        return False
    return all(_numbers(shock.amount) is not None for shock in scenario.shocks)


def closure_key(scenario: Scenario) -> Hashable:
    return scenario.closure, tuple(_frozen(vars(swap)) for swap in scenario.swaps)


def form_key(scenario: Scenario) -> Hashable:
    return tuple(
        (
            shock.variable,
            shock.kind,
            shock.start,
            shock.end,
            _frozen(shock.where),
            _frozen(shock.amount, False),
        )
        for shock in scenario.shocks
    )


def _frozen(item: Any, with_numbers: bool = True) -> Hashable:
    if item is None or isinstance(item, str):
        return item
    if isinstance(item, Measured):
        return item.unit, _frozen(item.numbers, with_numbers)
    if isinstance(item, xr.DataArray):
        labels = [item.get_index(dim).tolist() for dim in item.dims]
        return item.dims, tuple(item.xindexes), repr(labels), with_numbers and repr(item.values.tolist())
    if isinstance(item, dict):
        return tuple((key, _frozen(each, with_numbers)) for key, each in item.items())
    return with_numbers and repr(item.tolist() if hasattr(item, "tolist") else item)


def _numbers(amount: Any) -> np.ndarray | None:
    """An amount's numbers in a row, without their units."""
    amount = amount.numbers if isinstance(amount, Measured) else amount
    if isinstance(amount, xr.DataArray):
        data = amount.data
        return data.reshape(-1) if isinstance(data, np.ndarray) and data.dtype.kind in "fiu" else None
    numbers = list(amount.values()) if isinstance(amount, dict) else [amount]
    return np.array(numbers, float) if all(type(each) in (int, float) for each in numbers) else None


def _numbered(amount: Any) -> Any:
    """The amount with each of its numbers replaced by its position."""
    if isinstance(amount, xr.DataArray):
        return amount.copy(data=np.arange(float(amount.size)).reshape(amount.shape))
    return {label: float(k) for k, label in enumerate(amount)} if isinstance(amount, dict) else 0.0


class _Part(NamedTuple):
    """One shock, over the periods and the cells that any shock to its variable touches."""

    number: int
    change: Change  # whose amounts are positions among the shock's numbers
    factor: float  # into the variable's units
    like: np.ndarray | None  # for growth, the column of `change` that stands for each cell
    cells: np.ndarray


class Effect(NamedTuple):
    """For each row: whether nothing has been shocked yet; and whether a shock turns there, or ends a flow."""

    is_calm: np.ndarray
    is_turn: np.ndarray


class Form:
    """``shocks`` are the scenario's own, checked. ``columns`` has the place of each cell among the givens."""

    def __init__(
        self, scenario: Scenario, shocks: Shocks, years: range | None, columns: Mapping[Quantity, np.ndarray]
    ) -> None:
        self._variables: list[tuple[np.ndarray, list[_Part]]] = []
        self._turns = np.arange(1 + len(years or [0])) == 1
        for quantity, changes in shocks.changes.items():
            touched = np.asarray(np.any([change.cells.any(axis=0) for change in changes], axis=0))
            parts = [
                _part(number, scenario.shocks[number], quantity, change.cells, touched, years)
                for number, (shocked, change) in enumerate(shocks.in_order)
                if shocked is quantity
            ]
            self._variables.append((columns[quantity][touched], parts))
            for part in parts:
                self._turns[2:] |= np.diff(part.cells, axis=0).any(axis=1)
                if part.like is None:
                    self._turns[2:] |= (part.cells[1:] & (np.diff(part.change.amounts, axis=0) != 0)).any(
                        axis=1
                    )

    def apply(self, shocks: Sequence[Shock], unshocked: np.ndarray, given: np.ndarray) -> Effect | None:
        """Shock ``given``, a copy of ``unshocked``. None if the careful solver would refuse the numbers."""
        is_changed, zeroed = np.zeros(len(given), bool), np.zeros(len(given), int)
        for columns, parts in self._variables:
            before, changes = unshocked.take(columns, axis=1), []
            for number, change, factor, like, cells in parts:
                numbers = np.asarray(_numbers(shocks[number].amount)) * factor
                if not np.isfinite(numbers).all() or (
                    change.kind.startswith("grow") and numbers.min() < -100
                ):
                    return None
                amounts = numbers[change.amounts]
                if like is not None:
                    amounts = compounded(amounts, change.cells).take(like, axis=1)
                changes.append(Change(change.kind, cells, amounts, 1.0))
            given[1:, _as_slice(columns)] = path = path_of(changes, before)
            is_changed[1:] |= (path != before[1:]).any(axis=1)
            if (vanished := (path == 0) & (before[1:] != 0)).any():
                zeroed[1:] += vanished.sum(axis=1)
        return Effect(~np.logical_or.accumulate(is_changed), self._turns | (np.diff(zeroed, prepend=0) > 0))

    def may_be_idle(self, unshocked: np.ndarray) -> bool:
        """Whether some shock in per cent falls on nothing but zeros."""
        return any(
            not (part.cells[-1] & (unshocked[-1, columns] != 0)).any()
            and not (part.cells & (unshocked[1:].take(columns, axis=1) != 0)).any()
            for columns, parts in self._variables
            for part in parts
            if part.change.kind in IN_PERCENT
        )


def _as_slice(columns: np.ndarray) -> Any:
    return slice(columns[0], columns[-1] + 1) if len(columns) and np.ptp(columns) < len(columns) else columns


def _part(
    number: int, shock: Shock, quantity: Quantity, cells: np.ndarray, touched: np.ndarray, years: range | None
) -> _Part:
    amount, count, factor = shock.amount, np.size(np.asarray(_numbers(shock.amount))), 1.0
    if isinstance(amount, Measured):
        unit = (("percent", 1.0),) if shock.kind in IN_PERCENT else quantity.unit
        factor = laid_out(amount._replace(numbers=1.0), quantity.axes, unit)[0].item()
        amount = amount.numbers
    positions = laid_out(_numbered(amount), quantity.axes, (), years)[0]
    positions, cells = np.broadcast_to(positions, cells.shape)[:, touched].astype(np.intp), cells[:, touched]
    if shock.kind == "growth":
        distinct, like = np.unique(np.where(cells, positions, -1), axis=1, return_inverse=True)
        return _Part(number, Change("growth", distinct >= 0, distinct, 1.0), factor, like.reshape(-1), cells)
    positions = positions if count > 1 else positions[:, :1]
    return _Part(number, Change(shock.kind, cells, positions, 1.0), factor, None, cells)
