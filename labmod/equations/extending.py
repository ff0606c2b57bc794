"""Changing a model that is already declared: reaching what it has, and giving that a new formula."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.equations import graph
from labmod.equations.arrays import adopt, is_recorded
from labmod.equations.declarations import Quantity, Relation, as_array, as_recorded, require_finite
from labmod.equations.dependencies import names_behind
from labmod.equations.graph import Node
from labmod.equations.recording import Recorded
from labmod.equations.substitution import followed, rebuilt, substitute, take_history
from labmod.equations.system import EquationSystem, leaf
from labmod.errors import LabmodError, listing, suggestion


def declared(system: EquationSystem, name: str) -> xr.DataArray:
    """A variable or parameter; failing that an equation, a dimension's labels or a grouping."""
    labels, groupings = system.classification.labels, system.classification.groupings
    if isinstance(name, str):
        if quantity := system.quantities.get(name):
            return _labelled(system, quantity, Recorded(quantity.node, quantity.unit, is_declared=True))
        if relation := system.relations.get(name):
            sign = np.less_equal if relation.role == "limit" else np.equal
            return _labelled(system, relation, Recorded(graph.apply(sign, relation.left, relation.right)))
        if name in labels:
            return xr.DataArray(labels[name], {name: labels[name]}, name, name)
        along = [dim for dim, grouping in groupings if name in (grouping, f"{dim}_{grouping}")]
        if len(along) > 1:
            choices = listing(f"{dim}_{name}" for dim in along)
            raise LabmodError(f"{name!r} groups more than one dimension. Choose from {choices}.")
        for dim in along:
            groups = groupings.get((dim, name), groupings.get((dim, name.removeprefix(f"{dim}_"))))
            assert groups is not None
            return xr.DataArray(groups.to_numpy(), {dim: groups.index.rename(dim)}, dim, name)
    known = [*system.quantities, *system.relations, *labels, *(grouping for _, grouping in groupings)]
    raise LabmodError(f"Model {system.name!r} has nothing named {name!r}. {suggestion(name, known)}")


def _labelled(system: EquationSystem, owner: Quantity | Relation, data: Recorded) -> xr.DataArray:
    axes = dict(zip(owner.axes.dims, owner.axes.labels, strict=True))
    coords: dict[str, Any] = {
        dim: (dim, labels.rename(dim))
        for dim, labels in axes.items()
        if not isinstance(labels, pd.RangeIndex)
    }
    for (dim, name), groups in system.classification.groupings.items():
        if dim in coords and name not in coords and name not in system.classification.labels:
            coords[name] = (dim, groups.reindex(axes[dim]).to_numpy())
    return adopt(xr.DataArray(data, coords, owner.axes.dims))


def replace_formula(system: EquationSystem, name: str, new: Any) -> None:
    is_relation = is_recorded(new) and new.variable.data.node.is_condition
    if not isinstance(name, str) or (name not in system.quantities and name not in system.relations):
        hint = suggestion(name, [*system.quantities, *system.relations])
        raise LabmodError(f"Model {system.name!r} has no variable or equation {name!r} to replace. {hint}")
    if name in system.relations and (is_relation or name not in system.quantities):
        _replace_relation(system, system.relations[name], new)
    else:
        _require_replaceable(system, system.quantities[name], is_relation)
        _replace_quantity(system, system.quantities[name], new)
    system.revision += 1


def _replace_relation(system: EquationSystem, old: Relation, new: Any) -> None:
    """The new relation holds in the cells that the old one held in, if it runs over the same labels."""
    before = dict(system.relations)
    del system.relations[old.name]
    exists = None
    if is_recorded(new) and old.absent.any() and set(new.dims) == set(old.axes.dims):
        present = old.axes.array(~old.absent)
        exists = present if present.sizes == new.sizes else None
    try:
        system.relate(
            old.role, old.name, new, exists=exists, description=old.description, partner=old.partner
        )
        before[old.name] = system.relations[old.name]
    finally:
        system.relations = before


