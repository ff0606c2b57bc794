"""A store records its closures, which the model's hash leaves out."""

import warnings

import pytest

import labmod as lm

CUT = lm.Scenario("cut", [lm.Shock("revenue", value=6)])
FIXED_SPENDING = [lm.Swap(fix="spending", free="deficit")]


def budget(default=None, borrow=FIXED_SPENDING):
    """Revenue falls from 10 to 6. Spending falls with it, unless the government borrows."""
    with lm.Model("budget") as m:
        spending, deficit = m.variable("spending", 10.0, signed=True), m.exogenous("deficit", 0.0)
        m.equation("budget", spending == m.exogenous("revenue", 10.0) + deficit)
    m.closure("borrow", borrow, default=default == "borrow")
    m.closure("balance", [], default=default == "balance")
    return m


def spending(result, name="cut"):
    return pytest.approx(result["spending"].sel(scenario=name).item())


@pytest.mark.parametrize(
    ("then", "now", "words", "expected"),
    [
        (budget("borrow"), budget("balance"), "was 'borrow', and is now 'balance'", 10),
        (budget(), budget("borrow"), "was the one that it declares", 6),
        (budget("borrow"), budget("borrow", borrow=[]), "'borrow' has other swaps", 10),
    ],
)
def test_a_rerun_uses_the_stored_closure_and_says_so(then, now, words, expected, tmp_path):
    assert then.info.hash == now.info.hash
    lm.save(then.solve(CUT), tmp_path / "a.zarr")
    with pytest.warns(lm.LabmodWarning, match=words):
        assert spending(lm.rerun(tmp_path / "a.zarr", model=now)) == expected
    assert spending(now.solve(CUT)) == 16 - expected
    with pytest.warns(lm.LabmodWarning, match=f"{words}.*solved again"):
        now.solve(CUT, baseline=tmp_path / "a.zarr")

    with pytest.warns(lm.LabmodWarning, match="same name"):
        lm.save(lm.store.merge(tmp_path / "a.zarr", now.solve(CUT)), tmp_path / "both.zarr")
    with pytest.warns(lm.LabmodWarning, match="recorded in"):
        again = lm.rerun(tmp_path / "both.zarr", model=budget("balance", borrow=[]))
    assert (spending(again), spending(again, "cut (2)")) == (expected, 16 - expected)


def test_a_change_to_a_closure_that_no_run_used_is_no_matter(tmp_path, cli):
    lm.save(budget("balance").solve(CUT), tmp_path / "a.zarr")
    with warnings.catch_warnings(action="error"):
        assert spending(lm.rerun(tmp_path / "a.zarr", model=budget("balance", borrow=[]))) == 6
    assert "closure 'balance'" in cli("store", "about", tmp_path / "a.zarr", "cut")[1]


def test_a_store_that_records_no_closure_is_judged_by_its_numbers(tmp_path):
    result = budget("borrow").solve(CUT)
    del result.attrs["closures"]
    lm.save(result, tmp_path / "a.zarr")
    with pytest.warns(lm.LabmodWarning, match="does not record its closure"):
        lm.rerun(tmp_path / "a.zarr", model=budget("balance"))
    with warnings.catch_warnings(action="error"):
        lm.rerun(tmp_path / "a.zarr", model=budget("borrow"))
