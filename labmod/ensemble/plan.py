"""Every run of a sweep in the order of the store, cut into blocks. A block is one chunk of each variable."""

import hashlib
import json
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr

from labmod.ensemble.design import Design
from labmod.errors import LabmodError
from labmod.results import policies, selection, stored_scenarios
from labmod.scenarios.definitions import IN_PERCENT
from labmod.scenarios.toml_format import Table, from_table, parse_toml, to_text
from labmod.solve.pairing import Pairing, baseline_of
from labmod.solve.protocol import ModelInfo, Outlook, Pair, Prepared

# Cells solved or kept in one block: 64 MB. That bounds a worker's memory, and the work that a fault loses.
BLOCK_CELLS = 2**23
LONGEST_BLOCK = 256
FEWEST_BLOCKS = 32
_MOST_TEXT = 2_000_000  # characters of scenario text in the root's attributes, where a template can serve
_MOST_PARAMETER_SETS_COMPARED = 1000
_MOST_DESIGNS_SAMPLED = 200
_OWN_COORDINATES = ("scenario", "year", "status", "compared_with", "share_of", "reason")


class Plan:
    """Holds no model, and so is light to send to workers."""

    def __init__(self, prepared: Prepared, designs: Sequence[Design]) -> None:
        self.designs, self.years = list(designs), prepared.years
        self._members = [
            (number, row) for number, each in enumerate(designs) for row in range(len(each.names))
        ]
        self.own_baseline = parse_toml(to_text(prepared.baseline))
        self.keep = [str(name) for name in prepared.outline.data_vars]
        self._name_inputs(set(prepared.outline.variables))
        swept = {each.name for design in designs for each in design.inputs}
        self._policy = selection.distinct(
            policies.NAME, {*prepared.outline.variables, *prepared.outline.dims, *swept}
        )

        baseline_names = self._baseline_names(Pairing(prepared))
        firsts = {name: member for member, name in reversed(list(enumerate(baseline_names)))}
        count = len(firsts) + len(baseline_names)
        length = max(1, min(BLOCK_CELLS // prepared.cells_per_run, count // FEWEST_BLOCKS, LONGEST_BLOCK))
        self.block_length = length if length == 1 else length - length % 2

        # A baseline stands just before its first scenario, so that one task solves both. Where each run is a
        # task of its own that saves nothing, and baselines come first as they do in any other result.
        runs = [(member, False) for member in range(len(baseline_names))]
        runs += [(member, True) for member in firsts.values()]
        if length == 1:
            runs.sort(key=lambda run: (not run[1], run[1] and baseline_names[run[0]] != "baseline", run[0]))
        else:
            runs.sort(key=lambda run: (run[0], not run[1]))
        self._runs = np.array(runs, dtype=int)
        self.compared_with = [baseline_names[member] for member, _ in runs]
        scenario_names = [name for each in designs for name in each.names]
        self.names = [
            (baseline_names if is_baseline else scenario_names)[member] for member, is_baseline in runs
        ]

    @property
    def block_count(self) -> int:
        return -(-len(self.names) // self.block_length)

    def block(self, number: int) -> range:
        return range(number * self.block_length, min((number + 1) * self.block_length, len(self.names)))

    def is_baseline(self, position: int) -> bool:
        return bool(self._runs[position, 1])

    def pairs(self, prepared: Prepared, positions: Iterable[int]) -> Iterator[Pair]:
        """A baseline and the scenario that follows it are read from their design once."""
        for member, runs in groupby(positions, lambda position: self._runs[position, 0]):
            number, row = self._members[member]
            scenario, own = from_table(self.designs[number].table(row)), list(runs)
            baseline = baseline_of(prepared, scenario, self.compared_with[own[0]])
            yield from (Pair(baseline if self.is_baseline(each) else scenario, baseline) for each in own)

    def outlook(self, prepared: Prepared, share: float) -> Outlook:
        """Typical runs, with each input at its median, for a worker that solves that share of the sweep."""
        ends = np.cumsum([len(design.names) for design in self.designs])
        names = np.array(self.compared_with, dtype=object)[self._runs[:, 1] == 0]
        names[self._runs[self._runs[:, 1] == 0, 0]] = names.copy()
        stride, found = -(-len(self.designs) // _MOST_DESIGNS_SAMPLED), []
        for design, end in zip(self.designs[::stride], ends[::stride], strict=True):
            scenario = from_table(design.median_table())
            baselines = set(names[end - len(design.names) : end])
            try:
                baseline = baseline_of(
                    prepared, scenario, min(baselines) if len(baselines) == 1 else "baseline-0"
                )
            except LabmodError:
                continue
            found.append((Pair(scenario, baseline), share * stride * len(design.names)))
            found.append((Pair(baseline, baseline), share * stride * len(baselines)))
        return found

    def _name_inputs(self, taken: set[Hashable]) -> None:
        if "reason" in taken:
            raise LabmodError("A sweep keeps the name 'reason' for why a run failed. Rename it in the model.")
        for design in self.designs:
            for each in design.inputs:
                others = {other.name for other in design.inputs if other is not each}
                while each.name in taken or each.name in _OWN_COORDINATES or each.name in others:
                    each.name += "_value"

    def _baseline_names(self, pairing: Pairing) -> list[str]:
        """For each scenario, the baseline that has its parameters."""
        names = []
        for design in self.designs:
            known: dict[bytes, str] = {}
            for row, cells in enumerate(design.values[:, [each.is_parameter for each in design.inputs]]):
                if (mark := cells.tobytes()) not in known:
                    # So many sets are draws, which never coincide with one another or with the model's own.
                    is_compared = len(known) < _MOST_PARAMETER_SETS_COMPARED
                    known[mark] = (
                        pairing.baseline_name(from_table(design.table(row)))
                        if is_compared
                        else pairing.unshared_name()
                    )
                names.append(known[mark])
        return names

    def coordinates(self) -> dict[str, xr.Variable]:
        """Each run's name, baseline, policy and swept inputs. A baseline has only the swept parameters."""
        found = {
            "scenario": xr.Variable("scenario", np.array(self.names, dtype=object)),
            "compared_with": xr.Variable("scenario", np.array(self.compared_with, dtype=object)),
        }
        numbers, rows = np.array(self._members)[self._runs[:, 0]].T
        labels = np.array(_distinct([each.template["name"] for each in self.designs]), dtype=object)
        found[self._policy] = xr.Variable(
            "scenario", np.where(self._runs[:, 1], "", labels[numbers]), policies.ATTRIBUTES
        )
        for number, design in enumerate(self.designs):
            for each, column in zip(design.inputs, design.values.T, strict=True):
                is_percent = each.paths[0][-1] in IN_PERCENT and not each.choices
                attrs = {"long_name": each.name.replace("_", " ").capitalize(), "role": "swept"}
                attrs |= {"units": each.units or "percent"} if each.units or is_percent else {}
                blank = xr.Variable("scenario", np.full(len(rows), np.nan), attrs)
                has_it = (numbers == number) & ((self._runs[:, 1] == 0) | each.is_parameter)
                found.setdefault(each.name, blank).values[has_it] = column[rows[has_it]]
        return found

    def attributes(self, prepared: Prepared) -> dict[str, str]:
        swept = [design.record() for design in self.designs if design.inputs]
        texts = {"baseline": to_text(from_table(self.own_baseline))}
        size = sum(
            len(texts["baseline"]) for position in range(len(self.names)) if self.is_baseline(position)
        )
        size += len(self._members) * len(json.dumps(self.designs[0].template))
        # A template cannot say how a parameter is laid over the baseline's own, label by label.
        is_overlaid = self.own_baseline.get("parameters", {}).keys() & self.designs[0].template.get(
            "parameters", {}
        )
        if len(self.designs) > 1 or not swept or is_overlaid or size < _MOST_TEXT:
            for position, pair in enumerate(self.pairs(prepared, range(len(self.names)))):
                design = self.designs[self._members[self._runs[position, 0]][0]]
                as_written = None if design.inputs or self.is_baseline(position) else design.text
                texts[self.names[position]] = as_written or to_text(pair.scenario)
        attrs = {"scenarios": json.dumps(texts, ensure_ascii=False)}
        return attrs | ({stored_scenarios.ATTRIBUTE: json.dumps(swept, ensure_ascii=False)} if swept else {})

    def identity(self, info: ModelInfo) -> dict[str, Any]:
        """What must be the same for a sweep to be resumed, under the words that a refusal uses."""
        designs = [
            [_without_description(each.template), each.record()["inputs"], each.names, _rounded(each.values)]
            for each in self.designs
        ]
        return {
            "another model or database": _digest([info.hash, *info.resuming]),
            "other years": self.years and f"{self.years[0]}:{self.years[-1]}",
            "another baseline": _digest(_without_description({**self.own_baseline, "years": None})),
            "another design": _digest(designs),
            "other variables kept": _digest(self.keep),
            "another release of labmod": _digest([self.block_length, self.names]),
        }


def _distinct(names: Sequence[str]) -> list[str]:
    """Two files of one name are still two policies."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return found


def _without_description(table: Table) -> Table:
    return {key: value for key, value in table.items() if key != "description"}


def _rounded(values: np.ndarray) -> str:
    """Without the last digits, in which draws on two machines may differ."""
    bits = np.add(values, 0.0, order="C").view(np.uint64)
    return hashlib.sha256(((bits + np.uint64(1 << 11)) >> np.uint64(12)).tobytes()).hexdigest()


def _digest(item: Any) -> str:
    return hashlib.sha256(json.dumps(item, sort_keys=True).encode()).hexdigest()
