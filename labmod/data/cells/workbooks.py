"""The cells of xlsx, ods and xls workbooks, errors such as #DIV/0! included.

calamine shows an error, and a formula that was never calculated, as an empty cell. That would read as
zero, so those cells are found in the file's XML and put back; old Excel files go to xlrd, which keeps them.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from openpyxl.utils import column_index_from_string

from labmod.data.size_limits import MOST_CELLS, check_bytes, check_cells
from labmod.errors import LabmodError

UNCALCULATED = "#NOT-CALCULATED"

Rows = list[list[Any]]
Faults = dict[tuple[int, int], str]

_ADDRESS = re.compile(rb'\br="([A-Z]+)([0-9]+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)([0-9]+)"[^>]*(?<!/)><(?!/)')
_ERROR_CELL = re.compile(rb' t="e"[^>]*(?<!/)>.*?</(?:\w+:)?c>', re.DOTALL)
_BARE_FORMULA = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)\s*(?:<v ?/>|<v></v>)?\s*</(?:\w+:)?c>")


class Workbook:
    """`names` are all the sheets, `visible` those that are not hidden."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.names: list[str] = []
        self.visible: list[str] = []

    def rows(self, name: str) -> Rows:
        raise NotImplementedError


def open_workbook(path: Path) -> Workbook | None:
    """The workbook in a file, judged by its first bytes and not its name; None for text."""
    with path.open("rb") as file:
        start = file.read(4)
    with damage_named(path):
        if start == b"PK\x03\x04":
            return _Zipped(path)
        if start == b"\xd0\xcf\x11\xe0":
            return _OldExcel(path)
    return None


@contextmanager
def damage_named(path: Path) -> Iterator[None]:
    try:
        yield
    except (LabmodError, PermissionError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The parsers fail in many ways; a Rust panic is no Exception.
        raise LabmodError(
            f"{path} cannot be opened as a workbook ({error}). It may be damaged or have a password: "
            "open it in a spreadsheet and save it again as .xlsx."
        ) from error


class _OldExcel(Workbook):
    def __init__(self, path: Path) -> None:
        import xlrd

        super().__init__(path)
        self.book = xlrd.open_workbook(
            file_contents=path.read_bytes(), logfile=io.StringIO(), ragged_rows=True
        )
        self.names = self.book.sheet_names()
        self.visible = [sheet.name for sheet in self.book.sheets() if not sheet.visibility]

    def rows(self, name: str) -> Rows:
        import xlrd

        def value(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#N/A")
            if cell.ctype == xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, self.book.datemode)
            return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

        with damage_named(self.path):
            return [[value(cell) for cell in row] for row in self.book.sheet_by_name(name).get_rows()]


class _Zipped(Workbook):
    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        super().__init__(path)
        # Held in memory, so that no open handle locks the file on Windows.
        content = path.read_bytes()
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        check_bytes(f"{path}, once unpacked,", sum(member.file_size for member in self.archive.infolist()))
        self.is_ods = "content.xml" in self.archive.namelist()
        if not self.is_ods and "xl/workbook.xml" not in self.archive.namelist():
            raise LabmodError(f"{path} is not an xlsx, xls or ods workbook. Unpack it, or save it as .xlsx.")
        self.ods_faults = _ods_faults(self.archive.read("content.xml")) if self.is_ods else {}
        self.parts = {} if self.is_ods else self._xlsx_parts()
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def _xlsx_parts(self) -> dict[str, str]:
        links = ElementTree.fromstring(self.archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        parts = {}
        for sheet in ElementTree.fromstring(self.archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
            parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
        return parts

    def rows(self, name: str) -> Rows:
        place = f"{self.path}, sheet {name!r}"
        with damage_named(self.path):
            if self.is_ods:
                faults = self.ods_faults.get(name, {})
            else:
                faults = _xlsx_faults(self.archive.read(self.parts[name]), place)
            sheet = self.book.get_sheet_by_name(name)
            check_cells(place, sheet.total_height + 1, sheet.total_width + 1)
            rows: Rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
        for (row, column), text in faults.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        return rows


def _xlsx_faults(xml: bytes, place: str) -> Faults:
    _check_extent(xml, place)
    faults: Faults = {}

    def note(position: int, text: str) -> None:
        start = xml.rfind(b' r="', 0, position)
        tag = xml[xml.rfind(b"<", 0, start) : xml.find(b">", start)]
        address = _ADDRESS.search(tag)
        if address is None:
            raise LabmodError(f"{place} has a cell that holds {text}. Mend it in a spreadsheet.")
        if b't="str"' not in tag:  # A formula may rightly give empty text.
            faults[int(address[2]) - 1, column_index_from_string(address[1].decode()) - 1] = text

    if b"</f>" in xml or b":f>" in xml:
        for match in _BARE_FORMULA.finditer(xml):
            note(match.start(), UNCALCULATED)
    for match in _ERROR_CELL.finditer(xml):
        shown = re.search(rb"v>(#[^<]*)<", match[0])
        note(xml.find(b">", match.start()), shown[1].decode() if shown else "#N/A")
    return faults


def _check_extent(xml: bytes, place: str) -> None:
    """calamine lays out every cell up to the furthest, so one stray cell could ask for gigabytes."""
    declared = re.search(rb'dimension ref="[A-Z0-9]+:([A-Z]+)([0-9]+)"', xml[:4000])
    if declared and column_index_from_string(declared[1].decode()) * int(declared[2]) <= MOST_CELLS:
        return
    letters, last_row = {b"A"}, b"0"
    for match in _FILLED_CELL.finditer(xml):
        letters.add(match[1])
        last_row = match[2]
    check_cells(place, int(last_row), max(column_index_from_string(text.decode()) for text in letters))


def _ods_faults(xml: bytes) -> dict[str, Faults]:
    if b":formula=" not in xml and b'value-type="error"' not in xml:
        return {}
    faults: dict[str, Faults] = {}
    for table, rows, columns, cell in ods_cells(xml):
        if fault := _ods_fault(cell):
            faults.setdefault(table, {})[rows[0], columns[0]] = fault
    return faults


def ods_cells(xml: bytes) -> Iterator[tuple[str, range, range, ElementTree.Element]]:
    """Each cell of an ods file, after its sheet's name and the rows and columns over which it repeats."""
    for table in ElementTree.fromstring(xml).iterfind(".//{*}table"):
        name, rows = ods_attribute(table, "name"), range(0)
        for line in table.iterfind(".//{*}table-row"):
            rows = range(rows.stop, rows.stop + int(ods_attribute(line, "number-rows-repeated") or 1))
            columns = range(0)
            for cell in line:
                width = int(ods_attribute(cell, "number-columns-repeated") or 1)
                columns = range(columns.stop, columns.stop + width)
                yield name, rows, columns, cell


def _ods_fault(cell: ElementTree.Element) -> str:
    has_formula = bool(ods_attribute(cell, "formula"))
    if not has_formula and "error" not in cell.attrib.values():
        return ""
    shown = "".join(cell.itertext()).strip()
    if "error" in cell.attrib.values() or re.fullmatch(r"#[A-Z/0]+[!?]?|Err:[0-9]+", shown):
        return shown or "#N/A"
    return UNCALCULATED if not len(cell) and not ods_attribute(cell, "value-type") else ""


def ods_attribute(element: ElementTree.Element, name: str) -> str:
    return next((value for key, value in element.attrib.items() if key.endswith("}" + name)), "")
