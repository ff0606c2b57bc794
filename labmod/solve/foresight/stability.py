"""Whether a model has one stable path: Blanchard and Kahn's conditions, tested by experiment.

Over a finite horizon the equations may have a solution that explodes, or one that the terminal values alone
pick out of many. So the linearised model is disturbed twice. A change in what the first year inherits must
not keep growing over the years, nor a change in what the last year expects keep growing back to the first.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from labmod.errors import SolveError
from labmod.solve.diagnosis import closure_error
from labmod.solve.foresight.frames import Path, PathFrame
from labmod.solve.foresight.newton import PathNewton
from labmod.solve.foresight.slopes import LARGE, Slopes
from labmod.solve.foresight.stack import Stack, WholeStack, stacked
from labmod.solve.period.equations import name_of
from labmod.solve.period.jacobian import SINGULAR, Linearisation

_LEEWAY = 1.02  # a year, on top of the economy's own growth
_OWN_GROWTH = 1.1  # the fastest that an economy may grow when nothing given does
_AMPLIFIED = 3  # the least growth of a response in a quarter of the years. Two unit roots give less.
_MOST_TURNS = 3  # of a large model, which are tested for a singular year


def require_one_stable_path(newton: PathNewton, path: Path, turns: Collection[int], has_years: bool) -> None:
    """``turns`` are the years in which a shock starts, ends or changes, and may have emptied an equation."""
    links, last = path.links, len(path) - 1
    tested = {*sorted(turns)[:_MOST_TURNS], last}

    def is_singular(number: int) -> bool:
        links.problem.load(path.points[number])
        return Linearisation(links.problem, newton.years[number].binding).is_singular

    frame = newton.frame
    if frame is None or len(links.problem.unknowns) < LARGE or any(map(is_singular, tested)):
        newton.renew(path, {*turns, last})
        frame = PathFrame(path, newton.years, None)
    if has_years:
        require_stability(frame)
    require_regular(frame)


def require_regular(frame: PathFrame) -> None:
    path, links = frame.path, frame.path.links
    shape = (len(path), len(links.problem.unknowns) + links.future_size)
    moves = np.abs(frame.stack.step(np.random.default_rng(0).standard_normal(shape)))
    if moves.max() < SINGULAR:
        return
    moves = np.nan_to_num(moves, nan=np.inf)[:, : len(links.problem.unknowns) or None]
    number, column = divmod(int(moves.argmax()), moves.shape[1])
    if all(year.is_singular for year in frame.years) and not _is_settled_by_leads(frame):
        links.problem.load(path.points[number])
        raise closure_error(links.problem)
    if len(path) == 1:
        raise SolveError(
            f"one period does not settle {_name(frame.years[0], column)}, as a lead then has no later year "
            "to look to. Solve this model over several years."
        )
    raise SolveError(
        f"the path is not unique: over the years together, the equations are singular, and leave "
        f"{_name(frame.years[0], column)} unsettled. Look at what they say in the last year, where a lead is "
        "that year's own value unless it has terminal=, and at any rate that a shock takes to zero."
    )


def _is_settled_by_leads(frame: PathFrame) -> bool:
    """Whether a year is singular only while the future is given, so that its own diagnosis would mislead."""
    year = frame.years[0]
    size = len(year.column_scales) + year.links.future_size
    probe = np.random.default_rng(0).standard_normal((3, size))
    joins = np.random.default_rng(1).uniform(0.5, 1.5, (3, len(year.taken)))
    return bool(np.abs(WholeStack([year] * 3, joins).step(probe)).max() < SINGULAR)


def require_stability(frame: PathFrame) -> None:
    """One year's slopes, repeated, show a slow explosion. Three years are tried, as one may be at a kink."""
    path, size = frame.path, len(frame.path.links.problem.unknowns)
    slowest, fastest, runs_away = _growth(path)
    if size >= LARGE and not runs_away:
        # That would cost a large model much, so the run's own years must first give cause.
        margin = max(_LEEWAY, _AMPLIFIED ** (4 / len(path)))
        scales = np.abs(np.hstack([[each.stretch for each in frame.frames], frame.scales]))
        growths = margin * fastest, margin / slowest
        if len(path) < 8 or not _fault(frame.stack, frame.years, *growths, scales / scales[len(path) // 2]):
            return
    length = 240 if size < 60 else 120 if size < LARGE else 48
    margin, fault = max(_LEEWAY, _AMPLIFIED ** (4 / length)), ""
    for year in _own_slopes(frame, _typical(len(path))):
        stack = stacked([year] * length, np.ones((length, len(year.taken))))
        if not (fault := _fault(stack, [year] * length, margin * fastest, margin / slowest)):
            return
    raise SolveError(fault)


def _own_slopes(frame: PathFrame, numbers: Sequence[int]) -> Iterator[Slopes]:
    for wanted in dict.fromkeys(numbers):
        taken, handed = next(each[1:] for each in frame.path.visit() if each[0] == wanted)
        yield Slopes(frame.path.links, frame.years[wanted].binding, taken, handed)


def _typical(count: int) -> list[int]:
    return [2 * count // 3, count - 1, count // 3]


def _fault(stack: Stack, years: Sequence[Slopes], forward: float, backward: float, scales: Any = 1.0) -> str:
    links, random = years[0].links, np.random.default_rng(0)
    own = len(years[0].column_scales)
    residual = np.zeros((len(years), own + links.future_size))
    if links.past_size:
        rate, column = _rate(stack.step(residual, random.uniform(0.5, 1.5, links.past_size)) * scales, own)
        if rate > forward:
            return (
                f"the model has no stable path: after any disturbance, {_name(years[0], column)} moves ever "
                f"further away{_by(rate)}, whatever people expect. Look for a stock that feeds on itself, "
                "such as a debt with no rule to repay it, or for a wrong sign."
            )
    residual[-1, own:] = random.uniform(0.5, 1.5, links.future_size)
    rate, column = _rate((stack.step(residual) * scales)[::-1], own)
    if rate > backward:
        return (
            f"the model has no stable path that is unique: the further off a year is, the more it matters "
            f"to {_name(years[0], column)}{_by(rate)}, so the terminal values decide every year. Look for a "
            "future that is discounted too little, or for a rule that responds too weakly."
        )
    return ""


def _rate(response: np.ndarray, own: int) -> tuple[float, int]:
    """The factor by which a response grows in a year, well away from both ends; and where it is largest."""
    sizes, quarter = np.nan_to_num(np.abs(response), nan=np.inf, posinf=np.inf), len(response) // 4
    earlier, later = sizes[: 2 * quarter], sizes[2 * quarter : 3 * quarter]
    column = int(later.max(0)[: own or None].argmax())
    if not np.isfinite(later.max()):
        return np.inf, column
    return (later.max() / earlier.max()) ** (1 / quarter) if later.max() > 1e-9 else 0.0, column


def _growth(path: Path) -> tuple[float, float, bool]:
    """The slowest and fastest trend among the unknowns, as far as the given variables can account for it.

    Also whether some unknown grows, and has grown all along, far faster than they can.
    """
    problem, span = path.links.problem, len(path) // 2
    if not span:
        return 1 / _OWN_GROWTH, _OWN_GROWTH, False
    ratios = path.points[-1] / path.points[-1 - span]
    trends = np.where((ratios > 0) & (ratios < np.inf), np.abs(ratios) ** (1 / span), 1.0)
    own = np.r_[trends[problem.unknowns], 1.0]
    trends[problem.unknowns] = trends[path.links.cells] = 1
    slowest, fastest = np.quantile(own, [0.1, 0.9]) if len(own) > 30 else (own.min(), own.max())
    most, sizes = trends.max() ** 2 * _OWN_GROWTH, np.abs(path.points[-1 - span :, problem.unknowns])
    is_racing = (sizes[1:] > _OWN_GROWTH * most * sizes[:-1]).all(0) & (sizes[0] > problem.first_scales[1])
    return (
        float(np.clip(slowest, trends.min() ** 2 / _OWN_GROWTH, 1)),
        float(np.clip(fastest, 1, most)),
        bool(is_racing.any()),
    )


def _name(year: Slopes, column: int) -> str:
    own = len(year.column_scales)
    return name_of(year.problem.columns, column) if column < own else year.links.name_of_future(column - own)


def _by(rate: float) -> str:
    return f", by about {rate - 1:.0%} a year" if np.isfinite(rate) else ""
