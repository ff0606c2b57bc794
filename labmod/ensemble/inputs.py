"""Finding what a scenario file sweeps: the amounts and parameters that are lists, draws or inputs."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from labmod.dims.labels import Axes, as_list
from labmod.ensemble.sampling import Distribution, is_finite
from labmod.errors import LabmodError, listing, suggestion
from labmod.scenarios.definitions import AMOUNTS
from labmod.scenarios.toml_format import (
    DISTRIBUTIONS,
    FILE_KEYS,
    NUMBER_AND_UNITS,
    ReadFile,
    Table,
    entries_of,
)

Path = list[str | int]
# A table's column: from the kind of amount and the scenario's units for it, to its numbers and their units.
Column = Callable[[str, str], tuple[np.ndarray, str]]


@dataclass
class Input:
    """One thing that varies, and the places in the scenario that it goes."""

    name: str
    paths: list[Path] = field(default_factory=list)
    values: np.ndarray | None = None  # of a list, or of a table's column
    distribution: Distribution | None = None
    is_column: bool = False
    units: str = ""
    origin: str = ""  # the same in every scenario that inherits the input, though its name may change
    choices: list[Any] | None = None  # where a list holds more than numbers; `values` then counts from 1

    @property
    def is_parameter(self) -> bool:
        return any(path[0] == "parameters" for path in self.paths)

    def record(self) -> dict[str, Any]:
        return {"name": self.name, "paths": self.paths, "units": self.units, "choices": self.choices}


def is_swept(value: Any) -> bool:
    if isinstance(value, Mapping):
        return isinstance(value.get("input"), str) or any(
            key in DISTRIBUTIONS and not isinstance(value[key], Mapping) for key in value
        )
    return isinstance(value, list)


def identifier(text: object) -> str:
    return re.sub(r"\W+", "_", str(text)).strip("_")


class Finder:
    """Reads the inputs of a template. Files of amounts are read into it, so that it stands alone."""

    def __init__(self, read_file: ReadFile | None, columns: Mapping[str, Column]) -> None:
        self._read_file, self._columns = read_file, columns
        self._named: dict[str, Input] = {}
        self._seen: dict[str, list[Input]] = {}
        self.inputs: list[Input] = []

    def find(self, template: Table, named: Any) -> None:
        self._template = template
        if not isinstance(named, Mapping):
            raise LabmodError("named inputs stand under a line [inputs], as in oil = [-10, -20].")
        for name, value in named.items():
            if identifier(name) != name or _column_key(name) in map(_column_key, self._columns):
                raise LabmodError(f"the input {name!r} needs a name of its own, in letters, digits and _.")
            self._named[name] = self._input(
                name, [value] if is_finite(value) else value, _kind_of(name, template)
            )
        for holder, path, name in _amounts(template):
            self._visit(holder, path, name)
        for name, each in self._named.items():
            if not each.paths:
                raise LabmodError(
                    f'nothing uses the input {name!r}. Give some amount as {{ input = "{name}" }}.'
                )

        for swap in _swaps(template):
            if isinstance(swap.get("free_as"), Mapping):
                swap["free_as"] = self._inlined(swap["free_as"], "value")

    def _visit(self, holder: dict[str, Any], path: Path, name: str) -> None:
        value, kind = holder[str(path[-1])], _kind_at(path)
        if not is_swept(value):
            if isinstance(value, Mapping) and "file" in value:
                holder[str(path[-1])] = self._inlined(value, kind)
            elif isinstance(value, Mapping):
                self._visit_labels(value, path, name)
            return
        swept = self._referred(value, kind) if "input" in value and isinstance(value, Mapping) else None
        if swept is None:
            # A shock that a scenario shares with one whose value it takes is drawn once for both.
            twins = self._seen.setdefault(repr((name, value)), [])
            free = [each for each in twins if all(_owner(other) != _owner(path) for other in each.paths)]
            swept = free[0] if free else self._input(self._unused(name), value, kind)
            twins.append(swept)
        if not swept.paths:
            swept.origin = swept.name if swept.name in self._named else _origin(self._template, path)
            self.inputs.append(swept)
        swept.paths.append(path)

    def _visit_labels(self, amount: Mapping[str, Any], path: Path, name: str) -> None:
        for dim, by_label in amount.items():
            if isinstance(by_label, dict):
                for label in by_label:
                    self._visit(by_label, [*path, dim, label], f"{name}_{identifier(label)}")
            elif isinstance(by_label, list) and "values" not in amount:
                raise LabmodError(
                    f"{name}: there is no distribution {dim!r}. {suggestion(dim, DISTRIBUTIONS)}"
                )

    def _unused(self, name: str) -> str:
        taken = {each.name for each in self.inputs} | set(self._named) | set(map(identifier, self._columns))
        return next(
            each for each in (name, *(f"{name}_{n}" for n in range(2, len(taken) + 3))) if each not in taken
        )

    def _referred(self, reference: Mapping[str, Any], kind: str) -> Input:
        name, units = reference["input"], str(reference.get("units", ""))
        for key in set(reference) - {"input", "units"}:
            raise LabmodError(f"{{ input = {name!r} }} takes units, but not {key!r}.")
        heading = next((each for each in self._columns if _column_key(each) == _column_key(name)), None)
        if heading is not None:
            column, units = self._columns[heading](kind, units)
            name = identifier(name)
            self._named.setdefault(name, Input(name, values=column, is_column=True, units=units))
        if name not in self._named:
            hint = suggestion(name, [*self._named, *self._columns])
            raise LabmodError(f"there is no input {name!r} under [inputs] or in a table. {hint}")
        found = self._named[name]
        if units != found.units and (units or found.is_column):
            raise LabmodError(f"the input {name!r} must have the same units everywhere.")
        return found

    def _input(self, name: str, value: Any, kind: str) -> Input:
        try:
            if isinstance(value, list):
                return self._listed(name, value, kind)
            if not is_swept(value) or "input" in value:
                raise LabmodError("give a list, or a distribution such as { normal = [-20, 5] }.")
            return Input(name, distribution=Distribution.read(value), units=str(value.get("units", "")))
        except LabmodError as error:
            raise LabmodError(f"{name}: {error}") from None

    def _listed(self, name: str, items: Sequence[Any], kind: str) -> Input:
        if not items:
            raise LabmodError("the list is empty.")
        for item in items:
            if is_swept(item) or not (is_finite(item) or isinstance(item, str | Mapping)):
                raise LabmodError(f"a list holds finite numbers or other amounts, but not {item!r}.")
        measures = [
            None if isinstance(each, Mapping) else NUMBER_AND_UNITS.fullmatch(str(each)) for each in items
        ]
        found = [measure for measure in measures if measure]
        if len(found) < len(items) or len({measure[2] for measure in found}) > 1:
            choices = [self._inlined(each, kind) if isinstance(each, Mapping) else each for each in items]
            return Input(name, values=np.arange(1.0, len(items) + 1), choices=choices)
        values = np.array([float(measure[1]) for measure in found])
        distinct, counts = np.unique(values, return_counts=True)
        if counts.max() > 1:
            raise LabmodError(f"the list holds {distinct[counts.argmax()]:g} more than once.")
        return Input(name, values=values, units=found[0][2] or "")

    def _inlined(self, amount: Mapping[str, Any], kind: str) -> Mapping[str, Any]:
        if "file" not in amount or self._read_file is None:
            return amount
        for key in set(amount) - set(FILE_KEYS):
            raise LabmodError(f"an amount from a file takes {listing(FILE_KEYS[1:])}, but not {key!r}.")
        array, units = self._read_file(amount, kind)
        axes = Axes.of(array)
        table = {"dims": list(axes.dims), "labels": [each.tolist() for each in axes.labels]}
        return table | {"values": array.values.tolist()} | ({"units": units} if units else {})


def _owner(path: Path) -> Path:
    """The start of the path, which leads to the scenario that has the amount."""
    return path[: max((n + 1 for n, step in enumerate(path) if step == "scenario" and n % 4 == 3), default=0)]


def _origin(template: Table, path: Path) -> str:
    if path[0] == "parameters":
        return repr(path)
    shock: Any = template
    for step in path[: (depth := len(_owner(path)) + 2)]:
        shock = shock[step]
    return repr((shock.get("variable"), shock.get("where"), path[depth:]))


def _kind_at(path: Path) -> str:
    return "parameter" if path[0] == "parameters" else str(path[len(_owner(path)) + 2])


def _lender(shock: Mapping[str, Any]) -> Table | None:
    """The scenario from which a shock takes its value."""
    return shock["value"].get("scenario") if isinstance(shock.get("value"), Mapping) else None


def _swaps(template: Table) -> Iterator[dict[str, Any]]:
    yield from (each for each in as_list(entries_of(template, "swap")) if isinstance(each, dict))
    for shock in as_list(entries_of(template, "shock")):
        if isinstance(shock, Mapping) and (lender := _lender(shock)):
            yield from _swaps(lender)


def _kind_of(name: str, template: Table) -> str:
    """The kind of amount for which a named input serves; a level, if it serves for several."""
    kinds = {
        _kind_at(path)
        for holder, path, _ in _amounts(template)
        if isinstance(amount := holder[str(path[-1])], Mapping) and amount.get("input") == name
    }
    return kinds.pop() if len(kinds) == 1 else "value"


def _column_key(heading: str) -> str:
    return identifier(heading).casefold()


def _amounts(template: Table) -> Iterator[tuple[dict[str, Any], Path, str]]:
    """Each place that may be swept, with the name that its coordinate would have."""
    parameters, shocks = template.get("parameters"), template.get("shock")
    for name in parameters if isinstance(parameters, dict) else ():
        yield template["parameters"], ["parameters", name], identifier(name)
    shocks = shocks if isinstance(shocks, list) and all(isinstance(each, dict) for each in shocks) else []
    variables = [shock.get("variable") for shock in shocks]
    for number, shock in enumerate(shocks):
        labels = []
        if variables.count(variables[number]) > 1 and isinstance(shock.get("where"), dict):
            labels = [label for label in shock["where"].values() if isinstance(label, str | int)]
        for key in shock:
            if key == "value" and (lender := _lender(shock)):
                for holder, path, name in _amounts(lender):
                    yield holder, ["shock", number, key, "scenario", *path], name
            elif key in (*AMOUNTS, "start", "end", "announced"):
                yield (
                    shock,
                    ["shock", number, key],
                    "_".join(map(identifier, [variables[number], key, *labels])),
                )
