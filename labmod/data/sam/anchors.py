"""Where on a sheet a SAM may be: a row and a column that list the same accounts."""

from dataclasses import dataclass

import numpy as np

from labmod.data.cells.labels import filled_forward, label_key, label_text, says_total
from labmod.data.cells.sheets import Area, Sheet

# Labels are looked for in the first lines of a sheet, and in those with the most text.
_FIRST_LINES = 20
_WORDIEST_LINES = 30


@dataclass(frozen=True)
class Anchor:
    """A row and a column of labels. `shared` holds the labels that they have in common."""

    row: int
    column: int
    shared: frozenset[str]
    score: float
    first_cell: tuple[int, int]


def anchors(sheet: Sheet, area: Area, *, given: bool) -> list[Anchor]:
    """The likely places of the labels, best first. Those of a `given` area lie inside it or before it."""
    window = np.s_[: area.bottom + 1, : area.right + 1]
    textual, filled = sheet.textual[window], ~sheet.blank[window]
    rows = _likely(textual[:, area.left :], filled[:, area.left :], area.top)
    columns = _likely(textual[area.top :].T, filled[area.top :].T, area.left)
    across = {row: _keys(sheet.cells[row], sheet.textual[row], area.left, area.right) for row in rows}
    down = {j: _keys(sheet.cells[:, j], sheet.textual[:, j], area.top, area.bottom) for j in columns}
    found = []
    for row in rows:
        for column in columns:
            if anchor := _anchor(sheet, row, column, across[row], down[column]):
                found.append(anchor)
    found.sort(key=lambda anchor: (-anchor.score, anchor.first_cell, -anchor.row, -anchor.column))
    if given:
        # Labels above a given area belong to it only if they are the nearest such.
        found.sort(
            key=lambda anchor: (-anchor.score, abs(anchor.row - area.top) + abs(anchor.column - area.left))
        )
    if found:
        found[0] = next((inner for inner in found if _heads(sheet, found[0], inner)), found[0])
    return found


def _heads(sheet: Sheet, outer: Anchor, inner: Anchor) -> bool:
    """Whether one anchor's labels are headings, some of them merged over several labels of the next."""
    across, down = np.s_[inner.first_cell[1] :], np.s_[inner.first_cell[0] :]
    return bool(
        (inner.row, inner.column) == (outer.row + 1, outer.column + 1)
        and (sheet.blank[outer.row, across] & sheet.textual[inner.row, across]).any()
        and (sheet.blank[down, outer.column] & sheet.textual[down, inner.column]).any()
    )


def unmatched_anchor(sheet: Sheet, area: Area) -> Anchor | None:
    """For a table whose rows and columns share no label: the wordiest lines that face its numbers."""
    window = np.s_[area.top : area.bottom + 1, area.left : area.right + 1]
    rows = area.top + np.flatnonzero(sheet.numeric[window].sum(axis=1) > 0)
    columns = area.left + np.flatnonzero(sheet.numeric[window].sum(axis=0) > 0)
    if len(rows) < 2 or len(columns) < 2:
        return None
    row = _facing(sheet.textual, sheet.cells, rows, columns)
    column = _facing(sheet.textual.T, sheet.cells.T, columns, rows)
    if row is None or column is None or (row == rows[0] and column == columns[0]):
        return None
    return Anchor(row, column, frozenset(), 0, (int(rows[0]), int(columns[0])))


def _facing(textual: np.ndarray, cells: np.ndarray, lines: np.ndarray, across: np.ndarray) -> int | None:
    """The wordiest line before the numbers, or else a first line that counts 1, 2, 3."""
    words = textual[: lines[0], across].sum(axis=1)
    if words.max(initial=0) >= 2:
        return len(words) - 1 - int(words[::-1].argmax())
    counting = [label_text(cell).strip("().") for cell in cells[lines[0], across[:5]] if label_text(cell)]
    return int(lines[0]) if counting[:3] == ["1", "2", "3"] else None


def _likely(textual: np.ndarray, filled: np.ndarray, start: int) -> list[int]:
    lines = np.flatnonzero(filled.sum(axis=1) >= 2)
    words = textual.sum(axis=1)
    wordiest = [line for line in np.argsort(-words, kind="stable")[:_WORDIEST_LINES] if words[line] >= 2]
    nearest = lines[np.argsort(np.abs(lines - start), kind="stable")[:_FIRST_LINES]]
    return sorted({int(line) for line in (*nearest, *wordiest)})


def _keys(cells: np.ndarray, textual: np.ndarray, first: int, last: int) -> dict[str, list[int]]:
    """Where each possible label stands along a line. A number with a long fraction is no label."""
    places: dict[str, list[int]] = {}
    for position in range(first, last + 1):
        text = label_text(cells[position])
        if text and (not says_total(text) if textual[position] else len(text) <= 10):
            places.setdefault(label_key(text), []).append(position)
    return places


def _anchor(
    sheet: Sheet, row: int, column: int, across: dict[str, list[int]], down: dict[str, list[int]]
) -> Anchor | None:
    shared = [key for key in across.keys() & down.keys() if across[key][-1] > column and down[key][-1] > row]
    if len(shared) < 2:
        return None
    rows = np.array([next(i for i in down[key] if i > row) for key in shared])
    columns = np.array([next(j for j in across[key] if j > column) for key in shared])
    words = int(sheet.textual[rows, column].sum())
    if 2 * words < len(shared) and not (
        _are_codes(sheet, np.s_[row, columns.min() : columns.max() + 1], len(shared))
        and _are_codes(sheet, np.s_[rows.min() : rows.max() + 1, column], len(shared))
    ):
        return None
    body = np.ix_(rows, columns)
    numbers, texts = sheet.numeric[body].sum(), sheet.textual[body]
    # One word in every empty cell, such as "n/a", leaves it a table of numbers, with cells to mend.
    if numbers <= texts.sum() and (numbers < len(shared) or len(set(sheet.cells[body][texts])) > 1):
        return None
    # Names are better labels than the running numbers that may stand beside them, and these are better
    # than totals, which are also the same on both sides but come in no order.
    in_order = [(len(key), key) for _, key in sorted(zip(rows, shared, strict=True))]
    score = words + (0.6 if in_order == sorted(in_order) else 0.55) * (len(shared) - words)
    # A name that repeats labels one more account each time, if a level beside it tells the repeats apart.
    lines = sorted(i for key in shared for i in down[key] if i > row and sheet.textual[i, column])
    repeats = min(len(lines), sum(j > column for key in shared for j in across[key])) - len(shared)
    if repeats > 0 and _are_told_apart(sheet, lines, column):
        score += 0.7 * repeats
    return Anchor(row, column, frozenset(shared), score, (int(rows.min()), int(columns.min())))


def _are_told_apart(sheet: Sheet, lines: list[int], column: int) -> bool:
    labels = [sheet.label(i, column) for i in lines]
    for level in (column - 1, column + 1):
        if 0 <= level < sheet.cells.shape[1] and not sheet.numeric[lines, level].any():
            groups = filled_forward([sheet.label(i, level) for i in range(lines[-1] + 1)])
            beside = [groups[i] for i in lines]
            if len(set(beside)) < len(lines) == len(set(zip(beside, labels, strict=True))):
                return True
    return False


def _are_codes(sheet: Sheet, span: tuple[int | slice, int | slice], shared: int) -> bool:
    """Data share a few values by chance; numeric codes fill their line."""
    cells = sheet.cells[span]
    return shared >= 3 and shared >= 0.8 * (~sheet.blank[span]).sum() and 2 * shared > len(cells)
