"""`read_io`: from published files to the Dataset of a table, with an account of what was taken."""

import json
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from labmod.data.cells.sheets import Book, PathLike
from labmod.data.datasets.binary_formats import read_binary
from labmod.data.datasets.csv_format import read_csv
from labmod.data.datasets.har_format import read_database
from labmod.data.datasets.workbook_reading import read_workbook
from labmod.data.input_output.assembly import Reading
from labmod.data.input_output.choosing import choose, largest_gaps, used_lines
from labmod.data.input_output.items import SURPLUS, Item
from labmod.data.input_output.layout import Layout, LayoutSource, is_layout, read_layout, whole_year
from labmod.data.input_output.lines import codes_and_names, named
from labmod.data.input_output.sources import NotATableError, Sources
from labmod.data.input_output.table import ARRAYS, as_dataset, checked, is_table
from labmod.data.input_output.vocabulary import FINAL_USERS, SUPPLY
from labmod.errors import LabmodError, LabmodWarning

_UNIT = re.compile(
    r"(?i)[^|(),]*(?:mill?i[oó]n|billion|thousand|milh[oõ]es|miles de|juta|\b000\b|\bmio_|\$m\b)[^|(),]*"
)


def read_io(
    path: PathLike | Sequence[PathLike] | xr.Dataset,
    *more: PathLike,
    year: int | None = None,
    sheet: str | Sequence[str] | None = None,
    cells: str | None = None,
    decimal: str | None = None,
    layout: LayoutSource | None = None,
) -> xr.Dataset:
    r"""A symmetric input-output table, or a supply-use pair, as published in one file or several.

    The Dataset runs over `sector`, `commodity` and `final_user`, in the table's own unit. It has `output`,
    `value_added`, `make`, `intermediate` and `final_demand`, and whatever else is published: see
    docs/input-output.md. Its attribute `notes` says what was taken. `year` and `sheet` choose among several
    tables. A `layout`, which is a TOML file or a dict, settles other doubts, and may stand in for the path.

    ``path`` and ``more`` are the files, ``cells`` is a range such as "B5:BX80", and ``decimal`` is "." or
    ",".

    >>> rows = [",Farms,Mills,Households,Exports,Imports", "Farms,10,30,55,10,-5", "Mills,20,40,130,30,-20"]
    >>> with open("table.csv", "w") as file:
    ...     print(*rows, "Value added,70,130,,,", "Output,100,200,,,", sep="\n", file=file)
    >>> lm.data.read_io("table.csv")["value_added"].to_series().to_dict()
    {'Farms': 70.0, 'Mills': 130.0}
    """
    if isinstance(path, list | tuple) and len(path) == 1:
        path = path[0]
    if is_layout(path):
        if layout is not None:
            raise LabmodError(f"{path} is a layout file itself. Put the second one's settings in it.")
        path, layout = [], path  # type: ignore[assignment]
    settings = read_layout(layout)
    if isinstance(path, Mapping):
        return _with_rules(checked(path, "the table"), settings)
    given = [*([path] if isinstance(path, str | os.PathLike) else path), *more]
    named_files = (Path(each).expanduser() for each in [*given, *settings.files])
    paths = list({each.resolve(): each for each in named_files}.values())
    if not paths:
        raise LabmodError('Name the files of the table. In a layout file, write files = ["table.xlsx"].')
    settings.year = settings.year if year is None else whole_year(year)
    settings.decimal = decimal or settings.decimal
    settings.cells = [cells] if cells else settings.cells
    if sheet is not None:
        settings.sheets = [str(name) for name in ([sheet] if isinstance(sheet, str | int) else sheet)]

    source = " with ".join(map(str, paths))
    books = [Book(each) for each in paths if each.suffix.lower() not in (".nc", ".zarr", ".har")]
    if (saved := _saved(paths, books, settings)) is not None:
        return _with_rules(saved, settings)
    sources = Sources(settings)
    sources.add_books(books)
    sources.narrow(source)
    reading = choose(sources, source)
    for message in _doubts(reading):
        warnings.warn(message, LabmodWarning, stacklevel=2)
    years = next((own for panel, own in sources.years.items() if panel.place == reading.panels[0].place), [])
    units = (match[0].strip() for panel in reading.panels if (match := _UNIT.search(panel.title)))
    table = _dataset(
        reading,
        source=", ".join(each.name for each in paths),
        year=settings.year or (years[0] if len(years) == 1 else None),
        unit=next(units, "")[:80],
        notes="\n".join(_notes(reading)),
    )
    return _with_rules(table, settings)


def _with_rules(table: xr.Dataset, layout: Layout) -> xr.Dataset:
    """The rules for what a table lacks travel with it, to whichever model reads it."""
    if not layout.rules:
        return table
    rules = json.loads(table.attrs.get("rules", "{}")) | layout.rules
    return table.assign_attrs(rules=json.dumps(rules, default=str))


