"""Step 12: the accounts of the government and with the rest of the world, which no table gives."""

import numpy as np
import xarray as xr
from scipy.special import logit

from labmod.errors import LabmodError
from labmod.models.omage.country.flows import Table
from labmod.models.omage.country.recipe import Recipe
from labmod.models.omage.country.record import Record
from labmod.models.omage.pipeline import accounts, schema
from labmod.models.omage.pipeline.fitting import fit_rates
from labmod.models.tables.factors import RESOURCE_ECONOMY
from labmod.models.tables.rules import rules_of

_MOST_LABOUR_TAX = 0.5
_LARGE_CURRENT_ACCOUNT = 0.05  # of GDP


def _public_investment(data: xr.Dataset, table: Table, amount: float) -> xr.DataArray:
    investment = accounts.purchases(data, "investment", "sector")
    if amount > float(investment.sum()):
        raise LabmodError("public_investment is more than all the table's investment. Set it lower.")
    usual = table.sectors.mean(table.sectors.assumed()["public_investment"], table.rentals) / 100
    odds = investment.copy(data=logit(usual.clip(0.002, 0.98)))
    return investment * fit_rates(odds, investment, amount, "sector")


def add_government(
    data: xr.Dataset, table: Table, growth: float, recipe: Recipe, record: Record
) -> xr.Dataset:
    """The tax on labour, and failing that other revenue or spending, brings about the assumed balance."""
    gdp, assumed = accounts.gdp_expenditure(data), recipe.assumed
    owned = rules_of(table.published).government_resource_share
    if owned is None:
        owned = float(table.resource_rents.sum() > RESOURCE_ECONOMY * gdp)
    rents = data["land_rental"].copy(data=owned * table.resource_rents @ table.sectors.members)
    public = rents / (data["capital_rental"] + data["land_rental"]).clip(min=1e-30)
    debt = assumed("public_debt") * gdp
    balance = -debt * growth if assumed("budget_balance") is None else assumed("budget_balance") * gdp
    revenue = {
        "government_surplus_revenue": rents,
        "capital_income_tax": assumed("capital_tax_rate") * (data["capital_rental"] * (1 - public)).sum(),
        "land_income_tax": assumed("capital_tax_rate") * (data["land_rental"] * (1 - public)).sum(),
    }
    spending = {
        "government_investment": _public_investment(data, table, assumed("public_investment") * gdp),
        "government_transfers": assumed("transfers") * gdp,
        "government_interest": assumed("interest_rate") * debt,
    }
    raised = accounts.indirect_taxes(data) + sum(float(np.sum(item)) for item in revenue.values())
    spent = float(accounts.purchases(data, "government")) + sum(
        float(np.sum(item)) for item in spending.values()
    )
    wages, needed = float(data["wage_bill"].sum()), balance + spent - raised
    rate = assumed("labour_tax_rate")
    rate = float(np.clip(needed / wages, 0, _MOST_LABOUR_TAX)) if rate is None else rate
    other = needed - rate * wages
    other *= abs(other) > 1e-9 * gdp
    record.notes.append(
        f"The budget's balance is {balance / gdp:.1%} of GDP"
        f"{', which holds its debt ratio steady' if assumed('budget_balance') is None else ''}. To that end "
        f"wages are taxed at {rate:.1%}"
        + (
            f", and other {'revenue' if other > 0 else 'spending'} is {abs(other) / gdp:.1%} of GDP"
            if other
            else ""
        )
        + "."
        + (f" The government takes {owned:.0%} of the rents of mines and wells." if owned else "")
    )
    record.mark("assumed", "the recipe's shares of GDP and rates, or their defaults", *schema.GOVERNMENT)
    return data.assign(revenue | spending).assign(
        labour_income_tax=rate * wages,
        government_other_revenue=max(other, 0.0),
        government_other_expenditure=max(-other, 0.0),
        public_debt=debt,
        public_debt_interest_rate=assumed("interest_rate"),
    )


def add_foreign_accounts(data: xr.Dataset, recipe: Recipe, record: Record) -> xr.Dataset:
    gdp, assumed = accounts.gdp_expenditure(data), recipe.assumed
    trade = float(accounts.purchases(data, "export") - accounts.imports(data).sum()) / gdp
    income = assumed("remittances") - assumed("foreign_interest_rate") * assumed("foreign_liabilities")
    said = (
        f"With the table's trade balance of {trade:.1%} of GDP, the current account is {trade + income:.1%}."
    )
    if abs(trade + income) > _LARGE_CURRENT_ACCOUNT and "remittances" not in recipe.given:
        record.warn(f"{said} It will pile up in the baseline. If that is wrong, set remittances.")
    else:
        record.notes.append(said)
    record.mark("assumed", "the recipe's shares of GDP and rates, or their defaults", *schema.FOREIGN)
    return data.assign(
        net_foreign_liabilities=assumed("foreign_liabilities") * gdp,
        foreign_interest_rate=assumed("foreign_interest_rate"),
        foreign_compensation=0.0,
        foreign_grants=0.0,
        remittances=assumed("remittances") * gdp,
    )
