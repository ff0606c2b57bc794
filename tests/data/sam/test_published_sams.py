"""SAMs as their authors published them; counts, cells and gaps are those recorded with the files."""

import numpy as np
import pytest

import labmod as lm

PUBLISHED = {
    "indonesia_2018_ifpri.csv": (108, None, "C2:DF109", 6),
    "ghana_2019_ifpri.csv": (108, None, "C2:DF109", 1e-5),
    "philippines_2018_ifpri.csv": (105, None, "C2:DC106", 5),
    "saudi_open_cge.xlsx": (15, "Sheet1", "B2:P16", 0),
    "south_africa_2015_wider.xlsx": (195, "Micro SAM 2015", "B8:GN202", 0),
    "argentina_2018.xls": (125, "sam_2018", "B2:DV126", 0.65),
    "turkey.xlsx": (133, "SAM", "B2:ED134", 0),
    "pep_example.xls": (33, "SAM", "C6:AI38", 0),
    "peru_2004.xls": (60, "MICROSAM", "H13:BO72", 7689),
}


@pytest.mark.filterwarnings("error::labmod.LabmodWarning")
@pytest.mark.parametrize("name", PUBLISHED)
def test_each_reads_with_no_option(shared, name):
    accounts, sheet, cells, gap = PUBLISHED[name]
    path = shared / "data" / "sam" / name
    sam = lm.data.read_sam(path)
    assert sam.shape == (accounts, accounts)
    assert (sam.attrs.get("sheet"), sam.attrs["cells"]) == (sheet, cells)
    assert np.abs(sam.values.sum(0) - sam.values.sum(1)).max() == pytest.approx(gap, rel=0.005, abs=5e-6)
    assert lm.data.read_sam(path, sheet, cells).equals(sam)


@pytest.mark.parametrize(
    ("name", "row", "column", "value"),
    [
        ("philippines_2018_ifpri.csv", "dstk", "s-i", -24),
        ("indonesia_2018_ifpri.csv", "s-i", "row", 604377),
        ("pep_example.xls", "I.AGR", "OTH.VSTK", -600),
        ("saudi_open_cge.xlsx", "ACT", "AGR", -4),
    ],
)
def test_a_cell_is_a_payment_from_its_column(shared, name, row, column, value):
    assert lm.data.read_sam(shared / "data" / "sam" / name).sel(row=row, column=column) == value


def test_the_macro_sam_can_be_chosen(shared):
    path = shared / "data" / "sam" / "south_africa_2015_wider.xlsx"
    macro = lm.data.read_sam(path, sheet="Macro SAM 2015 + GDP")
    assert macro.sel(row="Labour", column="Activities") == pytest.approx(1906.1, abs=0.05)
