"""A table's rows and columns by their labels, and which of them are the same thing."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from labmod.data.input_output.vocabulary import plain

_CODE_THEN_NAME = re.compile(
    r"([A-Za-z]{0,4}_?[A-Za-z]?[0-9][\w./-]*?|\w+(?=:))[.:)]?(?: - |:| )\s*(\D{3}.*)"
)
_NAME_THEN_CODE = re.compile(r"(.+?) \[([\w.-]+)\]")
# A product's code is often its industry's with a prefix: TTL_01 and D01, CPA_A01 and A01.
_PREFIX = re.compile(r"(?:(?:ttl|dom|imp|cpa|[a-z]) (?=\w)|d(?=[0-9]))")
_YEAR = re.compile(r"(?<![0-9])(?:19[4-9]|20[0-9])[0-9](?![0-9])")
_EDITION = re.compile(r"(?i)(?:\b|_)(?:esa|sec|sna|scn|cpa|sic|naics)[ _]?[0-9]{4}")


@dataclass(frozen=True, eq=False)
class Line:
    """A row or a column. Its own `labels` come nearest first; the `heading` is shared with its neighbours."""

    labels: tuple[str, ...]
    heading: str = ""
    where: str = ""
    position: int = 0

    def __str__(self) -> str:
        name = max(self.labels, key=len, default="")[:60]
        return f"{name!r} ({self.where})" if self.where else repr(name)

    @cached_property
    def parts(self) -> list[str]:
        """The labels, with a code and a name that share one cell taken apart."""
        parts: list[str] = []
        for label in self.labels:
            if match := _CODE_THEN_NAME.fullmatch(label):
                parts += [match[1], match[2]]
            elif match := _NAME_THEN_CODE.fullmatch(label):
                parts += [match[2], match[1]]
            else:
                parts.append(label)
        return parts

    @cached_property
    def keys(self) -> set[str]:
        return {_key(plain(label)) for label in (*self.labels, *self.parts)} - {""}

    @cached_property
    def loose_keys(self) -> set[str]:
        bare = (plain(part) for part in self.parts)
        return self.keys | {_key(text[found.end() :]) for text in bare if (found := _PREFIX.match(text))}


def _key(text: str) -> str:
    text = text.replace(" ", "")
    return text.lstrip("0") or text if text.isdecimal() else text


@dataclass(eq=False)
class Panel:
    """One rectangle of numbers with its labels. A cell that holds text is NaN, and `refuse` names it."""

    place: str
    title: str
    rows: list[Line]
    columns: list[Line]
    values: np.ndarray
    selectors: tuple[str, ...] = ()  # what tells it from others of its sheet, such as a year or a unit
    missing: list[tuple[Line, Line, str]] = field(default_factory=list)  # cells marked "not available"
    refuse: Callable[[Line, Line], None] | None = None

    def __str__(self) -> str:
        return f"{self.place} ({', '.join(self.selectors)})" if self.selectors else self.place

    def of_rows(self, rows: Sequence[int], *selectors: str) -> "Panel":
        return replace(
            self,
            rows=[self.rows[k] for k in rows],
            values=self.values[list(rows)],
            selectors=(*self.selectors, *selectors),
        )

    def turned(self) -> "Panel":
        refuse = self.refuse
        return replace(
            self,
            rows=self.columns,
            columns=self.rows,
            values=self.values.T,
            refuse=(lambda row, column: refuse(column, row)) if refuse else None,
        )


def years_in(text: str) -> list[int]:
    return sorted({int(year) for year in _YEAR.findall(_EDITION.sub("", text))})


def pairs(first: Sequence[Line], second: Sequence[Line], *, numbers: bool = True) -> dict[int, int]:
    """For each of the first lines, the one of the second that shares a label that no other has.

    Bare numbers are tried last, if at all, since they may only count the lines.
    """
    found: dict[int, int] = {}
    for loose, numeric in ((False, False), (True, False), (True, True))[: 2 + numbers]:
        owners = []
        for lines, taken in ((first, set(found)), (second, set(found.values()))):
            keyed = [
                (key, k)
                for k, line in enumerate(lines)
                if k not in taken
                for key in sorted(line.loose_keys if loose else line.keys)
                if key.isdecimal() == numeric
            ]
            counts = Counter(key for key, _ in keyed)
            owners.append({key: k for key, k in keyed if counts[key] == 1})
        used = set(found.values())
        for key, k in owners[0].items():
            if key in owners[1] and k not in found and owners[1][key] not in used:
                found[k] = owners[1][key]
                used.add(found[k])
    return dict(sorted(found.items()))


def pairs_in_order(first: Sequence[Line], second: Sequence[Line]) -> dict[int, int]:
    """As `pairs`; a line that is spelt in two ways is also paired, where it stands between paired ones."""
    found = pairs(first, second)
    used, known = set(found.values()), list(found.items())
    for (k, own), (later, other) in pairwise(known):
        between = range(own + 1, other)
        if later - k == other - own and not used & set(between):
            found.update(zip(range(k + 1, later), between, strict=True))
    return dict(sorted(found.items()))


def codes_and_names(lines: Sequence[Line]) -> tuple[list[str], list[str]]:
    """A short label for each line that no other has, and its longest."""
    names = [max(line.parts, key=len, default="") for line in lines]
    options = []
    for take in (lambda line: line.parts, lambda line: line.labels):
        for k in range(max(len(take(line)) for line in lines)):
            labels = [take(line)[min(k, len(take(line)) - 1)] if line.labels else "" for line in lines]
            if all(labels) and len(set(labels)) == len(labels):
                options.append(labels)
    counting = [str(k + 1) for k in range(len(lines))]
    short = [labels for labels in options if labels != counting and max(map(len, labels)) <= 16]
    if options:
        return min(short or options, key=lambda labels: sum(map(len, labels))), names
    return [f"{number} {name}".strip() for number, name in zip(counting, names, strict=True)], names


def named(lines: Sequence[Line], most: int = 6) -> str:
    rest = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    return ", ".join(map(str, lines[:most])) + rest
