"""A result as a formatted workbook: contents, how it was made, the headlines, then a sheet a variable."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from labmod.errors import LabmodError
from labmod.explore import provenance
from labmod.explore.sources import numeric_variables, too_large
from labmod.store import selection
from labmod.store.headlines import CONTENTS, contents, data_notice, headlines, scenario_texts
from labmod.store.slices import Slice, Slicer
from labmod.store.tidy import UNDEFINED

MOST_NUMBERS = 10_000_000
MOST_ROWS = 1_048_000
MOST_SHEET_NAME = 31
MOST_CELL_TEXT = 32_767
MEASURE_WORDS = {
    "level": "Level",
    "change": "Change from the baseline",
    "percent": "Per cent against the baseline",
}
FIXED_SHEETS = ("Contents", "How it was made", "Headlines")


def write_workbook(slicer: Slicer, path: Path, measure: str) -> None:
    result = slicer.result
    variables = numeric_variables(result)
    if request := too_large(result, "a workbook", MOST_NUMBERS):
        raise LabmodError(request)
    for name, variable in variables.items():
        if variable.size // variable.sizes.get("year", 1) > MOST_ROWS:
            raise LabmodError(f"{name!r} has more rows than a sheet takes. Choose scenarios, or export .csv.")
    if measure != "level":
        slicer.runs.compared(np.arange(len(slicer.runs.names)))
    book = Workbook(write_only=True)
    for style in _styles():
        book.add_named_style(style)
    notes = [note for note in (data_notice(result), slicer.runs.unsolved()) if note]
    titles = _sheet_titles(variables)
    _contents(book, slicer, titles, notes)
    _how_made(book, slicer)
    _headlines(book, slicer, notes)
    for name in variables:
        _variable(book, titles[name], slicer.take(name, measure=measure), notes)
    book.save(path)


def _styles() -> Iterator[NamedStyle]:
    def style(name: str, **looks: Any) -> NamedStyle:
        return NamedStyle(name, **{"font": Font(name="Calibri", size=11), **looks})

    heading = {
        "font": Font(name="Calibri", bold=True, color="FFFFFF"),
        "fill": PatternFill("solid", "12304A"),
    }
    yield style("sheet title", font=Font(name="Calibri", bold=True, size=14))
    yield style("remark", font=Font(name="Calibri", italic=True, color="566270"))
    yield style("link", font=Font(name="Calibri", underline="single", color="0072B2"))
    yield style("column", **heading)
    yield style("number column", alignment=Alignment(horizontal="right"), **heading)
    yield style("wrapped", alignment=Alignment(wrap_text=True, vertical="top"))


class _Sheet:
    """A sheet written from top to bottom, in which text is never a formula."""

    def __init__(self, book: Workbook, name: str, widths: Sequence[float], frozen: str | None = None) -> None:
        self.sheet = book.create_sheet(name)
        self.sheet.freeze_panes = frozen
        self.rows = 0
        for column, width in enumerate(widths, start=1):
            self.sheet.column_dimensions[get_column_letter(column)].width = width

    def text(self, words: object, style: str | None = None) -> Any:
        cell = WriteOnlyCell(self.sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(words))[:MOST_CELL_TEXT])
        if style:
            cell.style = style
        if cell.data_type != "s" or cell.value.startswith(("=", "+", "-", "@")):
            cell.data_type, cell.quotePrefix = "s", True
        return cell

    def append(self, row: Iterable[Any]) -> None:
        self.sheet.append(row)
        self.rows += 1

    def begin(
        self, title: str, remarks: Sequence[str], labels: Sequence[str], numbers: Sequence[Any] = ()
    ) -> None:
        """A title, remarks, a blank row and the column headings."""
        self.append([self.text(title, "sheet title")])
        for remark in remarks:
            self.append([self.text(remark, "remark")])
        self.append([])
        over_numbers = [self.text(name, "number column") for name in numbers]
        for cell, name in zip(over_numbers, numbers, strict=True):
            if isinstance(name, int):
                cell.value = name
        self.append([*(self.text(name, "column") for name in labels), *over_numbers])

    def figures(self, labels: Sequence[object], values: np.ndarray, changes: np.ndarray, form: str) -> None:
        # Each cell is written as soon as it is yielded, so one formatted cell serves the whole row.
        number = WriteOnlyCell(self.sheet)
        number.number_format = form

        def cells() -> Iterator[Any]:
            yield from map(self.text, labels)
            for value, change in zip(values.tolist(), changes.tolist(), strict=True):
                if value == value:
                    number.value = value
                    yield number
                else:
                    yield f"{UNDEFINED} ({change:+.6g})" if change == change else None

        self.append(cells())


def _first_cell(remarks: Sequence[str], labels: int) -> str:
    return f"{get_column_letter(labels + 1)}{len(remarks) + 4}"


def _sheet_titles(names: Iterable[str]) -> dict[str, str]:
    """Excel allows 31 characters, ignores capitals and keeps "History" for itself."""
    taken = {title.casefold() for title in (*FIXED_SHEETS, "History")}
    titles = {}
    for name in names:
        plain = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", name)
        title, number = plain[:MOST_SHEET_NAME], 1
        while title.casefold() in taken:
            number += 1
            title = f"{plain[: MOST_SHEET_NAME - 1 - len(str(number))]}~{number}"
        taken.add(title.casefold())
        titles[name] = title
    return titles


def _contents(book: Workbook, slicer: Slicer, titles: dict[str, str], notes: list[str]) -> None:
    attrs = slicer.result.attrs
    remarks = [str(remark) for remark in (attrs.get("description"), *notes) if remark]
    sheet = _Sheet(book, FIXED_SHEETS[0], [32, 36, 22, 34, 70], _first_cell(remarks, 0))
    sheet.begin(
        f"Results of {attrs.get('model') or 'a model'}", remarks, [name.capitalize() for name in CONTENTS]
    )
    for name, *rest in contents(slicer.result):
        if name in titles:
            link = sheet.text(name, "link")
            link.hyperlink = Hyperlink(ref="", location=f"{quote_sheetname(titles[name])}!A1")
            sheet.append([link, *map(sheet.text, rest)])


def _how_made(book: Workbook, slicer: Slicer) -> None:
    sheet = _Sheet(book, FIXED_SHEETS[1], [26, 18, 100])
    sheet.begin(FIXED_SHEETS[1], [], ["Run", "Item", "Detail"])
    texts = scenario_texts(slicer.result)
    for run, facts in [("All", provenance.result_facts(slicer.result)), *provenance.run_facts(slicer.result)]:
        for fact in [*facts, *([("Scenario file", texts[run])] if texts.get(run) else [])]:
            sheet.append([sheet.text(words, "wrapped") for words in (run, *fact)])


def _headlines(book: Workbook, slicer: Slicer, notes: list[str]) -> None:
    result, runs = slicer.result, slicer.runs
    compared = len(runs.scenarios) > 0 and (runs.baseline >= 0).all()
    years = selection.labels_of(result, "year") if "year" in result.dims else ["Value"]
    sheet = _Sheet(book, FIXED_SHEETS[2], [44, 22, 29, 20, *[13] * len(years)], _first_cell(notes, 1))
    sheet.begin(FIXED_SHEETS[2], notes, ["Result", "Scenario", "Measure", "Units"], years)
    for headline in headlines(result):
        where = {key: labels for key, labels in headline.where.items() if key != "year"}
        for measure in ("percent", "change", "level") if compared else ("level",):
            taken = slicer.take(headline.variable, by=headline.by, where=where, measure=measure)
            for (run, *own), values, changes in _rows(taken):
                label = f"{headline.label}: {', '.join(map(str, own))}" if own else headline.label
                labels = [label, run, MEASURE_WORDS[measure], taken.units]
                sheet.figures(labels, values, changes, _number_format(values, measure))


def _variable(book: Workbook, title: str, taken: Slice, notes: list[str]) -> None:
    keys = [key for key in taken.labels if key != "year"]
    years = taken.labels.get("year", ["value"])
    remarks = [f"{taken.name}. {MEASURE_WORDS[taken.measure]}. Units: {taken.units}.", *notes]
    widths = [min(50, 4 + max(len(str(label)) for label in [key, *taken.labels[key]])) for key in keys]
    sheet = _Sheet(book, title, [*widths, *[13] * len(years)], _first_cell(remarks, len(keys)))
    sheet.begin(taken.description, remarks, keys, years)
    header, form = sheet.rows, _number_format(taken.values, taken.measure)
    for labels, values, changes in _rows(taken):
        sheet.figures(labels, values, changes, form)
    sheet.sheet.auto_filter.ref = f"A{header}:{get_column_letter(len(keys) + len(years))}{sheet.rows}"


def _rows(taken: Slice) -> Iterator[tuple[list[Any], np.ndarray, np.ndarray]]:
    """For each run and element that is present: its labels, then its values and changes over the years."""
    values, changes = (
        np.moveaxis(array, 1, -1) if "year" in taken.labels else array[..., None]
        for array in (taken.values, taken.change)
    )
    labels = [labels for key, labels in taken.labels.items() if key != "year"]
    for place in map(tuple, np.argwhere(~(np.isnan(values) & np.isnan(changes)).all(axis=-1))):
        yield [axis[at] for axis, at in zip(labels, place, strict=True)], values[place], changes[place]


def _number_format(values: np.ndarray, measure: str) -> str:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    typical = np.median(sizes) if len(sizes) else 1
    form = "#,##0" if typical >= 1000 else "#,##0.00" if typical >= 10 else "#,##0.0000"
    if measure == "percent":
        form = "#,##0.00" if typical >= 0.1 else "#,##0.0000"
    return form if measure == "level" else f"+{form};-{form};0"
