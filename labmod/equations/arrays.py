"""The DataArray that a model hands out.

A plain DataArray around a `Recorded` works too. This subclass makes arithmetic and sums several times
quicker to record, and turns xarray's errors about labels into ones that name the label.
"""

import operator
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any

import xarray as xr

from labmod.dims.labels import as_list, positions_of, reordering, spread
from labmod.equations import numpy_functions
from labmod.equations.in_place import watch
from labmod.equations.recording import OPERANDS, Recorded
from labmod.errors import LabmodError, listing, suggestion


class ModelArray(xr.DataArray):
    __slots__ = ()

    def _binary_op(self, other: Any, f: Callable[..., Any], reflexive: bool = False) -> Any:
        if isinstance(other, int | float) and isinstance(self.variable._data, Recorded):
            data = f(other, self.variable._data) if reflexive else f(self.variable._data, other)
            return wrap(data, self.dims, self._coords, self._indexes)
        if isinstance(other, xr.DataArray) and (is_recorded(self) or is_recorded(other)):
            operands = (other, self) if reflexive else (self, other)
            (left, right), dims, coords, indexes = line_up(operands)
            OPERANDS.set(operands)
            return wrap(f(left, right), dims, coords, indexes)
        return super()._binary_op(other, f, reflexive)

    def _inplace_binary_op(self, other: Any, f: Callable[..., Any]) -> Any:
        result = adopt(getattr(operator, f"__{f.__name__[1:]}__")(self, other))
        if not is_recorded(result):
            return result
        if getattr(self.variable._data, "is_declared", False):
            data = Recorded(result.variable._data.node, result.variable._data.unit)
            result = wrap(data, result.dims, result._coords, result._indexes)
            watch(data)
            return result
        # As in xarray, every name for this array sees the change.
        xr.DataArray.__init__(self, result.variable, result._coords, indexes=result._indexes, fastpath=True)
        return self

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if len(inputs) == 1 and method == "__call__" and not options and is_recorded(self):
            return wrap(ufunc(self.variable._data), self.dims, self._coords, self._indexes)
        return adopt(super().__array_ufunc__(ufunc, method, *inputs, **options))

    def clip(self, min: Any = None, max: Any = None, *, keep_attrs: Any = None, out: None = None) -> Any:
        # np.clip(x, low, high) arrives here too, with out=None.
        return adopt(super().clip(min, max, keep_attrs=keep_attrs))

    def sum(self, dim: Any = None, **options: Any) -> Any:
        if options or not is_recorded(self):
            return super().sum(dim, **options)
        summed = self.dims if dim is None or dim is ... else [dim] if isinstance(dim, str) else list(dim)
        self._require_dims(summed)
        data = numpy_functions.nansum(self.variable._data, tuple(map(self.dims.index, summed)))
        coords = {name: each for name, each in self._coords.items() if not set(each.dims) & set(summed)}
        indexes = {name: index for name, index in self._indexes.items() if name in coords}
        return wrap(data, tuple(each for each in self.dims if each not in summed), coords, indexes)

    def sel(self, indexers: Any = None, *args: Any, **options: Any) -> Any:
        return self._naming_labels(super().sel, indexers, args, options)

    def drop_sel(self, labels: Any = None, *args: Any, **options: Any) -> Any:
        return self._naming_labels(super().drop_sel, labels, args, options)

    def _naming_labels(self, method: Any, chosen: Any, args: Any, options: dict[str, Any]) -> Any:
        try:
            return method(chosen, *args, **options)
        except (KeyError, ValueError) as error:
            named = {k: v for k, v in options.items() if k not in ("drop", "method", "tolerance", "errors")}
            wanted = {**(chosen or {}), **named}
            self._require_dims(name for name in wanted if name not in self.coords)
            for dim, labels in wanted.items():
                if dim in self.dims and not isinstance(labels, slice):
                    flat = labels.values.ravel() if isinstance(labels, xr.DataArray) else labels
                    positions_of(dim, self.get_index(dim), as_list(flat), exact=True)
            raise LabmodError(f"Cannot select {wanted}: {error}") from None

    def _require_dims(self, dims: Iterable[Hashable]) -> None:
        for dim in dims:
            if dim not in self.dims:
                raise LabmodError(f"This array has no dimension {dim!r}. {suggestion(dim, self.dims)}")


