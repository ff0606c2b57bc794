"""From a list of figures to an array, with its published totals met and its suppressed cells filled."""

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.labour.classifications import Code, listed
from labmod.data.labour.partition import Partition
from labmod.data.size_limits import check_cells
from labmod.errors import LabmodError, listing

_ROUNDING = 0.02  # of a total
_MOST_UNSTATED = 0.3


def as_array(
    lines: pd.DataFrame,
    parts: dict[str, Partition],
    units: str,
    detailed: bool,
    source: str,
    notes: list[str],
) -> xr.DataArray:
    for dim, found in parts.items():
        if not found.parts:
            lines = lines[lines[dim] == found.total]
    parts = {dim: found for dim, found in parts.items() if found.parts}
    labels: dict[str, list] = {"year": sorted(lines["year"].unique())}
    labels |= {dim: [*found.parts, *found.unstated, found.total] for dim, found in parts.items()}
    shape = [len(each) for each in labels.values()]
    check_cells(source, shape[0], int(np.prod(shape[1:])))
    at = tuple(pd.Index(each).get_indexer(lines[dim]) for dim, each in labels.items())
    cells, is_listed = np.full(shape, np.nan), np.zeros(shape, bool)
    cells[at], is_listed[at] = lines["value"].to_numpy(), True

    inner = (slice(None), *(slice(len(found.parts)) for found in parts.values()))
    if units == "person" and not detailed:
        years = [_counted(*each, parts, source, notes) for each in zip(cells, is_listed, strict=True)]
        values = np.stack(years)
    else:
        values = cells[inner]
        _refuse_unknown(parts, source)
    array = xr.DataArray(values, {"year": labels["year"]}, list(labels))
    for dim, found in parts.items():
        if found.unknown:
            notes.append(f"Its labels {listing(found.unknown, 4)} are unknown, and were left out.")
        # Shares add up over skills alone.
        adds_up = units == "person" or (units == "percent" and dim == "skill")
        array = _grouped(array, dim, list(found.parts.values()), adds_up, detailed)
    notes[:] = dict.fromkeys(notes)
    return array


def _refuse_unknown(parts: dict[str, Partition], source: str) -> None:
    for dim, found in parts.items():
        if found.unknown and found.total is None:
            hint = " A spreadsheet may have turned ages into dates." if dim == "age" else ""
            raise LabmodError(
                f"{source} has labels of {dim} that are unknown: {listing(found.unknown, 4)}.{hint} Correct "
                "them, or remove their lines."
            )


def _counted(
    cells: np.ndarray, is_listed: np.ndarray, parts: dict[str, Partition], source: str, notes: list[str]
) -> np.ndarray:
    """One year's people. Along each axis come the parts, then any that are not stated, and last the total."""
    if not parts:
        return cells
    inner = [slice(len(found.parts)) for found in parts.values()]
    values = cells[tuple(inner)]
    suppressed = np.isnan(values) & is_listed[tuple(inner)]
    values = np.nan_to_num(values)
    whole, filled = cells[(-1,) * cells.ndim], 0.0
    margins = [cells[(*inner[:axis], slice(-1, None), *inner[axis + 1 :])] for axis in range(cells.ndim)]
    for axis, totals in enumerate(margins):
        left = np.nan_to_num(totals - values.sum(axis, keepdims=True)).clip(0)
        empty = suppressed & (values == 0)
        more = empty * left / empty.sum(axis, keepdims=True).clip(1)
        values, filled = values + more, filled + more.sum()
        if np.isnan(whole) and not np.isnan(totals).any():
            whole = totals.sum()
    if np.isnan(whole):
        _refuse_unknown({dim: found._replace(total=None) for dim, found in parts.items()}, source)
        whole = max(np.nansum(cells[(slice(-1),) * cells.ndim]), values.sum())
    if suppressed.any():
        how = f"they share the {filled:,.0f} that the totals leave" if filled else "they count as zero"
        notes.append(f"Of its cells it suppresses {suppressed.sum():,}, and {how}.")

    gap = 1 - values.sum() / whole if whole else 0.0
    unknown = [label for found in parts.values() for label in found.unknown]
    if gap < -_ROUNDING or gap > (_ROUNDING if unknown else _MOST_UNSTATED):
        cause = f"The labels {listing(unknown, 4)} are unknown." if unknown else "Get the whole table."
        raise LabmodError(
            f"In {source}, the parts come to {values.sum():,.0f} but the total is {whole:,.0f}. {cause}"
        )
    if gap > 0.001:
        notes.append(f"The {gap:.1%} of its total that it does not classify are spread over the rest.")
    for axis, totals in enumerate(margins):
        sums = values.sum(axis, keepdims=True)
        values = values * np.divide(totals, sums, out=np.ones_like(sums), where=(totals > 0) & (sums > 0))
    return values * whole / values.sum() if values.any() else values


def _grouped(array: xr.DataArray, dim: str, codes: list[Code], adds_up: bool, detailed: bool) -> xr.DataArray:
    """Merge the labels of each group, and say where the group lies in the international standard."""
    scheme = codes[0].scheme
    if scheme == "NAICS" and not detailed:
        widest = {code.group: code for code in reversed(listed(scheme).values()) if len(code.code) == 2}
        codes = [
            code._replace(first=widest[code.group].first, last=widest[code.group].last) for code in codes
        ]
    is_fine = [
        (detailed and dim in ("sector", "occupation")) or (scheme == "ISIC" and code.code[-1].isdigit())
        for code in codes
    ]
    names = [code.code if fine else code.group for code, fine in zip(codes, is_fine, strict=True)]
    first = dict(zip(reversed(names), reversed(codes), strict=True))
    if scheme in ("NAICS", "SOC", "ISCO"):
        order = {code.group: place for place, code in reversed(list(enumerate(listed(scheme).values())))}
        labels = sorted(first, key=lambda name: (order[first[name].group], name))
    else:
        labels = sorted(first, key=lambda name: first[name].first)
    members = xr.DataArray(np.equal.outer(names, labels) * 1.0, dims=[dim, "group"])
    count = xr.dot(array.notnull() * 1.0, members, dim=dim)
    merged = xr.dot(array.fillna(0), members, dim=dim).where(count > 0) / (1 if adds_up else count.clip(1))
    about = {
        f"{dim}_{key}": (dim, [getattr(first[name], key) for name in labels]) for key in ("first", "last")
    }
    if dim in ("sector", "occupation", "skill"):
        about[f"{dim}_name"] = (dim, [first[name].name for name in labels])
    result = merged.rename(group=dim).transpose(*array.dims).assign_coords({dim: labels, **about})
    result[dim].attrs["classification"] = scheme
    return result
