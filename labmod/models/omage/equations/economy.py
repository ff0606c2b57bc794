"""What OMAGE's blocks share besides their declared variables, and the units of its database."""

from typing import Any, NamedTuple

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.declaring import Economy, Money

PEGS = {"OMR": 0.3845}  # any other currency is measured in units of its base rate
PERSON = lm.unit("person")


class Use(NamedTuple):
    """One user's purchases, as the markets and the national accounts need them."""

    basic: xr.DataArray  # volume by commodity and source
    margins: xr.DataArray  # volume by margin
    taxes: xr.DataArray  # value by commodity
    vat: xr.DataArray  # the total of value added tax among them
    real_taxes: xr.DataArray  # the total, at the base year's rates and prices
    value: xr.DataArray  # the total at purchasers' prices
    volume: xr.DataArray  # and at those of the base year


class OmageEconomy(Economy):
    """The attributes below are steps in the algebra that are not reported, under the file that sets them."""

    # prices
    world_price: xr.DataArray  # the level of prices abroad, in the home currency
    domestic_price: xr.DataArray
    border_price: xr.DataArray  # of imports, before duty
    border_share: xr.DataArray  # of the duty-paid value of imports in the base year
    basic_price: xr.DataArray  # by commodity and source
    margin_price: xr.DataArray
    source_preference: xr.DataArray
    vat_paid: dict[str, xr.DataArray]  # by user: the rate that it cannot reclaim

    # labour_market and labour_demand
    population_index: xr.DataArray
    labour_offered: xr.DataArray  # to each market at the going employment rate, even one above 1
    labour_price: xr.DataArray  # what a unit of labour costs each sector
    wage_index: xr.DataArray  # by occupation, skill and citizenship
    occupation_choice: lm.CES
    citizenship_choice: lm.CES
    skill_mix: xr.DataArray  # each skill in a unit of labour, as an index
    pay_index: xr.DataArray  # of that mix
    head_count_index: xr.DataArray  # of that mix
    citizens_part: xr.DataArray  # of each sector's jobs
    levy_per_worker: xr.DataArray
    levy_paid: xr.DataArray

    # production
    output_index: xr.DataArray
    labour_index: xr.DataArray
    capital_index: xr.DataArray
    capital_price: xr.DataArray  # the rental, which is defined even where a sector has no capital

    # capital, national_accounts and government
    investment_value: xr.DataArray  # by sector
    duty_paid_imports: xr.DataArray  # a volume, by commodity
    government_net_income: xr.DataArray  # revenue, less what is handed back to the private sector

    def __init__(self, model: lm.Model, data: xr.Dataset, *, is_static: bool = False) -> None:
        self.is_static = is_static  # the core alone, on a plain ORANI-G database
        self.currency = currency = data.attrs.get("currency", "LCU")
        self.constant_currency = constant = f"{currency}_{data.attrs.get('base_year', 'base')}"
        units = Money(f"million {currency}", f"million {constant}", f"{currency}/{constant}")
        super().__init__(model, data, units)
        self.base_exchange_rate = PEGS.get(currency, 1.0)
        # A database from a recipe names its country. Any other keeps the names that scenarios of Oman use.
        is_named = "country" in data.attrs
        self.foreign_currency = "FCU" if is_named and currency not in PEGS else "USD"
        self.citizen, self.quota = ("citizen", "job_quota") if is_named else ("omani", "omanisation")
        # By user: purchases in the base year at purchasers' prices, those prices, and what is bought.
        self.base_purchases: dict[str, xr.DataArray] = {}
        self.purchaser_price: dict[str, xr.DataArray] = {}
        self.uses: dict[str, Use] = {}

    @property
    def is_citizen(self) -> xr.DataArray:
        """1 for the first citizenship, and 0 for any others."""
        return 1.0 * (self.data.citizenship == self.data.citizenship[0].item())

    @property
    def has_foreigners(self) -> bool:
        return self.data.sizes["citizenship"] > 1

    def base_volume(self, amount: xr.DataArray | float) -> xr.DataArray:
        """Money of the database, as a volume."""
        return amount * lm.unit(self.units.volume)

    def base_wage(self, wage_bill: xr.DataArray, jobs: xr.DataArray) -> xr.DataArray:
        """A wage bill of the database, for each of its jobs."""
        return self.base_volume(share(wage_bill, jobs)) / PERSON

    def base_ratio(self, amount: xr.DataArray, value: xr.DataArray) -> xr.DataArray:
        """Money of the database, over the base year's level of a value."""
        return amount * lm.unit(self.units.value) / self.model.base(value)

    def volume_index(self, volume: xr.DataArray, base: xr.DataArray) -> xr.DataArray:
        """A volume over its amount in the database, and zero where that is zero."""
        return volume * (share(xr.ones_like(base), base) / lm.unit(self.units.volume))

    def people(self, name: str, expression: xr.DataArray, description: str, **options: Any) -> xr.DataArray:
        return self.flow(name, expression, description, units="person", **options)

    def over_gdp(self, name: str, value: xr.DataArray, description: str) -> xr.DataArray:
        return self.define(
            f"{name}_ratio", value / self.gdp, f"{description} over GDP", units="percent", signed=True
        )
