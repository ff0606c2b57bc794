"""The files that a run reads, found as GEMPACK on Windows would find them, and kept.

Once read they are held in memory. So a worker needs no disk, and a store can carry them.
"""

import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Collection, Sequence
from pathlib import Path

from labmod.data.size_limits import MOST_BYTES, check_bytes
from labmod.errors import LabmodError
from labmod.gempack.faults import Fault

_INDEX = "index.json"


def located(written: str, folders: Sequence[Path], *, is_exact: bool = False) -> Path | None:
    """In any letter case. Unless exact, a path from another computer is tried with ever fewer folders."""
    try:
        if (whole := Path(written)).is_absolute() and not whole.is_file():
            found = _followed(Path(whole.anchor), whole.parts[1:])
            if (found and found.is_file()) or is_exact:
                return found if found and found.is_file() else None
        if Path(written).is_absolute() and Path(written).is_file():
            return Path(written)
        parts = [part for part in re.split(r"[\\/]+", written) if part]
        for start in range(len(parts) if is_absolute(written) and not is_exact else 1):
            for folder in folders:
                if (path := _followed(folder, parts[start:])) and path.is_file():
                    return path
    except (OSError, ValueError):
        pass
    return None


def is_absolute(written: str) -> bool:
    return re.match(r"[A-Za-z]:|[\\/]", written) is not None


def _followed(folder: Path, parts: Sequence[str]) -> Path | None:
    for part in parts:
        if not (path := folder / part).exists():
            alike = (
                [each for each in folder.iterdir() if each.name.lower() == part.lower()]
                if folder.is_dir()
                else []
            )
            if len(alike) > 1:
                raise Fault(f"{part} could be {alike[0]} or {alike[1]}. Remove or rename one of them.")
            if not alike:
                return None
            path = alike[0]
        folder = path
    return folder


def destination(written: str, folder: Path) -> Path:
    """Where an output goes. One on another computer's drive goes beside the command file."""
    parts = [part for part in re.split(r"[\\/]+", written) if part]
    if is_absolute(written):
        return (
            Path(written)
            if Path(written).is_absolute() and Path(written).parent.is_dir()
            else folder / parts[-1]
        )
    for part in parts:
        folder = _followed(folder, [part]) or folder / part
    return folder


def unused_name(path: Path, taken: Collection[str]) -> str:
    name, number = path.name, 1
    while name in taken:
        number += 1
        name = f"{path.stem}-{number}{path.suffix}"
    return name


class Library:
    """Contents by a name for each. A library from a store is sealed: it never looks at the disk."""

    def __init__(self, *, is_sealed: bool = False) -> None:
        self.is_sealed = is_sealed
        self.contents: dict[str, bytes] = {}
        self.paths: dict[str, Path] = {}
        self.unread: dict[str, Path] = {}  # command files that have a name here, and are read when wanted
        self.aliases: dict[str, str] = {}  # what a command file calls a file, and its name here
        self.notes: dict[str, str] = {}

    def add(self, path: Path, name: str | None = None) -> str:
        whole = path.resolve()
        for known, own in self.paths.items():
            if own == whole and name in (None, known):
                return known
        try:
            check_bytes(str(path), path.stat().st_size)
            contents = path.read_bytes()
        except OSError as error:
            raise LabmodError(f"{path} cannot be read: {error.strerror or error}.") from None
        name = name or unused_name(path, [*self.contents, *self.unread])
        self.contents[name], self.paths[name] = contents, whole
        if name != path.name:
            self.notes[f"name of {name}"] = path.name
        return name

    def named_in(self, command_file: str, written: str, folders: Sequence[Path]) -> str:
        if (alias := f"{command_file}: {written}") not in self.aliases:
            if self.is_sealed:
                raise Fault(f"the store does not carry the file {written}.")
            if (path := located(written, folders)) is None:
                places = " or ".join(dict.fromkeys(str(folder.resolve()) for folder in folders))
                raise Fault(
                    f"there is no file {written} in {places}. If it lies elsewhere, give --data FOLDER."
                )
            self.aliases[alias] = self.add(path)
        return self.aliases[alias]

    def digest(self, names: Sequence[str]) -> str:
        return hashlib.sha256(
            b"".join(hashlib.sha256(self.contents[each]).digest() for each in names)
        ).hexdigest()

    def packed(self) -> bytes:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            index = json.dumps({"aliases": self.aliases, "notes": self.notes}, sort_keys=True)
            archive.writestr(zipfile.ZipInfo(_INDEX), index)
            for name in sorted(self.contents):
                archive.writestr(
                    zipfile.ZipInfo(f"files/{name}"), self.contents[name], zipfile.ZIP_DEFLATED, 1
                )
        return stream.getvalue()

    @classmethod
    def unpacked(cls, packed: bytes) -> "Library":
        library = cls(is_sealed=True)
        try:
            with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > 2 * MOST_BYTES:
                    raise ValueError("they are too large")
                index = json.loads(archive.read(_INDEX))
                names = [name for name in archive.namelist() if name.startswith("files/")]
                library.contents = {name.removeprefix("files/"): archive.read(name) for name in names}
            library.aliases = {
                str(key): name for key, name in index["aliases"].items() if name in library.contents
            }
            library.notes = {str(key): str(note) for key, note in index["notes"].items()}
            library.digest([library.notes["tab"], *json.loads(library.notes["data"])])
            library.digest([library.notes["sti"]] if "sti" in library.notes else [])
            int(library.notes.get("base year", 0))
        except (AttributeError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise LabmodError(f"The store's copy of the model's files cannot be read: {error}") from None
        return library

    def copy(self) -> "Library":
        other = Library(is_sealed=self.is_sealed)
        other.contents, other.paths = dict(self.contents), dict(self.paths)
        other.aliases, other.notes = dict(self.aliases), dict(self.notes)
        return other
