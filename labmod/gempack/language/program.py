"""A checked TAB file: what it declares, and its statements in order. Keys are names in small letters."""

from dataclasses import dataclass, field
from typing import NamedTuple

from labmod.errors import suggestion
from labmod.gempack.faults import Fault, Place
from labmod.gempack.language.syntax import Statement


class Coefficient(NamedTuple):
    name: str
    sets: tuple[str, ...]
    label: str
    place: Place
    is_integer: bool = False
    is_parameter: bool = False
    bounds: tuple[tuple[str, float], ...] = ()
    maps_to: str | None = None  # a mapping is an integer array of positions in this set
    linear: str | None = None  # a levels variable is a coefficient that this linear variable updates


class Variable(NamedTuple):
    name: str
    sets: tuple[str, ...]
    label: str
    place: Place
    is_change: bool
    is_split: bool = True
    level: str | float | None = None  # a coefficient or a number: the level before the shock
    measures: str = ""  # VPQType: value, price or quantity


@dataclass
class Program:
    files: dict[str, Statement] = field(default_factory=dict)
    sets: dict[str, Statement] = field(default_factory=dict)
    coefficients: dict[str, Coefficient] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    equations: dict[str, Statement] = field(default_factory=dict)  # each is `left = 0`, and linear
    levels_equations: list[Statement] = field(default_factory=list)  # as they were written
    updates: list[Statement] = field(default_factory=list)
    before: list[Statement] = field(default_factory=list)  # run before the equations are filled
    after: list[Statement] = field(default_factory=list)  # PostSim
    omitted: set[str] = field(default_factory=set)
    solved_out: set[str] = field(default_factory=set)  # substituted or backsolved

    def variable_key(self, name: str) -> str:
        """The key of a linear variable, from its own name or its levels variable's."""
        key = name.lower()
        if key in self.coefficients and (linear := self.coefficients[key].linear):
            return linear
        if key not in self.variables:
            known = [each.name for each in self.variables.values()]
            kind = "is a coefficient, not a variable" if key in self.coefficients else "is not a variable"
            raise Fault(f"{name!r} {kind}. {suggestion(name, known)}")
        return key

    def set_key(self, name: str) -> str:
        if name.lower() not in self.sets:
            known = [each.name for each in self.sets.values()]
            raise Fault(f"no set {name!r} has been declared. {suggestion(name, known)}")
        return name.lower()

    def file_key(self, name: str) -> str:
        if name.lower() not in self.files:
            known = [each.name for each in self.files.values()]
            raise Fault(f"no file {name!r} has been declared. {suggestion(name, known)}")
        return name.lower()

    def written(self, key: str) -> str:
        """An array with its sets, such as x1(COM,IND)."""
        array = self.variables.get(key) or self.coefficients[key]
        sets = ",".join(self.sets[each].name for each in array.sets)
        return f"{array.name}({sets})" if sets else array.name
