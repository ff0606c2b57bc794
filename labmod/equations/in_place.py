"""``x *= y`` on a declared variable, which must stay what it was declared as.

Python then gives the result to the name on that line, and to no other. If nothing reads that name again,
the modeller meant to change the variable itself, and the change would be lost.
"""

import sys
import traceback
from contextvars import ContextVar

from labmod.equations.recording import Recorded
from labmod.errors import LabmodError

_UNREAD: ContextVar[tuple[tuple[Recorded, str], ...]] = ContextVar("unread", default=())


def watch(result: Recorded) -> None:
    """Note the modeller's line that gave this result."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    libraries = ("labmod.equations.", "xarray.")
    own = next(each for each in frames if not each.f_globals.get("__name__", "").startswith(libraries))
    result.is_read, unread = False, [each for each in _UNREAD.get() if not each[0].is_read]
    _UNREAD.set((*unread, (result, f"{own.f_code.co_filename}, line {own.f_lineno}")))


def lost_change() -> LabmodError | None:
    """The error for the first result that nothing has read. Forgets them all."""
    lost = [line for result, line in _UNREAD.get() if not result.is_read]
    _UNREAD.set(())
    if not lost:
        return None
    return LabmodError(
        f"{lost[0]}: a declared variable cannot be changed in place, as by `*=` or `+=`, and nothing "
        "uses the result of that line. Give it a name and use that, as in `taxed = price * (1 + tax)`."
    )
