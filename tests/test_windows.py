"""What differs on Windows. Elsewhere its rules are switched on, or its refusals are acted out."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import xarray as xr

import labmod as lm
from labmod.data import safe_toml, windows_files

RESULT = xr.Dataset({"gdp": ("scenario", [1.0])}, {"scenario": ["baseline"]})


@pytest.fixture
def windows(monkeypatch, tmp_path):
    monkeypatch.setattr(windows_files, "IS_WINDOWS", True)
    monkeypatch.setattr(windows_files, "PAUSES", (0, 0, 0))
    monkeypatch.chdir(tmp_path)


def refusing(monkeypatch, owner, name, times):
    """As while a virus scanner has the file open."""
    real, refusals = getattr(owner, name), iter(range(times))

    def call(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, call)


def test_a_zip_store_that_is_open_can_be_replaced_and_is_then_not_misread(windows):
    lm.save(RESULT, "a.zip")
    opened = lm.open("a.zip")
    assert opened["gdp"].compute() == 1
    if sys.platform != "win32":  # there, replacing the file is the proof
        assert os.path.realpath("a.zip") not in [file.path for file in psutil.Process().open_files()]
    lm.save(opened * 2, "a.zip", force=True)
    lm.store.copy("a.zip", "a.zip", force=True)
    assert lm.open("a.zip")["gdp"] == 2
    with pytest.raises(lm.LabmodError, match="changed since it was opened"):
        opened["gdp"].compute()


@pytest.mark.parametrize("owner, call", [(Path, "rename"), (os, "replace")])
def test_a_store_that_is_held_for_a_moment_is_replaced(windows, monkeypatch, owner, call):
    lm.save(RESULT, "a.zarr")
    refusing(monkeypatch, owner, call, times=2)
    lm.save(RESULT * 2, "a.zarr", force=True)
    assert lm.open("a.zarr")["gdp"] == 2 and os.listdir() == ["a.zarr"]


def test_a_store_that_stays_held_is_kept(windows, monkeypatch):
    lm.save(RESULT, "a.zarr")
    refusing(monkeypatch, os, "replace", times=100)
    with pytest.raises(lm.LabmodError, match="has it open, close it"):
        lm.save(RESULT * 2, "a.zarr", force=True)
    assert lm.open("a.zarr")["gdp"] == 1 and os.listdir() == ["a.zarr"]


def test_a_file_that_is_just_being_replaced_is_read(windows, monkeypatch):
    lm.save(RESULT, "a.zarr")
    opened = lm.open("a.zarr")
    refusing(monkeypatch, Path, "open", times=2)
    assert opened["gdp"].compute() == 1


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to replace an open file")
def test_an_export_that_is_open_in_a_spreadsheet_is_kept(windows, cli):
    lm.save(RESULT, "a.zarr")
    Path("a.csv").write_bytes(b"earlier")
    with open("a.csv", "rb"):
        status, _, err = cli("export", "a.zarr", "a.csv", "--force")
    assert status == 2 and "close it" in err and Path("a.csv").read_bytes() == b"earlier"


@pytest.mark.parametrize("name", ["con", "AUX", "com1", "nul.x", "why?", "a."])
def test_a_variable_that_cannot_name_a_folder_goes_into_a_zip_file(windows, name):
    result = RESULT.rename(gdp=name)
    with pytest.raises(lm.LabmodError, match=r"cannot be stored in a folder: Windows.*\.zip"):
        lm.save(result, "a.zarr")
    lm.save(result, "a.zip")
    assert lm.open("a.zip")[name] == 1 and os.listdir() == ["a.zip"]


def test_a_sweep_names_such_a_variable_before_it_solves(windows):
    with lm.Model("spending") as m:
        m.equation("budget", m.variable("con", 1.0) == m.exogenous("income", 1.0))
    with pytest.raises(lm.LabmodError, match="'con' cannot be stored in a folder"):
        lm.sweep(m, [lm.Scenario("more", [lm.Shock("income", percent=1)])], "a.zarr", workers=1)


@pytest.mark.parametrize("name", ["nul.csv", "Con.zip", "oil:2030.csv", "oil:2030.zip", "aux/a.html"])
def test_an_output_that_would_go_astray_is_refused(windows, cli, name):
    lm.save(RESULT, "a.zarr")
    status, _, err = cli("export", "a.zarr", name, "--force")
    assert status == 2 and "cannot be written: Windows" in err and os.listdir() == ["a.zarr"]


@pytest.mark.parametrize(
    "path", [r"C:\Mes données\..\a.zarr", r"\\server\share\console.csv", r"\\?\D:\com10", "./a", "C:a.zip"]
)
def test_ordinary_paths_are_not_refused(windows, path):
    assert windows_files.check_path(path) is None


def test_the_long_form_of_a_path_is_the_one_that_microsoft_documents():
    assert windows_files.extended(r"D:\work") == windows_files.extended(r"\\?\D:\work") == r"\\?\D:\work"
    assert windows_files.extended(r"\\server\share\work") == r"\\?\UNC\server\share\work"


def test_a_store_whose_files_lie_deeper_than_260_characters(tmp_path):
    store, name = tmp_path / "Mes modèles عمان" / "a b.zarr", "x" * 200
    for factor in (1, 2):
        lm.save(RESULT.rename(gdp=name) * factor, store, force=True)
    assert lm.store.verify(store) and lm.open(store)[name] == 2 and os.listdir(store.parent) == [store.name]


@pytest.mark.parametrize("path", [r"C:\Users\Ali\My data\rates.csv", r"data\new\tariffs.xlsx"])
def test_a_path_with_backslashes_in_a_scenario_file_is_explained(tmp_path, path):
    file = tmp_path / "a.toml"
    file.write_text(f'[[shock]]\nvariable = "tax"\nvalue = {{ file = "{path}" }}\n', encoding="utf-8")
    with pytest.raises(lm.LabmodError, match='line 3 has a backslash.*Write "' + path.replace("\\", "/")):
        lm.read_scenario(file)


@pytest.mark.parametrize(
    "written, read",
    [
        (r'"data\\new.csv"', r"data\new.csv"),
        (r"'data\new.csv'", r"data\new.csv"),
        (r'"A b\nc.de"', "A b\nc.de"),
    ],
)
def test_backslashes_that_were_meant_are_read(written, read):
    assert safe_toml.loads(rf'a = {written} # "C:\Users\a.csv"') == {"a": read}


@pytest.mark.parametrize("page", ["cp1252", "cp437"])
def test_piped_output_is_utf8_whatever_the_code_page(tmp_path, page):
    lm.save(RESULT.expand_dims(sector=["نفط", "Café"], axis=1), store := tmp_path / "عمان 1.zarr")
    command = [sys.executable, "-m", "labmod", "show", store, "gdp", "--by", "sector", "--format", "csv"]
    done = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": page})
    assert done.returncode == 0, done.stderr
    assert "نفط".encode() in done.stdout and "Café".encode() in done.stdout and b"\r\r" not in done.stdout


def test_a_reader_that_stops_early_causes_no_complaint(tmp_path):
    lm.save(RESULT.expand_dims(good=[f"good {k}" for k in range(9000)], axis=1), store := tmp_path / "a.zip")
    command = [sys.executable, "-m", "labmod", "show", store, "gdp", "--by", "good", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
