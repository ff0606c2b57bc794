"""Writing netCDF so that a bad name or a full disk gives a message."""

import io
import re
import secrets
from pathlib import Path
from typing import Any

import xarray as xr

from labmod.errors import LabmodError

_MOST_NAME_BYTES = 255


def write_netcdf(dataset: xr.Dataset, path: Path, encoding: dict[Any, Any] | None = None) -> None:
    import dask

    _check_names(dataset)
    with _Cushioned(path, "w+") as file, dask.config.set(scheduler="synchronous"):

        def while_there_is_room(block: Any) -> Any:
            file.raise_failure()
            return block

        dataset = dataset.copy()
        for variable in dataset.variables.values():
            if variable.chunks:
                lazy = variable.data
                variable.data = lazy.map_blocks(
                    while_there_is_room, dtype=lazy.dtype, name=f"netcdf-{secrets.token_hex(8)}"
                )
        try:
            dataset.to_netcdf(file, engine="h5netcdf", encoding=encoding)  # type: ignore[call-overload]
        except (TypeError, ValueError) as error:
            raise LabmodError(f"A netCDF file cannot hold this data: {error}") from error
        file.raise_failure()


def _check_names(dataset: xr.Dataset) -> None:
    attributes = [name for holder in (dataset, *dataset.variables.values()) for name in holder.attrs]  # type: ignore[attr-defined]
    for name in map(str, [*dataset.variables, *dataset.dims, *attributes]):
        if len(name.encode(errors="replace")) > _MOST_NAME_BYTES:
            fault = f"is longer than {_MOST_NAME_BYTES} bytes"
        elif re.search(r"[/\x00-\x1f\x7f]|^\.?$", name):
            fault = "is empty, or has a slash or a control code"
        else:
            continue
        raise LabmodError(
            f"The name {name[:60]!r} {fault}, which netCDF does not allow. Rename it, or use another format."
        )


class _Cushioned(io.FileIO):
    """HDF5 crashes the process if a write fails. So from then on it writes to memory, until it has closed."""

    _failure: OSError | None = None

    def __init__(self, path: Path, mode: str) -> None:
        super().__init__(path, mode)
        self._unwritten: list[tuple[int, bytes]] = []

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def write(self, contents: Any) -> int:
        start, whole = self.tell(), memoryview(contents).cast("B")
        done = 0
        try:
            while not self._failure and done < len(whole):
                done += super().write(whole[done:])
        except OSError as error:
            self._failure = error.with_traceback(None)
        if self._failure:
            self._unwritten.append((start, bytes(whole)))
            self.seek(start + len(whole))
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        start, target = self.tell(), memoryview(buffer).cast("B")
        done = super().readinto(target) or 0
        if not self._failure:
            return done
        end = start + len(target)
        target[done:] = bytes(len(target) - done)
        for place, contents in self._unwritten:
            first, last = max(start, place), min(end, place + len(contents))
            if first < last:
                target[first - start : last - start] = contents[first - place : last - place]
        self.seek(end)
        return len(target)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return size or 0
