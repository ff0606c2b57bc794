"""What households buy, and how well off that leaves them."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.standard import buyers
from labmod.models.standard.economy import VOLUME, StandardEconomy


def declare_demand(e: StandardEconomy, spending: xr.DataArray, base_budget: xr.DataArray) -> None:
    """One linear expenditure system over marketed commodities and the activities' own products."""
    m, sam = e.model, e.sam
    base_rate = e.rate(sam.consumption_tax, sam.consumption + sam.fixed_consumption, "tax on consumption")
    e.exogenous(
        "consumption_tax_rate",
        base_rate,
        "Tax on a household's purchases, on top of the sales tax, as a fraction",
        weights="consumption",
    )
    consumer_price = buyers.consumer_prices(e).where(e.is_sold) / (1 + base_rate)

    def goods(marketed: xr.DataArray, own: xr.DataArray) -> xr.DataArray:
        own = own.assign_coords(sector=[f"{label} at home" for label in sam.sector.values])
        parts = [marketed.rename(commodity="good"), own.rename(sector="good")]
        return xr.concat(parts, "good")

    def part(array: xr.DataArray, dim: str, start: int) -> xr.DataArray:
        chosen = array.isel(good=start + np.arange(sam.sizes[dim]))
        return chosen.rename(good=dim).assign_coords({dim: sam[dim].values})

    everyone = e.ones("household")
    base_basket = e.parameter(
        "base_basket",
        goods(sam.consumption * (1 + base_rate), sam.home_consumption),
        "Households' consumption in the SAM",
        units=VOLUME["units"],
    )
    # A negative purchase, such as sales of scrap, cannot be a share of the budget.
    fixed = e.parameter(
        "fixed_consumption",
        sam.fixed_consumption * (1 + base_rate),
        "Households' negative purchases in the SAM, which stay as they are",
        units=VOLUME["units"],
    )
    income_elasticity = e.parameter(
        "income_elasticity",
        e.ones("commodity") * everyone,
        "Elasticity of a household's purchases with respect to its spending",
    )
    home_income_elasticity = e.parameter(
        "home_income_elasticity", e.ones("sector") * everyone, "The same for home consumption"
    )
    frisch = e.parameter("frisch", -everyone, "Minus the ratio of spending to spending above subsistence")
    elasticities = goods(income_elasticity, home_income_elasticity)
    free_spending = spending - (fixed * consumer_price).sum("commodity")
    les = lm.LES(
        base_basket,
        goods(consumer_price, e.output_price * everyone),
        free_spending,
        income_elasticity=elasticities,
        frisch=frisch,
        over="good",
        population=e.population,
    )
    demand = les.demand.fillna(0)
    consumption = e.volume(
        "consumption", part(demand, "commodity", 0) + fixed, "A household's purchases of a commodity (QH, 33)"
    )
    e.volume(
        "home_consumption",
        part(demand, "sector", sam.sizes["commodity"]),
        "A household's consumption of its own output (QHA, 34)",
    )
    e.volume(
        "household_consumption",
        consumption.sum("commodity") + e.home_consumption.sum("sector"),
        "Real consumption of a household, bought and home-made",
    )
    e.volume(
        "equivalent_variation",
        les.equivalent_variation,
        "The gift, at base prices, that a household would value as much as the change",
        signed=True,
    )
    e.define(
        "welfare",
        100 * (1 + e.equivalent_variation / e.base_spending) / e.index(e.population),
        "Welfare: equivalent spending a person at base prices, 100 in the base",
        exists=base_budget > 0,
        weights="base_spending",
    )

    # Engel's condition rescales the income elasticities that are given, so those in use are reported.
    mean_elasticity = (base_basket * elasticities).sum("good")
    m.caution(
        abs(mean_elasticity - base_basket.sum("good")) > 0.1 * base_basket.sum("good"),
        "Income elasticities must average 1 over a budget, and were rescaled by more than a tenth to do so: "
        "see income_elasticity_in_use.",
    )
    is_bought = sam.consumption > 0
    marginal_share = part(les.marginal_shares, "commodity", 0)
    e.define(
        "income_elasticity_in_use",
        marginal_share * free_spending / (consumer_price * consumption),
        "Elasticity of a household's purchases with respect to its spending, at the solution",
        exists=is_bought,
        weights="consumption",
    )
    e.define(
        "price_elasticity_in_use",
        (1 - marginal_share) * part(les.subsistence, "commodity", 0) / consumption - 1,
        "Elasticity of a household's purchases with respect to their own price, at given spending",
        exists=is_bought,
        weights="consumption",
    )
    e.price_index(
        "household_price",
        spending / e.household_consumption,
        "Average price of a household's consumption",
        weights="household_consumption",
    )

    weights = sam.consumption * (1 + base_rate)
    m.equation(
        "consumer_prices",
        e.cpi == (weights / weights.sum() * consumer_price).sum(),
        description="The CPI weighs prices by households' base purchases (9)",
    )
    before_tax = consumption / (1 + base_rate)
    e.household_purchases = before_tax
    e.paid["consumption"] = 1.0 * (sam.fixed_consumption == 0) * e.price * before_tax
    e.paid["fixed_consumption"] = e.price * fixed / (1 + base_rate)
    buyers.collect_taxes_on_consumers(e, before_tax)
    e.paid["home_consumption"] = e.output_price * e.home_consumption
