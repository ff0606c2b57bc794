"""What every block starts from: the model being declared, its database and the units of its money."""

from functools import cached_property

import xarray as xr

import labmod as lm
from labmod.models.declaring import Declarer

FOREIGN_CURRENCY = "USD"


class Basis(Declarer):
    def __init__(self, m: lm.Model, data: xr.Dataset) -> None:
        super().__init__(m, data)
        self.currency = data.attrs.get("currency", "LCU")
        self.constant_currency = f"{self.currency}_{data.attrs.get('base_year', 'base')}"
        self.value_units = f"million {self.currency}"
        self.volume_units = f"million {self.constant_currency}"
        self.price_units = f"{self.currency}/{self.constant_currency}"

    @cached_property
    def million(self) -> xr.DataArray:
        """Makes a volume of the database's plain numbers. Multiply by it after summing, which is cheaper."""
        return self.model.parameter(
            "volume_unit", 1.0, units=self.volume_units, bounds=(1, 1), description="Unit of volumes"
        )

    @cached_property
    def unit_price(self) -> xr.DataArray:
        return self.model.parameter(
            "price_unit", 1.0, units=self.price_units, bounds=(1, 1), description="Unit of prices"
        )

    @cached_property
    def person(self) -> xr.DataArray:
        return self.model.parameter(
            "head_count_unit", 1.0, units="person", bounds=(1, 1), description="Unit of head counts"
        )

    def zeros(self, *dims: str) -> xr.DataArray:
        return 0 * self.ones(*dims)

    def shifter(self, name: str, description: str, *dims: str) -> xr.DataArray:
        """An exogenous factor that is 1 in the base year."""
        return self.model.exogenous(name, self.ones(*dims), description=description)

    def of_gdp(self, name: str, value: xr.DataArray, gdp: xr.DataArray, description: str) -> xr.DataArray:
        return self.model.define(
            f"{name}_ratio", value / gdp, units="percent", description=f"{description} over GDP", signed=True
        )

    def people(
        self, name: str, expression: xr.DataArray, description: str, exists: xr.DataArray | None = None
    ) -> xr.DataArray:
        return self.model.define(
            name, expression, units="person", description=description, aggregate="sum", exists=exists
        )

    def base_ratio(self, amount: xr.DataArray, value: xr.DataArray) -> xr.DataArray:
        """An amount of the database over the base year's level of a value."""
        return amount * self.million * self.unit_price / self.model.base(value)

    def index(self, expression: xr.DataArray) -> xr.DataArray:
        return expression / self.model.base(expression)
