"""Capital and investment: each sector builds its own capital, faster when it earns more."""

from typing import NamedTuple

import xarray as xr

import labmod as lm
from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.prices import Prices, Purchases, Use
from labmod.models.omage.equations.production import Production


class Investment(NamedTuple):
    goods: Use
    value: xr.DataArray  # by sector
    base: xr.DataArray


def investment(
    basis: Basis, prices: Prices, made: Production, kept_after_tax: xr.DataArray | None
) -> Investment:
    """``kept_after_tax`` is the index of what investors keep of a rental, or None without dynamics."""
    m = basis.model
    purchases = Purchases(basis, prices, "investment")
    base = purchases.base.sum(["commodity", "source"])
    sourcing = purchases.sourcing()
    unit_cost = (share(purchases.base, base) * (sourcing * purchases.price)).sum(["commodity", "source"])
    asset_price = m.define(
        "asset_price",
        unit_cost + prices.foreign * (base == 0),
        description="Cost of a unit of new capital",
        weights="investment",
    )
    profitability = made.capital_rental / asset_price
    has_capital = basis.data.capital_rental > 0
    if kept_after_tax is None:
        capital, index = _given_capital(basis, profitability, has_capital)
    else:
        capital, index = _accumulated_capital(basis, profitability * kept_after_tax, has_capital, base)
    m.equation(
        "capital_market",
        made.capital_index == basis.index(capital),
        exists=has_capital,
        description="Each sector's capital is fully used",
    )
    # A sector that invests but pays no rentals has no return to guide it, and invests in step with output.
    index = index.fillna(0) + made.output_index * ~has_capital
    volume = basis.volume("investment", base * index * basis.million, "Investment by each sector")
    return Investment(purchases.use(sourcing * index), volume * asset_price, base)


def _accumulated_capital(
    basis: Basis, profitability: xr.DataArray, exists: xr.DataArray, base_investment: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    """Equation 6, with MONASH's capital supply curve under static expectations."""
    m, data = basis.model, basis.data
    # Growth in the base year is a poor guide to twenty years, so a baseline can let it fade.
    persistence = basis.shifter(
        "trend_persistence", "Weight of each sector's own past in its trend of capital growth"
    )
    common_trend = m.exogenous(
        "common_capital_trend",
        (data.capital_growth_trend * data.capital_stock).sum() / data.capital_stock.sum(),
        description="Trend of capital growth that sectors approach as their own past fades",
    )
    accumulation = lm.Accumulation(
        data.capital_stock,
        base_investment,
        data.depreciation_rate,
        trend=persistence * data.capital_growth_trend + (1 - persistence) * common_trend,
        headroom=basis.parameter("capital_growth_range"),
        sensitivity=basis.parameter("investment_sensitivity"),
    )
    capital = m.variable(
        "capital",
        data.capital_stock,
        units=basis.volume_units,
        description="Capital at the start of the year",
        exists=exists,
        aggregate="sum",
        history=accumulation.previous_stock,
    )

    # Recorded rentals hold rents and risk premiums far above the interest rate (see the paper's step 5).
    # Taking those as a fixed proportion leaves investors earning the interest rate in the base year.
    interest_rate = basis.parameter("real_interest_rate")
    gross_return = interest_rate + data.depreciation_rate
    expected_return = m.define(
        "expected_return",
        gross_return * profitability - data.depreciation_rate,
        description="Net rate of return that investors expect",
        signed=True,
        exists=exists,
        weights="capital",
    )
    required_return = m.exogenous(
        "required_return",
        interest_rate - accumulation.excess_return(accumulation.base_growth),
        description="Return at which capital grows at its trend",
        exists=exists,
        weights="capital",
    )
    growth = m.define(
        "capital_growth",
        accumulation.growth(expected_return - required_return),
        description="Growth of capital during the year",
        signed=True,
        exists=exists,
        weights="capital",
        history=accumulation.base_growth,
    )
    revision = basis.shifter("capital_revision", "Capital, relative to what last year left", "sector")
    m.equation(
        "capital_accumulation",
        capital == revision * m.lag(capital) * (1 + m.lag(growth)),
        exists=exists,
        description="Equation 6: last year's capital, less depreciation, plus last year's investment",
    )
    return capital, basis.index(accumulation.investment(capital, growth))


def _given_capital(
    basis: Basis, profitability: xr.DataArray, exists: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    """Without data on stocks, capital is measured by its rentals and investment follows profitability."""
    m = basis.model
    capital = m.exogenous(
        "capital",
        basis.data.capital_rental,
        units=basis.volume_units,
        description="Capital, measured by its rentals in the base year",
        exists=exists,
        aggregate="sum",
    )
    gross_return = m.define(
        "gross_return",
        profitability,
        description="Index of the gross rate of return",
        exists=exists,
        weights="capital",
    )
    elasticity = m.parameter(
        "investment_elasticity",
        2 / 3,
        bounds=(0, None),
        description="Response of investment to the gross return",
    )
    confidence = basis.shifter("investor_confidence", "Investment at a given return", "sector")
    return capital, basis.index(capital) * confidence * gross_return**elasticity
