"""Any of the publishers' layouts as one list, with a line for each number and a column for each label."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from labmod.data.cells.labels import bare_key, filled_forward, label_text
from labmod.data.cells.sheets import Book, Sheet
from labmod.data.labour import classifications, headings
from labmod.errors import LabmodError, listing

_BARRO_LEE = ("lu", "lp", "ls", "lsc", "lh", "lhc")
_SEX_IN_NAME = re.compile(r"(?i)(?:pop|mx)([fm])(?![a-oq-z])|(?<![a-z])(f|m|female|male)(?![a-z0-9])")
_HEADER_ROWS = 40


@dataclass
class Block:
    """`lines` has the keys that `headings` knows, any other columns under their own headings, and these:

    `cell` holds the number as the file has it, and `where` says where that is.
    """

    lines: pd.DataFrame
    title: str = ""  # whatever the sheet says about all of its numbers
    headings: dict[str, str] = field(default_factory=dict)  # the file's own heading for each key
    separator: str | None = None


def blocks_of(path: Path, measure: str) -> list[Block]:
    found = [block for sheet in Book(path).sheets() if (block := _block(sheet, measure)) is not None]
    if not found:
        wanted = re.sub(r"\(.*?\)\??|\?", "", headings.VALUES[measure]).split("|")
        raise LabmodError(
            f"{path} has no table of {measure} that can be read. Give a file as Eurostat, ILOSTAT, the BLS "
            f"or the UN publish it, or a list with columns such as {listing(headings.DIMS)}, and its "
            f"numbers under one of 'value', {listing(wanted)}."
        )
    for block in found:
        # The UN's R packages keep each sex in a file of its own.
        if "gender" not in block.lines and (sex := _SEX_IN_NAME.search(path.stem)):
            block.lines["gender"] = sex[1] or sex[2]
    return found


def _texts(cells: np.ndarray) -> list[str]:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.array([label_text(cell) for cell in distinct], dtype=object)[codes].tolist()


def _block(sheet: Sheet, measure: str) -> Block | None:
    rows = np.flatnonzero(~sheet.blank.all(axis=1))[:_HEADER_ROWS].tolist()
    for row in rows:
        if re.search(r"(?i)\((labels|codes)\)$", sheet.label(row, 0)):
            return _eurostat_sheet(sheet, row)
    for row in rows:
        header = _texts(sheet.cells[row])
        values = _value_columns(header, measure)
        if values and (block := _list(sheet, row, header, values)) is not None:
            return block
    return None


def _value_columns(header: list[str], measure: str) -> dict[int, dict[str, str]]:
    """The columns of numbers, with the labels that each one's heading gives them."""
    keys = [bare_key(text) for text in header]
    if set(_BARRO_LEE) <= set(keys):
        return {keys.index(key): {"skill": key} for key in _BARRO_LEE} if measure == "schooling" else {}
    named = [j for j, text in enumerate(header) if headings.holds_values(text, measure)]
    if by_sex := [j for j in named if keys[j] in ("popmale", "popfemale")]:
        return {j: {"gender": keys[j][3:]} for j in by_sex}
    if named:
        return {named[0]: {}}
    across = {
        "year": headings.year_of,
        "age": lambda text: not text.isdecimal() and classifications.age(text),
        "skill": lambda text: not text.isdecimal() and classifications.isced(text),
        "gender": lambda text: len(text) > 1 and classifications.gender(text),
    }
    for key, parse in across.items():
        found = {j: {key: text} for j, text in enumerate(header) if text and parse(text)}
        if len(found) > (key != "year"):
            return found
    return {}


def _label_columns(sheet: Sheet, rows: list[int], header: dict[int, str]) -> Iterator[tuple[str, list[str]]]:
    for column, heading in header.items():
        labels = _texts(sheet.cells[rows, column])
        if "," in heading and "\\" in heading:  # Eurostat joins its keys in one column.
            names = heading.partition("\\")[0].split(",")
            parts = [(label.split(",") + [""] * len(names))[: len(names)] for label in labels]
            yield from zip(names, map(list, zip(*parts, strict=True)), strict=True)
        elif re.match(r"\w+: ?\w", heading) and all(":" in label for label in labels):  # code: name
            yield heading.partition(":")[0], [label.partition(":")[0] for label in labels]
        elif any(labels):
            is_soc = sum(bool(re.fullmatch(r"\d\d-\d{4}", label)) for label in labels) > len(labels) / 2
            yield "SOC" if is_soc else heading.partition("\\")[0] or f"column {column + 1}", labels


