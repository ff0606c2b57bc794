"""A database's layout, and the check that a user's edited copy still follows it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import labmod as lm
from labmod.errors import listing, suggestion

from .tables import BASE_YEAR

Source = str | PathLike[str] | xr.Dataset

_RULES: dict[str, Callable[[Any], Any]] = {
    "a number": np.isfinite,
    "positive": lambda values: values > 0,
    "zero or more": lambda values: values >= 0,
    "below 1": lambda values: values < 1,
    "from -1 to 0": lambda values: (values >= -1) & (values <= 0),
    "from 0 to 1": lambda values: (values >= 0) & (values <= 1),
    "above 0 and below 1": lambda values: (values > 0) & (values < 1),
}


class Entry(NamedTuple):
    description: str
    units: str = "dimensionless"
    must_be: str = "a number"
    dims: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    model: str
    entries: Mapping[str, Entry]
    labels: Mapping[str, Sequence[str]]

    def reconstructed(self, values: Mapping[str, Any]) -> xr.Dataset:
        """The database that holds these values, which are in the order of the labels."""
        return self._dataset(values, "reconstructed")

    def read(self, data: Source, bundled: xr.Dataset) -> xr.Dataset:
        """A user's database. It stays "reconstructed" while no figure differs from the bundled one."""
        given = data if isinstance(data, xr.Dataset) else lm.data.read_dataset(data)
        try:
            if missing := [name for name in self.entries if name not in given]:
                raise lm.LabmodError(
                    f"{listing(missing)} missing. Start from a copy of the database of {self.model!r}."
                )
            if unknown := [name for name in given.data_vars if name not in self.entries]:
                raise lm.LabmodError(
                    f"The model has no use for {listing(unknown)}. " + suggestion(unknown[0], self.entries)
                )
            values = {name: self._checked(name, given[name]) for name in self.entries}
        except lm.LabmodError as error:
            raise lm.LabmodError(f"{source_name(data)}: {error}") from None
        same = all(np.allclose(values[name], bundled[name], rtol=1e-6, atol=0) for name in values)
        return self._dataset(values, "reconstructed" if same else "user")

    def _dataset(self, values: Mapping[str, Any], status: str) -> xr.Dataset:
        arrays = {
            name: (dims, np.asarray(values[name], dtype=float), {"long_name": description, "units": units})
            for name, (description, units, _, dims) in self.entries.items()
        }
        attrs = {"model": self.model, "base_year": BASE_YEAR, "data_status": status}
        return xr.Dataset(arrays, {dim: list(labels) for dim, labels in self.labels.items()}, attrs)

    def _checked(self, name: str, array: xr.DataArray) -> xr.DataArray:
        entry = self.entries[name]
        if set(array.dims) != set(entry.dims):
            shape = f"over {listing(entry.dims)}" if entry.dims else "a single number"
            raise lm.LabmodError(f"{name!r} must be {shape}, but is over {listing(array.dims) or 'nothing'}.")
        if (units := array.attrs.get("units") or entry.units) != entry.units:
            raise lm.LabmodError(f"{name!r} is in {units!r}. Convert it to {entry.units!r}.")
        if array.dtype.kind not in "fiu":
            raise lm.LabmodError(f"{name!r} holds something other than numbers.")
        for dim in entry.dims:
            wanted = self.labels[dim]
            spelling = {label.casefold(): label for label in wanted}
            found = [spelling.get(str(label).strip().casefold(), label) for label in array[dim].values]
            if odd := [label for label in found if label not in wanted]:
                raise lm.LabmodError(
                    f"{name!r} has the unknown {dim} {odd[0]!r}. {suggestion(odd[0], wanted)}"
                )
            if uneven := [label for label in wanted if found.count(label) != 1]:
                raise lm.LabmodError(f"{name!r} must list the {dim} {listing(uneven)} exactly once.")
            array = array.assign_coords({dim: found}).sel({dim: list(wanted)})
        array = array.transpose(*entry.dims)
        require(np.isfinite(array), name, "is empty or not a number")
        require(_RULES[entry.must_be](array), name, f"must be {entry.must_be}")
        return array


def require(holds: Any, name: str, complaint: str) -> None:
    """Refuse the first cell of a labelled condition that is false."""
    if not holds.all():
        position = np.argwhere(~np.atleast_1d(holds.values))[0]
        place = ", ".join(
            f"{dim}={holds[dim].values[at]}" for dim, at in zip(holds.dims, position, strict=False)
        )
        raise lm.LabmodError(f"{name}[{place}] {complaint}." if place else f"{name} {complaint}.")


def source_name(data: Source) -> str:
    return "The database" if isinstance(data, xr.Dataset) else str(data)
