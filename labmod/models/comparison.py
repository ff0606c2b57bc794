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


def nearness(figures: pd.DataFrame) -> str:
    """How near the cells come that were kept out of the fitting; empty if there are none."""
    held_out = figures[figures["kind"] == "independent"]
    if held_out.empty:
        return ""
    gap, size = (held_out["computed"] - held_out["printed"]).abs(), held_out["printed"].abs()
    within = [int((gap <= share * size).sum()) for share in (0.1, 0.2, 0.5)]
    return (
        f"Of {len(held_out)} independent cells, {within[0]} are within 10% of the printed figure, "
        f"{within[1]} within 20% and {within[2]} within 50%."
    )
