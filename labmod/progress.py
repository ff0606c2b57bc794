"""How far some work has come, on standard error: one live line on a screen, an occasional one in a log."""

import sys
import time
from typing import Self

_SECONDS_BETWEEN_LIVE_LINES = 0.1


class Reporter:
    def __init__(self, *, quiet: bool = False, seconds_between_log_lines: float = 1.0) -> None:
        self._quiet = quiet
        self._is_live = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._interval = _SECONDS_BETWEEN_LIVE_LINES if self._is_live else seconds_between_log_lines
        self._open_line, self._last_line, self._last_run = "", time.monotonic(), ""
        self._first_count: tuple[float, int] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def say(self, message: str) -> None:
        self._clear()
        if not self._quiet:
            print(message, file=sys.stderr, flush=True)

    def solved(self, name: str, year: int | None) -> None:
        """One period of a run."""
        line = f"Solved {name}" + ("" if year is None else f", {year}")
        self._show(line, at_once=year is not None and name != self._last_run)
        self._last_run = name

    def advance(self, done: int, failed: int, total: int, seconds_each: float) -> None:
        """A sweep. ``seconds_each`` is the workers' own figure, until the clock has more to go on."""
        now, is_first = time.monotonic(), self._first_count is None
        began, done_then = self._first_count = self._first_count or (now, done)
        if now - began > 30 and done > done_then:
            seconds_each = (now - began) / (done - done_then)
        line = f"{done:,} of {total:,} runs done" + (f", {failed:,} failed" if failed else "")
        if done == total:
            self.say(line)
        else:
            self._show(f"{line}; about {duration((total - done) * seconds_each)} left", at_once=is_first)

    def _show(self, line: str, *, at_once: bool) -> None:
        if self._quiet or not (at_once or time.monotonic() - self._last_line > self._interval):
            return
        self._last_line = time.monotonic()
        line = "".join(letter if letter.isprintable() else " " for letter in line)
        if self._is_live:
            print(f"\r{line:{len(self._open_line)}}", end="", file=sys.stderr, flush=True)
            self._open_line = line
        else:
            self.say(line)

    def _clear(self) -> None:
        if self._open_line:
            print(f"\r{'':{len(self._open_line)}}\r", end="", file=sys.stderr, flush=True)
            self._open_line = ""


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
