"""GEM's database: the reconstructed one, or a user's edited copy once it has been checked."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.databases import Source, conform, origin_of, reading, require, with_labels, with_status
from labmod.models.gem import schema
from labmod.models.gem.reconstruction import reconstruct

_ROUNDING = 2e-3  # of a sector's output


def database(data: Source | None = None) -> xr.Dataset:
    """The reconstructed database or, given a file or a Dataset in its layout, that one.

    ``data`` is that file or Dataset.

    >>> lm.data.write_dataset(lm.models.gem.database(), "egypt.xlsx")  # to edit, and give back as data
    """
    if data is None:
        return reconstruct().copy(deep=True)
    with reading(data) as dataset:
        dataset = conform(dataset, schema.ARRAYS, "gem")
        sectors = dataset["sector"].values.tolist()
        dataset = with_labels(with_labels(dataset, "commodity", sectors), "good", [*sectors, schema.IMPORTS])
        _require_usable(dataset)
        return _with_sectors_balanced(with_status(dataset, reconstruct()), origin_of(data))


def _require_usable(dataset: xr.Dataset) -> None:
    trade = {
        "sector_tariffs": dataset.sector_trade_imports + dataset.sector_other_imports,
        "household_tariffs": dataset.household_other_imports,
        "investment_tariffs": dataset.investment_imports,
        "export_differential": dataset.trade_exports,
    }
    for name, base in trade.items():
        require((dataset[name] == 0) | (base != 0), name, "is not zero, though the trade that bears it is")
    require(schema.costs(dataset) > 0, "output", "is not positive. Merge the sector with another")
    require(schema.income(dataset) > 0, "income", "is not positive. Merge the class with another")


def _with_sectors_balanced(dataset: xr.Dataset, source: str) -> xr.Dataset:
    """Every other account is closed by its saving, so only the sectors can fail to balance."""
    output = schema.costs(dataset)
    gap = (output - schema.sales(dataset)).to_series()
    share = (gap / output.to_series()).abs()
    gaps = ", ".join(f"{sector} {gap[sector]:+.6g}" for sector in share[share > 1e-7].nlargest(6).index)
    if share.max() > _ROUNDING:
        raise lm.LabmodError(
            f"costs less sales are not zero: {gaps}. Offset each edit within its sector, "
            "for instance by adding these amounts to stock_change."
        )
    if gaps:
        message = f"{source}: small gaps between costs and sales were added to stock_change: {gaps}."
        warnings.warn(message, lm.LabmodWarning, stacklevel=3)
    return dataset.assign(
        stock_change=dataset.stock_change.copy(data=dataset.stock_change.values + gap.to_numpy())
    )


def social_accounting_matrix(data: Source | None = None) -> xr.DataArray:
    """The database as a square SAM, in which subsidies are negative taxes and deficits negative saving.

    ``data`` is an edited copy of the database.

    >>> lm.data.check_sam(lm.models.gem.social_accounting_matrix()).passed
    True
    """
    d = database(data)
    sectors, classes = list(d.get_index("sector")), list(d.get_index("household"))
    taxes = ["tariffs", "indirect_taxes", "subsidies", "direct_taxes"]
    savers = [*classes, "enterprises", "budget", "trade", "world"]
    accounts = [*sectors, *savers, *taxes, "investment"]
    sam = pd.DataFrame(0.0, index=pd.Index(accounts, name="row"), columns=pd.Index(accounts, name="column"))

    sam.loc[sectors, sectors] = d.intermediate_use.values
    sam.loc[sectors, classes] = d.consumption.values
    sam.loc[classes, sectors] = schema.total(d, schema.FACTOR_INCOMES).values.T
    sam.loc["enterprises", sectors] = d.public_surplus.values
    sam.loc["enterprises", classes] = d.household_transfers.values
    for payer, columns in (("sector_", sectors), ("household_", classes)):
        sam.loc["trade", columns] = schema.total(d, ("trade_purchases", "trade_imports"), payer).values
        sam.loc["world", columns] = d[f"{payer}other_imports"].values
        for tax in taxes:
            sam.loc[tax, columns] = d[payer + tax].values * (-1 if tax == "subsidies" else 1)
    sam.loc[sectors, "enterprises"] = d.enterprise_purchases.values
    sam.loc[sectors, "budget"] = d.budget_purchases.values
    sam.loc[sectors, "trade"] = d.trade_purchases.values
    sam.loc[sectors, "world"] = (d.trade_exports + d.other_exports).values
    sam.loc[sectors, "investment"] = (d.fixed_investment + d.stock_change).values
    sam.loc[classes, "world"] = d.remittances.values
    sam.loc["trade", "world"] = float(d.export_differential.sum())
    sam.loc["world", "trade"] = float(d.sector_trade_imports.sum() + d.household_trade_imports.sum())
    sam.loc[["world", "tariffs"], "investment"] = [float(d.investment_imports), float(d.investment_tariffs)]

    collected = sam.loc[taxes].sum(axis=1)
    to_budget, from_budget = float(d.budget_share_of_indirect_taxes), float(d.budget_share_of_subsidies)
    sam.loc["budget", ["tariffs", "direct_taxes"]] = collected[["tariffs", "direct_taxes"]]
    sam.loc[["budget", "trade"], "indirect_taxes"] = collected["indirect_taxes"] * np.array(
        [to_budget, 1 - to_budget]
    )
    sam.loc["subsidies", ["budget", "trade"]] = -collected["subsidies"] * np.array(
        [from_budget, 1 - from_budget]
    )
    sam.loc["investment", savers] = (sam.sum(axis=1) - sam.sum(axis=0))[savers]
    return xr.DataArray(sam, name="sam", attrs={"units": schema.MONEY, "data_status": d.attrs["data_status"]})
