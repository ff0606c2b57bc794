"""OMAGE's levers on prices, trade and demand, and its national accounts.

Runs are of one period, with capital and real wages given. Expected values come from the database's flows.
"""

from functools import cache

import xarray as xr
from levers import Levers, assert_every_lever_has_a_test, equal, falls, power_mean, rises, unmoved

import labmod as lm
from labmod.models import omage

levers = Levers("omage")

USERS = ("intermediate", "investment", "household", "export", "government")


@cache
def data():
    return omage.database().reset_coords(drop=True)


def flows(user):
    """A user's purchases in the base year, at purchasers' prices."""
    return data()[f"{user}_basic"] + data()[f"{user}_tax"] + data()[f"{user}_margin"].sum("margin")


def basic_price(user, before, after):
    home = after.price.fillna(1)
    landed = after.import_price * (1 + after.tariff_rate) / (1 + before.tariff_rate)
    return home if user == "export" else xr.where(data().source == "domestic", home, landed)


def taxes(user, before, after):
    """The tax on each base-year flow at the run's prices and rates."""
    scaled = data()[f"{user}_tax"] * after.tax_scale.sel(user=user, drop=True)
    added = data()[f"{user}_basic"] * after.added_tax.sel(user=user, drop=True)
    return (scaled + added) * basic_price(user, before, after)


def cost(user, before, after):
    """What each base-year flow costs in the run: the goods, their taxes and their margins."""
    margins = data()[f"{user}_margin"] * after.price.sel(commodity=data().margin).drop_vars("commodity")
    goods = data()[f"{user}_basic"] * basic_price(user, before, after)
    return goods + taxes(user, before, after) + margins.sum("margin")


def volume_index(user, before, after):
    """Each flow over its base: in step with the user's activity, and towards the cheaper source."""
    if user == "government":
        return (after.government_demand / before.government_demand).fillna(0) * after.fiscal_stance
    driver = {"intermediate": "output", "household": "household_demand", "export": "export_volume"}
    activity = (after[driver.get(user, user)] / before[driver.get(user, user)]).fillna(0)
    if user == "export":
        return activity
    if user == "intermediate":
        activity = activity / after.input_efficiency
    appeal = xr.where(
        data().source == "imported", after.import_preference * after.commodity_import_preference, 1
    )
    price = cost(user, before, after) / flows(user) / appeal
    elasticity = data()[f"{user}_armington"]
    average = power_mean(price, flows(user), 1 - elasticity, "source")
    return (activity * (price / average) ** -elasticity).fillna(0)


def assert_purchases_follow_by_hand(before, after):
    """Every user's taxes and spending, consumer prices and imports, rebuilt from the database."""
    index = {user: volume_index(user, before, after) for user in USERS}
    for user in USERS:
        paid = taxes(user, before, after) * index[user]
        equal(after.commodity_taxes.sel(user=user), paid.sum(set(paid.dims) - {"commodity"}))
    for user, name in (
        ("household", "consumption"),
        ("investment", "fixed_investment"),
        ("government", "government_consumption"),
        ("export", "exports"),
    ):
        equal(after[name], (cost(user, before, after) * index[user]).sum())
    equal(after.cpi, cost("household", before, after).sum() / flows("household").sum())

    bought = after.inventory_demand
    for user in set(USERS) - {"export"}:
        volumes = data()[f"{user}_basic"] * index[user]
        bought = bought + volumes.sum(set(volumes.dims) - {"commodity", "source"})
    equal(after.import_volume * (1 + before.tariff_rate), bought.sel(source="imported"))


def test_every_lever_has_a_test():
    assert_every_lever_has_a_test("omage")


@levers("exchange_rate", percent=10)
def test_the_numeraire_moves_every_value_and_no_volume(ratio):
    for name in ("price", "cpi", "gdp", "government_debt", "current_account"):
        equal(ratio[name], 1.1)
    unmoved(ratio.output, ratio.real_gdp)


DEBTS = [lm.Shock(f"opening_{name}", percent=10) for name in ("government_debt", "net_foreign_liabilities")]


@levers("world_prices", percent=10, also=DEBTS)
def test_world_inflation_is_imported_whole_under_the_peg(ratio):
    for name in ("price", "cpi", "gdp", "import_deflator"):
        equal(ratio[name], 1.1)
    unmoved(ratio.output, ratio.exchange_rate)


@levers("added_tax", add=0.05, where={"user": "household"})
def test_a_tax_on_consumption_raises_its_price_and_revenue(before, after, change):
    assert_purchases_follow_by_hand(before, after)
    rises(change.cpi, change.commodity_taxes.sel(user="household").sum(), change.indirect_taxes)
    falls(change.real_consumption)


@levers("added_tax", add=0.02)
def test_an_added_tax_is_a_share_of_each_users_basic_value(before, after, change):
    assert_purchases_follow_by_hand(before, after)
    rises(change.commodity_taxes.sum("commodity"))


@levers("tax_scale", percent=-50, where={"commodity": "Electricity"})
def test_halving_a_subsidy_saves_half_of_it(before, after, change):
    assert_purchases_follow_by_hand(before, after)
    rises(change.consumer_price.loc["Electricity"], change.indirect_taxes)
    falls(change.household_demand.loc["Electricity"])


