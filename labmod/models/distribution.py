"""``lm.poverty``: from each household group's welfare to poverty and inequality among people."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.errors import LabmodError
from labmod.models.household_tables import HouseholdTable, lognormal_from, survey_from
from labmod.results.deviations import holds_deviations
from labmod.results.headlines import model_notes
from labmod.results.poverty_measures import Distribution
from labmod.results.scenario_axis import Runs

_LABELS = {
    "poverty_headcount": "Poverty headcount",
    "poverty_gap": "Poverty gap",
    "poor": "People in poverty",
    "gini": "Gini index",
}


def poverty(
    result: xr.Dataset,
    households: str | os.PathLike[str] | pd.DataFrame,
    *,
    line: float | None = None,
    sheet: str | None = None,
    assumed: bool = False,
) -> xr.Dataset:
    """A result of the same runs, with ``poverty_headcount``, ``poverty_gap``, ``poor`` and ``gini``.

    ``households`` is a survey, which needs the poverty ``line``, or a table of each group's headcount and
    spread. Everyone's spending moves with the ``welfare`` of their group. ``assumed`` labels the figures
    so. ``result`` comes from a run or a sweep of ``standard``, and ``sheet`` picks a workbook's sheet.

    >>> import pandas as pd
    >>> survey = pd.DataFrame({"group": "hhd", "spending": [800, 910, 1500, 3000]})
    >>> found = lm.poverty(lm.load("standard").solve("dearer-imports"), survey, line=900)
    >>> print(found["poverty_headcount"].to_pandas())
    household        hhd
    scenario
    baseline        25.0
    dearer-imports  50.0
    """
    _require_welfare(result)
    runs = Runs(result)
    # Poverty is not linear in welfare, so shares by shock would not add up.
    result = result.isel(scenario=np.flatnonzero(~runs.is_share))
    is_solved = runs.is_solved[~runs.is_share]
    if not is_solved.any():
        raise LabmodError(f"There is no solved run here. {runs.unsolved()}")
    first = {"scenario": int(is_solved.argmax()), "year": 0}
    result = result.isel(household=result["welfare"].isel(first, missing_dims="ignore").notnull().values)
    welfare = result["welfare"].transpose("scenario", ..., "household").compute()
    solved = welfare.values[is_solved] / 100
    if not (solved > 0).all():
        raise LabmodError("Some household's welfare is not above zero, so its poverty has no meaning.")
    growth = result["population"].transpose(*welfare.dims).values[is_solved]

    def in_base(name: str) -> np.ndarray:
        return result[name].isel(first, missing_dims="ignore").values

    table, groups = HouseholdTable(households, sheet), [str(each) for each in welfare["household"].values]
    spread: Distribution
    if "headcount" not in table:
        spread = survey_from(table, groups, line)
        method = f"a survey of {spread.people.sum():,.0f} people and a line of {line:,.10g}"
    elif line is not None:
        raise LabmodError(
            f"{table.place} gives headcounts, which imply the poverty line. Leave the line out."
        )
    else:
        counted = in_base("people") / in_base("population") if "people" in result else None
        spread = lognormal_from(table, groups, in_base("base_spending"), counted)
        method = "each group's headcount and a lognormal spread"
    people = spread.people * growth
    headcount, gap = spread.poverty(solved)
    remark = " (assumed base)" if assumed else ""

    def variable(values: np.ndarray, description: str, **attrs: Any) -> xr.Variable:
        every = np.full((len(is_solved), *values.shape[1:]), np.nan)
        every[is_solved] = values
        attrs = {"long_name": description + remark, "role": "defined", **attrs}
        return xr.Variable(welfare.dims[: values.ndim], every, attrs)

    rate = {"units": "percent", "aggregate": "mean", "weights": "people"}
    count = {"units": "person", "aggregate": "sum"}
    measures = {
        "poverty_headcount": variable(100 * headcount, "Share of people below the poverty line", **rate),
        "poverty_gap": variable(100 * gap, "Mean shortfall of all people, over the poverty line", **rate),
        "poor": variable(headcount * people, "People below the poverty line", **count),
        "gini": variable(100 * spread.gini(solved, people), "Gini index of real spending", units="percent"),
        "people": variable(people, "People in a household", role="exogenous", **count),
    }
    source = "a table" if isinstance(households, pd.DataFrame) else Path(households).name
    note = f"Poverty rests on {method}, {'assumed in' if assumed else 'from'} {source}."
    base = np.ones((1, len(groups)))
    share = np.average(spread.poverty(base)[0][0], weights=spread.people)
    index = spread.gini(base, spread.people * base)[0]
    note += f" In the base, {100 * share:.1f}% are poor and the Gini index is {100 * index:.1f}."
    headlines = [{"variable": name, "label": label + remark} for name, label in _LABELS.items()]
    attrs = {
        **result.attrs,
        "headline": json.dumps(headlines),
        "notes": json.dumps([*model_notes(result), note], ensure_ascii=False),
    }
    kept = result[[name for name in ("welfare", "population", "base_spending") if name in result]]
    return kept.compute().assign(measures).assign_attrs(attrs)


def _require_welfare(result: xr.Dataset) -> None:
    if not isinstance(result, xr.Dataset) or holds_deviations(result):
        raise LabmodError("Poverty takes a whole result in levels, as solve or lm.open gives it.")
    for name in ("welfare", "population", "base_spending"):
        if name not in result or "household" not in result[name].dims:
            raise LabmodError(
                f"Poverty needs {name!r} by household, which this result lacks. Run the model standard, and "
                "if you keep only some variables, add --keep welfare --keep population."
            )
