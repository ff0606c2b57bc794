"""The linear equations as a sparse matrix, whose places are found once and whose numbers change each pass."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sparse

from labmod.gempack.faults import at, check_cells
from labmod.gempack.language import syntax as s
from labmod.gempack.running.arrays import Array
from labmod.gempack.running.evaluation import Compiler, Value, both, guarded
from labmod.gempack.running.formulas import quantified
from labmod.gempack.running.scopes import Scope

# Hands a weight, and the test that guards it, down to each variable under a part of an equation.
Spread: TypeAlias = Callable[[Any, Any], None]


class _Equation(NamedTuple):
    statement: s.Statement
    compiler: Compiler
    scope: Scope
    rows: Array
    entries: slice
    spread: Spread


class Matrix:
    def __init__(self, columns: int) -> None:
        self.equations: list[_Equation] = []
        self.shape = (0, columns)
        self._count = 0
        self._places: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, compiler: Compiler, statement: s.Statement) -> Array:
        assert statement.left is not None
        scope, _ = quantified(compiler, statement)
        rows = Array(statement.name, [each.set for each in scope.indices.values()])
        rows.start, first = self.shape[0], self._count
        check_cells("the equations", rows.start + rows.size)
        self._row_numbers = np.arange(rows.start, rows.start + rows.size, dtype=np.int32).reshape(scope.shape)
        spread = self._spread(compiler, statement.left, scope, None)
        self.equations.append(_Equation(statement, compiler, scope, rows, slice(first, self._count), spread))
        self.shape = (rows.start + rows.size, self.shape[1])
        return rows

    def finish(self) -> None:
        none = [np.zeros(0, np.int32)]
        self._rows, self._columns = (
            np.concatenate(none + [each[k] for each in self._places]) for k in (0, 1)
        )
        self._places.clear()

    def filled(self) -> sparse.coo_array:
        """At the coefficients' present values. An entry may be listed twice, or be zero."""
        self._values = values = np.empty(self._count)
        for equation in self.equations:
            equation.spread(1.0, None)
        if not np.isfinite(values).all():
            each = next(each for each in self.equations if not np.isfinite(values[each.entries]).all())
            is_faulty = np.zeros(each.rows.size, bool)
            is_faulty[self._rows[each.entries][~np.isfinite(values[each.entries])] - each.rows.start] = True
            with at(each.statement.place):
                subject = f"the equation {each.rows.name}"
                raise each.compiler.fault(subject, each.scope, is_faulty.reshape(each.scope.shape))
        return sparse.coo_array((values, (self._rows, self._columns)), shape=self.shape, copy=False)

    def _spread(self, compiler: Compiler, node: s.Expression, scope: Scope, fixed: Any) -> Spread:
        """``fixed`` is the part of the guard that no data can change. What it rules out takes no room."""
        match node:
            case s.Change(name) if name not in compiler.program.omitted:
                return self._entries(compiler, node, scope, fixed)
            case s.Total(terms, signs):
                parts = [self._spread(compiler, each, scope, fixed) for each in terms]

                def add(weight: Any, test: Any) -> None:
                    negated = -weight if -1 in signs else None
                    for part, sign in zip(parts, signs, strict=True):
                        part(weight if sign > 0 else negated, test)

                return add
            case s.Binary(operator, left, right):
                if s.has_change(right):
                    left, right = right, left
                factor = compiler.value(
                    right if operator == "*" else s.Binary("/", s.Number(1), right), scope
                )
                inner = self._spread(compiler, left, scope, fixed)
                return lambda weight, test: inner(weight * factor(), test)
            case s.If(condition, body):
                own = compiler.test(condition, scope)
                return self._guarded(compiler, body, compiler.under(condition, scope), fixed, condition, own)
            case s.Reduction(_, over, body):
                inside, test = compiler.enter(scope, over)
                return self._guarded(compiler, body, inside, fixed, over.condition, test)
        return lambda weight, test: None

    def _guarded(
        self,
        compiler: Compiler,
        body: s.Expression,
        scope: Scope,
        fixed: Any,
        condition: Any,
        own: Value | None,
    ) -> Spread:
        if own is None:
            return self._spread(compiler, body, scope, fixed)
        if not s.coefficients_in(condition) and (known := own()).dtype == bool:
            return self._spread(compiler, body, scope, known if fixed is None else known & fixed)
        inner = self._spread(compiler, body, scope, fixed)
        return lambda weight, test: inner(weight, own() if test is None else both(test, own()))

    def _entries(self, compiler: Compiler, node: s.Change, scope: Scope, fixed: Any) -> Spread:
        picked, shape = compiler.picked(node, scope), scope.shape
        kept = None if fixed is None else np.broadcast_to(fixed, shape)
        count = scope.size if kept is None else int(kept.sum())
        span = slice(self._count, self._count + count)
        self._count += count
        check_cells("the matrix of the equations", self._count)
        columns = (picked.numbers() + picked.array.start).astype(np.int32)
        rows, columns = np.broadcast_to(self._row_numbers, shape), np.broadcast_to(columns, shape)
        self._places.append((rows.ravel(), columns.ravel()) if kept is None else (rows[kept], columns[kept]))

        def fill(weight: Any, test: Any) -> None:
            if test is not None:
                weight = guarded(test, weight)
            if kept is None:
                self._values[span].reshape(shape)[...] = weight
            else:
                self._values[span] = np.broadcast_to(weight, shape)[kept]

        return fill
