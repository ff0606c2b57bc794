"""A table's totals: telling them from its accounts, and using them to check the reading."""

import numpy as np

from labmod.data.cells.labels import says_check, says_only_total
from labmod.data.cells.sheets import Sheet
from labmod.data.sam.lines import Line, Side


def without_totals(side: Side, values: np.ndarray, across: list[Line]) -> tuple[list[Line], int | None]:
    """The other lines, and where the total is. It is known by its figures, and so in any language."""
    accounts = np.array([other.shared and not says_check(other.label) for other in across], dtype=bool)
    last_shared = max((k for k, line in enumerate(side.lines) if line.shared), default=0)
    kept: list[int] = []
    running = np.zeros(values.shape[1])
    total = side.total
    for k, line in enumerate(side.lines):
        may_end = k >= last_shared - 2 and len(kept) >= 2 + (not side.says_total(line))
        if may_end and _close(values[k], running, 0.03, accounts & [x.key != line.key for x in across]):
            total = line.position
            break
        # A short word such as "sum" or "tot" may be an account's code, unless it stands at the edge.
        is_plain = k in (0, len(side.lines) - 1) or "total" in line.key
        if (is_plain and says_only_total(line.label)) or (
            side.says_total(line) and _is_subtotal(values, k, kept)
        ):
            continue
        is_last = line.shared and k >= last_shared - 1 and side.total is None
        if is_last and says_check(line.label) and _is_noise(values, k):
            continue
        kept.append(k)
        running += values[k]
    return [side.lines[k] for k in kept], total


def gaps(values: np.ndarray) -> float:
    return float(np.abs(values.sum(axis=0) - values.sum(axis=1)).sum())


def is_grand_total(values: np.ndarray, k: int) -> bool:
    """Whether an account's row and column add up all the others'. A few edited cells may have spoilt it."""
    others = np.arange(len(values)) != k
    rest = values[np.ix_(others, others)]
    slack = _last_digit(values) * np.sqrt(len(values)) * 0.5
    for own, sums in ((values[k, others], rest.sum(axis=0)), (values[others, k], rest.sum(axis=1))):
        agree = np.abs(own - sums) <= np.clip(slack, 1e-3 * np.abs(sums), 0.03 * np.abs(sums))
        if not sums.any() or agree[(sums != 0) | (own != 0)].mean() < 0.7:
            return False
    return True


def subtotals(values: np.ndarray) -> list[int]:
    """The lines that add up the two or more just before them, or just after them."""
    found: list[int] = []
    # The lines' own totals show which run to compare, so that the search is linear in the cells.
    ends = np.concatenate([[0], values.sum(axis=1).cumsum()])
    for k, own in enumerate(np.diff(ends)):
        runs = []
        if k > 1:
            runs.append(slice(np.abs(ends[k] - ends[: k - 1] - own).argmin(), k))
        if k + 3 < len(ends):
            runs.append(slice(k + 1, k + 3 + np.abs(ends[k + 3 :] - ends[k + 1] - own).argmin()))
        # Its largest cells rule most runs out quickly.
        parts = np.abs(values[k]).argsort()[-5:], slice(None)
        if own and any(
            all(_agree(values[k, j], values[run, j].sum(axis=0), 0.01) for j in parts) for run in runs
        ):
            found.append(k)
    return found


def disagreements(
    sheet: Sheet,
    mark: str,
    values: np.ndarray,
    rows: list[int],
    columns: list[int],
    totals: tuple[int | None, int | None],
) -> list[str]:
    """A warning, if the file's own totals differ from the sums of the cells by more than rounding."""
    faults = []
    for axis, total in enumerate(totals):
        if total is None:
            continue
        down, across = ([total], columns) if axis == 0 else (rows, [total])
        printed = sheet.readings(down, across, mark)[mark].ravel()
        stated = sheet.numeric[np.ix_(down, across)].ravel()
        sums = values.sum(axis=axis)
        slack = 1e-3 * np.abs(values).sum(axis=axis) + _last_digit(values) * np.sqrt(len(values))
        for k in np.flatnonzero(stated & (np.abs(printed - sums) > slack)):
            cell = sheet.address(total, columns[k]) if axis == 0 else sheet.address(rows[k], total)
            faults.append(f"{cell} says {printed[k]:,.10g}, but its cells add up to {sums[k]:,.10g}")
    if not faults:
        return []
    more = f"; and {len(faults) - 3} more" if len(faults) > 3 else ""
    return [f"{sheet.place}: {'; '.join(faults[:3])}{more}. The cells were taken, not the totals."]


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


def _close(values: np.ndarray, sums: np.ndarray, tolerance: float, needed: np.ndarray | bool = False) -> bool:
    # A total often stops short of its corner, where the sums hold the grand total.
    stated = needed | (np.arange(len(values)) <= np.flatnonzero(values).max(initial=-1))
    if 2 * np.count_nonzero(values) <= np.count_nonzero(sums):
        return False
    return bool(stated.any()) and _agree(values[stated], sums[stated], tolerance)


def _agree(values: np.ndarray, sums: np.ndarray, tolerance: float) -> bool:
    return bool(np.abs(values - sums).sum() <= tolerance * np.abs(sums).sum())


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
