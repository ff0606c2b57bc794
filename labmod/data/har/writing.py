"""Writing GEMPACK header array files; `reading.py` describes the format."""

import contextlib
import itertools
import math
import re
import struct
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from labmod.data.cells.labels import label_text
from labmod.data.cells.sheets import PathLike
from labmod.data.har.reading import DESCRIPTION_LENGTH, MOST_DIMENSIONS, NAME_LENGTH
from labmod.data.safe_writing import replacing
from labmod.errors import LabmodError, LabmodWarning, listing

HEADER_LENGTH = 4
GEMPACK_NAME = re.compile(r"[A-Za-z0-9_@]{1,12}")

_PAD = b"    "
_VALUES_IN_RECORD = 7000  # GEMPACK's own records stay under 32 kB
_SPARSE_BELOW = 0.4  # a sparse value takes twice the room of a full one


def write_har(path: PathLike, arrays: Mapping[Any, xr.DataArray], *, force: bool = False) -> None:
    """Write arrays under header names of up to four characters. Reals are kept in single precision.

    Dimensions become sets; COM_2, with the labels of COM, is COM used again. The attributes `long_name`
    and `coefficient` are written too. A name too long for the format is refused, never cut short.
    ``force`` replaces a file that is at ``path``.

    >>> lm.data.write_har("data.har", {"3BAS": xr.DataArray([60.0, 40.0], {"COM": ["Food", "Fuel"]})})
    >>> list(lm.data.read_har("data.har"))
    ['3BAS']
    """
    with replacing(Path(path), force) as draft:
        write_headers(draft, Path(path), arrays)


def write_headers(draft: Path, path: Path, arrays: Mapping[Any, xr.DataArray]) -> None:
    if not len(arrays):
        raise LabmodError(f"There are no arrays to write to {path}.")
    counts = Counter(str(name).strip().upper() for name in arrays)
    if clashes := [name for name in arrays if counts[str(name).strip().upper()] > 1]:
        raise LabmodError(
            f"GEMPACK ignores case, so the headers {listing(clashes)} would be one. Rename them."
        )
    with draft.open("wb") as file:
        for name, array in arrays.items():
            array = array if isinstance(array, xr.DataArray) else xr.DataArray(array)
            try:
                for record in _header(str(name), array):
                    length = struct.pack("<i", len(record))
                    file.write(length + record + length)
            except LabmodError as error:
                raise LabmodError(f"{str(name)!r} cannot be written to {path}: {error}") from None
    _warn_of_what_gempack_refuses(path, arrays)


def _warn_of_what_gempack_refuses(path: Path, arrays: Mapping[Any, xr.DataArray]) -> None:
    """labmod reads these back as they were, so they are written, and no label is changed unasked."""
    names: dict[str, None] = {}
    partly_labelled = []
    for header, array in arrays.items():
        if not isinstance(array, xr.DataArray) or array.dtype.kind in "OSUT":
            continue
        labelled = [dim for dim in array.dims if dim in array.coords]
        for dim in labelled:
            names |= dict.fromkeys([str(dim), *map(label_text, array[dim].values.tolist())])
        if 0 < len(labelled) < array.ndim:
            partly_labelled.append(str(header))
    faults = []
    if forbidden := [name for name in names if not GEMPACK_NAME.fullmatch(name)]:
        faults.append(f"Rename {listing(forbidden, 4)} with only letters, digits and underscores.")
    if partly_labelled:
        faults.append(f"Give labels to every dimension of {listing(partly_labelled, 4)}, or to none.")
    if faults:
        message = f"labmod can read {path}, but GEMPACK's programs may refuse it. {' '.join(faults)}"
        warnings.warn(message, LabmodWarning, stacklevel=4)


def _fixed(text: str, length: int, what: str) -> bytes:
    raw = text.encode()
    if len(raw) > length:
        # Accented names from older files fit only in the code page that they came in.
        with contextlib.suppress(UnicodeEncodeError):
            raw = text.encode("cp1252")
    if len(raw) > length:
        raise LabmodError(
            f"the {what} {text!r} is too long: it takes {len(raw)} characters, and the format allows "
            f"{length}. Shorten it, or choose another format."
        )
    return raw.ljust(length)


