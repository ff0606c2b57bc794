"""What a table of amounts means, from the file to the solved value."""

import tomllib
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import labmod as lm
from labmod.data.tables.scenario_rows import ScenarioRows, read_scenario_rows
from labmod.ensemble.design import NAME_HEADINGS, design_of
from labmod.scenarios.files import amounts_beside
from labmod.scenarios.toml_format import from_table

ITEMS = {"item": ["Roads", "Schools"]}


@pytest.fixture(scope="module")
def model():
    with lm.Model("budget") as m:
        spending = m.exogenous("spending", xr.DataArray([100.0, 100.0], ITEMS), units="million USD")
        rate = m.exogenous("rate", xr.DataArray([0.1, 0.2], ITEMS))
        m.exogenous("grid", xr.DataArray(np.ones((2, 2)), {**ITEMS, "area": ["n", "s"]}), units="million USD")
        weight = m.parameter("weight", xr.DataArray([2.0, 2.0], ITEMS))
        m.define("weighted", weight * rate)
        total = m.variable("total", 200.0, units="million USD")
        m.equation("adding_up", total == spending.sum("item"))
    return m


@pytest.fixture
def solved(model, tmp_path):
    def solve(variable, kind, table, more=""):
        if isinstance(table, str):
            (tmp_path / "t.csv").write_text(table, encoding="utf-8")
        amount = f'{{ file = "{"t.csv" if isinstance(table, str) else table.name}"{more} }}'
        text = f'[[shock]]\nvariable = "{variable}"\n{kind} = {amount}'
        (tmp_path / "s.toml").write_text(f"[parameters]\nweight = {amount}" if kind == "parameter" else text)
        return model.solve(tmp_path / "s.toml")[variable].sel(scenario="s").values.ravel().tolist()

    with warnings.catch_warnings():
        warnings.simplefilter("error", lm.LabmodWarning)
        warnings.filterwarnings("ignore", ".*it changes nothing against its baseline")
        yield solve


