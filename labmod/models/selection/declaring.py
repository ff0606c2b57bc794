"""Short forms for the kinds of declaration that both models make again and again."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

import labmod as lm

from .tables import PRICE, VALUE, VOLUME


@dataclass(frozen=True)
class Declarer:
    m: lm.Model
    data: xr.Dataset

    def parameter(self, name: str, **options: Any) -> xr.DataArray:
        """The database's array of this name, with its units and description."""
        return self.m.parameter(name, self.data[name], **self._described(name), **options)

    def exogenous(self, name: str, **options: Any) -> xr.DataArray:
        return self.m.exogenous(name, self.data[name], **self._described(name), **options)

    def variable(self, name: str, **options: Any) -> xr.DataArray:
        return self.m.variable(name, self.data[name], **self._described(name), **options)

    def residual(self, name: str, gap: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        """An exogenous error term, at the value that makes its equation hold in the base year."""
        return self.m.exogenous(name, self.m.base(gap), description=description, signed=True, **options)

    def value(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        return self.m.define(name, expression, units=VALUE, description=description, aggregate="sum")

    def balance(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        """A value that may have either sign."""
        return self.m.define(
            name, expression, units=VALUE, description=description, aggregate="sum", signed=True
        )

    def volume(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        return self.m.define(name, expression, units=VOLUME, description=description, aggregate="sum")

    def price(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        return self.m.define(name, expression, units=PRICE, description=description, **options)

    def _described(self, name: str) -> dict[str, Any]:
        return {"units": self.data[name].attrs["units"], "description": self.data[name].attrs["long_name"]}
