"""Sections 4.1, 4.2 and 6.1: the commodity balances, and the taxes on what passes through them."""

import xarray as xr

from labmod.models.arrays import by_commodity
from labmod.models.declaring import Economy
from labmod.models.memli.prices import export_prices, stock_import_share
from labmod.models.memli.purchases import Use, per_commodity
from labmod.models.memli.schema import CRUDE_OIL, VOLUME

Purchases = list[tuple[Use, xr.DataArray]]  # each basket, with the volume bought


def exports(e: Economy) -> None:
    """Exports are given, but those of crude oil are what home users leave of a given output."""
    m, data = e.model, e.data
    free_on_board = data.exports * (1 + data.export_tax_rate) + data.export_margins.sum("margin")
    own_content = (data.exports / free_on_board).fillna(1 / (1 + data.export_tax_rate))
    margin_content = (data.export_margins / free_on_board).fillna(0)
    export_prices(e, own_content, margin_content)

    is_crude = data.commodity == CRUDE_OIL
    e.exogenous(
        "export_demand",
        free_on_board,
        "Exports but crude oil (E)",
        units=VOLUME,
        exists=~is_crude,
        aggregate="sum",
    )
    base_crude = free_on_board.sel(commodity=CRUDE_OIL, drop=True)
    e.variable("crude_oil_exports", base_crude, "Exports of crude oil (E004)", units=VOLUME)
    crude_output = e.output.sel(sector=CRUDE_OIL, drop=True)
    e.exogenous("crude_oil_output", m.base(crude_output), "Output of crude oil (X004)")
    m.equation("crude_oil_supply", crude_output == e.crude_oil_output)

    e.flow("exports", e.export_demand.fillna(0) + is_crude * e.crude_oil_exports, "Exports, FOB (E)")
    e.flow("basic_exports", own_content * e.exports, "Exports without their margins and tax (ε E)")
    margins = (margin_content * e.exports).sum("commodity").rename(margin="commodity")
    margins = margins.reindex(commodity=data.commodity).fillna(0)
    e.flow("export_margins", margins, "Trade and transport used in exporting (ε E)")


def commodity_balances(e: Economy, purchases: Purchases, basic_share: xr.DataArray) -> None:
    """Equations 4.1 and 4.2."""
    stocks = e.data.stocks.sum("source")
    e.exogenous("stock_change", stocks, "Change in stocks (ΔS)", units=VOLUME, aggregate="sum")
    e.exogenous(
        "balance_residual", 0 * stocks, "Output with no recorded use (ZZX)", units=VOLUME, aggregate="sum"
    )
    demand = per_commodity(use.content * volume for use, volume in purchases) + e.stock_change
    imported = per_commodity(use.imported * volume for use, volume in purchases)
    imported = imported + stock_import_share(e) * e.stock_change
    e.flow("imports", imported / (1 + e.data.duty_rate), "Imports, CIF (M)")
    sales = demand - imported + e.export_margins + e.balance_residual
    e.flow("domestic_sales", sales, "Home sales of home output, at basic prices (λ X - ε E)")
    e.model.equation(
        "commodity_balance",
        basic_share * by_commodity(e.output) == e.domestic_sales + e.basic_exports,
        description="Equation 4.1",
    )


def indirect_taxes(e: Economy, purchases: Purchases) -> None:
    """Equations 6.1 to 6.11. At constant prices, taxes keep their base-year rates."""
    e.flow("import_duties", e.duty_rate * e.cif_price * e.imports, "Import duties (TCDC)")
    e.flow("real_import_duties", e.data.duty_rate * e.imports, "Import duties at constant prices (TCDF)")

    excise = per_commodity(use.taxes.excise * use.imported_cost * volume for use, volume in purchases)
    e.flow("import_excise", excise, "Excise on imports (TETMC)", signed=True)
    excise = per_commodity(use.base_taxes.excise * use.imported * volume for use, volume in purchases)
    e.flow("real_import_excise", excise, "Excise on imports at constant prices (TETMF)", signed=True)
    vat = per_commodity(use.taxes.invoiced_vat * use.imported_cost * volume for use, volume in purchases)
    e.flow("import_vat", vat, "Invoiced VAT on imports (TIVMC)")
    vat = per_commodity(use.base_taxes.invoiced_vat * use.imported * volume for use, volume in purchases)
    e.flow("real_import_vat", vat, "Invoiced VAT on imports at constant prices (TIVMF)")

    excise = per_commodity(use.taxes.excise * use.cost * volume for use, volume in purchases)
    on_exports = e.export_tax_rate * e.basic_export_price * e.basic_exports
    e.flow("excise", excise + on_exports, "Excise and export taxes, less subsidies (TET)", signed=True)
    vat = per_commodity(use.taxes.invoiced_vat * use.cost * volume for use, volume in purchases)
    e.flow("invoiced_vat", vat, "Invoiced VAT (TIV)")

    inputs = next(use for use, volume in purchases if "sector" in volume.dims)
    deducted = (inputs.taxes.deductible_vat * inputs.cost).sum("commodity") * e.intermediate_input
    e.flow("deductible_vat", deducted.sum("input"), "Deductible VAT (TDVC)")
    deducted = (inputs.base_taxes.deductible_vat * inputs.content).sum("commodity") * e.intermediate_input
    e.flow("real_deductible_vat", deducted.sum("input"), "Deductible VAT at constant prices (TDVF)")
    e.define("net_vat", e.invoiced_vat.sum() - e.deductible_vat.sum(), "Revenue from VAT (NVAT)")
