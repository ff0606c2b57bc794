"""The errors and warnings that users meet, and the wording that they share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_noted: ContextVar[list[str] | None] = ContextVar("noted_warnings", default=None)


class LabmodError(Exception):
    """Anything that a user can cause. Raised as it is for bad input.

    >>> try:
    ...     lm.load("standard").solve(lm.Scenario("typo", [lm.Shock("tarif_rate", value=0)]))
    ... except lm.LabmodError as error:
    ...     print("tariff_rate" in str(error))  # the message suggests the nearest name
    True
    """

    exit_status = 2


class SolveError(LabmodError):
    """A solve, a balancing or a check that failed on input that was well formed.

    >>> with lm.Model("impossible") as m:
    ...     x = m.variable("x", 1.0)
    ...     m.equation("square", x**2 == m.exogenous("target", 1.0))
    >>> try:
    ...     m.solve(lm.Scenario("negative", [lm.Shock("target", value=-1)]))
    ... except lm.SolveError:
    ...     print("There is no solution.")
    There is no solution.
    """

    exit_status = 1


class HoldsATableError(LabmodError):
    """A file that was read as a SAM holds an input-output table. Whoever can take one catches this."""


class LabmodWarning(UserWarning):
    """Something that did not stop the work but that the user should know.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=lm.LabmodWarning):  # stop at any of them
    ...     result = lm.load("standard").solve("no-tariffs")
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        if (noted := _noted.get()) is not None:
            noted.append(str(self))


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """The messages of this thread's warnings, shown or not. Unlike ``catch_warnings``, it hides none."""
    noted: list[str] = []
    outer, token = _noted.get(), _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)
        if outer is not None:
            outer += noted


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote the first few items and count the rest."""
    names = [repr(str(item)) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or else lists the choices."""
    choices = [str(item) for item in known]
    folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    if nearest:
        return f"Did you mean {folded[nearest[0]]!r}?"
    return f"Choose from {listing(choices)}." if choices else "There are none to choose from."
