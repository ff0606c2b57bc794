"""Report the cells that a balancing changed most."""

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.label_matching import Arrays, cell_name, is_numeric, named_arrays, spread_over
from labmod.errors import LabmodError, listing

_COLUMNS = ["array", "cell", "before", "after", "change", "percent"]


def largest_moves(before: Arrays, after: Arrays, *, count: int = 10, by: str = "change") -> pd.DataFrame:
    """The `count` cells that differ most between two versions of the data, by "change" or by "percent".

    ``before`` and ``after`` are arrays, Datasets or dicts of arrays, and ``by`` chooses the ranking.

    >>> before = xr.DataArray([60.0, 40.0], {"good": ["Food", "Fuel"]})
    >>> lm.data.largest_moves(before, before * 1.5, count=1)["change"].tolist()
    [30.0]
    """
    if by not in ("change", "percent"):
        raise LabmodError(f"Moves are ranked by 'change' or 'percent', not by {by!r}.")
    if count < 1:
        raise LabmodError(f"The count of moves to list must be at least 1, not {count}.")
    old, new = named_arrays(before), named_arrays(after)
    if isinstance(before, xr.DataArray) and isinstance(after, xr.DataArray):
        new = dict.fromkeys(old, after)
    if unpaired := sorted(old.keys() ^ new.keys()):
        raise LabmodError(f"Only one version of the data has {listing(unpaired)}.")
    rows = []
    for name, array in old.items():
        if not is_numeric(array):
            continue
        start = array.values.astype(float).ravel()
        end = spread_over(new[name], array, f"the new version of {name or 'the array'}").astype(float).ravel()
        moved = np.flatnonzero(np.abs(end - start) > 0)
        change = end[moved] - start[moved]
        with np.errstate(divide="ignore"):
            percent = 100 * change / start[moved]
        size = np.abs(change if by == "change" else percent)
        for i in np.sort(np.argpartition(-size, count)[:count]) if size.size > count else range(size.size):
            rows.append(
                (name, cell_name(array, moved[i]), start[moved[i]], end[moved[i]], change[i], percent[i])
            )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values(by, key=abs, ascending=False, kind="stable").head(count).reset_index(drop=True)
