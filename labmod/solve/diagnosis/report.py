"""The message for a closure that is not square, or is singular."""

from collections.abc import Collection, Sequence
from dataclasses import fields

import numpy as np

from labmod.equations.system import EquationSystem
from labmod.errors import SolveError
from labmod.scenarios.definitions import Swap
from labmod.solve.diagnosis.causes import absent_cells, empty_equations, extra_dimensions, weak_instruments
from labmod.solve.diagnosis.faults import INVOLVED, find_faults
from labmod.solve.diagnosis.mending import mends
from labmod.solve.period.equations import Block, Problem

_MOST_NAMES = 8


class ClosureError(SolveError):
    """``swaps`` is the first mend that the message suggests, if any: add them to the scenario's own."""

    swaps: tuple[Swap, ...] = ()


def closure_error(problem: Problem) -> ClosureError:
    """Diagnose the problem at the point that it has loaded."""
    equations, unknowns = problem.sides.count, len(problem.unknowns)
    fault = "singular" if equations == unknowns else "not square"
    lines = [
        f"the closure is {fault}: {_counted(equations, 'equation')} for {_counted(unknowns, 'unknown')}."
    ]
    if equations != unknowns:
        for swap, (fixed, freed) in zip(problem.closure.swaps, problem.closure.counts, strict=True):
            if fixed != freed:
                lines.append(f"{_written(swap)} fixes {fixed:,} and frees {freed:,}.")
                lines += absent_cells(problem.closure, swap)
            if fixed > 1 and freed == 1:
                lines.append('To fix only the total of those cells, add fix_as="total".')
            elif fixed == 1 and freed > 1:
                lines.append('To move the freed cells as one, add free_as="scale" or "add".')
        lines += _since_reopening(problem.closure.system)
    suggestions = []
    if equations and unknowns:
        faults = find_faults(problem, problem.binding_at(problem.tape.state))
        slips = empty_equations(problem, faults)
        slips += extra_dimensions(problem, faults) if equations > unknowns else []
        lines += slips or weak_instruments(problem)
        swapped = {name for swap in problem.closure.swaps for name in (swap.fix, swap.free) if name}
        if loose := _grouped(problem.columns, faults.undetermined, swapped):
            lines += ["No equation settles the level of these variables:", *loose]
        if tight := _grouped(problem.sides.rows, faults.conflicting, swapped):
            lines += ["These equations conflict, or one follows from the others:", *tight]
        suggestions = [swaps for swaps in mends(problem, faults) if all(map(_is_declared, swaps))]
        for number, swaps in enumerate(suggestions):
            lines.append(("Or add " if number else "To mend it, add ") + ", ".join(map(_written, swaps)))
        if not suggestions and not slips:
            lines += _advice(bool(loose), bool(tight))
    error = ClosureError("\n".join(lines))
    error.swaps = suggestions[0] if suggestions else ()
    error.exit_status = 1 if equations == unknowns else 2
    return error


def _since_reopening(system: EquationSystem) -> list[str]:
    """What an extension has done to the count."""
    before, lines = system.counts_at_first, []
    for (kind, name), count in system.counts().items() if before else ():
        if before and (was := before.get((kind, name))) != count:
            instead = "" if was is None else f" in place of {was:,}"
            lines.append(f"  {name}: {_counted(count, kind)}{instead}")
    advice = "Each new unknown needs an equation, and each new equation an unknown or a swap that frees one."
    return ["Since it was first built, the model has gained:", *lines[:12], advice] if lines else []


def _is_declared(swap: Swap) -> bool:
    """The variables behind ``free_as`` and ``fix_as`` have no names that a user could write."""
    return all(name.isidentifier() for name in (swap.fix, swap.free) if name)


def _advice(has_loose: bool, has_tight: bool) -> list[str]:
    loose = "Make one of those variables exogenous, or give it an equation; among prices, choose a numeraire."
    tight = (
        "Remove one of those equations: one that is repeated, or the last market, which Walras's law clears "
        "(declare that with m.identity)."
    )
    return [loose] * has_loose + [tight] * has_tight


def _grouped(blocks: Sequence[Block], weights: np.ndarray, swapped: Collection[str]) -> list[str]:
    """A line for each name involved: those in a swap first, then the weightiest."""
    involved = [block for block in blocks if weights[block.span].max() > INVOLVED]
    involved.sort(key=lambda block: (block.name not in swapped, -round(weights[block.span].max(), 3)))
    lines = []
    for block in involved[:_MOST_NAMES]:
        own = weights[block.span]
        order = np.argsort(-own.round(3), kind="stable")[: np.count_nonzero(own > INVOLVED)]
        if len(order) == len(own) > 3 and own.min() > 0.1 * own.max():
            lines.append(f"  {block.name}[{', '.join(block.axes.dims)}], all {len(own):,}")
        else:
            cells = ", ".join(block.axes.cell(block.name, cell) for cell in block.cells[order[:3]])
            lines.append(f"  {cells}" + (f" and {len(order) - 3:,} more" if len(order) > 3 else ""))
    if others := [block.name for block in involved[_MOST_NAMES:]]:
        rest = f" and {len(others) - 12} more" if len(others) > 12 else ""
        lines.append(f"  and, less so, {', '.join(others[:12])}{rest}")
    return lines


def _written(swap: Swap) -> str:
    given = ((each.name, getattr(swap, each.name)) for each in fields(swap))
    return f"Swap({', '.join(f'{key}={value!r}' for key, value in given if value is not None)})"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)
