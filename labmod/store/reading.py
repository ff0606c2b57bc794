"""Opening a store."""

import xarray as xr

from labmod.errors import LabmodError
from labmod.results import parts, policies, run_warnings
from labmod.results.stored_scenarios import with_policies
from labmod.store import carried_inputs, plain_values, records, sweep_warnings
from labmod.store.places import Address
from labmod.store.solution_files import is_solution_file, read_solution


def open(path: Address, *, use_dask: bool = True) -> xr.Dataset:
    """Open a folder, a zip file or an s3:// address lazily: labels are read now, and numbers when used.

    Every chunk is checked as it is read. Without dask, small selections are read sooner, but arithmetic
    loads whole variables. The warnings that the runs gave when they were solved are given again. A GEMPACK
    solution file (.sl4) opens as a result too. ``path`` is the store, and ``use_dask=False`` opens it
    without dask.

    >>> lm.save(lm.load("standard").solve("no-tariffs", keep=["real_gdp"]), "run.zarr")
    >>> print(lm.open("run.zarr")["status"].values.tolist())
    ['solved', 'solved']
    """
    result = open_quietly(path, use_dask=use_dask)
    run_warnings.repeat_warnings(result, path)
    return result


def open_quietly(path: Address, *, use_dask: bool = False) -> xr.Dataset:
    """For callers that have repeated the runs' warnings, or that show no numbers."""
    if is_solution_file(path):
        return read_solution(path)
    place = records.located(path)
    try:
        from labmod.store.verified_reader import CheckedStore

        store = CheckedStore(place)
        result = xr.open_zarr(store, chunks={} if use_dask else None, decode_times=False, zarr_format=3)  # type: ignore[arg-type]
        for coordinate in result.coords.values():
            coordinate.variable.load(**({"scheduler": "synchronous"} if coordinate.chunks else {}))
        plain_values.restore_attributes(result)
    except LabmodError:
        raise
    except Exception as error:
        raise LabmodError(f"{path} cannot be read, or is damaged: {error}") from error
    if "status" in result.coords:
        statuses = result["status"].values.tolist()
        store.expect(statuses)
        if store.block_length:
            found = sweep_warnings.read(
                place, result["scenario"].values.tolist(), statuses, store.block_length
            )
            result.attrs = run_warnings.with_warnings(
                result.attrs, found | run_warnings.recorded(result.attrs)
            )
    carried_inputs.note_carrier(result.attrs, place)
    return parts.mark_whole(_with_policies(result))


def _with_policies(result: xr.Dataset) -> xr.Dataset:
    """Where release 0.1.0 put the draws of several policies in one store, they are told apart."""
    if "scenario" not in result.dims or policies.coordinate_of(result) or not policies.swept_inputs(result):
        return result
    labelled = with_policies(result)
    return labelled if len(policies.members(labelled)) > 1 else result