@levers("tariff_rate", add=0.05)
def test_a_tariff_is_paid_on_imports_at_the_border(before, after, change):
    equal(change.tariff_revenue, 0.05 * after.imports + (before.tariff_rate * change.import_value).sum())
    equal(before.tariff_revenue, data().tariff.sum())
    assert_purchases_follow_by_hand(before, after)
    falls(change.real_imports)


@levers("import_price", percent=10, where={"commodity": "Meat"})
def test_dearer_imports_give_way_to_home_goods(before, after, change, ratio):
    equal((ratio.import_value / ratio.import_volume).loc["Meat"], 1.1)
    assert_purchases_follow_by_hand(before, after)
    falls(change.import_volume.loc["Meat"])


@levers("import_preference", "commodity_import_preference", percent=5)
def test_a_preference_for_imports_works_like_a_lower_price(before, after, change):
    assert_purchases_follow_by_hand(before, after)
    rises(change.import_share)


@levers("input_efficiency", percent=10, where={"commodity": "FeMetal"})
def test_efficiency_saves_materials(before, after, change):
    assert_purchases_follow_by_hand(before, after)
    falls(change.import_volume.loc["FeMetal"])
    rises(change.real_gdp)


@levers("export_price", "export_demand", percent=10, where={"commodity": "ChemRubPlast"})
def test_exports_lie_on_their_demand_curve(lever, ratio, change):
    price = (ratio.export_value / ratio.export_volume).loc["ChemRubPlast"]
    elasticity = data().export_elasticity.loc["ChemRubPlast"]
    expected = (price / 1.1) ** elasticity if lever == "export_price" else 1.1 * price**elasticity
    equal(ratio.export_volume.loc["ChemRubPlast"], expected)
    rises(change.export_volume.loc["ChemRubPlast"])


@levers("government_demand", "fiscal_discretion", percent=5)
def test_the_government_buys_more_at_the_going_prices(before, after, ratio, change):
    equal(ratio.real_government_consumption, 1.05)
    equal(after.government_consumption, 1.05 * cost("government", before, after).sum())
    falls(change.budget_balance)


@levers("inventory_demand", add=50, where={"commodity": "FeMetal", "source": "imported"})
def test_imported_stocks_add_to_imports_and_spending_alike(before, after, change):
    spending = change.consumption + change.fixed_investment + change.government_consumption
    revalued = (data().stocks_basic * (basic_price("stocks", before, after) - 1)).sum()
    equal(change.gdp - spending - change.trade_balance - revalued, 50)
    assert_purchases_follow_by_hand(before, after)


@levers("propensity_to_consume", percent=2)
def test_households_spend_more_of_their_income(ratio, change):
    equal(ratio.consumption / ratio.cpi, 1.02 * (ratio.private_income / ratio.cpi) ** (1 - 0.6))
    falls(change.trade_balance)


@levers("household_taste", percent=10, where={"commodity": "Meat"})
def test_a_taste_shifts_demand_from_the_linear_expenditure_system(after):
    base = flows("household").sum("source")
    marginal_share = base * data().expenditure_elasticity / (base * data().expenditure_elasticity).sum()
    subsistence = base + marginal_share * base.sum() / data().frisch
    left_over = after.consumption - (subsistence * after.consumer_price).sum()
    shift = after.household_demand / (subsistence + marginal_share * left_over / after.consumer_price)
    equal(shift.loc["Meat"], 1.1 * shift.loc["Rice"])
    unmoved(shift.drop_sel(commodity="Meat") / shift.loc["Rice"])


@levers.together(
    lm.Shock("export_price", percent=-10),
    lm.Shock("import_price", percent=20, where={"commodity": "MotorVehicle"}),
    lm.Shock("inventory_demand", percent=50),
    lm.Shock("government_demand", percent=5),
)
def test_the_aggregates_are_the_sums_of_their_parts(before, after):
    final_demand = after.inventory_demand.sum()
    for user, name in (
        ("household", "real_consumption"),
        ("investment", "real_investment"),
        ("government", "real_government_consumption"),
        ("export", "real_exports"),
    ):
        equal(after[name], (flows(user) * volume_index(user, before, after)).sum())
        final_demand = final_demand + after[name]
    equal(after.real_imports, after.import_volume.sum())
    equal(after.real_gdp, final_demand - after.real_imports)
    equal(before.real_gdp, before.gdp)

    stocks = (after.inventory_demand * basic_price("stocks", before, after)).sum()
    at_home = after.consumption + after.fixed_investment + after.government_consumption + stocks
    equal(after.gdp, at_home + after.export_value.sum() - after.import_value.sum())
    assert_purchases_follow_by_hand(before, after)  # the CPI among them
    equal(after.gdp_deflator, after.gdp / after.real_gdp)
    export_price, import_price = after.exports / after.real_exports, after.imports / after.real_imports
    equal(after.terms_of_trade, export_price / import_price)
    equal(after.real_exchange_rate, import_price / after.gdp_deflator)
    for name in ("budget_balance", "government_debt", "current_account", "trade_balance"):
        equal(after[f"{name}_ratio"], 100 * after[name] / after.gdp)
    equal(
        after.employment.sum(["occupation", "skill"]),
        after.employment_by_sector.sum(["sector", "occupation"]),
    )
