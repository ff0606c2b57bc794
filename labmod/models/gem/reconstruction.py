"""Rebuild the 1976 SAM around its surviving cells.

Only final demand and the totals survive in the memo. The lost cells start from the guesses in
data/assumed_*.csv, and change as little as possible to add up to what is printed.
"""

from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.arrays import along, bundled_table
from labmod.models.databases import described
from labmod.models.gem import schema

DATA = Path(__file__).parent / "data"
FARMS = ["StapleFood", "NonStapleFood", "Cotton", "OtherAgriculture"]
_PRINTED_DEMANDS = {
    "budget_purchases": "budget",
    "trade_purchases": "trade",
    "trade_exports": "trade_exports",
    "other_exports": "other_exports",
    "fixed_investment": "fixed_investment",
    "stock_change": "stock_change",
}


def read(name: str, **options: Any) -> pd.DataFrame:
    return bundled_table(DATA, name, **options)


@cache
def reconstruct() -> xr.Dataset:
    cells = read("printed_sam", index_col=["row", "column"])
    printed = cells["corrected"].fillna(cells["printed"]).unstack().fillna(0.0)
    costs, budgets = read("assumed_costs", index_col=0), read("assumed_budgets", index_col=0)
    sectors, classes = list(costs.columns), list(budgets.columns)
    output = along(printed["total"], "sector", sectors)
    income = along(printed["total"], "household", classes)

    guesses = _first_guesses(
        xr.DataArray(costs.rename_axis(columns="sector")) * output / 100,
        xr.DataArray(budgets.rename_axis(columns="household")) * income / 100,
    )
    known = _surviving_flows(printed, sectors, classes)
    data = lm.data.adjust(
        xr.Dataset({**guesses, **known}),
        lambda arrays: _conditions(arrays, printed, output, income),
        fixed=list(known),
        tolerance=1e-12,
    ).drop_vars("saving")

    subsidies, taxes = (
        printed.loc["subsidies", ["budget", "trade"]],
        printed.loc[["budget", "trade"], "indirect_taxes"],
    )
    demand = read("assumed_demand", index_col=["parameter", "label"])["value"]
    data["budget_share_of_subsidies"] = subsidies["budget"] / subsidies.sum()
    data["budget_share_of_indirect_taxes"] = taxes["budget"] / taxes.sum()
    data["income_elasticity"] = along(demand["income_elasticity"], "good", [*sectors, schema.IMPORTS])
    data["frisch"] = along(demand["frisch"], "household", classes)
    return _described(data)


def _surviving_flows(
    printed: pd.DataFrame, sectors: list[str], classes: list[str]
) -> dict[str, xr.DataArray]:
    flows = {name: along(printed[column], "commodity", sectors) for name, column in _PRINTED_DEMANDS.items()}
    exports = flows["trade_exports"]
    return {
        **flows,
        # Public enterprises are printed as saving all their revenue.
        "enterprise_purchases": 0 * exports,
        # Only the total gain on exports is printed: the same proportion is assumed for each good.
        "export_differential": exports / exports.sum() * printed.at["trade", "other_exports"],
        "remittances": along(printed["other_exports"], "household", classes),
        "investment_imports": xr.DataArray(printed.at["other_imports", "fixed_investment"]),
        "investment_tariffs": xr.DataArray(printed.at["tariffs", "fixed_investment"]),
    }


def _first_guesses(costs: xr.DataArray, budgets: xr.DataArray) -> dict[str, xr.DataArray]:
    sectors = costs["sector"].values
    guesses = {
        "intermediate_use": costs.sel(item=sectors).rename(item="commodity"),
        "public_surplus": costs.sel(item="public_capital", drop=True),
        "consumption": budgets.sel(item=sectors).rename(item="commodity"),
        "household_transfers": budgets.sel(item="transfers", drop=True),
        "saving": budgets.sel(item="saving", drop=True),
    }
    for name in (*schema.CHARGES, "subsidies"):
        guesses[f"sector_{name}"] = costs.sel(item=name, drop=True)
        if name != "tariffs":
            guesses[f"household_{name}"] = budgets.sel(item=name, drop=True)
    guesses["household_tariffs"] = _household_tariff_rate() * guesses["household_other_imports"]

    ownership = read("assumed_ownership", index_col=0) / 100
    for name in schema.FACTOR_INCOMES:
        factor = name.removesuffix("_income")
        rows = [f"{'farm' if sector in FARMS else 'other'}_{factor}" for sector in sectors]
        shares = xr.DataArray(
            ownership.reindex(rows, fill_value=0).to_numpy(),
            coords={"sector": sectors, "household": list(ownership.columns)},
        )
        guesses[name] = costs.sel(item=factor, drop=True) * shares
    return guesses


def _household_tariff_rate() -> float:
    constants = read("printed_constants", index_col="name")["printed"]
    return constants["tariff_share_of_household_imports"] / constants["border_share_of_household_imports"]


def _conditions(
    data: dict[str, xr.DataArray], printed: pd.DataFrame, output: xr.DataArray, income: xr.DataArray
) -> dict[str, Any]:
    def paid(name: str) -> xr.DataArray:
        return data[f"sector_{name}"].sum() + data[f"household_{name}"].sum()

    totals, transfers = printed["total"], printed.at["enterprises", "transfers"]
    trade_revenue = paid("trade_purchases") + paid("trade_imports") + data["export_differential"].sum()
    return {
        "sales": schema.sales(data) == output,
        "costs": schema.costs(data) == output,
        "income": schema.income(data) == income,
        "saving": schema.saving(data) == data["saving"],
        "transfers": data["household_transfers"].sum() == transfers,
        "enterprise_revenue": data["public_surplus"].sum() + transfers == totals["enterprises"],
        "trade_revenue": trade_revenue + printed.at["trade", "indirect_taxes"] == totals["trade"],
        "trade_imports": paid("trade_imports") == totals["trade_imports"],
        "other_imports": paid("other_imports") + data["investment_imports"] == totals["other_imports"],
        "tariffs": paid("tariffs") + data["investment_tariffs"] == totals["tariffs"],
        "household_tariffs": data["household_tariffs"]
        == _household_tariff_rate() * data["household_other_imports"],
        "indirect_taxes": paid("indirect_taxes") == printed.loc[["budget", "trade"], "indirect_taxes"].sum(),
        "subsidies": paid("subsidies") == printed.loc["subsidies", ["budget", "trade"]].sum(),
        "direct_taxes": paid("direct_taxes") == printed.at["budget", "direct_taxes"],
    }


def _described(data: xr.Dataset) -> xr.Dataset:
    data = described(data, schema.ARRAYS)
    # So that merging or splitting labels does not treat these as flows.
    data["income_elasticity"].attrs["aggregate"] = "mean"
    data["frisch"].attrs.update(aggregate="mean", weights="consumption")
    classes, sectors = data["household"].values, data["sector"].values
    groupings = {
        "area": ("household", ["Urban" if name.startswith("Urban") else "Rural" for name in classes]),
        "income_group": ("household", [name.removeprefix("Urban").removeprefix("Rural") for name in classes]),
        "sector_group": ("sector", [_sector_group(name) for name in sectors]),
    }
    title = (
        "Egypt, 1976: reconstructed from the surviving cells of Osman (1979) and model-written assumptions"
    )
    return data.assign_attrs(title=title, data_status="reconstructed").assign_coords(groupings)


def _sector_group(sector: str) -> str:
    if sector in FARMS:
        return "Agriculture"
    return "Services" if sector in ("Transport", "Housing", "OtherServices") else "Industry"
