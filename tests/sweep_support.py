"""What the tests of sweeps and of sharing have in common."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

GRID = """
name = "vat"
[[shock]]
variable = "tax"
value = [0.1, 0.2, 0.3]
[parameters]
eta = [0.5, 2.0]
"""

# Output in 400 years, so that even in batches a sweep takes long enough to be stopped part of the way.
GROWTH_MODEL = """
import labmod as lm

def build():
    with lm.Model("growth", base_year=2020) as m:
        productivity = m.exogenous("productivity", 1.0)
        saving = m.exogenous("saving", 0.2)
        capital = m.variable("capital", 1.0)
        output = m.define("output", productivity * capital**0.3)
        m.equation("accumulation", capital == 0.9 * m.lag(capital) + m.lag(saving * output))
    return m
"""
GROWTH_DRAWS = """
years = "2021:2420"
draws = 1023
[[shock]]
variable = "productivity"
value = { uniform = [0.5, 2] }
"""


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def finished_blocks(store):
    return sorted((store / "labmod-records" / "blocks").glob("*.json"))


@contextmanager
def program(*arguments, **options):
    """A Python process that is ended, with its children, when the block is left."""
    process = psutil.Popen(
        [sys.executable, *map(str, arguments)], stderr=subprocess.PIPE, text=True, **options
    )
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for each in [*process.children(recursive=True), process]:
                each.kill()
        process.communicate()


def edit_root(store, **attributes):
    root = json.loads((store / "zarr.json").read_bytes())
    root["attributes"].update(attributes)
    written(store / "zarr.json", json.dumps(root))
