"""The identities of an input-output table or a supply-use pair."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.checking.gaps import beyond, gap_table, printed
from labmod.data.input_output.table import checked, gap_share, gdp, identities
from labmod.data.label_matching import cell_name

TOLERANCE = 1e-3
_CONDITIONS = {
    "costs": ("Each sector's output equals its costs", "sector", "output", "costs"),
    "make": ("Each sector's output equals what it makes", "sector", "output", "made"),
    "incomes": ("Each sector's value added equals its parts", "sector", "value added", "parts"),
    "sales": ("Each commodity's supply equals its uses", "commodity", "supply", "uses"),
}


@dataclass(frozen=True, eq=False)
class TableCheck:
    """What `check_io` found in a table. Printing it gives the report."""

    gaps: dict[str, pd.DataFrame]
    """For "costs", "make", "incomes" and "sales", each line's two sides and their gap, largest first."""
    gap_share: float
    """All the gaps of the worst of those identities, as a share of all output."""
    negatives: pd.DataFrame
    """The negative flows outside taxes, margins and stocks. Publishers have their reasons for them."""
    gdp_income: float
    gdp_expenditure: float
    tolerance: float
    rounding: float
    """The gap that the rounding of the cells can explain."""

    def _failing(self, name: str) -> pd.DataFrame:
        gaps = beyond(self.gaps[name], self.tolerance)
        return gaps[gaps["gap"].abs() > self.rounding]

    @property
    def conditions(self) -> dict[str, bool]:
        """Whether each identity holds."""
        gap = abs(self.gdp_income - self.gdp_expenditure)
        allowed = max(self.tolerance * abs(self.gdp_income), self.rounding * len(self.gaps["costs"]) ** 0.5)
        return {
            **{_CONDITIONS[name][0]: self._failing(name).empty for name in self.gaps},
            "GDP from incomes equals GDP from spending": gap <= allowed,
        }

    @property
    def passed(self) -> bool:
        return all(self.conditions.values())

    def __str__(self) -> str:
        details = [
            printed(self._failing(name)) or [f"  The largest gap is {gaps['gap'].abs().max():,.3g}."]
            for name, gaps in self.gaps.items()
        ]
        details.append([f"  {self.gdp_income:,.8g} from incomes, {self.gdp_expenditure:,.8g} from spending"])
        lines = []
        for number, (condition, holds) in enumerate(self.conditions.items()):
            lines += [f"{number + 1}. {condition}: {'holds' if holds else 'FAILS'}", *details[number]]
        lines.append(f"Negative flows outside taxes, margins and stocks: {len(self.negatives) or 'none'}")
        return "\n".join([*lines, *printed(self.negatives.head(5))])


def check_table(data: Mapping[Any, xr.DataArray], tolerance: float | None) -> TableCheck:
    """Without a `tolerance`, a line may miss by a thousandth, or by what rounding can explain."""
    table = checked(data, "the table")
    sides, gaps = identities(table), {}
    for name, (_, dim, *headings) in _CONDITIONS.items():
        if name in sides:
            gaps[name] = gap_table(table.get_index(dim), dict(zip(headings, sides[name], strict=True)))
    flows = {
        name: table[name] for name in ("make", "intermediate", "imports", "wages", "surplus") if name in table
    }
    flows["final_demand"] = table["final_demand"].drop_sel(final_user="stocks")
    rows = [
        (name, cell_name(flow, place), flow.values.flat[place])
        for name, flow in flows.items()
        for place in np.flatnonzero(flow.values < 0)
    ]
    negatives = pd.DataFrame(rows, columns=["array", "cell", "value"]).sort_values("value", ignore_index=True)
    rounding = _rounding(table) if tolerance is None else 0.0
    allowed = TOLERANCE if tolerance is None else tolerance
    return TableCheck(gaps, gap_share(table), negatives, *gdp(table), allowed, rounding)


def _rounding(table: xr.Dataset) -> float:
    """Errors of up to half the last digit add up like a random walk along a line."""
    cells = table["intermediate"].values
    steps = (
        10.0**-digits for digits in range(5) if np.allclose(cells, cells.round(digits), rtol=0, atol=1e-9)
    )
    # The cap keeps a slip in a small table of whole numbers from passing for rounding.
    from_digits = min(1.5 * next(steps, 0.0) * max(cells.shape) ** 0.5, 1e-3 * float(table["output"].sum()))
    return max(from_digits, 1e-6 * float(table["output"].sum()))
