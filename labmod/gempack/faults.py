"""Errors that name a file and a line, and the sizes past which GEMPACK's files are refused."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from labmod.errors import LabmodError, LabmodWarning, SolveError

MOST_TEXT = 10_000_000  # bytes of a TAB, CMF or STI file
MOST_NESTING = 100  # brackets, sums and factors inside each other
MOST_INDICES = 20  # in force at one place in a statement
MOST_ELEMENTS = 1_000_000  # of a set
MOST_CELLS = 100_000_000  # of one statement, of all arrays together, and of the matrix
MOST_STEPS = 100_000  # of a simulation, and of a formula that must go cell by cell

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class Fault(LabmodError):
    """An error that does not yet know its file. ``at`` adds that."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class NumberFault(Fault):
    """The text is sound, but the numbers are not: a division by zero, or an assertion that fails."""


@contextmanager
def at(place: Place) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise placed(fault, place) from None


def placed(fault: Fault, place: Place) -> LabmodError:
    kind = SolveError if isinstance(fault, NumberFault) else LabmodError
    return kind(f"{Place(place.file, fault.line or place.line)}: {fault}")


def check_cells(what: str, count: int) -> None:
    if count > MOST_CELLS:
        raise Fault(f"{what} would take {count:,} cells, past the limit of {MOST_CELLS:,}.")


def check_elements(count: int) -> None:
    if count > MOST_ELEMENTS:
        raise Fault(f"the set would have {count:,} elements, past the limit of {MOST_ELEMENTS:,}.")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def warn(message: str) -> None:
    if (held := _held.get()) is None:
        warnings.warn(message, LabmodWarning, stacklevel=3)
    elif message not in held:
        held.append(message)


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Gathers the warnings of one run, in this thread alone."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)
