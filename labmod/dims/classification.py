"""A model's dimensions: every label that each has, and the groupings along it."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.dims.labels import Axes, as_list, positions_of, require_unique
from labmod.errors import LabmodError, listing, suggestion


class Classification:
    def __init__(self) -> None:
        self.labels: dict[str, pd.Index] = {}
        self.groupings: dict[tuple[str, str], pd.Series] = {}  # by (dimension, grouping)

    def add(self, axes: Axes) -> None:
        """Take in an array's labels. One that has only some of a dimension's is NaN in the rest."""
        for dim, labels in zip(axes.dims, axes.labels, strict=True):
            if isinstance(labels, pd.MultiIndex):
                raise LabmodError(f"Dimension {dim!r} is stacked. Keep its levels as separate dimensions.")
            known = self.labels.setdefault(dim, labels)
            require_unique(dim, labels)
            if known is not labels and not known.equals(labels):
                self.labels[dim] = known.append(labels[~labels.isin(known)])

    def add_groupings(self, array: xr.DataArray, *, only_new_names: bool = False) -> None:
        """Take in the coordinates that lie along one of the array's dimensions."""
        for name, coordinate in array.coords.variables.items():
            if coordinate.ndim != 1 or name in array.dims:
                continue
            dim = str(coordinate.dims[0])
            taken = name in self.labels or any(name == known for _, known in self.groupings)
            if (dim, name) not in self.groupings and not (only_new_names and taken):
                self.groupings[dim, str(name)] = pd.Series(coordinate.values, array.get_index(dim))

    def coordinates(self, dims: Collection[str], taken: Collection[str]) -> dict[str, Any]:
        """The labels and groupings of these dimensions, under names that clash with nothing."""
        found: dict[str, Any] = {dim: (dim, _storable(self.labels[dim])) for dim in dims}
        for (dim, name), groups in self.groupings.items():
            if dim in dims:
                clashes = name in found or name in taken or name in self.labels
                gap = np.nan if pd.api.types.is_numeric_dtype(groups) else ""
                values = groups.reindex(self.labels[dim], fill_value=gap)
                found[f"{dim}_{name}" if clashes else name] = (dim, _storable(values))
        return found

    def selection(self, axes: Axes, where: Mapping[str, Any] | None) -> list[np.ndarray]:
        """For each axis, which labels ``where`` picks, directly or through a grouping."""
        chosen = [np.ones(size, bool) for size in axes.shape]
        groupings = {
            alias: (dim, groups)
            for (dim, name), groups in self.groupings.items()
            if dim in axes.dims
            for alias in (name, f"{dim}_{name}")
        }
        for key, choice in (where or {}).items():
            if key in axes.dims:
                axis = axes.dims.index(key)
                values = axes.labels[axis]
            elif key in groupings:
                axis = axes.dims.index(groupings[key][0])
                values = pd.Index(groupings[key][1].reindex(axes.labels[axis]))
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
