"""Fifteen years of Ghana in `standard` against OMAGE's main command, each as a whole process.

The target is that Ghana's thirty solves and store take no longer than ``labmod run omage cheap-oil``.
The two take turns, and the median processor time of each counts.

    python benchmarks/standard_years.py [PATH/TO/ghana_2019_ifpri.csv]
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

from measuring import measure

GHANA = Path(__file__).resolve().parents[2] / "shared" / "data" / "sam" / "ghana_2019_ifpri.csv"
REPEATS = 3
MOST_RATIO = 1.0


def processor_seconds(*arguments: object) -> float:
    return measure("-m", "labmod", "run", *arguments).processor_seconds


def main(sam: Path) -> int:
    if not sam.is_file():
        sys.exit(f"There is no SAM at {sam}. Give the path of IFPRI's 2019 Nexus SAM for Ghana.")
    commands = {
        "standard on Ghana, 2020:2034": ["standard", "dearer-imports", "--data", sam, "--years", "2020:2034"],
        "omage cheap-oil": ["omage", "cheap-oil"],
    }
    times = {name: [] for name in commands}
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(REPEATS):
            for name, arguments in commands.items():
                times[name].append(processor_seconds(*arguments, "-o", Path(folder, "run.zarr"), "--force"))
    for name, seconds in times.items():
        print(f"{name:30} {median(seconds):6.2f} s")
    ours, omage = map(median, times.values())
    print(f"ratio {ours / omage:.2f} (target: at most {MOST_RATIO:g})")
    return 0 if ours <= MOST_RATIO * omage else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else GHANA))
