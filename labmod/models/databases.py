"""The layout of a model's database, and the checks that a user's edited copy still follows it."""

import operator
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr

import labmod as lm
from labmod.errors import listing, suggestion

Source: TypeAlias = str | PathLike[str] | xr.Dataset


class Range(NamedTuple):
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None

    def holds(self, values: xr.DataArray) -> xr.DataArray:
        inside = xr.ones_like(values, dtype=bool)
        for limit, test in zip(self, (operator.gt, operator.ge, operator.lt, operator.le), strict=True):
            if limit is not None:
                inside &= test(values, limit)
        return inside

    def __str__(self) -> str:
        limits = ((name, limit) for name, limit in self._asdict().items() if limit is not None)
        return " and ".join(f"{name.replace('_', ' ')} {limit:g}" for name, limit in limits)


ANY = Range()
POSITIVE = Range(above=0)
NEGATIVE = Range(below=0)
NOT_NEGATIVE = Range(at_least=0)
FRACTION = Range(at_least=0, at_most=1)
PROPER_FRACTION = Range(above=0, below=1)
NUMBER = "dimensionless"


class Array(NamedTuple):
    dims: str  # with spaces between them
    units: str
    description: str
    must_be: Range = NOT_NEGATIVE


Layout: TypeAlias = Mapping[str, Array]


def origin_of(source: Source) -> str:
    return "The database" if isinstance(source, xr.Dataset) else str(source)


@contextmanager
def naming(origin: str) -> Iterator[None]:
    """A refusal inside the block says where the database came from."""
    try:
        yield
    except lm.LabmodError as error:
        raise lm.LabmodError(f"{origin}: {error}") from None


@contextmanager
def reading(source: Source) -> Iterator[xr.Dataset]:
    """A user's database, from a file or as it is, to be checked inside the block."""
    data = source if isinstance(source, xr.Dataset) else lm.data.read_dataset(source)
    with naming(origin_of(source)):
        yield data


def conform(data: xr.Dataset, layout: Layout, model: str) -> xr.Dataset:
    """The layout's arrays, checked and described, or an error that names the array and cell at fault."""
    unused = [name for name in data.data_vars if name not in layout]
    if missing := [name for name in layout if name not in data.data_vars]:
        others = f" It has {listing(unused, 3)}, which the model does not know." if unused else ""
        raise lm.LabmodError(
            f"it lacks {listing(missing)}.{others} `labmod database {model}` writes a whole example."
        )
    if unused:
        hint = suggestion(unused[0], layout)
        message = f"The database's {listing(unused)} will not be used. {hint}"
        warnings.warn(message, lm.LabmodWarning, stacklevel=2)
    data = data.drop_vars(unused)
    check_arrays(data, layout)
    return described(data, layout)


def check_arrays(data: xr.Dataset, layout: Layout) -> None:
    """Every array has its dimensions and units, and in each cell a number within its range."""
    for dim, labels in data.indexes.items():
        if labels.has_duplicates:
            raise lm.LabmodError(f"the {dim} {listing(labels[labels.duplicated()])} appears twice.")
    for name, array in data.items():
        wanted = layout[str(name)]
        dims = wanted.dims.split()
        if set(array.dims) != set(dims):
            raise lm.LabmodError(
                f"{name} is over {listing(array.dims) or 'no dimension'}, "
                f"but should be {'over ' + listing(dims) if dims else 'a single number'}."
            )
        if unlabelled := [dim for dim in dims if dim not in data.coords]:
            raise lm.LabmodError(f"the dimension {listing(unlabelled)} has no labels.")
        if array.dtype.kind not in "biuf":
            raise lm.LabmodError(f"{name} holds text where it needs numbers.")
        if (array.attrs.get("units") or wanted.units) != wanted.units:
            raise lm.LabmodError(f"{name} is in {array.attrs['units']!r}, but should be in {wanted.units!r}.")
        advice = "Write 0 where there is nothing, and check that every array spells its labels alike"
        require(xr.ufuncs.isfinite(array), name, f"has no number. {advice}")
        require(wanted.must_be.holds(array), name, f"must be {wanted.must_be} ({wanted.description})")


def described(data: xr.Dataset, layout: Layout) -> xr.Dataset:
    """The arrays and their dimensions in the layout's order, with its units and descriptions."""
    arrays = {
        name: data[name].transpose(*dims.split()).astype(float).assign_attrs(long_name=words, units=units)
        for name, (dims, units, words, _) in layout.items()
    }
    return xr.Dataset(arrays, attrs=data.attrs)


def with_labels(data: xr.Dataset, dim: str, wanted: Sequence[str]) -> xr.Dataset:
    """A dimension in the order and spelling of `wanted`. Case and outer spaces carry no meaning."""
    spelling = {str(label).strip().casefold(): label for label in wanted}
    found = [spelling.get(str(label).strip().casefold(), label) for label in data[dim].values.tolist()]
    if odd := [label for label in found if label not in wanted]:
        raise lm.LabmodError(f"the {dim} {odd[0]!r} is not known. {suggestion(odd[0], wanted)}")
    if uneven := [label for label in wanted if found.count(label) != 1]:
        raise lm.LabmodError(f"it must list the {dim} {listing(uneven)} exactly once.")
    return data.assign_coords({dim: found}).sel({dim: list(wanted)})


def with_status(data: xr.Dataset, bundled: xr.Dataset) -> xr.Dataset:
    """A copy of the bundled database stays "reconstructed" until a figure differs."""
    is_same = all(
        array.shape == data[name].shape and np.allclose(data[name], array, rtol=1e-6, atol=0)
        for name, array in bundled.items()
    )
    return data.assign_attrs(data_status="reconstructed" if is_same else "user")


def first_cell(name: object, faulty: xr.DataArray) -> str:
    """The first true cell, as name[dimension="label", ...]."""
    position = np.unravel_index(int(np.argmax(faulty.values)), faulty.shape)
    labels = [f'{dim}="{faulty[dim].values[at]}"' for dim, at in zip(faulty.dims, position, strict=True)]
    return f"{name}[{', '.join(labels)}]" if labels else str(name)


def require(holds: xr.DataArray, name: object, complaint: str) -> None:
    """Refuse the first cell in which a condition is false."""
    if not holds.all():
        raise lm.LabmodError(f"{first_cell(name, ~holds)} {complaint}.")
