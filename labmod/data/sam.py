"""Reading a social accounting matrix from whatever file holds it."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from labmod.data.labels import label_key, label_text, says_only_total
from labmod.data.limits import check_cells
from labmod.data.sam_search import anchors, unmatched_anchor
from labmod.data.sam_table import FoundSam, NotASamError, imbalance, sam_array, take_sam
from labmod.data.sheets import Area, Book, PathLike, Sheet, parse_selection
from labmod.errors import LabmodError, LabmodWarning, listing, suggestion

ARRAY_SUFFIXES = (".har", ".slc", ".prm", ".upd", ".nc", ".zarr")

_FAR_FROM_BALANCE = 0.2
_PAYER_HEADINGS = {"column", "col", "columns", "from", "payer", "source", "origin"}


def read_sam(
    path: PathLike, sheet: str | None = None, cells: str | None = None, *, decimal: str | None = None
) -> xr.DataArray:
    """A SAM over (`row`, `column`), without totals: each cell is a payment from its column to its row.

    The matrix is found by its labels. `sheet`, `cells` (such as "B2:P16", with or without the labels) and
    `decimal` ("." or ",") settle doubt. The attributes `sheet` and `cells` say what was taken.
    """
    found = find_sam(path, sheet, cells, decimal=decimal)
    for message in found.warnings:
        warnings.warn(message, LabmodWarning, stacklevel=2)
    return found.array


@dataclass
class _Candidate:
    sheet: str | None
    size: int
    outcome: FoundSam | LabmodError

    @property
    def sound(self) -> bool:
        return isinstance(self.outcome, FoundSam) and imbalance(self.outcome.array.values) < _FAR_FROM_BALANCE

    def __str__(self) -> str:
        sheet = f'--sheet "{self.sheet}"' if self.sheet else ""
        cells = (
            f"--cells {self.outcome.area}" if isinstance(self.outcome, FoundSam) and self.outcome.area else ""
        )
        return f"{sheet} {cells} ({self.size} accounts)".strip()


def find_sam(
    path: PathLike, sheet: str | None = None, cells: str | None = None, *, decimal: str | None = None
) -> FoundSam:
    """As `read_sam`, with an account of how the file was read."""
    if Path(path).suffix.lower() in ARRAY_SUFFIXES:
        if cells:
            raise LabmodError(f"{path} holds arrays and has no cells; name an array with --sheet.")
        from labmod.data.datasets import read_dataset

        return sam_among(read_dataset(path), path, sheet)
    sheet, area = parse_selection(sheet, cells)
    return sam_on(path, Book(path).sheets(sheet), sheet, area, decimal)


def sam_on(
    path: PathLike, pages: Iterable[Sheet], sheet: str | None, area: Area | None, decimal: str | None
) -> FoundSam:
    candidates = [found for page in pages for found in _candidates(page, area, decimal)]
    if not candidates:
        where = f"{path}{f', sheet {sheet!r}' if sheet else ''}{f', cells {area}' if area else ''}"
        raise NotASamError(
            f"No SAM was found in {where}: no square of numbers has the same accounts above it and to its "
            "left. If it has one, point to its numbers with --sheet and --cells, as in --cells B2:P16."
        )
    return _choose(path, candidates)


def _choose(path: PathLike, candidates: list[_Candidate]) -> FoundSam:
    """The largest SAM, if no other comes near it. A fault in it is never a reason to take a smaller one."""
    soundest = max((found.size for found in candidates if found.sound), default=0)

    def counts(found: _Candidate) -> bool:
        has_bad_cell = isinstance(found.outcome, LabmodError) and not isinstance(found.outcome, NotASamError)
        return found.sound or found.size > soundest or (has_bad_cell and 2 * found.size > soundest)

    best, *others = sorted(filter(counts, candidates), key=lambda found: -found.size)
    if others and 2 * others[0].size > best.size and (soundest or isinstance(best.outcome, FoundSam)):
        choices = " or ".join(map(str, [best, *others[:5]]))
        raise LabmodError(f"{path} holds more than one SAM. Choose with {choices}.")
    if isinstance(best.outcome, LabmodError):
        raise best.outcome
    if others:
        best.outcome.notes.append(
            f"The largest SAM was taken. For another, give {' or '.join(map(str, others[:5]))}."
        )
    return best.outcome


def _candidates(sheet: Sheet, given: Area | None, decimal: str | None) -> Iterator[_Candidate]:
    try:
        area = sheet.extent(given)
    except LabmodError:
        return
    if given is None and (listed := _from_list(sheet, decimal)):
        yield listed
        return
    found = anchors(sheet, area, given=given is not None)
    if not found and (anchor := unmatched_anchor(sheet, area)):
        found = [anchor]
    taken: list[Area] = []
    for anchor in found:
        if any(other.holds(*anchor.first_cell) for other in taken):
            continue
        try:
            sam = take_sam(sheet, anchor, area, given=given is not None, decimal=decimal)
        except LabmodError as error:
            if anchor.shared or given or not isinstance(error, NotASamError):
                yield _Candidate(sheet.name, len(anchor.shared) or 1, error)
            return
        assert sam.area is not None
        taken.append(Area(anchor.row - 3, anchor.column - 3, sam.area.bottom + 1, sam.area.right + 1))
        yield _Candidate(sheet.name, len(sam.array), sam)
        if given:
            return


def _from_list(sheet: Sheet, decimal: str | None) -> _Candidate | None:
    """A SAM kept as a list of flows: receiver, payer and value."""
    columns = np.flatnonzero((~sheet.blank).sum(axis=0) > 1)
    if len(columns) != 3:
        return None
    first, second, value = map(int, columns)
    rows = np.flatnonzero(~sheet.blank[:, first] & ~sheet.blank[:, second])
    if len(rows) < 4 or sheet.numeric[rows, value].mean() < 0.5:
        return None
    if sheet.textual[rows[0], value]:
        if label_key(sheet.cells[rows[0], first]) in _PAYER_HEADINGS:
            first, second = second, first
        rows = rows[1:]
    rows = rows[[not any(says_only_total(sheet.label(i, j)) for j in (first, second)) for i in rows]]
    receivers, payers = ([label_key(cell) for cell in sheet.cells[rows, j]] for j in (first, second))
    if 2 * len(set(receivers) & set(payers)) <= len({*receivers, *payers}):
        return None
    labels: dict[str, str] = {}
    for key, cell in zip(
        receivers + payers, [*sheet.cells[rows, first], *sheet.cells[rows, second]], strict=True
    ):
        if key not in labels:
            labels[key] = label_text(cell)
    check_cells(sheet.place, len(labels), len(labels))
    index = {key: k for k, key in enumerate(labels)}
    seen: dict[tuple[int, int], int] = {}
    for row, receiver, payer in zip(rows, receivers, payers, strict=True):
        if (earlier := seen.setdefault((index[receiver], index[payer]), row)) != row:
            message = (
                f"{sheet.place}: rows {earlier + 1} and {row + 1} both give the flow from "
                f"{labels[payer]!r} to {labels[receiver]!r}. Keep one."
            )
            return _Candidate(sheet.name, len(labels), NotASamError(message))
    values = np.zeros((len(labels), len(labels)))
    values[tuple(np.array(list(seen)).T)] = sheet.numbers(rows, [value], decimal)[:, 0]
    array = sam_array(values, list(labels.values()), source=str(sheet.path), sheet=sheet.name)
    note = f"The file is a list of flows; the {'first' if first < second else 'second'} label receives."
    return _Candidate(sheet.name, len(labels), FoundSam(array, notes=[note]))


def sam_among(dataset: xr.Dataset, path: PathLike, name: str | None) -> FoundSam:
    def is_square(array: xr.DataArray) -> bool:
        if (
            array.ndim != 2
            or array.dtype.kind not in "iuf"
            or any(dim not in array.coords for dim in array.dims)
        ):
            return False
        rows, columns = (sorted(map(label_text, array[dim].values)) for dim in array.dims)
        return rows == columns

    squares = {str(key): array for key, array in dataset.items() if is_square(array)}
    if not squares:
        raise NotASamError(f"No SAM was found in {path}: no array has the same labels on both sides.")
    if name is not None and name not in squares:
        raise LabmodError(f"{path} has no square array {name!r}. {suggestion(name, squares)}")
    if name is None and len(squares) > 1:
        raise NotASamError(
            f"{path} has several square arrays: {listing(squares)}. Name the SAM with --sheet."
        )
    name = name or next(iter(squares))
    array = squares[name].transpose("row", ...) if "row" in squares[name].dims else squares[name]
    rows, columns = (list(map(label_text, array[dim].values)) for dim in array.dims)
    place = {label: k for k, label in enumerate(columns)}
    values = array.values[:, [place[label] for label in rows]].astype(float)
    if len(place) < len(columns) or not np.isfinite(values).all():
        raise LabmodError(f"{path}: the array {name!r} has a repeated label or a missing value.")
    descriptions = array.attrs.get("descriptions")
    return FoundSam(sam_array(values, rows, source=str(path), sheet=name, descriptions=descriptions))
