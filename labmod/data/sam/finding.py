"""Finding a social accounting matrix among a file's sheets or arrays."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from labmod.data.cells.labels import label_text
from labmod.data.cells.sheets import Area, PathLike, Sheet
from labmod.data.sam.anchors import anchors, unmatched_anchor
from labmod.data.sam.flow_lists import flow_list
from labmod.data.sam.table import FoundSam, NotASamError, imbalance, sam_array, take_sam
from labmod.errors import LabmodError, listing, suggestion

FAR_FROM_BALANCE = 0.2


@dataclass
class _Candidate:
    sheet: str | None
    size: int
    outcome: FoundSam | LabmodError

    @property
    def sound(self) -> bool:
        return isinstance(self.outcome, FoundSam) and imbalance(self.outcome.array.values) < FAR_FROM_BALANCE

    def __str__(self) -> str:
        sheet = f'--sheet "{self.sheet}"' if self.sheet else ""
        cells = (
            f"--cells {self.outcome.area}" if isinstance(self.outcome, FoundSam) and self.outcome.area else ""
        )
        return f"{sheet} {cells} ({self.size} accounts)".strip()


def sam_on(
    path: PathLike, pages: Iterable[Sheet], sheet: str | None, area: Area | None, decimal: str | None
) -> FoundSam:
    candidates: list[_Candidate] = []
    mirrors: list[Sheet] = []
    for page in pages:
        candidates += _candidates(page, area, decimal)
        mirrors = [] if candidates or area else [*mirrors, page.mirrored()]
    candidates += [found for page in mirrors for found in _candidates(page, None, decimal) if found.sound]
    if not candidates:
        where = f"{path}{f', sheet {sheet!r}' if sheet else ''}{f', cells {area}' if area else ''}"
        advice = "If it has one, point to its numbers with --sheet and --cells, as in --cells B2:P16."
        raise NotASamError(
            f"No SAM was found in {where}: no square of numbers has the same accounts above it and to its "
            f"left. {'Check the range, and that each row and column has a name.' if area else advice}"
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
    if not sheet.is_mirrored and (flows := flow_list(sheet, given)):
        try:
            yield _Candidate(sheet.name, len(flows.labels), flows.sam(decimal))
        except LabmodError as error:
            yield _Candidate(sheet.name, len(flows.labels), error)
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
