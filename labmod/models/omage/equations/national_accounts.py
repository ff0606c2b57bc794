"""Commodity markets, and GDP from both sides."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

from labmod.models.omage.equations.basis import Basis
from labmod.models.omage.equations.labour_demand import Payroll
from labmod.models.omage.equations.prices import USERS, Prices, Use
from labmod.models.omage.equations.production import Production


class NationalAccounts(NamedTuple):
    gdp: xr.DataArray
    gdp_income: xr.DataArray
    indirect_taxes: xr.DataArray
    trade_balance: xr.DataArray


def commodity_markets(
    basis: Basis, prices: Prices, supply: xr.DataArray, uses: dict[str, Use]
) -> xr.DataArray:
    """Clear each domestic market. Returns the demand for imports, at duty-paid prices of the base year."""
    direct = _total([use.basic for use in uses.values()])
    as_margins = (prices.is_margin * _total([use.margins for use in uses.values()])).sum("margin")
    basis.model.equation(
        "commodity_market",
        supply == direct.sel(source="domestic", drop=True) + as_margins,
        exists=prices.is_produced,
        description="Output equals direct use plus use as a margin",
    )
    return direct.sel(source="imported", drop=True)


def national_accounts(
    basis: Basis,
    prices: Prices,
    made: Production,
    payroll: Payroll,
    uses: dict[str, Use],
    imported: xr.DataArray,
) -> NationalAccounts:
    m = basis.model
    import_volume = basis.volume(
        "import_volume", imported * prices.border_share, "Imports of each commodity, c.i.f."
    )
    import_value = basis.value(
        "import_value", import_volume * prices.border, "Value of imports of each commodity"
    )
    imports = basis.value("imports", import_value.sum(), "Imports")
    real_imports = basis.volume("real_imports", import_volume.sum(), "Real imports")

    households, investors, government, foreigners = (
        uses[user] for user in ("household", "investment", "government", "export")
    )
    basis.volume("real_consumption", households.volume, "Real household consumption")
    basis.volume("real_investment", investors.volume, "Real fixed investment")
    basis.volume("real_government_consumption", government.volume, "Real government consumption")
    basis.volume("real_exports", foreigners.volume, "Real exports")
    basis.value("fixed_investment", investors.value, "Fixed investment")
    basis.value("government_consumption", government.value, "Government consumption")
    exports = basis.value("exports", foreigners.value, "Exports")
    final = [use for user, use in uses.items() if user != "intermediate"]
    gdp = basis.value("gdp", _total([use.value for use in final]) - imports, "GDP, from expenditure")
    real_gdp = basis.volume("real_gdp", _total([use.volume for use in final]) - real_imports, "Real GDP")

    m.define("consumption_share", households.volume / real_gdp, description="Real consumption over real GDP")
    m.define("import_share", real_imports / real_gdp, description="Real imports over real GDP")

    commodity_taxes = basis.balance(
        "commodity_taxes",
        xr.concat([uses[user].taxes for user in USERS], pd.Index(USERS, name="user")),
        "Taxes less subsidies on purchases",
    )
    tariffs = basis.balance("tariff_revenue", (import_value * prices.tariff_rate).sum(), "Import duties")
    indirect_taxes = basis.balance(
        "indirect_taxes",
        commodity_taxes.sum() + made.taxes.sum() + tariffs + payroll.levy,
        "Net indirect taxes",
    )
    earnings = payroll.wages.sum() + (made.capital_income + made.land_income + made.other_costs).sum()
    gdp_income = basis.value("gdp_income", earnings + indirect_taxes, "GDP, from incomes")
    real_taxes = _total([use.real_taxes for use in uses.values()]) + imported.sum() - real_imports
    real_gdp_income = basis.volume(
        "real_gdp_income",
        made.real_value_added.sum() + real_taxes,
        "Real GDP, from value added and taxes on products",
    )
    m.identity("gdp_from_both_sides", gdp == gdp_income)
    m.identity("real_gdp_from_both_sides", real_gdp == real_gdp_income)

    deflator = m.define("gdp_deflator", gdp / real_gdp, description="Price index of GDP")
    export_prices = m.define(
        "export_deflator", exports / foreigners.volume, description="Price index of exports"
    )
    import_prices = m.define("import_deflator", imports / real_imports, description="Price index of imports")
    m.define(
        "investment_deflator", investors.value / investors.volume, description="Price index of investment"
    )
    m.define(
        "government_deflator", government.value / government.volume, description="Price index of government"
    )
    m.define("terms_of_trade", export_prices / import_prices, description="Export prices over import prices")
    m.define(
        "real_exchange_rate", import_prices / deflator, description="Import prices over the GDP deflator"
    )
    trade_balance = basis.balance("trade_balance", exports - imports, "Balance of trade")
    basis.of_gdp("trade_balance", trade_balance, gdp, "Balance of trade")
    return NationalAccounts(gdp, gdp_income, indirect_taxes, trade_balance)


def _total(terms: list[xr.DataArray]) -> xr.DataArray:
    return sum(terms[1:], terms[0])
