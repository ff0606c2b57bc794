"""Whether what the model was given is an input-output table, and reading it if so."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

import labmod as lm
from labmod.errors import HoldsATableError, LabmodError


def is_declared_table(data: Any, accounts: Any) -> bool:
    """Whether the arguments show that it is a table, before any file is opened."""
    return isinstance(data, xr.Dataset | list | tuple) or _is_toml(data) or _is_layout(accounts)


def hides_table(data: Any) -> bool:
    """Whether a file that failed as a SAM holds a table."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if isinstance(data, str | os.PathLike):
                lm.data.read_sam(data)
    except LabmodError as error:
        return isinstance(error, HoldsATableError)
    return False


def table_in(data: Any, accounts: Any) -> xr.Dataset:
    if accounts is not None and not _is_layout(accounts):
        raise LabmodError(
            "The data are an input-output table, whose accounts need no roles. Leave out --accounts, or give "
            "it a layout file that ends in .toml."
        )
    if isinstance(data, xr.DataArray):
        raise LabmodError("A layout file is for an input-output table. A SAM needs a table of its accounts.")
    return lm.data.read_io(lm.data.read_io(data) if _is_toml(data) else data, layout=accounts)


def _is_toml(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".toml"


def _is_layout(accounts: Any) -> bool:
    """A dict of accounts has only text as its values."""
    if isinstance(accounts, Mapping):
        return any(
            isinstance(accounts.get(key), Mapping | int) for key in ("rules", "rows", "columns", "year")
        )
    return _is_toml(accounts)
