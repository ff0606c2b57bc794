"""How far a sweep has come, on standard error: one live line on a screen, an occasional one in a log."""

import sys
import time

_SECONDS_BETWEEN_LOG_LINES = 10.0


class Reporter:
    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._is_live = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._open_line = ""
        self._last_line = float("-inf")
        self._first: tuple[float, int] | None = None

    def say(self, message: str) -> None:
        self.close()
        if not self._quiet:
            print(message, file=sys.stderr, flush=True)

    def advance(self, done: int, failed: int, total: int, seconds_each: float) -> None:
        """``seconds_each`` is the workers' own figure, which serves until the clock has more to go on."""
        now = time.monotonic()
        self._first = self._first or (now, done)
        if now - self._first[0] > 30 and done > self._first[1]:
            seconds_each = (now - self._first[0]) / (done - self._first[1])
        is_due = now - self._last_line > (0.2 if self._is_live else _SECONDS_BETWEEN_LOG_LINES)
        if self._quiet or not (is_due or done == total):
            return
        self._last_line = now
        line = f"{done:,} of {total:,} runs done" + (f", {failed:,} failed" if failed else "")
        line += f"; about {duration((total - done) * seconds_each)} left" if done < total else ""
        if self._is_live:
            print(f"\r{line:{len(self._open_line)}}", end="", file=sys.stderr, flush=True)
            self._open_line = line
        else:
            self.say(line)

    def close(self) -> None:
        if self._open_line:
            print(file=sys.stderr)
            self._open_line = ""


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
