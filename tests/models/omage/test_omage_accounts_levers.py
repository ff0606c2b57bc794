"""OMAGE's levers on the government's accounts (Table 8) and the foreign accounts (Table 9)."""

from functools import cache

from levers import Levers, equal, falls, rises

import labmod as lm
from labmod.models import omage

levers = Levers("omage")

RIALS_PER_DOLLAR = 0.3845


@cache
def data():
    return omage.database().reset_coords(drop=True)


def assert_the_accounts_add_up(run):
    """What the government gains the private sector loses, and what comes from abroad is the nation's."""
    indirect = run.commodity_taxes.sum() + run.production_taxes.sum() + run.tariff_revenue + run.levy_revenue
    taken = run.government_surplus_revenue.sum() + run.income_tax + indirect + run.government_other_revenue
    given = run.government_transfers + run.government_interest + run.government_other_expenditure
    equal(run.government_revenue, taken)
    equal(run.government_expenditure, given + run.government_consumption + run.government_investment)
    equal(run.budget_balance, taken - run.government_expenditure)
    equal(run.government_debt, run.opening_government_debt * RIALS_PER_DOLLAR - run.budget_balance)

    from_abroad = run.net_primary_income + run.net_current_transfers
    equal(run.private_income, run.gdp + from_abroad - taken + given)
    equal(run.current_account, run.exports - run.imports + from_abroad)
    owed = run.opening_net_foreign_liabilities * RIALS_PER_DOLLAR
    equal(run.net_foreign_liabilities, owed - run.current_account)


def private_earnings(run, factor):
    if factor == "labour":
        return run.wage_bill.sum()
    return ((1 - run.government_surplus_share) * run[f"{factor}_income"]).sum()


def tax_at_old_rates(before, after):
    return sum(
        data()[f"{factor}_income_tax"] * private_earnings(after, factor) / private_earnings(before, factor)
        for factor in ("labour", "capital", "land")
    )


def primary_income(before, after):
    """Table 9's investment income is a share of the private surplus of oil and gas. The rest earns 4.65%."""

    def in_oil_and_gas(array):
        return array.sel(sector=["CrudeOil", "NatGas"])

    old, new = (
        in_oil_and_gas(run.capital_income + run.land_income - run.government_surplus_revenue)
        for run in (before, after)
    )
    owed, rate = data().net_foreign_liabilities, data().foreign_interest_rate
    dearer = in_oil_and_gas(after.capital * after.asset_price / before.capital)
    borrowed = (
        after.opening_net_foreign_liabilities * RIALS_PER_DOLLAR - owed * (dearer * old).sum() / old.sum()
    )
    paid = rate * owed * new.sum() / old.sum() + 0.0465 * borrowed
    return after.foreign_compensation - paid * after.foreign_interest_rate / rate


@levers("labour_tax_rate", "capital_tax_rate", "land_tax_rate", add=0.05)
def test_an_income_tax_takes_its_share_of_private_earnings(lever, before, after, change):
    earnings = private_earnings(after, lever.removesuffix("_tax_rate"))
    equal(after.income_tax - tax_at_old_rates(before, after), 0.05 * earnings)
    assert_the_accounts_add_up(after)
    rises(change.budget_balance)
    falls(change.private_income, change.real_consumption)


@levers("capital_tax_rate", add=0.05)
def test_investors_look_to_the_return_after_tax(before, after, ratio, change):
    kept = 1 - data().capital_income_tax / private_earnings(before, "capital")
    old, new = (run.expected_return + data().depreciation_rate for run in (before, after))
    equal(
        new / old, (kept - 0.05) / kept * ratio.capital_rental * ratio.capital_utilisation / ratio.asset_price
    )
    falls(change.real_investment)


@levers("government_surplus_share", add=-0.05, where={"sector": "CrudeOil"})
def test_the_government_gives_up_part_of_the_oil_surplus(before, after, change):
    old, new = (
        (run.government_surplus_revenue / (run.capital_income + run.land_income)).loc["CrudeOil"]
        for run in (before, after)
    )
    equal(new - old, -0.05)
    equal(after.income_tax, tax_at_old_rates(before, after))
    assert_the_accounts_add_up(after)
    rises(change.private_income)


@levers("production_tax_rate", add=0.02, where={"sector": "Construction"})
def test_a_production_tax_is_the_wedge_between_revenue_and_cost(before, after, change):
    old, new = (
        run.production_taxes / (run.output * run.output_price - run.production_taxes)
        for run in (before, after)
    )
    equal((new - old).loc["Construction"], 0.02)
    assert_the_accounts_add_up(after)
    rises(change.price.loc["Construction"])


