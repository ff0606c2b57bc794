"""The SAM of an input-output table, with the institutions that the table lacks."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import labmod as lm
from labmod.models.standard.from_table.taxes import place_taxes
from labmod.models.tables.factors import RESOURCE_ECONOMY, factor_payments
from labmod.models.tables.flows import (
    EXPORTS,
    GOVERNMENT,
    HOUSEHOLDS,
    INVESTMENT,
    STOCKS,
    Flows,
    flows_of,
)
from labmod.models.tables.gaps import balanced
from labmod.models.tables.rules import Rules, rules_of

_ROLES = {
    "trade margins": "margin",
    "transport margins": "margin",
    "labour": "labour",
    "capital": "capital",
    "households": "household",
    "government": "government",
    "production taxes": "activity_tax",
    "input taxes": "activity_tax",
    "product taxes": "sales_tax",
    "tariffs": "tariff",
    "export taxes": "export_tax",
    "direct tax": "direct_tax",
    "savings": "savings",
    "stocks": "stocks",
    "world": "world",
}


def sam_and_roles(table: xr.Dataset, rules: dict[str, Any]) -> tuple[xr.DataArray, pd.DataFrame]:
    table = lm.data.read_io(table, layout={"rules": rules})
    chosen = rules_of(table)
    source = " for ".join(str(table.attrs[key]) for key in ("source", "year") if key in table.attrs)
    notes = [f"The SAM was made from the input-output table {source}".strip() + "."]
    notes += [note for note in table.attrs.get("notes", "").splitlines() if "estimated" in note]
    table = balanced(table, notes)
    flows = flows_of(table, chosen)
    place_taxes(flows)
    if flows.by_commodity["imports"].any():
        notes.append("All buyers of a commodity take the same share of it from abroad.")
    notes += flows.notes
    labour, capital, rents = factor_payments(table, chosen, notes)

    sectors = table["sector"].values.tolist()
    book = _Book(sectors, flows, [f"resource {sector}" for sector in np.array(sectors)[rents > 0]])
    book.pay("labour", book.sectors, labour)
    book.pay("capital", book.sectors, capital)
    book.values[book.resources, book.sectors[rents > 0]] = rents[rents > 0]
    book.pay("production taxes", book.sectors, table["value_added"].values - labour - capital - rents)
    _enter_commodities(book, flows)
    _enter_institutions(book, chosen, notes)

    # Subtraction leaves specks where a flow should be nothing.
    book.values[np.abs(book.values) < 1e-13 * np.abs(book.values).max()] = 0
    used = np.flatnonzero(book.values.any(0) | book.values.any(1))
    labels = [book.labels[k] for k in used]
    names = _names(table, book)
    sam = xr.DataArray(
        book.values[np.ix_(used, used)],
        coords={"row": labels, "column": labels},
        name="sam",
        attrs={"notes": "\n".join(notes)} | ({"descriptions": json.dumps(names)} if names else {}),
    )
    accounts = pd.DataFrame({"account": labels, "role": [book.roles[k] for k in used]})
    return sam, accounts.assign(name=[names.get(label, "") for label in labels]) if names else accounts


class _Book:
    """The accounts of the SAM, and its cells. A sector that alone makes its namesake shares its account."""

    def __init__(self, sectors: list[str], flows: Flows, resources: list[str]) -> None:
        commodities = flows.commodities
        own = np.equal.outer(commodities, sectors)
        self.is_symmetric = not flows.make[~own].any()
        self.labels = list(sectors)
        self.roles = ["sector" if self.is_symmetric else "activity"] * len(sectors)
        self.sectors = np.arange(len(sectors))
        prefix = "c-" if own.any() and not self.is_symmetric else ""
        self.commodities = np.array(
            [
                sectors.index(label)
                if self.is_symmetric and label in sectors
                else self._open(prefix + label, "commodity")
                for label in commodities
            ]
        )
        self.resources = np.array([self._open(label, "land") for label in resources], dtype=int)
        self.at = {label: self._open(label, role) for label, role in _ROLES.items()}
        self.values = np.zeros((len(self.labels), len(self.labels)))

    def _open(self, label: str, role: str) -> int:
        while label.casefold() in map(str.casefold, self.labels):
            label += " account"
        self.labels.append(label)
        self.roles.append(role)
        return len(self.labels) - 1

    def pay(self, receiver: str | np.ndarray, payer: str | np.ndarray, amount: Any) -> None:
        row, column = (self.at[side] if isinstance(side, str) else side for side in (receiver, payer))
        self.values[row, column] += amount

    def left_with(self, account: str) -> float:
        return float(self.values[self.at[account]].sum() - self.values[:, self.at[account]].sum())


def _enter_commodities(book: _Book, flows: Flows) -> None:
    goods, width = book.commodities, len(book.sectors)
    if not book.is_symmetric:
        book.pay(book.sectors[None, :], goods[:, None], flows.make)
    book.pay(goods[:, None], book.sectors[None, :], flows.use[:, :width])
    buyers = {HOUSEHOLDS: "households", GOVERNMENT: "government", INVESTMENT: "savings", STOCKS: "stocks"}
    for buyer, account in (buyers | {EXPORTS: "world"}).items():
        book.pay(goods, account, flows.use[:, buyer])
        book.pay("product taxes", account, flows.by_buyer["product_taxes"][buyer])
    book.pay("input taxes", book.sectors, flows.by_buyer["product_taxes"][:width])
    for name, values in flows.by_commodity.items():
        account = "world" if name == "imports" else name.replace("_", " ")
        is_margin = _ROLES[account] == "margin"
        book.pay(account, goods, values.clip(0) if is_margin else values)
        if is_margin:
            book.pay(goods, account, -values.clip(max=0))


def _enter_institutions(book: _Book, rules: Rules, notes: list[str]) -> None:
    taxes = [account for account, role in _ROLES.items() if role.endswith(("_tax", "tariff"))]
    rents = book.values[book.resources].sum(1)
    gdp = rents.sum() + sum(map(book.left_with, ["labour", "capital", *taxes]))
    for factor in ("labour", "capital"):
        book.pay("households", factor, book.left_with(factor))
    for tax in taxes:
        book.pay("government", tax, book.left_with(tax))

    public = rules.government_resource_share
    public = float(rents.sum() > RESOURCE_ECONOMY * gdp) if public is None else public
    book.pay("government", book.resources, public * rents)
    book.pay("households", book.resources, (1 - public) * rents)
    if rents.any():
        notes.append(
            f"Resource rents are {rents.sum() / gdp:.1%} of GDP, and the government takes {public:.0%} of "
            "them (rule government_resource_share)."
        )

    book.pay("savings", "government", rules.government_saving * gdp)
    if (spare := book.left_with("government")) > 0:
        book.pay("households", "government", spare)
    else:
        book.pay("direct tax", "households", -spare)
        book.pay("government", "direct tax", -spare)
    notes.append(
        f"The government saves {rules.government_saving:.1%} of GDP (rule government_saving). For that, "
        f"households {'receive transfers' if spare > 0 else 'pay a direct tax'} of {abs(spare) / gdp:.1%} "
        "of GDP."
    )

    saving, deficit = book.left_with("households"), book.left_with("world")
    notes.append(
        f"One household stands for all households, non-profits and firms, and saves {saving / gdp:.1%} of "
        f"GDP. Nothing but trade crosses the border, so foreign saving is {deficit / gdp:.1%} of GDP."
    )
    book.pay("savings", "households", saving)
    book.pay("savings", "world", deficit)
    book.pay("stocks", "savings", -book.left_with("stocks"))


def _names(table: xr.Dataset, book: _Book) -> dict[str, str]:
    names: dict[str, str] = {}
    for dim, places in (("commodity", book.commodities), ("sector", book.sectors)):
        if f"{dim}_name" in table.coords:
            own = zip(places, table[f"{dim}_name"].values, strict=False)
            names |= {book.labels[k]: str(name) for k, name in own}
    return names
