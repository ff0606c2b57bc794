"""Closures, shocks and files."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from gempack_support import CLOSURE, EXAMPLE, SECTORS, growth, in_levels, printed, solved, write

import labmod as lm

GRID = """Set A (a1, a2, a3); B (b1, b2); SOME (a3, a1); Subset SOME is subset of A;
Coefficient (all,i,A)(all,j,B) V(i,j); Formula (initial) (all,i,A)(all,j,B) V(i,j) = 10*$POS(i) + $POS(j);
Variable (orig_level=V) (all,i,A)(all,j,B) x(i,j); (all,i,A)(all,j,B) y(i,j);
Equation E_y (all,i,A)(all,j,B) y(i,j) = x(i,j);"""


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("shock x = 1 2 3 4 5 6", [[1, 4], [2, 5], [3, 6]]),
        ("SHO X = 3*1, 3*2", [[1, 2]] * 3),
        ("shock x = uniform -5", [[-5, -5]] * 3),
        ('shock x("A2",B) = 1 2', [[0, 0], [1, 2], [0, 0]]),
        ('shock x(SOME,"b2") = 1 2', [[0, 2], [0, 0], [0, 1]]),
        ("shock x 2 4-5 = 7 8 9", [[0, 8], [7, 9], [0, 0]]),
        ('shock x = file shocks.har header "x"', [[1, 2], [3, 4], [5, 6]]),
        ('shock x(SOME,B) = select from file SHOCKS.HAR header "X"', [[1, 2], [0, 0], [5, 6]]),
        ('shock x(A,"b1") = file shocks.har header "X" slice "b2"', [[2, 0], [4, 0], [6, 0]]),
        ("shock x = file shocks.txt", [[1, 2], [3, 4], [5, 6]]),
        ("shock x = coefficient V", [[11, 12], [21, 22], [31, 32]]),
        ('change x("a1","b1") = 2.2', [[20, 0], [0, 0], [0, 0]]),
        ('final_level x("a1","b2") = 18', [[0, 50], [0, 0], [0, 0]]),
        ("percent_change x = uniform 3", [[3, 3]] * 3),
        ("ashock x = uniform 10; shock x = uniform 10", [[21, 21]] * 3),
        ("shock x = uniform 10; tshock x 1 = 3", [[3, 10], [10, 10], [10, 10]]),
        ("xset ONE (a2); xsubset ONE is subset of A; shock x(ONE,B) = uniform 1", [[0, 0], [1, 1], [0, 0]]),
        ("swap x(SOME,B) = y(SOME,B); shock y = uniform 1", [[1, 1], [0, 0], [1, 1]]),
        ("swap y = x; shock y = uniform -120; method = johansen", [[-120, -120]] * 3),
    ],
)
@pytest.mark.filterwarnings("ignore:Some of")
def test_shocks_in_every_form(statement, expected):
    values = xr.DataArray([[1.0, 2], [3, 4], [5, 6]], {"A": ["a1", "a2", "a3"], "B": ["b1", "b2"]})
    lm.data.write_har("shocks.har", {"X": values})
    write("shocks.txt", "! by rows\n3 2 real row_order;\n1 2\n3 4\n5 6\n")
    result = solved(GRID, f"exog x; rest endog; ! a comment; with a semicolon\n{statement};")
    np.testing.assert_allclose(printed(result, "y"), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("shock x = 1", "needs 6 numbers here, but is given 1"),
        ("shock y = uniform 1", "is endogenous"),
        ("shock x = uniform 1; shock x 1 = 2", "shocked twice"),
        ('shock x("a4","b1") = 1', '"a4" is not an element of A'),
        ('shock x(a1,"b1") = 1', "needs quotes"),
        ("shock z = 1", "'z' is not a variable"),
        ("swap x = x", "both sides of this swap are exogenous"),
        ("swap x 1 = y", "one side of this swap has 1"),
        ("steps = 2 3", "all odd or all even"),
        ("method = newton", "does not support 'newton'"),
        ("use equations file old", "does not support the statement"),
        ("log file = yes\nshock x = uniform 1", "runs into the next"),
        ("shock x = file <p1>.shk", "<p1> has no value"),
    ],
)
def test_a_faulty_statement_is_named_with_its_line(statement, message):
    with pytest.raises(lm.LabmodError, match=f"own.cmf, line 2: .*{re.escape(message)}"):
        solved(GRID, f"exogenous x; rest endogenous;\n{statement};")


@pytest.mark.parametrize(
    ("closure", "named"),
    [
        (CLOSURE.replace(" t ", ' t("farms") t("services") '), r'not square(?s:.*)t\("factories"\)'),
        (
            CLOSURE + 'swap p3tot = z("farms");',
            "singular(?s:.*)p3tot(?s:.*)take out the swap at run.cmf, line 4",
        ),
        (CLOSURE + "exogenous x3tot;", "not square(?s:.*)conflict(?s:.*)E_x3tot"),
    ],
)
def test_a_bad_closure_is_diagnosed_by_variable_and_element(closure, named):
    with pytest.raises(lm.LabmodError, match=named):
        growth("shock tfp = 1;", closure)


def test_the_advice_mends_the_closure():
    closure = CLOSURE.replace(" saving ", " ")
    with pytest.raises(lm.LabmodError) as raised:
        growth("shock tfp = 1;", closure)
    assert (
        printed(growth("shock tfp = 1;", closure + str(raised.value).split("closure: ")[-1]), "x0gdpexp") > 0
    )


def test_the_updated_file_holds_the_data_after_the_shocks(cli):
    assert cli("run", "growth.tab", "reform.cmf")[0] == 0
    before, after = lm.data.read_har("growth.har"), lm.data.read_har("reform.upd")
    assert list(after) == list(before) and after["SECT"].values.tolist() == SECTORS
    exact = in_levels(labour=1.05, tax=(1, 1.1, 1))
    np.testing.assert_allclose(after["VINV"], before["VINV"] * exact["p"] * exact["x2tot_i"], rtol=1e-6)
    costs = after["VFAC"].sum("FAC") + after["VTAX"]
    np.testing.assert_allclose(costs, after["VCON"] + after["VINV"], rtol=1e-6)


def test_nothing_is_replaced_without_force_and_an_input_never_is(cli):
    write("reform.upd", "mine")
    status, _, message = cli("run", "growth.tab", "reform.cmf")
    assert status == 0 and "--force" in message and Path("reform.upd").read_text() == "mine"
    assert cli("run", "growth.tab", "reform.cmf", "--force")[0] == 0
    assert "VFAC" in lm.data.read_har("reform.upd")
    write("same.cmf", CLOSURE + "updated file basedata = GROWTH.har; shock tfp = 1;")
    assert "never replaced" in cli("run", "growth.tab", "same.cmf", "--force")[2]
    assert Path("growth.har").read_bytes() == (EXAMPLE / "growth.har").read_bytes()


def test_a_file_that_only_processes_data_makes_the_examples_database(cli):
    status, _, message = cli("run", "data.tab", "data.cmf")
    assert status == 2 and "--force" in message
    Path("growth.har").unlink()
    assert cli("run", "data.tab", "data.cmf")[0] == 0
    assert Path("growth.har").read_bytes() == (EXAMPLE / "growth.har").read_bytes()


def test_a_tab_file_cannot_choose_where_it_writes(cli):
    write("own.tab", 'File (new) OUT "chosen.har"; Coefficient C; Write C to file OUT header "C";')
    status, _, message = cli("run", "own.tab", write("own.cmf", ""))
    assert status == 2 and "does not say where OUT goes" in message and not Path("chosen.har").exists()


@pytest.mark.parametrize(
    "path", ["Data\\GROWTH.har", '"C:\\My Models\\data\\growth.HAR"', "<p1>\\growth.har"]
)
def test_windows_paths_and_any_letter_case(path):
    Path("data").mkdir()
    Path("growth.har").rename("data/growth.har")
    write("Run.CMF", CLOSURE.replace("growth.har", path) + "shock tfp = 1;")
    assert printed(lm.load("GROWTH.TAB").solve("run.cmf -p1=data"), "x0gdpexp") == pytest.approx(1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(encoding):
    for name in ("growth.tab", "reform.cmf"):
        text = Path(name).read_text().upper().replace("REAL GDP", "PIB réel").replace("\n", "\r\n")
        Path(name).write_bytes((text + "\x1a").encode(encoding))
    result = lm.load("growth.tab").solve("reform.cmf")
    assert result["X0GDPEXP"].attrs["long_name"] == "PIB réel"
    exact = in_levels(labour=1.05, tax=(1, 1.1, 1))["z"]
    np.testing.assert_allclose(printed(result, "Z"), 100 * (exact - 1), atol=1e-5)


def test_an_sti_file_omits_variables():
    write("GROWTH.sti", "bat\n\ngrowth\nc ! condense\no\ntfp\n! a comment\nsaving\n\ns\nx3\nE_x3\ne\npgs\n")
    result = growth('shock t("factories") = 10;', CLOSURE.replace("tfp saving", ""))
    assert "saving" not in result
    np.testing.assert_allclose(
        printed(result, "x3tot"), 100 * (in_levels(tax=(1, 1.1, 1))["x3tot"] - 1), atol=1e-5
    )
    with pytest.raises(lm.LabmodError, match="'tfp' is omitted"):
        growth("shock tfp = 1;")


def test_labels_that_differ_from_the_sets_are_refused_unless_the_file_allows_them():
    data = lm.data.read_har("growth.har")
    lm.data.write_har("growth.har", {**data, "SIGM": data["SIGM"][::-1]}, force=True)
    with pytest.raises(lm.LabmodError, match='has "services" as element 1'):
        growth("")
    with pytest.warns(lm.LabmodWarning, match="read by position"):
        growth("check-on-read elements = warn;")
