"""One small SAM, laid out and spelt in the ways that people do."""

import csv
import json
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest

import labmod as lm

NAMES = ["Café", "NA", "labour", "homes", "state", "saving"]
FLOWS = [
    [120, 1500, 0, 2400, 300, 680],
    [880, 40, 0, 1100, 2000, -20],
    [4100, 2200, 0, 0, 0, 0],
    [0, 0, 6300, 0, 150, 0],
    [-100, 260, 0, 1950, 0, 0],
    [0, 0, 0, 1000, -340, 0],
]
TOTALS = [5000, 4000, 6300, 6450, 2110, 660]


def table(rows=NAMES, columns=NAMES, number=lambda value: value, totals=None):
    body = [[name, *map(number, flows)] for name, flows in zip(rows, FLOWS, strict=True)]
    grid = [["", *columns], *body]
    if totals:
        grid = [[*row, total] for row, total in zip(grid, [totals[1], *map(number, TOTALS)], strict=True)]
        grid.append([totals[0], *map(number, TOTALS), ""])
    return grid


def with_columns(grid, at, *columns):
    return [[*row[:at], *extra, *row[at:]] for row, *extra in zip(grid, *columns, strict=True)]


def changed(grid, row, column, value):
    grid[row][column] = value
    return grid


def as_csv(path, grid, separator=",", encoding="utf-8"):
    with (path / "sam.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(grid)
    return path / "sam.csv"


def as_xlsx(path, grid, **others):
    book = openpyxl.Workbook()
    book.active.title = "SAM"
    for sheet, rows in [(book.active, grid), *((book.create_sheet(name), g) for name, g in others.items())]:
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path / "sam.xlsx")
    return path / "sam.xlsx"


