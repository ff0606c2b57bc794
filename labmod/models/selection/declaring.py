"""What the blocks of both models share while they are declared."""

from typing import Any

import xarray as xr

from labmod.models.declaring import Declarer
from labmod.models.selection.tables import PRICE, VALUE, VOLUME


class Economy(Declarer):
    value_units, volume_units = VALUE, VOLUME

    def residual(self, name: str, gap: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        """An exogenous error term, at the value that makes its equation hold in the base year."""
        return self.exogenous(name, self.model.base(gap), description, signed=True, **options)

    def price(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        return self.define(name, expression, description, units=PRICE, **options)
