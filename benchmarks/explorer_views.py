"""A change of view in the explorer, against reading that slice with xarray, on 200 OMAGE scenarios.

The target is at most twice xarray's time. A view is timed inside headless Chromium, from the change of
address until the chart is drawn; the part of that spent waiting for its numbers is given too. xarray loads
the same runs of the variable, and of its weights, from a store that is already open. Every try asks for other
scenarios, so nothing comes from the page's memory.

    python benchmarks/explorer_views.py [STORE]

A STORE that exists is used as it is; otherwise the scenarios are solved first, which takes a few minutes.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

import numpy as np
import xarray as xr
from playwright.sync_api import Page, sync_playwright

import labmod as lm

SCENARIOS = 200
TRIES = 7
MOST_RATIO = 2.0
KEEP = ["real_gdp", "output", "employment", "wage", "working_age_population"]
VIEWS = {
    "Lines: GDP, one scenario": {"variable": "real_gdp", "chart": "lines", "series": ""},
    "Bars: output by sector": {"variable": "output", "chart": "bars"},
    "Pyramid: population": {"variable": "working_age_population", "chart": "pyramid"},
    "Lines: jobs by skill level": {"variable": "employment", "chart": "lines", "series": "skill_level"},
    "Table: wages by occupation group": {"variable": "wage", "chart": "table", "axis": "occupation_group"},
    "Heat map: wages, 98 by 55": {
        "variable": "wage",
        "chart": "heat",
        "axis": "occupation",
        "series": "skill",
    },
    "Fan: GDP": {"variable": "real_gdp", "chart": "fan"},
    "Fan: jobs": {"variable": "employment", "chart": "fan"},
    "Fan: wages": {"variable": "wage", "chart": "fan"},
}
CHANGE_VIEW = """(address) => new Promise((resolve) => {
  const main = document.querySelector("main");
  performance.clearResourceTimings();
  const start = performance.now();
  const watcher = new MutationObserver(() => {
    if (main.ariaBusy !== "false") return;
    watcher.disconnect();
    const waits = performance.getEntriesByType("resource").filter(({ name }) => name.endsWith("/levels"));
    resolve([performance.now() - start, waits.reduce((sum, { duration }) => sum + duration, 0)]);
  });
  watcher.observe(main, { attributeFilter: ["aria-busy"] });
  history.pushState(null, "", address);
  dispatchEvent(new Event("hashchange"));
})"""


def solve(store: Path) -> None:
    falls = np.linspace(-30, 30, SCENARIOS).tolist()
    design = store.with_suffix(".toml")
    design.write_text(
        '[[shock]]\nvariable = "export_price"\nwhere = { commodity = "CrudeOil" }\n'
        f"percent = {falls}\nstart = 2015\n",
        encoding="utf-8",
    )
    lm.sweep(lm.load("omage"), design, store, years="2013:2032", keep=KEEP)


def measure(page: Page, result: xr.Dataset, view: dict[str, str], turn: int) -> tuple[float, float, float]:
    """Milliseconds for xarray, for the explorer's numbers, and for the whole change of view."""
    scenarios = [name for name in result.scenario.values.tolist() if name != "baseline"]
    chosen = [name for name in scenarios if (name == scenarios[turn]) != (view["chart"] == "fan")]
    names = [name for name in (view["variable"], result[view["variable"]].attrs.get("weights")) if name]
    wanted: dict[str, object] = {"scenario": ["baseline", *chosen]}
    if view["chart"] in ("bars", "heat", "pyramid"):
        wanted["year"] = 2032
    start = time.perf_counter()
    result[names].sel(wanted).compute()
    theirs = 1000 * (time.perf_counter() - start)
    whole, numbers = page.evaluate(
        CHANGE_VIEW, "#" + urlencode(view | {"where.scenario": chosen}, doseq=True)
    )
    if page.is_visible("#problem") or not numbers:
        sys.exit(f"{view} was not read and drawn. {page.inner_text('#problem')}")
    return theirs, numbers, whole


def main(store: Path) -> int:
    if not store.exists():
        solve(store)
    result = xr.open_zarr(store)
    for coordinate in result.coords.values():
        coordinate.variable.load()
    missed = 0
    print(f"{'median ms':34}{'xarray':>8}{'numbers':>9}{'ratio':>7}{'drawn':>8}{'ratio':>7}")
    with lm.explore.serve(store, port=0) as explorer, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(explorer.url)
        page.wait_for_selector("main[aria-busy=false]")
        for number, (name, view) in enumerate(VIEWS.items()):
            times = [measure(page, result, view, 1 + number * TRIES + turn) for turn in range(TRIES)]
            theirs, numbers, whole = map(median, zip(*times, strict=True))
            missed += whole > MOST_RATIO * theirs
            timings = f"{numbers:9.0f}{numbers / theirs:7.1f}{whole:8.0f}{whole / theirs:7.1f}"
            print(f"{name:34}{theirs:8.0f}{timings}")
    print(f"{len(VIEWS) - missed} of {len(VIEWS)} views are drawn within {MOST_RATIO:g} times the read.")
    return 1 if missed else 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else Path(folder, "oil.zarr")))
