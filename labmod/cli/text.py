"""Plain-text tables, and the numbers in them."""

import math
import shutil
import sys
import unicodedata
from collections.abc import Sequence

import numpy as np

GAP = "  "
ABSENT = "."
NEGATIVE_BASELINE = "Where the baseline is negative, a positive per cent means further below zero."


def terminal_width() -> int:
    return shutil.get_terminal_size((110, 24)).columns


def would_wrap(lines: str) -> bool:
    """On the terminal; a file or pipe has room for any line."""
    return max(map(width, lines.split("\n"))) > shutil.get_terminal_size((sys.maxsize, 24)).columns


def printable(text: object) -> str:
    """Text on one line, without the control codes by which a label could drive the terminal."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in str(text))


def width(text: str) -> int:
    if text.isascii():
        return len(text)
    seen = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in seen)


def table(header: Sequence[object], rows: Sequence[Sequence[object]], *, left: int) -> str:
    """Columns under a ruled header. The first ``left`` hold labels, and the rest numbers."""
    cells = [[printable(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * size for size in widths])
    return "\n".join(
        GAP.join(_padded(cell, widths[column], column < left) for column, cell in enumerate(row)).rstrip()
        for row in cells
    )


def fitted(lines: str) -> str:
    """Cut long lines short on a terminal, where they would wrap; a file or pipe gets them whole."""
    room = terminal_width() if sys.stdout.isatty() else math.inf
    return "\n".join(line if len(line) <= room else line[: int(room) - 1] + "…" for line in lines.split("\n"))


def _padded(cell: str, size: int, on_left: bool) -> str:
    padding = " " * (size - width(cell))
    if not cell.isascii() and sys.stdout.isatty() and _runs_leftward(cell):
        # Without a left-to-right mark, a terminal reverses the numbers that follow an Arabic label.
        cell += "\u200e"
    return cell + padding if on_left else padding + cell


def _runs_leftward(text: str) -> bool:
    return any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)


def number(value: float, *, signed: bool = False, digits: int = 5) -> str:
    """About ``digits`` significant figures, and every figure before the point."""
    if math.isnan(value):
        return ABSENT
    sign = "+" if signed else ""
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:{sign}.2e}"
    return f"{value:{sign},.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def change(value: float, baseline: float) -> str:
    """An absolute change; one that is only the solver's rounding reads as none."""
    return number(0 if abs(value) <= 1e-9 * abs(baseline) else value, signed=True, digits=4)


def percent(value: float, absolute: float, decimals: int = 2) -> str:
    """A per-cent change, or where there is none the word "undefined" beside the absolute change."""
    if math.isnan(value):
        return ABSENT if math.isnan(absolute) else f"undefined ({change(absolute, 0)})"
    return f"{value:+,.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}"


def percent_decimals(values: np.ndarray) -> int:
    """Two decimals, or more when every change is small."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return 2 if largest >= 1 or largest < 5e-5 else 3 if largest >= 0.1 else 4


def units(name: str) -> str:
    return "" if name == "dimensionless" else name


def spread(count: int, most: int) -> list[int]:
    """At most ``most`` positions out of ``count``: the first, then even steps that end on the last."""
    if count <= most:
        return list(range(count))
    if most < 2:
        return [count - 1]
    step = math.ceil((count - 1) / (most - 1))
    return sorted({0, *range(count - 1, 0, -step)})
