"""One scenario on a TAB file: its closure, its shocks, and its years in sequence."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from labmod.errors import LabmodError, SolveError
from labmod.gempack.commands import closure
from labmod.gempack.commands.shocks import shocks
from labmod.gempack.faults import Fault, at, holding_warnings, warn
from labmod.gempack.running.data_files import Headers
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.simulation.level_shocks import LevelShocks
from labmod.gempack.simulation.scenario_inputs import swapped
from labmod.gempack.solving.accuracy import Accuracy, accuracy_of
from labmod.gempack.solving.diagnosis import Mend, closure_error
from labmod.gempack.solving.linear import Factors, LinearSystem, SingularError
from labmod.gempack.solving.steps import Path, SingularOnTheWayError, Solution
from labmod.results.tablo_layout import OTHER_SHOCKS, unrepeated
from labmod.scenarios.definitions import Scenario


class Year(NamedTuple):
    year: int | None
    model: Interpreter
    solution: Solution
    accuracy: Accuracy | None  # None where nothing was shocked


class Start:
    """A model on its first data. The runs that share it share a factorisation, too."""

    def __init__(
        self, model: Interpreter, later: Callable[[int, Mapping[str, Headers]], Interpreter]
    ) -> None:
        self.model, self.later = model, later
        self.factors: tuple[bytes, Factors] | None = None


class Experiment:
    """``is_own`` says whether it takes the shocks of its command file."""

    def __init__(self, start: Start, scenario: Scenario, years: range | None, *, is_own: bool) -> None:
        self.start, self.scenario, self.years = start, scenario, years
        model, self.commands = start.model, start.model.files.commands
        self.statements = self.commands.shocks if is_own and model.simulates else []
        if not model.simulates and (scenario.shocks or scenario.swaps or years):
            raise LabmodError("this run only processes data, so it has no shocks, swaps or years.")
        self.is_exogenous = np.zeros(len(model.changes), bool)
        self.swaps: list[Mend] = []
        if model.simulates:
            self._close(model)
        self._own = LevelShocks(model, scenario.shocks, self.is_exogenous, years)

    def _close(self, model: Interpreter) -> None:
        self.is_exogenous = closure.exogenous(model, self.commands.closure)
        for each in self.commands.closure:
            if each.verb == "swap":
                columns = closure.columns(model, (*each.selections, *each.others))
                self.swaps.append(Mend(f"take out the swap at {each.place}.", columns))
        for swap in self.scenario.swaps:
            columns = swapped(model, self.is_exogenous, swap)
            self.swaps.append(Mend(f"take out the swap of {swap.fix or swap.free!r}.", columns))

    def check(self) -> None:
        """Refuse a closure that is not square, and shocks that cannot be read in some year."""
        model = self.start.model
        model.rewind()
        if model.simulates and np.count_nonzero(~self.is_exogenous) != model.matrix.shape[0]:
            raise closure_error(model, model.filled(), self.is_exogenous)
        first = model.files.year
        try:
            for model.files.year in self.years or [first]:
                shocks(model, self.statements, self.is_exogenous, np.zeros(len(model.changes)))
        finally:
            model.files.year = first
        self.subtotals  # noqa: B018

    @cached_property
    def subtotals(self) -> dict[str, np.ndarray]:
        """Those that the command file asks for, each as the columns whose shocks it takes."""
        model, found = self.start.model, dict[str, np.ndarray]()
        for subtotal in self.commands.subtotals if self.statements else ():
            with at(subtotal.place):
                columns = closure.columns(model, subtotal.selections, may_be_omitted=True)
                if len(columns) and not self.is_exogenous[columns].any():
                    raise Fault(f"{closure.named(model, columns)} is endogenous, so it has no subtotal.")
            name = unrepeated([*found, subtotal.description])[-1]
            found[name] = np.isin(np.arange(len(model.changes)), columns)
        return found

    def groups(self) -> dict[str, np.ndarray]:
        """The subtotals, with one more for any shocks that they leave out; or else one for each shock."""
        model, width = self.start.model, len(self.is_exogenous)
        model.rewind()
        is_other = ~np.isin(np.arange(width), self._own.columns)
        is_shocked = is_other & (shocks(model, self.statements, self.is_exogenous, np.zeros(width)) != 0)
        found = self._groups_of_file(is_shocked) if is_shocked.any() or not self.scenario.shocks else {}
        own = self._own.groups(width)
        groups = [*(each & is_other for each in found.values()), *own.values()]
        return dict(zip(unrepeated([*found, *own]), groups, strict=True))

    def _groups_of_file(self, is_shocked: np.ndarray) -> dict[str, np.ndarray]:
        model, width = self.start.model, len(is_shocked)
        if found := dict(self.subtotals):
            times = np.sum(list(found.values()), axis=0)
            if (times[is_shocked] > 1).any():
                warn("Some shocks are in two subtotals, so the subtotals do not add up to the result.")
            return found | ({OTHER_SHOCKS: is_shocked & (times == 0)} if not times[is_shocked].all() else {})
        for array in (each for each in model.variables if is_shocked[each.span].any()):
            found.setdefault(array.name, np.zeros(width, bool))[array.span] = True
        return found

    def run(
        self,
        baseline: Sequence[np.ndarray] = (),
        groups: Sequence[np.ndarray] = (),
        *,
        is_rerun: bool = False,
        results_of: Callable[[Scenario], Sequence[np.ndarray]] = lambda _: (),
    ) -> Iterator[Year]:
        """An exogenous variable with no shock moves as in ``baseline``, which has each year's results."""
        model, latest = self.start.model, dict[str, Headers]()
        own = LevelShocks(model, () if is_rerun else self.scenario.shocks, self.is_exogenous, self.years)
        own.borrow(results_of)
        for number, year in enumerate(self.years or [None]):
            try:
                with holding_warnings() as messages:
                    if number:
                        model = self.start.later(year or 0, latest)
                        require_alike(sets_of(self.start.model), model, "in the first year")
                    model.rewind()
                    moves = baseline[number] * self.is_exogenous if baseline else np.zeros(len(model.changes))
                    given = shocks(model, [] if is_rerun else self.statements, self.is_exogenous, moves)
                    given[own.columns] = own.in_year(number, moves)
                    solution, accuracy = self._solved(model, given, groups)
            except LabmodError as error:
                error.args = (f"in {year}, {error}",) if year is not None else error.args
                raise
            for message in messages:
                warn(message)
            yield Year(year, model, solution, accuracy)
            if self.years:
                latest |= model.updated_files(solution.state)

    def _solved(
        self, model: Interpreter, given: np.ndarray, groups: Sequence[np.ndarray]
    ) -> tuple[Solution, Accuracy | None]:
        still = Solution(0 * given, model.start, np.zeros((len(groups), len(given))), None)
        if not model.simulates or (
            not given.any() and self.scenario.closure is None and not self.scenario.swaps
        ):
            return still, None
        system, method = LinearSystem(self.is_exogenous), self.commands.method
        first = self._factors(model, system)
        if not given.any():
            return still, None
        try:
            solution = Path(model, system, first, given, groups).solved(method)
        except SingularOnTheWayError as error:
            found = closure_error(model, model.filled(), self.is_exogenous)
            lines = [f"{error}, the equations become singular. Try smaller shocks, or more subintervals."]
            raise SolveError("\n".join(lines + str(found).split("\n")[1:-1])) from None
        model.check_updated(solution.state, is_extrapolated=solution.errors is not None)
        return solution, accuracy_of(model, method, solution, system.unknowns)

    def _factors(self, model: Interpreter, system: LinearSystem) -> Factors:
        start, key = self.start, self.is_exogenous.tobytes()
        if model is start.model and start.factors and start.factors[0] == key:
            return start.factors[1]
        matrix = model.filled()
        if len(system.unknowns) != matrix.shape[0]:
            raise closure_error(model, matrix, self.is_exogenous)
        try:
            found = system.factorise(matrix)
        except SingularError:
            raise closure_error(model, matrix, self.is_exogenous, self.swaps) from None
        if model is start.model:
            start.factors = key, found
        return found


def sets_of(model: Interpreter) -> dict[str, tuple[str, ...]]:
    return {each.name: each.labels for array in model.variables for each in array.sets}


def require_alike(first: Mapping[str, tuple[str, ...]], model: Interpreter, when: str) -> None:
    """A set may depend on the data, but a result has one shape."""
    for name, labels in sets_of(model).items():
        if first.get(name) != labels:
            raise LabmodError(
                f"the set {name} has other elements than {when}, so the results do not line up."
            )
