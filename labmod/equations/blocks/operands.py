"""The inputs of a block, lined up once so that its algebra can run on bare recorded arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.dims.labels import Axes
from labmod.equations import graph
from labmod.equations.arrays import line_up, wrap
from labmod.equations.declarations import as_array
from labmod.equations.graph import Guard
from labmod.equations.recording import OPERANDS, Recorded, as_condition, record
from labmod.errors import LabmodError, suggestion


class Operands:
    """``flows`` first; every array in ``values`` broadcasts over the dimensions of them all."""

    def __init__(self, block: str, over: str | Sequence[str], **inputs: Any) -> None:
        arrays = [as_array(value, f"{block}: {name}") for name, value in inputs.items()]
        self.block = block
        self.over = (over,) if isinstance(over, str) else tuple(over)
        for dim in self.over:
            if dim not in arrays[0].dims:
                hint = suggestion(dim, arrays[0].dims)
                raise LabmodError(f"{block}: the base flows have no dimension {dim!r}. {hint}")
        data, self._dims, self._labels, self._label_indexes = line_up(arrays)
        self._axes = tuple(self._dims.index(dim) for dim in self.over)
        self._shape = np.broadcast_shapes(*(each.shape for each in data))
        OPERANDS.set(arrays[:1])
        flows = record(data[0])
        if flows.node.is_live:
            raise LabmodError(
                f"{block}: the base flows must be data or parameters. Use m.base() of a variable."
            )
        self.flows = Recorded(graph.filled(flows.node, 0.0), flows.unit)
        OPERANDS.set(arrays[1:])
        self.values = [record(each) for each in data[1:]]

    def sum(self, array: Any) -> Any:
        shape = [self._shape[axis] if axis in self._axes else size for axis, size in enumerate(array.shape)]
        return np.nansum(np.broadcast_to(array, shape), axis=self._axes, keepdims=True)

    def require_one_for_each_nest(self, name: str, array: Recorded) -> None:
        if any(array.shape[axis] > 1 for axis in self._axes):
            raise LabmodError(f"{self.block}: {name} may not vary over {', '.join(map(repr, self.over))}.")

    def refuse(self, condition: Any, problem: str) -> Guard:
        """Raise where the condition holds; the guard does the same for other values of the parameters."""
        node = as_condition(record(condition))
        if node.value.any():
            cells = self.labelled(np.broadcast_to(node.value != 0, self._shape))
            raise LabmodError(f"{self.block}: at {Axes.of(cells).cells('', cells.values)}, {problem}")
        return Guard(node, f"in a {self.block} block {problem}")

    def relative_prices(self, prices: Recorded) -> tuple[Any, Any]:
        """Prices over their base values (1 where there is no price), and where there is one."""
        base = Recorded(graph.base_of(prices.node), prices.unit)
        priced = ~prices.node.missing & (base.node.value != 0)
        guard = self.refuse(
            (self.flows != 0) & ~priced, "there is a flow, but its base price is zero or absent."
        )
        relative: Any = prices / base
        return (relative if priced.all() else guarded(np.where(priced, relative, 1.0), guard)), priced  # type: ignore[arg-type]

    def labelled(self, data: Any) -> xr.DataArray:
        return wrap(np.broadcast_to(data, self._shape), self._dims, self._labels, self._label_indexes)

    def labelled_by_nest(self, data: Any) -> xr.DataArray:
        shape = [1 if axis in self._axes else size for axis, size in enumerate(self._shape)]
        key = tuple(0 if axis in self._axes else slice(None) for axis in range(len(shape)))
        coords = {name: each for name, each in self._labels.items() if not set(each.dims) & set(self.over)}
        indexes = {name: index for name, index in self._label_indexes.items() if name in coords}
        dims = [dim for dim in self._dims if dim not in self.over]
        return wrap(np.broadcast_to(data, shape)[key], dims, coords, indexes)


def guarded(array: Recorded, *guards: Guard) -> Recorded:
    node = array.node
    for guard in guards:
        node = graph.masked(node, None, guard)
    return Recorded(node, array.unit)
