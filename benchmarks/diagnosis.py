"""Diagnosing a broken closure of OMAGE, against building the model and solving one year twice.

python benchmarks/diagnosis.py
"""

import sys
import time
from statistics import median

import labmod as lm

TRIES = 3
OIL = {"commodity": "CrudeOil"}
BREAKS = {
    "one equation too many": lm.Swap(fix="real_gdp"),
    "51 unknowns too many": lm.Swap(free="export_price"),
    "no numeraire": lm.Swap(fix="real_gdp", free="exchange_rate"),
}


def build_and_solve():
    start = time.perf_counter()
    model = lm.load("omage")
    model.solve(lm.Scenario("oil", [lm.Shock("export_price", percent=-20, where=OIL)]), years="2013:2013")
    return time.perf_counter() - start


def diagnose(swap):
    """The whole of the failing call on a model just built: its tape, the diagnosis, and trying the mends."""
    model = lm.load("omage")
    start = time.perf_counter()
    try:
        model.solve(lm.Scenario("broken", swaps=[swap]))
    except lm.SolveError:
        return time.perf_counter() - start
    sys.exit(f"{swap} did not break the closure.")


def main():
    build_and_solve()  # imports
    yardstick = median(build_and_solve() for _ in range(TRIES))
    print(f"{'build, and solve baseline and policy':40}{yardstick:6.2f} s")
    ratios = []
    for name, swap in BREAKS.items():
        seconds = median(diagnose(swap) for _ in range(TRIES))
        ratios.append(seconds / yardstick)
        print(f"{name:40}{seconds:6.2f} s, ratio {ratios[-1]:.2f} (target: at most 1)")
    return int(max(ratios) > 1)


if __name__ == "__main__":
    sys.exit(main())
