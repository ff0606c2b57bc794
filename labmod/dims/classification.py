"""A model's dimensions: every label that each has, and the groupings along it."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.dims.labels import Axes, as_known, as_list, plain, positions_of, require_unique
from labmod.errors import LabmodError, listing, suggestion

RESERVED = ("scenario", "year", "status", "compared_with", "share_of")  # the coordinates of every result


class Classification:
    def __init__(self) -> None:
        self.labels: dict[str, pd.Index] = {}
        self.groupings: dict[tuple[str, str], pd.Series] = {}  # by (dimension, grouping)

    def add(self, axes: Axes) -> None:
        """Take in an array's labels. One that has only some of a dimension's is NaN in the rest."""
        if len(set(axes.dims)) < len(axes.dims):
            raise LabmodError(f"A dimension stands twice in {listing(axes.dims)}. Rename one of them.")
        pairs = zip(axes.dims, axes.labels, strict=True)
        self.labels.update({dim: self._united(dim, labels) for dim, labels in pairs})

    def _united(self, dim: str, labels: pd.Index) -> pd.Index:
        if isinstance(labels, pd.MultiIndex):
            raise LabmodError(f"Dimension {dim!r} is stacked. Keep its levels as separate dimensions.")
        require_unique(dim, labels)
        known = self.labels.get(dim, labels)
        if known is labels or known.equals(labels) or labels.isin(known).all():
            return known
        if known.isin(labels).all():
            return labels  # a subset that came first does not set the order
        every = known.append(labels[~labels.isin(known)])
        is_unlabelled = isinstance(known, pd.RangeIndex) or isinstance(labels, pd.RangeIndex)
        if not every.map(str).is_unique or (is_unlabelled and not pd.api.types.is_numeric_dtype(every)):
            raise LabmodError(
                f"Dimension {dim!r} has text for labels in one array, and numbers or no labels in another "
                f"({listing(known, 3)} against {listing(labels, 3)}). Label them alike."
            )
        return every

    def add_groupings(self, array: xr.DataArray, *, only_new_names: bool = False) -> None:
        """Take in the coordinates that lie along one of the array's dimensions."""
        for name, coordinate in array.coords.variables.items():
            if coordinate.ndim != 1 or name in array.dims:
                continue
            dim = str(coordinate.dims[0])
            taken = name in self.labels or any(name == known for _, known in self.groupings)
            if only_new_names and taken:
                continue
            groups = pd.Series(coordinate.values, array.get_index(dim))
            known = self.groupings.setdefault((dim, str(name)), groups)
            if known is groups or known.equals(groups):
                continue
            for label in groups.index.intersection(known.index):
                if str(known[label]) != str(groups[label]):
                    raise LabmodError(
                        f"The grouping {name!r} puts {plain(label)!r} under {str(known[label])!r} in one "
                        f"array and under {str(groups[label])!r} in another. Make them agree, or rename one."
                    )
            self.groupings[dim, str(name)] = pd.concat([known, groups[~groups.index.isin(known.index)]])

    def coordinates(self, dims: Collection[str], taken: Collection[str]) -> dict[str, Any]:
        """The labels and groupings of these dimensions, under names that clash with nothing."""
        found: dict[str, Any] = {dim: (dim, _storable(self.labels[dim])) for dim in dims}
        for (dim, name), groups in self.groupings.items():
            if dim in dims:
                clashes = name in found or name in taken or name in self.labels or name in RESERVED
                gap = np.nan if pd.api.types.is_numeric_dtype(groups) else ""
                values = groups.reindex(self.labels[dim], fill_value=gap)
                found[f"{dim}_{name}" if clashes else name] = (dim, _storable(values))
        return found

    def selection(self, axes: Axes, where: Mapping[str, Any] | None) -> list[np.ndarray]:
        """For each axis, which labels ``where`` picks, directly or through a grouping."""
        chosen = [np.ones(size, bool) for size in axes.shape]
        if not isinstance(where, Mapping | None):
            raise LabmodError(f'where must be a table such as {{"commodity": "Food"}}, not {where!r}.')
        names = [name for dim, name in self.groupings if dim in axes.dims]
        names += [f"{dim}_{name}" for dim, name in self.groupings if dim in axes.dims]
        keys = dict.fromkeys([*axes.dims, *names, "year"])
        for typed, choice in (where or {}).items():
            key = as_known(typed, keys)
            groupings = [
                (dim, groups)
                for (dim, name), groups in self.groupings.items()
                if dim in axes.dims and key in (name, f"{dim}_{name}")
            ]
            if not as_list(choice):
                raise LabmodError(f"where lists no label of {key!r}.")
            if key in axes.dims:
                axis = axes.dims.index(key)
                values = axes.labels[axis]
            elif len(groupings) > 1:
                names = [f"{dim}_{key}" for dim, _ in groupings]
                raise LabmodError(
                    f"{key!r} groups more than one of its dimensions. Choose from {listing(names)}."
                )
            elif groupings:
                axis = axes.dims.index(groupings[0][0])
                values = pd.Index(groupings[0][1].reindex(axes.labels[axis]))
            elif key == "year":
                raise LabmodError("where cannot pick years. A shock takes start and end.")
            else:
                hint = suggestion(key, axes.dims) if axes.dims else "It is a single number."
                raise LabmodError(f"it has no dimension {key!r}. {hint}")
            distinct = values.unique()
            chosen[axis] &= values.isin(distinct[positions_of(key, distinct, as_list(choice))])
            if not chosen[axis].any():
                raise LabmodError(f"no label of {axes.dims[axis]!r} meets {listing(where or ())}.")
        return chosen

    def mask(self, axes: Axes, where: Mapping[str, Any] | None) -> np.ndarray:
        """The cells that ``where`` picks."""
        mask = np.zeros(axes.shape, bool)
        mask[np.ix_(*self.selection(axes, where))] = True
        return mask


def _storable(labels: pd.Index | pd.Series) -> np.ndarray:
    # Fixed-width text has no stable form in zarr, and would cut a longer label short.
    numeric = pd.api.types.is_numeric_dtype(labels)
    return np.array(labels) if numeric else np.array([str(label) for label in labels], dtype=object)
