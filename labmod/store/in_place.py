"""Writing a store where it is to stay, file by file: on S3, which cannot rename, and for a sweep.

An existing store is replaced in three steps. The new one is written whole, into a folder of the records.
Then the old root is deleted, which sends readers to that folder. Then its files are copied into place.
Whenever the writer stops, readers find the old store or the new, and the next writer finishes the move.
"""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress

from labmod.errors import LabmodError
from labmod.store import locks, records
from labmod.store.checksums import Files
from labmod.store.places import Folder, Place
from labmod.store.places.place import Item
from labmod.store.zarr_files import METADATA

_KEPT = {records.MARK, records.WRITER, records.LOCK}
_DRAFT = f"{records.REPLACEMENT}/"


def write(place: Place, files: Files, token: str) -> None:
    """For the writer who holds the store with this token. ``files`` may still be reading from it."""
    if place.read(METADATA) is None:
        _write_new(place, files, token)
        return
    _clear_draft(place)
    try:
        written, root = _write_all_but_root(place, files, _DRAFT)
        place.write(_DRAFT + METADATA, root)
        locks.require_held(place, token)
    except BaseException:
        if isinstance(place, Folder):  # on a full disk, the space is needed
            _clear_draft(place)
        raise
    place.delete([METADATA])
    _move_in(place, written)


def finish_replacing(place: Place) -> None:
    """Complete a replacement that broke off after the old store was given up."""
    if records.is_being_replaced(place):
        with locks.only_writer(place):
            if records.is_being_replaced(place):
                inside = (key for key in place.keys() if key.startswith(_DRAFT))  # noqa: SIM118
                _move_in(place, {key.removeprefix(_DRAFT) for key in inside} - {METADATA})


def _write_new(place: Place, files: Files, token: str) -> None:
    """Needs no right to delete, unless an earlier attempt left other files."""
    place.write(records.MARK, records.UNFINISHED_GROUP)
    left = set(place.keys()) - _KEPT
    if isinstance(place, Folder):
        place.delete(left)
        left = set()
    written, root = _write_all_but_root(place, files, "")
    locks.require_held(place, token)
    place.delete(left - written)
    place.write(METADATA, root)
    with suppress(LabmodError):  # the store is whole without this
        place.write(records.MARK, records.EMPTY_GROUP)


def _write_all_but_root(place: Place, files: Files, prefix: str) -> tuple[set[str], bytes]:
    written, roots = set(), []

    def write_one(file: tuple[str, bytes]) -> None:
        key, contents = file
        if key == METADATA:
            roots.append(contents)
        elif prefix or key != records.MARK:
            place.write(prefix + key, contents)
            written.add(key)

    _for_each(place, write_one, files)
    return written, roots[0]


def _move_in(place: Place, keys: set[str]) -> None:
    old = {key for key in place.keys() if not key.startswith(_DRAFT)} - _KEPT  # noqa: SIM118
    place.delete(old - keys)
    _for_each(place, lambda key: place.copy(_DRAFT + key, key), keys)
    place.copy(_DRAFT + METADATA, METADATA)
    with suppress(LabmodError, OSError):  # the next writer clears what is left
        _clear_draft(place)


def _clear_draft(place: Place) -> None:
    if left := [key for key in place.keys() if key.startswith(_DRAFT)]:  # noqa: SIM118
        place.delete([_DRAFT + METADATA])
        place.delete(left)


def _for_each(place: Place, job: Callable[[Item], None], items: Iterable[Item]) -> None:
    deque(place.each(job, items), maxlen=0)
