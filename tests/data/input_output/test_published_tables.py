"""Tables as their publishers wrote them, against totals that were summed from the cells without labmod."""

import pytest
from published_tables import TOTALS, published

import labmod as lm
from labmod.data.input_output.table import gdp


@pytest.mark.parametrize("name", TOTALS)
def test_totals(shared, name):
    table = published(shared, name)
    sectors, output, value_added, product = TOTALS[name]
    assert table.sizes["sector"] == sectors
    assert float(table["output"].sum()) == pytest.approx(output, rel=1e-5)
    assert float(table["value_added"].sum()) == pytest.approx(value_added, rel=1e-5)
    if product:
        assert gdp(table)[0] == pytest.approx(product, rel=1e-5)
        assert gdp(table)[1] == pytest.approx(527_639 if name == "belgium" else product, rel=2e-5)


def test_a_workbook_of_many_years_needs_one(shared):
    with pytest.raises(lm.LabmodError, match=r"1997 to 2020.*--year"):
        lm.data.read_io(shared / "data/io/us_bea_use_1997_2020.xlsx")
