"""A user's starting table: one region of GTAP's own file, or arrays under the database's names."""

from collections.abc import Mapping

import xarray as xr

import labmod as lm
from labmod.errors import listing, suggestion
from labmod.models.databases import Source, origin_of
from labmod.models.omage.pipeline import accounts, checks, files, layout, rounding, schema

# The flows before margins, investors and occupations are told apart.
DIMS = {name: array.dims for name, array in schema.FLOWS.items() if "margin" not in array.dims}
DIMS |= dict.fromkeys(("investment_basic", "investment_tax"), ("commodity", "source")) | {
    "wage_bill": ("sector",)
}

_OPTIONAL = (*accounts.TAXES, "stocks_basic", "land_rental", "other_costs")

_GTAP_DIMS = {
    **dict.fromkeys(("VDFM", "VIFM", "VDFA", "VIFA"), ("commodity", "sector", "region")),
    **dict.fromkeys(
        ("VDPM", "VIPM", "VDPA", "VIPA", "VDGM", "VIGM", "VDGA", "VIGA", "VST"), ("commodity", "region")
    ),
    **dict.fromkeys(("VXMD", "VXWD", "VIMS", "VIWS"), ("commodity", "region", "destination")),
    "EVFA": ("factor", "sector", "region"),
}
_LAND = ("land", "natres", "natlres")


def _region(arrays: Mapping[str, xr.DataArray], region: str, origin: str) -> dict[str, xr.DataArray]:
    if missing := [name for name in _GTAP_DIMS if name not in arrays]:
        raise lm.LabmodError(f"{origin} lacks the headers {listing(missing)} of GTAP 8's base data.")
    result = {}
    for name, dims in _GTAP_DIMS.items():
        array = arrays[name]
        if array.ndim != len(dims) or any(dim not in array.coords for dim in array.dims):
            raise lm.LabmodError(f"{origin}: header {name} should be over sets for {listing(dims)}.")
        labels = [[str(label).casefold() for label in array[dim].values] for dim in array.dims]
        array = xr.DataArray(array.values.astype(float), dict(zip(dims, labels, strict=True)))
        here = "destination" if name in ("VIMS", "VIWS") else "region"
        if region.casefold() not in array[here].values:
            hint = suggestion(region, array[here].values)
            raise lm.LabmodError(f"{origin} has no region {region!r}: name Oman's with --region. {hint}")
        array = array.sel({here: region.casefold()}, drop=True)
        result[name] = array.sum([dim for dim in ("region", "destination") if dim in array.dims])
    return result


def from_gtap(arrays: Mapping[str, xr.DataArray], region: str, origin: str) -> xr.Dataset:
    """One region of GTAP 8's base data, in million dollars. Taxes are agents' less market values."""
    gtap = _region(arrays, region, origin)
    commodities = gtap["VDPM"]["commodity"].values
    investor = [label for label in gtap["VDFM"]["sector"].values if label not in commodities]
    if len(investor) != 1 or "capital" not in gtap["EVFA"]["factor"].values:
        raise lm.LabmodError(
            f"{origin} needs GTAP 8's column for capital goods (CGDS) and its factor Capital."
        )

    def flows(user: str, prices: str) -> xr.DataArray:
        both = xr.concat([gtap[f"V{source}{user}{prices}"] for source in "DI"], "source")
        return both.assign_coords(source=list(schema.SOURCES))

    table = xr.Dataset(attrs={"currency": "USD"})
    basic = {user: flows(user, "M") for user in "FPG"}
    taxes = {user: flows(user, "A") - basic[user] for user in "FPG"}
    for kind, part in (("basic", basic), ("tax", taxes)):
        table[f"intermediate_{kind}"] = part["F"].sel(sector=commodities)
        table[f"investment_{kind}"] = part["F"].sel(sector=investor[0], drop=True)
        table[f"household_{kind}"], table[f"government_{kind}"] = part["P"], part["G"]
    # Sales to the world's shipping pool are exports too.
    table["export_basic"] = gtap["VXMD"] + gtap["VST"].reindex(commodity=commodities, fill_value=0.0)
    table["export_tax"], table["tariff"] = gtap["VXWD"] - gtap["VXMD"], gtap["VIMS"] - gtap["VIWS"]
    factors = gtap["EVFA"].sel(sector=commodities)
    is_land, is_capital = factors["factor"].isin(_LAND), factors["factor"] == "capital"
    for name, rows in (
        ("land_rental", is_land),
        ("capital_rental", is_capital),
        ("wage_bill", ~is_land & ~is_capital),
    ):
        table[name] = (factors * rows).sum("factor")
    # GTAP stores no output tax: it is what sales leave over costs.
    output = gtap["VDFM"].sum("sector") + gtap["VDPM"] + gtap["VDGM"] + table["export_basic"]
    output = output.rename(commodity="sector")
    materials = flows("F", "A").sel(sector=commodities).sum(["commodity", "source"])
    table["production_tax"] = output - materials - factors.sum("factor")
    table["make"] = (table["commodity"] == table["sector"]) * output
    return table


def read_starting_table(source: Source, region: str | None = None) -> xr.Dataset:
    """The table, checked for signs and balance as in step 1, with its rounding closed."""
    arrays, origin = files.read_arrays(source, "VDFM", "1BAS"), origin_of(source)
    if "1BAS" in arrays or "export_margin" in arrays:
        raise lm.LabmodError(f"{origin} is a finished database, not a starting table. Give it as --data.")
    if not isinstance(arrays, xr.Dataset):
        arrays = from_gtap(arrays, region or "omn", origin)
    elif region is not None:
        raise lm.LabmodError(f"{origin} is not a GTAP file, so it has no regions. Leave out --region.")
    table = layout.checked_arrays(arrays, DIMS, _OPTIONAL, origin, "OMR").reset_coords(drop=True)
    if table.attrs["currency"] not in ("OMR", "USD"):
        raise lm.LabmodError(f"{origin} is in {table.attrs['currency']}. Give it in million OMR or USD.")
    if odd := sorted(set(table["commodity"].values) ^ set(table["sector"].values)):
        raise lm.LabmodError(f"{origin}: {listing(odd)} should be both a commodity and a sector.")
    if problems := checks.wrong_signs(table):
        raise lm.LabmodError(f"{origin}: {'; '.join(problems)}.")
    own = table["commodity"] == table["sector"]
    if (joint := table["make"].where(~own, 0.0) != 0).any():
        raise lm.LabmodError(
            f"{origin}: make has output{checks.first_cell(joint)}. As in GTAP, a sector makes one commodity."
        )
    return rounding.balanced_flows(table, origin, "Balance it first, as with lm.data.adjust.")
