"""A result as a formatted workbook: contents, how it was made, the headlines, then a sheet a variable."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from labmod.data.cells.excel_books import new_workbook
from labmod.data.cells.excel_text import MOST_COLUMNS, fit_for_a_sheet_name
from labmod.errors import LabmodError
from labmod.explore import provenance
from labmod.explore.sheets import Book, Sheet
from labmod.explore.sources import numeric_variables, too_large
from labmod.results import run_warnings, selection
from labmod.results.deviations import in_words
from labmod.results.headlines import CONTENTS, contents, data_notice, headlines
from labmod.results.slices import Slice, Slicer

MOST_NUMBERS = 10_000_000
MOST_ROWS = 1_048_000
MOST_SHEET_NAME = 31
FIXED_SHEETS = ("Contents", "How it was made", "Headlines")
HEADLINE_COLUMNS = [("Result", 36), ("Scenario", 20), ("Measure", 29), ("Units", 20)]


def write_workbook(slicer: Slicer, path: Path, measure: str) -> None:
    result = slicer.result
    variables = numeric_variables(result)
    if request := too_large(result, "a workbook", MOST_NUMBERS):
        raise LabmodError(request)
    for name, variable in variables.items():
        if variable.size // variable.sizes.get("year", 1) > MOST_ROWS:
            raise LabmodError(f"{name!r} has more rows than a sheet takes. Choose scenarios, or export .csv.")
        if variable.sizes.get("year", 1) + max(variable.ndim, len(HEADLINE_COLUMNS)) > MOST_COLUMNS:
            raise LabmodError(f"{name!r} has more years than a sheet has columns. Export .csv or .nc.")
    if measure != "level":
        slicer.runs.compared(np.arange(len(slicer.runs.names)))
    notes = [note for note in (data_notice(result), slicer.runs.unsolved()) if note]
    notes += run_warnings.sentences(run_warnings.warnings_of(slicer.result))
    titles = _sheet_titles(variables)
    with new_workbook() as workbook:
        book = Book(workbook)
        _contents(book, slicer, titles, notes)
        _how_made(book, slicer)
        _headlines(book, slicer, notes)
        for name in variables:
            _variable(book, titles[name], slicer.take(name, measure=measure), slicer.runs.against, notes)
        book.save(path)


def _sheet_titles(names: Iterable[str]) -> dict[str, str]:
    """Excel allows 31 characters, ignores capitals and keeps "History" for itself."""
    taken = {title.casefold() for title in (*FIXED_SHEETS, "History")}
    titles = {}
    for name in names:
        plain = fit_for_a_sheet_name(name)
        title, number = plain[:MOST_SHEET_NAME], 1
        while title.casefold() in taken:
            number += 1
            title = f"{plain[: MOST_SHEET_NAME - 1 - len(str(number))]}~{number}"
        taken.add(title.casefold())
        titles[name] = title
    return titles


def _contents(book: Book, slicer: Slicer, titles: dict[str, str], notes: list[str]) -> None:
    attrs = slicer.result.attrs
    remarks = [str(remark) for remark in (attrs.get("description"), *notes) if remark]
    widths = list(zip(map(str.capitalize, CONTENTS), [34, 36, 22, 38, 80], strict=True))
    sheet = Sheet(book, FIXED_SHEETS[0], f"Results of {attrs.get('model') or 'a model'}", remarks, widths)
    for name, *rest in contents(slicer.result):
        if name in titles:
            link = sheet.text(name, "link")
            link.hyperlink = Hyperlink(ref="", location=f"{quote_sheetname(titles[name])}!A1")
            sheet.add_words([link, *map(sheet.text, rest)])


def _how_made(book: Book, slicer: Slicer) -> None:
    sheet = Sheet(book, FIXED_SHEETS[1], FIXED_SHEETS[1], [], [("Run", 26), ("Item", 18), ("Detail", 100)])
    texts = provenance.scenario_files(slicer.result)
    for run, facts in [
        ("All", provenance.result_facts(slicer.result)),
        *provenance.run_facts(slicer.result, texts),
    ]:
        for fact in [*facts, *([("Scenario file", texts[run])] if texts.get(run) else [])]:
            sheet.add_words(sheet.text(words, "wrapped") for words in (run, *fact))


def _measure_words(measure: str, against: str) -> str:
    words = in_words(measure, "", against) or "level"
    return words[0].upper() + words[1:]


def _headlines(book: Book, slicer: Slicer, notes: list[str]) -> None:
    result, runs = slicer.result, slicer.runs
    compared = len(runs.scenarios) > 0 and (runs.baseline >= 0).all()
    years = selection.labels_of(result, "year") if "year" in result.dims else ["Value"]
    sheet = Sheet(book, FIXED_SHEETS[2], FIXED_SHEETS[2], notes, HEADLINE_COLUMNS, years, frozen_columns=1)
    rows = []
    for measure in ("percent", "change", "level") if compared else ("level",):
        for headline in headlines(result):
            where = {key: labels for key, labels in headline.where.items() if key != "year"}
            taken = slicer.take(headline.variable, by=headline.by, where=where, measure=measure)
            for (run, *own), values, changes in _rows(taken):
                label = f"{headline.label}: {', '.join(map(str, own))}" if own else headline.label
                labels = [label, run, _measure_words(measure, runs.against), taken.units]
                rows.append((labels, values, changes, _number_format(values, measure)))
    sheet.add_figures(rows)


def _variable(book: Book, title: str, taken: Slice, against: str, notes: list[str]) -> None:
    remarks = [f"{taken.name}. {_measure_words(taken.measure, against)}. Units: {taken.units}.", *notes]
    widths = [
        (key, min(50, 4 + max(len(str(label)) for label in [key, *labels])))
        for key, labels in taken.labels.items()
        if key != "year"
    ]
    years = taken.labels.get("year", ["value"])
    sheet = Sheet(book, title, taken.description, remarks, widths, years, frozen_columns=len(widths))
    form = _number_format(taken.values, taken.measure)
    sheet.add_figures((*row, form) for row in _rows(taken))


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
