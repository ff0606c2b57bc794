"""Households and enterprises: where their income comes from, and what they do with it."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.standard.economy import BALANCE, FOREIGN, PRICE, VALUE, VOLUME, Economy, net


def declare_spending(e: Economy) -> None:
    m, sam = e.model, e.sam
    base_income = sam.factor_income_to_private.sum("factor") + sam.private_transfers.sum("payer")
    base_income = base_income + sam.government_transfers + sam.transfers_from_abroad
    base_budget = (sam.consumption + sam.fixed_consumption + sam.consumption_tax).sum("commodity")
    base_budget = base_budget + sam.home_consumption.sum("sector")
    base_given = sam.private_transfers.sum("institution").rename(payer="institution")
    base_left = base_given + base_budget.rename(household="institution").reindex_like(
        base_given, fill_value=0
    )
    is_household = sam.institution.isin(sam.household.values)

    e.income = m.variable(
        "income", base_income, **VALUE, description="Income of a household or enterprise (YI)"
    )
    direct_tax_rate = m.exogenous(
        "direct_tax_rate",
        e.rate(sam.direct_tax, base_income, "direct tax"),
        weights="income",
        description="Direct tax as a fraction of income (tins)",
    )
    # With no investment to follow saving, the government can only balance its budget.
    direct_tax_shift = (m.exogenous if e.invests else m.variable)(
        "direct_tax_shift",
        0.0,
        signed=True,
        description="Addition to every household's direct tax rate (DTINS)",
    )
    saving_rate = m.exogenous(
        "saving_rate",
        e.rate(sam.private_saving, net(base_income, sam.direct_tax), "saving"),
        weights="income",
        description="Saving as a fraction of income after direct tax (mps)",
    )
    saving_scale = m.exogenous(
        "saving_scale", 1.0, description="Multiplier of every household's saving rate (1 + MPSADJ)"
    )
    to_abroad = m.exogenous(
        "transfers_to_abroad",
        sam.transfers_to_abroad,
        **FOREIGN,
        description="Payments abroad by a household or enterprise",
    )

    e.paid["direct_tax"] = m.define(
        "direct_tax_revenue",
        (direct_tax_rate + 1.0 * is_household * direct_tax_shift) * e.income,
        **BALANCE,
        description="Direct tax paid (43)",
    )
    after_tax = e.income - e.paid["direct_tax"]
    e.paid["transfers_to_abroad"] = to_abroad * e.exchange_rate
    e.paid["transfers_to_government"] = (
        e.rate(sam.transfers_to_government, base_income, "payment to the government") * e.income
    )
    planned_saving = saving_rate * (1 + 1.0 * is_household * (saving_scale - 1)) * after_tax
    left = after_tax - planned_saving - e.paid["transfers_to_abroad"] - e.paid["transfers_to_government"]

    # What is left is passed on or consumed in fixed shares. An enterprise that pays nothing out keeps it.
    e.paid["private_saving"] = m.define(
        "private_saving",
        planned_saving + 1.0 * (base_left == 0) * left,
        **BALANCE,
        description="Saving of a household or enterprise (44)",
    )
    shares = e.rate(sam.private_transfers, base_left.rename(institution="payer"), "transfer")
    e.paid["private_transfers"] = shares * left.rename(institution="payer")

    def of_households(array: xr.DataArray) -> xr.DataArray:
        return array.sel(institution=sam.household.values).rename(institution="household")

    spending = m.define(
        "household_spending",
        e.rate(base_budget, of_households(base_left), "consumption") * of_households(left),
        **VALUE,
        description="Spending on consumption (EH, 32)",
    )
    _declare_demand(e, spending)


def _declare_demand(e: Economy, spending: xr.DataArray) -> None:
    """One linear expenditure system over marketed commodities and the activities' own products."""
    m, sam = e.model, e.sam
    base_rate = e.rate(sam.consumption_tax, sam.consumption + sam.fixed_consumption, "tax on consumption")
    tax_rate = m.exogenous(
        "consumption_tax_rate",
        base_rate,
        weights="consumption",
        description="Tax on a household's purchases, on top of the sales tax, as a fraction",
    )
    consumer_price = e.purchaser_price * (1 + tax_rate) / (1 + base_rate)

    def goods(marketed: xr.DataArray, own: xr.DataArray) -> xr.DataArray:
        own = own.assign_coords(sector=[f"{label} at home" for label in sam.sector.values])
        parts = [marketed.rename(commodity="good"), own.rename(sector="good")]
        return xr.concat(parts, "good")

    def part(array: xr.DataArray, dim: str, start: int) -> xr.DataArray:
        chosen = array.isel(good=start + np.arange(sam.sizes[dim]))
        return chosen.rename(good=dim).assign_coords({dim: sam[dim].values})

    everyone = e.each("household")
    base_basket = m.parameter(
        "base_basket",
        goods(sam.consumption * (1 + base_rate), sam.home_consumption),
        units=VOLUME["units"],
        description="Households' consumption in the SAM",
    )
    # A negative purchase, such as sales of scrap, cannot be a share of the budget.
    fixed = m.parameter(
        "fixed_consumption",
        sam.fixed_consumption * (1 + base_rate),
        units=VOLUME["units"],
        description="Households' negative purchases in the SAM, which stay as they are",
    )
    income_elasticity = m.parameter(
        "income_elasticity",
        e.each("commodity") * everyone,
        description="Elasticity of a household's purchases with respect to its spending",
    )
    home_income_elasticity = m.parameter(
        "home_income_elasticity", e.each("sector") * everyone, description="The same for home consumption"
    )
    frisch = m.parameter(
        "frisch", -everyone, description="Minus the ratio of spending to spending above subsistence"
    )
    les = lm.LES(
        base_basket,
        goods(consumer_price, e.output_price * everyone),
        spending - (fixed * consumer_price).sum("commodity"),
        income_elasticity=goods(income_elasticity, home_income_elasticity),
        frisch=frisch,
        over="good",
    )
    demand = les.demand.fillna(0)
    consumption = m.define(
        "consumption",
        part(demand, "commodity", 0) + fixed,
        **VOLUME,
        description="A household's purchases of a commodity (QH, 33)",
    )
    e.home_consumption = m.define(
        "home_consumption",
        part(demand, "sector", sam.sizes["commodity"]),
        **VOLUME,
        description="A household's consumption of its own output (QHA, 34)",
    )
    e.household_consumption = m.define(
        "household_consumption",
        consumption.sum("commodity") + e.home_consumption.sum("sector"),
        **VOLUME,
        description="Real consumption of a household, bought and home-made",
    )
    m.define(
        "equivalent_variation",
        les.equivalent_variation,
        **VOLUME,
        description="The gift, at base prices, that a household would value as much as the change",
    )
    m.define(
        "household_price",
        spending / e.household_consumption,
        units=PRICE,
        weights="household_consumption",
        description="Average price of a household's consumption",
    )

    weights = sam.consumption * (1 + base_rate)
    m.equation(
        "consumer_prices",
        e.cpi == (weights / weights.sum() * consumer_price).sum(),
        description="The CPI weighs prices by households' base purchases (9)",
    )
    before_tax = consumption / (1 + base_rate)
    e.household_use = before_tax.sum("household")
    e.paid["consumption"] = 1.0 * (sam.fixed_consumption == 0) * e.price * before_tax
    e.paid["fixed_consumption"] = e.price * fixed / (1 + base_rate)
    e.paid["consumption_tax"] = tax_rate * e.price * before_tax
    e.paid["home_consumption"] = e.output_price * e.home_consumption


