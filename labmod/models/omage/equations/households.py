"""Households: Klein-Rubin demands for Armington composites, out of a share of their income."""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.prices import Prices, Purchases, Use


class Households:
    """Declared in steps, because wages depend on consumer prices and spending depends on income."""

    def __init__(self, basis: Basis, prices: Prices) -> None:
        self._basis = basis
        self._purchases = purchases = Purchases(basis, prices, "household")
        self.cpi = basis.model.define(
            "cpi",
            (purchases.base / purchases.base.sum() * purchases.price).sum(),
            description="Consumer price index, of the base year's basket",
        )
        self.spending = basis.model.variable(
            "consumption", purchases.base.sum(), units=basis.value_units, description="Household consumption"
        )

    def buy(self, population_index: xr.DataArray) -> Use:
        basis, purchases, m = self._basis, self._purchases, self._basis.model
        base = purchases.base.sum("source")
        sourcing = purchases.sourcing()
        price = m.define(
            "consumer_price",
            (share(purchases.base, base) * sourcing * purchases.price).sum("source") + self.cpi * (base == 0),
            description="Price that households pay",
            weights="household_demand",
        )
        preferences = lm.LES(
            base * basis.million,
            price,
            self.spending,
            income_elasticity=basis.parameter("expenditure_elasticity"),
            frisch=basis.parameter("frisch"),
            over="commodity",
            population=population_index,
        )
        # A new taste for one good is paid for by all goods alike, so that the budget still holds.
        wanted = preferences.demand * basis.shifter(
            "household_taste", "Households' taste for a good", "commodity"
        )
        demand = basis.volume(
            "household_demand",
            wanted * (self.spending / (wanted * price).sum()),
            "Household consumption of each good",
        )
        return purchases.use(sourcing * (demand / basis.million * share(basis.ones("commodity"), base)))

    def spend(self, income: xr.DataArray) -> None:
        basis = self._basis
        propensity = basis.shifter("propensity_to_consume", "Households' propensity to consume")
        basis.model.equation(
            "consumption_function",
            basis.index(self.spending) == propensity * basis.index(income),
            description="Households spend a given share of their income",
        )
