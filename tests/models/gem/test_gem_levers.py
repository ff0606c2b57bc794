"""Each lever of GEM. In GEM-1 costs alone set prices, so Leontief's inverse gives each effect by hand."""

from functools import cache

import numpy as np
import xarray as xr
from levers import Levers, assert_every_lever_has_a_test, equal, falls, rises, unmoved

import labmod as lm
from labmod.models import gem

levers = Levers("gem")


@cache
def data():
    return gem.database().reset_coords(drop=True)


def passed_on(extra_cost, before):
    """The rise in prices when each sector's output, at its base volume, costs that much more."""
    with_price = data().sector_trade_purchases + data().sector_indirect_taxes + data().sector_direct_taxes
    with_price = with_price - data().sector_subsidies
    inputs = data().intermediate_use.transpose("sector", "commodity").values
    matrix = np.diag((before.output - with_price).values) - inputs
    return before.price.copy(data=np.linalg.solve(matrix, extra_cost.values))


def earned(factor):
    return (
        data().public_surplus if factor == "public_capital" else data()[f"{factor}_income"].sum("household")
    )


def value_added(owner):
    factors = ["labour", "capital"]
    return sum(earned(f"{owner}_{factor}") for factor in factors) + (owner == "private") * earned("land")


def at_old_rates(kind, ratio):
    on_sectors, on_households = data()[f"sector_{kind}"], data()[f"household_{kind}"]
    return (on_sectors * ratio.sales).sum() + (on_households * ratio.gross_income).sum()


def tariffs_at_old_rates(ratio):
    on_sectors = (data().sector_tariffs * ratio.sector_imports).sum()
    on_households = (data().household_tariffs * ratio.household_other_imports).sum()
    return on_sectors + on_households + data().investment_tariffs * ratio.investment_imports


def assert_the_budget_adds_up(run):
    revenue = run.tariffs + run.direct_taxes + run.budget_share_of_indirect_taxes * run.indirect_taxes
    purchases = (run.budget_purchases.rename(commodity="sector") * run.price).sum()
    equal(run.budget_saving, revenue - purchases - run.budget_share_of_subsidies * run.subsidies)


def test_every_lever_has_a_test():
    assert_every_lever_has_a_test("gem")


@levers("exchange_rate", percent=10)
def test_a_devaluation_raises_the_cost_of_imports_and_the_worth_of_remittances(before, change, ratio):
    imports = data().sector_trade_imports + data().sector_other_imports + data().sector_tariffs
    equal(change.price, passed_on(0.1 * imports, before))
    equal(ratio.remittances, 1.1)
    equal(ratio.investment_imports, 1.1)


FACTORS = {
    "private_wage": "private_labour",
    "private_return": "private_capital",
    "public_wage": "public_labour",
    "public_return": "public_capital",
    "land_rent": "land",
    "relative_rent": "land",
}


@levers(*FACTORS, percent=10)
def test_a_factor_price_raises_costs_by_its_cobb_douglas_share(lever, before, change, ratio):
    factor = FACTORS[lever]
    owner = "public" if factor.startswith("public") else "private"
    share = (earned(factor) / value_added(owner)).fillna(0)
    equal(change.price, passed_on((1.1**share - 1) * value_added(owner), before))
    equal(ratio[f"{factor}_demand"] / ratio[f"{owner}_value_added"], 1 / 1.1)


@levers("private_requirement", "public_requirement", percent=-10)
def test_needing_less_value_added_lowers_prices(lever, before, change):
    equal(change.price, passed_on(-0.1 * value_added(lever.removesuffix("_requirement")), before))


@levers("trade_import_coefficient", "other_import_coefficient", add=0.01)
def test_more_imported_inputs_cost_their_price_with_duty(lever, before, after, change):
    equal(change.price, passed_on(0.01 * before.output * (1 + before.sector_tariff_rate), before))
    imports = "sector_trade_imports" if lever == "trade_import_coefficient" else "sector_imports"
    equal(after[imports] / after.output - before[imports] / before.output, 0.01)


@levers("trade_input_coefficient", add=0.01)
def test_inputs_from_government_trade_are_a_share_of_sales(before, after, change):
    equal(change.price, passed_on(0.01 * before.output * after.price, before))
    rises(change.trade_saving)


