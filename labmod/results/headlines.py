"""What a result says of itself: its headline results, and how it was made."""

import json
import math
import re
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from labmod.errors import LabmodError, listing
from labmod.results import selection
from labmod.scenarios.toml_format import parse_toml

RECONSTRUCTED = "The data is reconstructed from published figures and assumptions: results are illustrative."
MOST_STAND_INS = 10
CONTENTS = ["variable", "over", "units", "aggregation", "description"]


@dataclass(frozen=True)
class Headline:
    variable: str
    label: str
    by: list[str] = field(default_factory=list)
    where: dict[str, Any] = field(default_factory=dict)


def headlines(result: xr.Dataset) -> list[Headline]:
    """The model's headlines among the variables kept; failing those, the variables simplest to sum up."""
    declared = [entry for entry in _json_attribute(result, "headline", []) if entry["variable"] in result]
    if declared:
        return [headline_of(result, **entry) for entry in declared]
    roles = {"variable": 0, "defined": 0, "exogenous": 1}
    order = {
        str(name): (roles.get(variable.attrs.get("role", "variable"), 2), _rows(variable), variable.ndim)
        for name, variable in result.data_vars.variables.items()
    }
    best = min((rank[0] for rank in order.values()), default=0)
    names = sorted((name for name in order if order[name][0] == best), key=order.__getitem__)
    return [headline_of(result, name) for name in names[:MOST_STAND_INS]]


def _rows(variable: xr.Variable) -> int:
    return (
        1 if rule(variable) else math.prod(variable.sizes[dim] for dim in selection.own_dimensions(variable))
    )


def headline_of(
    result: xr.Dataset, variable: str, by: Any = (), where: Any = None, label: str | None = None, **_: object
) -> Headline:
    array = result.variables[variable]
    by, where = [by] if isinstance(by, str) else list(by or ()), dict(where or {})
    if not rule(array):
        narrowed = selection.positions(result, variable, where)
        by = [dim for dim in selection.own_dimensions(array) if dim not in narrowed or len(narrowed[dim]) > 1]
    return Headline(variable, label or str(array.attrs.get("long_name") or variable), by, where)


def rule(variable: xr.Variable) -> str:
    """The variable's rule for aggregation, in words; empty if it has none."""
    if variable.attrs.get("aggregate") == "sum":
        return "sum"
    return f"mean weighted by {variable.attrs['weights']}" if variable.attrs.get("weights") else ""


def prefers_change(variable: xr.Variable) -> bool:
    """A per cent of a balance, or of something that is itself in per cent, misleads."""
    return bool(variable.attrs.get("signed")) or variable.attrs.get("units") == "percent"


def contents(result: xr.Dataset) -> list[list[str]]:
    """A row for each variable, under the headings ``CONTENTS``."""
    return [
        [
            str(name),
            ", ".join(selection.own_dimensions(variable)),
            str(variable.attrs.get("units", "")),
            rule(variable),
            str(variable.attrs.get("long_name", "")),
        ]
        for name, variable in sorted(result.data_vars.variables.items(), key=lambda item: str(item[0]))
    ]


def data_notice(result: xr.Dataset) -> str:
    return RECONSTRUCTED if result.attrs.get("data_status") == "reconstructed" else ""


def model_notes(result: xr.Dataset) -> list[str]:
    """The sentences that the model states. One that names a parameter is told which runs set it."""
    notes = [str(note) for note in _json_attribute(result, "notes", [])]
    return [note + _settings(result, note) for note in notes]


def _settings(result: xr.Dataset, note: str) -> str:
    said = ""
    for name, default in re.findall(r"\b([a-z]+(?:_[a-z]+)+) = (\d+(?:\.\d+)?)", note):
        setters: dict[Any, list[str]] = {}
        for run, scenario in scenario_texts(result).items():
            value = parse_toml(scenario).get("parameters", {}).get(name) if name in scenario else None
            if isinstance(value, int | float) and value != float(default) and not run.startswith("baseline-"):
                setters.setdefault(value, []).append(run)
        if name in result.coords or len(setters) > 3:
            said += f" But here {name} varies from run to run."
        else:
            said += "".join(
                f" But {name} is {value:g} in {listing(runs)}." for value, runs in setters.items()
            )
    return said


def scenario_texts(result: xr.Dataset) -> dict[str, str]:
    """Each scenario's TOML, by name."""
    return _json_attribute(result, "scenarios", {})


def _json_attribute(result: xr.Dataset, name: str, default: Any) -> Any:
    value = result.attrs.get(name) or default
    try:
        value = json.loads(value) if isinstance(value, str) else value
    except ValueError:
        value = None
    if not isinstance(value, type(default)):
        raise LabmodError(f"The result's attribute {name!r} is damaged.")
    return value