def declare_income(e: Economy) -> None:
    m, sam, paid = e.model, e.sam, e.paid
    for flow, description in (
        ("factor_income_from_abroad", "A factor's earnings abroad"),
        ("factor_income_to_abroad", "A factor's earnings paid to owners abroad"),
        ("transfers_from_abroad", "Remittances and other receipts from abroad of a household or enterprise"),
    ):
        paid[flow] = m.exogenous(flow, sam[flow], **FOREIGN, description=description) * e.exchange_rate
    paid["government_transfers"] = e.cpi * m.exogenous(
        "government_transfers",
        sam.government_transfers,
        **VOLUME,
        description="Real transfers from the government to a household or enterprise",
    )

    base_earned = (sam.factor_payment + sam.factor_loss).sum("sector") + sam.factor_income_from_abroad
    earned = m.define(
        "factor_income",
        (paid["factor_payment"] + paid["factor_loss"]).sum("sector") + paid["factor_income_from_abroad"],
        **VALUE,
        description="A factor's earnings at home and abroad (YF, 28)",
    )
    paid["factor_tax"] = earned * m.exogenous(
        "factor_tax_rate",
        e.rate(sam.factor_tax, base_earned, "factor tax"),
        weights="factor_income",
        description="Tax on a factor's earnings, as a fraction (tf)",
    )

    # Owners at home share what is left. Where there are none, the owners abroad take it all.
    left = earned - paid["factor_tax"] - paid["factor_income_to_abroad"]
    base_left = sam.factor_income_to_private.sum("institution")
    base_left = base_left + sam.factor_income_to_government + sam.factor_income_saved
    for flow in ("factor_income_to_private", "factor_income_to_government", "factor_income_saved"):
        paid[flow] = e.rate(sam[flow], base_left, "factor income") * left
    paid["factor_income_to_abroad"] = paid["factor_income_to_abroad"] + 1.0 * (base_left == 0) * left

    receipts = paid["factor_income_to_private"].sum("factor") + paid["private_transfers"].sum("payer")
    m.equation(
        "private_income",
        e.income == receipts + paid["government_transfers"] + paid["transfers_from_abroad"],
        description="Income is the sum of its sources (29-31)",
    )
