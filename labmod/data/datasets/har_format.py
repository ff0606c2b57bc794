"""A database as header arrays. What the format has no place for, such as units, goes in one text header."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from itertools import count
from pathlib import Path

import numpy as np
import xarray as xr

from labmod.data.cells.labels import label_key
from labmod.data.datasets.entries import Entry, assemble, entries, from_json, to_json
from labmod.data.har.reading import DESCRIPTION_LENGTH, NAME_LENGTH, read_har
from labmod.data.har.writing import HEADER_LENGTH, write_headers
from labmod.data.input_output.table import HEADERS, is_table
from labmod.errors import LabmodError

_ABOUT = "XLAB"
_NATIVE_ATTRIBUTES = {"long_name", "coefficient", "header", "sets"}


def write_database(path: Path, shown: Path, dataset: xr.Dataset) -> None:
    if is_table(dataset):
        named = {name: header for name, header in HEADERS.items() if name in dataset}
        dataset = dataset.assign({name: dataset[name].assign_attrs(header=named[name]) for name in named})
    parts = list(entries(dataset))
    headers = _header_names([entry for entry, _ in parts if entry.kind == "array"])
    arrays = {}
    absent = {}
    for entry, values in parts:
        if entry.kind != "array":
            continue
        if entry.type == "number" and np.isnan(values).any():
            # The ends of each run of absent cells.
            absent[entry.name] = np.flatnonzero(
                np.diff(np.isnan(values).ravel(), prepend=False, append=False)
            )
            values = np.where(np.isnan(values), 0, values)
        arrays[headers[entry.name]] = _header_array(entry, values, dataset)
    native = (
        not dataset.attrs and not absent and all(_is_native(entry, headers, dataset) for entry, _ in parts)
    )
    if not native:
        listed: list[dict[str, object]] = [
            {"entry": asdict(entry), "header": headers[entry.name], "absent": absent.get(entry.name, [])}
            if entry.kind == "array"
            else {"entry": asdict(entry), "values": values}
            for entry, values in parts
        ]
        about = json.loads(to_json({"entries": listed, "attrs": dataset.attrs}))
        # The format drops spaces at the end of a line, so none are left in.
        text = json.dumps(about, separators=(",", ":")).replace(" ", "\\u0020")
        lines = [text[k : k + DESCRIPTION_LENGTH] for k in range(0, len(text), DESCRIPTION_LENGTH)]
        description = "Names, units and groupings, for labmod"
        arrays[_ABOUT] = xr.DataArray(lines, attrs={"long_name": description})
    write_headers(path, shown, arrays)


def _header_names(arrays: list[Entry]) -> dict[str, str]:
    """An array whose name will not do for a header gets a number, and its name is the coefficient's."""
    headers: dict[str, str] = {}
    taken = {_ABOUT}
    for entry in arrays:
        name = str(entry.attrs.get("header", entry.name))
        if "header" in entry.attrs or (_fits(name, HEADER_LENGTH) and name.upper() not in taken):
            if name in headers.values():
                raise LabmodError(f"Two arrays ask for the header {name!r}. Change one's `header` attribute.")
            headers[entry.name] = name
            taken.add(name.upper())
    numbers = (name for k in count(1) if (name := f"{k:04}") not in taken)
    for entry in arrays:
        if (
            entry.name not in headers
            and "coefficient" not in entry.attrs
            and not _fits(entry.name, NAME_LENGTH)
        ):
            raise LabmodError(
                f"The name {entry.name!r} is too long for a header array file, which allows {NAME_LENGTH} "
                "characters. Rename the array, give it a `header` attribute, or choose another format."
            )
    return {entry.name: headers.get(entry.name) or next(numbers) for entry in arrays}


