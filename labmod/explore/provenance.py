"""How a result was made, in words: each fact is a (heading, text) pair."""

import contextlib
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from labmod.errors import LabmodError
from labmod.results import selection
from labmod.results.scenario_axis import Runs
from labmod.results.stored_scenarios import Recipes

Fact = tuple[str, str]
_DATA = {
    "reconstructed": "Reconstructed from published figures and assumptions",
    "published": "As published",
    "user": "Supplied by the user",
}
_AMOUNTS = {
    "percent": "{} per cent",
    "growth": "grows {} per cent a year",
    "add": "plus {}",
    "value": "set to {}",
}


def result_facts(result: xr.Dataset) -> list[Fact]:
    attrs = result.attrs
    years = selection.labels_of(result, "year") if "year" in result.dims else []
    facts = {
        "Model": attrs.get("model"),
        "Description": attrs.get("description"),
        "Data": _DATA.get(attrs.get("data_status", ""), attrs.get("data_status")),
        "Base year": attrs.get("base_year"),
        "Years": f"{years[0]} to {years[-1]}" if years else None,
        "Model hash": attrs.get("model_hash"),
        "labmod version": attrs.get("labmod_version"),
    }
    return [(heading, str(text)) for heading, text in facts.items() if text]


def swept_inputs(result: xr.Dataset) -> dict[str, list[str]]:
    """Each swept input's value in every run, as text; empty where a run has none."""
    along = {name: result.variables[name] for name in selection.groupings(result, "scenario")}
    return {
        name: ["" if np.isnan(value) else f"{value:.10g}" for value in variable.values]
        for name, variable in along.items()
        if variable.dtype.kind in "fiu"
    }


def scenario_files(result: xr.Dataset, most: int | None = None) -> dict[str, str]:
    """The TOML of the first ``most`` runs that have any. A sweep's runs are filled in from its template."""
    recipes = Recipes(result)
    files = {}
    for name in recipes.runs.names[:most]:
        with contextlib.suppress(LabmodError):
            files[name] = recipes.texts.get(name) or tomli_w.dumps(recipes.table(name))
    return files


def scenario_facts(text: str, result: xr.Dataset) -> list[Fact]:
    """A scenario file's closure, shocks, swaps and parameters; nothing if it cannot be read as one."""
    try:
        return list(_facts(tomllib.loads(text), result))
    except (ValueError, TypeError, KeyError, AttributeError):
        return []


def _facts(scenario: Mapping[str, Any], result: xr.Dataset) -> Iterator[Fact]:
    if scenario.get("description"):
        yield "Description", str(scenario["description"])
    yield "Closure", str(scenario.get("closure", "The model's default"))
    for shock in scenario.get("shock", []):
        yield "Shocks", _shock(shock, result)
    for swap in scenario.get("swap", []):
        fixed, freed = (swap[side] + _among(swap.get(f"{side}_where")) for side in ("fix", "free"))
        yield "Swaps", f"{fixed} is fixed, and {freed} is free"
    for name, value in scenario.get("parameters", {}).items():
        yield "Parameters", f"{name} = {_amount(value)}"


def _shock(shock: Mapping[str, Any], result: xr.Dataset) -> str:
    name = shock["variable"]
    if name in result.variables:
        name = result.variables[name].attrs.get("long_name") or name
    amounts = [
        words.format(_amount(shock[kind], signed=kind == "percent"))
        for kind, words in _AMOUNTS.items()
        if kind in shock
    ]
    when = "".join(
        f" {word} {shock[key]}" for key, word in (("start", "from"), ("end", "to")) if key in shock
    )
    return f"{name}{_among(shock.get('where'))}: {', '.join(amounts)}{when}"


def _among(where: Mapping[str, Any] | None) -> str:
    return f" ({'; '.join(f'{key} {_amount(labels)}' for key, labels in where.items())})" if where else ""


def _amount(amount: Any, signed: bool = False) -> str:
    if isinstance(amount, Mapping):
        parts = [f"{key} {_amount(value, signed)}" for key, value in amount.items()]
        return f"[{_few(parts)}]"
    if isinstance(amount, list):
        return _few([_amount(item, signed) for item in amount])
    return f"{amount:{'+' if signed else ''}.10g}" if isinstance(amount, int | float) else str(amount)


def _few(parts: list[str]) -> str:
    return ", ".join(parts[:6]) + (f" and {len(parts) - 6:,} more" if len(parts) > 6 else "")


def run_facts(result: xr.Dataset, texts: Mapping[str, str]) -> Iterator[tuple[str, list[Fact]]]:
    """Each run's name, with its status, baseline, swept inputs and scenario."""
    runs, inputs = Runs(result), swept_inputs(result)
    for run, name in enumerate(runs.names):
        facts = [("Status", runs.status[run])]
        if not runs.is_baseline[run]:
            facts.append(("Compared with", runs.compared_with[run]))
        if runs.is_share[run]:
            facts.append(("Share of", runs.share_of[run]))
        facts += [("Swept input", f"{key} = {values[run]}") for key, values in inputs.items() if values[run]]
        yield name, facts + (scenario_facts(texts[name], result) if name in texts else [])
