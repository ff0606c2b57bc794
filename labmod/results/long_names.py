"""Readable names for labels. The coordinate ``sector_name`` gives those of ``sector``."""

from collections import Counter
from collections.abc import Sequence

import xarray as xr

from labmod.results.selection import labels_of

_SUFFIX = "_name"


def is_naming(result: xr.Dataset, coordinate: str) -> bool:
    """Whether a coordinate only names the labels of another, and so is no grouping."""
    return coordinate.endswith(_SUFFIX) and bool(_names(result, coordinate.removesuffix(_SUFFIX)))


def spoken(result: xr.Dataset, coordinate: str, labels: Sequence[object]) -> list[str]:
    """Each label's long name, or the label itself where it has none."""
    names = _names(result, coordinate)
    return [names.get(label, str(label)) for label in labels]


def _names(result: xr.Dataset, coordinate: str) -> dict[object, str]:
    naming = coordinate + _SUFFIX
    if coordinate not in result.coords or naming not in result.coords:
        return {}
    dims = result.variables[naming].dims
    if len(dims) != 1 or dims != result.variables[coordinate].dims:
        return {}
    pairs = set(zip(labels_of(result, coordinate), labels_of(result, naming), strict=True))
    if len(dict(pairs)) < len(pairs):
        return {}
    names = {label: name.strip() for label, name in pairs if isinstance(name, str) and name.strip()}
    uses = Counter(names.get(label, str(label)) for label, _ in pairs)
    return {label: name if uses[name] == 1 else f"{name} ({label})" for label, name in names.items()}
