"""Each lever of the full Selection Model. Expected values come from its input-output table and accounts."""

from functools import cache

import numpy as np
import xarray as xr
from levers import Levers, assert_every_lever_has_a_test, equal, falls, rises, unmoved
from scipy.optimize import fsolve

import labmod as lm
from labmod.models import selection

levers = Levers("selection")

MANUFACTURING = {"sector": "MA"}


@cache
def data():
    return selection.database().reset_coords(drop=True)


def content(run):
    """The value added of each sector, and the imports, in each final demand of the base year."""
    table = data().input_output.sel(category=run.final_demand.category)
    sectors = list(run.value_added.sector.values)
    return table.sel(supplier=sectors).rename(supplier="sector"), table.drop_sel(supplier=sectors).sum(
        "supplier"
    )


def assert_final_prices_are_costs(after, markup=1):
    home, imported = content(after)
    cost = (home * after.value_added_price).sum("sector") + imported * after.import_price
    expected = markup * cost / (home.sum("sector") + imported)
    equal(after.final_price.drop_sel(category="DS"), expected.drop_sel(category="DS"))


def assert_demand_is_met(after, ratio):
    home, imported = content(after)
    equal(after.value_added, (home * ratio.final_demand).sum("category") + after.value_added_residual)
    equal(after.imports, (imported * ratio.final_demand).sum() - after.value_added_residual.sum())


def assert_the_budget_adds_up(run):
    revenue = run.oil_revenue + run.nominal_value_added.loc["ID"] + run.other_revenue
    revenue = revenue + run.indirect_taxes.sum() + run.household_tax_rate * run.household_income
    current = run.government_wages + run.other_current_spending + run.transfers + run.other_transfers
    equal(
        run.budget_balance, revenue - current - run.nominal_government_investment - run.other_capital_spending
    )


def labour_share():
    return data().labour_share.sel(producer="MA")


def test_every_lever_has_a_test():
    assert_every_lever_has_a_test("selection")


@levers("world_price", percent=10, where={"sector": "OG"})
def test_dearer_crude_goes_mostly_to_the_budget(after, ratio, change):
    equal(ratio.nominal_value_added.loc["OG"], 1.1)
    equal(change.oil_revenue, data().oil_revenue_share * change.oil_surplus)
    assert_final_prices_are_costs(after)
    assert_the_budget_adds_up(after)
    rises(change.budget_balance, change.current_account)


PRICED = {"bank_charge_price": "BC", "duty_price": "ID", "government_price_residual": "GS"}


@levers(*PRICED, percent=5)
def test_a_given_price_is_passed_on(lever, after, ratio):
    equal((ratio.nominal_value_added / ratio.value_added).loc[PRICED[lever]], 1.05)
    assert_final_prices_are_costs(after)
    assert_the_budget_adds_up(after)


@levers("import_price", percent=2)
def test_dearer_imports_are_passed_on(after, ratio, change):
    equal(ratio.nominal_imports, 1.02 * ratio.imports)
    assert_final_prices_are_costs(after)
    rises(change.consumer_price)


@levers("price_residual", percent=2, where={"category": "CPFOO"})
def test_a_price_residual_is_a_markup_on_cost(after):
    assert_final_prices_are_costs(after, markup=xr.where(after.final_price.category == "CPFOO", 1.02, 1))


@levers("government_wage", percent=5)
def test_public_pay_is_the_price_of_public_services(after, ratio, change):
    equal(ratio.government_wages, 1.05 * ratio.employment.loc["GS"])
    equal(ratio.value_added_price.loc["GS"], 1.05)
    assert_the_budget_adds_up(after)
    falls(change.budget_balance)


@levers("tax_rate", add=0.02, where=MANUFACTURING)
def test_an_indirect_tax_takes_its_share_of_value_added(before, after, change):
    old, new = ((run.indirect_taxes / run.nominal_value_added).loc["MA"] for run in (before, after))
    equal(new - old, 0.02)
    assert_final_prices_are_costs(after)
    assert_the_budget_adds_up(after)
    rises(change.value_added_price.loc["MA"])


@levers("import_shift", percent=2)
def test_imports_take_more_of_each_demand_that_has_a_home_made_part(after, ratio):
    home, imported = content(after)
    shifted = imported * xr.where(home.sum("sector") != 0, 1.02, 1)
    equal(after.imports, (shifted * ratio.final_demand).sum())


@levers("private_wage", percent=1)
def test_a_higher_wage_selects_more_productive_jobs(before, after, ratio, change):
    equal(ratio.private_wages, 1.01 * ratio.private_employment)
    wanted = labour_share() * (after.factor_price * after.value_added / (1.01 * before.wage)).loc["MA"]
    equal(after.employment.loc["MA"], wanted + beyond_the_marginal_product(before))
    rises(change.private_productivity, change.private_capital)


