"""The standard model on input-output tables, and the rules for what they lack."""

import made_up_tables as made
import numpy as np
import pytest
from published_tables import TOTALS, published

import labmod as lm
from labmod.models.standard import sam_from_table


@pytest.mark.parametrize("name", TOTALS)
def test_a_published_table_comes_back_with_no_shock(shared, name):
    table = published(shared, name)
    model = lm.load("standard", data=table)
    base = model.solve(lm.Scenario("nothing")).isel(scenario=-1)
    output = table["output"].sel(sector=base["sector"].values)
    np.testing.assert_allclose(base["output"], output, rtol=1e-6)
    assert float(output.sum()) == pytest.approx(TOTALS[name][1], rel=1e-5)
    if product := TOTALS[name][3]:
        assert float(base["real_gdp"]) == pytest.approx(product, rel=1e-5)
    if name in ("saudi", "us", "brazil"):
        assert lm.check(model).passed


@pytest.fixture
def table(tmp_path):
    return lm.data.read_io(made.write(tmp_path / "table.csv", made.domestic_table()))


def test_the_sam_has_the_table_s_flows(table):
    sam, _ = sam_from_table(table)
    np.testing.assert_allclose(sam.sum("row"), sam.sum("column").values)
    np.testing.assert_allclose(sam.sel(row="labour", column=made.NAMES), made.WAGES)
    assert float(sam.sel(row="world").sum()) == pytest.approx(made.IMPORTS.sum())


def test_rules_move_what_they_name(table):
    sam, _ = sam_from_table(table, tariff_rate=0.1, government_saving=0.02, resource_share={"Mining": 0.5})
    assert float(sam.sel(row="tariffs").sum()) == pytest.approx(0.1 * made.IMPORTS.sum())
    assert float(sam.sel(row="savings", column="government")) == pytest.approx(0.02 * made.GDP)
    assert float(sam.sel(row="resource Mining").sum()) == pytest.approx(0.5 * made.SURPLUS[1])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"tariff_rate": 5}, "0.05 for 5%"),
        ({"tarif_rate": 0.05}, "Did you mean 'tariff_rate'"),
        ({"labour_share": {"Farming": 0.5}}, "'Farming', which the table lacks"),
    ],
)
def test_a_wrong_rule_is_named(table, rule, message):
    with pytest.raises(lm.LabmodError, match=message):
        sam_from_table(table, **rule)
