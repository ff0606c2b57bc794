"""Many scenarios of the benchmark economy, in a sweep and on JAX: ``python many_scenarios.py``.

Both sides solve draws around the large shock and hand back the unknowns in memory. Setting up and compiling
are outside the timings, and JAX gets the better of two lengths of batch. Prints one JSON object.
"""

import json
import time

import economy
import jax_peer
import numpy as np
import pandas as pd

import labmod as lm

FEW, MANY, ON_JAX = 256, 1280, 96
UNKNOWNS = ["price", "activity", "rental", "wage", "spending"]


def timed(function, *arguments):
    start = np.array([time.perf_counter(), time.process_time()])
    result = function(*arguments)
    return np.array([time.perf_counter(), time.process_time()]) - start, result


def main():
    large = economy.SHOCKS["large"]
    draws = pd.DataFrame(np.random.default_rng(0).uniform(0.8, 1.2, (MANY, len(large))), columns=list(large))
    draws *= list(large.values())
    with lm.Model("benchmark") as model:
        economy.declare(model)
    scenario = lm.Scenario("large", [lm.Shock(name, percent={"input": name}) for name in large])

    def sweep(count):
        result = lm.sweep(model, scenario, None, keep=UNKNOWNS, table=draws[:count])
        return result.compute(scheduler="synchronous")

    sweep(FEW)
    (few, _), (many, ours) = timed(sweep, FEW), timed(sweep, MANY)
    peer, shocks, times = jax_peer.Peer(), draws[:ON_JAX].to_dict("records"), []

    def on_jax(length, count):
        return [
            each
            for start in range(0, count, length)
            for each in peer.solve_many(shocks[start : start + length])
        ]

    for length in (8, 32):
        on_jax(length, length)
        seconds, theirs = timed(on_jax, length, ON_JAX)
        times.append(seconds / ON_JAX)
    gap = max(
        np.abs(ours[name].values[1 + number].ravel() - answers[name]).max()
        for number, answers in enumerate(theirs)
        for name in UNKNOWNS
    )
    further = (many - few) / (MANY - FEW)
    print(json.dumps({"labmod": further.tolist(), "jax": np.min(times, axis=0).tolist(), "gap": gap}))


if __name__ == "__main__":
    main()
