import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import labmod as lm
from labmod.models import gem


@pytest.fixture(scope="module")
def comparison():
    return gem.reproduce()


def test_the_sam_balances_with_the_printed_savings():
    sam = gem.social_accounting_matrix()
    assert lm.data.check_sam(sam, tolerance=1e-11).passed
    saving = sam.sel(row="investment")
    assert saving.sum() == pytest.approx(1680)
    np.testing.assert_allclose(saving.sel(column=["enterprises", "trade", "world"]), [1414, -389, 654])


def test_the_surviving_final_demands_are_kept(shared):
    printed = pd.read_csv(shared / "tables" / "egypt" / "sam_final_demand.csv").fillna(0)[:12]
    sam = gem.social_accounting_matrix().to_pandas()[:12]
    np.testing.assert_allclose(sam[["budget", "trade", "world"]], printed[["G2", "G3", "total_exports"]])
    np.testing.assert_allclose(sam.sum(axis=1), printed["gross_production"])


def test_every_surviving_cell_is_compared(comparison, shared):
    printed = pd.read_csv(shared / "tables" / "egypt" / "sam_cells.csv")["value"].dropna()
    assert comparison.query("table == 'SAM'")["printed"].tolist() == printed.tolist()


def test_all_but_the_errata_match_to_their_printed_rounding(comparison):
    decimals = [len(f"{value:g}".partition(".")[2]) for value in comparison["printed"]]
    matches = (comparison["computed"] - comparison["printed"]).abs() <= 0.5 * 0.1 ** np.array(decimals)
    assert matches.tolist() == (comparison["kind"] != "erratum").tolist()


def test_an_edited_workbook_changes_the_results(tmp_path):
    path = tmp_path / "egypt.xlsx"
    lm.data.write_dataset(gem.database(), path)
    xr.testing.assert_allclose(gem.database(path), gem.database())

    book = openpyxl.load_workbook(path)
    [cell] = [cell for row in book["remittances"] for cell in row if cell.value == 65.1]
    cell.value = 165.1
    book.save(path)
    result = lm.load("gem", data=path).solve()
    assert result.attrs["data_status"] == "user"
    assert result.gross_income.sel(household="UrbanLow").item() == pytest.approx(1143)
    assert result.foreign_saving.item() == pytest.approx(554)


def test_merged_classes_give_nearly_the_same_economy():
    data = gem.database()
    merged = lm.data.aggregate(data, data.area)
    assert merged.frisch.min() > -4 and merged.household.values.tolist() == ["Urban", "Rural"]
    detailed, coarse = (gem.build(each).solve("raise-tariffs").real_gdp.values for each in (data, merged))
    assert coarse[1] - coarse[0] == pytest.approx(detailed[1] - detailed[0], rel=0.1)


def edited(name, change):
    data = gem.database()
    data[name].values.flat[0] += change
    return data


def test_a_rounding_gap_goes_to_stocks_with_a_warning():
    with pytest.warns(lm.LabmodWarning, match="StapleFood -0.4"):
        assert gem.database(edited("other_exports", 0.4)).stock_change[0] == pytest.approx(15.6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lambda: edited("other_exports", 50), "StapleFood -50"),
        (
            lambda: edited("consumption", np.nan),
            r'consumption\[commodity="StapleFood", household="UrbanLow"\]',
        ),
        (lambda: edited("land_income", -500), "land_income.* must be at least 0"),
        (lambda: gem.database().drop_vars("frisch"), "lacks 'frisch'"),
        (lambda: gem.database().drop_sel(commodity="Oil"), "must list the commodity 'Oil'"),
        (lambda: edited("frisch", 9), r'frisch\[household="UrbanLow"\] must be below 0'),
        (lambda: edited("budget_share_of_subsidies", 28), "must be at least 0 and at most 1"),
    ],
)
def test_a_faulty_database_is_refused(data, message):
    with pytest.raises(lm.LabmodError, match=message):
        gem.database(data())
