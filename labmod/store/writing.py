"""Saving a result: all of it or nothing, and never over anything unasked."""

import json
import os
import secrets
import shutil
from pathlib import Path

import xarray as xr

from labmod.errors import LabmodError
from labmod.store import layout
from labmod.store.deviations import holds_deviations
from labmod.store.runs import Runs
from labmod.version import STORE_FORMAT, __version__


def save(result: xr.Dataset, path: str | os.PathLike[str], force: bool = False) -> None:
    """Write a result as a zarr store, which ``lm.open`` and plain ``xr.open_zarr`` read.

    The store appears only once it is complete. ``force`` replaces an existing store, and nothing else.
    """
    result = _as_stored(result)
    check_writable(path, force)
    target = Path(path).expanduser().resolve()
    draft = target.with_name(f".labmod-{secrets.token_hex(4)}.partial")
    try:
        draft.mkdir(parents=True)
        _make_folders(draft, result)
        for key, contents in layout.files(result):
            (draft / key).write_bytes(contents)
        check_writable(path, force)
        _move_into_place(draft, target)
    except OSError as error:
        raise LabmodError(f"Cannot write the store {path}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def check_writable(path: str | os.PathLike[str], force: bool = False) -> None:
    """Raise what ``save`` would raise about this path, so that a long solve need not be wasted."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not _is_empty_folder(target):
        if not is_store(target):
            raise LabmodError(
                f"{path} exists and is not a labmod store, so it is never replaced. Choose another name."
            )
        if not force:
            raise LabmodError(
                f"The store {path} exists. Choose another name, or replace it with --force (force=True)."
            )
    if Path.cwd().is_relative_to(target):
        raise LabmodError(f"{path} is the working folder, or holds it. Give the store a name of its own.")
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        raise LabmodError(f"Cannot write the store {path}: {folder} is a file, not a folder.")
    if not os.access(folder, os.W_OK):
        raise LabmodError(f"Cannot write the store {path}: you may not write in {folder}.")


def is_store(folder: Path) -> bool:
    try:
        return "labmod_format" in json.loads((folder / layout.METADATA).read_bytes())["attributes"]
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _as_stored(result: xr.Dataset) -> xr.Dataset:
    if not isinstance(result, xr.Dataset):
        raise LabmodError(f"save takes the Dataset that solve returns, not a {type(result).__name__}.")
    if holds_deviations(result):
        raise LabmodError("A store holds levels. Save the result itself, and take deviations on reading it.")
    Runs(result)
    if "scenario" not in result.dims:
        result = result.expand_dims("scenario")
    return result.assign_attrs({"labmod_version": __version__, **result.attrs, "labmod_format": STORE_FORMAT})


def _make_folders(draft: Path, result: xr.Dataset) -> None:
    for name in result.variables:
        layout.check_name(name)
        try:
            (draft / str(name)).mkdir()
        except FileExistsError:
            raise LabmodError(
                f"This disk cannot tell {name!r} from a name that differs only in capitals. Rename one."
            ) from None


def _move_into_place(draft: Path, target: Path) -> None:
    if not target.exists():
        draft.rename(target)
        return
    # No system swaps two folders in one step, so the old store stays whole until the new one is in place.
    old = draft.with_suffix(".replaced")
    target.rename(old)
    try:
        draft.rename(target)
    except BaseException:
        old.rename(target)
        raise
    shutil.rmtree(old, ignore_errors=True)
