"""What lies along ``scenario``: baselines, scenarios, shares by shock, and runs that have no solution."""

import warnings
from collections import Counter

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing

ABSENT = -1


class Runs:
    """The runs of a result, and how they refer to one another, by position."""

    def __init__(self, result: xr.Dataset | xr.DataArray) -> None:
        if "scenario" not in result.coords or result.coords["scenario"].ndim > 1:
            raise LabmodError(
                "This is not a result as solve returns it: it has no 'scenario' dimension. "
                "Aggregate and take deviations first; then average, unstack or drop the scenarios."
            )
        self.names = [str(name) for name in np.atleast_1d(result.coords["scenario"].values)]
        position = {name: number for number, name in enumerate(self.names)}
        if len(position) < len(self.names):
            repeated = [name for name, count in Counter(self.names).items() if count > 1]
            raise LabmodError(f"The result holds {listing(repeated)} more than once along 'scenario'.")
        self.compared_with = self._along(result, "compared_with", "baseline")
        pairing = result.coords["compared_with"].attrs if "compared_with" in result.coords else {}
        self.against = str(pairing.get("against", "the baseline"))
        """What the scenarios are compared with, in words."""
        self.status = self._along(result, "status", "solved")
        self.share_of = self._along(result, "share_of", "")
        own = np.arange(len(self.names))
        self.baseline = np.array([position.get(name, ABSENT) for name in self.compared_with], dtype=int)
        self.is_baseline = self.baseline == own
        self.is_share = np.array([bool(name) for name in self.share_of], dtype=bool)
        self.is_solved = np.array([status == "solved" for status in self.status], dtype=bool)
        wholes = np.array([position.get(name, ABSENT) for name in self.share_of], dtype=int)
        self.whole = np.where(self.is_share, wholes, own)
        """For a share, the scenario that it is a share of; any other run is its own whole."""

    def _along(self, result: xr.Dataset | xr.DataArray, name: str, default: str) -> list[str]:
        if name not in result.coords:
            return [default] * len(self.names)
        return [str(text) for text in np.broadcast_to(result.coords[name].values, len(self.names))]

    @property
    def scenarios(self) -> np.ndarray:
        """The positions of the scenarios proper: no baselines and no shares."""
        return np.flatnonzero(~self.is_baseline & ~self.is_share)

    def compared(self, chosen: np.ndarray) -> np.ndarray:
        """Those of the chosen runs that have a deviation."""
        compared = chosen[~self.is_baseline[chosen]]
        if not len(compared):
            raise LabmodError("There is only a baseline here, and no scenario to compare with it.")
        self.require_baselines(compared)
        return compared

    def require_baselines(self, chosen: np.ndarray) -> None:
        for run in chosen[self.baseline[chosen] == ABSENT]:
            raise LabmodError(
                f"{self.names[run]!r} is compared with {self.compared_with[run]!r}, which is not here. "
                "Take the deviation first, and select scenarios afterwards."
            )

    def unsolved(self, chosen: np.ndarray | None = None) -> str:
        """A sentence on the failed and pending runs among those chosen; empty if there are none."""
        chosen = np.arange(len(self.names)) if chosen is None else chosen
        lost = chosen[~self.is_solved[chosen]]
        baselines, scenarios = lost[self.is_baseline[lost]], lost[~self.is_baseline[lost]]
        if len(baselines) and np.isin(baselines, self.baseline[scenarios]).all():
            chosen = chosen[~self.is_baseline[chosen]]  # a draw and its own baseline are one failure
        by_status: dict[str, list[str]] = {}
        for run in chosen[~self.is_solved[chosen]]:
            by_status.setdefault(self.status[run], []).append(self.names[run])
        if not by_status:
            return ""
        parts = [f"{len(names):,} {status} ({listing(names, 3)})" for status, names in by_status.items()]
        return (
            f"Of {len(chosen):,} runs, some have no solution: {' and '.join(parts)}. "
            "They have no numbers, and nor do comparisons with them."
        )

    def warn_of_unsolved(self, chosen: np.ndarray | None = None) -> None:
        if message := self.unsolved(chosen):
            warnings.warn(message, LabmodWarning, stacklevel=3)
