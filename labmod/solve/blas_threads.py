"""One BLAS thread for as long as any thread of the program is solving, and the user's number afterwards."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_LOCK = threading.Lock()
_holders: list[Any] = []  # one entry a solve; the first can restore the user's limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _LOCK:
        _holders.append(None if _holders else _thread_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LOCK:
            if limits := _holders.pop():
                limits.restore_original_limits()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
