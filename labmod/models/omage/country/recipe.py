"""A recipe file: a country's table, its labour data, and the assumptions that its author sets."""

import codecs
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from labmod.errors import LabmodError, suggestion
from labmod.models.omage.country import assumptions

MEASURES = ("jobs", "pay", "schooling", "population", "deaths")
UNITS = {"one": 1e-6, "thousand": 1e-3, "million": 1.0, "billion": 1e3, "trillion": 1e6}

_KEYS = ("country", "currency", "base_year", "table", *MEASURES, "assumptions", "baseline")
_OWN_TABLE_KEYS = ("unit", "exchange_rate", "classification", "isic", "sectors")
_LAYOUT_KEYS = (
    "files",
    "year",
    "sheets",
    "cells",
    "select",
    "decimal",
    "tolerance",
    "rows",
    "columns",
    "rules",
)
_SOURCE_KEYS = ("files", "year", "country", "select", "decimal", "scale", "to_government")
_LARGEST = 2**20  # bytes


@dataclass
class Source:
    files: list[Path]
    year: int | None = None
    country: str | None = None
    select: dict[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    scale: float = 1.0
    to_government: dict[str, float] = field(default_factory=dict)


@dataclass
class Recipe:
    path: Path
    country: str
    currency: str
    base_year: int | None
    layout: dict[str, Any]
    table: dict[str, Any]
    sources: dict[str, list[Source]]
    given: dict[str, Any]
    growth: dict[str, dict[int, float]]

    def assumed(self, name: str) -> Any:
        return self.given.get(name, assumptions.ASSUMPTIONS[name].default)

    @property
    def files(self) -> list[Path]:
        named = [path for sources in self.sources.values() for source in sources for path in source.files]
        return [self.path, *map(Path, self.layout["files"]), *named]


def read_recipe(path: str | PathLike[str]) -> Recipe:
    path = Path(path).expanduser()
    if not path.is_file():
        raise LabmodError(f"There is no recipe {path}.")
    if path.stat().st_size > _LARGEST:
        raise LabmodError(f"{path} is too large for a recipe, which is a short TOML file.")
    try:
        return _recipe(tomllib.loads(_text(path.read_bytes())), path)
    except tomllib.TOMLDecodeError as error:
        raise LabmodError(
            f"{path} is not valid TOML: {error}. Put text in quotation marks, and write paths with /."
        ) from None
    except LabmodError as error:
        raise LabmodError(f"In {path}, {error}") from None


def _text(raw: bytes) -> str:
    try:
        text = raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _section(given: Any, place: str, known: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise LabmodError(f"{place} must be a section or a table in braces, not {given!r}.")
    found = {"files" if key.casefold() == "file" else key.casefold(): value for key, value in given.items()}
    for key in found:
        if known is not None and key not in known:
            raise LabmodError(f"{place} has the unknown key {key!r}. {suggestion(key, known)}")
    return found


def _paths(given: Any, place: str, folder: Path) -> list[Path]:
    names = given if isinstance(given, list) else [given]
    if not names or not all(isinstance(name, str) and name for name in names):
        raise LabmodError(f'{place} must name its files, as in files = ["{place.strip("[]")}.csv"].')
    paths = [folder / Path(name).expanduser() for name in names]
    if missing := [path for path in paths if not path.exists()]:
        raise LabmodError(
            f"{place} names {missing[0]}, which is not there. Paths start at the recipe's folder."
        )
    return paths


def _year(given: Any, name: str) -> int | None:
    if given is not None and not re.fullmatch(r"(19|20)\d\d", str(given)):
        raise LabmodError(f"{name} must be a year, such as 2022, not {given!r}.")
    return None if given is None else int(given)


def _source(given: Any, measure: str, folder: Path) -> Source:
    place = f"[{measure}]"
    keys = _SOURCE_KEYS if measure == "jobs" else _SOURCE_KEYS[:-1]
    entry = _section(given if isinstance(given, Mapping) else {"files": given}, place, keys)
    moved = entry.get("to_government", {})
    _section(moved, "to_government")
    _section(entry.get("select", {}), "select")
    return Source(
        _paths(entry.get("files"), place, folder),
        _year(entry.get("year"), f"the year of {place}"),
        entry.get("country") and str(entry["country"]),
        entry.get("select", {}),
        entry.get("decimal"),
        assumptions.number(entry.get("scale", 1), "scale", 1e-9, 1e9),
        {
            name: assumptions.number(part, f"to_government for {name}", 0, 0.99)
            for name, part in moved.items()
        },
    )


def _sources(given: Any, measure: str, folder: Path) -> list[Source]:
    # A population's files are parts of one table. Other measures' files are tables of their own.
    is_one = measure in ("population", "deaths")
    if not isinstance(given, list) or (is_one and given and all(isinstance(each, str) for each in given)):
        given = [given]
    if is_one and len(given) > 1:
        raise LabmodError(f"give [{measure}] once, with all its files.")
    return [_source(each, measure, folder) for each in given]


def _recipe(given: dict[str, Any], path: Path) -> Recipe:
    top = _section(given, "the recipe", _KEYS)
    for key, example in {"country": '"Spain"', "currency": '"EUR"', "table": '"table.csv"'}.items():
        if not top.get(key):
            raise LabmodError(f"{key} is missing. Write {key} = {example} above the first section.")
    if not re.fullmatch("[A-Za-z]{3}", str(top["currency"])):
        raise LabmodError(f"currency is {top['currency']!r}. Give its three letters, such as EUR.")
    table = top["table"] if isinstance(top["table"], Mapping) else {"files": top["table"]}
    table = _section(table, "[table]", (*_LAYOUT_KEYS, *_OWN_TABLE_KEYS))
    layout = {key: table.pop(key) for key in _LAYOUT_KEYS if key in table}
    layout["files"] = [str(each) for each in _paths(layout.get("files"), "[table]", path.parent)]
    if "government_saving" in _section(layout.get("rules", {}), "[table.rules]"):
        raise LabmodError("the rule government_saving is not used. Set budget_balance under [assumptions].")
    if "unit" in table:
        table["unit"] = str(table["unit"]).casefold().removesuffix("s")
        if table["unit"] not in UNITS:
            raise LabmodError(f"the table's unit is {table['unit']!r}. {suggestion(table['unit'], UNITS)}")
    table["exchange_rate"] = assumptions.number(table.get("exchange_rate", 1), "exchange_rate", 1e-9, 1e9)
    if isinstance(table.get("isic"), str):
        table["isic"] = _paths(table["isic"], "isic", path.parent)[0]
    elif "isic" in table:
        _section(table["isic"], "isic")
    return Recipe(
        path,
        str(top["country"]),
        str(top["currency"]).upper(),
        _year(top.get("base_year"), "base_year"),
        layout,
        table,
        {measure: _sources(top.get(measure, []), measure, path.parent) for measure in MEASURES},
        assumptions.checked_assumptions(_section(top.get("assumptions", {}), "[assumptions]")),
        assumptions.checked_growth(_section(top.get("baseline", {}), "[baseline]")),
    )
