"""A store file by file: checking each against its checksum, and copying them all elsewhere."""

import re
import warnings
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from labmod.data.windows_files import patiently
from labmod.errors import LabmodError, LabmodWarning, SolveError
from labmod.results.scenario_axis import Runs
from labmod.store import checksums, in_place, limits, locks, records
from labmod.store.places import Address, Archive, Folder, Place, place_of
from labmod.store.reading import open, open_quietly
from labmod.store.writing import check_writable, save, write_store
from labmod.store.zarr_files import METADATA, as_json

_MOST_FAULTS_SHOWN = 20


class _File(NamedTuple):
    key: str
    contents: bytes
    fault: str


def verify(path: Address) -> int:
    """Check every file of a store against its checksum, and give their number.

    Raises SolveError if any is missing or has changed, or if runs are still pending. ``path`` is a folder,
    a zip file or an s3:// address.

    >>> lm.save(lm.load("standard").solve("no-tariffs", keep=["real_gdp"]), "run.zip")
    >>> lm.store.verify("run.zip") > 0
    True
    """
    place = records.located(path)
    records.root_of(place)
    faults = [file.fault for file in _files(place)]
    if found := [fault for fault in faults if fault]:
        rest = len(found) - _MOST_FAULTS_SHOWN
        lines = found[:_MOST_FAULTS_SHOWN] + ([f"and {rest:,} more"] if rest > 0 else [])
        raise SolveError("\n  ".join([f"The store {place} is damaged:", *lines]))
    runs = Runs(open(path, use_dask=False))
    if "pending" in runs.status:
        raise SolveError(f"The store {place} is undamaged, but unfinished. {runs.unsolved()}")
    runs.warn_of_unsolved()
    return len(faults)


def copy(source: Address, target: Address, *, force: bool = False, with_data: bool = True) -> None:
    """Copy a store between folders, zip files and S3, checking each file on the way.

    ``with_data=False`` leaves out the input data. A copy of an unfinished sweep can be resumed. ``source``
    and ``target`` are paths or addresses, and ``force`` replaces a store at the target.

    >>> lm.save(lm.load("standard").solve("no-tariffs", keep=["real_gdp"]), "run.zarr")
    >>> lm.store.copy("run.zarr", "run.zip")
    >>> list(lm.open("run.zip"))
    ['real_gdp']
    """
    check_writable(target, force)
    place = records.located(source)
    result = open(source, use_dask=False)
    locks.require_no_writer(place)
    Runs(result).warn_of_unsolved()
    listing = records.read_listing(place, records.CHECKSUMS)
    if listing is None:
        warnings.warn(f"{place} has no checksums. The copy gets new ones.", LabmodWarning, stacklevel=2)
        return save(result, target, force, with_data=with_data)
    del result

    def is_wanted(key: str) -> bool:
        return with_data or not key.startswith(f"{records.INPUTS}/")

    def files() -> Iterator[tuple[str, bytes]]:
        yield records.MARK, records.EMPTY_GROUP
        for key, contents, fault in _files(place):
            if fault and is_wanted(key):
                raise LabmodError(f"The store {place} is damaged, so it was not copied: {fault}.")
            if is_wanted(key):
                yield key, contents
        if gathered := place.read(records.WARNINGS):
            yield records.WARNINGS, gathered
        kept = {key: digest for key, digest in listing["files"].items() if is_wanted(key)}
        yield records.CHECKSUMS, as_json({**listing, "files": kept})

    write_store(files(), target, force)


def move_aside(place: Place, mark: str) -> Place:
    """Move a store, whole, to a free name with ``mark`` in it, such as ``oil-0.1.0.zarr``."""
    stem = re.sub(r"(?i)\.zarr$", "", place.address)
    stem += "-" + re.sub(r"[^\w.]", "_", mark)[:40]
    names = (f"{stem}{f'-{number}' * (number > 1)}.zarr" for number in count(1))
    aside = next(each for each in map(place_of, names) if not each.exists())
    if isinstance(place, Folder):
        patiently(place.path.rename, aside.address)
        return aside
    with locks.only_writer(place):
        keys = [key for key in place.keys() if key != records.WRITER]  # noqa: SIM118
        with locks.only_writer(aside) as token:
            in_place.write(aside, ((key, place.read(key) or b"") for key in keys), token)
        place.delete([METADATA, records.CHECKSUMS])
        place.delete(set(keys) - {records.MARK})
    return aside


def _files(place: Place) -> Iterator[_File]:
    def read(item: tuple[str, str | None]) -> _File:
        try:
            contents = place.read(item[0])
        except limits.PastLimit:
            return _File(item[0], b"", f"{item[0]} is far too large, past the limit for a file of a store")
        except LabmodError:
            if not isinstance(place, Archive):
                raise
            return _File(item[0], b"", f"{item[0]} cannot be unpacked")
        return _File(item[0], contents or b"", checksums.fault(item[0], contents, item[1]))

    listing = records.read_listing(place, records.CHECKSUMS)
    if listing is None or METADATA not in listing["files"]:
        yield _File(records.CHECKSUMS, b"", f"{records.CHECKSUMS} is missing or unreadable")
        return
    yield from place.each(read, listing["files"].items())
    if not (length := listing.get("block_length")):
        return
    yield from map(read, ((key, None) for key in records.PROGRESS.values()))
    try:
        statuses = Runs(open_quietly(place.address)).status
    except LabmodError as error:
        yield _File("", b"", f"its runs cannot be listed, so their chunks were not checked ({error})")
        return
    for number, start in enumerate(range(0, len(statuses), length)):
        stated, key = statuses[start : start + length], records.block_key(number)
        if set(stated) == {"pending"}:
            continue
        block = records.read_listing(place, key)
        if block is None or block.get("status") != stated:
            yield _File(key, b"", f"{key} is missing, or disagrees with the runs' status")
        else:
            yield _File(key, as_json(block), "")
            yield from place.each(read, block["files"].items())
