"""What one check found."""

from collections.abc import Sequence
from typing import NamedTuple


class Outcome(NamedTuple):
    status: str  # passed, FAILED or skipped
    details: Sequence[str] = ()

    @classmethod
    def of(cls, faults: Sequence[str], notes: Sequence[str] = ()) -> "Outcome":
        return cls("FAILED" if faults else "passed", [*faults, *notes])

    @classmethod
    def skipped(cls, reason: str) -> "Outcome":
        return cls("skipped", [reason])
