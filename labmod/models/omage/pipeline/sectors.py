"""Steps 1 to 3: from GTAP's sectors to OMAGE's, with the cost structure of the national accounts."""

import numpy as np
import xarray as xr

import labmod as lm
from labmod.errors import listing, suggestion
from labmod.models.arrays import share, total
from labmod.models.omage.pipeline import accounts
from labmod.models.omage.pipeline.accounts import membership
from labmod.models.omage.pipeline.inputs import Inputs
from labmod.models.omage.pipeline.structure import assumed_structure


def aggregate_sectors(table: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 1. Add GTAP's 57 sectors up to 46, and turn dollars into rials."""
    sets = inputs.sets["sector"]
    parents = list(sets["parent"].unique())
    known = {parent.casefold(): parent for parent in parents}
    # GTAP's `gas` is extraction and OMAGE's Gas is distribution, so a table uses one list or the other.
    codes = {code: row.parent for row in sets.itertuples() for code in row.gtap.split()}
    labels = [str(label) for label in table["sector"].values]
    if sum(label.strip().casefold() in codes for label in labels) > len(labels) / 2:
        known = codes
    if odd := [label for label in labels if label.strip().casefold() not in known]:
        raise lm.LabmodError(
            f"The starting table's sectors {listing(odd)} are neither GTAP 8's codes nor the 46 sectors "
            f"of step 1. {suggestion(odd[0], known)}"
        )
    mapping = {label: known[label.strip().casefold()] for label in labels}
    if missing := [parent for parent in parents if parent not in mapping.values()]:
        raise lm.LabmodError(f"The starting table has no sector for {listing(missing)}.")
    rate = inputs.stated("exchange_rate_2007") if table.attrs["currency"] == "USD" else 1.0
    data = lm.data.aggregate(table, mapping, ["commodity", "sector"]).sel(commodity=parents, sector=parents)
    return (data * rate).drop_attrs().assign_attrs(currency="OMR")


def split_sectors(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 2. Split four service sectors into nine, with the assumed structure in place of Australia's.

    Each buyer's purchases are shared out first. That gives the new sectors' outputs, to which RAS fits
    their costs while each input still adds up to the old sector's.
    """
    model = assumed_structure(inputs)
    parent = inputs.sets["sector"]["parent"]
    families = {dim: membership(inputs.groups(dim, "parent")) for dim in ("commodity", "sector")}

    def shares(weights: xr.DataArray, dim: str, otherwise: xr.DataArray) -> xr.DataArray:
        def of_family(array: xr.DataArray) -> xr.DataArray:
            return ((array * families[dim]).sum(dim) * families[dim]).sum("group")

        whole = of_family(weights)
        return share(weights, whole).where(whole > 0, share(otherwise, of_family(otherwise)))

    def repeat(array: xr.DataArray, dim: str) -> xr.DataArray:
        return array.sel({dim: list(parent)}).assign_coords({dim: list(parent.index)})

    size = model["make"].sum("sector")
    old_buyers = lm.data.aggregate(model["intermediate_basic"], parent.to_dict(), ["sector"])
    rows = {}
    for name, array in data.drop_vars("make").items():
        if "commodity" in array.dims:
            like = "intermediate_basic" if "sector" in array.dims else str(name).replace("_tax", "_basic")
            weights = old_buyers.sel(sector=data["sector"]) if "sector" in array.dims else model[like]
            weights = accounts.imports(model) if name == "tariff" else weights
            array = repeat(array, "commodity") * shares(weights, "commodity", size)
        rows[str(name)] = array
    output = accounts.sales(rows).rename(commodity="sector")

    result, cost_names = dict(rows), [name for name, array in rows.items() if "sector" in array.dims]
    for name in cost_names:
        weights = model[name.replace("intermediate_tax", "intermediate_basic")]
        weights = weights.sum("source") if "source" in weights.dims else weights
        result[name] = (repeat(rows[name], "sector") * shares(weights, "sector", output)).transpose(
            ..., "sector"
        )
    for family in parent[parent.duplicated()].unique():
        children = {"sector": list(parent.index[parent == family])}
        blocks = [
            result[name].sel(children).values.reshape(-1, len(children["sector"])) for name in cost_names
        ]
        seed = xr.DataArray(np.concatenate(blocks), dims=("cost", "sector"), coords=children)
        seed = seed.assign_coords(cost=np.arange(seed.sizes["cost"]))
        wanted = output.sel(children) * float(seed.sum() / output.sel(children).sum())
        fitted = lm.data.gras(seed, [seed.sum("sector"), wanted], tolerance=1e-12).values
        for name, block in zip(
            cost_names, np.split(fitted, np.cumsum([len(b) for b in blocks])[:-1]), strict=True
        ):
            result[name].loc[children] = block.reshape(result[name].sel(children).shape)
    result["make"] = (model["commodity"] == model["sector"]) * output
    return xr.Dataset(result, attrs=data.attrs)


_COST_KINDS = {
    "intermediate": ("intermediate_basic", "intermediate_tax"),
    "compensation": ("wage_bill",),
    "surplus": ("capital_rental", "land_rental"),
}


def cost_kinds(data: xr.Dataset) -> xr.DataArray:
    """Each sector's costs in the three columns of Table 2."""
    kinds = [
        accounts.purchases(data, "intermediate", "sector"),
        total(data["wage_bill"], "sector"),
        data["capital_rental"] + data["land_rental"],
    ]
    return xr.concat(kinds, "kind").assign_coords(kind=list(_COST_KINDS))


def impose_cost_structure(data: xr.Dataset, inputs: Inputs) -> xr.Dataset:
    """Step 3. Give each of 24 groups the cost shares of Table 2, keeping every sector's total costs."""
    before = cost_kinds(data)
    printed = xr.concat(
        [inputs.by_group("table02_cost_structure", kind) for kind in _COST_KINDS], before["kind"]
    )
    groups, after = inputs.groups("sector", "accounts"), before.copy()
    for group in printed["group"].values:
        members = {"sector": groups["sector"].values[groups.values == group]}
        costs, shares = before.sel(members), printed.sel(group=group, drop=True)
        targets = [costs.sum("kind"), shares / shares.sum() * costs.sum()]
        after.loc[members] = lm.data.ras(costs, targets, tolerance=1e-12)
    scale = share(after, before)
    return data.assign(
        {
            name: data[name] * scale.sel(kind=kind, drop=True)
            for kind, names in _COST_KINDS.items()
            for name in names
        }
    )
