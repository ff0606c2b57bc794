"""Sound files that hold several SAMs, several levels of labels, repeated labels or a matrix of groups."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import labmod as lm

FLOWS = [("food", "homes", 60), ("work", "food", 50), ("homes", "work", 50), ("food", "food", 5)]
FLOWS += [("homes", "food", 10)]


@pytest.fixture
def file(tmp_path):
    def write(lines, name="sam.csv"):
        (tmp_path / name).write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
        return tmp_path / name

    return write


def chosen(path, message, choice):
    with pytest.raises(lm.LabmodError, match=message) as refusal:
        lm.data.read_sam(path)
    return lm.data.read_sam(path, cells=re.search(rf"--cells (\S+) for '?{choice}", str(refusal.value))[1])


@pytest.mark.parametrize(("heading", "parts"), [("year", [2018, 2019]), ("Country", ["GHA", "KEN"])])
def test_a_list_of_several_sams_says_how_to_choose_one(file, heading, parts):
    lines = [(part, to, by, k * value) for k, part in enumerate(parts, 1) for to, by, value in FLOWS]
    path = file([(heading, "row", "column", "value"), *lines])
    sam = chosen(path, f"(?i)column '{heading}' has several values", parts[1])
    assert (sam.sel(row="food", column="homes"), sam.sum()) == (120, 350)


def test_years_that_alternate_are_named(file):
    lines = [(to, by, year, value) for to, by, value in FLOWS for year in (2018, 2019)]
    with pytest.raises(lm.LabmodError, match=r"'year' has several values.*sort the list"):
        lm.data.read_sam(file([("to", "from", "year", "value"), *lines]))


@pytest.mark.parametrize("headings", [("2018", "2019"), ("value 2018", "value 2019")])
def test_years_side_by_side_are_not_taken_in_silence(file, headings):
    path = file([("row", "column", *headings), *((to, by, value, 2 * value) for to, by, value in FLOWS)])
    assert chosen(path, "several columns of values", headings[1]).sum() == 350


def test_a_list_with_one_year_is_one_sam(file):
    path = file([("year", "row", "column", "value"), *((2018, *flow) for flow in FLOWS)])
    assert lm.data.read_sam(path).sum() == 175


@pytest.mark.parametrize("merged", [False, True])
@pytest.mark.parametrize("stages", [2, 3, 5])
def test_names_on_two_levels_win_over_running_numbers(file, stages, merged):
    names = [("FACTOR", "LAB"), ("AGENT", "HH")]
    names += [(f"STAGE{'ABCDE'[k]}", good) for k in range(stages) for good in ("AGR", "MAN", "SER")]
    groups = [g if not merged or k == 0 or names[k - 1][0] != g else "" for k, (g, _) in enumerate(names)]
    flows = 10 * np.roll(np.eye(len(names), dtype=int), 1, axis=1)
    header = [range(1, len(names) + 1), groups, [name for _, name in names]]
    body = [(k + 1, groups[k], name, *flows[k]) for k, (_, name) in enumerate(names)]
    sam = lm.data.read_sam(file([*(("", "", "", *line) for line in header), *body]))
    assert sam["row"].values.tolist() == [".".join(name) for name in names]
    np.testing.assert_array_equal(sam, flows)


def test_repeated_elements_of_a_set_are_numbered(tmp_path, cli):
    array = xr.DataArray([1.0, 2.0, 3.0], {"EQ": ["Market", "Marker", "Market.2"]})
    lm.data.write_har(tmp_path / "a.har", {"LENG": array})
    (tmp_path / "a.har").write_bytes((tmp_path / "a.har").read_bytes().replace(b"Marker", b"Market"))
    status, _, message = cli("data", "convert", tmp_path / "a.har", tmp_path / "a.xlsx")
    assert (status, "repeat ('Market')" in message) == (0, True)
    read = lm.data.read_dataset(tmp_path / "a.xlsx")["LENG"].to_series().to_dict()
    assert read == {"Market": 1, "Market.3": 2, "Market.2": 3}


VILLAGE = [("", "rice", "maize", "labour", "homes"), ("rice", 5, 0, 0, 55), ("maize", 10, 2, 0, 30)]
VILLAGE += [("labour", 45, 40, 0, 0), ("homes", 0, 0, 85, 0)]
GROUPS = [("account", "crops", "work", "people"), ("rice", 1, 0, 0), ("maize", 1, 0, 0)]
GROUPS += [("labour", 0, 1, 0), ("homes", 0, 0, 1)]


@pytest.mark.parametrize(
    "lines",
    [
        GROUPS,
        list(zip(*GROUPS, strict=True)),
        [[{0: "", 1: "x"}.get(cell, cell) for cell in line] for line in GROUPS],
        [(line[0], f"{line[0]} in full", *line[1:]) for line in GROUPS],
        [(*GROUPS[0], "Remarks"), *((*line, "checked") for line in GROUPS[1:])],
        [(*GROUPS[0], "Total"), *((*line, 1) for line in GROUPS[1:]), ("Total", 2, 1, 1, 4)],
    ],
)
def test_a_mapping_may_be_a_matrix(file, lines):
    path = file(lines, "groups.csv")
    for mapping in (path, pd.read_csv(path)):
        small = lm.data.aggregate(lm.data.read_sam(file(VILLAGE)), mapping)
        assert small.sum("column").to_series().to_dict() == {"crops": 102, "work": 85, "people": 85}


@pytest.mark.parametrize(
    ("maize", "to", "message"),
    [
        ((1, 0, 0), "crops", "matrix of ones and zeros"),
        ((1, 1, 0), None, "'maize' does not go whole to one group"),
        ((0.5, 0.5, 0), None, "'maize' does not go whole to one group"),
        (("l", 0, 0), None, "'maize' has 'l' under 'crops'"),
        ((0, 0, 0), None, "'maize'"),
    ],
)
def test_faults_in_a_matrix_of_groups_are_named(file, maize, to, message):
    path = file([*GROUPS[:2], ("maize", *maize), *GROUPS[3:]], "groups.csv")
    with pytest.raises(lm.LabmodError, match=message):
        lm.data.aggregate(lm.data.read_sam(file(VILLAGE)), path, to=to)
