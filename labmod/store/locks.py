"""One writer at a time. The lock of a writer that was killed needs no removing by hand."""

import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from labmod.errors import LabmodError
from labmod.store import records
from labmod.store.places import Folder, Place
from labmod.store.places.s3 import Bucket
from labmod.store.zarr_files import as_json

# S3 has no lock that ends with its process, so a writer there renews a lease.
LEASE_SECONDS = 60.0
_ended: set[str] = set()  # this process's own leases, which an outage may have kept it from releasing


@contextmanager
def only_writer(place: Place) -> Iterator[str]:
    """Gives a token, which `writer_token` also gives for as long as this writer holds the store."""
    token = secrets.token_hex(8)
    with _lease(place, token) if isinstance(place, Bucket) else _file_lock(place, token):
        yield token


def writer_token(place: Place) -> str | None:
    return (records.read_json(place, records.WRITER) or {}).get("token")


def require_held(place: Place, token: str) -> None:
    """A lease lapses if S3 is out of reach for long enough, and another writer may then take the store."""
    if writer_token(place) != token:
        raise LabmodError(f"Another writer has taken over {place}, so this one has stopped.")


def require_no_writer(place: Place) -> None:
    if isinstance(place, Bucket):
        if _is_live(holder := records.read_json(place, records.WRITER)):
            raise _busy(place, holder)
    elif isinstance(place, Folder) and place.read(records.WRITER) is not None:
        with suppress(PermissionError):  # someone else's store, which may be read but not locked
            _acquired(place).release()


@contextmanager
def _file_lock(place: Place, token: str) -> Iterator[None]:
    assert isinstance(place, Folder)
    _mark(place)
    lock = _acquired(place)
    try:
        place.write(records.WRITER, _signature(token))
        yield
    finally:
        with suppress(OSError):
            place.delete([records.WRITER])
        lock.release()


def _acquired(place: Folder) -> Any:
    from filelock import FileLock, Timeout

    lock = FileLock(place.path / records.LOCK)
    try:
        lock.acquire(timeout=0.2)  # long enough to outlast someone who only looks
    except Timeout:
        raise _busy(place, records.read_json(place, records.WRITER)) from None
    return lock


@contextmanager
def _lease(place: Bucket, token: str) -> Iterator[None]:
    holder, tag = _holder(place)
    if _is_live(holder):
        raise _busy(place, holder)
    _mark(place)
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(LEASE_SECONDS / 6):
            with suppress(LabmodError):
                # The tag is read afresh, since a renewal that seemed to fail may have been applied.
                holder, tag = _holder(place)
                if holder.get("token") != token:
                    return
                place.write_over(records.WRITER, _signature(token), tag)

    renewer = threading.Thread(target=renew, daemon=True)
    try:
        if not place.write_over(records.WRITER, _signature(token), tag):
            raise _busy(place, _holder(place)[0])
        renewer.start()
        yield
    finally:
        finished.set()
        _ended.add(token)
        if renewer.is_alive():
            renewer.join()
        with suppress(LabmodError):
            _release(place, token)


def _holder(place: Bucket) -> tuple[dict[str, Any], str | None]:
    contents, tag = place.read_tagged(records.WRITER)
    return records.as_record(place, records.WRITER, contents) or {}, tag


def _release(place: Bucket, token: str) -> None:
    holder, tag = _holder(place)
    if holder.get("token") == token:
        try:
            place.delete([records.WRITER])
        except LabmodError:  # for a writer who may not delete
            place.write_over(records.WRITER, as_json({"released": token}), tag)


def _mark(place: Place) -> None:
    if place.read(records.MARK) is None:
        place.write(records.MARK, records.EMPTY_GROUP)


def _signature(token: str) -> bytes:
    return as_json({"token": token, "host": socket.gethostname(), "process": os.getpid(), "at": time.time()})


def _is_live(holder: Any) -> bool:
    import psutil

    try:
        if holder["token"] in _ended or time.time() - holder["at"] > LEASE_SECONDS:
            return False
        if holder["host"] == socket.gethostname():
            return psutil.Process(holder["process"]).status() != psutil.STATUS_ZOMBIE
    except (KeyError, TypeError, psutil.NoSuchProcess):
        return False
    return True


def _busy(place: Place, holder: dict[str, Any] | None) -> LabmodError:
    who = f" (process {holder.get('process')} on {holder.get('host')})" if holder else ""
    lapse = (
        f" If it was killed, try again in {LEASE_SECONDS:.0f} seconds." if isinstance(place, Bucket) else ""
    )
    return LabmodError(f"Another sweep is writing {place}{who}. Wait for it, or stop it.{lapse}")
