"""What foresight costs: OMAGE's announced tax with and without it, and over longer horizons.

    python benchmarks/foresight.py

Each case runs in a process of its own, and counts the processor time of `solve`: the baseline, the scenario
and, with foresight, the longer runs that test their horizon. Exits with 1 if a target is missed.
"""

import json
import subprocess
import sys
import time
import warnings
from dataclasses import replace

import numpy as np
import psutil

import labmod as lm

MOST_TIMES_STATIC, MOST_MEGABYTES, MOST_POWER = 8, 1000, 2


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(foresight: int, horizon: int) -> None:
    model = lm.load("omage")
    scenario = model.read_scenario(model.scenario_files["announced-profit-tax"])
    scenario = replace(scenario, parameters={"investor_foresight": foresight})
    warnings.simplefilter("ignore", lm.LabmodWarning)
    start = time.process_time()
    model.solve(scenario, years=range(2013, 2013 + horizon))
    print(json.dumps([time.process_time() - start, peak_megabytes()]))


def main() -> int:
    found = {}
    for case in ((0, 20), (1, 20), (1, 40), (1, 80)):
        command = [sys.executable, __file__, *map(str, case)]
        seconds, megabytes = found[case] = json.loads(subprocess.check_output(command))
        print(
            f"{'foresight' if case[0] else 'static':10}{case[1]} years {seconds:6.1f} s {megabytes:6.0f} MB"
        )
    checks = [
        ("times the static run", found[1, 20][0] / found[0, 20][0], MOST_TIMES_STATIC),
        ("megabytes over twenty years", found[1, 20][1], MOST_MEGABYTES),
        ("power of the horizon", np.log(found[1, 80][0] / found[1, 20][0]) / np.log(4), MOST_POWER),
    ]
    for name, value, most in checks:
        print(f"{name}: {value:.1f}, against at most {most}" + " MISSED" * bool(value > most))
    return int(any(value > most for _, value, most in checks))


if __name__ == "__main__":
    sys.exit(measure(*map(int, sys.argv[1:])) if sys.argv[1:] else main())
