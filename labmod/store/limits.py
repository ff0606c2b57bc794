"""The sizes past which a store is refused before it can exhaust the memory. Any real store is well within."""

import json
import math
import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

from labmod.errors import LabmodError

MOST_RECORD_BYTES = 2**28  # of a JSON file, and of an input that the store carries
MOST_RECORD_ITEMS = 5_000_000
MOST_CHUNK_BYTES = 2**31  # of one variable's chunk, which holds at least one whole run
MOST_TEXT_CHUNK_BYTES = 2**30
MOST_LABELS = 20_000_000  # of one coordinate; these are read on opening
MOST_CHUNKS = 10_000_000  # of one variable
# Chunks are compressed already, so a large one that a zip file shrinks much further is no chunk.
SMALL_CHUNK_BYTES, MOST_SHRINKING = 2**24, 20
# Some other codecs run code or read files. These are what labmod, xarray and zarr write by default.
CODECS = ("bytes", "vlen-utf8", "transpose", "zstd", "blosc", "gzip", "crc32c")

_TEXT_OR_ITEM = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[\[{,]', re.DOTALL)
_ZSTD_START = b"\x28\xb5\x2f\xfd"


def is_chunk(key: str) -> bool:
    return re.search(r"/c([./]\d+)*$", key) is not None


def check_file(store: object, key: str, size: int, packed_size: int | None = None) -> None:
    """``packed_size`` is what the file takes in a zip file."""
    most = MOST_CHUNK_BYTES if is_chunk(key) else MOST_RECORD_BYTES
    if is_chunk(key) and packed_size is not None:
        most = min(most, max(SMALL_CHUNK_BYTES, MOST_SHRINKING * packed_size))
    if size > most:
        raise _refusal(store, f"{key} takes {size / 1e6:,.0f} MB", f"{most / 1e6:,.0f} MB")


def parsed(store: object, key: str, contents: bytes) -> Any:
    """JSON, unless it has so many items that they would fill the memory."""
    if sum(map(contents.count, (b",", b"[", b"{"))) > MOST_RECORD_ITEMS:
        beyond = islice(_TEXT_OR_ITEM.finditer(contents), MOST_RECORD_ITEMS, None)
        if next(beyond, None):
            raise _refusal(store, f"{key} has too many items", f"{MOST_RECORD_ITEMS:,}")
    return json.loads(contents)


def check_array(store: object, name: str, metadata: Mapping[str, Any], is_coordinate: bool) -> None:
    if metadata.get("node_type") != "array":
        return
    for codec in metadata["codecs"]:
        if codec["name"] == "sharding_indexed":
            raise LabmodError(f"{store} was rewritten in shards, which labmod does not read.")
        if codec["name"] not in CODECS:
            raise LabmodError(f"{store} packs {name!r} with {codec['name']!r}, which labmod does not use.")
    shape, chunk = metadata["shape"], metadata["chunk_grid"]["configuration"]["chunk_shape"]
    if (cells := math.prod(shape)) > MOST_LABELS and is_coordinate:
        raise _refusal(store, f"{name!r} has {cells:,} labels", f"{MOST_LABELS:,}")
    if 8 * math.prod(chunk) > MOST_CHUNK_BYTES:
        raise _refusal(
            store, f"{name!r} has chunks of {math.prod(chunk):,} cells", f"{MOST_CHUNK_BYTES // 8:,}"
        )
    if (
        count := math.prod(-(-size // max(step, 1)) for size, step in zip(shape, chunk, strict=True))
    ) > MOST_CHUNKS:
        raise _refusal(store, f"{name!r} has {count:,} chunks", f"{MOST_CHUNKS:,}")


def check_chunk(store: object, key: str, contents: bytes, metadata: Mapping[str, Any]) -> None:
    """A chunk must not unpack to more than its cells take."""
    cells = math.prod(metadata["chunk_grid"]["configuration"]["chunk_shape"])
    is_number = re.match("float|u?int|bool", str(metadata["data_type"]))
    most = 8 * cells if is_number else min(MOST_TEXT_CHUNK_BYTES, SMALL_CHUNK_BYTES + 8192 * cells)
    if (size := _unpacked_size(contents)) > most:
        raise _refusal(store, f"{key} unpacks to {size:,} bytes", f"{most:,} for its cells")


def _unpacked_size(contents: bytes) -> int:
    """What the header of a zstd frame declares (RFC 8878, 3.1.1.1); 0 if it declares nothing."""
    if not contents.startswith(_ZSTD_START) or len(contents) < 6:
        return 0
    flags = contents[4]
    is_single_segment = flags >> 5 & 1
    start = 5 + (not is_single_segment) + (0, 1, 2, 4)[flags & 3]
    length = (is_single_segment, 2, 4, 8)[flags >> 6]
    return int.from_bytes(contents[start : start + length], "little") + 256 * (length == 2)


class PastLimit(LabmodError):
    pass


def _refusal(store: object, what: str, most: str) -> PastLimit:
    return PastLimit(f"The store {store} is damaged, or too large to read: {what}, past the limit of {most}.")
