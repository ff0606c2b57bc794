"""Each lever of the standard model, on the invented SAM, which has every kind of flow.

Services bear no margin, tariff or export tax there, so their prices can be followed by hand.
"""

from levers import Levers, assert_every_lever_has_a_test, equal, falls, power_mean, rises, unmoved
from standard_sams import invented

import labmod as lm

levers = Levers("standard", data=invented)

SERVICES = {"commodity": "cserv"}
LABOUR_IN_SERVICES = {"factor": "flab", "sector": "aserv"}
GOODS = ["cfood", "cgoods", "cserv"]
HOUSEHOLDS = ["hhd-r", "hhd-u"]
ARMINGTON, TRANSFORMATION, FACTOR_SUBSTITUTION = 2, 2, 0.8


def paid(run, payer, to):
    """What one account of the solution's SAM pays to one or several others."""
    return run.sam.sel(column=payer, row=to, drop=True).sum()


def test_every_lever_has_a_test():
    assert_every_lever_has_a_test("standard")


@levers("cpi", percent=10)
def test_the_numeraire_moves_every_value_and_no_volume(before, after, ratio):
    equal(after.sam, 1.1 * before.sam)
    equal(ratio.exchange_rate, 1.1)
    unmoved(ratio.output, ratio.real_gdp)


@levers("world_import_price", "tariff_rate", add=0.1, where=SERVICES)
def test_dearer_imports_give_way_to_home_goods(lever, after, ratio, change):
    equal(ratio.import_price.loc["cserv"], 1.1 * ratio.exchange_rate)
    import_ratio = ratio.imports / ratio.domestic_sales
    equal(import_ratio.loc["cserv"], (ratio.domestic_price / ratio.import_price).loc["cserv"] ** ARMINGTON)
    falls(change.imports.loc["cserv"])
    at_old_price = after.exchange_rate * after.imports.loc["cserv"]
    if lever == "tariff_rate":
        equal(change.tariff_revenue.loc["cserv"], 0.1 * at_old_price)
        equal(paid(after, "cserv", to="row"), at_old_price)
    else:
        equal(paid(after, "cserv", to="row"), 1.1 * at_old_price)


@levers("world_export_price", "export_tax_rate", add=0.1, where=SERVICES)
def test_exports_follow_what_producers_get_for_them(lever, after, ratio, change):
    at_old_price = after.exchange_rate * after.exports.loc["cserv"]
    if lever == "export_tax_rate":
        equal(ratio.export_price.loc["cserv"], 0.9 * ratio.exchange_rate)
        equal(change.export_tax_revenue.loc["cserv"], 0.1 * at_old_price)
    else:
        equal(ratio.export_price.loc["cserv"], 1.1 * ratio.exchange_rate)
        equal(paid(after, "row", to="cserv"), 1.1 * at_old_price)
    relative_price = (ratio.export_price / ratio.domestic_price).loc["cserv"]
    equal((ratio.exports / ratio.domestic_sales).loc["cserv"], relative_price**TRANSFORMATION)


@levers("sales_tax_rate", add=0.05, where=SERVICES)
def test_a_sales_tax_is_the_wedge_between_buyers_and_sellers(before, after, change):
    def wedges(run):
        received = run.domestic_price * run.domestic_sales + run.import_price * run.imports
        return [
            (each / received).loc["cserv"]
            for each in (run.purchaser_price * run.domestic_demand, run.sales_tax_revenue)
        ]

    for old, new in zip(wedges(before), wedges(after), strict=True):
        equal(new - old, 0.05)
    falls(change.consumption.loc["cserv"])


@levers("factor_price_differential", "factor_use_tax_rate", add=0.1, where=LABOUR_IN_SERVICES)
def test_dearer_labour_gives_way_to_capital(lever, after, ratio):
    used = ratio.factor_demand.sel(sector="aserv")
    relative_cost = 1.1 * ratio.factor_price.loc["flab"] / ratio.factor_price.loc["fcap"]
    equal(used.loc["flab"] / used.loc["fcap"], relative_cost**-FACTOR_SUBSTITUTION)
    at_average_wage = after.factor_price.loc["flab"] * after.factor_demand.loc[LABOUR_IN_SERVICES]
    if lever == "factor_use_tax_rate":
        equal(paid(after, "aserv", to="ftax"), 0.1 * at_average_wage)
    else:
        equal(paid(after, "aserv", to="flab"), 1.1 * at_average_wage)


