"""What every place of a store can do. A key is a path with forward slashes."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from labmod.errors import LabmodError

Address: TypeAlias = str | os.PathLike[str]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Place(ABC):
    """Pickles as its address, so that a worker reaches it with its own credentials."""

    shown: str  # as the user wrote it
    address: str
    threads = 1  # how many requests are worth making at once

    @abstractmethod
    def exists(self) -> bool: ...

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """None if there is no such file."""

    @abstractmethod
    def keys(self) -> Iterator[str]: ...

    def write(self, key: str, contents: bytes) -> None:
        """A reader finds the old file or the new one, never a part."""
        raise LabmodError(f"{self} cannot be changed in place.")

    def delete(self, keys: Iterable[str]) -> None:
        raise LabmodError(f"{self} cannot be changed in place.")

    def copy(self, source: str, target: str) -> None:
        if (contents := self.read(source)) is None:
            raise LabmodError(f"{source} has gone from {self}.")
        self.write(target, contents)

    def within(self, folder: str) -> "Place":
        """A folder of this place, as a place of its own."""
        raise LabmodError(f"{self} was packed while it was being replaced. Get a fresh copy.")

    def each(self, job: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """``map``, with a few requests under way at a time where that is quicker."""
        if self.threads == 1:
            yield from map(job, items)
            return
        remaining = iter(items)
        with ThreadPoolExecutor(self.threads) as pool:
            while batch := list(islice(remaining, 2 * self.threads)):
                yield from pool.map(job, batch)

    def __str__(self) -> str:
        return self.shown

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.address,)


def checked_key(key: str) -> str:
    """Keys also come from other people's stores, and must not lead out of the store."""
    if any(part in ("", ".", "..") for part in key.split("/")) or any(sign in key for sign in "\\:\0"):
        raise LabmodError(f"{key!r} cannot be the name of a file in a store.")
    return key
