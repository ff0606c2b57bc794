"""Splitting a commodity whose buyers take its parts in different shares, in a SAM or a table."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from labmod.data.input_output.vocabulary import SUPPLY
from labmod.errors import LabmodError, listing, suggestion

PART = "part of the split label"
BUYERS = ("buyer", "column", "sector", "final_user")
OwnShares = Mapping[Any, xr.DataArray]
# Divides an array along a dimension, by shares over PART and any other dimensions of the array.
Divide = Callable[[xr.DataArray, Hashable, xr.DataArray], xr.DataArray]


def _shares_by_buyer(purchases: pd.Series, usual: xr.DataArray | None, own: OwnShares) -> pd.DataFrame:
    """A column of shares for each buyer: its `own`, or else the `usual` ones."""
    buyers = list(purchases.index)
    for buyer in own.keys() - {*buyers}:
        raise LabmodError(f"The data have no buyer {buyer!r}. {suggestion(buyer, buyers)}")
    if usual is None and (lacking := [x for x, value in purchases.items() if value and x not in own]):
        raise LabmodError(f"There are no shares for {listing(lacking)}, which also buy it. Give them some.")
    default = next(iter(own.values())) if usual is None else usual
    parts = default.get_index(PART)
    for buyer, shares in own.items():
        if len(unknown := shares.get_index(PART).difference(parts)):
            raise LabmodError(
                f"The shares of {buyer!r} name {listing(unknown)}, which is not among the parts."
            )
    columns = {buyer: own.get(buyer, default).to_series() for buyer in buyers}
    return pd.DataFrame(columns).reindex(parts).fillna(0.0)


def _along(shares: pd.DataFrame, labels: pd.Index, dim: Hashable) -> xr.DataArray:
    return xr.DataArray(
        shares[labels].to_numpy(),
        coords={PART: shares.index.to_numpy(), dim: labels.to_numpy()},
        dims=(PART, dim),
    )


def _weights(amounts: np.ndarray, shares: pd.DataFrame, label: Any) -> xr.DataArray:
    """The parts' shares of a total. Where there is nothing to share, any will do."""
    total = amounts.sum()
    weights = (
        amounts / total if abs(total) > 1e-12 * np.abs(amounts).sum() else shares.mean(axis=1).to_numpy()
    )
    if (weights < -1e-9).any():
        raise LabmodError(
            f"These shares leave {listing(shares.index[weights < 0])} a negative part of the output of "
            f"{label!r}. Give it more of the sales, or less of the imports."
        )
    return xr.DataArray(weights.clip(0), coords={PART: shares.index.to_numpy()}, dims=PART)


def split_sam(
    sam: xr.DataArray, label: Any, usual: xr.DataArray | None, own: OwnShares, divide: Divide
) -> xr.DataArray:
    """The row goes by buyer, and the column by what each part then receives, which keeps the balance."""
    shares = _shares_by_buyer(sam.sel(row=label).to_series(), usual, own)
    by_buyer = _along(shares, sam.get_index("column"), "column")
    weights = _weights(by_buyer.values @ sam.sel(row=label).values, shares, label)
    return divide(divide(sam, "row", by_buyer), "column", weights)


def split_table(
    table: xr.Dataset, label: Any, usual: xr.DataArray | None, own: OwnShares, divide: Divide
) -> xr.Dataset:
    """Purchases go by buyer, and supply by what each part then sells. A sector of that name is split too."""
    is_bought = label in table.get_index("commodity")
    if own and not is_bought:
        raise LabmodError(
            f"{label!r} is a sector and no commodity, so it has no buyers. Give one set of shares."
        )
    bought = table.sel(commodity=label) if is_bought else 0 * table.isel(commodity=0)
    purchases = [
        *(bought[name].to_series() for name in ("intermediate", "final_demand")),
        pd.Series({"imports": 0}),
    ]
    shares = _shares_by_buyer(pd.concat(purchases), usual, own)
    arrays = {str(name): array for name, array in table.items()}
    sold = np.zeros(len(shares))
    imported = np.zeros(len(shares))
    if is_bought:
        for name, array in arrays.items():
            if array.ndim == 2 and name != "make":
                by_buyer = _along(shares, table.get_index(array.dims[1]), array.dims[1])
                amounts = imported if name.startswith("imported") else sold
                amounts += by_buyer.values @ array.sel(commodity=label).values
                arrays[name] = divide(array, "commodity", by_buyer)
    imports = float(table["imports"].sel(commodity=label)) if "imports" in table and sold.any() else 0.0
    if "imports" in own:
        imported = shares["imports"].to_numpy()
    of_imports = _weights(imported if imported.any() else sold, shares, label)
    weights = _weights(sold - imports * of_imports.values, shares, label)

    for name, array in arrays.items():
        if (name == "make" or name in SUPPLY) and is_bought:
            array = divide(array, "commodity", of_imports if name == "imports" else weights)
        if "sector" in array.dims and label in table.get_index("sector"):
            array = divide(array, "sector", weights)
        arrays[name] = array
    if is_bought and label in table.get_index("sector"):
        # Each new sector makes its own commodity, and not a mixture.
        new = {"commodity": shares.index.to_numpy(), "sector": shares.index.to_numpy()}
        arrays["make"].loc[new] = np.diag(weights.values) * float(arrays["make"].loc[new].sum())
    return xr.Dataset(arrays, attrs=table.attrs)
