"""What the page is told about a result before it asks for any numbers."""

import json
from importlib.resources import files
from typing import Any

import xarray as xr

from labmod.explore import provenance
from labmod.explore.run_catalogue import described_runs
from labmod.explore.sources import numeric_variables
from labmod.results import long_names, policies, run_warnings, selection
from labmod.results.deviations import may_change_sign
from labmod.results.headlines import Headline, data_notice, headlines, model_notes, prefers_change, rule

# An input with no more values than this was swept on a grid, and is offered as a filter.
MOST_GRID_VALUES = 20


def page_file(name: str) -> str:
    return (files("labmod.explore") / "page" / name).read_text(encoding="utf-8")


def theme() -> dict[str, Any]:
    return json.loads(page_file("theme.json"))


def catalogue(result: xr.Dataset) -> dict[str, Any]:
    return {
        "model": str(result.attrs.get("model") or "Results"),
        "description": str(result.attrs.get("description") or ""),
        "notice": data_notice(result),
        "warnings": run_warnings.sentences(run_warnings.warnings_of(result)),
        "made": [fact for fact in provenance.result_facts(result) if fact[0] != "Warning"]
        + [("Notes", note) for note in model_notes(result)],
        **described_runs(result),
        "policyKey": policies.dimension_for(result),
        "keys": _keys(result),
        "variables": [_variable(name, variable) for name, variable in numeric_variables(result).items()],
        "headlines": [_headline(result, headline) for headline in headlines(result)],
        "theme": theme(),
    }


def _texts(result: xr.Dataset, coordinate: str) -> list[str]:
    return [str(label) for label in selection.labels_of(result, coordinate)]


def _keys(result: xr.Dataset) -> list[dict[str, Any]]:
    keys = []
    for dim in map(str, result.dims):
        groupings = [] if dim in selection.ALWAYS_KEPT else selection.groupings(result, dim)
        for key in [dim, *groupings]:
            values = _texts(result, key)
            names = long_names.spoken(result, key, selection.labels_of(result, key))
            keys.append(
                {"name": key, "dimension": dim, "values": values}
                | ({"names": names} if names != values else {})
                | ({"isNaming": True} if key != dim and long_names.is_naming(result, key) else {})
            )
    inputs = provenance.swept_inputs(result)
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
        "mayChangeSign": may_change_sign(variable.attrs),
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
