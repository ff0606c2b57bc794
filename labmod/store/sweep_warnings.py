"""A sweep's warnings. They arrive block by block, after the root's attributes have been written."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from labmod.results import run_warnings
from labmod.results.run_warnings import RunWarnings
from labmod.store import checksums, limits, records
from labmod.store.places import Place
from labmod.store.zarr_files import as_json


def of_block(record: Mapping[str, Any], names: Sequence[str]) -> list[list[str]]:
    """Each run's messages. Release 0.1.0 kept only a run's first, and not always with the run's name."""
    if "run_warnings" in record:
        return record["run_warnings"]
    messages = record.get("warnings", ())
    unnamed = [each for each in messages if not each.startswith("Scenario ")]
    return [
        [each for each in messages if each.startswith(f"Scenario {name!r}: ")] + unnamed for name in names
    ]


def gathered(found: RunWarnings) -> bytes:
    """One file for all blocks, which spares a reader from opening each. It holds its own checksum."""
    entries = {"entries": run_warnings.as_entries(found)}
    return as_json({**entries, "checksum": checksums.checksum(as_json(entries))})


def read(place: Place, names: Sequence[str], statuses: Sequence[str], block_length: int) -> RunWarnings:
    """From the gathered file or, where that is missing or damaged, from the blocks themselves."""
    with suppress(KeyError, TypeError, limits.PastLimit):
        whole = records.read_json(place, records.WARNINGS) or {}
        if whole["checksum"] == checksums.checksum(as_json({"entries": whole["entries"]})):
            return run_warnings.from_entries(whole["entries"])
    starts = [start for start in range(0, len(names), block_length) if statuses[start] != "pending"]
    keys = (records.block_key(start // block_length) for start in starts)
    found: RunWarnings = {}
    for start, record in zip(
        starts, place.each(lambda key: records.read_json(place, key), keys), strict=True
    ):
        block = names[start : start + block_length]
        for name, messages in zip(block, of_block(record or {}, block), strict=False):
            run_warnings.add(found, name, messages)
    return found
