"""labmod against a CasADi peer on the benchmark economy, and then the main command: the whole table.

    python benchmarks/speed.py [--sizes 1 10] [--largest 100] [--tries 3]

Each try is a fresh process with one BLAS thread, and the two sides take turns. Imports are outside the
timings; building the data, and labmod's result Dataset, are inside. Every further shock is a different one.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import omage_command

FIRST, FURTHER = 1.0, (0.9, 1.1, 0.95, 1.05, 0.85)  # multiples of the large shock
AGREEMENT = 1e-7
MEMORY_CAP = 8 * 2**30
# For each row: labmod's figure, the peer's, and the least ratio wanted at each size.
ROWS = {
    "Declare and solve, against build and solve": ("first", "first", {1: 5, 10: 15}),
    "Each further shock, against Newton": ("further", "further", {1: 25, 10: 25}),
    "Each further shock, against a reused factorisation": ("further", "reusing", {1: 3, 10: 3}),
    "Peak memory (MB)": ("memory", "memory", {1: 1, 10: 3}),
}


def timed(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def large_shock(multiple):
    import economy

    return {name: multiple * percent for name, percent in economy.SHOCKS["large"].items()}


def try_labmod(size):
    import economy

    import labmod as lm

    model = lm.Model("benchmark")

    def solve(multiple):
        shocks = [lm.Shock(name, percent=percent) for name, percent in large_shock(multiple).items()]
        return model.solve(lm.Scenario("large", shocks))

    def declare_and_solve():
        with model:
            economy.declare(model, size)
        return solve(FIRST)

    first, result = timed(declare_and_solve)
    further = [timed(solve, multiple)[0] for multiple in FURTHER]
    unknowns = sum(result[name][1].size for name in result if result[name].role == "variable")
    answers = {name: result[name].values[1].ravel() for name in result}
    return {"first": first, "further": median(further), "unknowns": unknowns}, answers


def try_peer(size):
    import casadi_peer

    build, peer = timed(casadi_peer.Peer, size)
    solve, answers = timed(peer.solve, large_shock(FIRST))
    further = [timed(peer.solve, large_shock(multiple))[0] for multiple in FURTHER[: 5 if size == 1 else 1]]
    peer.solve_reusing({"export_demand": 1.0})  # factorises, outside the timings
    reusing = [timed(peer.solve_reusing, large_shock(multiple))[0] for multiple in FURTHER]
    return {"first": build + solve, "further": median(further), "reusing": median(reusing)}, answers


def one_try(side, size, output):
    """What a child process does."""
    import xarray as xr

    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    xr.DataArray([1.0]) * 2  # xarray makes its last imports on first use
    figures, answers = {"labmod": try_labmod, "peer": try_peer}[side](size)
    np.savez(f"{output}.npz", **answers)
    Path(f"{output}.json").write_text(json.dumps(figures), encoding="utf-8")


def in_child(side, size, scratch):
    output = Path(scratch, side)
    _, peak = omage_command.measure(__file__, "--child", side, size, output)
    return json.loads(output.with_suffix(".json").read_text(encoding="utf-8")) | {"memory": peak / 1e6}


def medians(tries):
    return {key: median(each[key] for each in tries) for key in tries[0]}


def compare(size, tries, scratch):
    runs = [[in_child(side, size, scratch) for side in ("labmod", "peer")] for _ in range(tries)]
    ours, theirs = (medians(side) for side in zip(*runs, strict=True))
    with np.load(Path(scratch, "labmod.npz")) as found, np.load(Path(scratch, "peer.npz")) as expected:
        gap = max(np.abs(found[name] - expected[name]).max() for name in expected)
    print(f"\nSize {size}: {ours['unknowns']:,.0f} unknowns; the answers differ by at most {gap:.1e}")
    print(f"  {'':52}{'labmod':>9}{'peer':>9}{'ratio':>8}{'target':>8}")
    met = gap <= AGREEMENT
    for title, (own, other, targets) in ROWS.items():
        ratio, target = theirs[other] / ours[own], targets.get(size, 0)
        met &= ratio >= target
        verdict = "" if ratio >= target else "  missed"
        print(f"  {title:52}{ours[own]:9.4g}{theirs[other]:9.4g}{ratio:8.1f}{target:8}{verdict}", flush=True)
    return ours, met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--largest", type=int, default=100, help="a size for labmod alone; 0 for none")
    parser.add_argument("--tries", type=int, default=3)
    parser.add_argument("--child", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    sys.path.insert(0, os.fspath(omage_command.PEER.parent))
    if arguments.child:
        side, size, output = arguments.child
        return one_try(side, int(size), output)

    growth, all_met = {}, True
    with tempfile.TemporaryDirectory() as scratch:
        for size in arguments.sizes:
            growth[size], met = compare(size, arguments.tries, scratch)
            all_met &= met
        if size := arguments.largest:
            growth[size] = medians([in_child("labmod", size, scratch) for _ in range(arguments.tries)])
    print(f"\nlabmod alone, under a cap of {MEMORY_CAP >> 30} GB")
    print(f"  {'size':>5}{'unknowns':>12}{'first (s)':>12}{'further (s)':>13}{'memory (MB)':>13}")
    for size, own in growth.items():
        times = f"{own['first']:12.3g}{own['further']:13.3g}"
        print(f"  {size:5}{own['unknowns']:12,.0f}{times}{own['memory']:13,.0f}")
    print("\nWhole processes")
    return omage_command.main() or int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
