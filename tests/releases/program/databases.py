"""Reading, writing, checking, balancing and regrouping data."""

import pandas as pd
import xarray as xr
from numpy.testing import assert_allclose
from releases.program.common import both_ways

import labmod as lm

accounts = ["rice", "maize", "labour", "homes"]
cells = [[5.0, 0, 0, 56], [10, 2, 0, 30], [45, 41, 0, 0], [0, 0, 85, 0]]
sam = xr.DataArray(cells, {"row": accounts, "column": accounts})
goods, users = {"good": ["food", "fuel"]}, {"user": ["farms", "homes"]}
use, sales = xr.DataArray([[4.0, 12], [6, 2]], goods | users), xr.DataArray([32.0, 16], goods)
with pd.ExcelWriter("book.xlsx", engine="openpyxl") as book:
    sam.to_pandas().to_excel(book, sheet_name="SAM")
    use.to_pandas().to_excel(book, sheet_name="Use")

for found in both_ways(
    lm.data.read_sam, {"path": "book.xlsx", "sheet": "SAM", "cells": "B2:E5"}, decimal="."
):
    assert_allclose(found, sam)
    assert (found.attrs["sheet"], found.attrs["cells"]) == ("SAM", "B2:E5")
book, place = {"path": "book.xlsx"}, {"sheet": "Use", "cells": "A1:C3", "decimal": "."}
for found in both_ways(lm.data.read_table, book, columns=["good", "farms"], text=["homes"], **place):
    assert (list(found["farms"]), list(found["homes"])) == ([4, 6], ["12", "2"])
for found in both_ways(lm.data.read_array, book, dims=["good", "user"], **place):
    assert found.equals(use)
both_ways(lm.data.write_dataset, {"dataset": xr.Dataset({"use": use}), "path": "use.csv"}, force=True)
assert lm.data.read_dataset("use.csv")["use"].equals(use)
for found in both_ways(lm.data.read_dataset, book, **place):
    assert_allclose(found.to_dataarray().squeeze(), use)
both_ways(lm.data.write_har, {"path": "use.har", "arrays": {"USE": use}}, force=True)
for found in both_ways(lm.data.read_har, {"path": "use.har"}):
    assert found["USE"].equals(use)

for report in both_ways(lm.data.check_sam, {"sam": sam}, tolerance=1e-3):
    assert (report.passed, report.largest_gap, report.empty) == (False, 1, [])
    assert len(report.gaps) == 4 and report.negatives.empty
com, ind = {"COM": ["rice"]}, {"IND": ["farms"]}
headers = {
    "MAKE": xr.DataArray([[10.0]], com | ind),
    "1BAS": xr.DataArray([[[2.0], [0]]], com | {"SRC": ["dom", "imp"]} | ind),
    "3BAS": xr.DataArray([[8.0, 0]], com | {"SRC": ["dom", "imp"]}),
    "4BAS": xr.DataArray([0.0], com),
    "1LAB": xr.DataArray([5.0], ind),
    "1CAP": xr.DataArray([3.0], ind),
}
for report in both_ways(lm.data.check_io, {"arrays": headers}, tolerance=1e-3):
    assert all(report.conditions.values()) and report.gdp_income == report.gdp_expenditure == 8
    assert (len(report.negatives), len(report.industries), len(report.commodities)) == (0, 1, 1)

totals = xr.DataArray([86.0], {"account": ["labour"]})
for balanced in both_ways(lm.data.balance_sam, {"sam": sam}, totals=totals, fixed=sam == 10):
    assert_allclose(balanced.sum("row"), balanced.sum("column"))
    assert_allclose([balanced.sel(row="labour").sum(), balanced[1, 0]], [86, 10])
for method in (lm.data.ras, lm.data.gras):
    for fitted in both_ways(method, {"array": use, "targets": [sales]}, fixed=use == 4, tolerance=1e-9):
        assert_allclose(fitted, [[4, 28], [12, 4]])
database = xr.Dataset({"use": use, "sales": sales})
problem = {
    "dataset": database,
    "conditions": lambda data: {"market": data["use"].sum("user") == data["sales"]},
}
for adjusted in both_ways(lm.data.adjust, problem, fixed=["sales"], tolerance=1e-9):
    assert_allclose(adjusted["use"], 2 * use)
indices = {"prices": xr.DataArray([1.5, 3], goods), "quantities": xr.DataArray([3.0, 1], users)}
for updated in both_ways(lm.data.update, {"table": use}, targets=[48], **indices):
    assert_allclose(updated, [[9, 9], [27, 3]])
for moves in both_ways(lm.data.largest_moves, {"before": use, "after": use + 1}, count=1, by="percent"):
    assert list(moves["before"]) == [2]

mapping = pd.DataFrame({"good": ["food", "fuel"], "broad": ["all", "all"], "fine": ["a", "b"]})
priced = xr.Dataset({"sales": sales, "price": xr.DataArray([1.0, 4], goods)})
options = {"to": "broad", "weights": {"price": "sales"}, "partial": True}
for merged in both_ways(lm.data.aggregate, {"data": priced, "mapping": mapping, "dims": ["good"]}, **options):
    assert_allclose([merged["sales"], merged["price"]], [[48], [2]])
parts = {"data": sales, "label": "food", "shares": {"rice": 0.75, "maize": 0.25}, "dims": ["good"]}
for detailed in both_ways(lm.data.split, parts):
    assert_allclose(detailed, [24, 8, 16])
