"""The closures, each offered where the SAM has the accounts that it needs, and the default baseline."""

from collections.abc import Sequence

import numpy as np

import labmod as lm
from labmod.models.standard.economy import StandardEconomy, by_name
from labmod.models.standard.labour import with_wage_curve

GDP_GROWTH, POPULATION_GROWTH = 3.0, 1.5  # per cent a year, in the default baseline

# The flows that are set from outside in real or foreign money, and so must be told to grow.
GIVEN_FLOWS = (
    *("government_demand", "government_transfers", "government_from_abroad", "government_to_abroad"),
    *("transfers_from_abroad", "transfers_to_abroad", "factor_income_from_abroad", "factor_income_to_abroad"),
    *("foreign_saving", "stock_change", "re_exports"),
)


def _by_factor(fix: str, free: str, factors: Sequence[str]) -> list[lm.Swap]:
    where = {"factor": list(factors)}
    return [lm.Swap(fix=fix, free=free, fix_where=where, free_where=where)] if factors else []


def declare_closures(e: StandardEconomy) -> None:
    m, sam = e.model, e.sam
    labour, capital = e.employed("labour"), e.employed("capital")
    own_rents = _by_factor("mean_differential", "factor_supply", capital)
    staying_put = _by_factor("factor_demand", "factor_price_differential", capital) + own_rents
    accumulating = _by_factor("capital_shift", "factor_price_differential", capital) + own_rents

    def offer(name: str, swaps: list[lm.Swap], description: str, *, stays_put: bool = False) -> None:
        in_one_period = swaps + staying_put * stays_put
        m.closure(
            name,
            in_one_period,
            over_years=swaps + accumulating if e.accumulates else in_one_period,
            description=description,
            default=name == "savings_driven",
        )

    offer("savings_driven", [], "Investment follows saving")
    if e.invests and sam.private_saving.sel(institution=sam.household.values).any():
        offer(
            "investment_driven",
            [lm.Swap(fix="investment_scale", free="saving_scale")],
            "Real investment is fixed, and households' saving rates scale in proportion",
        )
    offer(
        "fixed_government_saving",
        [lm.Swap(fix="real_government_saving", free="direct_tax_shift")] if e.invests else [],
        "Households' direct tax rates move by the same points to hold the budget's balance",
    )
    if e.trades:
        offer(
            "fixed_exchange_rate",
            [lm.Swap(fix="exchange_rate", free="foreign_saving")],
            "The exchange rate is fixed against the CPI, and foreign saving adjusts",
        )
    curved = with_wage_curve(e)
    unemployment = _by_factor("real_factor_price", "factor_supply", [f for f in labour if f not in curved])
    unemployment += _by_factor("real_factor_price", "wage_curve_shift", curved)
    given_jobs = _by_factor("unemployment_rate", "wage_curve_shift", curved)
    if curved:
        offer("fixed_employment", given_jobs, "Unemployment rates are fixed, and real wages adjust")
    if labour:
        offer("unemployment", unemployment, "Real wages are fixed, and employment adjusts")
    if capital:
        offer("sector_specific_capital", [], "Capital stays put, and its rents differ", stays_put=True)
    if capital and labour:
        offer("short_run", unemployment, "Unemployment, with capital staying put", stays_put=True)
    if e.satellites.carbon_units:
        capped = [lm.Swap(fix="emissions_cap", free="cap_pressure")]
        offer("emissions_cap", capped, "Emissions are capped, and the price of permits follows")
    forecast = [lm.Swap(fix="real_gdp", free="tfp"), *given_jobs]
    offer("forecast", forecast, "Real GDP is given, and productivity meets it")
    offer(
        "balanced_growth", forecast + _in_step_with_gdp(e), "The same, and the given flows keep pace with it"
    )


def _in_step_with_gdp(e: StandardEconomy) -> list[lm.Swap]:
    flows = [flow for flow in GIVEN_FLOWS if e.sam[flow].any()]
    if not flows:
        return []
    sizes = {flow: e.index((getattr(e, flow) * np.sign(e.sam[flow])).sum()) for flow in flows}
    e.define(
        "flow_over_gdp",
        by_name("given_flow", **sizes) / e.index(e.real_gdp),
        "A flow that is set from outside, over real GDP; 1 in the base",
        signed=True,
    )
    return [lm.Swap("flow_over_gdp", flow, {"given_flow": flow}, free_as="scale") for flow in flows]


def declare_forecast(e: StandardEconomy) -> None:
    # Without an account for it, the work force is every factor that does not accumulate.
    workers = e.employed("labour") or e.employed("factor")
    shocks = [lm.Shock("real_gdp", growth=GDP_GROWTH), lm.Shock("population", growth=POPULATION_GROWTH)]
    if workers:
        shocks.append(lm.Shock("factor_supply", growth=POPULATION_GROWTH, where={"factor": workers}))
    shocks += [lm.Shock(flow, growth=GDP_GROWTH) for flow in GIVEN_FLOWS if e.sam[flow].any()]
    e.model.forecast(lm.Scenario("baseline", shocks, closure="forecast"))
