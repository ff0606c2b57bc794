"""Aggregate arrays by a mapping from labels to groups."""

import re
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from labmod.data.label_matching import is_numeric, labels_of, named_arrays, rebuilt_like, spread_over
from labmod.data.regrouping.mappings import (
    Groups,
    MappingSource,
    chosen_dimensions,
    mapped_dimensions,
    mapping_key,
    read_groups,
)
from labmod.errors import LabmodError, LabmodWarning, listing, suggestion

Data = TypeVar("Data", xr.DataArray, xr.Dataset, dict[str, xr.DataArray])

_NOT_A_FLOW = re.compile(
    r"elasticit|sigma|armington|\b(shares?|rates?|ratios?|index|flag|parameters?)\b", re.I
)


def aggregate(
    data: Data,
    mapping: MappingSource,
    dims: Hashable | Iterable[Hashable] | None = None,
    *,
    to: str | None = None,
    weights: Mapping[str, str | xr.DataArray] | None = None,
    partial: bool = False,
) -> Data:
    """Add up the labels of each group, keeping totals. Groups come in the order of the mapping.

    `mapping` is a file or table with a column of labels and one of groups (`to` names it, if there are
    several), or `{label: group}`, or `{group: [labels]}`. `dims` defaults to the dimensions with those
    labels. Every label needs a group, unless `partial` keeps the unlisted ones as they are. An array named
    in `weights`, or with a `weights` attribute, is averaged with those weights instead of summed.

    ``data`` is an array, a Dataset or a dict of arrays.

    >>> output = xr.DataArray([10.0, 20.0, 70.0], {"sector": ["Rice", "Maize", "Mills"]})
    >>> lm.data.aggregate(output, {"Crops": ["Rice", "Maize"]}, partial=True).to_series().to_dict()
    {'Crops': 30.0, 'Mills': 70.0}
    """
    arrays = named_arrays(data)
    labels = labels_by_dimension(arrays)
    chosen = None if dims is None else chosen_dimensions(dims, labels)
    groups = read_groups(mapping, [label for dim in chosen or labels for label in labels[dim]], to)
    chosen = mapped_dimensions(groups, labels, partial) if chosen is None else chosen
    _require_cover(groups, {dim: labels[dim] for dim in chosen}, partial)
    weights = dict(weights or {})
    for name in weights.keys() - arrays.keys():
        raise LabmodError(f"There is no array {name!r} to average. {suggestion(name, arrays)}")

    result, doubtful = {}, []
    for name, array in arrays.items():
        along = [dim for dim in chosen if dim in array.dims]
        if not is_numeric(array):
            result[name] = _merged_text(array, name, along, groups, [labels[dim] for dim in chosen])
        elif along and (name in weights or is_averaged(array)):
            weight = _weight(name, weights.get(name, array.attrs.get("weights")), array, arrays)
            weight = _of_one_sign(name, array, weight, along, groups)
            result[name] = _averaged(array, weight, along, groups)
        else:
            result[name] = _summed(array, along, groups)
            if along and looks_like_a_rate(name, array):
                doubtful.append(name)
    if doubtful:
        message = (
            f"{listing(doubtful, most=20)} were added up, but look like rates or parameters. "
            "To average them, give their weights: weights={name: name of a flow}."
        )
        warnings.warn(message, LabmodWarning, stacklevel=2)
    return rebuilt_like(data, result)


def labels_by_dimension(arrays: dict[str, xr.DataArray]) -> dict[Hashable, list[Any]]:
    found: dict[Hashable, dict[Any, None]] = {}
    for array in arrays.values():
        for dim in array.dims:
            if dim in array.indexes:
                found.setdefault(dim, {}).update(dict.fromkeys(labels_of(array, dim)))
    return {dim: list(labels) for dim, labels in found.items()}


def is_averaged(array: xr.DataArray) -> bool:
    return array.attrs.get("aggregate") == "mean" or "weights" in array.attrs


def looks_like_a_rate(name: str, array: xr.DataArray) -> bool:
    """Whether an array that states no rule is described as something that does not add up."""
    words = f"{name} {array.attrs.get('long_name', '')}".replace("_", " ")
    return array.attrs.get("aggregate") != "sum" and bool(_NOT_A_FLOW.search(words))


def _require_cover(groups: Groups, labels: dict[Hashable, list[Any]], partial: bool) -> None:
    everything = [label for own in labels.values() for label in own]
    unused = groups.unused(everything)
    if partial and unused:
        raise LabmodError(
            f"The data lack {listing(unused)}, listed in {groups.source}. {suggestion(unused[0], everything)}"
        )
    for dim, own in labels.items():
        if not partial and (missing := [label for label in own if label not in groups]):
            hint = f" It lists {listing(unused)}, which the data lack." if unused else ""
            raise LabmodError(
                f"There is no group in {groups.source} for {listing(missing)} (along {dim!r}).{hint} "
                "Give every label a group, or keep the unlisted ones with partial=True (--partial)."
            )


