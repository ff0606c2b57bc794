"""What every block starts from: the model being declared, its database and the units of its money."""

from functools import cached_property

import xarray as xr

import labmod as lm

FOREIGN_CURRENCY = "USD"
# The nests and the capital supply curve check their own parameters.
_BOUNDS = dict.fromkeys(
    ("wage_adjustment", "occupation_supply_elasticity", "skill_acquisition_elasticity"), (0, None)
)


class Basis:
    def __init__(self, m: lm.Model, data: xr.Dataset) -> None:
        self.m = m
        # Groupings are declared once, below: xarray would compare them in every operation.
        self.data = data.reset_coords(drop=True)
        for name, labels in data.coords.items():
            if name not in data.dims and labels.ndim == 1:
                m.grouping(str(name), labels.reset_coords(drop=True))

        self.currency = data.attrs.get("currency", "LCU")
        self.constant_currency = f"{self.currency}_{data.attrs.get('base_year', 'base')}"
        self.value_units = f"million {self.currency}"
        self.volume_units = f"million {self.constant_currency}"
        self.price_units = f"{self.currency}/{self.constant_currency}"

    @cached_property
    def million(self) -> xr.DataArray:
        """Makes a volume of the database's plain numbers. Multiply by it after summing, which is cheaper."""
        return self.m.parameter(
            "volume_unit", 1.0, units=self.volume_units, bounds=(1, 1), description="Unit of volumes"
        )

    @cached_property
    def unit_price(self) -> xr.DataArray:
        return self.m.parameter(
            "price_unit", 1.0, units=self.price_units, bounds=(1, 1), description="Unit of prices"
        )

    @cached_property
    def person(self) -> xr.DataArray:
        return self.m.parameter(
            "head_count_unit", 1.0, units="person", bounds=(1, 1), description="Unit of head counts"
        )

    def ones(self, *dims: str) -> xr.DataArray:
        return xr.DataArray(1.0).expand_dims({dim: self.data.indexes[dim] for dim in dims}).copy()

    def zeros(self, *dims: str) -> xr.DataArray:
        return 0 * self.ones(*dims)

    def parameter(self, name: str) -> xr.DataArray:
        """An array of the database that a scenario's ``parameters`` may replace."""
        array = self.data[name]
        return self.m.parameter(
            name, array, bounds=_BOUNDS.get(name, (None, None)), description=array.attrs.get("long_name", "")
        )

    def shifter(self, name: str, description: str, *dims: str) -> xr.DataArray:
        """An exogenous factor that is 1 in the base year."""
        return self.m.exogenous(name, self.ones(*dims), description=description)

    def value(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        return self.m.define(
            name, expression, units=self.value_units, description=description, aggregate="sum"
        )

    def balance(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        """A value that may have either sign."""
        return self.m.define(
            name, expression, units=self.value_units, description=description, aggregate="sum", signed=True
        )

    def of_gdp(self, name: str, value: xr.DataArray, gdp: xr.DataArray, description: str) -> xr.DataArray:
        return self.m.define(
            f"{name}_ratio", value / gdp, units="percent", description=f"{description} over GDP", signed=True
        )

    def volume(self, name: str, expression: xr.DataArray, description: str) -> xr.DataArray:
        return self.m.define(
            name, expression, units=self.volume_units, description=description, aggregate="sum"
        )

    def people(
        self, name: str, expression: xr.DataArray, description: str, exists: xr.DataArray | None = None
    ) -> xr.DataArray:
        return self.m.define(
            name, expression, units="person", description=description, aggregate="sum", exists=exists
        )

    def base_ratio(self, amount: xr.DataArray, value: xr.DataArray) -> xr.DataArray:
        """An amount of the database over the base year's level of a value."""
        return amount * self.million * self.unit_price / self.m.base(value)

    def index(self, expression: xr.DataArray) -> xr.DataArray:
        return expression / self.m.base(expression)


def share(part: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    """The ratio of two arrays of data, and zero where there is nothing to divide by."""
    return (part / whole.where(whole != 0)).fillna(0)
