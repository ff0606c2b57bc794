"""Government, investment and the rest of the world; the national accounts; the headlines."""

import xarray as xr

from labmod.models.arrays import add_up
from labmod.models.standard.budget import DIRECT_TAXES, declare_budget
from labmod.models.standard.economy import FOREIGN, PRICE, VOLUME, StandardEconomy
from labmod.models.standard.emissions import carbon_charge


def _total(e: StandardEconomy, *flows: str) -> xr.DataArray:
    return add_up(e.paid[flow].sum() for flow in flows)


def declare_anchors(e: StandardEconomy) -> None:
    m = e.model
    e.exogenous("cpi", 1.0, "Consumer price index, the numeraire (CPI)", units=PRICE)
    e.variable("exchange_rate", 1.0, "Price of foreign money: up is a depreciation (EXR)", units="LCU/FCU")
    m.numeraire("cpi")


def declare_final_demand(e: StandardEconomy) -> None:
    m, sam = e.model, e.sam
    e.exogenous("government_demand", sam.government_demand, "Government consumption (QG, 36)", **VOLUME)
    basket = e.exogenous(
        "investment_basket", sam.investment, "Investment before it is scaled (qinv)", **VOLUME
    )
    scale = (e.variable if e.invests else e.exogenous)(
        "investment_scale", 1.0, "Multiplier of the investment basket (IADJ)"
    )
    e.volume("investment", scale * basket, "Fixed investment by commodity (QINV, 35)")
    e.exogenous("stock_change", sam.stock_change, "Change in stocks (qdst)", **VOLUME)
    e.paid["stock_change"] = e.price * e.stock_change

    e.real = {}
    for use, tax, volume in (
        ("government_demand", "government_purchase_tax", e.government_demand),
        ("investment", "investment_tax", e.investment),
    ):
        rate = e.exogenous(
            f"{tax}_rate",
            e.rate(sam[tax], sam[use], tax.replace("_", " ")),
            f"Tax on {use.replace('_', ' ')}, on top of the sales tax, as a fraction",
            weights=use,
        )
        e.paid[use] = e.price * volume
        e.collect(tax, rate * e.paid[use])
        e.real[use] = ((1 + m.base(rate)) * volume).sum()
    if e.satellites.carbon_units:
        e.collect("carbon", carbon_charge(e, "government") * e.government_demand, "government_purchase_tax")


def declare_balances(e: StandardEconomy) -> None:
    m, sam, paid = e.model, e.sam, e.paid
    for flow, description in (
        ("government_from_abroad", "Aid and other receipts of the government from abroad"),
        ("government_to_abroad", "Payments abroad by the government"),
        ("foreign_saving", "The current account deficit (FSAV)"),
    ):
        paid[flow] = e.exogenous(flow, sam[flow], description, **FOREIGN) * e.exchange_rate

    if e.trades:
        receipts = _total(e, "exports", "re_exports", "factor_income_from_abroad", "transfers_from_abroad")
        payments = _total(
            e, "imports", "factor_income_to_abroad", "transfers_to_abroad", "government_to_abroad"
        )
        m.equation(
            "balance_of_payments",
            receipts + paid["government_from_abroad"] + paid["foreign_saving"] == payments,
            description="Receipts from abroad equal payments abroad (41)",
        )
    else:
        m.equation(
            "closed_economy",
            e.index(e.exchange_rate) == e.index(e.cpi),
            description="Without trade nothing sets the exchange rate, so it follows the CPI",
        )

    consumption = _total(e, "consumption", "fixed_consumption", "consumption_tax", "home_consumption")
    current = consumption + _total(e, "government_demand", "government_purchase_tax")
    capital = _total(e, "investment", "investment_tax", "stock_change")
    e.value(
        "gdp",
        current + capital + _total(e, "exports", "re_exports") - _total(e, "imports"),
        "GDP at market prices",
    )
    declare_budget(e)
    saving = _total(e, "private_saving", "factor_income_saved", "government_saving", "foreign_saving")
    # Consumption stands on both sides to give the check a scale where saving is nil.
    m.identity(
        "saving_equals_investment",
        current + saving == current + capital,
        description="The market left out clears, by Walras's law (45)",
    )
    m.identity(
        "gdp_from_two_sides",
        e.gdp
        == _total(e, "factor_payment", "factor_loss") + e.tax_revenue.drop_sel(tax=list(DIRECT_TAXES)).sum(),
        description="GDP is the same from expenditure as from income",
    )
    e.value("total_saving", saving, "Saving from all sources")
    e.value("total_investment", capital, "Fixed investment and the change in stocks")

    def real(name: str, volume: xr.DataArray, description: str) -> xr.DataArray:
        return e.volume(name, volume, f"{description}, at base prices")

    real_gdp = real(
        "real_gdp",
        real("real_consumption", e.household_consumption.sum(), "Consumption of all households")
        + real("real_government_consumption", e.real["government_demand"], "Government consumption")
        + real("real_investment", e.real["investment"], "Fixed investment")
        + e.stock_change.sum()
        + real("real_exports", (e.exports + e.re_exports).sum(), "Exports and re-exports")
        - real("real_imports", e.imports.sum(), "Imports"),
        "GDP at market prices",
    )
    e.price_index("gdp_deflator", e.gdp / real_gdp, "GDP over real GDP")


def declare_headlines(e: StandardEconomy) -> None:
    for name, label in (
        ("real_gdp", "Real GDP"),
        ("real_consumption", "Real household consumption"),
        ("real_investment", "Real investment"),
        ("real_exports", "Real exports"),
        ("real_imports", "Real imports"),
        ("exchange_rate", "Exchange rate"),
        ("government_revenue", "Government revenue"),
        ("government_saving", "Government saving"),
    ):
        e.model.headline(name, label=label)
    for name, label, table in (
        ("total_emissions", "Emissions", "emissions"),
        ("jobs", "Jobs", "jobs"),
        ("unemployment_rate", "Unemployment rate", "unemployment"),
    ):
        if table in e.satellites.remarks:
            e.model.headline(name, label=label + e.satellites.remarks[table])
    e.model.headline("equivalent_variation", label="Equivalent variation")
    e.model.headline("welfare", by=["household"], label="Welfare")
