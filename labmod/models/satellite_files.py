"""A satellites file and the tables that it names, as one Dataset that a store can carry.

Each table keeps its own labels, along dimensions named "TABLE/NUMBER/HEADING". No SAM is needed yet.
"""

import math
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.cells.labels import heading_key, label_text
from labmod.data.cells.stated_units import split_heading
from labmod.data.tables.arrays import arranged, likely_headings, split_columns
from labmod.data.tables.lists import find_table
from labmod.data.tables.measured import measured
from labmod.dims import units
from labmod.errors import LabmodError, listing, suggestion
from labmod.scenarios.files import read_table

SatellitesSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | xr.Dataset

TABLES = ("emissions", "jobs", "people", "unemployment")
_KEYS = ("sam_units", "energy", *TABLES, "quantities")
_TABLE_KEYS = ("file", "sheet", "cells", "column", "decimal", "values", "units", "assumed")
_HEADINGS = ("commodity", "user", "sector", "factor", "household")


def read_satellites(given: SatellitesSource) -> xr.Dataset:
    if isinstance(given, xr.Dataset):
        if "energy" not in given.attrs:
            raise LabmodError('Give satellites as a dict, such as {"jobs": array}, and not as a Dataset.')
        return given
    if isinstance(given, Mapping):
        return _gathered({str(key): given[str(key)] for key in given}, Path(), "satellites")
    if not isinstance(given, str | os.PathLike) or Path(given).suffix.lower() != ".toml":
        raise LabmodError(
            f"The satellites are a TOML file that names each table, and {given} is none. Write one with "
            'lines such as [jobs] and file = "jobs.csv".'
        )
    path = Path(given).expanduser()
    return _gathered(read_table(path), path.parent, path.name)


def _gathered(settings: Mapping[str, Any], folder: Path, source: str) -> xr.Dataset:
    settings = _known(settings, _KEYS, source)
    if not settings:
        raise LabmodError(f"{source} is empty. It may have {listing(_KEYS)}.")
    energy, others = settings.get("energy", []), settings.get("quantities", {})
    energy = [energy] if isinstance(energy, str) else energy
    if not isinstance(energy, list | tuple):
        raise LabmodError(f'{source}: energy is a list of commodities, such as ["coal", "electricity"].')
    if not isinstance(others, Mapping):
        raise LabmodError(f"{source}: give each other quantity a section, such as [quantities.water].")
    for name in others:
        if not re.fullmatch(r"[^\W\d]\w*", name) or name in (*TABLES, *_TABLE_KEYS):
            raise LabmodError(
                f"{source}: a quantity cannot be named {name!r}. Write [quantities.water], say."
            )
    entries = {name: settings[name] for name in TABLES if name in settings} | dict(others)
    tables = {name: _table(name, entry, folder, source) for name, entry in entries.items()}
    attrs = {
        "source": source,
        "energy": [label_text(label) for label in energy],
        "sam_units": str(settings.get("sam_units", "")),
    }
    return xr.Dataset(tables, attrs=attrs)


def _known(settings: Mapping[str, Any], keys: Collection[str], place: str) -> dict[str, Any]:
    spelt = {heading_key(key): key for key in keys}
    for key in settings:
        if heading_key(key) not in spelt:
            is_misplaced = keys is not _KEYS and key in _KEYS
            hint = "Move it above the first [section]." if is_misplaced else suggestion(key, keys)
            raise LabmodError(f"{place} has no key {key!r}. {hint}")
    return {spelt[heading_key(key)]: value for key, value in settings.items()}


def _table(name: str, entry: Any, folder: Path, source: str) -> xr.DataArray:
    place = f"{source}, [{name}]"
    if not isinstance(entry, Mapping):
        entry = {"file" if isinstance(entry, str | os.PathLike) else "values": entry}
    entry = _known(entry, _TABLE_KEYS, place)
    if ("file" in entry) == ("values" in entry):
        raise LabmodError(f'{place} needs either file = "..." or values = {{ LABEL = 1.5, ... }}.')
    if not isinstance(entry.get("assumed", False), bool):
        raise LabmodError(f"{place}: assumed is true or false, without quotes.")
    if "file" in entry:
        path = folder / str(entry["file"])
        array, place = _from_file(path, entry), path.name
    else:
        array = _from_values(entry["values"], place)
    if "column" in entry:
        array = _one_column(array, str(entry["column"]), place)
    attrs = {
        "units": _agreed(str(entry.get("units", "")), str(array.attrs.get("units", "")), place),
        "place": place,
        "assumed": entry.get("assumed", False),
    }
    coords = {
        f"{name}/{number}/{dim}": [label_text(label) for label in array[dim].values]
        for number, dim in enumerate(array.dims)
    }
    return xr.DataArray(array.values, coords, list(coords), attrs=attrs)


