"""Commodities: their prices, the choice between home and foreign markets, and the markets' clearing.

Numbers in descriptions are those of the equations in Lofgren, Harris and Robinson (2002).
"""

import xarray as xr

import labmod as lm
from labmod.models.standard.economy import PRICE, VOLUME, WORLD_PRICE, StandardEconomy, by_name, net


def _margins(e: StandardEconomy, trade: str) -> xr.DataArray:
    return e.sam.margin_cost.sel(trade=trade, drop=True).sum("margin")


def declare_prices(e: StandardEconomy) -> None:
    m, sam, one = e.model, e.sam, e.ones("commodity")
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

    e.exogenous("world_import_price", one, "Import price, cif (pwm)", units=WORLD_PRICE, weights="imports")
    e.exogenous("world_export_price", one, "Export price, fob (pwe)", units=WORLD_PRICE, weights="exports")
    e.exogenous(
        "tariff_rate",
        e.rate(sam.tariff, sam.imports, "tariff"),
        "Tariff as a fraction of the cif value (tm)",
        weights="imports",
    )
    e.exogenous(
        "export_tax_rate",
        e.rate(sam.export_tax, sam.exports, "export tax"),
        "Export tax as a fraction of the fob value (te)",
        weights="exports",
    )
    e.exogenous(
        "sales_tax_rate",
        e.rate(sam.sales_tax, bought.sum("source"), "sales tax"),
        "Sales tax as a fraction of the value before it (tq)",
        weights="domestic_demand",
    )
    e.variable(
        "domestic_price",
        one,
        "Producers' price for sales at home (PDS)",
        units=PRICE,
        exists=domestic > 0,
        weights="domestic_sales",
    )

    # Each unit sold at home, imported or exported needs a fixed amount of trade and transport.
    margin = dict.fromkeys(("domestic", "import", "export"), 0 * e.cpi)
    if sam.sizes["margin"]:
        e.variable(
            "margin_price",
            e.ones("margin"),
            "Price of trade and transport services",
            units=PRICE,
            weights="margin_services",
        )
        e.margin_need = e.rate(sam.margin_cost, e.base_trade, "margin")
        cost = (e.margin_need * e.margin_price).sum("margin")
        margin = {trade: cost.sel(trade=trade, drop=True) for trade in margin}

    import_price = e.price_index(
        "import_price",
        e.world_import_price * (1 + e.tariff_rate) * e.exchange_rate + margin["import"],
        "Price of imports with tariff and margin (PM, 1)",
        weights="imports",
    )
    e.price_index(
        "export_price",
        e.world_export_price * (1 - e.export_tax_rate) * e.exchange_rate - margin["export"],
        "Producers' price for exports, after tax and margin (PE, 2)",
        weights="exports",
    )

    armington = e.parameter("armington", 2 * one, "Elasticity between imports and domestic goods")
    offers = by_name("source", domestic=e.domestic_price + margin["domestic"], imported=import_price)
    e.sourcing = lm.CES(bought, offers, armington, over="source")
    e.is_sold = bought.sum("source") > 0
    e.price_index(
        "purchaser_price",
        e.sourcing.price * (1 + e.sales_tax_rate) / (1 + m.base(e.sales_tax_rate)),
        "Price of the composite of imports and domestic goods, with sales tax (PQ, 4)",
        exists=e.is_sold,
        weights="domestic_demand",
    )
    e.price = e.purchaser_price.fillna(0)

    transformation = e.parameter(
        "transformation", 2 * one, "Elasticity between exports and sales at home (CET)"
    )
    e.marketing = lm.CET(
        by_name("market", domestic=domestic, export=exported),
        by_name("market", domestic=e.domestic_price, export=e.export_price),
        transformation,
        over="market",
    )
    e.price_index(
        "producer_price",
        e.marketing.price,
        "Producers' average price at home and abroad (PX, 5)",
        exists=supplied > 0,
        weights="commodity_output",
    )


def declare_markets(e: StandardEconomy) -> None:
    m, sam = e.model, e.sam
    base_domestic = e.base_trade.sel(trade="domestic", drop=True)

    def supplied(base: xr.DataArray, market: str) -> xr.DataArray:
        share = e.rate(base, sam.make.sum("sector"), "sales")
        return (share * e.commodity_output * e.marketing.intensity.sel(market=market, drop=True)).fillna(0)

    domestic_sales = e.volume(
        "domestic_sales", supplied(base_domestic, "domestic"), "Domestic output sold at home (QD, 21-23)"
    )
    e.volume("exports", supplied(sam.exports, "export"), "Exports of domestic output, fob (QE)")
    e.exogenous("re_exports", sam.re_exports, "Exports bought on the domestic market", **VOLUME)

    uses = e.intermediate_use + e.household_purchases.sum("household") + e.government_demand
    uses = uses + e.investment + e.stock_change + e.re_exports
    if sam.sizes["margin"]:
        services = e.variable(
            "margin_services",
            sam.margin_inputs.sum("commodity"),
            "Trade and transport services (QT, 27)",
            **VOLUME,
        )
        recipe = e.rate(sam.margin_inputs, sam.margin_inputs.sum("commodity"), "margin")
        uses = uses + (recipe * services).sum("margin")
    demand = e.volume("domestic_demand", uses, "Demand for the composite (QQ, 40)")

    def demanded(base: xr.DataArray, source: str) -> xr.DataArray:
        share = e.rate(base, e.base_composite, "purchases")
        return (share * demand * e.sourcing.intensity.sel(source=source, drop=True)).fillna(0)

    e.volume("imports", demanded(sam.imports, "imported"), "Imports, cif (QM, 24-26)")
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
    for tax, amount, description in (
        ("tariff", e.tariff_rate * e.paid["imports"], "Tariff revenue"),
        ("export_tax", e.export_tax_rate * e.paid["exports"], "Export tax revenue"),
        (
            "sales_tax",
            e.sales_tax_rate / (1 + e.sales_tax_rate) * e.price * demand,
            "Sales tax revenue, net of subsidies",
        ),
    ):
        e.collect(tax, e.balance(f"{tax}_revenue", amount, description))
