"""A solution file made here, by the layout of GEMPACK's own."""

import random
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from gempack_support import printed, write

import labmod as lm

TAB = """Set A (a1, a2); B (b1, b2); Variable (all,i,A)(all,j,B) X(i,j); (orig_level=50) y; (change) d;
 hidden;
Equation E_x (all,j,B) x("a2",j) = 2*x("a1",j);
E_y y = x("a1","b2") + hidden; E_d d = 3*y; E_h hidden = 0;"""
CMF = """exogenous x("a1",B); rest endogenous; method = johansen; shock x("a1",B) = 1 4;
subtotal x("a1","b2") = second;"""
TEXTS = {
    "TSFN": ["C:\\models\\OWN.tab", ""],
    "CMFN": ["Other.cmf"],
    "CMDF": CMF.split("\n"),
    "VARS": ["x", "y", "d"],
    "VCLB": [" Inputs", " Output", " Gain"],
    "VCTP": ["p", "p", "c"],
    "STNM": ["A", "B"],
    "STEL": ["A1", "A2", "B1", "B2"],
    "ELST": ["k", "k"],
    "STTP": ["n", "n"],
    "STDS": ["second"],
    "LVOK": ["n", "y", "n"],
}
WHOLE = {"VNCP": [4, 1, 1], "VCNA": [2, 0, 0], "VCAR": [1, 2], "SSZ": [2, 2], "ELAD": [1, 3], "STLS": [1, 4]}
WHOLE |= {"OREX": [2, 0, 0], "OREL": [1, 3], "SHCK": [2, 0, 0], "SHCL": [1, 3], "PSHK": [1, 0, 0]}
WHOLE |= {"CMND": [2, 1, 1], "CMNL": [2, 4], "PCUM": [1, 3, 4], "001C": [1, 0, 0], "001L": [3]}
REAL = {"SHOC": [1.0, 4], "CUMS": [2.0, 8, 4, 12], "001S": [0.0, 8, 4, 12], "LEVB": [50.0]}


def solution(**changes):
    headers = {**TEXTS, **WHOLE, **REAL, **changes}
    arrays = {name: xr.DataArray(np.array(values)) for name, values in headers.items() if values is not None}
    lm.data.write_har("made.har", arrays, force=True)
    return Path("made.har").replace("Own.SL4")


def test_it_opens_as_a_result():
    result = lm.open(solution())
    assert result["scenario"].values.tolist() == ["baseline", "Other", "Other: second", "Other: other shocks"]
    np.testing.assert_allclose(printed(result, "x", "Other: other shocks"), [[1, 0], [2, 0]])
    np.testing.assert_allclose(printed(result, "x"), [[1, 4], [2, 8]])
    np.testing.assert_allclose(printed(result, "x", "Other: second"), [[0, 4], [0, 8]])
    np.testing.assert_allclose(result["y"], [50, 52, 52, 50])
    assert printed(result, "d") == 12 and result["x"].attrs["long_name"] == "Inputs"


def test_a_result_that_gempack_did_not_keep_is_missing_and_not_zero():
    result = lm.open(solution(CMND=[2, 0, 1], PCUM=[1, 0, 3], CUMS=[2.0, 8, 12], STLS=None))
    assert np.isnan(printed(result, "y")) and printed(result, "d") == 12


def test_the_commands_take_it(cli):
    path = solution()
    assert "Other,A2,B2,percent,8.0" in cli("show", path, "x", "--as", "percent", "--format", "csv")[1]
    assert "GEMPACK's own results" in cli("show", path)[1]
    assert cli("report", path, "brief.html")[0] == 0 and "Shocked" in Path("brief.html").read_text("utf-8")
    assert "CUMS" in cli("data", "show", path)[1]
    assert "shock x" in cli("store", "about", path, "Other")[1]
    assert "cannot be rerun" in cli("store", "rerun", path)[2]
    for name in ("out.html", "out.xlsx", "out.csv", "out.zip"):
        assert cli("export", path, name)[0] == 0
    assert printed(lm.open("out.zip"), "d") == 12


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({}, 0, "3 variables in 2 runs agree"),
        ({"CUMS": [2.0, 8.0002, 4, 12]}, 0, "agree"),
        ({"CUMS": [2.0, 8.002, 4, 12]}, 1, "own, a2, b2"),
        ({"001S": [0.0, 8, 4, 13]}, 1, "own: second"),
    ],
)
def test_a_run_is_compared_with_it(cli, changes, status, words):
    cli("run", write("own.tab", TAB), write("own.cmf", CMF), "-o", "run.zarr")
    found = cli("store", "compare", "run.zarr", solution(**changes))
    assert found[0] == status and words in found[1]


def test_header_arrays_under_its_suffix_are_listed_and_not_called_damaged(cli):
    Path("growth.har").rename("run.sl4")
    status, out, _ = cli("data", "show", "run.sl4")
    assert status == 0 and "VFAC" in out
    assert "holds no solution" in cli("show", "run.sl4")[2]


def test_lists_that_do_not_fit_give_no_traceback():
    draw, refused = random.Random(0), 0
    for _ in range(60):
        name = draw.choice([*WHOLE, *TEXTS, *REAL])
        values = list({**TEXTS, **WHOLE, **REAL}[name])
        values[draw.randrange(len(values))] = (
            draw.choice([-1, 0, 7, 2**31 - 1]) if name in WHOLE else values[0]
        )
        try:
            lm.open(solution(**{name: draw.choice([values, values, values[1:] or None, None])}))
        except lm.LabmodError as error:
            refused += "Own.SL4" in str(error)
    assert refused > 20
