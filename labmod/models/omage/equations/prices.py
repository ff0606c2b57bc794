"""Basic prices, and the margins and taxes that turn them into what each user pays."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.basis import FOREIGN_CURRENCY, Basis

USERS = ("intermediate", "investment", "household", "export", "government")
ARMINGTON_USERS = USERS[:3]
PEGS = {"OMR": 0.3845}  # any other currency is measured in units of its base rate


class Prices:
    """Producers' prices, world prices, and the tax instruments that all users share."""

    def __init__(self, basis: Basis) -> None:
        m, data = basis.model, basis.data
        self.base_exchange_rate = PEGS.get(basis.currency, 1.0)
        self.exchange_rate = m.exogenous(
            "exchange_rate",
            self.base_exchange_rate,
            units=f"{basis.currency}/{FOREIGN_CURRENCY}",
            description="Exchange rate, the numeraire",
        )
        world_prices = basis.shifter("world_prices", "Level of all prices abroad")
        self.foreign = basis.unit_price * basis.index(self.exchange_rate) * world_prices

        self.is_produced = data.make.sum("sector") > 0
        price = m.variable(
            "price",
            basis.ones("commodity"),
            units=basis.price_units,
            description="Basic price of the domestic commodity",
            exists=self.is_produced,
            weights="commodity_output",
        )
        # A commodity that nobody makes has no flows either, so any price serves.
        self.domestic = price.fillna(0) + self.foreign * ~self.is_produced

        self.is_domestic = data.source == "domestic"
        by_sectors = (data.intermediate_basic + data.investment_basic).sum("sector")
        at_home = by_sectors + data.household_basic + data.government_basic + data.stocks_basic
        duty_paid = at_home.sel(source="imported", drop=True)
        self.border_share = 1 - share(data.tariff, duty_paid)
        self.tariff_rate = m.exogenous(
            "tariff_rate", share(data.tariff, duty_paid - data.tariff), description="Rate of import duty"
        )
        self.border = self.foreign * basis.shifter("import_price", "World price of imports", "commodity")
        imported = self.border * self.border_share * (1 + self.tariff_rate)
        self.basic = self.domestic * self.is_domestic + imported * ~self.is_domestic

        self.is_margin = 1.0 * (data.commodity == data.margin)
        self.margin = (self.is_margin * self.domestic).sum("commodity")

        by_user = basis.ones("commodity").expand_dims(user=pd.Index(USERS), axis=1).copy()
        self.tax_scale = m.exogenous(
            "tax_scale", by_user, description="Scale of the base year's net taxes and subsidies on purchases"
        )
        self.added_tax = m.exogenous(
            "added_tax",
            0 * by_user,
            description="Further tax on purchases, as a fraction of their basic value",
        )
        self.armington = m.parameter(
            "armington",
            xr.concat(
                [data[f"{user}_armington"] for user in ARMINGTON_USERS],
                pd.Index(ARMINGTON_USERS, name="buyer"),
            ),
            description="Substitution between domestic and imported goods",
        )
        preference = basis.shifter("import_preference", "Preference for imports")
        by_commodity = basis.shifter(
            "commodity_import_preference", "Preference for imports, by good", "commodity"
        )
        self.source_preference = 1.0 * self.is_domestic + preference * by_commodity * ~self.is_domestic


class Use(NamedTuple):
    """One user's purchases, as the markets and the national accounts need them."""

    basic: xr.DataArray  # volume by commodity and source
    margins: xr.DataArray  # volume by margin
    taxes: xr.DataArray  # value by commodity
    real_taxes: xr.DataArray  # the total, at the base year's rates and prices
    value: xr.DataArray  # the total at purchasers' prices
    volume: xr.DataArray  # and at those of the base year


class Purchases:
    """One column of Figure 1: a user's basic flows with their margins and taxes."""

    def __init__(self, basis: Basis, prices: Prices, user: str) -> None:
        self._basis, self._prices, self._user = basis, prices, user
        self._basic, self._margins, self._taxes = (
            basis.data[f"{user}_{part}"] for part in ("basic", "margin", "tax")
        )
        self._basic_price = prices.basic if "source" in self._basic.dims else prices.domestic
        self._tax_scale = prices.tax_scale.sel(user=user, drop=True)
        self._added_tax = prices.added_tax.sel(user=user, drop=True)

        self.base = self._basic + self._margins.sum("margin") + self._taxes
        tax_share = share(self._taxes, self.base)
        margin_share = share(self._margins, self.base)
        basic_share = 1 - tax_share - margin_share.sum("margin")
        goods = (basic_share * (1 + self._added_tax) + tax_share * self._tax_scale) * self._basic_price
        self.price = goods + (margin_share * prices.margin).sum("margin")

    def sourcing(self) -> xr.DataArray:
        """Each source's use per unit of the Armington composite, as an index.

        A change of preference moves buyers along their isoquant, so that to first order it costs nothing.
        """
        elasticity = self._prices.armington.sel(buyer=self._user, drop=True)
        return lm.CES(
            self.base, self.price / self._prices.source_preference, elasticity, over="source"
        ).intensity

    def use(self, index: xr.DataArray) -> Use:
        """What follows when each flow is ``index`` times its base."""
        million = self._basis.million

        def total(base: xr.DataArray, *kept: str) -> xr.DataArray:
            return (base * index).sum([dim for dim in base.dims if dim not in kept]) * million

        basic = total(self._basic, "commodity", "source")
        base_taxes = total(self._taxes, "commodity", "source")
        margins = total(self._margins, "margin")
        taxes = (base_taxes * self._tax_scale + basic * self._added_tax) * self._basic_price
        value = (basic * self._basic_price + taxes).sum() + (margins * self._prices.margin).sum()
        if "source" in taxes.dims:
            taxes = taxes.sum("source")
        else:
            basic = basic * self._prices.is_domestic
        real_taxes = base_taxes.sum()
        return Use(basic, margins, taxes, real_taxes, value, basic.sum() + margins.sum() + real_taxes)
