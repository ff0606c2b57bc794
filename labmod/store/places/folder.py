"""A store in a folder."""

import os
import secrets
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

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
    def read(self, key: str) -> bytes | None:
        try:
            with self._file(key).open("rb") as file:
                limits.check_file(self, key, os.fstat(file.fileno()).st_size)
                return file.read()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def within(self, folder: str) -> "Folder":
        return Folder(self._file(folder))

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
            _rename_over(draft, target)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise

    def delete(self, keys: Iterable[str]) -> None:
        folders = set()
        for file in map(self._file, keys):
            file.unlink(missing_ok=True)
            folders.add(file.parent)
        for folder in folders:
            while folder != self.path and folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
                folder = folder.parent

    def _file(self, key: str) -> Path:
        return self.path / checked_key(key)


def _rename_over(draft: Path, target: Path) -> None:
    # Windows refuses while a reader or a virus scanner has the target open.
    for pause in (0.05, 0.2, 1.0):
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
    os.replace(draft, target)
