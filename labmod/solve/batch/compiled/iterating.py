"""The parts of one iteration, on all lanes. No lane's numbers ever depend on another's."""

import math

import numpy as np

from labmod.solve.batch.compiled.functions import exp_plus, larger, log
from labmod.solve.batch.compiled.lanes import absolute, choose, everywhere, kernel, load, store, times_plus


@kernel
def move(
    memory: np.ndarray,
    places: np.ndarray,
    start: np.ndarray,
    position: np.ndarray,
    is_log: np.ndarray,
    scales: np.ndarray,
    dust: np.ndarray,
) -> None:
    """Set the unknowns. One that comes out smaller than its ``dust`` is zero."""
    for column in range(len(places)):
        origin, distance = load(start, column), load(position, column)
        if is_log[column]:
            value = times_plus(exp_plus(distance, -1.0), origin, origin)
        else:
            value = times_plus(distance, scales[column], origin)
            value = choose(absolute(value) < dust[column], 0.0, value)
        store(memory, places[column], value)


@kernel
def measure(
    memory: np.ndarray,
    places: np.ndarray,
    factors: np.ndarray,
    is_log: np.ndarray,
    scales: np.ndarray,
    partners: np.ndarray,
    partner_scales: np.ndarray,
    binding: np.ndarray,
    residual: np.ndarray,
    violation: np.ndarray,
    worst: np.ndarray,
) -> None:
    """``places`` and ``factors`` give each row's left side, right side and size of terms. Limits come first.

    ``worst`` gets the largest gap over its size, or NaN; and the largest ``violation``, which says how far
    a limit is from binding or being slack as was guessed.
    """
    error, wrong, alarm = everywhere(0.0), everywhere(0.0), everywhere(0.0)
    for row in range(len(scales)):
        left = load(memory, places[0, row]) * factors[0, row]
        right = load(memory, places[1, row]) * factors[1, row]
        size = larger(larger(absolute(left), absolute(right)), load(memory, places[2, row]) * factors[2, row])
        gap = (left - right) / larger(size, everywhere(1e-300))
        value = log(left / right) if is_log[row] else (left - right) * (1 / scales[row])
        alarm = times_plus(value + size, 0.0, alarm)
        if row < len(partners):
            partner, binds = load(memory, partners[row]) / partner_scales[row], load(binding, row)
            excess = choose(binds, partner * -math.copysign(1.0, partner_scales[row]), gap)
            store(violation, row, excess)
            wrong, value, gap = (
                larger(wrong, excess),
                choose(binds, value, partner),
                choose(binds, gap, partner),
            )
        store(residual, row, value)
        error = larger(error, absolute(gap))
    store(worst, 0, error + alarm)
    store(worst, 1, wrong)


@kernel
def eliminate(
    work: np.ndarray, targets: np.ndarray, ends: np.ndarray, sources: np.ndarray, weights: np.ndarray
) -> None:
    """Each target in turn becomes a weighted sum of rows of ``work``."""
    term, one = np.uint64(0), np.uint64(1)
    for line in range(len(targets)):
        total, other, end = everywhere(0.0), everywhere(0.0), np.uint64(ends[line])
        while term + one < end:
            total = times_plus(load(work, sources[term]), weights[term], total)
            other = times_plus(load(work, sources[term + one]), weights[term + one], other)
            term += one + one
        if term < end:
            total = times_plus(load(work, sources[term]), weights[term], total)
            term += one
        store(work, targets[line], total + other)


