"""Blocks 6 to 8: the three government accounts, foreign trade, and saving and investment."""

import xarray as xr

from labmod.models.arrays import by_commodity, share
from labmod.models.declaring import Economy
from labmod.models.gem.schema import VOLUME, WORLD_PRICE


def government(e: Economy) -> None:
    """6.1 to 6.6: public enterprises, conventional government (the budget) and government trade."""
    base = e.data

    def levied(kind: str) -> xr.DataArray:
        on_sectors, on_households = (getattr(e, f"{payer}_{kind}_rate") for payer in ("sector", "household"))
        return (on_sectors * e.sales).sum() + (on_households * e.gross_income).sum()

    volume = e.exogenous(
        "investment_import_volume", base.investment_imports, "Imported equipment (Z26,36)", units=VOLUME
    )
    price = e.exogenous("investment_import_price", 1.0, "World price of equipment (BI36)", units=WORLD_PRICE)
    rate = share(base.investment_tariffs, base.investment_imports)
    e.exogenous("investment_tariff_rate", rate, "Tariff on imported equipment (0.2327)")
    e.value("investment_imports", e.exchange_rate * price * volume, "Imported equipment, before tariffs")

    subsidies = e.value("subsidies", levied("subsidy"), "Subsidies")
    indirect_taxes = e.value("indirect_taxes", levied("indirect_tax"), "Indirect taxes")
    direct_taxes = e.value("direct_taxes", levied("direct_tax"), "Direct taxes")
    tariffs = e.value(
        "tariffs",
        (e.sector_tariff_rate * e.sector_imports).sum()
        + (e.household_tariff_rate * e.household_other_imports).sum()
        + e.investment_tariff_rate * e.investment_imports,
        "Tariffs",
    )
    pays = e.exogenous(
        "budget_share_of_subsidies", base.budget_share_of_subsidies, "The budget's share of subsidies (0.284)"
    )
    gets = e.exogenous(
        "budget_share_of_indirect_taxes",
        base.budget_share_of_indirect_taxes,
        "The budget's share of indirect taxes (0.957)",
    )

    surplus = e.value(
        "public_surplus", (1 - e.public_labour_share) * e.public_value_added, "Enterprises' surplus"
    )
    transfers = e.balance("transfers", e.transfer_rate * e.gross_income, "Net social contributions")
    e.value("enterprise_revenue", surplus.sum() + transfers.sum(), "Revenue of public enterprises (G1R)")
    e.value("enterprise_spending", _cost(e, e.enterprise_purchases), "Spending of public enterprises (G1E)")

    e.value("budget_spending", _cost(e, e.budget_purchases) + pays * subsidies, "Budget spending (G2E)")
    e.value("budget_revenue", tariffs + gets * indirect_taxes + direct_taxes, "Budget revenue (G2R)")

    export_price = e.exogenous(
        "trade_export_price",
        1 + share(base.export_differential, base.trade_exports),
        "World price of the exports of government trade (BE)",
        units=WORLD_PRICE,
        weights="trade_exports",
    )
    gain = e.balance(
        "export_differential",
        e.trade_exports * (e.exchange_rate * export_price - by_commodity(e.price)),
        "Gain of government trade on its exports (-PD)",
    )
    # Imports are resold at cost, so they stand on both sides of the account.
    imports = e.value(
        "trade_imports",
        e.sector_trade_imports.sum() + e.household_trade_imports.sum(),
        "Imports of government trade",
    )
    home_sales = (e.trade_input_coefficient * e.sales).sum() + e.household_trade_purchases.sum()
    spending = _cost(e, e.trade_purchases) + imports + (1 - pays) * subsidies
    e.value("trade_spending", spending, "Spending of government trade (G3E)")
    revenue = imports + home_sales + gain.sum() + (1 - gets) * indirect_taxes
    e.value("trade_revenue", revenue, "Revenue of government trade (G3R)")


def foreign_trade(e: Economy) -> None:
    """7.1 and 7.2."""
    goods = _cost(e, e.other_exports + e.trade_exports) + e.export_differential.sum()
    e.value("exports", goods + e.remittances.sum(), "Exports, with remittances (EXP)")
    by_households = (e.household_trade_imports + e.household_other_imports).sum()
    e.value("imports", e.sector_imports.sum() + by_households + e.investment_imports, "Imports (IMP)")


def saving_and_investment(e: Economy) -> None:
    """8.1 to 8.10."""
    total = e.private_saving.sum()
    for account, description in (
        ("enterprise", "Saving of public enterprises (SG1)"),
        ("budget", "Saving of conventional government (SG2)"),
        ("trade", "Saving of government trade (SG3)"),
    ):
        balance = getattr(e, f"{account}_revenue") - getattr(e, f"{account}_spending")
        total = total + e.balance(f"{account}_saving", balance, description)
    e.balance("foreign_saving", e.imports - e.exports, "Foreign saving (SF)")
    e.define(
        "external_deficit", e.foreign_saving / e.exchange_rate, "Foreign saving in foreign money", signed=True
    )
    e.value("total_saving", total + e.foreign_saving, "Total saving (SSS)")

    equipment = (1 + e.investment_tariff_rate) * e.investment_imports
    fixed = e.value(
        "fixed_investment_value", _cost(e, e.fixed_investment) + equipment, "Fixed investment (INV)"
    )
    stocks = e.balance("stock_change_value", _cost(e, e.stock_change), "Investment in stocks (DST)")
    e.value("total_investment", fixed + stocks, "Total investment (INVT)")
    e.model.identity("saving_equals_investment", e.total_saving == e.total_investment, description="8.10")


def national_product(e: Economy) -> None:
    """Summaries that the memo does not define."""
    value_added = e.private_value_added + e.public_value_added
    e.value("gdp", value_added.sum(), "GDP at factor cost")
    real = (e.model.base(value_added) / e.model.base(e.price * e.output)) * e.output
    e.volume("real_value_added", real, "Value added at the prices of 1976")
    e.volume("real_gdp", e.real_value_added.sum(), "Real GDP at factor cost")


def _cost(e: Economy, volumes: xr.DataArray) -> xr.DataArray:
    return (by_commodity(e.price) * volumes).sum("commodity")
