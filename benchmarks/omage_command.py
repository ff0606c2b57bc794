"""The main command, as a whole process, against one run of a CasADi peer on an economy of the same size.

The target is that ``labmod run omage cheap-oil`` (forty solves and a store) takes no longer than
the peer (one build and a few solves), in under 1 GB. The two take turns, and the median time of each counts.

    python benchmarks/omage_command.py
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil

PEER = Path(__file__).resolve().parent / "economy" / "casadi_peer.py"
REPEATS = 5
MOST_RATIO = 1.0
MOST_BYTES = 1e9


def measure(*arguments: object) -> tuple[float, int]:
    """The seconds and the peak memory of a Python process."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        sys.exit(f"{' '.join(map(str, arguments))} failed: run it alone to see why.")
    return time.perf_counter() - start, peak


def main() -> int:
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        for repeat in range(REPEATS):
            ours.append(
                measure("-m", "labmod", "run", "omage", "cheap-oil", "-o", Path(folder, f"{repeat}.zarr"))
            )
            theirs.append(measure(PEER))
    for name, runs in (("labmod run omage cheap-oil", ours), (PEER.name, theirs)):
        times, peaks = zip(*runs, strict=True)
        print(f"{name:28} {median(times):6.2f} s {max(peaks) / 1e6:6.0f} MB")
    ratio = median(seconds for seconds, _ in ours) / median(seconds for seconds, _ in theirs)
    peak = max(peak for _, peak in ours)
    print(f"ratio {ratio:.2f} (target: at most {MOST_RATIO:g}, in under {MOST_BYTES / 1e6:.0f} MB)")
    return 0 if ratio <= MOST_RATIO and peak < MOST_BYTES else 1


if __name__ == "__main__":
    sys.exit(main())
