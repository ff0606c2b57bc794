"""RAS and generalised RAS in any number of dimensions, and updating an old table with them."""

from collections.abc import Hashable, Iterable
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from labmod.data.balancing.entropy import least_change
from labmod.data.label_matching import cell_name, finite_values, in_order, labels_of, spread_over
from labmod.errors import LabmodError, SolveError, suggestion

Targets = Iterable[xr.DataArray | float]


def ras(
    array: xr.DataArray, targets: Targets, *, fixed: xr.DataArray | None = None, tolerance: float = 1e-10
) -> xr.DataArray:
    """Scale an array without negative cells so that it adds up to each target. Zeros stay zero.

    A target is the wanted sum over the dimensions that it lacks; a plain number is the grand total. It may
    run over a grouping (a coordinate along one dimension) in place of that dimension. `fixed` is true in
    the cells to leave as they are. Targets that cannot be met within the relative `tolerance` are named in
    a SolveError. ``targets`` is a list.

    >>> use = xr.DataArray([[1.0, 3.0], [2.0, 2.0]], {"good": ["Food", "Fuel"], "user": ["firms", "homes"]})
    >>> sales = xr.DataArray([8.0, 12.0], {"good": ["Food", "Fuel"]})
    >>> lm.data.ras(use, [sales]).values.round(3).tolist()
    [[2.0, 6.0], [6.0, 6.0]]
    """
    values = finite_values(array, "the array")
    negative = np.flatnonzero((values < 0).ravel() & ~held_cells(fixed, array))
    if negative.size:
        raise LabmodError(
            f"RAS cannot scale negative cells, and the array has {negative.size:,}, the first at "
            f"[{cell_name(array, negative[0])}]. Use gras, which keeps each cell's sign."
        )
    return gras(array, targets, fixed=fixed, tolerance=tolerance)


def gras(
    array: xr.DataArray, targets: Targets, *, fixed: xr.DataArray | None = None, tolerance: float = 1e-10
) -> xr.DataArray:
    """As `ras`, but keeping signs: negative cells are divided by the factors that multiply positive ones.

    ``array``, ``targets``, ``fixed`` and ``tolerance`` are as for `ras`.

    >>> taxes = xr.DataArray([10.0, -4.0], {"good": ["Drink", "Fuel"]})
    >>> lm.data.gras(taxes, [18.0]).values.round(3).tolist()
    [20.0, -2.0]
    """
    cells = finite_values(array, "the array").ravel()
    if isinstance(targets, xr.DataArray | Real):
        targets = [targets]
    margins = [_margin(array, target, number) for number, target in enumerate(targets, start=1)]
    if not margins:
        raise LabmodError(
            "There are no targets. Give a list of wanted sums, such as [row_totals, column_totals]."
        )
    totals = [total for total, _ in margins]
    for first, second in combinations(totals, 2):
        _require_agreement(first, second, tolerance)

    starts = np.cumsum([0, *(total.size for total in totals)])
    rows = np.stack(
        [start + place for start, (_, place) in zip(starts, margins, strict=False)], axis=1
    ).ravel()
    matrix = sparse.csc_array(
        (np.ones(rows.size), rows, np.arange(0, rows.size + 1, len(margins))), shape=(starts[-1], cells.size)
    )

    def describe(row: int) -> str:
        which = int(np.searchsorted(starts, row, side="right")) - 1
        return _total_name(totals[which], row - starts[which])

    wanted = np.concatenate([total.values.ravel() for total in totals])
    result = least_change(cells, matrix, wanted, describe, held=held_cells(fixed, array), tolerance=tolerance)
    return array.copy(data=result.reshape(array.shape))


