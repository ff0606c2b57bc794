"""The database's arrays, and the checks on one that a user has edited.

No array repeats another: output, operating surplus, mark-ups and saving follow from the flows, so
the accounts balance whichever cells are changed.
"""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError, listing, suggestion

BASE_YEAR = 1985
VALUE = "billion IDR"
VOLUME = "billion IDR_1985"
PRICE = "IDR/IDR_1985"
DOLLARS = "million USD"
PERSONS = "thousand person"
NUMBER = "dimensionless"

CRUDE_OIL = "CrudeOil"
REFINERY = "Refinery"
ELECTRICITY = "Electricity"
OIL_SECTORS = [CRUDE_OIL, REFINERY, "LNG"]
PUBLIC_ADMINISTRATION = "PublicAdministration"
HOUSEHOLD_FUEL = "Fuel"
LABOUR = "Labour"

SOURCES = ["Domestic", "Imported"]
INPUTS = [ELECTRICITY, "Fuels", "NonEnergy"]
HOUSEHOLDS = ["Rural", "Urban"]

# Labels that the equations name. These three dimensions can have no others.
_FIXED_LABELS = {"source": SOURCES, "input": INPUTS, "household": HOUSEHOLDS}
_NEEDED_LABELS = {
    "sector": [*OIL_SECTORS, PUBLIC_ADMINISTRATION],
    "category": [HOUSEHOLD_FUEL, ELECTRICITY],
}
_TINY = 1e-12


@dataclass(frozen=True)
class Array:
    dims: str
    units: str
    description: str
    low: float = 0
    high: float = inf


ARRAYS = {
    "intermediate": Array("source commodity input sector", VALUE, "Intermediate inputs at basic prices"),
    "consumption": Array("source commodity category", VALUE, "Private consumption at basic prices"),
    "investment": Array("source commodity", VALUE, "Investment goods at basic prices"),
    "government": Array("source commodity", VALUE, "Government consumption at basic prices"),
    "stocks": Array("source commodity", VALUE, "Change in stocks at basic prices", -inf),
    "exports": Array("commodity", VALUE, "Exports at basic prices"),
    "export_margins": Array("margin commodity", VALUE, "Trade and transport margins on exports"),
    "duty_rate": Array("commodity", NUMBER, "Import duty, as a fraction of the CIF value", -0.99, 5),
    "excise_rate": Array("commodity", NUMBER, "Excise less subsidy, as a fraction of basic value", -0.99, 5),
    "vat_rate": Array("commodity", NUMBER, "VAT, as a fraction of the value with excise", 0, 1),
    "export_tax_rate": Array("commodity", NUMBER, "Export tax, as a fraction of basic value", -0.99, 5),
    "vat_deducted": Array("sector", NUMBER, "Fraction of the VAT on inputs that is deducted", 0, 1),
    "other_tax_rate": Array("sector", NUMBER, "Other taxes on production, as a fraction of output", -1, 1),
    "wages": Array("sector", VALUE, "Wages and salaries", _TINY),
    "employment": Array("sector", PERSONS, "Employment", _TINY),
    "capital": Array("sector", VOLUME, "Capital stock at the end of the year", _TINY),
    "depreciation_rate": Array("sector", NUMBER, "Depreciation, as a fraction of capital", 0, 1),
    "investment_share": Array("sector", NUMBER, "Relative size of each sector's investment"),
    "population": Array("household", PERSONS, "Population", _TINY),
    "urban_share": Array("category", NUMBER, "Urban fraction of consumption", _TINY, 1 - _TINY),
    "group_elasticity": Array("household group", NUMBER, "Expenditure elasticity of each group", _TINY),
    "group_frisch": Array("household", NUMBER, "Frisch parameter between groups", -inf, -_TINY),
    "category_elasticity": Array("household category", NUMBER, "Expenditure elasticity in its group", _TINY),
    "category_frisch": Array("household group", NUMBER, "Frisch parameter within each group", -inf, -_TINY),
    "urban_wage_share": Array("", NUMBER, "Urban fraction of wages", 0, 1),
    "surplus_share": Array("household", NUMBER, "Fraction of non-oil operating surplus received", 0, 1),
    "household_tax_rate": Array("household", NUMBER, "Income tax, as a fraction of income", -1, 0.99),
    "government_transfers": Array("household", VALUE, "Transfers from government", -inf),
    "remittances": Array("household", DOLLARS, "Transfers from abroad", -inf),
    "capital_income": Array("household", VALUE, "Net interest and dividends received", -inf),
    "transfers_to_rural": Array("", VALUE, "Net transfers from urban to rural households", -inf),
    "corporate_tax_rate": Array("", NUMBER, "Tax, as a fraction of non-oil corporate income", 0, 1),
    "oil_tax_rate": Array("", NUMBER, "Tax, as a fraction of the oil sectors' surplus", 0, 1),
    "government_capital_income": Array("", VALUE, "Government's dividends, rents and royalties", -inf),
    "government_domestic_interest": Array("", VALUE, "Government's interest paid at home", -inf),
    "government_investment": Array("", VOLUME, "Government's part of investment", -inf),
    "government_grants": Array("", DOLLARS, "Transfers from abroad to government", -inf),
    "government_foreign_interest": Array("", DOLLARS, "Government's interest paid abroad", -inf),
    "corporate_foreign_interest": Array("", DOLLARS, "Corporations' interest paid abroad", -inf),
    "repatriated_profits": Array("", DOLLARS, "Profits repatriated to foreign owners", -inf),
    "factor_income_from_abroad": Array("", DOLLARS, "Factor income from abroad", -inf),
    "exchange_rate": Array("", "IDR/USD", "Rupiah per US dollar", _TINY),
    "sector_fuel": Array("sector", "kt", "Fuel burned in production"),
    "household_fuel": Array("", "kt", "Fuel burned by households"),
    "government_fuel": Array("", "kt", "Fuel burned by government"),
    "sector_electricity": Array("sector", "GWh", "Electricity used in production"),
    "household_electricity": Array("", "GWh", "Electricity used by households"),
    "co2_per_fuel": Array("", NUMBER, "Tonnes of CO2 per tonne of fuel"),
    "adjustment_speed": Array("", NUMBER, "Part of the gap to long-run factor demand closed a year", 0, 1),
}


