"""Jobs and people in persons, and unemployment along a wage curve."""

import xarray as xr

import labmod as lm
from labmod.models.standard.economy import StandardEconomy

PERSONS = "person"


def counted_demand(e: StandardEconomy) -> xr.DataArray:
    """With a table of jobs, the market for labour clears in persons, each at the average wage."""
    jobs, pay = e.satellites.jobs, e.sam.factor_payment
    if jobs is None:
        return e.factor_demand
    remark = e.satellites.remarks["jobs"]
    per_unit = e.rate(jobs, pay, "jobs")
    e.flow(
        "jobs",
        per_unit * e.factor_demand * lm.unit(f"{PERSONS}/{e.units.volume}"),
        f"People at work{remark}",
        units=PERSONS,
        exists=jobs > 0,
    )
    mean = e.rate(jobs.sum("sector"), pay.sum("sector"), "jobs")
    return (per_unit / mean).fillna(1) * e.factor_demand


def supply_in_use(e: StandardEconomy) -> xr.DataArray:
    """Where there is unemployment, `factor_supply` follows the labour force, and not all of that works."""
    base_rate, jobs = e.satellites.unemployment, e.satellites.jobs
    if base_rate is None:
        return e.factor_supply
    m, has_curve, remark = e.model, base_rate.notnull(), e.satellites.remarks["unemployment"]
    base_rate = base_rate.fillna(0)
    rate = e.variable(
        "unemployment_rate",
        base_rate,
        f"Share of the labour force without work{remark}",
        units="percent",
        exists=has_curve,
        weights="factor_supply" if jobs is None else "labour_force",
    )
    if jobs is not None:
        base_force = jobs.sum("sector") / (1 - base_rate / 100) * lm.unit(PERSONS)
        force = e.flow(
            "labour_force",
            base_force * e.index(e.factor_supply),
            "People in work or looking for it",
            units=PERSONS,
            exists=has_curve,
        )
        e.flow("unemployed", force * rate, f"People without work{remark}", units=PERSONS)

    elasticity = e.parameter(
        "wage_curve_elasticity",
        0.1 * e.ones("factor"),
        "Per-cent fall of the real wage when the unemployment rate rises by one per cent of itself",
        exists=has_curve,
        bounds=(0, None),
    )
    shift = e.exogenous(
        "wage_curve_shift",
        e.ones("factor"),
        "The real wage at the base year's rate of unemployment",
        exists=has_curve,
        weights="factor_supply",
    )
    m.equation(
        "wage_curve",
        e.index(e.factor_price / e.cpi) == shift * e.index(rate) ** -elasticity,
        exists=has_curve,
        description="Real wages are lower where unemployment is higher (Blanchflower and Oswald 1994)",
    )
    return e.factor_supply * (1 - rate.fillna(0) / lm.unit("percent") / 100) / (1 - base_rate / 100)


def with_wage_curve(e: StandardEconomy) -> list[str]:
    rates = e.satellites.unemployment
    return [] if rates is None else rates.dropna("factor").factor.values.tolist()


def declare_people(e: StandardEconomy) -> None:
    if (people := e.satellites.people) is not None:
        description = f"People in a household{e.satellites.remarks['people']}"
        e.flow("people", people * e.population * lm.unit(PERSONS), description, units=PERSONS)
