"""Swaps that would mend a closure. Each is tried before it is suggested."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from labmod.errors import LabmodError
from labmod.scenarios.definitions import Swap
from labmod.solve.diagnosis.faults import INVOLVED, Faults
from labmod.solve.inputs.closure import Closure
from labmod.solve.period.equations import Block, Problem
from labmod.solve.period.jacobian import Linearisation

Choice = tuple[str | None, dict[str, Any] | None]  # a variable and its where

_MOST_TRIES = 8


def mends(problem: Problem, faults: Faults) -> list[tuple[Swap, ...]]:
    """At most two alternatives, each some swaps to add to the closure."""
    found: list[tuple[Swap, ...]] = []
    state, seen, tries = problem.tape.state.copy(), set(), 0
    for candidates in (_undoings(problem), _fresh_swaps(problem, faults)):
        for swaps in candidates:
            try:
                closure = Closure(problem.closure.system, [*problem.closure.swaps, *swaps])
            except LabmodError:
                continue
            trial = Problem(problem.tape, closure)
            if closure.key in seen or trial.sides.count != len(trial.unknowns):
                continue
            seen.add(closure.key)
            if (tries := tries + 1) > (1 if found else _MOST_TRIES):  # a second mend is worth less
                break
            if _is_regular(trial, state):
                found.append(swaps)
                break
        tries = 0
    return found


def _is_regular(trial: Problem, state: np.ndarray) -> bool:
    point = np.concatenate([state, np.ones(trial.size - len(state))])
    trial.load(point)
    for quantity, span in trial.target_slices.items():
        point[span] = trial.tape.step(quantity.node).value.reshape(-1)
    trial.load(point)
    return not Linearisation(trial, trial.binding_at(point)).is_singular


def _undoings(problem: Problem) -> Iterator[tuple[Swap, ...]]:
    """The likeliest mistake is one of the swaps, and the latest most of all."""
    swaps = problem.closure.swaps[::-1]
    reverse = [Swap(each.free, each.fix, each.free_where, each.fix_where) for each in swaps]
    yield from ((swap,) for swap in reverse)
    for count in range(2, len(reverse) + 1):
        yield tuple(reverse[:count])


def _fresh_swaps(problem: Problem, faults: Faults) -> Iterator[tuple[Swap, ...]]:
    excess = len(problem.unknowns) - problem.sides.count
    to_fix = max(faults.unmatched, excess, int(excess == 0))
    fixes = _choices(problem, problem.columns, faults.undetermined, to_fix)
    frees = _choices(problem, faults.exogenous, faults.relief, to_fix - excess)
    for (fix, fix_where), (free, free_where) in itertools.product(fixes[:3], frees[:3]):
        yield (Swap(fix, free, fix_where, free_where),)


def _choices(problem: Problem, blocks: Sequence[Block], weights: np.ndarray, count: int) -> list[Choice]:
    """Ways to pick that many cells of one variable, whole variables and the weightiest first."""
    if not count:
        return [(None, None)]
    ranked: list[tuple[float, str, dict[str, Any] | None]] = []
    for block in blocks:
        own = weights[block.span]
        best = np.argsort(-own, kind="stable")[:count]
        if len(best) < count or own[best[-1]] <= INVOLVED:
            continue
        absent = problem.closure.system.quantities[block.name].node.missing
        if count == absent.size - absent.sum():
            ranked.append((10 * own[best].mean(), block.name, None))
            continue
        along = [np.unique(each) for each in np.unravel_index(block.cells[best], block.axes.shape)]
        if (~absent[np.ix_(*along)]).sum() == count:
            labels = zip(block.axes.dims, block.axes.labels, along, strict=True)
            where = {dim: every[some].tolist() for dim, every, some in labels if len(some) < len(every)}
            single = {dim: some[0] if len(some) == 1 else some for dim, some in where.items()}
            ranked.append((own[best].mean(), block.name, single))
    return [(name, where) for _, name, where in sorted(ranked, key=lambda choice: -choice[0])]