def _integers(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def _counted(parts: list[bytes]) -> list[bytes]:
    return [_PAD + _integers(len(parts) - k) + part for k, part in enumerate(parts)]


def _header(name: str, array: xr.DataArray) -> Iterator[bytes]:
    if not name.strip():
        raise LabmodError("a header needs a name.")
    yield _fixed(name, HEADER_LENGTH, "header name")
    description = _fixed(str(array.attrs.get("long_name", "")), DESCRIPTION_LENGTH, "description")

    def summary(kind: bytes, sizes: tuple[int, ...]) -> bytes:
        return _PAD + kind + description + _integers(len(sizes), *sizes)

    values = array.values
    labelled = any(dim in array.coords for dim in array.dims)
    if values.dtype.kind in "OSUT":
        if values.ndim > 1:
            raise LabmodError("the format holds text only as a list, and this has more dimensions.")
        texts = [item if isinstance(item, bytes) else str(item).encode() for item in values.ravel()]
        width = max([NAME_LENGTH, *map(len, texts)])
        yield summary(b"1CFULL", (len(texts), width))
        yield from _strings([text.ljust(width) for text in texts], width)
    elif values.dtype.kind in "iu" and values.ndim <= 2 and not labelled:
        if values.size and (values.max() >= 2**31 or values.min() < -(2**31)):
            raise LabmodError("it has an integer beyond 2,147,483,647. Make it a real array.")
        matrix = values.reshape(values.shape + (1,) * (2 - values.ndim)).astype("<i4")
        yield summary(b"2IFULL", matrix.shape)
        yield from _counted([_integers(*matrix.shape, *bounds) + block for bounds, block in _blocks(matrix)])
    else:
        reals = _reals(array)
        sparse = np.count_nonzero(reals) < _SPARSE_BELOW * reals.size and reals.size > 1
        yield summary(b"RESPSE" if sparse else b"REFULL", reals.shape)
        yield from _sets(name, array)
        yield from _sparse(reals) if sparse else _full(reals)


def _reals(array: xr.DataArray) -> np.ndarray:
    if array.dtype.kind not in "biuf":
        raise LabmodError(f"the format has no place for values of type {array.dtype}.")
    if array.ndim > MOST_DIMENSIONS:
        raise LabmodError(f"it has {array.ndim} dimensions, and the format allows {MOST_DIMENSIONS}.")
    with np.errstate(over="ignore"):
        reals = array.values.astype("<f4")
    if not np.isfinite(reals).all():
        place = np.unravel_index(np.argmin(np.isfinite(reals)), reals.shape)
        labels = ", ".join(str(array[dim].values[k]) for dim, k in zip(array.dims, place, strict=True))
        raise LabmodError(
            f"it holds {array.values[place]} at ({labels}), and the format takes only numbers up to 3e38. "
            "For missing values, use .fillna(0)."
        )
    return reals.reshape(reals.shape + (1,) * (MOST_DIMENSIONS - reals.ndim))


def _strings(texts: list[bytes], width: int) -> list[bytes]:
    step = max(1, 4 * _VALUES_IN_RECORD // width)
    groups = [texts[k : k + step] for k in range(0, len(texts) or 1, step)]
    return _counted([_integers(len(texts), len(group)) + b"".join(group) for group in groups])


def _sets(header: str, array: xr.DataArray) -> Iterator[bytes]:
    known: dict[str, list[str]] = {}
    names, statuses = [], b""
    for dim in array.dims:
        name = str(dim)
        if dim not in array.coords:
            names.append("" if re.fullmatch(r"dim_\d|.*_dim\d", name) else name)
            statuses += b"u"
            continue
        labels = [label_text(label) for label in array.coords.variables[dim].values.tolist()]
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            raise LabmodError(f"the set {name!r} has {listing(repeated)} more than once.")
        if (again := re.fullmatch(r"(.+)_[2-7]", name)) and known.get(again[1]) == labels:
            name = again[1]
        elif name not in known and name.casefold() in map(str.casefold, known):
            raise LabmodError(f"GEMPACK ignores case, so two of its sets would be {name!r}. Rename one.")
        known[name] = labels
        names.append(name)
        statuses += b"k"
    coefficient = _fixed(str(array.attrs.get("coefficient", header)), NAME_LENGTH, "coefficient name")
    yield b"".join(
        [
            _PAD + _integers(len(known), -1, len(names)) + coefficient + _integers(-1),
            *(_fixed(name, NAME_LENGTH, "set name") for name in names),
            statuses + _integers(*[0] * (len(names) + 1)),
        ]
    )
    for name, labels in known.items():
        yield from _strings([_fixed(label, NAME_LENGTH, f"{name} label") for label in labels], NAME_LENGTH)


def _blocks(values: np.ndarray) -> Iterator[tuple[list[int], bytes]]:
    """Runs of neighbouring values, each with its first and last index along every axis."""
    sizes = values.shape
    if values.size <= _VALUES_IN_RECORD:
        yield [end for size in sizes for end in (1, size)], values.tobytes(order="F")
        return
    cut = next(axis for axis in range(len(sizes)) if math.prod(sizes[: axis + 1]) > _VALUES_IN_RECORD)
    step = _VALUES_IN_RECORD // math.prod(sizes[:cut])
    for outer in itertools.product(*map(range, reversed(sizes[cut + 1 :]))):
        for start in range(0, sizes[cut], step):
            spans = [(0, size) for size in sizes[:cut]]
            spans += [(start, min(start + step, sizes[cut])), *((k, k + 1) for k in reversed(outer))]
            block = values[tuple(slice(*span) for span in spans)]
            yield [end for first, last in spans for end in (first + 1, last)], block.tobytes(order="F")


def _full(values: np.ndarray) -> list[bytes]:
    parts = [_integers(values.ndim, *values.shape)]
    for bounds, block in _blocks(values):
        parts += [_integers(*bounds), block]
    return _counted(parts)


def _sparse(values: np.ndarray) -> list[bytes]:
    flat = values.ravel(order="F")
    places = np.flatnonzero(flat)
    step = _VALUES_IN_RECORD // 2
    groups = [places[k : k + step] for k in range(0, len(places) or 1, step)]
    parts = [
        _integers(len(places), len(group)) + (group + 1).astype("<i4").tobytes() + flat[group].tobytes()
        for group in groups
    ]
    return [_PAD + _integers(len(places), 4, 4) + b" " * 80, *_counted(parts)]
