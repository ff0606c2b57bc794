"""The input data that a store carries, so that a colleague can rerun it.

A result's attribute ``made_from`` holds only each input's name and checksum. The contents stay out of the
Dataset, where every export would copy them, and are found by checksum when the result is saved.
"""

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from labmod.errors import LabmodError, LabmodWarning
from labmod.results import run_warnings
from labmod.store import checksums, records
from labmod.store.places import Place

ATTRIBUTE = "made_from"
ARGUMENTS = ("data", "accounts", "satellites")
_MOST_BYTES_KEPT = 2**29

_in_memory: dict[str, bytes] = {}
_carriers: dict[str, dict[str, None]] = {}  # the addresses of opened stores, oldest first


def announce(origin: Mapping[str, Any]) -> dict[str, str]:
    """The attributes for results of a model that ``lm.load`` made; its inputs are kept for ``save``."""
    told = dict(origin)
    found: run_warnings.RunWarnings = {message: [] for message in told.pop("warnings", ())}
    for key in set(ARGUMENTS) & set(origin):
        told[key] = entry = dict(origin[key])
        if (contents := entry.pop("contents")) is not None:
            _remember(entry["sha256"], contents)
    return run_warnings.with_warnings({ATTRIBUTE: json.dumps(told, ensure_ascii=False)}, found)


def _remember(digest: str, contents: bytes) -> None:
    _in_memory.pop(digest, None)
    _in_memory[digest] = contents
    while len(_in_memory) > 1 and sum(map(len, _in_memory.values())) > _MOST_BYTES_KEPT:
        del _in_memory[next(iter(_in_memory))]


def note_carrier(attrs: Mapping[Any, Any], place: Place) -> None:
    for entry in described(attrs).values():
        _carriers.setdefault(entry.get("sha256", ""), {})[place.address] = None


def origin(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    try:
        found = json.loads(attrs.get(ATTRIBUTE, "{}"))
    except (TypeError, ValueError):
        found = None
    if not isinstance(found, dict) or not all(isinstance(found.get(key, {}), dict) for key in ARGUMENTS):
        raise LabmodError(f"The result's attribute {ATTRIBUTE!r} is damaged.")
    return found


def described(attrs: Mapping[Any, Any]) -> dict[str, dict[str, str]]:
    """For each of ``ARGUMENTS``, where given: a name, a form, and the checksum if it could be kept."""
    return {key: entry for key, entry in origin(attrs).items() if key in ARGUMENTS}


def key_of(digest: str) -> str:
    return f"{records.INPUTS}/{digest}"


def carried(place: Place, digest: str) -> bytes | None:
    """An input's contents, if this store has them."""
    if not re.fullmatch("[0-9a-f]{64}", digest) or (contents := place.read(key_of(digest))) is None:
        return None
    if fault := checksums.fault(key_of(digest), contents, digest):
        raise LabmodError(f"The input data in {place} is damaged: {fault}.")
    return contents


def files(attrs: Mapping[Any, Any]) -> Iterator[tuple[str, bytes]]:
    """The inputs of a result that is being saved."""
    entries = {entry.get("sha256", ""): entry for entry in described(attrs).values()}
    for digest, entry in entries.items():
        if digest in _carriers and digest not in _in_memory:
            # Where the author left the data out, it stays out.
            stored = (carried(records.located(address), digest) for address in reversed(_carriers[digest]))
            contents = next((each for each in stored if each is not None), None)
        elif (contents := _in_memory.get(digest)) is None:
            warnings.warn(
                f"The store cannot carry its input {entry.get('name')!r}. A rerun will need it supplied.",
                LabmodWarning,
                stacklevel=2,
            )
        if contents is not None:
            yield key_of(digest), contents