def workbook(path, rows, formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, code in formats.items():
        book.active[cell].number_format = code
    book.save(path)
    return path


@pytest.mark.parametrize(
    "table",
    [
        "item,unit,value\nRoads,billion USD,2\nSchools,million USD,5\n",
        "item;value;Units\nRoads;2;billion USD\nSchools;5000;thousand USD\n",
        "item,scale,unit,value\nRoads,billion,USD,2\nSchools,million,USD,5\n",
        "item,value (billion USD)\nRoads,2\nSchools,0.005\n",
        'item,"Extra spending, billion USD"\nRoads,2\nSchools,0.005\n',
        "item,value_bn_usd\nRoads,2\nSchools,0.005\n",
        "item,Spending USD billion\nRoads,2\nSchools,0.005\n",
        "item,value,notes\nRoads,2,billion USD\nSchools,5,million USD\n",
        "item,Measured in,value\nRoads,billion USD,2\nSchools,million USD,5\n",
        "item,unit,currency,value\nRoads,billion,USD,2\nSchools,million USD,USD,5\n",
        "item,unit,value\n,,-\nRoads,billion USD,2\nSchools,million USD,5\n",
        "item,billion USD\nRoads,2\nSchools,0.005\n",
        "item,value\n,billion USD\nRoads,2\nSchools,0.005\n",
        "item,value\nunit,[billion USD]\nRoads,2\nSchools,0.005\n",
        "item,value\nRoads,2 billion USD\nSchools,5 million USD\n",
        "The plan (in billion USD)\n\nitem,value\nRoads,2\nSchools,0.005\n",
        "item,value\nRoads,2\nSchools,0.005\n\nUnit: billion USD\n",
        "item,cost per thousand\nRoads,2000\nSchools,5\n",
        "A plan to raise spending by 10%\n\nitem,value (high case)\nRoads,2000\nSchools,5\n",
    ],
)
def test_a_tables_own_units_are_converted(solved, table):
    assert solved("spending", "add", table) == pytest.approx([2100, 105])


def test_units_by_row_and_by_column_of_a_matrix(solved):
    by_row = "item/area,unit,n,s\nRoads,billion USD,1,2\nSchools,million USD,3,4\n"
    assert solved("grid", "value", by_row) == pytest.approx([1000, 2000, 3, 4])
    by_column = "item/area,n (billion USD),s (million USD)\nRoads,1,2\nSchools,3,4\n"
    assert solved("grid", "value", by_column) == pytest.approx([1000, 2, 3000, 4])


@pytest.mark.parametrize(
    ("table", "more", "message"),
    [
        ("item,unit,value\nRoads,bags of gold,2\n", "", "B2: .*'bags of gold'"),
        ("item,unit,value\nRoads,billion USD,2\nSchools,,5\n", "", "5 in C3 has none"),
        ("item,unit,value\nRoads,USD,2\nSchools,tonne,5\n", "", "B3 gives the units 'tonne'"),
        ("item,value (billion EUR)\nRoads,2\n", "", "'billion EUR', which does not convert"),
        ("item,value,currency\nRoads,2,USD\nSchools,5,EUR\n", "", "C3 gives the units 'EUR'"),
        ("item,value (亿元)\nRoads,2\n", "", "B1: .*'亿元'"),
        ("item,value (млрд руб)\nRoads,2\n", "", "B1: .*'млрд руб'"),
        ("item,value\nRoads,5%\n", "", "'percent', which does not convert"),
        ("item,value (billion USD)\nRoads,2\n", ', units = "million USD"', "Keep one of the two"),
        ("item,unit,value (billion USD)\nRoads,USD,2\n", "", "B2 gives the units 'USD', but C1"),
    ],
)
def test_units_that_cannot_serve_are_named(solved, table, more, message):
    with pytest.raises(lm.LabmodError, match=message):
        solved("spending", "add", table, more)


def test_the_scenarios_units_stand_in_for_ones_that_cannot_be_read(solved):
    table = "item,unit,value\nRoads,milliards de dollars courants,2\n"
    assert solved("spending", "add", table, ', units = "billion USD"') == [2100, 100]


@pytest.mark.parametrize("code", ["0%", "0.0%", "+0.0%;[Red]-0.0%", None])
def test_ten_per_cent_is_ten_per_cent_whatever_the_kind_of_shock(solved, tmp_path, code):
    table = "item;value\nRoads;10 %\nSchools;7,5%\n"
    if code:
        rows = [["item", "value"], ["Roads", 0.1], ["Schools", 0.075]]
        table = workbook(tmp_path / "t.xlsx", rows, {"B2": code, "B3": code})
    assert solved("spending", "percent", table) == pytest.approx([110, 107.5])
    assert solved("rate", "value", table) == pytest.approx([0.1, 0.075])
    assert solved("rate", "add", table) == pytest.approx([0.2, 0.275])


def test_a_per_cent_sign_that_is_only_printed_scales_nothing(solved, tmp_path):
    rows = [["item", "value"], ["Roads", 10], ["Schools", 20]]
    table = workbook(tmp_path / "t.xlsx", rows, {"B2": '0"%"', "B3": r"0\%"})
    assert solved("spending", "percent", table) == pytest.approx([110, 120])
    assert solved("rate", "value", table) == pytest.approx([0.1, 0.2])


def test_units_that_a_format_prints_count_unless_it_scales_the_number(solved, tmp_path):
    rows = [["item", "value"], ["Roads", 2], ["Schools", 5]]
    table = workbook(tmp_path / "t.xlsx", rows, {"B2": '0.0 "billion USD"', "B3": '#,##0" mn USD"'})
    assert solved("spending", "add", table) == pytest.approx([2100, 105])
    table = workbook(tmp_path / "t.xlsx", rows, {"B2": '0.000, "billion USD"', "B3": '"$"#,##0'})
    assert solved("spending", "add", table) == pytest.approx([102, 105])


@pytest.mark.parametrize("heading", ["value", "percent"])
def test_a_fraction_beside_a_per_cent_format_is_refused(solved, tmp_path, heading):
    table = workbook(tmp_path / "t.xlsx", [["item", heading], ["Roads", 0.1], ["Schools", 0.2]], {"B2": "0%"})
    with pytest.raises(lm.LabmodError, match=r"0\.2 in B3 has none"):
        solved("spending", "percent", table)


def test_a_per_cent_format_in_an_ods_file(solved, tmp_path):
    def row(label, cell):
        text = f'<t:table-cell office:value-type="string"><text:p>{label}</text:p></t:table-cell>'
        return f"<table:table-row>{text}{cell}</table:table-row>".replace("t:table-cell", "table:table-cell")

    heading = '<t:table-cell office:value-type="string"><text:p>value</text:p></t:table-cell>'
    tenth = '<t:table-cell office:value-type="percentage" office:value="0.1"></t:table-cell>'
    spaces = " ".join(f'xmlns:{each}="urn:{each}"' for each in ("office", "table", "text"))
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="A">'
            f"{row('item', heading)}{row('Roads', tenth)}</table:table></office:document-content>",
        )
    assert solved("spending", "percent", tmp_path / "t.ods") == pytest.approx([110, 100])


