"""A household survey, or a table of each group's poverty headcount, read as a distribution of spending."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from labmod.data.cells.labels import heading_key, says_only_total
from labmod.data.cells.sheets import Sheet, address
from labmod.data.cells.stated_units import split_heading
from labmod.data.tables.lists import find_table, locate_table
from labmod.data.tables.measured import measured
from labmod.dims import units
from labmod.errors import LabmodError, listing
from labmod.models.satellite_labels import matched, spellings
from labmod.results.poverty_measures import Lognormal, Survey, spread_of_gini

_MONEY = "(consumption|spending|expenditure|income|welfare)"
_HEADINGS = {
    "group": "(household)?group|household|decile|quintile",
    "headcount": "(poverty)?headcount(ratio)?|povertyrate",
    "spread": "spread",
    "gini": "gini(index)?",
    "people": "people|population|persons",
    "spending_per_person": f"{_MONEY}per(person|capita|head)|percapita{_MONEY}",
    "total_spending": f"(total|household){_MONEY}",
    "spending": _MONEY,
    "weight": "(household|sampl(e|ing)|survey)?weights?",
    "size": "(household|hh)?size|members",
}


class HouseholdTable:
    def __init__(self, given: str | os.PathLike[str] | pd.DataFrame, sheet: str | None) -> None:
        if isinstance(given, pd.DataFrame):
            frame = given.reset_index(drop=pd.api.types.is_integer_dtype(given.index))
            rows = [list(map(str, frame.columns)), *frame.astype(object).fillna("").values.tolist()]
            whole = locate_table(Sheet(Path("The table"), None, rows))
        else:
            whole = find_table(given, sheet, None, (), {"group", "household", "headcount", "weight"})
        self.place, self._headings = whole.sheet.place, whole.headings
        self._columns: dict[str, int] = {}
        for name, pattern in _HEADINGS.items():
            keys = {
                j: heading_key(split_heading(whole.sheet.label(whole.header, j))[0]) for j in whole.columns
            }
            found = [j for j, key in keys.items() if re.fullmatch(pattern, key)]
            if name == "group":  # beside a column of groups, "household" is a number in the survey
                found = [j for j in found if "group" in keys[j]] or found
            if len(found) > 1:
                both = listing(whole.sheet.label(whole.header, j) for j in found)
                raise LabmodError(f"{self.place} has the columns {both}. Keep one, or rename the other.")
            if found:
                self._columns[name] = found[0]
        if "group" not in self:
            raise self.lacks("'group', with the SAM's household accounts")
        self.has_other_columns = len(whole.columns) > len(self._columns)
        whole.columns = sorted(self._columns.values())
        whole.rows = [
            i for i in whole.rows if not says_only_total(whole.sheet.label(i, self._columns["group"]))
        ]
        if not whole.rows:
            raise LabmodError(f"{self.place} has no rows under its header.")
        self._measured = measured(whole, [self._columns["group"]])
        self._table = self._measured.table

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def lacks(self, what: str) -> LabmodError:
        return LabmodError(f"{self.place} needs a column {what}. Its headings are {listing(self._headings)}.")

    def refuse(self, faulty: np.ndarray, name: str, problem: str) -> None:
        if faulty.any():
            cell = address(self._table.rows[faulty.argmax()], self._columns[name])
            more = f", as in {faulty.sum() - 1:,} more rows" if faulty.sum() > 1 else ""
            raise LabmodError(f"{self.place}: {name} in {cell} {problem}{more}. Correct it.")

    def numbers(self, name: str) -> tuple[np.ndarray, str]:
        """A column, and any units that it states."""
        sheet, rows, column = self._table.sheet, self._table.rows, self._columns[name]
        self.refuse(sheet.blank[rows, column], name, "is blank")
        values = sheet.numbers(rows, [column], None)[:, 0]
        self.refuse(values < 0, name, "is negative")
        return self._measured.in_one_unit(values, [(row, column) for row in rows], "value", "")

    def fractions(self, name: str, *, may_be_plain: bool = False) -> np.ndarray:
        values, stated = self.numbers(name)
        if not stated and 0 < values.max() <= 1:
            if may_be_plain:
                return values
            raise LabmodError(
                f"{self.place}: {name} may be in per cent or a fraction. Head the column '{name} (%)' or "
                f"'{name} (fraction)'."
            )
        size = units.factor(units.parse(stated or "percent"), ())
        if size is None:
            raise LabmodError(f"{self.place}: {name} is in {stated!r}. Give it in per cent.")
        return values * size

    def groups(self, households: Sequence[str]) -> np.ndarray:
        """Each row's place among the households, all of which must appear."""
        labels = pd.Series(self._table.labels(self._columns["group"]))
        self.refuse((labels == "").to_numpy(), "group", "is blank")
        own = labels.unique().tolist()
        known = dict(zip(own, spellings(own, households), strict=True))
        matched([label for label in own if not known[label]], households, "household", self.place)
        if missing := [each for each in households if each not in known.values()]:
            raise LabmodError(
                f"{self.place} has no row for {listing(missing)}. Give every household of the SAM."
            )
        return pd.Index(households).get_indexer(labels.map(known))


