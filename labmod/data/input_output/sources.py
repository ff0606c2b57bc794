"""The panels of the files that were named, for the year and the sheets that were asked for."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from labmod.data.cells.labels import label_key
from labmod.data.cells.sheets import Book, Sheet, parse_selection
from labmod.data.input_output.layout import Layout, names
from labmod.data.input_output.lines import Panel, years_in
from labmod.data.input_output.long_lists import listed_panels
from labmod.data.input_output.panels import panels_on
from labmod.data.input_output.vocabulary import plain
from labmod.errors import LabmodError, listing, suggestion

_MOST_PANELS = 60  # each is tried with each of the others


class NotATableError(LabmodError):
    """Nothing in the file looks like an input-output table."""


class DoubtError(LabmodError):
    """The file holds an input-output table, but the user must say how to read it."""


class Sources:
    """Panels, each with its year where it has one. `other_years` are those that the user must choose from."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.years: dict[Panel, list[int]] = {}
        self.other_years: list[int] = []

    @property
    def panels(self) -> list[Panel]:
        return list(self.years)

    def add_books(self, books: Sequence[Book]) -> None:
        wanted = self.layout.sheets
        every = [name for book in books for name in book.names]
        for name in wanted:
            if label_key(name) not in map(label_key, every):
                files = listing(book.path for book in books)
                raise LabmodError(f"There is no sheet {name!r} in {files}. {suggestion(name, every)}")
        for book in books:
            chosen = [name for name in book.names if label_key(name) in map(label_key, wanted)]
            dated = {name: years[0] for name in chosen or book.names if len(years := years_in(name)) == 1}
            if len(set(dated.values())) > 1:
                year = self._year_among(sorted(set(dated.values())), book.path)
                chosen = [name for name in dated if dated[name] == year]
            self.add_sheets(map(book.sheet, chosen) if chosen else book.sheets())

    def add_sheets(self, sheets: Iterable[Sheet]) -> None:
        layout = self.layout
        for sheet in sheets:
            areas = [parse_selection(None, cells) for cells in layout.cells]
            own = [area for name, area in areas if not name or label_key(name) == label_key(sheet.name)]
            panels = None if own else listed_panels(sheet, layout.decimal)
            if panels is None:
                panels = [panel for area in own or [None] for panel in panels_on(sheet, area, layout.decimal)]
            stacked = {panel: _year_of(panel) for panel in panels}
            if len(years := sorted(set(stacked.values()) - {0})) > 1:
                year = self._year_among(years, sheet.path)
                panels = [panel for panel in panels if stacked[panel] == year]
            for panel in panels:
                hints = (sheet.name or "", panel.title, sheet.path.stem)
                found = [stacked[panel]] if stacked[panel] else next(filter(None, map(years_in, hints)), [])
                self.years[panel] = found

    def _year_among(self, years: list[int], path: Path) -> int:
        """The year asked for; or else the last, to see whether there is a table at all."""
        if self.layout.year is None:
            self.other_years = years
            return years[-1]
        if self.layout.year not in years:
            raise DoubtError(f"{path} has no table for {self.layout.year}. Its years are {spans(years)}.")
        return self.layout.year

    def narrow(self, source: str) -> None:
        """Keep the panels that the layout asks for, and refuse a layout that names what is not there."""
        layout = self.layout
        if layout.year and any(self.years.values()):
            kept = {panel: own for panel, own in self.years.items() if not own or layout.year in own}
            if not any(kept.values()):
                years = sorted({year for own in self.years.values() for year in own})
                raise DoubtError(f"{source} has no table for {layout.year}. It speaks of {spans(years)}.")
            self.years = kept
        for words in layout.select:
            if not any(_says(panel, words) for panel in self.years):
                known = dict.fromkeys(each for panel in self.years for each in panel.selectors)
                raise DoubtError(f"No table in {source} is marked {words!r}. {suggestion(words, known)}")
        for section, given in (("rows", layout.rows), ("columns", layout.columns)):
            lines = [line for panel in self.years for line in (*panel.rows, *panel.columns)]
            for name in (name for name in given if lines and not any(names(name, line) for line in lines)):
                labels = dict.fromkeys(label for line in lines for label in line.labels)
                raise DoubtError(
                    f"The layout has {name!r} under [{section}], but {source} has no such line. "
                    f"{suggestion(name, labels)}"
                )

    def use_tables(self, source: str) -> list[Panel]:
        """The panels that may be the use table."""
        panels = [panel for panel in self.years if all(_says(panel, words) for words in self.layout.select)]
        if len(panels) > _MOST_PANELS:
            marks = dict.fromkeys(each for panel in panels for each in panel.selectors)
            raise (DoubtError if marks else NotATableError)(
                f"{source} holds {len(panels):,} tables, past the limit of {_MOST_PANELS}. Choose with "
                f"`sheets` or `select` in a layout file{f', from {listing(marks)}' if marks else ''}."
            )
        return panels

    def companions(self, panel: Panel) -> list[Panel]:
        """The panels that could belong with this one: of its year, and with nearly the same marks."""

        def belongs(other: Panel) -> bool:
            years = self.years[panel], self.years[other]
            is_coeval = not all(years) or bool(set(years[0]) & set(years[1]))
            odd = sum(mark not in panel.selectors for mark in other.selectors)
            return other is not panel and is_coeval and (odd <= 2 or other.place != panel.place)

        return list(filter(belongs, self.years))[:_MOST_PANELS]


def _year_of(panel: Panel) -> int:
    return next((int(mark) for mark in panel.selectors if len(mark) == 4 and years_in(mark)), 0)


def _says(panel: Panel, words: str) -> bool:
    return f" {plain(words)} " in f" {plain(' '.join([panel.title, *panel.selectors]))} "


def spans(years: list[int]) -> str:
    is_unbroken = len(years) > 2 and years == list(range(years[0], years[-1] + 1))
    return f"{years[0]} to {years[-1]}" if is_unbroken else ", ".join(map(str, years))
