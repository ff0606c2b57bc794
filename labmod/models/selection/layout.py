"""What the two databases share: their labels are the paper's, and cannot be changed."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.models.databases import Layout, Source, conform, described, reading, with_labels, with_status
from labmod.models.selection.tables import BASE_YEAR


def assembled(model: str, layout: Layout, values: Mapping[str, Any], **labels: Sequence[str]) -> xr.Dataset:
    """The reconstructed database that holds these values, which are in the order of the labels."""
    arrays = {name: (array.dims.split(), np.asarray(values[name])) for name, array in layout.items()}
    attrs = {"model": model, "base_year": BASE_YEAR, "data_status": "reconstructed"}
    return described(xr.Dataset(arrays, labels, attrs), layout)


def bundled_or_edited(
    bundled: xr.Dataset, layout: Layout, data: Source | None, check: Callable[[xr.Dataset], object]
) -> xr.Dataset:
    """The bundled database or, if there is one, a user's: laid out alike, and refused if `check` raises."""
    if data is None:
        return bundled
    with reading(data) as given:
        given = conform(given, layout, bundled.attrs["model"]).reset_coords(drop=True)
        for dim, labels in bundled.indexes.items():
            given = with_labels(given, str(dim), labels.tolist())
        given = with_status(given.assign_attrs(bundled.attrs), bundled)
        check(given)
    return given
