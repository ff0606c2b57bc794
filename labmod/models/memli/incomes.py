"""Sections 6.2 and 6.3: value added, and the accounts of households, firms, government and the world."""

from labmod.models.arrays import by_sector
from labmod.models.declaring import Economy
from labmod.models.memli.consumption import urban_and_rural
from labmod.models.memli.schema import DOLLARS, OIL_SECTORS


def value_added(e: Economy) -> None:
    """Equations 6.12 to 6.25."""
    on_home_output = by_sector(e.invoiced_vat - e.import_vat + e.excise - e.import_excise)
    e.flow("product_taxes", on_home_output - e.deductible_vat, "Taxes on products (TIPI)", signed=True)
    sales = by_sector(e.domestic_price * e.domestic_sales + e.basic_export_price * e.basic_exports)
    e.flow("output_value", sales + e.product_taxes + e.deductible_vat, "Gross output at current prices (XC)")
    e.flow("input_value", e.input_costs + e.deductible_vat, "Inputs with deductible VAT (HC)")
    e.flow("value_added", e.output_value - e.input_value, "Value added (VAC)", signed=True)
    real_inputs = e.intermediate_input.sum("input") + e.real_deductible_vat
    e.flow("real_input_value", real_inputs, "Inputs with deductible VAT at constant prices (HF)")
    e.flow(
        "real_value_added", e.output - e.real_input_value, "Value added at constant prices (VAF)", signed=True
    )
    e.flow("indirect_taxes", e.product_taxes + e.other_taxes, "Net indirect taxes (TITN)", signed=True)
    e.flow(
        "factor_income",
        e.value_added - e.depreciation - e.indirect_taxes,
        "Net factor income (FI)",
        signed=True,
    )
    e.flow("operating_surplus", e.factor_income - e.sector_wages, "Net operating surplus (OS)", signed=True)
    oil_surplus = e.operating_surplus.sel(sector=OIL_SECTORS).sum()
    e.define("oil_surplus", oil_surplus, "Operating surplus of the oil sectors (OSOIL)", signed=True)


def households(e: Economy) -> None:
    """Equations 6.26 to 6.37."""
    m, data = e.model, e.data
    e.parameter("urban_wage_share", symbol="wshu", bounds=(0, 1))
    e.parameter("surplus_share", symbol="opsh", bounds=(0, 1))
    e.exogenous("government_transfers", symbol="TRG", aggregate="sum")
    e.exogenous("remittances", symbol="TRM", aggregate="sum")
    e.exogenous("capital_income", symbol="CPNT", aggregate="sum")
    e.exogenous("transfers_to_rural", symbol="TRHR")
    e.exogenous("household_tax_rate", symbol="TAXR", weights="household_income")

    wages = urban_and_rural(e.urban_wage_share, data) * e.sector_wages.sum()
    e.flow("wage_income", wages, "Households' wage income (WS)")
    surplus = e.surplus_share * (e.operating_surplus.sum() - e.oil_surplus)
    e.flow("surplus_income", surplus, "Households' part of non-oil operating surplus (OPS)")
    between_classes = (2 * (data.household == "Rural") - 1) * e.transfers_to_rural
    transfers = e.government_transfers + e.remittances * e.exchange_rate + between_classes
    income = e.wage_income + e.surplus_income + e.capital_income + transfers
    e.flow("household_income", income, "Household income before tax (Y)")
    e.flow("household_taxes", e.household_tax_rate * e.household_income, "Household taxes (TAX)", signed=True)
    e.flow("disposable_income", e.household_income - e.household_taxes, "Disposable income (YDISP)")
    base_rate = 1 - m.base(e.household_spending / e.disposable_income)
    e.exogenous("saving_rate", base_rate, "Households' saving rate (SAVR)", weights="disposable_income")
    e.flow("household_saving", e.saving_rate * e.disposable_income, "Household saving (SAV)", signed=True)
    m.equation(
        "household_budget",
        e.household_spending == e.disposable_income - e.household_saving,
        description="Equation 6.37",
    )


def corporations(e: Economy) -> None:
    """Equations 6.38 to 6.41. Firms keep all the surplus that households do not get."""
    e.exogenous("factor_income_from_abroad", symbol="FACTIN")
    e.exogenous("repatriated_profits", symbol="REPAT")
    e.exogenous("corporate_foreign_interest", symbol="INTRFCOR")
    e.exogenous("government_capital_income", symbol="CPNTGOV")
    e.exogenous("government_domestic_interest", symbol="INTRDGOV")
    e.exogenous("corporate_tax_rate", symbol="TXRCOR")
    e.exogenous("oil_tax_rate", symbol="TXROIL")
    from_abroad = e.factor_income_from_abroad - e.repatriated_profits - e.corporate_foreign_interest
    at_home = e.government_domestic_interest - e.capital_income.sum() - e.government_capital_income
    income = e.operating_surplus.sum() - e.surplus_income.sum() + at_home + e.exchange_rate * from_abroad
    e.define("corporate_income", income, "Corporate income before tax (YCOR)", signed=True)
    tax = e.corporate_tax_rate * (e.corporate_income - e.oil_surplus)
    e.define("corporate_tax", tax, "Tax on non-oil corporate income (TAXCOR)", signed=True)
    e.define("oil_tax", e.oil_tax_rate * e.oil_surplus, "Oil taxes (TAXOIL)")
    saving = e.corporate_income - e.oil_tax - e.corporate_tax
    e.define("corporate_saving", saving, "Corporate saving (SAVCOR)", signed=True)


def government(e: Economy) -> None:
    """Equations 6.42 to 6.46."""
    e.exogenous("government_grants", symbol="TRMGOV")
    e.exogenous("government_foreign_interest", symbol="INTRFGOV")
    e.exogenous("government_investment", symbol="IGOV")
    indirect = (e.import_duties + e.excise).sum() + e.net_vat + e.other_taxes.sum()
    direct = e.household_taxes.sum() + e.oil_tax + e.corporate_tax
    revenue = indirect + direct + e.government_capital_income + e.exchange_rate * e.government_grants
    e.define("government_revenue", revenue, "Government's current revenue (GCR)")
    interest = e.government_domestic_interest + e.exchange_rate * e.government_foreign_interest
    current = e.government_price * e.government_consumption + interest + e.government_transfers.sum()
    e.define("government_current_spending", current, "Government's current expenditure (GCE)")
    total = e.government_current_spending + e.investment_price * e.government_investment
    e.define("government_spending", total, "Government's expenditure with investment (GEXP)")
    saving = e.government_revenue - e.government_current_spending
    e.define("government_saving", saving, "Government saving (SAVGOV)", signed=True)
    surplus = e.government_revenue - e.government_spending
    e.define("government_surplus", surplus, "Government's net lending (SURPGOV)", signed=True)


def rest_of_world(e: Economy) -> None:
    """Equations 6.47 to 6.50, in dollars."""
    earned = (e.export_price * e.exports).sum() / e.exchange_rate
    e.define("export_value", earned, "Exports, FOB (EXPORTC)", units=DOLLARS)
    spent = (e.cif_price * e.imports).sum() / e.exchange_rate
    e.define("import_value", spent, "Imports, CIF (IMPORTC)", units=DOLLARS)
    e.define("trade_balance", e.export_value - e.import_value, "Trade balance (TRBAL)", signed=True)
    received = e.factor_income_from_abroad + e.remittances.sum() + e.government_grants
    paid = e.repatriated_profits + e.government_foreign_interest + e.corporate_foreign_interest
    e.define("current_account", e.trade_balance + received - paid, "Current account (CURACT)", signed=True)
