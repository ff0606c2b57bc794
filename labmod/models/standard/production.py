"""Activities: their costs, their output and their demand for inputs, and the markets for factors."""

import xarray as xr

import labmod as lm
from labmod.models.standard import buyers, labour
from labmod.models.standard.economy import PRICE, VOLUME, StandardEconomy, by_name
from labmod.models.standard.emissions import charge_on_output
from labmod.models.standard.energy import EnergyNest, base_energy


def declare_costs(e: StandardEconomy) -> None:
    m, sam, one = e.model, e.sam, e.ones("sector")
    e.base_output = sam.make.sum("commodity") + sam.home_consumption.sum("household")
    e.employs = sam.factor_payment > 0
    factor_costs = sam.factor_payment + sam.factor_use_tax
    e.base_value_added = factor_costs.sum("factor")

    e.variable(
        "factor_price",
        e.ones("factor"),
        "Average wage or rent of a factor (WF)",
        units=PRICE,
        exists=e.employs.any("sector"),
        weights="factor_supply",
    )
    e.exogenous(
        "factor_price_differential",
        xr.ones_like(sam.factor_payment),
        "A factor's price in a sector over its average price (WFDIST)",
        exists=e.employs,
        weights="factor_demand",
    )
    e.exogenous(
        "factor_use_tax_rate",
        e.rate(sam.factor_use_tax, sam.factor_payment, "tax on the use of a factor"),
        "Tax on a sector's payments to a factor, as a fraction of them",
        weights="factor_demand",
    )
    e.exogenous(
        "activity_tax_rate",
        e.rate(sam.activity_tax, e.base_output, "activity tax"),
        "Tax on production as a fraction of revenue (ta)",
        weights="output",
    )
    e.exogenous("productivity", one, "Productivity of all factors together (alpha va)", weights="value_added")
    e.exogenous("tfp", 1.0, "Multiplier of every sector's productivity")

    factor_substitution = e.parameter("factor_substitution", 0.8 * one, "Elasticity between factors")
    factor_cost = e.factor_price * e.factor_price_differential * (1 + e.factor_use_tax_rate)
    e.hiring = lm.CES(factor_costs, factor_cost, factor_substitution, over="factor")
    value_added_price = e.price_index(
        "value_added_price",
        e.hiring.price / (e.productivity * e.tfp),
        "Cost of a unit of value added (PVA, 15)",
        exists=e.employs.any("factor"),
        weights="value_added",
    )
    prices, materials, base_primary = buyers.input_prices(e), sam.intermediate, e.base_value_added
    if e.satellites.energy:
        e.energy = EnergyNest(e, prices)
        materials, base_primary, value_added_price = materials - base_energy(e), e.energy.base, e.energy.price
    e.base_inputs = by_name("input", value_added=base_primary, intermediate=materials.sum("commodity"))
    e.recipe = e.rate(materials, materials.sum("commodity"), "intermediate input")
    intermediate_price = (e.recipe * prices).sum("commodity").where(e.recipe.any("commodity"))

    input_substitution = e.parameter(
        "input_substitution", 0 * one, "Elasticity between value added and intermediate inputs"
    )
    input_prices = by_name("input", value_added=value_added_price, intermediate=intermediate_price)
    e.technology = lm.CES(e.base_inputs, input_prices, input_substitution, over="input")

    # A negative payment to a factor is a loss that its owners bear, as a fixed share of revenue.
    e.loss_rate = e.rate(sam.factor_loss, e.base_output, "loss")
    left_for_inputs = 1 - e.activity_tax_rate - e.loss_rate.sum("factor")
    unit_cost = e.technology.price * m.base(left_for_inputs)
    if (charge := charge_on_output(e)) is not None:
        unit_cost = unit_cost + charge
    e.price_index(
        "output_price",
        unit_cost / left_for_inputs,
        "Price at which an activity just covers its costs and taxes (PA, 8)",
        weights="output",
    )


def declare_output(e: StandardEconomy) -> None:
    sam = e.sam
    base_marketed = sam.make.sum("commodity")
    marketed = e.variable(
        "marketed_output",
        base_marketed,
        "Output less what households consume at home (18)",
        exists=base_marketed > 0,
        **VOLUME,
    )
    output = e.volume(
        "output", marketed.fillna(0) + e.home_consumption.sum("household"), "Gross output of an activity (QA)"
    )

    _declare_products(e, marketed)
    _declare_inputs(e, output)


