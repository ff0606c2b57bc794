"""A store in a folder."""

import os
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from labmod.data.windows_files import name_fault, of_any_length, patiently
from labmod.errors import LabmodError
from labmod.store import limits
from labmod.store.places.place import Address, Place, checked_key

UNFINISHED = ".partial"


class OnDisk(Place):
    def __init__(self, path: Address) -> None:
        self.shown, self.path = str(path), Path(path).expanduser().resolve()
        self.address = str(self.path)

    def exists(self) -> bool:
        return self.path.exists() and (not self.path.is_dir() or any(self.path.iterdir()))


class Folder(OnDisk):
    def __init__(self, path: Address) -> None:
        super().__init__(path)
        self._root = of_any_length(self.path)

    def read(self, key: str) -> bytes | None:
        try:
            with patiently(_opened, self._file(key)) as file:
                limits.check_file(self, key, os.fstat(file.fileno()).st_size)
                return file.read()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def within(self, folder: str) -> "Folder":
        return Folder(self.path / checked_key(folder))

    def keys(self) -> Iterator[str]:
        for folder, _, names in os.walk(self._root):
            start = Path(folder).relative_to(self._root)
            yield from ((start / name).as_posix() for name in names)

    def write(self, key: str, contents: bytes) -> None:
        check_array_name(key.partition("/")[0])
        target = self._file(key)
        draft = target.with_name(f"{target.name}.{secrets.token_hex(4)}{UNFINISHED}")
        try:
            if not target.parent.is_dir():
                target.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents)
            patiently(os.replace, draft, target)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise

    def delete(self, keys: Iterable[str]) -> None:
        folders = set()
        for file in map(self._file, keys):
            patiently(file.unlink, True)
            folders.add(file.parent)
        for folder in folders:
            while folder != self._root and folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
                folder = folder.parent

    def _file(self, key: str) -> Path:
        return self._root / checked_key(key)


def _opened(file: Path) -> BinaryIO:
    try:
        return file.open("rb")
    except PermissionError:  # Windows says this of a folder, and of a file that is just being replaced
        if file.is_dir():
            raise IsADirectoryError(file) from None
        raise


def check_array_name(name: str) -> None:
    """Each array is a folder of its name, and consumption may well be called con."""
    if fault := name_fault(name):
        raise LabmodError(
            f"{name!r} cannot be stored in a folder: {fault}. "
            "Rename it, leave it out with --keep (keep=), or save a run as a .zip file."
        )
