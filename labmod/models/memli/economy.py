"""What MEMLI's blocks share while the model is declared."""

from typing import Any

import xarray as xr

import labmod as lm
from labmod.models.memli.schema import PRICE


class Economy:
    """The model, its database, and as attributes the variables declared so far."""

    def __init__(self, model: lm.Model, data: xr.Dataset) -> None:
        # Groupings go to the model once, not with every array, so that sectors can be renamed commodities.
        groupings = [str(name) for name in data.coords if name not in data.dims]
        self.model, self.data = model, data.drop_vars(groupings)
        self._declared: dict[str, xr.DataArray] = {}
        for name in groupings:
            self._declared[name] = data[name].reset_coords(drop=True)
            model.grouping(name, self._declared[name])
        self._declared["base_price"] = self.amount("base_price", 1.0, PRICE, "Every price index in 1985")

    def __getattr__(self, name: str) -> xr.DataArray:
        try:
            return self.__dict__["_declared"][name]
        except KeyError:
            raise AttributeError(f"{name!r} is not declared yet") from None

    def parameter(self, name: str, symbol: str) -> None:
        """A parameter that the database holds under the same name."""
        self._from_database(self.model.parameter, name, symbol, {})

    def given(self, name: str, symbol: str, **options: Any) -> None:
        """An exogenous variable that the database holds under the same name."""
        self._from_database(self.model.exogenous, name, symbol, options)

    def exogenous(self, name: str, base: Any, description: str, **options: Any) -> None:
        self._declared[name] = self.model.exogenous(name, base, description=description, **options)

    def variable(self, name: str, base: Any, description: str, **options: Any) -> None:
        self._declared[name] = self.model.variable(name, base, description=description, **options)

    def define(self, name: str, expression: Any, description: str, **options: Any) -> None:
        self._declared[name] = self.model.define(name, expression, description=description, **options)

    def flow(self, name: str, expression: Any, description: str, **options: Any) -> None:
        """A defined variable whose cells add up."""
        self.define(name, expression, description, aggregate="sum", **options)

    def ones(self, dim: str) -> xr.DataArray:
        return xr.DataArray(1.0, coords=[self.data[dim]])

    def amount(self, name: str, base: Any, units: str, description: str) -> xr.DataArray:
        """Base-year data with its units."""
        return self.model.parameter(name, base, units=units, description=description)

    def _from_database(self, declare: Any, name: str, symbol: str, options: dict[str, Any]) -> None:
        array = self.data[name]
        description = f"{array.long_name} ({symbol})"
        self._declared[name] = declare(name, array, units=array.units, description=description, **options)


def by_sector(array: xr.DataArray) -> xr.DataArray:
    """Each sector makes the commodity of its own name, and no other."""
    return array.rename(commodity="sector")


def by_commodity(array: xr.DataArray) -> xr.DataArray:
    return array.rename(sector="commodity")
