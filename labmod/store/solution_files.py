"""A GEMPACK solution file (.sl4) as a result, laid out as labmod's own run of that model would be.

It is a header array file. Positions in it count from 1, and cells run with the first index fastest.
"""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import xarray as xr

from labmod.data.har.reading import headers_in
from labmod.data.size_limits import check_file, check_values
from labmod.errors import LabmodError, listing
from labmod.results.tablo_layout import (
    OTHER_SHOCKS,
    SOLVED_BY,
    Entry,
    Layout,
    commented,
    run_name,
    unrepeated,
)
from labmod.scenarios.definitions import Scenario
from labmod.scenarios.toml_format import to_text
from labmod.version import STORE_FORMAT, __version__


def is_solution_file(address: Any) -> bool:
    if not isinstance(address, str | os.PathLike) or "://" in str(address):
        return False
    return Path(address).suffix.lower() == ".sl4" and not Path(address).expanduser().is_dir()


def read_solution(address: str | os.PathLike[str]) -> xr.Dataset:
    path = Path(address).expanduser()
    check_file(path)
    contents = path.read_bytes()
    headers = headers_in(contents, path)
    if "VARS" not in headers:
        raise LabmodError(
            f"{path} is a header array file, but holds no solution. Try: labmod data show {path}"
        )
    if "CUMS" not in headers:
        raise LabmodError(
            f"{path} holds only a column for each shock, and labmod reads their total. "
            "Run it again in GEMPACK with: cumulatively-retained endogenous %all;"
        )
    try:
        return _Solution(headers, path).as_result(hashlib.sha256(contents).hexdigest())
    except KeyError as error:
        raise LabmodError(f"{path} is not a whole solution file: it lacks the header {error}.") from None
    except (IndexError, TypeError, ValueError):
        raise LabmodError(
            f"{path} is damaged: its lists of variables, sets and results do not fit together."
        ) from None


