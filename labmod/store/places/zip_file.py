"""A store in a zip file."""

import os
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from labmod.data import windows_files
from labmod.errors import LabmodError
from labmod.store import limits
from labmod.store.places.folder import OnDisk
from labmod.store.places.place import Address
from labmod.store.zarr_files import METADATA


class Archive(OnDisk):
    """The store may lie at the top of the zip file, or in one folder, as a file manager packs it."""

    def __init__(self, path: Address) -> None:
        super().__init__(path)
        self._zip: zipfile.ZipFile | None = None
        self._version: tuple[int, int] | None = None
        self._prefix, self._lock = "", threading.Lock()

    def read(self, key: str) -> bytes | None:
        try:
            with self._opened() as archive:
                entry = archive.getinfo(self._prefix + key)
                limits.check_file(self, key, entry.file_size, entry.compress_size)
                with archive.open(entry) as file:
                    return file.read(entry.file_size + 1)  # so that no more is unpacked than was declared
        except (KeyError, FileNotFoundError):
            return None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise LabmodError(f"{self} is damaged: {key} cannot be unpacked ({error}).") from None

    def keys(self) -> Iterator[str]:
        with self._opened() as archive:
            names = archive.namelist()
        inside = (name for name in names if name.startswith(self._prefix) and not name.endswith("/"))
        return (name.removeprefix(self._prefix) for name in inside)

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        """Windows cannot replace, move or delete an open file, so there it is let go after each use."""
        with self._lock:
            if not windows_files.IS_WINDOWS:
                yield self._listed(self.path)
                return
            with self.path.open("rb") as file:
                status = os.fstat(file.fileno())
                self._version = self._version or (status.st_size, status.st_mtime_ns)
                if self._version != (status.st_size, status.st_mtime_ns):
                    raise LabmodError(f"{self} has changed since it was opened. Open it again.")
                archive = self._listed(file)
                archive.fp = file
                yield archive

    def _listed(self, source: Path | BinaryIO) -> zipfile.ZipFile:
        if self._zip is None:
            try:
                self._zip = zipfile.ZipFile(source)
            except zipfile.BadZipFile:
                raise LabmodError(f"{self} is not a zip file, or was cut short on its way here.") from None
            roots = [name for name in self._zip.namelist() if name.rpartition("/")[2] == METADATA]
            depth = min((name.count("/") for name in roots), default=0)
            tops = [name.removesuffix(METADATA) for name in roots if name.count("/") == depth]
            self._prefix = tops[0] if len(tops) == 1 else ""
        return self._zip
