"""From an anchor on a sheet to a square table: totals dropped, and each row paired with its column."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from labmod.data.labels import says_check
from labmod.data.sam.anchors import Anchor
from labmod.data.sam.lines import Line, Side
from labmod.data.sam.totals import disagreements, without_totals
from labmod.data.sheets import Area, Sheet, is_error
from labmod.errors import LabmodError


class NotASamError(LabmodError):
    """The rows and the columns of a table are not the same accounts."""


class FaultySamError(NotASamError):
    """They are so nearly the same that the table was surely meant as a SAM."""


@dataclass
class FoundSam:
    """A SAM with what the reader decided (`notes`) and what the user should look into (`warnings`)."""

    array: xr.DataArray
    area: Area | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def imbalance(values: np.ndarray) -> float:
    """The accounts' gaps as a share of all flows."""
    values = np.nan_to_num(values)
    flows = np.abs(values).sum()
    return float(np.abs(values.sum(axis=0) - values.sum(axis=1)).sum() / flows) if flows else np.inf


def sam_array(values: np.ndarray, labels: list[str], **attrs: str | None) -> xr.DataArray:
    coords = {"row": labels, "column": labels}
    known = {name: value for name, value in attrs.items() if value}
    return xr.DataArray(values + 0.0, dims=("row", "column"), coords=coords, name="sam", attrs=known)


def take_sam(sheet: Sheet, anchor: Anchor, area: Area, *, given: bool, decimal: str | None) -> FoundSam:
    """The SAM at an anchor. In a `given` area, the user vouches that rows and columns are in one order."""
    rows, columns = Side(sheet, anchor, area, columns=False), Side(sheet, anchor, area, columns=True)
    rows.survey(columns)
    columns.survey(rows)
    if min(len(rows.lines), len(columns.lines)) < 2:
        raise NotASamError(f"{sheet.place} has no table of numbers with accounts on both sides.")
    block = _positions(rows.lines), _positions(columns.lines)
    tables = {
        mark: _Table(sheet, rows, columns, values, mark, given)
        for mark, values in sheet.readings(*block, decimal).items()
    }
    if len(tables) > 1:
        # 1,234 may be read two ways, but only the right way balances.
        gaps = {mark: table.rough_imbalance() for mark, table in tables.items()}
        best = min(gaps, key=lambda mark: gaps[mark])
        settled = gaps[best] < 0.2 * max(gaps.values()) and max(gaps.values()) > 1e-6
        return tables[best if settled else sheet.usual_mark(*block)].finish()
    return next(iter(tables.values())).finish()


def _positions(lines: list[Line]) -> list[int]:
    return [line.position for line in lines]


def _named(lines: list[Line]) -> str:
    rest = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return ", ".join(map(str, lines[:5])) + rest


