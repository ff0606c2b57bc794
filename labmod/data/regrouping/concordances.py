"""A mapping kept as a matrix of ones and zeros, with the labels on one side and the groups on the other."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from labmod.data.cells.labels import label_key, label_text, says_only_total
from labmod.data.cells.number_formats import readings
from labmod.errors import LabmodError, listing

_TICKS = {"x": 1.0, "✓": 1.0, "true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0, "": 0.0, ".": 0.0}


def concordance_pairs(
    columns: list[list[Any]], is_label: Callable[[Any], bool], to: str | None, source: str
) -> list[tuple[Any, Any]] | None:
    """The labels and groups, if the table is such a matrix. Each column starts with its heading."""
    lines = [line for line in zip(*columns, strict=True) if not says_only_total(label_text(line[0]))]
    columns = [list(each) for each in zip(*lines, strict=True) if not says_only_total(label_text(each[0]))]
    if len(lines) < 3 or len(columns) < 3:
        return None
    marks = np.array([[_mark(cell) for cell in column[1:]] for column in columns])
    is_matrix = np.array([((column >= 0) & (column <= 1)).all() for column in marks])
    beside = [column for column, inside in zip(columns, is_matrix, strict=True) if not inside]
    # A column beside the matrix that gives several labels one name holds the groups itself.
    if is_matrix.sum() < 2 or not beside or any(len(set(each[1:])) < len(lines) - 1 for each in beside):
        return None
    marks, across = marks[is_matrix].T, [columns[j][0] for j in np.flatnonzero(is_matrix)]
    down = max(beside, key=lambda column: sum(map(is_label, column[1:])))[1:]
    labels, groups = down, across
    if sum(map(is_label, across)) > sum(map(is_label, down)):
        labels, groups, marks = across, beside[0][1:], marks.T
    if to:
        if (marks.sum(axis=1) == 1).all() and label_key(to) in map(label_key, across):
            raise LabmodError(
                f"{source} is a matrix of ones and zeros, whose groups are {listing(groups)}. "
                "Leave out to= (--to on the command line)."
            )
        return None
    if not marks.any() or (len(beside) > 1 and np.median(marks.sum(axis=1)) != 1):
        return None
    pairs = []
    for label, row in zip(labels, marks, strict=True):
        chosen = [groups[j] for j in np.flatnonzero(row)]
        if len(chosen) > 1 or row.sum() not in (0, 1):
            raise LabmodError(
                f"In {source}, a matrix of groups, {str(label)!r} does not go whole to one group, but to "
                f"{listing(chosen)}. Give it a single 1, or split the label first."
            )
        pairs += [(label, group) for group in chosen]
    return pairs


def _mark(cell: Any) -> float:
    text = "" if pd.isna(cell) else label_text(cell).casefold()
    return _TICKS.get(text, float(np.fmin(*readings(text))))
