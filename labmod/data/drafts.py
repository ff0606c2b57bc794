"""Drafts beside a file or folder that is being written, and what to do with those of a killed writer.

No system swaps two folders in one step. So the old one moves into the draft's folder, where it stays whole
until the new one is in place, and from where it is put back if the writer dies in between.
"""

import os
import secrets
import shutil
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from labmod.data.windows_files import of_any_length, patiently
from labmod.errors import LabmodError, LabmodWarning

_PATTERN = ".labmod-*.partial"
_OLD, _TARGET, _LOCK = "old", "target", "lock"
_SECONDS_TO_KEEP_UNNAMED = 24 * 3600  # release 0.1.0's drafts have no lock to tell whether they are in use
_SECONDS_FOR_A_RENAME = 5.0


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Gives a path to write, for `put_in_place`. It has the same suffix as ``path``."""
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = path.with_name(_PATTERN.replace("*", secrets.token_hex(4)))
    folder.mkdir()
    try:
        with _held(folder, _SECONDS_FOR_A_RENAME):
            (folder / _TARGET).write_bytes(os.fsencode(path.name))
            yield folder / f"new{path.suffix}"
    finally:
        if path.exists() or not (folder / _OLD).exists():
            _remove(folder)


def put_in_place(draft: Path, path: Path) -> None:
    old = draft.with_name(_OLD)
    try:
        if path.exists() and (path.is_dir() or draft.is_dir()):
            patiently(path.rename, old)
        patiently(os.replace, draft, path)
    except BaseException:
        if old.exists() and not path.exists():
            patiently(old.rename, path)
        raise


def recover(path: Path) -> None:
    """Put back what killed writers had set aside in this path's folder, and clear their drafts."""
    for folder in path.parent.glob(_PATTERN):
        with suppress(OSError):
            target = _target(folder)
            if target is None:
                if (
                    not (folder / _OLD).exists()
                    and time.time() - folder.stat().st_mtime > _SECONDS_TO_KEEP_UNNAMED
                ):
                    _remove(folder)
                continue
            is_moving = target == path and not path.exists() and (folder / _OLD).exists()
            with _held(folder, _SECONDS_FOR_A_RENAME if is_moving else 0) as is_abandoned:
                if is_abandoned and (folder / _OLD).exists() and not target.exists():
                    (folder / _OLD).rename(target)
                    message = f"Replacing {target} broke off, so the earlier one has been put back."
                    warnings.warn(message, LabmodWarning, stacklevel=3)
            # If both copies are still here, something else has taken the name: keep them.
            if is_abandoned and not ((folder / _OLD).exists() and any(folder.glob("new*"))):
                _remove(folder)


def require_none_set_aside(path: Path) -> None:
    """For a path that is missing: name any copy that `recover` could not put back."""
    for folder in path.parent.glob(_PATTERN):
        with suppress(OSError):
            if (folder / _OLD).exists() and _target(folder) in (None, path):
                raise LabmodError(
                    f"There is no store at {path}, but replacing one broke off in that folder. "
                    f"The earlier store is whole, in {folder / _OLD}. Move it back."
                )


def _target(folder: Path) -> Path | None:
    try:
        name = os.fsdecode((folder / _TARGET).read_bytes())
    except FileNotFoundError:
        return None
    return folder.with_name(name) if name.strip(".") and Path(name).name == name else None


def _remove(folder: Path) -> None:
    # Renamed first, so that a half-deleted copy is never taken for one to put back.
    with suppress(OSError):
        (folder / _OLD).rename(folder / "spent")
    shutil.rmtree(of_any_length(folder), ignore_errors=True)


@contextmanager
def _held(folder: Path, seconds: float) -> Iterator[bool]:
    """Whether the draft's lock could be taken. It ends with its process, however that ends."""
    from filelock import FileLock

    lock = FileLock(folder / _LOCK)
    with suppress(OSError, NotImplementedError):  # it is in use, or this disk has no locks
        lock.acquire(timeout=seconds)
    try:
        yield lock.is_locked
    finally:
        lock.release()
