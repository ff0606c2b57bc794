"""Commodity markets and the national accounts (section 1.1.1).

The market for each domestic good clears, and imports are whatever users want at the world price. GDP is
added up from expenditure and again from incomes, at current prices and at those of the base year. Nothing
imposes that the two sides agree, so their agreement is a check on every solution.
"""

import pandas as pd
import xarray as xr

from labmod.models.arrays import add_up
from labmod.models.omage.equations.economy import OmageEconomy
from labmod.models.omage.equations.prices import USERS


def commodity_markets(e: OmageEconomy) -> None:
    data = e.data
    direct = add_up(use.basic for use in e.uses.values())
    margins = add_up(use.margins for use in e.uses.values())
    as_margins = (1.0 * (data.commodity == data.margin) * margins).sum("margin")
    e.model.equation(
        "commodity_market",
        e.commodity_output == direct.sel(source="domestic", drop=True) + as_margins,
        exists=data.make.sum("sector") > 0,
        description="Output equals direct use plus use as a margin",
    )
    e.duty_paid_imports = direct.sel(source="imported", drop=True)


def national_accounts(e: OmageEconomy) -> None:
    m, uses = e.model, e.uses
    import_volume = e.volume(
        "import_volume", e.duty_paid_imports * e.border_share, "Imports of each commodity, c.i.f."
    )
    import_value = e.value(
        "import_value", import_volume * e.border_price, "Value of imports of each commodity"
    )
    imports = e.value("imports", import_value.sum(), "Imports")
    real_imports = e.volume("real_imports", import_volume.sum(), "Real imports")

    households, investors, government, foreigners = (
        uses[user] for user in ("household", "investment", "government", "export")
    )
    e.volume("real_consumption", households.volume, "Real household consumption")
    e.volume("real_investment", investors.volume, "Real fixed investment")
    e.volume("real_government_consumption", government.volume, "Real government consumption")
    e.volume("real_exports", foreigners.volume, "Real exports")
    e.value("fixed_investment", investors.value, "Fixed investment")
    e.value("government_consumption", government.value, "Government consumption")
    exports = e.value("exports", foreigners.value, "Exports")
    final = [use for user, use in uses.items() if user != "intermediate"]
    gdp = e.value("gdp", add_up([use.value for use in final]) - imports, "GDP, from expenditure")
    real_gdp = e.volume("real_gdp", add_up([use.volume for use in final]) - real_imports, "Real GDP")

    e.define("consumption_share", households.volume / real_gdp, "Real consumption over real GDP")
    e.define("import_share", real_imports / real_gdp, "Real imports over real GDP")

    commodity_taxes = e.balance(
        "commodity_taxes",
        xr.concat([uses[user].taxes for user in USERS], pd.Index(USERS, name="user")),
        "Taxes less subsidies on purchases",
    )
    e.balance("vat_revenue", add_up(use.vat for use in uses.values()), "Value added tax, among those taxes")
    tariffs = e.balance("tariff_revenue", (import_value * e.tariff_rate).sum(), "Import duties")
    indirect_taxes = e.balance(
        "indirect_taxes",
        commodity_taxes.sum() + e.production_taxes.sum() + tariffs + e.levy_paid,
        "Net indirect taxes",
    )
    earnings = e.wage_bill.sum() + (e.capital_income + e.land_income + e.other_costs).sum()
    gdp_income = e.value("gdp_income", earnings + indirect_taxes, "GDP, from incomes")
    real_taxes = add_up([use.real_taxes for use in uses.values()]) + e.duty_paid_imports.sum() - real_imports
    real_gdp_income = e.volume(
        "real_gdp_income",
        e.real_value_added.sum() + real_taxes,
        "Real GDP, from value added and taxes on products",
    )
    m.identity("gdp_from_both_sides", gdp == gdp_income)
    m.identity("real_gdp_from_both_sides", real_gdp == real_gdp_income)

    deflator = e.define("gdp_deflator", gdp / real_gdp, "Price index of GDP")
    export_prices = e.define("export_deflator", exports / foreigners.volume, "Price index of exports")
    import_prices = e.define("import_deflator", imports / real_imports, "Price index of imports")
    e.define("investment_deflator", investors.value / investors.volume, "Price index of investment")
    e.define("government_deflator", government.value / government.volume, "Price index of government")
    e.define("terms_of_trade", export_prices / import_prices, "Export prices over import prices")
    e.define("real_exchange_rate", import_prices / deflator, "Import prices over the GDP deflator")
    trade_balance = e.balance("trade_balance", exports - imports, "Balance of trade")
    e.over_gdp("trade_balance", trade_balance, "Balance of trade")
