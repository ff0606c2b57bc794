"""Running a sweep: hand out the blocks that the store lacks, and note each one that comes back."""

import hashlib
import queue
import time
import warnings
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from labmod.ensemble.job import Job
from labmod.ensemble.ledger import Ledger, Record, in_bytes
from labmod.ensemble.plan import Plan
from labmod.errors import LabmodError, LabmodWarning, SolveError, listing
from labmod.progress import Reporter, duration
from labmod.results import run_warnings
from labmod.solve.protocol import ModelInfo
from labmod.store import locks
from labmod.store.copying import move_aside
from labmod.store.places import Address, Archive, place_of
from labmod.store.releases import warn_of_change
from labmod.store.writing import recover

_RESUME = "What is solved is kept, and the same command finishes the rest."
_FEWEST_TASKS_QUEUED = 256  # enough of a backlog for an adaptive cluster to grow on
_SECONDS_BEFORE_NOTING_NO_WORKERS = 10.0
_SECONDS_TO_FETCH = 5.0


@dataclass
class Effort:
    """The runs that this call solved, and the seconds that workers spent on them."""

    runs: int = 0
    solving: float = 0.0
    writing: float = 0.0


def run(
    job: Job,
    info: ModelInfo,
    store: Address,
    *,
    client: Any,
    workers: int | None,
    force: bool,
    with_data: bool,
    quiet: bool,
) -> Effort:
    place, effort = place_of(store), Effort()
    reporter = Reporter(quiet=quiet, seconds_between_log_lines=10)
    if isinstance(place, Archive):
        raise LabmodError(
            f"A sweep writes a folder or S3. Make {store} afterwards, with `labmod store copy`."
        )
    ledger, total = Ledger(place, job, info), len(job.plan.names)
    try:
        locks.require_no_writer(place)
        recover(place)
        if not force and (outdated := ledger.outdated_by()):
            aside = move_aside(place, str(outdated.get("labmod_version")))
            warn_of_change(
                outdated, f"They are now in {aside}, and {place} is swept afresh on today's model."
            )
        if not ledger.resumes(force):
            ledger.require_space(total, replacing=force)
        with reporter, locks.only_writer(place) as token:
            if ledger.resumes(force):
                ledger.read(with_data)
                ledger.publish()
                reporter.say(
                    f"Resuming {place}: {total - ledger.count('pending'):,} of {total:,} runs are done."
                )
                ledger.require_space(ledger.count("pending"))
            else:
                packed, unpacked = map(in_bytes, ledger.size(total))
                baselines = len(set(job.plan.compared_with))
                reporter.say(
                    f"{total - baselines:,} scenarios and {baselines:,} baseline{'s' * (baselines > 1)}: "
                    f"the store will take about {packed} ({unpacked} unpacked)."
                )
                ledger.create(with_data, token)
            if ledger.missing():
                _fill(ledger, job, token, client, workers, reporter, effort)
    except OSError as error:
        raise LabmodError(f"Cannot write the store {place}: {error.strerror or error}. {_RESUME}") from error
    _warn(ledger, job.plan)
    return effort


def _fill(
    ledger: Ledger, job: Job, token: str, client: Any, workers: int | None, reporter: Reporter, effort: Effort
) -> None:
    from labmod.ensemble import cluster

    start = time.monotonic()
    try:
        count = min(workers or cluster.default_workers(), len(ledger.missing()))
        with cluster.connected(client, count) as connection:
            _Dispatcher(connection, ledger, job, token, reporter, effort).run()
    except KeyboardInterrupt:
        reporter.say(f"Stopped with {ledger.count('pending'):,} runs pending. {_RESUME}")
        raise
    share = effort.writing / (effort.writing + effort.solving or 1)
    seconds = time.monotonic() - start
    reporter.say(f"Ran {effort.runs:,} runs in {duration(seconds)}; writing was {share:.0%} of the work.")


