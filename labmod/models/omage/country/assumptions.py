"""What no file gives: each assumption, with its default and its limits. A recipe may set any of them."""

import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from labmod.errors import LabmodError, suggestion
from labmod.models.arrays import bundled_table


class Assumption(NamedTuple):
    default: float | None  # None where it follows from the data
    low: float
    high: float
    meaning: str


# Fractions. Stocks are at the start of the base year.
ASSUMPTIONS = {
    "unemployment_rate": Assumption(0.06, 0.001, 0.5, "Unemployed over the labour force"),
    "youth_unemployment": Assumption(2.5, 0.1, 20, "Odds of unemployment under 25, over those of the older"),
    "foreigner_work_odds": Assumption(1.0, 0.05, 100, "Foreigners' odds of being at work, over citizens'"),
    "public_debt": Assumption(0.5, -5, 5, "Public debt over GDP"),
    "interest_rate": Assumption(0.035, -0.05, 0.5, "Interest on public debt"),
    "budget_balance": Assumption(None, -0.4, 0.4, "Budget balance over GDP"),
    "transfers": Assumption(0.08, 0, 0.5, "Benefits and pensions over GDP"),
    "public_investment": Assumption(0.03, 0, 0.4, "Public investment over GDP"),
    "capital_tax_rate": Assumption(0.12, 0, 0.9, "Income tax over the private gross surplus"),
    "labour_tax_rate": Assumption(None, 0, 0.9, "Income tax and social contributions over wages"),
    "foreign_liabilities": Assumption(0.0, -10, 10, "Net foreign liabilities over GDP"),
    "foreign_interest_rate": Assumption(
        0.035, -0.1, 0.5, "Net investment income paid over those liabilities"
    ),
    "remittances": Assumption(0.0, -0.5, 0.6, "Net transfers from abroad over GDP"),
    "real_interest_rate": Assumption(0.03, 0, 0.3, "The real return that investors ask for"),
}
# Per cent a year.
GROWTH = {
    "productivity_growth": Assumption(1.0, -5, 12, "Output for each worker"),
    "inflation": Assumption(2.0, -5, 30, "World prices, in the country's currency"),
    "gdp_growth": Assumption(None, -15, 20, "Real GDP"),
    "export_growth": Assumption(None, -15, 20, "Export markets"),
    "government_growth": Assumption(None, -15, 20, "Real government consumption"),
    "resource_growth": Assumption(None, -15, 20, "Land, mines and wells in effective use"),
    "later_retirement": Assumption(0.0, -10, 20, "The odds of being in the labour force at 55 and over"),
    "population_growth": Assumption(0.5, -5, 10, "The population, where no file gives it"),
}
# At ages 15-19, 20-24, and so on to 60-64, then 65 and over.
PARTICIPATION = {
    "Male": (0.25, 0.68, 0.89, 0.93, 0.94, 0.94, 0.92, 0.89, 0.81, 0.60, 0.12),
    "Female": (0.21, 0.60, 0.79, 0.80, 0.80, 0.80, 0.79, 0.75, 0.66, 0.46, 0.07),
}


@cache
def table(name: str) -> pd.DataFrame:
    """A model-written table, by ISIC division, ISCO major group or ISCED level."""
    return bundled_table(Path(__file__).parent / "data", name, index_col=0)


@cache
def printed(name: str) -> pd.DataFrame:
    return bundled_table(Path(__file__).parents[1] / "data" / "printed", name, index_col=0)


def stated(name: str) -> float:
    return float(printed("stated_figures").loc[name, "value"])


def number(value: Any, name: str, low: float, high: float, hint: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise LabmodError(f"{name} must be a number, not {value!r}.")
    if not low <= value <= high:
        raise LabmodError(f"{name} is {value:g}, but must be from {low:g} to {high:g}. {hint}".strip())
    return float(value)


def checked_assumptions(given: Mapping[str, Any]) -> dict[str, Any]:
    hint, found = "Give a fraction, such as 0.05 for 5%.", {}
    for name, value in given.items():
        if name == "participation":
            found[name] = _participation(value, hint)
        elif name in ASSUMPTIONS:
            found[name] = number(value, name, *ASSUMPTIONS[name][1:3], hint)  # type: ignore[assignment]
        else:
            known = [*ASSUMPTIONS, "participation"]
            raise LabmodError(f"there is no assumption {name!r}. {suggestion(name, known)}")
    return found


def _participation(given: Any, hint: str) -> dict[str, list[float]]:
    by_gender = given if isinstance(given, Mapping) else dict.fromkeys(PARTICIPATION, given)
    rates = {}
    for gender, own in by_gender.items():
        if gender.capitalize() not in PARTICIPATION or not isinstance(own, list) or len(own) != 11:
            raise LabmodError(
                "participation is 11 rates, for ages 15-19 to 60-64 and then 65 and over, as in "
                "participation.female = [0.2, 0.6, ...]."
            )
        rates[gender.capitalize()] = [number(rate, "participation", 0.001, 0.999, hint) for rate in own]
    return rates


def checked_growth(given: Mapping[str, Any]) -> dict[str, dict[int, float]]:
    """Each rate by year. One number stands for all years."""
    found = {}
    for name, value in given.items():
        if name not in GROWTH:
            raise LabmodError(f"[baseline] has no rate {name!r}. {suggestion(name, GROWTH)}")
        by_year = value if isinstance(value, Mapping) else {"0": value}
        if not by_year or not all(str(year).isdecimal() for year in by_year):
            raise LabmodError(f"{name} is a number, or numbers by year, as in {{ 2025 = 2.5, 2035 = 1.5 }}.")
        limits = GROWTH[name][1:3]
        found[name] = {int(year): number(rate, name, *limits) for year, rate in by_year.items()}
    if {"gdp_growth", "productivity_growth"} <= found.keys():
        raise LabmodError("give gdp_growth or productivity_growth: with the workforce, each fixes the other.")
    return found
