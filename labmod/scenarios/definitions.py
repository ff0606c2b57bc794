"""What a user asks of a model: shocks, swaps and parameters."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from labmod.dims.labels import as_list
from labmod.errors import LabmodError, suggestion

AMOUNTS = ("percent", "add", "value", "growth", "grows_at")
IN_PERCENT = ("percent", "growth", "grows_at")
MOST_YEARS = 1000


@dataclass(frozen=True, eq=False)
class Shock:
    """A change to an exogenous variable, against the baseline's value in each year from start to end.

    Give one of ``percent``, ``add``, ``value``, ``growth`` (per cent a year on top of the baseline's) or
    ``grows_at`` (per cent a year, whatever the baseline's). The last two keep their gain after ``end``.
    An amount is a number, or numbers by label in a dict, a Series or a DataArray. ``value`` may also be
    another Scenario, for the value that the variable has there. ``where`` maps dimensions or groupings to
    a label or a list of labels. ``group`` gathers shocks when a result is split among them.
    People who look ahead know of a shock from the first year, or else from the year it is ``announced``.

    >>> dear_bread = lm.Shock("world_import_price", percent=20, where={"commodity": "cbread"})
    >>> result = lm.load("standard").solve(lm.Scenario("dear-bread", [dear_bread]))
    >>> print(result["world_import_price"].sel(commodity="cbread").values)
    [1.  1.2]
    """

    variable: str
    _: KW_ONLY
    percent: Any = None
    add: Any = None
    value: Any = None
    growth: Any = None
    grows_at: Any = None
    where: Mapping[str, Any] | None = None
    start: int | None = None
    end: int | None = None
    group: str | None = None
    announced: int | None = None

    def __post_init__(self) -> None:
        _require(self.variable, str, "A shock's variable", "the variable's name")
        what = f"The shock to {self.variable!r}"
        if sum(getattr(self, kind) is not None for kind in AMOUNTS) != 1:
            raise LabmodError(f"{what} needs exactly one of percent, add, value, growth and grows_at.")
        if self.source is not None and self.kind != "value":
            raise LabmodError(f"{what}: only value can come from another scenario, and not {self.kind}.")
        _require(self.where, Mapping | None, f"{what}: where", 'a table such as {commodity = "Food"}')
        _require(self.group, str | None, f"{what}: group", "a name")
        if isinstance(self.amount, int) and abs(self.amount) > sys.float_info.max:
            raise LabmodError(f"{what} is too large a number.")
        for key in ("start", "end", "announced"):
            _require(getattr(self, key), int | np.integer | None, f"{what}: {key}", "a year, such as 2015")
        if self.start is not None and self.end is not None and self.end < self.start:
            raise LabmodError(f"{what} ends in {self.end}, before it starts in {self.start}.")
        for verb, year in (("starts", self.start), ("ends", self.end)):
            if year is not None and self.announced is not None and year < self.announced:
                raise LabmodError(
                    f"{what} {verb} in {year}, before it is announced in {self.announced}. For a surprise, "
                    "announce it in the year that it starts."
                )

    @property
    def first_year(self) -> int | None:
        """Without a start, a shock starts when it is announced."""
        return self.announced if self.start is None else self.start

    @property
    def kind(self) -> str:
        return next(kind for kind in AMOUNTS if getattr(self, kind) is not None)

    @property
    def amount(self) -> Any:
        return getattr(self, self.kind)

    @property
    def source(self) -> Any:
        """The scenario from which the value comes, or its name; None for an ordinary amount."""
        amount = self.amount
        if isinstance(amount, Mapping):
            return amount.get("scenario")
        return amount if isinstance(amount, Scenario) else None


@dataclass(frozen=True, eq=False)
class Swap:
    """Make ``fix`` exogenous and ``free`` endogenous, wholly or at the labels that the two ``where`` pick.

    With ``free_as`` the freed cells move as one unknown: in proportion (``"scale"``), by equal amounts
    (``"add"``), or by amounts in given shares (numbers by label, or ``{"variable": NAME}``). With
    ``fix_as="total"`` only the total of the picked cells is fixed. ``fix_where`` and ``free_where`` map
    dimensions or groupings to a label or a list of labels.

    >>> pay_for_it = lm.Swap(fix="real_government_saving", free="activity_tax_rate", free_as="scale")
    >>> reform = lm.Scenario("reform", [lm.Shock("tariff_rate", value=0)], [pay_for_it])
    >>> saving = lm.load("standard").solve(reform)["real_government_saving"]
    >>> print(saving.values.round(3))  # the same in the baseline and the scenario
    [2. 2.]
    """

    fix: str | None = None
    free: str | None = None
    fix_where: Mapping[str, Any] | None = None
    free_where: Mapping[str, Any] | None = None
    _: KW_ONLY
    free_as: Any = None
    fix_as: str | None = None

    def __post_init__(self) -> None:
        if self.fix is None and self.free is None:
            raise LabmodError("A swap needs fix= and free=.")
        for key in ("fix", "free"):
            name, where = getattr(self, key), getattr(self, f"{key}_where")
            _require(name, str | None, f"A swap's {key}", "a variable's name")
            _require(where, Mapping | None, f"A swap's {key}_where", 'a table such as {sector = "Oil"}')
            if where and name is None:
                raise LabmodError(f"A swap has {key}_where but no {key}.")
            if getattr(self, f"{key}_as") is not None and name is None:
                raise LabmodError(f"A swap has {key}_as but no {key}.")
        if self.fix_as is not None and not (isinstance(self.fix_as, str) and self.fix_as == "total"):
            raise LabmodError(f'A swap\'s fix_as can only be "total", not {str(self.fix_as)[:60]!r}.')
        is_number = isinstance(self.free_as, int | float | list | tuple)
        if is_number or (isinstance(self.free_as, str) and self.free_as not in ("scale", "add")):
            raise LabmodError(
                f'A swap\'s free_as is "scale", "add", shares by label, or {{ variable = "NAME" }} for the '
                f"shares of a variable; not {self.free_as!r}. {suggestion(self.free_as, ['scale', 'add'])}"
            )


@dataclass(frozen=True, eq=False)
class Scenario:
    """A named experiment. Its ``parameters`` hold in its baseline too; ``swaps`` follow its ``closure``.

    ``extends`` is another scenario, a file or a name (or a list of them) to which this one adds. ``name``
    labels its run in results, and ``description`` says in a line what it asks. ``shocks`` and ``swaps``
    are lists, and ``years`` is a span such as "2021:2030".

    >>> free_trade = lm.Shock("tariff_rate", value=0)
    >>> scenario = lm.Scenario("free-trade", [free_trade], closure="unemployment")
    >>> lm.load("standard").solve(scenario)["scenario"].values.tolist()
    ['baseline', 'free-trade']
    """

    name: str
    shocks: Sequence[Shock] = ()
    swaps: Sequence[Swap] = ()
    parameters: Mapping[str, Any] | None = None
    closure: str | None = None
    years: Any = None
    _: KW_ONLY
    description: str = ""
    extends: Any = None
    source_text: str | None = field(default=None, init=False, repr=False)  # the file it was read from
    source_file: Path | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise LabmodError(f"A scenario's name must be some text, not {self.name!r}.")
        what = f"Scenario {self.name!r}"
        _require(self.parameters, Mapping | None, f"{what}: parameters", "a table of names and values")
        _require(self.closure, str | None, f"{what}: closure", "the name of a closure")
        _require(self.description, str, f"{what}: description", "text")
        object.__setattr__(self, "shocks", as_tuple(self.shocks, Shock, f"{what}: shocks"))
        object.__setattr__(self, "swaps", as_tuple(self.swaps, Swap, f"{what}: swaps"))
        object.__setattr__(self, "parameters", dict(self.parameters or {}))
        object.__setattr__(self, "years", as_years(self.years))

    @property
    def leans_on_others(self) -> bool:
        """Whether it names another scenario that has yet to be written into it."""
        lenders = [shock.value for shock in self.shocks if shock.source is not None]
        return self.extends is not None or any(
            not isinstance(each, Scenario) or each.parameters or each.years or each.leans_on_others
            for each in lenders
        )


def as_tuple(items: Any, kind: type, what: str) -> tuple[Any, ...]:
    found = tuple(items) if isinstance(items, Iterable) else (items,)
    for item in found:
        _require(item, kind, what, f"a list of lm.{kind.__name__}")
    return found


def as_years(years: Any) -> range | None:
    """``"2013:2032"``, which includes both ends, or any consecutive whole numbers."""
    if years is None:
        return None
    advice = f"Cannot read the years {years!r}. Give consecutive years, such as '2013:2032'."
    if isinstance(years, str):
        if not (ends := re.fullmatch(r"\s*(\d{1,9})\s*(?:[:\-–]\s*(\d{1,9})\s*)?", years)):
            raise LabmodError(advice)
        years = range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    elif isinstance(years, int | np.integer):
        years = [years]
    if not np.iterable(years) or not isinstance(years, Sized) or not len(years):
        raise LabmodError(advice)
    if len(years) > MOST_YEARS:
        raise LabmodError(f"A run may have at most {MOST_YEARS:,} years, not {len(years):,}.")
    numbers = as_list(years)
    if not all(isinstance(each, int | np.integer) for each in numbers) or (np.diff(numbers) != 1).any():
        raise LabmodError(advice)
    return range(int(numbers[0]), int(numbers[-1]) + 1)


def is_baseline_name(name: str) -> bool:
    return re.fullmatch(r"baseline(-\d+)?", name) is not None


def _require(value: Any, kind: Any, what: str, wanted: str) -> None:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise LabmodError(f"{what} must be {wanted}, not {str(value)[:60]!r}.")
