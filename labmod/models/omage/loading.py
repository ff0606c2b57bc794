"""OMAGE's database: the bundled one, or a user's once it has been checked."""

import xarray as xr

from labmod.models.databases import Source
from labmod.models.omage.pipeline.bundled import read_bundled


def load_database(data: Source | None) -> xr.Dataset:
    if data is None:
        return read_bundled()
    # The readers and their checks are slow to import, and the bundled database needs none of them.
    from labmod.models.omage.pipeline.files import read_database

    return read_database(data)
