"""Each lever of the aggregated Selection models, as a small open economy unless another closure is named.

There the world sets prices and labour sets output, so extra demand is all imported.
"""

from functools import cache

from levers import Levers, assert_every_lever_has_a_test, equal, falls, rises, unmoved

import labmod as lm
from labmod.models import selection

levers = Levers("selection-aggregate")


@cache
def data():
    return selection.database_aggregate()


def test_every_lever_has_a_test():
    assert_every_lever_has_a_test("selection-aggregate")


@levers("import_price", percent=10)
def test_home_prices_follow_the_world(ratio):
    for name in ("factor_price", "consumer_price", "private_wage"):
        equal(ratio[name], 1.1)
    equal(ratio.nominal_imports, 1.1 * ratio.imports)


@levers("duty_rate", add=0.05)
def test_a_duty_raises_home_prices_and_not_what_foreigners_get(ratio):
    equal(ratio.factor_price, 1 + 0.05 / (1 + data().duty_rate))
    equal(ratio.nominal_imports, ratio.imports)


@levers("price_premium", percent=10)
def test_a_premium_falls_on_the_home_made_part_of_absorption(after):
    equal(after.factor_price, 1.1)
    equal(after.absorption_price, 1 + 0.1 * (1 - after.imports / after.absorption))


@levers("tax_rate", add=0.01)
def test_an_indirect_tax_is_the_wedge_between_buyers_and_factors(after, change):
    equal(after.consumer_price / after.factor_price, 1.01)
    equal(
        after.indirect_taxes, 0.01 * (after.private_wage * after.private_employment + after.private_surplus)
    )
    falls(change.resident_consumption)


@levers("export_price_residual", "consumer_price_residual", "investment_price_residual", percent=1)
def test_a_price_residual_scales_its_own_price(lever, ratio):
    equal(ratio[lever.removesuffix("_residual")], 1.01)
    unmoved(ratio.factor_price, ratio.absorption_price)


@levers("productivity", percent=2)
def test_labour_gets_all_of_a_gain_in_productivity(ratio):
    for name in ("private_wage", "private_value_added", "private_capital"):
        equal(ratio[name], 1.02 ** (1 / data().labour_share))


@levers("required_return", add=0.001)
def test_labour_bears_all_of_a_dearer_cost_of_capital(ratio):
    dearer = 1 + 0.001 / (data().required_return + data().depreciation_rate)
    equal(ratio.user_cost, dearer)
    equal(ratio.private_wage, dearer ** (1 - 1 / data().labour_share))
    equal(ratio.private_capital, dearer ** (-1 / data().labour_share))


@levers("government_employment", "oil_employment", add=10)
def test_other_jobs_are_taken_from_the_private_sector(lever, change):
    equal(change.private_employment, -10)
    wage = data()[lever.replace("employment", "wages")] / data()[lever]
    private_pay = change.private_value_added * data().labour_share
    equal(change.household_income - change.household_surplus - private_pay, 10 * wage)


@levers("foreign_employment", "population", "participation_rate", percent=1)
def test_new_workers_join_the_private_sector(lever, before, change, ratio):
    workers = before.foreign_employment if lever == "foreign_employment" else before.saudi_labour_supply
    equal(change.private_employment, 0.01 * workers)
    equal(ratio.private_value_added, ratio.private_employment)


@levers("household_surplus_share", "transfers", percent=10)
def test_households_spend_their_usual_share_of_more_income(lever, before, change, ratio):
    received = before.transfers if lever == "transfers" else before.household_surplus
    equal(change.household_income, 0.1 * received)
    equal(change.resident_consumption, 0.1 * received * before.resident_consumption / before.household_income)
    equal(change.current_account, -change.resident_consumption)


@levers("consumption_rate", percent=2)
def test_more_consumption_is_imported(before, change):
    equal(change.resident_consumption, 0.02 * before.resident_consumption)
    equal(change.imports, 0.02 * before.resident_consumption)


AT_HOME = ("government_purchases", "government_investment", "oil_investment", "stockbuilding")


@levers(*AT_HOME, "absorption_residual", add=100)
def test_more_demand_at_home_is_imported(change):
    equal(change.absorption, 100)
    equal(change.imports, 100)
    equal(change.current_account, -100)


@levers("other_exports", "petrochemical_exports", add=100)
def test_goods_exported_are_replaced_by_imports(change):
    equal(change.nominal_exports, 100)
    equal(change.imports, 100)


@levers("value_added_residual", add=100)
def test_output_with_no_use_is_replaced_by_imports(change):
    equal(change.imports, 100)


@levers("oil_exports", "nonresident_consumption", "net_income_from_abroad", add=100)
def test_receipts_from_abroad_add_to_the_current_account(change):
    equal(change.current_account, 100)


@levers("oil_price", percent=10)
def test_dearer_oil_adds_to_the_current_account(change):
    equal(change.current_account, 0.1 * data().oil_exports)


@levers("world_demand", percent=10, closure="heterogeneous")
def test_exports_lie_on_their_demand_curve(before, after, change):
    old, new = (run.other_exports + run.petrochemical_exports for run in (before, after))
    equal(new / old, 1.1 * after.export_price ** data().export_elasticity)
    rises(change.other_exports)


@levers("private_wage", percent=1, closure="selection")
def test_a_higher_wage_selects_a_more_capital_intensive_technique(ratio):
    equal(ratio.private_capital / ratio.private_employment, 1.01 / ratio.user_cost)


@levers.together(
    lm.Shock("productivity", percent=1), lm.Shock("stockbuilding", add=500), closure="heterogeneous"
)
def test_the_aggregates_are_the_sums_of_their_parts(before, after, change):
    spending = change.resident_consumption + change.private_investment + 500
    equal(change.absorption, spending)
    equal(change.private_value_added, spending + change.other_exports - change.imports)
    imported = data().base_import_share
    equal(after.consumer_price, imported + (1 - imported) * after.factor_price)
    equal(before.government_consumption, data().government_purchases + data().government_wages)
