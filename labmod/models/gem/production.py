"""Blocks 1, 3 and 4: output follows demand, and prices follow costs."""

import xarray as xr

from labmod.models.arrays import by_commodity, share
from labmod.models.declaring import Economy
from labmod.models.gem import schema
from labmod.models.gem.schema import PRICE, VOLUME, WORLD_PRICE

_FINAL_DEMANDS = {
    "enterprise_purchases": "Final purchases of public enterprises (QG1)",
    "budget_purchases": "Purchases of conventional government (QG2)",
    "trade_purchases": "Purchases of government trade for use at home (QG3)",
    "trade_exports": "Exports of government trade (PD by good, Z25)",
    "other_exports": "Other exports (E, Z26)",
    "fixed_investment": "Fixed investment in domestic goods (INV by good)",
    "stock_change": "Change in stocks (DST by good)",
}


def declare_prices_and_output(e: Economy) -> None:
    output = schema.costs(e.data)
    e.variable("output", output, "Gross output (X)", units=VOLUME, aggregate="sum")
    e.variable("price", xr.ones_like(output), "Price of output (B)", units=PRICE, weights="output")
    e.exogenous("exchange_rate", 1.0, "Pounds for a unit of foreign currency, 1 in 1976", units="EGP/FCU")


def value_added(e: Economy) -> None:
    """4.1 to 4.8: Cobb-Douglas private and public value added, each a fixed amount per unit of output."""
    m, base = e.model, e.data
    output = schema.costs(base)
    ones = xr.ones_like(output)
    labour, capital, land, public_labour = (base[name].sum("household") for name in schema.FACTOR_INCOMES)
    private, public = labour + capital + land, public_labour + base.public_surplus

    def factor_price(name: str, description: str, factor: str) -> xr.DataArray:
        return e.exogenous(name, ones, description, units=PRICE, weights=f"{factor}_demand")

    wage = factor_price("private_wage", "Wage in private activity (WAGE)", "private_labour")
    profit = factor_price("private_return", "Return to private capital (KAP)", "private_capital")
    public_wage = factor_price("public_wage", "Wage in government activity (WAGEG)", "public_labour")
    public_profit = factor_price("public_return", "Return to public capital (KAPG)", "public_capital")
    # One market for land (10.3) can set only one rent; each sector's is a multiple of it.
    land_rent = e.exogenous("land_rent", 1.0, "Level of rents", units=PRICE)
    premium = e.exogenous("relative_rent", ones, "Each sector's rent over their level", weights="land_demand")
    rent = e.define("rent", land_rent * premium, "Rent of land (RENT)", weights="land_demand")

    e.parameter(
        "private_labour_share",
        share(labour, private),
        "Labour's share of private value added (SPL)",
        bounds=(0, 1),
    )
    e.parameter(
        "land_share", share(land, private), "Land's share of private value added (SPT)", bounds=(0, 1)
    )
    e.parameter(
        "public_labour_share",
        share(public_labour, public),
        "Labour's share of public value added (SGL)",
        bounds=(0, 1),
    )
    # Shares add to one (4.2, 4.6).
    private_capital_share = 1 - e.private_labour_share - e.land_share
    public_capital_share = 1 - e.public_labour_share

    private_index = (
        (e.index(wage)) ** e.private_labour_share
        * (e.index(profit)) ** private_capital_share
        * (e.index(rent)) ** e.land_share
    )
    public_index = (e.index(public_wage)) ** e.public_labour_share * (
        e.index(public_profit)
    ) ** public_capital_share
    for owner, index, amount, (cost, need, unit_cost, whole) in (
        ("private", private_index, private, ("VHP", "CH", "HP", "HM")),
        ("public", public_index, public, ("VHG", "CG", "HG", "GM")),
    ):
        what = f"{owner} value added"
        factor_cost = e.define(
            f"{owner}_factor_cost",
            m.base(wage) * index,
            f"Cost of a unit of {what} ({cost})",
            weights="output",
        )
        requirement = e.exogenous(
            f"{owner}_requirement",
            amount / output,
            f"Units of {what} in a unit of output ({need})",
            weights="output",
        )
        per_unit = e.define(
            f"{owner}_unit_cost",
            requirement * factor_cost,
            f"Cost of {what} in a unit of output ({unit_cost})",
            weights="output",
        )
        e.value(f"{owner}_value_added", per_unit * e.output, f"{what.capitalize()} ({whole})")


def price_determination(e: Economy) -> None:
    """3.1: the price covers inputs, value added, imports, and taxes less subsidies."""
    base = e.data
    output = schema.costs(base)
    imports = base.sector_trade_imports + base.sector_other_imports

    def coefficient(name: str, flow: xr.DataArray, description: str) -> xr.DataArray:
        return e.exogenous(name, flow / output, description, weights="output")

    def rate(name: str, flow: xr.DataArray, description: str) -> xr.DataArray:
        return e.exogenous(name, flow / output, f"{description}, as a share of sales", weights="sales")

    inputs = e.parameter("input_coefficient", base.intermediate_use / output, "Input per unit of output (a)")
    trade_inputs = coefficient(
        "trade_input_coefficient", base.sector_trade_purchases, "Bought from trade (a24)"
    )
    trade_imports = coefficient(
        "trade_import_coefficient", base.sector_trade_imports, "Imported by trade (a25)"
    )
    other_imports = coefficient("other_import_coefficient", base.sector_other_imports, "Other imports (a26)")
    indirect_tax = rate("sector_indirect_tax_rate", base.sector_indirect_taxes, "Indirect taxes (a29)")
    subsidy = rate("sector_subsidy_rate", base.sector_subsidies, "Subsidies (-a30)")
    direct_tax = rate("sector_direct_tax_rate", base.sector_direct_taxes, "Direct taxes (a32)")
    tariff = e.exogenous(
        "sector_tariff_rate",
        share(base.sector_tariffs, imports),
        "Tariff on a sector's imports (a28 over a25 + a26)",
        weights="sector_imports",
    )
    world_price = e.exogenous(
        "sector_import_price",
        xr.ones_like(output),
        "World price of a sector's imports (BI)",
        units=WORLD_PRICE,
        weights="sector_import_volume",
    )

    import_price = e.exchange_rate * world_price
    e.model.equation(
        "price_covers_cost",
        e.price
        == (inputs * by_commodity(e.price)).sum("commodity")
        + e.private_unit_cost
        + e.public_unit_cost
        + (trade_imports + other_imports) * (1 + tariff) * import_price
        + (trade_inputs + indirect_tax - subsidy + direct_tax) * e.price,
        description="3.1",
    )
    e.value("sales", e.price * e.output, "Value of output")
    volume = e.volume(
        "sector_import_volume", (trade_imports + other_imports) * e.output, "Producers' imports"
    )
    e.value("sector_imports", import_price * volume, "Producers' imports, before tariffs")
    e.value(
        "sector_trade_imports", trade_imports * import_price * e.output, "Producers' imports through trade"
    )


def input_output_relations(e: Economy) -> None:
    """1.1: output meets demand."""
    demand = (e.input_coefficient * e.output).sum("sector") + e.consumption.sum("household")
    for name, description in _FINAL_DEMANDS.items():
        demand = demand + e.exogenous(name, e.data[name], description, units=VOLUME, aggregate="sum")
    e.model.equation("output_meets_demand", by_commodity(e.output) == demand, description="1.1")
