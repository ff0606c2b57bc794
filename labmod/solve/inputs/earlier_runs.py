"""Reading earlier runs back from a result, to serve as a baseline or to be continued."""

import json

import numpy as np
import xarray as xr

from labmod.equations.declarations import Quantity
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, listing, suggestion
from labmod.scenarios.definitions import Scenario
from labmod.scenarios.toml_format import from_table, parse_toml

_MOST_BASELINES_LOADED = 32
_SOLVED_FOR = ("variable", "exogenous")  # the roles from which all else is computed


class EarlierRuns:
    """Supplies baselines and, if it ``is_continued``, the first years of its scenarios too."""

    def __init__(self, result: xr.Dataset, base_year: int | None, *, is_continued: bool = False) -> None:
        if "scenario" not in result.dims or "scenarios" not in result.attrs:
            raise LabmodError(
                "The earlier result must be a whole labmod result, with its scenario dimension."
            )
        self.result, self.base_year, self.is_continued = result, base_year, is_continued
        #: False if the model has changed, so that only the scenarios are of use, and not their numbers.
        self.has_solutions = True
        self._texts = json.loads(result.attrs["scenarios"])
        self.names = [str(name) for name in result["scenario"].values]
        self.compared_with = dict(zip(self.names, map(str, result["compared_with"].values), strict=True))
        self.years = None
        if "year" in result.dims:
            self.years = range(int(result["year"][0]) + 1, int(result["year"][-1]) + 1)

    def require_every_year(self) -> None:
        if self.years is None:
            return
        first = self.base_year or self.result.attrs.get("base_year", self.years.start - 1)
        if not np.array_equal(self.result["year"], range(first, self.years.stop)):
            raise LabmodError("The earlier result must hold every year from the base year on.")

    def require_same_span(self, years: object) -> None:
        if years and self.years is None:
            raise LabmodError("The earlier result is for one period, so it cannot serve a run over years.")

    def require_same_start(self, years: range | None) -> None:
        if years and self.years and years.start != self.years.start:
            raise LabmodError(
                f"The earlier result's years start in {self.years.start}, so these must too, as in "
                f"'{self.years.start}:{max(years[-1], self.years.start)}'."
            )

    def require_variables(self, system: EquationSystem) -> None:
        if missing := [quantity.name for quantity in _leaves(system) if quantity.name not in self.result]:
            raise LabmodError(f"The earlier result lacks {listing(missing)}. Solve it without keep.")

    def baseline_names(self) -> list[str]:
        return [name for name, other in self.compared_with.items() if name == other and name in self._texts]

    def baselines_in_memory(self) -> "EarlierRuns":
        """Workers may not see the store, so its baselines travel with a sweep."""
        names = self.baseline_names()[:_MOST_BASELINES_LOADED] or self.names[:1]
        if "baseline" in names:
            self._require_solved("baseline")
        needed = [name for name, each in self.result.items() if each.attrs.get("role") in _SOLVED_FOR]
        return EarlierRuns(self.result[needed].sel(scenario=names).load(), self.base_year)

    def scenario(self, name: str) -> Scenario:
        if name not in self.names or name not in self._texts:
            raise LabmodError(f"The earlier result has no scenario {name!r}. {suggestion(name, self._texts)}")
        return from_table({**parse_toml(self._texts[name]), "name": name})

    def scenarios(self) -> list[Scenario]:
        """Every run but the baselines and the shares."""
        return [
            self.scenario(n) for n, other in self.compared_with.items() if n != other and n in self._texts
        ]

    def baseline(self) -> Scenario:
        """The baseline as it was before any scenario set parameters in it."""
        if "baseline" in self._texts:
            return from_table({**parse_toml(self._texts["baseline"]), "name": "baseline"})
        return self.scenario(self.compared_with[self.names[0]])

    def values(self, name: str, system: EquationSystem) -> dict[Node, np.ndarray]:
        """Each variable's values in that run, with a first axis for years."""
        self.scenario(name)
        self._require_solved(name)
        leaves, found = _leaves(system), {}
        run = (
            self.result[[quantity.name for quantity in leaves]]
            .isel(scenario=self.names.index(name))
            .compute()
        )
        for quantity in leaves:
            axes, array = quantity.axes, run[quantity.name]
            for dim, labels in zip(axes.dims, axes.labels, strict=True):
                array = array.isel({dim: array.get_index(dim).map(str).get_indexer(labels.map(str))})
            found[quantity.node] = array.transpose(..., *axes.dims).values.reshape(-1, *axes.shape)
        return found

    def _require_solved(self, name: str) -> None:
        if (status := str(self.result["status"].values[self.names.index(name)])) != "solved":
            raise LabmodError(f"In the earlier result, scenario {name!r} is {status}.")


def _leaves(system: EquationSystem) -> list[Quantity]:
    return [quantity for quantity in system.quantities.values() if quantity.role in _SOLVED_FOR]
