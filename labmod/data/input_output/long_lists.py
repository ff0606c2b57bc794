"""Tables that a database exports with one line a cell, as Eurostat, the OECD and Statistics Canada do."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from labmod.data.cells.labels import label_text
from labmod.data.cells.sheets import Sheet
from labmod.data.input_output.lines import Line, Panel
from labmod.data.input_output.panels import MISSING, ZERO
from labmod.data.input_output.vocabulary import plain

_VALUE = re.compile(r"(obs ?|observation )?(values?|valeur|valor|wert)")
_NOT_A_KEY = re.compile(r"flag|status|decimals|symbol|terminated|vector|coordinate|update|observation")
_WORDS = dict.fromkeys(ZERO | MISSING, 0.0)


def listed_panels(sheet: Sheet, decimal: str | None) -> list[Panel] | None:
    """A panel for each year, country, unit and so on; None if the sheet is no such list."""
    height, width = sheet.cells.shape
    for top in np.flatnonzero(~sheet.blank.all(1))[:10].tolist():
        headings = [sheet.label(top, k) for k in range(width)]
        rows = (top + 1 + np.flatnonzero(~sheet.blank[top + 1 :].all(1))).tolist()
        if re.fullmatch(r"\w+(,\w+){2,}\\\w+", headings[0]) and rows:
            return list(_of_joined_keys(sheet, rows, headings))
        found = [k for k in range(width) if _VALUE.fullmatch(plain(headings[k]))]
        found = [k for k in found if sheet.numeric[rows, k].any()]
        if len(found) == 1 and width >= 3 and height > 2 * width:
            rows = [row for row in rows if (~sheet.blank[row]).sum() > 1]
            keys = {
                k: pd.Series(sheet.cells[rows, k]).map(label_text)
                for k in range(width)
                if k != found[0] and not _NOT_A_KEY.search(plain(headings[k]))
            }
            values = sheet.numbers(rows, found, decimal, _WORDS)[:, 0]
            return list(_pivoted(sheet, pd.DataFrame(keys), values)) or None
    return None


def _of_joined_keys(sheet: Sheet, rows: list[int], headings: list[str]) -> Iterator[Panel]:
    """Eurostat's TSV: the keys share the first column, each year has one, and flags follow the numbers."""
    keys = pd.Series(sheet.cells[rows, 0]).map(label_text).str.split(",", expand=True)
    for column in filter(headings.__getitem__, range(1, len(headings))):
        cells = (
            pd.Series(sheet.cells[rows, column]).map(label_text).str.replace(r"\s*[a-z@]+$", "", regex=True)
        )
        values = pd.to_numeric(cells.mask(cells.isin([":", ""]), "0"), errors="coerce").to_numpy()
        sheet.refuse_text(np.isnan(values)[:, None], rows, [column])
        yield from _pivoted(sheet, keys.assign(year=headings[column]), values)


def _pivoted(sheet: Sheet, keys: pd.DataFrame, values: np.ndarray) -> Iterator[Panel]:
    # Columns that go together, as a code does with its name, are one dimension.
    dimensions: dict[bytes, list[object]] = {}
    for name, column in keys.items():
        codes, distinct = pd.factorize(column)
        if len(distinct) <= len(keys) / 2:
            dimensions.setdefault(codes.tobytes(), []).append(name)
    sizes = {tuple(names): keys[names[0]].nunique() for names in dimensions.values()}

    def is_time(names: tuple[object, ...]) -> bool:
        return bool(keys[names[0]].str.fullmatch("(19|20)[0-9]{2}").all())

    ranked = sorted(sizes, key=lambda names: (is_time(names), -sizes[names]))
    if len(ranked) < 2 or sizes[ranked[1]] < 3:
        return
    sides, others = ranked[:2], [name for names in ranked[2:] for name in names]
    groups = keys.groupby(others, sort=False).indices if others else {(): np.arange(len(keys))}
    for selectors, members in groups.items():
        part = keys.iloc[members]
        at = [pd.factorize(part[names[0]])[0] for names in sides]
        if not values[members].any() or pd.MultiIndex.from_arrays(at).has_duplicates:
            continue
        down, across = (
            [Line(tuple(filter(None, labels))) for labels in part[list(names)].drop_duplicates().to_numpy()]
            for names in sides
        )
        table = np.zeros((len(down), len(across)))
        table[at[0], at[1]] = values[members]
        own = tuple(dict.fromkeys(filter(None, selectors if isinstance(selectors, tuple) else [selectors])))
        place = f"{sheet.path.name}{f', sheet {sheet.name!r}' if sheet.name else ''}"
        yield Panel(place, " | ".join(own), down, across, table, own)
