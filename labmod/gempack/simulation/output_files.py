"""The files that a command file asks for: those that the TAB file writes, and the updated data."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from labmod.data.har.writing import write_har
from labmod.data.safe_writing import check_output, replacing
from labmod.errors import LabmodError, listing
from labmod.gempack.faults import Fault, at, warn
from labmod.gempack.library import destination
from labmod.gempack.running import text_data
from labmod.gempack.running.data_files import YEAR
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.running.outputs import Written
from labmod.gempack.solving.steps import Solution

# What a command file may never have replaced, since nothing that GEMPACK writes is called so.
_PROTECTED = (".tab", ".cmf", ".sti", ".toml", ".py", ".pth", ".bat", ".cmd", ".exe", ".sh", ".sl4")


class OutputFile(NamedTuple):
    path: Path | None  # None is the terminal
    contents: list[Written]
    is_text: bool


def output_files(
    model: Interpreter, solution: Solution, folder: Path, *, is_last: bool
) -> Iterator[OutputFile]:
    """Before the last year, only those with ``<year>`` in their names."""
    files, commands, program = model.files, model.files.commands, model.program
    if not is_last and not any(YEAR.search(name) for name, _ in (commands.files | commands.updated).values()):
        return
    try:
        written = model.after(solution.state, solution.results)
    except LabmodError as error:
        warn(
            f"The solution stands, but its PostSim section failed, so the new files are not written. {error}"
        )
        written = []
    new: dict[str | None, list[Written]] = {}
    for each in written:
        new.setdefault(each.file, []).append(each)
    for statement in model.transfers:
        _transfer(
            model, statement.name, str(statement.source and statement.source.file), statement.names[0], new
        )
    updated = {}
    for key, headers in (model.updated_files(solution.state) if model.simulates else {}).items():
        arrays = [Written(key, header, _given(array)) for header, array in headers.items()]
        if key in commands.updated or key in files.read:
            updated[key] = arrays
        else:
            new.setdefault(key, []).extend(arrays)
    if is_last and None in new:
        yield OutputFile(None, new[None], True)
    for names, group in ((commands.files, new), (commands.updated, updated)):
        for key in (str(key) for key in group if key is not None):
            if key in names and (is_last or YEAR.search(names[key][0])):
                with at(names[key][1]):
                    yield OutputFile(
                        _path(files.dated(names[key][0]), folder), group[key], files.is_text(key)
                    )
            elif key not in names and group is new and is_last:
                name = program.files[key].name
                message = f"{commands.name} does not say where {name} goes. Add: file {name} = NAME;"
                if not model.simulates:
                    raise LabmodError(message)
                warn(f"{message} Until then it is not written.")


def _path(written: str, folder: Path) -> Path:
    try:
        path = destination(written, folder)
    except (OSError, ValueError, IndexError):
        raise Fault(f"{written[:80]!r} cannot be the name of a file.") from None
    if path.suffix.lower() in _PROTECTED:
        raise Fault(f"data is never written to a {path.suffix} file. Choose another name.")
    return path


def _given(array: xr.DataArray) -> Callable[[], xr.DataArray]:
    return partial(xr.DataArray.copy, array, False)


def _transfer(
    model: Interpreter, which: str, source: str, to: str, new: dict[str | None, list[Written]]
) -> None:
    passed = {str(each.header).upper() for each in new.setdefault(to, [])}
    passed |= model.files.read.get(source, set()) if which == "unread" else set()
    headers = model.files.whole(source)[1]
    new[to] += [Written(to, key, _given(array)) for key, array in headers.items() if key not in passed]


def write(
    outputs: Sequence[OutputFile], inputs: Collection[Path], *, force: bool, are_needed: bool
) -> list[Path]:
    """If they ``are_needed``, as all that the run is for, one that cannot be written stops them all."""
    ready: dict[Path, OutputFile] = {}
    left = []
    for output in outputs:
        if output.path is None:
            print(_as_text(output.contents), end="")
            continue
        try:
            if _is_among(output.path, inputs):
                raise LabmodError(f"{output.path} is an input of this run, so it is never replaced.")
            if output.path.resolve() in ready:
                raise LabmodError(f"{output.path} is named for two outputs. Give each a name of its own.")
            if not are_needed and not force and output.path.is_file() and output.path.stat().st_size:
                left.append(output.path.name)
                continue
            check_output(output.path, force)
            ready[output.path.resolve()] = output
        except (LabmodError, OSError, ValueError) as error:
            _failed(error, are_needed)
    if left:
        warn(f"Not written, since each exists: {listing(left)}. To replace them, use --force (force=True).")
    done = []
    for path, output in ready.items():
        try:
            _write(path, output, force)
            done.append(output.path or path)
        except LabmodError as error:
            _failed(error, are_needed)
    return done


def _is_among(path: Path, others: Collection[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _failed(error: Exception, is_fatal: bool) -> None:
    if is_fatal:
        raise LabmodError(str(error)) from None
    warn(str(error))


def _write(path: Path, output: OutputFile, force: bool) -> None:
    if not output.is_text:
        return write_har(path, {each.header: each.array() for each in output.contents}, force=force)
    with replacing(path, force) as draft:
        draft.write_text(_as_text(output.contents), encoding="utf-8")


def _as_text(contents: Sequence[Written]) -> str:
    parts = []
    for each in contents:
        array = each.array()
        comment = " ".join(filter(None, (array.attrs.get(key) for key in ("coefficient", "long_name"))))
        parts.append(text_data.written(array.values, "".join(filter(str.isprintable, comment)), each.style))
    return "".join(parts)
