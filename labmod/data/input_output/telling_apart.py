"""Telling an input-output table from a SAM, so that no part of the one is taken for the other."""

import re
import warnings

import numpy as np
import xarray as xr

from labmod.data.cells.sheets import PathLike, Sheet
from labmod.data.input_output.choosing import PartlyFoundError, choose
from labmod.data.input_output.layout import Layout
from labmod.data.input_output.sources import DoubtError, Sources
from labmod.data.input_output.table import REQUIRED
from labmod.data.input_output.vocabulary import plain
from labmod.errors import HoldsATableError, LabmodError

_TITLE = re.compile(
    r"\b(make|supply table|import matri|leontief|coefficient|coeficiente|input output|insumo|entrees sorties)"
)
_OF_A_SAM = re.compile(r"\b(sam|social accounting|contabilidad social|comptabilite sociale)\b")


def not_a_sam(path: PathLike) -> HoldsATableError:
    return HoldsATableError(
        f"{path} holds an input-output table, not a SAM. Read it with lm.data.read_io, or make a SAM of it "
        "with `labmod data convert FILE OUTPUT --sam`."
    )


def holds_table(pages: list[Sheet], decimal: str | None) -> bool:
    """Whether the sheets have sectors' purchases with final demand and value added, even if in doubt."""
    if _is_saved_table(pages):
        return True
    sources = Sources(Layout(decimal=decimal))
    try:
        with warnings.catch_warnings(action="ignore"):
            sources.add_sheets(pages)
            choose(sources, "")
    except LabmodError as error:
        return isinstance(error, DoubtError) and not isinstance(error, PartlyFoundError)
    return True


def _is_saved_table(pages: list[Sheet]) -> bool:
    """Whether `write_dataset` wrote a table here: as a sheet for each array, or one after another."""
    first = {str(cell) for page in pages[:1] for cell in page.cells[:, :2].ravel()}
    return set(REQUIRED) <= first | {page.name for page in pages}


def is_part_of_table(pages: list[Sheet], sam: xr.DataArray, decimal: str | None) -> bool:
    """Whether what was taken for a SAM is one block of a table."""
    if _is_saved_table(pages):
        return True
    if np.abs(sam.values.sum(0) - sam.values.sum(1)).sum() <= 0.005 * np.abs(sam.values).sum():
        return False
    page = next((page for page in pages if page.name == sam.attrs.get("sheet")), pages[0])
    fills_file = len(pages) == 1 and page.nonzero.any(1).sum() <= len(sam) + 1
    return _is_one_matrix(page, sam.values) or (not fills_file and holds_table(pages, decimal))


def _is_one_matrix(page: Sheet, square: np.ndarray) -> bool:
    """Whether a square is, by its title and its shape, a make matrix, coefficients or an inverse."""
    top = np.flatnonzero(~page.blank.all(1))[:6]
    titles = [page.cells[row][page.textual[row]] for row in top if page.textual[row].sum() <= 3]
    title = plain(" ".join(str(cell) for cells in titles for cell in cells))
    if not _TITLE.search(title) or _OF_A_SAM.search(title):
        return False
    return bool(np.trace(square) > 0.3 * np.abs(square).sum() or square.sum(0).max() < 1.01)
