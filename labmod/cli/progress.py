"""Progress on standard error: a live line in a terminal, an occasional one in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_INTERVAL = 1.0  # seconds


@contextmanager
def solving() -> Iterator[Callable[[str, int | None], None]]:
    def describe(name: str, year: int | None) -> str:
        return f"Solved {name}" + ("" if year is None else f", {year}")

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Solving") as status:
            yield lambda name, year: status.update(Text(describe(name, year)))
        return
    last, last_name = time.monotonic(), ""

    def log(name: str, year: int | None) -> None:
        nonlocal last, last_name
        if time.monotonic() - last > _LOG_INTERVAL or (year is not None and name != last_name):
            print(describe(name, year), file=sys.stderr)
            last, last_name = time.monotonic(), name

    yield log
