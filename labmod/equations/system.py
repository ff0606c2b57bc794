"""Declaring a model's variables and equations."""

from contextlib import ExitStack
from typing import Any, Self

import numpy as np
import xarray as xr

from labmod.dims import units as unit_algebra
from labmod.dims.classification import RESERVED, Classification
from labmod.dims.labels import Axes
from labmod.equations import alignment, graph
from labmod.equations.arrays import is_recorded, outrank_pint, wrap
from labmod.equations.base_year import BaseYear
from labmod.equations.declarations import (
    Quantity,
    Relation,
    absence,
    as_array,
    as_recorded,
    remember,
    require_finite,
    terminal_value,
)
from labmod.equations.graph import Follows, Node
from labmod.equations.in_place import lost_change
from labmod.equations.recording import Recorded
from labmod.equations.substitution import substitute
from labmod.errors import LabmodError, suggestion

_OPTIONS = ("units", "description", "exists", "aggregate", "weights", "history", "signed")


class EquationSystem:
    """The declarations of a model, with no knowledge of how they are solved."""

    def __init__(self, name: str, base_year: int | None = None) -> None:
        self.name, self.base_year = name, base_year
        self.quantities: dict[str, Quantity] = {}
        self.relations: dict[str, Relation] = {}
        self.bounds: dict[str, tuple[float, float]] = {}  # of each parameter
        self.cautions: list[tuple[Node, Axes, str]] = []
        self.classification = Classification()
        self.successors: dict[Node, Node] = {}  # of the nodes that a new formula has made stale
        self.originals: dict[str, str] = {}  # where an exogenous variable lives on inside its new formula
        self.counts_at_first: dict[tuple[str, str], int] | None = None  # before the model was reopened
        self.revision = 0  # counts declarations, so that what is derived from them knows when it is stale
        alignment.install()

    def declare(
        self,
        role: str,
        name: str,
        value: Any,
        *,
        units: str | None = None,
        description: str = "",
        exists: Any = None,
        aggregate: str | None = None,
        weights: str | None = None,
        history: Any = None,
        signed: bool = False,
        **unknown: Any,
    ) -> xr.DataArray:
        for option in unknown:
            raise LabmodError(f"{name!r}: there is no option {option!r}. {suggestion(option, _OPTIONS)}")
        for option, text in (("description", description), ("aggregate", aggregate), ("weights", weights)):
            if not isinstance(text, str | None):
                raise LabmodError(f"{name!r}: {option}= takes text in quotes, not {type(text).__name__}.")
        array = as_array(value, f"The value of {name!r}")
        axes = Axes.of(array)
        self._check_names(name, axes)
        if aggregate not in (None, "sum", "mean") or (aggregate == "sum" and weights):
            raise LabmodError(
                f"{name!r}: give aggregate='sum', or weights='a_variable' for a mean, not both."
            )
        if aggregate == "mean" and not weights:
            raise LabmodError(f"{name!r}: a mean needs weights='a_variable'.")
        given, has_units = as_recorded(array, f"The value of {name!r}")
        unit = given.unit
        if units is not None:
            unit = unit_algebra.parse(str(units))
        elif unit and unit != unit_algebra.parse("percent") and unit_algebra.factor(unit, ()) is not None:
            unit = ()  # such as thousands over millions
        if role == "defined" or given.unit:
            given = given.to(unit, f"give {name!r} these units") if has_units else given

        absent, guard = absence(axes, exists, name)
        node = graph.masked(self.current(given.node), absent, guard)
        require_finite(name, axes, node.value, node.missing, is_data=given.node.kind == "constant")
        if role != "defined":
            node = leaf(role, name, node)
        node.is_masked_flow |= absent is not None and node.absent is not None
        if history is not None:
            remember(node, history, axes, unit, self.base_year, name)

        self._add_axes(name, axes)
        self.classification.add_groupings(array, only_new_names=is_recorded(array))
        rule = "mean" if weights else aggregate
        self.quantities[name] = Quantity(name, role, axes, node, unit, description, rule, weights, signed)
        coords = {key: each for key, each in array._coords.items() if each.ndim}
        return wrap(Recorded(node, unit, is_declared=True), array.dims, coords, array._indexes)

    def bound(self, name: str, bounds: Any) -> None:
        is_pair = isinstance(bounds, tuple | list) and len(bounds) == 2
        if not (is_pair and all(isinstance(each, int | float | None) for each in bounds)):
            raise LabmodError(f"{name!r}: bounds= takes the lowest and highest value, such as (0, None).")
        low, high = bounds
        self.bounds[name] = (-np.inf if low is None else low, np.inf if high is None else high)
        self.require_within_bounds(name, self.quantities[name].node.value)

    def require_within_bounds(self, name: str, value: np.ndarray) -> None:
        quantity, (low, high) = self.quantities[name], self.bounds[name]
        if (outside := ((value < low) | (value > high)) & ~quantity.node.missing).any():
            limits = [f"at least {low:g}"] * (low > -np.inf) + [f"at most {high:g}"] * (high < np.inf)
            wanted = f"stay at {low:g}" if low == high else "be " + " and ".join(limits)
            raise LabmodError(f"Parameter {quantity.axes.cells(name, outside)} must {wanted}.")

    def unnamed_variable(self, name: str, array: xr.DataArray) -> xr.DataArray:
        """Unknown cells that take no place among the model's quantities."""
        start = as_recorded(array, repr(name))[0].node
        require_finite(name, Axes.of(array), start.value, start.missing, is_data=True)
        return wrap(Recorded(leaf("variable", name, start)), array.dims, array._coords, array._indexes)

    def relate(
        self, role: str, name: str, relation: Any, *, exists: Any, description: str, partner: Any = None
    ) -> None:
        if not isinstance(name, str):
            raise LabmodError(f'Give the {role} a name first, as in m.{role}("market", ...).')
        if name in self.relations:
            raise LabmodError(f"The model already has an equation named {name!r}.")
        wanted = (np.less_equal, np.greater_equal) if role == "limit" else (np.equal,)
        node = relation.variable.data.node if is_recorded(relation) else None
        if node is None or node.kind != "apply" or node.detail not in wanted:
            form = "left <= right" if role == "limit" else "left == right"
            raise LabmodError(
                f"The {role} {name!r} must be written `{form}`, with a variable of the model in it. "
                "To leave some cells out, pass exists=."
            )
        axes = Axes.of(relation)
        sides = [graph.broadcast(self.current(side), node.shape) for side in node.args]
        left, right = reversed(sides) if node.detail is np.greater_equal else sides
        absent, guard = absence(axes, exists, name)
        left = graph.masked(left, absent, guard)
        missing = left.missing | right.missing
        with np.errstate(all="ignore"):
            require_finite(name, axes, left.value - right.value, missing, is_data=False)
        self._add_axes(name, axes)
        partner_name = None if partner is None else self._partner_name(name, partner)
        self.relations[name] = Relation(name, role, axes, left, right, missing, description, partner_name)

    def caution(self, condition: Any, message: str) -> None:
        if not is_recorded(condition) or not isinstance(message, str):
            raise LabmodError('m.caution() takes a condition on parameters and a text: sigma > 5, "...".')
        self.cautions = [
            *self.cautions,
            (self.current(condition.variable.data.node), Axes.of(condition), message),
        ]
        self.revision += 1

    def _partner_name(self, limit: str, partner: Any) -> str:
        node = partner.variable.data.node if is_recorded(partner) else None
        for name, quantity in self.quantities.items():
            if quantity.role == "variable" and (quantity.node is node or (node is None and name == partner)):
                return name
        raise LabmodError(f"The limit {limit!r} must be paired with a whole variable from m.variable().")

    def base(self, expression: Any) -> Any:
        if not is_recorded(expression):
            return expression
        return _with_node(expression, graph.base_of(self.current(expression.variable.data.node)))

    def lag(self, expression: Any, years: int, history: Any) -> Any:
        if not isinstance(years, int | np.integer) or years < 1:
            raise LabmodError(f"A lag is a whole number of years, 1 or more, not {years!r}.")
        if not is_recorded(expression):
            raise LabmodError("m.lag() takes a variable of the model, or an expression of variables.")
        data = expression.variable.data
        source = data.node
        if history is not None:
            source = graph.masked(source, None)
            remember(source, history, Axes.of(expression), data.unit, self.base_year, "the lag")
        node = Node("lag", (source,), int(years), BaseYear().value(source, years), source.absent)
        node.follows |= int(Follows.VARIABLES)
        return _with_node(expression, node)

    def lead(self, expression: Any, years: int, terminal: Any) -> Any:
        if not isinstance(years, int | np.integer) or isinstance(years, bool) or not 1 <= years <= 100:
            raise LabmodError(f"A lead is a whole number of years, from 1 to 100, not {years!r}.")
        if not is_recorded(expression) or expression.variable.data.node.is_condition:
            raise LabmodError("m.lead() takes a variable of the model, or an expression of variables.")
        data = expression.variable.data
        args = [data.node]
        if terminal is not None:
            args.append(terminal_value(data, terminal, Axes.of(expression)))
        elif not data.node.is_live:
            return expression.copy(deep=False)
        node = Node("lead", tuple(args), int(years), graph.expected_in_base(args).value, data.node.absent)
        node.follows |= int(Follows.VARIABLES)
        return _with_node(expression, node)

    def baseline(self, expression: Any) -> Any:
        if not is_recorded(expression) or not (source := expression.variable.data.node).is_live:
            return expression
        return _with_node(expression, Node("baseline", (source,), None, source.value, source.absent))

    def grouping(self, name: str, groups: xr.DataArray) -> None:
        if not isinstance(groups, xr.DataArray) or groups.ndim != 1 or groups.dims[0] not in groups.coords:
            raise LabmodError(f"The grouping {name!r} must be a DataArray of labels over one dimension.")
        (dim,) = groups.dims
        self.classification.groupings.pop((str(dim), name), None)
        self.classification.add_groupings(
            groups.reset_coords(drop=True).assign_coords({name: groups.variable})
        )
        self.revision += 1

    def quantity(self, name: str) -> Quantity:
        if not isinstance(name, str) or name not in self.quantities:
            raise LabmodError(
                f"Model {self.name!r} has no variable {name!r}. {suggestion(name, self.quantities)}"
            )
        return self.quantities[name]

    def current(self, node: Node) -> Node:
        """The node as it is after every new formula, though it was written before some of them."""
        if not self.successors:
            return node
        successors = {each.node: each.node for each in self.quantities.values()} | self.successors
        substitute([node], successors)
        return successors.get(node, node)

    def counts(self) -> dict[tuple[str, str], int]:
        """The cells of each unknown and of each equation, as declared."""
        unknowns = {
            ("unknown", name): int((~each.node.missing).sum())
            for name, each in self.quantities.items()
            if each.role == "variable"
        }
        imposed = {name: each for name, each in self.relations.items() if each.role != "identity"}
        return unknowns | {("equation", name): each.count for name, each in imposed.items()}

    def check_weights(self) -> None:
        for quantity in self.quantities.values():
            if quantity.weights and quantity.weights not in self.quantities:
                raise LabmodError(
                    f"{quantity.name!r} is weighted by {quantity.weights!r}, which is not declared. "
                    + suggestion(quantity.weights, self.quantities)
                )

    def check_ownership(self) -> None:
        """A variable of another model would stay at its base value, whatever this one's scenarios do."""
        own = {quantity.node for quantity in self.quantities.values()} | self.successors.keys()
        for node in graph.everything_behind(self.roots()):
            if node.kind in ("variable", "parameter") and node not in own:
                raise LabmodError(
                    f"Model {self.name!r} uses {node.detail!r} of another model, or of an earlier build of "
                    "this one. Declare it in this model, and use what that returns."
                )

    def roots(self) -> list[Node]:
        sides = [side for each in self.relations.values() for side in (each.left, each.right)]
        return [quantity.node for quantity in self.quantities.values()] + sides

    def _check_names(self, name: str, axes: Axes) -> None:
        if not isinstance(name, str) or not name.isidentifier():
            raise LabmodError(f"{name!r} cannot name a variable. Use letters, digits and underscores.")
        if name in self.quantities:
            raise LabmodError(f"The model already has a variable named {name!r}.")
        if name in RESERVED or name in self.classification.labels or name in axes.dims:
            raise LabmodError(
                f"{name!r} names a dimension or coordinate of the results. Choose another name."
            )
        for dim in axes.dims:
            if dim in RESERVED or dim in self.quantities:
                advice = " Give a path over years as a shock in m.forecast()." if dim == "year" else ""
                raise LabmodError(f"{name!r} cannot have a dimension {dim!r}: that name is taken.{advice}")

    def _add_axes(self, name: str, axes: Axes) -> None:
        try:
            self.classification.add(axes)
        except LabmodError as error:
            raise LabmodError(f"{name!r}: {error}") from None
        self.revision += 1

    def __enter__(self) -> Self:
        if self.relations and self.counts_at_first is None:
            self.counts_at_first = self.counts()
        outrank_pint()
        self._context = ExitStack()
        self._context.enter_context(alignment.strict_labels())
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        self.__dict__.pop("_context").close()
        if (lost := lost_change()) and error is None:
            raise lost
        if isinstance(error, xr.AlignmentError):
            raise LabmodError(f"Two arrays do not line up: {error}") from error
        if error is None:
            self.check_weights()

    def __getstate__(self) -> dict[str, Any]:
        # Listing the nodes from the leaves up keeps pickle from recursing down a deep graph.
        state = {key: value for key, value in self.__dict__.items() if key != "_context"}
        return {
            "nodes": graph.everything_behind([*self.roots(), *self.successors, *self.successors.values()]),
            **state,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({key: value for key, value in state.items() if key != "nodes"})
        alignment.install()


def leaf(role: str, name: str, start: Node) -> Node:
    if start.is_live and role == "parameter":
        raise LabmodError(
            f"The parameter {name!r} depends on variables. Use m.define(), or m.base() of them."
        )
    if start.is_live:
        start = graph.base_of(start)
    node = Node("parameter" if role == "parameter" else "variable", (start,), name, start.value, start.absent)
    node.follows |= int(Follows.PARAMETERS if role == "parameter" else Follows.VARIABLES)
    return node


def _with_node(array: xr.DataArray, node: Node) -> xr.DataArray:
    return wrap(Recorded(node, array.variable.data.unit), array.dims, array._coords, array._indexes)
