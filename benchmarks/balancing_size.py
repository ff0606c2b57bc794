"""Balancing grows no faster than the number of cells, up to 2,000 accounts.

Each method runs on tables of 500, 1,000 and 2,000 accounts. The target is that the time per cell at
2,000 accounts is at most 1.5 times that at 500, which allows for a table outgrowing the processor's cache.
A cost that grew with the cube of the accounts would give 4.

    python benchmarks/balancing_size.py
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import xarray as xr

from labmod.data import balance_sam, gras, ras

SIZES = (500, 1_000, 2_000)
MOST_GROWTH = 1.5


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def microseconds_per_cell(accounts: int) -> dict[str, float]:
    """On a SAM with half its cells filled, 1% of those negative, sizes over four decades and 10% noise."""
    random = np.random.default_rng(accounts)
    shape = (accounts, accounts)
    size = 10 ** random.uniform(0, 4, accounts)
    half = random.lognormal(size=shape) * random.choice([0, 1, -0.2], p=[0.5, 0.495, 0.005], size=shape)
    labels = [f"account {number}" for number in range(accounts)]
    truth = xr.DataArray(
        (np.triu(half) + np.triu(half, 1).T) * np.outer(size, size), coords={"row": labels, "column": labels}
    )
    noisy = truth * random.lognormal(sigma=0.1, size=shape)
    positive = abs(noisy)
    totals, positive_totals = ([table.sum("row"), table.sum("column")] for table in (truth, abs(truth)))
    methods = {
        "balance_sam": lambda: balance_sam(noisy),
        "ras": lambda: ras(positive, positive_totals),
        "gras": lambda: gras(noisy, totals),
    }
    return {name: 1e6 * seconds(work) / noisy.size for name, work in methods.items()}


def main() -> int:
    costs = {accounts: microseconds_per_cell(accounts) for accounts in SIZES}
    print(f"{'seconds':<12}" + "".join(f"{accounts:>10,}" for accounts in SIZES) + "   growth per cell")
    worst = 0.0
    for name in costs[SIZES[0]]:
        growth = costs[SIZES[-1]][name] / costs[SIZES[0]][name]
        worst = max(worst, growth)
        times = "".join(f"{costs[accounts][name] * accounts**2 / 1e6:>10.2f}" for accounts in SIZES)
        print(f"{name:<12}{times}{growth:>18.2f}")
    print(f"Target: growth per cell of at most {MOST_GROWTH}: {'met' if worst <= MOST_GROWTH else 'MISSED'}")
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
