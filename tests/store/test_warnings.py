"""A run's warnings are kept in its store, and repeated by whatever reads it."""

import json
import warnings

import openpyxl
import pytest
from distributed import Client

import labmod as lm
from labmod.explore.catalogue import catalogue
from labmod.results.run_warnings import sentences, warnings_of

pytestmark = pytest.mark.filterwarnings("ignore::labmod.LabmodWarning")
MODEL = """
import warnings
import labmod as lm

def build(data=None):
    if data:
        warnings.warn(f"{data}: the roles are in doubt.", lm.LabmodWarning)
    with lm.Model("budget") as m:
        tax = m.exogenous("tax", 2.0)
        spending = m.variable("spending", 8.0)
        m.equation("budget", spending + tax == 10)
    return m
"""


def taxed(name, value):
    return lm.Scenario(name, [lm.Shock("tax", value=value)])


def warned_runs(result):
    return [name for names in warnings_of(result).values() for name in names]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warned")
    (folder / "model.py").write_text(MODEL)
    model, scenarios = lm.load(folder / "model.py"), [taxed("mild", 3), taxed("harsh", 12), taxed("fair", 4)]
    lm.save(model.solve(*scenarios), folder / "run.zarr")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, set_as_default=False, **options) as client:
        lm.sweep(model, scenarios, folder / "sweep.zarr", client=client, quiet=True)
    return folder


@pytest.mark.parametrize("name", ["run.zarr", "sweep.zarr"])
def test_every_reader_repeats_the_warning(folder, name, cli, tmp_path):
    store = folder / name
    with pytest.warns(lm.LabmodWarning, match="Scenario 'harsh': spending went negative"):
        result = lm.open(store)
    assert warned_runs(result) == ["harsh"]
    lm.save(result.drop_attrs(deep=False).assign_attrs(model="budget"), tmp_path / "plain.zarr")
    assert "'harsh'" in catalogue(result)["warnings"][0]
    for command in (
        ["show", store, "spending"],
        ["summary", store, "spending"],
        ["export", store, tmp_path / "out.xlsx"],
        ["store", "compare", store, tmp_path / "plain.zarr"],
        ["store", "copy", store, tmp_path / "copy.zip"],
        ["store", "verify", tmp_path / "copy.zip"],
        ["store", "about", store],
        ["store", "about", store, "harsh"],
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            status, out, err = cli(*command)
        assert status == 0 and (out + err).count("went negative") == 1, command
    assert "include 1 with warnings: 'harsh'" in cli("summary", store, "spending")[1]
    assert "negative" not in cli("store", "about", store, "mild")[1]
    first_sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").worksheets[0]
    assert "went negative" in str(list(first_sheet.values))


def test_warnings_follow_their_runs(folder, tmp_path):
    lm.explore.export(folder / "sweep.zarr", tmp_path / "mild.zip", scenarios=["mild"])
    assert "warnings" not in lm.open(tmp_path / "mild.zip").attrs
    other = lm.load(folder / "model.py").solve(taxed("harsh", 5))
    assert warned_runs(lm.store.merge(other, folder / "sweep.zarr")) == ["harsh (2)"]
    assert warned_runs(lm.rerun(folder / "run.zarr", model=folder / "model.py")) == ["harsh"]


def test_a_sweep_of_the_first_release_has_its_warnings_in_its_blocks(folder, tmp_path):
    lm.store.copy(folder / "sweep.zarr", store := tmp_path / "old.zarr")
    (store / "labmod-records/warnings.json").unlink()
    for file in (store / "labmod-records/blocks").iterdir():
        record = json.loads(file.read_bytes())
        del record["run_warnings"]
        file.write_text(json.dumps(record))
    assert warned_runs(lm.open(store)) == ["harsh"]


def test_a_warning_about_the_data_is_kept_though_it_was_hidden(folder, tmp_path):
    (tmp_path / "sam.csv").write_text("a,b\n")
    lm.save(lm.load(folder / "model.py", data=tmp_path / "sam.csv").solve(), tmp_path / "a.zarr")
    assert warnings_of(lm.open(tmp_path / "a.zarr")) == {"sam.csv: the roles are in doubt.": []}


def test_many_warnings_are_counted():
    lines = sentences({f"fault {number}.": [f"run {number}"] for number in range(100)})
    assert len(lines) == 6 and "95 more" in lines[-1]
