"""xarray's options, as they stand for the thread that is declaring a model.

xarray keeps one table of options for the whole program. Setting them for a model would change the arithmetic
of every other thread, so its modules read that table through a view that can differ from thread to thread.
"""

import sys
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from xarray.core import options

_OWN: ContextVar[dict[str, Any] | None] = ContextVar("own_options", default=None)


class _View(MutableMapping[str, Any]):
    def __init__(self, shared: Any) -> None:
        self._shared = shared

    def _table(self, key: str) -> Any:
        own = _OWN.get()
        return own if own and key in own else self._shared

    def __getitem__(self, key: str) -> Any:
        return self._table(key)[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self._table(key)[key] = value

    def __delitem__(self, key: str) -> None:
        del self._shared[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._shared)

    def __len__(self) -> int:
        return len(self._shared)

    def __repr__(self) -> str:
        return repr(dict(self))

    def copy(self) -> dict[str, Any]:
        return dict(self)


def install() -> None:
    shared, view = options.OPTIONS, _View(options.OPTIONS)
    for name, module in list(sys.modules.items()):
        if name.startswith("xarray.") and vars(module).get("OPTIONS") is shared:
            vars(module)["OPTIONS"] = view


@contextmanager
def own_options(**chosen: Any) -> Iterator[None]:
    token = _OWN.set(chosen)
    try:
        yield
    finally:
        _OWN.reset(token)
