"""Shorthand for declaring GEM's quantities, so that each equation takes a line or two."""

from typing import Any

import xarray as xr

import labmod as lm
from labmod.models.gem.schema import MONEY

VOLUME = "million EGP_1976"
PRICE = "EGP/EGP_1976"
WORLD_PRICE = "FCU/EGP_1976"


class Economy:
    """The model being built and its base data. What has been declared so far is an attribute, by name."""

    def __init__(self, model: lm.Model, base: xr.Dataset) -> None:
        self.model, self.base = model, base
        self._declared: dict[str, xr.DataArray] = {}

    def __getattr__(self, name: str) -> xr.DataArray:
        try:
            return self._declared[name]
        except KeyError:
            raise AttributeError(name) from None

    def parameter(self, name: str, base: Any, description: str, **options: Any) -> xr.DataArray:
        return self._keep(name, self.model.parameter(name, base, description=description, **options))

    def variable(self, name: str, base: Any, description: str, **options: Any) -> xr.DataArray:
        return self._keep(name, self.model.variable(name, base, description=description, **options))

    def exogenous(self, name: str, base: Any, description: str, **options: Any) -> xr.DataArray:
        return self._keep(name, self.model.exogenous(name, base, description=description, **options))

    def define(self, name: str, expression: Any, description: str, **options: Any) -> xr.DataArray:
        return self._keep(name, self.model.define(name, expression, description=description, **options))

    def value(self, name: str, expression: Any, description: str, *, signed: bool = False) -> xr.DataArray:
        """A flow at current prices."""
        return self.define(name, expression, description, units=MONEY, aggregate="sum", signed=signed)

    def volume(self, name: str, expression: Any, description: str, *, signed: bool = False) -> xr.DataArray:
        """A flow at the prices of 1976."""
        return self.define(name, expression, description, units=VOLUME, aggregate="sum", signed=signed)

    def _keep(self, name: str, array: xr.DataArray) -> xr.DataArray:
        self._declared[name] = array
        return array


def ratio(part: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    """A share or a rate in the base data; zero where there is nothing to take it of."""
    return (part / whole.where(whole != 0)).fillna(0)


def by_commodity(array: xr.DataArray) -> xr.DataArray:
    """Each sector makes the one commodity of its own name."""
    return array.reset_coords(drop=True).rename(sector="commodity")
