"""Playing a program of single cells on all lanes, and moving numbers in and out of its memory."""

import math

import numpy as np

from labmod.solve.batch import operations as op
from labmod.solve.batch.compiled.functions import exp_plus, larger, log, log1p
from labmod.solve.batch.compiled.lanes import (
    LANES,
    absolute,
    choose,
    everywhere,
    kernel,
    load,
    sqrt,
    store,
    times_plus,
)


@kernel
def play(
    memory: np.ndarray,
    code: np.ndarray,
    factors: np.ndarray,
    terms: np.ndarray,
    weights: np.ndarray,
    alarm: np.ndarray,
) -> None:
    """A row of ``code`` is an operation, where it writes and the two places that it reads.

    A sum gives its range of ``terms`` instead. ``alarm`` becomes NaN where a watched cell is not finite.
    """
    watch = everywhere(0.0)
    for line in range(len(code)):
        operation, first, second = code[line, 0] & (op.WATCHED - 1), code[line, 2], code[line, 3]
        if operation == op.SUM:
            result, other = everywhere(0.0), everywhere(0.0)
            term, end = np.uint64(first), np.uint64(second)
            while term + np.uint64(1) < end:
                following = term + np.uint64(1)
                result = times_plus(load(memory, terms[term]), weights[term], result)
                other = times_plus(load(memory, terms[following]), weights[following], other)
                term += np.uint64(2)
            if term < end:
                result = times_plus(load(memory, terms[term]), weights[term], result)
            result = result + other
        elif operation == op.MULTIPLY:
            result = load(memory, first) * load(memory, second)
        elif operation == op.DIVIDE:
            result = load(memory, first) / load(memory, second)
        else:
            x, y = load(memory, first) * factors[line, 0], load(memory, second) * factors[line, 1]
            if operation == op.ADD:
                result = x + y
            elif operation == op.EXP:
                result = exp_plus(x, 0.0)
            elif operation == op.LOG:
                result = log(x)
            elif operation == op.EXPM1:
                result = exp_plus(x, -1.0)
            elif operation == op.LOG1P:
                result = log1p(x)
            elif operation == op.SQRT:
                result = sqrt(x)
            elif operation == op.ABSOLUTE:
                result = absolute(x)
            elif operation == op.MAXIMUM:
                result = choose(y == y, larger(x, y), y)
            elif operation == op.LESS:
                result = choose((x == x) * (y == y), x < y, math.nan)
            elif operation == op.EQUAL:
                result = choose((x == x) * (y == y), x == y, math.nan)
            elif operation == op.ONLY_IF:
                result = choose(y == y, choose(y, x, 0.0), y)
            elif operation == op.FILL:
                result = choose(x == x, x, y)
            else:
                result = choose(absolute(x - y) < absolute(x) * 1e-8, math.nan, 0.0)
        store(memory, code[line, 1], result)
        if code[line, 0] >= op.WATCHED:
            watch = times_plus(result, 0.0, watch)
    store(alarm, 0, watch)


@kernel
def spread(memory: np.ndarray, places: np.ndarray, table: np.ndarray, row: int, columns: np.ndarray) -> None:
    """From some columns of a table over (lane, row, column)."""
    for number in range(len(places)):
        place, column = places[number], columns[number]
        for lane in range(LANES):
            memory[place, lane] = table[lane, row, column]


@kernel
def collect(memory: np.ndarray, places: np.ndarray, factors: np.ndarray, table: np.ndarray, row: int) -> None:
    """Into a whole row of such a table."""
    for start in range(0, len(places), 128):  # so that each cell is fetched once for all lanes
        some, scaled = places[start : start + 128], factors[start : start + 128]
        for lane in range(LANES):
            into = table[lane, row, start : start + 128]
            for column in range(len(some)):
                into[column] = memory[some[column], lane] * scaled[column]
