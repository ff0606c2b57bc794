"""Section 6.4: the national accounts, and the identities that show that no payment is lost."""

from labmod.models.declaring import Economy
from labmod.models.memli.schema import VALUE


def national_accounts(e: Economy) -> None:
    m = e.model
    e.define("total_exports", e.exports.sum(), "Total exports, FOB (E)")
    e.define("total_imports", e.imports.sum(), "Total imports, CIF (M)")
    e.define("total_stock_change", e.stock_change.sum(), "Total change in stocks (DS)", signed=True)
    e.define("employment", e.sector_employment.sum(), "Total employment (L)")

    spending = e.household_spending.sum()
    exported, imported = (e.export_price * e.exports).sum(), (e.cif_price * e.imports).sum()
    e.define("consumer_prices", spending / e.private_consumption, "Deflator of private consumption (PC)")
    e.define("export_deflator", exported / e.total_exports, "Deflator of exports, FOB (PE)")
    e.define("import_deflator", imported / e.total_imports, "Deflator of imports, CIF (PM)")

    investment = e.investment_price * e.gross_investment + (e.stock_price * e.stock_change).sum()
    gdp = spending + investment + e.government_price * e.government_consumption + exported - imported
    e.define("nominal_gdp", gdp, "GDP at current prices (GDPC)")
    at_home = e.private_consumption + e.gross_investment + e.government_consumption + e.total_stock_change
    e.define("real_gdp", at_home + e.total_exports - e.total_imports, "GDP at constant prices (GDPF)")

    supply = e.value_added.sum() + (e.import_vat + e.import_excise + e.import_duties).sum()
    e.define("gdp_residual", e.nominal_gdp - supply, "GDP less its supply side (GDPRESC)", signed=True)
    real_taxes = e.real_import_vat + e.real_import_excise + e.real_import_duties
    real_residual = e.real_gdp - e.real_value_added.sum() - real_taxes.sum()
    e.define("real_gdp_residual", real_residual, "The same at constant prices (GDPRESF)", signed=True)

    e.define(
        "rupiah_current_account",
        e.current_account * e.exchange_rate,
        "Current account",
        units=VALUE,
        signed=True,
    )
    for name, balance, description in [
        ("current_account_ratio", e.rupiah_current_account, "Current account over GDP (CACTGDP)"),
        ("government_saving_ratio", e.government_saving, "Government saving over GDP (SAGOVGDP)"),
        ("government_surplus_ratio", e.government_surplus, "Government's net lending over GDP (SGOVGDP)"),
    ]:
        e.define(name, balance / e.nominal_gdp, description, units="percent", signed=True)

    unrecorded = (e.domestic_price * e.balance_residual).sum()
    m.identity("gdp_from_both_sides", e.nominal_gdp + unrecorded == supply, description="Equation 6.58")
    saving = e.household_saving.sum() + e.corporate_saving + e.government_saving + e.depreciation.sum()
    m.identity(
        "saving_equals_investment",
        saving == investment + unrecorded + e.rupiah_current_account,
        description="Gross saving finances investment at home and abroad",
    )
