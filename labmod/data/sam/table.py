"""From an anchor on a sheet to a square table: totals dropped, and each row paired with its column."""

import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from labmod.data.cells.labels import bare_key, says_check
from labmod.data.cells.sheets import Area, Sheet, is_error
from labmod.data.sam.anchors import Anchor
from labmod.data.sam.lines import Line, Side, named
from labmod.data.sam.repeats import told_apart
from labmod.data.sam.totals import disagreements, gaps, is_grand_total, subtotals, without_totals
from labmod.errors import LabmodError

Pairs = list[tuple[Line, Line]]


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
    return float(gaps(values) / flows) if flows else np.inf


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
    if len(tables) == 1:
        return next(iter(tables.values())).finish()
    # 1,234 may be read two ways, but only the right way balances.
    off = {mark: imbalance(table.square(table.likely_pairs())) for mark, table in tables.items()}
    best = min(off, key=lambda mark: off[mark])
    settled = off[best] < 0.2 * max(off.values()) and max(off.values()) > 1e-6
    return tables[best if settled else sheet.usual_mark(*block)].finish()


def _positions(lines: list[Line]) -> list[int]:
    return [line.position for line in lines]


def _area(pairs: Pairs) -> Area:
    down, across = ([pair[side].position for pair in pairs] for side in (0, 1))
    return Area(min(down), min(across), max(down), max(across))


def _any_within(pairs: Pairs, odd: list[list[Line]]) -> bool:
    area = _area(pairs)
    spans = (area.top, area.bottom), (area.left, area.right)
    return any(
        first < x.position < last for (first, last), lines in zip(spans, odd, strict=True) for x in lines
    )


def _namesakes(rows: list[Line], columns: list[Line]) -> tuple[Pairs, list[list[Line]]]:
    """The rows and columns with one label or, failing that, one but for accents; and those left over."""
    pairs: Pairs = []
    odd = [rows, columns]
    for key in (lambda line: line.key, lambda line: bare_key(line.label)):
        down, across = (_by_unique(lines, key) for lines in odd)
        pairs += [(row, across[name]) for name, row in down.items() if name in across]
        odd = [[line for line in lines if key(line) not in down or key(line) not in across] for lines in odd]
    return sorted(pairs, key=lambda pair: pair[0].position), odd


def _by_unique(lines: list[Line], key: Callable[[Line], str]) -> dict[str, Line]:
    counts = Counter(map(key, lines))
    return {key(line): line for line in lines if key(line) and counts[key(line)] == 1}


