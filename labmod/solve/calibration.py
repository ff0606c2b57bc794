"""A model under one set of parameters: its base values, its tape, and what has been factorised."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from labmod.equations.base_year import BaseYear
from labmod.equations.declarations import require_finite
from labmod.equations.graph import Node
from labmod.equations.layout import Layout
from labmod.equations.simplify import leads_in_use
from labmod.equations.system import EquationSystem
from labmod.equations.tape import Tape
from labmod.errors import LabmodError, suggestion
from labmod.solve.inputs.amounts import parameter_value
from labmod.solve.inputs.closure import Closure
from labmod.solve.period.equations import Problem, Sides
from labmod.solve.period.jacobian import Linearisation

Item = TypeVar("Item")


def recent(cache: dict[Any, Item], key: Hashable, make: Callable[[], Item], most: int) -> Item:
    """Look up or make an item, forgetting the one that has gone unused the longest."""
    cache[key] = cache.pop(key) if key in cache else make()
    if len(cache) > most:
        del cache[next(iter(cache))]
    return cache[key]


def changed_parameters(system: EquationSystem, parameters: Mapping[str, Any]) -> dict[Node, np.ndarray]:
    """The values of those parameters that differ from the model's own."""
    known = {name: each for name, each in system.quantities.items() if each.role == "parameter"}
    changed = {}
    for name in sorted(parameters, key=str):
        if name not in known:
            is_variable = name in system.quantities
            hint = "It is a variable: shock it instead." if is_variable else suggestion(name, known)
            raise LabmodError(f"Model {system.name!r} has no parameter {name!r}. {hint}")
        node, value = known[name].node, parameter_value(known[name], parameters[name])
        # One that is computed from others must stay set even where it equals its default.
        if not node.args[0].follows:
            value[value == node.value] = np.nan
        if not np.isnan(value).all():
            changed[node] = value
    return changed


def overlaid(system: EquationSystem, under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's parameters over its baseline's, label by label."""
    both = {**under, **over}
    changed = changed_parameters(system, both)
    for name in under.keys() & over.keys():
        quantity = system.quantities[name]
        top = parameter_value(quantity, over[name])
        if (np.isnan(top) & ~quantity.node.missing).any():
            changed[quantity.node] = np.where(np.isnan(top), parameter_value(quantity, under[name]), top)
            both[name] = quantity.axes.array(BaseYear(changed).value(quantity.node))
    return both


def parameters_key(changed: Mapping[Node, np.ndarray]) -> Hashable:
    return tuple((node.detail, value.tobytes()) for node, value in changed.items())


class Calibrated:
    def __init__(self, system: EquationSystem, layout: Layout, changed: Mapping[Node, np.ndarray]) -> None:
        self.system, self.layout = system, layout
        self.base = BaseYear(changed)
        self.base.check_guards(system.roots())
        for quantity in system.quantities.values() if changed else ():
            value = self.base.value(quantity.node)
            require_finite(quantity.name, quantity.axes, value, quantity.node.missing, is_data=False)
            if quantity.name in system.bounds:
                system.require_within_bounds(quantity.name, value)
        read = leads_in_use(system.roots(), self.base) if layout.leads else []
        #: With any of these, the years cannot be solved one by one.
        self.leads = list(
            {layout.slices[node].start: node for node in read if not node.missing.all()}.values()
        )
        self.tape = Tape(layout, self.base)
        self.base_state = self.tape.state.copy()
        self.identities = Sides.of(self.tape, [r for r in system.relations.values() if r.role == "identity"])
        self._problems: dict[Hashable, Problem] = {}
        #: For each problem, factorisations that served before, by what they served.
        self.linearisations: dict[Problem, dict[Hashable, Linearisation]] = {}
        self.baselines: dict[Hashable, Any] = {}
        self.reports: dict[Hashable, Any] = {}

    def problem(self, closure: Closure) -> Problem:
        problem = recent(self._problems, closure.key, lambda: Problem(self.tape, closure), 4)
        self.linearisations = {each: self.linearisations.get(each, {}) for each in self._problems.values()}
        return problem

    def carried(self) -> Iterable[Node]:
        """What later years, and other runs, read from a run."""
        return (node.args[0] for node in (*self.layout.lags, *self.leads, *self.layout.baselines))
