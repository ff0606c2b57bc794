"""Where a panel's products and sectors end, and what each of its other rows and columns is."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from labmod.data.input_output.layout import Layout
from labmod.data.input_output.lines import Line, Panel, pairs, pairs_in_order
from labmod.data.input_output.sums import is_close, sums_of_neighbours
from labmod.data.input_output.vocabulary import (
    FINAL_USERS,
    INCOMES,
    kind_by_code,
    kind_by_words,
    plain,
    says_part,
)

DEMAND = (*FINAL_USERS, "consumption", "capital_formation", "final")
EARNINGS = (*INCOMES, "value_added")
_SUMMARY = re.compile(r"((sub)?total|jumlah|(gross )?output)\b")
_UNDER_A_HEADING = ("exports", "imports", "investment", "stocks", "product_taxes", "trade_margins", "wages")


@dataclass(frozen=True, eq=False)
class Entry:
    """A line with its kind, which is empty if unknown. A `stated` kind comes from the layout file."""

    line: Line
    kind: str
    stated: bool = False
    coded: bool = False


@dataclass(eq=False)
class Blocks:
    """A use table. Its `products` come before the other `rows`, its `sectors` before the `columns`."""

    panels: list[Panel]
    products: list[Line]
    sectors: list[Line]
    rows: list[Entry]
    columns: list[Entry]
    values: np.ndarray
    subtotals: list[Line] = field(default_factory=list)

    def has(self, kinds: tuple[str, ...]) -> bool:
        return any(entry.kind in kinds for entry in (*self.rows, *self.columns))

    def with_columns(self, panel: Panel, entries: list[Entry], values: np.ndarray) -> "Blocks":
        """With more columns, whose values are by product."""
        wider = np.hstack([self.values, np.pad(values, ((0, len(self.rows)), (0, 0)))])
        return replace(self, panels=[*self.panels, panel], columns=[*self.columns, *entries], values=wider)

    def with_rows(self, panel: Panel, entries: list[Entry], values: np.ndarray) -> "Blocks":
        """With more rows, whose values are by sector."""
        longer = np.vstack([self.values, np.pad(values, ((0, 0), (0, len(self.columns))))])
        return replace(self, panels=[*self.panels, panel], rows=[*self.rows, *entries], values=longer)


def entries_of(lines: list[Line], side: str, layout: Layout) -> list[Entry]:
    # Where there is a P4, the codes P1 to P7 only count the lines.
    counted = any("p4" in line.keys for line in lines)
    entries = []
    for line in lines:
        if stated := layout.kind_of(line, side):
            entries.append(Entry(line, stated, stated=True))
            continue
        codes = [part for part in line.parts if not (counted and len(part) == 2 and part[0] in "pP")]
        by_code = next(filter(None, (kind_by_code(code, side) for code in codes)), "")
        texts = [part for part in line.parts if not kind_by_code(part, side) or " " in part]
        texts.append(" ".join(reversed(texts)))
        kind = next(filter(None, (kind_by_words(text, side) for text in texts)), "")
        is_vague = kind in ("", "consumption", "capital_formation", "taxes", "final")
        if by_code and (is_vague or (side == "column" and by_code in FINAL_USERS)):
            kind = by_code
        entries.append(Entry(line, kind, coded=bool(by_code)))
    return entries


def with_heading(entry: Entry, side: str) -> Entry:
    """A line such as "Goods" or "Government" takes its meaning from the heading above it."""
    above = kind_by_words(entry.line.heading, side)
    if entry.stated or entry.coded:
        return entry
    is_buyer = entry.kind in ("government", "households", "nonprofits")
    if is_buyer and above in ("investment", "capital_formation"):
        consumes = "consum" in plain(" ".join(entry.line.labels))
        return entry if consumes else replace(entry, kind="investment")
    return replace(entry, kind=above) if not entry.kind and above in _UNDER_A_HEADING else entry


def blocks_of(panel: Panel, layout: Layout) -> list[Blocks]:
    """The panel as a use table; and again without the products and sectors that look like subtotals."""
    values = np.nan_to_num(panel.values)
    rows, columns = entries_of(panel.rows, "row", layout), entries_of(panel.columns, "column", layout)
    by_name = pairs(panel.rows, panel.columns, numbers=False)
    by_any = pairs(panel.rows, panel.columns)
    for row, column in _closing_pairs(values, by_name):
        del by_name[row]
        by_any.pop(row, None)
        for entries, k in ((rows, row), (columns, column)):
            if not entries[k].stated:
                kind = entries[k].kind if entries[k].kind in ("total", "output") else "output"
                entries[k] = replace(entries[k], kind=kind, coded=True)
    if _is_a_sam(rows, columns, by_name):
        return []

    earned = [k for k, entry in enumerate(rows) if entry.kind in EARNINGS and k not in by_name]
    earns = np.abs(values[earned]).sum(0) > 0 if values[earned].any() else None
    sectors = _core(columns, values.T, set(by_name.values()), set(by_any.values()), earns, "sector")
    bought = [k for k, entry in enumerate(columns) if entry.kind in DEMAND and k not in sectors]
    # Where rows and columns share their labels, a row with no column and no final buyer is no product.
    strays = None
    if bought and len(set(by_any.values()) & set(sectors)) > 0.8 * len(sectors):
        strays = ~values[:, bought].any(1)
    products = _core(rows, values, set(by_name), set(by_any), None, "product", strays)
    if min(len(products), len(sectors)) < 2:
        return []

    def arranged(left_out: tuple[set[int], set[int]]) -> Blocks:
        cores = [k for k in products if k not in left_out[0]], [k for k in sectors if k not in left_out[1]]
        other_rows = sorted(set(np.flatnonzero(values.any(1)).tolist()) - set(products))
        other_columns = sorted(set(np.flatnonzero(values.any(0)).tolist()) - set(sectors))
        return Blocks(
            [panel],
            [panel.rows[k] for k in cores[0]],
            [panel.columns[k] for k in cores[1]],
            [with_heading(rows[k], "row") for k in other_rows],
            [with_heading(columns[k], "column") for k in other_columns],
            values[np.ix_(cores[0] + other_rows, cores[1] + other_columns)],
            [*(panel.rows[k] for k in sorted(left_out[0])), *(panel.columns[k] for k in sorted(left_out[1]))],
        )

    sums = _subtotals(rows, products, values), _subtotals(columns, sectors, values.T)
    if min(len(products) - len(sums[0]), len(sectors) - len(sums[1])) < 2 or not any(sums):
        return [arranged((set(), set()))]
    return [arranged((set(), set())), arranged(sums)]


def _closing_pairs(values: np.ndarray, by_name: dict[int, int]) -> list[tuple[int, int]]:
    """A row and a column of one name with the same numbers are output or supply, in whatever language.

    Taken for a sector, they would double every flow and still meet every identity.
    """
    square = values[np.ix_(list(by_name), list(by_name.values()))]
    square = square - np.diag(np.diag(square))
    sizes = np.abs(square).sum(1)
    return [
        pair
        for k, pair in enumerate(by_name.items())
        if np.count_nonzero(square[k]) >= 2
        and sizes[k] > 0.9 * (square.sum() - square[k].sum() - square[:, k].sum())
        and is_close(square[k], square[:, k], 0.01)
    ]


def _is_a_sam(rows: list[Entry], columns: list[Entry], by_name: dict[int, int]) -> bool:
    """Only in a SAM do factors have columns, and households rows."""
    paid = any(rows[k].kind in ("wages", "surplus", "value_added") and not rows[k].coded for k in by_name)
    return paid and any(columns[k].kind == "households" for k in by_name.values())


def _core(
    entries: list[Entry],
    values: np.ndarray,
    named_alike: set[int],
    paired: set[int],
    earns: np.ndarray | None,
    stated_as: str,
    strays: np.ndarray | None = None,
) -> list[int]:
    """The products among the rows, or the sectors among the columns.

    Their names may hold any word ("Government", "Import trade"), so words only help to find where their run
    ends. A line with a namesake on the other side, or a column that `earns` value added, belongs to it.
    """
    is_live = np.abs(values).sum(1) > 0
    scores = np.zeros(len(entries))
    barred = set()
    for k, entry in enumerate(entries):
        evidence = k in named_alike or (earns is not None and earns[k])
        is_total = entry.kind == "total" or (
            entry.kind == "output" and (k not in named_alike or _is_summary(entry.line))
        )
        if entry.stated or not entry.line.labels:
            barred.add(k)
        elif (
            entry.coded
            and not (k in paired and entry.kind not in ("total", "ignore", "output", "investment"))
        ) or (is_total and _is_summary(entry.line)):
            barred.add(k)
            scores[k] = -1
        elif not is_live[k]:
            continue  # a heading, or a product that no sector buys
        elif evidence and not is_total:
            scores[k] = 3
        elif entry.kind or (k not in paired and (earns is not None or (strays is not None and strays[k]))):
            scores[k] = -1
            barred.update({k} if entry.kind in DEMAND and earns is not None else ())
        else:
            scores[k] = 1 if earns is None else 0.1

    start, end = _best_run(scores)
    while start and not is_live[start - 1]:
        start -= 1
    while end < len(entries) and not is_live[end]:
        end += 1
    run = [k for k in range(start, end) if k not in barred]
    run = _before_total(run, values, named_alike)
    idle = [k for k in paired if not is_live[k] and k not in barred and not entries[k].kind]
    sure = [k for k in named_alike if scores[k] == 3]
    stated = [k for k, entry in enumerate(entries) if entry.kind == stated_as]
    return sorted({*run, *idle, *sure, *stated})


def _is_summary(line: Line) -> bool:
    """Whether a line starts by saying that it is a total, as no product's name does."""
    return any(_SUMMARY.match(plain(part)) for part in line.parts)


