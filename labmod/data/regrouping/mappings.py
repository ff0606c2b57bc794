"""A mapping from labels to groups, from a file or from Python, and the dimensions that it applies to."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from labmod.data.cells.labels import heading_key, label_key, label_text, says_only_total
from labmod.data.regrouping.concordances import concordance_pairs
from labmod.data.tables.lists import find_table
from labmod.errors import LabmodError, listing, suggestion

MappingSource: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | pd.Series | xr.DataArray | Mapping[Any, Any]
)

_NOTES = re.compile(r"(note|remark|comment|source|unit|year)s?")
_GROUPS = re.compile(r"(group|groupe|grupo|agg|aggregate|aggregated|new|to|target)(s|account|code|label)?")


def mapping_key(label: object) -> str:
    return label_key(label_text(label).removesuffix("."))


def _is_blank(value: Any) -> bool:
    """A dash or a ditto mark is no name either."""
    return bool(pd.isna(value)) or not label_text(value).strip("-\u2013\u2014\"'\u201d\u3003?")


@dataclass
class Groups:
    """Each label's group. Labels match exactly or, failing that, whatever their case and spaces."""

    source: str
    pairs: list[tuple[Any, Any]]

    def __post_init__(self) -> None:
        self._exact: dict[str, dict[Any, None]] = {}
        self._loose: dict[str, dict[Any, None]] = {}
        spelling: dict[str, Any] = {}
        for label, group in self.pairs:
            if _is_blank(group):
                raise LabmodError(f"In {self.source}, {str(label)!r} has no group.")
            group = spelling.setdefault(mapping_key(group), group)
            self._exact.setdefault(str(label), {})[group] = None
            self._loose.setdefault(mapping_key(label), {})[group] = None
        self.names = list(spelling.values())

    def __contains__(self, label: object) -> bool:
        return mapping_key(label) in self._loose

    def of(self, label: object) -> Any:
        groups = self._exact.get(str(label)) or self._loose[mapping_key(label)]
        if len(groups) > 1:
            raise LabmodError(
                f"In {self.source}, {str(label)!r} is in more than one group: {listing(groups)}. "
                "Keep one, or split the label first."
            )
        return next(iter(groups))

    def unused(self, labels: Iterable[object]) -> list[Any]:
        """The mapping's labels that are not among these."""
        known = {mapping_key(label) for label in labels}
        return [label for label, _ in self.pairs if mapping_key(label) not in known]


def read_groups(mapping: MappingSource, labels: list[Any], to: str | None) -> Groups:
    """Read a mapping. In a table, the column that holds the data's `labels` is the one mapped from."""
    source, keys = "the mapping", {mapping_key(label) for label in labels}
    if isinstance(mapping, str | os.PathLike):
        source, table = os.fspath(mapping), find_table(mapping, None, None, ())
        columns = [[head, *table.labels(i)] for head, i in zip(table.headings, table.columns, strict=True)]
        return Groups(source, _table_pairs(columns, keys, to, source))
    if isinstance(mapping, pd.DataFrame):
        return Groups(
            source, _table_pairs([[head, *cells] for head, cells in mapping.items()], keys, to, source)
        )
    if isinstance(mapping, xr.DataArray) and mapping.ndim == 1:
        mapping = mapping.to_series()
    if not isinstance(mapping, Mapping | pd.Series):
        raise LabmodError(
            "A mapping is a file, a table, a dict or a one-dimensional array of groups by label."
        )
    pairs = []
    for key, value in mapping.items():
        pairs += (
            [(label, key) for label in value] if isinstance(value, list | tuple | set) else [(key, value)]
        )
    return Groups(source, pairs)


