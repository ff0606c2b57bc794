"""Lines that are sums of other lines, and the lines that an identity needs, told by their numbers."""

from itertools import combinations

import numpy as np

_CLOSE = 2e-3  # of a line's size: rounding, in a table printed to whole numbers
_MOST_COMBINED = 12


def is_close(line: np.ndarray, other: np.ndarray, share: float = _CLOSE) -> bool:
    return bool(np.abs(line - other).sum() <= share * np.abs(line).sum())


def sums_of_neighbours(lines: np.ndarray) -> set[int]:
    """The lines that equal a run of those just before or just after them, at any depth of nesting."""
    kept = np.flatnonzero(lines.any(1))
    found: set[int] = set()
    for shortest in (2, 1):
        while sums := _innermost(lines[kept], shortest):
            found |= set(kept[sums].tolist())
            kept = np.delete(kept, sums)
    return found


def _innermost(lines: np.ndarray, shortest: int) -> list[int]:
    running = np.vstack([np.zeros(lines.shape[1]), lines.cumsum(0)])
    totals, sizes = running.sum(1), np.abs(lines).sum(1)
    runs: list[tuple[int, int, int, int]] = []
    # A line with a cell or two could equal its neighbours by chance.
    for k in np.flatnonzero((lines != 0).sum(1) >= 3).tolist():
        own, slack = totals[k + 1] - totals[k], _CLOSE * sizes[k]
        starts = np.flatnonzero(np.abs(totals[k] - totals[: k + 1] - own) <= slack).tolist()
        ends = (k + 1 + np.flatnonzero(np.abs(totals[k + 1 :] - totals[k + 1] - own) <= slack)).tolist()
        for start, end in [*((start, k) for start in starts), *((k + 1, end) for end in ends)]:
            if end - start >= shortest and is_close(lines[k], running[end] - running[start]):
                runs.append((end - start, k, start, end))
    sums: list[int] = []
    parts: set[int] = set()
    for _, k, start, end in sorted(runs):
        if k not in parts and k not in sums and not any(start <= other < end for other in sums):
            sums.append(k)
            parts.update(range(start, end))
    return sums


def parts_of_others(lines: np.ndarray) -> set[int]:
    """Among a few lines of one kind, those that add up to another of them, and so repeat it."""
    count = len(lines)
    if count > _MOST_COMBINED:
        return sums_of_neighbours(lines)
    parts: set[int] = set()
    wholes: set[int] = set()
    totals, sizes = lines.sum(1), np.abs(lines).sum(1)
    for k in np.argsort(-sizes, kind="stable").tolist():
        others = [other for other in range(count) if other != k and other not in wholes]
        best: tuple[int, ...] = ()
        least = _CLOSE * sizes[k]
        for subset in (each for n in range(1, count) for each in combinations(others, n)):
            if abs(sum(totals[other] for other in subset) - totals[k]) <= least:
                gap = np.abs(lines[list(subset)].sum(0) - lines[k]).sum()
                if gap <= least:
                    best, least = subset, gap
        if best:
            parts.update(best)
            wholes.add(k)
    return parts


def closing(target: np.ndarray, lines: np.ndarray, start: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Factors of 1, 0 or -1 that make the lines add up to the target.

    They are those of the `start`, unless changing some that are `free` closes most of its gap.
    """
    factors = start.astype(float)
    rest = target - factors @ lines
    first = gap = np.abs(rest).sum()
    while free.any() and gap > 1e-9 * np.abs(target).sum():
        least, k, factor = min(
            (np.abs(rest - (factor - factors[k]) * lines[k]).sum(), k, factor)
            for k in np.flatnonzero(free)
            for factor in (0, 1, -1)
        )
        if least > 0.98 * gap:
            break
        rest, gap = rest - (factor - factors[k]) * lines[k], least
        factors[k] = factor
    return factors if gap < 0.25 * first else start.astype(float)
