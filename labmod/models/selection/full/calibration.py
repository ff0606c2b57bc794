"""From the database to the model's coefficients and base values: Annex B and section 4.2."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.models.databases import require
from labmod.models.selection.full.classifications import (
    BUSINESS,
    ITEMS,
    OIL,
    PRIVATE,
    SECTORS,
    among,
    of,
    part,
    relabel,
    total,
)


def calibrate(data: xr.Dataset) -> xr.Dataset:
    """The database with all that follows from it. Figures by producer are NaN for the other sectors."""
    base = data.rename(producer="sector").reindex(sector=SECTORS)
    flows = data.input_output
    base["final_demand"] = flows.sum("supplier")
    base["import_content"] = of(flows, supplier="M")
    base["domestic_content"] = flows.sel(supplier=SECTORS).rename(supplier="sector")
    base["value_added"] = base.domestic_content.sum("category")
    require(base.final_demand != 0, "The total of input_output", "must not be zero")
    require(
        (base.final_demand > 0) | (base.category == "DS"), "The total of input_output", "must be positive"
    )
    require((base.value_added > 0) | among(["BC", "ID"]), "The total of input_output", "must be positive")
    require(
        data.broad_money > data.currency + data.bank_credit,
        "broad_money",
        "must exceed currency + bank_credit",
    )
    workers = data.employment.sum() + data.government_employment
    require(data.foreign_employment <= workers, "foreign_employment", "exceeds total employment")
    _production(base)
    _investment(base)
    _consumption(base)
    return base


def _production(base: xr.Dataset) -> None:
    wage = base.wages / base.employment  # B2.3
    base["private_wage"] = total(base.wages, PRIVATE) / total(base.employment, PRIVATE)
    base["relative_wage"] = wage / base.private_wage  # B2.4
    surplus = (1 - base.tax_rate) * base.value_added - base.wages
    require(~(surplus <= 0), "wages", "must be less than value added net of taxes, or capital earns nothing")
    base["rate_of_return"] = surplus / base.capital - base.depreciation_rate  # B2.6
    base["relative_return"] = base.rate_of_return / base.average_return  # B2.8


def _investment(base: xr.Dataset) -> None:
    demand = base.final_demand
    groups = ((["RE"], ["JPH"]), (BUSINESS, ["JPB", "JPTM"]), (OIL, ["JOB", "JOTM"]))
    for sectors, _ in groups:
        _require_whole(total(base.investment_share, sectors), f"investment_share of {', '.join(sectors)}")
        shares = base.investment_share
        base["investment_share"] = shares / xr.where(among(sectors), total(shares, sectors), 1)
    group_total = sum(among(sectors) * demand.sel(category=goods).sum() for sectors, goods in groups)
    base["investment"] = base.investment_share * group_total
    base["building_share"] = of(demand, category="JPB") / demand.sel(category=["JPB", "JPTM"]).sum()


def _consumption(base: xr.Dataset) -> None:
    """Choose minimum quantities that give the direct price elasticities; Engel elasticities then follow."""
    _require_whole(base.nonresident_weight.sum(), "nonresident_weight")
    base["nonresident_weight"] = base.nonresident_weight / base.nonresident_weight.sum()
    everyone = relabel(part(base.final_demand, "private_consumption"), "item", ITEMS)
    spending = everyone - base.nonresident_weight * base.nonresident_consumption
    require(spending > 0, "Residents' consumption", "is not positive: lower nonresident_consumption")

    # The price elasticity is -1 + (1 - marginal share) * minimum / quantity.
    bought, rigidity = spending.values, 1 + base.price_elasticity.values
    free = bought
    for _ in range(1000):
        previous, free = free, bought * (1 - rigidity / (1 - free / free.sum()))
        if (free <= 0).any() or np.allclose(free, previous, rtol=1e-13):
            break
    fits = spending.copy(data=(free > 0) & np.isclose(free, previous, rtol=1e-9))
    if (free <= 0).any():
        fits = spending.copy(data=free > 0)
    require(
        fits, "price_elasticity", "is too near zero for a linear expenditure system with these budget shares"
    )
    base["item_consumption"] = spending
    base["income_elasticity"] = spending.copy(data=free / free.sum() / (bought / bought.sum()))
    base["frisch"] = -bought.sum() / free.sum()


def _require_whole(shares: xr.DataArray, what: str) -> None:
    if abs(shares - 1) > 1e-4:
        raise lm.LabmodError(f"{what} must add up to 1, but adds up to {float(shares):.6g}.")
