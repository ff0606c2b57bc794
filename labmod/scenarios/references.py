"""Scenarios that lean on others, through ``extends`` or ``value = { scenario = ... }``.

The other scenario is written into the one that names it, so that a store needs no other file.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

from labmod.errors import LabmodError, suggestion
from labmod.scenarios.definitions import AMOUNTS
from labmod.scenarios.toml_format import DISTRIBUTIONS, SWEEP_KEYS, Table, entries_of

# A scenario and one whose value it takes have one baseline and one set of draws.
_SHARED = (*SWEEP_KEYS, "parameters", "years")
MOST_REFERENCES = 64  # followed from one scenario, which also bounds the size of what they make


class Source(NamedTuple):
    """A scenario's table, and its file if it has one."""

    table: Table
    path: Path | None = None


def has_references(table: Mapping[str, Any]) -> bool:
    return "extends" in table or any(_borrowed_values(table))


def _listed(table: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    entries = entries_of(table, key)
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise LabmodError(f"each {key} must stand under a line [[{key}]].")
    return entries


def _borrowed_values(table: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for shock in _listed(table, "shock"):
        if isinstance(amount := shock.get("value"), dict) and "scenario" in amount:
            yield amount


class Resolver:
    """A name is sought among the scenarios ``given`` together, beside the file, and among the ``bundled``."""

    def __init__(
        self, read: Callable[[Path], Table], given: Mapping[str, Source], bundled: Mapping[str, Path]
    ) -> None:
        self._read, self._given, self._bundled = read, given, bundled
        self._followed = 0
        #: The scenarios that the last one leans on, each after those that it leans on itself.
        self.lineage: list[Table] = []

    def resolve(self, source: Source) -> Table:
        self._followed, self.lineage = 0, []
        return self._resolved(source, [])

    def _resolved(self, source: Source, chain: Sequence[Source]) -> Table:
        table, chain = deepcopy(source.table), [*chain, source]
        if source.path is not None:
            table.setdefault("name", source.path.stem)
            _anchor_files(table, source.path.parent)
        parents = table.pop("extends", [])
        under: Table = {}
        for parent in parents if isinstance(parents, list) else [parents]:
            under = _laid_over(under, self._other(parent, chain))
        lenders = []
        for amount in list(_borrowed_values(table)):
            lenders.append(other := self._other(amount["scenario"], chain))
            under = _laid_over({key: other[key] for key in _SHARED if key in other}, under)
            amount["scenario"] = {key: value for key, value in other.items() if key not in _SHARED}
        whole = _laid_over(under, table)
        for lender in lenders:
            _require_same_parameters(whole, lender)
        return whole

    def _other(self, reference: Any, chain: Sequence[Source]) -> Table:
        self._followed += 1
        if self._followed > MOST_REFERENCES:
            raise LabmodError(f"a scenario may lean on at most {MOST_REFERENCES} others, at any remove.")
        if not isinstance(reference, str | Mapping):
            raise LabmodError(f"name another scenario or its file in quotes, not {str(reference)[:60]!r}.")
        source = Source(dict(reference)) if isinstance(reference, Mapping) else self._find(reference, chain)
        try:
            table = self._resolved(source, chain)
        except LabmodError as error:
            error.args = (f"in {source.path or source.table.get('name', 'the other scenario')}: {error}",)
            raise
        self.lineage.append(deepcopy(table))
        return table

    def _find(self, name: str, chain: Sequence[Source]) -> Source:
        folder = next((each.path.parent for each in reversed(chain) if each.path), Path())
        is_circular = False
        for found in self._candidates(name, folder):
            # A user's own cheap-oil.toml may extend the bundled cheap-oil.
            if not any(_is_same(found, each) for each in chain):
                return found
            is_circular = True
        if is_circular:
            raise LabmodError(f"{name!r} leans on itself, directly or through other scenarios.")
        known = [*self._given, *self._bundled, *(path.stem for path in folder.glob("*.toml"))]
        raise LabmodError(
            f"there is no scenario {name!r}: none is given or bundled under that name, and there is no such "
            f"file in {folder.absolute()}. {suggestion(name, dict.fromkeys(known))}"
        )

    def _candidates(self, name: str, folder: Path) -> Iterator[Source]:
        if name in self._given:
            yield self._given[name]
        beside = folder / (name if name.lower().endswith((".toml", ".cmf")) else f"{name}.toml").replace(
            "\\", "/"
        )
        for path in (beside, self._bundled.get(name)):
            if path is not None and os.path.isfile(path):
                yield Source(self._read(path), path)


def _require_same_parameters(table: Table, lender: Table) -> None:
    own, others = table.get("parameters"), lender.get("parameters")
    for name in others if isinstance(own, Mapping) and isinstance(others, Mapping) else ():
        if table["parameters"][name] != lender["parameters"][name]:
            raise LabmodError(
                f"it takes a value from {lender.get('name')!r}, which sets the parameter {name!r} otherwise. "
                "The two must share a baseline, so set it in one of them alone."
            )


def _is_same(one: Source, other: Source) -> bool:
    return one.table is other.table or bool(one.path and other.path and one.path.samefile(other.path))


def _anchor_files(table: Table, folder: Path) -> None:
    """Make the paths of a scenario's tables absolute, so that they hold wherever it is written in."""
    if isinstance(table.get("table"), str):
        table["table"] = {"file": table["table"]}
    items: list[Any] = [table]
    for item in items:  # grows
        if isinstance(item, dict) and isinstance(item.get("file"), str):
            item["file"] = str(folder.absolute() / item["file"])
        if isinstance(item, dict | list):
            inner = item.values() if isinstance(item, dict) else item
            items += [each for each in inner if isinstance(each, dict | list)]


def _laid_over(under: Table, over: Table) -> Table:
    both = {key: value for key, value in under.items() if key not in ("name", "description")} | over
    for key, place in (("shock", _place_of_shock), ("swap", _place_of_swap)):
        entries, own = list(_listed(under, key)), _listed(over, key)
        places: list[Any] = [place(entry) for entry in entries]
        for entry in own:
            if place(entry) in places:
                position = places.index(place(entry))
                entries[position], places[position] = entry, None
            else:
                entries.append(entry)
        both |= {key: entries} if entries else {}
    for key in ("parameters", "inputs"):
        if isinstance(below := under.get(key), Mapping) and isinstance(above := over.get(key), Mapping):
            both[key] = {**below, **{name: _by_label(below.get(name), each) for name, each in above.items()}}
    return both


def _place_of_shock(shock: Mapping[str, Any]) -> Any:
    labels = [_labels_in(shock[kind]) for kind in AMOUNTS if kind in shock]
    return [shock.get(key) for key in ("variable", "where", "start", "end")], labels, "growth" in shock


def _labels_in(amount: Any) -> Any:
    """The labels to which an amount confines its shock, in whichever form it lists them."""
    if not isinstance(amount, Mapping) or amount.keys() & {"scenario", "input", "year", *DISTRIBUTIONS}:
        return None
    if "file" in amount or "values" in amount:
        return amount.get("labels", amount)
    return {key: set(each) if isinstance(each, Mapping) else None for key, each in amount.items()}


def _place_of_swap(swap: Mapping[str, Any]) -> Any:
    side = "fix" if "fix" in swap else "free"
    return side, swap.get(side), swap.get(f"{side}_where")


def _by_label(under: Any, over: Any) -> Any:
    """Two tables by label along one dimension make one. Otherwise the later amount stands alone."""
    if not (isinstance(under, Mapping) and isinstance(over, Mapping)):
        return over
    if under.keys() == over.keys() and all(
        isinstance(each, Mapping) for each in [*under.values(), *over.values()]
    ):
        return {dim: {**under[dim], **over[dim]} for dim in over}
    is_flat = all(isinstance(each, int | float) for each in [*under.values(), *over.values()])
    return {**under, **over} if is_flat else over
