"""From some scenarios to one result in memory, for any kind of model."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning
from labmod.model.arguments import ScenarioLike, StoreLike, baseline_from, earlier_runs, scenarios_of
from labmod.results import run_warnings
from labmod.results.parts import mark_whole
from labmod.scenarios.definitions import as_years
from labmod.scenarios.toml_format import to_text
from labmod.solve.pairing import Pairing, check_names
from labmod.solve.protocol import Arrays, Pair, Prepared, Progress, Solvable, SplitsByShock
from labmod.solve.to_dataset import as_result


def solve_scenarios(
    model: Solvable,
    scenarios: Sequence[ScenarioLike],
    *,
    years: Any = None,
    keep: Sequence[str] | None = None,
    baseline: ScenarioLike | xr.Dataset | None = None,
    start_from: StoreLike | None = None,
    shares: bool = False,
    subtotals: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """What `Model.solve` does. ``subtotals`` are the shares that a scenario itself asks for."""
    chosen, from_files = scenarios_of(model, scenarios)
    own, earlier = baseline_from(model, baseline if start_from is None else None)
    if start_from is not None:
        if baseline is not None:
            raise LabmodError(
                "A continued run keeps its own baseline. Give start_from or baseline, not both."
            )
        earlier = earlier_runs(model, start_from, is_continued=True)
        own, chosen = replace(earlier.baseline(), years=earlier.years), chosen or earlier.scenarios()
        if earlier.years and (later := as_years(years)) and later[0] == earlier.years.stop:
            years = range(earlier.years.start, later.stop)
    check_names([each.name for each in chosen])
    if earlier:
        earlier.require_same_span(as_years(years) or earlier.years or any(each.years for each in chosen))
    usable = earlier if earlier and earlier.has_solutions else None
    prepared = model.prepare(chosen, years=years, keep=keep, baseline=own, earlier=usable)
    if shares and not isinstance(prepared, SplitsByShock):
        raise LabmodError(f"Model {model.info.name!r} cannot split a result among its shocks.")

    pairs = Pairing(prepared).pairs(chosen)
    block = prepared.solve(pairs, progress, strict=True)
    for message in dict.fromkeys(message for run in block.warnings for message in run):
        warnings.warn(message, LabmodWarning, stacklevel=3)
    along = {
        "scenario": [pair.scenario.name for pair in pairs],
        "compared_with": [pair.baseline.name for pair in pairs],
        "status": ["solved"] * len(pairs),
    }
    asking = getattr(prepared, "with_subtotals", ()) if subtotals else ()
    split = [pair for pair in pairs if not pair.is_baseline and (shares or pair.scenario.name in asking)]
    arrays = _with_shares(prepared, split, block.arrays, along, progress) if shares or split else block.arrays
    texts = {pair.scenario.name: to_text(pair.scenario) for pair in pairs}
    attrs = {**model.info.attributes, "scenarios": json.dumps(texts, ensure_ascii=False)}
    attrs |= {"base_year": prepared.years[0] - 1} if prepared.years else {}
    found = run_warnings.recorded(attrs)
    for pair, messages in zip(pairs, block.warnings, strict=True):
        run_warnings.add(found, pair.scenario.name, [*from_files.get(pair.scenario.name, ()), *messages])
    result = as_result(prepared.outline, arrays, along, run_warnings.with_warnings(attrs, found))
    result.variables["compared_with"].attrs["role"] = "pairing"
    return mark_whole(result)


def _with_shares(
    prepared: Prepared,
    pairs: Sequence[Pair],
    arrays: Arrays,
    along: dict[str, list[str]],
    progress: Progress | None,
) -> Arrays:
    """Each share is one more run, here and in ``along``."""
    assert isinstance(prepared, SplitsByShock)
    parts, along["share_of"] = [arrays], [""] * len(along["scenario"])
    for pair in pairs:
        whole = pair.scenario.name
        for group, part in prepared.shares(pair, progress).items():
            parts.append(part)
            along["scenario"].append(f"{whole}: {group}")
            along["compared_with"].append(pair.baseline.name)
            along["status"].append("solved")
            along["share_of"].append(whole)
    return {name: np.concatenate([part[name] for part in parts]) for name in arrays}
