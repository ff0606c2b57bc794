"""Why a closure cannot be solved, by variable and element, and a statement that would mend it."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse

from labmod.gempack.faults import counted
from labmod.gempack.running.arrays import Array
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.solving.linear import Factors, SingularError, scaled
from labmod.solve.diagnosis import ClosureError
from labmod.solve.diagnosis.faults import INVOLVED, dulmage_mendelsohn, null_directions

_MOST_NAMES = 8
_MOST_TRIES = 6


class Mend(NamedTuple):
    words: str
    columns: np.ndarray  # those that change sides


def closure_error(
    model: Interpreter, matrix: sparse.coo_array, is_exogenous: np.ndarray, swaps: Sequence[Mend] = ()
) -> ClosureError:
    """``swaps`` are the closure's own, each of which may be the mistake."""
    unknowns, rows = np.flatnonzero(~is_exogenous), matrix.shape[0]
    excess = len(unknowns) - rows
    counts = f"{counted(rows, 'equation')} for {counted(len(unknowns), 'unknown')}"
    lines = [f"the closure is {'not square' if excess else 'singular'}: {counts}."]
    if rows and len(unknowns):
        loose, tight, relief, unmatched = _weights(matrix, is_exogenous)
        if named := _grouped(model.variables, loose):
            lines += ["No equation settles these variables:", *named]
        if named := _grouped(model.equations, tight):
            lines += ["These equations conflict, are empty, or follow from the others:", *named]
        to_fix = max(unmatched, excess, int(not excess))
        fresh = _fresh(_choices(model, loose, to_fix), _choices(model, relief, to_fix - excess))
        undone = (each for each in reversed(swaps) if not excess)
        tries = itertools.chain(itertools.islice(undone, _MOST_TRIES), itertools.islice(fresh, _MOST_TRIES))
        mend = next((each for each in tries if _is_regular(matrix, is_exogenous, each)), None)
        lines.append(f"To mend it, {mend.words}" if mend else _advice(model, excess))
    error = ClosureError("\n".join(lines))
    error.exit_status = 2 if excess else 1
    return error


def _advice(model: Interpreter, excess: int) -> str:
    if excess > 0:
        unomitted = "" if model.program.omitted else " If an STI file omits some, put it beside the TAB file."
        return f"Make {counted(excess, 'more component')} exogenous.{unomitted}"
    if excess < 0:
        return f"Make {counted(-excess, 'more component')} endogenous."
    return (
        "Swap one of those variables; among prices, choose a numeraire. Zeros in the data can also do this."
    )


def _weights(
    matrix: sparse.coo_array, is_exogenous: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """How far each column is unsettled, each row is in conflict, and freeing each column would help."""
    unknowns = np.flatnonzero(~is_exogenous)
    square, by_row, _ = scaled(matrix, unknowns)
    loose_columns, tight_rows, unmatched = dulmage_mendelsohn(square)
    right, left = null_directions(square, *square.shape)
    # An unknown in no equation, or an equation with no unknown, is the plainest cause.
    is_unused = np.bincount(square.indices, minlength=len(unknowns)) == 0
    loose = np.zeros(len(is_exogenous))
    loose[unknowns] = np.maximum(np.abs(right), 2 * INVOLVED * loose_columns) + is_unused
    tight = np.maximum(np.abs(left), 2 * INVOLVED * tight_rows) + (np.diff(square.indptr) == 0)
    relief = np.abs(matrix.T @ (by_row * left)) * is_exogenous
    return loose, tight, relief / (relief.max(initial=0) or 1), unmatched


def _grouped(arrays: Sequence[Array], weights: np.ndarray) -> list[str]:
    involved = [each for each in arrays if weights[each.span].max(initial=0) > INVOLVED]
    involved.sort(key=lambda each: -round(weights[each.span].max(), 3))
    lines = []
    for array in involved[:_MOST_NAMES]:
        own = weights[array.span]
        order = np.argsort(-own.round(3), kind="stable")[: np.count_nonzero(own > INVOLVED)]
        lines.append(f"  {array.cells(order)}")
    if others := [each.name for each in involved[_MOST_NAMES:]]:
        rest = f" and {len(others) - 12} more" if len(others) > 12 else ""
        lines.append(f"  and, less so, {', '.join(others[:12])}{rest}")
    return lines


def _choices(model: Interpreter, weights: np.ndarray, count: int) -> list[Mend]:
    """Ways to pick that many cells of one variable: whole ones that no equation is named after come first."""
    if not count:
        return [Mend("", np.zeros(0, np.intp))]
    ranked = []
    for array in model.variables:
        own = weights[array.span]
        best = np.argsort(-own, kind="stable")[:count]
        if len(best) < count or own[best[-1]] <= INVOLVED:
            continue
        is_usual = f"e_{array.name.lower()}" not in model.program.equations
        if count == array.size:
            ranked.append((10 * own.mean() + 20 * is_usual, Mend(array.name, best + array.start)))
        elif count <= 3:
            ranked.append((own[best].mean(), Mend(" ".join(map(array.cell, best)), best + array.start)))
    return [mend for _, mend in sorted(ranked, key=lambda pair: -pair[0])[:3]]


def _fresh(fixes: list[Mend], frees: list[Mend]) -> Iterator[Mend]:
    for fix, free in itertools.product(fixes, frees):
        if len(fix.columns) == len(free.columns):
            words = f"swap {fix.words} = {free.words};"
        else:
            sides = (("exogenous", fix.words), ("endogenous", free.words))
            words = " ".join(f"{verb} {names};" for verb, names in sides if names)
        yield Mend(f"add at the end of the closure: {words}", np.concatenate([fix.columns, free.columns]))


def _is_regular(matrix: sparse.coo_array, is_exogenous: np.ndarray, mend: Mend) -> bool:
    trial = is_exogenous.copy()
    trial[mend.columns] = ~trial[mend.columns]
    if np.count_nonzero(~trial) != matrix.shape[0]:
        return False
    try:
        Factors(matrix, np.flatnonzero(~trial))
    except SingularError:
        return False
    return True
