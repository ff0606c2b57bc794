"""The conditions that a database meets: the paper's four (section 1.4) and those of the labour data."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from labmod.models.arrays import share, total
from labmod.models.omage.pipeline import accounts, schema

TOLERANCE = 1e-9

_COUNTS = ("sector_employment", "employment", "lagged_population", "working_age_population", "labour_supply")
_FRACTIONS = ("participation_rate", "employment_rate", "death_rate", "age_transition", "skill_transition")
_SIGNED = (*accounts.TAXES, "stocks_basic", "other_costs")
_NOT_NEGATIVE = (
    *(name for name in schema.FLOWS if name not in _SIGNED),
    *("capital_stock", "depreciation_rate", "skill_wage_bill", "sector_wage", "wage"),
    *(name for name in schema.ELASTICITIES if name.endswith(("substitution", "transformation", "armington"))),
    *("wage_adjustment", "investment_sensitivity", "capital_growth_range"),
    *("occupation_supply_elasticity", "skill_acquisition_elasticity", "export_partner_share"),
    *_COUNTS,
    *_FRACTIONS,
)
# Yearly rates, which people often type in per cent.
_RATES = (
    *("depreciation_rate", "capital_growth_trend", "capital_growth_range"),
    *("real_interest_rate", "public_debt_interest_rate", "foreign_interest_rate"),
    *(name for name in schema.BASELINE if name != "projected_population"),
)


class Identity(NamedTuple):
    name: str
    left: xr.DataArray
    right: xr.DataArray

    def gap(self, floor: float = 1e-6) -> xr.DataArray:
        """Each gap as a share of its account. An account under `floor` of the largest counts as that big."""
        size = xr.ufuncs.maximum(abs(self.left), abs(self.right))
        return share(abs(self.left - self.right), size.clip(min=floor * float(size.max())))

    def worst(self) -> str:
        cell = _largest(self.gap())
        left, right = (float(side.sel(cell)) for side in xr.broadcast(self.left, self.right))
        return f"{self.name}: {left:,.8g} against {right:,.8g}{_words(cell)}"


def _largest(array: xr.DataArray) -> dict[str, str]:
    position = np.unravel_index(int(np.argmax(array.values)), array.shape)
    return {str(dim): array[dim].values[at] for dim, at in zip(array.dims, position, strict=True)}


def _words(cell: dict[str, str]) -> str:
    return " at " + ", ".join(f"{dim}={label}" for dim, label in cell.items()) if cell else ""


def first_cell(wrong: xr.DataArray) -> str:
    """Words for a cell where `wrong` is true, to follow an array's name."""
    count = int(wrong.sum())
    return _words(_largest(wrong)) + (f" (and {count - 1:,} more cells)" if count > 1 else "")


def wrong_signs(data: xr.Dataset) -> list[str]:
    """The first condition, with its like for people and rates."""
    tests = [(f"{name} is negative", data[name] < 0) for name in _NOT_NEGATIVE if name in data]
    tests += [(f"{name} is above 1", data[name] > 1 + TOLERANCE) for name in _FRACTIONS if name in data]
    return [text + first_cell(wrong) for text, wrong in tests if wrong.any()]


def out_of_range(data: xr.Dataset) -> list[str]:
    """What breaks no account, but that no economy could have."""
    problems = [
        f"{name} is 100% a year or more{first_cell(wrong)}: give a fraction, such as 0.05 for 5%"
        for name in _RATES
        if name in data and (wrong := abs(data[name]) >= 1).any()
    ]
    if "government_investment" in data:
        wholes = {
            "government_surplus_revenue": ("operating surplus", data["capital_rental"] + data["land_rental"]),
            "government_investment": ("investment", accounts.purchases(data, "investment", "sector")),
        }
        problems += [
            f"{name} is more than the sector's whole {words}{first_cell(wrong)}"
            for name, (words, whole) in wholes.items()
            if (wrong := data[name] > whole * (1 + 1e-4)).any()
        ]
    return problems


def flow_identities(data: xr.Dataset) -> list[Identity]:
    return [
        Identity("costs and output", accounts.costs(data), data["make"].sum("commodity")),
        Identity("sales and output", accounts.sales(data), data["make"].sum("sector")),
    ]


def labour_identities(data: xr.Dataset) -> Iterator[Identity]:
    """Those that the arrays at hand allow."""
    if "sector_wage" in data:
        pay = data["sector_employment"] * data["sector_wage"] / 1e6
        yield Identity("wage_bill and sector_employment times sector_wage", data["wage_bill"], pay)
    if "employment" in data:
        pay = data["employment"] * data["wage"] / 1e6
        yield Identity("skill_wage_bill and employment times wage", data["skill_wage_bill"], pay)
        for by_sector, by_skill in (("wage_bill", "skill_wage_bill"), ("sector_employment", "employment")):
            yield Identity(
                f"{by_sector} and {by_skill}", data[by_sector].sum("sector"), data[by_skill].sum("skill")
            )
    if "skill_transition" in data:
        rows = data["skill_transition"].sum("skill")
        yield Identity("rows of skill_transition and 1", rows, xr.ones_like(rows))
        survival = 1 - data["death_rate"].rename(age="previous_age")
        yield Identity("rows of age_transition and survival", data["age_transition"].sum("age"), survival)
    if "labour_supply" in data:
        population, supply = data["working_age_population"], data["labour_supply"]
        arrived = accounts.survivors(data) + data["entrants"]
        yield Identity("working_age_population and survivors plus entrants", population, arrived)
        working = population * data["participation_rate"] * data["employment_rate"]
        yield Identity("labour_supply and population times its two rates", supply, working)
        by_skill_alone = (total(array, "skill", "citizenship") for array in (data["employment"], supply))
        yield Identity("employment and labour_supply", *by_skill_alone)


def gaps(data: xr.Dataset) -> dict[str, float]:
    """Cells of the wrong sign; the largest gaps in costs, sales and GDP as shares of GDP; and the largest
    relative gap in the labour data."""
    gdp = accounts.gdp_expenditure(data)
    costs, sales = (float(abs(each.left - each.right).max()) / gdp for each in flow_identities(data))
    return {
        "signs": len(wrong_signs(data)),
        "costs": costs,
        "sales": sales,
        "gdp": abs(accounts.gdp_income(data) / gdp - 1),
        "labour": max((float(each.gap().max()) for each in labour_identities(data)), default=np.nan),
    }
