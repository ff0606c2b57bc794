"""Text files of data: for each array its sizes, such as ``3 4 real row_order;``, then its numbers."""

import math
import re
from typing import Any

import numpy as np

from labmod.gempack.faults import Fault, Place, at, check_cells

_NUMBER = re.compile(r"(?:([0-9]{1,9})\*)?([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)")
_WORD = re.compile(r'"[^"\n]*"|![^\n]*|;|[^\s,;!\x1a]+')


def numbers(words: list[str]) -> np.ndarray:
    """3*1.5 stands for 1.5 three times."""
    found = [_NUMBER.fullmatch(word[:100]) for word in words]
    if None in found:
        raise Fault(f"expected a number, but found {words[found.index(None)][:40]!r}.")
    repeats = [int(each[1] or 1) for each in found if each]
    check_cells("these numbers", sum(repeats))
    values = np.array([float(each[2].lower().replace("d", "e")) for each in found if each])
    if not np.isfinite(values).all():
        raise Fault("a number is too large.")
    return np.repeat(values, repeats)


def read_arrays(text: str, name: str) -> list[np.ndarray]:
    lines = enumerate(text.split("\n"), 1)
    words = ((line, word) for line, each in lines for word in _WORD.findall(each) if word[0] != "!")
    arrays = []
    for line, word in words:
        heading = [word]
        while heading[-1] != ";":
            heading.append(next(words, (line, ";"))[1].lower())
        with at(Place(name, line)):
            sizes = [int(each) for each in heading[: _leading_digits(heading)]]
            if not sizes or "strings" in heading or len(sizes) > 7:
                raise Fault("expected the sizes of an array of numbers, such as: 3 4 real row_order;")
            check_cells("this array", math.prod(sizes))
            parts, held = [np.zeros(0)], 0
            while held < math.prod(sizes) and (pair := next(words, None)):
                with at(Place(name, pair[0])):
                    parts.append(numbers([pair[1]]))
                held += len(parts[-1])
            if held != math.prod(sizes):
                raise Fault(f"this array should have {math.prod(sizes):,} numbers, but has {held:,}.")
        values = np.concatenate(parts)
        if len(sizes) < 2 or "col_order" in heading:
            arrays.append(values.reshape(sizes, order="F"))
        else:
            arrays.append(values.reshape([sizes[1], sizes[0], *sizes[2:]], order="F").swapaxes(0, 1))
    return arrays


def _leading_digits(words: list[str]) -> int:
    return next(k for k, word in enumerate(words) if not re.fullmatch("[0-9]{1,9}", word))


def written(values: np.ndarray, comment: str, style: str = "row_order") -> str:
    if values.dtype.kind == "U":
        width = max([12, *map(len, values.tolist())])
        return "\n".join([f"! {comment}", f"{len(values)} strings length {width};", *values.tolist(), ""])
    kind = "integer" if values.dtype.kind == "i" else "real"
    lines = [f"! {comment}", f"{' '.join(map(str, values.shape or (1,)))} {kind} {style};"]
    if values.ndim > 1 and style != "col_order":
        values = values.swapaxes(0, 1)
    rows: Any = values.ravel(order="F").reshape(-1, (values.shape or (1,))[0]) if values.size else []
    lines += [(", " if style == "spreadsheet" else " ").join(f"{each:.9g}" for each in row) for row in rows]
    return "\n".join([*lines, ""])
