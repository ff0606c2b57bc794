"""Writing a file so that nothing is overwritten unasked, and a failure leaves nothing half written."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labmod.data import drafts, windows_files
from labmod.errors import LabmodError


def check_output(path: Path, force: bool) -> None:
    windows_files.check_path(path)
    drafts.recover(path)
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
        with drafts.drafting(path) as draft:
            yield draft
            drafts.put_in_place(draft, path)
    except OSError as error:
        advice = " If a spreadsheet has it open, close it." * isinstance(error, PermissionError)
        raise LabmodError(f"{path} cannot be written: {error.strerror or error}.{advice}") from error
