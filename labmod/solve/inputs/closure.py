"""A closure: which cells of which variables are exogenous."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import numpy as np

from labmod.dims.labels import reordering, spread
from labmod.equations.declarations import Quantity, Relation
from labmod.equations.simplify import numbered
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, listing
from labmod.scenarios.definitions import Swap
from labmod.solve.inputs.ties import Tie, TiedSystem, Total, tie_of


class Closure:
    """The declared split between exogenous and endogenous, with swaps applied in order."""

    def __init__(self, system: EquationSystem, swaps: Iterable[Swap]) -> None:
        self.system = system
        self._fixed: dict[Quantity, np.ndarray] = {}  # only where it differs from the declaration
        self.swaps = tuple(swaps)
        self.counts: list[tuple[int, int]] = []  # the cells that each swap fixes and frees
        #: For each limit's partner, the cells that a swap has made ordinary unknowns, with the limit off.
        self.unlimited: dict[Quantity, np.ndarray] = {}
        self.ties: list[Tie] = []
        self.totals: list[Total] = []
        self.tied: TiedSystem | None = None
        for limit in system.relations.values():
            if limit.partner:
                partner = system.quantities[limit.partner]
                self.unlimited[partner] = np.zeros(partner.axes.shape, bool)
            if limit.partner and limit.absent.any():
                # Where there is no limit, its shadow price has no equation and stays as declared.
                unpaired = np.ones(partner.node.value.size, bool)
                unpaired[partner_cells(limit, partner)[~limit.absent]] = False
                self._fixed[partner] = unpaired.reshape(partner.axes.shape)
        for swap in self.swaps:
            self.counts.append((self._fix(swap) if swap.fix else 0, self._free(swap) if swap.free else 0))
        self.key = tuple(
            frozenset((quantity.name, mask.tobytes()) for quantity, mask in masks.items())
            for masks in (self._fixed, self.unlimited)
        )

    def within(self, tied: TiedSystem) -> "Closure":
        """The same closure on the copy of the model that has its ties and totals."""
        closure = copy(self)
        closure.system, closure.tied = tied.system, tied
        closure._fixed = self._fixed | {total: np.ones((), bool) for total in tied.totals}
        return closure

    def is_fixed(self, quantity: Quantity) -> np.ndarray:
        declared = np.broadcast_to(quantity.role == "exogenous", quantity.axes.shape)
        return self._fixed.get(quantity, declared)

    def targets(self) -> list[Quantity]:
        """The defined variables with a fixed cell, each of which adds an equation."""
        return [each for each, mask in self._fixed.items() if each.role == "defined" and mask.any()]

    def _fix(self, swap: Swap) -> int:
        quantity, cells = self._picked("fix", str(swap.fix), swap.fix_where)
        if (original := self._original(quantity)) and not self.is_fixed(original)[cells].any():
            quantity = original
        if swap.fix_as:
            if self.is_fixed(quantity)[cells].all() or self.total_of(quantity, cells) is not None:
                raise LabmodError(f"Cannot fix the total of {quantity.name!r}: it is already exogenous.")
            self.totals.append(Total(quantity, cells))
            return 1
        self._move(quantity, cells, to_fixed=True)
        ties = [
            tie._replace(cells=tie.cells & ~cells) if tie.quantity is quantity else tie for tie in self.ties
        ]
        self.ties = [tie for tie in ties if tie.cells.any()]
        return int(cells.sum())

    def _free(self, swap: Swap) -> int:
        quantity, cells = self._picked("free", str(swap.free), swap.free_where)
        if swap.free_as is None and (number := self.total_of(quantity, cells)) is not None:
            del self.totals[number]
            return 1
        quantity = self.given_as(quantity, cells)
        if swap.free_as is not None:
            try:
                self.ties.append(tie_of(self.system, quantity, cells, swap.free_as, swap.free_where))
            except LabmodError as error:
                raise LabmodError(f"Cannot free {quantity.name!r}: {error}") from None
            cells = self.ties[-1].cells
        self._move(quantity, cells, to_fixed=False, in_exchange=bool(swap.fix))
        return int(cells.sum()) if swap.free_as is None else 1

    def total_of(self, quantity: Quantity, cells: np.ndarray) -> int | None:
        """Which of the fixed totals is over just these cells."""
        is_it = [each.quantity is quantity and (each.cells == cells).all() for each in self.totals]
        return is_it.index(True) if any(is_it) else None

    def given_as(self, quantity: Quantity, cells: np.ndarray) -> Quantity:
        """The variable itself; or, where it was exogenous and got a formula, what it was before."""
        original = self._original(quantity)
        return original if original and not self.is_fixed(quantity)[cells].any() else quantity

    def _original(self, quantity: Quantity) -> Quantity | None:
        return self.system.quantities.get(self.system.originals.get(quantity.name, ""))

    def _picked(self, verb: str, name: str, where: Mapping[str, Any] | None) -> tuple[Quantity, np.ndarray]:
        what = f"Cannot {verb} {name!r}"
        quantity = self.system.quantity(name)
        if quantity.role == "parameter":
            raise LabmodError(f"{what}: it is a parameter. Declare it with m.exogenous() to swap it.")
        try:
            cells = self.system.classification.mask(quantity.axes, where) & ~quantity.node.missing
        except LabmodError as error:
            raise LabmodError(f"{what}: {error}") from None
        if where and not cells.any():
            picked = quantity.axes.cells(name, self.system.classification.mask(quantity.axes, where))
            raise LabmodError(f"{what}: none of the cells picked exists in this model's data: {picked}.")
        return quantity, cells

    def _move(
        self, quantity: Quantity, cells: np.ndarray, *, to_fixed: bool, in_exchange: bool = False
    ) -> None:
        fixed = self.is_fixed(quantity)
        already = cells & (fixed == to_fixed)
        if quantity in self.unlimited and not to_fixed:
            # Freeing a fixed partner, and nothing else, switches its limit back on.
            already = already & self.unlimited[quantity]
            self.unlimited[quantity] = np.where(cells, in_exchange | ~fixed, self.unlimited[quantity])
        if already.any():
            verb, state = ("fix", "exogenous") if to_fixed else ("free", "endogenous")
            raise LabmodError(
                f"Cannot {verb} {quantity.name!r}: {quantity.axes.cells(quantity.name, already)} is already "
                f"{state} in this closure."
            )
        self._fixed[quantity] = np.where(cells, to_fixed, fixed)


def partner_cells(limit: Relation, partner: Quantity) -> np.ndarray:
    """For each cell of a limit, the flat position of the cell that it pairs with."""
    own, wanted = partner.axes, limit.axes
    if set(own.dims) != set(wanted.dims):
        raise LabmodError(
            f"The limit {limit.name!r} runs over {listing(wanted.dims) or 'no dimension'}, "
            f"so {partner.name!r} must too."
        )
    cells = numbered(own.shape)
    for axis, dim in enumerate(own.dims):
        positions = reordering(dim, wanted.labels[wanted.dims.index(dim)], own.labels[axis])
        cells = cells if positions is None else cells.take(positions, axis)
    return spread(cells, own.dims, wanted.dims)