@levers("activity_tax_rate", add=0.05, where={"sector": "aserv"})
def test_an_activity_tax_takes_its_share_of_sales(before, after, change):
    old, new = (paid(run, "aserv", to="atax") / run.sam.sel(row="aserv").sum() for run in (before, after))
    equal(new - old, 0.05)
    falls(change.output.loc["aserv"])


@levers("productivity", "tfp", percent=10)
def test_productivity_gives_more_value_added_from_the_same_factors(before, ratio):
    factors = power_mean(
        ratio.factor_demand, before.factor_demand.fillna(0), 1 - 1 / FACTOR_SUBSTITUTION, "factor"
    )
    equal(ratio.value_added.loc["aserv"], 1.1 * factors.loc["aserv"])


@levers("factor_supply", percent=10, where={"factor": "flab"})
def test_more_labour_is_all_employed_at_a_lower_wage(before, after, change):
    equal(after.factor_demand.loc["flab"].sum(), 1.1 * before.factor_demand.loc["flab"].sum())
    falls(change.factor_price.loc["flab"])
    rises(change.real_gdp)


@levers("direct_tax_rate", add=0.02, where={"institution": HOUSEHOLDS})
def test_a_direct_tax_takes_its_share_of_income(before, after, change):
    assert_households_pay_two_points_more(before, after, change)


@levers("direct_tax_shift", add=0.02)
def test_the_direct_tax_shift_falls_on_households_alone(before, after, change):
    assert_households_pay_two_points_more(before, after, change)


def assert_households_pay_two_points_more(before, after, change):
    for payer, points in (("hhd-r", 0.02), ("hhd-u", 0.02), ("ent", 0)):
        old_rate = paid(before, payer, to="dtax") / before.income.loc[payer]
        equal(paid(after, payer, to="dtax"), (old_rate + points) * after.income.loc[payer])
    equal(paid(change, "dtax", to="gov"), change.direct_tax_revenue.sum())
    falls(change.household_spending)
    rises(change.government_revenue, change.government_saving)


@levers("factor_tax_rate", add=0.05, where={"factor": "flnd"})
def test_a_factor_tax_comes_out_of_what_owners_get(after):
    equal(paid(after, "flnd", to="ftax"), 0.05 * after.factor_income.loc["flnd"])
    equal(paid(after, "flnd", to=HOUSEHOLDS), 0.95 * after.factor_income.loc["flnd"])


BUYERS = {
    "consumption_tax_rate": "hhd-u",
    "government_purchase_tax_rate": "gov",
    "investment_tax_rate": "s-i",
}


@levers(*BUYERS, add=0.1)
def test_a_tax_on_one_buyer_is_paid_on_its_purchases(lever, before, after, change):
    buyer = BUYERS[lever]
    old, new = (paid(run, buyer, to=["stax", "vtax"]) / paid(run, buyer, to=GOODS) for run in (before, after))
    equal(new - old, 0.1)
    rises(change.government_revenue)


def propensity_to_save(run):
    return run.private_saving / (run.income - run.direct_tax_revenue)


@levers("saving_rate", add=0.05)
def test_more_saving_is_invested(before, after, change):
    equal(propensity_to_save(after) - propensity_to_save(before), 0.05)
    rises(change.real_investment)


@levers("saving_scale", percent=10)
def test_the_saving_scale_moves_households_alone(before, after):
    scaled = propensity_to_save(after) / propensity_to_save(before)
    equal(scaled.loc[HOUSEHOLDS], 1.1)
    unmoved(scaled.loc["ent"])


@levers("government_transfers", add=2, where={"institution": "hhd-r"})
def test_a_transfer_costs_the_budget_what_the_household_gets(change):
    equal(paid(change, "gov", to="hhd-r"), 2)
    equal(change.government_spending - paid(change, "gov", to=[*GOODS, "row"]), 2)
    equal(change.income.loc["hhd-r"] - change.sam.sel(row="hhd-r").drop_sel(column="gov").sum(), 2)
    falls(change.government_saving)


