"""A store on S3, or on any service that speaks its protocol."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from labmod.errors import LabmodError
from labmod.store.places.place import Place, checked_key

# With none of these set, requests go unsigned. The library would otherwise ask the network for the
# credentials of a cloud machine, which on any other machine is a long wait for nothing.
_CREDENTIALS = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "LABMOD_S3_INSTANCE_ROLE",
)
_RETRIES: Any = {"max_retries": 5, "retry_timeout": timedelta(seconds=60)}


class Bucket(Place):
    threads = 8

    def __init__(self, address: str) -> None:
        self.shown = self.address = address.rstrip("/")
        bucket, _, prefix = self.address[len("s3://") :].partition("/")
        if not bucket or not prefix:
            raise LabmodError(f"{address} names no store. Write s3://BUCKET/NAME.zarr.")
        if prefix.lower().endswith(".zip"):
            raise LabmodError(f"On S3 a store is kept unpacked. Write {self.address[:-4]}.zarr.")
        try:
            from obstore.store import S3Store
        except ImportError:
            raise LabmodError('S3 needs an extra package: pip install "labmod[s3]".') from None
        endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
        self._is_signed = any(os.environ.get(name) for name in _CREDENTIALS)
        options: dict[str, Any] = {} if self._is_signed else {"skip_signature": True}
        if endpoint.startswith("http://"):
            options["client_options"] = {"allow_http": True}
        with self._reaching():
            self._objects = S3Store(bucket, prefix=prefix, retry_config=_RETRIES, **options)

    def exists(self) -> bool:
        return next(self.keys(), None) is not None

    def read(self, key: str) -> bytes | None:
        return self.read_tagged(key)[0]

    def read_tagged(self, key: str) -> tuple[bytes | None, str | None]:
        """The contents, and the tag of that version of them."""
        with self._reaching():
            try:
                found = self._objects.get(key)
            except FileNotFoundError:
                return None, None
            tag = found.meta["e_tag"]
            return bytes(found.bytes()), tag

    def keys(self) -> Iterator[str]:
        with self._reaching():
            for batch in self._objects.list(chunk_size=1000):
                yield from (entry["path"] for entry in batch)

    def write(self, key: str, contents: bytes) -> None:
        with self._reaching():
            self._objects.put(checked_key(key), contents)

    def write_over(self, key: str, contents: bytes, tag: str | None) -> str | None:
        """Write only over the version ``tag``, or with None only a new file. Gives the new tag, if it did."""
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        with self._reaching():
            try:
                return self._objects.put(key, contents, mode={"e_tag": tag} if tag else "create")["e_tag"]
            except (AlreadyExistsError, PreconditionError):
                return None

    def delete(self, keys: Iterable[str]) -> None:
        with self._reaching():
            if listed := list(keys):
                self._objects.delete(listed)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        from obstore.exceptions import BaseError

        try:
            yield
        except (BaseError, OSError, ValueError) as error:
            reason = " ".join(str(error).partition("Debug source")[0].split())[:400]
            advice = (
                "Check the bucket's name, AWS_REGION, AWS_ENDPOINT_URL and your credentials."
                if self._is_signed
                else "No credentials are set: give AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
            )
            raise LabmodError(f"Cannot reach {self}: {reason}\n{advice}") from None
