"""The linear expenditure system (Stone-Geary, Klein-Rubin)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from labmod.equations import graph
from labmod.equations.blocks.operands import Operands, guarded
from labmod.equations.recording import Recorded


class LES:
    """Households buy a subsistence basket, and spend what is left in fixed marginal shares.

    ``base_flows`` are base purchases; ``prices``, ``spending`` and ``population`` are taken relative to their
    base values. Income elasticities are rescaled to meet Engel's condition. ``frisch`` is minus the ratio of
    spending to its part above subsistence; with the defaults, demand is Cobb-Douglas.

    Attributes: ``demand``, ``subsistence`` and ``marginal_shares`` by good, at base prices; and by
    household ``equivalent_variation``, the change of spending at base prices that is worth as much as the
    change since the base. All amounts are in the units of ``base_flows``. ``income_elasticity`` may differ
    by good and household, and ``over`` names the dimension of goods.

    >>> basket = xr.DataArray([60.0, 40.0], {"commodity": ["Food", "Fuel"]})
    >>> with lm.Model("shopping") as m:
    ...     price = m.exogenous("price", xr.ones_like(basket))
    ...     demand = m.define("demand", lm.LES(basket, price, m.exogenous("spending", 100.0)).demand)
    >>> dear_fuel = lm.Scenario("dear_fuel", [lm.Shock("price", percent={"Fuel": 100})])
    >>> print(m.solve(dear_fuel)["demand"].sel(scenario="dear_fuel").values.round(3))
    [60. 20.]
    """

    def __init__(
        self,
        base_flows: Any,
        prices: Any,
        spending: Any,
        income_elasticity: Any = 1.0,
        frisch: Any = -1.0,
        over: str | Sequence[str] = "commodity",
        population: Any = 1.0,
    ) -> None:
        given = Operands(
            "LES",
            over,
            base_flows=base_flows,
            prices=prices,
            spending=spending,
            income_elasticity=income_elasticity,
            frisch=frisch,
            population=population,
        )
        prices, spending, income_elasticity, frisch, population = given.values
        for name, value in (("spending", spending), ("frisch", frisch), ("population", population)):
            given.require_one_for_each_nest(name, value)
        flows: Any = Recorded(given.flows.node)
        budget, marginal = given.sum(flows), flows * income_elasticity
        no_response = given.sum(marginal) == 0
        guards = [
            given.refuse(flows < 0, "the base flow is negative. Households cannot choose a negative amount."),
            given.refuse(frisch >= 0, "the Frisch parameter must be negative, such as -2."),
            given.refuse(no_response & (budget != 0), "every income elasticity is zero."),
            given.refuse(
                (_base(spending) == 0) & (budget != 0), "there are purchases, but base spending is zero."
            ),
        ]
        relative, _ = given.relative_prices(prices)
        shares = guarded(marginal / np.where(no_response, 1.0, given.sum(marginal)), *guards)
        subsistence = (flows + shares * budget / frisch) * _growth(population)
        above_subsistence = budget * _growth(spending) - given.sum(subsistence * relative)
        marginal_price = np.exp(given.sum(shares * np.log(relative)))
        equivalent = given.sum(subsistence) + above_subsistence / marginal_price - budget

        one = Recorded.one(given.flows.unit)
        self.marginal_shares = given.labelled(shares)
        self.subsistence = given.labelled(subsistence * one)
        self.demand = given.labelled((subsistence + shares * above_subsistence / relative) * one)
        self.equivalent_variation = given.labelled_by_nest(equivalent * one)


def _base(value: Recorded) -> Any:
    return Recorded(graph.filled(graph.base_of(value.node), 0.0))


def _growth(value: Recorded) -> Any:
    """The ratio to the base; zero for a household with nothing in the base."""
    base = _base(value)
    return Recorded(graph.filled(value.node, 0.0)) * np.where(base == 0, 0.0, 1 / base)