def assert_reads(path, names=NAMES, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", lm.LabmodWarning)
        sam = lm.data.read_sam(path, **options)
    assert sam.dims == ("row", "column")
    assert list(sam["row"].values) == list(sam["column"].values) == names
    np.testing.assert_array_equal(sam.values, FLOWS)
    return sam


def subtotals(name="Total goods", totals=("Total", "Total")):
    grid = table(totals=totals)
    grid.insert(3, [name, *(a + b for a, b in zip(grid[1][1:], grid[2][1:], strict=True))])
    return with_columns(grid, 3, [name, *(row[1] + row[2] for row in grid[1:])])


def totals_first(*names):
    *grid, total = table(totals=names)
    return [[row[0], row[-1], *row[1:-1]] for row in [grid[0], total, *grid[1:]]]


def flows(*headings):
    """A list that gives the payer first."""
    return [headings, *([c, r, FLOWS[i][j]] for i, r in enumerate(NAMES) for j, c in enumerate(NAMES))]


def merged_headings():
    """Two groups are merged over their members, and two lone accounts over both levels."""
    upper, lower = (
        ["Goods", "", "labour", "Institutions", "", "saving"],
        ["Café", "NA", "", "homes", "state", ""],
    )
    return [["", "", *upper], *with_columns(table(lower, lower), 0, ["", *upper])]


def coefficients():
    return [
        ["", *NAMES],
        *([name, *(np.array(row) / TOTALS).tolist()] for name, row in zip(NAMES, FLOWS, strict=True)),
    ]


INDEX = [1, 2, 3, 4, 5, 6]
LAYOUTS = {
    "plain": table(),
    "blank for zero": table(number=lambda value: value or ""),
    "titles and notes": [["SAM, 2020"], [], ["Unit:", "million"], *table(), [], ["Source: office", 2020]],
    "offset": [[], [], *(["", "", *row] for row in table())],
    "totals": table(totals=("TOTAL", "Total")),
    "totals in Arabic": table(totals=("المجموع", "المجموع")),
    "totals in an unknown language": table(totals=("Összesen", "Összesen")),
    "totals by other names": table(totals=("Outlays", "Receipts")),
    "totals with longer names": table(totals=("Total expenditure", "Total income")),
    "totals with no name": table(totals=("", "")),
    "totals first": totals_first("Total", "Total"),
    "totals first, by other names": totals_first("Gastos", "Ingresos"),
    "subtotals": subtotals(),
    "subtotals by another name": subtotals("Goods"),
    "subtotals by another name, and no totals": subtotals("Goods", None),
    "subtotals and totals by other names": subtotals("Goods", ("All", "All")),
    "a row that adds up the next two": [table()[0], ["Goods", *np.sum(FLOWS[:2], 0).tolist()], *table()[1:]],
    "merged headings": merged_headings(),
    "capitals without accents, in another order": [
        [row[k] for k in (0, 3, 1, 6, 2, 5, 4)] for row in table(columns=["CAFE", *NAMES[1:]])
    ],
    "columns numbered in brackets": table(columns=[f"({k})" for k in INDEX]),
    "decimal codes under the names": [table()[0], ["", 1.1, 1.2, 2.1, 3.1, 3.2, 4.1], *table()[1:]],
    "checks after the totals": with_columns(
        table(totals=("Total", "Total")), 8, ["Columns", *TOTALS, ""], ["Diff", *[0] * 7]
    ),
    "a check and no totals": with_columns(table(), 7, ["Check", *[1e-9] * 6]),
    "a check in Arabic": with_columns(table(), 7, ["الفرق", *[0.5] * 6]),
    "a memo item": [*table(), [], ["Employment", 35, 28]],
    "memo items both ways": [
        *with_columns(table(), 7, [""] * 7, ["Price", *[1.5] * 6]),
        [],
        ["Jobs", 35, 28],
    ],
    "case and spaces": table(columns=["CAFÉ ", " na", "Labour\u00a0", "HOMES", "st ate", "Saving"]),
    "first and last named differently": table(columns=["coffee", *NAMES[1:5], "investment"]),
    "every column named differently": table(columns=list("ABCDEF"), totals=("Total", "Total")),
    "columns only numbered": table(columns=INDEX),
    "columns in another order": [[row[k] for k in (0, 3, 1, 6, 2, 5, 4)] for row in table()],
    "labels on the right": [row[::-1] for row in table(totals=("Total", "Total"))],
    "labels on both sides": [*([*row, row[0]] for row in table()), ["", *NAMES]],
    "running numbers outside": [["", "", *INDEX], *with_columns(table(), 0, ["", *INDEX])],
    "running numbers inside": [["", "", *NAMES], *with_columns(table(columns=INDEX), 1, ["", *INDEX])],
    "descriptions": with_columns(table(), 1, ["Name", *(f"All about {name}" for name in NAMES)]),
    "gaps and headings": with_columns(
        [*table()[:3], [""] * 7, ["Factors", *[""] * 6], *table()[3:]], 3, [""] * 9
    ),
    "header repeated": [*table()[:4], table()[0], *table()[4:]],
    "units under the header": [table()[0], ["", *["million"] * 6], *table()[1:]],
    "shares below": [*table(), [], *coefficients()],
    "shares above": [*coefficients(), [], *table()],
    "shares beside": [[*left, "", *right] for left, right in zip(table(), coefficients(), strict=True)],
    "a list of flows": [
        ["row", "column", "value"],
        *([r, c, FLOWS[i][j]] for i, r in enumerate(NAMES) for j, c in enumerate(NAMES) if FLOWS[i][j]),
    ],
    "a list with names and codes": [
        [
            "Year",
            "Spending agent",
            "Spending agent (code)",
            "Receiving agent",
            "Receiving agent (code)",
            "Value",
        ],
        *(
            [2020, f"The {c}", c, f"The {r}", r, FLOWS[i][j]]
            for i, r in enumerate(NAMES)
            for j, c in enumerate(NAMES)
        ),
    ],
    "a list from payers": flows("from", "to", "value"),
    "a list in French": flows("Colonne", "Ligne", "Valeur"),
    "a list from sources": flows("source", "target", "value"),
    "a list that names only its payers": flows("payer", "account", "million"),
}


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout, save):
    assert_reads(save(tmp_path, LAYOUTS[layout]))


def european(text):
    return text.translate(str.maketrans(",.", ".,"))