class _Dispatcher:
    def __init__(
        self, client: Any, ledger: Ledger, job: Job, token: str, reporter: Reporter, effort: Effort
    ) -> None:
        self._client, self._ledger, self._job, self._token = client, ledger, job, token
        self._reporter, self._effort = reporter, effort
        # Named after the store, so that resuming replaces what a killed client left on the cluster.
        self._plugin = "labmod-" + hashlib.sha256(ledger.place.address.encode()).hexdigest()[:16]
        self._waiting = deque(job.lots(ledger.missing(), len(client.nthreads())))
        self._under_way: dict[Any, list[int]] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._fatal: list[int] = []
        self._done, self._failed = len(ledger.status) - ledger.count("pending"), ledger.count("failed")
        self._workers, self._next_upkeep, self._started = 1, 0.0, time.monotonic()
        self._is_published, self._has_noted_no_workers = True, False

    def run(self) -> None:
        from labmod.ensemble.workers import Assignment

        assignment = Assignment(self._job, self._ledger.place.address, self._token)
        try:
            self._client.register_plugin(assignment, name=self._plugin)
        except Exception as error:
            raise LabmodError(
                f"The cluster cannot take this sweep ({type(error).__name__}: {error}). "
                "The scheduler and every worker need the same labmod installed."
            ) from error
        try:
            while self._submit():
                # A wait without a timeout could not be interrupted on Windows.
                with suppress(queue.Empty):
                    self._take(self._finished.get(timeout=0.5))
                self._upkeep()
            self._publish()
        except BaseException:
            with suppress(OSError, LabmodError):
                self._publish()
            raise
        finally:
            with suppress(Exception):  # the scheduler may be gone, and then there is nothing to tidy
                if self._client.status == "running":
                    self._client.cancel(list(self._under_way))
                    self._client.unregister_worker_plugin(self._plugin)
        if self._fatal:
            plan = self._job.plan
            names = [plan.names[run] for number in sorted(self._fatal) for run in plan.block(number)]
            raise SolveError(
                f"Workers died each time they tried {listing(names, 3)}, most likely for lack of memory. "
                f"Those runs are pending. {_RESUME}"
            )

    def _publish(self) -> None:
        locks.require_held(self._ledger.place, self._token)
        self._ledger.publish()

    def _submit(self) -> bool:
        from labmod.ensemble.workers import solve_block

        room = max(_FEWEST_TASKS_QUEUED, 4 * self._workers) - len(self._under_way)
        for _ in range(min(room, len(self._waiting))):
            lot = self._waiting.popleft()
            key = ("labmod-block", self._token, lot[0], len(lot))
            future = self._client.submit(
                solve_block, self._plugin, self._token, lot, key=key, priority=-lot[0]
            )
            self._under_way[future] = lot
            future.add_done_callback(self._finished.put)
        return bool(self._under_way)

    def _take(self, future: Any) -> None:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        lot = self._under_way.pop(future)
        try:
            records = self._outcome(future, lot)
        except TimeoutError:
            self._under_way[future] = lot
            future.add_done_callback(self._finished.put)
            return
        except KilledWorker:
            # One block at a time, so that a fatal run leaves few others pending.
            self._waiting.extend([number] for number in lot if len(lot) > 1)
            self._fatal += lot if len(lot) == 1 else []
            return
        except (CancelledError, OSError) as error:
            raise SolveError(f"The cluster was lost: {error} {_RESUME}") from None
        except MemoryError:
            raise SolveError(f"A worker ran out of memory. Use fewer workers, or --keep. {_RESUME}") from None
        finally:
            if future not in self._under_way:
                future.release()
        if records is None or isinstance(records, LabmodError):
            raise LabmodError(f"{records or 'A worker has lost this sweep.'} {_RESUME}")
        self._note(records)

    def _note(self, records: dict[int, Record]) -> None:
        effort, self._is_published = self._effort, False
        for number, record in records.items():
            self._ledger.enter(number, record)
            effort.runs += len(record["status"])
            effort.solving += record["solving"]
            effort.writing += record["writing"]
            self._done += len(record["status"])
            self._failed += record["status"].count("failed")
        seconds_each = (effort.solving + effort.writing) / effort.runs / max(self._workers, 1)
        self._reporter.advance(self._done, self._failed, len(self._ledger.status), seconds_each)

    def _outcome(self, future: Any, lot: list[int]) -> Any:
        """If a worker dies before its answer is fetched, dask waits for another. The store has the answer."""
        try:
            return future.result(timeout=_SECONDS_TO_FETCH if future.done() else 0.01)
        except TimeoutError:
            stored = {number: record for number in lot if (record := self._ledger.stored_block(number))}
            if len(stored) < len(lot):
                raise
            return {number: {**record, "solving": 0.0, "writing": 0.0} for number, record in stored.items()}

    def _upkeep(self) -> None:
        if (now := time.monotonic()) < self._next_upkeep:
            return
        if not self._is_published:
            self._publish()
            self._is_published = True
        try:
            if self._client.status != "running":
                raise OSError("the scheduler does not answer.")
            self._workers = len(self._client.nthreads())
        except OSError as error:
            raise SolveError(f"The cluster was lost: {error} {_RESUME}") from None
        self._has_noted_no_workers &= not self._workers
        if not (
            self._workers
            or self._has_noted_no_workers
            or now < self._started + _SECONDS_BEFORE_NOTING_NO_WORKERS
        ):
            self._reporter.say("The cluster has no workers. Waiting for some.")
            self._has_noted_no_workers = True
        # However long the list of runs, writing it takes a small part of the time.
        self._next_upkeep = now + max(0.5, 50 * (time.monotonic() - now))


def _warn(ledger: Ledger, plan: Plan) -> None:
    for sentence in run_warnings.sentences(ledger.warnings()):
        warnings.warn(sentence, LabmodWarning, stacklevel=4)
    if failed := [run for run, status in enumerate(ledger.status) if status == "failed"]:
        count = len(plan.names)
        if 0 < len(own := [run for run in failed if not plan.is_baseline(run)]) < len(failed):
            # A draw and its own baseline are one failure.
            failed, count = own, count - len(set(plan.compared_with))
        warnings.warn(
            f"{len(failed):,} of {count:,} runs failed: {listing((plan.names[run] for run in failed), 3)}. "
            f"The coordinate `reason` says why for each. The first: {ledger.reason[failed[0]]}",
            LabmodWarning,
            stacklevel=4,
        )
