"""The database as a GEMPACK header array file, under ORANI-G's header names."""

import warnings
from collections.abc import Mapping

import numpy as np
import xarray as xr

import labmod as lm
from labmod.errors import listing
from labmod.models.omage.pipeline import schema

_NOTES = "INFO"
_YEAR = "BYER"
_ATTRIBUTES = ("currency", "data_status", "description", "country")
_LONG_ATTRIBUTES = ("provenance", "notes")  # of a database from a recipe, a line at a time
_SETS = schema.SETS | {"projection_year": "YEAR"}
# The second use of a set in one array, as lm.data names it.
_SECOND_USE = {"skill_transition": "skill", "age_transition": "age"}
# The array and position that say which set a dimension is: files call their sets what they like.
_DEFINED_BY = {
    "commodity": ("1BAS", 0),
    "source": ("1BAS", 1),
    "sector": ("1BAS", 2),
    "margin": ("1MAR", 3),
    "occupation": ("1LAB", 1),
    "citizenship": ("1LAB", 2),
    "skill": ("WAP", 0),
    "age": ("WAP", 1),
    "gender": ("WAP", 2),
}


def _strings(texts: object, description: str) -> xr.DataArray:
    return xr.DataArray(np.asarray(texts, dtype=object), attrs={"long_name": description})


def to_headers(data: xr.Dataset) -> dict[str, xr.DataArray]:
    data = data.assign_coords(source=["dom", "imp"])
    notes = [f"{name} = {data.attrs[name]}" for name in _ATTRIBUTES if name in data.attrs]
    notes += [
        f"{name} = {line}" for name in _LONG_ATTRIBUTES for line in data.attrs.get(name, "").splitlines()
    ]
    headers = {_NOTES: _strings(notes, "About this database")}
    if "base_year" in data.attrs:
        headers[_YEAR] = xr.DataArray(float(data.attrs["base_year"]), attrs={"long_name": "Base year"})
    for dim, name in schema.SETS.items():
        if dim in _DEFINED_BY and dim in data.dims:
            headers[name[:4]] = _strings(data[dim].values, f"Set {name} {dim}")
    for name, grouping in schema.GROUPINGS.items():
        if name in data.coords:
            headers[grouping.header] = _strings(data[name].values, f"{name} of each {grouping.dim}")
    for name, layout in schema.KNOWN.items():
        if name in data:
            array = data[name].reset_coords(drop=True)
            sets = {dim: _SETS[str(dim)] + "_2" * (dim == _SECOND_USE.get(name)) for dim in array.dims}
            coefficient = "V" * layout.header[0].isdigit() * (name in schema.FLOWS) + layout.header
            headers[layout.header] = array.rename(sets).assign_attrs(coefficient=coefficient)
    return headers


def _named(
    array: xr.DataArray, wanted: tuple[str, ...], sets: dict[str, xr.DataArray], where: str
) -> xr.DataArray:
    """The array over the database's dimensions, found by the names of its sets or else by position."""
    array = array.reset_coords(drop=True).drop_attrs()
    # Scalars are stored with one cell, and some files have a set of one household.
    spare = [dim for dim in reversed(array.dims) if array.sizes[dim] == 1][: max(0, array.ndim - len(wanted))]
    array = array.squeeze(spare, drop=True)
    if array.ndim != len(wanted):
        raise lm.LabmodError(
            f"{where} is over {listing(array.dims) or 'no set'}, but should be "
            f"{'over ' + listing(wanted) if wanted else 'a single number'}."
        )
    like = [sets[dim.removeprefix("previous_")] for dim in wanted]
    names = [labels.name for labels in like]
    if set(names) == set(array.dims):
        array = array.transpose(*names)
    coords = {}
    for dim, own, labels in zip(wanted, array.dims, like, strict=True):
        found = [str(label) for label in (array[own] if own in array.coords else labels).values]
        spelling = {str(label).casefold(): str(label) for label in labels.values}
        if array.sizes[own] != labels.size or {label.casefold() for label in found} != set(spelling):
            raise lm.LabmodError(
                f"{where}: its set {own} should be the {labels.size} labels of {labels.name} "
                f"({listing(labels.values, 3)}), but has {array.sizes[own]} ({listing(found, 3)})."
            )
        coords[dim] = [spelling[label.casefold()] for label in found]
    named = xr.DataArray(array.values, coords, wanted)
    return named.sel(
        {dim: [str(label) for label in labels.values] for dim, labels in zip(wanted, like, strict=True)}
    )


def _sets(headers: Mapping[str, xr.DataArray], is_full: bool, origin: str) -> dict[str, xr.DataArray]:
    sets = {}
    for dim, (header, position) in list(_DEFINED_BY.items())[: None if is_full else 5]:
        if header not in headers:
            raise lm.LabmodError(
                f"{origin} has no header {header}, which an ORANI-G or OMAGE database needs."
            )
        array = headers[header]
        if array.ndim <= position or array.dims[position] not in array.coords:
            raise lm.LabmodError(f"{origin}: header {header} needs a set with labels for each {dim}.")
        sets[dim] = array[array.dims[position]]
    if is_full and "XPSH" in headers:
        shares = headers["XPSH"]
        partners = [dim for dim in shares.dims if dim != sets["commodity"].name and dim in shares.coords]
        if not partners:
            raise lm.LabmodError(f"{origin}: header XPSH needs a set with labels for each partner.")
        sets["partner"] = shares[partners[-1]]
    return sets


def from_headers(arrays: Mapping[str, xr.DataArray], origin: str) -> xr.Dataset:
    """OMAGE's arrays, or ORANI-G's where wages have no citizenship. Values are left as they are."""
    headers = {name.upper(): array for name, array in arrays.items()}
    is_full = "1LAB" in headers and headers["1LAB"].ndim == 3
    sets = _sets(headers, is_full, origin)
    data = xr.Dataset()
    for array in (
        headers[each.header] for each in schema.BASELINE.values() if is_full and each.header in headers
    ):
        sets.setdefault("projection_year", array[array.dims[0]])
    for name in schema.KNOWN if is_full else schema.CORE:
        layout = schema.KNOWN[name]
        dims = tuple(dim for dim in layout.dims if is_full or dim != "citizenship")
        if layout.header in headers:
            data[name] = _named(headers[layout.header], dims, sets, f"{origin}: header {layout.header}")
    for name, grouping in schema.GROUPINGS.items():
        groups = headers.get(grouping.header)
        if groups is not None and groups.dtype.kind != "f" and groups.size == data.sizes.get(grouping.dim):
            data.coords[name] = (grouping.dim, [str(group).strip() for group in groups.values])

    if _NOTES in headers:
        lines = [str(line).partition(" = ")[::2] for line in headers[_NOTES].values.ravel()]
        for name in (*_ATTRIBUTES, *_LONG_ATTRIBUTES):
            if own := [text.strip() for key, text in lines if key == name]:
                data.attrs[name] = "\n".join(own)
    if _YEAR in headers and headers[_YEAR].size == 1 and headers[_YEAR].dtype.kind in "fi":
        data.attrs["base_year"] = int(headers[_YEAR].item())
    # ORANI-G names its flows after their user's number.
    known = {layout.header for layout in schema.ARRAYS.values()}
    flows = [
        name
        for name, array in headers.items()
        if name[0].isdigit() and array.dtype.kind == "f" and array.any()
    ]
    if unread := [name for name in flows if name not in known]:
        message = f"{origin}: ORANI-G has no place for the headers {listing(unread)}, so they are left out."
        warnings.warn(message, lm.LabmodWarning, stacklevel=2)
    return data
