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
    columns: list[list[Any]],
    is_label: Callable[[Any], bool],
    group_headings: list[Any],
    to: str | None,
    source: str,
) -> list[tuple[Any, Any]] | None:
    """The labels and groups, if the table is such a matrix. Each column starts with its heading."""
    lines = [line for line in zip(*columns, strict=True) if not says_only_total(label_text(line[0]))]
    columns = [list(each) for each in zip(*lines, strict=True) if not says_only_total(label_text(each[0]))]
    if len(lines) < 3 or len(columns) < 3:
        return None
    marks = np.array([[_mark(cell) for cell in column[1:]] for column in columns])
    _refuse_stray_text(columns, marks, source)
    is_matrix = np.array([((column >= 0) & (column <= 1)).all() for column in marks])
    beside = [column for column, inside in zip(columns, is_matrix, strict=True) if not inside]
    if is_matrix.sum() < 2 or not beside:
        return None
    # A column beside the matrix that gives several labels one name holds the groups itself, unless the
    # matrix puts every label in exactly one group.
    is_whole = (marks[is_matrix].sum(0) == 1).all() and np.isin(marks[is_matrix], (0, 1)).all()
    repeating = [each for each in beside if len(set(each[1:])) < len(lines) - 1]
    if len(repeating) == len(beside) or any(not is_whole or each[0] in group_headings for each in repeating):
        return None
    beside = [each for each in beside if each not in repeating]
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


def _refuse_stray_text(columns: list[list[Any]], marks: np.ndarray, source: str) -> None:
    """One slip in a matrix must not turn its column into a list of groups called 0 and 1."""
    strays = np.argwhere(~((marks[1:] >= 0) & (marks[1:] <= 1)))
    if len(strays) == 1 and ((marks[1:] == 1).sum(0) == 1).sum() >= max(2, marks.shape[1] - 1):
        column, line = strays[0] + 1
        raise LabmodError(
            f"In {source}, a matrix of groups, {str(columns[0][line])!r} has {str(columns[column][line])!r} "
            f"under {str(columns[column][0])!r}. Write 1 or 0."
        )


def _mark(cell: Any) -> float:
    text = "" if pd.isna(cell) else label_text(cell).casefold()
    return _TICKS.get(text, float(np.fmin(*readings(text))))
