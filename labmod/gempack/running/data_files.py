"""What a run reads from its logical files."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import xarray as xr

from labmod.data.har.reading import NAME_LENGTH, headers_in
from labmod.errors import suggestion
from labmod.gempack.commands.command_file import CommandFile
from labmod.gempack.faults import Fault, at, warn
from labmod.gempack.language import tokens
from labmod.gempack.language.program import Program
from labmod.gempack.language.syntax import Source
from labmod.gempack.running import text_data
from labmod.gempack.running.arrays import Set

# A file's arrays by header, in capitals. Those of a text file are numbered from "1".
Headers: TypeAlias = dict[str, xr.DataArray]
YEAR = re.compile(r"<year([-+][0-9]{1,4})?(?:=(\w*)([-+][0-9]{1,4})?)?>", re.I)


class Shelf:
    """Parses each file once, however many runs read it."""

    def __init__(
        self, find: Callable[[str], tuple[str, bytes]], parsed: dict[tuple[str, bool], Headers]
    ) -> None:
        self._find, self._parsed = find, parsed

    def headers(self, written: str, is_text: bool) -> tuple[str, Headers]:
        name, contents = self._find(written)
        if (name, is_text) not in self._parsed:
            if is_text:
                arrays = text_data.read_arrays(tokens.decoded(contents, name), name)
                found = {str(number): xr.DataArray(each) for number, each in enumerate(arrays, 1)}
            else:
                found = {header.strip().upper(): each for header, each in headers_in(contents, name).items()}
            self._parsed[name, is_text] = found
        return name, self._parsed[name, is_text]


class DataFiles:
    """``latest`` holds last year's updated files, which stand in for those on disk."""

    def __init__(
        self,
        program: Program,
        commands: CommandFile,
        shelf: Shelf,
        year: int | None = None,
        latest: Mapping[str, Headers] | None = None,
    ) -> None:
        self.program, self.commands, self.shelf, self.year = program, commands, shelf, year
        self.latest = latest or {}
        self.read: dict[str, set[str]] = {}
        self._warned: set[str] = set()

    def dated(self, text: str) -> str:
        """With the year in place of <year>, <year=Y> (such as Y2030) or <year-1>."""

        def year(found: re.Match[str]) -> str:
            if self.year is None:
                raise Fault(f"{found[0]} has a value only in a run over years. Give --years.")
            return f"{found[2] or ''}{self.year + int(found[1] or found[3] or 0)}"

        return YEAR.sub(year, text)

    def is_text(self, file: str) -> bool:
        return "text" in self.program.files[file].qualifiers

    def whole(self, file: str) -> tuple[str, Headers]:
        declared = self.program.files[file]
        written, place = self.commands.files.get(file) or (next(iter(declared.names), ""), declared.place)
        if not written:
            raise Fault(f"{self.commands.name} does not name the file. Add: file {declared.name} = NAME;")
        with at(place):
            name, headers = self.shelf.headers(self.dated(written), self.is_text(file))
        return name, self.latest.get(file, headers)

    def header(self, source: Source, *, may_lack: bool = False) -> tuple[str, xr.DataArray | None]:
        """The header's key, and its array. A text file gives its next one."""
        assert source.file is not None
        (name, headers), read = self.whole(source.file), self.read.setdefault(source.file, set())
        key = str(len(read) + 1) if source.header is None else source.header.upper()
        if key not in headers and not may_lack:
            if source.header is None:
                raise Fault(f"{name} has only {len(headers)} arrays, and all have been read.")
            raise Fault(f'{name} has no header "{source.header}". {suggestion(key, headers)}')
        read.add(key)
        return key, headers.get(key)

    def described(self, source: Source) -> str:
        name = self.whole(str(source.file))[0]
        return name if source.header is None else f'header "{source.header}" of {name}'

    def labels(self, source: Source) -> list[str]:
        _, array = self.header(source)
        assert array is not None
        if array.dtype.kind != "U":
            raise Fault(f"{self.described(source)} holds numbers, not names of elements.")
        labels = [label.strip() for label in array.values.tolist()]
        if self.commands.is_flexible:
            labels = [label[:NAME_LENGTH].strip() for label in labels]
        if not all(labels):
            raise Fault(f"element {labels.index('') + 1} at {self.described(source)} is blank.")
        return labels

    def fitted(self, array: xr.DataArray, sets: Sequence[Set], what: str) -> np.ndarray:
        """The numbers, flat. They go by position, so their labels must be the sets' own, in order."""
        if array.dtype.kind not in "fiu":
            raise Fault(f"{what} holds text, not numbers.")
        dims, long = (
            [dim for dim in array.dims if array.sizes[dim] != 1],
            [each for each in sets if len(each) != 1],
        )
        is_empty = not array.size and not all(map(len, sets))
        if [array.sizes[dim] for dim in dims] != list(map(len, long)) and not is_empty:
            own = " by ".join(f"{array.sizes[dim]:,}" for dim in dims) or "one number"
            wanted = " by ".join(f"{len(each):,} ({each.name})" for each in long) or "one number"
            raise Fault(f"{what} is {own}, but should be {wanted}.")
        for dim, each in zip(dims, long, strict=False):
            if dim in array.coords and each.is_named and self.commands.labels_on_read != "no":
                self._compare(array.coords.variables[dim].values.tolist(), each, what)
        if not np.isfinite(array.values).all():
            raise Fault(f"{what} holds something that is not a number.")
        return array.values.ravel(order="F")

    def _compare(self, labels: list[str], wanted: Set, what: str) -> None:
        for number, (own, label) in enumerate(zip(labels, wanted.labels, strict=False), 1):
            if own.strip().lower() != label[:NAME_LENGTH].strip().lower():
                fault = f'{what} has "{own}" as element {number}, where the set {wanted.name} has "{label}".'
                if self.commands.labels_on_read == "yes":
                    raise Fault(
                        f"{fault} To read by position all the same, add: check-on-read elements = warn;"
                    )
                if wanted.name not in self._warned:
                    self._warned.add(wanted.name)
                    warn(f"{fault[0].upper()}{fault[1:]} The numbers are read by position.")
                return
