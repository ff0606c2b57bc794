"""Time and peak memory of OMAGE's labour supply over 10,000 draws and twenty years, at full size.

    python benchmarks/labour_sweep.py [DRAWS]

It runs the command, which writes about 8 GB, and then the same draws as dask arrays with no store.
The target is under 2 GB of memory for each, in all processes together.
"""

import sys
import tempfile
from pathlib import Path

from measuring import Measure, measure, size_on_disk

MOST_BYTES = 2e9
WITHOUT_A_STORE = """
import labmod as lm
result = lm.sweep(lm.load("omage-labour-supply"), "transitions", None, draws={draws})
print(result["occupation_supply"].isel(scenario=slice(1, None)).mean("scenario").sum().values)
"""


def report(name: str, found: Measure, draws: int) -> bool:
    print(
        f"{name}: {found.seconds:.0f} s ({1000 * found.processor_seconds / draws:.0f} ms of CPU a draw), "
        f"peak {found.peak_bytes / 1e6:,.0f} MB{'' if found.peak_bytes < MOST_BYTES else ' MISSED'}; "
        f"other programs used {found.others_busy:.2f} cores",
        flush=True,
    )
    return found.peak_bytes < MOST_BYTES


def main() -> int:
    draws = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "labour.zarr")
        found = measure("-m", "labmod", "labour-sweep", "-o", store, "--draws", draws, "--workers", 2)
        stored = report(f"Two workers, into a store of {size_on_disk(store) / 1e9:.1f} GB", found, draws)
    lazy = report("Every variable as dask arrays", measure("-c", WITHOUT_A_STORE.format(draws=draws)), draws)
    return int(not (stored and lazy))


if __name__ == "__main__":
    sys.exit(main())
