"""Moves between states, such as ages, qualifications or regions, that neither make nor lose anyone."""

from typing import Any

import xarray as xr

from labmod.dims.labels import Axes
from labmod.equations.arrays import is_recorded
from labmod.errors import LabmodError, listing, suggestion

ROUNDING = 1e-6


class Transition:
    """One year's moves of a stock between the states along ``over``.

    ``rates`` is plain data: the share of those in each state of ``origin`` who are in each state of ``over``
    a year later. Both dimensions have the same labels, and any others (gender, say) are carried along. A row
    may sum to less than 1, and the rest die or leave; ``survival`` holds those sums.

    Give each kind of move its own Transition and apply one after another: their product is never formed.

    >>> ages = ["young", "old"]
    >>> rates = xr.DataArray([[0.9, 0.1], [0.0, 0.8]], {"previous_age": ages, "age": ages})
    >>> print(lm.Transition(rates, over="age", origin="previous_age").survival.values)
    [1.  0.8]
    """

    def __init__(self, rates: xr.DataArray, *, over: str, origin: str) -> None:
        self._over, self._origin = over, origin
        rates = _checked(rates, over, origin)
        stays = rates[origin] == rates[over]
        self._moving = rates * ~stays
        self._staying = (rates * stays).sum(origin)
        self.survival = self._as_state(rates.sum(over))

    def advance(self, stock: xr.DataArray, *, attraction: Any = None, entry: Any = None) -> xr.DataArray:
        """Where ``stock`` is a year later.

        ``attraction`` multiplies the odds of ending in each state, for those who stay as for those who move:
        a wage index raised to an elasticity, for instance. ``entry`` multiplies only the odds of moving in.
        Both are 1 at the given rates. Each row is then rescaled to its survival, so that they change where
        people go and never how many there are.

        >>> ages = ["young", "old"]
        >>> rates = xr.DataArray([[0.9, 0.1], [0.0, 0.8]], {"previous_age": ages, "age": ages})
        >>> ageing = lm.Transition(rates, over="age", origin="previous_age")
        >>> print(ageing.advance(xr.DataArray([100.0, 50.0], {"age": ages})).values)
        [90. 50.]
        """
        stayers, arrivals = self.split(stock, attraction=attraction, entry=entry)
        return stayers + arrivals

    def split(
        self, stock: xr.DataArray, *, attraction: Any = None, entry: Any = None
    ) -> tuple[xr.DataArray, xr.DataArray]:
        """The two parts of `advance`: those who stayed in each state, and those who moved into it.

        ``stock``, ``attraction`` and ``entry`` are as for `advance`.

        >>> ages = ["young", "old"]
        >>> rates = xr.DataArray([[0.9, 0.1], [0.0, 0.8]], {"previous_age": ages, "age": ages})
        >>> ageing = lm.Transition(rates, over="age", origin="previous_age")
        >>> stayed, moved = ageing.split(xr.DataArray([100.0, 50.0], {"age": ages}))
        >>> print(stayed.values, moved.values)
        [90. 40.] [ 0. 10.]
        """
        if self._over not in stock.dims:
            raise LabmodError(
                f"The stock has no dimension {self._over!r}. {suggestion(self._over, stock.dims)}"
            )
        stock = stock.fillna(0)
        if attraction is None and entry is None:
            return self._staying * stock, (self._moving * self._as_origin(stock)).sum(self._origin)

        attraction = 1.0 if attraction is None else attraction
        pull = attraction if entry is None else attraction * entry
        staying = self._staying * attraction
        odds = staying + self._as_state((self._moving * pull).sum(self._over))
        per_odds = stock * self.survival / (odds + (self.survival == 0))
        return staying * per_odds, pull * (self._moving * self._as_origin(per_odds)).sum(self._origin)

    def _as_origin(self, array: xr.DataArray) -> xr.DataArray:
        return array.reset_coords(drop=True).rename({self._over: self._origin})

    def _as_state(self, array: xr.DataArray) -> xr.DataArray:
        return array.reset_coords(drop=True).rename({self._origin: self._over})


def _checked(rates: xr.DataArray, over: str, origin: str) -> xr.DataArray:
    """The rates, with their origins in the order of their states."""
    if not isinstance(rates, xr.DataArray) or is_recorded(rates):
        raise LabmodError(
            "A Transition's rates must be a DataArray of plain data. To vary them in a scenario or a sweep, "
            "pass a variable or a parameter to advance() as attraction= or entry=."
        )
    for dim in (over, origin):
        if dim not in rates.indexes:
            raise LabmodError(
                f"The rates have no labelled dimension {dim!r}. {suggestion(dim, rates.indexes)}"
            )
    states = rates.indexes[over]
    if len(odd := states.symmetric_difference(rates.indexes[origin])):
        raise LabmodError(
            f"{over!r} and {origin!r} must have the same labels, but only one has {listing(odd)}."
        )
    rates = rates.reset_coords(drop=True).sel({origin: states.to_numpy()})
    if (faulty := ~(rates >= 0)).any():
        raise LabmodError(f"{Axes.of(rates).cells('rates', faulty.values)} is negative or NaN. Give a share.")
    if (excess := rates.sum(over) > 1 + ROUNDING).any():
        raise LabmodError(
            f"{Axes.of(excess).cells('rates', excess.values)} sums to more than 1 over {over!r}, which "
            "would make people. Give fractions, not percentages, and check that over= and origin= are the "
            "right way round."
        )
    return rates
