"""Split one label into several by shares."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.input_output.table import checked, is_table
from labmod.data.label_matching import (
    cell_name,
    finite_values,
    is_numeric,
    labels_of,
    named_arrays,
    rebuilt_like,
    spread_over,
)
from labmod.data.regrouping.by_buyer import BUYERS, PART, split_sam, split_table
from labmod.data.regrouping.mappings import chosen_dimensions
from labmod.data.regrouping.merging import Data, is_averaged, labels_by_dimension, looks_like_a_rate
from labmod.errors import LabmodError, LabmodWarning, listing, suggestion

_ROUNDING = 0.0101  # three shares of 0.33 pass


def split(
    data: Data,
    label: Any,
    shares: Mapping[Any, float] | pd.Series | xr.DataArray,
    dims: Hashable | Iterable[Hashable] | None = None,
    *,
    by_buyer: Mapping[Any, Mapping[Any, float]] | None = None,
) -> Data:
    """Replace `label` by the labels of `shares`, dividing its cells among them. Totals are kept.

    `dims` defaults to every dimension with that label, so a SAM's account is split in its row and its column
    and stays balanced. Shares add to 1; as a DataArray they may vary along other dimensions of the data.
    Text, groupings and arrays with a `weights` attribute are copied to each part.

    In a SAM or an input-output table, `by_buyer` gives some buyers shares of their own, as `{buyer: shares}`;
    so do `shares` that vary along `buyer`. Costs then follow what each part sells, so that balance is kept.

    >>> output = xr.DataArray([100.0, 70.0], {"sector": ["Mining", "Mills"]})
    >>> lm.data.split(output, "Mining", {"Oil": 0.6, "Stone": 0.4}).to_series().to_dict()
    {'Oil': 60.0, 'Stone': 40.0, 'Mills': 70.0}
    """
    arrays = named_arrays(data)
    labels = labels_by_dimension(arrays)
    chosen = (
        [dim for dim in labels if label in labels[dim]] if dims is None else chosen_dimensions(dims, labels)
    )
    if not chosen:
        known = dict.fromkeys(item for own in labels.values() for item in own)
        raise LabmodError(f"The data have no label {label!r} to split. {suggestion(label, known)}")
    is_sam = isinstance(data, xr.DataArray) and set(data.dims) == set(chosen) == {"row", "column"}
    is_whole_table = is_table(data) and dims is None and "final_user" not in chosen
    buyers = [
        dim for dim in BUYERS if isinstance(shares, xr.DataArray) and shares.ndim == 2 and dim in shares.dims
    ]
    if by_buyer and not (is_sam or is_whole_table):
        raise LabmodError("Shares by buyer are for a whole SAM or input-output table, without `dims`.")
    own = dict(by_buyer or {})
    usual: xr.DataArray | None = None
    if buyers and (is_sam or is_whole_table):
        assert isinstance(shares, xr.DataArray)
        own = {
            buyer: shares.sel({buyers[0]: buyer}, drop=True) for buyer in labels_of(shares, buyers[0])
        } | own
    else:
        usual = _parts(shares, chosen, list(labels))
    own_parts = {buyer: _parts(each, chosen, list(labels)) for buyer, each in own.items()}
    parts = next(iter(own_parts.values())) if usual is None else usual
    new = list(parts.get_index(PART))
    for dim in chosen:
        if label not in labels[dim]:
            raise LabmodError(f"{dim!r} has no label {label!r} to split. {suggestion(label, labels[dim])}")
        if taken := [part for part in new if part != label and part in labels[dim]]:
            raise LabmodError(
                f"{dim!r} already has {listing(taken)}. Give the parts of {label!r} new labels."
            )

    def divide(array: xr.DataArray, dim: Hashable, weights: xr.DataArray) -> xr.DataArray:
        return _divided(array, str(array.name or ""), dim, label, weights)

    if is_whole_table:
        return split_table(
            checked(arrays, "the table").assign_attrs(getattr(data, "attrs", {})),
            label,
            usual,
            own_parts,
            divide,
        )  # type: ignore[return-value]
    if own_parts:
        return split_sam(data, label, usual, own_parts, divide)  # type: ignore[arg-type,return-value]

    result, doubtful = {}, []
    for name, array in arrays.items():
        along = [dim for dim in chosen if dim in array.dims and label in array.get_index(dim)]
        if along and is_numeric(array) and not is_averaged(array) and looks_like_a_rate(name, array):
            doubtful.append(name)
        for dim in along:
            array = _divided(array, name, dim, label, parts)
        if not along and array.ndim == 1 and not is_numeric(array):
            array = _relisted(array, label, new, [labels[dim] for dim in chosen])
        result[name] = array
    if doubtful:
        message = (
            f"{listing(doubtful, most=20)} were divided among the parts, but look like rates or parameters. "
            "To copy them instead, set their attribute aggregate='mean'."
        )
        warnings.warn(message, LabmodWarning, stacklevel=2)
    return rebuilt_like(data, result)


def _parts(shares: Any, chosen: list[Hashable], known: list[Hashable]) -> xr.DataArray:
    """The shares, with the new labels along a dimension of their own, adding to exactly 1."""
    if isinstance(shares, Mapping | pd.Series):
        series = pd.Series(shares)
        shares = xr.DataArray(series.to_numpy(), coords={PART: series.index.to_numpy()})
    values = finite_values(shares, "the shares")
    along = [dim for dim in shares.dims if dim not in known] or [dim for dim in shares.dims if dim in chosen]
    along = list(shares.dims) if shares.ndim == 1 else along
    if len(along) != 1 or along[0] not in shares.indexes:
        raise LabmodError(
            f"The shares need one dimension with the new labels; they have {listing(shares.dims)}."
        )
    labels_of(shares, along[0])
    if (values < 0).any():
        raise LabmodError(f"Shares cannot be negative, and one is {values.min():g}.")
    parts = shares.copy(data=values).reset_coords(drop=True)
    parts = parts if along[0] == PART else parts.rename({along[0]: PART})
    total = parts.sum(PART)
    if (abs(total - 1) > _ROUNDING).any():
        worst = int(np.abs(total.values - 1).argmax())
        where = f" at [{cell_name(total, worst)}]" if total.ndim else ""
        raise LabmodError(
            f"The shares add to {total.values.flat[worst]:g}{where}, not 1. Divide them by their sum."
        )
    return parts / total


def _divided(array: xr.DataArray, name: str, dim: Hashable, label: Any, parts: xr.DataArray) -> xr.DataArray:
    old, new = list(array.get_index(dim)), list(parts.get_index(PART))
    place = old.index(label)
    copies = np.ones(len(old), dtype=int)
    copies[place] = len(new)
    wider = array.isel({dim: np.repeat(np.arange(len(old)), copies)})
    wider = wider.assign_coords({dim: pd.Index(old[:place] + new + old[place + 1 :]).to_numpy()})
    if not is_numeric(array) or is_averaged(array):
        return wider
    if lacking := [
        other for other in parts.dims if other != PART and (other == dim or other not in array.dims)
    ]:
        raise LabmodError(
            f"The shares vary along {listing(lacking)}, so they cannot split {name or 'the array'!r} along "
            f"{dim!r}. Split it on its own, with shares that fit it."
        )
    wider = wider.copy(data=wider.values.astype(float))
    block = wider.isel({dim: slice(place, place + len(new))})
    block.values *= spread_over(parts.rename({PART: dim}), block, "the shares")
    return wider


def _relisted(array: xr.DataArray, label: Any, new: list[Any], sets: list[list[Any]]) -> xr.DataArray:
    """A header that lists the labels of a split set lists the new ones."""
    listed = array.values.tolist()
    if listed not in sets:
        return array
    place = listed.index(label)
    values = np.array(listed[:place] + new + listed[place + 1 :], dtype=object)
    return xr.DataArray(values, dims=array.dims, name=array.name, attrs=array.attrs)
