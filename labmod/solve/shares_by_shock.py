"""Splitting a scenario's result among its shocks (Harrison, Horridge and Pearson 2000).

All shocks grow together from nothing to their full size, in a few stretches. On each stretch a group of
shocks is credited with the mean of its effect when it moves first and when it moves last. With two groups
the parts add up exactly; with more, a remainder of the third order is spread in proportion to their sizes.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from labmod.dims.labels import as_list
from labmod.equations.graph import Node
from labmod.scenarios.definitions import Shock

Values = Mapping[Node, np.ndarray]

_STRETCHES = 4


def group_names(shocks: Sequence[Shock]) -> list[str]:
    """Each shock's group: the one it names, or else its variable, with what tells it from its namesakes."""
    names = []
    for shock in shocks:
        details = [str(label) for labels in (shock.where or {}).values() for label in as_list(labels)[:3]]
        details += [] if shock.start is None else [f"from {shock.start}"]
        is_alone = sum(other.variable == shock.variable and not other.group for other in shocks) == 1
        own = shock.variable if is_alone or not details else f"{shock.variable} ({', '.join(details)})"
        names.append(shock.group or own)
    return names


def split(
    shocks: Sequence[Shock], baseline: Values, scenario: Values, solve: Callable[[list[float]], Values]
) -> dict[str, Values]:
    """For each group, the baseline plus its part. ``solve`` runs the shocks at the given strengths."""
    names = group_names(shocks)
    groups = list(dict.fromkeys(names))
    if len(groups) < 2:
        return dict.fromkeys(groups, scenario)

    @lru_cache(maxsize=4)
    def at(stretches: tuple[int, ...]) -> Values:
        if set(stretches) in ({0}, {_STRETCHES}):
            return scenario if stretches[0] else baseline
        return solve([stretches[groups.index(name)] / _STRETCHES for name in names])

    parts = [{node: np.zeros(values.shape) for node, values in scenario.items()} for _ in groups]
    with np.errstate(all="ignore"):  # absent cells hold anything
        for low, high in zip(range(_STRETCHES), range(1, _STRETCHES + 1), strict=True):
            start, end = at((low,) * len(groups)), at((high,) * len(groups))
            for group, part in zip(groups, parts, strict=True):
                first = at(tuple(high if other == group else low for other in groups))
                last = at(tuple(low if other == group else high for other in groups))
                for node, values in part.items():
                    values += (first[node] - start[node] + end[node] - last[node]) / 2
        for node in scenario:
            own = np.array([part[node] for part in parts])
            remainder = scenario[node] - baseline[node] - own.sum(axis=0)
            sizes = np.abs(own) + 1e-300
            own += remainder * (sizes / sizes.sum(axis=0)) + baseline[node]
            for part, values in zip(parts, own, strict=True):
                part[node] = values
    return dict(zip(groups, parts, strict=True))
