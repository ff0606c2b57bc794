"""Capital by sector from year to year. New capital goes where it earns most, by IFPRI's rule.

The rule is that of Thurlow (2004), "A dynamic computable general equilibrium model for South Africa".
"""

import xarray as xr

from labmod.models.expectations import foreseen_earnings
from labmod.models.standard.economy import StandardEconomy


def declare_capital(e: StandardEconomy) -> None:
    m, sam = e.model, e.sam
    is_capital = e.employs & sam.factor.isin(e.ledger.accounts("capital"))
    has_capital = is_capital.any("factor")
    in_use = e.factor_demand.where(is_capital).sum("factor")

    depreciation = e.parameter(
        "depreciation_rate", 0.05 * e.ones("sector"), "Share of capital that wears out a year", bounds=(0, 1)
    )
    base_growth = e.parameter(
        "base_capital_growth", 0.03, "Growth of capital that the SAM's investment brings", bounds=(0, None)
    )
    # A SAM holds no stocks. They are in proportion to rents, and as large as its investment can keep growing.
    stock_per_rent = m.base(e.real_investment) / (m.base(in_use) * (base_growth + depreciation)).sum()
    capital = e.volume("capital", stock_per_rent * in_use, "Capital stock of a sector", exists=has_capital)
    e.price_index(
        "capital_price",
        (e.paid["investment"] + e.paid["investment_tax"]).sum() / e.real_investment,
        "Price of new capital",
    )
    e.define(
        "gross_return",
        e.paid["factor_payment"].where(is_capital).sum("factor") / (e.capital_price * capital),
        "Rents over the value of a sector's capital, before depreciation",
        weights="capital",
    )

    new_capital = e.volume(
        "sector_investment",
        _investment_shares(e, _expected_return(e, depreciation, has_capital)) * e.real_investment,
        "Fixed investment in a sector, which adds to next year's capital",
    )
    next_year = e.factor_demand.where(is_capital) * (1 - depreciation + (new_capital / capital).fillna(0))
    # Every closure fixes this over years, and then frees each sector's rent. One period leaves it free.
    e.define(
        "capital_shift",
        e.factor_demand / m.lag(next_year, history=m.base(e.factor_demand).where(is_capital)),
        "Capital in use over what last year left: 0.9 for a year destroys a tenth",
        exists=is_capital,
        weights="factor_demand",
    )


def _expected_return(e: StandardEconomy, depreciation: xr.DataArray, exists: xr.DataArray) -> xr.DataArray:
    """Investors expect this year's return to last, unless they have foresight."""
    discount_rate = e.parameter(
        "investor_discount_rate",
        0.05,
        "Real rate at which investors with foresight discount",
        bounds=(0, None),
    )
    earnings = foreseen_earnings(e, e.index(e.gross_return), (1 - depreciation) / (1 + discount_rate), exists)
    return e.define(
        "expected_return",
        e.model.base(e.gross_return) * earnings,
        "The gross return that investors expect",
        weights="capital",
    )


def _investment_shares(e: StandardEconomy, expected_return: xr.DataArray) -> xr.DataArray:
    """A sector's share of capital, raised by its return above the mean. None takes capital out."""
    mobility = e.parameter(
        "capital_mobility", 2.0, "Response of a sector's share of investment to its return", bounds=(0, None)
    )
    mean_return = (expected_return * e.capital).sum() / e.capital.sum()
    attraction = e.capital * (1 + mobility * (expected_return / mean_return - 1)).clip(min=0)
    return attraction / attraction.sum()