@levers("cash_transfer", add=2, where={"household": "hhd-r"})
def test_cash_is_a_transfer_that_bears_no_tax(before, after, change):
    equal(paid(change, "gov", to="hhd-r"), 2)
    equal(change.government_outlay.loc["cash_transfers"], 2)
    old_rate = paid(before, "hhd-r", to="dtax") / before.income.loc["hhd-r"]
    equal(paid(after, "hhd-r", to="dtax"), old_rate * (after.income.loc["hhd-r"] - 2))
    rises(change.household_consumption.loc["hhd-r"])


@levers.together(lm.Shock("consumption_tax_rate", add=-0.1, where={"commodity": "cfood"}))
def test_the_lines_of_the_budget_are_those_of_the_sam(before, after):
    for kind, account in (("tariff", "mtax"), ("activity_tax", "atax"), ("direct_tax", "dtax")):
        equal(after.tax_revenue.loc[kind], paid(after, account, to="gov"))
    equal(after.tax_revenue.loc["consumption_tax"], after.sam.loc["vtax", HOUSEHOLDS].sum())
    falls((after.tax_revenue - before.tax_revenue).loc["consumption_tax"])
    receipts = after.sam.sel(row="gov").drop_sel(column="gov").sum()
    equal(after.tax_revenue.sum() + after.other_revenue.sum(), receipts)
    equal(after.budget.loc["total_revenue"], receipts)
    equal(after.budget.loc["saving"], paid(after, "gov", to="s-i"))


@levers("input_tax_rate", add=0.1, where={"commodity": "cgoods", "sector": "aserv"})
def test_a_tax_on_one_input_is_paid_by_the_sector_that_uses_it(before, after, change):
    tax = 0.1 * paid(after, "aserv", to="cgoods")
    equal(after.tax_revenue.loc["input_tax"], tax)
    equal(paid(after, "aserv", to="atax"), after.activity_tax_revenue.loc["aserv"] + tax)
    falls(change.output.loc["aserv"])


@levers("vat_rate", add=0.1)
def test_vat_adds_its_rate_to_what_households_pay_and_is_refunded_to_firms(before, after):
    bills = after.sam.loc[GOODS, HOUSEHOLDS].sum() + after.tax_revenue.loc["consumption_tax"]
    equal(after.tax_revenue.loc["vat"], 0.1 * bills)
    own_produce = after.sam.loc["afarm", HOUSEHOLDS].sum()
    equal(after.household_spending.sum(), 1.1 * bills + own_produce)


@levers("vat_exempt", value=1, where={"commodity": "cfood"}, also=[lm.Shock("vat_rate", add=0.1)])
def test_an_exempt_good_bears_no_vat_but_its_makers_bear_it_on_their_inputs(before, after):
    taxed = ["cgoods", "cserv"]
    bills = after.sam.loc[taxed, HOUSEHOLDS].sum("row") * (
        1 + before.consumption_tax_rate.loc["cserv"].values
    )
    food_share = paid(before, "cfood", to="amill") / before.output.loc["amill"]
    inputs = paid(after, "afarm", to=taxed)
    inputs = inputs + food_share * paid(after, "amill", to=[*taxed, "row"])
    equal(after.tax_revenue.loc["vat"], 0.1 * (bills.sum() + inputs))


@levers("population", percent=10)
def test_more_people_share_the_same_income(ratio):
    equal(ratio.welfare, 1 / 1.1)
    unmoved(ratio.real_gdp)


@levers("public_investment_share", add=0.02)
def test_public_investment_is_borrowed_for_and_builds_nothing_more(after, change, ratio):
    equal(change.budget_balance, -0.02 * after.gdp)
    equal(change.debt_over_gdp, 2)
    unmoved(ratio.real_investment)


@levers("interest_rate", value=0.1, years="2021:2022", also=[lm.Shock("public_investment_share", add=0.05)])
def test_new_debt_bears_interest_which_savers_receive(before, after, ratio):
    opening_debt = after.government_debt + after.budget_balance
    equal(after.government_outlay.loc["interest"], 0.1 * opening_debt)
    private = [*HOUSEHOLDS, "ent"]
    equal(paid(after, "gov", to=private), after.government_transfers.sum() + 0.1 * opening_debt)
    unmoved(ratio.real_investment, ratio.welfare)


