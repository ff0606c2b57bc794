"""Formulas, updates and assertions, each compiled into a function."""

import copy
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from labmod.gempack.faults import MOST_STEPS, Fault, NumberFault, warn
from labmod.gempack.language import syntax as s
from labmod.gempack.running.arrays import Array
from labmod.gempack.running.evaluation import Compiler, Value, both
from labmod.gempack.running.scopes import Picked, Scope


def quantified(
    compiler: Compiler, statement: s.Statement, pinned: Mapping[str, int] | None = None
) -> tuple[Scope, Value | None]:
    """A statement's scope, and the test of all its conditions. A pinned index has one element alone."""
    scope, tests = Scope(), []
    for over in statement.quantifiers:
        only = np.array([pinned[over.name]]) if pinned and over.name in pinned else None
        scope, test = compiler.enter(scope, over, only)
        tests += [test] if test else []

    def all_hold() -> Any:
        found = tests[0]()
        for test in tests[1:]:
            found = both(found, test())
        return found

    return scope, all_hold if tests else None


def _assignment(
    compiler: Compiler,
    statement: s.Statement,
    into: Array | None = None,
    pinned: dict[str, int] | None = None,
) -> Callable[[], None]:
    assert isinstance(statement.left, s.Name) and statement.right is not None
    scope, test = quantified(compiler, statement, pinned)
    target, right = compiler.picked(statement.left, scope), compiler.value(statement.right, scope)
    target = Picked(into or target.array, target.arguments)
    is_integer = compiler.program.coefficients[statement.left.name].is_integer
    values, view = target.array.values, target.view() if scope.size and target.array.size else None
    numbers = np.broadcast_to(target.numbers(), scope.shape) if view is None else None

    def assign() -> None:
        found, live = right(), True if test is None else test()
        if test is not None and live.dtype != bool:  # type: ignore[union-attr]
            found, live = found * live, live != 0
        if not np.isfinite(found).all() and scope.size and (is_faulty := ~np.isfinite(found) & live).any():
            raise compiler.fault(target.array.name, scope, is_faulty)
        if is_integer:
            found = np.trunc(found + np.copysign(1e-6, found))
        if view is not None:
            np.copyto(view, found, where=live)
        else:
            assert numbers is not None
            chosen = np.broadcast_to(live, scope.shape)
            values[numbers[chosen]] = np.broadcast_to(found, scope.shape)[chosen]

    return assign


def formula(compiler: Compiler, statement: s.Statement) -> Callable[[], None]:
    """All cells at once, unless their order matters."""
    assert isinstance(statement.left, s.Name)
    left = statement.left
    used = {each.name for each in s.walk(left) if isinstance(each, s.Index)}
    own = [
        each
        for each in s.walk((statement.quantifiers, statement.right))
        if isinstance(each, s.Name) and each.name == left.name
    ]
    is_simple = all(isinstance(each, s.Index | s.Element) for each in left.arguments)
    in_order = [over for over in statement.quantifiers if over.name not in used]
    reads_others = own and not (is_simple and all(each.arguments == left.arguments for each in own))
    if reads_others and (_reads_what_it_writes(compiler, statement) or in_order):
        apart = {
            argument.name
            for k, argument in enumerate(left.arguments)
            if isinstance(argument, s.Index) and all(each.arguments[k] == argument for each in own)
        }
        in_order = [over for over in statement.quantifiers if over.name not in apart]
    return _cell_by_cell(compiler, statement, in_order) if in_order else _assignment(compiler, statement)


def _reads_what_it_writes(compiler: Compiler, statement: s.Statement) -> bool:
    assert isinstance(statement.left, s.Name) and statement.right is not None
    array, reads = compiler.arrays[statement.left.name], []

    def note(picked: Picked, scope: Scope) -> Picked:
        if picked.array is array:
            reads.append((picked.numbers(), len(scope.indices) > len(statement.quantifiers)))
        return picked

    compiler.on_read = note
    scope, _ = quantified(compiler, statement)
    compiler.value(statement.right, scope)
    compiler.on_read = None
    if not scope.size or not array.size:
        return False
    written = compiler.picked(statement.left, scope).numbers()
    times = np.bincount(np.broadcast_to(written, scope.shape).ravel(), minlength=array.size)
    clashes = {is_summed for cells, is_summed in reads if (times[cells] > (cells == written)).any()}
    if True in clashes:
        warn(
            f"{statement.place}: this formula sums over cells of {array.name} that it also sets. The sum "
            "takes "
            "their values from before the formula. Use a second coefficient to leave no doubt."
        )
    return False in clashes


def _cell_by_cell(
    compiler: Compiler, statement: s.Statement, loops: list[s.Quantifier]
) -> Callable[[], None]:
    assert isinstance(statement.left, s.Name)
    sizes = [len(compiler.sets[over.set]) for over in loops]
    if math.prod(sizes) > MOST_STEPS:
        raise Fault(
            f"this formula must go cell by cell, {math.prod(sizes):,} times, past the limit of "
            f"{MOST_STEPS:,}."
        )
    array = compiler.arrays[statement.left.name]
    before = copy.copy(array)
    before.values = array.values.copy()

    def from_before_in_sums(picked: Picked, scope: Scope) -> Picked:
        is_summed = picked.array is array and len(scope.indices) > len(statement.quantifiers)
        return Picked(before, picked.arguments) if is_summed else picked

    compiler.on_read = from_before_in_sums
    names = [over.name for over in loops]
    steps = [
        _assignment(compiler, statement, pinned=dict(zip(names, positions, strict=True)))
        for positions in itertools.product(*map(range, sizes))
    ]

    def assign() -> None:
        before.values[:] = array.values
        for step in steps:
            step()

    return assign


def update(compiler: Compiler, statement: s.Statement, change: Array) -> Callable[[], None]:
    """Sets ``change`` to what one step adds to the coefficient."""
    assert statement.left is not None and statement.right is not None
    right = statement.right
    if "product" in statement.qualifiers:
        right = s.Binary("*", statement.left, s.Binary("*", right, s.Number(0.01)))
    elif "explicit" in statement.qualifiers:
        right = s.Total((right, statement.left), (1, -1))
    return _assignment(compiler, statement._replace(right=right), change)


def assertion(compiler: Compiler, statement: s.Statement) -> Callable[[], None]:
    assert statement.right is not None
    scope, test = quantified(compiler, statement)
    claim = compiler.test(statement.right, scope)
    name = f"the assertion{f' {statement.label!r}' if statement.label else ''}"

    def check() -> None:
        holds = claim()
        fails = (holds != 1) if test is None else (holds != 1) & (test() != 0)
        if scope.size and fails.any():
            if (is_undecided := fails & np.isnan(holds)).any():
                raise compiler.fault(name, scope, is_undecided)
            raise NumberFault(f"{name} does not hold{scope.where(fails)}.")

    return check
