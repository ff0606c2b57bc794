"""Reading earlier runs back from a result, to serve as a baseline or to be continued."""

import json

import numpy as np
import xarray as xr

from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError, listing, suggestion
from labmod.scenarios.definitions import Scenario
from labmod.scenarios.toml_format import from_table, parse_toml


class StoredRuns:
    def __init__(self, result: xr.Dataset, system: EquationSystem, model_hash: str) -> None:
        if "scenario" not in result.dims or "scenarios" not in result.attrs:
            raise LabmodError(
                "The earlier result must be a whole labmod result, with its scenario dimension."
            )
        if result.attrs.get("model_hash") != model_hash:
            raise LabmodError(
                f"The earlier result (of {result.attrs.get('model')!r}) comes from other equations or data "
                f"than this model {system.name!r} has. Solve it afresh."
            )
        self._leaves = [q for q in system.quantities.values() if q.role in ("variable", "exogenous")]
        if missing := [quantity.name for quantity in self._leaves if quantity.name not in result]:
            raise LabmodError(f"The earlier result lacks {listing(missing)}. Solve it without keep.")
        self._result, self._texts = result, json.loads(result.attrs["scenarios"])
        self.names = [str(name) for name in result["scenario"].values]
        self.compared_with = dict(zip(self.names, map(str, result["compared_with"].values), strict=True))
        self.years = None
        if "year" in result.dims:
            self.years = range(int(result["year"][0]) + 1, int(result["year"][-1]) + 1)
            if not np.array_equal(result["year"], range(system.base_year or 0, self.years.stop)):
                raise LabmodError("The earlier result must hold every year from the base year on.")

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

    def values(self, name: str) -> dict[Node, np.ndarray]:
        """Each variable's values in that run, with a first axis for years."""
        self.scenario(name)
        run = self._result[[quantity.name for quantity in self._leaves]].isel(scenario=self.names.index(name))
        if (status := str(run["status"].values)) != "solved":
            raise LabmodError(f"In the earlier result, scenario {name!r} is {status}.")
        run, found = run.compute(), {}
        for quantity in self._leaves:
            axes, array = quantity.axes, run[quantity.name]
            for dim, labels in zip(axes.dims, axes.labels, strict=True):
                array = array.isel({dim: array.get_index(dim).map(str).get_indexer(labels.map(str))})
            found[quantity.node] = array.transpose(..., *axes.dims).values.reshape(-1, *axes.shape)
        return found
