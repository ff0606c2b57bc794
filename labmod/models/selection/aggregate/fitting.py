"""Fit the base-year ratios that the paper leaves out to its Tables 3.1 to 3.6.

`python -m labmod.models.selection.aggregate.fitting` prints data/fitted.csv. The search solves
300,000 economies, so it works on the reduced forms, in ratios to the base year, many candidates at once.
"""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from labmod.models.selection.tables import figures, table

Ratios = Mapping[str, Any]
YEARS = 20
BOUNDS = {
    "consumption_over_absorption": (0.40, 0.56),
    "capital_over_absorption": (1.40, 1.80),
    "import_share": (0.399, 0.404),
    "value_added_over_absorption": (0.44, 0.54),
    "exports_over_absorption": (0.02, 0.08),
    "government_wages_over_income": (0.20, 0.40),
    "transfers_over_income": (0.0, 0.016),
    "government_over_private_employment": (0.12, 0.15),
    "household_surplus_share": (0.3, 0.9),
    "user_cost": (0.1458, 0.1465),
    "depreciation_rate": (0.0778, 0.0784),
    "heterogeneous_depreciation_rate": (0.055, 0.07),
    "heterogeneous_import_share": (0.34, 0.44),
}
# The fewest matches accepted in each table, so that the search does not give up one table for another.
FEWEST = {"3.1": 30, "3.2": 33, "3.3": 20, "3.4": 19, "3.5": 25, "3.6": 17}


def reduced_form(
    ratios: Ratios,
    known: Ratios,
    *,
    heterogeneous: bool,
    productivity: float = 1.0,
    public_jobs: float = 1.0,
    cut_in_return: float = 0.0,
) -> dict[str, np.ndarray]:
    """Per-cent deviations by variable, over (year, candidate), after a permanent shock."""
    a = known["aggregate_labour_share"]
    own = "heterogeneous_" if heterogeneous else ""
    depreciation = ratios[f"{own}depreciation_rate"]
    user_cost = 1 - cut_in_return / (ratios["user_cost"] - ratios["depreciation_rate"] + depreciation)
    jobs = 1 - ratios["government_over_private_employment"] * (public_jobs - 1)
    imported, produced = ratios[f"{own}import_share"], ratios["value_added_over_absorption"]
    public, transfers = ratios["government_wages_over_income"], ratios["transfers_over_income"]
    private = produced * (a + (1 - a) * ratios["household_surplus_share"])
    oil = known["oil_wages"] / known["absorption"]
    income = (private + oil) / (1 - public - transfers)

    def year(price: Any, last_capital: Any) -> tuple[Any, dict[str, Any]]:
        home_price = imported + (1 - imported) * price
        capital_per_output = price / (home_price * user_cost)
        output = jobs * (productivity * capital_per_output ** (1 - a)) ** (1 / a)
        capital, wage = capital_per_output * output, price * output / jobs
        investment = (capital - (1 - depreciation) * last_capital) / depreciation
        earnings = wage * (public * public_jobs + oil / income) + private / income * price * output
        consumption = (earnings + transfers) / home_price
        absorption = (
            1
            + ratios["consumption_over_absorption"] * (consumption - 1)
            + ratios["capital_over_absorption"] * depreciation * (investment - 1)
        )
        exported = ratios["exports_over_absorption"] * (price ** known["export_elasticity"] - 1)
        imports = 1 + (absorption - 1 + exported - produced * (output - 1)) / imported
        return imports - absorption, {
            "resident_consumption": consumption,
            "government_consumption": 1 + known["government_wage_share"] * (public_jobs - 1) + 0 * price,
            "private_investment": investment,
            "absorption": absorption,
            "imports": imports,
            "private_value_added": output,
            "private_capital": capital,
            "private_wage": wage,
            "factor_price": price,
        }

    price = np.ones_like(produced, dtype=float)
    path: list[dict[str, Any]] = []
    for _ in range(YEARS):
        last_capital = path[-1]["private_capital"] if path else 1.0
        # Newton's method finds the price at which the import share keeps its base value.
        for _ in range(4 if heterogeneous else 0):
            gap = year(price, last_capital)[0]
            price = price - gap * 1e-7 / (year(price + 1e-7, last_capital)[0] - gap)
        path.append(year(price, last_capital)[1])
    return {name: 100 * (np.array([values[name] for values in path]) - 1) for name in path[0]}


def cells(ratios: Ratios, known: Ratios, printed: pd.DataFrame) -> np.ndarray:
    """The reduced forms' value for each printed cell."""
    runs = {}
    for numbers, heterogeneous, cut in (
        (("3.1", "3.2", "3.3"), False, 0.01),
        (("3.4", "3.5", "3.6"), True, 0.001),
    ):
        shocks = ({"productivity": 1.01}, {"public_jobs": 1.01}, {"cut_in_return": cut})
        for number, shock in zip(numbers, shocks, strict=True):
            runs[number] = reduced_form(ratios, known, heterogeneous=heterogeneous, **shock)
    places = zip(printed.index, printed["variable"], printed["year"], strict=True)
    return np.array([runs[number][name][year - 1] for number, name, year in places])


def fit(seed: int = 0) -> pd.Series:
    """The ratios that bring the most cells, errata aside, within their printed rounding."""
    from scipy.optimize import differential_evolution

    known = figures("printed/figures") | figures("assumed/aggregate")
    printed = table("printed/chapter3").query("kind != 'erratum'")
    wanted = printed[["printed"]].to_numpy()

    def loss(candidates: np.ndarray) -> np.ndarray:
        errors = abs(cells(dict(zip(BOUNDS, candidates, strict=True)), known, printed) - wanted)
        beyond = np.maximum(np.nan_to_num(errors, nan=9.0) - 0.049, 0)
        missed, far = np.tanh(beyond / 0.003), np.tanh(np.maximum(beyond - 0.1, 0) / 0.01)
        short = sum(
            np.maximum(fewest - (1 - missed[printed.index == number]).sum(axis=0), 0)
            for number, fewest in FEWEST.items()
        )
        # A miss costs one, two if it is over 0.15, and a little more for its size.
        return (missed + far + 2 * np.log1p(beyond)).sum(axis=0) + 6 * short

    best = differential_evolution(
        loss,
        list(BOUNDS.values()),
        popsize=40,
        maxiter=600,
        tol=1e-4,
        seed=seed,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return pd.Series(best.x, index=pd.Index(list(BOUNDS), name="name"), name="value").round(6)


if __name__ == "__main__":
    fit().to_csv(sys.stdout, lineterminator="\n")
