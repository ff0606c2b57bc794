"""Which terms and labels account for a change in one variable or equation.

The named variables in its formula move along a straight line from the baseline to the scenario, and each
cell is credited with its derivative along the way times its own change. So the parts add up to the whole.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from labmod.analysis.explain.subjects import Subject
from labmod.dims import units
from labmod.dims.labels import Axes, as_list
from labmod.equations import graph
from labmod.equations.base_year import BaseYear
from labmod.equations.derivatives import Side, jacobian
from labmod.equations.graph import Node
from labmod.equations.layout import Layout
from labmod.equations.system import EquationSystem
from labmod.equations.tape import Tape, calls, play, schedule
from labmod.errors import LabmodError, listing

_POINTS = 12  # of Gauss's rule along the line
_MOST_TERMS, _MOST_LABELS = 10, 4


@dataclass(frozen=True)
class Explanation:
    """``terms`` holds each term's contribution to ``change``, by label. Explain a term to step down."""

    title: str
    units: str
    baseline: float
    change: float
    terms: dict[str, xr.DataArray]

    def __repr__(self) -> str:
        percent = f" ({100 * self.change / self.baseline:+.3f}%)" if self.baseline > 0 else ""
        rows: list[tuple[str, float]] = []
        for name, parts in list(self.terms.items())[:_MOST_TERMS]:
            rows.append((name, float(parts.sum())))
            values, axes = parts.values.reshape(-1), Axes.of(parts)
            order = np.argsort(-np.abs(values))[: np.count_nonzero(values) if parts.ndim else 0]
            for cell in order[:_MOST_LABELS]:
                rows.append(("    " + ", ".join(map(str, axes.at(cell).values())), values[cell]))
            if len(rest := order[_MOST_LABELS:]):
                rows.append((f"    {len(rest):,} others", values[rest].sum()))
        if others := list(self.terms.values())[_MOST_TERMS:]:
            rows.append((f"{len(others)} other terms", sum(float(parts.sum()) for parts in others)))
        sizes = [float(parts.sum()) for parts in self.terms.values()]
        if abs(remainder := self.change - sum(sizes)) > 1e-6 * sum(map(abs, sizes)) + 1e-9 * abs(
            self.baseline
        ):
            rows.append(("not attributed (a kink on the way)", remainder))
        width = max((len(label) for label, _ in rows), default=0)
        head = f"{self.title}: {self.change:+.6g} {self.units}".rstrip() + percent
        return "\n".join([head, *(f"  {label:{width}}  {value:+12.5g}" for label, value in rows)])


