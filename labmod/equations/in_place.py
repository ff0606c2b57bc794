"""``x *= y`` on a declared variable, which must stay what it was declared as.

Python then gives the result to the name on that line, and to no other. If nothing reads that name again,
the modeller meant to change the variable itself, and the change would be lost.
"""

import sys
import traceback
from contextvars import ContextVar

from labmod.equations.graph import Node
from labmod.equations.recording import Recorded
from labmod.errors import LabmodError

_UNREAD: ContextVar[tuple["Rebound", ...]] = ContextVar("unread", default=())


class Rebound(Recorded):
    """The result of such a line, which notes whether it has been read."""

    __slots__ = ("_node", "is_read", "line")

    @property
    def node(self) -> Node:
        self.is_read = True
        return self._node

    @node.setter
    def node(self, node: Node) -> None:
        self._node = node

    def watch(self) -> None:
        frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
        libraries = ("labmod.equations.", "xarray.")
        own = next(each for each in frames if not each.f_globals.get("__name__", "").startswith(libraries))
        self.line, self.is_read = f"{own.f_code.co_filename}, line {own.f_lineno}", False
        _UNREAD.set((*(each for each in _UNREAD.get() if not each.is_read), self))


class Declared(Recorded):
    """What a declaration hands back."""

    __slots__ = ()


def lost_change() -> LabmodError | None:
    """The error for the first result that nothing has read. Forgets them all."""
    lost = [each for each in _UNREAD.get() if not each.is_read]
    _UNREAD.set(())
    if not lost:
        return None
    return LabmodError(
        f"{lost[0].line}: a declared variable cannot be changed in place, as by `*=` or `+=`, and nothing "
        "uses the result of that line. Give it a name and use that, as in `taxed = price * (1 + tax)`."
    )
