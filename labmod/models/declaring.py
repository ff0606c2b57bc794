"""How every bundled model is declared on its database, so that each equation takes a line or two."""

from collections.abc import Callable
from typing import Any, NamedTuple

import xarray as xr

import labmod as lm


class Money(NamedTuple):
    """The units in which a model measures values, volumes at the base year's prices, and price indices."""

    value: str
    volume: str
    price: str


class Economy:
    """A model being declared, and its database: the one object that a block of equations is given.

    What has been declared is an attribute, by name. A declaration without `base` takes the database's array
    of that name, with its units and description, to which `symbol=` adds the paper's symbol. A model whose
    blocks share more than what they declare lists that in a subclass.
    """

    def __init__(self, model: lm.Model, data: xr.Dataset, units: Money) -> None:
        # Groupings go to the model once: xarray would compare them in every operation.
        self.model, self.data, self.units = model, data.reset_coords(drop=True), units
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

    def shifter(self, name: str, description: str, *dims: str) -> xr.DataArray:
        """An exogenous factor that is 1 in the base year."""
        return self.exogenous(name, self.ones(*dims), description)

    def residual(self, name: str, gap: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        """An exogenous error term, at the value that makes its equation hold in the base year."""
        return self.exogenous(name, self.model.base(gap), description, signed=True, **options)

    def flow(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        """A defined variable whose cells add up."""
        return self.define(name, expression, description, aggregate="sum", **options)

    def value(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        """A flow at current prices."""
        return self.flow(name, expression, description, units=self.units.value)

    def balance(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        """A value that may have either sign."""
        return self.flow(name, expression, description, units=self.units.value, signed=True)

    def volume(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        """A flow at the base year's prices."""
        return self.flow(name, expression, description, units=self.units.volume, **options)

    def price_index(
        self, name: str, expression: xr.DataArray, description: str, **options: Any
    ) -> xr.DataArray:
        """A defined price, which turns a volume into a value."""
        return self.define(name, expression, description, units=self.units.price, **options)

    def index(self, expression: xr.DataArray) -> xr.DataArray:
        """An expression over its own value in the base year."""
        return expression / self.model.base(expression)

    def ones(self, *dims: str) -> xr.DataArray:
        return xr.DataArray(1.0).expand_dims({dim: self.data.indexes[dim] for dim in dims}).copy()

    def zeros(self, *dims: str) -> xr.DataArray:
        return 0 * self.ones(*dims)

    def _declare(
        self, declare: Callable[..., xr.DataArray], name: str, base: Any, description: str, **options: Any
    ) -> xr.DataArray:
        if base is None:
            base, symbol = self.data[name], options.pop("symbol", "")
            description = base.attrs["long_name"] + (f" ({symbol})" if symbol else "")
            options = {"units": base.attrs["units"], **options}
        self._declared[name] = declare(name, base, description=description, **options)
        return self._declared[name]
