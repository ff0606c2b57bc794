"""Draw the charts of docs/cheap-oil.md: ``python docs/images/draw_cheap_oil.py`` (needs matplotlib)."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import labmod as lm

HERE = Path(__file__).parent
COLOURS = ["#1f5f8b", "#d1661b", "#3a8a55", "#7a5195"]
PERCENT, POINTS = "% from baseline", "points of GDP from baseline"
SECTORS = {
    "CrudeOil": "Crude oil",
    "NatGas": "Natural gas",
    "PetrolCoke": "Refining",
    "ChemRubPlast": "Chemicals",
    "FeMetal": "Iron and steel",
    "NFeMetals": "Other metals",
    "OthMachEq": "Machinery",
    "AirTrans": "Air transport",
    "HotelsRest": "Hotels and restaurants",
    "Construction": "Construction",
    "Trade": "Trade",
    "FinanceServ": "Finance",
    "Dwellings": "Dwellings",
    "PublicAdmin": "Public administration",
    "Education": "Education",
}

result = lm.load("omage").solve("cheap-oil")


def percent(name: str, *by: str) -> xr.DataArray:
    levels = lm.aggregate(result, name, by=list(by)) if by else result[name]
    return lm.deviation(levels, "percent").squeeze("scenario")


def change(name: str) -> xr.DataArray:
    return lm.deviation(result[name], "change").squeeze("scenario")


def by_citizenship(values: xr.DataArray) -> dict[str, xr.DataArray]:
    return {"Omani": values.sel(citizenship="Omani"), "Foreign": values.sel(citizenship="NonOmani")}


def lines(axes: Axes, title: str, units: str, series: Mapping[str, xr.DataArray]) -> None:
    axes.axhline(0, color="0.4", linewidth=0.8)
    for colour, (label, values) in zip(COLOURS, series.items(), strict=False):
        axes.plot(values.year, values, color=colour, linewidth=2, label=label)
    axes.set(ylabel=units, xticks=range(2012, 2033, 5))
    axes.set_title(title, loc="left")
    axes.legend(frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.1))


def save(figure: Figure, name: str) -> None:
    figure.supxlabel("OMAGE on a reconstructed database", x=0.99, ha="right", color="0.45", size=8)
    figure.savefig(HERE / f"cheap-oil-{name}.png", dpi=110)


def pair(name: str, *panels: tuple[str, str, Mapping[str, xr.DataArray]]) -> None:
    figure, row = plt.subplots(1, len(panels), figsize=(9, 3.8), layout="constrained")
    for axes, panel in zip(row, panels, strict=True):
        lines(axes, *panel)
    save(figure, name)


def sectors() -> None:
    output = percent("output").sel(sector=list(SECTORS))
    output = output.sortby(output.sel(year=2032))
    figure, axes = plt.subplots(figsize=(9, 4.8), layout="constrained")
    for year, colour, shift in ((2015, COLOURS[1], 0.2), (2032, COLOURS[0], -0.2)):
        places = [row + shift for row in range(len(SECTORS))]
        axes.barh(places, output.sel(year=year), height=0.4, color=colour, label=str(year))
    axes.set_yticks(range(len(SECTORS)), [SECTORS[name] for name in output.sector.values])
    axes.axvline(0, color="0.4", linewidth=0.8)
    axes.set_xlabel(PERCENT)
    axes.set_title("Output of selected sectors", loc="left")
    axes.legend(frameon=False, loc="lower right")
    save(figure, "sectors")


plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "font.size": 9.5})
income = {"Real GDP": "real_gdp", "Consumer prices": "cpi", "GDP in rials": "gdp"}
spending = {
    "Exports": "real_exports",
    "Investment": "real_investment",
    "Government": "real_government_consumption",
    "Households": "real_consumption",
}
flows = {"Budget balance": "budget_balance_ratio", "Current account": "current_account_ratio"}
stocks = {
    "Government debt": "government_debt_ratio",
    "Net foreign liabilities": "net_foreign_liabilities_ratio",
}
pair(
    "economy",
    ("Income falls far more than output", PERCENT, {label: percent(name) for label, name in income.items()}),
    ("Real spending", PERCENT, {label: percent(name) for label, name in spending.items()}),
)
pair(
    "budget",
    ("Balances", POINTS, {label: change(name) for label, name in flows.items()}),
    ("Debts", POINTS, {label: change(name) for label, name in stocks.items()}),
)
pair(
    "jobs",
    ("Jobs", PERCENT, by_citizenship(percent("employment", "citizenship"))),
    ("Real wages: foreigners leave rather than take less", PERCENT, by_citizenship(percent("real_wage"))),
)
sectors()
