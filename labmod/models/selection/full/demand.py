"""Final demand, trade and the input-output core: equations 24 to 50."""

from dataclasses import dataclass

import xarray as xr

from labmod.models.declaring import Economy
from labmod.models.selection.full.capital import Capital
from labmod.models.selection.full.classifications import (
    CATEGORY_GROUPS,
    EXPORTS,
    closed_by,
    of,
    part,
    relabel,
)
from labmod.models.selection.full.households import Consumption
from labmod.models.selection.full.prices import Prices
from labmod.models.selection.tables import VOLUME


@dataclass(frozen=True)
class Demand:
    absorption: xr.DataArray
    stocks: xr.DataArray
    exports: xr.DataArray
    imports: xr.DataArray
    government_spending: xr.DataArray
    export_value: xr.DataArray
    import_value: xr.DataArray
    discrepancy: xr.DataArray  # what the residuals put between the values of supply and of demand


def demand(e: Economy, price: Prices, output: xr.DataArray, spent: Consumption, invested: Capital) -> Demand:
    m, base = e.model, e.data

    def given(name: str, category: str, description: str) -> xr.DataArray:
        return e.exogenous(name, of(base.final_demand, category=category), description, units=VOLUME)

    government = given("government_consumption", "CG", "Government consumption (CG)")
    stocks = given("stockbuilding", "DS", "Increase in stocks (DS)")
    other_exports = given("other_exports", "XX", "Other exports (XX)")
    # Sectors that take the world's price export whatever is not used at home.
    sold = relabel(part(base.final_demand, "exports"), "export", EXPORTS[:-1])
    surplus = e.variable(
        "surplus_exports",
        relabel(sold.reindex(export=base.sector.values), "sector", base.sector.values),
        "Exports of crude oil, refined products and petrochemicals (XOG, XPR, XPS)",
        units=VOLUME,
        exists=base.sector.isin(closed_by("exports", "endogenous")),
        aggregate="sum",
    )
    final = e.volume(
        "final_demand",
        xr.concat(
            [
                relabel(spent.by_item, "category", CATEGORY_GROUPS["private_consumption"]),
                invested.goods,
                relabel(government, "category", ["CG"]),
                relabel(stocks, "category", ["DS"]),
                relabel(surplus.sel(sector=["OG", "PR", "PS"]), "category", ["XOG", "XPR", "XPS"]),
                relabel(other_exports, "category", ["XX"]),
            ],
            "category",
        ),
        "Final demand (CPi, Jkl, CG, DS, Xm)",
    )

    residual = e.exogenous(
        "value_added_residual",
        xr.zeros_like(base.value_added),
        "Demand moved from imports to a sector (RYii)",
        units=VOLUME,
        aggregate="sum",
    )
    m.equation(
        "input_output",
        output == (price.domestic_coefficient * final).sum("category") + residual,
        description="Demand for each sector's value added (35-50)",
    )
    imports = e.volume(
        "imports", (price.import_coefficient * final).sum() - residual.sum(), "Imports (M, 33)"
    )

    def by_export(goods: xr.DataArray, visitors: xr.DataArray) -> xr.DataArray:
        parts = [
            relabel(part(goods, "exports"), "export", EXPORTS[:-1]),
            relabel(visitors, "export", ["CPN"]),
        ]
        return xr.concat(parts, "export")

    exports = e.volume("exports", by_export(final, spent.visitors), "Exports (Xm, CPN)")
    earnings = e.value(
        "export_earnings", by_export(price.final, spent.visitor_price) * exports, "Exports (VXm, VCPN, 28-32)"
    )
    absorption = spent.residents + government + invested.total_investment + stocks
    return Demand(
        absorption=e.volume("absorption", absorption, "Domestic absorption (DA, 25)"),
        stocks=stocks,
        exports=e.volume("total_exports", exports.sum(), "Exports (X, 26)"),
        imports=imports,
        government_spending=e.value(
            "nominal_government_consumption",
            government * of(price.final, category="CG"),
            "Government consumption (VCG, 24)",
        ),
        export_value=e.value("nominal_exports", earnings.sum(), "Exports (VX, 27)"),
        import_value=e.value("nominal_imports", price.imports * imports, "Imports (VM, 34)"),
        discrepancy=((price.unit_cost - price.final.fillna(price.unit_cost)) * final).sum()
        + ((price.market - price.imports) * residual).sum()
        - spent.unexplained_spending,
    )
