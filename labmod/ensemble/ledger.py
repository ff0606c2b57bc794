"""A sweep's store while it fills: what is in it, and what is missing.

A worker writes a block's chunks and then its record, so a block counts only once it is whole. The client
alone writes ``status`` and ``reason``, from those records. They may lag, and never run ahead.
"""

import math
import shutil
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from labmod.ensemble.job import Job
from labmod.errors import LabmodError
from labmod.results import run_warnings
from labmod.solve.protocol import Block, ModelInfo
from labmod.store import carried_inputs, checksums, in_place, records, sweep_warnings, zarr_files
from labmod.store.places import UNFINISHED, Folder, Place
from labmod.store.releases import is_other_release
from labmod.store.writing import clash_of_capitals, require_room, require_store

_BYTES_PER_FILE = 4096

Record = dict[str, Any]


def write_block(place: Place, number: int, length: int, block: Block) -> Record:
    def write(name: str) -> tuple[str, str]:
        key = f"{name}/{zarr_files.chunk_key(number, block.arrays[name].ndim)}"
        contents = zarr_files.encode_chunk(block.arrays[name], length, quickly=True)
        place.write(key, contents)
        return key, checksums.checksum(contents)

    record: Record = {
        "status": ["failed" if reason else "solved" for reason in block.reasons],
        "reason": block.reasons,
        "warnings": [messages[0] for messages in block.warnings if messages],  # as release 0.1.0 reads them
        "run_warnings": block.warnings,
    }
    files = dict(place.each(write, [name for name, values in block.arrays.items() if values.size]))
    place.write(records.block_key(number), zarr_files.as_json({**record, "files": files}))
    return record