def _keyed(columns: list[tuple[str, list[str]]]) -> tuple[dict[str, list[str]], dict[str, str]]:
    """The first column of each kind becomes that key. Codes come before names in every publisher's file."""
    lines: dict[str, list[str]] = {}
    own: dict[str, str] = {}
    for heading, labels in sorted(columns, key=lambda column: column[0] != "SOC"):
        key = headings.key_of(heading)
        if bare_key(heading).startswith("classif"):
            key = headings.key_of_label(next(filter(None, labels), ""))
        if bare_key(heading) == "name" and own.get("country", "").casefold() == "country_code":
            key = "country"
        if key == "country" and "code" in own.get(key, "").casefold() and "code" not in heading.casefold():
            del own[key]
        if key and key not in own:
            lines[key], own[key] = labels, heading
        elif not key:
            lines[f"{heading} "] = labels  # The space keeps a file's headings apart from ours.
    return lines, own


def _list(sheet: Sheet, row: int, header: list[str], values: dict[int, dict[str, str]]) -> Block | None:
    filled = (row + 1 + np.flatnonzero(~sheet.blank[row + 1 :, list(values)].all(axis=1))).tolist()
    # Files that were joined repeat their header.
    rows = [i for i in filled if not _repeats(sheet, i, row, next(iter(values)))]
    if not rows:
        return None
    others = {j: text for j, text in enumerate(header) if j not in values}
    keys, own = _keyed(list(_label_columns(sheet, rows, others)))
    bare = {bare_key(name): name for name in keys}
    if {"agefrom", "ageto"} <= bare.keys():
        ends = keys.pop(bare["agefrom"]), keys.pop(bare["ageto"])
        keys["age"], own["age"] = [f"{first}-{last}" for first, last in zip(*ends, strict=True)], "agefrom"
    if not own:
        return None
    parts = [
        pd.DataFrame(keys, dtype=object).assign(
            **labels,
            cell=pd.Series(sheet.cells[rows, j], dtype=object),
            where=[f"{sheet.place}, cell {sheet.address(i, j)}" for i in rows],
        )
        for j, labels in values.items()
    ]
    above = [text for i in range(row) for text in _texts(sheet.cells[i]) if text]
    title = " | ".join([*above, *(header[j] for j in list(values)[:1]), sheet.name or ""])
    if "countrycode" in map(bare_key, header) or any(bare_key(text) == "popmale" for text in header):
        title += " | UN thousands"
    return Block(pd.concat(parts, ignore_index=True), title, own, sheet.separator)


def _repeats(sheet: Sheet, row: int, header: int, column: int) -> bool:
    same = sheet.cells[row, column] == sheet.cells[header, column]
    return bool(same and (sheet.cells[row] == sheet.cells[header]).all())


def _eurostat_sheet(sheet: Sheet, row: int) -> Block | None:
    """A sheet from the Data Browser: the labels that it fixes, then those of its columns, then the rows."""
    texts = [_texts(cells) for cells in sheet.cells]
    is_named = [bool(re.search(r"(?i)\((labels|codes)\)$|^time$", line[0])) for line in texts]
    top = row
    while top and is_named[top - 1]:
        top -= 1
    while row + 1 < len(texts) and is_named[row + 1]:
        row += 1
    width = max(j for j, text in enumerate(texts[row]) if text) + 1
    columns = [j for j in range(width, len(texts[row])) if top < row and texts[row - 1][j]]
    notes = (
        i
        for i, line in enumerate(texts)
        if re.match("(?i)special value|(observation|available) flags", line[0])
    )
    rows = [i for i in range(row + 1, next(notes, len(texts))) if texts[i][0]]
    if not columns or not rows:
        return None

    size = len(rows) * len(columns)
    fixed = [[text for text in line if text] for line in texts[:top]]
    labelled = [(line[0], [line[1]] * size) for line in fixed if len(line) == 2 and line[0][-1] != ":"]
    labelled += [(texts[row][j], [texts[i][j] for i in rows for _ in columns]) for j in range(width)]
    for line in texts[top:row]:
        across = filled_forward(line)
        labelled.append((line[0], [across[j] for j in columns] * len(rows)))
    # Where codes are shown too, a fixed label is written "Total [T]".
    labelled = [(re.sub(r"\s*\[.*\]$", "", name), labels) for name, labels in labelled]
    labelled = [(name, [re.sub(r".*\[(.+)\]$", r"\1", each) for each in labels]) for name, labels in labelled]
    keys, own = _keyed(labelled)
    lines = pd.DataFrame(keys, dtype=object).assign(
        cell=pd.Series(sheet.cells[np.ix_(rows, columns)].ravel(), dtype=object),
        where=[f"{sheet.place}, cell {sheet.address(i, j)}" for i in rows for j in columns],
    )
    title = " | ".join(line[1] for line in fixed if len(line) > 1 and line[0].casefold() == "dataset:")
    return Block(lines, title, own, sheet.separator)
