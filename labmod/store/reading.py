"""Opening a store."""

import xarray as xr

from labmod.errors import LabmodError
from labmod.store import carried_inputs, records
from labmod.store.places import Address, place_of


def open(path: Address, *, use_dask: bool = True) -> xr.Dataset:
    """Open a folder, a zip file or an s3:// address lazily: labels are read now, and numbers when used.

    Every chunk is checked as it is read. Without dask, small selections are read sooner, but arithmetic
    loads whole variables.
    """
    place = place_of(path)
    try:
        root = records.root_of(place)
        from labmod.store.verified_reader import CheckedStore

        store = CheckedStore(place, root)
        result = xr.open_zarr(store, chunks={} if use_dask else None, decode_times=False, zarr_format=3)  # type: ignore[arg-type]
        for coordinate in result.coords.values():
            coordinate.variable.load(**({"scheduler": "synchronous"} if coordinate.chunks else {}))
    except LabmodError:
        raise
    except Exception as error:
        raise LabmodError(f"{path} cannot be read, or is damaged: {error}") from error
    if "status" in result.coords:
        store.expect(result["status"].values.tolist())
    carried_inputs.note_carrier(result.attrs, place)
    return result
