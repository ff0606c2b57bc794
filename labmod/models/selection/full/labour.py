"""Wages, employment and the labour market: equations 161 to 179 and 242 to 254."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from labmod.models.selection.declaring import Economy
from labmod.models.selection.full.classifications import PRIVATE, PRODUCERS, among, of, total
from labmod.models.selection.full.prices import Prices
from labmod.models.selection.tables import PEOPLE, WAGE

PER_WORKER = "thousand SAR_1989/person"


@dataclass(frozen=True)
class Labour:
    employment: xr.DataArray
    wage: xr.DataArray
    private_wages: xr.DataArray


def labour(new: Economy, price: Prices, output: xr.DataArray, labour_share: xr.DataArray) -> Labour:
    m, base = new.model, new.data
    producing, employing = among(PRODUCERS), among([*PRODUCERS, "GS"])
    by_head: dict[str, Any] = {"units": PEOPLE, "aggregate": "sum"}

    private_wage = m.exogenous(
        "private_wage", base.private_wage, units=WAGE, description="Private wage rate (WP)"
    )
    relative_wage = m.parameter(
        "relative_wage", base.relative_wage, exists=producing, description="Wii over WP (W.ii)"
    )
    wage = m.define(
        "wage",
        (relative_wage * private_wage).fillna(price.government_wage),
        units=WAGE,
        exists=employing,
        weights="employment",
        description="Wage rate (Wii, 242-254)",
    )
    m.define(
        "real_producer_wage",
        wage / price.factor,
        weights="employment",
        description="Wage over the factor price",
    )

    base_jobs = m.parameter(
        "base_employment",
        base.employment.fillna(base.government_employment),
        units=PEOPLE,
        exists=employing,
        description="Employment in the base year",
    )
    wanted = labour_share * price.factor / wage * output
    residual = new.residual(
        "employment_residual",
        base_jobs.where(producing) - wanted,
        "Residual of labour demand (REii)",
        **by_head,
    )
    public_output = of(output, sector="GS")
    public_productivity = new.residual(
        "government_productivity",
        public_output / of(base_jobs, sector="GS"),
        "Government output per worker (QG)",
        units=PER_WORKER,
    )
    employment = m.define(
        "employment",
        (wanted + residual).fillna(public_output / public_productivity),
        exists=employing,
        description="Employment (Eii, EG, 161-173, 175)",
        **by_head,
    )
    private_jobs = m.define(
        "private_employment",
        total(employment, PRIVATE),
        description="Private non-oil employment (EP, 174)",
        **by_head,
    )
    jobs = m.define(
        "total_employment", employment.sum("sector"), description="Employment (E, 176)", **by_head
    )
    m.define(
        "private_productivity",
        total(output, PRIVATE) / private_jobs,
        units=PER_WORKER,
        description="Private output per worker (QP, 179)",
    )

    foreigners, population = new.exogenous("foreign_employment"), new.exogenous("population")
    participation = new.residual(
        "participation_rate", (jobs - foreigners) / population, "Saudi workers over population (LRRATE)"
    )
    saudis = m.define(
        "saudi_labour_supply",
        participation * population,
        description="Saudi labour supply (LR, 177)",
        **by_head,
    )
    m.equation("labour_market", foreigners + saudis == jobs, description="Full employment (178)")
    private_wages = new.value(
        "private_wages", private_wage * private_jobs, "Private non-oil wage bill (VYWP, 59)"
    )
    return Labour(employment, wage, private_wages)