class Ledger:
    def __init__(self, place: Place, job: Job, info: ModelInfo) -> None:
        self.place, self._job, self._plan = place, job, job.plan
        self._info, self._identity = info, job.plan.identity(info)
        self.status = np.full(len(job.plan.names), "pending", dtype=object)
        self.reason = np.full(len(job.plan.names), "", dtype=object)
        self._warnings: dict[int, list[str]] = {}  # by the run's position

    def resumes(self, force: bool) -> bool:
        """Whether the store is this sweep's own. Anything else there is refused, or with force replaced."""
        place = self.place
        if isinstance(place, Folder):
            require_room(place)
        if not place.exists():
            return False
        require_store(place)
        if force or records.is_unfinished(place):
            return False
        records.root_of(place)
        found = records.read_json(place, records.SWEEP)
        advice = "Choose another name, or replace it with --force (force=True)."
        if found is None:
            raise LabmodError(f"The store {place} exists, and is no sweep that could be resumed. {advice}")
        for difference, mark in self._identity.items():
            if found.get(difference) != mark:
                raise LabmodError(
                    f"The store {place} holds a sweep with {difference}, so it cannot be resumed. {advice}"
                )
        return True

    def outdated_by(self) -> dict[str, Any] | None:
        """The store's attributes, if it holds this sweep, made with another release of a bundled model."""
        place = self.place
        found = (
            records.read_json(place, records.SWEEP) if place.exists() and records.is_store(place) else None
        )
        if found is None or records.is_unfinished(place):
            return None
        attrs = records.root_of(place)["attributes"]
        differences = {words for words, mark in self._identity.items() if found.get(words) != mark}
        is_this_sweep = not differences & {"another design", "other years"}
        has_changed = "another model or database" in differences and is_other_release(
            attrs, self._info.attributes
        )
        return attrs if is_this_sweep and has_changed else None

    def size(self, runs: int) -> tuple[int, int]:
        """Bytes for that many runs: about what they take on disk, and what they take in memory."""
        plan, outline = self._plan, self._job.prepared.outline
        rows, packed = 1 + len(plan.years or ()), 0.0
        for variable in outline.data_vars.variables.values():
            # What is absent, zero throughout or repeated packs to nearly nothing, and the rest hardly at all.
            values = np.asarray(variable.values[0, 0] if plan.years else variable.values[0])
            values = values[~np.isnan(values)]
            is_given = variable.attrs.get("role") in ("exogenous", "parameter")
            packed += rows * (len(np.unique(values)) if is_given else np.count_nonzero(values))
        files = (len(plan.keep) + 1) * -(-runs // plan.block_length)
        unpacked = sum(map(math.prod, self._job.shapes().values()))
        return int(8 * packed * runs + files * _BYTES_PER_FILE), 8 * unpacked * runs

    def require_space(self, runs: int, *, replacing: bool = False) -> None:
        if not isinstance(self.place, Folder):
            return
        path = self.place.path
        needed = self.size(runs)[0]
        free = shutil.disk_usage(next(each for each in (path, *path.parents) if each.exists())).free
        if needed > free and replacing:
            free += sum((path / key).stat().st_size for key in self.place.keys())  # noqa: SIM118
        if needed > free:
            sizes = {name: math.prod(shape) for name, shape in self._job.shapes().items()}
            raise LabmodError(
                f"These {runs:,} runs need about {in_bytes(needed)}, and the disk of {self.place} has "
                f"{in_bytes(free)} free. Store only the variables you need with --keep VARIABLE (keep=). "
                f"The largest now are {', '.join(sorted(sizes, key=lambda name: -sizes[name])[:3])}."
            )

    def create(self, with_data: bool, token: str) -> None:
        files = checksums.with_checksums(self._files(with_data), self._plan.block_length)
        in_place.write(self.place, files, token)
        if isinstance(self.place, Folder):
            made = {each.name for each in self.place.path.iterdir()}
            for name in set(self._plan.keep) - made:
                raise clash_of_capitals(name)

    def _files(self, with_data: bool) -> Iterator[tuple[str, bytes]]:
        outline = self._job.outline(self._info)
        yield records.SWEEP, zarr_files.as_json(self._identity)
        yield from carried_inputs.files(outline.attrs) if with_data else ()
        yield from zarr_files.files(outline, block_length=self._plan.block_length)

    def read(self, with_data: bool) -> None:
        """Take in the blocks that are whole. The others count as pending, and so are solved again."""
        place, keys = self.place, set(self.place.keys())
        place.delete(key for key in keys if key.endswith(UNFINISHED) or key.startswith(records.REPLACEMENT))

        def is_whole(key: str, digest: str) -> bool:
            # An object on S3 is never half written, but a file may be after a power cut.
            return key in keys and not (
                isinstance(place, Folder) and checksums.fault(key, place.read(key), digest)
            )

        def whole_block(number: int) -> Record | None:
            key = records.block_key(number)
            record = records.read_listing(place, key) if key in keys else None
            if record is None or len(record.get("status", ())) != len(self._plan.block(number)):
                return None
            return record if all(is_whole(*file) for file in record["files"].items()) else None

        for number, record in enumerate(place.each(whole_block, range(self._plan.block_count))):
            if record is not None:
                self.enter(number, record)
        files = (records.read_listing(place, records.CHECKSUMS) or {}).get("files", {})
        carried = [key for key in keys if key.startswith(f"{records.INPUTS}/")]
        if not files or not all(is_whole(*file) for file in files.items()) or (carried and not with_data):
            place.delete(carried)
            for key, contents in checksums.with_checksums(
                self._files(with_data and bool(carried)), self._plan.block_length
            ):
                place.write(key, contents)

    def stored_block(self, number: int) -> Record | None:
        """A block's record, if the block is whole."""
        record = records.read_listing(self.place, records.block_key(number))
        if record is None or len(record.get("status", ())) != len(self._plan.block(number)):
            return None
        faults = (
            checksums.fault(key, self.place.read(key), digest) for key, digest in record["files"].items()
        )
        return None if any(faults) else record

    def enter(self, number: int, record: Mapping[str, Any]) -> None:
        runs = self._plan.block(number)
        self.status[runs.start : runs.stop] = record["status"]
        self.reason[runs.start : runs.stop] = record["reason"]
        given = sweep_warnings.of_block(record, self._plan.names[runs.start : runs.stop])
        self._warnings |= {run: messages for run, messages in zip(runs, given, strict=False) if messages}

    def warnings(self) -> run_warnings.RunWarnings:
        found: run_warnings.RunWarnings = {}
        for run in sorted(self._warnings):
            run_warnings.add(found, self._plan.names[run], self._warnings[run])
        return found

    def missing(self) -> list[int]:
        return np.flatnonzero(self.status[:: self._plan.block_length] == "pending").tolist()

    def count(self, status: str) -> int:
        return int(np.count_nonzero(self.status == status))

    def publish(self) -> None:
        self.place.write(records.WARNINGS, sweep_warnings.gathered(self.warnings()))
        self.place.write(records.PROGRESS["reason"], zarr_files.encode_chunk(self.reason))
        self.place.write(records.PROGRESS["status"], zarr_files.encode_chunk(self.status))


def in_bytes(count: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        count /= 1000
        if count < 1000 or unit == "TB":
            break
    return f"{count:,.{1 if count < 10 else 0}f} {unit}"
