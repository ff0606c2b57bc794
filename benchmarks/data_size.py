"""Does reading and balancing a SAM grow no faster than its number of cells?

    python benchmarks/data_size.py [--largest 2000]

Each time is the processor time of the best of two runs. The target is a ratio within this one run: the time
for each cell at the largest size, over that at a quarter of the accounts, is at most 1.5. That allows for
noise and for caches; growth with the cube of the accounts would give 4.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import labmod as lm

MOST_GROWTH = 1.5
SHARE_FILLED = 0.2


def made_up_sam(accounts: int) -> xr.DataArray:
    """A balanced SAM with each cell then disturbed by about 1%."""
    random = np.random.default_rng(accounts)
    shape = accounts, accounts
    half = random.lognormal(5, 2, shape) * (random.random(shape) < SHARE_FILLED / 2)
    values = np.round((half + half.T) * random.normal(1, 0.01, shape), 2)
    labels = [f"a{k}" for k in range(accounts)]
    return xr.DataArray(values, coords={"row": labels, "column": labels}, name="sam")


def write_untidy(sam: xr.DataArray, path: Path) -> None:
    """With a title, semicolons, decimal commas, thousands points, dashes for zero, and totals."""

    def line(label: str, values: np.ndarray) -> str:
        cells = ";".join(f"{value:,.2f}" if value else "-" for value in [*values, values.sum()])
        return f"{label};{cells.translate(str.maketrans(',.', '.,'))}"

    labels = sam["row"].values.tolist()
    lines = ["A made-up SAM", "", ";".join(["", *labels, "Total"])]
    lines += [*map(line, labels, sam.values), line("Total", sam.values.sum(axis=0))]
    path.write_text("\n".join(lines), encoding="utf-8")


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def measure(accounts: int, folder: Path) -> dict[str, float]:
    sam = made_up_sam(accounts)
    times = {}
    for name in ("plain.csv", "untidy.csv", "book.xlsx", "arrays.har"):
        path = folder / f"{accounts}-{name}"
        if name == "untidy.csv":
            write_untidy(sam, path)
        else:
            lm.data.write_dataset(sam, path)
        np.testing.assert_allclose(lm.data.read_sam(path).values, sam.values, rtol=1e-7)
        times[f"read {name}"] = seconds(partial(lm.data.read_sam, path))
    times["balance"] = seconds(partial(lm.data.balance_sam, sam))
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--largest", type=int, default=2000, help="the number of accounts")
    largest = parser.parse_args().largest
    sizes = [largest // 4, largest // 2, largest]
    with tempfile.TemporaryDirectory() as folder:
        results = [measure(accounts, Path(folder)) for accounts in sizes]
    print(f"{'seconds for accounts':22}{''.join(f'{size:9,}' for size in sizes)}   growth per cell")
    worst = 0.0
    for task in results[0]:
        growth = results[-1][task] / results[0][task] * (sizes[0] / sizes[-1]) ** 2
        worst = max(worst, growth)
        print(f"{task:22}{''.join(f'{times[task]:9.3f}' for times in results)}{growth:12.2f}")
    print(f"Target: growth per cell of at most {MOST_GROWTH}: {'met' if worst <= MOST_GROWTH else 'MISSED'}")
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
