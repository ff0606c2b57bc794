"""An array as rows of cells: labels down the side, and the last dimension across the top."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from labmod.data.datasets.entries import ABSENT

SPECIAL_VALUES = {ABSENT: math.nan, "inf": math.inf, "-inf": -math.inf}
FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


def side_headings(dims: Sequence[str]) -> list[str]:
    if len(dims) < 2:
        return list(dims)
    return [*dims[:-2], "" if tuple(dims) == ("row", "column") else f"{dims[-2]} \\ {dims[-1]}"]


def table_rows(dims: Sequence[str], labels: Sequence[list[Any]], values: np.ndarray) -> Iterator[list[Any]]:
    down, across = (labels, ["value"]) if len(dims) < 2 else (labels[:-1], labels[-1])
    yield [*side_headings(dims), *across]
    block = values.reshape(math.prod(map(len, down)), len(across))
    for side, row in zip(itertools.product(*down), block, strict=True):
        yield [*side, *cells_of(row)]


def cells_of(values: np.ndarray) -> list[Any]:
    cells: list[Any] = values.ravel().tolist()
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        return [cell if math.isfinite(cell) else ABSENT if math.isnan(cell) else str(cell) for cell in cells]
    return cells
