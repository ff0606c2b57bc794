"""Saving a result: all of it or nothing, and never over anything unasked."""

import os
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import xarray as xr

from labmod.data import drafts, windows_files
from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results import parts, run_warnings
from labmod.results.deviations import holds_deviations
from labmod.results.scenario_axis import Runs
from labmod.store import carried_inputs, checksums, in_place, locks, records, zarr_files
from labmod.store.checksums import Files
from labmod.store.places import Address, Archive, OnDisk, Place, check_array_name, checked_key, place_of
from labmod.version import STORE_FORMAT, __version__


def save(
    result: xr.Dataset | xr.DataArray,
    path: Address,
    force: bool = False,
    *,
    with_data: bool = True,
    keep: Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
) -> None:
    """Write a result, a part of one or its deviations as a store: a folder, a .zip file or an s3:// address.

    The store appears only once it is complete. ``force`` replaces an existing store, and nothing else.
    ``keep`` and ``where`` choose variables and labels, and their weights and baselines come along. The
    store carries the data that was given to ``lm.load``, unless ``with_data`` is False. A part that does
    so warns. ``result`` is the Dataset or array to write, and ``path`` says where.

    >>> result = lm.load("standard").solve("no-tariffs")
    >>> lm.save(result, "gdp.zip", keep=["real_gdp"])
    >>> list(lm.open("gdp.zip"))
    ['real_gdp']
    """
    is_one_array = isinstance(result, xr.DataArray)
    result = parts.part_of(_as_stored(result), keep, where)
    if not is_one_array and (lacking := parts.lacking_weights(result)):
        _warn(
            f"This part lacks the weights {listing(lacking)}, so some of its variables cannot be averaged. "
            "Save the whole result with keep=[...] and where={...}, and the weights come along."
        )
    carried = list(carried_inputs.files(result.attrs)) if with_data else []
    if carried and (keep or where or parts.is_part(result) or holds_deviations(result)):
        names = (entry.get("name") for entry in carried_inputs.described(result.attrs).values())
        _warn(
            f"{path} holds part of a result, but all of its input data ({listing(names)}). "
            "Leave the data out with --without-data (with_data=False) if it may not be shared."
        )
    write_store(checksums.with_checksums(chain(carried, zarr_files.files(result))), path, force)


def write_store(files: Files, path: Address, force: bool) -> None:
    """``files`` may still be reading from the store that they are to replace."""
    check_writable(path, force)
    place = place_of(path)
    try:
        if isinstance(place, OnDisk):
            _write_on_disk(files, place, force)
        else:
            with locks.only_writer(place) as token:
                _require_leave(place, force)
                in_place.write(place, files, token)
    except OSError as error:
        advice = " If a program has it open, close it." * isinstance(error, PermissionError)
        raise LabmodError(f"Cannot write the store {path}: {error.strerror or error}.{advice}") from error


def check_writable(path: Address, force: bool = False) -> None:
    """Raise what ``save`` would raise about this path, so that a long solve need not be wasted."""
    place = place_of(path)
    recover(place)
    if place.exists():
        require_store(place)
        locks.require_no_writer(place)
        _require_leave(place, force)
    if isinstance(place, OnDisk):
        require_room(place)


def require_store(place: Place) -> None:
    if not records.is_store(place):
        raise LabmodError(
            f"{place} exists and is not a labmod store, so it is never replaced. Choose another name."
        )


def require_room(place: OnDisk) -> None:
    if Path.cwd().is_relative_to(place.path):
        raise LabmodError(f"{place} is the working folder, or holds it. Give the store a name of its own.")
    folder = next(parent for parent in place.path.parents if parent.exists())
    if not folder.is_dir():
        raise LabmodError(f"Cannot write the store {place}: {folder} is a file, not a folder.")
    if not os.access(folder, os.W_OK):
        raise LabmodError(f"Cannot write the store {place}: you may not write in {folder}.")


def _require_leave(place: Place, force: bool) -> None:
    if not force and (isinstance(place, OnDisk) or not records.is_unfinished(place)):
        raise LabmodError(
            f"The store {place} exists. Choose another name, or replace it with --force (force=True)."
        )


def _warn(message: str) -> None:
    warnings.warn(message, LabmodWarning, stacklevel=3)


def _as_stored(result: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name="value" if result.name is None else result.name)
    if not isinstance(result, xr.Dataset):
        raise LabmodError(f"save takes the Dataset that solve returns, not a {type(result).__name__}.")
    Runs(result)
    for name in result.variables:
        zarr_files.check_name(name)
    if "scenario" not in result.dims:
        result = result.expand_dims("scenario")
    result = result.copy()
    result.attrs = run_warnings.with_warnings(result.attrs, run_warnings.warnings_of(result))
    return result.assign_attrs({"labmod_version": __version__, **result.attrs, "labmod_format": STORE_FORMAT})


def _write_on_disk(files: Files, place: OnDisk, force: bool) -> None:
    with drafts.drafting(place.path) as draft:
        (_write_zip if isinstance(place, Archive) else _write_folder)(files, draft)
        check_writable(place.shown, force)
        drafts.put_in_place(draft, place.path)


def _write_folder(files: Files, draft: Path) -> None:
    draft = windows_files.of_any_length(draft)
    made: set[str] = set()
    for key, contents in files:
        folder = checked_key(key).rpartition("/")[0]
        if folder not in made:
            check_array_name(folder.partition("/")[0])
            if "/" not in folder and folder and (draft / folder).exists():
                raise clash_of_capitals(folder)
            (draft / folder).mkdir(parents=True, exist_ok=True)
            made.update([folder, folder.partition("/")[0]])
        (draft / key).write_bytes(contents)


def clash_of_capitals(name: str) -> LabmodError:
    return LabmodError(
        f"This disk cannot tell {name!r} from a name that differs only in capitals. Rename one, "
        "or save a run as a .zip file."
    )


def _write_zip(files: Files, draft: Path) -> None:
    with zipfile.ZipFile(draft, "w") as archive:
        for key, contents in files:
            is_packed_already = key.rpartition("/")[2].startswith("c.")
            packing = zipfile.ZIP_STORED if is_packed_already else zipfile.ZIP_DEFLATED
            archive.writestr(checked_key(key), contents, packing)


def recover(place: Place) -> None:
    """Before writing: make good whatever an earlier writer left half done."""
    if isinstance(place, OnDisk):
        windows_files.check_path(place.shown)
        drafts.recover(place.path)
    if not isinstance(place, Archive):
        in_place.finish_replacing(place)
