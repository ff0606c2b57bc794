"""What runs on a dask worker. It shares nothing with the client but the store."""

import pickle
import time
from functools import cached_property
from typing import Any

import cloudpickle
from distributed import WorkerPlugin, get_worker
from numcodecs import Zstd

from labmod.ensemble.job import Job
from labmod.ensemble.ledger import Record, write_block
from labmod.errors import LabmodError
from labmod.solve.protocol import Block
from labmod.store import locks
from labmod.store.places import Place, place_of
from labmod.version import __version__


class Abandoned(Exception):
    """The sweep that a task belongs to has ended."""


class Assignment(WorkerPlugin):
    """Takes the job to every worker once, and to those that join or restart later."""

    def __init__(self, job: Job, address: str, token: str) -> None:
        self._packed = bytes(Zstd(level=1).encode(cloudpickle.dumps(job)))
        self._address, self.token, self._version = address, token, __version__
        self._has_ended = False

    def teardown(self, worker: Any) -> None:
        self._has_ended = True

    @cached_property
    def _job(self) -> Job:
        if self._version != __version__:
            raise LabmodError(
                f"A worker has labmod {__version__}, and this is {self._version}. Install the same."
            )
        return pickle.loads(Zstd().decode(self._packed))

    @cached_property
    def _place(self) -> Place:
        return place_of(self._address)

    def carry_out(self, lot: list[int]) -> dict[int, Record]:
        self._require_store()
        start, records = time.perf_counter(), {}
        begun = self._job.begin(lot, self._stop_if_ended)
        for number in begun.in_order():
            block = self._job.finish(begun, number, self._stop_if_ended)
            solved = time.perf_counter()
            record = self._write(number, block)
            records[number] = {**record, "solving": solved - start, "writing": time.perf_counter() - solved}
            start = time.perf_counter()
            del block  # before the next is made
        return records

    def _write(self, number: int, block: Block) -> Record:
        # A task can outlive a client that was killed, and must not write over the sweep that resumes it.
        self._require_store()
        try:
            return write_block(self._place, number, self._job.plan.block_length, block)
        except OSError as error:
            raise LabmodError(f"Cannot write the store {self._address}: {error.strerror or error}.") from None

    def _require_store(self) -> None:
        self._stop_if_ended()
        if locks.writer_token(self._place) != self.token:
            raise LabmodError(
                f"A worker does not find this sweep's store at {self._address}. "
                "Put the store on a drive that every worker sees under the same path, or on S3."
            )

    def _stop_if_ended(self, *_: object) -> None:
        if self._has_ended:
            raise Abandoned


def solve_block(plugin: str, token: str, lot: list[int]) -> dict[int, Record] | LabmodError | None:
    """Errors that users can cause come back as results, which keeps tracebacks out of the workers' logs."""
    assignment: Any = get_worker().plugins.get(plugin)
    try:
        return assignment.carry_out(lot) if assignment and assignment.token == token else None
    except Abandoned:
        return None
    except LabmodError as error:
        return error
