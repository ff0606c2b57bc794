"""The indices in force at a place in a statement, and the cells that an array's arguments pick there.

The first index lies along the last axis, and each further one along the axis before. So a value from outside
a sum broadcasts inside it, and cells in numpy's order have the first index fastest.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from labmod.gempack.faults import Fault, check_cells
from labmod.gempack.running.arrays import Array, Set


class Elements(NamedTuple):
    """Some elements of a set, laid along one index's axis."""

    set: Set
    positions: np.ndarray
    depth: int = 0
    live: np.ndarray | None = None  # under IF[i in S], those that are looked at

    def shaped(self, values: np.ndarray) -> np.ndarray:
        return values.reshape((len(values),) + (1,) * self.depth) if len(values) != 1 else values.reshape(())

    def checked(self, positions: np.ndarray, size: int, complaint: Callable[[str], str]) -> np.ndarray:
        """Positions that must lie in range, except where they are not looked at."""
        is_outside = (positions < 0) | (positions >= size)
        if not is_outside.any():
            return positions
        if (is_faulty := is_outside if self.live is None else is_outside & self.live).any():
            raise Fault(complaint(self.set.labels[self.positions[is_faulty.argmax()]]))
        return np.where(is_outside, 0, positions)

    def inside(self, other: Set, where: str = "") -> "Elements":
        if other is self.set:
            return self
        found = self.checked(
            self.looked_up(self.set.within(other), -1),
            len(other),
            lambda label: f'{where}"{label}" of {self.set.name} is not an element of {other.name}.',
        )
        return self._replace(set=other, positions=found)

    def looked_up(self, table: np.ndarray, otherwise: float) -> np.ndarray:
        """``table`` has an entry for each element of the set, which under IF[i in S] may have none."""
        return table[self.positions] if len(table) else np.full(len(self.positions), otherwise)


class Scope:
    def __init__(self, indices: dict[str, Elements] | None = None) -> None:
        self.indices = indices or {}
        self.shape = tuple(len(each.positions) for each in reversed(self.indices.values()))
        self.size = math.prod(self.shape)

    def entered(self, name: str, over: Set, positions: np.ndarray | None = None) -> "Scope":
        own = Elements(over, np.arange(len(over)) if positions is None else positions, len(self.indices))
        return Scope({**self.indices, name: own})

    def narrowed(self, name: str, to: Set) -> "Scope":
        own = self.indices[name]
        live = own.set.within(to)[own.positions] >= 0
        return Scope({**self.indices, name: own._replace(live=live if own.live is None else live & own.live)})

    def check_size(self) -> None:
        check_cells("this statement", self.size)

    def where(self, is_so: np.ndarray) -> str:
        """The first cell that is so, such as: for c = "food", r = "north" (and 3 more)."""
        whole = np.broadcast_to(is_so, self.shape)
        if not self.indices:
            return ""
        along = np.unravel_index(whole.argmax(), self.shape)[::-1]
        pairs = zip(self.indices.items(), along, strict=True)
        labels = [f'"{each.set.labels[each.positions[k]]}"' for (_, each), k in pairs]
        more = int(whole.sum()) - 1
        return f" for ({', '.join(labels)})" + (f" and {more:,} more" if more else "")


class Picked:
    """The cells of an array that its arguments pick."""

    def __init__(self, array: Array, arguments: Sequence[Elements]) -> None:
        self.array, self.arguments = array, arguments

    def numbers(self) -> np.ndarray:
        found = np.zeros((), np.intp)
        for each, stride in zip(self.arguments, self.array.strides, strict=True):
            found = found + each.shaped(each.positions * stride)
        return found

    def view(self) -> np.ndarray | None:
        """The values themselves, with no copy, where the cells are evenly spaced."""
        rank = max((each.depth + 1 for each in self.arguments if len(each.positions) != 1), default=0)
        shape, strides, offset = [1] * rank, [0] * rank, 0
        for each, stride in zip(self.arguments, self.array.strides, strict=True):
            positions = each.positions
            if not len(positions):
                return None
            offset += int(positions[0]) * stride
            if len(positions) > 1:
                gaps = positions[1:] - positions[:-1]
                if gaps[0] <= 0 or (gaps != gaps[0]).any():
                    return None
                shape[-1 - each.depth] = len(positions)
                strides[-1 - each.depth] += 8 * int(gaps[0]) * stride
        return np.ndarray(shape, float, self.array.values, 8 * offset, strides)

    def reader(self) -> Callable[[], np.ndarray]:
        if not self.array.size:
            return lambda: np.zeros(())
        if (view := self.view()) is not None:
            return lambda: view
        values, numbers = self.array.values, self.numbers()
        return lambda: values.take(numbers)