NUMBERS = {
    "thousands commas": lambda value: f"{value:,}",
    "thousands points": lambda value: european(f"{value:,}"),
    "both marks": lambda value: f"{value:,.2f}",
    "both marks, swapped": lambda value: european(f"{value:,.3f}"),
    "decimal comma": lambda value: european(f"{value:.1f}"),
    "narrow spaces": lambda value: f"{value:,.1f}".replace(",", "\u202f").replace(".", ","),
    "apostrophes": lambda value: f"{value:,}".replace(",", "'"),
    "accountants": lambda value: f" ({-value:,}) " if value < 0 else f" {value:,} " if value else " -   ",
    "typographic": lambda value: str(value).replace("-", "−") if value else "–",
    "Arabic digits": lambda value: f"{value:,}".translate(str.maketrans("0123456789,", "٠١٢٣٤٥٦٧٨٩٬")),
    "exponents": lambda value: f"{value:.4E}",
}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("style", NUMBERS)
def test_numbers(tmp_path, style, separator):
    assert_reads(as_csv(tmp_path, table(number=NUMBERS[style], totals=("Total", "Total")), separator))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode(tmp_path, encoding):
    assert_reads(as_csv(tmp_path, table(), encoding=encoding))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", NAMES),
        ("cp1256", ["الزراعة", "الصناعة", "العمل", "الأسر المعيشية", "الحكومة", "الادخار"]),
        (
            "cp1251",
            ["сельское хозяйство", "промышленность", "труд", "домохозяйства", "государство", "сбережения"],
        ),
    ],
)
def test_a_code_page_is_named(tmp_path, encoding, names):
    with pytest.warns(lm.LabmodWarning, match=encoding):
        sam = lm.data.read_sam(as_csv(tmp_path, table(names, names), encoding=encoding))
    assert list(sam["row"].values) == names


def test_text_aligned_with_spaces_and_no_corner(tmp_path):
    text = "\n".join("".join(f"{cell:>9}" for cell in row) for row in table())
    (tmp_path / "sam.txt").write_text(text, encoding="utf-8")
    assert_reads(tmp_path / "sam.txt")


@pytest.mark.parametrize(
    "codes", [INDEX, [101, 205, 310, 311, 400, 999], ["01", "02", "03", "10", "11", "12"]]
)
@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_numeric_labels(tmp_path, save, codes):
    assert_reads(save(tmp_path, table(codes, codes, totals=("Total", "Total"))), list(map(str, codes)))


def test_two_levels_are_joined_where_labels_repeat(tmp_path):
    labels, groups = ["food", "fuel", "food", "fuel", "homes", "state"], ["act", "", "com", "", "inst", ""]
    grid = [["", "", *groups], *with_columns(table(labels, labels), 0, ["", *groups])]
    assert_reads(
        as_xlsx(tmp_path, grid), ["act.food", "act.fuel", "com.food", "com.fuel", "inst.homes", "inst.state"]
    )


def test_repeats_with_no_group_are_numbered(tmp_path):
    labels = ["food", "fuel", "food", "fuel", "homes", "state"]
    with pytest.warns(lm.LabmodWarning, match="labels repeat"):
        sam = lm.data.read_sam(as_csv(tmp_path, table(labels, labels)))
    assert list(sam["row"].values) == ["food", "fuel", "food.2", "fuel.2", "homes", "state"]
    np.testing.assert_array_equal(sam.values, FLOWS)


def test_accounts_named_like_totals_and_checks_are_kept(tmp_path):
    names = ["Total oil", "INF", "nan", "sum", "Errors and omissions", "Balance of payments"]
    assert_reads(as_csv(tmp_path, table(names, names)), names)


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("corner", ["", "SAM"])
def test_the_smallest_sams(tmp_path, size, corner):
    flows = 86 * np.roll(np.eye(size, dtype=int), 1, axis=0)
    grid = [[corner, *NAMES[:size]], *([name, *row] for name, row in zip(NAMES, flows, strict=False))]
    np.testing.assert_array_equal(lm.data.read_sam(as_csv(tmp_path, grid)), flows)


def test_long_names_are_kept(tmp_path):
    sam = assert_reads(as_csv(tmp_path, LAYOUTS["descriptions"]))
    assert json.loads(sam.attrs["descriptions"])["NA"] == "All about NA"
    assert sam.attrs["cells"] == "C2:H7"