@pytest.mark.parametrize(
    ("variable", "kind", "expected"),
    [
        ("rate", "value", [3, 0.2]),
        ("rate", "add", [3.1, 0.2]),
        ("rate", "percent", [0.103, 0.2]),
        ("weighted", "parameter", [0.3, 0.4]),
    ],
)
def test_a_blank_changes_nothing_and_is_named(solved, variable, kind, expected):
    with pytest.warns(lm.LabmodWarning, match=r"B3 \(Schools\) is blank"):
        assert solved(variable, kind, "item,value\nRoads,3\nSchools,\n") == pytest.approx(expected)


def test_a_blank_within_a_matrix_of_levels_is_refused(solved):
    with pytest.raises(lm.LabmodError, match=r"C2 \(Roads\) is blank"):
        solved("grid", "value", "item/area,n,s\nRoads,5,\nSchools,6,7\n")


def test_a_dash_as_a_level_is_zero_with_a_warning(solved):
    with pytest.warns(lm.LabmodWarning, match="B3 .* a dash"):
        assert solved("rate", "value", "item,value\nRoads,3\nSchools,-\n") == [3, 0]


@pytest.mark.parametrize("separator", [",", "\t"])
def test_a_number_that_reads_two_ways_is_named(solved, separator):
    table = "item,value\nRoads,1.100\nSchools,900\n".replace(",", separator)
    with pytest.warns(lm.LabmodWarning, match=r"B2 holds '1\.100', which may be 1\.1 or 1100"):
        assert solved("spending", "value", table) == [1.1, 900]
    assert solved("spending", "value", table, ', decimal = ","') == [1100, 900]


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("gbk", ["农业", "工业", "劳动", "居民"]),
        ("gbk", ["道路", "教科"]),
        ("gbk", ["农产品", "工业品", "资本", "政府", "关税", "投资储蓄", "国外"]),
        ("cp949", ["농업", "제조업", "노동", "가계"]),
        ("cp949", ["농업", "제조업"]),
        ("cp950", ["農業", "製造業", "勞動", "家計"]),
        ("cp932", ["農業", "製造業", "サービス", "労働"]),
    ],
)
def test_east_asian_code_pages_are_told_apart(tmp_path, encoding, labels):
    (tmp_path / "t.csv").write_text("item,value\n" + "".join(f"{x},1\n" for x in labels), encoding=encoding)
    with pytest.warns(lm.LabmodWarning, match="Chinese|Japanese|Korean"):
        assert lm.data.read_array(tmp_path / "t.csv")["item"].values.tolist() == labels


