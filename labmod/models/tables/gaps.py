"""Closing a publisher's own gaps before a model reads its table."""

from typing import Any

import xarray as xr

import labmod as lm
from labmod.errors import LabmodError

LARGEST_GAPS = 0.01  # of output


def balanced(table: xr.Dataset, notes: list[str]) -> xr.Dataset:
    report: Any = lm.data.check_io(table)
    if report.gap_share > LARGEST_GAPS:
        raise LabmodError(
            f"The gaps of {table.attrs.get('source', 'the table')} are {report.gap_share:.1%} of its "
            f"output:\n{report}\nCorrect the cells, or balance it with `labmod data balance` and use the "
            "file it writes."
        )
    if report.gap_share > 1e-9:
        notes.append(
            f"The table's gaps, {100 * report.gap_share:.2g}% of output, were closed by the least change to "
            "purchases and imports."
        )
    return lm.data.balance_io(table)