def _declare_products(e: StandardEconomy, marketed: xr.DataArray) -> None:
    """Activities shift their mix of products (CET), and buyers shift between activities (CES)."""
    m, make = e.model, e.sam.make
    tau = e.parameter(
        "product_transformation", 2.0, "Elasticity between an activity's products; IFPRI's is 0"
    )
    sigma = e.parameter(
        "output_substitution",
        4 * e.ones("commodity"),
        "Elasticity between activities that supply the same commodity",
    )
    # The market for each activity's each product clears in closed form, which saves an unknown for each.
    # `offered` is its supply at the commodity's average price. The commodity's output is a power mean of
    # these offers, which is what a nest computes as its price, and those who offer less earn a premium.
    offered = e.index(marketed) * (e.producer_price / e.output_price) ** tau
    blend = lm.CES(make, offered, (1 + tau) / (sigma + tau), over="sector")
    premium = blend.intensity ** (1 / (1 + tau))
    price = e.producer_price * premium
    base_supply = e.rate(make, make.sum("commodity"), "output") * m.base(marketed)
    e.volume(
        "commodity_output",
        (base_supply.sum("sector") * blend.price).fillna(0),
        "Marketed output of a commodity (QX, 19)",
    )
    m.equation(
        "zero_profit",
        e.output_price == lm.CET(make, price, tau, over="commodity").price,
        exists=make.sum("commodity") > 0,
        description="An activity's revenue equals its costs (6, 8, 20)",
    )
    e.paid["make"] = (price * base_supply * offered * premium**tau).fillna(0)


def _declare_inputs(e: StandardEconomy, output: xr.DataArray) -> None:
    m, sam = e.model, e.sam
    inputs = (e.rate(e.base_inputs, e.base_output, "inputs") * output * e.technology.intensity).fillna(0)
    primary = inputs.sel(input="value_added", drop=True)
    bought = e.recipe * inputs.sel(input="intermediate", drop=True)
    if e.satellites.energy:
        primary, fuels = e.energy.demands(primary)
        bought = bought + fuels
    value_added = e.volume("value_added", primary, "Value added (QVA, 13)")
    intermediate = e.volume("intermediate_demand", bought, "Use of a commodity by an activity (QINT, 17)")
    e.intermediate_use = intermediate.sum("sector")

    need = e.rate(sam.factor_payment, e.base_value_added, "factor payment")
    factor_demand = e.volume(
        "factor_demand",
        need * value_added / (e.productivity * e.tfp) * e.hiring.intensity,
        "Use of a factor by an activity, at base prices (QF, 16)",
        exists=e.employs,
    )
    employed = e.employs.any("sector")
    e.exogenous(
        "factor_supply",
        sam.factor_payment.sum("sector"),
        "Amount of a factor in use at the base rate of unemployment, at base prices (QFS)",
        exists=employed,
        **VOLUME,
    )
    counted, in_use = labour.counted_demand(e), labour.supply_in_use(e)
    m.equation(
        "factor_market",
        counted.sum("sector") == in_use,
        exists=employed,
        description="The market for each factor clears (39)",
    )
    e.define(
        "real_factor_price",
        e.factor_price / e.cpi,
        "A factor's average price over the CPI",
        weights="factor_supply",
    )
    e.define(
        "mean_differential",
        (e.factor_price_differential * counted).sum("sector") / in_use,
        "Average of a factor's price differentials; fixed where the factor cannot move",
        weights="factor_supply",
    )

    sales = e.output_price * output
    e.paid["intermediate"] = e.price * intermediate
    buyers.collect_taxes_on_inputs(e, intermediate)
    e.paid["factor_payment"] = (e.factor_price * e.factor_price_differential * factor_demand).fillna(0)
    e.paid["factor_loss"] = e.loss_rate * sales
    e.collect("factor_use_tax", e.factor_use_tax_rate * e.paid["factor_payment"])
    e.balance(
        "activity_tax_revenue",
        e.activity_tax_rate * sales,
        "Revenue from taxes on production, net of subsidies",
    )
    e.collect("activity_tax", e.activity_tax_revenue)
    if (charge := charge_on_output(e)) is not None:
        e.collect("carbon", charge * output, "activity_tax")