def _require_replaceable(system: EquationSystem, old: Quantity, is_relation: bool) -> None:
    what = f"Cannot replace {old.name!r}"
    if old.role == "parameter":
        raise LabmodError(f"{what}: it is a parameter. Set it under a scenario's parameters.")
    if old.role == "variable":
        uses = [
            each.name
            for each, names in names_behind(system).items()
            if old.name in names and (isinstance(each, Quantity) or each.role == "equation")
        ]
        raise LabmodError(
            f"{what}: it is an unknown, which has no formula of its own. Replace the equation that settles "
            f"it, or swap it in a scenario. It stands in {listing(uses)}."
        )
    if is_relation:
        raise LabmodError(f"{what} with a comparison: it is a variable. Give its formula alone.")


def _replace_quantity(system: EquationSystem, old: Quantity, new: Any) -> None:
    formula = _formula(system, old, new)
    named = {quantity.node for quantity in system.quantities.values()}
    # Inside the formula the name means what it meant before, but other names mean what they will mean.
    kept = old.node if old.role == "exogenous" else rebuilt(old.node, old.node.args)
    own = graph.in_order([formula], lambda node: () if node in named else followed(node))
    others = [node for node in own if node in named and node is not old.node]
    is_simultaneous = old.node in graph.in_order(others, followed)
    if old.role == "exogenous" and old.node in own:
        kept = rebuilt(old.node, old.node.args)
        kept.detail = _free_name(system, f"original_{old.name}")

    node = leaf("variable", old.name, formula) if is_simultaneous else formula
    successors = {old.node: node}
    substitute(others if is_simultaneous else (), successors)
    inside = {other: successors.get(other, other) for other in others} | {old.node: kept}
    substitute([formula], inside)
    formula = inside.get(formula, formula)
    if not is_simultaneous:
        node = successors[old.node] = formula
    if old.node.history and np.allclose(node.value[~node.missing], old.node.value[~node.missing], 1e-12, 0):
        take_history(node, old.node)
    substitute(system.roots(), successors)

    quantities = {
        name: replace(q, node=successors.get(q.node, q.node)) for name, q in system.quantities.items()
    }
    for name, quantity in quantities.items():
        require_finite(name, quantity.axes, quantity.node.value, quantity.node.missing, is_data=False)
    quantities[old.name] = replace(old, node=node, role="variable" if is_simultaneous else "defined")
    if old.role == "exogenous" and old.node in own:
        words = f"{old.description or old.name}, before the formula that replaced it"
        quantities[kept.detail] = replace(old, name=kept.detail, node=kept, description=words)
        system.originals[old.name] = kept.detail
    system.quantities = quantities
    system.relations = {
        name: replace(
            each, left=successors.get(each.left, each.left), right=successors.get(each.right, each.right)
        )
        for name, each in system.relations.items()
    }
    if is_simultaneous:
        name, words = _free_name(system, f"{old.name}_formula"), f"The formula of {old.name}"
        system.relations[name] = Relation(name, "equation", old.axes, node, formula, node.missing, words)
    # Arrays that the modeller took earlier still hold the old nodes, and may yet be used.
    earlier = {stale: successors.get(later, later) for stale, later in system.successors.items()}
    system.successors = earlier | successors


def _formula(system: EquationSystem, old: Quantity, new: Any) -> Node:
    """Laid out, measured and masked as the variable is."""
    what = f"The new formula of {old.name!r}"
    array = as_array(new, what)
    given, has_units = as_recorded(array, what)
    if has_units:
        given = given.to(old.unit, f"use this as the formula of {old.name!r}")
    node = system.current(old.axes.arrange(array.copy(data=given), what).node)
    node = graph.broadcast(node, old.axes.shape)
    if (lacking := node.missing & ~old.node.missing).any():
        raise LabmodError(f"{what} has no value for {old.axes.cells(old.name, lacking)}. Use .fillna(0).")
    node = graph.masked(node, old.node.absent)
    node.is_masked_flow |= old.node.is_masked_flow
    require_finite(old.name, old.axes, node.value, node.missing, is_data=False)
    return node


def _free_name(system: EquationSystem, name: str) -> str:
    return _free_name(system, f"{name}_") if name in system.quantities or name in system.relations else name
