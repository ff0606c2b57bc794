"""Exponentials and logarithms of all lanes at once, right to the last digit or two.

Arguments at the very ends of the range give NaN, which sends a scenario to the careful solver.
"""

import math
from typing import Any

from labmod.solve.batch.compiled.lanes import (
    binary_exponent,
    choose,
    everywhere,
    inlined,
    power_of_two,
    times_plus,
)

_ROUNDER = 1.5 * 2.0**52  # adding this leaves no digits after the point
_LOG_TWO = math.log(2)
_LOG_TWO_HEAD, _LOG_TWO_TAIL = 0.693145751953125, 1.4286068203094173e-06  # the head multiplies exactly
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, 1, -1))
_ATANH_SERIES = tuple(2 / n for n in range(21, 1, -2))


@inlined
def larger(a: Any, b: Any) -> Any:
    """``a``, if either is NaN."""
    return choose(a < b, b, a)


@inlined
def smaller(a: Any, b: Any) -> Any:
    return choose(b < a, b, a)


@inlined
def exp_plus(x: Any, constant: float) -> Any:
    """``exp(x) + constant``, which keeps the digits of a small x if the constant is -1."""
    whole = times_plus(x, 1 / _LOG_TWO, _ROUNDER) - _ROUNDER
    rest = times_plus(whole, -_LOG_TWO_TAIL, times_plus(whole, -_LOG_TWO_HEAD, x))
    series = everywhere(_EXP_SERIES[0])
    for term in range(1, len(_EXP_SERIES)):
        series = times_plus(series, rest, _EXP_SERIES[term])
    scale = power_of_two(whole)
    value = times_plus(times_plus(series, rest * rest, rest), scale, scale + constant)
    return choose(x < -700.0, constant, choose(x < 700.0, value, math.nan))


@inlined
def log(x: Any) -> Any:
    whole = binary_exponent(x * math.sqrt(2))
    near_one = x * power_of_two(0.0 - whole)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    square, series = ratio * ratio, everywhere(_ATANH_SERIES[0])
    for term in range(1, len(_ATANH_SERIES)):
        series = times_plus(series, square, _ATANH_SERIES[term])
    value = times_plus(whole, _LOG_TWO, times_plus(series * square, ratio, ratio + ratio))
    return choose(x <= 1e-300, choose(x == 0.0, -math.inf, math.nan), choose(x < 1e300, value, math.nan))


@inlined
def log1p(x: Any) -> Any:
    rounded = x + 1.0
    return log(rounded) + (x - (rounded - 1.0)) / rounded
