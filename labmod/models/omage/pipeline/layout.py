"""Checking that a user's arrays have the database's names, dimensions, labels and units."""

import re
import warnings
from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

import labmod as lm
from labmod.errors import listing, suggestion
from labmod.models.databases import ANY, Array, check_arrays, naming
from labmod.models.omage.pipeline import bundled, checks, schema

# Flows that an older or simpler table may lack. If it should not have, it will not balance.
_ZERO_IF_ABSENT = ("production_tax", "stocks_basic", "land_rental", "other_costs")
_NEGATIVE = ("export_elasticity", "tourism_export_elasticity", "collective_export_elasticity", "frisch")


def _sources(data: xr.Dataset, origin: str) -> xr.Dataset:
    names = {name[:3]: name for name in schema.SOURCES}
    found = [names.get(str(label).casefold()[:3]) for label in data["source"].values]
    if sorted(map(str, found)) != list(schema.SOURCES):
        raise lm.LabmodError(
            f"{origin}: the sources are {listing(data['source'].values)}. Use 'domestic' and 'imported'."
        )
    return data.assign_coords(source=found).sel(source=list(schema.SOURCES))


def _currency(data: xr.Dataset, default: str, origin: str) -> str:
    from_units = re.fullmatch("million ([A-Z]{3})", str(data["intermediate_basic"].attrs.get("units")))
    currency = str(data.attrs.get("currency") or (from_units[1] if from_units else default))
    if not re.fullmatch("[A-Z]{3}", currency):
        raise lm.LabmodError(f"{origin}: the currency is {currency!r}. Give three capitals, such as OMR.")
    return currency


def checked_arrays(
    data: xr.Dataset,
    dims: Mapping[str, tuple[str, ...]],
    optional: Collection[str],
    origin: str,
    currency: str,
) -> xr.Dataset:
    """The arrays in `dims`, as finite numbers in the schema's units. An `optional` one is zero if absent."""
    unread = [name for name in data.data_vars if name not in dims]
    if missing := [name for name in dims if name not in data and name not in optional]:
        named = listing(f"{name} ({schema.ARRAYS[name].header})" for name in missing)
        others = f" It has {listing(unread, 3)}, which the model does not know." if unread else ""
        raise lm.LabmodError(
            f"{origin} lacks the arrays {named}.{others} `labmod database omage` writes a whole example."
        )
    if unread:
        hint = suggestion(unread[0], [name for name in dims if name not in data])
        hint = f" {hint}" if hint.startswith("Did") else ""
        warnings.warn(f"{origin}: {listing(unread)} will not be used.{hint}", lm.LabmodWarning, stacklevel=2)
    currency = _currency(data, currency, origin)
    data = data.drop_vars(unread).assign_attrs(currency=currency)
    units = {name: schema.KNOWN[name].units.format(currency=currency) for name in dims}
    with naming(origin):
        check_arrays(data, {name: Array(" ".join(dims[name]), units[name], "", ANY) for name in dims})
    zeros = {
        name: (dims[name], np.zeros([data.sizes[dim] for dim in dims[name]]))
        for name in dims
        if name not in data
    }
    return _sources(bundled.describe(data.assign(zeros)), origin)


def _subsets(data: xr.Dataset, origin: str) -> xr.Dataset:
    commodities = {label.casefold(): label for label in data["commodity"].values.tolist()}
    margins = data["margin"].values.tolist()
    if odd := [label for label in margins if label.casefold() not in commodities]:
        hint = suggestion(odd[0], commodities.values())
        raise lm.LabmodError(f"{origin}: the margins {listing(odd)} are not commodities. {hint}")
    data = data.assign_coords(margin=[commodities[label.casefold()] for label in margins])
    for dim in ("skill", "age"):
        if dim in data.dims:
            if odd := sorted(set(data[dim].values) ^ set(data[f"previous_{dim}"].values)):
                raise lm.LabmodError(f"{origin}: {dim} and previous_{dim} differ in {listing(odd)}.")
            data = data.sel({f"previous_{dim}": data[dim].values})
    return data


def _check_projection(data: xr.Dataset, base_year: int | None, origin: str) -> None:
    if "projection_year" not in data.dims or base_year is None:
        return
    years = [str(base_year + 1 + count) for count in range(data.sizes["projection_year"])]
    if data["projection_year"].values.tolist() != years:
        raise lm.LabmodError(f"{origin}: projection_year must be every year from {years[0]} on, in order.")
    if "projected_population" not in data or (data["projected_population"] < 0).any():
        raise lm.LabmodError(f"{origin}: its baseline needs a projected_population with no negative cell.")


def conform(data: xr.Dataset, origin: str) -> xr.Dataset:
    """A whole database where wages are by citizenship, and ORANI-G's part of one where they are not."""
    is_full = "wage_bill" in data and "citizenship" in data["wage_bill"].dims
    dims = {
        name: tuple(dim for dim in schema.ARRAYS[name].dims if is_full or dim != "citizenship")
        for name in (schema.ARRAYS if is_full else schema.CORE)
        if name in data or name not in schema.OPTIONAL
    }
    dims |= {name: array.dims for name, array in schema.BASELINE.items() if is_full and name in data}
    data = _subsets(checked_arrays(data, dims, _ZERO_IF_ABSENT, origin, "LCU"), origin)
    if problems := checks.wrong_signs(data) or checks.out_of_range(data):
        raise lm.LabmodError(f"{origin}: {'; '.join(problems)}.")
    # ORANI-G takes these with either sign, and any flag above a half as set.
    tidied = {name: -abs(data[name]) for name in _NEGATIVE if name in data}
    tidied |= {name: data[name] > 0.5 for name in ("individual_export", "tourism_export") if name in data}
    attrs = {"description": origin, "data_status": "user", **data.attrs}
    if "base_year" in attrs:
        if not re.fullmatch(r"\d+(\.0)?", str(attrs["base_year"])):
            raise lm.LabmodError(f"{origin}: base_year is {attrs['base_year']!r}. Give a year, such as 2012.")
        attrs["base_year"] = int(float(attrs["base_year"]))
    _check_projection(data, attrs.get("base_year"), origin)
    return bundled.describe(data.assign(tidied).assign_attrs(attrs))
