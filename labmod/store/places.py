"""Where a store's files lie: in a folder, in a zip file, or on S3. A key is a path with forward slashes."""

import os
import secrets
import threading
import time
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from labmod.errors import LabmodError
from labmod.store.layout import METADATA

Address: TypeAlias = str | os.PathLike[str]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

UNFINISHED = ".partial"


class Place(ABC):
    """Pickles as its address, so that a worker reaches it with its own credentials."""

    shown: str  # as the user wrote it
    address: str
    threads = 1  # how many requests are worth making at once

    @abstractmethod
    def exists(self) -> bool: ...

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """None if there is no such file."""

    @abstractmethod
    def keys(self) -> Iterator[str]: ...

    def write(self, key: str, contents: bytes) -> None:
        """A reader finds the old file or the new one, never a part."""
        raise LabmodError(f"{self} cannot be changed in place.")

    def delete(self, keys: Iterable[str]) -> None:
        raise LabmodError(f"{self} cannot be changed in place.")

    def each(self, job: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """``map``, with a few requests under way at a time where that is quicker."""
        if self.threads == 1:
            yield from map(job, items)
            return
        remaining = iter(items)
        with ThreadPoolExecutor(self.threads) as pool:
            while batch := list(islice(remaining, 2 * self.threads)):
                yield from pool.map(job, batch)

    def __str__(self) -> str:
        return self.shown

    def __reduce__(self) -> tuple[Any, ...]:
        return place_of, (self.address,)


def place_of(address: Address) -> Place:
    if not isinstance(address, str | os.PathLike) or not str(address):
        raise LabmodError(f"Give a store's path or its s3:// address, not {str(address)[:60]!r}.")
    text = os.fspath(address)
    if text.lower().startswith("s3://"):
        from labmod.store.buckets import Bucket

        return Bucket(text)
    if "://" in text:
        raise LabmodError(f"Cannot reach {text}. A store is a folder, a .zip file or an s3:// address.")
    is_zip = Path(text).suffix.lower() == ".zip" and not Path(text).expanduser().is_dir()
    return Archive(text) if is_zip else Folder(text)


class OnDisk(Place):
    def __init__(self, path: Address) -> None:
        self.shown, self.path = str(path), Path(path).expanduser().resolve()
        self.address = str(self.path)

    def exists(self) -> bool:
        return self.path.exists() and (not self.path.is_dir() or any(self.path.iterdir()))


class Folder(OnDisk):
    def read(self, key: str) -> bytes | None:
        try:
            return self._file(key).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def keys(self) -> Iterator[str]:
        for folder, _, names in os.walk(self.path):
            start = Path(folder).relative_to(self.path)
            yield from ((start / name).as_posix() for name in names)

    def write(self, key: str, contents: bytes) -> None:
        target = self._file(key)
        draft = target.with_name(f"{target.name}.{secrets.token_hex(4)}{UNFINISHED}")
        try:
            if not target.parent.is_dir():
                target.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents)
            _replace(draft, target)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise

    def delete(self, keys: Iterable[str]) -> None:
        folders = set()
        for file in map(self._file, keys):
            file.unlink(missing_ok=True)
            folders.add(file.parent)
        for folder in folders - {self.path}:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()

    def _file(self, key: str) -> Path:
        return self.path / checked_key(key)


def checked_key(key: str) -> str:
    """Keys also come from other people's stores, and must not lead out of the store."""
    if any(part in ("", ".", "..") for part in key.split("/")) or any(sign in key for sign in "\\:\0"):
        raise LabmodError(f"{key!r} cannot be the name of a file in a store.")
    return key


def _replace(draft: Path, target: Path) -> None:
    # Windows refuses while a reader or a virus scanner has the target open.
    for pause in (0.05, 0.2, 1.0):
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
    os.replace(draft, target)


class Archive(OnDisk):
    """The store may lie at the top of the zip file, or in one folder, as a file manager packs it."""

    def __init__(self, path: Address) -> None:
        super().__init__(path)
        self._zip: zipfile.ZipFile | None = None
        self._prefix, self._lock = "", threading.Lock()

    def read(self, key: str) -> bytes | None:
        with self._lock:
            try:
                return self._opened().read(self._prefix + key)
            except (KeyError, FileNotFoundError):
                return None
            except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
                raise LabmodError(f"{self} is damaged: {key} cannot be unpacked ({error}).") from None

    def keys(self) -> Iterator[str]:
        names = self._opened().namelist()
        inside = (name for name in names if name.startswith(self._prefix) and not name.endswith("/"))
        return (name.removeprefix(self._prefix) for name in inside)

    def close(self) -> None:
        if self._zip is not None:
            self._zip.close()
            self._zip = None

    def _opened(self) -> zipfile.ZipFile:
        if self._zip is None:
            try:
                self._zip = zipfile.ZipFile(self.path)
            except zipfile.BadZipFile:
                raise LabmodError(f"{self} is not a zip file, or was cut short on its way here.") from None
            roots = [name for name in self._zip.namelist() if name.rpartition("/")[2] == METADATA]
            depth = min((name.count("/") for name in roots), default=0)
            tops = [name.removesuffix(METADATA) for name in roots if name.count("/") == depth]
            self._prefix = tops[0] if len(tops) == 1 else ""
        return self._zip