TAXES = {"indirect_tax": "indirect_taxes", "direct_tax": "direct_taxes", "subsidy": "subsidies"}


@levers(*(f"sector_{tax}_rate" for tax in TAXES), add=0.02)
def test_a_tax_or_subsidy_on_sales_is_passed_on(lever, before, after, change, ratio):
    kind = TAXES[lever.removeprefix("sector_").removesuffix("_rate")]
    sign = -1 if kind == "subsidies" else 1
    equal(change.price, passed_on(sign * 0.02 * before.output * after.price, before))
    equal(after[kind] - at_old_rates(kind, ratio), 0.02 * after.sales.sum())
    assert_the_budget_adds_up(after)
    falls(sign * change.real_consumption)


@levers(*(f"household_{tax}_rate" for tax in TAXES), add=0.02)
def test_a_tax_or_subsidy_on_income_moves_as_much_to_the_government(lever, before, after, change, ratio):
    kind = TAXES[lever.removeprefix("household_").removesuffix("_rate")]
    sign = -1 if kind == "subsidies" else 1
    equal(share_of_income("market_spending", before, after), -sign * 0.02)
    equal(after[kind] - at_old_rates(kind, ratio), 0.02 * after.gross_income.sum())
    assert_the_budget_adds_up(after)
    falls(sign * change.real_gdp)


def share_of_income(name, before, after):
    return after[name] / after.gross_income - before[name] / before.gross_income


OUT_OF_INCOME = {
    "transfer_rate": "transfers",
    "saving_rate": "private_saving",
    "ration_purchase_rate": "household_trade_purchases",
    "ration_import_rate": "household_trade_imports",
}


@levers(*OUT_OF_INCOME, add=0.02)
def test_a_first_call_on_income_leaves_less_for_the_market(lever, before, after, change):
    equal(share_of_income(OUT_OF_INCOME[lever], before, after), 0.02)
    equal(share_of_income("market_spending", before, after), -0.02)
    equal(after.enterprise_revenue, after.public_surplus.sum() + after.transfers.sum())
    falls(change.real_gdp)


@levers("sector_tariff_rate", add=0.1)
def test_a_tariff_on_inputs_is_passed_on(before, after, change, ratio):
    equal(change.price, passed_on(0.1 * (data().sector_trade_imports + data().sector_other_imports), before))
    equal(after.tariffs - tariffs_at_old_rates(ratio), 0.1 * after.sector_imports.sum())
    assert_the_budget_adds_up(after)


@levers("sector_import_price", percent=10)
def test_dearer_inputs_are_passed_on_with_their_duty(before, change, ratio):
    imports = data().sector_trade_imports + data().sector_other_imports + data().sector_tariffs
    equal(change.price, passed_on(0.1 * imports, before))
    equal(ratio.sector_imports / ratio.output, 1.1)


def basket():
    imported = data().household_other_imports + data().household_tariffs
    rations = data().household_trade_purchases + data().household_trade_imports
    return imported, rations, data().consumption.sum("commodity") + imported + rations


@levers("household_tariff_rate", add=0.1)
def test_a_tariff_on_consumers_imports_raises_the_cost_of_living(after, change, ratio):
    *_, whole = basket()
    equal(change.cost_of_living, 0.1 * data().household_other_imports / whole)
    equal(after.tariffs - tariffs_at_old_rates(ratio), 0.1 * after.household_other_imports.sum())
    falls(change.import_consumption.sum())


@levers("household_import_price", "ration_price", percent=10)
def test_a_world_price_raises_the_cost_of_living_by_its_share(lever, change, ratio):
    imported, rations, whole = basket()
    if lever == "ration_price":
        equal(change.cost_of_living, 0.1 * rations / whole)
        equal(ratio.household_trade_imports / ratio.rations, 1.1)
    else:
        equal(change.cost_of_living, 0.1 * imported / whole)
        equal(ratio.household_other_imports / ratio.import_consumption, 1.1)


