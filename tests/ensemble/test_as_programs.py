"""Sweeps as separate programs: killed, interrupted, on dask's own commands, and from a bare script."""

import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from small_models import solow_path
from sweep_support import GROWTH_DRAWS, GROWTH_MODEL, finished_blocks, program, wait_until, written

import labmod as lm


@pytest.fixture
def command(tmp_path):
    model, design = written(tmp_path / "growth.py", GROWTH_MODEL), written(tmp_path / "s.toml", GROWTH_DRAWS)
    return ["sweep", model, design, "-o", tmp_path / "a.zarr"]


def assert_solow(store):
    result = lm.open(store)
    assert set(result.status.values) == {"solved"}
    expected = [solow_path([level] * 400) for level in result.productivity_value.values[1:]]
    np.testing.assert_allclose(result.output[1:, 1:], expected, rtol=1e-7)
    lm.store.verify(store)


@pytest.mark.parametrize("fault", ["killed", "ctrl-c"])
def test_the_same_command_finishes_a_sweep_that_was_stopped(command, client, cli, fault):
    if fault == "ctrl-c" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one group of processes")
    store = command[-1]
    # A shell's background job ignores Ctrl-C, and hands that on.
    heeding = (lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if fault == "ctrl-c" else None
    arguments = ("-m", "labmod", *command, "--workers", 1)
    with program(*arguments, start_new_session=True, preexec_fn=heeding) as first:
        wait_until(lambda: len(finished_blocks(store)) >= 2)
        family = [first, *first.children(recursive=True)]
        for each in family:
            each.suspend()
        for second in (command, [*command, "--force"], ["store", "copy", store, store.with_suffix(".zip")]):
            status, _, err = cli(*second)
            assert status == 2 and "Another sweep is writing" in err
        first.kill() if fault == "killed" else os.killpg(first.pid, signal.SIGINT)
        for each in family[fault == "killed" :]:
            each.resume()
        log = first.communicate(timeout=60)[1]  # ends only once the workers have, too
    if fault == "ctrl-c":
        assert first.returncode == 130 and "same command finishes" in log and "Traceback" not in log
    assert "pending" in lm.open(store).status.values
    before = {file: file.stat().st_mtime_ns for file in finished_blocks(store)}

    status, _, err = cli(*command, "--scheduler", client.scheduler.address)
    assert status == 0 and f"{32 * len(before):,} of 1,024 runs are done" in err
    assert all(file.stat().st_mtime_ns == moment for file, moment in before.items())
    assert_solow(store)


def test_a_scheduler_and_a_worker_that_share_only_the_store(command, cli, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("cluster")
    file = elsewhere / "scheduler.json"
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        file,
    ]
    with (
        program("-m", "dask", "scheduler", "--port", 0, *local, cwd=elsewhere) as scheduler,
        program("-m", "dask", "worker", "--nthreads", 2, "--no-nanny", *local, cwd=elsewhere),
    ):
        wait_until(lambda: file.exists() and file.read_text(encoding="utf-8").endswith("}"))
        address = json.loads(file.read_bytes())["address"]
        assert cli(*command, "--draws", 4, "--scheduler", address)[0] == 0
        assert_solow(command[-1])

        other = command[-1].with_name("b.zarr")
        killer = threading.Thread(
            target=lambda: wait_until(lambda: finished_blocks(other)) and scheduler.kill()
        )
        killer.start()
        status, _, err = cli(*command[:-1], other, "--scheduler", address)
        killer.join()
    assert status == 1 and "The cluster was lost" in err and "Traceback" not in err
    assert "pending" in lm.open(other).status.values


def test_a_script_with_its_own_model_and_no_main_guard(tmp_path):
    script = GROWTH_MODEL + (
        "import os, threadpoolctl\nprint('started')\nbefore = dict(os.environ)\n"
        "lm.sweep(build(), 's.toml', 'a.zarr', draws=2, workers=1)\n"
        "assert dict(os.environ) == before and __file__\n"
    )
    written(tmp_path / "s.toml", GROWTH_DRAWS)
    with program(written(tmp_path / "study.py", script), cwd=tmp_path, stdout=subprocess.PIPE) as study:
        out, log = study.communicate(timeout=120)
    assert (study.returncode, out) == (0, "started\n"), log
    assert "3 of 3 runs done" in log
    assert_solow(tmp_path / "a.zarr")
