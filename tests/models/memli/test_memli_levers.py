"""Each lever of MEMLI 1 and MEMLI 2, in one period. Expected values come from the database's flows."""

from functools import cache

import xarray as xr
from levers import Levers, assert_every_lever_has_a_test, equal, falls, power_mean, rises, unmoved

import labmod as lm
from labmod.models import memli

levers = Levers("memli-1", "memli-2")

TEXTILES = {"sector": "Textiles"}


@cache
def data():
    return memli.database().reset_coords(drop=True)


def in_rupiah(dollars):
    """Million dollars as billion rupiah."""
    return dollars * data().exchange_rate / 1000


def basket_cost(use, run):
    """A use's base-year basket at the run's prices: excise on its basic value, and VAT on both."""
    home, imported = (data()[use].sel(source=source, drop=True) for source in ("Domestic", "Imported"))
    switched = imported * (run.import_share_index - 1)
    basic = (home - switched) * run.domestic_price + (imported + switched) * run.import_price
    return (basic * (1 + run.excise_rate) * (1 + run.vat_rate)).sum("commodity")


def assert_consumers_pay_for_their_basket(before, after):
    equal(after.category_price, basket_cost("consumption", after) / basket_cost("consumption", before))
    equal(after.government_price, basket_cost("government", after) / basket_cost("government", before))


def assert_the_accounts_add_up(run):
    earned = run.wage_income + run.surplus_income + run.capital_income
    received = run.government_transfers + in_rupiah(run.remittances)
    between = run.transfers_to_rural * xr.where(data().household == "Rural", 1, -1)
    equal(run.household_spending + run.household_saving + run.household_taxes, earned + received + between)
    taxes = (run.import_duties + run.excise + run.invoiced_vat).sum() - run.deductible_vat.sum()
    taxes = taxes + run.other_taxes.sum() + run.household_taxes.sum() + run.corporate_tax + run.oil_tax
    equal(run.government_revenue, taxes + run.government_capital_income + in_rupiah(run.government_grants))


def test_every_lever_has_a_test():
    for model in levers.models:
        assert_every_lever_has_a_test(model)


@levers("exchange_rate", "world_import_price", percent=10)
def test_dearer_imports_are_passed_on(lever, before, after, ratio, change):
    equal(ratio.import_price, 1.1)
    in_dollars = 1 if lever == "exchange_rate" else 1.1
    equal(ratio.import_value, in_dollars * ratio.total_imports)
    assert_consumers_pay_for_their_basket(before, after)
    rises(change.consumer_prices)


@levers("duty_rate", add=0.05)
def test_a_duty_is_paid_on_imports_at_the_border(before, after):
    equal(after.import_duties, (data().duty_rate + 0.05) * after.imports)
    equal(after.import_price, 1 + 0.05 / (1 + data().duty_rate))
    assert_consumers_pay_for_their_basket(before, after)
    assert_the_accounts_add_up(after)


@levers("excise_rate", "vat_rate", add=0.05, where={"commodity": "Refinery"})
def test_a_tax_on_fuel_is_paid_on_its_use_at_home(lever, before, after, change):
    assert_consumers_pay_for_their_basket(before, after)
    supplied = after.domestic_price * after.domestic_sales + after.import_price * after.imports * (
        1 + data().duty_rate
    )
    basic_value = (supplied - after.stock_price * after.stock_change).loc["Refinery"]
    if lever == "excise_rate":
        equal(after.excise.loc["Refinery"], (data().excise_rate.loc["Refinery"] + 0.05) * basic_value)
    else:
        with_excise = basic_value + after.excise.loc["Refinery"]
        equal(after.invoiced_vat.loc["Refinery"], (data().vat_rate.loc["Refinery"] + 0.05) * with_excise)
    assert_the_accounts_add_up(after)
    falls(change.household_fuel, change.co2_emissions)


@levers("import_share_index", percent=10, where={"commodity": "Chemicals"})
def test_imports_take_more_of_each_use(ratio, change):
    imported = data().sel(source="Imported", commodity="Chemicals")
    drivers = {
        "intermediate": ratio.intermediate_input,
        "consumption": ratio.category_consumption,
        "investment": 1,
        "government": 1,
        "stocks": 1,
    }
    at_old_shares = sum((imported[use] * driver).sum() for use, driver in drivers.items())
    equal(ratio.imports.loc["Chemicals"], 1.1 * at_old_shares / sum(imported[use].sum() for use in drivers))
    falls(change.output.loc["Chemicals"])


def assert_prices_are_costs_marked_up(before, after, markup=0):
    def margin(run):
        costs = run.sector_wages + (run.input_price * run.intermediate_input).sum("input") + run.other_taxes
        return (run.domestic_price.rename(commodity="sector") * run.output / costs).drop_sel(
            sector="CrudeOil"
        )

    equal(margin(after), margin(before) + markup)


