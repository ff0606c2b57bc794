"""Warnings about a run as a whole: one that changes nothing, and one that swings from year to year."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labmod.equations.declarations import Quantity
from labmod.equations.graph import Node
from labmod.scenarios.definitions import Scenario
from labmod.solve.period.equations import Problem, name_of

_ROUNDING = 1e-12
_BENDS = 5  # in turn up and down. One jump in a shock makes two in a stock, and four in its rate of growth.
_LEAST_BEND = 0.01  # of the variable's size
_DYING = 0.1  # of the first bend, below which the last shows a swing that mends itself
_ROUGH = 0.05  # of a swing, from which a bend in an input may account for it


def no_change(
    scenario: Scenario,
    quantities: Iterable[Quantity],
    values: Mapping[Node, np.ndarray],
    baseline: Mapping[Node, np.ndarray],
) -> list[str]:
    """``values`` must have every variable that is shocked or solved for; it may lack defined ones."""
    moved, is_complete = [], True
    for quantity in (each for each in quantities if each.role != "parameter"):
        node = quantity.node
        if node not in values or node not in baseline:
            is_complete = False
        elif (~np.isclose(values[node], baseline[node], _ROUNDING, 0, equal_nan=True) & ~node.missing).any():
            if quantity.role != "exogenous":
                return []
            moved.append(quantity.name)
    if moved and not (is_complete and set(moved) <= {shock.variable for shock in scenario.shocks}):
        return []
    if moved:
        cause = f"nothing responds to {', '.join(map(repr, moved))}. The flows that it acts on may be zero"
    elif scenario.shocks:
        names = ", ".join(dict.fromkeys(repr(shock.variable) for shock in scenario.shocks))
        cause = f"its shocks leave {names} as in the baseline"
    elif scenario.parameters:
        cause = "it has no shock, and its parameters hold in its baseline too"
    else:
        cause = "it has no shock"
    return [f"Scenario {scenario.name!r}: it changes nothing against its baseline, since {cause}."]


def may_swing(path: np.ndarray, baseline: np.ndarray | None) -> bool:
    """A quick test of the unknowns' paths. Where it fails, `swings` finds nothing."""
    least = _LEAST_BEND * np.abs(path).max(0, initial=0)
    if baseline is not None:
        path = np.vstack([np.zeros(path.shape[1]), path - baseline])
    bends = np.diff(path, 2, axis=0)
    ups, downs = (bends > least).sum(0, np.int16), (bends < -least).sum(0, np.int16)
    return bool(((ups + downs >= _BENDS) & (np.minimum(ups, downs) >= _BENDS // 2)).any())


def swings(
    name: str, years: range | None, problem: Problem, points: np.ndarray, baseline: np.ndarray | None
) -> list[str]:
    """A warning if an unknown zigzags while all that is given runs smoothly. Points have a row a year."""
    if years is None or len(years) < _BENDS + (baseline is None):
        return []
    unknowns = problem.unknowns
    path = points[:, unknowns]
    sizes = np.maximum(np.abs(path).max(0), problem.first_scales[1])
    if baseline is not None:  # before the base year the two runs are one
        path = np.vstack([np.zeros(len(unknowns)), path - baseline[:, unknowns]])
    with np.errstate(all="ignore"):
        bends = np.diff(path, 2, axis=0) / sizes
    columns = np.flatnonzero((np.abs(bends) > _LEAST_BEND).sum(0) >= _BENDS)
    windows = sliding_window_view(bends[:, columns], _BENDS, axis=0)
    least = np.abs(windows).min(-1)
    is_swing = (windows[..., 1:] * windows[..., :-1] < 0).all(-1) & (least > _LEAST_BEND)
    is_swing &= np.abs(windows[..., -1]) > _DYING * np.abs(windows[..., :2]).max(-1)
    if not is_swing.any():
        return []
    rough = np.max([_roughness(problem, each) for each in (points, baseline) if each is not None], axis=0)
    rough = rough if baseline is None else np.r_[0, rough]
    lengths = np.concatenate([np.full(len(block.cells), len(block.cells)) for block in problem.columns])
    for first in np.flatnonzero(is_swing.any(1)):
        # The widest swing of the shortest variable: a total says more than one of a thousand cells.
        column = int(np.argmax(least[first] * is_swing[first] / lengths[columns]))
        if (rough[max(first - 2, 0) : first + _BENDS] > _ROUGH * least[first, column]).sum() <= 2:
            start = years[0] + first + (baseline is None)
            cell = name_of(problem.columns, columns[column])
            return [
                f"Scenario {name!r}: {cell} swings up and down from year to year, starting in about "
                f"{start}, though the shocks are smooth. Something overreacts to last year's "
                "values, so do not read single years. Try a slower adjustment, or another closure."
            ]
    return []


def _roughness(problem: Problem, points: np.ndarray) -> np.ndarray:
    """For each year but the first and last, the largest break in the trend of anything that is given."""
    layout, is_given = problem.tape.layout, np.zeros(points.shape[1], bool)
    for span in (*(layout.slices[node] for node in layout.variables), *problem.target_slices.values()):
        is_given[span] = True
    is_given[problem.unknowns] = False
    given = points[:, is_given & (points != points[0]).any(0)]
    steps = np.diff(given, axis=0)
    with np.errstate(all="ignore"):
        compounded = np.abs(given[2:] - given[1:-1] ** 2 / given[:-2])
    breaks = np.fmin(np.abs(np.diff(steps, axis=0)), compounded) / np.abs(given).max(0, initial=0)
    return breaks.max(1, initial=0)
