"""Whether a run's horizon is long enough, found by solving it again over more years."""

import numpy as np

from labmod.errors import LabmodError
from labmod.solve.foresight.runs import PathRunner
from labmod.solve.foresight.slopes import LARGE
from labmod.solve.year_by_year import Run, Runner

_OF_EFFECT = 0.01  # the share of a variable's largest deviation by which it may move
_OF_LEVEL = 1e-3  # the share of its size by which it may move in a baseline
_SLIGHT = 0.01  # of the run's largest deviation, below which a variable's own sets no standard
_LOOSELY = 1e-6  # the tolerance of a large model's longer run


def foresight_warnings(runner: Runner, run: Run, baseline: Run | None) -> list[str]:
    """Leaves the longer run of a baseline in it, for its scenarios."""
    name, years = run.scenario.name, run.years
    if years is None:
        return []
    if not isinstance(runner, PathRunner):
        shocks = run.scenario.shocks
        early = [each.variable for each in shocks if (each.announced or np.inf) < (each.start or 0)]
        return [
            f"Scenario {name!r}: nobody looks ahead in this model, as its parameters stand, so announcing "
            f"the shock to {variable!r} changes nothing before it starts."
            for variable in dict.fromkeys(early)
        ]
    if baseline and baseline.longer is None:
        return []  # the baseline has said why
    is_large = len(runner.problem.unknowns) >= LARGE
    more = min(max(len(years) // 4, 5), 8) if is_large else max(len(years) // 2, 20)
    other = runner.longer(range(years.start, years.stop + more), run, _LOOSELY if is_large else None)
    try:
        longer = other.run(baseline.longer if baseline else None, () if baseline else list(run.values))
    except LabmodError as error:
        cause = str(error).partition(": ")[2].splitlines()[0]
        return [
            f"Scenario {name!r}: the horizon may be too short, since with {more} more years the run fails "
            f"({cause.rstrip('.')}). Its path may not be one that can last."
        ]
    run.longer = None if baseline else longer
    moves, effects, names = _compared(runner, run, other, longer)
    allowed = np.full(len(names), _OF_LEVEL)
    if baseline:
        allowed = _OF_EFFECT * np.maximum(effects, _SLIGHT * effects.max())
    excess = moves / np.maximum(allowed, 30 * _LOOSELY if is_large else 1e-8)
    if not (rows := np.flatnonzero((excess > 1).any(1))).size:
        return []
    shares = moves / np.maximum(effects, 1e-300) if baseline else moves

    def worst(rows: slice) -> str:
        part, own = excess[rows], len(runner.problem.columns)
        part = part[:, :own] if (part[:, :own] > 1).any() else part  # rather name a variable than a lead
        row, column = divmod(int(part.argmax()), part.shape[1])
        share = shares[row, column]
        return f"{names[column]} in {years[row]} would move by {share:.{int(share < 0.1)}%}"

    sound = f"The years up to {years[rows[0] - 1]} hardly move" if rows[0] else f"Even {worst(slice(1))}"
    return [
        f"Scenario {name!r}: the horizon is too short. With {more} more years, {worst(slice(None))} of its "
        f"{'largest deviation' if baseline else 'level'}. {sound}. Solve more years than you report, or give "
        "the leads better terminal values."
    ]


def _compared(
    runner: PathRunner, run: Run, other: PathRunner, longer: Run
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """For each unknown and lead: how far it moves in each year, and its largest deviation, over its size.

    Large cells count for more than small ones. In a scenario, what moves is the deviation from the baseline.
    """
    problem, slices, count = runner.problem, runner.calibrated.layout.slices, len(run.states)
    levels = np.array(run.states[1:])
    short, long = levels, np.array(longer.states[1:count])
    if runner.baseline and other.baseline:
        short, long = short - runner.baseline.states[1:], long - other.baseline.states[1:count]
    least = np.zeros(levels.shape[1])
    least[problem.unknowns] = problem.first_scales[1]
    links = runner.links
    least[links.cells] = links.first_scales[links.reads]
    parts = [(block.name, problem.unknowns[block.span]) for block in problem.columns]
    parts += [(links.name_of(n), slices[n].start + np.flatnonzero(~n.missing)) for n in links.leads]
    moves, effects, quantities = [], [], runner.calibrated.system.quantities
    for name, cells in parts:
        size = np.maximum(np.abs(levels[:, cells]), least[cells]).sum(1)
        if name in quantities and quantities[name].signed:
            size[:] = size.max()  # a balance on its way through zero is not small
        moves.append(np.abs(long[:, cells] - short[:, cells]).sum(1) / size)
        effects.append(max((np.abs(each[:, cells]).sum(1) / size).max() for each in (short, long)))
    return np.transpose(moves), np.array(effects), [name for name, _ in parts]
