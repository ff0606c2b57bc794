"""A result as GEMPACK header arrays, with keys to the names that the format cannot hold."""

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import xarray as xr

from labmod.data.har.writing import GEMPACK_NAME, write_headers
from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.explore import provenance
from labmod.explore.sources import numeric_variables, too_large
from labmod.results.headlines import CONTENTS, contents
from labmod.results.slices import Slicer

MOST_NUMBERS = 200_000_000
MOST_HEADERS = 9999
MOST_DIMENSIONS = 7
DESCRIPTION_LENGTH = 70


def write_header_arrays(slicer: Slicer, draft: Path, path: Path) -> None:
    """Headers are numbered. VARS lists the variables, CODE the recoded names, and MADE how it was made."""
    result, runs = slicer.result, slicer.runs
    variables = numeric_variables(result)
    if request := too_large(result, "a header array file", MOST_NUMBERS):
        raise LabmodError(request)
    wide = [name for name, variable in variables.items() if variable.ndim > MOST_DIMENSIONS]
    if wide or len(variables) > MOST_HEADERS:
        raise LabmodError(
            f"A header array file takes {MOST_HEADERS:,} variables of up to {MOST_DIMENSIONS} dimensions, "
            f"counting scenario and year. Use --keep to leave out {listing(wide) or 'some'}."
        )
    # The format has no mark for a missing number, and a failed run must not read as zeros.
    solved = [name for name, is_solved in zip(runs.names, runs.is_solved, strict=True) if is_solved]
    if not solved:
        raise LabmodError("No run has a solution, so there is nothing to write as header arrays.")
    codes = _Codes()
    sets = dict(zip(result.dims, codes.of("dimension", list(map(str, result.dims)), "SET"), strict=True))
    coefficients = codes.of("variable", list(variables), "V", report=False)
    arrays = {}
    for number, (name, coefficient) in enumerate(zip(variables, coefficients, strict=True), start=1):
        taken = slicer.take(name, where={"scenario": solved})
        coords = {
            sets[dim]: codes.of(dim, list(map(str, labels)), sets[dim][:4])
            for dim, labels in taken.labels.items()
        }
        descriptions = (
            f"{name}: {taken.description} [{taken.units}]",
            f"{name} [{taken.units}]",
            name,
            "See VARS",
        )
        description = next(text for text in descriptions if len(text.encode()) <= DESCRIPTION_LENGTH)
        values = np.where(np.isnan(taken.level), 0, taken.level)
        attrs = {"long_name": description, "coefficient": coefficient}
        arrays[f"{number:04d}"] = xr.DataArray(values, coords, list(coords), attrs=attrs)
    rows = {row[0]: row for row in contents(result)}
    listed = [[header, *rows[name]] for header, name in zip(arrays, variables, strict=True)]
    arrays["VARS"] = _lines("The variable in each header", [["header", *CONTENTS], *listed])
    arrays["MADE"] = _lines("How these results were made", list(_made(slicer)))
    if codes.key:
        arrays["CODE"] = _lines("Names that the format cannot hold: set | code | name", list(codes.key))
        warnings.warn(
            f"Header arrays take names of up to 12 letters, digits and underscores, so "
            f"{listing((row[2] for row in codes.key), 4)} have codes instead. The header CODE lists them.",
            LabmodWarning,
            stacklevel=3,
        )
    write_headers(draft, path, arrays)


class _Codes:
    """Stand-ins for names that GEMPACK forbids, or that are alike but for capitals."""

    def __init__(self) -> None:
        self.key: dict[tuple[str, str, str], None] = {}

    def of(self, kind: str, names: Sequence[str], prefix: str, *, report: bool = True) -> list[str]:
        reserved = {name.casefold() for name in names}
        used: set[str] = set()
        written = []
        for number, name in enumerate(names, start=1):
            code = name
            if not GEMPACK_NAME.fullmatch(name) or name.casefold() in used:
                candidates = (f"{prefix}{number + turn * len(names)}" for turn in range(2 * len(names) + 1))
                code = next(
                    candidate
                    for candidate in chain([re.sub(r"[^\w@]", "_", name)], candidates)
                    if GEMPACK_NAME.fullmatch(candidate) and candidate.casefold() not in reserved
                )
                reserved.add(code.casefold())
                if report:
                    self.key[kind, code, name] = None
            used.add(code.casefold())
            written.append(code)
        return written


def _made(slicer: Slicer) -> Iterator[Sequence[str]]:
    yield from provenance.result_facts(slicer.result)
    for run, facts in provenance.run_facts(slicer.result, provenance.scenario_files(slicer.result)):
        for fact in facts:
            yield (run, *fact)


def _lines(description: str, rows: Sequence[Sequence[str]]) -> xr.DataArray:
    return xr.DataArray(
        np.array([" | ".join(row) for row in rows], dtype=object), attrs={"long_name": description}
    )