class _Table:
    def __init__(self, sheet: Sheet, rows: Side, columns: Side, values: np.ndarray, mark: str, given: bool):
        self.sheet, self.sides, self.mark, self.given = sheet, (rows, columns), mark, given
        self.rows, self.columns = rows.lines, columns.lines
        self._values = values
        self._offsets = [{line.position: k for k, line in enumerate(side.lines)} for side in self.sides]
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.rows, self.total_row = without_totals(rows, np.nan_to_num(values), self.columns)
        kept = np.nan_to_num(self.values(self.rows, self.columns))
        self.columns, self.total_column = without_totals(columns, kept.T, self.rows)

    def values(self, rows: list[Line], columns: list[Line]) -> np.ndarray:
        down, across = self._offsets
        return self._values[np.ix_([down[x.position] for x in rows], [across[x.position] for x in columns])]

    def square(self, pairs: Pairs) -> np.ndarray:
        return np.nan_to_num(self.values([row for row, _ in pairs], [column for _, column in pairs]))

    def likely_pairs(self) -> Pairs:
        """The rows and columns that share a label, and the others too if they are as many."""
        pairs, (rows, columns) = _namesakes(self.rows, self.columns)
        rows, columns = ([line for line in lines if line.label] for lines in (rows, columns))
        return pairs + list(zip(rows, columns, strict=True)) if len(rows) == len(columns) else pairs

    def finish(self) -> FoundSam:
        for line in (*self.rows, *self.columns):
            if is_error(line.label):
                raise LabmodError(f"{self.sheet.place}: the label in {line.cell} is the error {line.label}.")
        self._refuse_split_numbers()
        self.rows, self.columns = told_apart(self.sides, self.rows, self.columns, self.notes, self.warnings)
        pairs = self._without_sums(self._pairs())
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
        array = sam_array(
            values,
            labels,
            source=str(self.sheet.path),
            sheet=self.sheet.name,
            cells=self._cells(pairs),
            descriptions=json.dumps(described, ensure_ascii=False) if described else None,
        )
        if self.mark == ",":
            self.notes.append("The decimal mark is a comma.")
        return FoundSam(array, _area(pairs), self.notes, self.warnings)

    def _cells(self, pairs: Pairs) -> str:
        area = _area(pairs)
        left, right = (area.right, area.left) if self.sheet.is_mirrored else (area.left, area.right)
        return f"{self.sheet.address(area.top, left)}:{self.sheet.address(area.bottom, right)}"

    def _refuse_split_numbers(self) -> None:
        """A comma in a number with no quotation marks round it moves the rest of its row one cell along."""
        sheet, header = self.sheet, self.sides[0].header_at
        width = sheet.widths[header]
        if sheet.separator != "," or self.given or len({sheet.widths[x.position] for x in self.rows}) == 1:
            return
        for row in (row for row in self.rows if sheet.widths[row.position] > width):
            beyond = np.s_[row.position, width:]
            if not sheet.textual[beyond].any() and (
                sheet.numeric[beyond].any() or imbalance(self.square(self.likely_pairs())) > 0.01
            ):
                raise FaultySamError(
                    f"{sheet.place}: row {row.position + 1} ({row.label!r}) has more cells than the header. "
                    "Put quotation marks round a number that contains a comma, or name the square of "
                    "numbers with --cells."
                )

    def _without_sums(self, pairs: Pairs) -> Pairs:
        """Leave out totals and subtotals that have a row and a column, under a name that does not say so."""
        values = self.square(pairs)
        balances = imbalance(values) < 1e-3
        if sums := set() if balances else {*subtotals(values)} & {*subtotals(values.T)}:
            sums -= {k for k in (0, len(pairs) - 1) if is_grand_total(values, k)}
            rest = [pair for k, pair in enumerate(pairs) if k not in sums]
            # An account may equal its neighbours by chance, but only a subtotal spoils the balance.
            if imbalance(self.square(rest)) < 0.5 * imbalance(values):
                self.notes.append(f"Left out, as subtotals: {named([pairs[k][0] for k in sorted(sums)])}.")
                return self._without_sums(rest)
        for k in (len(pairs) - 1, 0) if len(pairs) > 2 else ():
            row, column = pairs[k]
            if (self.total_row, self.total_column) != (None, None) or not is_grand_total(values, k):
                continue
            if len(pairs) > 3 or row.key != column.key or np.isclose(4 * values[k, k], values.sum(), 0.01):
                self.total_row, self.total_column = row.position, column.position
                return pairs[:k] + pairs[k + 1 :]
            if not self.given:
                self.warnings.append(
                    f"{self.sheet.place}: {row} was taken as an account, but is also the sum of the other "
                    "two. If it is their total, name it 'Total'."
                )
            break
        return pairs

    def _pairs(self) -> Pairs:
        pairs, odd = _namesakes(self.rows, self.columns)
        if not any(odd):
            return pairs
        values = np.nan_to_num(self.values(self.rows, self.columns))
        used = [
            {line.position for line, flag in zip(lines, values.any(axis=axis), strict=True) if flag}
            for lines, axis in ((self.rows, 1), (self.columns, 0))
        ]
        live = [[line for line in lines if line.position in used[k]] for k, lines in enumerate(odd)]
        labelled = [[line for line in lines if line.label and not says_check(line.label)] for lines in live]
        for odd_rows, odd_columns in (odd, live, labelled):
            if len(odd_rows) == len(odd_columns) > 0:
                extra = list(zip(odd_rows, odd_columns, strict=True))
                joined = sorted(pairs + extra, key=lambda pair: pair[0].position)
                if self._agree(joined, extra):
                    shown = ", ".join(f"{row.label!r} with {column.label!r}" for row, column in extra[:5])
                    more = f" and {len(extra) - 5} more" if len(extra) > 5 else ""
                    self.notes.append(f"Rows were paired with columns of another name: {shown}{more}.")
                    return joined
        if pairs and (not any(live) or self._are_outside(pairs, live)):
            self.notes.append(f"Left out, as no accounts: {named(odd[0] + odd[1])}.")
            return pairs
        # An account that has lost its row or its column leaves gaps as large as its own flows.
        off = gaps(self.square(pairs))
        sums = [
            [lines[k] for k in subtotals(table) if lines[k] in unpaired and 2 * off < abs(table[k]).sum()]
            for lines, table, unpaired in ((self.rows, values, odd[0]), (self.columns, values.T, odd[1]))
        ]
        if any(sums):
            self.notes.append(f"Left out, as subtotals: {named(sums[0] + sums[1])}.")
            self.rows = [line for line in self.rows if line not in sums[0]]
            self.columns = [line for line in self.columns if line not in sums[1]]
            return self._pairs()
        sides = (("rows with no column", live[0]), ("columns with no row", live[1]))
        faults = "; ".join(f"{what}: {named(lines)}" for what, lines in sides if lines)
        nearly = bool(pairs) and min(map(len, live)) <= max(2, len(pairs) // 10)
        advice = "if they are in one order, name their numbers with --cells"
        if nearly and not _any_within(pairs, live):
            advice = f"if these are no accounts, give --cells {self._cells(pairs)}"
        raise (FaultySamError if nearly else NotASamError)(
            f"{self.sheet.place}: a SAM has the same accounts on both sides, but this table has {faults}. "
            f"Give each account a row and a column with one label or, {advice}."
        )

    def _agree(self, pairs: Pairs, extra: Pairs) -> bool:
        """Unlike names are one account if they stand at the same place, and receipts match outlays."""
        rows, columns = [row for row, _ in pairs], [column for _, column in pairs]
        order = {position: k for k, position in enumerate(sorted(_positions(columns)))}
        ranks = {row.position: k for k, row in enumerate(rows)}
        places = [ranks[row.position] for row, _ in extra]
        in_place = places == [order[column.position] for _, column in extra]
        if not all(row.label or column.label for row, column in extra):
            return False
        values = self.square(pairs)
        receipts, outlays = values.sum(axis=1)[places], values.sum(axis=0)[places]
        size = np.maximum(np.abs(values).sum(axis=1), np.abs(values).sum(axis=0))[places]
        if not in_place:
            return bool((np.abs(receipts - outlays) <= 1e-4 * size).all())
        # Rounding can leave a tiny account far from its own total.
        slack = 0.1 * size + 1e-5 * np.abs(values).sum()
        if all(re.findall(r"\w+", row.label)[:1] == [column.label.strip("().")] for row, column in extra):
            return True  # "3. Mining" down the side, and "3" or "(3)" along the top
        if len(extra) == len(pairs) and not self.given:
            # With no label in common, only a close balance shows that this is a SAM at all.
            return len(pairs) > 2 and imbalance(values) < 0.01
        return self.given or bool((np.abs(receipts - outlays) <= slack).all())

    def _are_outside(self, pairs: Pairs, odd: list[list[Line]]) -> bool:
        """Figures beside a table, such as checks and memo items, are those that it balances without."""
        rows, columns = [row for row, _ in pairs], [column for _, column in pairs]
        values = self.square(pairs)
        if _any_within(pairs, odd):
            return False
        adjoining = []
        for lines, accounts in zip(odd, (rows, columns), strict=True):
            first, last = min(_positions(accounts)), max(_positions(accounts))
            figures = [line for line in lines if not says_check(line.label)]
            for line in figures:
                own = self.values([line], columns) if accounts is rows else self.values(rows, [line])
                # A lost account would leave gaps as large as its own flows.
                if gaps(values) > min(0.01 * np.abs(values).sum(), 0.2 * np.abs(np.nan_to_num(own)).sum()):
                    return False
            adjoining.append(any(line.label and line.position in (first - 1, last + 1) for line in figures))
        # A named row and a named column that both touch the table may well be one account.
        return not all(adjoining)