@pytest.mark.parametrize("cells", ["B2:G7", "A1:G7", "a1:h8", "$B$2:$H$8", "SAM!B2:G7", "A1:Z99"])
def test_cells_with_or_without_labels_and_totals(tmp_path, cells):
    assert_reads(as_xlsx(tmp_path, table(totals=("Total", "Total")), Other=table()), sheet="sam", cells=cells)


def test_cells_pair_unlike_names_in_an_unbalanced_table(tmp_path):
    path = as_csv(tmp_path, changed(table(columns=[*NAMES[:5], "investment"]), 6, 4, 5000))
    with pytest.raises(lm.LabmodError, match=r"'saving' \(A7\).*'investment' \(G1\).*--cells"):
        lm.data.read_sam(path)
    assert lm.data.read_sam(path, cells="B2:G7").sel(row="saving", column="homes") == 5000


def test_two_sams_need_a_choice(tmp_path):
    doubled = table(number=lambda value: 2 * value)
    with pytest.raises(lm.LabmodError, match=r'--sheet "SAM".*--sheet "Later"'):
        lm.data.read_sam(as_xlsx(tmp_path, table(), Later=doubled))
    with pytest.raises(lm.LabmodError, match="Did you mean 'Later'"):
        lm.data.read_sam(tmp_path / "sam.xlsx", sheet="Latter")
    stacked = as_csv(tmp_path, [*doubled, [], *table()])
    with pytest.raises(lm.LabmodError, match=r"--cells B2:G7.*--cells B10:G15"):
        lm.data.read_sam(stacked)
    assert_reads(stacked, cells="B10:G15")


def test_a_fault_in_the_large_sam_does_not_lead_to_the_small_one(tmp_path):
    macro = [["", "a", "b"], ["a", 0, 5], ["b", 5, 0]]
    assert_reads(as_xlsx(tmp_path, table(), Macro=macro))
    with pytest.raises(lm.LabmodError, match="C2 holds '#REF!'"):
        lm.data.read_sam(as_xlsx(tmp_path, changed(table(), 1, 2, "#REF!"), Macro=macro))


FAULTS = {
    "an error": (changed(table(), 2, 4, "#DIV/0!"), "E3 holds '#DIV/0!'"),
    "text": (changed(table(), 6, 6, "n/a"), "G7 holds 'n/a'"),
    "a flag among zeros": (changed(table(), 6, 6, False), "G7 holds 'False'"),
    "a row of text": ([*table()[:6], ["saving", *["n/a"] * 6]], "B7 holds 'n/a'"),
    "a row of errors": ([*table()[:3], ["labour", *["#REF!"] * 6], *table()[4:]], "B4 holds '#REF!'"),
    "mixed marks": (
        changed(changed(table(number="{:.1f}".format), 1, 1, "120,5"), 1, 2, "1500.0"),
        "B2 holds '120,5'",
    ),
    "a lost last row": (table()[:-1], r"columns with no row: 'saving' \(G1\)"),
    "a lost first row": ([table()[0], *table()[2:]], r"columns with no row: 'Café' \(B1\)"),
    "a lost column": ([row[:3] + row[4:] for row in table()], r"rows with no column: 'labour' \(A4\)"),
    "a row twice": ([*table(), table()[2]], r"more than once: 'NA' \(A3\), 'NA' \(A8\)"),
    "no labels": (FLOWS, "No SAM was found"),
}


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_named(tmp_path, fault, save):
    grid, message = FAULTS[fault]
    with pytest.raises(lm.LabmodError, match=message):
        lm.data.read_sam(save(tmp_path, grid))


def test_a_formula_never_calculated_is_not_zero(tmp_path):
    with pytest.raises(lm.LabmodError, match="B2 holds a formula with no saved value"):
        lm.data.read_sam(as_xlsx(tmp_path, changed(table(), 1, 1, "=100+20")))
    assert_reads(
        as_xlsx(
            tmp_path, [*with_columns(table(), 7, ["Total", *["=SUM(B2:G2)"] * 6]), ["Total", *["=1"] * 6]]
        )
    )


def test_totals_that_disagree_give_a_warning(tmp_path):
    with pytest.warns(lm.LabmodWarning, match="H2 says 5,000, but its cells add up to 5,900"):
        sam = lm.data.read_sam(as_csv(tmp_path, changed(table(totals=("Total", "Total")), 1, 1, 1020)))
    assert sam.shape == (6, 6)


