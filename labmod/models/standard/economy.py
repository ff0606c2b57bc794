"""What the blocks of equations share: the SAM's flows, the units, and the variables declared so far."""

from typing import TYPE_CHECKING, Any

import xarray as xr

import labmod as lm
from labmod.errors import LabmodError, listing
from labmod.models.standard.ledger import Ledger
from labmod.models.standard.supply import NOISE

# A SAM does not state its unit. LCU is whatever that is; FCU is foreign money worth one LCU in the base.
VALUE: dict[str, Any] = {"units": "LCU", "aggregate": "sum"}
VOLUME: dict[str, Any] = {"units": "LCU_base", "aggregate": "sum"}
BALANCE: dict[str, Any] = VALUE | {"signed": True}  # a net amount, which may turn negative
FOREIGN: dict[str, Any] = {"units": "FCU", "aggregate": "sum"}
PRICE = "LCU/LCU_base"
WORLD_PRICE = "FCU/LCU_base"


class Economy:
    """The model being declared. A block sets attributes for the variables that later blocks use.

    `sam` holds each flow's value in the SAM, and `paid` gathers the same flows as expressions of the model.
    """

    def __init__(self, model: lm.Model, ledger: Ledger) -> None:
        self.model = model
        self.ledger = ledger
        self.sam = ledger.flows()
        self.paid: dict[str, xr.DataArray] = {}

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

        def __setattr__(self, name: str, value: Any) -> None: ...

    def each(self, dim: str, value: float = 1.0) -> xr.DataArray:
        """The same number for every label of a dimension."""
        return xr.full_like(self.sam[dim], value, dtype=float).rename(None)

    def rate(self, part: xr.DataArray, whole: xr.DataArray, what: str) -> xr.DataArray:
        """A ratio of base flows, zero where both are. A flow with nothing to be a share of is refused."""
        baseless = (part != 0) & (whole == 0)
        if baseless.any():
            cells = baseless.to_series().loc[lambda found: found].index if baseless.ndim else ["all"]
            raise LabmodError(
                f"In {self.ledger.source}, the {what} of {listing(cells)} cannot be calibrated: "
                "the flow that it should be a share of is zero. Move it to another cell, or merge accounts."
            )
        return part / whole.where(whole != 0, 1)


def net(gross: xr.DataArray, deductions: xr.DataArray) -> xr.DataArray:
    """A difference of base flows, exactly zero where only the noise of arithmetic is left."""
    rest = gross - deductions
    return rest.where(abs(rest) > NOISE * abs(gross), 0)


def by_name(dim: str, **arrays: xr.DataArray) -> xr.DataArray:
    """Arrays side by side along a new dimension, as a nest takes them."""
    return xr.concat(list(arrays.values()), xr.DataArray(list(arrays), dims=dim, name=dim))
