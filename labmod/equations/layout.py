"""The state: one flat vector with everything that the tape reads."""

from collections.abc import Iterable

import numpy as np

from labmod.equations.base_year import BaseYear
from labmod.equations.graph import Node, everything_behind


class Layout:
    """Where each variable, each lag, each lead and each value of the baseline lies in the state."""

    IS_BASELINE = 0  # the cell that says whether the baseline itself is being solved

    def __init__(self, roots: Iterable[Node]) -> None:
        self.slices: dict[Node, slice] = {}
        self.variables: list[Node] = []
        self.lags: list[Node] = []
        self.leads: list[Node] = []
        self.baselines: list[Node] = []
        self.size = 1
        groups = {
            "variable": self.variables,
            "lag": self.lags,
            "lead": self.leads,
            "baseline": self.baselines,
        }
        first: dict[tuple[object, ...], Node] = {}
        for node in everything_behind(roots):
            if node.kind not in groups:
                continue
            twin = first.setdefault((node.kind, node.args, node.detail), node)
            if twin is node:
                self.slices[node] = slice(self.size, self.size + node.value.size)
                self.size += node.value.size
                groups[node.kind].append(node)
            else:
                self.slices[node] = self.slices[twin]

    def base_state(self, base: BaseYear) -> np.ndarray:
        state = np.ones(self.size)
        for node in (*self.variables, *self.lags, *self.leads, *self.baselines):
            self.put(state, node, base.value(node))
        return state

    def put(self, state: np.ndarray, node: Node, value: np.ndarray) -> None:
        # Absent cells hold 1, on which no operation is slow or overflows.
        cells = state[self.slices[node]].reshape(node.shape)
        cells[...] = value if node.absent is None else np.where(node.absent, 1.0, value)
