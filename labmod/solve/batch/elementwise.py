"""Each function that equations can use, in terms of the few operations that a program has."""

from typing import Any

import numpy as np

from labmod.solve.batch import operations as op
from labmod.solve.batch.cells import Cells, Ledger, Unsupported, constant, merged

_DIRECT = {np.exp: op.EXP, np.log: op.LOG, np.expm1: op.EXPM1, np.log1p: op.LOG1P, np.sqrt: op.SQRT}
_MOST_FACTORS = 16  # of a whole power that is multiplied out, and so may have a negative base
_ABSENT, _ZERO, _ONE = constant(np.nan), constant(0.0), constant(1.0)


def applied(ledger: Ledger, function: Any, args: list[Cells], sound: Any) -> Cells:
    """``sound`` says where the result is finite in the base year."""
    x, y = args[0], args[-1]
    if function in _DIRECT:
        return ledger.apply(_DIRECT[function], x)
    match function:
        case np.add:
            return ledger.add(x, y)
        case np.subtract:
            return ledger.add(x, y.times(-1))
        case np.multiply | np.square:
            return ledger.multiply(x, y, sound)
        case np.divide:
            return ledger.divide(x, y, sound)
        case np.reciprocal:
            return ledger.divide(_ONE, x, sound)
        case np.power:
            return _power(ledger, x, y, sound)
        case np.positive:
            return x
        case np.negative:
            return x.times(-1)
        case np.absolute:
            return absolute(ledger, x)
        case np.maximum:
            return ledger.apply(op.MAXIMUM, x, y)
        case np.minimum:
            return minimum(ledger, x, y)
        case np.log2 | np.log10:
            return ledger.apply(op.LOG, x).times(function(np.e))
        case np.tanh:
            grown = ledger.apply(op.EXPM1, minimum(ledger, x.times(2), constant(50.0)))
            return ledger.divide(grown, ledger.add(grown, constant(2.0)))
        case np.logaddexp:
            gap = absolute(ledger, ledger.add(x, y.times(-1)))
            excess = ledger.apply(op.LOG1P, ledger.apply(op.EXP, gap.times(-1)))
            return ledger.add(ledger.apply(op.MAXIMUM, x, y), excess)
    return _condition(ledger, function, x, y)


def _condition(ledger: Ledger, function: Any, x: Cells, y: Cells) -> Cells:
    def negated(cells: Cells) -> Cells:
        return ledger.apply(op.EQUAL, cells, _ZERO)

    match function:
        case np.less:
            return ledger.apply(op.LESS, x, y)
        case np.greater:
            return ledger.apply(op.LESS, y, x)
        case np.less_equal:
            return negated(ledger.apply(op.LESS, y, x))
        case np.greater_equal:
            return negated(ledger.apply(op.LESS, x, y))
        case np.equal:
            return ledger.apply(op.EQUAL, x, y)
        case np.not_equal:
            return negated(ledger.apply(op.EQUAL, x, y))
        case np.logical_not:
            return negated(x)
        case np.logical_and:
            return ledger.multiply(negated(negated(x)), negated(negated(y)))
        case np.logical_or:
            return negated(ledger.multiply(negated(x), negated(y)))
        case np.logical_xor:
            return negated(ledger.apply(op.EQUAL, negated(x), negated(y)))
    raise Unsupported(f"the function {function}")


def absolute(ledger: Ledger, x: Cells) -> Cells:
    return Cells(np.abs(x.factor), ledger.apply(op.ABSOLUTE, Cells(np.ones(x.number.shape), x.number)).number)


def minimum(ledger: Ledger, x: Cells, y: Cells) -> Cells:
    return ledger.apply(op.MAXIMUM, x.times(-1), y.times(-1)).times(-1)


def chosen(ledger: Ledger, condition: Cells, x: Cells, y: Cells) -> Cells:
    """x where the condition holds, and y elsewhere."""
    settled = merged(np.isnan(condition.factor), _ABSENT, merged(condition.factor != 0, x, y))
    if not (is_open := condition.number != op.ONE).any():
        return settled
    condition = merged(is_open, condition, _ABSENT)
    otherwise = ledger.apply(op.ONLY_IF, y, ledger.apply(op.EQUAL, condition, _ZERO))
    return merged(is_open, ledger.add(ledger.apply(op.ONLY_IF, x, condition), otherwise), settled)


def _power(ledger: Ledger, base: Cells, exponent: Cells, sound: Any) -> Cells:
    is_given = exponent.number == op.ONE
    is_number = is_given & (base.number == op.ONE)
    result = constant(np.where(is_number, base.factor**exponent.factor, np.nan))
    left = ~is_number
    size = np.abs(exponent.factor)
    is_short = is_given & (size <= _MOST_FACTORS) & (2 * size % 1 == 0)
    for each in np.unique(exponent.factor[is_short]):
        where = left & is_given & (exponent.factor == each)
        result = merged(where, _multiplied_out(ledger, merged(where, base, _ABSENT), each), result)
        left = left & ~where
    if left.any():
        logs = ledger.multiply(ledger.apply(op.LOG, merged(left, base, _ABSENT)), exponent, sound)
        result = merged(left, ledger.apply(op.EXP, logs), result)
    return result


def _multiplied_out(ledger: Ledger, base: Cells, exponent: float) -> Cells:
    result = ledger.apply(op.SQRT, base) if exponent % 1 else _ONE
    for _ in range(int(abs(exponent))):
        result = ledger.multiply(result, base)
    return ledger.divide(_ONE, result) if exponent < 0 else result
