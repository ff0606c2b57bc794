"""Reading GEMPACK header array files.

A file is a run of Fortran records. A header is a record with its four-letter name, one with its type,
description and sizes, and then its sets and values. Arrays are stored with the first index fastest.
"""

import math
import struct
from pathlib import Path

import numpy as np
import xarray as xr

from labmod.data.cells.sheets import PathLike
from labmod.data.size_limits import check_file, check_values
from labmod.errors import LabmodError

NAME_LENGTH = 12
DESCRIPTION_LENGTH = 70
MOST_DIMENSIONS = 7

_LAHEY_MARK = 0xFD


def read_har(path: PathLike) -> dict[str, xr.DataArray]:
    """The arrays of a header array file, by header name.

    Dimensions take the names of their sets; a set used twice is COM and COM_2. A dimension without a set
    is named after its header, as in XXCD_dim1. Attributes give the `long_name` and the `coefficient`.
    ``path`` is the file.

    >>> lm.data.write_har("data.har", {"3BAS": xr.DataArray([60.0, 40.0], {"COM": ["Food", "Fuel"]})})
    >>> lm.data.read_har("data.har")["3BAS"].to_series().to_dict()
    {'Food': 60.0, 'Fuel': 40.0}
    """
    path = Path(path)
    check_file(path)
    return headers_in(path.read_bytes(), path)


def headers_in(contents: bytes, path: PathLike) -> dict[str, xr.DataArray]:
    """As ``read_har``, from a file's contents; ``path`` is for messages."""
    records = _Records(contents, path)
    arrays: dict[str, xr.DataArray] = {}
    while not records.finished:
        name = records.start_header()
        if name in arrays:
            raise LabmodError(f"{path} has two headers named {name!r}.")
        try:
            arrays[name] = _header(name, records)
        except (struct.error, ValueError) as error:
            raise records.damaged("a record is shorter than its contents") from error
    return arrays


class _Records:
    def __init__(self, contents: bytes, path: PathLike) -> None:
        self.path = path
        self.content = memoryview(contents)
        self.lahey = contents[:1] == bytes([_LAHEY_MARK])
        self.position = int(self.lahey)
        self.header: str | None = None
        self.values = 0
        if not self.lahey and self.content[:4] != struct.pack("<i", 4):
            raise LabmodError(f"{path} is not a GEMPACK header array file.")

    @property
    def finished(self) -> bool:
        return self.position >= len(self.content)

    def damaged(self, fault: str) -> LabmodError:
        where = f" at header {self.header!r}" if self.header else ""
        return LabmodError(f"{self.path} is damaged or truncated{where}: {fault}. Get a fresh copy of it.")

    def start_header(self) -> str:
        record = self.next()
        if len(record) != 4:
            raise self.damaged("it holds more records than it declares")
        self.header = _text(record)
        return self.header

    def next(self) -> memoryview:
        """Each record has its length before and after it, which shows up any damage."""
        start, rest = self.position, len(self.content) - self.position
        if rest < (2 if self.lahey else 8):
            raise self.damaged("the file ends too soon")
        if self.lahey:
            # The two lowest bits count the further bytes of the length.
            lead = 1 + (self.content[start] & 3)
            size = int.from_bytes(self.content[start : start + lead], "little") >> 2
            extra = ((size + lead).bit_length() + 1) // 8
            closing = ((size + lead) << 2 | extra).to_bytes(extra + 1, "big")
        else:
            lead, closing = 4, bytes(self.content[start : start + 4])
            size = int.from_bytes(closing, "little")
        end = start + lead + size
        if end + len(closing) > len(self.content):
            raise self.damaged(f"a record claims {size:,} bytes, but {max(rest - lead, 0):,} are left")
        if self.content[end : end + len(closing)] != closing:
            raise self.damaged("a record's two lengths differ")
        self.position = end + len(closing)
        return self.content[start + lead : end]

    def run(self) -> list[memoryview]:
        """Records that count down to one, without their counters."""
        found = [self.next()]
        (count,) = struct.unpack_from("<i", found[0], 4)
        if count < 1:
            raise self.damaged("its records are miscounted")
        for left in range(count - 1, 0, -1):
            found.append(self.next())
            if struct.unpack_from("<i", found[-1], 4) != (left,):
                raise self.damaged("its records are miscounted")
        return [record[8:] for record in found]

    def claim(self, sizes: tuple[int, ...], bytes_each: int) -> None:
        """Refuse sizes that the file cannot hold, before any memory is set aside."""
        count, rest = math.prod(sizes), len(self.content) - self.position
        if min(sizes, default=0) < 0 or count * bytes_each > rest:
            raise self.damaged(f"it claims {count:,} values, but only {rest:,} bytes are left")
        self.values += count
        check_values(f"{self.path}, up to header {self.header!r},", self.values)


def _text(raw: bytes | memoryview) -> str:
    try:
        return bytes(raw).decode("utf-8").rstrip(" \0")
    except UnicodeDecodeError:
        return bytes(raw).decode("cp1252", errors="replace").rstrip(" \0")


