"""A sweep as chunked dask arrays that no store holds: a block is solved whenever its numbers are used."""

import secrets
import warnings
from operator import itemgetter
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph

from labmod.ensemble.job import Begun, Job
from labmod.errors import LabmodWarning, SolveError
from labmod.solve.protocol import ModelInfo


def lazy_result(job: Job, info: ModelInfo) -> xr.Dataset:
    plan, token = job.plan, secrets.token_hex(8)
    numbers, source = range(plan.block_count), f"solve-{token}"
    solving: dict[Any, Any] = {f"job-{token}": job}
    for lot in job.lots(numbers, 1):
        begun = (f"begin-{token}", lot[0])
        solving[begun] = (Job.begin, f"job-{token}", lot)
        solving |= {(source, number): (_solved, f"job-{token}", begun, number) for number in lot}
    lengths = tuple(len(plan.block(number)) for number in numbers)
    arrays = {}
    for name, shape in job.shapes().items():
        key = f"{name}-{token}"
        picking = {
            (key, number, *[0] * len(shape)): (itemgetter(name), (source, number)) for number in numbers
        }
        graph = HighLevelGraph({source: solving, key: picking}, {source: set(), key: {source}})
        arrays[name] = dask.array.Array(graph, key, (lengths, *((size,) for size in shape)), dtype=float)
    result = job.outline(info, arrays).drop_vars("reason")
    for name in arrays:
        result.variables[name].encoding["preferred_chunks"] = {"scenario": plan.block_length}
    # No number is ever given for a run that is not solved: asking for one raises.
    return result.assign_coords(status=("scenario", np.full(len(plan.names), "solved", dtype=object)))


def _solved(job: Job, begun: Begun, number: int) -> dict[str, np.ndarray]:
    block = job.finish(begun, number)
    for reason in filter(None, block.reasons):
        raise SolveError(f"{reason}\nSweep into a store to have such runs marked, and the rest go on.")
    for message in next(filter(None, block.warnings), ()):
        warnings.warn(message, LabmodWarning, stacklevel=2)
    return block.arrays
