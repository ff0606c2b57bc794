"""What a command file says."""

from dataclasses import dataclass, field
from typing import NamedTuple

from labmod.gempack.faults import Place
from labmod.gempack.language.syntax import Statement


class Selection(NamedTuple):
    """Cells of a variable: by sets and "elements", by number, or all."""

    variable: str
    arguments: tuple[str, ...] | None = None
    numbers: tuple[tuple[int, int], ...] = ()  # runs, counted from 1, with both ends


class Values(NamedTuple):
    """Where numbers come from: a list, a file, or a coefficient."""

    listed: tuple[float, ...] = ()
    is_uniform: bool = False
    is_selected: bool = False  # there is one for every cell of the variable, and some are picked
    file: str | None = None
    header: str | None = None
    slices: tuple[str, ...] = ()
    coefficient: str | None = None


class ClosureStatement(NamedTuple):
    place: Place
    verb: str  # exogenous, endogenous, rest exogenous, rest endogenous or swap
    selections: tuple[Selection, ...] = ()
    others: tuple[Selection, ...] = ()  # the right side of a swap
    only: tuple[str, Values] | None = None  # such as the cells that are zero on a file


class ShockStatement(NamedTuple):
    place: Place
    kind: str  # shock, change, percent_change or final_level
    prefix: str  # a: added to the other shocks; t: in their place
    selection: Selection
    values: Values
    text: str  # as it was written, on one line


class Subtotal(NamedTuple):
    place: Place
    selections: tuple[Selection, ...]
    description: str


class Method(NamedTuple):
    name: str = "gragg"
    steps: tuple[int, ...] = (2, 4, 6)
    subintervals: int = 1
    is_automatic: bool = False
    figures: int = 4  # automatic accuracy: this many figures, in this share of results or data
    percent: float = 80
    criterion: str = "data"

    def __str__(self) -> str:
        words = [self.name.upper() if self.name.startswith("rk") else self.name.capitalize()]
        words += ["-".join(map(str, self.steps))] * (self.name != "johansen")
        words += [f"in {self.subintervals} subintervals"] * (self.subintervals > 1)
        return " ".join(words)


@dataclass
class CommandFile:
    name: str
    files: dict[str, tuple[str, Place]] = field(default_factory=dict)  # by logical name, in small letters
    updated: dict[str, tuple[str, Place]] = field(default_factory=dict)
    method: Method = field(default_factory=Method)
    closure: list[ClosureStatement] = field(default_factory=list)
    shocks: list[ShockStatement] = field(default_factory=list)
    subtotals: list[Subtotal] = field(default_factory=list)
    extras: list[Statement] = field(default_factory=list)  # xset, xwrite and the like
    description: str = ""
    model: str = ""
    simulates: bool = True
    # Each is yes (an error), warn or no.
    assertions: str = "yes"
    labels_on_read: str = "yes"
    initial_ranges: str = "warn"
    updated_ranges: str = "warn"
    is_flexible: bool = False  # whether elements that are read are mended into names
