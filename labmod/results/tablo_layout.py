"""GEMPACK's results, which are changes, as a labmod result, which holds levels.

A per-cent variable moves from its level before the shock, or from an index of 100. A change variable moves
from its level, or from zero. So a deviation from the baseline is the number that GEMPACK prints.
"""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from labmod.dims.classification import RESERVED
from labmod.scenarios.definitions import is_baseline_name

KIND = "tablo"  # the attribute of a variable that says whether it is "percent", "change" or "coefficient"
SOLVED_BY = "solved_by"  # the attribute of a result that was read from a solution file
OTHER_SHOCKS = "other shocks"  # the share of those that are in no subtotal
INDEX = 100.0
_MOST_SHOWN = 20_000  # characters of a command file that its scenario's text repeats

# What the ORANI, TERM, MONASH and GTAP families call their main results.
_USUAL_HEADLINES = """x0gdpexp realgdp x3tot x2tot_i x5tot x4tot x0cif_c employ_i employ realwage p3tot
    p0gdpexp p0toft delb natmacro qgdp ev u tot"""
_MOST_HEADLINES = 10


class Entry(NamedTuple):
    name: str
    sets: tuple[str, ...]
    description: str
    kind: str
    level: np.ndarray | None  # before the shock, where the model states one; the first index runs fastest
    role: str = "variable"

    @property
    def has_level(self) -> bool:
        """No per cent can be read from a level of zero, so one such cell makes the variable an index."""
        return self.level is not None and (self.kind != "percent" or bool(self.level.all()))


def dimension_names(names: Sequence[str], taken: Collection[str] = ()) -> list[str]:
    """A set used again is REG_2, then REG_3."""
    found: list[str] = []
    for name in names:
        own, use = name, 1
        while own in found or (use > 1 and (own in names or own.lower() in taken)):
            use += 1
            own = f"{name}_{use}"
        found.append(own)
    return found


def unrepeated(names: Sequence[str]) -> list[str]:
    """A name used again is numbered."""
    found, uses = dict[str, None](), dict[str, int]()
    for name in names:
        own = name
        while own in found:
            uses[name] = uses.get(name, 1) + 1
            own = f"{name} ({uses[name]})"
        found[own] = None
    return list(found)


def run_name(command_file: str) -> str:
    stem = PurePath(command_file).stem
    return command_file if is_baseline_name(stem) or not stem.strip() else stem


def commented(command_file: str) -> str:
    """Its text as comments, to follow a scenario's TOML."""
    lines = (line.expandtabs() for line in command_file[:_MOST_SHOWN].strip().split("\n"))
    return "\n" + "".join(f"# {''.join(filter(str.isprintable, line))}".rstrip() + "\n" for line in lines)


class Layout:
    """All entries lie end to end in one row of numbers."""

    def __init__(self, entries: Sequence[Entry], sets: Mapping[str, Sequence[str]]) -> None:
        self.entries, self.labels = entries, dict[str, Sequence[str]]()
        # A disk may not tell capitals apart, and each name is a folder of the store.
        own = {*RESERVED, "reason"}
        self.names = [each.name + "_" * (each.name.lower() in own) for each in entries]
        own |= {name.lower() for name in self.names}
        taken = own | {name.lower() for name in sets}
        self.dims, self.shapes, self.spans, start = [], [], [], 0
        for entry in entries:
            dims = dimension_names([name + "_set" * (name.lower() in own) for name in entry.sets], taken)
            self.labels |= {dim: sets[name] for dim, name in zip(dims, entry.sets, strict=True)}
            self.dims.append(tuple(dims))
            self.shapes.append(shape := tuple(len(sets[name]) for name in entry.sets))
            self.spans.append(slice(start, start := start + int(np.prod(shape, dtype=int))))
        self.is_percent, self.base = np.zeros(start, bool), np.zeros(start)
        for entry, span in zip(entries, self.spans, strict=True):
            self.is_percent[span] = entry.kind == "percent"
            self.base[span] = entry.level if entry.has_level else INDEX * (entry.kind == "percent")

    def moved(self, levels: np.ndarray, results: np.ndarray) -> np.ndarray:
        return np.where(self.is_percent, levels * (1 + results / 100), levels + results)

    def arrays(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """``rows`` has axes for runs, and perhaps for years, before the last."""
        lead, found = rows.shape[:-1], {}
        for name, shape, span in zip(self.names, self.shapes, self.spans, strict=True):
            order = (*range(len(lead)), *range(len(lead) + len(shape) - 1, len(lead) - 1, -1))
            found[name] = np.array(rows[..., span].reshape(lead + shape[::-1]).transpose(order), order="C")
        return found

    def dataset(self, rows: np.ndarray, coords: Mapping[str, Any]) -> xr.Dataset:
        lead = ("scenario", "year")[: rows.ndim - 1]
        parts = zip(self.entries, self.dims, self.arrays(rows).items(), strict=True)
        variables = {name: (lead + dims, data, _attributes(entry)) for entry, dims, (name, data) in parts}
        labels = {dim: np.array(each, dtype=object) for dim, each in self.labels.items()}
        return xr.Dataset(variables, {**coords, **labels})

    def headlines(self) -> list[dict[str, str]]:
        """Those with a usual name; or else the model's first results that have no sets, or few cells."""
        found = [k for k, each in enumerate(self.entries) if each.kind != "coefficient"]
        usual = _USUAL_HEADLINES.split()
        known = [k for k in found if self.names[k].lower() in usual]
        known.sort(key=lambda k: usual.index(self.names[k].lower()))
        sizes = [each.stop - each.start for each in self.spans]
        known = [k for k in known if sizes[k] <= 2 * _MOST_HEADLINES] or known
        if sum(sizes[k] for k in known) < 3:
            found = [k for k in found if self.entries[k].role == "variable" and k not in known]
            found.sort(key=sizes.__getitem__)
            cells = np.cumsum([sizes[k] for k in found])
            known += found[: max(1, int((cells <= 2 * _MOST_HEADLINES).sum()))][:_MOST_HEADLINES]
        return [{"variable": self.names[k], "label": _label(self.entries[k])} for k in known]


def _label(entry: Entry) -> str:
    if not entry.description or entry.sets:
        return entry.name
    cut = entry.description if len(entry.description) <= 40 else entry.description[:37].rstrip() + "..."
    return f"{cut} ({entry.name})"


def _attributes(entry: Entry) -> dict[str, str]:
    attrs = {"long_name": entry.description or entry.name, "role": entry.role, KIND: entry.kind}
    if entry.kind == "percent" and not entry.has_level:
        attrs["units"] = "index"
    return attrs | ({"signed": "yes"} if entry.kind == "change" else {})
