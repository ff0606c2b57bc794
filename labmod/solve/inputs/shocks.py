"""A scenario's shocks, checked against the model and ready to apply in any year."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from labmod.dims import units
from labmod.dims.labels import Axes
from labmod.equations.declarations import Quantity
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError
from labmod.scenarios.definitions import IN_PERCENT, Scenario, Shock
from labmod.solve.inputs.amounts import labelled, laid_out, listed_labels
from labmod.solve.inputs.closure import Closure

_PERCENT: units.Unit = (("percent", 1.0),)


class Change(NamedTuple):
    kind: str
    cells: np.ndarray  # over years (one row if there are none) and the variable's axes
    amounts: np.ndarray
    strength: float


class Shocks:
    """``strengths`` scales each shock, from 0 (none of it) to 1 (all), to split a result among them.

    Where a later announcement overlaps an earlier one, it takes its place. An amount by year that stops at
    ``last_given``, or after it, keeps its last value.
    """

    def __init__(
        self,
        system: EquationSystem,
        closure: Closure,
        shocks: Sequence[Shock],
        years: range | None,
        strengths: Sequence[float] | None = None,
        last_given: int | None = None,
    ) -> None:
        self.changes: dict[Quantity, list[Change]] = defaultdict(list)
        self.in_order: list[tuple[Quantity, Change]] = []  # one for each shock
        #: For each value that comes from another scenario: that scenario, the variable, and an array to fill.
        self.borrowed: list[tuple[Scenario, Quantity, np.ndarray]] = []
        #: The variables to which `apply` can give values only after `settle`.
        self.unsettled: list[Quantity] = []
        self._known_from: dict[Quantity, list[int]] = defaultdict(list)
        self._last_given = last_given
        self._paths: dict[Quantity, np.ndarray] = {}
        for shock, strength in zip(shocks, strengths or [1.0] * len(shocks), strict=True):
            quantity = system.quantity(shock.variable)
            try:
                self._add(closure, shock, quantity, years, strength)
            except LabmodError as error:
                raise LabmodError(f"The shock to {shock.variable!r}: {error}") from None

    def _add(
        self, closure: Closure, shock: Shock, quantity: Quantity, years: range | None, strength: float
    ) -> None:
        amount = None if shock.source is not None else labelled(shock.amount, quantity.axes, years)
        quantity, chosen = _chosen(closure, shock, quantity, amount)
        cells = _in_force(shock, chosen, years)
        known_from = max(shock.announced or 0, years[0] if years else 0)
        for earlier, known_before in zip(self.changes[quantity], self._known_from[quantity], strict=True):
            kinds = [earlier.kind, shock.kind]
            can_combine = kinds.count("growth") == 1 and "grows_at" not in kinds
            can_combine |= known_from > known_before and not {"growth", "grows_at"} & set(kinds)
            if not can_combine and (twice := (earlier.cells & cells).any(axis=0)).any():
                raise LabmodError(
                    f"{quantity.axes.cells(quantity.name, twice)} has another shock as well. "
                    "Narrow one of them with where, start or end."
                    + " A later announcement must come later in the list."
                    * (known_from < known_before)
                )
        if amount is None:
            amounts = np.full(cells.shape, np.nan)
            self.borrowed.append((shock.value, quantity, amounts))
        else:
            amounts = _amounts(shock.kind, amount, quantity, cells, years, self._last_given)
        if shock.kind in ("growth", "grows_at") and (cells & (amounts < -100)).any():
            raise LabmodError(f"{shock.kind} cannot be below -100 per cent.")
        if shock.kind == "growth":
            amounts = compounded(amounts, cells)
        if (amount is None or shock.kind == "grows_at") and quantity not in self.unsettled:
            self.unsettled.append(quantity)
        self.changes[quantity].append(Change(shock.kind, cells, amounts, strength))
        self._known_from[quantity].append(known_from)
        self.in_order.append((quantity, self.changes[quantity][-1]))

    def settle(self, quantity: Quantity, unshocked: np.ndarray) -> None:
        """Work out a variable's path from what it would have been, in the base year and each period after."""
        self._paths[quantity] = path_of(self.changes[quantity], unshocked)

    def turns(self, year_number: int) -> bool:
        """Whether some shock starts, ends or takes a new amount in that year. Steady growth is no turn."""
        if not year_number:
            return True
        years = slice(year_number - 1, year_number + 1)
        return any(
            np.diff(cells[years], axis=0).any()
            or (kind != "growth" and (cells[year_number] & (np.diff(amounts[years], axis=0)[0] != 0)).any())
            for changes in self.changes.values()
            for kind, cells, amounts, _ in changes
        )

    def idle_percents(self, unshocked: Callable[[Node], np.ndarray]) -> list[str]:
        """Warnings. ``unshocked`` gives what a variable would have been, in each solved period or in all."""
        return [
            f"{quantity.name!r} is zero, and a per-cent shock leaves it so. Use add or value."
            for quantity, changes in self.changes.items()
            for kind, cells, amounts, _ in changes
            if kind in IN_PERCENT and cells.any() and amounts.any()
            if not (cells & (unshocked(quantity.node) != 0)).any()
        ]

    def apply(self, quantity: Quantity, reference: np.ndarray, year_number: int) -> np.ndarray:
        """The variable's value in a year, given what it would have been."""
        if quantity in self.unsettled:
            return self._paths[quantity][year_number]
        return _shocked(self.changes.get(quantity, []), reference, year_number)


