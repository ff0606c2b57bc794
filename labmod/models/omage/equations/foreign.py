"""The accounts with the rest of the world (section 1.6.4), as in Table 9.

The current account is the trade balance, plus net income from abroad, less what foreign workers and others
send out. A deficit adds to net foreign liabilities, which bear interest. The same flows lead from GDP to
the nation's disposable income, and what the government does not keep of that is the private sector's.
"""

import xarray as xr

from labmod.models.omage.equations.debt import Debt
from labmod.models.omage.equations.economy import OmageEconomy

# Oman's recorded remittances exceed its foreign workers' whole pay, so some must come out of other incomes.
MOST_REMITTED = 0.7


def foreign_accounts(e: OmageEconomy) -> None:
    m, data = e.model, e.data

    def from_abroad(name: str, description: str) -> xr.DataArray:
        return e.world_price * e.exogenous(name, data[name], description, units=e.units.volume)

    liabilities = Debt(e, "net_foreign_liabilities", data.net_foreign_liabilities, "Net foreign liabilities")
    interest_rate = e.exogenous(
        "foreign_interest_rate", data.foreign_interest_rate, "Return paid on net foreign liabilities"
    )
    primary_income = e.balance(
        "net_primary_income",
        from_abroad("foreign_compensation", "Real net wages from abroad")
        - interest_rate * liabilities.opening,
        "Net primary income from abroad",
    )
    foreigners_pay = e.wage_bill.isel(citizenship=slice(1, None)).sum()
    remittance_rate = e.exogenous(
        "remittance_rate",
        e.base_ratio(-data.remittances, foreigners_pay).clip(0, MOST_REMITTED),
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
