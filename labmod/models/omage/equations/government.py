"""The government's accounts and debt (section 1.6.3), item by item as in Table 8.

The government takes a share of each sector's operating surplus, above all that of oil and gas, and taxes
incomes and purchases. It consumes, invests, and pays transfers and interest. A deficit adds to its debt, and
when debt rises above its baseline, spending is cut in the next year. A windfall is saved.

The instruments are declared first, since investors and markets respond to them.
"""

import numpy as np
import xarray as xr

from labmod.models.arrays import share, total
from labmod.models.omage.equations.debt import Debt
from labmod.models.omage.equations.economy import OmageEconomy

RULE = (
    "Fiscal rule, unless the closure is historical or decomposition: extra debt cuts next year's spending "
    "(debt_response = 0.4), and windfalls are saved (windfall_spending = 0; at 1 they are spent)."
)


def instruments(e: OmageEconomy) -> None:
    data = e.data
    base_surplus = data.capital_rental + data.land_rental
    base_share = share(data.government_surplus_revenue, base_surplus)
    e.exogenous("government_surplus_share", base_share, "Government's share of a sector's operating surplus")
    bases = {
        "capital": (data.capital_rental * (1 - base_share)).sum(),
        "land": (data.land_rental * (1 - base_share)).sum(),
        "labour": data.wage_bill.sum(),
    }
    for factor, base in bases.items():
        e.exogenous(
            f"{factor}_tax_rate",
            share(data[f"{factor}_income_tax"], base),
            f"Rate of tax on private income from {factor}",
        )
    e.variable("fiscal_stance", 1.0, "Government consumption, relative to plan")
    e.variable("spending_allowed", 1.0, "Spending that the fiscal rule allows, relative to plan")


def budget(e: OmageEconomy) -> None:
    data = e.data

    def with_gdp(name: str, description: str, scale: xr.DataArray | float = 1.0) -> xr.DataArray:
        ratio = e.exogenous(
            f"{name}_ratio", e.base_ratio(data[f"government_{name}"], e.gdp), f"{description} over GDP"
        )
        return e.balance(f"government_{name}", ratio * e.gdp * scale, description)

    surplus = e.value(
        "government_surplus_revenue",
        e.government_surplus_share * (e.capital_income + e.land_income),
        "Revenue from oil, gas and public enterprises",
    )
    on_property = (1 - e.government_surplus_share) * (
        e.capital_tax_rate * e.capital_income + e.land_tax_rate * e.land_income
    )
    income_tax = e.value(
        "income_tax", on_property.sum() + e.labour_tax_rate * e.wage_bill.sum(), "Income tax"
    )
    revenue = e.value(
        "government_revenue",
        surplus.sum() + income_tax + e.indirect_taxes + with_gdp("other_revenue", "Other revenue"),
        "Government revenue",
    )

    investment_share = e.exogenous(
        "government_investment_share",
        share(data.government_investment, total(e.base_purchases["investment"], "sector")),
        "Government's share of a sector's investment",
    )
    outlays = e.shifter("outlay_scale", "Scale of government investment, transfers and other expenditure")
    investment = e.value(
        "government_investment",
        outlays * (investment_share * e.investment_value).sum(),
        "Government investment",
    )
    scale = outlays * e.spending_allowed ** e.parameter(
        "transfer_cuts",
        1.0,
        "The rule's cut in transfers and other expenditure, over that in government consumption",
        bounds=(0, None),
    )
    generosity = e.shifter("transfer_rate", "Real transfers for each person") * scale
    transfers = e.value(
        "government_transfers",
        e.base_volume(data.government_transfers) * generosity * (e.population_index * e.cpi),
        "Transfers to households",
    )
    debt = Debt(e, "government_debt", data.public_debt, "Government debt")
    interest_rate = e.exogenous(
        "government_interest_rate", data.public_debt_interest_rate, "Interest rate on government debt"
    )
    interest = e.balance("government_interest", interest_rate * debt.opening, "Interest on government debt")
    handed_back = transfers + interest + with_gdp("other_expenditure", "Other expenditure", scale)
    e.government_net_income = revenue - handed_back
    expenditure = e.value(
        "government_expenditure",
        e.government_consumption + investment + handed_back,
        "Government expenditure",
    )
    e.over_gdp("government_expenditure", expenditure, "Government expenditure")
    balance = e.balance("budget_balance", revenue - expenditure, "Budget balance")
    e.over_gdp("budget_balance", balance, "Budget balance")
    _fiscal_rule(e, debt.close(-balance))


def _fiscal_rule(e: OmageEconomy, debt_ratio: xr.DataArray) -> None:
    """The paper gives none. Without one, a lasting loss of revenue is borrowed for ever."""
    m = e.model
    response = e.parameter(
        "debt_response",
        0.4,
        "Per cent cut in government consumption for each point of extra debt",
        bounds=(0, None),
    )
    spent = e.parameter(
        "windfall_spending",
        0.0,
        "0 if debt below its baseline is left so, and 1 if the fiscal rule spends it",
        bounds=(0, 1),
    )
    extra_debt = m.lag(debt_ratio - m.baseline(debt_ratio))
    counted = np.maximum(extra_debt, spent * extra_debt)
    leeway = e.shifter("fiscal_leeway", "Spending allowed at a given debt")
    m.equation(
        "fiscal_rule",
        e.spending_allowed == leeway * np.exp(-response * counted),
        description="Spending falls when last year's debt ratio stood above its baseline",
    )
    discretion = e.shifter("fiscal_discretion", "Government consumption, relative to what the rule gives")
    m.equation(
        "government_consumption_scale",
        e.fiscal_stance == discretion * e.spending_allowed,
        description="Government consumption is what the rule allows, unless the government decides otherwise",
    )
