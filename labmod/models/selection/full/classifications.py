"""The model's sectors, items and categories of final demand, under the paper's codes."""

from collections.abc import Sequence

import xarray as xr

from labmod.models.selection.tables import table

SECTORS = list(table("printed/sectors").index)
PRODUCERS = [code for code in SECTORS if code not in ("GS", "BC", "ID")]
OIL = ["OG", "PR"]
PRIVATE = [code for code in SECTORS if code not in (*OIL, "GS", "ID")]
BUSINESS = [code for code in PRODUCERS if code not in (*OIL, "RE")]
ITEMS = list(table("printed/items").index)
ASSETS = ["B", "TM"]
EXPORTS = ["OG", "PR", "PS", "XX", "CPN"]

CATEGORY_GROUPS = {
    "private_consumption": [f"CP{item}" for item in ITEMS],
    "private_investment": ["JPH", "JPB", "JPTM"],
    "government_investment": ["JGB", "JGTM"],
    "oil_investment": ["JOB", "JOTM"],
    "government_consumption": ["CG"],
    "stocks": ["DS"],
    "exports": ["XOG", "XPR", "XPS", "XX"],
}
CATEGORIES = [code for codes in CATEGORY_GROUPS.values() for code in codes]
SECTOR_GROUPS = {"private": PRIVATE, "oil": OIL, "government": ["GS"], "duties": ["ID"]}


def closed_by(column: str, setting: str) -> list[str]:
    """The sectors with this entry in a column of Table 4.2."""
    closures = table("printed/closures")
    return [code for code in PRODUCERS if closures.loc[code, column] == setting]


def among(codes: Sequence[str]) -> xr.DataArray:
    """True for these sectors."""
    return xr.DataArray([code in codes for code in SECTORS], {"sector": SECTORS})


def total(array: xr.DataArray, codes: Sequence[str]) -> xr.DataArray:
    return array.sel(sector=list(codes)).sum("sector")


def of(array: xr.DataArray, **label: str) -> xr.DataArray:
    """One label's part of an array, without the label."""
    return array.sel(label, drop=True)


def part(array: xr.DataArray, group: str) -> xr.DataArray:
    """The categories of one group of final demand."""
    return array.sel(category=CATEGORY_GROUPS[group])


def relabel(array: xr.DataArray, dim: str, labels: Sequence[str]) -> xr.DataArray:
    """A one-dimensional array, or a single value, along another dimension."""
    array = array.rename({array.dims[0]: dim}) if array.dims else array.expand_dims(dim)
    return array.assign_coords({dim: list(labels)})


def grouped(groups: dict[str, list[str]], dim: str, labels: Sequence[str]) -> xr.DataArray:
    group_of = {code: group for group, codes in groups.items() for code in codes}
    return xr.DataArray([group_of[code] for code in labels], {dim: list(labels)})