def conform(data: xr.Dataset, origin: str) -> xr.Dataset:
    """The database in the model's layout, or an error that names the array and cell at fault."""
    unknown = [name for name in data.data_vars if name not in ARRAYS]
    if unknown:
        raise LabmodError(f"{origin}: MEMLI has no array {unknown[0]!r}. {suggestion(unknown[0], ARRAYS)}")
    missing = [name for name in ARRAYS if name not in data.data_vars]
    if missing:
        raise LabmodError(f"{origin} lacks {listing(missing)}. Start from MEMLI's exported database.")
    arrays = {name: _conform_array(data[name], name, origin) for name in ARRAYS}
    data = xr.Dataset(arrays, attrs=data.attrs)
    _check_labels(data, origin)
    if data.surplus_share.sum() > 1:
        raise LabmodError(f"{origin}: surplus_share adds to more than 1 over the household classes.")
    return data.sel(commodity=data.sector.values, **_FIXED_LABELS)  # type: ignore[arg-type]


def first_cell(faulty: xr.DataArray, name: str) -> str:
    """Name the first true cell, as name[dimension=label, ...]."""
    position = np.unravel_index(int(np.argmax(faulty.values)), faulty.shape)
    labels = [f"{dim}={faulty[dim].values[at]}" for dim, at in zip(faulty.dims, position, strict=True)]
    return f"{name}[{', '.join(labels)}]" if labels else name


def _conform_array(array: xr.DataArray, name: str, origin: str) -> xr.DataArray:
    wanted = ARRAYS[name]
    dims = wanted.dims.split()
    if set(array.dims) != set(dims):
        raise LabmodError(
            f"{origin}: {name} is over ({', '.join(map(str, array.dims))}), not ({', '.join(dims)})."
        )
    units = array.attrs.get("units") or wanted.units
    if units != wanted.units:
        raise LabmodError(f"{origin}: {name} is in {units!r}. Give it in {wanted.units!r}.")
    if array.dtype.kind not in "fiub":
        raise LabmodError(f"{origin}: {name} holds text. Give numbers.")
    array = array.transpose(*dims).astype(float)
    faults: dict[str, Any] = {
        "has no number": ~np.isfinite(array),
        "must be above 0" if wanted.low == _TINY else f"must be at least {wanted.low:g}": array < wanted.low,
        _ceiling(wanted.high): array > wanted.high,
    }
    for fault, cells in faults.items():
        if cells.any():
            raise LabmodError(f"{origin}: {first_cell(cells, name)} {fault} ({wanted.description}).")
    return array.assign_attrs(units=wanted.units, long_name=wanted.description)


def _ceiling(high: float) -> str:
    excluded = high in (-_TINY, 1 - _TINY)
    return f"must be below {round(high)}" if excluded else f"must be at most {high:g}"


def _check_labels(data: xr.Dataset, origin: str) -> None:
    if "category_group" not in data.coords:
        raise LabmodError(f"{origin} lacks the grouping category_group, which puts categories in groups.")
    labels = {str(dim): data[dim].values.tolist() for dim in data.dims}
    groups = data.category_group.values.tolist()
    needed = {
        **_FIXED_LABELS,
        "category": _NEEDED_LABELS["category"],
        "sector": _NEEDED_LABELS["sector"] + labels["commodity"],
        "commodity": labels["sector"] + labels["margin"],
        "group": groups,
    }
    for dim, wanted in needed.items():
        absent = [label for label in dict.fromkeys(wanted) if label not in labels[dim]]
        if absent:
            raise LabmodError(f"{origin}: the dimension {dim} lacks {listing(absent)}.")
    for dim, allowed in {**_FIXED_LABELS, "group": groups}.items():
        extra = [label for label in labels[dim] if label not in allowed]
        if extra:
            raise LabmodError(f"{origin}: MEMLI has no use for {listing(extra)} along {dim}.")
