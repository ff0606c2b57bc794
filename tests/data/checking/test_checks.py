import pytest
import xarray as xr

import labmod as lm
from labmod.data import check_io, check_sam


def test_a_sams_faults_come_largest_first():
    names = ["firms", "homes", "state", "unused"]
    values = [[0, 90, 5, 0], [100, 0, -1, 0], [-3, 10, 0, 0], [0, 0, 0, 0]]
    check = check_sam(xr.DataArray(values, coords={"row": names, "column": names}))
    assert check.gaps[["account", "gap"]].values.tolist() == [
        ["state", 3],
        ["firms", -2],
        ["homes", -1],
        ["unused", 0],
    ]
    assert check.negatives.values.tolist() == [["state", "firms", -3], ["homes", "state", -1]]
    assert (check.empty, check.largest_gap, check.passed) == (["unused"], 3, False)
    assert "3 of 4 accounts do not balance" in str(check)


@pytest.fixture(scope="module")
def finland(shared):
    return lm.data.read_har(shared / "data" / "har" / "finland_30.har")


def test_finland_passes_with_the_gdp_that_gempack_found(finland, shared):
    check = check_io(finland)
    summary = lm.data.read_har(shared / "data" / "har" / "finland_30_summary.har")
    assert check.passed
    inventory_tax = float(finland["6TAX"].sum())  # which GEMPACK's totals leave out
    assert check.gdp_income - inventory_tax == pytest.approx(float(summary["IMAC"].sum()), rel=1e-6)
    assert check.gdp_expenditure - inventory_tax == pytest.approx(float(summary["EMAC"].sum()), rel=1e-6)


@pytest.mark.parametrize(
    ("header", "cell", "change", "holding"),
    [
        ("1CAP", (2,), 500, [True, False, True, False]),
        ("3BAS", (2, 0), 500, [True, True, False, False]),
        ("3BAS", (2, 1), 500, [True, True, True, True]),
        ("3BAS", (2, 1), -1e5, [False, True, True, True]),
        ("3TAX", (2, 1), -1e5, [True, True, True, True]),
        ("MAKE", (2, 2), 500, [True, False, False, True]),
    ],
)
def test_each_fault_breaks_its_own_conditions(finland, header, cell, change, holding):
    spoilt = finland[header].copy()
    spoilt[cell] += change
    assert list(check_io({**finland, header: spoilt}).conditions.values()) == holding


def test_a_margin_is_a_sale_of_the_margin_commodity(finland):
    spoilt = finland["3MAR"].copy()
    spoilt[2, 0, 1] += 500
    check = check_io({**finland, "3MAR": spoilt})
    assert check.commodities.loc[0, "commodity"] == "C_49_53"
    assert check.commodities.loc[0, "gap"] == pytest.approx(-500, abs=0.1)
    assert "C_49_53" in str(check)


def test_another_kind_of_database_is_refused():
    with pytest.raises(lm.LabmodError, match="lacks 'MAKE'"):
        check_io({"TAXS": xr.DataArray([1.0])})