def update(
    table: xr.DataArray, *, prices: xr.DataArray, quantities: xr.DataArray, targets: Targets = ()
) -> xr.DataArray:
    """Bring an old table of flows to a later year.

    Each flow is multiplied by the price index of the good and the quantity index of its user, both 1 in
    the table's own year. Generalised RAS then fits the later year's `targets`, if there are any.
    ``prices`` and ``quantities`` are those two indices.

    >>> use = xr.DataArray([[10.0, 30.0]], {"good": ["Fuel"], "user": ["firms", "homes"]})
    >>> prices = xr.DataArray([2.0], {"good": ["Fuel"]})
    >>> quantities = xr.DataArray([1.5, 1.0], {"user": ["firms", "homes"]})
    >>> lm.data.update(use, prices=prices, quantities=quantities).values.tolist()
    [[30.0, 60.0]]
    """
    values = finite_values(table, "the table")
    for what, index in (("the price index", prices), ("the quantity index", quantities)):
        negative = np.flatnonzero(finite_values(index, what) < 0)
        if negative.size:
            raise LabmodError(
                f"At [{cell_name(index, negative[0])}] {what} is negative; it is 1 for no change."
            )
        values = values * spread_over(index, table, what)
    indexed = table.copy(data=values)
    targets = [targets] if isinstance(targets, xr.DataArray | Real) else list(targets)
    return gras(indexed, targets) if targets else indexed


def held_cells(fixed: xr.DataArray | None, array: xr.DataArray) -> np.ndarray:
    """A mask over some of an array's dimensions, as one flag for each of its ravelled cells."""
    if fixed is None:
        return np.zeros(array.size, dtype=bool)
    mask = spread_over(fixed, array, "the mask of fixed cells")
    if mask.dtype != bool:
        raise LabmodError(
            f"The mask of fixed cells must be true or false in each cell, not of type {mask.dtype}."
        )
    return mask.ravel()


def _margin(
    array: xr.DataArray, target: xr.DataArray | float, number: int
) -> tuple[xr.DataArray, np.ndarray]:
    """A target in the array's order of labels, and the element of it to which each cell adds."""
    what = f"target {number}"
    total: Any = xr.DataArray(target) if isinstance(target, Real) else target
    values = finite_values(total, what)
    total = total.copy(data=values).rename(what)
    place = xr.Variable((), 0)
    for dim in total.dims:
        along, codes, labels = _classification(array, dim, what)
        total = in_order(total, dim, labels, what).assign_coords({dim: labels.to_numpy()})
        place = place * len(labels) + xr.Variable(along, codes)
    return total, place.set_dims(dict(array.sizes)).values.ravel()


def _classification(array: xr.DataArray, name: Hashable, what: str) -> tuple[tuple, np.ndarray, pd.Index]:
    """The dimension that a dimension or grouping runs along, each label's class, and the classes."""
    if name in array.dims:
        return (name,), np.arange(array.sizes[name]), labels_of(array, name)
    groupings = [key for key, coordinate in array.coords.items() if coordinate.ndim == 1]
    if name not in groupings:
        known = dict.fromkeys([*array.dims, *groupings])
        raise LabmodError(f"The array lacks the dimension {name!r} of {what}. {suggestion(name, known)}")
    codes, groups = pd.factorize(array[name].values, use_na_sentinel=False)
    return array[name].dims, codes, pd.Index(groups)


def _require_agreement(first: xr.DataArray, second: xr.DataArray, tolerance: float) -> None:
    """Two targets must give the same sums over the dimensions that they share."""
    shared = [dim for dim in first.dims if dim in second.dims]

    def summed(total: xr.DataArray) -> xr.DataArray:
        return total.sum([dim for dim in total.dims if dim not in shared]).transpose(*shared)

    one, other = summed(first), summed(second)
    allowed = tolerance * np.maximum(summed(abs(first)).values, summed(abs(second)).values)
    excess = np.abs(one.values - other.values) - allowed
    if (excess > 0).any():
        worst = int(excess.argmax())
        where = f" at [{cell_name(one, worst)}]" if shared else ""
        raise SolveError(
            f"The targets disagree{where}: {_target_name(first)} adds to {one.values.flat[worst]:,.12g} and "
            f"{_target_name(second)} to {other.values.flat[worst]:,.12g}. Scale one to the other."
        )


def _target_name(total: xr.DataArray) -> str:
    return (
        f"{total.name} (by {', '.join(map(str, total.dims))})" if total.dims else f"{total.name} (the total)"
    )


def _total_name(total: xr.DataArray, position: int) -> str:
    return f"{total.name} [{cell_name(total, position)}]" if total.dims else _target_name(total)