def _table_pairs(
    columns: list[list[Any]], keys: set[str], to: str | None, source: str
) -> list[tuple[Any, Any]]:
    """The labels and groups of a table, given as columns that each start with their heading."""
    if len(columns) < 2:
        raise LabmodError(
            f"Expected two columns in {source}, the labels and their groups; found {len(columns)}."
        )
    if len(columns[0]) < 2 and not any(mapping_key(column[0]) in keys for column in columns):
        raise LabmodError(f"There are no rows under the header in {source}.")
    listed = [column[0] for column in columns if _GROUPS.fullmatch(heading_key(column[0]))]
    if matrix := concordance_pairs(columns, lambda cell: mapping_key(cell) in keys, listed, to, source):
        return matrix
    headings = [column[0] for column in columns]
    found = [{mapping_key(cell) for cell in column[1:]} for column in columns]
    candidates = [i for i, heading in enumerate(headings) if to and mapping_key(heading) == mapping_key(to)]
    if to and not candidates:
        raise LabmodError(f"There is no column {to!r} in {source}. {suggestion(to, headings)}")
    others = [i for i in range(len(columns)) if i not in candidates[:1]]
    labels = max(others, key=lambda i: len({mapping_key(headings[i]), *found[i]} & keys))
    if not candidates:
        others.remove(labels)
        others = [i for i in others if not all(map(_is_blank, columns[i][1:]))] or others
        others = [i for i in others if not _NOTES.fullmatch(heading_key(headings[i]))] or others
        headed = [i for i in others if _GROUPS.fullmatch(heading_key(headings[i]))]
        # Beside a column of groups, one that differs in every row is a description.
        merging = [i for i in others if len(found[i]) < len(found[labels])]
        alike = [i for i in merging if headed and _same_groups(columns[i], columns[headed[0]])]
        candidates = list(dict.fromkeys([*headed, *(i for i in merging if i not in alike)])) or others
    if len(candidates) > 1:
        raise LabmodError(
            f"The groups in {source} could be in the columns {listing(headings[i] for i in candidates)}. "
            "Name one with to= (--to on the command line)."
        )
    group = candidates[0]
    # A heading such as "row" or "commodity" may also be one of the labels.
    is_heading = (
        _GROUPS.fullmatch(heading_key(headings[group])) and mapping_key(headings[group]) not in found[group]
    )
    has_header = bool(to or is_heading) or mapping_key(headings[labels]) not in keys - found[labels]
    pairs = list(zip(columns[labels], columns[group], strict=True))[has_header:]
    if orphans := [group for label, group in pairs if _is_blank(label) and not _is_blank(group)]:
        raise LabmodError(f"In {source}, a row with the group {listing(orphans)} has no label.")
    # The list may have been copied from the table, total and all.
    pairs = [pair for pair in pairs if mapping_key(pair[0]) in keys or not says_only_total(str(pair[0]))]
    return [(label, group) for label, group in pairs if not _is_blank(label)]


def _same_groups(first: list[Any], second: list[Any]) -> bool:
    """Whether two columns are one grouping, as codes and as names."""
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


def chosen_dimensions(dims: Hashable | Iterable[Hashable], known: Iterable[Hashable]) -> list[Hashable]:
    """The dimensions that the user named, as a list."""
    names = list(dims) if isinstance(dims, Iterable) and not isinstance(dims, str) else [dims]
    known = list(known)
    for name in names:
        if name not in known:
            raise LabmodError(f"The data have no dimension {name!r}. {suggestion(name, known)}")
    return list(dict.fromkeys(names))


def mapped_dimensions(groups: Groups, labels: dict[Hashable, list[Any]], partial: bool) -> list[Hashable]:
    """The dimensions of whose labels a mapping lists most or, if `partial`, any."""
    listed = {dim: sum(label in groups for label in own) / len(own) for dim, own in labels.items() if own}
    if not any(listed.values()):
        raise LabmodError(
            f"None of the labels in {groups.source} ({listing((label for label, _ in groups.pairs), 4)}) "
            f"is in the data, whose dimensions are {listing(labels)}."
        )
    least = 0 if partial else min(0.5, max(listed.values()) / 2)
    dims = [dim for dim, share in listed.items() if share > least]
    numbered = [dim for dim in dims if all(mapping_key(label).isdecimal() for label in labels[dim])]
    if len({frozenset(map(mapping_key, labels[dim])) for dim in numbered}) > 1:
        raise LabmodError(
            f"The numbers in {groups.source} could be labels of {listing(numbered)}. Name the dimensions."
        )
    return dims
