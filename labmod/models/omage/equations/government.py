"""The government's accounts and debt, item by item as in Table 8."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from labmod.models.arrays import share
from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.capital import Investment
from labmod.models.omage.equations.debt import Debt
from labmod.models.omage.equations.labour_demand import Payroll
from labmod.models.omage.equations.national_accounts import NationalAccounts
from labmod.models.omage.equations.prices import Prices
from labmod.models.omage.equations.production import Production


class Budget(NamedTuple):
    net_income: xr.DataArray  # revenue, less what is handed back to the private sector
    balance: xr.DataArray
    investment: xr.DataArray


class Government:
    """The instruments come first, since investors and markets respond to them; ``budget`` adds them up."""

    def __init__(self, basis: Basis) -> None:
        m, data = basis.model, basis.data
        self._basis = basis
        base_surplus = data.capital_rental + data.land_rental
        base_share = share(data.government_surplus_revenue, base_surplus)
        self._surplus_share = m.exogenous(
            "government_surplus_share",
            base_share,
            description="Government's share of a sector's operating surplus",
        )
        bases = {
            "capital": (data.capital_rental * (1 - base_share)).sum(),
            "land": (data.land_rental * (1 - base_share)).sum(),
            "labour": data.wage_bill.sum(),
        }
        self._tax_rates = {
            factor: m.exogenous(
                f"{factor}_tax_rate",
                share(data[f"{factor}_income_tax"], base),
                description=f"Rate of tax on private income from {factor}",
            )
            for factor, base in bases.items()
        }
        self.kept_after_tax = basis.index(1 - self._tax_rates["capital"])
        self.stance = m.variable("fiscal_stance", 1.0, description="Government consumption, relative to plan")

    def budget(
        self,
        prices: Prices,
        accounts: NationalAccounts,
        made: Production,
        payroll: Payroll,
        invested: Investment,
        consumption: xr.DataArray,
        cost_of_living: xr.DataArray,
    ) -> Budget:
        """``cost_of_living`` is the population's index times consumer prices."""
        basis, m, data = self._basis, self._basis.model, self._basis.data

        def with_gdp(name: str, description: str) -> xr.DataArray:
            ratio = m.exogenous(
                f"{name}_ratio",
                basis.base_ratio(data[f"government_{name}"], accounts.gdp),
                description=f"{description} over GDP",
            )
            return basis.value(f"government_{name}", ratio * accounts.gdp, description)

        surplus = basis.value(
            "government_surplus_revenue",
            self._surplus_share * (made.capital_income + made.land_income),
            "Revenue from oil, gas and public enterprises",
        )
        rates = self._tax_rates
        on_property = (1 - self._surplus_share) * (
            rates["capital"] * made.capital_income + rates["land"] * made.land_income
        )
        income_tax = basis.value(
            "income_tax", on_property.sum() + rates["labour"] * payroll.wages.sum(), "Income tax"
        )
        revenue = basis.value(
            "government_revenue",
            surplus.sum() + income_tax + accounts.indirect_taxes + with_gdp("other_revenue", "Other revenue"),
            "Government revenue",
        )

        investment_share = m.exogenous(
            "government_investment_share",
            share(data.government_investment, invested.base),
            description="Government's share of a sector's investment",
        )
        investment = basis.value(
            "government_investment", (investment_share * invested.value).sum(), "Government investment"
        )
        generosity = basis.shifter("transfer_rate", "Real transfers for each person")
        transfers = basis.value(
            "government_transfers",
            data.government_transfers * basis.million * generosity * cost_of_living,
            "Transfers to households",
        )
        debt = Debt(basis, prices, "government_debt", data.public_debt, "Government debt")
        interest_rate = m.exogenous(
            "government_interest_rate",
            data.public_debt_interest_rate,
            description="Interest rate on government debt",
        )
        interest = basis.balance(
            "government_interest", interest_rate * debt.opening, "Interest on government debt"
        )
        handed_back = transfers + interest + with_gdp("other_expenditure", "Other expenditure")
        expenditure = basis.value(
            "government_expenditure", consumption + investment + handed_back, "Government expenditure"
        )
        balance = basis.balance("budget_balance", revenue - expenditure, "Budget balance")
        basis.of_gdp("budget_balance", balance, accounts.gdp, "Budget balance")
        debt_ratio = debt.close(-balance, accounts.gdp)

        # The paper gives no fiscal rule. Without one, a lasting loss of oil revenue is borrowed for ever.
        response = m.parameter(
            "debt_response",
            0.4,
            bounds=(0, None),
            description="Per cent cut in government consumption for each point of extra debt",
        )
        discretion = basis.shifter(
            "fiscal_discretion", "Government consumption, relative to what the rule gives"
        )
        m.equation(
            "fiscal_rule",
            self.stance == discretion * np.exp(-response * m.lag(debt_ratio - m.baseline(debt_ratio))),
            description="Government consumption falls when last year's debt ratio stood above its baseline",
        )
        return Budget(revenue - handed_back, balance, investment)
