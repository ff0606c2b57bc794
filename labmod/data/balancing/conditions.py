"""The least change to a set of arrays that meets linear conditions written as labelled equations."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from labmod.data.balancing.entropy import least_change
from labmod.data.balancing.margins import held_cells
from labmod.data.label_matching import finite_values, is_numeric, named_arrays
from labmod.errors import LabmodError, suggestion

Database = TypeVar("Database", xr.Dataset, dict[str, xr.DataArray])


def adjust(
    dataset: Database,
    conditions: Callable[[dict[str, xr.DataArray]], Mapping[str, Any]],
    *,
    fixed: Iterable[str] | Mapping[str, xr.DataArray] = (),
    tolerance: float = 1e-10,
) -> Database:
    """Change a database as little as possible, in cross-entropy, so that it meets `conditions`.

    `conditions(arrays)` returns `{name: lhs == rhs}`, each linear in the arrays. Zeros stay zero, signs are
    kept, and cells that no condition mentions do not move. `fixed` names the arrays to leave as they are,
    or maps names to masks of such cells. Conditions that cannot be met within the relative `tolerance` are
    named in a SolveError.

    ``dataset`` is a Dataset or a dict of arrays.

    >>> sales = xr.DataArray([60.0, 40.0], {"good": ["Food", "Fuel"]})
    >>> fitted = lm.data.adjust({"sales": sales}, lambda data: {"total": data["sales"].sum() == 110})
    >>> print(fitted["sales"].values.round(3))
    [66. 44.]
    """
    from labmod.equations import linear_conditions

    if isinstance(dataset, xr.DataArray):
        raise LabmodError("adjust takes a Dataset or a dict of arrays. Name this one: {'flows': array}.")
    arrays = {name: array for name, array in named_arrays(dataset).items() if is_numeric(array)}
    if not arrays:
        raise LabmodError("There are no arrays of numbers to adjust.")
    held = _held(fixed, arrays)
    # A missing value matters only where a condition uses it, which is known once they are recorded.
    filled = {
        name: array.copy(data=np.nan_to_num(array.values.astype(float), posinf=0, neginf=0))
        for name, array in arrays.items()
    }
    linear = linear_conditions(filled, conditions)
    cells = np.concatenate([array.values.ravel() for array in filled.values()])
    ends = np.cumsum([array.size for array in arrays.values()])[:-1]
    used = abs(linear.matrix).T @ np.ones(linear.matrix.shape[0]) > 0
    mentioned = {
        name: mask.reshape(array.shape)
        for (name, array), mask in zip(arrays.items(), np.split(used, ends), strict=True)
        if mask.any()
    }
    for name, mask in mentioned.items():
        finite_values(arrays[name].copy(data=np.where(mask, arrays[name].values, 0)), repr(name))

    result = least_change(
        cells, linear.matrix, linear.target, linear.describe, held=held | ~used, tolerance=tolerance
    )
    changed = {
        name: array.copy(data=np.where(mentioned[name], values.reshape(array.shape), array.values))
        for (name, array), values in zip(arrays.items(), np.split(result, ends), strict=True)
        if name in mentioned
    }
    return dataset.assign(changed) if isinstance(dataset, xr.Dataset) else {**dataset, **changed}


def _held(fixed: Iterable[str] | Mapping[str, xr.DataArray], arrays: dict[str, xr.DataArray]) -> np.ndarray:
    names = [fixed] if isinstance(fixed, str) else list(fixed)
    for name in names:
        if name not in arrays:
            raise LabmodError(f"There is no array {name!r} to hold fixed. {suggestion(name, arrays)}")
    masks = {name: fixed[name] if isinstance(fixed, Mapping) else True for name in names}
    return np.concatenate(
        [held_cells(xr.DataArray(masks.get(name, False)), array) for name, array in arrays.items()]
    )
