import csv

import numpy as np
import openpyxl
import pytest
import xarray as xr

import labmod as lm

pytestmark = pytest.mark.filterwarnings("ignore:.*GEMPACK's programs may refuse")


@pytest.fixture
def database():
    flows = np.random.default_rng(0).random((3, 2, 4))
    about = {"units": "million OMR", "long_name": "Flows " + "x" * 80, "aggregate": "sum"}
    return xr.Dataset(
        {
            "flow": (("good", "source", "user"), flows, about),
            "frisch": ((), -1.5, {"range": [-3, -1], "fitted": True}),
            "people": ("year", [10, 20]),
            "traded": ("good", [True, False, True]),
            "wage": (("good", "year"), [[1, np.nan], [0, 2], [np.nan, np.nan]]),
            "remark": ("source", ["=1+1", "NA"]),
            "unlabelled": (("p", "q"), np.eye(2)),
        },
        coords={
            "good": ["NA", "01", "-قمح"],
            "source": ["dom", "imp"],
            "user": ["Total", "b", "B", "1.5"],
            "year": [2012, 2013],
            "good_group": ("good", ["a", "a", "b"], {"long_name": "Group"}),
            "base_year": 2012,
        },
        attrs={"data_status": "reconstructed", "history": "a b " * 10_000},
    )


@pytest.mark.filterwarnings("error", "ignore:.*GEMPACK's programs may refuse")
@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".har", ".nc", ".zarr"])
def test_everything_survives(tmp_path, database, suffix):
    lm.data.write_dataset(database, tmp_path / f"data{suffix}")
    back = lm.data.read_dataset(tmp_path / f"data{suffix}")
    if suffix == ".har":
        database["flow"].values = database["flow"].values.astype("float32").astype(float)
    xr.testing.assert_identical(back, database)
    assert {name: back[name].dtype.kind for name in back.variables} == {
        name: database[name].dtype.kind for name in database.variables
    }


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".nc"])
def test_header_arrays_return_from_another_format(shared, tmp_path, suffix):
    original = shared / "data" / "har" / "harpy_test.har"
    lm.data.write_dataset(lm.data.read_dataset(original), tmp_path / f"data{suffix}")
    lm.data.write_dataset(lm.data.read_dataset(tmp_path / f"data{suffix}"), tmp_path / "back.har")
    before, after = lm.data.read_har(original), lm.data.read_har(tmp_path / "back.har")
    assert list(after) == list(before)
    for name, array in before.items():
        xr.testing.assert_identical(after[name], array)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".har", ".nc", ".zarr"])
def test_labels_and_text_of_no_fixed_width(tmp_path, suffix):
    words = np.array(["x", "yy"], dtype=np.dtypes.StringDType(na_object=np.nan))
    data = xr.Dataset({"flow": ("s", [1.0, 2]), "word": ("s", words)}, coords={"s": words})
    lm.data.write_dataset(data, tmp_path / f"data{suffix}")
    back = lm.data.read_dataset(tmp_path / f"data{suffix}")
    assert back["s"].values.tolist() == back["word"].values.tolist() == ["x", "yy"]


def test_headers_that_clash_are_told_apart_and_restored(tmp_path):
    arrays = {
        "COM": xr.DataArray(["a", "b"]),
        "OLD": xr.DataArray([1.0, 2], coords={"COM": ["a", "b"]}),
        "NEW": xr.DataArray([3.0], coords={"COM": ["c"]}),
    }
    lm.data.write_har(tmp_path / "a.har", arrays)
    dataset = lm.data.read_dataset(tmp_path / "a.har")
    assert (list(dataset), dataset["NEW"].dims) == (["COM_header", "OLD", "NEW"], ("COM_version2",))
    lm.data.write_dataset(dataset, tmp_path / "b.har")
    assert (tmp_path / "b.har").read_bytes() == (tmp_path / "a.har").read_bytes()


def test_the_csv_that_gempack_exports(shared):
    data = lm.data.read_dataset(shared / "data" / "reference" / "minimal_data.csv")
    assert list(data) == ["USE", "1FAC", "0TAR", "1PTX", "ARM", "P028", "P018"]
    assert data["USE"].sel(COM="Manufacture", SRC="dom", USER="AgricMining") == 4587
    assert data["1FAC"].attrs["long_name"] == "Wages and profits"


@pytest.fixture
def edit(tmp_path, database):
    """Write the workbook, let a function change it, and read it back."""

    def run(change):
        lm.data.write_dataset(database, tmp_path / "data.xlsx")
        book = openpyxl.load_workbook(tmp_path / "data.xlsx")
        change(book)
        book.save(tmp_path / "data.xlsx")
        return lm.data.read_dataset(tmp_path / "data.xlsx")

    return run


