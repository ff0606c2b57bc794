"""Which cells are exogenous."""

from collections.abc import Sequence

import numpy as np

from labmod.gempack.commands.command_file import ClosureStatement, Selection, Values
from labmod.gempack.faults import Fault, at, counted
from labmod.gempack.running.arrays import Array, owner
from labmod.gempack.running.interpreter import Interpreter

_UNSAID, _EXOGENOUS, _ENDOGENOUS = 0, 1, 2
_SIGNS = {"zero": np.equal, "nonzero": np.not_equal, "positive": np.greater, "negative": np.less}


def variable(model: Interpreter, name: str) -> Array:
    key = model.program.variable_key(name)
    if key in model.program.omitted:
        raise Fault(
            f"{name!r} is omitted, so it stays at zero. To use it, take it out of the Omit statement "
            "or the STI file."
        )
    return model.arrays[key]


def selected(model: Interpreter, selection: Selection) -> tuple[Array, np.ndarray]:
    """A variable, and the numbers of the cells picked, in the order in which a list of shocks fills them."""
    array = variable(model, selection.variable)
    if selection.numbers:
        if selection.arguments or not all(1 <= a <= b <= array.size for a, b in selection.numbers):
            raise Fault(f"the components of {array} are numbered from 1 to {array.size:,}.")
        if sum(last - first + 1 for first, last in selection.numbers) > array.size:
            raise Fault(f"a component of {array.name} is listed twice.")
        return array, np.concatenate([np.arange(first - 1, last) for first, last in selection.numbers])
    if selection.arguments is None:
        return array, np.arange(array.size)
    if len(selection.arguments) != len(array.sets):
        raise Fault(f"{array} is given {counted(len(selection.arguments), 'argument')}.")
    positions = []
    for argument, within in zip(selection.arguments, array.sets, strict=True):
        if argument.startswith('"'):
            positions.append(np.array([within.position(argument.strip('"').strip())]))
        elif argument.lower() in within.positions and argument.lower() not in model.sets:
            raise Fault(f'there is no set {argument!r}. An element needs quotes: "{argument}".')
        else:
            positions.append(model.set_named(argument).inside(within))
    return array, array.block(positions)


def columns(
    model: Interpreter, selections: Sequence[Selection], *, may_be_omitted: bool = False
) -> np.ndarray:
    found = [np.zeros(0, np.intp)]
    for selection in selections:
        if (word := selection.variable.lower()) in ("%all", "%macro", "%micro"):
            wanted = [
                each for each in model.variables if word == "%all" or bool(each.sets) == (word == "%micro")
            ]
            found += [np.arange(each.size) + each.start for each in wanted]
        elif not (may_be_omitted and model.program.variable_key(word) in model.program.omitted):
            array, cells = selected(model, selection)
            found.append(cells + array.start)
    return np.concatenate(found)


def named(model: Interpreter, some: np.ndarray) -> str:
    """The cells of the first variable among these columns."""
    array = owner(model.variables, some[0])
    return array.cells(some[(some >= array.start) & (some < array.start + array.size)] - array.start)


def exogenous(model: Interpreter, statements: Sequence[ClosureStatement]) -> np.ndarray:
    """For each column, whether it is exogenous. A swap takes its two sides in either order."""
    status = np.zeros(model.matrix.shape[1], np.int8)
    for key in model.program.solved_out - model.program.omitted:
        status[model.arrays[key].span] = _ENDOGENOUS
    is_assumed = status != _UNSAID
    for statement in statements:
        with at(statement.place):
            wanted = _EXOGENOUS if statement.verb.endswith("exogenous") else _ENDOGENOUS
            if statement.verb.startswith("rest"):
                status[status == _UNSAID] = wanted
            elif statement.verb == "swap":
                _swap(model, status, columns(model, statement.selections), columns(model, statement.others))
            else:
                chosen = columns(model, statement.selections, may_be_omitted=wanted == _EXOGENOUS)
                if statement.only is not None:
                    chosen = chosen[_having(model, chosen, *statement.only)]
                is_other = (status[chosen] == 3 - wanted) & ~is_assumed[chosen]
                if is_other.any() and (status == _UNSAID).any():
                    raise Fault(f"{named(model, chosen[is_other])} is both exogenous and endogenous.")
                status[chosen] = wanted
    if statements and (status == _UNSAID).any():
        with at(statements[-1].place):
            unsaid = named(model, np.flatnonzero(status == _UNSAID))
            raise Fault(f"the closure does not say what {unsaid} is. Add: rest endogenous;")
    return status == _EXOGENOUS


def _having(model: Interpreter, chosen: np.ndarray, sign: str, source: Values) -> np.ndarray:
    values = model.numbers(source).values.ravel(order="F")
    if len(values) != len(chosen):
        raise Fault(
            f"{counted(len(chosen), 'component')} are named, but the file has {len(values):,} numbers."
        )
    return _SIGNS[sign](values, 0)


def _swap(model: Interpreter, status: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    if not len(left) and not len(right):
        return
    if len(left) != len(right):
        raise Fault(
            f"one side of this swap has {counted(len(left), 'component')}, and the other {len(right):,}."
        )
    are_fixed = [status[side] == _EXOGENOUS for side in (left, right)]
    for side, is_fixed in zip((left, right), are_fixed, strict=True):
        if is_fixed.any() and not is_fixed.all():
            raise Fault(
                f"a side of a swap must be all of one kind, but {named(model, side[is_fixed])} is exogenous "
                f"and {named(model, side[~is_fixed])} is endogenous."
            )
    if are_fixed[0][0] == are_fixed[1][0]:
        kind = "exogenous" if are_fixed[0][0] else "endogenous"
        raise Fault(f"both sides of this swap are {kind}: {named(model, left)} and {named(model, right)}.")
    freed, fixed = (left, right) if are_fixed[0][0] else (right, left)
    status[freed], status[fixed] = _ENDOGENOUS, _EXOGENOUS
