"""Which of a model's variables tell of winners and losers, of the budget, and of households."""

import re
from collections.abc import Sequence

import xarray as xr

from labmod.errors import LabmodError
from labmod.results import selection
from labmod.results.headlines import Headline, headline_of, headlines, rule

_ACTIVITY = ("output", "real_value_added", "value_added", "x1tot", "qo", "xtot")
_JOBS = ("employment", "jobs", "sector_employment")
_BUDGET = re.compile(
    r"(government|budget)_(revenue|spending|expenditure|saving|balance|surplus|debt)|(non_)?oil_revenue|subsidies"
)
_WELFARE = ("welfare", "real_consumption", "household_consumption", "equivalent_variation", "utility")
_HOUSEHOLD_TOTALS = re.compile(
    r"(real_)?(household|disposable|household_disposable)_income|(real|private)_consumption|poverty\w*|gini\w*"
)
_MOST_BREAKDOWNS = 2


def chosen(result: xr.Dataset, asked: Sequence[str]) -> list[Headline]:
    """Each is a variable's name, or ``NAME:DIMENSION`` to break it down."""
    found = []
    for each in asked:
        name, _, by = (part.strip() for part in each.partition(":"))
        if selection.find_variable(result, name).dtype.kind not in "fiub":
            raise LabmodError(f"{name!r} does not hold numbers.")
        keys = [key.strip() for key in by.split(",") if key.strip()]
        for key in keys:
            selection.locate(result, name, key)
        found.append(_plain(result, name, keys))
    return found


def _plain(result: xr.Dataset, name: str, by: Sequence[str] = ()) -> Headline:
    """Under the model's own short label, or else its description without the paper's symbols."""
    short = (each.label for each in headlines(result) if each.variable == name and not each.where)
    label = next(short, str(result.variables[name].attrs.get("long_name") or name))
    return headline_of(
        result, name, by, label=re.sub(r" \([A-Z\d][A-Za-z\d]{0,7}(, [\dA-Z-]+)*\)$", "", label)
    )


def _solved_for(result: xr.Dataset) -> dict[str, xr.Variable]:
    return {
        str(name): each
        for name, each in result.data_vars.variables.items()
        if each.attrs.get("role") not in ("exogenous", "parameter") and each.dtype.kind == "f"
        if each.attrs.get("weights", name) in result.variables
    }


def _long_dimensions(variable: xr.Variable) -> list[str]:
    return [dim for dim in selection.own_dimensions(variable) if variable.sizes[dim] > 1]


def breakdowns(result: xr.Dataset, preferred: Sequence[str]) -> list[Headline]:
    """Output by sector and jobs by occupation, or whatever comes nearest, after the user's own choice."""
    usable = {name: each for name, each in _solved_for(result).items() if _long_dimensions(each)}
    firsts = [next((name for name in names if name in usable), "") for names in (_ACTIVITY, _JOBS)]
    names = [name for name in preferred if name in usable] or list(filter(None, firsts))
    simplest = {name: (rule(each) != "sum", each.ndim, name) for name, each in usable.items()}
    names = names or sorted(usable, key=simplest.__getitem__)[:1]
    found = []
    for name in list(dict.fromkeys(names))[:_MOST_BREAKDOWNS]:
        dims = _long_dimensions(usable[name])
        by = "occupation" if "occupation" in dims else max(dims, key=usable[name].sizes.__getitem__)
        found.append(_plain(result, name, [by]))
    return found


def budget(result: xr.Dataset) -> list[Headline]:
    variables = _solved_for(result)
    if "budget" in variables and "budget_line" in variables["budget"].dims:
        return [_plain(result, "budget", ["budget_line"])]
    names = [name for name, each in variables.items() if _BUDGET.fullmatch(name) and _has_total(each)]
    order = ("revenue", "spending", "expenditure", "subsidies", "saving", "balance", "surplus", "debt")
    return [_plain(result, name) for name in sorted(names, key=lambda name: order.index(name.split("_")[-1]))]


def households(result: xr.Dataset) -> tuple[Headline | None, list[Headline]]:
    """The best measure of each household's gain, and totals for all households."""
    variables = _solved_for(result)
    name = next(
        (name for name in _WELFARE if name in variables and "household" in variables[name].dims), None
    )
    totals = [
        _plain(result, each)
        for each, variable in sorted(variables.items())
        if _HOUSEHOLD_TOTALS.fullmatch(each) and each != name and _has_total(variable)
    ]
    return (_plain(result, name, ["household"]) if name else None), totals


def _has_total(variable: xr.Variable) -> bool:
    return bool(rule(variable)) or not _long_dimensions(variable)
