"""The rectangles of numbers on a sheet, each with its labels, wherever they lie."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from labmod.data.cells.labels import label_key, label_text
from labmod.data.cells.sheets import Area, Sheet, address
from labmod.data.input_output.lines import Line, Panel
from labmod.data.input_output.vocabulary import plain, says_import

ZERO = {".", "..", "...", "…", "·", "....", "_", "nil"}
MISSING = {":", "x", "na", "n/a", "n.a.", "#n/a", "nan", "null", "(d)", "[x]", "[c]", "n.d."}
_MOST_LABEL_COLUMNS = 8
_CODE_HEADING = re.compile(r"(io |product |sector )?(code|kode|codigo|cod|no|nr|lfd nr|row)\b")


def panels_on(sheet: Sheet, area: Area | None, decimal: str | None) -> Iterator[Panel]:
    grid = _Grid(sheet, area)
    if not len(grid.value_columns):
        return
    for above, header, body in grid.sections():
        for panel in grid.panels(above, header, body, decimal):
            yield from _imports_apart(panel)


class _Grid:
    """A sheet's columns as labels or values, and its rows as headers or data."""

    def __init__(self, sheet: Sheet, area: Area | None) -> None:
        self.sheet = sheet
        inside = np.full(sheet.cells.shape, area is None)
        if area:
            inside[area.top : area.bottom + 1, area.left : area.right + 1] = True
        self.filled, self.numeric = ~sheet.blank & inside, sheet.numeric & inside
        self.zero, self.missing = (np.zeros_like(inside) for _ in range(2))
        textual = sheet.textual & inside
        codes, distinct = pd.factorize(sheet.cells[textual])
        texts = [label_text(cell).casefold() for cell in distinct]
        for marks, words in ((self.zero, ZERO), (self.missing, MISSING)):
            marks[textual] = np.array([text in words for text in texts], dtype=bool)[codes]
        self.words = textual & ~self.zero & ~self.missing
        self._drop_flags()
        self.label_columns, self.value_columns = self._columns()

    def _drop_flags(self) -> None:
        """Eurostat follows each column of numbers with one of letters, such as p for provisional."""
        for column in np.flatnonzero(self.words.any(0) & ~self.numeric.any(0)).tolist():
            rows = np.flatnonzero(self.words[:, column]).tolist()
            flags = {self.sheet.label(row, column) for row in rows}
            follows = column > 0 and (self.numeric | self.missing)[rows, column - 1].all()
            if follows and len(flags) <= 4 and all(re.fullmatch("[a-z]{1,2}", flag) for flag in flags):
                self.words[:, column] = self.filled[:, column] = False

    def _columns(self) -> tuple[np.ndarray, np.ndarray]:
        last = self.filled.shape[1] - 1 - self.filled[:, ::-1].argmax(1)
        ends_in_number = self.numeric[np.arange(len(last)), last]
        rows = ends_in_number | (self.numeric.sum(1) > self.words.sum(1))
        filled, words = self.filled[rows].sum(0), self.words[rows].sum(0)
        used = np.flatnonzero(filled)
        textual = (words >= np.maximum(2, filled / 4)) | ((words > 0) & (words == filled) & (rows.sum() < 3))
        numbers = used[~textual[used]]
        if len(used) < 2 or not len(numbers):
            return used, used[:0]
        leading = [k for k in used[:_MOST_LABEL_COLUMNS] if textual[k] and k < numbers[-1]]
        end = max(leading, default=used[0])
        columns = np.flatnonzero(self.filled.any(0))
        is_label = (columns <= end) | textual[columns]
        return columns[is_label], columns[~is_label]

    def sections(self) -> Iterator[tuple[list[int], list[int], list[int]]]:
        """For each table, the rows since the last table's numbers, those of its header, and its own."""
        values = np.s_[:, self.value_columns]
        words, filled, numbers = (mask[values].sum(1) for mask in (self.words, self.filled, self.numeric))
        is_header = (words >= min(2, max(1, (self.numeric[values].sum(0) > 1).sum()))) & (
            words >= 0.3 * filled
        )
        pending: list[int] = []
        section: tuple[list[int], list[int], list[int]] | None = None
        for row in np.flatnonzero(self.filled.any(1)).tolist():
            if numbers[row] and (pending or section is None) and self._holds_codes(row):
                is_header[row] = True
            if is_header[row] or filled[row] == words[row]:
                pending.append(row)
                continue
            if is_header[pending].any():
                if section:
                    yield section
                header = [k for k in pending if filled[k]]
                section = [k for k in pending if k <= header[-1]], header, []
                pending = [k for k in pending if k > header[-1]]
            if section:
                section[2].extend([*(k for k in pending if not filled[k]), row])
                pending = []
            elif numbers[row] < 2:
                pending.append(row)  # such as a year among the titles
        if section:
            yield section

    def _holds_codes(self, row: int) -> bool:
        """Whether a row of numbers is a header: they count the columns, or are the codes of the rows."""
        cells = [self.sheet.label(row, k) for k in self.value_columns if self.filled[row, k]]
        keys = [label_key(cell).strip("()") for cell in cells]
        if len(keys) < 2 or len(set(keys)) < 0.9 * len(keys):
            return False
        steps = np.diff([abs(int(key)) for key in keys if re.fullmatch("-?[0-9]{1,9}", key)])
        is_unnamed = not self.filled[row, self.label_columns].any()
        if len(steps) >= (1 if is_unnamed else 3) and (steps == 1).mean() > 0.6:
            return True
        if not len(steps) or (steps > 0).mean() < 0.7:
            return False
        if is_unnamed and len(steps) >= 0.5 * len(keys):
            return True
        columns = [*self.label_columns, self.value_columns[0]]
        return any(
            2 * len({label_key(cell) for cell in self.sheet.cells[row + 1 :, k]} & set(keys))
            >= max(len(keys), 4)
            for k in columns
        )

    def panels(
        self, above: list[int], header: list[int], body: list[int], decimal: str | None
    ) -> Iterator[Panel]:
        sheet = self.sheet
        columns = [k for k in self.value_columns.tolist() if self.filled[header + body, k].any()]
        codes = [k for k in {*columns[:1], *columns[-1:]} if self._is_code_column(k, header, body)]
        columns = [k for k in columns if k not in codes]
        if not columns:
            return
        choices = sheet.readings(body, columns, decimal)
        values = (
            choices[sheet.usual_mark(body, columns)] if len(choices) > 1 else next(iter(choices.values()))
        )
        block = np.ix_(body, columns)
        values = np.where((self.zero | self.missing | ~self.filled)[block], 0.0, values)
        texts = [[sheet.label(row, k) for row in body] for k in [*self.label_columns, *codes]]
        title = " | ".join(
            sheet.label(row, k)
            for row in above
            for k in np.flatnonzero(self.filled[row]).tolist()
            if k in self.label_columns or self.filled[row].sum() <= 4
        )
        across = self._column_lines(header, columns)

        def refuse(row: Line, column: Line) -> None:
            sheet.refuse_text(np.ones((1, 1), dtype=bool), [row.position], [column.position])

        for selectors, members, own in _selected(texts, list(range(len(body)))):
            is_blank = ~self.filled[block][members].any(1)
            down = _row_lines(
                [[text[k] for k in members] for text in own], [body[k] for k in members], is_blank
            )
            span = f"{address(down[0].position, columns[0])}:{address(down[-1].position, columns[-1])}"
            missing = [
                (down[i], across[j], address(down[i].position, columns[j]))
                for i, j in np.argwhere(self.missing[block][members])
            ]
            place = f"{sheet.path.name}{f', sheet {sheet.name!r}' if sheet.name else ''}, cells {span}"
            yield Panel(place, title, down, across, values[members], selectors, missing, refuse)

    def _is_code_column(self, column: int, header: list[int], body: list[int]) -> bool:
        keys = [label_key(self.sheet.cells[row, column]) for row in body if self.filled[row, column]]
        if len(keys) < 3 or len(set(keys)) < len(keys):
            return False
        if any(_CODE_HEADING.match(plain(self.sheet.label(row, column))) for row in header):
            return True
        steps = np.diff([int(key) for key in keys if re.fullmatch("[0-9]{1,9}", key)])
        is_unnamed = not self.filled[header, column].any()
        return len(steps) >= max(3, 0.8 * len(keys) - 1) and bool(
            (steps == 1).mean() > 0.7 or (is_unnamed and (steps > 0).all())
        )

    def _column_lines(self, header: list[int], columns: list[int]) -> list[Line]:
        texts = [[self.sheet.label(row, k) for k in columns] for row in header]
        labels: list[list[str]] = [[] for _ in columns]
        headings: list[list[str]] = [[] for _ in columns]
        for level in reversed(texts):
            has_lower, carried = [bool(own) for own in labels], ""
            above = [text for text, lower in zip(level, has_lower, strict=True) if lower]
            is_full = len({*above} - {""}) > 0.6 * len(above)
            for k, text in enumerate(level):
                # A cell above two labelled columns is a heading, whether it was merged or repeated.
                same = (text,) if is_full else ("", text)
                spans = k + 1 < len(level) and has_lower[k + 1] and level[k + 1] in same
                if text and not (has_lower[k] and (spans or text == carried)):
                    labels[k].append(text)
                    carried = ""
                elif has_lower[k]:
                    carried = text or ("" if is_full else carried)
                    headings[k].append(carried)
        return [
            Line(tuple(own), next(filter(None, shared), ""), f"column {address(0, k)[:-1]}", k)
            for own, shared, k in zip(labels, headings, columns, strict=True)
        ]


