"""Runs as one labelled Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.dims import units
from labmod.dims.labels import as_list
from labmod.equations.declarations import Quantity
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
        self._coords = xr.Coordinates(coords)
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

    def dataset(
        self,
        runs: Mapping[str, Mapping[Any, np.ndarray]],
        along: Mapping[str, Sequence[str]],
        attrs: Mapping[str, Any],
    ) -> xr.Dataset:
        """``runs`` gives each run's values by node, and ``along`` the coordinates along the runs."""
        variables: dict[Any, xr.Variable] = {}
        for quantity, place, own_attrs in zip(self.quantities, self._places, self._attrs, strict=True):
            node = quantity.node
            has_years = len(self._leading) == 2
            data = np.array([values[node] if has_years else values[node][0] for values in runs.values()])
            if node.absent is not None:
                np.copyto(data, np.nan, where=node.absent)
            if place:
                whole = np.full(data.shape[: len(self._leading)] + place[0], np.nan)
                whole[(..., *place[1])] = data
                data = whole
            dims = self._leading + quantity.axes.dims
            variables[quantity.name] = xr.Variable(dims, data, dict(own_attrs), fastpath=True)
        names = xr.Coordinates({"scenario": np.array(list(runs), dtype=object)})
        coords: dict[Any, xr.Variable] = {
            **names.variables,
            **{
                key: xr.Variable(("scenario",), np.array(each, dtype=object), fastpath=True)
                for key, each in along.items()
            },
            **{key: each.copy(deep=key not in each.dims) for key, each in self._coords.variables.items()},
        }
        # The usual constructor would align every variable with every other, which takes longer than a solve.
        return xr.Dataset._construct_direct(
            {**variables, **coords},
            set(coords),
            attrs=dict(attrs),
            indexes={**names.xindexes, **self._coords.xindexes},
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
