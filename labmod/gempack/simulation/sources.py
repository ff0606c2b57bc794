"""A TAB file with the command files and the data of one call to solve."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from labmod.errors import LabmodError, suggestion
from labmod.gempack.commands import parser as cmf
from labmod.gempack.commands.command_file import CommandFile
from labmod.gempack.faults import at, warn
from labmod.gempack.language import parser as tablo
from labmod.gempack.language import syntax as s
from labmod.gempack.language.checker import checked
from labmod.gempack.language.condensation import condensation
from labmod.gempack.language.program import Program
from labmod.gempack.language.tokens import decoded
from labmod.gempack.library import Library, located
from labmod.gempack.running.data_files import DataFiles, Headers, Shelf

WITH_SHOCKS = " with its shocks"  # after a command file that is a scenario's closure
_ARGUMENT = re.compile(r"\s+-(p[1-9])=", re.I)


def bare(reference: str) -> str:
    return reference.removesuffix(WITH_SHOCKS)


def split_arguments(reference: str) -> tuple[str, dict[str, str]]:
    """``run.cmf -p1=data`` is a command file, with a value for ``<p1>``."""
    file, *rest = _ARGUMENT.split(reference)
    return file, {key.lower(): value.strip() for key, value in zip(rest[::2], rest[1::2], strict=True)}


def statements_of(library: Library) -> list[s.Statement]:
    """The TAB file's, then those that its STI file stands for."""
    found: list[s.Statement] = []
    for key, read in (("tab", tablo.parse), ("sti", condensation)):
        if name := library.notes.get(key):
            found += read(decoded(library.contents[name], name), name)
    return found


class Sources:
    """``folders`` are searched for data: the first before a command file's own folder, and the rest after."""

    def __init__(
        self,
        library: Library,
        statements: list[s.Statement],
        program: Program,
        folders: tuple[Sequence[Path], Sequence[Path]],
    ) -> None:
        self.library, self.statements, self.program, self.folders = library, statements, program, folders
        self._commands: dict[str, tuple[CommandFile, Program]] = {}
        self._parsed: dict[tuple[str, bool], Headers] = {}

    def commands(self, reference: str) -> CommandFile:
        return self._read(reference)[0]

    def folder_of(self, reference: str) -> Path:
        return self.library.paths.get(self.commands(reference).name, Path("_")).parent

    def _read(self, reference: str) -> tuple[CommandFile, Program]:
        if reference not in self._commands:
            file, arguments = split_arguments(reference)
            name = self._name_of(file)
            stem = PurePath(self.library.notes.get(f"name of {name}", name)).stem
            commands = cmf.parse(decoded(self.library.contents[name], name), name, stem, arguments)
            program = checked([*self.statements, *commands.extras]) if commands.extras else self.program
            for key, (_, place) in (commands.files | commands.updated).items():
                if key not in program.files:
                    known = [each.name for each in program.files.values()]
                    warn(f"{place}: the model has no file {key.upper()}. {suggestion(key, known)}")
            self._commands[reference] = commands, program
        return self._commands[reference]

    def _name_of(self, file: str) -> str:
        library = self.library
        if file in library.unread:
            return library.add(library.unread.pop(file), file)
        if file in library.contents:
            return file
        if (alias := f"command file: {file}") not in library.aliases:
            path = None if library.is_sealed else located(file, [*self.folders[0], *self.folders[1]])
            if path is None:
                raise LabmodError(
                    f"There is no command file {file!r}. The closure of a GEMPACK model is the name of one, "
                    'as in closure = "run.cmf".'
                )
            library.aliases[alias] = library.add(path)
        return library.aliases[alias]

    def files(
        self, reference: str, year: int | None = None, latest: Mapping[str, Headers] | None = None
    ) -> DataFiles:
        commands, program = self._read(reference)
        return DataFiles(
            program, commands, Shelf(partial(self._found, reference), self._parsed), year, latest
        )

    def _found(self, reference: str, written: str) -> tuple[str, bytes]:
        folders = [*self.folders[0], self.folder_of(reference), *self.folders[1]]
        name = self.library.named_in(self.commands(reference).name, written, folders)
        return name, self.library.contents[name]

    def data_names(self, reference: str, year: int | None) -> list[str]:
        """The files that the TAB file reads under this command file, which are now in the library."""
        files, found = self.files(reference, year), {}
        for statement in (*self.program.before, *self.program.after):
            sources = [each for each in s.walk((statement.form,)) if isinstance(each, s.Source)]
            if statement.source and statement.keyword in ("read", "transfer"):
                sources.append(statement.source)
            for source in sources:
                with at(statement.place):
                    found[str(source.file)] = files.whole(str(source.file))[0]
        return [found[key] for key in sorted(found)]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_parsed": {}}


def model_hash(library: Library) -> str:
    """Of the TAB file, its STI file, and the data where that is known."""
    notes = library.notes
    return library.digest([notes["tab"], *filter(None, [notes.get("sti")]), *data_of(library)])


def data_of(library: Library) -> list[str]:
    return json.loads(library.notes.get("data", "[]"))