def _header_array(entry: Entry, values: np.ndarray, dataset: xr.Dataset) -> xr.DataArray:
    attrs = {}
    if _fits(entry.attrs.get("long_name", ""), DESCRIPTION_LENGTH):
        attrs["long_name"] = entry.attrs.get("long_name", "")
    if "coefficient" in entry.attrs or ("header" not in entry.attrs and _fits(entry.name, NAME_LENGTH)):
        attrs["coefficient"] = entry.attrs.get("coefficient", entry.name)
    sets = entry.attrs["sets"].split(",") if "sets" in entry.attrs else entry.dims
    coords = {
        name: dataset[dim].values for name, dim in zip(sets, entry.dims, strict=True) if dim in dataset.coords
    }
    return xr.DataArray(values, coords, sets, attrs=attrs)


def _fits(text: object, length: int) -> bool:
    return len(str(text).encode()) <= length


def _is_native(entry: Entry, headers: dict[str, str], dataset: xr.Dataset) -> bool:
    """Whether the header alone gives the entry back."""
    if entry.kind != "array":
        return entry.kind == "labels" and entry.type == "text" and not entry.attrs
    labelled = [dim in dataset.coords for dim in entry.dims]
    return (
        headers[entry.name] in (entry.name, entry.name.removesuffix("_header"))
        and set(entry.attrs) <= _NATIVE_ATTRIBUTES
        and _fits(entry.attrs.get("long_name", ""), DESCRIPTION_LENGTH)
        and (
            entry.type == "number"
            or (entry.type in ("text", "integer") and bool(labelled) and not any(labelled))
        )
    )


def read_database(path: Path) -> xr.Dataset:
    arrays = read_har(path)
    if _ABOUT not in arrays:
        return dataset_of_headers(arrays)
    about = from_json("".join(map(str, arrays.pop(_ABOUT).values.ravel())), f"{path}: the header {_ABOUT}")
    stale = LabmodError(
        f"{path}: headers, sets or sizes have changed since labmod wrote it. Delete the header {_ABOUT}, "
        "which describes the file as it was, and read it again."
    )
    try:
        listed = [(Entry(**item["entry"]), item) for item in about["entries"]]
        parts = [(entry, np.array(item["values"])) for entry, item in listed if entry.kind != "array"]
        labels = {entry.name: values for entry, values in parts if entry.kind == "labels"}
        for entry, item in listed:
            if entry.kind != "array":
                continue
            array = arrays.pop(item["header"])
            for dim, name in zip(entry.dims, array.dims, strict=False):
                if name in array.coords and not _same_labels(array[name].values, labels[dim]):
                    raise stale
            values = array.values.reshape(array.shape[: len(entry.dims)]).copy()
            for first, last in np.reshape(item["absent"], (-1, 2)):
                run = values.reshape(-1)[first:last]
                run[run == 0] = math.nan
            parts.append((entry, values))
    except (KeyError, TypeError, ValueError) as error:
        raise stale from error
    if arrays:
        raise stale
    return assemble(str(path), parts, about.get("attrs", {}))


def _same_labels(found: np.ndarray, wanted: np.ndarray) -> bool:
    return list(map(label_key, found.tolist())) == list(map(label_key, wanted.tolist()))


def dataset_of_headers(arrays: Mapping[str, xr.DataArray]) -> xr.Dataset:
    """Headers are independent, but a Dataset shares its names: those that clash are told apart."""
    meanings: dict[str, list[tuple[object, ...]]] = {}
    renamed = {}
    for header, array in arrays.items():
        names = {}
        for dim in map(str, array.dims):
            meaning = tuple(array[dim].values.tolist())
            seen = meanings.setdefault(dim, [])
            if meaning not in seen:
                seen.append(meaning)
            if seen.index(meaning):
                names[dim] = f"{dim}_version{seen.index(meaning) + 1}"
        sets = {"sets": ",".join(map(str, array.dims))} if names else {}
        renamed[header] = array.rename(names).assign_attrs(sets)
    variables = {}
    for header, array in renamed.items():
        if header in meanings:
            variables[f"{header}_header"] = array.assign_attrs(header=header)
        else:
            variables[header] = array
    coords = {dim: array[dim].variable for array in variables.values() for dim in array.coords}
    return xr.Dataset({name: array.variable for name, array in variables.items()}, coords)
