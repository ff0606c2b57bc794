"""The accounts with the rest of the world (section 1.6.4), as in Table 9.

The current account is the trade balance, plus net income from abroad, less what foreign workers and others
send out. A deficit adds to net foreign liabilities, and a surplus builds up assets. The same flows lead from
GDP to the nation's disposable income, and what the government does not keep of that is the private sector's.
"""

import xarray as xr

from labmod.models.arrays import share
from labmod.models.omage.equations.debt import Debt
from labmod.models.omage.equations.economy import OmageEconomy

# Oman's recorded remittances exceed its foreign workers' whole pay, so some must come out of other incomes.
MOST_REMITTED = 0.7
# With the real rate of interest, this gives what a portfolio earns.
WORLD_INFLATION = 0.02


def foreign_accounts(e: OmageEconomy) -> None:
    m, data = e.model, e.data

    def from_abroad(name: str, description: str) -> xr.DataArray:
        return e.world_price * e.exogenous(name, data[name], description, units=e.units.volume)

    liabilities = Debt(e, "net_foreign_liabilities", data.net_foreign_liabilities, "Net foreign liabilities")
    primary_income = e.balance(
        "net_primary_income",
        from_abroad("foreign_compensation", "Real net wages from abroad")
        - _investment_income_paid(e, liabilities.opening),
        "Net primary income from abroad",
    )
    foreigners_pay = e.wage_bill.isel(citizenship=slice(1, None)).sum()
    remittance_rate = e.exogenous(
        "remittance_rate",
        e.base_ratio(-data.remittances, foreigners_pay).clip(0, MOST_REMITTED) if e.has_foreigners else 0.0,
        "Share of foreign workers' pay that they send abroad",
    )
    from_pay = remittance_rate * foreigners_pay
    other_rate = e.exogenous(
        "other_remittance_ratio",
        e.base_ratio(-data.remittances, e.gdp) - m.base(from_pay / e.gdp),
        "Other net private transfers sent abroad, over GDP",
    )
    transfers = e.balance(
        "net_current_transfers",
        from_abroad("foreign_grants", "Real net grants from abroad") - from_pay - other_rate * e.gdp,
        "Net current transfers from abroad",
    )
    current_account = e.balance(
        "current_account", e.trade_balance + primary_income + transfers, "Current account balance"
    )
    e.over_gdp("current_account", current_account, "Current account balance")
    liabilities.close(-current_account)

    gni = e.value("gni", e.gdp_income + primary_income, "Gross national income")
    gndi = e.value("gndi", gni + transfers, "Gross national disposable income")
    private_income = e.value("private_income", gndi - e.government_net_income, "Private disposable income")

    private_spending = (
        e.uses["household"].value + e.fixed_investment + e.uses["stocks"].value - e.government_investment
    )
    m.identity(
        "saving_finances_investment", private_income + e.budget_balance == private_spending + current_account
    )


def _investment_income_paid(e: OmageEconomy, liabilities: xr.DataArray) -> xr.DataArray:
    """Net investment income paid abroad, which in the paper is one rate on all net liabilities.

    That rate is high because it is mostly the profit of foreign oil companies. Here their stake earns its
    share of the surplus, whatever that turns out to be, and grows with the sector's capital. The other
    holdings of the base year keep its rate, and grow with GDP. All else is lent or borrowed at a market rate.
    """
    m, data = e.model, e.data
    base_rate = data.foreign_interest_rate
    rate = e.exogenous("foreign_interest_rate", base_rate, "Return paid on net foreign liabilities")
    owned = e.parameter(
        "foreign_surplus_share",
        _share_of_resource_surplus(data),
        "Foreigners' share of a sector's private operating surplus",
        bounds=(0, 1),
    )
    surplus = (1 - e.government_surplus_share) * (e.capital_income + e.land_income)
    # A stake is measured by its earnings, capitalised at the base year's rate.
    capitalised = owned * surplus * share(xr.ones_like(base_rate), base_rate)
    base_stakes = m.base(capitalised)
    stakes = (base_stakes * e.index(e.capital * e.asset_price).fillna(0)).sum()
    others = (m.base(liabilities) - base_stakes.sum()) * e.index(e.gdp)

    market_rate = data.real_interest_rate + WORLD_INFLATION
    relative_return = e.parameter(
        "relative_asset_return",
        (market_rate / base_rate.where(base_rate > market_rate)).fillna(1).clip(min=0),
        "Return on new foreign assets and debts, over foreign_interest_rate",
        bounds=(0, None),
    )
    asset_return = e.define(
        "foreign_asset_return", relative_return * rate, "Return on new foreign assets and debts", signed=True
    )
    return rate * (capitalised.sum() + others) + asset_return * (liabilities - stakes - others)


def _share_of_resource_surplus(data: xr.Dataset) -> xr.DataArray:
    """Net investment income paid abroad, over the private surplus of resources that the state controls."""
    surplus = data.capital_rental + data.land_rental
    is_resource = (data.land_rental > 0) & (data.government_surplus_revenue > surplus / 2)
    private = ((surplus - data.government_surplus_revenue) * is_resource).sum()
    paid = data.foreign_interest_rate.clip(min=0) * data.net_foreign_liabilities
    return share(paid, private).clip(0, 1) * is_resource
