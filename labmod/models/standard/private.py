"""Households and enterprises: where their income comes from, and what they do with it."""

import xarray as xr

from labmod.models.standard.economy import FOREIGN, VALUE, VOLUME, StandardEconomy, net
from labmod.models.standard.households import declare_demand


def declare_spending(e: StandardEconomy) -> None:
    sam = e.sam
    base_income = sam.factor_income_to_private.sum("factor") + sam.private_transfers.sum("payer")
    base_income = base_income + sam.government_transfers + sam.transfers_from_abroad
    base_budget = (sam.consumption + sam.fixed_consumption + sam.consumption_tax).sum("commodity")
    base_budget = base_budget + sam.home_consumption.sum("sector")
    base_given = sam.private_transfers.sum("institution").rename(payer="institution")
    base_left = base_given + base_budget.rename(household="institution").reindex_like(
        base_given, fill_value=0
    )
    is_household = sam.institution.isin(sam.household.values)

    e.variable("income", base_income, "Income of a household or enterprise (YI)", **VALUE)
    direct_tax_rate = e.exogenous(
        "direct_tax_rate",
        e.rate(sam.direct_tax, base_income, "direct tax"),
        "Direct tax as a fraction of income (tins)",
        weights="income",
    )
    # With no investment to follow saving, the government can only balance its budget.
    direct_tax_shift = (e.exogenous if e.invests else e.variable)(
        "direct_tax_shift", 0.0, "Addition to every household's direct tax rate (DTINS)", signed=True
    )
    saving_rate = e.exogenous(
        "saving_rate",
        e.rate(sam.private_saving, net(base_income, sam.direct_tax), "saving"),
        "Saving as a fraction of income after direct tax (mps)",
        weights="income",
    )
    saving_scale = e.exogenous(
        "saving_scale", 1.0, "Multiplier of every household's saving rate (1 + MPSADJ)"
    )
    to_abroad = e.exogenous(
        "transfers_to_abroad",
        sam.transfers_to_abroad,
        "Payments abroad by a household or enterprise",
        **FOREIGN,
    )

    e.exogenous(
        "population", e.ones("household"), "People in a household, as an index", weights="base_spending"
    )
    e.parameter("base_spending", base_budget, "A household's spending in the SAM", **VOLUME)
    cash = e.exogenous(
        "cash_transfer",
        e.zeros("household"),
        "New cash from the government to a household, free of tax and indexed to the CPI",
        signed=True,
        **VOLUME,
    )
    e.cash_received = (e.cpi * cash).rename(household="institution").reindex_like(base_income).fillna(0)
    taxable = e.income - e.cash_received - e.interest_received
    e.balance(
        "direct_tax_revenue",
        (direct_tax_rate + 1.0 * is_household * direct_tax_shift) * taxable,
        "Direct tax paid (43)",
    )
    e.collect("direct_tax", e.direct_tax_revenue)
    after_tax = e.income - e.interest_received - e.paid["direct_tax"]
    e.paid["transfers_to_abroad"] = to_abroad * e.exchange_rate
    e.paid["transfers_to_government"] = (
        e.rate(sam.transfers_to_government, base_income, "payment to the government") * taxable
    )
    planned_saving = saving_rate * (1 + 1.0 * is_household * (saving_scale - 1)) * after_tax
    left = after_tax - planned_saving - e.paid["transfers_to_abroad"] - e.paid["transfers_to_government"]

    # What is left is passed on or consumed in fixed shares. An enterprise that pays nothing out keeps it.
    e.paid["private_saving"] = e.balance(
        "private_saving",
        planned_saving + e.interest_received + 1.0 * (base_left == 0) * left,
        "Saving of a household or enterprise (44)",
    )
    shares = e.rate(sam.private_transfers, base_left.rename(institution="payer"), "transfer")
    e.paid["private_transfers"] = shares * left.rename(institution="payer")

    def of_households(array: xr.DataArray) -> xr.DataArray:
        return array.sel(institution=sam.household.values).rename(institution="household")

    spending = e.value(
        "household_spending",
        e.rate(base_budget, of_households(base_left), "consumption") * of_households(left),
        "Spending on consumption (EH, 32)",
    )
    declare_demand(e, spending, base_budget)


def declare_income(e: StandardEconomy) -> None:
    m, sam, paid = e.model, e.sam, e.paid
    for flow, description in (
        ("factor_income_from_abroad", "A factor's earnings abroad"),
        ("factor_income_to_abroad", "A factor's earnings paid to owners abroad"),
        ("transfers_from_abroad", "Remittances and other receipts from abroad of a household or enterprise"),
    ):
        paid[flow] = e.exogenous(flow, sam[flow], description, **FOREIGN) * e.exchange_rate
    paid["government_transfers"] = (
        e.cash_received
        + e.interest_received
        + e.cpi
        * e.exogenous(
            "government_transfers",
            sam.government_transfers,
            "Real transfers from the government to a household or enterprise",
            **VOLUME,
        )
    )

    base_earned = (sam.factor_payment + sam.factor_loss).sum("sector") + sam.factor_income_from_abroad
    earned = e.value(
        "factor_income",
        (paid["factor_payment"] + paid["factor_loss"]).sum("sector") + paid["factor_income_from_abroad"],
        "A factor's earnings at home and abroad (YF, 28)",
    )
    factor_tax_rate = e.exogenous(
        "factor_tax_rate",
        e.rate(sam.factor_tax, base_earned, "factor tax"),
        "Tax on a factor's earnings, as a fraction (tf)",
        weights="factor_income",
    )
    e.collect("factor_tax", factor_tax_rate * earned)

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
