import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import labmod as lm
from labmod.models import selection
from labmod.models.selection.tables import FOLDER, table

PAGE = Path(__file__).parents[3] / "docs" / "models" / "selection.md"
MODELS = {
    "selection": (selection.database, selection.build),
    "selection-aggregate": (selection.database_aggregate, selection.build_aggregate),
}


@pytest.fixture(scope="module")
def data():
    return selection.database()


@pytest.mark.parametrize("name", MODELS)
def test_the_database_comes_back_from_a_workbook(name, tmp_path):
    database, build = MODELS[name]
    lm.data.write_dataset(database(), tmp_path / "base.xlsx")
    xr.testing.assert_allclose(database(tmp_path / "base.xlsx"), database(), rtol=1e-12)
    assert build(data=tmp_path / "base.xlsx").solve().attrs["data_status"] == "reconstructed"


def test_an_edited_cell_reaches_the_model_and_the_base_year_still_balances(data, tmp_path):
    path = tmp_path / "base.xlsx"
    lm.data.write_dataset(data, path)
    book = openpyxl.load_workbook(path)
    flow = float(data.input_output.sel(supplier="CN", category="JPB"))
    (cell,) = [cell for row in book["input_output"] for cell in row if cell.value == pytest.approx(flow)]
    cell.value = flow + 1000
    book.save(path)
    result = selection.build(data=path).solve(years="1990:1991")
    np.testing.assert_allclose(result.real_gdp, float(data.input_output.drop_sel(supplier="M").sum()) + 1000)
    assert result.attrs["data_status"] == "user"


def at(name, value, **where):
    def edit(data):
        data[name].loc[where] = value
        return data

    return edit


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: data.drop_vars("capital"), "lacks 'capital'"),
        (lambda data: data.drop_sel(producer="MI"), "must list the producer 'MI'"),
        (lambda data: data.assign(population=data.wages), "population .* should be a single number"),
        (lambda data: data.assign(wages=data.wages.assign_attrs(units="SAR")), "should be in 'million SAR'"),
        (at("capital", np.nan, producer="TD"), r'capital\[producer="TD"\] has no number'),
        (at("labour_share", 40, producer="AG"), r'labour_share\[producer="AG"\] must be above 0 and below 1'),
        (at("wages", 1e6, producer="CN"), r'wages\[sector="CN"\] must be less than value added'),
        (at("investment_share", 0.9, producer="MA"), "investment_share of AG.* must add up to 1"),
        (at("input_output", 0, category="XX"), r'input_output\[category="XX"\] must not be zero'),
        (at("price_elasticity", -0.01, item="FOO"), r'price_elasticity\[item="FOO"\] is too near zero'),
        (at("nonresident_consumption", 5e4), 'item="OTH".* lower nonresident_consumption'),
        (at("bank_credit", 2e5), "broad_money must exceed"),
        (at("foreign_employment", 1e4), "foreign_employment exceeds"),
    ],
)
def test_a_faulty_database_is_refused_by_name(data, edit, message):
    with pytest.raises(lm.LabmodError, match=message):
        selection.build(edit(data.copy(deep=True)))


def test_one_models_database_is_refused_by_the_other(data):
    with pytest.raises(lm.LabmodError, match="labmod database selection-aggregate"):
        selection.build_aggregate(data)


def test_the_bundled_tables_hold_every_printed_cell(shared):
    for path in (shared / "tables" / "selection").glob("table[35]_*.csv"):
        chapter, number = re.findall(r"\d", path.name)[:2]
        source = pd.read_csv(path).filter(regex="year_|long_run").stack().dropna()
        assert sorted(table(f"printed/chapter{chapter}").loc[f"{chapter}.{number}", "printed"]) == sorted(
            source
        )


@pytest.mark.parametrize(("name", "count"), [("selection-aggregate", 31), ("selection", 254)])
def test_the_docs_map_every_numbered_equation_to_a_name_in_the_model(name, count):
    section = PAGE.read_text(encoding="utf-8").split(f"### Equations of `{name}`")[1].split("\n#")[0]
    numbers, names = [], set()
    for listed, rest in re.findall(r"^\| ([\d, -]+) \|(.*)$", section, re.MULTILINE):
        for first, last in re.findall(r"(\d+)(?:-(\d+))?", listed):
            numbers += range(int(first), int(last or first) + 1)
        names |= set(re.findall(r"`(\w+)`", rest))
    assert sorted(numbers) == list(range(1, count + 1))
    assert names <= set(re.findall(r"\w+", repr(MODELS[name][1]())))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MODELS)
def test_every_bundled_scenario_solves_without_a_warning_and_moves_output(name):
    folder = FOLDER / "scenarios" / ("full" if name == "selection" else "aggregate")
    result = lm.load(name).solve(*(path.stem for path in folder.glob("*.toml")))
    assert (abs(lm.deviation(result, "percent").private_value_added.isel(year=-1)) > 0.1).all()