class _Solution:
    def __init__(self, headers: dict[str, xr.DataArray], path: Path) -> None:
        self.headers, self.path = headers, path
        self.sizes = self.whole("VNCP")
        self.starts = np.concatenate([[0], np.cumsum(self.sizes)])
        self.subtotals = unrepeated(self.texts("STDS")) if "STLS" in headers else []
        runs = 3 + len(self.subtotals)
        check_values(str(path), runs * int(self.starts[-1]) + int(np.abs(self.whole("SSZ")).sum()))

    def numbers(self, header: str) -> np.ndarray:
        return self.headers[header].values.ravel(order="F").astype(float)

    def whole(self, header: str) -> np.ndarray:
        return self.numbers(header).astype(np.int64)

    def texts(self, header: str) -> list[str]:
        return [str(each).strip() for each in self.headers[header].values.ravel()]

    def optional(self, header: str) -> list[str]:
        return self.texts(header) if header in self.headers else []

    def picked(self, counts: np.ndarray, listed: Iterator[int]) -> np.ndarray:
        """Columns, from a count for each variable. Only one that is partly picked draws on the list."""
        found = [np.zeros(0, np.int64)]
        for count, size, start in zip(counts, self.sizes, self.starts[:-1], strict=True):
            cells = np.arange(size) if count == size else np.fromiter(listed, np.int64, min(count, size)) - 1
            if len(cells) != count or (cells < 0).any() or (cells >= size).any():
                raise ValueError
            found.append(start + cells)
        return np.concatenate(found)

    def selection(self, counts: str, listed: str) -> np.ndarray:
        return self.picked(self.whole(counts), iter(self.whole(listed) if listed in self.headers else ()))

    def values(self, header: str, pointers: str, counts: np.ndarray) -> np.ndarray:
        """Each variable's numbers, end to end."""
        numbers = self.numbers(header) if counts.any() else np.zeros(0)
        starts = self.whole(pointers) - 1 if pointers in self.headers else np.cumsum(counts) - counts
        parts = [numbers[start : start + count] for start, count in zip(starts, counts, strict=True) if count]
        if sum(map(len, parts)) != counts.sum():
            raise ValueError
        return np.concatenate([np.zeros(0), *parts])

    def sets(self) -> dict[str, list[str]]:
        found, elements = {}, self.optional("STEL")
        for k, (name, size) in enumerate(zip(self.texts("STNM"), self.whole("SSZ"), strict=True)):
            if self.texts("ELST")[k] == "k" and (start := self.whole("ELAD")[k] - 1) >= 0:
                labels = elements[start : start + size]
            elif self.texts("STTP")[k] == "i":
                labels = [f"{self.texts('STIM')[k]}[{self.whole('SIST')[k] + n}]" for n in range(size)]
            else:
                labels = [str(n + 1) for n in range(size)]
            if len(labels) != size:
                raise ValueError
            found[name] = unrepeated(labels)
        return found

    def results(self, is_exogenous: np.ndarray) -> list[np.ndarray]:
        """The whole, each subtotal, and what they leave out. A result that was not kept is NaN."""
        shocks, kept = np.zeros(len(is_exogenous)), self.selection("CMND", "CMNL")
        shocks[self.selection("SHCK", "SHCL")] = self.values("SHOC", "PSHK", self.whole("SHCK"))
        found = [np.where(is_exogenous, shocks, np.nan)]
        found[0][kept] = self.values("CUMS", "PCUM", self.whole("CMND"))
        if self.subtotals:
            counts, listed, numbers = (self._of_subtotals(letter) for letter in "CLS")
            cells = iter(listed.astype(np.int64))
            count = len(self.subtotals)
            for own, part in zip(counts.reshape(count, -1), numbers.reshape(count, -1), strict=True):
                row, chosen = np.where(is_exogenous, 0, np.nan), self.picked(own.astype(np.int64), cells)
                row[chosen], row[kept] = shocks[chosen], part
                found.append(row)
            if ((shocks != 0) & ~np.any(found[1:], axis=0)).any():
                found.append(found[0] - np.sum(found[1:], axis=0))
                self.subtotals = unrepeated([*self.subtotals, OTHER_SHOCKS])
        return found

    def _of_subtotals(self, letter: str) -> np.ndarray:
        names = sorted(name for name in self.headers if re.fullmatch(f"[0-9]{{3}}{letter}", name))
        return np.concatenate([np.zeros(0), *map(self.numbers, names)])

    def entries(self, sets: dict[str, list[str]], is_exogenous: np.ndarray) -> Iterator[Entry]:
        has_level = np.array([each == "y" for each in self.optional("LVOK")] or [False] * len(self.sizes))
        levels = self.values("LEVB", "PLEV", self.sizes * has_level) if has_level.any() else np.zeros(0)
        names, arguments = list(sets), iter(self.whole("VCAR") - 1)
        facts = (self.texts("VARS"), self.whole("VCNA"), self.texts("VCLB"), self.texts("VCTP"))
        for k, (name, rank, label, kind) in enumerate(zip(*facts, strict=True)):
            own = tuple(names[each] for each in np.fromiter(arguments, np.int64, min(max(rank, 0), 20)))
            if math.prod(len(sets[each]) for each in own) != self.sizes[k]:
                raise ValueError
            level, levels = (
                (levels[: self.sizes[k]], levels[self.sizes[k] :]) if has_level[k] else (None, levels)
            )
            role = "exogenous" if is_exogenous[self.starts[k] : self.starts[k + 1]].all() else "variable"
            if self.sizes[k]:
                yield Entry(name, own, label, "change" if kind == "c" else "percent", level, role)

    def as_result(self, digest: str) -> xr.Dataset:
        is_exogenous, sets = np.zeros(self.starts[-1], bool), self.sets()
        is_exogenous[self.selection("OREX", "OREL")] = True
        layout = Layout(list(self.entries(sets, is_exogenous)), sets)
        rows = [layout.base, *(layout.moved(layout.base, each) for each in self.results(is_exogenous))]
        tab, cmf = (PureWindowsPath(next(iter(self.optional(key)), "")) for key in ("TSFN", "CMFN"))
        name, parts = run_name(cmf.name or self.path.name), len(self.subtotals)
        along = {"compared_with": ["baseline"] * len(rows), "status": ["solved"] * len(rows)}
        along |= {"share_of": ["", "", *[name] * parts]} if parts else {}
        names = ["baseline", name, *(f"{name}: {each}" for each in self.subtotals)]
        coords = {
            key: ("scenario", np.array(each, object)) for key, each in {"scenario": names, **along}.items()
        }
        scenario = Scenario(
            name, closure=cmf.name or None, description=" ".join(self.optional("VDSC")).strip()
        )
        texts = {
            "baseline": to_text(Scenario("baseline")),
            name: to_text(scenario) + commented("\n".join(self.optional("CMDF"))),
        }
        method = [line for line in self.optional("XXHS") if re.search("simulation|method", line, re.I)]
        shocked = [name for name, count in zip(self.texts("VARS"), self.whole("SHCK"), strict=True) if count]
        return layout.dataset(np.array(rows), coords).assign_attrs(
            labmod_format=STORE_FORMAT,
            labmod_version=__version__,
            model=tab.stem or self.path.stem,
            description=f"GEMPACK's solution {self.path.name}",
            data_status="user",
            headline=json.dumps(layout.headlines(), ensure_ascii=False),
            notes=json.dumps(
                [
                    " ".join(["These are GEMPACK's own results.", *method]),
                    *[f"Shocked: {listing(shocked)}."] * bool(shocked),
                ],
                ensure_ascii=False,
            ),
            scenarios=json.dumps(texts, ensure_ascii=False),
            model_hash=digest,
            **{SOLVED_BY: "GEMPACK"},
        )
