"""Fit the factors in data/assumptions/fitted_factors.csv: ``python -m labmod.models.memli.fitting``.

Each factor scales a few assumptions. The fit brings Tables 3.1, 3.3 and 3.4 and the last column of
Tables A3.2 to A3.5 close, at a cost for every step away from the assumptions. It runs no other
experiment, and never reads held_out_results.csv.
"""

import sys

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import approx_fprime, least_squares

from labmod.models.memli.commodity_taxes import purchasers_value
from labmod.models.memli.experiments import Cells, static_tables
from labmod.models.memli.model import build_1
from labmod.models.memli.reconstruction import reconstruct
from labmod.models.memli.schema import INPUTS, LABOUR
from labmod.models.memli.tables import assumed, assumptions, printed_results

_STATIC_TABLES = ["3.1", "3.3", "3.4"]
_FACTOR_OF_TABLE = {"A3.2": "Electricity", "A3.3": "Fuels", "A3.4": LABOUR, "A3.5": "NonEnergy"}


def misses(factors: pd.DataFrame) -> pd.Series:
    """How far each target is missed: one unit is 5% of a change (at least 2), or 0.015 of an elasticity."""
    data = reconstruct(assumptions(factors))
    computed = pd.Series(static_tables(build_1(data), _STATIC_TABLES) | _long_run_elasticities(data))
    printed = printed_results("results").set_index(["table", "row", "column"])["printed"].astype(float)
    changes, elasticities = (
        printed.xs(column, level="column", drop_level=False) for column in ("change", "year 25")
    )
    scales = pd.concat([(0.05 * changes.abs()).clip(lower=2), 0 * elasticities + 0.015])
    return (computed.loc[scales.index] - printed.loc[scales.index]) / scales


def fit() -> pd.DataFrame:
    """The table of factors, fitted afresh from 1. `spread` is the standard deviation of a factor's log."""
    table = assumed("fitted_factors")

    def with_factors(steps: np.ndarray) -> pd.DataFrame:
        return table.assign(factor=np.exp(steps * table.spread))

    def residuals(steps: np.ndarray) -> np.ndarray:
        return np.concatenate([misses(with_factors(steps)), steps])

    def slopes(steps: np.ndarray) -> np.ndarray:
        return approx_fprime(steps, residuals, 1e-3)

    # Beyond two spreads an assumption stops being believable: VAT would pass its statutory 10%.
    best = least_squares(residuals, np.zeros(len(table)), slopes, (-2, 2), "dogbox", ftol=5e-3, max_nfev=6)
    return with_factors(best.x).round({"factor": 3})


def _long_run_elasticities(data: xr.Dataset) -> Cells:
    """In closed form, which spares the fit a 25-year run at every step."""
    inputs = purchasers_value(data, "intermediate").to_pandas()
    costs, used = (
        pd.concat([inputs.loc[INPUTS].T, last.to_series().rename(LABOUR)], axis=1)
        for last in (data.wages, data.employment)
    )
    cost_shares, weights = costs.div(costs.sum(axis=1), axis=0), used / used.sum()
    done = 1 - (1 - float(data.adjustment_speed)) ** 25
    return {
        (table, factor, "year 25"): done * (weights[factor] @ cost_shares[price] - (factor == price))
        for table, price in _FACTOR_OF_TABLE.items()
        for factor in used
    }


if __name__ == "__main__":
    fit().to_csv(sys.stdout, lineterminator="\n")
