"""Closing the gaps that rounding leaves between an account's receipts and its spending."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

import labmod as lm
from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.models.standard.places import SALES, flow_between

_SOLVER_TOLERANCE = 1e-9
_DOUBLE_SPECK = 1e-14  # of the largest account
_SINGLE_SPECK = 2e-7  # of the larger of a cell's two accounts


def without_specks(sam: xr.DataArray, roles: Sequence[str] | None = None) -> xr.DataArray:
    """Clear the cells that hold only what a formula leaves of a difference that should be zero.

    Single precision leaves larger specks, which could be flows. They go only where `roles` rule a flow out.
    """
    sizes = np.abs(sam.values)
    totals = np.maximum(sizes.sum(0), sizes.sum(1))
    is_speck = sizes <= _DOUBLE_SPECK * totals.max(initial=0)
    if roles is not None:
        for i, j in np.argwhere(~is_speck & (sizes <= _SINGLE_SPECK * np.maximum.outer(totals, totals))):
            flow = flow_between(roles[i], roles[j])
            is_speck[i, j] = not flow or (flow in SALES and sam.values[i, j] < 0)
    return sam.copy(data=np.where(is_speck, 0.0, sam.values))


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
    allowed = np.maximum(
        max(from_decimals, 1e-6 * size.max()), (1e-3 if _has_four_digits(cells) else 1e-4) * size
    )
    if too_large := [k for k in np.argsort(-gap) if gap[k] > allowed[k]]:
        lines = [f"  {labels[k]} receives {receipts[k]:,.8g}, spends {spending[k]:,.8g}" for k in too_large]
        raise LabmodError(
            f"In {source}, {len(lines)} of {len(labels)} accounts are out of balance by more than rounding, "
            f"by up to {gap[too_large[0]]:,.6g}:\n" + "\n".join(lines[:5]) + "\n"
            "Correct the cells, or balance the SAM with `labmod data balance` and use the file it writes."
        )

    cleared, emptied = _without_one_sided_accounts(cells, allowed)
    balanced = lm.data.balance_sam(sam.copy(data=cleared))
    if (gap > _SOLVER_TOLERANCE * size).any():
        worst = gap.argmax()
        message = (
            f"Balanced the rounding gaps in {source}: the largest was {gap[worst]:,.4g}, in "
            f"'{labels[worst]}', whose total is {size[worst]:,.6g}. No cell moved by more than "
            f"{np.abs(balanced.values - cells).max():,.3g}."
        )
        if emptied.any():
            message += (
                f" The model leaves out {listing(labels[emptied])}, whose costs or sales had rounded to "
                "nothing."
            )
        warnings.warn(message, LabmodWarning, stacklevel=3)
    return balanced


def _without_one_sided_accounts(cells: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Empty each small account that only receives or only spends, since nothing else can balance it."""
    cells, emptied = cells.copy(), np.zeros(len(cells), bool)
    while True:
        pays = (cells > 0) | (cells < 0).T
        is_small = np.abs(cells.sum(0) - cells.sum(1)) <= allowed
        one_sided = (pays.any(0) != pays.any(1)) & is_small
        if not one_sided.any():
            return cells, emptied
        cells[one_sided, :] = cells[:, one_sided] = 0
        emptied |= one_sided


def _has_four_digits(cells: np.ndarray) -> bool:
    """Whether no cell has more than four significant digits."""
    values = np.abs(cells[cells != 0])
    digits = values / 10.0 ** (np.floor(np.log10(values)) - 3)
    return bool(np.abs(digits - digits.round()).max() < 1e-6)


def _rounding_step(cells: np.ndarray) -> float:
    """The largest step of which every cell is a multiple, or zero: 0.1 for a SAM printed to one decimal."""
    values = np.unique(np.abs(cells[cells != 0]))
    power = 10.0 ** np.floor(np.log10(values[0]))
    for step in (values[0], *(power / 10.0**k for k in range(6))):
        multiples = values / step
        if np.abs(multiples - multiples.round()).max() < 1e-4:
            return float(step)
    return 0.0
