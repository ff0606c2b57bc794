"""GDP, incomes and balances: equations 51 to 62, 79, 100 and 106 to 147, and the identities between them."""

import xarray as xr

from labmod.models.declaring import Economy
from labmod.models.selection.full.capital import Capital
from labmod.models.selection.full.classifications import OIL, PRIVATE, among, of, total
from labmod.models.selection.full.demand import Demand
from labmod.models.selection.full.households import Consumption
from labmod.models.selection.full.labour import Labour
from labmod.models.selection.full.prices import Prices
from labmod.models.selection.tables import VALUE


def accounts(
    e: Economy,
    price: Prices,
    output: xr.DataArray,
    work: Labour,
    invested: Capital,
    spent: Consumption,
    sold: Demand,
) -> xr.DataArray:
    """Declare the accounts, and return households' income after tax."""
    m = e.model

    # GDP
    private_output = e.volume(
        "private_value_added", total(output, PRIVATE), "Private non-oil value added (YP, 51)"
    )
    e.volume("oil_value_added", total(output, OIL), "Oil-sector value added (YO, 53)")
    real_gdp = e.volume("real_gdp", output.sum(), "Real GDP (Y, 55)")
    value = e.value("nominal_value_added", price.market * output, "Value added (VYii, 56-57, 106-119)")
    private_value = e.value(
        "nominal_private_value_added", total(value, PRIVATE), "Private value added (VYP, 52)"
    )
    e.price_index("private_price", private_value / private_output, "Price of private value added (PYP, 79)")
    gdp = e.value("nominal_gdp", value.sum(), "GDP (VY, 58)")
    duties = of(value, sector="ID")

    # Non-residents' purchases are part of exports, so only residents' consumption is taken off here.
    uses = spent.resident_spending + sold.government_spending + invested.total_spending + sold.export_value
    stock_value = gdp + sold.import_value - uses
    e.price_index("stock_price", stock_value / sold.stocks, "Price of the increase in stocks (PDS, 100)")

    # Incomes
    taxes = e.balance(
        "indirect_taxes",
        value.where(~among(["ID"])) - price.factor * (1 - m.base(price.tax_rate)) * output,
        "Net indirect taxes (VYTii, 120-133)",
    )
    private_taxes = e.balance(
        "private_indirect_taxes", total(taxes, PRIVATE), "Private net indirect taxes (VYTP, 134)"
    )
    all_taxes = e.balance("total_indirect_taxes", taxes.sum(), "Net indirect taxes (VYT, 135)")
    pay = work.wage * work.employment
    public_pay = e.value("government_wages", of(pay, sector="GS"), "Government wage bill (VYWG, 60)")
    oil_pay = e.value("oil_wages", total(pay, OIL), "Oil-sector wage bill (VYWO)")
    wages = e.value("total_wages", work.private_wages + public_pay + oil_pay, "Wage bill (VYW, 61)")
    surplus = e.value(
        "private_surplus",
        private_value - private_taxes - work.private_wages,
        "Private operating surplus (VYSP, 136)",
    )
    share = e.exogenous("household_surplus_share")
    household_surplus = e.value("household_surplus", share * surplus, "Households' surplus (VYSH, 137)")
    company_surplus = e.value("company_surplus", (1 - share) * surplus, "Companies' surplus (VYSC, 138)")
    oil_surplus = e.value(
        "oil_surplus", total(value, OIL) - total(taxes, OIL) - oil_pay, "Oil-sector surplus (VYSO, 139)"
    )
    public_surplus = of(value, sector="GS") - of(taxes, sector="GS") - public_pay
    transfers = e.exogenous("transfers")
    income = e.value("household_income", wages + household_surplus + transfers, "Household income (HR, 62)")
    income_tax = e.exogenous("household_tax_rate") * income

    # The budget
    purchases = e.residual(
        "other_current_spending",
        sold.government_spending - public_pay,
        "Chapters 1 and 2 besides wages (RGECH12)",
    )
    projects = e.exogenous("other_capital_spending", 0.0, "Rest of chapter 4 (RGECH4)", units=VALUE)
    other_transfers, other_revenue = e.exogenous("other_transfers"), e.exogenous("other_revenue")
    current = e.value("current_spending", public_pay + purchases, "Budget chapters 1 and 2 (GECH12, 141)")
    support = e.balance(
        "transfer_spending", transfers - all_taxes + other_transfers, "Budget chapter 3 (GECH3, 142)"
    )
    capital = e.value(
        "capital_spending", invested.government_spending + projects, "Budget chapter 4 (GECH4, 143)"
    )
    non_oil = e.value("non_oil_revenue", duties + other_revenue, "Other government revenue (GROTH, 144)")
    oil = e.value("oil_revenue", e.exogenous("oil_revenue_share") * oil_surplus, "Oil revenue (GROIL, 145)")
    budget = e.balance(
        "budget_balance", oil + non_oil + income_tax - current - support - capital, "Budget balance (ZG, 146)"
    )

    from_abroad = e.exogenous("net_income_from_abroad")
    current_account = e.balance(
        "current_account", sold.export_value - sold.import_value + from_abroad, "Current account (Z, 140)"
    )
    lending = e.balance(
        "private_net_lending", current_account - budget, "Private net financial investment (ZP, 147)"
    )

    m.identity(
        "real_gdp_by_spending",
        real_gdp + sold.imports == sold.absorption + sold.exports,
        description="Supply equals demand at base prices",
    )
    m.identity(
        "gdp_by_spending",
        gdp + sold.import_value == uses + of(price.unit_cost, category="DS") * sold.stocks + sold.discrepancy,
        description="Supply equals demand at current prices",
    )
    m.identity(
        "gdp_by_income",
        gdp == wages + surplus + oil_surplus + public_surplus + all_taxes + duties,
        description="GDP is all paid out",
    )
    # The budget's chapters are not the national accounts' government: what they leave out counts as private.
    off_budget = (
        current + projects - sold.government_spending + public_surplus + other_transfers - other_revenue
    )
    private_income = income - income_tax + company_surplus + oil_surplus - oil + from_abroad + off_budget
    private_spending = (
        spent.resident_spending + invested.private_spending + invested.oil_spending + stock_value
    )
    m.identity(
        "private_balance",
        private_income == private_spending + lending,
        description="The private sector lends what it does not spend",
    )
    return income - income_tax
