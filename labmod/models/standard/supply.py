"""What a SAM leaves unsaid about each commodity: who bears its margins, and where its exports come from."""

import warnings

import numpy as np
import pandas as pd

from labmod.errors import LabmodError, LabmodWarning, listing
from labmod.models.standard.ledger import Ledger

NOISE = 1e-9  # a difference this much smaller than its terms is zero

USES = (
    *("intermediate", "consumption", "fixed_consumption", "government_demand"),
    *("investment", "stock_change", "margin_inputs"),
)


def divide_supply(ledger: Ledger) -> None:
    """Split exports into own exports and re-exports, and margins by kind of trade.

    Margins are shared by value between domestic sales and cif imports, and exports carry none, unless exports
    exceed output. Then they carry their share too. If they still exceed it, output is exported in the same
    proportion as the commodity's whole supply, and the rest is re-exported from the domestic market.
    """
    commodities = ledger.labels()["commodity"]

    def total(*flows: str, trade: str | None = None, gross: bool = False) -> pd.Series:
        entries = ledger.of(*flows)
        entries = entries if trade is None else entries[entries["trade"] == trade]
        values = entries["value"].abs() if gross else entries["value"]
        return values.groupby(entries["commodity"]).sum().reindex(commodities, fill_value=0.0)

    output, imports, uses = total("make"), total("imports"), total(*USES, gross=True)
    if len(unsupplied := output.index[output + imports <= 0]):
        raise LabmodError(
            f"In {ledger.source}, nobody produces or imports {listing(unsupplied)}, so the model cannot "
            "price what is bought or paid there. Check the roles, or merge each with another commodity."
        )
    own_exports = (output > 0) & (total("exports") > 0)
    _move_tax(ledger, "tariff", "sales_tax", imports == 0, "imports")
    _move_tax(ledger, "export_tax", "sales_tax", ~own_exports, "exports of domestic output")
    _move_tax(ledger, "sales_tax", "export_tax", own_exports & (uses + imports == 0), "sales at home")
    for trade, absent in (("import", imports == 0), ("export", ~own_exports)):
        _unmark_margins(ledger, trade, absent)

    exports = total("exports") - total("export_tax") - total("margin_cost", trade="export")
    if len(overcharged := exports.index[own_exports & (exports <= 0)]):
        raise LabmodError(
            f"In {ledger.source}, taxes and margins take all the exports of {listing(overcharged)}."
        )
    shared = total("margin_cost", trade="")
    margin_rate = shared / (output + imports)

    def fits(own: pd.Series) -> pd.Series:
        # All output may be exported only if imports can meet whatever is used at home.
        return (own < output * (1 - NOISE)) | ((own <= output * (1 + NOISE)) & ((imports > 0) | (uses == 0)))

    with_margin = exports / (1 + margin_rate)
    in_proportion = (output * exports / (exports + uses)).fillna(0)
    own = exports.where(fits(exports), with_margin.where(fits(with_margin), in_proportion))
    carried = (own * margin_rate).where(~fits(exports), 0)
    re_exports = (exports - own - carried).where(~fits(exports) & ~fits(with_margin), 0)

    sold = ledger.of("exports")
    share = (re_exports / total("exports"))[sold["commodity"]].to_numpy()
    ledger.replace(sold, _part(sold, 1 - share), _part(sold, share).assign(flow="re_exports"))

    domestic = (output - own).where(output - own > NOISE * output, 0)
    _unmark_margins(ledger, "domestic", domestic == 0)
    on_exports = (carried / shared).where(domestic + imports > 0, 1).fillna(0)
    on_imports = ((1 - on_exports) * imports / (domestic + imports)).fillna(0)
    on_domestic = ((1 - on_exports) * domestic / (domestic + imports)).fillna(0)
    margins = ledger.of("margin_cost")
    margins = margins[margins["trade"] == ""]
    parts = {"domestic": on_domestic, "import": on_imports, "export": on_exports}
    ledger.replace(
        margins,
        *(_part(margins, part[margins["commodity"]].to_numpy()).assign(trade=t) for t, part in parts.items()),
    )


def _part(entries: pd.DataFrame, share: np.ndarray) -> pd.DataFrame:
    return entries.assign(value=entries["value"] * share)


def _for_commodities(entries: pd.DataFrame, chosen: pd.Series) -> pd.DataFrame:
    return entries[entries["commodity"].isin(chosen.index[chosen])]


def _unmark_margins(ledger: Ledger, trade: str, absent: pd.Series) -> None:
    """A margin on a kind of trade that the commodity does not have is shared like an unmarked one."""
    margins = _for_commodities(ledger.of("margin_cost"), absent)
    margins = margins[margins["trade"] == trade]
    ledger.replace(margins, margins.assign(trade=""))


def _move_tax(ledger: Ledger, tax: str, instead: str, baseless: pd.Series, base: str) -> None:
    taxes = _for_commodities(ledger.of(tax), baseless)
    if len(taxes):
        warnings.warn(
            f"In {ledger.source}, the {tax} on {listing(taxes['commodity'].unique())} has no {base} to fall "
            f"on, and is treated as {instead} ({taxes['value'].sum():,.6g} in all).",
            LabmodWarning,
            stacklevel=4,
        )
        ledger.replace(taxes, taxes.assign(flow=instead))
