"""A Dataset as the files of a zarr (format 3) group.

The files are made here rather than by ``to_zarr``, which spends about 9 ms on each array and most of a
second on importing zarr: more than solving a model. Reading is left to xarray and zarr.
"""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numcodecs import VLenUTF8, Zstd

from labmod.errors import LabmodError
from labmod.store.plain_values import of_one_type, stored_attributes

METADATA = "zarr.json"
RECORDS = "labmod-records"
CHUNK_CELLS = 2**20
_ZSTD = {"level": 1, "checksum": True}
# Twice as fast, and a few per cent larger: solved values hardly pack. It unpacks in the same way.
_QUICK_ZSTD = {"level": -4, "checksum": True}
_NAN_AS_XARRAY_WRITES_IT = "AAAAAAAA+H8="


def files(dataset: xr.Dataset, *, block_length: int | None = None) -> Iterator[tuple[str, bytes]]:
    """Every file of the store, as (key, contents). The root's metadata comes last.

    With ``block_length``, each chunk of a variable holds that many runs, and is left for a sweep to write.
    """
    arrays = {}
    for name, variable in list(dataset.variables.items()):
        if (plain := of_one_type(name, variable)) is not variable:
            dataset = (dataset.assign_coords if name in dataset.coords else dataset.assign)({name: plain})
    for name, variable in dataset.variables.items():
        chunk = chunk_shape(variable, name in dataset.coords)
        if is_left := bool(block_length and name in dataset.data_vars):
            chunk[0] = block_length or 1
        arrays[name] = array_metadata(dataset, name, chunk)
        yield f"{name}/{METADATA}", as_json(arrays[name])
        for key, contents in () if is_left else chunks(variable, arrays[name]):
            yield f"{name}/{key}", contents
    yield METADATA, as_json(root_metadata(dataset, arrays))


def chunk_shape(variable: xr.Variable, is_coordinate: bool) -> list[int]:
    """Whole scenarios, as many as make a chunk of a few megabytes."""
    shape = [max(size, 1) for size in variable.shape]
    if variable.dims[:1] == ("scenario",) and not is_coordinate:
        shape[0] = min(shape[0], max(1, CHUNK_CELLS // math.prod(shape[1:])))
    return shape


def array_metadata(dataset: xr.Dataset, name: Any, chunk: list[int]) -> dict[str, Any]:
    variable = dataset.variables[name]
    attributes = stored_attributes(variable.attrs)
    serialiser: dict[str, Any] = {"name": "bytes", "configuration": {"endian": "little"}}
    data_type = variable.dtype.name
    fill: object
    if variable.dtype.kind in "UOT":
        data_type, fill, serialiser = "string", "", {"name": "vlen-utf8", "configuration": {}}
    elif variable.dtype.kind == "f":
        fill = "NaN"
        attributes["_FillValue"] = _NAN_AS_XARRAY_WRITES_IT
    elif variable.dtype.kind in "iub":
        fill = False if variable.dtype.kind == "b" else 0
    else:
        raise LabmodError(f"A store holds numbers and text, but {name!r} is of type {variable.dtype}.")
    if name in dataset.data_vars:
        along = [
            other for other in _labelling(dataset) if set(dataset.variables[other].dims) <= set(variable.dims)
        ]
        if along:
            attributes["coordinates"] = " ".join(along)
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(variable.shape),
        "data_type": data_type,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": fill,
        "codecs": [serialiser, {"name": "zstd", "configuration": _ZSTD}],
        "attributes": attributes,
        "dimension_names": list(variable.dims),
    }


def root_metadata(dataset: xr.Dataset, arrays: Mapping[Any, Mapping[str, Any]]) -> dict[str, Any]:
    attributes = stored_attributes(dataset.attrs)
    if _labelling(dataset):
        attributes["coordinates"] = " ".join(_labelling(dataset))
    return {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": attributes,
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": arrays},
    }


def chunks(variable: xr.Variable, metadata: Mapping[str, Any]) -> Iterator[tuple[str, bytes]]:
    """An array's chunks, which divide its first dimension alone.

    Chunks of nothing but NaN or zero are written too, so that a missing chunk always means damage.
    """
    if variable.ndim == 0:
        yield "c", encode_chunk(variable.values)
    elif variable.size:
        length = metadata["chunk_grid"]["configuration"]["chunk_shape"][0]
        for number, start in enumerate(range(0, variable.shape[0], length)):
            whole = length == variable.shape[0]
            values = (variable if whole else variable[start : start + length]).values
            yield chunk_key(number, variable.ndim), encode_chunk(values, length)


def chunk_key(number: int, dimensions: int) -> str:
    return f"c.{number}" + ".0" * (dimensions - 1)


def encode_chunk(values: np.ndarray, length: int | None = None, *, quickly: bool = False) -> bytes:
    """Compress one chunk; zarr wants a last, short chunk padded to the full ``length``."""
    if length is not None and len(values) < length:
        padding = np.zeros_like(values, shape=(length - len(values), *values.shape[1:]))
        values = np.concatenate([values, padding])
    if values.dtype.kind in "UOT":
        raw = VLenUTF8().encode(np.array([str(text) for text in values.ravel()], dtype=object))
    else:
        raw = np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("<"))
    return bytes(Zstd(**(_QUICK_ZSTD if quickly else _ZSTD)).encode(raw))


def as_json(metadata: Mapping[str, Any]) -> bytes:
    return json.dumps(metadata, default=_plain).encode("ascii")


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise LabmodError(f"A store's attributes hold numbers, text and lists of them, but one is {value!r}.")


def _labelling(dataset: xr.Dataset) -> list[str]:
    """The coordinates that are not a dimension's own labels. Readers find them through an attribute."""
    names = [str(name) for name in dataset.coords if name not in dataset.dims]
    for name in names:
        if name.split() != [name]:
            raise LabmodError(f"The coordinate {name!r} has a space in its name. Rename it before saving.")
    return names


def check_name(name: object) -> None:
    """Each array is a folder of that name."""
    if (
        not isinstance(name, str)
        or not name.strip(".")
        or name in (METADATA, RECORDS)
        or name.startswith("__")
        or any(character in name for character in "/\\:\0")
    ):
        raise LabmodError(f"{name!r} cannot be the name of an array in a store. Rename it before saving.")
