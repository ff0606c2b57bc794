"""A stock of debt that grows by each year's borrowing."""

import xarray as xr

from labmod.models.omage.equations.basis import FOREIGN_CURRENCY, Basis
from labmod.models.omage.equations.prices import Prices


class Debt:
    """Carried from year to year in foreign currency, so that the exchange rate is a pure numeraire."""

    def __init__(self, basis: Basis, prices: Prices, name: str, base: xr.DataArray, description: str) -> None:
        self._basis, self._name, self._base, self._description = basis, name, base, description
        self._exchange_rate = prices.exchange_rate
        self._units = f"million {FOREIGN_CURRENCY}"
        self._carried = basis.model.variable(
            f"opening_{name}",
            base / prices.base_exchange_rate,
            units=self._units,
            description=f"{description} at the start of the year",
            signed=True,
        )
        self.opening = self._carried * prices.exchange_rate

    def close(self, borrowing: xr.DataArray, gdp: xr.DataArray) -> xr.DataArray:
        """Declare the stock at the end of the year, and return its ratio to GDP."""
        m, name, description = self._basis.model, self._name, self._description
        closing = m.define(
            name,
            self.opening + borrowing,
            units=self._basis.value_units,
            description=f"{description} at the end of the year",
            signed=True,
            history=self._base,
        )
        revision = m.exogenous(
            f"{name}_revision",
            0.0,
            units=self._units,
            description=f"{description} taken on outside the accounts",
        )
        m.equation(
            f"{name}_carried",
            self._carried == m.lag(closing) / m.lag(self._exchange_rate) + revision,
            description=f"{description} at the start of the year is that at the end of the last",
        )
        return self._basis.of_gdp(name, closing, gdp, description)