@levers("wage", percent=10)
def test_wages_are_costs_and_incomes(before, after, ratio, change):
    equal(ratio.sector_wages, 1.1 * ratio.sector_employment)
    equal(after.wage_income.sum(), after.sector_wages.sum())
    assert_prices_are_costs_marked_up(before, after)
    rises(change.consumer_prices)


@levers("labour_productivity", percent=10)
def test_productivity_saves_labour(before, after, ratio, change):
    equal(ratio.sector_employment / ratio.output, 1 / 1.1)
    assert_prices_are_costs_marked_up(before, after)
    falls(change.consumer_prices)


@levers("markup", add=0.05)
def test_a_markup_is_the_wedge_between_price_and_cost(before, after, change):
    assert_prices_are_costs_marked_up(before, after, markup=0.05)
    rises(change.consumer_prices)


@levers("other_tax_rate", add=0.02)
def test_a_tax_on_production_is_a_cost(before, after):
    sales = after.domestic_price.rename(commodity="sector") * after.output
    equal(after.other_taxes, (data().other_tax_rate + 0.02) * sales)
    assert_prices_are_costs_marked_up(before, after)
    assert_the_accounts_add_up(after)


@levers("crude_oil_price", percent=10)
def test_dearer_crude_makes_fuel_dearer(before, after, change):
    equal(after.domestic_price.loc["CrudeOil"], 1.1)
    assert_prices_are_costs_marked_up(before, after)
    rises(change.domestic_price.loc["Refinery"])


@levers("sector_investment", add=100, where=TEXTILES)
def test_investment_adds_to_demand_and_to_capital(change):
    equal(change.gross_investment, 100)
    equal(change.real_gdp - change.private_consumption - change.total_exports + change.total_imports, 100)
    equal((change.capital + change.real_depreciation).loc["Textiles"], 100)
    rises(change.real_gdp)


@levers("depreciation_rate", add=0.01)
def test_depreciation_wears_capital_and_comes_out_of_the_surplus(after, change):
    equal(after.real_depreciation, (data().depreciation_rate + 0.01) * after.capital)
    equal(change.capital, -change.real_depreciation)
    falls(change.operating_surplus.sum())


@levers("population", percent=5)
def test_more_people_need_more_subsistence(ratio, change):
    equal(ratio.group_minimum, 1.05)
    rises(change.group_consumption.sel(group="Food"))


@levers("government_consumption", add=100)
def test_government_consumption_adds_to_demand_and_to_spending(change):
    equal(change.government_spending, 100)
    equal(change.real_gdp - change.private_consumption - change.total_exports + change.total_imports, 100)
    rises(change.real_gdp)


@levers("export_tax_rate", add=0.05, where={"commodity": "Wood"})
def test_producers_bear_an_export_tax(after, ratio):
    equal(ratio.basic_export_price.loc["Wood"], 1 / 1.05)
    at_home = data().excise_rate * (
        after.domestic_sales + after.imports * (1 + data().duty_rate) - after.stock_change
    )
    equal((after.excise - at_home).loc["Wood"], 0.05 / 1.05 * data().exports.loc["Wood"])


@levers("export_price", percent=10, where={"commodity": "CrudeOil"})
def test_dearer_oil_goes_to_the_oil_sector(before, after, change):
    windfall = 0.1 * after.exports.loc["CrudeOil"]
    equal(in_rupiah(change.export_value) - change.total_exports, windfall)
    equal(change.operating_surplus.loc["CrudeOil"], windfall)
    equal(change.oil_tax, data().oil_tax_rate * change.oil_surplus)


@levers("export_demand", add=100, where={"commodity": "Textiles"})
def test_exports_add_to_demand(change):
    equal(change.total_exports - change.crude_oil_exports, 100)
    equal(in_rupiah(change.export_value), change.total_exports)
    rises(change.output.loc["Textiles"], change.real_gdp)


@levers("crude_oil_output", add=100)
def test_more_crude_is_exported_unless_used_at_home(before, change):
    equal(change.output.loc["CrudeOil"], 100)
    sold = before.domestic_sales + before.basic_exports
    at_basic_prices = 100 * sold.loc["CrudeOil"] / before.output.loc["CrudeOil"]
    equal((change.basic_exports + change.domestic_sales).loc["CrudeOil"], at_basic_prices)
    rises(change.crude_oil_exports)


@levers("stock_change", add=100, where={"commodity": "Textiles"})
def test_stocks_count_in_gdp(change):
    equal(change.real_gdp - change.private_consumption - change.total_exports + change.total_imports, 100)
    rises(change.output.loc["Textiles"])


