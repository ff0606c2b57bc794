"""A SAM kept as a list of flows: a receiver, a payer and a value on each row."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labmod.data.cells.labels import (
    are_years,
    filled_forward,
    label_key,
    label_text,
    says_only_total,
    says_total,
)
from labmod.data.cells.sheets import Area, Sheet
from labmod.data.sam.table import FaultySamError, FoundSam, NotASamError, sam_array
from labmod.data.size_limits import check_cells
from labmod.errors import listing

_RECEIVER = re.compile(r"^(?:rows?|to|payee|target|ligne|fila|linha|zeile)\b|^destin|receiv|recipient|recept")
_PAYER = re.compile(
    r"^(?:col|from|source|spalte)\b|^(?:colum|colon|coluna|orig)|paye(?:r|ur)|paying|pagador|spend"
)
_VALUE = re.compile(r"^(?:value|valeur|valor|amount|montant|monto|flow)")
_PERIOD = re.compile(r"(?:years?|yr|period[eo]?|time(?: period)?|ann[ée]e|a[ñn]o|jahr|tahun)")
_WIDEST = 12


@dataclass
class FlowList:
    sheet: Sheet
    rows: np.ndarray
    receiver: int
    payer: int
    value: int
    labels: dict[str, str]
    places: list[tuple[str, str]]
    others: dict[int, str]  # the headings of the other columns
    rivals: list[int]  # other columns of values

    def sam(self, decimal: str | None) -> FoundSam:
        sheet = self.sheet
        check_cells(sheet.place, len(self.labels), len(self.labels))
        index = {key: k for k, key in enumerate(self.labels)}
        span = np.arange(self.rows[0], self.rows[-1] + 1)
        halves = sheet.blank[span, self.receiver] != sheet.blank[span, self.payer]
        for row in span[halves & sheet.nonzero[span, self.value]]:
            if not any(says_total(sheet.label(row, j)) for j in (self.receiver, self.payer)):
                raise FaultySamError(f"{sheet.place}: the flow in row {row + 1} lacks a payer or a receiver.")
        self._refuse_several_sams()
        seen: dict[tuple[int, int], int] = {}
        for row, (receiver, payer) in zip(self.rows, self.places, strict=True):
            if (earlier := seen.setdefault((index[receiver], index[payer]), row)) != row:
                raise NotASamError(
                    f"{sheet.place}: rows {earlier + 1} and {row + 1} both give the flow from "
                    f"{self.labels[payer]!r} to {self.labels[receiver]!r}. Keep one."
                )
        values = np.zeros((len(index), len(index)))
        values[tuple(np.array(list(seen)).T)] = sheet.numbers(self.rows, [self.value], decimal)[:, 0]
        array = sam_array(values, list(self.labels.values()), source=str(sheet.path), sheet=sheet.name)
        payer, receiver = (sheet.address(0, column)[:-1] for column in (self.payer, self.receiver))
        return FoundSam(array, notes=[f"It is a list of payments, from column {payer} to column {receiver}."])

    def _refuse_several_sams(self) -> None:
        """A list may hold a SAM for each year or country: in columns side by side, or one under another."""
        sheet, rows = self.sheet, self.rows
        if self.rivals:
            choices = [
                f"--cells {Area(rows[0], j, rows[-1], j)} for {self.others[j]!r}"
                for j in [self.value, *self.rivals]
            ]
            raise NotASamError(
                f"{sheet.place} lists flows with several columns of values. Choose one, with "
                f"{' or '.join(choices[:5])}."
            )
        distinct = len(set(self.places))
        for column, heading in sorted(self.others.items(), key=lambda item: not _PERIOD.fullmatch(item[1])):
            parts = [sheet.label(row, column) for row in rows]
            parts = filled_forward(parts) if parts[0] else parts
            names = list(dict.fromkeys(parts))
            tells_apart = len(set(zip(parts, self.places, strict=True))) > distinct
            if column == self.value or not 1 < len(names) <= len(rows) / 3:
                continue
            if not tells_apart and not (_PERIOD.fullmatch(heading) and are_years(names)):
                continue
            advice = f"Keep the rows of one, or sort the list by {heading!r} and choose with --cells."
            runs = [rows[np.array(parts) == name] for name in names]
            if all(earlier[-1] < later[0] for earlier, later in pairwise(runs)):
                choices = [
                    f"--cells {Area(run[0], self.value, run[-1], self.value)} for {name}"
                    for name, run in zip(names, runs, strict=True)
                ]
                advice = f"Keep the rows of one, or choose it with {' or '.join(choices[:5])}."
            raise NotASamError(
                f"{sheet.place}: the column {heading!r} has several values ({listing(names)}), so the list "
                f"holds more than one SAM. {advice}"
            )


def flow_list(sheet: Sheet, given: Area | None = None) -> FlowList | None:
    """The flows, if the sheet lists them: under headings that say who pays, or in three columns.

    A `given` area holds the values to take; their labels and headings may lie outside it.
    """
    columns = np.flatnonzero((~sheet.blank).sum(axis=0) > 1).tolist()
    rows = np.flatnonzero((~sheet.blank).sum(axis=1) >= 3)
    if not 3 <= len(columns) <= _WIDEST or len(rows) < 4:
        return None
    headings = {j: sheet.label(rows[0], j).casefold().replace("_", " ") for j in columns}
    named = [_headed(headings, pattern) for pattern in (_RECEIVER, _PAYER, _VALUE)]
    if len(columns) == 3 and len({*named[:2], None}) < 3:
        # With no such headings, only names can tell labels from the figures of a small matrix.
        if sheet.textual[rows][:, columns[:2]].mean() < 0.9:
            return None
        receiver_last = named[0] == columns[1] or named[1] == columns[0]
        named = [columns[receiver_last], columns[not receiver_last], columns[2]]
    elif len(columns) == 3:
        named[2] = next(j for j in columns if j not in named[:2])
    receiver, payer, value = named
    if receiver is None or payer is None:
        return None
    others = {j: heading for j, heading in headings.items() if j not in (receiver, payer)}
    values = [j for j in others if j == value or _VALUE.search(others[j]) or are_years([others[j]])]
    values = [j for j in values if sheet.numeric[rows[1:], j].any() and "code" not in others[j]]
    values = [j for j in values if given is None or given.left <= j <= given.right]
    if not values:
        return None
    value, *rivals = values
    filled = np.flatnonzero(~sheet.blank[:, receiver] & ~sheet.blank[:, payer])
    filled = filled if given is None else filled[(filled >= given.top) & (filled <= given.bottom)]
    start = rows[0] + (sheet.textual[rows[0], value] or len(columns) > 3)
    texts = {cell: label_text(cell) for cell in set(sheet.cells[filled][:, [receiver, payer]].ravel())}
    keys = {cell: label_key(text) for cell, text in texts.items() if not says_only_total(text)}
    rows = np.array(
        [i for i in filled[filled >= start] if {*sheet.cells[i, [receiver, payer]]} <= keys.keys()]
    )
    if len(rows) < 3 or sheet.numeric[rows][:, values].any(axis=1).mean() < 0.5:
        return None
    sides = sheet.cells[rows, receiver], sheet.cells[rows, payer]
    receivers, payers = ([keys[cell] for cell in side] for side in sides)
    labels: dict[str, str] = {}
    for cell in dict.fromkeys([*sides[0], *sides[1]]):
        labels.setdefault(keys[cell], texts[cell])
    if 2 * len(set(receivers) & set(payers)) <= len(labels):
        return None
    places = list(zip(receivers, payers, strict=True))
    return FlowList(sheet, rows, receiver, payer, value, labels, places, others, rivals)


def _headed(headings: dict[int, str], pattern: re.Pattern[str]) -> int | None:
    """The column with such a heading; of a name and a code, the code."""
    found = [column for column, heading in headings.items() if pattern.search(heading)]
    return min(found, key=lambda column: "code" not in headings[column], default=None)