def beyond_the_marginal_product(run):
    """Jobs in manufacturing, less those at which the wage equals labour's marginal product."""
    return (run.employment - labour_share() * run.factor_price * run.value_added / run.wage).loc["MA"]


@levers("employment_residual", add=5, where=MANUFACTURING)
def test_a_residual_adds_jobs_beyond_the_marginal_product(before, after):
    equal(beyond_the_marginal_product(after) - beyond_the_marginal_product(before), 5)


@levers("capital_residual", add=100, where=MANUFACTURING)
def test_a_residual_adds_capital_beyond_the_marginal_product(before, after):
    old, new = (
        run.capital - (1 - labour_share()) * run.factor_price * run.value_added / run.user_cost
        for run in (before, after)
    )
    equal((new - old).loc["MA"], 100)


@levers("productivity", percent=2, where=MANUFACTURING)
def test_productivity_gives_more_output_from_the_same_factors(ratio, change):
    factors = ratio.employment ** labour_share() * ratio.capital ** (1 - labour_share())
    equal((ratio.value_added / factors).loc["MA"], 1.02)
    falls(change.factor_price.loc["MA"])


@levers("government_productivity", percent=2)
def test_a_more_productive_government_frees_workers(ratio, change):
    equal((ratio.value_added / ratio.employment).loc["GS"], 1.02)
    rises(change.private_employment)


@levers("foreign_employment", "population", "participation_rate", percent=1)
def test_new_workers_all_find_jobs(lever, before, change):
    workers = before.foreign_employment if lever == "foreign_employment" else before.saudi_labour_supply
    equal(change.employment.sum(), 0.01 * workers)
    rises(change.real_gdp)


@levers("average_return", percent=2)
def test_a_higher_required_return_raises_the_user_cost(before, after, change):
    old, new = ((run.user_cost / run.investment_price).loc["MA"] for run in (before, after))
    equal(new - old, 0.02 * (old - data().depreciation_rate.loc["MA"]))
    falls(change.private_capital)


@levers("investment_residual", add=100, where=MANUFACTURING)
def test_an_investment_residual_is_bought_but_builds_nothing(after, change, ratio):
    equal((change.investment - change.capital).loc["MA"], 100)
    assert_demand_is_met(after, ratio)


@levers("planned_investment", add=100, where={"sector": "PS"})
def test_planned_investment_adds_to_capital(change):
    equal(change.capital.loc["PS"], 100)
    equal(change.private_investment, change.investment.sum())
    rises(change.value_added.loc["PS"])


@levers("oil_investment", add=100, where={"sector": "PR", "asset": "B"})
def test_oil_investment_adds_to_capital_and_to_demand(after, change, ratio):
    equal(change.capital.loc["PR"], 100)
    equal(change.final_demand.loc["JOB"], 100)
    assert_demand_is_met(after, ratio)


@levers("government_investment", add=100, where={"asset": "B"})
def test_the_budget_pays_for_its_investment(before, after, change, ratio):
    equal(change.final_demand.loc["JGB"], 100)
    revalued = (before.final_demand * change.final_price).loc[["JGB", "JGTM"]].sum()
    equal(change.capital_spending - revalued, 100 * after.final_price.loc["JGB"])
    assert_demand_is_met(after, ratio)
    assert_the_budget_adds_up(after)


CATEGORIES = {"government_consumption": "CG", "stockbuilding": "DS", "other_exports": "XX"}


@levers(*CATEGORIES, add=100)
def test_final_demand_crowds_out_consumption(lever, after, change, ratio):
    equal(change.final_demand.loc[CATEGORIES[lever]], 100)
    assert_demand_is_met(after, ratio)
    falls(change.resident_consumption)


@levers("value_added_residual", add=100, where=MANUFACTURING)
def test_demand_moves_from_imports_to_a_sector(after, change, ratio):
    assert_demand_is_met(after, ratio)
    rises(change.value_added.loc["MA"])


@levers("oil_output", percent=2)
def test_more_crude_is_exported(after, change, ratio):
    equal(ratio.value_added.loc["OG"], 1.02)
    assert_demand_is_met(after, ratio)
    rises(change.exports.loc["OG"], change.oil_revenue)


@levers("nonresident_consumption", add=100)
def test_visitors_purchases_are_exports(after, change, ratio):
    equal(change.exports.loc["CPN"], 100)
    equal(change.item_consumption - change.resident_item_consumption, 100 * data().nonresident_weight)
    assert_demand_is_met(after, ratio)


@levers("nonresident_price_residual", add=0.1)
def test_visitors_pay_more_for_the_same(change):
    equal(change.current_account, 0.1 * data().nonresident_consumption)


