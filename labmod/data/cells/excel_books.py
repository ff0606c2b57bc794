"""A workbook to write row by row."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from openpyxl import Workbook


@contextmanager
def new_workbook() -> Iterator[Workbook]:
    """After a failure the sheets are closed, or each would print a traceback as Python tidies it away."""
    book = Workbook(write_only=True)
    try:
        yield book
    except BaseException:
        for sheet in book.worksheets:
            for _ in ("its rows", "its file"):  # on a full disk, closing each of them fails in turn
                with suppress(Exception):
                    sheet.close()
        raise


def save_workbook(book: Workbook, path: Path) -> None:
    # openpyxl leaves its zip file open if the disk fills, which also ends in a traceback.
    book.save(packed := io.BytesIO())
    path.write_bytes(packed.getbuffer())
