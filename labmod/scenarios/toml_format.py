"""Scenarios to and from TOML. Reading one never runs code."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr

from labmod.data import safe_toml
from labmod.dims import units
from labmod.dims.labels import Axes, as_list
from labmod.errors import LabmodError, suggestion
from labmod.scenarios.definitions import AMOUNTS, Scenario, Shock, Swap

Table = dict[str, Any]  # a scenario as TOML parses it
# From `{ file = ... }` and the kind of amount, such as "percent" or "parameter", to the numbers and units.
ReadFile = Callable[[Mapping[str, Any], str], tuple[xr.DataArray, str]]
FILE_KEYS = ("file", "sheet", "cells", "dims", "decimal", "units")

_TOP_KEYS = ("name", "description", "extends", "closure", "years", "shock", "swap", "parameters")
SWEEP_KEYS = ("draws", "seed", "inputs", "table", "sampling")
DISTRIBUTIONS = {
    "normal": "[mean, standard deviation]",
    "lognormal": "[mean of the logarithm, standard deviation of the logarithm]",
    "uniform": "[lowest, highest]",
    "triangular": "[lowest, likeliest, highest]",
}
NUMBER_AND_UNITS = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:[^\W\d]|[%‰€£₹]).*)?")


class Measured(NamedTuple):
    """Numbers with units, as a file gives them."""

    numbers: Any
    unit: units.Unit


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return safe_toml.loads(text)
    except safe_toml.Refusal as error:
        raise LabmodError(f"this is not valid TOML for a scenario: {error}.") from None
    except tomllib.TOMLDecodeError as error:
        advice = ' Text goes in straight quotes ("cheap-oil"), and numbers take a decimal point (2.5).'
        advice = " Remove the lines with ``` from it." if "```" in text else advice
        raise LabmodError(f"this is not valid TOML: {error}.{advice}") from None


def from_table(
    table: Mapping[str, Any], default_name: str = "", read_file: ReadFile | None = None
) -> Scenario:
    if found := [key for key in SWEEP_KEYS if key in table]:
        raise LabmodError(f"{found[0]!r} belongs to a sweep. Run it with `labmod sweep` or lm.sweep.")
    _require_known(table, _TOP_KEYS, "at the top")
    shocks = [_shock(entry, read_file) for entry in _entries(table, "shock", Shock)]
    swaps = [_swap(entry, read_file) for entry in _entries(table, "swap", Swap)]
    parameters = table.get("parameters", {})
    if isinstance(parameters, Mapping):
        parameters = {name: _amount(each, name, "parameter", read_file) for name, each in parameters.items()}
    return Scenario(
        table.get("name", default_name),
        shocks,
        swaps,
        parameters,
        table.get("closure"),
        table.get("years"),
        description=table.get("description", ""),
        extends=table.get("extends"),
    )


def entries_of(table: Mapping[str, Any], key: str) -> Any:
    """The shocks or the swaps, unchecked. A single one may stand under [shock] in place of [[shock]]."""
    entries = table.get(key, [])
    return [entries] if isinstance(entries, Mapping) else entries


def _entries(table: Mapping[str, Any], key: str, kind: type) -> list[Mapping[str, Any]]:
    entries = entries_of(table, key)
    if not isinstance(entries, list) or not all(isinstance(entry, Mapping) for entry in entries):
        raise LabmodError(f"each {key} must stand under a line [[{key}]].")
    for number, entry in enumerate(entries, 1):
        _require_known(entry, tuple(each.name for each in fields(kind)), f"in {key} {number}")
    return entries


def _require_known(table: Mapping[str, Any], known: tuple[str, ...], place: str) -> None:
    for key in table:
        if key not in known:
            misplaced = key in _TOP_KEYS
            hint = "Move it above the first [[...]] line." if misplaced else suggestion(key, known)
            raise LabmodError(f"unknown key {key!r} {place}. {hint}")


def _shock(entry: Mapping[str, Any], read_file: ReadFile | None) -> Shock:
    if "variable" not in entry:
        raise LabmodError('a shock has no line variable = "...".')
    keys = dict(entry)
    for kind in set(AMOUNTS) & set(keys):
        if isinstance(keys[kind], Mapping) and "scenario" in keys[kind]:
            _require_known(keys[kind], ("scenario",), f"in the amount for {keys['variable']!r}")
            if isinstance(source := keys[kind]["scenario"], Mapping):
                keys[kind] = from_table(source, "the other scenario", read_file)
            continue
        keys[kind] = amount = _amount(keys[kind], keys["variable"], kind, read_file)
        if kind == "percent" and isinstance(amount, Measured) and "_point" in units.spell(amount[1]):
            raise LabmodError(
                f"The shock to {keys['variable']!r} is in points, which are a difference between two rates "
                "and no per-cent change. Give it as add."
            )
        array = amount.numbers if isinstance(amount, Measured) else amount
        # A table by label shocks the labels that it lists.
        if isinstance(array, xr.DataArray) and isinstance(keys.get("where", {}), Mapping):
            listed = {
                dim: as_list(array.get_index(dim)) for dim in array.dims if str(dim).strip().lower() != "year"
            }
            keys["where"] = {**listed, **keys.get("where", {})} or None
    return Shock(**keys)


def _swap(entry: Mapping[str, Any], read_file: ReadFile | None) -> Swap:
    shares = entry.get("free_as")
    if isinstance(shares, Mapping) and not isinstance(shares.get("variable"), str):
        return Swap(**{**entry, "free_as": _amount(shares, str(entry.get("free")), "value", read_file)})
    return Swap(**entry)


def as_amount(value: Any, name: str) -> Any:
    """What Python gives, as the same amount in a file would be read."""
    if isinstance(value, pd.Series):
        return _from_series(value)
    if isinstance(value, Mapping) and "file" in value:
        raise LabmodError("only a scenario file can name a file of amounts. Read it with lm.data first.")
    if isinstance(value, Mapping | str):
        return _amount(parse_toml(_line("amount", value))["amount"], name, "value", None)
    return value


def _from_series(series: pd.Series) -> Any:
    if not series.index.is_unique:
        raise LabmodError(f"the label {series.index[series.index.duplicated()][0]!r} has two amounts.")
    if None not in series.index.names:
        return series.to_xarray()
    if series.index.nlevels > 1:
        raise LabmodError("give each level of the Series' index the name of a dimension.")
    return series.to_dict()


def _amount(value: Any, name: str, kind: str, read_file: ReadFile | None) -> Any:
    if is_number(value):
        return value
    if isinstance(value, str) and (found := NUMBER_AND_UNITS.fullmatch(value)):
        return Measured(float(found[1]), units.parse(found[2])) if found[2] else float(found[1])
    if isinstance(value, list) or (isinstance(value, Mapping) and any(key in value for key in DISTRIBUTIONS)):
        raise LabmodError(
            f"{name!r} has several values, which is a sweep. Run it with `labmod sweep` or lm.sweep."
        )
    if isinstance(value, Mapping) and "file" in value and read_file is not None:
        _require_known(value, FILE_KEYS, f"in the amount for {name!r}")
        array, stated = read_file(value, kind)
        return Measured(array, units.parse(stated)) if stated else array
    if isinstance(value, Mapping) and value and all(map(is_number, value.values())):
        return dict(value)  # by label; only the model knows of which dimension
    if isinstance(value, Mapping):
        array = _array({key: each for key, each in value.items() if key != "units"}, name)
        return Measured(array, units.parse(str(value["units"]))) if "units" in value else array
    raise LabmodError(
        f'cannot read the amount {value!r} for {name!r}. Give a number, or text such as "5 OMR": the number '
        "first, and a currency by its code."
    )


def _array(table: Mapping[str, Any], name: str) -> xr.DataArray:
    try:
        if set(table) == {"dims", "labels", "values"}:
            coords = dict(zip(table["dims"], table["labels"], strict=True))
            return xr.DataArray(np.array(table["values"], dtype=float), coords, tuple(coords))
        ((dim, by_label),) = table.items()
        if all(map(is_number, by_label.values())):
            labels = [int(label) if dim == "year" else label for label in by_label]
            values = np.array(list(by_label.values()), dtype=float)
            return _along(dim, *labels).copy(deep=False, data=values)
    except (AttributeError, TypeError, ValueError):
        pass
    raise LabmodError(
        f"cannot read the table of amounts for {name!r}. Write {{ commodity = {{ Food = 5, Fuel = 10 }} }}, "
        'or { file = "amounts.csv" }.'
    )


@lru_cache(maxsize=64, typed=True)
def _along(dim: str, *labels: Any) -> xr.DataArray:
    """A sweep reads the same labels for every draw, and indexing them takes longer than solving does."""
    return xr.DataArray(np.zeros(len(labels)), {dim: list(labels)})


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def to_text(scenario: Scenario) -> str:
    """TOML from which `from_table` rebuilds the scenario, with no other file."""
    if scenario.source_text is not None:
        return scenario.source_text
    years = scenario.years and f"{scenario.years[0]}:{scenario.years[-1]}"
    top = {
        "name": scenario.name,
        "description": scenario.description,
        "closure": scenario.closure,
        "years": years,
    }
    parts = [tomli_w.dumps({key: value for key, value in top.items() if value})]
    parts[0] += "" if scenario.extends is None else _line("extends", scenario.extends)
    for heading, entries in (("shock", scenario.shocks), ("swap", scenario.swaps)):
        for entry in entries:
            given = {each.name: getattr(entry, each.name) for each in fields(entry)}
            if isinstance(given.get("value"), Scenario):
                given["value"] = {"scenario": given["value"]}
            lines = [_line(key, value) for key, value in given.items() if value is not None]
            parts.append(f"[[{heading}]]\n" + "".join(lines))
    if scenario.parameters:
        parts.append("[parameters]\n" + "".join(_line(*item) for item in sorted(scenario.parameters.items())))
    return "\n".join(parts)


def _line(key: str, value: Any) -> str:
    return f"{_key(key)} = {_inline(value)}\n"


@lru_cache(maxsize=1024, typed=True)
def _key(key: str) -> str:
    return tomli_w.dumps({str(key): 0}).removesuffix(" = 0\n")


def _inline(value: Any) -> str:
    # Plain numbers and words are nearly all that a sweep writes, for each of its scenarios.
    if type(value) is float:
        return repr(value)
    if type(value) in (str, int):
        return _scalar(value)
    if isinstance(value, Scenario):
        value = parse_toml(to_text(value))
    elif isinstance(value, pd.Series):
        value = _from_series(value)
    elif isinstance(value, os.PathLike):
        value = os.path.abspath(value)
    if isinstance(value, xr.DataArray) and units.is_quantity(value.data):
        numbers, unit = units.split_quantity(value.data)
        value = Measured(value.copy(data=numbers), unit)
    elif units.is_quantity(value):
        value = Measured(*units.split_quantity(value))
    if isinstance(value, Measured):
        if not np.ndim(value.numbers):
            return _inline(f"{float(value.numbers)!r} {units.spell(value.unit)}")
        return _inline({**_as_table(value.numbers), "units": units.spell(value.unit)})
    if isinstance(value, xr.DataArray) and value.ndim and value.dtype.kind in "fiu":
        value = _as_table(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_line(*item).rstrip("\n") for item in value.items()) + " }"
    if np.iterable(value) and not isinstance(value, str | bytes):
        return "[" + ", ".join(map(_inline, as_list(value))) + "]"
    (value,) = as_list(value)
    if isinstance(value, float):
        return repr(float(value))
    return _scalar(value if isinstance(value, int) else str(value))


@lru_cache(maxsize=1024, typed=True)
def _scalar(value: int | str) -> str:
    return tomli_w.dumps({"x": value})[4:-1]


def _as_table(array: xr.DataArray) -> dict[str, Any]:
    axes = Axes.of(array)
    return {
        "dims": list(axes.dims),
        "labels": [each.tolist() for each in axes.labels],
        "values": array.values.tolist(),
    }
