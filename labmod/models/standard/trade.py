"""Commodities: their prices, the choice between home and foreign markets, and the markets' clearing.

Numbers in descriptions are those of the equations in Lofgren, Harris and Robinson (2002).
"""

import xarray as xr

import labmod as lm
from labmod.models.standard.economy import BALANCE, PRICE, VOLUME, WORLD_PRICE, Economy, by_name, net


def _margins(e: Economy, trade: str) -> xr.DataArray:
    return e.sam.margin_cost.sel(trade=trade, drop=True).sum("margin")


def declare_prices(e: Economy) -> None:
    m, sam, one = e.model, e.sam, e.each("commodity")
    supplied = sam.make.sum("sector")
    exported = sam.exports - sam.export_tax - _margins(e, "export")
    domestic = net(supplied, exported)
    bought = by_name(
        "source",
        domestic=domestic + _margins(e, "domestic"),
        imported=sam.imports + sam.tariff + _margins(e, "import"),
    )
    e.base_trade = by_name("trade", **{"domestic": domestic, "import": sam.imports, "export": sam.exports})
    e.base_composite = bought.sum("source") + sam.sales_tax

    e.world_import_price = m.exogenous(
        "world_import_price", one, units=WORLD_PRICE, weights="imports", description="Import price, cif (pwm)"
    )
    e.world_export_price = m.exogenous(
        "world_export_price", one, units=WORLD_PRICE, weights="exports", description="Export price, fob (pwe)"
    )
    e.tariff_rate = m.exogenous(
        "tariff_rate",
        e.rate(sam.tariff, sam.imports, "tariff"),
        weights="imports",
        description="Tariff as a fraction of the cif value (tm)",
    )
    e.export_tax_rate = m.exogenous(
        "export_tax_rate",
        e.rate(sam.export_tax, sam.exports, "export tax"),
        weights="exports",
        description="Export tax as a fraction of the fob value (te)",
    )
    e.sales_tax_rate = m.exogenous(
        "sales_tax_rate",
        e.rate(sam.sales_tax, bought.sum("source"), "sales tax"),
        weights="domestic_demand",
        description="Sales tax as a fraction of the value before it (tq)",
    )
    e.domestic_price = m.variable(
        "domestic_price",
        one,
        units=PRICE,
        exists=domestic > 0,
        weights="domestic_sales",
        description="Producers' price for sales at home (PDS)",
    )

    # Each unit sold at home, imported or exported needs a fixed amount of trade and transport.
    margin = dict.fromkeys(("domestic", "import", "export"), 0 * e.cpi)
    if sam.sizes["margin"]:
        e.margin_price = m.variable(
            "margin_price",
            e.each("margin"),
            units=PRICE,
            weights="margin_services",
            description="Price of trade and transport services",
        )
        e.margin_need = e.rate(sam.margin_cost, e.base_trade, "margin")
        cost = (e.margin_need * e.margin_price).sum("margin")
        margin = {trade: cost.sel(trade=trade, drop=True) for trade in margin}

    import_price = m.define(
        "import_price",
        e.world_import_price * (1 + e.tariff_rate) * e.exchange_rate + margin["import"],
        units=PRICE,
        weights="imports",
        description="Price of imports with tariff and margin (PM, 1)",
    )
    e.export_price = m.define(
        "export_price",
        e.world_export_price * (1 - e.export_tax_rate) * e.exchange_rate - margin["export"],
        units=PRICE,
        weights="exports",
        description="Producers' price for exports, after tax and margin (PE, 2)",
    )

    armington = m.parameter("armington", 2 * one, description="Elasticity between imports and domestic goods")
    offers = by_name("source", domestic=e.domestic_price + margin["domestic"], imported=import_price)
    e.sourcing = lm.CES(bought, offers, armington, over="source")
    e.purchaser_price = m.define(
        "purchaser_price",
        e.sourcing.price * (1 + e.sales_tax_rate) / (1 + m.base(e.sales_tax_rate)),
        units=PRICE,
        exists=bought.sum("source") > 0,
        weights="domestic_demand",
        description="Price of the composite of imports and domestic goods, with sales tax (PQ, 4)",
    )
    e.price = e.purchaser_price.fillna(0)

    transformation = m.parameter(
        "transformation", 2 * one, description="Elasticity between exports and sales at home (CET)"
    )
    e.marketing = lm.CET(
        by_name("market", domestic=domestic, export=exported),
        by_name("market", domestic=e.domestic_price, export=e.export_price),
        transformation,
        over="market",
    )
    e.producer_price = m.define(
        "producer_price",
        e.marketing.price,
        units=PRICE,
        exists=supplied > 0,
        weights="commodity_output",
        description="Producers' average price at home and abroad (PX, 5)",
    )


