"""Building Spain and the United States from their recipes, against building Oman, each as a whole process.

The target is that neither takes more than twice as long as ``labmod database omage``. The three take turns,
and the median processor time of each counts.

    python benchmarks/omage_recipes.py [FOLDER WITH io AND labour]
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

from measuring import measure

ROOT = Path(__file__).resolve().parents[1]
RECIPES = ("spain.toml", "united-states.toml")
REPEATS = 3
MOST_RATIO = 2.0


def seconds(*options: object) -> float:
    return measure("-m", "labmod", "database", "omage", "--force", *options).processor_seconds


def main(data: Path) -> int:
    if not (data / "io").is_dir() or not (data / "labour").is_dir():
        sys.exit(f"{data} lacks the folders io and labour, with the files that the recipes name.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in ("io", "labour"):
            (folder / part).mkdir()
            for path in (data / part).iterdir():
                shutil.copyfile(path, folder / part / path.name)
        options = {"Oman": []} | {
            recipe: ["--recipe", shutil.copy(ROOT / "examples" / "recipes" / recipe, folder)]
            for recipe in RECIPES
        }
        rounds = [
            [seconds(*own, "-o", folder / "out.nc") for own in options.values()] for _ in range(REPEATS)
        ]
    times = [median(each) for each in zip(*rounds, strict=True)]
    for label, taken in zip(options, times, strict=True):
        print(f"{label:20} {taken:6.2f} s  ratio {taken / times[0]:.2f}")
    print(f"target: at most {MOST_RATIO:g}")
    return int(max(times) > MOST_RATIO * times[0])


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else ROOT.parent / "shared" / "data"))