FINAL_BUYERS = {"government_demand": "gov", "investment_basket": "s-i", "stock_change": "dstk"}


@levers(*FINAL_BUYERS, add=2, where=SERVICES, closure="investment_driven")
def test_final_demand_is_bought_at_the_market_price(lever, before, after, change):
    volume = paid(before, FINAL_BUYERS[lever], to="cserv") + 2
    equal(paid(after, FINAL_BUYERS[lever], to="cserv"), volume * after.purchaser_price.loc["cserv"])
    rises(change.domestic_demand.loc["cserv"])
    falls(change.real_consumption)


@levers("investment_scale", percent=10, closure="investment_driven")
def test_given_investment_calls_forth_its_saving(ratio, change):
    equal(ratio.investment, 1.1)
    rises(change.saving_scale)


@levers("re_exports", add=2, where=SERVICES)
def test_re_exports_earn_the_home_price(after):
    own_exports = after.exchange_rate * after.exports.loc["cserv"]
    equal(paid(after, "row", to="cserv") - own_exports, 2 * after.purchaser_price.loc["cserv"])


ACROSS_THE_BORDER = {  # the payer, the receiver, and how many cells the lever has
    "transfers_from_abroad": ("row", "hhd-u", 3),
    "transfers_to_abroad": ("hhd-u", "row", 3),
    "factor_income_from_abroad": ("row", "fcap", 3),
    "factor_income_to_abroad": ("fcap", "row", 3),
    "government_from_abroad": ("row", "gov", 1),
    "government_to_abroad": ("gov", "row", 1),
    "foreign_saving": ("row", "s-i", 1),
}


@levers(*ACROSS_THE_BORDER, add=0.5)
def test_money_from_abroad_pays_for_as_much_net_imports(lever, before, after, change):
    payer, receiver, cells = ACROSS_THE_BORDER[lever]
    equal(paid(after, payer, to=receiver), (paid(before, payer, to=receiver) + 0.5) * after.exchange_rate)
    inwards = 1 if payer == "row" else -1
    equal(change.real_imports - change.real_exports, inwards * 0.5 * cells)
    falls(inwards * change.exchange_rate)


@levers.together(
    lm.Shock("world_import_price", percent=30, where={"commodity": "cgoods"}),
    lm.Shock("stock_change", add=3, where={"commodity": "cfood"}),
    lm.Shock("government_demand", percent=10),
    lm.Shock("re_exports", add=1, where=SERVICES),
)
def test_the_aggregates_are_the_sums_of_their_parts(before, after):
    with_tax = 1 + paid(before, "s-i", to="vtax") / paid(before, "s-i", to=GOODS)
    parts = {
        "real_consumption": after.consumption.sum() + after.home_consumption.sum(),
        "real_government_consumption": after.government_demand.sum(),
        "real_investment": with_tax * after.investment.sum(),
        "real_exports": after.exports.sum() + after.re_exports.sum(),
    }
    for name, total in parts.items():
        equal(after[name], total)
    equal(after.real_imports, after.imports.sum())
    equal(after.real_gdp, sum(parts.values()) + after.stock_change.sum() - after.imports.sum())
    equal(before.real_gdp, before.gdp)
    equal(after.gdp_deflator, after.gdp / after.real_gdp)

    basket = before.consumption.sum("household")
    equal(after.cpi, (basket * after.purchaser_price).sum() / basket.sum())

    receipts = after.sam.sel(row="gov").drop_sel(column="gov").sum()
    equal(after.government_revenue, receipts)
    equal(after.government_saving, receipts - paid(after, "gov", to=[*GOODS, *HOUSEHOLDS, "ent", "row"]))

    # By default demand is Cobb-Douglas, so the cost of living is a geometric mean of prices.
    base_basket = before.consumption.sel(household="hhd-u")
    cost_of_living = power_mean(after.purchaser_price, base_basket, 0, "commodity")
    gain = after.household_spending / cost_of_living - before.household_spending
    equal(after.equivalent_variation.loc["hhd-u"], gain.loc["hhd-u"])
    equal(before.welfare, 100)
    equal(after.welfare.loc["hhd-u"], 100 * (1 + gain / before.household_spending).loc["hhd-u"])
