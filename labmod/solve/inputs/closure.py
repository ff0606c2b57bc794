"""A closure: which cells of which variables are exogenous."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from labmod.dims.labels import reordering, spread
from labmod.equations.declarations import Quantity, Relation
from labmod.equations.simplify import numbered
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, listing
from labmod.scenarios.definitions import Swap


class Closure:
    """The declared split between exogenous and endogenous, with swaps applied in order."""

    def __init__(self, system: EquationSystem, swaps: Iterable[Swap]) -> None:
        self.system = system
        self._fixed: dict[Quantity, np.ndarray] = {}  # only where it differs from the declaration
        self.swaps = tuple(swaps)
        self.counts: list[tuple[int, int]] = []  # the cells that each swap fixes and frees
        #: For each limit's partner, the cells that a swap has made ordinary unknowns, with the limit off.
        self.unlimited: dict[Quantity, np.ndarray] = {}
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
            fixed = self._move(swap.fix, swap.fix_where, to_fixed=True) if swap.fix else 0
            freed = 0
            if swap.free:
                freed = self._move(swap.free, swap.free_where, to_fixed=False, in_exchange=bool(swap.fix))
            self.counts.append((fixed, freed))
        self.key = tuple(
            frozenset((quantity.name, mask.tobytes()) for quantity, mask in masks.items())
            for masks in (self._fixed, self.unlimited)
        )

    def is_fixed(self, quantity: Quantity) -> np.ndarray:
        declared = np.broadcast_to(quantity.role == "exogenous", quantity.axes.shape)
        return self._fixed.get(quantity, declared)

    def targets(self) -> list[Quantity]:
        """The defined variables with a fixed cell, each of which adds an equation."""
        return [each for each, mask in self._fixed.items() if each.role == "defined" and mask.any()]

    def _move(
        self, name: str, where: Mapping[str, Any] | None, *, to_fixed: bool, in_exchange: bool = False
    ) -> int:
        what = f"Cannot {'fix' if to_fixed else 'free'} {name!r}"
        quantity = self.system.quantity(name)
        if quantity.role == "parameter":
            raise LabmodError(f"{what}: it is a parameter. Declare it with m.exogenous() to swap it.")
        try:
            cells = self.system.classification.mask(quantity.axes, where) & ~quantity.node.missing
        except LabmodError as error:
            raise LabmodError(f"{what}: {error}") from None
        if where and not cells.any():
            raise LabmodError(f"{what}: none of the cells picked exists in this model's data.")
        fixed = self.is_fixed(quantity)
        already = cells & (fixed == to_fixed)
        if quantity in self.unlimited and not to_fixed:
            # Freeing a fixed partner, and nothing else, switches its limit back on.
            already = already & self.unlimited[quantity]
            self.unlimited[quantity] = np.where(cells, in_exchange | ~fixed, self.unlimited[quantity])
        if already.any():
            state = "exogenous" if to_fixed else "endogenous"
            raise LabmodError(
                f"{what}: {quantity.axes.cells(name, already)} is already {state} in this closure."
            )
        self._fixed[quantity] = np.where(cells, to_fixed, fixed)
        return int(cells.sum())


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