def _saved(paths: list[Path], books: list[Book], layout: Layout) -> xr.Dataset | None:
    """The table in a database that `write_dataset` wrote, if that is what the file is."""
    path = next((each for each in paths if each not in [book.path for book in books]), paths[0])
    if books and books[0].path == path:
        book = books[0]
        found = (
            read_workbook(book, layout.decimal)
            if book.names
            else read_csv(next(book.sheets()), layout.decimal)
        )
    else:
        found = read_database(path) if path.suffix.lower() == ".har" else read_binary(path)
    if found is None:
        return None
    if not is_table(found):
        raise NotATableError(f"{path} is a database, but not that of an input-output table.")
    if len(paths) > 1:
        raise LabmodError(f"{path} holds a whole table already. Give it alone.")
    if layout.year and found.attrs.get("year", layout.year) not in (layout.year, str(layout.year)):
        raise LabmodError(f"{path} has no table for {layout.year}. Its year is {found.attrs['year']}.")
    return checked(found, str(path))


def _dataset(reading: Reading, **attrs: Any) -> xr.Dataset:
    kept = dict(zip(("commodity", "sector"), reading.in_use(), strict=True))
    lines = [reading.blocks.products[k] for k in kept["commodity"]]
    products, product_names = codes_and_names(lines)
    sectors, sector_names = codes_and_names([reading.blocks.sectors[k] for k in kept["sector"]])
    for k, product in enumerate(kept["commodity"]):
        if reading.partners and product in reading.partners:
            # In a symmetric table a commodity takes its sector's label, and either lends the other a name.
            sector = kept["sector"].index(reading.partners[product])
            products[k] = sectors[sector]
            if len(lines[k].parts) == 1:
                product_names[k] = sector_names[sector]
            elif sector_names[sector] == sectors[sector]:
                sector_names[sector] = product_names[k]
    coords: dict[str, Any] = {"sector": sectors, "commodity": products}
    for dim, names in (("sector", sector_names), ("commodity", product_names)):
        if names != coords[dim]:
            coords[f"{dim}_name"] = (dim, names)
    kept["final_user"] = list(range(len(FINAL_USERS)))
    arrays = {
        name: values[np.ix_(*(kept[dim] for dim in ARRAYS[name][0]))]
        for name, values in reading.arrays.items()
    }
    return as_dataset(arrays, coords, **attrs)


def _notes(reading: Reading) -> list[str]:
    blocks = reading.blocks
    notes = [
        f"Read from {'; '.join(map(str, reading.panels))}.",
        *(f"{text}." for text in reading.ends()),
    ]
    items = [*reading.columns, *reading.rows]
    kinds: dict[str, list[Item]] = {}
    for item in items:
        if item.factor and (item.kind != "output" or item in reading.rows):
            kinds.setdefault(item.kind, []).append(item)
    for kind, own in kinds.items():
        lines = [f"{'minus ' * (item.factor < 0)}{item.entry.line}" for item in own]
        rest = f" and {len(lines) - 6} more" if len(lines) > 6 else ""
        notes.append(f"{kind.replace('_', ' ').capitalize()}: {', '.join(lines[:6])}{rest}.")
    idle = [item for item in items if not item.factor and item not in reading.corrected]
    for why, left_out in (
        (
            "as totals or parts of other lines",
            [*blocks.subtotals, *(x.entry.line for x in idle if x.kind not in ("", "ignore"))],
        ),
        ("as adjustments or memoranda", [item.entry.line for item in idle if item.kind == "ignore"]),
        (
            "since the table adds up without them",
            [x.entry.line for x in items if not x.factor and (not x.kind or x not in idle)],
        ),
    ):
        if left_out:
            notes.append(f"Left out, {why}: {named(left_out, 12)}.")
    return [*notes, *reading.notes, *filter(None, [reading.estimated])]


def _doubts(reading: Reading) -> list[str]:
    messages = [reading.estimated] if reading.estimated else []
    # A supply table's margins and taxes do not enter a use table at basic prices, and a surplus has parts.
    if overruled := [
        f"{'without' if not item.factor else 'with the other sign for'} {item.entry.line}"
        for item in reading.corrected
        if item.factor < 0 or item.kind not in (*SUPPLY, *SURPLUS)
    ]:
        messages.append(f"{reading.panels[0]} adds up only {', '.join(overruled)}, and was read so.")
    if gaps := largest_gaps(reading, share=0.02):
        messages.append(f"{reading.panels[0]} does not quite add up: {'; '.join(gaps)}.")
    core = {*reading.blocks.products, *reading.blocks.sectors}
    counted = used_lines(reading)
    for panel in reading.panels:
        if cells := [cell for row, column, cell in panel.missing if row in core and column in counted]:
            rest = f" and {len(cells) - 3:,} more" if len(cells) > 3 else ""
            messages.append(
                f"In {panel}, cells marked as not available were taken as zero: {', '.join(cells[:3])}{rest}."
            )
    return messages
