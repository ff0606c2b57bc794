import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.data import aggregate, check_io, check_sam, split

NAMES = ["rice", "maize", "homes"]
GROUPS = {"rice": "crops", "maize": "crops", "homes": "homes"}


@pytest.fixture
def sam():
    values = [[1, 2, 7], [3, 0, 4], [6, 5, 0]]
    return xr.DataArray(values, coords={"row": NAMES, "column": NAMES}, attrs={"units": "OMR"})


@pytest.fixture
def farms():
    return xr.Dataset(
        {
            "jobs": (("sector", "sex"), [[1, 2], [1, np.nan], [5, np.nan]]),
            "wage": ("sector", [10, 30, 7], {"aggregate": "mean", "weights": "jobs"}),
            "year": 2012,
        },
        coords={
            "sector": NAMES,
            "sex": ["f", "m"],
            "land": ("sector", ["y", "y", "n"]),
            "code": ("sector", [1, 2, 3]),
        },
    )


def assert_merged(result):
    assert result.row.values.tolist() == result.column.values.tolist() == ["crops", "homes"]
    assert result.values.tolist() == [[6, 11], [11, 0]]
    assert result.attrs == {"units": "OMR"}


def test_a_sam_is_merged_in_rows_and_columns(sam):
    assert_merged(aggregate(sam, GROUPS))
    assert_merged(aggregate(sam, {"crops": ["rice", "maize"]}, partial=True))
    assert aggregate(sam, GROUPS, "row").values.tolist() == [[4, 2, 11], [6, 5, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "account,group\nrice,crops\nmaize,crops\nhomes,homes\n",
        "rice,crops\nmaize,crops\nhomes,homes\n",
        "account,group,Remarks\nrice,crops,check\nmaize,ｃｒｏｐｓ.,\nhomes,homes,\n",
        "Group;Account\ncrops; RICE\n\nCrops ;Maize\nhomes;homes\n",
        "code,name,group\nrice,Paddy,crops\nmaize,Corn,crops\nhomes,Households,homes\nwheat,Wheat,crops\n",
        "code,group,group name\nrice,crops,Farms\nmaize,crops,Farms\nhomes,homes,People\n",
        "code,kind,of,unit\nrice,crops,,OMR\nmaize,crops,,OMR\nho mes,homes,,OMR\nTotal,,,\n",
    ],
)
def test_mapping_files_as_people_write_them(sam, tmp_path, text):
    (tmp_path / "map.csv").write_text(text, encoding="utf-8")
    assert_merged(aggregate(sam, tmp_path / "map.csv"))


def test_a_mapping_without_a_header_may_start_with_a_label_that_keeps_its_name(sam, tmp_path):
    (tmp_path / "map.csv").write_text("homes,homes\nrice,1\nmaize,1\n", encoding="utf-8")
    assert aggregate(sam, tmp_path / "map.csv").sum("column").to_series().to_dict() == {"homes": 11, "1": 17}


