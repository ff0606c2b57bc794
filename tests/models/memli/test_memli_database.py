import openpyxl
import pandas as pd
import pytest
import xarray as xr

import labmod as lm
from labmod.models import memli
from labmod.models.memli.reconstruction import reconstruct
from labmod.models.memli.tables import assumed, assumptions


def edited(data, name, value, **cell):
    data = data.copy(deep=True)
    data[name].loc[cell] = value
    return data


def test_the_database_has_the_papers_classifications_and_says_that_it_is_reconstructed(indonesia, memli_1):
    assert [indonesia.sizes[dim] for dim in ("sector", "category", "group", "input")] == [29, 12, 5, 3]
    assert indonesia.data_status == memli_1.data_status == "reconstructed"


def test_input_costs_have_the_shares_of_table_a3_1(memli_1):
    inputs = memli_1.solve().intermediate_input.sel(scenario="baseline")
    shares = 100 * inputs / inputs.sum("input")
    assert shares.sel(sector="Electricity").values == pytest.approx([21.1, 58.1, 20.7], abs=0.1)
    assert shares.sel(sector="LandWaterTransport").values == pytest.approx([0.8, 34.6, 64.6], abs=0.1)
    assert inputs.sel(sector="PublicAdministration").sum() == 0


def test_the_reconstruction_never_reads_a_published_result(monkeypatch):
    opened, read = [], pd.read_csv
    monkeypatch.setattr(
        pd, "read_csv", lambda path, **options: opened.append(path.name) or read(path, **options)
    )
    reconstruct(assumptions(assumed("fitted_factors")))
    assert "base_year.csv" in opened
    assert not [name for name in opened if "results" in name]


def test_a_workbook_comes_back_unchanged_and_an_edit_reaches_the_model(indonesia, memli_1, tmp_path):
    path = tmp_path / "indonesia.xlsx"
    lm.data.write_dataset(indonesia, path)
    xr.testing.assert_allclose(memli.database(path), indonesia)

    book = openpyxl.load_workbook(path)
    label = next(cell for row in book["sector_fuel"].iter_rows() for cell in row if cell.value == "Cement")
    label.offset(column=1).value += 100
    book.save(path)
    model = memli.build_1(path)
    assert model.data_status == "user"
    assert (model.solve().co2_emissions - memli_1.solve().co2_emissions).item() == pytest.approx(316)


def test_the_accounts_balance_after_any_flow_is_edited(indonesia, memli_1):
    data = indonesia.copy(deep=True)
    data["government"].loc["Domestic", "Construction"] += 100
    data["export_tax_rate"].loc["Wood"] = 0.1
    data = data.isel(commodity=slice(None, None, -1), source=[1, 0])
    result = memli.build_2(data).solve("fuel-tax")
    base = result.sel(scenario="baseline")
    assert abs(base.domestic_price - 1).max() < 1e-9
    assert base.government_consumption > 11500
    assert abs(result.gdp_residual).max() < 1e-2


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.drop_vars("wages"), "lacks 'wages'"),
        (lambda d: d.rename(wages="wage"), "lacks 'wages'. It has 'wage'"),
        (
            lambda d: edited(d, "vat_rate", 10, commodity="Wood"),
            r'vat_rate\[commodity="Wood"\] must be at least 0 and at most 1',
        ),
        (lambda d: edited(d, "wages", float("nan"), sector="Coal"), r'wages\[sector="Coal"\] has no number'),
        (lambda d: edited(d, "group_frisch", 2, household="Urban"), r'\[household="Urban"\] must be below 0'),
        (lambda d: edited(d, "surplus_share", 0.6), "adds to more than 1"),
        (
            lambda d: edited(d, "consumption", 0, category="Wood"),
            r'consumption\[category="Wood"\] must add up',
        ),
        (lambda d: edited(d, "sector_fuel", 5, sector="PublicAdministration"), "no purchase of that energy"),
        (lambda d: d.assign(wages=d.wages.assign_attrs(units="million IDR")), "should be in 'billion IDR'"),
        (lambda d: d.assign(wages=d.exports), "wages is over 'commodity', but should be over 'sector'"),
        (lambda d: d.drop_sel(sector="Coal"), "commodity 'Coal' is not known"),
        (lambda d: d.drop_vars("category_group"), "lacks the grouping category_group"),
    ],
)
def test_a_faulty_database_is_refused_by_array_and_cell(indonesia, edit, message):
    with pytest.raises(lm.LabmodError, match=message):
        memli.build_1(edit(indonesia))


def test_a_sector_that_costs_more_than_it_sells_is_pointed_out(indonesia):
    with pytest.warns(lm.LabmodWarning, match=r'output\[sector="Coal"\]'):
        memli.build_1(edited(indonesia, "wages", 2800, sector="Coal"))


def test_sectors_and_categories_can_be_removed(indonesia):
    smaller = indonesia.drop_sel(sector="Leather", commodity="Leather", category="Wood")
    result = memli.build_2(smaller).solve("fuel-tax", years="1986:1987")
    assert (result.sizes["sector"], result.sizes["category"]) == (28, 11)
    assert abs(result.gdp_residual).max() < 1e-2
    items = memli.reproduce_1(smaller)["item"]
    assert items.str.contains("Textiles").any()
    assert not items.str.contains("Wood").any()