def _from_file(path: Path, entry: Mapping[str, Any]) -> xr.DataArray:
    sheet, cells, decimal = (
        str(entry[key]) if key in entry else None for key in ("sheet", "cells", "decimal")
    )
    whole = find_table(path, sheet, cells, (), likely_headings(_HEADINGS))
    found = measured(
        whole, [j for j in whole.columns[:-1][:1] if not whole.sheet.numeric[whole.rows, j].any()]
    )
    table = found.table
    label_columns, value_columns = split_columns(table, None)
    if "column" in entry:
        # The other columns may be in other units.
        key = _name_key(str(entry["column"]))
        named = [j for j in value_columns if _name_key(table.sheet.label(table.header, j)) == key]
        value_columns = named or value_columns
    values = table.sheet.numbers(table.rows, value_columns, decimal)
    at = [(row, column) for row in table.rows for column in value_columns]
    flat, stated = found.in_one_unit(values.ravel(), at, "value", "")
    values = flat.reshape(values.shape)
    # An empty cell of a matrix is a line that a list leaves out: it still takes its share of "others".
    content = np.where(table.sheet.blank[np.ix_(table.rows, value_columns)], np.nan, values)
    array = arranged(table, None, label_columns, value_columns, values, content)
    one_year = [dim for dim in array.dims if heading_key(str(dim)) == "year" and array.sizes[dim] == 1]
    return array.squeeze(one_year, drop=True).assign_attrs(units=stated)


def _from_values(values: Any, place: str) -> xr.DataArray:
    try:
        if isinstance(values, Mapping):
            is_nested = any(isinstance(each, Mapping) for each in values.values())
            values = pd.DataFrame.from_dict(dict(values), "index") if is_nested else pd.Series(values)
        if isinstance(values, pd.Series) and values.index.nlevels > 1:
            values = values.to_xarray()
        array = xr.DataArray(values)
        if array.dtype.kind not in "fiu" or set(array.dims) - set(array.coords) or np.isinf(array).any():
            raise ValueError
    except (AttributeError, TypeError, ValueError):
        raise LabmodError(
            f"{place}: values are numbers by label, as in {{ coal = 300, oil = 75 }}."
        ) from None
    return array.astype(float)


def _one_column(array: xr.DataArray, column: str, place: str) -> xr.DataArray:
    headings = array[array.dims[-1]].values.tolist() if array.ndim > 1 else [str(array.name)]
    keys = [_name_key(str(heading)) for heading in headings]
    if (key := _name_key(column)) not in keys:
        raise LabmodError(f"{place} has no column {column!r}. {suggestion(column, headings)}")
    return array.isel({array.dims[-1]: keys.index(key)}, drop=True) if array.ndim > 1 else array


def _name_key(heading: str) -> str:
    return heading_key(split_heading(heading)[0])


def _agreed(given: str, stated: str, place: str) -> str:
    """The units of the satellites file may add to those of the table, as "Mt CO2" to "Mt"."""
    try:
        ours, theirs = units.parse(given), units.parse(stated)
    except LabmodError as error:
        raise LabmodError(f"{place}: {error}") from None
    added = (
        units.parse(text) for text in ("", "tCO2/t", "t/tCO2", "person", "job", "person/job", "t", "tCO2")
    )
    sizes = (units.factor(ours, units.product(theirs, each)) or 0.0 for each in added)
    if given and stated and not any(math.isclose(size, 1) for size in sizes):
        raise LabmodError(f"{place} gives the units {stated!r}, but the satellites give {given!r}. Keep one.")
    return given or stated
