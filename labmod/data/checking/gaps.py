"""Tables of totals that should agree, and how a report prints them."""

import numpy as np
import pandas as pd

_MOST_ROWS = 10


def gap_table(
    labels: pd.Index, sides: dict[str, np.ndarray], gross: np.ndarray | None = None
) -> pd.DataFrame:
    """Two totals for each label, their gap, and the gap in per cent of the larger; largest gap first.

    `gross` stands in for the larger total where cells of both signs may cancel.
    """
    first, second = sides.values()
    size = np.maximum(np.abs(first), np.abs(second)) if gross is None else gross
    gap = first - second
    percent = 100 * np.divide(gap, size, out=np.zeros_like(gap), where=size > 0)
    table = pd.DataFrame({labels.name: labels, **sides, "gap": gap, "percent": percent})
    return table.sort_values("gap", key=abs, ascending=False, kind="stable").reset_index(drop=True)


def beyond(gaps: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    return gaps[gaps["percent"].abs() > 100 * tolerance]


def printed(table: pd.DataFrame) -> list[str]:
    """The first rows of a table, indented, and a count of the rest."""
    if table.empty:
        return []
    formats = {"percent": "{:.3g}".format, "gap": "{:,.6g}".format}
    text = table.head(_MOST_ROWS).to_string(index=False, float_format="{:,.10g}".format, formatters=formats)
    rest = [f"and {len(table) - _MOST_ROWS:,} more"] if len(table) > _MOST_ROWS else []
    return [f"  {line}" for line in [*text.splitlines(), *rest]]
