"""The half of a model that declares its variables and equations."""

from typing import Any, Self, TypedDict, Unpack

import xarray as xr

from labmod.equations.extending import declared, replace_formula
from labmod.equations.system import EquationSystem


class Declared(TypedDict, total=False):
    """What every declaration takes."""

    units: str | None  # such as "million OMR"; by default those of the value
    description: str
    exists: Any  # a mask; the other cells are no unknowns, count for nothing in sums, and are NaN in results
    aggregate: str | None  # "sum" for flows and head counts
    weights: str | None  # for prices and rates: the variable by which to average
    history: Any  # values before the base year: one for all years, or over `year`
    signed: bool  # a balance, whose turning negative is no cause for a warning


class Declarations:
    """The methods of `Model` that record into its system of equations."""

    _system: EquationSystem

    def __enter__(self) -> Self:
        self._system.__enter__()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._system.__exit__(*failure)

    def parameter(
        self,
        name: str,
        value: Any,
        *,
        bounds: tuple[float | None, float | None] = (None, None),
        **options: Unpack[Declared],
    ) -> xr.DataArray:
        """A number or array ``value`` that scenarios may set, by ``name``. What is computed from it follows.

        ``bounds`` are the lowest and the highest value allowed. ``options`` are as for `variable`.

        >>> with lm.Model("keynes") as m:
        ...     saving_rate = m.parameter("saving_rate", 0.2, bounds=(0, 1))
        ...     income = m.define("income", m.exogenous("investment", 20.0) / saving_rate)
        >>> boom = lm.Scenario("boom", [lm.Shock("investment", add=1)], parameters={"saving_rate": 0.25})
        >>> print(m.solve(boom)["income"].values)  # the parameter holds in the baseline too
        [80. 84.]
        """
        array = self._system.declare("parameter", name, value, **options)
        self._system.bound(name, bounds)
        return array

    def exogenous(self, name: str, base: Any, **options: Unpack[Declared]) -> xr.DataArray:
        """A variable that is given, and that scenarios may shock or swap by its ``name``.

        ``base`` holds its values in the base year, and ``options`` are as for `variable`.

        >>> with lm.Model("taxes") as m:
        ...     tax = m.exogenous("tax", xr.DataArray([0.05, 0.2], {"good": ["Food", "Fuel"]}))
        >>> tax.dims
        ('good',)
        """
        return self._system.declare("exogenous", name, base, **options)

    def variable(self, name: str, base: Any, **options: Unpack[Declared]) -> xr.DataArray:
        """An unknown called ``name``, with its values in the ``base`` year.

        The ``options`` are ``units``; ``description``; ``exists``, a mask of the cells that there are;
        ``aggregate="sum"`` for flows, or the name of the ``weights`` for prices and rates; ``history``, the
        values before the base year; and ``signed=True`` for a balance, which may turn negative.

        >>> with lm.Model("labour") as m:
        ...     wage = m.variable("wage", 900.0, units="USD/person", description="Monthly pay")
        >>> "wage" in m
        True
        """
        return self._system.declare("variable", name, base, **options)

    def define(self, name: str, expression: Any, **options: Unpack[Declared]) -> xr.DataArray:
        """A variable that is a formula of others. It is reported, and can be fixed, but is no unknown.

        ``name`` is its name, ``expression`` its formula, and ``options`` are as for `variable`.

        >>> with lm.Model("taxes") as m:
        ...     revenue = m.define("revenue", 200 * m.exogenous("tax", 0.05))
        >>> print(m.solve()["revenue"].values)
        [10.]
        """
        return self._system.declare("defined", name, expression, **options)

    def equation(self, name: str, relation: Any, *, exists: Any = None, description: str = "") -> None:
        """Impose a ``relation``, written ``left == right``, in every cell where both sides exist.

        Messages call it by its ``name`` and ``description``. The mask ``exists`` leaves out more cells.

        >>> with lm.Model("keynes") as m:
        ...     income = m.variable("income", 100.0)
        ...     m.equation("demand", income == 0.8 * income + m.exogenous("investment", 20.0))
        >>> print(m.solve(lm.Scenario("boom", [lm.Shock("investment", add=1)]))["income"].values.round(3))
        [100. 105.]
        """
        self._system.relate("equation", name, relation, exists=exists, description=description)

    def identity(self, name: str, relation: Any, *, exists: Any = None, description: str = "") -> None:
        """Declare a ``relation`` that must follow from the equations. Every solution is checked against it.

        ``name``, ``exists`` and ``description`` are as for `equation`.

        >>> with lm.Model("keynes") as m:
        ...     income, investment = m.variable("income", 100.0), m.exogenous("investment", 20.0)
        ...     m.equation("demand", income == 0.8 * income + investment)
        ...     m.identity("saving_is_investment", 0.2 * income == investment)
        >>> lm.check(m).passed
        True
        """
        self._system.relate("identity", name, relation, exists=exists, description=description)

    def limit(
        self, name: str, relation: Any, variable: Any, *, exists: Any = None, description: str = ""
    ) -> None:
        """Impose a ``relation``, ``left <= right``. In each cell ``variable`` is zero unless the limit binds.

        ``name``, ``exists`` and ``description`` are as for `equation`.

        >>> with lm.Model("quota") as m:
        ...     rent = m.variable("rent", 0.0)
        ...     m.limit("quota", m.exogenous("demand", 100.0) / (1 + rent) <= 120, rent)
        >>> print(m.solve(lm.Scenario("boom", [lm.Shock("demand", percent=50)]))["rent"].values.round(3))
        [0.   0.25]
        """
        self._system.relate("limit", name, relation, exists=exists, description=description, partner=variable)

    def __getitem__(self, name: str) -> xr.DataArray:
        """What was declared under a name: a variable, a parameter, an equation, a dimension or a grouping."""
        return declared(self._system, name)

    def __contains__(self, name: object) -> bool:
        return name in self._system.quantities or name in self._system.relations

    __iter__ = None  # or Python would loop by asking for m[0]

    def replace(self, name: str, new: Any) -> None:
        """Give an equation a new relation, or a defined or exogenous variable a new formula.

        All that used the variable follows. Inside ``new``, ``m[name]`` means the old one.

        >>> with lm.Model("taxes") as m:
        ...     revenue = m.define("revenue", 200 * m.exogenous("tax", 0.05))
        ...     m.replace("tax", m["tax"] + m.exogenous("surcharge", 0.0))
        >>> print(m.solve(lm.Scenario("rise", [lm.Shock("surcharge", value=0.05)]))["revenue"].values)
        [10. 20.]
        """
        replace_formula(self._system, name, new)

    def caution(self, condition: Any, message: str) -> None:
        """Warn with ``message`` of each run under whose parameters ``condition`` holds at base values.

        >>> with lm.Model("trade") as m:
        ...     armington = m.parameter("armington", 2.0)
        ...     m.caution(armington > 10, "An Armington elasticity above 10 is hard to defend.")
        """
        self._system.caution(condition, message)

    def base(self, expression: Any) -> xr.DataArray:
        """The value of ``expression`` in the base year, with its units.

        >>> with lm.Model("prices") as m:
        ...     wage = m.exogenous("wage", 900.0, units="USD/person")
        ...     wage_index = m.define("wage_index", wage / m.base(wage))
        >>> print(m.solve(lm.Scenario("rise", [lm.Shock("wage", add=90)]))["wage_index"].values)
        [1.  1.1]
        """
        return self._system.base(expression)

    def lag(self, expression: Any, years: int = 1, *, history: Any = None) -> xr.DataArray:
        """``expression`` so many ``years`` ago. Before the base year it is ``history``, else the base value.

        >>> with lm.Model("debt", base_year=2020) as m:
        ...     debt = m.variable("debt", 100.0, history=90.0)
        ...     m.equation("borrowing", debt == m.lag(debt) + m.exogenous("deficit", 10.0))
        >>> print(m.solve(years="2021:2022")["debt"].values.round(3))
        [[100. 110. 120.]]
        """
        return self._system.lag(expression, years, history)

    def lead(self, expression: Any, years: int = 1, *, terminal: Any = None) -> xr.DataArray:
        """``expression`` so many ``years`` ahead, which people foresee. All years are then solved together.

        Beyond the last year it is ``terminal``, worked out in the last year, or else that year's value.

        >>> with lm.Model("asset", base_year=2020) as m:
        ...     price = m.variable("price", 2.0)
        ...     m.equation("arbitrage", price == m.exogenous("dividend", 1.0) + 0.5 * m.lead(price))
        >>> news = lm.Scenario("news", [lm.Shock("dividend", add=1, start=2023, announced=2021)])
        >>> print(m.solve(news, years="2021:2030")["price"].sel(scenario="news").values[:4].round(3))
        [2.  2.5 3.  4. ]
        """
        return self._system.lead(expression, years, terminal)

    def baseline(self, expression: Any) -> xr.DataArray:
        """The value of ``expression`` in the baseline in the same year; while that is solved, its own.

        >>> with lm.Model("gap") as m:
        ...     output = m.exogenous("output", 200.0)
        ...     gap = m.define("gap", output - m.baseline(output))
        >>> print(m.solve(lm.Scenario("slump", [lm.Shock("output", percent=-5)]))["gap"].values)
        [  0. -10.]
        """
        return self._system.baseline(expression)

    def grouping(self, name: str, groups: xr.DataArray) -> None:
        """Give each label of a dimension one of ``groups``, by whose ``name`` to select and aggregate.

        >>> sectors = {"sector": ["Farms", "Mills", "Banks"]}
        >>> with lm.Model("jobs") as m:
        ...     jobs = m.exogenous("jobs", xr.DataArray([10.0, 20.0, 70.0], sectors), aggregate="sum")
        ...     m.grouping("broad", xr.DataArray(["Goods", "Goods", "Services"], sectors))
        >>> print(lm.aggregate(m.solve(), "jobs", by="broad").values)
        [[30. 70.]]
        """
        self._system.grouping(name, groups)
