"""The government's budget, line by line."""

import xarray as xr

from labmod.models.arrays import add_up
from labmod.models.standard.economy import VALUE, StandardEconomy, by_name

DIRECT_TAXES = ("factor_tax", "direct_tax")


def declare_budget(e: StandardEconomy) -> None:
    paid = e.paid
    taxes = e.balance(
        "tax_revenue",
        _lines("tax", **{kind: add_up(part.sum() for part in parts) for kind, parts in e.taxes.items()}),
        "Revenue by kind of tax, net of subsidies",
    )
    other = e.balance(
        "other_revenue",
        _lines(
            "receipt",
            property_income=paid["factor_income_to_government"],
            transfers_received=paid["transfers_to_government"],
            from_abroad=paid["government_from_abroad"],
        ),
        "Revenue other than taxes",
    )
    outlays = e.balance(
        "government_outlay",
        _lines(
            "outlay",
            consumption=paid["government_demand"] + paid["government_purchase_tax"],
            transfers=e.cpi * e.government_transfers,
            cash_transfers=e.cash_received,
            to_abroad=paid["government_to_abroad"],
        ),
        "Current spending of the government, by kind",
    )
    revenue = e.balance(
        "government_revenue", taxes.sum() + other.sum(), "Government revenue, net of subsidies (YG, 37)"
    )
    spending = e.value("government_spending", outlays.sum(), "Government consumption and transfers (EG, 38)")
    paid["government_saving"] = e.balance(
        "government_saving", revenue - spending, "Current budget surplus (GSAV, 42)"
    )
    e.volume(
        "real_government_saving",
        paid["government_saving"] / e.cpi,
        "Current budget surplus over the CPI",
        signed=True,
    )

    table = xr.concat(
        [
            taxes.rename(tax="budget_line"),
            _lines("budget_line", total_taxes=taxes),
            other.rename(receipt="budget_line"),
            _lines("budget_line", total_revenue=revenue),
            outlays.rename(outlay="budget_line"),
            _lines("budget_line", total_spending=spending, saving=e.government_saving),
        ],
        "budget_line",
    )
    # Totals stand among the lines, so the table has no rule for adding up.
    e.define("budget", table, "The fiscal table", units=VALUE["units"], signed=True)


def _lines(dim: str, **flows: xr.DataArray) -> xr.DataArray:
    return by_name(dim, **{name: flow.sum() for name, flow in flows.items()})
