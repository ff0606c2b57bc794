"""What the formats of a workbook's cells add to their numbers. A cell holds 0.05 where its reader sees 5%."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from labmod.data.cells.sheets import Sheet
from labmod.data.cells.workbooks import damage_named, ods_attribute, ods_cells

Cell = tuple[int, int]


def number_formats(sheet: Sheet) -> dict[Cell, str]:
    """The format's code for each number that has one. Of an ODS file, only per-cent formats are known."""
    if sheet.name is None:
        return {}
    height, width = sheet.cells.shape
    with damage_named(sheet.path):
        if not zipfile.is_zipfile(sheet.path):
            cells = _in_xls(sheet.path, sheet.name)
        elif zipfile.Path(sheet.path, "content.xml").exists():
            cells = _in_ods(sheet.path, sheet.name, height, width)
        else:
            cells = _in_xlsx(sheet.path, sheet.name, height, width)
        return {
            (i, j): code
            for (i, j), code in cells
            if i < height and j < width and sheet.numeric[i, j] and not isinstance(sheet.cells[i, j], str)
        }


def is_percent(code: str) -> bool:
    """A per-cent sign in quotation marks, or escaped, is only printed after the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)


def printed_words(code: str) -> str:
    """The words that a format prints beside a number, unless it also divides the number by thousands."""
    code = re.sub(r"\[[^\]]*\]|[_*].", "", code.partition(";")[0])
    if re.search(r"[0#],+(?![,0#])", re.sub(r'"[^"]*"', " ", code)):
        return ""
    return "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', code)).strip()


def _in_xlsx(path: Path, name: str, height: int, width: int) -> Iterator[tuple[Cell, str]]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of features that openpyxl would not save
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        rows = list(book[name].iter_rows(min_row=1, max_row=height, min_col=1, max_col=width))
    for i, row in enumerate(rows):
        yield from (((i, j), cell.number_format) for j, cell in enumerate(row) if cell.number_format)


def _in_xls(path: Path, name: str) -> Iterator[tuple[Cell, str]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )
    formats = [book.format_map.get(style.format_key) for style in book.xf_list]
    codes = [each and each.format_str for each in formats]
    for i, row in enumerate(book.sheet_by_name(name).get_rows()):
        yield from (((i, j), code) for j, cell in enumerate(row) if (code := codes[cell.xf_index]))


def _in_ods(path: Path, name: str, height: int, width: int) -> Iterator[tuple[Cell, str]]:
    for table, rows, columns, cell in ods_cells(zipfile.Path(path, "content.xml").read_bytes()):
        if table == name and ods_attribute(cell, "value-type") == "percentage":
            yield from (((i, j), "0%") for i in rows[:height] for j in columns[:width])
