"""Fitting rates to a total, and clearing away cells too small to mean anything."""

import numpy as np
import xarray as xr
from scipy.special import expit


def fit_rates(
    log_odds: xr.DataArray, base: xr.DataArray, wanted: xr.DataArray | float, dim: str
) -> xr.DataArray:
    """Rates with the given relative odds that take `wanted` out of `base`, summed over `dim`.

    Scaling the odds, not the rates, keeps every rate between 0 and 1 with no need for a cap.
    """
    log_odds, base = (array.transpose(dim, ...) for array in xr.broadcast(log_odds, base))
    base = base.transpose(*log_odds.dims)
    goal = (xr.zeros_like(base.sum(dim)) + wanted).values
    low, high = np.full(goal.shape, -60.0), np.full(goal.shape, 60.0)
    for _ in range(64):
        middle = (low + high) / 2
        short = (expit(log_odds.values + middle) * base.values).sum(axis=0) < goal
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    # Where everyone is wanted the answer is exactly 1, in cells with no base too.
    everyone = goal >= base.values.sum(axis=0) * (1 - 1e-12)
    return log_odds.copy(data=expit(log_odds.values + np.where(everyone, 60.0, high)))


def without_dust(jobs: xr.DataArray, fewest: float, *dims: str) -> xr.DataArray:
    """Empty the cells under `fewest`, except the largest along each of `dims`."""
    kept = jobs >= fewest
    for dim in dims:
        kept = kept | (jobs == jobs.max(dim))
    return jobs.where(kept, 0.0)