@levers("item_residual", add=100, where={"item": "FOO"})
def test_a_taste_for_one_item_comes_out_of_purchases_abroad(before, after):
    base = before.resident_item_consumption

    def own_price_elasticity_gap(above_minimum):
        marginal_share = above_minimum / above_minimum.sum()
        return (1 - marginal_share) * (1 - above_minimum / base.values) - 1 - data().price_elasticity.values

    above_minimum = base.copy(data=fsolve(own_price_elasticity_gap, base.values / 2, xtol=1e-12))
    minimum, prices = base - above_minimum, item_prices(after)
    left_over = after.resident_spending - (prices * minimum).sum()
    beyond = (
        after.resident_item_consumption - minimum - above_minimum / above_minimum.sum() * left_over / prices
    )
    equal(beyond.loc["FOO"], 100)
    equal(beyond.loc["ABR"], -100 * prices.loc["FOO"] / prices.loc["ABR"])


def item_prices(run):
    items = run.item_consumption["item"].values
    return run.item_consumption.copy(data=run.final_price.loc[[f"CP{item}" for item in items]].values)


@levers("spending_residual", add=100)
def test_a_spending_residual_buys_nothing(after):
    equal(after.resident_spending - (after.resident_item_consumption * item_prices(after)).sum(), 100)


@levers("household_surplus_share", add=0.1)
def test_households_get_what_companies_give_up(before, change):
    equal(change.household_income, 0.1 * before.private_surplus)
    equal(change.company_surplus, -0.1 * before.private_surplus)


def assert_unspent_income_shows_in_the_residual(change, gain):
    """The labour market sets consumption, so whatever equation 1 would add to it the residual takes off."""
    equal(change.consumption_residual, -data().short_run_income_elasticity * np.log(1 + gain))


@levers("transfers", add=1000)
def test_a_transfer_costs_the_budget_what_households_get(before, change):
    equal(change.household_income, 1000)
    equal(change.budget_balance, -1000)
    assert_unspent_income_shows_in_the_residual(change, 1000 / before.household_income)


@levers("household_tax_rate", add=0.02)
def test_an_income_tax_takes_its_share(before, change):
    equal(change.budget_balance, 0.02 * before.household_income)
    assert_unspent_income_shows_in_the_residual(change, -0.02)


@levers("other_revenue", "other_current_spending", "other_capital_spending", "other_transfers", add=100)
def test_the_private_sector_is_the_other_side_of_the_budget(lever, change):
    gain = 100 if lever == "other_revenue" else -100
    equal(change.budget_balance, gain)
    equal(change.private_net_lending, -gain)


@levers("oil_revenue_share", add=0.05)
def test_the_budget_takes_more_of_the_oil_surplus(before, change):
    equal(change.budget_balance, 0.05 * before.oil_surplus)


@levers("net_income_from_abroad", add=100)
def test_income_from_abroad_is_private(change):
    equal(change.current_account, 100)
    equal(change.private_net_lending, 100)


@levers("broad_money", "currency", "bank_credit", add=1000, years="1990:1992")
def test_wealth_acts_on_consumption_two_years_later(lever, change, ratio):
    equal(change.household_wealth, 1000 if lever == "broad_money" else -1000)
    elasticity = data().adjustment_speed * (1 - data().long_run_income_elasticity)
    equal(change.consumption_residual, -elasticity * np.log(ratio.household_wealth))


@levers("oil_price", "gulf_war", add=0.1)
def test_confidence_moves_the_consumption_function(lever, change, ratio):
    by_oil = data().adjustment_speed * data().oil_price_elasticity
    equal(change.consumption_residual, -0.1 * (by_oil if lever == "oil_price" else data().gulf_war_effect))
    unmoved(ratio.resident_consumption)


@levers.together(
    lm.Shock("import_price", percent=3),
    lm.Shock("stockbuilding", add=500),
    lm.Shock("government_consumption", percent=-2),
)
def test_the_aggregates_are_the_sums_of_their_parts(after):
    equal(after.real_gdp, after.final_demand.sum() - after.imports)
    equal(after.real_gdp, after.value_added.sum())
    basket = after.final_demand.where(after.final_demand.category.str.startswith("CP"))
    equal(after.private_consumption, basket.sum())
    equal(after.consumer_price, (basket * after.final_price).sum() / basket.sum())
    equal(after.private_investment, after.final_demand.loc[["JPH", "JPB", "JPTM"]].sum())
    abroad = ["XOG", "XPR", "XPS", "XX"]
    equal(after.total_exports, after.final_demand.loc[abroad].sum() + after.nonresident_consumption)
    for total, parts in (
        ("private_value_added", "value_added"),
        ("private_employment", "employment"),
        ("private_capital", "capital"),
    ):
        equal(after[total], after[parts].drop_sel(sector=["OG", "PR", "GS", "ID"]).sum())
    earned = after.export_earnings.sum() + after.net_income_from_abroad
    equal(after.current_account, earned - 1.03 * after.imports)
    assert_the_budget_adds_up(after)
