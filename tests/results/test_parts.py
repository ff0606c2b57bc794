"""Deviations and slices as stores."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import labmod as lm

MODEL = """
import labmod as lm
import xarray as xr

def build(data=None):
    sold = xr.DataArray([1.0, 3.0, 6.0], {"good": ["a", "b", "c"]})
    with lm.Model("shop") as m:
        m.exogenous("sold", sold, aggregate="sum")
        cost = m.exogenous("cost", 1 + 0 * sold, weights="sold")
        price = m.variable("price", 2 + 0 * sold, weights="sold")
        m.equation("markup", price == 2 * cost)
    return m
"""


@pytest.fixture
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.py").write_text(MODEL)
    (tmp_path / "licensed.csv").write_text("good,sold\na,1\n")
    dearer = [
        lm.Scenario(name, [lm.Shock("cost", percent={"a": size})]) for name, size in (("s", 40), ("t", 80))
    ]
    return lm.load("shop.py", data="licensed.csv").solve(*dearer)


def test_a_slice_brings_its_weights_and_baseline(result):
    where = {"good": ["a", "b"], "scenario": "s"}
    lm.save(result, "part.zarr", keep=["price"], where=where, with_data=False)
    part = lm.open("part.zarr")
    assert set(part) == {"price", "sold"}
    assert lm.deviation(lm.aggregate(part, "price")).values == pytest.approx([10])
    with pytest.warns(lm.LabmodWarning, match="lacks the weights 'sold'"):
        lm.save(result[["price"]], "bare.zarr", with_data=False)


def test_deviations_are_saved_shown_and_exported(result, cli):
    lm.save(lm.deviation(result), "moves.zarr", with_data=False)
    xr.testing.assert_allclose(lm.open("moves.zarr"), lm.deviation(result))
    for arguments in ([], ["price"], ["price", "--as", "percent"]):
        status, out, _ = cli("show", "moves.zarr", *arguments)
        assert status == 0 and "per cent against the baseline" in out and "40" in out
    assert cli("export", "moves.zarr", "moves.csv", "--keep", "price")[0] == 0
    np.testing.assert_allclose(pd.read_csv("moves.csv")["value"], [40, 0, 0, 80, 0, 0], atol=1e-9)
    for arguments in (
        ["show", "moves.zarr", "price", "--as", "change"],
        ["show", "moves.zarr", "price", "--total"],
        ["store", "rerun", "moves.zarr"],
        ["run", "shop.py", "--baseline", "moves.zarr"],
    ):
        status, _, err = cli(*arguments)
        assert status == 2 and "deviations" in err
    lm.save(lm.deviation(lm.aggregate(result, "price"), "change", against="s"), "one.zip")
    assert lm.open("one.zip")["price"].values == pytest.approx([0.08])
    assert "change from s" in cli("show", "one.zip", "price")[1]


def test_a_part_says_that_it_carries_the_data(result, cli):
    lm.save(result, "whole.zarr")
    opened = lm.open("whole.zarr")
    parts = [result[["sold"]], opened.sel(good=["a"]), opened.sel(scenario="s"), lm.deviation(result)]
    for part in parts:
        with pytest.warns(lm.LabmodWarning, match="all of its input data .'licensed.csv'"):
            lm.save(part, "part.zarr", force=True)
    assert "licensed.csv" in cli("export", "whole.zarr", "part.zip", "--keep", "price")[2]
    copying = ["store", "copy", "whole.zarr", "b.zarr", "--where", "good=a", "--against", "s", "--force"]
    assert "licensed.csv" in cli(*copying)[2]
    assert "licensed.csv" not in cli(*copying, "--without-data")[2]
    assert lm.open("b.zarr")["price"].values.item() == pytest.approx(100 * (1.8 / 1.4 - 1))