def test_two_columns_of_groups_need_a_choice(sam, tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("code,fine,coarse\nrice,crops,all\nmaize,crops,all\nhomes,homes,all\n", encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="'fine', 'coarse'"):
        aggregate(sam, path)
    assert_merged(aggregate(sam, path, to="Fine"))


@pytest.mark.parametrize(
    ("mapping", "options", "message"),
    [
        (
            {"rice": "crops", "maze": "crops", "homes": "homes"},
            {},
            "no group .* for 'maize'.*It lists 'maze'",
        ),
        ({"rice": "crops", "maze": "crops"}, {"partial": True}, "Did you mean 'maize'"),
        ({"a": ["rice", "maize"], "b": ["rice", "homes"]}, {}, "'rice' is in more than one group"),
        ({**GROUPS, "rice": " "}, {}, "'rice' has no group"),
        ({"oil": "fuel"}, {}, "None of the labels"),
        (GROUPS, {"dims": "rows"}, "Did you mean 'row'"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(sam, mapping, options, message):
    with pytest.raises(lm.LabmodError, match=message):
        aggregate(sam, mapping, **options)


def test_numbers_that_could_label_two_dimensions_are_not_guessed():
    array = xr.DataArray(np.ones((3, 2)), coords={"sector": [1, 2, 3], "quintile": [1, 2]})
    mapping = {"01": "a", "02": "a", "03": "b"}
    with pytest.raises(lm.LabmodError, match="'sector', 'quintile'"):
        aggregate(array, mapping)
    assert aggregate(array, mapping, "sector").values.tolist() == [[2, 2], [1, 1]]


def test_rates_are_averaged_and_shared_groupings_survive(farms):
    result = aggregate(farms, GROUPS)
    np.testing.assert_array_equal(result.jobs, [[2, 2], [5, np.nan]])
    assert result.wage.values.tolist() == [15, 7]
    assert result.land.values.tolist() == ["y", "n"] and "code" not in result.coords
    assert result.year == 2012


def test_a_header_array_database_stays_balanced(shared):
    finland = lm.data.read_har(shared / "data" / "har" / "finland_30.har")
    labels = [label for dim in finland["MAKE"].dims for label in finland["MAKE"][dim].values]
    with pytest.warns(lm.LabmodWarning, match="'2ARM'") as caught:
        merged = aggregate(finland, {label: label[:3] for label in labels}, weights={"1ARM": "1BAS"})
    assert "1ARM" not in str(caught[0].message)
    assert check_io(merged).passed
    assert merged["MAKE"].sum() == pytest.approx(387_208)
    np.testing.assert_allclose(merged["1ARM"], 1.25)
    assert merged["COM"].values.tolist() == list(merged["MAKE"].get_index(merged["MAKE"].dims[0]))


def test_a_split_account_balances_and_merges_back(sam):
    result = split(sam, "rice", {"paddy": 0.75, "upland": 0.25})
    assert result.row.values.tolist() == ["paddy", "upland", "maize", "homes"]
    assert result.values[0].tolist() == [0.5625, 0.1875, 1.5, 5.25]
    assert check_sam(result).passed
    xr.testing.assert_identical(aggregate(result, {"rice": ["paddy", "upland"]}, partial=True), sam)


def test_shares_may_vary_along_another_dimension_and_rates_are_copied(farms):
    shares = xr.DataArray([[0.5, 0.5], [1, 0]], coords={"sex": ["m", "f"], "part": ["rice", "upland"]})
    result = split(farms, "rice", shares)
    assert result.jobs.values[:2].tolist() == [[1, 1], [0, 1]]
    assert result.wage.values.tolist() == [10, 10, 30, 7]
    assert result.land.values.tolist() == ["y", "y", "y", "n"]
    assert farms.jobs.values[0].tolist() == [1, 2]


def test_rounded_shares_keep_the_total(sam):
    assert split(sam, "rice", dict.fromkeys("abc", 0.33)).sum() == pytest.approx(28, rel=1e-14)


@pytest.mark.parametrize(
    ("label", "shares", "message"),
    [
        ("Rice", {"a": 1}, "Did you mean 'rice'"),
        ("rice", {"a": 0.5, "b": 0.4}, "add to 0.9"),
        ("rice", {"a": 1.5, "b": -0.5}, "negative"),
        ("rice", {"a": 0.5, "maize": 0.5}, "already has 'maize'"),
    ],
)
def test_a_split_that_does_not_fit_is_refused(sam, label, shares, message):
    with pytest.raises(lm.LabmodError, match=message):
        split(sam, label, shares)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('account,group\nrice,crops\nmaize,""""\nhomes,homes\n', "'maize' has no group"),
        ("account,group\nrice,-\nmaize,-\nhomes,homes\n", "'rice' has no group"),
        ("homes,group\nrice,crops\nmaize,crops\n", "no group in .* for 'homes'"),
        ("old,new,type\nrice,r,good\nmaize,m,good\nhomes,h,agent\n", "in the columns 'new', 'type'"),
    ],
    ids=["a ditto mark", "dashes", "a heading that is a label", "new names beside another grouping"],
)
def test_a_mapping_with_a_mistake_is_refused(sam, tmp_path, text, message):
    (tmp_path / "map.csv").write_text(text, encoding="utf-8")
    with pytest.raises(lm.LabmodError, match=message):
        aggregate(sam, tmp_path / "map.csv")
