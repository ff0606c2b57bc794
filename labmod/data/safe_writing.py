"""Writing a file so that nothing is overwritten unasked, and a failure leaves nothing half written."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labmod.errors import LabmodError


def check_output(path: Path, force: bool) -> None:
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if not force:
        raise LabmodError(f"{path} exists. Choose another name, or replace it with --force (force=True).")
    is_zarr = any((path / mark).exists() for mark in ("zarr.json", ".zgroup"))
    if path.is_dir() and any(path.iterdir()) and not (is_zarr and path.suffix.lower() == ".zarr"):
        raise LabmodError(f"{path} is a folder of other files, and is never replaced. Choose another name.")


@contextmanager
def replacing(path: Path, force: bool) -> Iterator[Path]:
    """Gives a scratch path, which takes the place of `path` once the block has finished."""
    check_output(path, force)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".labmod-") as folder:
            draft = Path(folder, "draft" + path.suffix)
            yield draft
            if path.exists() and (path.is_dir() or draft.is_dir()):
                path.rename(Path(folder, "previous"))
            os.replace(draft, path)
    except OSError as error:
        raise LabmodError(
            f"{path} cannot be written: {error.strerror or error}. If a spreadsheet has it open, close it."
        ) from error
