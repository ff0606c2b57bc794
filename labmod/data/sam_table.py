"""From an anchor on a sheet to a square table: totals dropped, and each row paired with its column."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from labmod.data.labels import says_check, says_only_total
from labmod.data.sam_lines import Line, Side
from labmod.data.sam_search import Anchor
from labmod.data.sheets import Area, Sheet, address, is_error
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
        self.totals = [rows.total, columns.total]
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.rows = self._without_totals(0, self.rows, np.nan_to_num(values))
        kept = np.nan_to_num(self.values(self.rows, self.columns))
        self.columns = self._without_totals(1, self.columns, kept.T)

    def values(self, rows: list[Line], columns: list[Line]) -> np.ndarray:
        down, across = self._offsets
        return self._values[np.ix_([down[x.position] for x in rows], [across[x.position] for x in columns])]

    def rough_imbalance(self) -> float:
        values = np.nan_to_num(self.values(self.rows, self.columns))
        size = min(values.shape)
        gaps = np.sort(values.sum(axis=1))[-size:] - np.sort(values.sum(axis=0))[-size:]
        return float(np.abs(gaps).sum() / (np.abs(values).sum() or 1))

    def _without_totals(self, axis: int, lines: list[Line], values: np.ndarray) -> list[Line]:
        """A total is known by its figures, in any language; a subtotal by its figures and its name."""
        side = self.sides[axis]
        last_shared = max((k for k, line in enumerate(lines) if line.shared), default=0)
        kept: list[int] = []
        running = np.zeros(values.shape[1])
        for k, line in enumerate(lines):
            may_end = k >= last_shared - 2 and len(kept) >= 2 + (not side.says_total(line))
            if may_end and _close(values[k], running, 0.03):
                self.totals[axis] = line.position
                break
            if says_only_total(line.label) or (side.says_total(line) and _is_subtotal(values, k, kept)):
                continue
            if line.shared and k >= last_shared - 1 and says_check(line.label) and _is_noise(values, k):
                continue
            kept.append(k)
            running += values[k]
        return [lines[k] for k in kept]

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
        self._compare_totals(values, down, across)
        labels = [row.label or column.label for row, column in pairs]
        names = zip(labels, self.sides[0].descriptions(rows), strict=True)
        described = {label: name for label, name in names if name}
        area = Area(min(down), min(across), max(down), max(across))
        array = sam_array(
            values,
            labels,
            source=str(self.sheet.path),
            sheet=self.sheet.name,
            cells=str(area),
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
        return self.given or bool((np.abs(receipts - outlays) <= slack).all())

    def _are_outside(self, pairs: list[tuple[Line, Line]], odd: list[list[Line]]) -> bool:
        """Figures beside a table, such as checks and memo items, are those that it balances without."""
        rows, columns = [row for row, _ in pairs], [column for _, column in pairs]
        everything = imbalance(self.values(rows, columns))
        flows = np.abs(np.nan_to_num(self.values(rows, columns))).sum()
        for lines, accounts in zip(odd, (rows, columns), strict=True):
            first, last = min(_positions(accounts)), max(_positions(accounts))
            for line in lines:
                if first < line.position < last:
                    return False
                if says_check(line.label):
                    continue
                own = self.values([line], columns) if accounts is rows else self.values(rows, [line])
                # A lost account would leave gaps as large as its own flows.
                if everything > 0.01 or everything * flows > 0.2 * np.abs(np.nan_to_num(own)).sum():
                    return False
        return not (odd[0] and odd[1]) or all(
            says_check(line.label) or not line.has_flows or not line.label for line in odd[1]
        )

    def _compare_totals(self, values: np.ndarray, rows: list[int], columns: list[int]) -> None:
        """The file's own totals are a check on the reading: allow for rounding, and report the rest."""
        total_row, total_column = self.totals
        faults = []
        for block, axis in ((([total_row], columns), 0), ((rows, [total_column]), 1)):
            if None in block[axis]:
                continue
            printed = self.sheet.readings(*block, self.mark)[self.mark].ravel()  # type: ignore[arg-type]
            sums = values.sum(axis=axis)
            slack = 1e-3 * np.abs(values).sum(axis=axis) + _last_digit(values) * np.sqrt(len(values))
            stated = self.sheet.numeric[np.ix_(*block)].ravel()  # type: ignore[arg-type]
            for k in np.flatnonzero(stated & (np.abs(printed - sums) > slack)):
                cell = address(total_row, columns[k]) if axis == 0 else address(rows[k], total_column)  # type: ignore[arg-type]
                faults.append(f"{cell} says {printed[k]:,.10g}, but its cells add up to {sums[k]:,.10g}")
        if any(total is not None for total in self.totals):
            self.notes.append("The totals, and anything after them, were left out.")
        if faults:
            more = f"; and {len(faults) - 3} more" if len(faults) > 3 else ""
            self.warnings.append(
                f"{self.sheet.place}: {'; '.join(faults[:3])}{more}. The cells were taken, not the totals."
            )


def _last_digit(values: np.ndarray) -> float:
    """The unit that a table was rounded to."""
    sample = values[values != 0][:1000]
    return next(
        (
            unit
            for unit in (1, 0.1, 0.01, 0.001)
            if np.allclose(sample / unit, np.rint(sample / unit), 0, 1e-4)
        ),
        0,
    )


def _close(values: np.ndarray, sums: np.ndarray, tolerance: float) -> bool:
    # A total often leaves its corner empty, where the sums hold the grand total.
    stated = values != 0
    if 2 * stated.sum() <= np.count_nonzero(sums):
        return False
    return bool(
        stated.any() and np.abs(values - sums)[stated].sum() <= tolerance * np.abs(sums[stated]).sum()
    )


def _is_subtotal(values: np.ndarray, line: int, before: list[int]) -> bool:
    for others in (before[::-1], range(line + 1, len(values))):
        running = np.zeros(values.shape[1])
        for k in others:
            running += values[k]
            if _close(values[line], running, 0.01):
                return True
    return False


def _is_noise(values: np.ndarray, line: int) -> bool:
    return bool(np.abs(values[line]).sum() <= 1e-9 * np.abs(values).sum())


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
