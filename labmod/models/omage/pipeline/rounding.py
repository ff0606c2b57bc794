"""Closing the gaps that single precision, or a spreadsheet's decimals, leave in a database."""

import warnings
from collections.abc import Iterable

import xarray as xr

import labmod as lm
from labmod.models.arrays import share, total
from labmod.models.omage.pipeline import accounts, checks, schema

# Gaps, as shares of the account: exact, from single precision, and the most that passes for rounding.
_EXACT = 1e-11
_SINGLE_PRECISION = 1e-5
ROUNDING = 1e-4


def _largest_gap(identities: Iterable[checks.Identity], limit: float, origin: str, advice: str) -> float:
    gaps = [(float(each.gap().max()), each) for each in identities]
    if wide := [each.worst() for gap, each in gaps if gap > limit]:
        raise lm.LabmodError(f"{origin} does not balance, by more than rounding. {'; '.join(wide)}. {advice}")
    gap = max((gap for gap, _ in gaps), default=0.0)
    if _SINGLE_PRECISION < gap <= limit == ROUNDING:
        message = f"{origin}: gaps of up to {gap:.4%} of an account were taken for rounding, and closed."
        warnings.warn(message, lm.LabmodWarning, stacklevel=2)
    return gap


def balanced_flows(data: xr.Dataset, origin: str, advice: str, limit: float = ROUNDING) -> xr.Dataset:
    if _largest_gap(checks.flow_identities(data), limit, origin, advice) <= _EXACT:
        return data
    flows = data[[name for name in schema.FLOWS if name in data]].reset_coords(drop=True)
    return data.assign(lm.data.adjust(flows, accounts.balance_conditions, tolerance=1e-12).data_vars)


def _scaled(array: xr.DataArray, wanted: xr.DataArray) -> xr.DataArray:
    return array * share(wanted, total(array, *map(str, wanted.dims)))


def _consistent_labour(data: xr.Dataset) -> xr.Dataset:
    """Population, rates and wage bills stand; jobs and wage rates follow from them."""
    survival = 1 - data["death_rate"].rename(age="previous_age")
    data = data.assign(
        age_transition=_scaled(data["age_transition"], survival),
        skill_transition=share(data["skill_transition"], data["skill_transition"].sum("skill")),
    )
    population = accounts.survivors(data) + data["entrants"]
    supply = population * data["participation_rate"] * data["employment_rate"]
    employment = _scaled(data["employment"], total(supply, "skill", "citizenship"))
    jobs = _scaled(data["sector_employment"], employment.sum("skill"))
    bill = _scaled(data["skill_wage_bill"], data["wage_bill"].sum("sector"))
    return data.assign(
        working_age_population=population,
        labour_supply=supply,
        employment=employment,
        sector_employment=jobs,
        skill_wage_bill=bill,
        wage=share(bill, employment) * 1e6,
        sector_wage=share(data["wage_bill"], jobs) * 1e6,
    )


def balanced(data: xr.Dataset, origin: str, limit: float = ROUNDING) -> xr.Dataset:
    """The database with every gap up to `limit` closed. A wider one is refused."""
    advice = "Mend the data, or close the gaps with `labmod database omage --data FILE --balance -o NEW`."
    labour_gap = _largest_gap(checks.labour_identities(data), limit, origin, advice)
    result = balanced_flows(data, origin, advice, limit)
    if "employment" not in data or (result is data and labour_gap <= _EXACT):
        return result
    result = _consistent_labour(result)
    _largest_gap(checks.labour_identities(result), checks.TOLERANCE, origin, "One side has no cell to scale.")
    return result
