"""Closing the gaps that rounding leaves between an account's receipts and its spending."""

import warnings

import numpy as np
import xarray as xr

import labmod as lm
from labmod.errors import LabmodError, LabmodWarning

_SOLVER_TOLERANCE = 1e-9


def without_rounding_gaps(sam: xr.DataArray, source: str) -> xr.DataArray:
    """Balance a SAM whose gaps rounding can explain, and refuse any other. No step depends on the unit."""
    cells, labels = sam.values, sam["row"].values
    if not cells.any():
        raise LabmodError(f"Every cell of {source} is zero.")
    receipts, spending = cells.sum(1), cells.sum(0)
    gap = np.abs(receipts - spending)
    size = np.maximum(np.abs(cells).sum(0), np.abs(cells).sum(1))
    if (gap <= 1e-13 * size).all():
        return sam

    # Errors of up to half a step add up like a random walk along a row and a column. The cap keeps the
    # slips in a small table of whole numbers from passing for rounding.
    from_decimals = min(1.5 * _rounding_step(cells) * np.sqrt(len(cells)), 0.005 * size.max())
    allowed = np.maximum(max(from_decimals, 1e-6 * size.max()), 1e-4 * size)
    too_large = [k for k in np.argsort(-gap) if gap[k] > allowed[k]]
    if too_large:
        lines = [
            f"  {labels[k]} receives {receipts[k]:,.8g} and spends {spending[k]:,.8g}" for k in too_large
        ]
        raise LabmodError(
            f"{len(lines)} account(s) of {source} are out of balance by more than rounding, "
            f"by up to {gap[too_large[0]]:,.4g}:\n" + "\n".join(lines[:5]) + "\n"
            "Correct the cells, or balance the SAM with `labmod data balance` and use the file that it writes."
        )

    balanced = lm.data.balance_sam(sam)
    if (gap > _SOLVER_TOLERANCE * size).any():
        worst = gap.argmax()
        warnings.warn(
            f"Balanced the rounding gaps in {source}: the largest was {gap[worst]:.3g}, in '{labels[worst]}', "
            f"whose total is {size[worst]:,.6g}. No cell moved by more than "
            f"{np.abs(balanced.values - cells).max():.3g}.",
            LabmodWarning,
            stacklevel=3,
        )
    return balanced


def _rounding_step(cells: np.ndarray) -> float:
    """The largest step of which every cell is a multiple, or zero: 0.1 for a SAM printed to one decimal."""
    values = np.unique(np.abs(cells[cells != 0]))
    power = 10.0 ** np.floor(np.log10(values[0]))
    for step in (values[0], *(power / 10.0**k for k in range(6))):
        multiples = values / step
        if np.abs(multiples - multiples.round()).max() < 1e-4:
            return float(step)
    return 0.0
