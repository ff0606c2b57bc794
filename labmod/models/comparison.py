"""The table that every ``reproduce`` returns: a paper's printed figures beside ours."""

from collections.abc import Iterable
from typing import NamedTuple, SupportsFloat

import pandas as pd


class Row(NamedTuple):
    table: str
    item: str
    printed: float
    computed: SupportsFloat
    kind: str
    note: str = ""


def compared(rows: Iterable[Row]) -> pd.DataFrame:
    # Rounding clears the solver's noise from cells that a closure holds at zero, and adding 0 their sign.
    cleared = [row._replace(computed=round(float(row.computed), 6) + 0.0) for row in rows]
    return pd.DataFrame(cleared, columns=Row._fields).fillna({"note": ""}).astype({"printed": float})