@levers("remittances_sent", "remittance_premium", percent=10)
def test_remittances_are_income_and_foreign_earnings(change):
    equal(change.remittances, 0.1 * data().remittances)
    equal(change.exports, 0.1 * data().remittances.sum())
    earnings = change.gdp - change.public_surplus.sum()
    equal(change.gross_income.sum() - earnings, 0.1 * data().remittances.sum())


PAID_BY = {
    "enterprise_purchases": "enterprise_spending",
    "budget_purchases": "budget_spending",
    "trade_purchases": "trade_spending",
    "trade_exports": "exports",
    "other_exports": "exports",
    "fixed_investment": "fixed_investment_value",
    "stock_change": "stock_change_value",
}


@levers(*PAID_BY, add=10, where={"commodity": "Textiles"})
def test_output_rises_to_meet_final_demand(lever, before, change, ratio):
    inputs = (data().intermediate_use * (ratio.output - 1)).sum("sector")
    left_over = change.output.rename(sector="commodity") - inputs - change.consumption.sum("household")
    equal(left_over, 10 * (left_over.commodity == "Textiles"))
    unmoved(ratio.price)

    budget_share = data().budget_share_of_subsidies
    besides = {
        "budget_purchases": budget_share * change.subsidies,
        "trade_purchases": (1 - budget_share) * change.subsidies + change.trade_imports,
        "trade_exports": 10 * (before.trade_export_price.loc["Textiles"] - 1),
    }
    equal(change[PAID_BY[lever]] - besides.get(lever, 0), 10)


@levers("investment_import_volume", "investment_import_price", percent=10)
def test_imported_equipment_is_financed_abroad_and_its_duty_by_the_budget(change):
    equal(change.foreign_saving, 0.1 * data().investment_imports)
    equal(change.budget_saving, 0.1 * data().investment_tariffs)
    equal(change.total_investment, 0.1 * (data().investment_imports + data().investment_tariffs))


@levers("investment_tariff_rate", add=0.1)
def test_the_duty_on_equipment_goes_from_investors_to_the_budget(change):
    equal(change.budget_saving, 0.1 * data().investment_imports)
    equal(change.total_investment, 0.1 * data().investment_imports)


@levers("budget_share_of_subsidies", "budget_share_of_indirect_taxes", add=-0.1)
def test_what_the_budget_hands_over_falls_to_government_trade(lever, before, change):
    saved = 0.1 * (before.subsidies if lever.endswith("subsidies") else -before.indirect_taxes)
    equal(change.budget_saving, saved)
    equal(change.trade_saving, -saved)


@levers("trade_export_price", percent=10)
def test_government_trade_keeps_a_rise_in_export_prices(change):
    gain = 0.1 * (data().trade_exports + data().export_differential).sum()
    equal(change.trade_saving, gain)
    equal(change.foreign_saving, -gain)


SUPPLIES = {"labour_supply": "private_labour", "capital_supply": "private_capital", "land_supply": "land"}


@levers(*SUPPLIES, percent=2, closure="GEM-3")
def test_more_of_a_factor_is_all_used_once_its_price_is_free(lever, before, after, change):
    demand = f"{SUPPLIES[lever]}_demand"
    equal(after[demand].sum(), 1.02 * before[demand].sum())
    rises(change.real_gdp)


@levers.together(
    lm.Shock("sector_subsidy_rate", value=0),
    lm.Shock("ration_price", percent=20),
    lm.Shock("stock_change", percent=50),
)
def test_the_aggregates_are_the_sums_of_their_parts(after, ratio):
    base_value_added = value_added("private") + value_added("public")
    equal(after.real_gdp, (base_value_added * ratio.output).sum())
    # Factor prices are unchanged, and GDP is at factor cost.
    equal(after.gdp, after.real_gdp)

    imported, rations, whole = basket()
    cost = xr.dot(data().consumption, after.price.rename(sector="commodity")) + imported + 1.2 * rations
    equal(after.cost_of_living, cost / whole)
    equal(after.consumer_price_index, cost.sum() / whole.sum())
    bought = after.consumption.sum("commodity") + after.import_consumption + after.rations
    equal(after.real_consumption, bought)
    assert_the_budget_adds_up(after)
    saving = after.private_saving.sum() + after.enterprise_saving + after.budget_saving + after.trade_saving
    equal(after.foreign_saving, after.total_investment - saving)
