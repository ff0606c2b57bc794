"""What zarr reads a store through. Left to itself, zarr takes a missing chunk for one full of NaN."""

import asyncio
import secrets
import warnings
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Any

from numcodecs import Zstd
from zarr.abc.store import Store

from labmod.errors import LabmodError, LabmodWarning
from labmod.store import checksums, limits, records
from labmod.store.places import Place
from labmod.store.zarr_files import METADATA, as_json

_MOST_BLOCKS_KEPT = 256


def _listing(place: Place) -> dict[str, Any]:
    """The checksums. A store that xarray wrote again has none, and no other records either."""
    listing = records.read_listing(place, records.CHECKSUMS)
    if listing and listing["files"].get(METADATA):
        return listing
    if place.read(records.CHECKSUMS) is not None:
        raise LabmodError(
            f"The store {place} is damaged: {records.CHECKSUMS} cannot be read. Get a fresh copy."
        )
    if place.read(records.MARK) is not None:
        message = f"{place} has lost its checksums, so its numbers cannot be checked against their labels."
        warnings.warn(message, LabmodWarning, stacklevel=5)
    return {}


class CheckedStore(Store):
    supports_writes = False
    supports_deletes = False
    supports_listing = True

    def __init__(self, place: Place) -> None:
        super().__init__(read_only=True)
        contents = place.read(METADATA)
        self._place, self._root = place, records.root_of(place, contents)
        listing = _listing(place)
        self._checksums, self._block_length = listing.get("files", {}), listing.get("block_length")
        if listing and checksums.fault(METADATA, contents, self._checksums[METADATA]):
            raise self._damage(f"{METADATA}, which describes the numbers, does not match its checksum")
        self._arrays = dict((self._root.get("consolidated_metadata") or {}).get("metadata", {}))
        labelling = str(self._root["attributes"].get("coordinates", "")).split()
        for name, metadata in self._arrays.items():
            self._check_array(name, metadata, name in labelling)
        self._statuses: Sequence[str] = ()
        self._blocks: dict[int, dict[str, str]] = {}
        self._opening = secrets.token_hex(8)  # so that dask never confuses two openings of a changing store

    @property
    def block_length(self) -> int | None:
        """How many runs a chunk holds, if this is a sweep's own store."""
        return self._block_length

    def expect(self, statuses: Sequence[str]) -> None:
        """A sweep's pending runs have no chunks yet."""
        self._statuses = statuses

    def _read(self, key: str) -> bytes | None:
        if key == METADATA:
            return as_json(self._root)
        name, _, file = key.partition("/")
        if file.partition(".")[0].partition("/")[0] != "c":
            return self._read_metadata(name, key)
        expected = self._checksums.get(key)
        if expected is None and self._block_length and key not in records.PROGRESS.values():
            number = int(file.split(".")[1])
            if self._statuses[number * self._block_length] == "pending":
                return None
            expected = self._block(number).get(key)
        contents = self._place.read(key)
        fault = checksums.fault(key, contents, expected)
        if not fault and contents and name in self._arrays:
            limits.check_chunk(self._place, key, contents, self._arrays[name])
        if not fault and expected is None and not self._unpacks(name, contents):
            fault = f"{key} cannot be unpacked"
        if fault:
            raise self._damage(fault)
        return contents

    def _read_metadata(self, name: str, key: str) -> bytes | None:
        """zarr asks for an array's own file only where the root does not describe the array."""
        contents = self._place.read(key)
        if key in self._checksums and (fault := checksums.fault(key, contents, self._checksums[key])):
            raise self._damage(fault)
        if key.endswith(f"/{METADATA}") and (metadata := records.as_record(self._place, key, contents)):
            self._check_array(name, metadata, False)
            self._arrays.setdefault(name, metadata)
        return contents

    def _check_array(self, name: str, metadata: dict[str, Any], is_labelling: bool) -> None:
        is_coordinate = is_labelling or metadata.get("dimension_names") == [name]
        limits.check_array(self._place, name, metadata, is_coordinate)

    def _damage(self, fault: str) -> LabmodError:
        remedy = "Run the sweep again to mend it" if self._block_length else "Get a fresh copy"
        return LabmodError(
            f"The store {self._place} is damaged, or has changed since it was opened: {fault}. "
            f"{remedy}; `labmod store verify` lists every fault."
        )

    def _block(self, number: int) -> dict[str, str]:
        if (found := self._blocks.get(number)) is None:
            if len(self._blocks) > _MOST_BLOCKS_KEPT:
                self._blocks = {}
            listing = records.read_listing(self._place, records.block_key(number)) or {}
            found = self._blocks[number] = listing.get("files", {})
        return found

    def _unpacks(self, name: str, contents: bytes | None) -> bool:
        """Where no checksum is recorded, zstd's own serves."""
        if name not in self._arrays or self._arrays[name]["codecs"][-1]["name"] != "zstd":
            return True
        try:
            return bool(contents) and Zstd().decode(contents) is not None
        except (RuntimeError, ValueError, MemoryError):
            return False

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if byte_range is not None:
            raise LabmodError(f"{self._place} was rewritten in shards, which labmod does not read.")
        contents = await asyncio.to_thread(self._read, key)
        return None if contents is None else prototype.buffer.from_bytes(contents)

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[tuple[str, Any]]) -> list[Any]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return self._place.read(key) is not None

    async def set(self, key: str, value: Any) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for key in self._place.keys():  # noqa: SIM118
            if key.startswith(prefix):
                yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        start = prefix.rstrip("/") + "/" if prefix else ""
        for name in {key.removeprefix(start).partition("/")[0] async for key in self.list_prefix(start)}:
            yield name

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CheckedStore) and self._opening == other._opening

    def __dask_tokenize__(self) -> str:
        return self._opening

    def __str__(self) -> str:
        return self._place.address