def _selected(
    texts: list[list[str]], members: list[int]
) -> Iterator[tuple[tuple[str, ...], list[int], list[list[str]]]]:
    """The tables that are stacked under one header, told apart by a column such as that of years."""
    for k, text in enumerate(texts):
        others = texts[:k] + texts[k + 1 :]
        filled = pd.Series([text[row] or None for row in members], index=members, dtype=object).ffill()
        groups = filled.dropna().unique()
        if not others or not 0 < len(groups) <= len(members) / 3 or any(map(says_import, groups)):
            continue
        distinct = {tuple(other[row] for other in others) for row in members}
        is_constant = len(groups) == 1 and all(text[row] for row in members)
        if is_constant or (len(groups) > 1 and len(distinct) <= 0.6 * len(members)):
            for group in groups:
                for selectors, rows, own in _selected(others, filled.index[filled == group].tolist()):
                    yield (group, *selectors), rows, own
            return
    yield (), members, texts


def _row_lines(texts: list[list[str]], rows: list[int], is_blank: np.ndarray) -> list[Line]:
    """A column of few labels, or a row without numbers, heads the rows that follow."""
    is_shared = [len({*text} - {""}) <= len(rows) / 3 and len(texts) > 1 for text in texts]
    lines, heading = [], ""
    for k, row in enumerate(rows):
        own = [text[k] for text, shared in zip(texts, is_shared, strict=True) if text[k] and not shared]
        heads = [text[k] for text, shared in zip(texts, is_shared, strict=True) if text[k] and shared]
        if not own:
            own, heads = heads, []
        heading = " ".join(heads) or heading
        lines.append(Line(tuple(own), heading, f"row {row + 1}", row))
        if is_blank[k]:
            heading = " ".join(own)
    return lines


def _imports_apart(panel: Panel) -> Iterator[Panel]:
    """Where each product has two rows, its imported one goes to a panel of its own."""
    twins: dict[frozenset[str], list[int]] = {}
    for k, line in enumerate(panel.rows):
        named = (plain(label) for label in line.labels if not plain(label).isdecimal())
        names = frozenset(re.sub(r"^(dom|imp|domestic|imported) ", "", name) for name in named)
        twins.setdefault(names or frozenset(line.keys), []).append(k)
    both = [rows for names, rows in twins.items() if len(rows) == 2 and names]
    marked = [
        [k for k in rows if says_import(" ".join([panel.rows[k].heading, *panel.rows[k].labels]))]
        for rows in both
    ]
    if len(both) < max(2, len(panel.rows) / 5):
        yield panel
        return
    imported = {(own if len(own) == 1 else rows)[-1] for rows, own in zip(both, marked, strict=True)}
    yield panel.of_rows([k for k in range(len(panel.rows)) if k not in imported])
    yield panel.of_rows(sorted(imported), "imported")