@levers("transfer_rate", percent=10)
def test_transfers_are_indexed_and_go_to_households(after, change):
    equal(after.government_transfers, 1.1 * data().government_transfers * after.cpi)
    assert_the_accounts_add_up(after)
    rises(change.private_income, change.real_consumption)
    falls(change.budget_balance)


@levers("fiscal_leeway", percent=-5)
def test_the_fiscal_rule_cuts_consumption_transfers_and_other_spending_alike(ratio, change):
    equal(ratio.real_government_consumption, 0.95)
    equal(ratio.government_transfers, 0.95 * ratio.cpi)
    equal(ratio.government_other_expenditure, 0.95 * ratio.gdp)
    rises(change.budget_balance)


@levers("outlay_scale", percent=-20)
def test_outlays_other_than_consumption_and_interest_fall_together(before, after, ratio):
    equal(
        after.government_investment,
        0.8 * (before.government_investment_share * after.investment * after.asset_price).sum(),
    )
    equal(ratio.government_transfers, 0.8 * ratio.cpi)
    equal(ratio.government_other_expenditure, 0.8 * ratio.gdp)
    equal(after.government_expenditure_ratio, 100 * after.government_expenditure / after.gdp)
    assert_the_accounts_add_up(after)


@levers("other_revenue_ratio", "other_expenditure_ratio", add=0.01)
def test_other_items_of_the_budget_are_shares_of_gdp(lever, before, after):
    item = f"government_{lever.removesuffix('_ratio')}"
    equal(after[item] / after.gdp - before[item] / before.gdp, 0.01)
    assert_the_accounts_add_up(after)


@levers("government_investment_share", add=0.05)
def test_the_government_pays_for_more_of_the_same_investment(before, change):
    equal(change.government_investment, 0.05 * before.fixed_investment)
    equal(change.budget_balance, -0.05 * before.fixed_investment)


@levers("government_interest_rate", add=0.01)
def test_interest_is_paid_on_the_opening_debt(after, change):
    equal(change.government_interest, 0.01 * data().public_debt)
    assert_the_accounts_add_up(after)


@levers("government_debt_revision", add=1000, closure="policy")
def test_debt_taken_on_bears_interest(after, change):
    equal(change.opening_government_debt, 1000)
    equal(change.government_interest, 1000 * RIALS_PER_DOLLAR * data().public_debt_interest_rate)
    assert_the_accounts_add_up(after)


@levers("net_foreign_liabilities_revision", add=1000, closure="policy")
def test_foreign_liabilities_taken_on_bear_the_market_rate(before, after, change):
    equal(change.opening_net_foreign_liabilities, 1000)
    equal(after.net_primary_income, primary_income(before, after))
    assert_the_accounts_add_up(after)


@levers("foreign_interest_rate", add=0.01)
def test_a_higher_return_is_paid_abroad(before, after, change):
    equal(after.net_primary_income, primary_income(before, after))
    falls(change.net_primary_income)
    assert_the_accounts_add_up(after)


@levers("foreign_compensation", add=100)
def test_wages_from_abroad_add_to_national_income(before, after):
    equal(after.gni - after.gdp, primary_income(before, after))
    assert_the_accounts_add_up(after)


@levers.together(lm.Shock("export_price", percent=-20, where={"commodity": "CrudeOil"}))
def test_foreign_owners_bear_their_share_of_a_fall_in_the_oil_surplus(before, after, change):
    equal(after.net_primary_income, primary_income(before, after))
    rises(change.net_primary_income)


@levers("foreign_grants", add=100)
def test_grants_add_to_disposable_income(before, after, change):
    equal(change.net_current_transfers - transfers_at_old_rates(before, change), 100)
    assert_the_accounts_add_up(after)


@levers("remittance_rate", "other_remittance_ratio", add=0.01)
def test_remittances_leave_the_country(lever, before, after, change):
    base = after.wage_bill.sel(citizenship="NonOmani").sum() if lever == "remittance_rate" else after.gdp
    equal(change.net_current_transfers - transfers_at_old_rates(before, change), -0.01 * base)
    assert_the_accounts_add_up(after)
    falls(change.real_consumption)


def transfers_at_old_rates(before, change):
    """The change in net transfers that comes only from the incomes out of which they are sent."""
    foreigners_pay = change.wage_bill.sel(citizenship="NonOmani").sum()
    return -before.remittance_rate * foreigners_pay - before.other_remittance_ratio * change.gdp
