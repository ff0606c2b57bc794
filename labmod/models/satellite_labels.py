"""A satellite table's labels, matched with the SAM's accounts whichever way round the table lies."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence

import xarray as xr

from labmod.data.cells.labels import bare_key, heading_key, label_key, says_total
from labmod.errors import LabmodError, listing, suggestion

_SYNONYMS = {"activity": "sector", "industry": "sector", "fuel": "commodity", "product": "commodity"}


def spellings(labels: Sequence[str], known: Sequence[str]) -> list[str | None]:
    """Each label as the SAM spells it. Case and punctuation count only where they tell two accounts apart."""
    found: list[str | None] = [label if label in known else None for label in labels]
    for fold in (label_key, bare_key):
        counts = Counter(map(fold, known))
        unique = {fold(each): each for each in known if counts[fold(each)] == 1}
        found = [match or unique.get(fold(label)) for match, label in zip(found, labels, strict=True)]
    return found


def matched(labels: Sequence[str], known: Sequence[str], kind: str, place: str) -> list[str]:
    found = spellings(labels, known)
    if unknown := [label for label, match in zip(labels, found, strict=True) if match is None]:
        hint = suggestion(unknown[0], known)
        if says_total(unknown[0]):
            hint = "If that is a total, it is not the sum of the rest: correct it, or leave it out."
        raise LabmodError(f"{place} has {listing(unknown)}, but the SAM has no such {kind}. {hint}")
    if twice := [label for label, count in Counter(found).items() if count > 1]:
        raise LabmodError(f"{place} has {listing(twice)} twice, in different spellings. Keep one.")
    return [str(match) for match in found]


def on_accounts(table: xr.DataArray, dims: Mapping[str, Sequence[str]]) -> xr.DataArray:
    """The table over some of `dims`. Labels settle which is which, then headings, then the order given."""
    place = table.attrs["place"]
    if table.ndim > len(dims):
        advice = f'Choose one of {listing(table[table.dims[-1]].values)} with column = "...".'
        raise LabmodError(f"{place} should have one number for each {' and '.join(dims)}. {advice}")
    labels = [table[dim].values.tolist() for dim in table.dims]
    headings = [heading_key(str(dim).split("/", 2)[2]) for dim in table.dims]
    headings = [_SYNONYMS.get(heading, heading) for heading in headings]

    def fit(order: tuple[str, ...]) -> tuple[int, int]:
        known = (spellings(own, dims[dim]) for own, dim in zip(labels, order, strict=True))
        is_headed = (
            heading == dim or (dim == "user" and heading in ("sector", "household"))
            for heading, dim in zip(headings, order, strict=True)
        )
        return sum(match is not None for each in known for match in each), sum(is_headed)

    order = max(itertools.permutations(dims, table.ndim), key=fit)
    coords = {dim: matched(own, dims[dim], dim, place) for own, dim in zip(labels, order, strict=True)}
    array = xr.DataArray(table.values, coords, list(coords))
    if (array < 0).any():
        where = f" for {cells(array < 0)}" if array.ndim else ""
        raise LabmodError(f"{place} has a negative number{where}. Give amounts of zero or more.")
    if not (array > 0).any():
        raise LabmodError(f"{place} has no number above zero. Fill it in, or leave the table out.")
    return array


def cells(mask: xr.DataArray) -> str:
    """The labels at which a mask holds, for a message."""
    found = mask.to_series().loc[lambda holds: holds].index
    return listing(" in ".join(cell) if isinstance(cell, tuple) else cell for cell in found)
