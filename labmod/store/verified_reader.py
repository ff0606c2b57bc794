"""What zarr reads a store through. Left to itself, zarr takes a missing chunk for one full of NaN."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Any

from numcodecs import Zstd
from zarr.abc.store import Store

from labmod.errors import LabmodError
from labmod.store import checksums, records
from labmod.store.places import Place
from labmod.store.zarr_files import METADATA, as_json

_MOST_BLOCKS_KEPT = 256


class CheckedStore(Store):
    supports_writes = False
    supports_deletes = False
    supports_listing = True

    def __init__(self, place: Place, root: dict[str, Any]) -> None:
        super().__init__(read_only=True)
        self._place, self._root = place, root
        listing = records.read_listing(place, records.CHECKSUMS) or {}
        self._checksums, self._block_length = listing.get("files", {}), listing.get("block_length")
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
            return self._place.read(key)
        expected = self._checksums.get(key)
        if expected is None and self._block_length and key not in records.PROGRESS.values():
            number = int(file.split(".")[1])
            if self._statuses[number * self._block_length] == "pending":
                return None
            expected = self._block(number).get(key)
        contents = self._place.read(key)
        fault = checksums.fault(key, contents, expected)
        if not fault and expected is None and not self._unpacks(name, contents):
            fault = f"{key} cannot be unpacked"
        if fault:
            remedy = "Run the sweep again to mend it" if self._block_length else "Get a fresh copy"
            raise LabmodError(
                f"The store {self._place} is damaged, or has changed since it was opened: {fault}. "
                f"{remedy}; `labmod store verify` lists every fault."
            )
        return contents

    def _block(self, number: int) -> dict[str, str]:
        if (found := self._blocks.get(number)) is None:
            if len(self._blocks) > _MOST_BLOCKS_KEPT:
                self._blocks = {}
            listing = records.read_listing(self._place, records.block_key(number)) or {}
            found = self._blocks[number] = listing.get("files", {})
        return found

    def _unpacks(self, name: str, contents: bytes | None) -> bool:
        """Where no checksum is recorded, zstd's own serves."""
        arrays = (self._root.get("consolidated_metadata") or {}).get("metadata", {})
        if name not in arrays or arrays[name]["codecs"][-1]["name"] != "zstd":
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
