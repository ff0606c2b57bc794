"""Runs as one labelled Dataset."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from labmod.dims import units
from labmod.dims.labels import as_list
from labmod.equations.declarations import Quantity
from labmod.equations.graph import Node
from labmod.equations.system import EquationSystem
from labmod.errors import LabmodError


def reported(system: EquationSystem, keep: Sequence[str] | str | None) -> tuple[Quantity, ...]:
    """The quantities asked for (by default all but parameters), and their weights."""
    if keep is None:
        names = [name for name, quantity in system.quantities.items() if quantity.role != "parameter"]
    elif not (names := as_list(keep)):
        raise LabmodError("keep names no variable. Leave it out to keep them all.")
    for name in names:  # grows, so that the weights' own weights come too
        weights = system.quantity(name).weights
        if weights and weights not in names:
            names.append(weights)
    return tuple(quantity for name, quantity in system.quantities.items() if name in names)


class ResultLayout:
    """What all results with the same variables and years have in common, built once."""

    def __init__(self, system: EquationSystem, quantities: Sequence[Quantity], years: range | None) -> None:
        self.quantities = quantities
        self._leading = ("scenario",) if years is None else ("scenario", "year")
        labels = system.classification.labels
        dims = list(dict.fromkeys(dim for quantity in quantities for dim in quantity.axes.dims))
        coords = system.classification.coordinates(dims, system.quantities)
        if years is not None:
            coords = {"year": ("year", np.arange(years[0] - 1, years[-1] + 1)), **coords}
        self._labels = xr.Coordinates(coords)
        self._attrs = [_attributes(quantity) for quantity in quantities]
        # A variable with only some of a dimension's labels, or in another order, is placed among them all.
        self._places: list[Any] = []
        for quantity in quantities:
            pairs = [
                (labels[dim], own) for dim, own in zip(quantity.axes.dims, quantity.axes.labels, strict=True)
            ]
            is_whole = all(every is own or every.equals(own) for every, own in pairs)
            places = None if is_whole else np.ix_(*(every.get_indexer(own) for every, own in pairs))
            self._places.append(places and (tuple(len(every) for every, _ in pairs), places))
        self._rows = 1 + len(years or ())
        #: A run with no solution, in no memory.
        self.blank = {q.node: np.broadcast_to(np.nan, (self._rows, *q.node.shape)) for q in quantities}

    @cached_property
    def outline(self) -> xr.Dataset:
        """One run, at the base values."""
        arrays = self.arrays([{each.node: each.node.value[None] for each in self.quantities}])
        variables = {}
        for quantity, attrs in zip(self.quantities, self._attrs, strict=True):
            data = arrays[quantity.name]
            if len(self._leading) == 2:
                data = np.broadcast_to(data, (1, self._rows, *data.shape[2:]))
            variables[quantity.name] = xr.Variable(
                self._leading + quantity.axes.dims, data, attrs, fastpath=True
            )
        return _assembled(variables, {"scenario": ["baseline"]}, self._labels, {})

    def arrays(self, runs: Sequence[Mapping[Node, np.ndarray]]) -> dict[str, np.ndarray]:
        """From each run's values by node, each variable over all the runs, as a result holds it."""
        arrays, has_years = {}, len(self._leading) == 2
        for quantity, place in zip(self.quantities, self._places, strict=True):
            node = quantity.node
            data = np.array([values[node] if has_years else values[node][0] for values in runs])
            if node.absent is not None:
                np.copyto(data, np.nan, where=node.absent)
            if place:
                whole = np.full(data.shape[: len(self._leading)] + place[0], np.nan)
                whole[(..., *place[1])] = data
                data = whole
            arrays[quantity.name] = data
        return arrays


def as_result(
    outline: xr.Dataset,
    arrays: Mapping[str, np.ndarray],
    along: Mapping[str, Sequence[str]],
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """The outline with these runs in it. ``along`` has their names, and other text about each."""
    like = outline.variables
    variables = {
        name: xr.Variable(like[name].dims, data, dict(like[name].attrs), fastpath=True)
        for name, data in arrays.items()
    }
    return _assembled(variables, along, outline.coords, attrs)


def _assembled(
    variables: Mapping[str, xr.Variable],
    along: Mapping[str, Sequence[str]],
    labels: xr.Coordinates,
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    texts = {key: np.array(each, dtype=object) for key, each in along.items()}
    names = xr.Coordinates({"scenario": texts.pop("scenario")})
    coords: dict[Any, xr.Variable] = {
        **names.variables,
        **{key: xr.Variable(("scenario",), each, fastpath=True) for key, each in texts.items()},
        **{
            key: each.copy(deep=key not in each.dims)
            for key, each in labels.variables.items()
            if "scenario" not in each.dims
        },
    }
    indexes = {**names.xindexes, **{key: each for key, each in labels.xindexes.items() if key != "scenario"}}
    # The usual constructor would align every variable with every other, which takes longer than a solve.
    return xr.Dataset._construct_direct(
        {**variables, **coords}, set(coords), attrs=dict(attrs), indexes=indexes
    )


def _attributes(quantity: Quantity) -> dict[str, str]:
    attrs = {
        "units": units.spell(quantity.unit),
        "long_name": quantity.description or quantity.name.replace("_", " ").capitalize(),
        "role": quantity.role,
        "aggregate": quantity.aggregate,
        "weights": quantity.weights,
        "signed": "yes" if quantity.signed else None,
    }
    return {key: value for key, value in attrs.items() if value}
