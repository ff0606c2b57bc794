"""Names and sizes that Excel, netCDF or GEMPACK do not allow."""

import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from python_calamine import CalamineWorkbook

import labmod as lm


def result(labels, name="output", dim="good"):
    values = np.arange(1.0, len(labels) + 1)[None]
    return xr.Dataset({name: (["scenario", dim], values)}, {"scenario": ["baseline"], dim: labels})


def test_a_workbook_is_well_formed_and_keeps_text_that_looks_like_an_escape(tmp_path):
    lm.explore.export(result(["s_x0041_", "a\uffffb"], "out\uffffput"), tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        for part in book.namelist():
            ElementTree.fromstring(book.read(part))
    rows = CalamineWorkbook.from_path(str(tmp_path / "a.xlsx")).get_sheet_by_name("out_put").to_python()
    assert [row[1] for row in rows[-2:]] == ["s_x0041_", "a b"]


def test_a_database_in_a_workbook_keeps_its_labels_or_is_refused(tmp_path):
    data = result(["s_x0041_", "_x0041_x0042_", "sA"], "a_x0041_")
    lm.data.write_dataset(data, tmp_path / "a.xlsx")
    xr.testing.assert_equal(lm.data.read_dataset(tmp_path / "a.xlsx"), data)
    with pytest.raises(lm.LabmodError, match="Excel cannot hold"):
        lm.data.write_dataset(result(["a\uffff"]), tmp_path / "b.xlsx")


def test_more_columns_than_excel_has_are_refused(tmp_path):
    for write in (lm.explore.export, lm.data.write_dataset):
        with pytest.raises(lm.LabmodError, match="columns"):
            write(result(np.arange(16_384), dim="year"), tmp_path / "a.xlsx")


@pytest.mark.parametrize("write", [lm.explore.export, lm.data.write_dataset])
@pytest.mark.parametrize(("name", "cause"), [("a/b", "a slash"), ("ج" * 130, "longer than 255 bytes")])
def test_a_name_that_netcdf_does_not_allow_is_refused(tmp_path, write, name, cause):
    for data in (result(["a"], name), result(["a"], dim=name)):
        with pytest.raises(lm.LabmodError, match=cause):
            write(data, tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_exported_header_arrays_have_only_names_that_gempack_allows(tmp_path):
    with pytest.warns(lm.LabmodWarning, match="CODE lists them") as given:
        lm.explore.export(result(["s-i", "s i", "oil gas", "a-b", "A_B"]), tmp_path / "a.har")
    headers = lm.data.read_har(tmp_path / "a.har")
    assert headers["0001"]["good"].values.tolist() == ["s_i", "good2", "oil_gas", "good4", "A_B"]
    assert "good | good2 | s i" in headers["CODE"].values and len(given) == 1


def test_a_users_own_header_arrays_that_gempack_would_refuse_give_a_warning(tmp_path):
    flows = xr.DataArray(np.ones((2, 3)), {"good": ["oil-gas", "rice"]}, ["good", "buyer"])
    with pytest.warns(lm.LabmodWarning, match="Rename 'oil-gas'.*every dimension of 'FLOW'"):
        lm.data.write_har(tmp_path / "a.har", {"FLOW": flows})
