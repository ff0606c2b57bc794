"""A store on S3, or on any service that speaks its protocol."""

import re
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, TypeVar

from labmod.errors import LabmodError
from labmod.store import limits
from labmod.store.places import s3_settings
from labmod.store.places.place import Place, checked_key
from labmod.store.zarr_files import METADATA

Answer = TypeVar("Answer")

PATIENCE_SECONDS = 60.0  # for a service that is busy or briefly out of reach
_LONGEST_PAUSE = 4.0
_answered: set[str] = set()  # the endpoints known to be right, and so worth waiting for when they fall silent


class Refused(LabmodError):
    """The service answered, with this HTTP status, that it will not do what was asked."""

    status = 0


class Bucket(Place):
    threads = 8

    def __init__(self, address: str) -> None:
        self.shown = self.address = address.rstrip("/")
        self._bucket, self._prefix = s3_settings.bucket_and_prefix(self.address)
        self._options = s3_settings.client_options()
        self._objects = self._client()

    def _client(self, **more: Any) -> Any:
        try:
            from obstore.store import S3Store
        except ImportError:
            raise LabmodError('S3 needs an extra package: pip install "labmod[s3]".') from None
        try:
            return S3Store(self._bucket, prefix=self._prefix, **self._options, **more)
        except Exception as error:
            raise self._failure(error, 0) from None

    def within(self, folder: str) -> "Bucket":
        return Bucket(f"{self.address}/{folder}")

    def exists(self) -> bool:
        return self._ask(lambda: next(self._listed(), None)) is not None

    def keys(self) -> Iterator[str]:
        return iter(self._ask(lambda: list(self._listed())))

    def _listed(self) -> Iterator[str]:
        for batch in self._objects.list(chunk_size=1000):
            # A console's "create folder" leaves an empty object under the folder's own name.
            yield from (
                each["path"] for each in batch if each["size"] or each["path"] not in ("", self._prefix)
            )

    def read(self, key: str) -> bytes | None:
        return self.read_tagged(key)[0]

    def read_tagged(self, key: str) -> tuple[bytes | None, str | None]:
        """The contents, and the tag of that version of them."""

        def get() -> tuple[bytes | None, str | None]:
            try:
                found = self._objects.get(key)
            except FileNotFoundError:
                return None, None
            about = found.meta
            limits.check_file(self, key, about["size"])
            return bytes(found.bytes()), about["e_tag"]

        try:
            return self._ask(get)
        except Refused as refusal:
            if refusal.status == 403 and key != METADATA and self._hides_what_is_missing:
                return None, None
            raise

    @cached_property
    def _hides_what_is_missing(self) -> bool:
        """To someone who may read but not list, S3 answers "forbidden" for a key that is not there."""
        try:
            self.exists()
        except Refused:
            return self.read(METADATA) is not None
        return False

    def write(self, key: str, contents: bytes) -> None:
        self._ask(lambda: self._objects.put(checked_key(key), contents))

    def write_over(self, key: str, contents: bytes, tag: str | None) -> str | None:
        """Write only over the version ``tag``, or with None only a new file. Gives the new tag, if it did."""
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        def put() -> str | None:
            try:
                return self._objects.put(key, contents, mode={"e_tag": tag} if tag else "create")["e_tag"]
            except (AlreadyExistsError, PreconditionError):
                return None

        if written := self._ask(put):
            return written
        # A write whose reply was lost is tried again, and is then refused because of itself.
        found, new_tag = self.read_tagged(key)
        return new_tag if found == contents else None

    def copy(self, source: str, target: str) -> None:
        try:
            self._ask(lambda: self._objects.copy(source, checked_key(target)))
        except Refused:
            super().copy(source, target)

    def delete(self, keys: Iterable[str]) -> None:
        if not (listed := list(keys)):
            return
        try:
            self._ask(lambda: self._objects.delete(listed))
        except Refused:
            # Not every service deletes in bulk.
            singly = self._client(disable_bulk_delete=True)
            deque(self.each(lambda key: self._ask(lambda: singly.delete(key)), listed), maxlen=0)

    def _ask(self, request: Callable[[], Answer]) -> Answer:
        from obstore.exceptions import BaseError

        endpoint = self._options.get("endpoint", "")
        deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.25
        while True:
            try:
                answer = request()
            except (BaseError, OSError, ValueError) as error:
                status = _status_of(error)
                is_busy = status in (408, 429) or (status >= 500 and status != 501)
                is_silent = not status and endpoint in _answered and "HTTP error" in str(error)
                if not (is_busy or is_silent) or time.monotonic() > deadline:
                    raise self._failure(error, 0 if is_busy else status) from None
            except BaseException as error:
                if type(error).__name__ == "PanicException":  # no module exports its class
                    raise self._failure(error, 0) from None
                raise
            else:
                _answered.add(endpoint)
                return answer
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _failure(self, error: BaseException, status: int) -> LabmodError:
        reason = " ".join(str(error).partition("Debug source")[0].split())[:400]
        if _status_of(error) >= 500:
            advice = "The service is failing. Try again later."
        elif "skip_signature" in self._options:
            advice = "No credentials are set: give AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
        else:
            advice = "Check the bucket's name, AWS_REGION, AWS_ENDPOINT_URL and your credentials."
        if not status:
            return LabmodError(f"Cannot reach {self}: {reason}\n{advice}")
        refusal = Refused(f"Cannot reach {self}: {reason}\n{advice}")
        refusal.status = status
        return refusal


def _status_of(error: BaseException) -> int:
    """The HTTP status, which the library gives only in its message; 0 if there was no answer."""
    found = re.search(r"status code: (\d{3})", str(error))
    return int(found[1]) if found else 0
