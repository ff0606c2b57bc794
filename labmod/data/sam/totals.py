"""A table's totals: telling them from its accounts, and using them to check the reading."""

import numpy as np

from labmod.data.labels import says_check, says_only_total
from labmod.data.sam.lines import Line, Side
from labmod.data.sheets import Sheet


def without_totals(side: Side, values: np.ndarray) -> tuple[list[Line], int | None]:
    """The other lines, and where the total is. It is known by its figures, and so in any language."""
    last_shared = max((k for k, line in enumerate(side.lines) if line.shared), default=0)
    kept: list[int] = []
    running = np.zeros(values.shape[1])
    total = side.total
    for k, line in enumerate(side.lines):
        may_end = k >= last_shared - 2 and len(kept) >= 2 + (not side.says_total(line))
        if may_end and _close(values[k], running, 0.03):
            total = line.position
            break
        # A short word such as "sum" or "tot" may be an account's code, unless it stands at the edge.
        is_plain = k in (0, len(side.lines) - 1) or "total" in line.key
        if (is_plain and says_only_total(line.label)) or (
            side.says_total(line) and _is_subtotal(values, k, kept)
        ):
            continue
        if line.shared and k >= last_shared - 1 and says_check(line.label) and _is_noise(values, k):
            continue
        kept.append(k)
        running += values[k]
    return [side.lines[k] for k in kept], total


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


def _close(values: np.ndarray, sums: np.ndarray, tolerance: float) -> bool:
    # A total often stops short of its corner, where the sums hold the grand total.
    stated = np.arange(len(values)) <= np.flatnonzero(values).max(initial=-1)
    if 2 * np.count_nonzero(values) <= np.count_nonzero(sums):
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