def _header(name: str, records: _Records) -> xr.DataArray:
    kind, storage, description, rank = struct.unpack_from("<4x2s4s70si", record := records.next())
    if not 0 <= rank <= MOST_DIMENSIONS:
        raise records.damaged(f"it claims {rank} dimensions")
    sizes = struct.unpack_from(f"<{rank}i", record, 84)
    attrs = {"long_name": _text(description).strip()}
    sets: list[tuple[str, list[str] | None]] = []
    if kind == b"1C" and rank == 2:
        records.claim(sizes[:1], max(sizes[1], 1))
        values = np.array(_strings(records, *sizes), dtype=str)
    elif kind in (b"2I", b"2R") and rank == 2 and storage == b"FULL":
        values = _matrix(records, sizes, "<i4" if kind == b"2I" else "<f4")
    elif kind in (b"RE", b"RL", b"2R") and storage in (b"FULL", b"SPSE"):
        records.claim(sizes, 4 if storage == b"FULL" else 0)
        if kind == b"RE":
            attrs["coefficient"], sets = _sets(records, sizes)
        values = _full(records, sizes) if storage == b"FULL" else _sparse(records, sizes)
        used = max((axis + 1 for axis, size in enumerate(sizes) if size != 1), default=0)
        values = values.reshape(sizes[: 2 if kind == b"2R" else max(used, len(sets))])
    else:
        raise LabmodError(
            f"{records.path}: header {name!r} has the type {_text(kind + storage)!r}, which labmod cannot "
            "read. It reads 1C, 2I, 2R, RL and RE."
        )
    dims: list[str] = []
    coords = {}
    for axis in range(values.ndim):
        set_name, labels = sets[axis] if axis < len(sets) else ("", None)
        dim = stem = set_name or f"{name}_dim{axis + 1}"
        use = 1
        while dim in dims:
            use += 1
            dim = f"{stem}_{use}"
        dims.append(dim)
        if labels is not None:
            coords[dim] = np.array(labels, dtype=str)
    return xr.DataArray(values, coords, dims, name, {key: value for key, value in attrs.items() if value})


def _strings(records: _Records, count: int, width: int) -> list[str]:
    raw = b"".join(record[8:] for record in records.run())
    if width < 0 or len(raw) != count * width:
        raise records.damaged(f"it claims {count:,} names, but holds {len(raw) // max(width, 1):,}")
    return [_text(raw[k * width : (k + 1) * width]) for k in range(count)]


def _sets(records: _Records, sizes: tuple[int, ...]) -> tuple[str, list[tuple[str, list[str] | None]]]:
    """A set's status is k if its labels follow, u if it has none, and e if it is a single element."""
    record = records.next()
    stored, _, count, coefficient = struct.unpack_from("<4x3i12s", record)
    if not 0 <= count <= len(sizes):
        raise records.damaged(f"it claims {count} sets")
    names = [_text(raw) for raw in struct.unpack_from("12s" * count, record, 32)]
    statuses = bytes(record[32 + 12 * count : 32 + 13 * count]).decode("ascii")
    elements = 32 + 17 * count + 4
    known: dict[str, list[str]] = {}
    sets: list[tuple[str, list[str] | None]] = []
    for name, status in zip(names, statuses, strict=True):
        size = sizes[len(sets)]
        if status == "e":
            label = _text(record[elements : elements + NAME_LENGTH])
            elements += NAME_LENGTH
            if size == 1:
                sets.append((name, [label]))
        elif status == "k":
            if name.casefold() not in known or stored == count:
                known[name.casefold()] = _strings(records, size, NAME_LENGTH)
            if len(known[name.casefold()]) != size:
                raise records.damaged(f"the set {name!r} has two sizes")
            sets.append((name, known[name.casefold()]))
        else:
            sets.append((name, None))
    if sets and any(size != 1 for size in sizes[len(sets) :]):
        raise records.damaged(f"it claims {math.prod(sizes):,} values, which its sets do not span")
    return _text(coefficient).strip(), sets


def _fill(records: _Records, values: np.ndarray, blocks: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Lay blocks of values, each with its first and last index along every axis, into the whole."""
    filled = np.zeros(values.shape, dtype=bool)
    for bounds, block in blocks:
        first, last = bounds.reshape(values.ndim, 2).T.astype(np.int64)
        if (first < 1).any() or (last > values.shape).any() or math.prod(last - first + 1) != block.size:
            raise records.damaged("a block of values does not fit its array")
        where = tuple(map(slice, first - 1, last))
        values[where] = block.reshape(last - first + 1, order="F")
        filled[where] = True
    if not filled.all():
        raise records.damaged(f"it claims {values.size:,} values, but holds {filled.sum():,}")
    return values


def _matrix(records: _Records, sizes: tuple[int, ...], dtype: str) -> np.ndarray:
    records.claim(sizes, 4)
    blocks = [(np.frombuffer(part[8:24], "<i4"), np.frombuffer(part[24:], dtype)) for part in records.run()]
    values = np.zeros(sizes, dtype=np.int64 if dtype == "<i4" else float)
    return _fill(records, values, blocks) if values.size else values


def _full(records: _Records, sizes: tuple[int, ...]) -> np.ndarray:
    _, *parts = records.run()
    blocks = [
        (np.frombuffer(bounds, "<i4"), np.frombuffer(block, "<f4"))
        for bounds, block in zip(parts[::2], parts[1::2], strict=True)
    ]
    return _fill(records, np.zeros(sizes), blocks) if math.prod(sizes) else np.zeros(sizes)


def _sparse(records: _Records, sizes: tuple[int, ...]) -> np.ndarray:
    (claimed,) = struct.unpack_from("<i", records.next(), 4)
    values = np.zeros(math.prod(sizes))
    held = 0
    for part in records.run():
        (count,) = struct.unpack_from("<i", part, 4)
        if len(part) != 8 + 8 * count:
            raise records.damaged(f"a record claims {count:,} values, but holds {len(part) // 8 - 1:,}")
        places = np.frombuffer(part[8 : 8 + 4 * count], "<i4")
        if count and (places.min() < 1 or places.max() > values.size):
            raise records.damaged("a value lies outside its array")
        values[places - 1] = np.frombuffer(part[8 + 4 * count :], "<f4")
        held += count
    if held != claimed:
        raise records.damaged(f"it claims {claimed:,} values, but holds {held:,}")
    return values.reshape(sizes, order="F")
