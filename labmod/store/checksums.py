"""The checksum of each file of a store."""

import hashlib
from collections.abc import Iterable, Iterator

from labmod.store.records import CHECKSUMS, EMPTY_GROUP, MARK, PROGRESS
from labmod.store.zarr_files import METADATA, as_json

Files = Iterable[tuple[str, bytes]]


def checksum(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()


def with_checksums(files: Files, block_length: int | None = None) -> Iterator[tuple[str, bytes]]:
    """The files of a whole store: the mark, ``files``, their checksums, and last the root's metadata."""
    yield MARK, EMPTY_GROUP
    sums, root = {}, b""
    for key, contents in files:
        if not (block_length and key in PROGRESS.values()):
            sums[key] = checksum(contents)
        if key == METADATA:
            root = contents
        else:
            yield key, contents
    yield CHECKSUMS, as_json({"files": sums, "block_length": block_length})
    yield METADATA, root


def fault(key: str, contents: bytes | None, expected: str | None) -> str:
    """What is wrong with a file; empty if nothing is."""
    if contents is None:
        return f"{key} is missing"
    return f"{key} does not match its checksum" if expected and checksum(contents) != expected else ""
