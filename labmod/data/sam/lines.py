"""The rows, or the columns, of a SAM: which of them are accounts, and what they are called."""

import re
from dataclasses import dataclass, replace

import numpy as np

from labmod.data.cells.labels import (
    filled_forward,
    label_key,
    label_text,
    says_note,
    says_only_total,
    says_total,
)
from labmod.data.cells.sheets import Area, Sheet, is_error
from labmod.data.sam.anchors import Anchor

_LEVELS = 6  # how far from the main labels other levels of them are looked for


@dataclass(frozen=True)
class Line:
    """A row or a column. It is `shared` if the other direction has its label too."""

    position: int
    label: str
    key: str
    shared: bool
    has_flows: bool
    cell: str

    def __str__(self) -> str:
        return f"{self.label!r} ({self.cell})" if self.label else f"one with no label at {self.cell}"


def named(lines: list[Line]) -> str:
    rest = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return ", ".join(map(str, lines[:5])) + rest


class Side:
    """One direction of a table, seen as rows: for the columns, the sheet is transposed."""

    def __init__(self, sheet: Sheet, anchor: Anchor, area: Area, *, columns: bool) -> None:
        grids = (sheet.cells, sheet.textual, sheet.numeric, sheet.nonzero)
        self.cells, self.textual, self.numeric, self.nonzero = (grid.T if columns else grid for grid in grids)
        self.sheet, self.transposed = sheet, columns
        self.shared = anchor.shared
        self.labels_at, self.header_at = (
            (anchor.row, anchor.column) if columns else (anchor.column, anchor.row)
        )
        first, last = (area.left, area.right) if columns else (area.top, area.bottom)
        self.span = range(max(first, self.header_at + 1), last + 1)
        self.keys = {i: label_key(self.cells[i, self.labels_at]) for i in self.span}
        self.levels: list[int] = []
        self.lines: list[Line] = []
        self.total: int | None = None

    def core(self) -> list[int]:
        """Lines that are surely accounts: the first with each shared label."""
        if not self.shared:
            return [i for i in self.span if self.keys[i] and self.numeric[i, self.labels_at + 1 :].any()]
        return sorted({self.keys[i]: i for i in reversed(self.span) if self.keys[i] in self.shared}.values())

    def survey(self, other: "Side") -> None:
        """List the lines down to the table's total, leaving out headings, notes and repeated headers."""
        across = np.array(other.core(), dtype=int)
        core = self.core()
        if not len(across) or not core:
            return
        start = max(0, self.labels_at - _LEVELS)
        self.levels = [j for j in range(start, across[0]) if j == self.labels_at or self._is_level(j, core)]
        unseen = set(self.shared)
        for i in self.span:
            key, label = self.keys[i], self._label(i)
            if not unseen and self.lines and any(says_only_total(self.text(i, j)) for j in self.levels):
                self.total = i
                break
            if self._repeats_header(i, across):
                if self.lines and not unseen:
                    break
                continue
            shared = key in self.shared
            unseen.discard(key)
            has_flows = bool(self.nonzero[i, across].any())
            if not shared and not self._may_be_account(i, across, label, before=i < core[0]):
                continue
            cell = (
                self.sheet.address(self.labels_at, i)
                if self.transposed
                else self.sheet.address(i, self.labels_at)
            )
            self.lines.append(Line(i, label, label_key(label), shared, has_flows, cell))

    def text(self, line: int, level: int) -> str:
        return label_text(self.cells[line, level])

    def _is_level(self, level: int, core: list[int]) -> bool:
        words = self.textual[core[0] - 1 : core[-1] + 2, level].sum()
        return bool(words > min(self.numeric[core, level].sum(), 5))

    def _label(self, line: int) -> str:
        nearest = sorted(self.levels, key=lambda level: abs(level - self.labels_at))
        return next((text for level in nearest if (text := self.text(line, level))), "")

    def _repeats_header(self, line: int, across: np.ndarray) -> bool:
        sample = across[:20]
        return all(label_key(self.cells[line, j]) == label_key(self.cells[self.header_at, j]) for j in sample)

    def _may_be_account(self, line: int, across: np.ndarray, label: str, *, before: bool) -> bool:
        numbers, words = self.numeric[line, across].sum(), self.textual[line, across].sum()
        if words > numbers and not any(map(is_error, self.cells[line, across])):
            return False
        starts = [text for level in self.levels if (text := self.text(line, level))][:1]
        if numbers < 3 and any(says_note(text) or text.casefold() in ("note", "source") for text in starts):
            return False
        if before and self._counts_up(line, across):
            return False
        # An account's only flows may be with accounts that the two directions name differently.
        return bool(self.nonzero[line, across].any() or (label and self.numeric[line, across[0] :].any()))

    def _counts_up(self, line: int, across: np.ndarray) -> bool:
        """Whether a line numbers the accounts: 1, 2, 3 in any order or, with no label, 1.1, 1.2, 2.1."""
        texts = [label_text(cell).strip("()") for cell in self.cells[line, across]]
        if len(texts) < 2 + bool(self.keys[line]) or not all(
            re.fullmatch(r"[0-9]{1,8}(\.[0-9]+)?", text) for text in texts
        ):
            return False
        codes = np.array(texts, dtype=float)
        rises = not self.keys[line] and (np.diff(codes) > 0).all()
        return bool(rises or np.median(np.diff(np.sort(codes))) == 1)

    def qualified(self, plain: list[Line]) -> list[Line] | None:
        """The lines named "group.label", by the nearest other level that tells the repeats apart."""
        first = self.span[0]
        for level in sorted(self.levels, key=lambda level: abs(level - self.labels_at))[1:]:
            groups = filled_forward([self.text(i, level) for i in self.span])
            lines = []
            for line in plain:
                group = groups[line.position - first]
                parts = (group, line.label) if level < self.labels_at else (line.label, group)
                label = ".".join(dict.fromkeys(part for part in parts if part))
                lines.append(replace(line, label=label, key=label_key(label)))
            if len({line.key for line in lines}) == len(lines):
                return lines
        return None

    def descriptions(self, lines: list[Line]) -> list[str]:
        """For each line, the longer name that stands beside its label, if there is one."""
        levels = [level for level in self.levels if level != self.labels_at]
        names, group = [], ""
        for line in lines:
            words = [self.text(line.position, j) for j in levels if self.textual[line.position, j]]
            last = next((text for j in reversed(levels) if (text := self.text(line.position, j))), "")
            group = words[-1] if words else group
            # A bare number is a member of the group that was last named.
            name = last if last in words or not last else f"{group} {last}".strip()
            names.append("" if name in line.label else name)
        return names

    def says_total(self, line: Line) -> bool:
        return any(says_total(self.text(line.position, level)) for level in self.levels)
