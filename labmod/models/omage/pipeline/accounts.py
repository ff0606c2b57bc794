"""Totals of the input-output flows.

They serve at every step, before and after margins, investors and occupations are told apart, and they are
linear, so that the same expressions state the conditions that balancing meets.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import xarray as xr

from labmod.models.arrays import add_up, total

Arrays: TypeAlias = Mapping[Any, xr.DataArray]

USERS = ("intermediate", "investment", "household", "export", "government", "stocks")
TAXED_USERS = USERS[:-1]
TAXES = (*(f"{user}_tax" for user in TAXED_USERS), "production_tax", "tariff")
COMPONENTS = (
    "Household consumption",
    "Government consumption",
    "Gross capital formation",
    "Exports",
    "Imports",
)
FACTORS = ("wage_bill", "capital_rental", "land_rental")


def _add(arrays: Arrays, names: tuple[str, ...], *by: str) -> xr.DataArray:
    return add_up(total(arrays[name], *by) for name in names if name in arrays)


def membership(groups: xr.DataArray, name: str = "group") -> xr.DataArray:
    """A matrix with 1 where a label belongs to a group: multiply and sum to add up, or to spread."""
    labels = list(dict.fromkeys(groups.values.tolist()))
    return (groups == xr.DataArray(labels, coords={name: labels})).astype(float)


def purchases(arrays: Arrays, user: str, *by: str) -> xr.DataArray:
    """What a user pays: basic values, margins and taxes."""
    return _add(arrays, (f"{user}_basic", f"{user}_margin", f"{user}_tax"), *by)


def costs(arrays: Arrays) -> xr.DataArray:
    others = _add(arrays, (*FACTORS, "production_tax", "other_costs"), "sector")
    return purchases(arrays, "intermediate", "sector") + others


def _use(arrays: Arrays, source: str) -> xr.DataArray:
    at_home = tuple(f"{user}_basic" for user in USERS if user != "export")
    return _add(arrays, at_home, "commodity", "source").sel(source=source, drop=True)


def sales(arrays: Arrays) -> xr.DataArray:
    """Demand for each domestic commodity, directly and as a margin."""
    direct = _use(arrays, "domestic") + arrays["export_basic"]
    if "export_margin" not in arrays:
        return direct
    margins = _add(arrays, tuple(f"{user}_margin" for user in TAXED_USERS), "margin")
    supplies = (direct["commodity"] == margins["margin"]).astype(float)
    return direct + (margins * supplies).sum("margin")


def imports(arrays: Arrays) -> xr.DataArray:
    """Imports of each commodity before duty."""
    return _use(arrays, "imported") - arrays["tariff"]


def expenditure(arrays: Arrays) -> dict[str, xr.DataArray]:
    """The components of GDP, under the names of Table 4."""
    capital = purchases(arrays, "investment") + purchases(arrays, "stocks")
    households, government, exports = (
        purchases(arrays, user) for user in ("household", "government", "export")
    )
    return dict(
        zip(COMPONENTS, (households, government, capital, exports, imports(arrays).sum()), strict=True)
    )


def gdp_expenditure(arrays: Arrays) -> float:
    *spending, imported = expenditure(arrays).values()
    return float(sum(spending) - imported)


def indirect_taxes(arrays: Arrays) -> float:
    return float(_add(arrays, TAXES))


def gdp_income(arrays: Arrays) -> float:
    return float(_add(arrays, (*FACTORS, "other_costs", *TAXES)))


def balance_conditions(arrays: Arrays) -> dict[str, Any]:
    """No pure profits and cleared markets (section 1.4). GDP's two sides then agree."""
    return {
        "costs equal output": costs(arrays) == arrays["make"].sum("commodity"),
        "sales equal output": sales(arrays) == arrays["make"].sum("sector"),
    }


def survivors(data: Arrays) -> xr.DataArray:
    """Last year's population after a year of study, ageing and deaths: equation (1) less its entrants."""
    before = data["lagged_population"].rename(skill="previous_skill", age="previous_age")
    studied = (before * data["skill_transition"]).sum("previous_skill")
    return (studied * data["age_transition"]).sum("previous_age")
