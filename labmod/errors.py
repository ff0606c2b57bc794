"""The errors and warnings that users meet, and the wording that they share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_noted: ContextVar[list[str] | None] = ContextVar("noted_warnings", default=None)


class LabmodError(Exception):
    """Anything that a user can cause. Raised as it is for bad input."""

    exit_status = 2


class SolveError(LabmodError):
    """A solve, a balancing or a check that failed on input that was well formed."""

    exit_status = 1


class HoldsATableError(LabmodError):
    """A file that was read as a SAM holds an input-output table. Whoever can take one catches this."""


class LabmodWarning(UserWarning):
    """Something that did not stop the work but that the user should know."""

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