def test_a_user_edits_sorts_and_annotates_the_workbook(edit, database):
    def change(book):
        book["flow"]["C4"], book["flow"]["D4"], book["people"]["B4"] = 99, None, 10.5
        book["flow"].append(["Total", None, "=SUM(C4:C9)"])
        book["flow"].append(["Checked against the yearbook"])
        book["flow"]["I5"] = 123
        book["wage"].move_range("A4:C4", rows=4)
        book["wage"].insert_rows(1, 2)
        book["good"]["B4"] = "c"
        book["traded"]["B5"] = "yes"
        book["Contents"].insert_cols(3)
        book["Contents"]["C3"], book["Contents"]["C4"] = "remarks", "from the yearbook"
        book.create_sheet("My notes").append(["anything"])

    edited = edit(change)
    database["flow"][0, 0, :2] = [99, 0]
    xr.testing.assert_allclose(
        edited[["flow", "wage"]].drop_vars("good_group"), database[["flow", "wage"]].drop_vars("good_group")
    )
    assert edited["people"].values.tolist() == [10.5, 20]
    assert edited["good_group"].values.tolist() == ["c", "a", "b"]
    assert edited["traded"].all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book["flow"].cell(4, 2, "dmo"), "B4 holds 'dmo'.*Did you mean 'dom'"),
        (lambda book: book["flow"].cell(5, 3, "#REF!"), "sheet 'flow'.*C5 holds '#REF!'"),
        (lambda book: book["flow"].cell(5, 3, "=C4*2"), "C5 holds a formula with no saved value"),
        (lambda book: book["flow"].delete_rows(5), "no row for 'NA', 'imp'"),
        (lambda book: book["flow"].delete_cols(6), "no column for '1.5'"),
        (lambda book: book["people"].append([2012, 5]), "'2012' appears twice"),
        (lambda book: book["source"].append(["gifts"]), "no row for 'NA', 'gifts'"),
        (lambda book: book.remove(book["wage"]), "no sheet 'wage'"),
    ],
)
def test_a_slip_in_the_workbook_is_named(edit, change, message):
    with pytest.raises(lm.LabmodError, match=message):
        edit(change)


def test_text_stays_text(tmp_path, database):
    lm.data.write_dataset(database, tmp_path / "data.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "data.xlsx")["remark"]["B4"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    lm.data.write_dataset(database, tmp_path / "data.csv")
    with (tmp_path / "data.csv").open(encoding="utf-8-sig", newline="") as file:
        assert "'=1+1" in [row["text"] for row in csv.DictReader(file)]


def test_a_failed_write_leaves_the_old_file(tmp_path, database):
    lm.data.write_dataset(database, tmp_path / "data.har")
    before = (tmp_path / "data.har").read_bytes()
    with pytest.raises(lm.LabmodError, match="'household_demand' is too long"):
        lm.data.write_dataset(database.rename(flow="household_demand"), tmp_path / "data.har", force=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_folder_of_other_files_is_never_replaced(tmp_path, database):
    (tmp_path / "work.zarr").mkdir()
    (tmp_path / "work.zarr" / "thesis.txt").touch()
    with pytest.raises(lm.LabmodError, match="folder of other files"):
        lm.data.write_dataset(database, tmp_path / "work.zarr", force=True)


@pytest.mark.parametrize("suffix", [".har", ".nc", ".zarr", ".xlsx", ".csv"])
def test_a_file_of_something_else_is_refused(tmp_path, suffix):
    (tmp_path / f"data{suffix}").write_bytes(bytes(range(256)) * 4)
    with pytest.raises(lm.LabmodError, match=f"data{suffix}"):
        lm.data.read_dataset(tmp_path / f"data{suffix}")


def test_a_csv_database_may_gain_a_title_and_remarks_and_have_its_columns_moved(tmp_path):
    database = xr.Dataset({"jobs": ("sector", [3.0, 4.5], {"units": "person"})}, {"sector": ["farm", "mill"]})
    path = tmp_path / "database.csv"
    lm.data.write_dataset(database, path)
    header, *body = csv.reader(path.read_text(encoding="utf-8").splitlines())
    rows = [[cell.upper() for cell in ["remarks", *header[::-1]]], *(["seen", *row[::-1]] for row in body)]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["My database"], [], *rows])
    assert lm.data.read_dataset(path).identical(database)


def test_a_workbook_whose_contents_were_emptied_is_refused(tmp_path):
    path = tmp_path / "database.xlsx"
    lm.data.write_dataset(xr.Dataset({"jobs": ("sector", [3.0, 4.5])}, {"sector": ["farm", "mill"]}), path)
    book = openpyxl.load_workbook(path)
    header = next(row[0].row for row in book["Contents"] if str(row[1].value).casefold() == "kind")
    book["Contents"].delete_rows(header + 1, 10)
    book.save(path)
    with pytest.raises(lm.LabmodError, match="lists none of the other sheets"):
        lm.data.read_dataset(path)