def survey_from(table: HouseholdTable, households: Sequence[str], line: float | None) -> Survey:
    groups = table.groups(households)
    size, weight = (
        table.numbers(name)[0] if name in table else np.ones(len(groups)) for name in ("size", "weight")
    )
    if "size" in table:
        table.refuse(size == 0, "size", "is zero")
    if "spending_per_person" in table:
        spending = table.numbers("spending_per_person")[0]
    elif "total_spending" in table and "size" in table:
        spending = table.numbers("total_spending")[0] / size
    elif "spending" in table and "size" not in table:
        spending = table.numbers("spending")[0]
    else:
        raise table.lacks("'spending_per_person', or 'total_spending' with 'size', or else 'headcount'")
    if "weight" not in table and table.has_other_columns:
        raise table.lacks("'weight'. If all rows count alike, fill it with 1")
    if line is None or not 0 < line < np.inf:
        raise LabmodError(
            "A survey needs a poverty line, a person and in its own money: give --line (line=)."
        )
    if len(empty := np.flatnonzero(np.bincount(groups, size * weight) == 0)):
        raise LabmodError(f"{table.place}: every weight of {households[empty[0]]!r} is zero.")
    return Survey(groups, spending, size * weight, line)


def lognormal_from(
    table: HouseholdTable, households: Sequence[str], spending: np.ndarray, people: np.ndarray | None
) -> Lognormal:
    """`spending` is each group's in the SAM; `people` are those of the result, if it has them."""
    groups = table.groups(households)
    table.refuse(pd.Index(groups).duplicated(), "group", "is there twice")
    headcount = table.fractions("headcount")
    table.refuse(headcount >= 1, "headcount", "is not below 100 per cent, as a lognormal needs")
    if "spread" in table:
        spread = table.numbers("spread")[0]
        table.refuse((spread == 0) | (spread > 3), "spread", "is not above 0 and at most 3")
    elif "gini" in table:
        gini = table.fractions("gini", may_be_plain=True)
        table.refuse((gini == 0) | (gini >= 1), "gini", "is not between 0 and 100")
        spread = spread_of_gini(gini)
    else:
        raise table.lacks("'gini' or 'spread', for the inequality within each group")
    order = np.argsort(groups)
    if "people" in table:
        counted, stated = table.numbers("people")
        table.refuse(counted == 0, "people", "is zero")
        sizes = (units.factor(units.parse(stated), units.parse(each)) for each in ("", "person"))
        if not (size := next(filter(None, sizes), 0)) >= 1:
            raise LabmodError(
                f"{table.place}: people are in {stated!r}. Give persons, thousands or millions."
            )
        people = counted[order] * size
    elif people is None:
        raise table.lacks("'people', since the result has no variable of that name")
    return Lognormal(headcount[order], spread[order], spending / people, people)
