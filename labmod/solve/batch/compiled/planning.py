"""Passes over a list of cells, each after those that it reads: which are needed, and where each lies."""

import numpy as np

from labmod.solve.batch import operations as op
from labmod.solve.batch.compiled.lanes import kernel


@kernel
def trace(
    operations: np.ndarray, starts: np.ndarray, reads: np.ndarray, need: np.ndarray, watched: np.ndarray
) -> None:
    """Hand each cell's ``need``, a number, to all that it reads. A watched cell is needed too.

    Sums and products of finite numbers are finite, so their watch passes to what they read.
    """
    for cell in range(len(operations) - 1, -1, -1):
        operation = operations[cell]
        passes = watched[cell] and (op.SUM <= operation <= op.MULTIPLY or operation == op.ABSOLUTE)
        if passes:
            watched[cell] = False
        elif watched[cell] and need[cell] == 0:
            need[cell] = 1
        for source in reads[starts[cell] : starts[cell + 1]]:
            watched[source] |= passes
            need[source] = max(need[source], need[cell])


@kernel
def allocate(
    order: np.ndarray,
    starts: np.ndarray,
    reads: np.ndarray,
    uses: np.ndarray,
    places: np.ndarray,
    free: np.ndarray,
    first: int,
) -> int:
    """Place the cells that have no place yet, from ``first`` on, and give the end of those used.

    A place is used again after its cell's last use, so that the work stays in the processor's cache.
    """
    count, end = 0, first
    for cell in order:
        for source in reads[starts[cell] : starts[cell + 1]]:
            uses[source] -= 1
            if uses[source] == 0 and places[source] >= first:
                free[count] = places[source]
                count += 1
        if places[cell] < 0:
            if count == 0:
                free[0], count, end = end, 1, end + 1
            places[cell] = free[count - 1]
            if uses[cell]:
                count -= 1
    return end
