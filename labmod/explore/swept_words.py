"""A swept file in words: what it does, and where each of its inputs comes from."""

from collections.abc import Mapping
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError
from labmod.explore.provenance import Fact
from labmod.results import policies
from labmod.results.stored_scenarios import designs_of, filled
from labmod.scenarios.toml_format import from_table, parse_toml
from labmod.scenarios.wording import in_words

_DISTRIBUTIONS = {
    "normal": "drawn from a normal distribution with mean {} and standard deviation {}",
    "lognormal": "drawn so that its logarithm is normal, with mean {} and standard deviation {}",
    "uniform": "drawn evenly between {} and {}",
    "triangular": "drawn between {0} and {2}, with {1} the likeliest",
}
_MOST_LISTED = 6


def design_for(result: xr.Dataset, policy: str) -> dict[str, Any] | None:
    return next((each for each in designs_of(result) if each["template"]["name"] == policy), None)


def design_facts(result: xr.Dataset, design: Mapping[str, Any]) -> list[Fact]:
    """As for a scenario, with each input's name where its number would stand."""
    inputs: list[dict[str, Any]] = [{**each, "choices": None} for each in design["inputs"]]
    is_year = [each["paths"][0][-1] in ("start", "end") for each in inputs]
    stand_ins = [
        (1001 if each["paths"][0][-1] == "start" else 9001) + number
        if year
        else round(0.7310001 + number / 1e3, 7)
        for number, (each, year) in enumerate(zip(inputs, is_year, strict=True))
    ]
    names = {str(name): each.attrs.get("long_name") for name, each in result.variables.items()}
    try:
        facts = list(in_words(from_table(filled(design["template"], inputs, stand_ins, "design")), names))
    except (LabmodError, KeyError, IndexError, TypeError):
        return []
    for each, number in zip(inputs, stand_ins, strict=True):
        name = f"‹{each['name']}›"
        facts = [(key, text.replace(f"+{number}", name).replace(str(number), name)) for key, text in facts]
    return facts


def input_sources(result: xr.Dataset, policy: str, runs: np.ndarray) -> dict[str, str]:
    """For each input that these runs have: its distribution if the result records one, or else its values."""
    design, found = design_for(result, policy), {}
    for name, every in policies.swept_inputs(result).items():
        values = np.unique(every[runs][~np.isnan(every[runs])])
        if len(values):
            units = result.variables[name].attrs.get("units", "")
            words = (design and _stated(design, name)) or _observed(values)
            found[name] = f"{words} ({units})" if units else words
    return found


def _stated(design: Mapping[str, Any], name: str) -> str:
    try:
        (each,) = (each for each in design["inputs"] if each["name"] == name)
        if each.get("choices"):
            return "takes the values " + ", ".join(map(str, each["choices"])) + ", numbered from 1"
        amount = reduce(getitem, each["paths"][0], design["template"])
        if "input" in amount:
            amount = parse_toml(design["text"])["inputs"][amount["input"]]
        (kind,) = set(_DISTRIBUTIONS) & set(amount)
        limits = [
            f"{word} {amount[key]:g}" for key, word in (("min", "below"), ("max", "above")) if key in amount
        ]
        words = _DISTRIBUTIONS[kind].format(*(f"{number:g}" for number in amount[kind]))
    except (LabmodError, KeyError, IndexError, TypeError, ValueError):
        return ""
    return words + (f", but never {' or '.join(limits)}" if limits else "")


def _observed(values: np.ndarray) -> str:
    if len(values) > _MOST_LISTED:
        return f"takes {len(values):,} values from {values[0]:.4g} to {values[-1]:.4g}"
    return f"takes the value{'s' * (len(values) > 1)} " + ", ".join(f"{value:.4g}" for value in values)