class Formula:
    """The sum of some cells of an expression, as a function of the named variables and lags in it."""

    def __init__(self, system: EquationSystem, subject: Subject, where: Mapping[str, Any] | None) -> None:
        self._named = {quantity.node: quantity for quantity in system.quantities.values()}
        self._subject, self.title, name, expression = subject, subject.title, subject.name, subject.expression
        try:
            cells = system.classification.mask(subject.axes, where) & ~expression.missing
            if own := subject.solved_for:
                self._own_cells = system.classification.mask(own.axes, where) & ~own.node.missing
        except LabmodError as error:
            raise LabmodError(f"Cannot explain {name!r}: {error}") from None
        if not cells.any():
            raise LabmodError(f"Cannot explain {name!r}: none of the cells picked exists.")
        quantity = system.quantities.get(name)
        if cells.sum() > 1 and quantity is not None and quantity.aggregate != "sum":
            raise LabmodError(
                f"{name!r} cannot be summed. Pick one label of each of {listing(subject.axes.dims)}."
            )
        if where:
            self.title += " at " + ", ".join(
                f"{dim}={'+'.join(map(str, as_list(labels)))}" for dim, labels in where.items()
            )
        self._total = graph.total(graph.masked(expression, ~cells), tuple(range(cells.ndim)))
        self._nodes = graph.in_order([self._total], lambda node: () if self._is_leaf(node) else node.args)
        #: The nodes whose values in the two runs `explain` needs.
        self.inputs = [node for node in self._nodes if node.is_live and self._is_leaf(node)]

    def _is_leaf(self, node: Node) -> bool:
        is_named = node in self._named and node not in self._subject.opened
        return not node.is_live or is_named or node.kind in ("lag", "lead", "baseline")

    def explain(
        self, base: BaseYear, before: Mapping[Node, np.ndarray], after: Mapping[Node, np.ndarray], place: str
    ) -> Explanation | None:
        """None if the unknown that is asked about drops out of this equation."""
        copies: dict[Node, Node] = {}
        for node in self._nodes:
            if not self._is_leaf(node):
                copy = Node(
                    node.kind, tuple(copies[arg] for arg in node.args), node.detail, node.value, node.absent
                )
            elif node.is_live:
                copy = Node("variable", (graph.constant(0.0),), None, node.value, node.absent)
                copy.follows = int(graph.Follows.VARIABLES)
            else:
                copy = Node("constant", (), None, base.value(node), node.absent)
            copies[node] = copy
        layout = Layout([copies[self._total]])
        tape = Tape(layout, BaseYear())
        total = tape.step(copies[self._total])
        steps, ends, levels = schedule([total]), [], []
        for values in (before, after):
            for node in self.inputs:
                layout.put(tape.state, copies[node], values[node])
            play(calls(steps))
            ends.append(tape.state.copy())
            levels.append(float(total.value))

        moved = np.flatnonzero(ends[0] != ends[1])
        parts = np.zeros(layout.size)
        for point, weight in (
            zip(*np.polynomial.legendre.leggauss(_POINTS), strict=True) if len(moved) else ()
        ):
            tape.state[:] = ends[0] + (point + 1) / 2 * (ends[1] - ends[0])
            play(calls(steps))
            matrix = jacobian(steps, [[Side(total, None, 1.0)]], moved, layout.size, lift=True)
            parts[moved] += weight / 2 * _gradient(matrix, len(moved)) * (ends[1] - ends[0])[moved]

        if unknown := self._subject.solved_for:
            # In an equation that holds, the other terms are what the unknown had to make up for.
            if unknown.node not in copies:
                return None
            levels = [float(values[unknown.node][self._own_cells].sum()) for values in (before, after)]
            own = parts[layout.slices[copies[unknown.node]]].reshape(unknown.axes.shape)
            effect, own[self._own_cells] = own[self._own_cells].sum(), 0
            if abs(effect) > 1e-6 * np.abs(parts).sum() and abs(effect + parts.sum()) < 0.01 * abs(effect):
                parts *= (levels[0] - levels[1]) / effect
            elif np.isclose(levels[0], levels[1], rtol=1e-9, atol=0):
                parts[:] = 0
            else:
                return None

        terms: dict[str, xr.DataArray] = {}
        for node in self.inputs:
            if (own := parts[layout.slices[copies[node]]].reshape(node.shape)).any():
                name, labelled = self._labelled(node, own)
                terms[name] = terms[name] + labelled if name in terms else labelled
        ranked = dict(sorted(terms.items(), key=lambda item: -abs(float(item[1].sum()))))
        unit = units.spell(self._subject.unit) if self._subject.unit else ""
        return Explanation(f"{self.title}, {place}", unit, levels[0], levels[1] - levels[0], ranked)

    def _labelled(self, node: Node, parts: np.ndarray) -> tuple[str, xr.DataArray]:
        source = node if node in self._named else node.args[0]
        when = "later" if node.kind == "lead" else "earlier"
        suffix = "" if source is node else f" ({node.detail} year{'s' * (node.detail != 1)} {when})"
        if source not in self._named:
            reached = graph.in_order([source], lambda each: () if each in self._named else each.args)
            names = [self._named[each].name for each in reached if each in self._named and each.is_live]
            return f"a formula of {', '.join(names)}{suffix}", xr.DataArray(parts.sum())
        quantity = self._named[source]
        return quantity.name + suffix, quantity.axes.array(parts)


def _gradient(matrix: Any, count: int) -> np.ndarray:
    """Row 0, with the lifted unknowns substituted back in. Each pass clears the latest of them."""
    gradient, definitions = matrix[[0]].toarray()[0], matrix[1:].T
    while gradient[count:].any():
        gradient = gradient + definitions @ gradient[count:]
    return gradient[:count]