class _Table:
    def __init__(self, sheet: Sheet, rows: Side, columns: Side, values: np.ndarray, mark: str, given: bool):
        self.sheet, self.sides, self.mark, self.given = sheet, (rows, columns), mark, given
        self.rows, self.columns = rows.lines, columns.lines
        self._values = values
        self._offsets = [{line.position: k for k, line in enumerate(side.lines)} for side in self.sides]
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.rows, self.total_row = without_totals(rows, np.nan_to_num(values))
        kept = np.nan_to_num(self.values(self.rows, self.columns))
        self.columns, self.total_column = without_totals(columns, kept.T)

    def values(self, rows: list[Line], columns: list[Line]) -> np.ndarray:
        down, across = self._offsets
        return self._values[np.ix_([down[x.position] for x in rows], [across[x.position] for x in columns])]

    def rough_imbalance(self) -> float:
        values = np.nan_to_num(self.values(self.rows, self.columns))
        size = min(values.shape)
        gaps = np.sort(values.sum(axis=1))[-size:] - np.sort(values.sum(axis=0))[-size:]
        return float(np.abs(gaps).sum() / (np.abs(values).sum() or 1))

    def finish(self) -> FoundSam:
        for line in (*self.rows, *self.columns):
            if is_error(line.label):
                raise LabmodError(f"{self.sheet.place}: the label in {line.cell} is the error {line.label}.")
        self._tell_repeats_apart()
        pairs = self._pairs()
        rows, columns = [row for row, _ in pairs], [column for _, column in pairs]
        values = self.values(rows, columns)
        down, across = _positions(rows), _positions(columns)
        self.sheet.refuse_text(np.isnan(values), down, across)
        totals = self.total_row, self.total_column
        self.warnings += disagreements(self.sheet, self.mark, values, down, across, totals)
        if totals != (None, None):
            self.notes.append("The totals, and anything after them, were left out.")
        labels = [row.label or column.label for row, column in pairs]
        names = zip(labels, self.sides[0].descriptions(rows), strict=True)
        described = {label: name for label, name in names if name}
        area = Area(min(down), min(across), max(down), max(across))
        left, right = (area.right, area.left) if self.sheet.is_mirrored else (area.left, area.right)
        corners = self.sheet.address(area.top, left), self.sheet.address(area.bottom, right)
        array = sam_array(
            values,
            labels,
            source=str(self.sheet.path),
            sheet=self.sheet.name,
            cells=":".join(corners),
            descriptions=json.dumps(described, ensure_ascii=False) if described else None,
        )
        if self.mark == ",":
            self.notes.append("The decimal mark is a comma.")
        return FoundSam(array, area, self.notes, self.warnings)

    def _tell_repeats_apart(self) -> None:
        if not _repeats(self.rows) and not _repeats(self.columns):
            return
        in_step = [line.key for line in self.rows] == [line.key for line in self.columns]
        by_case = [[replace(x, key=x.label) for x in lines] for lines in (self.rows, self.columns)]
        if not _repeats(by_case[0]) and {x.key for x in by_case[0]} == {x.key for x in by_case[1]}:
            self.rows, self.columns = by_case
            return
        rows, columns = self.sides[0].qualified(self.rows), self.sides[1].qualified(self.columns)
        if _repeats(self.rows) and _repeats(self.columns) and (named := rows or columns):
            self.notes.append(f"Labels repeat, so each is joined to its group, as in {named[0].label!r}.")
            if in_step:
                self.rows, self.columns = (_renamed(lines, named) for lines in (self.rows, self.columns))
                return
            if rows and columns:
                self.rows, self.columns = rows, columns
                return
        repeats = _repeats(self.rows) or _repeats(self.columns)
        if Counter(x.key for x in _repeats(self.rows)) != Counter(x.key for x in _repeats(self.columns)):
            repeats = sorted(repeats, key=lambda line: line.key)
            raise LabmodError(
                f"{self.sheet.place}: an account appears more than once: {_named(repeats)}. "
                "Delete the copy, or give each account a label of its own."
            )
        self.rows, self.columns = _numbered(self.rows), _numbered(self.columns)
        self.warnings.append(
            f"{self.sheet.place}: labels repeat ({_named(repeats)}). They were paired in order, "
            f"and the later ones numbered, as in '{repeats[0].label}.2'."
        )

    def _pairs(self) -> list[tuple[Line, Line]]:
        by_key = {line.key: line for line in self.columns if line.key}
        pairs = [(row, by_key[row.key]) for row in self.rows if row.key in by_key]
        paired = {row.key for row, _ in pairs}
        odd = [[line for line in lines if line.key not in paired] for lines in (self.rows, self.columns)]
        if not any(odd):
            return pairs
        values = np.nan_to_num(self.values(self.rows, self.columns))
        used = [
            {line.position for line, flag in zip(lines, values.any(axis=axis), strict=True) if flag}
            for lines, axis in ((self.rows, 1), (self.columns, 0))
        ]
        live = [[line for line in lines if line.position in used[k]] for k, lines in enumerate(odd)]
        named = [[line for line in lines if line.label and not says_check(line.label)] for lines in live]
        for odd_rows, odd_columns in (odd, live, named):
            if len(odd_rows) == len(odd_columns) > 0:
                extra = list(zip(odd_rows, odd_columns, strict=True))
                joined = sorted(pairs + extra, key=lambda pair: pair[0].position)
                if self._agree(joined, extra):
                    shown = ", ".join(f"{row.label!r} with {column.label!r}" for row, column in extra[:5])
                    more = f" and {len(extra) - 5} more" if len(extra) > 5 else ""
                    self.notes.append(f"Rows were paired with columns of another name: {shown}{more}.")
                    return joined
        if pairs and (not any(live) or self._are_outside(pairs, live)):
            self.notes.append(f"Left out, as no accounts: {_named(odd[0] + odd[1])}.")
            return pairs
        sides = (("rows with no column", live[0]), ("columns with no row", live[1]))
        faults = "; ".join(f"{what}: {_named(lines)}" for what, lines in sides if lines)
        nearly = bool(pairs) and min(map(len, live)) <= max(2, len(pairs) // 10)
        raise (FaultySamError if nearly else NotASamError)(
            f"{self.sheet.place}: a SAM has the same accounts on both sides, but this table has {faults}. "
            "Give each account one label on both sides, or name the square of numbers with --cells."
        )

    def _agree(self, pairs: list[tuple[Line, Line]], extra: list[tuple[Line, Line]]) -> bool:
        """Unlike names are one account if they stand at the same place, and receipts match outlays."""
        rows, columns = [row for row, _ in pairs], [column for _, column in pairs]
        order = {position: k for k, position in enumerate(sorted(_positions(columns)))}
        ranks = {row.position: k for k, row in enumerate(rows)}
        places = [ranks[row.position] for row, _ in extra]
        in_place = places == [order[column.position] for _, column in extra]
        if not all(row.label or column.label for row, column in extra):
            return False
        values = np.nan_to_num(self.values(rows, columns))
        receipts, outlays = values.sum(axis=1)[places], values.sum(axis=0)[places]
        size = np.maximum(np.abs(values).sum(axis=1), np.abs(values).sum(axis=0))[places]
        if not in_place:
            return bool((np.abs(receipts - outlays) <= 1e-4 * size).all())
        # Rounding can leave a tiny account far from its own total.
        slack = 0.1 * size + 1e-5 * np.abs(values).sum()
        if len(extra) == len(pairs) and not self.given:
            # With no label in common, only a close balance shows that this is a SAM at all.
            return len(pairs) > 2 and imbalance(values) < 0.01
        return self.given or bool((np.abs(receipts - outlays) <= slack).all())

    def _are_outside(self, pairs: list[tuple[Line, Line]], odd: list[list[Line]]) -> bool:
        """Figures beside a table, such as checks and memo items, are those that it balances without."""
        rows, columns = [row for row, _ in pairs], [column for _, column in pairs]
        values = np.nan_to_num(self.values(rows, columns))
        gaps = np.abs(values.sum(axis=0) - values.sum(axis=1)).sum()
        adjoining = []
        for lines, accounts in zip(odd, (rows, columns), strict=True):
            first, last = min(_positions(accounts)), max(_positions(accounts))
            figures = [line for line in lines if not says_check(line.label)]
            if any(first < line.position < last for line in lines):
                return False
            for line in figures:
                own = self.values([line], columns) if accounts is rows else self.values(rows, [line])
                # A lost account would leave gaps as large as its own flows.
                if gaps > min(0.01 * np.abs(values).sum(), 0.2 * np.abs(np.nan_to_num(own)).sum()):
                    return False
            adjoining.append(any(line.label and line.position in (first - 1, last + 1) for line in figures))
        # A named row and a named column that both touch the table may well be one account.
        return not all(adjoining)


def _repeats(lines: list[Line]) -> list[Line]:
    counts = Counter(line.key for line in lines)
    return [line for line in lines if line.key and counts[line.key] > 1]


def _renamed(lines: list[Line], named: list[Line]) -> list[Line]:
    return [replace(line, label=new.label, key=new.key) for line, new in zip(lines, named, strict=True)]


def _numbered(lines: list[Line]) -> list[Line]:
    seen: Counter[str] = Counter()
    numbered = []
    for line in lines:
        seen[line.key] += 1
        suffix = f".{seen[line.key]}" if line.key and seen[line.key] > 1 else ""
        numbered.append(replace(line, label=line.label + suffix, key=line.key + suffix))
    return numbered
