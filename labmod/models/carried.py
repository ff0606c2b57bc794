"""The data given to ``lm.load``, as bytes that a store can carry, and back. No form of it holds code."""

import io
import json
import os
import re
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from labmod.errors import LabmodError

LARGEST = 2**28  # bytes


class Carried(NamedTuple):
    name: str
    form: str  # file, folder, array, dataset, table or value; empty if it cannot be carried
    contents: bytes | None


def packed(given: Any) -> Carried:
    name = type(given).__name__
    try:
        if isinstance(given, str | os.PathLike) and (path := Path(given).expanduser()).exists():
            name = path.name
            found = _from_path(path)
        elif isinstance(given, xr.DataArray | xr.Dataset):
            found = Carried(
                name, "dataset" if isinstance(given, xr.Dataset) else "array", _from_arrays(given)
            )
        elif isinstance(given, pd.DataFrame):
            table = {**given.to_dict("split"), "index_name": given.index.name}
            found = Carried(name, "table", json.dumps(table).encode())
        else:
            found = Carried(name, "value", json.dumps(given).encode())
    except (OSError, TypeError, ValueError):
        return Carried(name, "", None)
    return found if len(found.contents or b"") <= LARGEST else Carried(name, "", None)


def unpacked(carried: Carried, folder: Path) -> Any:
    """What ``build`` takes. Files are written in ``folder``."""
    contents = carried.contents or b""
    path = folder / (re.sub(r"[^\w.\- ]", "_", carried.name).strip(". ") or "data")
    try:
        if carried.form == "file":
            folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(contents)
            return path
        if carried.form == "folder":
            with zipfile.ZipFile(io.BytesIO(contents)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > LARGEST:
                    raise ValueError("it is too large")
                archive.extractall(path)
            return path
        if carried.form in ("array", "dataset"):
            return _to_arrays(contents, carried.form)
        found = json.loads(contents)
        if carried.form == "table":
            return pd.DataFrame(
                found["data"], pd.Index(found["index"], name=found["index_name"]), found["columns"]
            )
        return found
    except (KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise LabmodError(f"The store's copy of {carried.name!r} cannot be read: {error}") from None


def _from_path(path: Path) -> Carried:
    # Any other folder could hold files that its owner never meant to share.
    files = [path] if path.is_file() else sorted(path.rglob("*")) if path.suffix.lower() == ".zarr" else []
    files = [file for file in files if file.is_file()]
    if not files or sum(file.stat().st_size for file in files) > LARGEST:
        return Carried(path.name, "", None)
    if path.is_file():
        return Carried(path.name, "file", path.read_bytes())
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for file in files:
            archive.writestr(zipfile.ZipInfo(file.relative_to(path).as_posix()), file.read_bytes())
    return Carried(path.name, "folder", stream.getvalue())


def _from_arrays(given: xr.DataArray | xr.Dataset) -> bytes:
    """An npz file: the arrays by number, and one text that says what each is."""
    dataset = given.to_dataset(name="values") if isinstance(given, xr.DataArray) else given
    entries = [
        [name, each.dims, each.attrs, name in dataset.coords] for name, each in dataset.variables.items()
    ]
    header = {"entries": entries, "attrs": dataset.attrs, "name": getattr(given, "_name", None)}
    values = [each.values for each in dataset.variables.values()]
    values = [np.array(each.tolist()) if each.dtype.kind in "OT" else each for each in values]
    if any(each.dtype.kind == "O" for each in values):
        raise TypeError
    stream = io.BytesIO()
    np.savez(
        stream, *values, header=np.array(json.dumps(header, default=lambda item: np.asarray(item).tolist()))
    )
    return stream.getvalue()


def _to_arrays(contents: bytes, form: str) -> xr.DataArray | xr.Dataset:
    with np.load(io.BytesIO(contents), allow_pickle=False) as stored:
        header = json.loads(str(stored["header"]))
        parts: list[dict[str, Any]] = [{}, {}]
        for number, (name, dims, attrs, is_coordinate) in enumerate(header["entries"]):
            parts[is_coordinate][name] = (dims, stored[f"arr_{number}"], attrs)
    dataset = xr.Dataset(parts[0], parts[1], header["attrs"])
    return dataset if form == "dataset" else dataset["values"].rename(header["name"])
