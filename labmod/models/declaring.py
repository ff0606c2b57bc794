"""Shorthand for declaring a model on a database, so that each equation takes a line or two."""

from collections.abc import Callable
from typing import Any

import xarray as xr

import labmod as lm


class Declarer:
    """A model being declared, and its database. What has been declared is an attribute, by name.

    A declaration without `base` takes the database's array of that name, with its units and description,
    to which `symbol=` adds the paper's symbol. A subclass states its units of money.
    """

    value_units: str
    volume_units: str

    def __init__(self, model: lm.Model, data: xr.Dataset) -> None:
        # Groupings go to the model once: xarray would compare them in every operation.
        self.model, self.data = model, data.reset_coords(drop=True)
        self._declared: dict[str, xr.DataArray] = {}
        model.is_bundled = True
        for name, labels in data.coords.items():
            if name not in data.dims and labels.ndim == 1:
                self._declared[str(name)] = labels.reset_coords(drop=True)
                model.grouping(str(name), self._declared[str(name)])

    def __getattr__(self, name: str) -> xr.DataArray:
        try:
            return self.__dict__["_declared"][name]
        except KeyError:
            raise AttributeError(f"{name!r} is not declared yet") from None

    def parameter(self, name: str, base: Any = None, description: str = "", **options: Any) -> xr.DataArray:
        return self._declare(self.model.parameter, name, base, description, **options)

    def exogenous(self, name: str, base: Any = None, description: str = "", **options: Any) -> xr.DataArray:
        return self._declare(self.model.exogenous, name, base, description, **options)

    def variable(self, name: str, base: Any = None, description: str = "", **options: Any) -> xr.DataArray:
        return self._declare(self.model.variable, name, base, description, **options)

    def define(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        return self._declare(self.model.define, name, expression, description, **options)

    def flow(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        """A defined variable whose cells add up."""
        return self.define(name, expression, description, aggregate="sum", **options)

    def value(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        """A flow at current prices."""
        return self.flow(name, expression, description, units=self.value_units)

    def balance(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        """A value that may have either sign."""
        return self.flow(name, expression, description, units=self.value_units, signed=True)

    def volume(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        """A flow at the base year's prices."""
        return self.flow(name, expression, description, units=self.volume_units, **options)

    def ones(self, *dims: str) -> xr.DataArray:
        return xr.DataArray(1.0).expand_dims({dim: self.data.indexes[dim] for dim in dims}).copy()

    def _declare(
        self, declare: Callable[..., xr.DataArray], name: str, base: Any, description: str, **options: Any
    ) -> xr.DataArray:
        if base is None:
            base, symbol = self.data[name], options.pop("symbol", "")
            description = base.attrs["long_name"] + (f" ({symbol})" if symbol else "")
            options = {"units": base.attrs["units"], **options}
        self._declared[name] = declare(name, base, description=description, **options)
        return self._declared[name]
