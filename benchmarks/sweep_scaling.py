"""How `labmod sweep` scales with workers and scenarios: twenty-year OMAGE runs, every variable kept.

    python benchmarks/sweep_scaling.py [SCENARIOS]

It runs SCENARIOS (200) on one worker and on two, and ten times as many on two. That takes about twenty
minutes and 6 GB of disk. Times are of the whole command, and memory is that of all its processes together.
"""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

DESIGN = """
name = "oil"
closure = "policy"
years = "2013:2032"
seed = 1

[inputs]
oil_price = { normal = [-20, 5] }

[[shock]]
variable = "export_price"
where = { commodity = ["CrudeOil", "NatGas", "PetrolCoke"] }
percent = { input = "oil_price" }
start = 2015

[[shock]]
variable = "import_price"
where = { commodity = ["CrudeOil", "NatGas", "PetrolCoke"] }
percent = { input = "oil_price" }
start = 2015
"""


class Measure(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_bytes: int
    others_busy: float  # cores that other programs used meanwhile
    log: str


def measure(*arguments: object) -> Measure:
    """Run Python with these arguments, and watch it and its children."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
        start, idle, peak, used = time.perf_counter(), psutil.cpu_times().idle, 0, {}
        command = psutil.Popen([sys.executable, *map(str, arguments)], stdout=log, stderr=subprocess.STDOUT)
        while command.poll() is None:
            with suppress(psutil.Error):
                processes = [command, *command.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in processes))
                used.update({each.pid: sum(each.cpu_times()[:2]) for each in processes})
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        log.seek(0)
        if command.returncode:
            sys.exit(log.read())
        others = psutil.cpu_count() - (psutil.cpu_times().idle - idle + sum(used.values())) / seconds
        return Measure(seconds, sum(used.values()), peak, max(others, 0), log.read())


def size_on_disk(store: Path) -> int:
    return sum(file.stat().st_size for file in store.rglob("*") if file.is_file())


def sweep(scenarios: int, workers: int) -> tuple[Measure, float]:
    with tempfile.TemporaryDirectory() as folder:
        design, store = Path(folder, "oil.toml"), Path(folder, "oil.zarr")
        design.write_text(DESIGN, encoding="utf-8")
        options = ["-o", store, "--draws", scenarios, "--workers", workers]
        found = measure("-m", "labmod", "sweep", "omage", design, *options)
        writing = float(re.findall(r"writing was (\d+)%", found.log)[0]) / 100
        print(
            f"{scenarios:5,} scenarios, {workers} workers: {found.seconds:6.1f} s, "
            f"{found.seconds / scenarios:.3f} s each "
            f"({found.processor_seconds / scenarios:.3f} s of processor), writing {writing:.0%}, "
            f"peak {found.peak_bytes / 1e6:,.0f} MB, store {size_on_disk(store) / 1e6:,.0f} MB; "
            f"other programs used {found.others_busy:.2f} cores",
            flush=True,
        )
    return found, writing


def main() -> int:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    (one, _), (two, writing), (many, _) = sweep(count, 1), sweep(count, 2), sweep(10 * count, 2)
    ratios = [
        ("speed of two workers over one", one.seconds / two.seconds, 1.7, float("inf")),
        ("writing's share of the time", writing, 0, 0.2),
        ("time for each, at ten times as many", many.seconds / two.seconds / 10, 0, 1.2),
        ("peak memory, at ten times as many", many.peak_bytes / two.peak_bytes, 0, 1.2),
    ]
    for name, ratio, least, most in ratios:
        target = f"at least {least}" if least else f"under {most}"
        print(f"{name}: {ratio:.2f} (target {target}){'' if least <= ratio < most else ' MISSED'}")
    return int(not all(least <= ratio < most for _, ratio, least, most in ratios))


if __name__ == "__main__":
    sys.exit(main())
