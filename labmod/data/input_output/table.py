"""The Dataset that holds an input-output table, and the identities that it should meet."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from labmod.data.input_output.vocabulary import FINAL_USERS, SUPPLY
from labmod.data.label_matching import finite_values, labels_of
from labmod.errors import LabmodError, listing, suggestion

_SECTOR, _COMMODITY, _FINAL = ("sector",), ("commodity",), ("final_user",)
ARRAYS = {
    "output": (_SECTOR, "Output"),
    "value_added": (_SECTOR, "Gross value added"),
    "make": (_COMMODITY + _SECTOR, "Output of each commodity by each sector"),
    "intermediate": (_COMMODITY + _SECTOR, "Sectors' purchases, from home and abroad"),
    "final_demand": (_COMMODITY + _FINAL, "Final users' purchases, from home and abroad"),
    "imports": (_COMMODITY, "Imports by commodity"),
    "imported_intermediate": (_COMMODITY + _SECTOR, "The imported part of sectors' purchases"),
    "imported_final_demand": (_COMMODITY + _FINAL, "The imported part of final users' purchases"),
    "tariffs": (_COMMODITY, "Tariffs by commodity"),
    "product_taxes": (_COMMODITY, "Other taxes less subsidies on products, by commodity"),
    "trade_margins": (_COMMODITY, "Trade margins, negative for their suppliers"),
    "transport_margins": (_COMMODITY, "Transport margins, negative for their suppliers"),
    "sector_imports": (_SECTOR, "Sectors' imports of no stated commodity"),
    "final_imports": (_FINAL, "Final users' imports of no stated commodity"),
    "sector_tariffs": (_SECTOR, "Tariffs that sectors pay"),
    "final_tariffs": (_FINAL, "Tariffs that final users pay"),
    "sector_product_taxes": (_SECTOR, "Taxes less subsidies on sectors' purchases"),
    "final_product_taxes": (_FINAL, "Taxes less subsidies on final users' purchases"),
    "wages": (_SECTOR, "Compensation of employees"),
    "production_taxes": (_SECTOR, "Other taxes less subsidies on production"),
    "surplus": (_SECTOR, "Gross operating surplus and mixed income"),
    "mixed_income": (_SECTOR, "The part of the surplus that is mixed income"),
    "depreciation": (_SECTOR, "The part of the surplus that is consumption of fixed capital"),
    "jobs": (_SECTOR, "Employment, in the publisher's unit"),
}
_HEADERS = (
    "OUTP VADD MAKE INTM FINL IMPS MINT MFIN TARF PTAX TRDM TRNM SIMP FIMP STAR FTAR STAX FTAX WAGE OTAX"
)
HEADERS = dict(zip(ARRAYS, f"{_HEADERS} SURP MIXI DEPR JOBS".split(), strict=True))  # in a header array file
REQUIRED = ("output", "value_added", "make", "intermediate", "final_demand")
BY_BUYER = ("imports", "tariffs", "product_taxes")

Arrays = Mapping[Any, Any]  # a Dataset, or numpy arrays with their axes in the order of ARRAYS


def is_table(data: object) -> bool:
    return isinstance(data, Mapping) and all(name in data for name in REQUIRED)


def as_dataset(arrays: Mapping[str, np.ndarray], coords: Mapping[str, Any], **attrs: Any) -> xr.Dataset:
    variables = {
        name: (dims, arrays[name] + 0.0, {"long_name": about})
        for name, (dims, about) in ARRAYS.items()
        if name in arrays
    }
    stated = {key: value for key, value in attrs.items() if value}
    return xr.Dataset(variables, {**coords, "final_user": list(FINAL_USERS)}, stated)


def checked(data: Mapping[Any, xr.DataArray], source: str) -> xr.Dataset:
    """A table that a user may have edited, with its dimensions in the usual order."""
    table = data.copy() if isinstance(data, xr.Dataset) else xr.Dataset(data)
    if lacking := [name for name in REQUIRED if name not in table]:
        raise LabmodError(f"{source} is not an input-output table: it lacks {listing(lacking)}.")
    for name in map(str, list(table.data_vars)):
        if name not in ARRAYS:
            raise LabmodError(f"{source} has the unknown array {name!r}. {suggestion(name, ARRAYS)}")
        dims = ARRAYS[name][0]
        if set(table[name].dims) != set(dims):
            raise LabmodError(f"In {source}, {name!r} must run over {listing(dims)}.")
        array = table[name].transpose(*dims)
        table[name] = array.copy(data=finite_values(array, f"{name!r} of {source}"))
    for dim in ("sector", "commodity", "final_user"):
        table = table.assign_coords({dim: [str(label) for label in labels_of(table[dim], dim)]})
    if unknown := [user for user in table["final_user"].values if user not in FINAL_USERS]:
        raise LabmodError(f"{source} has the final users {listing(unknown)}. Use {listing(FINAL_USERS)}.")
    return table.reindex(final_user=list(FINAL_USERS), fill_value=0.0)


def _values(table: Arrays, *names: str) -> Any:
    return sum((np.asarray(table[name]) for name in names if name in table), np.zeros(()))


def identities(table: Arrays) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The two sides of each identity: by commodity for "sales", and by sector for the others."""
    output, make, inputs = (_values(table, name) for name in ("output", "make", "intermediate"))
    other_costs = _values(table, "value_added", *(f"sector_{kind}" for kind in BY_BUYER))
    sides = {
        "costs": (output, inputs.sum(0) + other_costs),
        "sales": (
            make.sum(1) + _values(table, *SUPPLY),
            inputs.sum(1) + _values(table, "final_demand").sum(1),
        ),
        "make": (output, make.sum(0)),
    }
    if "surplus" in table:
        sides["incomes"] = (
            _values(table, "value_added"),
            _values(table, "wages", "production_taxes", "surplus"),
        )
    return sides


def gap_share(table: Arrays) -> float:
    """The gaps of the worst identity, as a share of all output."""
    gaps = max(np.abs(first - second).sum() for first, second in identities(table).values())
    output = _values(table, "output").sum()
    return float(gaps / output) if output > 0 else np.inf


def total(table: Arrays, kind: str) -> float:
    """All the imports, tariffs or product taxes, whether the table gives them by commodity or by buyer."""
    return float(sum(_values(table, name).sum() for name in (kind, f"sector_{kind}", f"final_{kind}")))


def final_spending(table: Arrays) -> np.ndarray:
    """What each final user pays, taxes included."""
    return _values(table, "final_demand").sum(0) + _values(table, *(f"final_{kind}" for kind in BY_BUYER))


def gdp(table: Arrays) -> tuple[float, float]:
    """GDP from incomes, and from spending."""
    incomes = _values(table, "value_added").sum() + total(table, "product_taxes") + total(table, "tariffs")
    return float(incomes), float(final_spending(table).sum() - total(table, "imports"))
