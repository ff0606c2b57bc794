"""The front that modellers use: declare with it, then solve."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypedDict, Unpack

import xarray as xr

from labmod.analysis.explain.explaining import explain
from labmod.analysis.explain.terms import Explanation
from labmod.dims.labels import as_list
from labmod.equations.extending import declared, replace_formula
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, suggestion
from labmod.model.arguments import ScenarioLike, StoreLike, scenario_of
from labmod.model.attributes import result_attributes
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


class Declared(TypedDict, total=False):
    """What every declaration takes."""

    units: str | None  # such as "million OMR"; by default those of the value
    description: str
    exists: Any  # a mask; the other cells are no unknowns, count for nothing in sums, and are NaN in results
    aggregate: str | None  # "sum" for flows and head counts
    weights: str | None  # for prices and rates: the variable by which to average
    history: Any  # values before the base year: one for all years, or over `year`
    signed: bool  # a balance, whose turning negative is no cause for a warning


class Model:
    """Variables and equations, declared inside ``with Model(...) as m:``."""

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
        """A number or array that scenarios may set within ``bounds``. What is computed from it follows."""
        array = self._system.declare("parameter", name, value, **options)
        self._system.bound(name, bounds)
        return array

    def exogenous(self, name: str, base: Any, **options: Unpack[Declared]) -> xr.DataArray:
        """A variable that is given, and that scenarios may shock or swap."""
        return self._system.declare("exogenous", name, base, **options)

    def variable(self, name: str, base: Any, **options: Unpack[Declared]) -> xr.DataArray:
        """An unknown, with its values in the base."""
        return self._system.declare("variable", name, base, **options)

    def define(self, name: str, expression: Any, **options: Unpack[Declared]) -> xr.DataArray:
        """A variable that is a formula of others. It is reported, and can be fixed, but is no unknown."""
        return self._system.declare("defined", name, expression, **options)

    def equation(self, name: str, relation: Any, *, exists: Any = None, description: str = "") -> None:
        """Impose ``left == right`` in every cell where both sides exist."""
        self._system.relate("equation", name, relation, exists=exists, description=description)

    def identity(self, name: str, relation: Any, *, exists: Any = None, description: str = "") -> None:
        """Declare a ``left == right`` that must follow from the equations. Every solution is checked."""
        self._system.relate("identity", name, relation, exists=exists, description=description)

    def limit(
        self, name: str, relation: Any, variable: Any, *, exists: Any = None, description: str = ""
    ) -> None:
        """Impose ``left <= right``. In each cell ``variable`` is zero, or positive where the limit binds."""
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
        """
        replace_formula(self._system, name, new)

    def caution(self, condition: Any, message: str) -> None:
        """Warn of each run under whose parameters ``condition`` holds at base values, naming the cells."""
        self._system.caution(condition, message)

    def base(self, expression: Any) -> xr.DataArray:
        """An expression's base value, with its units."""
        return self._system.base(expression)

    def lag(self, expression: Any, years: int = 1, *, history: Any = None) -> xr.DataArray:
        """An expression in an earlier year. Before the base year it is ``history``, else the base value."""
        return self._system.lag(expression, years, history)

    def lead(self, expression: Any, years: int = 1, *, terminal: Any = None) -> xr.DataArray:
        """An expression in a later year, which people foresee. All the years are then solved together.

        Beyond the last year it is ``terminal``, worked out in the last year, or else that year's value.
        """
        return self._system.lead(expression, years, terminal)

    def baseline(self, expression: Any) -> xr.DataArray:
        """An expression's value in the baseline in the same year; while that is solved, the expression."""
        return self._system.baseline(expression)

    def grouping(self, name: str, groups: xr.DataArray) -> None:
        """Give each label of a dimension a group, by which to select and aggregate."""
        self._system.grouping(name, groups)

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
        """Offer swaps under a name. A default closure serves the scenarios and baselines that name none.

        ``over_years`` takes the place of ``swaps`` in a run over years. Every scenario that is solved under
        the closure gives its ``warning``, if it has one.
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
        """Set the model's own baseline for runs over years. Its shocks are against the base values.

        A model that has a forecast and no ``base_year`` takes the year before the first solved as its base.
        """
        self._offer.forecast = scenario_of(self, scenario)

    def scenarios_in(self, folder: str | os.PathLike[str]) -> None:
        """Offer the TOML files of a folder as scenarios, each by its file's name."""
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
        """Put a variable in the short table that a run prints, aggregated to ``by``."""
        self._system.quantity(name)
        chosen = {dim: as_list(labels) for dim, labels in (where or {}).items()}
        chosen = {dim: labels[0] if len(labels) == 1 else labels for dim, labels in chosen.items()}
        self._offer.headlines.append({"variable": name, "by": as_list(by), "where": chosen, "label": label})

    def numeraire(self, *names: str) -> None:
        """Name the numeraire, then any other exogenous prices or sums of money that must rise with it."""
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
        """Solve the scenarios and their baseline, for one period or over ``years``.

        ``baseline`` is a scenario, or an earlier result or store whose baseline is reused. ``start_from`` is
        an earlier result or store to continue: its years are read, and only later ones solved. ``shares``
        splits each scenario among its shocks, as extra runs named "SCENARIO: GROUP". ``progress`` is
        called with the run's name and the year after each solve.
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
        """Which terms and labels account for a scenario's change in one variable or equation."""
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
