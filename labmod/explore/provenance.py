"""How a result was made, in words: each fact is a (heading, text) pair."""

import contextlib
from collections.abc import Iterator, Mapping

import numpy as np
import tomli_w
import xarray as xr

from labmod.errors import LabmodError
from labmod.results import run_warnings, selection, stored_closures
from labmod.results.scenario_axis import Runs
from labmod.results.stored_scenarios import Recipes
from labmod.scenarios.toml_format import from_table, parse_toml
from labmod.scenarios.wording import in_words

Fact = tuple[str, str]
_DATA = {
    "reconstructed": "Reconstructed from published figures and assumptions",
    "published": "As published",
    "user": "Supplied by the user",
}


def result_facts(result: xr.Dataset) -> list[Fact]:
    attrs = result.attrs
    years = selection.labels_of(result, "year") if "year" in result.dims else []
    closures = stored_closures.recorded(attrs)
    facts = {
        "Model": attrs.get("model"),
        "Description": attrs.get("description"),
        "Data": _DATA.get(attrs.get("data_status", ""), attrs.get("data_status")),
        "Base year": attrs.get("base_year"),
        "Years": f"{years[0]} to {years[-1]}" if years else None,
        "Default closure": closures and closures.used(None, result),
        "Model hash": attrs.get("model_hash"),
        "labmod version": attrs.get("labmod_version"),
    }
    warned = [("Warning", sentence) for sentence in run_warnings.sentences(run_warnings.warnings_of(result))]
    return [(heading, str(text)) for heading, text in facts.items() if text] + warned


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
        scenario = from_table(parse_toml(text), "scenario")
    except LabmodError:
        return []
    names = {str(name): each.attrs.get("long_name") for name, each in result.variables.items()}
    return list(in_words(scenario, names))


def run_facts(result: xr.Dataset, texts: Mapping[str, str]) -> Iterator[tuple[str, list[Fact]]]:
    """Each run's name, with its status, baseline, swept inputs and scenario."""
    runs, inputs = Runs(result), swept_inputs(result)
    reasons = result["reason"].values if "reason" in selection.groupings(result, "scenario") else ()
    warned: dict[str, list[Fact]] = {}
    for message, names in run_warnings.warnings_of(result).items():
        for name in names:
            warned.setdefault(name, []).append(("Warning", message))
    for run, name in enumerate(runs.names):
        facts = [("Status", runs.status[run]), *warned.get(name, ())]
        if not runs.is_solved[run] and len(reasons) and reasons[run]:
            facts.append(("Reason", str(reasons[run])))
        if not runs.is_baseline[run]:
            facts.append(("Compared with", runs.compared_with[run]))
        if runs.is_share[run]:
            facts.append(("Share of", runs.share_of[run]))
        facts += [("Swept input", f"{key} = {values[run]}") for key, values in inputs.items() if values[run]]
        yield name, facts + (scenario_facts(texts[name], result) if name in texts else [])
