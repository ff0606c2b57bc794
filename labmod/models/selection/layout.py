"""What the two databases share: their labels are the paper's, and cannot be changed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from labmod.models.databases import Layout, conform, described, with_labels, with_status
from labmod.models.selection.tables import BASE_YEAR


def assembled(model: str, layout: Layout, values: Mapping[str, Any], **labels: Sequence[str]) -> xr.Dataset:
    """The reconstructed database that holds these values, which are in the order of the labels."""
    arrays = {name: (array.dims.split(), np.asarray(values[name])) for name, array in layout.items()}
    attrs = {"model": model, "base_year": BASE_YEAR, "data_status": "reconstructed"}
    return described(xr.Dataset(arrays, labels, attrs), layout)


def like(bundled: xr.Dataset, layout: Layout, given: xr.Dataset) -> xr.Dataset:
    """A user's database, checked and laid out as the bundled one is."""
    given = conform(given, layout, bundled.attrs["model"]).reset_coords(drop=True)
    for dim, labels in bundled.indexes.items():
        given = with_labels(given, str(dim), labels.tolist())
    return with_status(given.assign_attrs(bundled.attrs), bundled)