def _adopting(name: str) -> Callable[..., Any]:
    def method(self: ModelArray, *args: Any, **options: Any) -> Any:
        return adopt(getattr(xr.DataArray, name)(self, *args, **options))

    return method


def _translating(name: str) -> Callable[..., Any]:
    original = getattr(xr.DataArray, name)

    @wraps(original)
    def method(self: ModelArray, *args: Any, **options: Any) -> Any:
        try:
            return original(self, *args, **options)
        except (LookupError, ValueError) as error:
            reason = f"there is no {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            over = listing(self.dims) or "no dimension"
            raise LabmodError(f"Cannot use .{name}() so on an array over {over}: {reason}.") from error

    return method


# Python lets a subclass on the right go first only if it has reflected operators of its own.
for _name in (
    "__radd__",
    "__rsub__",
    "__rmul__",
    "__rtruediv__",
    "__rpow__",
    "where",
    "fillna",
    "dot",
):
    setattr(ModelArray, _name, _adopting(_name))
for _name in "isel rename transpose mean prod max min cumsum groupby shift roll reindex".split():  # noqa: SIM905
    setattr(ModelArray, _name, _translating(_name))


def outrank_pint() -> None:
    """Let ``quantity * array`` reach us, as pint lets it reach a plain DataArray."""
    if pint := sys.modules.get("pint.compat"):
        for kind in (ModelArray, Recorded):
            getattr(pint, "upcast_type_map", {})[f"{kind.__module__}.{kind.__name__}"] = kind


def is_recorded(array: Any) -> bool:
    return isinstance(array, xr.DataArray) and isinstance(array.variable._data, Recorded)


def wrap(data: Any, dims: Sequence[Hashable], coords: Mapping[Any, Any], indexes: Mapping[Any, Any]) -> Any:
    variable = xr.Variable(tuple(dims), data, fastpath=True)
    return ModelArray(variable, dict(coords), indexes=dict(indexes), fastpath=True)


def adopt(array: Any) -> Any:
    if is_recorded(array) and not isinstance(array, ModelArray):
        return wrap(array.variable._data, array.dims, array._coords, array._indexes)
    return array


def line_up(
    arrays: Sequence[xr.DataArray],
) -> tuple[list[Any], tuple[Hashable, ...], dict[Any, Any], dict[Any, Any]]:
    """The arrays' data, ready to broadcast, with the dimensions, coordinates and indexes of the whole."""
    sizes: dict[Hashable, int] = {}
    indexes: dict[Any, Any] = {}
    ordered = []
    for array in arrays:
        for name, index in array._indexes.items():
            first = indexes.setdefault(name, index)
            if first is not index and name in array.dims:
                positions = reordering(name, first.to_pandas_index(), index.to_pandas_index())
                if positions is not None:
                    array = array.isel({name: positions})
        for dim, size in zip(array.dims, array.shape, strict=True):
            if sizes.setdefault(dim, size) != size:
                raise LabmodError(
                    f"Dimension {dim!r} has {sizes[dim]} cells in one array and {size} in another."
                )
        ordered.append(array)
    dims = tuple(sizes)
    data = [spread(array.variable.data, array.dims, dims) for array in ordered]
    return data, dims, _merged_coordinates(ordered, dims), indexes


def _merged_coordinates(arrays: Sequence[xr.DataArray], dims: tuple[Hashable, ...]) -> dict[Any, Any]:
    """As xarray merges them: a dimension's own labels win, and any others that disagree are dropped."""
    coords: dict[Any, Any] = {}
    disputed = set()
    for array in arrays:
        for name, coordinate in array._coords.items():
            if name in dims and coordinate.dims != (name,):
                continue
            first = coords.setdefault(name, coordinate)
            if name not in dims and first is not coordinate and not _same(first, coordinate):
                disputed.add(name)
    return {name: coordinate for name, coordinate in coords.items() if name not in disputed}


def _same(first: xr.Variable, second: xr.Variable) -> bool:
    return first.dims == second.dims and (first._data is second._data or first.equals(second))