def compounded(growth: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return np.cumprod(np.where(cells, 1 + growth / 100, 1.0), axis=0)


def path_of(changes: Sequence[Change], unshocked: np.ndarray) -> np.ndarray:
    """A variable in each period, from what it would have been in the base year and in each period after."""
    if all(change.kind != "grows_at" for change in changes):
        return _shocked(changes, unshocked[1:], slice(None))
    path, gain = [unshocked[0]], np.ones(unshocked.shape[1:])
    for number, reference in enumerate(unshocked[1:]):
        value = _shocked(changes, reference * gain, number)
        for kind, cells, amounts, strength in changes:
            if kind == "grows_at":
                grown = (1 - strength) * value + strength * path[-1] * (1 + amounts[number] / 100)
                is_gained = cells[number] & (value != 0)
                gain = np.where(is_gained, gain * grown / np.where(is_gained, value, 1), gain)
                value = np.where(cells[number], grown, value)
        path.append(value)
    return np.array(path[1:])


def _shocked(changes: Sequence[Change], reference: np.ndarray, year_number: int | slice) -> np.ndarray:
    for change in changes:
        if change.kind == "growth":
            reference = reference * change.amounts[year_number] ** change.strength
    value = reference
    for kind, cells, amounts, strength in changes:
        amount = amounts[year_number]
        if kind == "percent":
            shocked = reference * (1 + strength * amount / 100)
        elif kind == "add":
            shocked = reference + strength * amount
        elif kind == "value":
            shocked = (1 - strength) * reference + strength * amount
        else:
            continue
        value = np.where(cells[year_number], shocked, value)
    return value


def _chosen(closure: Closure, shock: Shock, quantity: Quantity, amount: Any) -> tuple[Quantity, np.ndarray]:
    """What the shock falls on. An amount by label shocks the labels that it lists."""
    if quantity.role == "parameter":
        raise LabmodError("it is a parameter. Set it under the scenario's parameters instead.")
    listed = listed_labels(amount, quantity.axes)
    where = {**listed, **(shock.where or {})}
    chosen = closure.system.classification.mask(quantity.axes, where) & ~quantity.node.missing
    if not chosen.any():
        raise LabmodError("none of the cells that it picks exists in this model's data.")
    if closure.tied and (number := closure.total_of(quantity, chosen)) is not None:
        if listed:
            raise LabmodError("only its total is fixed, so the amount cannot vary by label.")
        return closure.tied.totals[number], np.ones((), bool)
    quantity = closure.given_as(quantity, chosen)
    if (endogenous := chosen & ~closure.is_fixed(quantity)).any():
        advice = "Fix it with a swap, or shock an exogenous variable."
        if any(tie.quantity is quantity and (tie.cells & chosen).any() for tie in closure.ties):
            advice = "A swap frees it as an instrument. To shock it, leave it out of that swap's free_where."
        if any(total.quantity is quantity for total in closure.totals):
            advice = "To shock its fixed total, give the shock the same where as the swap's fix_where."
        raise LabmodError(
            f"{quantity.axes.cells(quantity.name, endogenous)} is endogenous in this closure. {advice}"
        )
    return quantity, chosen


def _in_force(shock: Shock, chosen: np.ndarray, years: range | None) -> np.ndarray:
    if years is None:
        if shock.first_year is not None or shock.end is not None:
            what = "a start or an end" if shock.announced is None else "a year of announcement"
            raise LabmodError(f"it has {what}, but no years are being solved. Give years.")
        return chosen[None]
    first = years[0] if shock.first_year is None else shock.first_year
    last = years[-1] if shock.end is None else shock.end
    in_force = np.array([first <= year <= last for year in years])
    return in_force.reshape(-1, *[1] * chosen.ndim) & chosen


def _amounts(
    kind: str,
    amount: Any,
    quantity: Quantity,
    cells: np.ndarray,
    years: range | None,
    last_given: int | None = None,
) -> np.ndarray:
    unit = _PERCENT if kind in IN_PERCENT else quantity.unit
    amounts, given = laid_out(amount, quantity.axes, unit, years)
    if years and last_given and len(given) > 1:
        amounts, given = np.array(amounts), np.array(given)
        for row in range(last_given + 1 - years[0], len(years)):
            amounts[row], given[row] = (
                np.where(given[row], amounts[row], amounts[row - 1]),
                given[row] | given[row - 1],
            )
    for faulty, problem in (
        (
            ~given,
            "is missing for {}. Cover every label and year shocked, or narrow it with where, start and end.",
        ),
        (~np.isfinite(amounts), "is NaN or infinite for {}."),
    ):
        if faulty.any() and (faulty := faulty & cells).any():
            axes = quantity.axes
            if years is not None:
                axes = Axes(("year", *axes.dims), (np.array(years), *axes.labels))
            raise LabmodError(
                "the amount " + problem.format(axes.cells(quantity.name, faulty.reshape(axes.shape)))
            )
    return np.broadcast_to(amounts, (len(cells), *amounts.shape[1:]))
