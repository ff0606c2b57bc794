"""The warnings that runs gave when they were solved, which stay with the result.

The attribute is a JSON list. Each entry has a ``message``, and the ``runs`` that gave it; an entry without
``runs`` is about the model or its data, and so about every run. `warnings_of` is the way to read it.
"""

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results.scenario_axis import Runs

ATTRIBUTE = "warnings"
_MOST_SHOWN = 5

#: Each message with the names of the runs that gave it, or with no name if it is about them all.
RunWarnings = dict[str, list[str]]
Result = xr.Dataset | xr.DataArray


def warnings_of(result: Result, runs: Iterable[str] | None = None) -> RunWarnings:
    """The warnings that bear on these runs, by default on all that the result still holds."""
    found = recorded(result.attrs)
    if not found:
        return {}
    if runs is None:
        runs = np.atleast_1d(result.coords["scenario"].values) if "scenario" in result.coords else ()
    wanted = set(map(str, runs))
    kept = {message: [name for name in names if name in wanted] for message, names in found.items()}
    return {message: names for message, names in kept.items() if names or not found[message]}


def sentences(found: RunWarnings, most: int = _MOST_SHOWN) -> list[str]:
    """For people: all that concern the model, the first few about runs, and a count of the rest."""
    lines = [message for message, names in found.items() if not names]
    of_runs = [(message, names) for message, names in found.items() if names]
    for message, names in of_runs[:most]:
        lines.append(f"Scenario{'s' * (len(names) > 1)} {listing(names, 3)}: {message}")
    if rest := dict.fromkeys(name for _, names in of_runs[most:] for name in names):
        lines.append(
            f"There are {len(of_runs) - most:,} more warnings, from {listing(rest, 3)}. "
            "`labmod store about STORE SCENARIO` gives a run's own."
        )
    return lines


def repeat_warnings(result: Result, source: object) -> None:
    for sentence in sentences(warnings_of(result)):
        warnings.warn(f"{sentence} (Recorded in {source}.)", LabmodWarning, stacklevel=3)


def counted_with_warnings(result: xr.Dataset, summarised: Result) -> str:
    """How a summary treats the runs that gave warnings; empty if none did."""
    runs = Runs(summarised)
    found = warnings_of(result, (runs.names[run] for run in runs.scenarios if runs.is_solved[run]))
    names = dict.fromkeys(name for names in found.values() for name in names)
    return f"These figures include {len(names):,} with warnings: {listing(names, 3)}." if names else ""


def add(found: RunWarnings, run: str, messages: Iterable[str]) -> None:
    """Without the run's name in it, a message is kept once for all the runs that gave it."""
    for message in dict.fromkeys(each.removeprefix(f"Scenario {run!r}: ") for each in messages):
        if found.get(message) != []:
            found.setdefault(message, []).append(run)


def joined(parts: Iterable[tuple[RunWarnings, Mapping[str, str]]]) -> RunWarnings:
    """The warnings of several results, each with the new name of every run that is taken from it."""
    parts = [(found, names) for found, names in parts if names]
    whole: RunWarnings = {}
    for found, new_names in parts:
        for message, names in found.items():
            if all(other.get(message) == [] for other, _ in parts):
                whole[message] = []
            elif taken := [new_names[name] for name in names or new_names if name in new_names]:
                whole.setdefault(message, []).extend(taken)
    return whole


def recorded(attrs: Mapping[Any, Any]) -> RunWarnings:
    try:
        return from_entries(json.loads(attrs.get(ATTRIBUTE, "[]")))
    except (TypeError, ValueError, KeyError, RecursionError):
        raise LabmodError(f"The result's attribute {ATTRIBUTE!r} is damaged.") from None


def from_entries(entries: Sequence[Mapping[str, Any]]) -> RunWarnings:
    return {str(each["message"]): [str(name) for name in each.get("runs", ())] for each in entries}


def as_entries(found: RunWarnings) -> list[dict[str, Any]]:
    return [{"message": message, **({"runs": names} if names else {})} for message, names in found.items()]


def with_warnings(attrs: Mapping[Any, Any], found: RunWarnings) -> dict[Any, Any]:
    """The attributes, with these warnings in place of any that they had."""
    others = {key: value for key, value in attrs.items() if key != ATTRIBUTE}
    return others | ({ATTRIBUTE: json.dumps(as_entries(found), ensure_ascii=False)} if found else {})
