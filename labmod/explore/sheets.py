"""A workbook written from top to bottom, in which text is never a formula.

openpyxl makes the book, its styles and its words. Rows of figures are written as XML here and added to its
sheets afterwards, because openpyxl takes half a minute over the million numbers of one large run.
"""

import io
import itertools
import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill
from openpyxl.utils import get_column_letter

from labmod.data.cells.excel_text import NOT_IN_XML, escaped
from labmod.results.tidy_tables import UNDEFINED

MOST_CELL_TEXT = 32_767
_FORMULA_STARTS = ("=", "+", "-", "@")
_END_OF_ROWS = b"</sheetData>"

FigureRow = tuple[Sequence[object], np.ndarray, np.ndarray, str]
"""Labels; values; the changes that stand in for undefined values; a number format."""


class Book:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.sheets: list[Sheet] = []
        for style in _styles():
            self.workbook.add_named_style(style)

    def save(self, path: Path) -> None:
        draft = io.BytesIO()
        self.workbook.save(draft)
        sheets = {sheet.sheet.path.lstrip("/"): sheet for sheet in self.sheets if sheet.figures}
        with (
            zipfile.ZipFile(draft) as parts,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as book,
        ):
            for name in parts.namelist():
                with book.open(name, "w") as part:
                    if name not in sheets:
                        part.write(parts.read(name))
                        continue
                    before, after = parts.read(name).split(_END_OF_ROWS)
                    part.writelines(
                        itertools.chain([before], sheets[name].figure_xml(), [_END_OF_ROWS, after])
                    )


def _styles() -> Iterator[NamedStyle]:
    def style(
        name: str, alignment: Alignment | None = None, fill: PatternFill | None = None, **font: Any
    ) -> Any:
        return NamedStyle(name, Font(name="Calibri", **{"size": 11, **font}), fill, alignment=alignment)

    navy = PatternFill("solid", "12304A")
    yield style("sheet title", bold=True, size=14)
    yield style("remark", italic=True, color="566270")
    yield style("link", underline="single", color="0072B2")
    yield style("column", fill=navy, bold=True, color="FFFFFF")
    yield style("number column", Alignment(horizontal="right"), navy, bold=True, color="FFFFFF")
    yield style("wrapped", Alignment(wrap_text=True, vertical="top"))


def _legal(words: object) -> str:
    return escaped(NOT_IN_XML.sub(" ", str(words)))[:MOST_CELL_TEXT]


class Sheet:
    """A title, remarks and column headings, which stay in view; then rows of words, or of figures."""

    def __init__(
        self,
        book: Book,
        name: str,
        title: str,
        remarks: Sequence[str],
        widths: Sequence[tuple[str, float]],
        numbers: Sequence[object] = (),
        frozen_columns: int = 0,
    ) -> None:
        book.sheets.append(self)
        self.sheet = book.workbook.create_sheet(name)
        self.figures: list[FigureRow] = []
        self._header_row = len(remarks) + 3
        self._letters = [get_column_letter(1 + column) for column in range(len(widths) + len(numbers))]
        self._style_ids: dict[str, int] = {}
        self.sheet.freeze_panes = f"{get_column_letter(frozen_columns + 1)}{self._header_row + 1}"
        for letter, width in itertools.zip_longest(
            self._letters, [width for _, width in widths], fillvalue=13
        ):
            self.sheet.column_dimensions[letter].width = width
        self.sheet.append([self.text(title, "sheet title")])
        for remark in remarks:
            self.sheet.append([self.text(remark, "remark")])
        self.sheet.append([])
        over_numbers = [self.text(heading, "number column") for heading in numbers]
        for cell, heading in zip(over_numbers, numbers, strict=True):
            if isinstance(heading, int):
                cell.value = heading
        self.sheet.append([*(self.text(heading, "column") for heading, _ in widths), *over_numbers])

    def text(self, words: object, style: str | None = None) -> Any:
        cell = WriteOnlyCell(self.sheet, _legal(words))
        if style:
            cell.style = style
        if cell.data_type != "s" or cell.value.startswith(_FORMULA_STARTS):
            cell.data_type, cell.quotePrefix = "s", True
        return cell

    def add_words(self, cells: Iterable[Any]) -> None:
        self.sheet.append(list(cells))

    def add_figures(self, rows: Iterable[FigureRow]) -> None:
        self.figures += rows
        for form in {row[3] for row in self.figures} - set(self._style_ids):
            cell = WriteOnlyCell(self.sheet)
            cell.number_format = form
            self._style_ids[form] = cell.style_id
        self._quoted_id = self.text("=").style_id
        last = self._header_row + len(self.figures)
        self.sheet.auto_filter.ref = f"A{self._header_row}:{self._letters[-1]}{last}"

    def figure_xml(self) -> Iterator[bytes]:
        for row, (labels, values, changes, form) in enumerate(self.figures, start=self._header_row + 1):
            style = self._style_ids[form]
            cells = [
                self._text_xml(f"{letter}{row}", label)
                for letter, label in zip(self._letters, labels, strict=False)
            ]
            for letter, value, change in zip(
                self._letters[len(labels) :], values.tolist(), changes.tolist(), strict=False
            ):
                if math.isfinite(value):
                    cells.append(f'<c r="{letter}{row}" s="{style}"><v>{value!r}</v></c>')
                elif math.isinf(value) or not math.isnan(change):
                    words = value if math.isinf(value) else f"{UNDEFINED} ({change:+.6g})"
                    cells.append(self._text_xml(f"{letter}{row}", words))
            yield f'<row r="{row}">{"".join(cells)}</row>'.encode()

    def _text_xml(self, address: str, words: object) -> str:
        text = _legal(words)
        style = self._quoted_id if text.startswith(_FORMULA_STARTS) else 0
        inline = f'<is><t xml:space="preserve">{escape(text)}</t></is>'
        return f'<c r="{address}" s="{style}" t="inlineStr">{inline}</c>'
