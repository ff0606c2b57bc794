"""Capital that grows faster when it earns more, between a floor and a ceiling."""

from typing import Any

import numpy as np
import xarray as xr

from labmod.dims.labels import Axes
from labmod.equations.arrays import is_recorded
from labmod.equations.blocks.operands import Operands, guarded
from labmod.errors import LabmodError


class Accumulation:
    """MONASH's capital supply curve (Dixon and Rimmer 2002), calibrated to a base year.

    Growth is a logistic function of the *excess return*: the expected rate of return less the one at which
    capital grows at ``trend`` (by default, as in the base year). It cannot fall below minus ``depreciation``,
    so investment stays positive, nor rise above ``trend + headroom``. Near the trend, a point more of return
    gives ``sensitivity`` points more of growth. Rates are fractions a year.

    ``stock`` and ``investment`` are the base year's plain data. The rest may be expressions.

    >>> supply = lm.Accumulation(stock=100.0, investment=13.0, depreciation=0.08)
    >>> with lm.Model("capital", base_year=2020) as m:
    ...     excess_return = m.exogenous("excess_return", 0.0)
    ...     capital = m.variable("capital", 100.0, history=supply.previous_stock)
    ...     growth = m.define("growth", supply.growth(excess_return), history=supply.base_growth)
    ...     m.equation("accumulation", capital == m.lag(capital) * (1 + m.lag(growth)))
    >>> print(m.solve(years="2021:2022")["capital"].values.round(2))
    [[100.   105.   110.25]]
    """

    def __init__(
        self,
        stock: Any,
        investment: Any,
        depreciation: Any,
        *,
        trend: Any = None,
        headroom: Any = 0.2,
        sensitivity: Any = 1.0,
    ) -> None:
        if any(is_recorded(each) for each in (stock, investment, depreciation)):
            raise LabmodError(
                "Give Accumulation the base year's stock, investment and depreciation as plain data."
            )
        stock, investment, depreciation = (xr.DataArray(each) for each in (stock, investment, depreciation))
        _refuse("stock", ~(stock >= 0), "is negative or NaN")
        _refuse(
            "depreciation",
            ~((depreciation >= 0) & (depreciation < 1)),
            "must be a fraction from 0 to below 1",
        )
        _refuse(
            "investment",
            (stock > 0) & ~(investment > 0),
            "must be positive where there is a stock: the supply curve never reaches zero",
        )
        self._depreciation = depreciation
        # Where there is no stock, any growth serves that keeps the curve finite.
        self.base_growth = (investment / stock.where(stock > 0) - depreciation).fillna(0.05)
        self.previous_stock = stock / (1 + self.base_growth)

        trend = self.base_growth if trend is None else trend
        footroom = _positive("trend plus depreciation", trend + depreciation + (stock == 0))
        headroom, sensitivity = _positive("headroom", headroom), _positive("sensitivity", sensitivity)
        base_room = _positive(
            "the ceiling on growth (trend plus headroom) less the base year's growth",
            trend + headroom - self.base_growth + (stock == 0),
        )
        # This is footroom plus headroom, written so that the curve depends on the check above.
        self._range = base_room + self.base_growth + depreciation
        self._odds_at_trend = footroom / headroom
        self._steepness = sensitivity * self._range / (footroom * headroom)

    def growth(self, excess_return: Any) -> Any:
        """The rate at which capital grows, as a fraction a year, at a given ``excess_return``.

        >>> print(round(float(lm.Accumulation(100.0, 13.0, 0.08).growth(0.0)), 3))
        0.05
        """
        odds = self._odds_at_trend * np.exp(self._steepness * excess_return)
        return self._range / (1 + 1 / odds) - self._depreciation

    def excess_return(self, growth: Any) -> Any:
        """The inverse of `growth`: on ``base_growth``, it calibrates a base year that is off its trend.

        >>> print(round(float(lm.Accumulation(100.0, 13.0, 0.08).excess_return(0.051)), 3))
        0.001
        """
        gross = growth + self._depreciation
        return np.log(gross / (self._range - gross) / self._odds_at_trend) / self._steepness

    def investment(self, stock: Any, growth: Any) -> Any:
        """The investment that replaces a year's depreciation of ``stock``, and adds ``growth`` to it.

        >>> print(round(float(lm.Accumulation(100.0, 13.0, 0.08).investment(200.0, 0.02)), 3))
        20.0
        """
        return stock * (growth + self._depreciation)


def _positive(name: str, value: Any) -> Any:
    """The value, which must be positive now and under any scenario's parameters."""
    if not is_recorded(value):
        _refuse(name, ~(xr.DataArray(value) > 0), "must be positive")
        return value
    given = Operands("Accumulation", (), flows=1.0, value=value)
    guard = given.refuse(given.values[0] <= 0, f"{name} must be positive.")
    guard = guard._replace(message=f"in an Accumulation block {name} must be positive.")
    return given.labelled(guarded(given.values[0], guard))


def _refuse(name: str, faulty: xr.DataArray, problem: str) -> None:
    if faulty.any():
        raise LabmodError(f"Accumulation: {Axes.of(faulty).cells(name, faulty.values)} {problem}.")
