"""Wages, employment and the labour market: equations 161 to 179 and 242 to 254."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from labmod.models.declaring import Economy
from labmod.models.selection.full.classifications import PRIVATE, PRODUCERS, among, of, total
from labmod.models.selection.full.prices import Prices
from labmod.models.selection.tables import PEOPLE, WAGE

PER_WORKER = "thousand SAR_1989/person"


@dataclass(frozen=True)
class Labour:
    employment: xr.DataArray
    wage: xr.DataArray
    private_wages: xr.DataArray


def labour(e: Economy, price: Prices, output: xr.DataArray, labour_share: xr.DataArray) -> Labour:
    m, base = e.model, e.data
    producing, employing = among(PRODUCERS), among([*PRODUCERS, "GS"])
    by_head: dict[str, Any] = {"units": PEOPLE, "aggregate": "sum"}

    private_wage = e.exogenous("private_wage", base.private_wage, "Private wage rate (WP)", units=WAGE)
    relative_wage = e.parameter("relative_wage", base.relative_wage, "Wii over WP (W.ii)", exists=producing)
    wage = e.define(
        "wage",
        (relative_wage * private_wage).fillna(price.government_wage),
        "Wage rate (Wii, 242-254)",
        units=WAGE,
        exists=employing,
        weights="employment",
    )
    e.define("real_producer_wage", wage / price.factor, "Wage over the factor price", weights="employment")

    base_jobs = e.parameter(
        "base_employment",
        base.employment.fillna(base.government_employment),
        "Employment in the base year",
        units=PEOPLE,
        exists=employing,
    )
    wanted = labour_share * price.factor / wage * output
    residual = e.residual(
        "employment_residual",
        base_jobs.where(producing) - wanted,
        "Residual of labour demand (REii)",
        **by_head,
    )
    public_output = of(output, sector="GS")
    public_productivity = e.residual(
        "government_productivity",
        public_output / of(base_jobs, sector="GS"),
        "Government output per worker (QG)",
        units=PER_WORKER,
    )
    employment = e.define(
        "employment",
        (wanted + residual).fillna(public_output / public_productivity),
        "Employment (Eii, EG, 161-173, 175)",
        exists=employing,
        **by_head,
    )
    private_jobs = e.define(
        "private_employment", total(employment, PRIVATE), "Private non-oil employment (EP, 174)", **by_head
    )
    jobs = e.define("total_employment", employment.sum("sector"), "Employment (E, 176)", **by_head)
    e.define(
        "private_productivity",
        total(output, PRIVATE) / private_jobs,
        "Private output per worker (QP, 179)",
        units=PER_WORKER,
    )

    foreigners, population = e.exogenous("foreign_employment"), e.exogenous("population")
    participation = e.residual(
        "participation_rate", (jobs - foreigners) / population, "Saudi workers over population (LRRATE)"
    )
    saudis = e.define(
        "saudi_labour_supply", participation * population, "Saudi labour supply (LR, 177)", **by_head
    )
    m.equation("labour_market", foreigners + saudis == jobs, description="Full employment (178)")
    private_wages = e.value(
        "private_wages", private_wage * private_jobs, "Private non-oil wage bill (VYWP, 59)"
    )
    return Labour(employment, wage, private_wages)
