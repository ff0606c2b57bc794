"""Scenario files, as people save them."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from labmod.data.cells.text_files import decode
from labmod.errors import LabmodError
from labmod.scenarios.definitions import Scenario
from labmod.scenarios.references import Resolver, Source
from labmod.scenarios.toml_format import ReadFile, Table, from_table, parse_toml, to_text

LARGEST_FILE = 16 * 2**20  # bytes


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    r"""The scenario in the TOML file at ``path``. It takes the file's name unless it gives one.

    >>> with open("free-trade.toml", "w") as file:
    ...     print("[[shock]]", 'variable = "tariff_rate"', "value = 0", sep="\n", file=file)
    >>> lm.read_scenario("free-trade.toml").name
    'free-trade'
    """
    path = Path(path)
    text = read_text(path)
    read_file, files = amounts_beside(path), []

    def noting(table: Mapping[str, Any], kind: str) -> tuple[xr.DataArray, str]:
        files.append(table)
        return read_file(table, kind)

    try:
        if not (table := parse_toml(text)):
            raise LabmodError("the file is empty, or holds only comments. Give it a [[shock]].")
        scenario = from_table(table, path.stem, noting)
    except LabmodError as error:
        raise LabmodError(f"{path}: {error}") from None
    object.__setattr__(scenario, "source_file", path.absolute())
    if not files and "name" in table:  # otherwise the text would not stand alone in a store
        object.__setattr__(scenario, "source_text", text)
    return scenario


def read_table(path: Path) -> Table:
    text = read_text(path)
    try:
        return parse_toml(text)
    except LabmodError as error:
        raise LabmodError(f"{path}: {error}") from None


def standing_alone(
    scenarios: Sequence[Scenario], bundled: Mapping[str, Path], read: Callable[[Path], Table] = read_table
) -> list[Scenario]:
    """Each scenario with those that it leans on written into it. They may name one another."""
    if not any(each.leans_on_others for each in scenarios):
        return list(scenarios)
    sources = [Source(parse_toml(to_text(each)), each.source_file) for each in scenarios]
    resolver = Resolver(read, {each.table["name"]: each for each in sources}, bundled)
    whole = []
    for scenario, source in zip(scenarios, sources, strict=True):
        try:
            if scenario.leans_on_others:
                scenario = from_table(resolver.resolve(source), read_file=amounts_beside(Path()))
        except LabmodError as error:
            raise LabmodError(f"{source.path or f'Scenario {scenario.name!r}'}: {error}") from None
        whole.append(scenario)
    return whole


def amounts_beside(path: Path) -> ReadFile:
    """A reader for ``{ file = "..." }``, which is relative to the scenario's own file."""

    def read(table: Mapping[str, Any], kind: str) -> tuple[xr.DataArray, str]:
        from labmod.data.tables.amounts import read_amounts

        options = {key: value if key == "dims" else str(value) for key, value in table.items()}
        return read_amounts(path.parent / options.pop("file"), kind, **options)

    return read


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise LabmodError(
                f"{path} is over {LARGEST_FILE >> 20} MB. Put long tables in a file of their own."
            )
        return decode(path).replace("\xa0", " ")
    except OSError as error:
        raise LabmodError(f"Cannot read {path}: {error.strerror}.") from None
