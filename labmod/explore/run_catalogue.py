"""What the page is told about a result's runs: their policies, inputs, failures and pairings."""

import re
import warnings
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning
from labmod.explore import provenance, swept_words
from labmod.explore.policy_words import policy_facts
from labmod.results import policies, stored_closures
from labmod.results.comparisons import rebased
from labmod.results.scenario_axis import ABSENT, Runs
from labmod.results.stored_scenarios import Recipes
from labmod.scenarios.wording import DEFAULT_CLOSURE

MOST_DESCRIBED = 1000
MOST_PAIRED_POLICIES = 24
LONGEST_REASON = 600


def described_runs(result: xr.Dataset) -> dict[str, Any]:
    recipes = Recipes(result)
    runs = recipes.runs
    groups = policies.members(result, runs)
    swept = [name for name, every in groups.items() if len(every) > 1]
    return {
        "runs": {
            "status": runs.status,
            "baseline": runs.baseline.tolist(),
            "whole": runs.whole.tolist(),
            **_reasons(result, runs),
        },
        "policies": [
            {"name": name, "runs": every.tolist()}
            | (_policy(result, recipes, name, every) if place < MOST_DESCRIBED else {})
            for place, (name, every) in enumerate(groups.items())
        ],
        "baseline": _with_closure(result, policy_facts(result, "", recipes.texts.get("baseline", ""), False)),
        "inputs": [_input(result, recipes, *each) for each in policies.swept_inputs(result).items()],
        "pairings": [_pairing(result, runs, name) for name in swept[:MOST_PAIRED_POLICIES] if len(swept) > 1],
    }


def _reasons(result: xr.Dataset, runs: Runs) -> dict[str, Any]:
    """Without the run's name in it, a reason is kept once for all the runs that gave it."""
    texts, numbers = {"": 0}, {}
    if "reason" in result.coords and result["reason"].dims == ("scenario",):
        stated = result["reason"].values
        for run in np.flatnonzero(~runs.is_solved).tolist():
            text = " ".join(re.sub(r"Scenario '[^']*': ", "", str(stated[run])).split())
            text = text if len(text) <= LONGEST_REASON else text[: LONGEST_REASON - 1] + "…"
            numbers[run] = texts.setdefault(text, len(texts))
    return {"reasons": list(texts), "reason": numbers}


def _policy(result: xr.Dataset, recipes: Recipes, name: str, every: np.ndarray) -> dict[str, Any]:
    text, design = recipes.texts.get(recipes.runs.names[every[0]], ""), swept_words.design_for(result, name)
    return {
        "facts": _with_closure(result, policy_facts(result, name, text, len(every) > 1)),
        "sources": list(swept_words.input_sources(result, name, every).items()),
        "text": (design.get("text") or "") if design else text * (len(every) == 1),
    }


def _with_closure(result: xr.Dataset, facts: list[provenance.Fact]) -> list[provenance.Fact]:
    closures = stored_closures.recorded(result.attrs)
    default = closures and closures.used(None, result)
    return [
        (heading, f"{default} (the model's default)" if default and text == DEFAULT_CLOSURE else text)
        for heading, text in facts
    ]


def _input(result: xr.Dataset, recipes: Recipes, name: str, values: np.ndarray) -> dict[str, Any]:
    swept = (each for design in recipes.designs for each in design.get("inputs", ()) if each["name"] == name)
    return {
        "name": name,
        "units": str(result.variables[name].attrs.get("units", "")),
        "isChoice": any(each.get("choices") for each in swept),
        "values": np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist(),
    }


def _pairing(result: xr.Dataset, runs: Runs, policy: str) -> dict[str, Any]:
    """For each run, the draw of this policy that it is compared with."""
    try:
        with warnings.catch_warnings(action="ignore", category=LabmodWarning):  # the page gives its own
            paired = Runs(rebased(result.drop_vars(list(result.data_vars)), policy))
    except LabmodError as error:
        return {"name": policy, "problem": str(error)}
    position = {name: run for run, name in enumerate(runs.names)}
    partner = dict(zip(paired.names, paired.compared_with, strict=True))
    return {"name": policy, "partners": [position.get(partner.get(name, ""), ABSENT) for name in runs.names]}
