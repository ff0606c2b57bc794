"""Where a store's files lie: in a folder, in a zip file, or on S3."""

import os
from pathlib import Path

from labmod.errors import LabmodError
from labmod.store.places.folder import UNFINISHED, Folder, OnDisk, check_array_name
from labmod.store.places.place import Address, Place, checked_key
from labmod.store.places.s3 import Bucket
from labmod.store.places.zip_file import Archive

__all__ = [
    "UNFINISHED",
    "Address",
    "Archive",
    "Bucket",
    "Folder",
    "OnDisk",
    "Place",
    "check_array_name",
    "checked_key",
    "place_of",
]


def place_of(address: Address) -> Place:
    if not isinstance(address, str | os.PathLike) or not str(address):
        raise LabmodError(f"Give a store's path or its s3:// address, not {str(address)[:60]!r}.")
    text = os.fspath(address)
    if text.lower().startswith("s3://"):
        return Bucket(text)
    if "://" in text:
        raise LabmodError(f"Cannot reach {text}. A store is a folder, a .zip file or an s3:// address.")
    if Path(text).suffix.lower() == ".sl4" and Path(text).expanduser().is_file():
        raise LabmodError(
            f"{text} is GEMPACK's solution file, not a store. Export it to a .zip file to make one."
        )
    is_zip = Path(text).suffix.lower() == ".zip" and not Path(text).expanduser().is_dir()
    return Archive(text) if is_zip else Folder(text)
