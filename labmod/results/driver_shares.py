"""How much of a result's spread each swept input explains."""

import warnings

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.results import policies
from labmod.results.deviations import rounding_noise

_HIGHEST_DEGREE = 4


def fit(counted: xr.DataArray) -> xr.Dataset:
    """For the solved draws of one policy. `lm.ensemble.drivers` describes the result."""
    counted = counted.transpose("scenario", ...)
    inputs = {name: values for name, values in shared_inputs(counted).items() if np.ptp(values) > 0}
    count = counted.sizes["scenario"]
    if not inputs:
        raise LabmodError("No swept input varies among these scenarios.")
    if count < len(inputs) + 1:
        raise LabmodError(f"{count} scenarios are too few to tell {len(inputs)} inputs apart.")
    values = counted.values.reshape(count, -1)
    is_defined = np.isfinite(values).all(axis=0)
    values = np.where(is_defined, values, 0.0)
    size, values = np.abs(values).max(axis=0), values - values.mean(axis=0)
    is_moving = is_defined & (values.std(axis=0) > rounding_noise(counted, size))
    if is_defined.any() and not is_moving.any():
        message = (
            f"{counted.name or 'The result'} does not vary beyond rounding, so no input has a share in it."
        )
        warnings.warn(message, LabmodWarning, stacklevel=3)
    values = np.where(is_moving, values, 0.0)
    variance = np.where(is_moving, (values**2).sum(axis=0), np.nan)

    standard = [(column - column.mean()) / column.std() for column in inputs.values()]
    straight, _, rank, _ = np.linalg.lstsq(np.column_stack(standard), values, rcond=1e-8)
    if rank < len(inputs):
        raise LabmodError(
            f"The inputs {listing(inputs)} move together here, so their effects cannot be told apart."
        )
    slopes = straight / np.array([[column.std()] for column in inputs.values()])
    curves = [column[:, None] ** np.arange(1, _degree(column, len(inputs)) + 1) for column in standard]
    terms = np.column_stack(curves)
    terms -= terms.mean(axis=0)
    # Each term's covariance with the result. Together they make up all that the fit explains.
    parts = np.linalg.lstsq(terms, values, rcond=None)[0] * (terms.T @ values)
    shares = np.add.reduceat(parts, np.cumsum([0, *(curve.shape[1] for curve in curves[:-1])])) / variance

    cell = counted.isel(scenario=0, drop=True)
    dims, shape = ("input", *cell.dims), (len(inputs), *cell.shape)
    found = {
        "share": (dims, shares.reshape(shape)),
        "slope": (dims, np.where(is_defined, slopes, np.nan).reshape(shape)),
        "unexplained": (cell.dims, (1 - shares.sum(axis=0)).reshape(cell.shape)),
    }
    return xr.Dataset(found, {"input": list(inputs), **cell.coords}, {"scenarios_counted": count})


def _degree(values: np.ndarray, inputs: int) -> int:
    """A grid's few levels each get their own effect; draws get what their number can bear."""
    levels = len(set(values))
    most = levels if 2 * levels <= len(values) else len(values) // (3 * inputs)
    return max(1, min(most, levels - 1, _HIGHEST_DEGREE))


def shared_inputs(result: xr.Dataset | xr.DataArray) -> dict[str, np.ndarray]:
    numeric = policies.swept_inputs(result)
    if partial := [name for name, values in numeric.items() if 0 < np.isnan(values).sum() < len(values)]:
        raise LabmodError(
            f"Only some of these scenarios have {listing(partial)}. Select those of one design."
        )
    return {name: values for name, values in numeric.items() if not np.isnan(values).any()}
