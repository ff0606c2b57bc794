"""The built database, as shipped in the package: compressed arrays that load without running any code."""

from pathlib import Path

import numpy as np
import xarray as xr

from labmod.models.omage.pipeline import schema

DATA = Path(__file__).resolve().parents[1] / "data"
BUNDLED = DATA / "oman_2012.npz"

ATTRIBUTES = {
    "description": "Oman in 2012, reconstructed from the figures of Tran, Adams and Giesecke (2014) "
    "and model-written assumptions",
    "data_status": "reconstructed",
    "base_year": 2012,
    "currency": "OMR",
}


def provenance(data: xr.Dataset) -> dict[str, list[str]]:
    """For each array of a database from a recipe: published, derived or assumed, and from what."""
    lines = (line.split(": ", 2) for line in str(data.attrs.get("provenance", "")).splitlines())
    return {name: about for name, *about in lines if about and name in data}


def describe(data: xr.Dataset) -> xr.Dataset:
    """Put the arrays and their dimensions in the schema's order, with units and descriptions."""
    arrays, bases = {}, provenance(data)
    for name, layout in schema.KNOWN.items():
        if name in data:
            variable = data.variables[name].transpose(*layout.dims, missing_dims="ignore")
            units = layout.units.format(currency=data.attrs["currency"])
            attrs = {"units": units, "long_name": layout.description}
            attrs |= dict(zip(("basis", "source"), bases.get(name, ()), strict=False))
            arrays[name] = xr.Variable(variable.dims, np.array(variable.values, float, order="C"), attrs)
    coords = {name: (each.dims, each.values.astype(str)) for name, each in data.coords.items() if each.ndim}
    return xr.Dataset(arrays, coords, dict(data.attrs))


def read_bundled() -> xr.Dataset:
    with np.load(BUNDLED, allow_pickle=False) as stored:
        arrays = {name: (layout.dims, stored[name]) for name, layout in schema.ARRAYS.items()}
        coords = {dim: (dim, stored[dim]) for dim in schema.SETS}
        coords |= {name: (grouping.dim, stored[name]) for name, grouping in schema.GROUPINGS.items()}
    return describe(xr.Dataset(arrays, coords, ATTRIBUTES))


def write_bundled(data: xr.Dataset) -> None:
    """Replace the shipped file, after a change to the steps or their inputs."""
    arrays = {str(name): variable.values for name, variable in describe(data).variables.items()}
    for name in (*schema.SETS, *schema.GROUPINGS):
        arrays[name] = np.array(arrays[name].tolist(), dtype=str)
    np.savez_compressed(BUNDLED, allow_pickle=False, **arrays)