def _classes(labels: Iterable[Any], groups: Groups) -> tuple[np.ndarray, pd.Index]:
    """Each label's place among the new labels, and those labels."""
    labels = list(labels)
    spelling = {mapping_key(name): name for name in groups.names}
    new = [
        groups.of(label) if label in groups else spelling.get(mapping_key(label), label) for label in labels
    ]
    present = dict.fromkeys(new)
    complete = all(label in groups for label in labels)
    order = pd.Index([name for name in groups.names if name in present] if complete else list(present))
    return order.get_indexer(pd.Index(new)), order


def _summed(array: xr.DataArray, dims: list[Hashable], groups: Groups) -> xr.DataArray:
    """Absent (NaN) cells count for nothing, and a group of nothing else stays absent."""
    for dim in dims:
        codes, names = _classes(labels_of(array, dim), groups)
        members = sparse.csr_array((np.ones(codes.size), (codes, np.arange(codes.size))))
        values = np.moveaxis(array.values.astype(float), array.dims.index(dim), 0)
        flat = values.reshape(codes.size, -1)
        absent = np.isnan(flat)
        sums = members @ np.where(absent, 0, flat)
        if absent.any():
            sums[members @ ~absent == 0] = np.nan
        sums = np.moveaxis(sums.reshape(len(names), *values.shape[1:]), 0, array.dims.index(dim))
        array = _first_of_each(array, dim, codes, names).copy(data=sums)
    return array


def _first_of_each(array: xr.DataArray, dim: Hashable, codes: np.ndarray, names: pd.Index) -> xr.DataArray:
    """Each group's first member under the group's name, with the groupings that all its members share."""
    first = np.unique(codes, return_index=True)[1]
    mixed = [
        name
        for name, coordinate in array.coords.items()
        if dim in coordinate.dims
        and not coordinate.variable.equals(coordinate.variable.isel({dim: first[codes]}))
    ]
    return array.drop_vars(mixed).isel({dim: first}).assign_coords({dim: names.to_numpy()})


def _weight(name: str, weight: Any, array: xr.DataArray, arrays: dict[str, xr.DataArray]) -> np.ndarray:
    if not isinstance(weight, xr.DataArray):
        if weight not in arrays:
            lacking = (
                "names no weights" if weight is None else f"has the weights {weight!r}, which the data lack"
            )
            raise LabmodError(
                f"{name!r} is averaged, not summed, but {lacking}. Give weights={{{name!r}: ...}}."
            )
        weight = arrays[weight]
    if not set(weight.dims) & set(array.dims):
        raise LabmodError(f"The weights of {name!r} share none of its dimensions, {listing(array.dims)}.")
    weight = weight.astype(float).sum([dim for dim in weight.dims if dim not in array.dims])
    return spread_over(weight.fillna(0), array, f"the weights of {name!r}")


def _of_one_sign(
    name: str, array: xr.DataArray, weight: np.ndarray, dims: list[Hashable], groups: Groups
) -> np.ndarray:
    """Weights of both signs would put a group's mean outside the range of its members."""
    weight = np.where(array.notnull().values, weight, 0.0)
    net, gross = (_summed(array.copy(data=each), dims, groups) for each in (weight, np.abs(weight)))
    if (gross - abs(net) > 1e-9 * gross).any():
        place = np.unravel_index(weight.argmin(), weight.shape)
        labels = ", ".join(str(array[dim].values[at]) for dim, at in zip(array.dims, place, strict=True))
        warnings.warn(
            f"The weights of {name!r} have both signs within a group; the lowest is {weight.min():.6g}, at "
            f"({labels}). Their sizes are used, so a group's mean times its weight is not its total.",
            LabmodWarning,
            stacklevel=3,
        )
    return np.abs(weight)


def _averaged(array: xr.DataArray, weight: np.ndarray, dims: list[Hashable], groups: Groups) -> xr.DataArray:
    """A weighted mean; a group without any weight takes the plain mean."""

    def summed(values: np.ndarray) -> xr.DataArray:
        return _summed(array.copy(data=values), dims, groups)

    present = array.notnull().values
    total, mass = summed(array.values * weight), summed(present * weight).values
    with np.errstate(divide="ignore", invalid="ignore"):
        plain = summed(array.values).values / summed(present).values
        return total.copy(data=np.where(mass != 0, total.values / mass, plain))


def _merged_text(
    array: xr.DataArray, name: str, dims: list[Hashable], groups: Groups, sets: list[list[Any]]
) -> xr.DataArray:
    """Text and flags carry over where a group's members agree; a list of a set's labels lists its groups."""
    if array.ndim == 1 and not dims and array.values.tolist() in sets:
        names = _classes(array.values.tolist(), groups)[1].to_numpy()
        return xr.DataArray(names, dims=array.dims, name=array.name, attrs=array.attrs)
    for dim in dims:
        codes, groups_found = _classes(labels_of(array, dim), groups)
        merged = _first_of_each(array, dim, codes, groups_found)
        if array.ndim == 1 and array.values.tolist() == list(array.get_index(dim)):
            return merged.copy(data=groups_found.to_numpy())
        if not array.variable.equals(merged.variable.isel({dim: codes})):
            raise LabmodError(
                f"{name!r} holds text or flags that differ within a group along {dim!r}, so it cannot be "
                "aggregated. Leave it out, or make it agree within each group."
            )
        array = merged
    return array
