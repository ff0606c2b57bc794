"""The current account, national income and net foreign liabilities, as in Table 9."""

import xarray as xr

from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.debt import Debt
from labmod.models.omage.equations.government import Budget
from labmod.models.omage.equations.labour_demand import Payroll
from labmod.models.omage.equations.national_accounts import NationalAccounts
from labmod.models.omage.equations.prices import Prices, Use

# Oman's recorded remittances exceed its foreign workers' whole pay, so some must come out of other incomes.
MOST_REMITTED = 0.7


def foreign_accounts(
    basis: Basis,
    prices: Prices,
    accounts: NationalAccounts,
    payroll: Payroll,
    budget: Budget,
    uses: dict[str, Use],
) -> xr.DataArray:
    """Returns the private sector's disposable income: the nation's, less the government's."""
    m, data = basis.model, basis.data

    def from_abroad(name: str, description: str) -> xr.DataArray:
        return prices.foreign * m.exogenous(
            name, data[name], units=basis.volume_units, description=description
        )

    liabilities = Debt(
        basis, prices, "net_foreign_liabilities", data.net_foreign_liabilities, "Net foreign liabilities"
    )
    interest_rate = m.exogenous(
        "foreign_interest_rate",
        data.foreign_interest_rate,
        description="Return paid on net foreign liabilities",
    )
    primary_income = basis.balance(
        "net_primary_income",
        from_abroad("foreign_compensation", "Real net wages from abroad")
        - interest_rate * liabilities.opening,
        "Net primary income from abroad",
    )
    foreigners_pay = payroll.wages.isel(citizenship=slice(1, None)).sum()
    remittance_rate = m.exogenous(
        "remittance_rate",
        basis.base_ratio(-data.remittances, foreigners_pay).clip(0, MOST_REMITTED),
        description="Share of foreign workers' pay that they send abroad",
    )
    from_pay = remittance_rate * foreigners_pay
    other_rate = m.exogenous(
        "other_remittance_ratio",
        basis.base_ratio(-data.remittances, accounts.gdp) - m.base(from_pay / accounts.gdp),
        description="Other net private transfers sent abroad, over GDP",
    )
    transfers = basis.balance(
        "net_current_transfers",
        from_abroad("foreign_grants", "Real net grants from abroad") - from_pay - other_rate * accounts.gdp,
        "Net current transfers from abroad",
    )
    current_account = basis.balance(
        "current_account", accounts.trade_balance + primary_income + transfers, "Current account balance"
    )
    basis.of_gdp("current_account", current_account, accounts.gdp, "Current account balance")
    liabilities.close(-current_account, accounts.gdp)

    gni = basis.value("gni", accounts.gdp_income + primary_income, "Gross national income")
    gndi = basis.value("gndi", gni + transfers, "Gross national disposable income")
    private_income = basis.value("private_income", gndi - budget.net_income, "Private disposable income")

    private_spending = (
        uses["household"].value + uses["investment"].value + uses["stocks"].value - budget.investment
    )
    m.identity(
        "saving_finances_investment", private_income + budget.balance == private_spending + current_account
    )
    return private_income
