"""How each run of a result was made, as the table of a scenario file.

A large sweep does not spell out every scenario. It keeps one template, and where in it each swept input
goes; the inputs' values are coordinates.
"""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from labmod.errors import LabmodError, suggestion
from labmod.results import policies
from labmod.results.headlines import scenario_texts
from labmod.results.scenario_axis import Runs
from labmod.scenarios.toml_format import Table, parse_toml

ATTRIBUTE = "sweep"


def filled(template: Table, inputs: Sequence[Mapping[str, Any]], values: Sequence[float], name: str) -> Table:
    """The template with a value for each input, at each of the input's ``paths``.

    It shares the rest with the template.
    """
    table = {**template, "name": name}
    for swept, value in zip(inputs, map(float, values), strict=True):
        for *steps, last in swept["paths"]:
            holder: Any = table
            for step in steps:
                holder[step] = holder[step].copy()
                holder = holder[step]
            if swept.get("choices"):
                holder[last] = swept["choices"][int(value) - 1]
            elif last in ("start", "end", "announced") and steps[0] == "shock" and value.is_integer():
                holder[last] = int(value)
            else:
                holder[last] = f"{value!r} {swept['units']}" if swept.get("units") else value
    return table


def baseline_of(scenario: Table, own_baseline: Table, name: str) -> Table:
    """A scenario's parameters hold in its baseline too."""
    parameters = {**own_baseline.get("parameters", {}), **scenario.get("parameters", {})}
    return {**own_baseline, "name": name, **({"parameters": parameters} if parameters else {})}


def designs_of(result: xr.Dataset) -> list[dict[str, Any]]:
    """For each file that was swept: its text, its template and its inputs."""
    try:
        designs = json.loads(result.attrs.get(ATTRIBUTE, "[]"))
        if all(isinstance(each["template"]["name"], str) for each in designs):
            return designs
    except (TypeError, ValueError, KeyError):
        pass
    raise LabmodError(f"The result's attribute {ATTRIBUTE!r} is damaged.")


def with_policies(result: xr.Dataset) -> xr.Dataset:
    """Release 0.1.0 wrote no coordinate ``policy``, but its runs' names tell."""
    return policies.labelled(result, [each["template"]["name"] for each in designs_of(result)])


class Recipes:
    def __init__(self, result: xr.Dataset) -> None:
        self._result, self.runs, self.texts = result, Runs(result), scenario_texts(result)
        self._positions = {name: position for position, name in enumerate(self.runs.names)}
        self.designs = designs_of(result)

    def position(self, name: str) -> int:
        if name not in self._positions:
            raise LabmodError(f"There is no scenario {name!r} here. {suggestion(name, self._positions)}")
        return self._positions[name]

    def table(self, name: str) -> Table:
        position = self.position(name)
        try:
            if name in self.texts:
                return {**parse_toml(self.texts[name]), "name": name}
            (design,) = self.designs
            values = {
                each["name"]: self._result.variables[each["name"]].values[position]
                for each in design["inputs"]
            }
            # A baseline has the values of the swept parameters, and NaN for the other inputs.
            inputs = [each for each in design["inputs"] if not math.isnan(values[each["name"]])]
            table = filled(design["template"], inputs, [values[each["name"]] for each in inputs], name)
            if self.runs.is_baseline[position]:
                return baseline_of(table, parse_toml(self.texts["baseline"]), name)
            return table
        except (KeyError, IndexError, TypeError, ValueError):
            raise LabmodError(f"The result does not record how {name!r} was made.") from None
