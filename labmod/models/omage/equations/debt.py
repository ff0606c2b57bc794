"""A stock of debt, the government's or the nation's (sections 1.6.3 and 1.6.4).

Debt at the end of a year is that at its start plus the year's borrowing. It is carried to the next year in
foreign currency, so that the exchange rate is a pure numeraire.
"""

import xarray as xr

from labmod.models.omage.equations.economy import OmageEconomy


class Debt:
    """Declared in two steps, because the year's borrowing includes interest on the ``opening`` stock."""

    def __init__(self, e: OmageEconomy, name: str, base: xr.DataArray, description: str) -> None:
        self._economy, self._name, self._base, self._description = e, name, base, description
        self._abroad = f"million {e.foreign_currency}"
        self._carried = e.variable(
            f"opening_{name}",
            base / e.base_exchange_rate,
            f"{description} at the start of the year",
            units=self._abroad,
            signed=True,
        )
        self.opening = self._carried * e.exchange_rate

    def close(self, borrowing: xr.DataArray) -> xr.DataArray:
        """Declare the stock at the end of the year, and return its ratio to GDP."""
        e, m, name, description = self._economy, self._economy.model, self._name, self._description
        closing = e.define(
            name,
            self.opening + borrowing,
            f"{description} at the end of the year",
            units=e.units.value,
            signed=True,
            history=self._base,
        )
        revision = e.exogenous(
            f"{name}_revision", 0.0, f"{description} taken on outside the accounts", units=self._abroad
        )
        m.equation(
            f"{name}_carried",
            self._carried == m.lag(closing) / m.lag(e.exchange_rate) + revision,
            description=f"{description} at the start of the year is that at the end of the last",
        )
        return e.over_gdp(name, closing, description)
