"""A sweep's table: one scenario a row, one input a column."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from labmod.data.cells.labels import heading_key
from labmod.data.cells.stated_units import split_heading, tidied
from labmod.errors import LabmodError, LabmodWarning

if TYPE_CHECKING:
    from labmod.data.cells.sheets import PathLike
    from labmod.data.tables.measured import MeasuredTable


@dataclass
class ScenarioRows:
    """The `frame` holds the numbers as they are shown. Where it came from a file, `found` has their units."""

    frame: pd.DataFrame
    found: "MeasuredTable | None" = None

    def names(self, number: int) -> list[str]:
        """A column's heading and, if that names units, the heading without them."""
        heading = str(self.frame.columns[number])
        bare = split_heading(heading)[0] or heading
        is_taken = sum(bare in (str(each), split_heading(str(each))[0]) for each in self.frame.columns) > 1
        return [heading] if is_taken or bare == heading else [heading, bare]

    def column(self, number: int, kind: str, given: str) -> tuple[np.ndarray, str]:
        """A column's numbers and units. `kind` and `given` are the scenario's key and units for them."""
        heading, cells = str(self.frame.columns[number]), self.frame.iloc[:, number]
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float)
        if len(faulty := np.flatnonzero(~np.isfinite(values))):
            cell = cells.iloc[faulty[0]]
            held = "nothing" if pd.isna(cell) or cell == "" else repr(cell)
            raise LabmodError(
                f"the table's column {heading!r} holds {held} for scenario {faulty[0] + 1}. "
                "Give a number in every row."
            )
        if kind in ("start", "end", "announced"):
            return values, given
        if self.found is None:
            return values, given or tidied(split_heading(heading)[1])
        found, table = self.found, self.found.table
        at = [(row, table.columns[number]) for row in table.rows]
        # Each column is another input, so units that stand over several cannot be meant for all.
        if self.frame.select_dtypes("number").shape[1] > 1:
            found = replace(found, of_rows={}, of_all=type(found.of_all)())
            if (shared := self.found.units_at(*at[0])).text and not (given or found.units_at(*at[0]).text):
                warnings.warn(
                    f"{table.sheet.place}: the units {shared.text!r} in {shared.cell} were not applied to "
                    f"{heading!r}. Write each column's units in brackets after its heading.",
                    LabmodWarning,
                    stacklevel=2,
                )
        return found.in_one_unit(values, at, kind, given)


def read_scenario_rows(
    path: "PathLike",
    names: Collection[str],
    *,
    sheet: str | None = None,
    cells: str | None = None,
    decimal: str | None = None,
) -> ScenarioRows:
    """`names` are the headings under which the scenarios' names may stand."""
    from labmod.data.tables.lists import find_table, frame_from
    from labmod.data.tables.measured import measured

    whole = find_table(path, sheet, cells, ())
    headings = dict(zip(whole.columns, whole.headings, strict=True))
    labelling = [j for j, heading in headings.items() if heading_key(heading) in names]
    found = measured(whole, labelling, bare_headings=False)
    return ScenarioRows(frame_from(found.table, None, names, decimal), found)
