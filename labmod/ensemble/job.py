"""Solving a sweep's blocks, wherever that runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from labmod.ensemble.plan import Plan
from labmod.solve.protocol import Block, ModelInfo, Pair, Prepared, Progress, SolvesAhead

_LONGEST_REASON = 1000
# A lot is the blocks of one task. It holds enough runs to fill batches, and few enough to bound memory.
_LOT_CELLS, _MOST_IN_A_LOT, _FILLS_A_BATCH = 40_000_000, 64, 16


class Begun(NamedTuple):
    pairs: Mapping[int, Sequence[Pair]]  # by block
    solved: Mapping[str, Any]

    def in_order(self) -> list[int]:
        """The blocks that are done come first, so that no slow run holds them up."""
        return sorted(
            self.pairs, key=lambda n: any(p.scenario.name not in self.solved for p in self.pairs[n])
        )


def _blocks_in_a_lot(block_length: int, runs: float) -> int:
    """Of at most that many runs, with the fewest places left empty in batches."""
    counts = range(1, max(int(runs // block_length), 1) + 1)
    return min(counts, key=lambda count: ((-count * block_length % _FILLS_A_BATCH) / count, -count))


@dataclass
class Job:
    """All that a worker needs."""

    prepared: Prepared
    plan: Plan

    def lots(self, numbers: Sequence[int], workers: int) -> list[list[int]]:
        """These blocks, grouped into tasks. Call it before the job is sent to any worker."""
        plan, length = self.plan, 1
        if isinstance(self.prepared, SolvesAhead):
            share = len(numbers) / plan.block_count / max(workers, 1)
            if self.prepared.expect(plan.outlook(self.prepared, share)):
                runs = min(_MOST_IN_A_LOT, _LOT_CELLS // self.prepared.cells_per_run, share * len(plan.names))
                length = _blocks_in_a_lot(plan.block_length, runs)
        return [list(lot) for _, lot in groupby(numbers, lambda number: number // length)]

    def begin(self, lot: Sequence[int], progress: Progress | None = None) -> Begun:
        """Solve whichever runs of these blocks can be solved together."""
        pairs = {number: list(self.plan.pairs(self.prepared, self.plan.block(number))) for number in lot}
        if not isinstance(self.prepared, SolvesAhead):
            return Begun(pairs, {})
        return Begun(pairs, self.prepared.solve_ahead([pair for n in lot for pair in pairs[n]], progress))

    def finish(self, begun: Begun, number: int, progress: Progress | None = None) -> Block:
        if isinstance(self.prepared, SolvesAhead):
            block = self.prepared.finish(begun.pairs[number], begun.solved, progress)
        else:
            block = self.prepared.solve(begun.pairs[number], progress)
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
