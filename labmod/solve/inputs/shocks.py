"""A scenario's shocks, checked against the model and ready to apply in any year."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from labmod.dims import units
from labmod.dims.labels import Axes
from labmod.equations.declarations import Quantity
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError
from labmod.scenarios.definitions import Shock
from labmod.solve.inputs.amounts import laid_out
from labmod.solve.inputs.closure import Closure

_PERCENT: units.Unit = (("percent", 1.0),)


class _Change(NamedTuple):
    kind: str
    cells: np.ndarray  # over years (one row if there are none) and the variable's axes
    amounts: np.ndarray
    strength: float


class Shocks:
    """``strengths`` scales each shock, from 0 (none of it) to 1 (all), to split a result among them."""

    def __init__(
        self,
        system: EquationSystem,
        closure: Closure,
        shocks: Sequence[Shock],
        years: range | None,
        strengths: Sequence[float] | None = None,
    ) -> None:
        self.changes: dict[Quantity, list[_Change]] = defaultdict(list)
        for shock, strength in zip(shocks, strengths or [1.0] * len(shocks), strict=True):
            quantity = system.quantity(shock.variable)
            try:
                cells = _cells(system, closure, shock, quantity, years)
                amounts = _amounts(shock, quantity, cells, years)
                for earlier in self.changes[quantity]:
                    same_kind = (earlier.kind == "growth") == (shock.kind == "growth")
                    if same_kind and (twice := (earlier.cells & cells).any(axis=0)).any():
                        raise LabmodError(
                            f"{quantity.axes.cells(quantity.name, twice)} has another shock as well. "
                            "Narrow one of them with where, start or end."
                        )
            except LabmodError as error:
                raise LabmodError(f"The shock to {shock.variable!r}: {error}") from None
            if shock.kind == "growth":
                if (cells & (amounts < -100)).any():
                    raise LabmodError(
                        f"The shock to {shock.variable!r}: growth cannot be below -100 per cent."
                    )
                amounts = np.cumprod(np.where(cells, 1 + amounts / 100, 1.0), axis=0)
            self.changes[quantity].append(_Change(shock.kind, cells, amounts, strength))

    def idle_percents(self, unshocked: Callable[[Node], np.ndarray]) -> list[str]:
        """Warnings. ``unshocked`` gives what a variable would have been, in each solved period or in all."""
        return [
            f"{quantity.name!r} is zero, and a per-cent shock leaves it so. Use add or value."
            for quantity, changes in self.changes.items()
            for kind, cells, amounts, _ in changes
            if kind in ("percent", "growth") and cells.any() and amounts.any()
            if not (cells & (unshocked(quantity.node) != 0)).any()
        ]

    def apply(self, quantity: Quantity, reference: np.ndarray, year_number: int) -> np.ndarray:
        """The variable's value in a year, given what it would have been."""
        changes = self.changes.get(quantity, [])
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


def _cells(
    system: EquationSystem, closure: Closure, shock: Shock, quantity: Quantity, years: range | None
) -> np.ndarray:
    if quantity.role == "parameter":
        raise LabmodError("it is a parameter. Set it under the scenario's parameters instead.")
    chosen = system.classification.mask(quantity.axes, shock.where) & ~quantity.node.missing
    if not chosen.any():
        raise LabmodError("none of the cells that it picks exists in this model's data.")
    if (endogenous := chosen & ~closure.is_fixed(quantity)).any():
        raise LabmodError(
            f"{quantity.axes.cells(quantity.name, endogenous)} is endogenous in this closure. "
            "Fix it with a swap, or shock an exogenous variable."
        )
    if years is None:
        if shock.start is not None or shock.end is not None:
            raise LabmodError("it has a start or an end, but no years are being solved. Give years.")
        return chosen[None]
    first = years[0] if shock.start is None else shock.start
    last = years[-1] if shock.end is None else shock.end
    in_force = np.array([first <= year <= last for year in years])
    return in_force.reshape(-1, *[1] * chosen.ndim) & chosen


def _amounts(shock: Shock, quantity: Quantity, cells: np.ndarray, years: range | None) -> np.ndarray:
    unit = _PERCENT if shock.kind in ("percent", "growth") else quantity.unit
    amounts, given = laid_out(shock.amount, quantity.axes, unit, years)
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
