"""The time and memory of a Python process and its children, for the other benchmarks."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Measure(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_bytes: int  # of all the processes together
    peak_of_one: int
    others_busy: float  # cores that other programs used meanwhile
    log: str


def measure(*arguments, package=None, folder=None, may_fail=None):
    """Run Python in ``folder``, with the labmod that lies in ``package``, on one BLAS thread.

    It may end with an error only if it prints ``may_fail``.
    """
    environment = (
        os.environ | {"OPENBLAS_NUM_THREADS": "1"} | ({"PYTHONPATH": str(package)} if package else {})
    )
    with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
        start, idle, peak, peak_of_one, used = time.perf_counter(), psutil.cpu_times().idle, 0, 0, {}
        line = [sys.executable, *map(str, arguments)]
        command = psutil.Popen(line, stdout=log, stderr=subprocess.STDOUT, env=environment, cwd=folder)
        processes, looks = [command], 0
        while command.poll() is None:
            with suppress(psutil.Error):
                if (looks := looks + 1) % 10 == 0:  # listing processes would take a share of a core
                    processes = [command, *command.children(recursive=True)]
                sizes = [each.memory_info().rss for each in processes]
                peak, peak_of_one = max(peak, sum(sizes)), max(peak_of_one, *sizes)
                used.update({each.pid: sum(each.cpu_times()[:2]) for each in processes})
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        log.seek(0)
        text = log.read()
    if command.returncode and not (may_fail and may_fail in text):
        sys.exit(text)
    others = psutil.cpu_count() - (psutil.cpu_times().idle - idle + sum(used.values())) / seconds
    return Measure(seconds, sum(used.values()), peak, peak_of_one, max(others, 0), text)


def size_on_disk(store: Path) -> int:
    return sum(file.stat().st_size for file in store.rglob("*") if file.is_file())
