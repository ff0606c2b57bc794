"""CES and CET nests in calibrated share form: every price is a ratio to its base value."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from labmod.equations.blocks.operands import Operands, guarded
from labmod.equations.recording import Recorded

_NEAR_ONE = 0.05


class _Nest:
    _SIGN = 1.0

    def __init__(self, base_flows: Any, prices: Any, elasticity: Any, over: str | Sequence[str]) -> None:
        self._given = given = Operands(
            type(self).__name__, over, base_flows=base_flows, prices=prices, elasticity=elasticity
        )
        flows: Any = Recorded(given.flows.node)
        prices, elasticity = given.values
        given.require_one_for_each_nest("the elasticity", elasticity)
        elasticity = elasticity.to((), "use this as an elasticity")
        total, is_empty = given.sum(flows), given.sum(abs(flows)) == 0
        guards = [
            given.refuse(elasticity < 0, "the elasticity is negative. Give its absolute value."),
            given.refuse(
                (flows < 0) & (elasticity != 0),
                "the base flow is negative, which only fixed coefficients (elasticity 0) allow.",
            ),
            given.refuse(
                (total == 0) & (flows != 0), "the base flows add up to zero, so they have no shares."
            ),
        ]
        relative, priced = given.relative_prices(prices)
        self._shares = flows / np.where(is_empty, 1.0, total)

        # An empty nest weighs its prices equally, so that its own price still moves with the numeraire.
        count = given.sum(priced * 1.0)
        even = np.where(count > 0, priced, 1.0) / np.where(count > 0, count, given.sum(np.ones(priced.shape)))
        weights = guarded(np.where(is_empty, even, self._shares), *guards)  # type: ignore[arg-type]

        sigma, log_prices = self._SIGN * elasticity, np.log(relative)
        # Near Cobb-Douglas, expm1 and log1p keep every digit, and a tiny exponent gives the limit itself.
        exponent = np.where(sigma == 1, 1e-30, 1 - sigma)
        log_index = (
            np.where(
                abs(exponent) < _NEAR_ONE,
                np.log1p(given.sum(weights * np.expm1(exponent * log_prices))),
                np.log(given.sum(weights * relative**exponent)),
            )
            / exponent
        )
        index = np.where(sigma == 0, given.sum(weights * relative), np.exp(log_index))
        self._intensity = (index / relative) ** sigma
        #: The composite's price: 1 in the base, in the units of the prices.
        self.price = given.labelled_by_nest(index * Recorded.one(prices.unit))

    @cached_property
    def intensity(self) -> xr.DataArray:
        """Each flow per unit of the composite, as a ratio to the base."""
        return self._given.labelled(self._intensity)

    @cached_property
    def shares(self) -> xr.DataArray:
        """Each flow's share of its nest in the base; zero throughout an empty nest."""
        return self._given.labelled(self._shares)


class CES(_Nest):
    """Least-cost choice among the inputs along ``over``, with a constant elasticity of substitution.

    ``base_flows`` are values in the base; ``prices`` is any expression, and is taken relative to its base
    value. The elasticity may differ between nests, and may be 0 (Leontief) or 1 (Cobb-Douglas).
    ``elasticity`` is a number, a parameter or an array. Attributes: ``price`` is that of the composite,
    and is 1 in the base; ``intensity`` is each input for a unit of composite, as a ratio to the base; and
    ``shares`` are the inputs' shares in the base.

    >>> pay = xr.DataArray([50.0, 50.0], {"factor": ["labour", "capital"]})
    >>> with lm.Model("costs") as m:
    ...     wage = m.exogenous("wage", xr.ones_like(pay))
    ...     cost = m.define("cost", lm.CES(pay, wage, elasticity=1, over="factor").price)
    >>> dearer = lm.Scenario("dearer", [lm.Shock("wage", percent={"labour": 21})])
    >>> print(m.solve(dearer)["cost"].values.round(3))  # the baseline, then the scenario
    [1.  1.1]
    """

    def demand(self, composite: Any) -> xr.DataArray:
        """The inputs that make ``composite``, all measured at base prices.

        >>> pay = xr.DataArray([60.0, 40.0], {"factor": ["labour", "capital"]})
        >>> with lm.Model("hiring") as m:
        ...     nest = lm.CES(pay, m.exogenous("wage", xr.ones_like(pay)), 0.8, over="factor")
        ...     hired = m.define("hired", nest.demand(200))
        >>> print(m.solve()["hired"].values.round(3))
        [[120.  80.]]
        """
        return self.shares * self.intensity * composite


class CET(_Nest):
    """Revenue-maximising choice among the outputs along ``over``. The elasticity is given as positive.

    ``base_flows``, ``prices``, ``elasticity`` and ``over`` are as for ``CES``, and so are the attributes.

    >>> sales = xr.DataArray([50.0, 50.0], {"market": ["home", "abroad"]})
    >>> with lm.Model("sales") as m:
    ...     price = m.exogenous("price", xr.ones_like(sales))
    ...     revenue = m.define("revenue", lm.CET(sales, price, elasticity=0, over="market").price)
    >>> boom = lm.Scenario("boom", [lm.Shock("price", percent={"abroad": 20})])
    >>> print(m.solve(boom)["revenue"].values.round(3))
    [1.  1.1]
    """

    _SIGN = -1.0

    def supply(self, composite: Any) -> xr.DataArray:
        """The outputs into which ``composite`` is turned, all measured at base prices.

        >>> sales = xr.DataArray([70.0, 30.0], {"market": ["home", "abroad"]})
        >>> with lm.Model("sales") as m:
        ...     nest = lm.CET(sales, m.exogenous("price", xr.ones_like(sales)), 2, over="market")
        ...     sold = m.define("sold", nest.supply(200))
        >>> print(m.solve()["sold"].values.round(3))
        [[140.  60.]]
        """
        return self.shares * self.intensity * composite
