"""Sweeps, stores, charts and the explorer's server."""

import json
import re
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import xarray as xr
from numpy.testing import assert_allclose
from releases.program.common import OLD_FILES, both_ways, threaded_client, written

import labmod as lm

people = xr.DataArray([[10.0, 20], [30, 40]], {"cohort": ["young", "old"], "sex": ["Male", "Female"]})
with lm.Model("people", 2020) as m:
    size, health = m.exogenous("size", 1.0), m.exogenous("health", 1.0)
    m.define("people", people * size * health, aggregate="sum")
more = lm.Scenario("more", [lm.Shock("size", percent=10), lm.Shock("health", percent=20)], years="2021:2022")
result, young = m.solve(more), {"cohort": "young"}

for home in (lm, lm.store):
    for total in both_ways(home.aggregate, {"result": result, "name": "people", "by": ["sex"]}, where=young):
        for change in both_ways(home.deviation, {"result": total, "kind": "change"}):
            assert_allclose(change.sel(scenario="more", year=2022), [3.2, 6.4])
    both_ways(home.save, {"result": result, "path": "people.zarr", "force": True}, with_data=False)
    for opened in both_ways(home.open, {"path": "people.zarr"}, use_dask=False):
        assert_allclose(opened["people"], result["people"])
both_ways(lm.store.copy, {"source": "people.zarr", "target": "people.zip"}, force=True, with_data=False)
assert min(both_ways(lm.store.verify, {"path": "people.zip"})) > 0
for differences in both_ways(lm.store.compare, {"first": "people.zip", "second": result}):
    assert list(differences) == ["variable", "at", "first", "second", "difference"]
less = m.solve(lm.Scenario("less", [lm.Shock("size", percent=-10)], years="2021:2022"))
assert list(lm.store.merge("people.zip", less)["scenario"].values) == ["baseline", "more", "less"]

island = {"data": OLD_FILES / "island.csv", "accounts": OLD_FILES / "island-accounts.csv"}
for standard in both_ways(lm.load, dict(name_or_path="standard", **island)):
    assert isinstance(standard, lm.Model)
lm.save(standard.solve("no-tariffs", keep=["real_gdp"]), "island.zarr", with_data=False)
solved = []
options = dict(model="standard", progress=lambda name, year: solved.append(name), **island)
for again in both_ways(lm.rerun, {"store": "island.zarr", "scenarios": ["no-tariffs"]}, **options):
    assert_allclose(again["real_gdp"], [133, 133.58], atol=0.005)
assert "no-tariffs" in solved

draws = written("draws.toml", 'draws = 99\n[[shock]]\nvariable = "size"\npercent = { uniform = [0, 10] }\n')
with threaded_client() as client:
    leading = {
        "model": m,
        "scenarios": draws,
        "store": "draws.zarr",
        "years": "2021:2022",
        "keep": ["people"],
    }
    leading |= {"baseline": "people.zarr", "client": client}
    swept, _ = both_ways(lm.sweep, leading, draws=16, seed=1, force=True, with_data=False, quiet=True)
    swept = lm.open("draws.zarr", use_dask=False).load()
assert swept.sizes["scenario"] == 17
assert lm.sweep(**leading | {"client": None}, workers=1, draws=16, seed=1, quiet=True).sizes["scenario"] == 17
percent = lm.deviation(lm.aggregate(swept, "people")).sel(year=2022)
for summary in both_ways(lm.ensemble.summarise, {"result": percent}, quantiles=[0.5]):
    assert_allclose(summary.sel(statistic="mean"), 5, atol=0.4)
for drivers in both_ways(lm.ensemble.drivers, {"array": percent}):
    assert_allclose(
        [drivers["share"].item(), drivers["slope"].item(), drivers["unexplained"]], [1, 1, 0], atol=1e-6
    )
cases = written("cases.toml", '[[shock]]\nvariable = "size"\nvalue = { input = "times" }\n')
lazy = lm.sweep(m, cases, None, table=pd.DataFrame({"times": [2.0, 3.0]})).compute()
for grid in both_ways(lm.ensemble.unstack, {"result": lazy}):
    assert_allclose(grid["people"].sel(times=3), 3 * people)

view, chosen = (
    {"result": result, "name": "people"},
    {"where": {"sex": ["Male", "Female"]}, "measure": "level"},
)
figures = [
    *both_ways(lm.explore.lines, view, series="sex", **chosen),
    *both_ways(lm.explore.bars, view, by="cohort", top=1, **chosen),
    *both_ways(lm.explore.heat_map, view, rows="cohort", columns="sex", **chosen),
    *both_ways(lm.explore.pyramid, view, age="cohort", sides="sex", **chosen),
    *both_ways(lm.explore.fan, view | {"result": swept}, by="sex", **chosen),
    *both_ways(
        lm.explore.shares,
        view | {"result": m.solve(more, shares=True)},
        by="sex",
        where=young,
        measure="change",
    ),
]
assert all(figure.data for figure in figures)
for table in both_ways(lm.explore.table, view, rows="cohort", columns="sex", **chosen):
    assert_allclose(table, 1.32 * people)
part = {"keep": ["people"], "scenarios": ["more"]}
for cell in both_ways(lm.explore.notebook, {"result": result}, height=512, **part):
    assert "512" in cell._repr_html_()
both_ways(
    lm.explore.export,
    {"result": result, "path": "people.csv"},
    measure="percent",
    with_data=False,
    force=True,
    **part,
)
assert_allclose(pd.read_csv("people.csv").iloc[-1]["value"], 32)

for explorer in both_ways(lm.explore.serve, {"result": "people.zarr"}, port=0):
    with explorer, closing(HTTPConnection(urlsplit(explorer.url).netloc, timeout=60)) as connection:
        connection.request("GET", "/")
        edition = re.search(r'"edition": ?"(\w+)"', connection.getresponse().read().decode())[1]
        positions = {"scenario": [1], "year": [2], "cohort": [0]}
        query = {"edition": edition, "variable": "people", "by": ["sex"], "positions": positions}
        connection.request("POST", "/levels", json.dumps(query))
        assert_allclose(np.frombuffer(connection.getresponse().read(), "<f8"), [13.2, 26.4])
lm.explore.serve(result, port=0).close()
