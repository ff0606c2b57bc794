import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from sample_results import ARABIC, FORMULA, SCRIPT, labour_market, with_status

import labmod as lm

pytestmark = pytest.mark.filterwarnings("ignore::labmod.LabmodWarning")


@pytest.fixture(scope="module")
def result():
    return labour_market(years=range(2012, 2015), shares=True)


@pytest.fixture(scope="module")
def store(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "a.zarr"
    lm.save(result, path)
    return path


def test_the_workbook_has_contents_provenance_and_every_number(cli, store, result, tmp_path):
    assert cli("export", store, tmp_path / "a.xlsx")[0] == 0
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Contents", "How it was made", "Headlines", *sorted(result)]
    wage = next(row for row in book["Contents"].rows if row[0].value == "wage")
    assert [cell.value for cell in wage[2:4]] == ["OMR/person", "mean weighted by employment"]
    assert (wage[0].hyperlink.location, wage[0].hyperlink.ref) == ("'wage'!A1", wage[0].coordinate)
    assert ("cheap-oil", "Closure", "policy") in book["How it was made"].values
    assert "reconstructed" in book["wage"]["A3"].value
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {FORMULA, ARABIC, SCRIPT} <= {cell.value for cell in cells}
    sheet = pd.read_excel(tmp_path / "a.xlsx", "wage", header=4, index_col=[0, 1, 2, 3], engine="calamine")
    expected = result.wage.transpose(..., "year").to_series().dropna()
    assert sheet.stack().to_dict() == expected.to_dict()
    mean = next(row for row in book["Headlines"].values if row[:3] == ("Omani wage", "levy", "Level"))
    omani = result.sel(scenario="levy", citizenship="Omani")
    np.testing.assert_allclose(
        mean[4:], omani.wage.weighted(omani.employment.fillna(0)).mean(["occupation", "skill"])
    )


def test_awkward_names_get_sheets_of_their_own_and_undefined_per_cents_say_so(result, tmp_path):
    long = "a_name_that_is_longer_than_a_sheet_allows"
    names = {"balance": "Contents", "output": long + "_1", "tax_rate": long + "_2"}
    lm.explore.export(result[list(names)].rename(names), tmp_path / "a.xlsx", measure="percent")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames[3:] == ["Contents~2", long[:31], long[:29] + "~2"]
    assert book["Contents~2"]["B6"].value.startswith("undefined (-")


def test_tidy_csv_holds_every_number_and_marks_failed_runs(result, tmp_path):
    with pytest.warns(lm.LabmodWarning, match="1 failed"):
        lm.explore.export(with_status(result, levy="failed"), tmp_path / "a.csv", measure="percent")
    table = pd.read_csv(tmp_path / "a.csv", low_memory=False)
    assert set(table[table.scenario == "levy"].note) == {"failed"}
    assert set(table[(table.variable == "balance") & (table.scenario == "cheap-oil")].note) == {"undefined"}
    assert {"'" + FORMULA, ARABIC} <= set(table.occupation) and set(table.data) == {"reconstructed"}
    output = (
        table[table.variable == "output"].dropna(subset="value").set_index(["scenario", "year", "sector"])
    )
    expected = lm.deviation(result.output.drop_sel(scenario="levy")).to_series()
    assert output.value.to_dict() == pytest.approx(expected.to_dict())


def test_netcdf_and_zip_read_back_whole(cli, store, result, tmp_path):
    for name in ("a.nc", "a.zip"):
        assert cli("export", store, tmp_path / name)[0] == 0
    assert zipfile.is_zipfile(tmp_path / "a.zip")
    for copy in (xr.load_dataset(tmp_path / "a.nc"), lm.open(tmp_path / "a.zip").load()):
        xr.testing.assert_equal(copy, result)
        assert (copy.wage.attrs, copy.attrs["data_status"]) == (result.wage.attrs, "reconstructed")


def test_header_arrays_recode_long_labels_with_a_key_and_leave_out_failed_runs(result, tmp_path):
    with pytest.warns(lm.LabmodWarning, match="header CODE"):
        lm.explore.export(with_status(result, levy="failed"), tmp_path / "a.har", keep=["wage"])
    headers = lm.data.read_har(tmp_path / "a.har")
    listed = {line.split(" | ")[1]: line.split(" | ")[0] for line in headers["VARS"].values}
    names = dict(line.split(" | ")[1:] for line in headers["CODE"].values)
    wage = headers[listed["wage"]]
    assert [names.get(code, code) for code in wage.occupation.values] == list(result.occupation.values)
    np.testing.assert_allclose(wage, result.wage.drop_sel(scenario="levy").fillna(0), rtol=1e-6)


def test_a_choice_brings_its_weights_baseline_and_shares(cli, store, tmp_path):
    assert cli("export", store, tmp_path / "a.zip", "--keep", "wage", "--scenario", "cheap-oil")[0] == 0
    part = lm.open(tmp_path / "a.zip")
    assert set(part) == {"wage", "employment"}
    assert list(part.scenario.values) == ["baseline", "cheap-oil", "cheap-oil: price", "cheap-oil: spending"]


def test_a_store_too_large_for_a_page_asks_for_a_choice(cli, store, tmp_path, monkeypatch):
    monkeypatch.setattr("labmod.explore.report.MOST_NUMBERS", 1000)
    status, _, err = cli("export", store, tmp_path / "a.html")
    assert status == 2 and "--keep" in err and "--scenario" in err and "employment (900)" in err
    assert not list(tmp_path.iterdir())
    assert cli("export", store, tmp_path / "a.html", "--keep", "output")[0] == 0


@pytest.mark.parametrize("suffix", ["html", "xlsx", "csv", "nc", "har", "zip"])
def test_nothing_is_overwritten_unasked(cli, store, tmp_path, suffix):
    (tmp_path / f"a.{suffix}").write_bytes(b"mine")
    assert cli("export", store, tmp_path / f"a.{suffix}")[0] == 2
    assert (tmp_path / f"a.{suffix}").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.pdf"], ".xlsx"),
        (["a.nc", "--as", "percent"], "holds levels"),
        (["a.csv", "--keep", "wages"], "Did you mean 'wage'"),
        (["a.csv", "--scenario", "levvy"], "Did you mean 'levy'"),
        (["a.xlsx", "--scenario", "baseline", "--as", "change"], "only a baseline"),
    ],
)
def test_bad_input_writes_nothing(cli, store, tmp_path, arguments, words):
    status, _, err = cli("export", store, tmp_path / arguments[0], *arguments[1:])
    assert status == 2 and words in err
    assert not list(tmp_path.iterdir())
