"""Reaching a dask cluster, or starting one on this machine."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, ClassVar

import dask
from distributed import Client, LocalCluster, Nanny

from labmod.errors import LabmodError

_CONNECTING_SECONDS = 15
_ENVIRONMENT = "distributed.nanny.pre-spawn-environ"
# Ctrl-C reaches every process in the terminal. The client ends the workers in good order.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


class _Nanny(Nanny):
    """Starts its worker without the user's script, which would otherwise run again in it."""

    _starting: ClassVar[int] = 0
    _hidden: ClassVar[dict[str, Any]] = {}

    async def instantiate(self) -> Any:
        main = vars(sys.modules["__main__"])
        if not _Nanny._starting:
            _Nanny._hidden = {name: main[name] for name in ("__file__", "__spec__") if name in main}
            main.pop("__file__", None)
            main["__spec__"] = None
        _Nanny._starting += 1
        try:
            return await super().instantiate()
        finally:
            _Nanny._starting -= 1
            if not _Nanny._starting:
                main.update(_Nanny._hidden)


def default_workers() -> int:
    from dask.system import CPU_COUNT

    return CPU_COUNT


@contextmanager
def connected(client: Client | str | None, workers: int) -> Iterator[Client]:
    """The client that was given, one for a scheduler's address, or one for a new local cluster."""
    if isinstance(client, Client):
        if client.status != "running":
            raise LabmodError(f"The dask client is {client.status}. Give one that is connected.")
        yield client
        return
    with ExitStack() as stack:
        target = client or stack.enter_context(local_cluster(workers))
        try:
            own = Client(target, set_as_default=False, timeout=_CONNECTING_SECONDS)
        except (OSError, ValueError, TimeoutError) as error:
            raise LabmodError(f"Cannot reach a dask scheduler at {client}: {error}") from None
        stack.callback(own.close)
        yield own


@contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
    """Worker processes of one thread each, that listen on this machine alone and serve no dashboard."""
    # dask has malloc return freed memory at once. A solver asks for it again, and would spend a third of
    # its time on page faults.
    environment = {**dask.config.get(_ENVIRONMENT), "MALLOC_TRIM_THRESHOLD_": None}
    # Starting workers sets their environment in this process too.
    changed = {name: os.environ.get(name) for name in (*environment, "PYTHONHASHSEED", "__DASK_PARENT_PID")}
    settings = {_ENVIRONMENT: environment, "distributed.worker.profile.enabled": False}
    try:
        with dask.config.set(settings):
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                worker_class=_Nanny,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,  # dask would pause a worker over its share, and wait for ever
                silence_logs=logging.CRITICAL,
                preload=[_IGNORE_CTRL_C],
            )
        try:
            yield cluster
        finally:
            cluster.close()
    finally:
        for name, value in changed.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value