def test_a_mark_that_nothing_settles_is_refused(tmp_path):
    path = as_csv(tmp_path, [["", "a", "b"], ["a", "0", "1.250"], ["b", "1.250", "0"]], ";")
    with pytest.raises(lm.LabmodError, match=r"C2 holds '1.250', which may be 1.25 or 1250"):
        lm.data.read_sam(path)
    assert lm.data.read_sam(path, decimal=",").sum() == 2500


def as_xls(path, grid):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("SAM")
    for i, row in enumerate(grid):
        for j, cell in enumerate(row):
            sheet.row(i).set_cell_error(j, cell) if cell == "#DIV/0!" else sheet.write(i, j, cell)
    book.save(str(path / "sam.xls"))
    return path / "sam.xls"


def as_ods(path, grid):
    def cell(value):
        if value == "#DIV/0!":  # as LibreOffice saves an error
            kind = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
            kind += ' calcext:value-type="error"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in grid)
    with zipfile.ZipFile(path / "sam.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="SAM">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path / "sam.ods"


@pytest.mark.parametrize("save", [as_xls, as_ods])
def test_other_workbooks(tmp_path, save):
    assert_reads(save(tmp_path, table()))
    with pytest.raises(lm.LabmodError, match="E3 holds '#DIV/0!'"):
        lm.data.read_sam(save(tmp_path, changed(table(), 2, 4, "#DIV/0!")))


def test_a_file_is_judged_by_its_content(tmp_path):
    assert_reads(as_xlsx(tmp_path, table()).rename(tmp_path / "book.csv"))
    assert_reads(as_csv(tmp_path, table()).rename(tmp_path / "text.xls"))


@pytest.mark.parametrize("save", [as_xls, as_xlsx])
def test_a_truncated_workbook_is_refused(tmp_path, save):
    path = save(tmp_path, table())
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(lm.LabmodError, match="cannot be opened as a workbook"):
        lm.data.read_sam(path)


def test_a_text_file_that_breaks_off_is_refused(tmp_path):
    path = as_csv(tmp_path, table())
    path.write_bytes(path.read_bytes().removesuffix(b"00,-340,0\r\n"))
    with pytest.raises(lm.LabmodError, match="breaks off before F7"):
        lm.data.read_sam(path)


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book = openpyxl.load_workbook(as_xlsx(tmp_path, table()))
    book.active["XFD1000000"].number_format = "0.0"
    book.save(tmp_path / "sam.xlsx")
    assert_reads(tmp_path / "sam.xlsx")
    book.active["XFD1000000"] = 1
    book.save(tmp_path / "sam.xlsx")
    with pytest.raises(lm.LabmodError, match="past the limit of 10,000,000 cells"):
        lm.data.read_sam(tmp_path / "sam.xlsx")


def test_an_oversized_text_file_is_refused(tmp_path):
    (tmp_path / "big.csv").write_text(("0," * 3999 + "0\n") * 4000, encoding="utf-8")
    with pytest.raises(lm.LabmodError, match="past the limit"):
        lm.data.read_sam(tmp_path / "big.csv")


def square(names, values):
    return [["", *names], *([name, *row] for name, row in zip(names, values, strict=True))]


def test_two_accounts_and_a_total_of_unknown_name(tmp_path):
    grid = square(["a", "b", "All"], [[1, 7, 8], [7, 2, 9], [8, 9, 17]])
    assert lm.data.read_sam(as_csv(tmp_path, grid)).values.tolist() == [[1, 7], [7, 2]]
    # With no grand total, the same figures are also a balanced SAM of three accounts.
    with pytest.warns(lm.LabmodWarning, match=r"'All' \(A4\) was taken as an account, but is also the sum"):
        assert len(lm.data.read_sam(as_csv(tmp_path, changed(grid, 3, 3, "")))) == 3


def test_totals_of_unknown_name_are_known_after_a_cell_is_edited(tmp_path):
    with pytest.warns(lm.LabmodWarning, match="B8 says 5,000, but its cells add up to 14,000"):
        sam = lm.data.read_sam(as_csv(tmp_path, changed(table(totals=("All", "All")), 1, 1, 9120)))
    assert list(sam["row"].values) == NAMES


@pytest.mark.parametrize(
    "values",
    [
        [[0, 0, 0, 0, 50], [0, 0, 0, 0, 50], [25, 25, 0, 0, 0], [25, 25, 0, 0, 0], [0, 0, 50, 50, 0]],
        [[0, 0, 0, 0, 100], [20, 0, 0, 0, 0], [30, 0, 0, 0, 0], [50, 0, 0, 0, 0], [0, 20, 30, 50, 0]],
    ],
    ids=["equal factor shares", "capital earns as much as two kinds of labour"],
)
def test_an_account_that_equals_a_sum_by_chance_is_kept(tmp_path, values):
    assert lm.data.read_sam(as_csv(tmp_path, square("abcde", values))).values.tolist() == values


def test_an_empty_account_for_errors_is_kept(tmp_path):
    grid = square(["a", "b", "Errors", "Total"], [[1, 7, 0, 8], [7, 2, 0, 9], [0] * 4, [8, 9, 0, 17]])
    assert list(lm.data.read_sam(as_csv(tmp_path, grid))["row"].values) == ["a", "b", "Errors"]


def test_totals_that_come_first_are_not_taken_for_numeric_labels(tmp_path):
    grid = [[row[0], row[-1], *row[1:-1]] for row in table(INDEX, INDEX, totals=("", ""))]
    assert_reads(as_xlsx(tmp_path, [grid[0], grid[-1], *grid[1:-1]]), list("123456"))


def test_numbered_names_pair_with_numbers_though_the_sam_is_unbalanced(tmp_path):
    names = [f"{k}. {name}" for k, name in zip(INDEX, NAMES, strict=True)]
    sam = lm.data.read_sam(as_csv(tmp_path, changed(table(names, INDEX), 1, 2, 9000)))
    assert sam.sel(row="1. Café", column="2. NA") == 9000


def test_figures_beside_a_sam_do_not_settle_its_decimal_mark(tmp_path):
    grid = [
        *table(number=lambda value: f"{value / 7:.3f}".replace(".", ",") if value else ""),
        [],
        ["Jobs", 35, 28],
    ]
    with pytest.raises(lm.LabmodError, match="no other cell shows the decimal mark"):
        lm.data.read_sam(as_csv(tmp_path, grid, ";"))


def test_a_space_between_thousands_shows_that_a_comma_is_decimal(tmp_path):
    grid = square("ab", [["1,500", "21 275,598"], ["21 275,598", 0]])
    assert lm.data.read_sam(as_csv(tmp_path, grid, ";")).values.tolist() == [[1.5, 21275.598], [21275.598, 0]]


@pytest.mark.parametrize("totals", [None, ("Total", "Total")])
def test_a_comma_in_an_unquoted_number_is_refused(tmp_path, totals):
    path = as_csv(tmp_path, table(totals=totals))
    path.write_text(path.read_text(encoding="utf-8").replace(",680", ",680,5"), encoding="utf-8")
    with pytest.raises(lm.LabmodError, match=r"row 2 \('Café'\) has more cells than the header"):
        lm.data.read_sam(path)


def test_a_word_in_every_empty_cell_is_named(tmp_path):
    grid = square("abc", [["..", 5, ".."], ["..", "..", 5], [5, "..", ".."]])
    with pytest.raises(lm.LabmodError, match=r"B2 holds '\.\.'; D2 holds"):
        lm.data.read_sam(as_csv(tmp_path, grid))


def test_a_listed_flow_with_no_payer_is_refused(tmp_path):
    with pytest.raises(lm.LabmodError, match="the flow in row 3 lacks a payer"):
        lm.data.read_sam(as_csv(tmp_path, changed(flows("from", "to", "value"), 2, 0, "")))


def test_a_memo_item_under_an_unbalanced_sam_is_refused_with_the_cells_to_give(tmp_path):
    path = as_csv(tmp_path, [*changed(table(), 1, 2, 9000), ["Jobs", 35, 28]])
    with pytest.raises(lm.LabmodError, match="if these are no accounts, give --cells B2:G7"):
        lm.data.read_sam(path)
    assert list(lm.data.read_sam(path, cells="B2:G7")["row"].values) == NAMES
