"""What the page is told about a result before it asks for any numbers."""

import json
from importlib.resources import files
from typing import Any

import xarray as xr

from labmod.explore import provenance
from labmod.explore.sources import numeric_variables
from labmod.results import run_warnings, selection
from labmod.results.headlines import Headline, data_notice, headlines, prefers_change, rule
from labmod.results.scenario_axis import Runs

MOST_DESCRIBED_SCENARIOS = 1000
# An input with no more values than this was swept on a grid, and is offered as a filter.
MOST_GRID_VALUES = 20


def page_file(name: str) -> str:
    return (files("labmod.explore") / "page" / name).read_text(encoding="utf-8")


def theme() -> dict[str, Any]:
    return json.loads(page_file("theme.json"))


def catalogue(result: xr.Dataset) -> dict[str, Any]:
    runs = Runs(result)
    texts = provenance.scenario_files(result, MOST_DESCRIBED_SCENARIOS)
    inputs = provenance.swept_inputs(result)
    return {
        "model": str(result.attrs.get("model") or "Results"),
        "description": str(result.attrs.get("description") or ""),
        "notice": data_notice(result),
        "warnings": run_warnings.sentences(run_warnings.warnings_of(result)),
        "made": provenance.result_facts(result),
        "runs": {"status": runs.status, "baseline": runs.baseline.tolist(), "whole": runs.whole.tolist()},
        "scenarios": [
            {"name": name, "text": text, "facts": provenance.scenario_facts(text, result)}
            for name, text in texts.items()
        ],
        "inputs": list(inputs.items()),
        "keys": _keys(result, inputs),
        "variables": [_variable(name, variable) for name, variable in numeric_variables(result).items()],
        "headlines": [_headline(result, headline) for headline in headlines(result)],
        "theme": theme(),
    }


def _texts(result: xr.Dataset, coordinate: str) -> list[str]:
    return [str(label) for label in selection.labels_of(result, coordinate)]


def _keys(result: xr.Dataset, inputs: dict[str, list[str]]) -> list[dict[str, Any]]:
    keys = []
    for dim in map(str, result.dims):
        groupings = [] if dim in selection.ALWAYS_KEPT else selection.groupings(result, dim)
        keys += [{"name": key, "dimension": dim, "values": _texts(result, key)} for key in [dim, *groupings]]
    grids = {name: values for name, values in inputs.items() if len(set(values)) <= MOST_GRID_VALUES}
    return keys + [
        {"name": name, "dimension": "scenario", "values": values} for name, values in grids.items()
    ]


def _variable(name: str, variable: xr.Variable) -> dict[str, Any]:
    years = ["year"] if "year" in variable.dims else []
    return {
        "name": name,
        "description": str(variable.attrs.get("long_name") or name),
        "units": str(variable.attrs.get("units") or "dimensionless"),
        "dims": ["scenario", *years, *selection.own_dimensions(variable)],
        "role": str(variable.attrs.get("role", "")),
        "prefersChange": prefers_change(variable),
        "rule": rule(variable),
        "weights": None if rule(variable) == "sum" else variable.attrs.get("weights"),
    }


def _headline(result: xr.Dataset, headline: Headline) -> dict[str, Any]:
    name = headline.variable
    where = {}
    for key, wanted in headline.where.items():
        dim, coordinate = selection.locate(result, name, key)
        if dim not in selection.ALWAYS_KEPT:
            labels = _texts(result, coordinate)
            chosen = selection.positions(result, name, {key: wanted})[dim]
            where[coordinate] = list(dict.fromkeys(labels[position] for position in chosen))
    by = [selection.locate(result, name, key)[1] for key in headline.by if key not in selection.ALWAYS_KEPT]
    return {"variable": name, "label": headline.label, "by": by, "where": list(where.items())}