def _best_run(scores: np.ndarray) -> tuple[int, int]:
    running = np.concatenate([[0], scores.cumsum()])
    end = int((running - np.minimum.accumulate(running)).argmax())
    return int(running[: end + 1].argmin()), end


def _before_total(run: list[int], values: np.ndarray, named_alike: set[int]) -> list[int]:
    """A run stops at the sum of all that came before, whatever the language of its label."""
    running = values[run].cumsum(0)
    for k in range(max(2, len(run) // 2), len(run)):
        shown = values[run[k]] != 0
        rest = run[k + 1 :]
        if (
            shown.sum() >= 3
            and is_close(values[run[k]][shown], running[k - 1][shown])
            and len(named_alike.intersection(rest)) <= len(rest) / 2
        ):
            return run[:k]
    return run


def _subtotals(entries: list[Entry], core: list[int], values: np.ndarray) -> set[int]:
    parts = {k for k in core if any(map(says_part, entries[k].line.labels))}
    rest = [k for k in core if k not in parts]
    found = parts | {rest[k] for k in sums_of_neighbours(values[rest])}
    return {k for k in found if not entries[k].stated}


def placed(wanted: list[Line], lines: list[Line]) -> dict[int, int]:
    """Where each of the wanted lines is among another panel's, if most of them are."""
    found = pairs_in_order(wanted, lines)
    return found if len(found) >= max(2, 0.7 * len(wanted)) else {}


def taken(values: np.ndarray, places: dict[int, int], count: int) -> np.ndarray:
    """The rows at these places, in the wanted order. Those that have no place are zero."""
    result = np.zeros((count, values.shape[1]))
    result[list(places)] = np.nan_to_num(values[list(places.values())])
    return result
