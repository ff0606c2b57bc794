"""A layout file: the few facts that settle what a table leaves in doubt."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeAlias

from labmod.data import safe_toml
from labmod.data.cells.sheets import PathLike
from labmod.data.cells.text_files import decode
from labmod.data.input_output.lines import Line
from labmod.data.input_output.vocabulary import COLUMN_KINDS, ROW_KINDS, plain
from labmod.data.size_limits import check_file
from labmod.errors import LabmodError, suggestion

LayoutSource: TypeAlias = PathLike | Mapping[str, Any]

_OTHER_SPELLINGS = {"file": "files", "sheet": "sheets", "row": "rows", "column": "columns"}


@dataclass
class Layout:
    files: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    select: list[str] = field(default_factory=list)
    year: int | None = None
    decimal: str | None = None
    tolerance: float = 0.05
    rows: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    rules: dict[str, Any] = field(default_factory=dict)

    def kind_of(self, line: Line, side: str) -> str:
        given = self.rows if side == "row" else self.columns
        return next((kind for name, kind in given.items() if names(name, line)), "")


def names(name: str, line: Line) -> bool:
    """Whether a layout's key is one of the line's labels, or its place, such as "row 57" or "column BC"."""
    return plain(name) in map(plain, (*line.labels, *line.parts, line.where))


def is_layout(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".toml"


def read_layout(source: LayoutSource | None) -> Layout:
    if source is None or isinstance(source, Mapping):
        return _checked(source or {}, "the layout")
    path = Path(source)
    check_file(path)
    try:
        layout = _checked(safe_toml.loads(decode(path)), str(path))
    except safe_toml.Refusal as error:
        raise LabmodError(f"{path} cannot be read: {error}.") from None
    except tomllib.TOMLDecodeError as error:
        raise LabmodError(f"{path} is not valid TOML: {error}. Put text in quotation marks.") from None
    layout.files = [str(path.parent / name) for name in layout.files]
    return layout


def _checked(given: Mapping[str, Any], source: str) -> Layout:
    known, settings = [each.name for each in fields(Layout)], {}
    for name, value in given.items():
        key = _OTHER_SPELLINGS.get(str(name).casefold(), str(name).casefold())
        if key not in known:
            raise LabmodError(f"{source} has the unknown key {name!r}. {suggestion(key, known)}")
        if key in ("rows", "columns", "rules"):
            if not isinstance(value, Mapping):
                raise LabmodError(f"In {source}, {key} must be a section: [{key}].")
            value = dict(value) if key == "rules" else _kinds(value, key, source)
        elif key == "year":
            value = whole_year(value)
        elif key == "tolerance":
            if not isinstance(value, int | float) or not 0 <= value < 1:
                raise LabmodError(f"In {source}, tolerance is a share from 0 to below 1, such as 0.1.")
        elif key != "decimal":
            value = [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
        settings[key] = value
    return Layout(**settings)


def whole_year(year: object) -> int:
    if not str(year).strip().isdecimal():
        raise LabmodError(f"The year is a whole number, such as 2019, not {year!r}.")
    return int(str(year))


def _kinds(given: Mapping[str, Any], section: str, source: str) -> dict[str, str]:
    allowed = ROW_KINDS if section == "rows" else COLUMN_KINDS
    kinds = {str(name): plain(str(kind)).replace(" ", "_") for name, kind in given.items()}
    for name, kind in kinds.items():
        if kind not in allowed:
            raise LabmodError(
                f"In {source}, {name!r} under [{section}] is {given[name]!r}, which is unknown. "
                f"Choose from {', '.join(allowed)}."
            )
    return kinds
