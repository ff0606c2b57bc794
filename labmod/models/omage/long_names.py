"""Readable names for labels, as coordinates such as ``sector_name`` beside ``sector``."""

import csv
from functools import cache

import xarray as xr

import labmod as lm
from labmod.models.omage.pipeline.bundled import DATA

_SAME_NAMES_AS = {"commodity": "sector", "commodity_group": "sector_group", "broad_commodity": "broad_sector"}


def add_long_names(m: lm.Model, database: xr.Dataset, **others: list[str]) -> None:
    """Name each dimension and grouping whose labels are all known, unless the database names it itself."""
    for key, labels in database.assign_coords(others).coords.items():
        known = _names().get(_SAME_NAMES_AS.get(str(key), str(key)), {})
        if labels.ndim == 1 and f"{key}_name" not in database.coords and set(labels.values) <= known.keys():
            dim = labels.dims[0]
            names = [known[label] for label in labels.values]
            m.grouping(f"{key}_name", xr.DataArray(names, {dim: labels[dim].values}))


@cache
def _names() -> dict[str, dict[str, str]]:
    names = {
        dim: {row[dim]: row["name"] for row in _rows(f"{dim}s")} for dim in ("sector", "occupation", "skill")
    }
    for row in _rows("names"):
        names.setdefault(row["set"], {})[row["label"]] = row["name"]
    return names


def _rows(file: str) -> list[dict[str, str]]:
    with (DATA / "sets" / f"{file}.csv").open(encoding="utf-8", newline="") as text:
        return list(csv.DictReader(text))
