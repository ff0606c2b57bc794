"""Solving one block of a sweep, wherever that runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from labmod.ensemble.plan import Plan
from labmod.solve.protocol import Block, ModelInfo, Prepared, Progress

_LONGEST_REASON = 1000


@dataclass
class Job:
    """All that a worker needs."""

    prepared: Prepared
    plan: Plan

    def solve(self, number: int, progress: Progress | None = None) -> Block:
        pairs = [self.plan.pair(self.prepared, position) for position in self.plan.block(number)]
        block = self.prepared.solve(pairs, progress)
        block.reasons = [reason[:_LONGEST_REASON] for reason in block.reasons]
        return block

    def outline(self, info: ModelInfo, arrays: Mapping[str, Any] | None = None) -> xr.Dataset:
        """The whole sweep's result, with every run pending; its numbers are ``arrays``, or else NaN."""
        one, count = self.prepared.outline, len(self.plan.names)
        arrays = arrays or {
            name: np.broadcast_to(np.nan, (count, *each)) for name, each in self.shapes().items()
        }
        variables = {
            name: (each.dims, arrays[str(name)], each.attrs) for name, each in one.data_vars.variables.items()
        }
        coords: dict[Any, Any] = {
            **self.plan.coordinates(),
            "status": ("scenario", np.full(count, "pending", dtype=object)),
            "reason": ("scenario", np.full(count, "", dtype=object)),
            **one.drop_vars("scenario").coords.variables,
        }
        attrs = {**info.attributes, **self.plan.attributes(self.prepared)}
        attrs |= {"base_year": self.prepared.years[0] - 1} if self.prepared.years else {}
        return xr.Dataset(variables, coords, attrs)

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of one run of each variable."""
        return {name: self.prepared.outline.variables[name].shape[1:] for name in self.plan.keep}
