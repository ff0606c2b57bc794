"""A table's flows at the prices and in the detail that the model needs. Each step says what it assumed."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from labmod.models.tables.rules import Rules, by_label

FINAL_USERS = ("households", "government", "investment", "stocks", "exports")
HOUSEHOLDS, GOVERNMENT, INVESTMENT, STOCKS, EXPORTS = range(-5, 0)
OTHER_IMPORTS = "other imports"


@dataclass
class Flows:
    """`use` is by commodity and buyer. The buyers are the sectors, and then the final users."""

    commodities: list[str]
    make: np.ndarray
    use: np.ndarray
    imported: np.ndarray  # the part of `use` that the table itself shows to come from abroad
    by_commodity: dict[str, np.ndarray]
    by_buyer: dict[str, np.ndarray]
    notes: list[str] = field(default_factory=list)


def flows_of(table: xr.Dataset, rules: Rules) -> Flows:
    def final(name: str) -> np.ndarray:
        array = table.get(name, xr.zeros_like(table["final_user"], float)).copy()
        array.loc[{"final_user": "households"}] += array.sel(final_user="nonprofits", drop=True)
        return array.sel(final_user=list(FINAL_USERS)).values

    def given(name: str, dim: str) -> np.ndarray:
        return table[name].values.copy() if name in table else np.zeros(table.sizes[dim])

    kinds = ("imports", "tariffs", "product_taxes")
    use = np.hstack([table["intermediate"].values, final("final_demand")])
    flows = Flows(
        table["commodity"].values.tolist(),
        table["make"].values.copy(),
        use,
        np.hstack([table["imported_intermediate"].values, final("imported_final_demand")])
        if "imported_intermediate" in table and "imported_final_demand" in table
        else np.zeros_like(use),
        {name: given(name, "commodity") for name in (*kinds, "trade_margins", "transport_margins")},
        {kind: np.hstack([given(f"sector_{kind}", "sector"), final(f"final_{kind}")]) for kind in kinds},
    )
    _clear_negative_output(flows)
    _turn_negative_trade(flows)
    _place_imports(flows, rules)
    _turn_negative_trade(flows)
    _set_tariffs(flows, rules)
    return flows


def shares_of(weights: np.ndarray, axis: int = 0) -> np.ndarray:
    weights = weights.clip(0)
    total = weights.sum(axis, keepdims=True)
    return np.divide(weights, total, out=np.zeros_like(weights), where=total > 0)


def without_negatives(values: np.ndarray) -> np.ndarray:
    """Each column's positive cells, scaled to the column's sum if that is positive."""
    return shares_of(values) * values.sum(0).clip(0)


def _clear_negative_output(flows: Flows) -> None:
    if (negative := -flows.make.clip(max=0).sum()) > 0:
        make = without_negatives(flows.make)
        flows.use[:, STOCKS] += (make - flows.make).sum(1)
        flows.make = make
        flows.notes.append(
            f"Negative cells of the make matrix ({negative:,.6g} in all) are set against the sector's other "
            "products, and stocks take up the difference."
        )


def _turn_negative_trade(flows: Flows) -> None:
    """Negative imports are exports, and the reverse. The trade balance stays the same."""
    imports, exports = flows.by_commodity["imports"], flows.use[:, EXPORTS]
    turned = -imports.clip(max=0) - exports.clip(max=0)
    imports += turned
    exports += turned
    if turned.sum() > 1e-4 * flows.make.sum():
        flows.notes.append(
            f"Negative imports count as exports, and negative exports as imports ({turned.sum():,.6g} in "
            "all)."
        )


def _place_imports(flows: Flows, rules: Rules) -> None:
    """Give a commodity to the imports that the table has only by buyer."""
    imports, tariffs = flows.by_buyer["imports"], flows.by_buyer["tariffs"]
    known = flows.by_commodity["imports"]
    if not imports.any() and not tariffs.any():
        return
    supply = flows.make.sum(1) + known
    traded = known if known.any() else flows.use[:, EXPORTS]
    openness = np.divide(traded, supply, out=np.zeros_like(supply), where=supply > 0).clip(0, 1)
    shares = shares_of(flows.use * openness[:, None])
    # What is left has nothing of its buyer's to go by, or is a fall in stocks.
    shares[:, ~shares.any(0) | (imports < 0)] = shares_of(traded if traded.any() else supply)[:, None]
    amount = f"{imports.sum():,.6g}, or {100 * imports.sum() / (imports.sum() + known.sum()):.3g}% of imports"
    if rules.imports_by_buyer == "separate":
        flows.commodities.append(OTHER_IMPORTS)
        flows.make, flows.use, flows.imported = (
            np.pad(array, ((0, 1), (0, 0))) for array in (flows.make, flows.use, flows.imported)
        )
        flows.by_commodity = {name: np.append(values, 0) for name, values in flows.by_commodity.items()}
        shares = np.vstack([0 * shares, np.ones(len(imports))])
        how = f"form the commodity {OTHER_IMPORTS!r}, which has no rival at home"
    else:
        how = (
            "are spread over each buyer's purchases, weighted by how much of each commodity is "
            f"{'imported' if known.any() else 'exported'}"
        )
    flows.notes.append(f"Imports of no stated commodity ({amount}) {how} (rule imports_by_buyer).")
    if not known.any() and not imports[HOUSEHOLDS:].any():
        flows.notes.append(
            "The table has no imports for final users, so consumption, investment and imports are "
            "understated."
        )
    flows.use += shares * (imports + tariffs)
    if flows.imported.any() or not known.any():
        flows.imported += shares * imports
    flows.by_commodity["imports"] += shares @ imports
    flows.by_commodity["tariffs"] += shares @ tariffs


def _set_tariffs(flows: Flows, rules: Rules) -> None:
    """Tariffs that a table does not show are among its taxes on products, and are taken out of them."""
    imports, tariffs = flows.by_commodity["imports"], flows.by_commodity["tariffs"]
    if rules.tariff_rate is None:
        if imports.any() and not tariffs.any():
            flows.notes.append("The table shows no tariffs, so they are zero (rule tariff_rate).")
        return
    rates = np.divide(tariffs, imports, out=np.zeros_like(imports), where=imports > 0)
    rates = by_label("tariff_rate", rules.tariff_rate, flows.commodities, rates, imports > 0)
    buyers = shares_of(flows.use[:, :EXPORTS], axis=1)
    more = np.where(buyers.any(1) & (imports > 0), rates * imports - tariffs, 0)
    tariffs += more
    if flows.by_commodity["product_taxes"].any():
        flows.by_commodity["product_taxes"] -= more
    else:
        flows.use[:, :EXPORTS] += buyers * more[:, None]
        flows.by_buyer["product_taxes"][:EXPORTS] -= more @ buyers
    flows.notes.append(
        f"Tariffs are {tariffs.sum():,.6g}, by the rule tariff_rate. Other taxes on products make room for "
        "them."
    )
