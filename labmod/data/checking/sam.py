"""Check a social accounting matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.checking.gaps import beyond, gap_table, printed
from labmod.data.label_matching import labels_of, square_sam
from labmod.errors import listing


@dataclass(frozen=True, eq=False)
class SamCheck:
    """What `check_sam` found. Printing it gives the report."""

    gaps: pd.DataFrame
    """Each account's receipts, spending, gap and gap in per cent, largest gap first."""
    negatives: pd.DataFrame
    """The row, column and value of each negative cell, largest first."""
    empty: list[str]
    """The accounts with neither receipts nor spending."""
    tolerance: float

    @property
    def largest_gap(self) -> float:
        return float(np.abs(self.gaps["gap"].to_numpy()).max(initial=0))

    @property
    def passed(self) -> bool:
        """Whether every account balances. Negative cells and empty accounts are allowed."""
        return beyond(self.gaps, self.tolerance).empty

    def __str__(self) -> str:
        unbalanced = beyond(self.gaps, self.tolerance)
        verdict = "All" if self.passed else f"{len(unbalanced):,} of"
        return "\n".join(
            [
                f"{verdict} {len(self.gaps):,} accounts {'' if self.passed else 'do not '}balance within "
                f"{100 * self.tolerance:g}%. The largest gap is {self.largest_gap:,.6g}.",
                *printed(unbalanced),
                f"Negative cells: {len(self.negatives) or 'none'}",
                *printed(self.negatives),
                f"Empty accounts: {listing(self.empty, most=20) or 'none'}",
            ]
        )


def check_sam(sam: xr.DataArray, *, tolerance: float = 1e-6) -> SamCheck:
    """Find each account's gap (receipts less spending), the negative cells and the empty accounts.

    An account balances when its gap is within `tolerance` of its flows. ``sam`` runs over `row` and
    `column`.

    >>> accounts = ["firms", "homes"]
    >>> sam = xr.DataArray([[0.0, 90.0], [100.0, 0.0]], {"row": accounts, "column": accounts})
    >>> lm.data.check_sam(sam).passed
    False
    """
    sam = square_sam(sam)
    accounts = labels_of(sam, sam.dims[0]).rename("account")
    values = sam.values
    sizes = np.abs(values)
    gross = np.maximum(sizes.sum(axis=1), sizes.sum(axis=0))
    rows, columns = np.nonzero(values < 0)
    negatives = pd.DataFrame(
        {"row": accounts[rows], "column": accounts[columns], "value": values[rows, columns]}
    )
    return SamCheck(
        gaps=gap_table(accounts, {"receipts": values.sum(axis=1), "spending": values.sum(axis=0)}, gross),
        negatives=negatives.sort_values("value", kind="stable").reset_index(drop=True),
        empty=[str(account) for account in accounts[gross == 0]],
        tolerance=tolerance,
    )