@levers("balance_residual", add=100, where={"commodity": "Textiles"})
def test_output_with_no_use_is_missing_from_spending(change):
    equal(change.gdp_residual, -100)
    rises(change.output.loc["Textiles"])


@levers("government_transfers", "remittances", "capital_income", add=100, where={"household": "Rural"})
def test_a_payment_to_households_costs_its_payer_as_much(lever, after, change):
    received = (change.household_income - change.wage_income - change.surplus_income).loc["Rural"]
    equal(received, in_rupiah(100) if lever == "remittances" else 100)
    paid = {
        "government_transfers": change.government_spending,
        "remittances": change.current_account - change.trade_balance,
        "capital_income": change.operating_surplus.sum()
        - change.surplus_income.sum()
        - change.corporate_income,
    }
    equal(paid[lever], 100)
    assert_the_accounts_add_up(after)
    rises(change.private_consumption)


@levers("transfers_to_rural", add=100)
def test_town_pays_what_the_country_receives(change):
    received = change.household_income - change.wage_income - change.surplus_income
    equal(received.loc["Rural"], 100)
    equal(received.loc["Urban"], -100)


@levers("household_tax_rate", add=0.02)
def test_an_income_tax_takes_its_share(after, change):
    equal(after.household_taxes, (data().household_tax_rate + 0.02) * after.household_income)
    assert_the_accounts_add_up(after)
    falls(change.private_consumption)
    rises(change.government_saving)


@levers("saving_rate", add=0.02)
def test_saving_comes_out_of_spending(before, after, change):
    old, new = (run.household_spending / run.disposable_income for run in (before, after))
    equal(new - old, -0.02)
    falls(change.real_gdp)


# What a unit of each payment adds to firms' income before tax, the budget before firms' tax, and the
# current account. Those that cross the border are in dollars.
PAYMENTS = {
    "factor_income_from_abroad": (1, 0, 1),
    "repatriated_profits": (-1, 0, -1),
    "corporate_foreign_interest": (-1, 0, -1),
    "government_capital_income": (-1, 1, 0),
    "government_domestic_interest": (1, -1, 0),
    "government_grants": (0, 1, 1),
    "government_foreign_interest": (0, -1, -1),
}


@levers(*PAYMENTS, add=100)
def test_a_payment_moves_the_balances_of_payer_and_receiver(lever, change):
    firms, budget, abroad = PAYMENTS[lever]
    amount = in_rupiah(100) if abroad else 100
    tax = data().corporate_tax_rate * firms
    balances = [change.corporate_saving, change.government_saving, change.rupiah_current_account]
    expected = xr.DataArray([firms - tax, budget + tax, abroad], dims="balance")
    equal(xr.concat(balances, "balance"), amount * expected)


@levers("corporate_tax_rate", "oil_tax_rate", add=0.05)
def test_a_tax_on_profits_moves_saving_to_the_government(lever, before, change):
    oil = before.operating_surplus.loc[["CrudeOil", "Refinery", "LNG"]].sum()
    profits = oil if lever == "oil_tax_rate" else before.corporate_income - oil
    equal(change.government_saving, 0.05 * profits)
    equal(change.corporate_saving, -0.05 * profits)


@levers("government_investment", add=100)
def test_the_government_pays_for_more_of_the_same_investment(change, ratio):
    equal(change.government_surplus, -100)
    unmoved(ratio.government_saving, ratio.gross_investment)


@levers.together(
    lm.Shock("excise_rate", add=0.3, where={"commodity": "Refinery"}),
    lm.Shock("stock_change", add=200, where={"commodity": "Textiles"}),
    lm.Shock("export_price", percent=10),
)
def test_the_aggregates_are_the_sums_of_their_parts(before, after):
    equal(after.private_consumption, after.consumption.sum())
    equal(after.consumer_prices, power_mean(after.category_price, after.category_consumption, 1, "category"))
    at_home = after.consumption.sum() + after.sector_investment.sum() + after.government_consumption
    equal(after.real_gdp, at_home + (after.stock_change + after.exports - after.imports).sum())
    equal(before.real_gdp, before.nominal_gdp)
    equal(after.total_exports, after.exports.sum())
    equal(after.total_imports, after.imports.sum())
    equal(after.employment, after.sector_employment.sum())
    equal(in_rupiah(after.trade_balance), 1.1 * after.exports.sum() - after.imports.sum())
    burned = after.sector_fuel.sum() + after.household_fuel + after.government_fuel
    equal(after.co2_emissions, data().co2_per_fuel * burned)
    assert_the_accounts_add_up(after)
