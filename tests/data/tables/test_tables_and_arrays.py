import numpy as np
import openpyxl
import pytest

import labmod as lm


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "account,group\nNA,goods\n01,services\n",
        "\ufeff Account ;GROUP\r\nNA ; goods\r\n\r\n01;services\r\n;\r\n",
        "sep=|\naccount|group\nNA|goods\n01|services",
        "Accounts, by group\n\nExported:,today\naccount,group\nNA,goods\n01,services\n\nSource: office\n",
        '# a comment, with a " in it\ngroup\taccount\ngoods\tNA\ngroup\taccount\nservices\t01\n',
        '```csv\naccount,group,\nNA,goods,\n="01",services,\n```\n',
    ],
)
def test_a_mapping_however_it_is_saved(file, text):
    table = lm.data.read_table(file(text), columns=["account", "group"])
    assert table[["account", "group"]].values.tolist() == [["NA", "goods"], ["01", "services"]]


def test_columns_are_typed(file):
    path = file("Shares of output, by kind of sector\n\ncode;share;count;note\n1.10;0,5;3;\n1.1;;4;x\n")
    table = lm.data.read_table(path, text=["code"])
    assert table["code"].tolist() == ["1.10", "1.1"]
    np.testing.assert_array_equal(table["share"], [0.5, np.nan])
    assert (table["count"].dtype.kind, table["note"].tolist()) == ("i", ["", "x"])


def test_a_first_row_of_words_above_codes_is_kept(file):
    assert lm.data.read_table(file("account,group\nA,x\n10,2\n11,2\n"))["account"].tolist() == [
        "A",
        "10",
        "11",
    ]


def test_a_last_row_with_a_blank_is_no_note(file):
    table = lm.data.read_table(file("account,role\nfood,sector\nfuel,sector\nrest of world,\n"))
    assert table.values.tolist()[-1] == ["rest of world", ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("account,gruop\na,b\n", "no column 'group'. It has 'gruop'"),
        ("account,group,Group\na,b,c\n", "appears twice"),
        ("account,group\na,#N/A\n", "B2 holds #N/A"),
        ("account,group\na,oil, gas\nb,c\n", "row 2 has more cells than the header"),
        ('account,group\n"a,b\nc,d\ne,f\n', "quotation mark is never closed"),
        ('account,group\na,"b\nc,d\ne,f\n', "quotation mark is never closed"),
        ("\n \n", "is empty"),
    ],
)
def test_faults_in_a_list_are_named(file, text, message):
    with pytest.raises(lm.LabmodError, match=message):
        lm.data.read_table(file(text), columns=["account", "group"])


def test_the_sheet_with_the_wanted_columns_is_taken(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {"A": [["x", "y"], [1, 2]], "B": [["account", "group"], [7, "goods"]]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    table = lm.data.read_table(tmp_path / "book.xlsx", columns=["account"], text=True)
    assert table.values.tolist() == [["7", "goods"]]
    with pytest.raises(lm.LabmodError, match="sheets 'A', 'B'"):
        lm.data.read_table(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "good,year,value\nfood,2013,1.5\nfood,2014,-2\nNA,2013,0\nNA,2014,1200\n",
        "Percent;Year;Good\n1,5;2013;food\n(2);2014;FOOD\n-;2013;NA\n1.200,0;2014.0;NA\n",
        "good,year,rate,note\n,,%,\nfood,2013,1.5,ours\n,2014,-2,\nNA,2013,,\n,2014,1200,\n",
        "good,2013,2014\nfood,1.5,-2\nNA,,1200\n",
        "Shocks\n\n,2013,2014,Total\nfood,1.5,-2,-0.5\nNA,0,1200,1200\nTotal,1.5,1198,1199.5\n",
        "year,food,NA\n2013,1.5,0\n2014,-2,1200\n",
        "year \\ good,food,NA\n2013,1.5,0\n2014,-2,1200\n",
        "good,name,2013,2014\nfood,Food and drink,1.5,-2\nNA,North Africa,0,1200\n",
    ],
)
def test_an_array_as_a_list_or_a_matrix(file, text):
    array = lm.data.read_array(file(text), dims=["good", "year"])
    assert array.dims == ("good", "year")
    assert (list(array["good"].values), list(array["year"].values)) == (["food", "NA"], [2013, 2014])
    np.testing.assert_array_equal(array, [[1.5, -2], [0, 1200]])


def test_two_levels_across_the_top(file):
    array = lm.data.read_array(
        file(",dom,,imp,\ngood,a,b,a,b\nx,1,2,3,4\ny,5,6,7,8\n"), dims=["good", "source", "user"]
    )
    assert array.sel(good="y", source="imp", user="a") == 7


def test_what_a_list_leaves_out_is_nan(file):
    array = lm.data.read_array(file("good,user,value\na,x,1\nb,y,2\n"))
    np.testing.assert_array_equal(array, [[1, np.nan], [np.nan, 2]])


def test_a_total_that_is_no_sum_stays(file):
    assert lm.data.read_array(file("item,value\nprices,2\nwages,3\nTotal output,1\n")).size == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("good,tariff\nfood,n/a\nfuel,2\nrice,3\n", "B2 holds 'n/a'"),
        ("good,tariff\nfood,#DIV/0!\n", "B2 holds '#DIV/0!'"),
        ("good,a,b,c\nx,1,n/a,3\ny,4,n/a,6\n", "C2 holds 'n/a'"),
        ("good,value\nfood,5%\n", "per cent sign"),
        ("food,1.5\nfuel,2\n", "Add a header row"),
        ("good,value\nfood,1\nFood,2\n", "appears twice, in rows 2 and 3"),
        ("good,value\nfood,1\n,2\n", "A3 needs a label"),
        ("good,value\nfood,1,5\nfuel,2,5\n", "more cells than the header"),
        ("good;value\nfood;1.234\n", "may be 1.234 or 1234"),
        ("good,2013,,2015\nx,1,2,3\ny,4,5,6\n", "C1 needs a heading"),
    ],
)
def test_faults_in_an_array_are_named(file, text, message):
    with pytest.raises(lm.LabmodError, match=message):
        lm.data.read_array(file(text))


def test_a_published_population_table(shared):
    people = lm.data.read_array(shared / "data" / "other" / "oman_population_wpp2019.csv")
    assert dict(people.sizes) == {"age": 21, "sex": 2, "year": 31}
    assert people.sel(age="5-9", sex="M", year=1955) == 34.54


def test_names_beside_codes_are_no_second_dimension(tmp_path):
    (tmp_path / "a.csv").write_text("sector,Sector name,value\na,Farms,1\nb,Mines,2\n", encoding="utf-8")
    assert lm.data.read_array(tmp_path / "a.csv").to_series().to_dict() == {"a": 1, "b": 2}
