"""The sizes past which a file is refused before it can exhaust the memory."""

from pathlib import Path

from labmod.errors import LabmodError

MOST_CELLS = 10_000_000  # of one sheet or text file: a SAM of about 3,100 accounts
MOST_BYTES = 500_000_000  # of a file, and of a workbook once unpacked
MOST_VALUES = 200_000_000  # of all the arrays of a file, zeros included


def check_file(path: Path) -> None:
    if path.is_dir():
        raise LabmodError(f"{path} is a folder; give a file.")
    if not path.exists():
        raise LabmodError(f"There is no file {path}.")
    check_bytes(str(path), path.stat().st_size)
    if not path.stat().st_size:
        raise LabmodError(f"{path} is empty.")


def check_bytes(place: str, size: int) -> None:
    if size > MOST_BYTES:
        raise LabmodError(
            f"{place} holds {size / 1e6:,.0f} MB, past the limit of {MOST_BYTES / 1e6:,.0f} MB. "
            "Save the part that you need as a file of its own."
        )


def check_cells(place: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise LabmodError(
            f"{place} spans {rows:,} rows and {columns:,} columns, past the limit of {MOST_CELLS:,} cells. "
            "Delete any stray cells far from the table, or use netCDF or zarr."
        )


def check_values(place: str, count: int) -> None:
    if count > MOST_VALUES:
        raise LabmodError(f"{place} would take {count:,} values, past the limit of {MOST_VALUES:,}.")
