"""TERM (483,403 equations, three passes) as a whole process, against OMAGE's main command in release 0.1.0.

The target is at most twice that time, in under 2 GB. The two take turns, and the median of each counts.

    python benchmarks/gempack_term.py FOLDER_WITH_TERM PYTHON_WITH_0_1_0
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil

REPEATS = 3
MOST_RATIO = 2.0
MOST_BYTES = 2e9


def measure(python: str, folder: Path, *arguments: str) -> tuple[float, float, int]:
    """The processor's seconds, the clock's, and the peak memory."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    if python != sys.executable:
        environment.pop("PYTHONPATH", None)
    command = [python, "-m", "labmod", "run", *arguments, "-o", "run.zarr", "--force"]
    start, used, peak = time.perf_counter(), 0.0, 0
    quiet = subprocess.DEVNULL
    process = psutil.Popen(command, cwd=folder, env=environment, stdout=quiet, stderr=quiet)
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            used, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed: run it alone to see why.")
    return used, time.perf_counter() - start, peak


def main(term: str, old_python: str) -> int:
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(term, Path(folder, "term"))
        for _ in range(REPEATS):
            ours.append(measure(sys.executable, copy, "term.tab", "term.cmf"))
            theirs.append(measure(old_python, Path(folder), "omage", "cheap-oil"))
    found = []
    for name, runs in (("TERM", ours), ("OMAGE in 0.1.0", theirs)):
        used, clock, peaks = zip(*runs, strict=True)
        found.append((median(used), median(clock), max(peaks)))
        print(
            f"{name:15} {median(used):6.2f} s of processor {median(clock):6.2f} s {max(peaks) / 1e6:5.0f} MB"
        )
    ratios = [found[0][k] / found[1][k] for k in (0, 1)]
    print(f"ratio {ratios[0]:.2f} by the processor, {ratios[1]:.2f} by the clock (target: {MOST_RATIO:g})")
    return 0 if max(ratios) <= MOST_RATIO and found[0][2] < MOST_BYTES else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