@kernel
def multiply(panels: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """A dense matrix, as panels over (column, four rows), times ``right``."""
    for panel in range(len(panels)):
        a, b, c, d = everywhere(0.0), everywhere(0.0), everywhere(0.0), everywhere(0.0)
        for column in range(panels.shape[1]):
            x = load(right, column)
            a, b = times_plus(x, panels[panel, column, 0], a), times_plus(x, panels[panel, column, 1], b)
            c, d = times_plus(x, panels[panel, column, 2], c), times_plus(x, panels[panel, column, 3], d)
        store(out, 4 * panel, a)
        store(out, 4 * panel + 1, b)
        store(out, 4 * panel + 2, c)
        store(out, 4 * panel + 3, d)


@kernel
def scatter(work: np.ndarray, count: int, rows: np.ndarray, values: np.ndarray) -> None:
    """The first ``count`` rows of ``work`` become zero, but for these."""
    for row in range(count):
        store(work, row, everywhere(0.0))
    for number in range(len(rows)):
        store(work, rows[number], load(values, number))


@kernel
def remember(
    work: np.ndarray,
    places: np.ndarray,
    position: np.ndarray,
    last: np.ndarray,
    history: np.ndarray,
    slot: int,
    keeps: np.ndarray,
    slope: np.ndarray,
) -> None:
    """Take the step from ``work``. ``last`` and ``history`` hold steps and their ends, and changes in them.

    ``slope`` gets the change of position times itself, and times the change of step.
    """
    count, keep = len(places), load(keeps, 0)
    steps, ends, length, along = history[0, slot], history[1, slot], everywhere(0.0), everywhere(0.0)
    for row in range(count):
        step = load(work, places[row])
        end = load(position, row) + step
        step_change = choose(keep, step - load(last, row), 0.0)
        end_change = choose(keep, end - load(last, count + row), 0.0)
        store(steps, row, step_change)
        store(ends, row, end_change)
        store(last, row, step)
        store(last, count + row, end)
        moved = end_change - step_change
        length, along = times_plus(moved, moved, length), times_plus(moved, step_change, along)
    store(slope, 0, length)
    store(slope, 1, along)


@kernel
def mix(
    last: np.ndarray, history: np.ndarray, slot: int, used: int, gram: np.ndarray, system: np.ndarray
) -> None:
    """Anderson's weights, in ``system[-1]``: the mix of earlier steps that leaves least of the last."""
    count, width = last.shape[1], len(gram)
    newest, answer = history[0, slot], width * width
    for other in range(used):
        steps, product, right = history[0, other], everywhere(0.0), everywhere(0.0)
        for row in range(count):
            step = load(steps, row)
            product, right = (
                times_plus(step, load(newest, row), product),
                times_plus(step, load(last, row), right),
            )
        store(gram, slot * width + other, product)
        store(gram, other * width + slot, product)
        store(system, answer + other, right)
    for i in range(used):
        for j in range(used):
            entry = load(gram, i * width + j)
            store(system, i * width + j, choose(entry, entry * (1 + 1e-10), 1.0) if i == j else entry)
    for i in range(used):
        for j in range(i + 1, used):
            ratio = 0.0 - load(system, j * width + i) / load(system, i * width + i)
            for k in range(i + 1, used):
                store(
                    system,
                    j * width + k,
                    times_plus(ratio, load(system, i * width + k), load(system, j * width + k)),
                )
            store(system, answer + j, times_plus(ratio, load(system, answer + i), load(system, answer + j)))
    for i in range(used - 1, -1, -1):
        rest = load(system, answer + i)
        for k in range(i + 1, used):
            rest = rest - load(system, i * width + k) * load(system, answer + k)
        store(system, answer + i, rest / load(system, i * width + i))


@kernel
def advance(
    position: np.ndarray,
    change: np.ndarray,
    last: np.ndarray,
    history: np.ndarray,
    weights: np.ndarray,
    is_log: np.ndarray,
    moves: np.ndarray,
    longest: float,
) -> None:
    """Go to the mixed end in the lanes that ``moves`` picks, by at most ``longest`` in any logarithm."""
    count, ends, most = len(position), history[1], everywhere(longest)
    for row in range(count):
        value = load(last, count + row) - load(position, row)
        for slot in range(len(weights)):
            value = value - load(weights, slot) * load(ends, slot * count + row)
        store(change, row, value)
        if is_log[row]:
            most = larger(most, absolute(value))
    share, is_moving = longest / most, load(moves, 0)
    for row in range(count):
        value = choose(is_moving, load(change, row) * share, 0.0)
        store(change, row, value)
        store(position, row, load(position, row) + value)
