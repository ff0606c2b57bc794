"""What each policy does, and how many of its draws have no result."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from labmod.explore import provenance, swept_words
from labmod.results.scenario_axis import ABSENT, Runs


def policy_facts(result: xr.Dataset, policy: str, first_text: str, has_draws: bool) -> list[provenance.Fact]:
    """``first_text`` is the scenario file of its first run."""
    if design := swept_words.design_for(result, policy):
        return swept_words.design_facts(result, design)
    facts = provenance.scenario_facts(first_text, result) if first_text else []
    # One draw's amounts are not those of its policy.
    return [each for each in facts if not has_draws or each[0] in ("Description", "Closure")]


def is_counted(runs: Runs) -> np.ndarray:
    """For each run, whether it is solved and its baseline is too."""
    return runs.is_solved & (runs.baseline != ABSENT) & runs.is_solved[runs.baseline]


def lost_draws(runs: Runs, groups: Mapping[str, np.ndarray], counts: np.ndarray) -> str:
    """Counted as scenarios: a draw and its baseline are one failure."""
    told = []
    for policy, every in groups.items():
        if lost := [runs.names[run] for run in every[~counts[every]]]:
            some = ", ".join(map(repr, lost[:3])) + ", …" * (len(lost) > 3)
            draws = f"{len(lost):,} of {len(every):,} draws of {policy} have no solution ({some})."
            told.append(draws if len(every) > 1 else f"{some} has no solution.")
    return " ".join(told[:3] + [f"{len(told) - 3:,} more policies lack results."] * (len(told) > 3))
