"""What labmod keeps in a store beside the arrays, in a group that xarray passes over."""

from collections.abc import Mapping
from typing import Any

from labmod.data import drafts
from labmod.errors import LabmodError
from labmod.store import limits
from labmod.store.places import Address, OnDisk, Place, place_of
from labmod.store.zarr_files import METADATA, RECORDS, as_json
from labmod.version import STORE_FORMAT

MARK = f"{RECORDS}/{METADATA}"  # written first, so that even an unfinished store is known for one
CHECKSUMS = f"{RECORDS}/checksums.json"
INPUTS = f"{RECORDS}/inputs"
SWEEP = f"{RECORDS}/sweep.json"
WARNINGS = f"{RECORDS}/warnings.json"
REPLACEMENT = f"{RECORDS}/replacement"  # a whole new store, on its way into place
WRITER = f"{RECORDS}/writer.json"
LOCK = f"{RECORDS}/writer.lock"
# These change as a sweep goes on, so they are checked against its blocks and not by checksum.
PROGRESS = {"status": "status/c.0", "reason": "reason/c.0"}

EMPTY_GROUP = as_json({"zarr_format": 3, "node_type": "group", "attributes": {}})
UNFINISHED_GROUP = as_json({"zarr_format": 3, "node_type": "group", "attributes": {"unfinished": True}})


def block_key(number: int) -> str:
    return f"{RECORDS}/blocks/{number}.json"


def read_json(place: Place, key: str) -> dict[str, Any] | None:
    """None if the file is missing or cannot be understood."""
    return as_record(place, key, place.read(key))


def as_record(place: Place, key: str, contents: bytes | None) -> dict[str, Any] | None:
    try:
        found = limits.parsed(place, key, contents or b"")
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


def read_listing(place: Place, key: str) -> dict[str, Any] | None:
    """A record whose "files" maps keys to checksums: the store's own, or a block's."""
    found = read_json(place, key)
    return found if found and isinstance(found.get("files"), Mapping) else None


def is_store(place: Place) -> bool:
    try:
        root = read_json(place, METADATA) or {}
        return "labmod_format" in root.get("attributes", ()) or place.read(MARK) is not None
    except (OSError, TypeError):
        return False


def is_unfinished(place: Place) -> bool:
    """Whether writing broke off before there was a store, so that starting again loses nothing."""
    if place.read(METADATA) is not None or is_being_replaced(place):
        return False
    return place.read(CHECKSUMS) is None or place.read(MARK) == UNFINISHED_GROUP


def is_being_replaced(place: Place) -> bool:
    return place.read(METADATA) is None and place.read(f"{REPLACEMENT}/{METADATA}") is not None


def located(address: Address) -> Place:
    """Where to read a store, even if replacing it is under way or broke off."""
    place = place_of(address)
    if isinstance(place, OnDisk) and not place.path.exists():
        drafts.recover(place.path)
        if not place.path.exists():
            drafts.require_none_set_aside(place.path)
    return place.within(REPLACEMENT) if is_being_replaced(place) else place


def root_of(place: Place, contents: bytes | None = None) -> dict[str, Any]:
    """The root's metadata, if this is a store that this release can read."""
    root = as_record(place, METADATA, contents or place.read(METADATA))
    if root is None:
        if not place.exists():
            raise LabmodError(f"There is no store at {place}.")
        if place.read(MARK) is not None:
            raise LabmodError(f"{place} is damaged, or was never finished: its {METADATA} cannot be read.")
        raise LabmodError(f"{place} is not a labmod store: it has no {METADATA} that can be read.")
    attributes = root.get("attributes")
    number = attributes.get("labmod_format") if isinstance(attributes, dict) else None
    if not isinstance(number, int):
        raise LabmodError(f"{place} is a zarr store, but not one of labmod's: it has no labmod_format.")
    if number > STORE_FORMAT:
        raise LabmodError(
            f"{place} is in store format {number}, newer than this labmod reads ({STORE_FORMAT}). "
            "Upgrade labmod."
        )
    return root