def test_a_few_words_of_arabic_are_not_taken_for_japanese(tmp_path):
    (tmp_path / "t.csv").write_text("item,value\nنفط,1\nغاز,3\n", encoding="cp1256")
    with pytest.warns(lm.LabmodWarning, match="cp1256"):
        assert lm.data.read_array(tmp_path / "t.csv")["item"].values.tolist() == ["نفط", "غاز"]


SWEEP = """table = "rows.xlsx"
[[shock]]
variable = "spending"
add = { input = "extra" }
[[shock]]
variable = "rate"
percent = { input = "rise" }
"""


def designed(model, folder, rows, text=SWEEP):
    """The runs of a sweep's design, solved here to save starting workers."""
    design = design_of(tomllib.loads(text), "s", read_file=amounts_beside(folder / "s.toml"), rows=rows)
    result = model.solve(*(from_table(design.table(k)) for k in range(2)))
    result = result.sel(scenario=design.names, item="Roads")
    return [*result["spending"].values, *result["rate"].values]


@pytest.mark.parametrize(
    "table",
    [
        "scenario,extra,rise\n,billion USD,%\nlow,1,10\nhigh,2,20\n",
        "extra,rise,name\nbillion USD,per cent,\n1,10,low\n2,20,high\n",
        "scenario,extra,rise\nunits,billion USD,-\nlow,1,10\nhigh,2,20\n",
        "scenario,extra (billion USD),rise (%)\nlow,1,10\nhigh,2,20\n",
        "scenario,extra,rise\nlow,1000 million USD,10%\nhigh,2 billion USD,20%\n",
    ],
)
def test_the_units_of_a_sweeps_table(model, tmp_path, table):
    (tmp_path / "rows.csv").write_text(table)
    rows = read_scenario_rows(tmp_path / "rows.csv", NAME_HEADINGS)
    assert designed(model, tmp_path, rows) == pytest.approx([1100, 2100, 0.11, 0.12])


def test_the_units_in_a_title_are_not_forced_on_every_input(model, tmp_path):
    (tmp_path / "rows.csv").write_text("Cases (%)\n\nname,extra,rise (%)\nlow,1,10\nhigh,2,20\n")
    with pytest.warns(lm.LabmodWarning, match="A1 were not applied to 'extra'"):
        values = designed(model, tmp_path, read_scenario_rows(tmp_path / "rows.csv", NAME_HEADINGS))
    assert values == pytest.approx([101, 102, 0.11, 0.12])


def test_a_sweep_of_a_workbook_with_units_and_per_cent_formats(model, tmp_path):
    rows = [["scenario", "extra", "rise"], [None, "billion USD", None], ["low", 1, 0.1], ["high", 2, 0.2]]
    workbook(tmp_path / "rows.xlsx", rows, {"C3": "0%", "C4": "0%"})
    (tmp_path / "sweep.toml").write_text(SWEEP)
    result = lm.sweep(model, tmp_path / "sweep.toml", tmp_path / "out.zarr", workers=1)
    high = result.sel(scenario="high", item="Roads")
    assert [float(high["spending"]), float(high["rate"])] == pytest.approx([2100, 0.12])


def test_units_in_the_headings_of_a_data_frame(model, tmp_path):
    frame = pd.DataFrame({"name": ["low", "high"], "extra (billion USD)": [1, 2], "rise": [10, 20]})
    assert designed(model, tmp_path, ScenarioRows(frame)) == pytest.approx([1100, 2100, 0.11, 0.12])


def test_tables_of_amounts_keep_their_units_in_a_sweep(model, tmp_path):
    (tmp_path / "a.csv").write_text("item,value (billion USD)\nRoads,1\n")
    (tmp_path / "b.csv").write_text("item,value\nRoads,1\n")
    text = '[[shock]]\nvariable = "spending"\nadd = [{ file = "a.csv" }, { file = "b.csv" }]'
    assert designed(model, tmp_path, None, text)[:2] == pytest.approx([1100, 101])
