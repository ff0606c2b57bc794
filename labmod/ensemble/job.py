"""Solving one block of a sweep, wherever that runs."""

import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from labmod.ensemble.plan import Plan
from labmod.equations.graph import Node
from labmod.errors import LabmodError, LabmodWarning
from labmod.model import Model
from labmod.scenarios.toml_format import from_table
from labmod.solve.inputs.earlier_runs import StoredRuns
from labmod.solve.year_by_year import Progress

_LONGEST_REASON = 1000
# Catching warnings is not safe across threads, and solving would not go faster in several anyway.
_one_at_a_time = threading.Lock()


@dataclass
class Block:
    """``arrays`` runs over the block's runs; a run that failed has a reason, and NaN."""

    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Job:
    """All that a worker needs. Its model keeps tapes, baselines and factorisations from block to block."""

    model: Model
    plan: Plan
    stored: StoredRuns | None  # baselines that were solved earlier
    _failed_baseline: tuple[str, str] = ("", "")

    def solve(self, number: int, progress: Progress | None = None) -> Block:
        block, runs = Block(), {}
        with _one_at_a_time, self.model._solver().working():
            for position in self.plan.block(number):
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", LabmodWarning)
                    try:
                        values, reason = self._values(position, progress), ""
                    except LabmodError as error:
                        values, reason = self._blank(), str(error)[:_LONGEST_REASON]
                runs[self.plan.names[position]] = values
                block.reasons.append(reason)
                block.warnings += [str(each.message) for each in caught if each.category is LabmodWarning][:1]
            result = self._dataset(runs)
        block.arrays = {name: result.variables[name].data for name in self.plan.keep}
        return block

    def outline(self, arrays: Mapping[str, Any] | None = None) -> xr.Dataset:
        """The whole sweep's result, with every run pending; its numbers are ``arrays``, or else NaN."""
        one, count = self._dataset({"": self._blank()}), len(self.plan.names)
        variables = {
            name: (each.dims, arrays[str(name)] if arrays else _nothing(count, *each.shape[1:]), each.attrs)
            for name, each in one.data_vars.variables.items()
        }
        coords: dict[Any, Any] = {
            **self.plan.coordinates(),
            "status": ("scenario", np.full(count, "pending", dtype=object)),
            "reason": ("scenario", np.full(count, "", dtype=object)),
            **one.drop_vars("scenario").coords.variables,
        }
        attrs = {**self.model._attributes(), "model_hash": self.model._solver().model_hash}
        return xr.Dataset(variables, coords, attrs | self.plan.attributes())

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of one run of each variable."""
        one = self._dataset({"": self._blank()})
        return {name: one.variables[name].shape[1:] for name in self.plan.keep}

    def _values(self, position: int, progress: Progress | None) -> dict[Node, np.ndarray]:
        solver, plan = self.model._solver(), self.plan
        own = from_table(plan.baseline_table(position))
        try:
            if self._failed_baseline[0] == own.name:
                raise LabmodError(self._failed_baseline[1])
            run = solver.baseline_run(own, plan.years, self.stored, progress)
        except LabmodError as error:
            self._failed_baseline = (own.name, str(error))
            raise (
                error if plan.is_baseline(position) else LabmodError(f"Its baseline failed. {error}")
            ) from None
        nodes = [solver.system.quantity(name).node for name in plan.keep]
        if not plan.is_baseline(position):
            runner = solver.runner(from_table(plan.table(position)), own, plan.years)
            run = solver._checked(runner.run(run, nodes, None, progress), runner.calibrated)
        return {node: run.values[node] for node in nodes}

    def _blank(self) -> dict[Node, np.ndarray]:
        nodes = [self.model._system.quantity(name).node for name in self.plan.keep]
        return {node: _nothing(1 + len(self.plan.years or ()), *node.shape) for node in nodes}

    def _dataset(self, runs: Mapping[str, Mapping[Node, np.ndarray]]) -> xr.Dataset:
        return self.model._solver().result_layout(self.plan.keep, self.plan.years).dataset(runs, {}, {})


def _nothing(*shape: int) -> np.ndarray:
    """NaN, in no memory."""
    return np.broadcast_to(np.nan, shape)
