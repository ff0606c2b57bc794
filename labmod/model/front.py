"""The front that modellers use: declare with it, then solve."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import xarray as xr

from labmod.analysis.explain.explaining import explain
from labmod.analysis.explain.terms import Explanation
from labmod.dims.labels import as_list
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, suggestion
from labmod.model.arguments import ScenarioLike, StoreLike, scenario_of
from labmod.model.attributes import result_attributes
from labmod.model.declaring import Declarations
from labmod.model.description import Contents, as_html, as_text, variable_as_text
from labmod.model.solving import solve_scenarios
from labmod.results.stored_closures import Closures
from labmod.scenarios.definitions import Scenario, Swap, as_tuple
from labmod.scenarios.files import read_scenario
from labmod.solve.inputs.earlier_runs import EarlierRuns
from labmod.solve.prepared import PreparedSolver
from labmod.solve.protocol import ModelInfo, Prepared
from labmod.solve.solver import Offer, Solver

if TYPE_CHECKING:
    from labmod.analysis.checks import CheckReport

_DATA_STATUSES = ("published", "reconstructed", "user")


class Model(Declarations):
    """Variables and equations, declared inside ``with Model(name) as m:``.

    ``base_year`` is the year that the data describe, for a model that runs over years. ``description`` is one
    line, and ``data_status`` is "user", "published" or "reconstructed". Results repeat both.

    >>> with lm.Model("market") as m:
    ...     income = m.exogenous("income", 100.0)
    ...     price = m.variable("price", 1.0)
    ...     m.equation("market", income / price == 100 * price)
    >>> boom = lm.Scenario("boom", [lm.Shock("income", percent=21)])
    >>> print(m.solve(boom)["price"].values.round(3))  # the baseline, then the scenario
    [1.  1.1]
    """

    def __init__(
        self, name: str, base_year: int | None = None, *, description: str = "", data_status: str = "user"
    ) -> None:
        if data_status not in _DATA_STATUSES:
            raise LabmodError(
                f"Unknown data_status {data_status!r}. {suggestion(data_status, _DATA_STATUSES)}"
            )
        if not isinstance(name, str) or not isinstance(base_year, Integral | None):
            raise LabmodError('Give a model a name and, if it has years, a whole year: Model("oman", 2012).')
        self.name, self.description, self.data_status = name, description, data_status
        self.base_year = None if base_year is None else int(base_year)
        self.notes: list[str] = []  # plain sentences about the data, which every result repeats
        self._system = EquationSystem(name, self.base_year)
        self._offer = Offer()
        self._origin: dict[str, Any] | None = None
        self._revision_loaded = 0
        self.is_bundled = False  # whether it is, or extends, a model that a later release may change
        self._cached_solver: Solver | None = None

    def closure(
        self,
        name: str,
        swaps: Iterable[Swap] = (),
        *,
        description: str = "",
        default: bool | Literal["years", "one_period"] = False,
        over_years: Iterable[Swap] | None = None,
        warning: str = "",
    ) -> None:
        """Offer ``swaps`` as a closure, with a ``name`` and a ``description``.

        The ``default`` one serves the scenarios and baselines that name none. ``over_years`` takes the place
        of ``swaps`` in a run over years. Every scenario that is solved under the closure gives its
        ``warning``, if it has one.

        >>> with lm.Model("taxes") as m:
        ...     revenue = m.define("revenue", 200 * m.exogenous("tax", 0.05))
        ...     m.closure("given_revenue", [lm.Swap(fix="revenue", free="tax")])
        >>> target = lm.Scenario("target", [lm.Shock("revenue", value=30)], closure="given_revenue")
        >>> print(m.solve(target)["tax"].values.round(3))
        [0.05 0.15]
        """
        if name in self._offer.closures:
            raise LabmodError(f"The model already has a closure named {name!r}.")
        if default not in (True, False, "years", "one_period"):
            raise LabmodError(f"Closure {name!r}: default must be True, False, 'years' or 'one_period'.")
        self._offer.closures[name] = as_tuple(swaps, Swap, f"Closure {name!r}")
        if over_years is not None:
            self._offer.closures_over_years[name] = as_tuple(over_years, Swap, f"Closure {name!r}")
        self._offer.closure_descriptions[name] = description
        self._offer.closure_warnings[name] = warning
        for span in ("years", "one_period"):
            if default in (True, span):
                self._offer.default_closures[span] = name
        self._cached_solver = None

    def forecast(self, scenario: ScenarioLike) -> None:
        """Make ``scenario`` the model's baseline for runs over years. Its shocks count from the base values.

        A model that has a forecast and no ``base_year`` takes the year before the first solved as its base.

        >>> with lm.Model("growth", base_year=2020) as m:
        ...     gdp = m.exogenous("gdp", 100.0)
        ...     m.forecast(lm.Scenario("forecast", [lm.Shock("gdp", growth=10)]))
        >>> print(m.solve(years="2021:2022")["gdp"].values.round(3))
        [[100. 110. 121.]]
        """
        self._offer.forecast = scenario_of(self, scenario)

    def scenarios_in(self, folder: str | os.PathLike[str]) -> None:
        """Offer the TOML files in ``folder`` as scenarios, each by its file's name.

        >>> with lm.Model("mine") as m:
        ...     m.scenarios_in(".")  # the current folder
        """
        if not Path(folder).is_dir():
            raise LabmodError(f"There is no folder {folder}.")
        self._offer.scenario_files.update({path.stem: path for path in sorted(Path(folder).glob("*.toml"))})

    def headline(
        self,
        name: str,
        *,
        by: Sequence[str] = (),
        where: Mapping[str, Any] | None = None,
        label: str | None = None,
    ) -> None:
        """Put the variable ``name`` in the short table that a run prints, aggregated to ``by``.

        ``where`` keeps only some labels, and ``label`` is the row's heading.

        >>> with lm.Model("taxes") as m:
        ...     revenue = m.define("revenue", 200 * m.exogenous("tax", 0.05))
        ...     m.headline("revenue", label="Tax revenue")
        """
        self._system.quantity(name)
        chosen = {dim: as_list(labels) for dim, labels in (where or {}).items()}
        chosen = {dim: labels[0] if len(labels) == 1 else labels for dim, labels in chosen.items()}
        self._offer.headlines.append({"variable": name, "by": as_list(by), "where": chosen, "label": label})

    def numeraire(self, *names: str) -> None:
        """Give the ``names`` of the numeraire, then of other given prices or sums that must rise with it.

        >>> with lm.Model("trade") as m:
        ...     exchange_rate = m.exogenous("exchange_rate", 1.0, units="LCU/USD")
        ...     import_bill = m.define("import_bill", exchange_rate * 50 * lm.unit("USD"))
        ...     m.numeraire("exchange_rate")
        >>> lm.check(m).passed
        True
        """
        self._offer.anchors = tuple(self._system.quantity(name).name for name in names)

    def solve(
        self,
        *scenarios: ScenarioLike,
        years: Any = None,
        keep: Sequence[str] | None = None,
        baseline: ScenarioLike | xr.Dataset | None = None,
        start_from: StoreLike | None = None,
        shares: bool = False,
        progress: Callable[[str, int | None], None] | None = None,
    ) -> xr.Dataset:
        """Solve the ``scenarios`` and their baseline, for one period or over ``years``, such as "2021:2030".

        A scenario is a `Scenario`, a file or the name of a bundled one. ``keep`` lists the variables to
        return, by default all. ``baseline`` is a scenario, or an earlier result or store whose baseline is
        reused. ``start_from`` is an earlier result or store to continue: its years are read, and only later
        ones solved. ``shares`` splits each scenario among its shocks, as extra runs named "SCENARIO: GROUP".
        ``progress`` is called with the run's name and the year after each solve.

        >>> result = lm.load("standard").solve("no-tariffs", years="2021:2023")
        >>> dict(result["output"].sizes)
        {'scenario': 2, 'year': 4, 'sector': 2}
        """
        return solve_scenarios(
            self,
            scenarios,
            years=years,
            keep=keep,
            baseline=baseline,
            start_from=start_from,
            shares=shares,
            progress=progress,
        )

    def explain(
        self,
        name: str,
        scenario: ScenarioLike,
        *,
        where: Mapping[str, Any] | None = None,
        year: int | None = None,
        years: Any = None,
        baseline: ScenarioLike | None = None,
    ) -> Explanation:
        """Which terms and labels account for the change that ``scenario`` makes in ``name``.

        ``name`` is a variable or an equation. ``where`` picks labels, and ``year`` is by default the last.
        ``years`` and ``baseline`` are as for `solve`.

        >>> with lm.Model("accounts") as m:
        ...     gdp = m.define("gdp", m.exogenous("consumption", 80.0) + m.exogenous("investment", 20.0))
        >>> found = m.explain("gdp", lm.Scenario("boom", [lm.Shock("investment", percent=50)]))
        >>> round(float(found.terms["investment"]), 3)
        10.0
        """
        own = None if baseline is None else scenario_of(self, baseline)
        chosen = scenario_of(self, scenario)
        return explain(self._solver(), name, chosen, where=where, year=year, years=years, baseline=own)

    # From here on: `solve.protocol.Solvable`, through which the rest of labmod reaches any model.

    @property
    def info(self) -> ModelInfo:
        solver, is_extended = self._solver(), self._system.revision != self._revision_loaded
        attributes = result_attributes(
            self.name,
            solver.model_hash,
            description=self.description,
            data_status=self.data_status,
            base_year=self.base_year,
            headlines=self._offer.headlines,
            origin=self.origin and {**self.origin, **({"extended": True} if is_extended else {})},
            is_bundled=self.is_bundled,
            notes=self.notes,
        )
        attributes |= Closures(solver.closure_texts, self._offer.default_closures).as_attribute()
        resuming = [solver.closure_texts, self._offer.default_closures]
        return ModelInfo(
            self.name, solver.model_hash, self.base_year, self._system.quantities.keys(), attributes, resuming
        )

    @property
    def origin(self) -> dict[str, Any] | None:
        return self._origin

    @origin.setter
    def origin(self, arguments: dict[str, Any] | None) -> None:
        self._origin, self._revision_loaded = arguments, self._system.revision

    @property
    def scenario_files(self) -> Mapping[str, Path]:
        return self._offer.scenario_files

    def read_scenario(self, path: Path) -> Scenario:
        return read_scenario(path)

    def describe(self, variable: str | None = None) -> str:
        return as_text(self._contents()) if variable is None else variable_as_text(self._system, variable)

    def prepare(
        self,
        samples: Sequence[Scenario],
        *,
        years: Any,
        keep: Sequence[str] | None,
        baseline: Scenario | None,
        earlier: EarlierRuns | None = None,
    ) -> Prepared:
        return PreparedSolver(
            self._solver(), samples, years=years, keep=keep, baseline=baseline, earlier=earlier
        )

    def under_closures(self, closures: Closures) -> "Model":
        """A copy that has a stored result's closures in place of its own."""
        other = copy(self)
        other._offer = replace(self._offer, closures=closures.swaps(), default_closures=closures.defaults)
        return other

    def run_checks(self) -> "CheckReport":
        from labmod.analysis.checks import check_model

        return check_model(self._solver())

    def _contents(self) -> Contents:
        return Contents(self._system, self._offer, self.description, self.data_status)

    def _solver(self) -> Solver:
        if self._cached_solver is None or self._cached_solver.revision != self._system.revision:
            self._cached_solver = Solver(self._system, self._offer)
        return self._cached_solver

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cached_solver": None}

    def __repr__(self) -> str:
        return self.describe()

    def _repr_html_(self) -> str:
        return as_html(self._contents())
