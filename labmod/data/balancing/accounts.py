"""Balance a social accounting matrix: each account's receipts equal its spending."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from labmod.data.balancing.entropy import least_change
from labmod.data.balancing.margins import held_cells
from labmod.data.label_matching import finite_values, labels_of, square_sam
from labmod.errors import LabmodError, LabmodWarning, SolveError, listing, suggestion

_TOLERANCE = 1e-12
_NEGLIGIBLE = 1e-4  # of all the SAM's flows


def balance_sam(
    sam: xr.DataArray, *, totals: xr.DataArray | None = None, fixed: xr.DataArray | None = None
) -> xr.DataArray:
    """The SAM nearest to `sam`, in cross-entropy, whose row and column totals agree to 1e-12.

    Zeros stay zero and signs are kept. `totals` gives the wanted total of some or all accounts; the others
    settle where the change is least. `fixed` is true in the cells to leave as they are.

    >>> accounts = ["firms", "homes"]
    >>> sam = xr.DataArray([[0.0, 90.0], [160.0, 0.0]], {"row": accounts, "column": accounts})
    >>> lm.data.balance_sam(sam).values.round(3).tolist()
    [[0.0, 120.0], [120.0, 0.0]]
    """
    square = square_sam(sam)
    accounts = labels_of(square, square.dims[0])
    values = square.values.copy()
    _drop_dead_ends(values, accounts)

    places = np.flatnonzero(values)
    payee, payer = np.divmod(places, len(accounts))
    receipts, spending = (
        sparse.csc_array(
            (np.ones(places.size), side, np.arange(places.size + 1)), (len(accounts), places.size)
        )
        for side in (payee, payer)
    )
    known, wanted = _known_totals(totals, accounts)
    matrix = sparse.vstack([(receipts - spending).tocsr(), receipts[known].tocsr()])

    def describe(row: int) -> str:
        if row < len(accounts):
            return f"the balance of {str(accounts[row])!r}"
        return f"the total of {str(accounts[known[row - len(accounts)]])!r}"

    values.flat[places] = least_change(
        values.flat[places],
        matrix,
        np.concatenate([np.zeros(len(accounts)), wanted]),
        describe,
        held=held_cells(fixed, square)[places],
        tolerance=_TOLERANCE,
    )
    balanced = square.copy(data=values).transpose(*sam.dims)
    return balanced if square.dims[1] not in sam.indexes else balanced.reindex_like(sam)


def _known_totals(totals: xr.DataArray | None, accounts: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    if totals is None:
        return np.zeros(0, dtype=int), np.zeros(0)
    wanted = finite_values(totals, "the totals")
    if totals.ndim != 1:
        raise LabmodError(f"The totals need one dimension, labelled by account; they have {totals.ndim}.")
    labels = labels_of(totals, totals.dims[0])
    known = accounts.get_indexer(labels)
    if len(unknown := labels[known < 0]):
        raise LabmodError(f"The SAM has no account {listing(unknown)}. {suggestion(unknown[0], accounts)}")
    return known, wanted


def _drop_dead_ends(values: np.ndarray, accounts: pd.Index) -> None:
    """Deal with payments that no chain of payments returns to the payer: only zero balances them."""
    pays = sparse.csr_array((values > 0) | (values < 0).T)
    count, circuit = connected_components(pays, connection="strong")
    if count == 1:
        return
    payee, payer = np.nonzero((circuit[:, None] != circuit) & (values != 0))
    if not payee.size:
        return
    amounts = values[payee, payer]
    largest = np.argsort(-np.abs(amounts), kind="stable")[:5]
    cells = "; ".join(
        f"{amounts[i]:,.6g} from {str(accounts[payer[i]])!r} to {str(accounts[payee[i]])!r}" for i in largest
    ) + (f"; and {amounts.size - largest.size:,} more" if amounts.size > largest.size else "")
    if np.abs(amounts).sum() > _NEGLIGIBLE * np.abs(values).sum():
        raise SolveError(
            f"The SAM cannot be balanced: no chain of payments brings these back to the payer: {cells}. "
            "An account may have receipts and no spending, or the reverse. Enter the missing payment."
        )
    values[payee, payer] = 0.0
    message = f"Balancing set these small payments to zero, since nothing flows back to the payer: {cells}."
    warnings.warn(message, LabmodWarning, stacklevel=3)
