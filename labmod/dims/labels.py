"""Matching the labels of two arrays, and naming cells in messages."""

import unicodedata
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.errors import LabmodError, listing, suggestion


def require_unique(dim: Hashable, labels: pd.Index) -> None:
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise LabmodError(f"Dimension {dim!r} repeats {listing(repeated)}. Each label may stand only once.")


def reordering(dim: Hashable, wanted: pd.Index, given: pd.Index) -> np.ndarray | None:
    """The positions in ``given`` of the ``wanted`` labels, or None where the order is already right."""
    if wanted is given or wanted.equals(given):
        return None
    require_unique(dim, wanted)
    require_unique(dim, given)
    positions = given.get_indexer(wanted)
    if len(wanted) == len(given) and (positions >= 0).all():
        return positions
    sides = {"first": wanted[positions < 0], "second": given[~given.isin(wanted)]}
    odd = "; ".join(f"only the {side} has {listing(labels)}" for side, labels in sides.items() if len(labels))
    kinds = ""
    if set(map(str, wanted)) == set(map(str, given)):
        kinds = " One array has them as numbers and the other as text."
    raise LabmodError(
        f"Two arrays have different labels along {dim!r}: {odd}.{kinds} "
        "Select the labels that you mean with .sel(), or fill the gaps with .reindex(fill_value=0)."
    )


@dataclass(frozen=True, eq=False)
class Axes:
    """The dimensions of an array and the labels along each."""

    dims: tuple[str, ...]
    labels: tuple[pd.Index, ...]

    @classmethod
    def of(cls, array: xr.DataArray) -> "Axes":
        indexes = array.xindexes
        labels = tuple(
            indexes[dim].to_pandas_index() if dim in indexes else pd.RangeIndex(size)
            for dim, size in zip(array.dims, array.shape, strict=True)
        )
        return cls(tuple(map(str, array.dims)), labels)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for labels in self.labels)

    def array(self, values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(values, dict(zip(self.dims, self.labels, strict=True)), self.dims)

    def at(self, position: int) -> dict[str, Any]:
        """The labels of the cell at a flat position."""
        indices = np.unravel_index(position, self.shape)
        found = (labels[index] for labels, index in zip(self.labels, indices, strict=True))
        return {dim: plain(label) for dim, label in zip(self.dims, found, strict=True)}

    def cell(self, name: str, position: int) -> str:
        """Such as ``price[commodity="Food"]``."""
        inside = ", ".join(
            f'{dim}="{label}"' if isinstance(label, str) else f"{dim}={label}"
            for dim, label in self.at(position).items()
        )
        return f"{name}[{inside}]" if inside else name

    def cells(self, name: str, mask: np.ndarray, most: int = 3) -> str:
        """The first few cells at which ``mask`` is true, and a count of the rest."""
        positions = np.flatnonzero(np.broadcast_to(mask, self.shape))
        rest = f" and {len(positions) - most:,} more" if len(positions) > most else ""
        return ", ".join(self.cell(name, position) for position in positions[:most]) + rest

    def arrange(self, array: xr.DataArray, what: str) -> Any:
        """The data of ``array`` in this order of dimensions and labels, with length 1 where it lacks one."""
        if extra := [dim for dim in array.dims if dim not in self.dims]:
            raise LabmodError(
                f"{what} varies over {listing(extra)}, but may vary over {listing(self.dims) or 'nothing'}."
            )
        own = Axes.of(array)
        data = array.variable.data
        for axis, (dim, labels) in enumerate(zip(own.dims, own.labels, strict=True)):
            wanted = self.labels[self.dims.index(dim)]
            if dim not in array.coords and len(labels) == len(wanted):
                continue
            try:
                positions = reordering(dim, wanted, labels)
            except LabmodError as error:
                raise LabmodError(f"{what}: {error}") from None
            if positions is not None:
                data = data[(slice(None),) * axis + (positions,)]
        return spread(data, own.dims, self.dims)


def spread(data: Any, dims: Sequence[Hashable], onto: Sequence[Hashable]) -> Any:
    """Transpose ``data`` and give it axes of length 1, so that it broadcasts over ``onto``."""
    order = tuple(dims.index(dim) for dim in onto if dim in dims)
    if order != tuple(range(len(dims))):
        data = data.transpose(order)
    if len(dims) < len(onto):
        data = data[tuple(slice(None) if dim in dims else None for dim in onto)]
    return data


def plain(label: Any) -> Any:
    """A numpy scalar as the Python value that it holds."""
    return label.item() if isinstance(label, np.generic) else label


def as_known(name: Any, known: Collection[Any]) -> Any:
    """The one known name that differs from this at most in capitals and spacing; failing that, the name."""
    if name in known:
        return name
    known = list(known)
    if str(name) in map(str, known):
        return name
    alike = [each for each in known if _folded(each) == _folded(name)]
    return alike[0] if len(alike) == 1 else name


def _folded(name: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def respelt(given: Axes, known: Axes) -> Axes:
    """Dimensions and labels that a user has typed, with the model's own capitals and spacing."""
    dims = tuple(as_known(dim, ("year", *known.dims)) for dim in given.dims)
    if len(set(dims)) < len(dims):
        raise LabmodError(f"a dimension stands twice in {listing(given.dims)}.")
    labels = list(given.labels)
    for axis, dim in enumerate(dims):
        if dim in known.dims and not labels[axis].isin(own := known.labels[known.dims.index(dim)]).all():
            labels[axis] = own[positions_of(dim, own, labels[axis].tolist())]
    return Axes(dims, tuple(labels))


def positions_of(dim: str, labels: pd.Index, wanted: Sequence[Any], *, exact: bool = False) -> np.ndarray:
    """Where the wanted labels stand. A number matches its text, since files and commands blur the two.

    Unless ``exact``, so does a label in other capitals, if only one does.
    """
    by_text = {str(label): position for position, label in enumerate(labels)}
    by_fold: dict[str, list[int]] = {}
    if not exact and any(str(label) not in by_text for label in wanted):
        for text, position in by_text.items():
            by_fold.setdefault(_folded(text), []).append(position)
    positions = []
    for label in wanted:
        found = [by_text[str(label)]] if str(label) in by_text else by_fold.get(_folded(label), [])
        if len(found) != 1:
            hint = f"It could mean any of {listing(labels[found])}." if found else suggestion(label, labels)
            raise LabmodError(f"{dim!r} has no label {plain(label)!r}. {hint}")
        positions += found
    return np.array(positions, dtype=np.intp)


def as_list(choice: Any) -> list[Any]:
    """One label or several, as a list."""
    if isinstance(choice, xr.DataArray | np.ndarray | pd.Index):
        return np.atleast_1d(np.asarray(choice)).tolist()
    if np.iterable(choice) and not isinstance(choice, str | bytes):
        return list(choice)
    return [plain(choice)]
