"""Accounts that share a label, such as an activity and its commodity."""

from collections import Counter
from dataclasses import replace

from labmod.data.sam.lines import Line, Side, named
from labmod.errors import LabmodError


def told_apart(
    sides: tuple[Side, Side], rows: list[Line], columns: list[Line], notes: list[str], warnings: list[str]
) -> tuple[list[Line], list[Line]]:
    """The rows and columns with labels of their own: by case, by their groups, or else by number."""
    if not _repeats(rows) and not _repeats(columns):
        return rows, columns
    by_case = [[replace(line, key=line.label) for line in lines] for lines in (rows, columns)]
    if not _repeats(by_case[0]) and {x.key for x in by_case[0]} == {x.key for x in by_case[1]}:
        return by_case[0], by_case[1]
    down, across = sides[0].qualified(rows), sides[1].qualified(columns)
    if _repeats(rows) and _repeats(columns) and (joined := down or across):
        notes.append(f"Labels repeat, so each is joined to its group, as in {joined[0].label!r}.")
        if [line.key for line in rows] == [line.key for line in columns]:
            return _renamed(rows, joined), _renamed(columns, joined)
        if down and across:
            return down, across
    place, repeats = sides[0].sheet.place, _repeats(rows) or _repeats(columns)
    if Counter(x.key for x in _repeats(rows)) != Counter(x.key for x in _repeats(columns)):
        raise LabmodError(
            f"{place}: an account appears more than once: {named(sorted(repeats, key=lambda x: x.key))}. "
            "Delete the copy, or give each account a label of its own."
        )
    warnings.append(
        f"{place}: labels repeat ({named(repeats)}). They were paired in order, "
        f"and the later ones numbered, as in '{repeats[0].label}.2'."
    )
    return _numbered(rows), _numbered(columns)


def _repeats(lines: list[Line]) -> list[Line]:
    counts = Counter(line.key for line in lines)
    return [line for line in lines if line.key and counts[line.key] > 1]


def _renamed(lines: list[Line], named: list[Line]) -> list[Line]:
    return [replace(line, label=new.label, key=new.key) for line, new in zip(lines, named, strict=True)]


def _numbered(lines: list[Line]) -> list[Line]:
    seen: Counter[str] = Counter()
    numbered = []
    for line in lines:
        seen[line.key] += 1
        suffix = f".{seen[line.key]}" if line.key and seen[line.key] > 1 else ""
        numbered.append(replace(line, label=line.label + suffix, key=line.key + suffix))
    return numbered