def declare_markets(e: Economy) -> None:
    m, sam = e.model, e.sam
    base_domestic = e.base_trade.sel(trade="domestic", drop=True)

    def supplied(base: xr.DataArray, market: str) -> xr.DataArray:
        share = e.rate(base, sam.make.sum("sector"), "sales")
        return (share * e.commodity_output * e.marketing.intensity.sel(market=market, drop=True)).fillna(0)

    domestic_sales = m.define(
        "domestic_sales",
        supplied(base_domestic, "domestic"),
        **VOLUME,
        description="Domestic output sold at home (QD, 21-23)",
    )
    e.exports = m.define(
        "exports",
        supplied(sam.exports, "export"),
        **VOLUME,
        description="Exports of domestic output, fob (QE)",
    )
    e.re_exports = m.exogenous(
        "re_exports", sam.re_exports, **VOLUME, description="Exports bought on the domestic market"
    )

    uses = e.intermediate_use + e.household_use + e.government_demand + e.investment + e.stock_change
    uses = uses + e.re_exports
    if sam.sizes["margin"]:
        services = m.variable(
            "margin_services",
            sam.margin_inputs.sum("commodity"),
            **VOLUME,
            description="Trade and transport services (QT, 27)",
        )
        recipe = e.rate(sam.margin_inputs, sam.margin_inputs.sum("commodity"), "margin")
        uses = uses + (recipe * services).sum("margin")
    demand = m.define("domestic_demand", uses, **VOLUME, description="Demand for the composite (QQ, 40)")

    def demanded(base: xr.DataArray, source: str) -> xr.DataArray:
        share = e.rate(base, e.base_composite, "purchases")
        return (share * demand * e.sourcing.intensity.sel(source=source, drop=True)).fillna(0)

    e.imports = m.define(
        "imports", demanded(sam.imports, "imported"), **VOLUME, description="Imports, cif (QM, 24-26)"
    )
    m.equation(
        "domestic_market",
        domestic_sales == demanded(base_domestic, "domestic"),
        exists=base_domestic > 0,
        description="The market for each domestic good clears",
    )

    if sam.sizes["margin"]:
        traded = by_name("trade", **{"domestic": domestic_sales, "import": e.imports, "export": e.exports})
        needed = e.margin_need * traded
        m.equation("margin_demand", services == needed.sum(["trade", "commodity"]))
        m.equation("margin_cost", e.margin_price == (recipe * e.price).sum("commodity"))
        e.paid["margin_cost"] = needed * e.margin_price
        e.paid["margin_inputs"] = recipe * services * e.price

    e.paid["imports"] = e.world_import_price * e.exchange_rate * e.imports
    e.paid["exports"] = e.world_export_price * e.exchange_rate * e.exports
    e.paid["re_exports"] = e.price * e.re_exports
    at_producer_prices = sam.exports - sam.export_tax - _margins(e, "export")
    through_export_accounts = e.rate(sam.export_supply, at_producer_prices, "exports")
    e.paid["export_supply"] = through_export_accounts * e.export_price * e.exports
    e.paid["tariff"] = m.define(
        "tariff_revenue", e.tariff_rate * e.paid["imports"], **BALANCE, description="Tariff revenue"
    )
    e.paid["export_tax"] = m.define(
        "export_tax_revenue",
        e.export_tax_rate * e.paid["exports"],
        **BALANCE,
        description="Export tax revenue",
    )
    e.paid["sales_tax"] = m.define(
        "sales_tax_revenue",
        e.sales_tax_rate / (1 + e.sales_tax_rate) * e.price * demand,
        **BALANCE,
        description="Sales tax revenue, net of subsidies",
    )
