"""Capital and investment (sections 1.1.1 and 1.6.1).

Capital belongs to a sector, and this year's stock is last year's, less depreciation, plus last year's
investment. A sector's stock grows faster than its trend when the return that investors expect, after tax,
exceeds the one that they require. New capital is made of domestic and imported goods, at least cost.
Within a year a sector can work its stock harder or let some stand idle, which the paper does not allow.
"""

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.expectations import foreseen_earnings
from labmod.models.omage.equations.economy import OmageEconomy
from labmod.models.omage.equations.prices import buy, sourcing


def investment(e: OmageEconomy) -> None:
    m = e.model
    basket, price = e.base_purchases["investment"], e.purchaser_price["investment"]
    base = basket.sum(["commodity", "source"])
    sources = sourcing(e, "investment")
    unit_cost = (share(basket, base) * (sources * price)).sum(["commodity", "source"])
    asset_price = e.define(
        "asset_price",
        unit_cost + e.world_price * (base == 0),
        "Cost of a unit of new capital",
        weights="investment",
    )
    profitability = e.capital_price / asset_price
    has_capital = e.data.capital_rental > 0
    if e.is_static:
        index = _given_capital(e, profitability, has_capital)
        in_use = e.index(e.capital)
    else:
        utilisation = _utilisation(e, profitability, has_capital)
        after_tax = profitability * utilisation * e.index(1 - e.capital_tax_rate)
        index = _accumulated_capital(e, after_tax, has_capital, base)
        in_use = e.index(e.capital) * utilisation
    m.equation(
        "capital_market",
        e.capital_index == in_use,
        exists=has_capital,
        description="Each sector hires the services that its capital gives",
    )
    # A sector that invests but pays no rentals has no return to guide it, and invests in step with output.
    index = index.fillna(0) + e.output_index * ~has_capital
    volume = e.volume("investment", e.base_volume(base) * index, "Investment by each sector")
    e.investment_value = volume * asset_price
    buy(e, "investment", sources * index)


def _utilisation(e: OmageEconomy, profitability: xr.DataArray, exists: xr.DataArray) -> xr.DataArray:
    """Extra shifts when capital earns more, and idle plant when it earns less.

    Without this, a sector that is nearly all capital can meet a little more demand only at a far higher
    rental. Investors take that rental to last, and build too much, and so the years swing ever more widely.
    Wells and fields are worked to capacity whatever the price, so the response is less where land earns more.
    """
    data = e.data
    elasticity = e.parameter(
        "utilisation_elasticity",
        0.2 * share(data.capital_rental, data.capital_rental + data.land_rental) ** 2,
        "Response of the use of capital to its rental",
        bounds=(0, None),
    )
    return e.define(
        "capital_utilisation",
        profitability**elasticity,
        "Use of each unit of capital, as an index",
        exists=exists,
        weights="capital",
    )


def _accumulated_capital(
    e: OmageEconomy, profitability: xr.DataArray, exists: xr.DataArray, base_investment: xr.DataArray
) -> xr.DataArray:
    """Equation 6, with MONASH's capital supply curve: investment's index."""
    m, data = e.model, e.data
    # Growth in the base year is a poor guide to twenty years, so a baseline can let it fade.
    persistence = e.shifter(
        "trend_persistence", "Weight of each sector's own past in its trend of capital growth"
    )
    common_trend = e.exogenous(
        "common_capital_trend",
        (data.capital_growth_trend * data.capital_stock).sum() / data.capital_stock.sum(),
        "Trend of capital growth that sectors approach as their own past fades",
    )
    accumulation = lm.Accumulation(
        data.capital_stock,
        base_investment,
        data.depreciation_rate,
        trend=persistence * data.capital_growth_trend + (1 - persistence) * common_trend,
        headroom=e.parameter("capital_growth_range"),
        sensitivity=e.parameter("investment_sensitivity"),
    )
    capital = e.variable(
        "capital",
        data.capital_stock,
        "Capital at the start of the year",
        units=e.units.volume,
        exists=exists,
        aggregate="sum",
        history=accumulation.previous_stock,
    )

    # Recorded rentals hold rents and risk premiums far above the interest rate (see the paper's step 5).
    # Taking those as a fixed proportion leaves investors earning the interest rate in the base year.
    interest_rate = e.parameter("real_interest_rate")
    gross_return = interest_rate + data.depreciation_rate
    # Later earnings are set against today's price of new capital, and both are at today's consumer prices.
    real_price = e.index(e.asset_price / e.cpi)
    patience = (1 - data.depreciation_rate) / (1 + interest_rate)
    expected = foreseen_earnings(e, profitability * real_price, patience, exists) / real_price
    expected_return = e.define(
        "expected_return",
        gross_return * expected - data.depreciation_rate,
        "Net rate of return that investors expect",
        signed=True,
        exists=exists,
        weights="capital",
    )
    required_return = e.exogenous(
        "required_return",
        interest_rate - accumulation.excess_return(accumulation.base_growth),
        "Return at which capital grows at its trend",
        exists=exists,
        weights="capital",
    )
    growth = e.define(
        "capital_growth",
        accumulation.growth(expected_return - required_return),
        "Growth of capital during the year",
        signed=True,
        exists=exists,
        weights="capital",
        history=accumulation.base_growth,
    )
    revision = e.exogenous(
        "capital_revision", e.ones("sector"), "Capital, relative to what last year left", exists=exists
    )
    m.equation(
        "capital_accumulation",
        capital == revision * m.lag(capital) * (1 + m.lag(growth)),
        exists=exists,
        description="Equation 6: last year's capital, less depreciation, plus last year's investment",
    )
    return e.index(accumulation.investment(capital, growth))


def _given_capital(e: OmageEconomy, profitability: xr.DataArray, exists: xr.DataArray) -> xr.DataArray:
    """Without data on stocks, capital is measured by its rentals and investment follows profitability."""
    capital = e.exogenous(
        "capital",
        e.data.capital_rental,
        "Capital, measured by its rentals in the base year",
        units=e.units.volume,
        exists=exists,
        aggregate="sum",
    )
    gross_return = e.define(
        "gross_return", profitability, "Index of the gross rate of return", exists=exists, weights="capital"
    )
    elasticity = e.parameter(
        "investment_elasticity", 2 / 3, "Response of investment to the gross return", bounds=(0, None)
    )
    confidence = e.shifter("investor_confidence", "Investment at a given return", "sector")
    return e.index(capital) * confidence * gross_return**elasticity
