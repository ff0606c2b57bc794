"""Sets, and arrays over them. An array's cells run with the first index fastest, as GEMPACK's do."""

import math
from collections.abc import Sequence

import numpy as np

from labmod.errors import listing, suggestion
from labmod.gempack.faults import Fault, check_elements


class Set:
    def __init__(self, name: str, labels: Sequence[str], *, is_named: bool = True) -> None:
        check_elements(len(labels))
        self.name, self.labels = name, tuple(labels)
        self.is_named = is_named  # a set given by its size alone has numbers for labels
        self.factors: tuple[Set, ...] = ()  # of a product
        self.positions = {label.lower(): position for position, label in enumerate(self.labels)}
        self._within: dict[Set, np.ndarray] = {}
        if len(self.positions) < len(labels):
            twice = {each for k, each in enumerate(labels) if self.positions[each.lower()] != k}
            raise Fault(f"the set {name} has {listing(sorted(twice))} more than once.")

    def __len__(self) -> int:
        return len(self.labels)

    def position(self, label: str) -> int:
        if label.lower() not in self.positions:
            raise Fault(
                f'"{label}" is not an element of {self.name}. {suggestion(label, self.labels[:5000])}'
            )
        return self.positions[label.lower()]

    def within(self, other: "Set") -> np.ndarray:
        """Each element's position in another set, by name; -1 where it has none."""
        if other not in self._within:
            found = [other.positions.get(label, -1) for label in self.positions]
            self._within[other] = np.array(found, dtype=np.intp)
        return self._within[other]

    def inside(self, other: "Set") -> np.ndarray:
        """As ``within``, for a set that must be a subset."""
        if ((found := self.within(other)) < 0).any():
            lacking = listing([self.labels[k] for k in np.flatnonzero(found < 0)], 3)
            raise Fault(f"{self.name} is not a subset of {other.name}, which lacks {lacking}.")
        return found


class Array:
    """The shape of a coefficient, a variable or an equation. Those that hold numbers have ``values``."""

    values: np.ndarray  # flat, and changed only in place, since compiled statements keep views of it

    def __init__(self, name: str, sets: Sequence[Set]) -> None:
        self.name, self.sets = name, tuple(sets)
        self.shape = tuple(map(len, self.sets))
        self.size = math.prod(self.shape)
        self.strides = tuple(math.prod(self.shape[:axis]) for axis in range(len(self.shape)))
        self.start = 0  # of a variable among the columns, or of an equation among the rows

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.size)

    def cell(self, number: int) -> str:
        """Such as x1("food","dom"), which a command file would accept."""
        pairs = zip(self.sets, self.strides, strict=True)
        labels = [f'"{each.labels[number // stride % len(each)]}"' for each, stride in pairs]
        return f"{self.name}({','.join(labels)})" if labels else self.name

    def cells(self, numbers: Sequence[int] | np.ndarray, most: int = 3) -> str:
        if len(numbers) == self.size > most:
            return f"{self}, all {self.size:,}"
        rest = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
        return ", ".join(self.cell(int(number)) for number in numbers[:most]) + rest

    def block(self, positions: Sequence[np.ndarray]) -> np.ndarray:
        """The cell numbers of every combination of these positions, the first fastest."""
        found = np.zeros(1, np.intp)
        for along, stride in zip(positions, self.strides, strict=True):
            found = np.add.outer(along * stride, found).ravel()
        return found

    def __str__(self) -> str:
        return f"{self.name}({','.join(each.name for each in self.sets)})" if self.sets else self.name


def owner(arrays: Sequence[Array], number: int) -> Array:
    """The variable that has this column, or the equation that has this row."""
    return next(each for each in arrays if each.start <= number < each.start + each.size)
