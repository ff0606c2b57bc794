"""A table's taxes on products, in the places that the model has for them."""

import numpy as np

from labmod.errors import LabmodError
from labmod.models.tables.flows import EXPORTS, GOVERNMENT, HOUSEHOLDS, INVESTMENT, STOCKS, Flows, shares_of


def place_taxes(flows: Flows) -> None:
    """The model taxes exports, the government's purchases and stocks by commodity, and not by buyer."""
    taxes = flows.by_buyer["product_taxes"]
    flows.by_commodity["export_taxes"] = np.zeros(len(flows.commodities))
    if taxes.any():
        flows.notes.append(
            "Taxes on products fall at one rate on all that each final user buys. Those on a sector's inputs "
            "fall on its output."
        )
    is_made, is_supplied = flows.make.any(1), flows.make.any(1) | (flows.by_commodity["imports"] > 0)
    for buyer in (HOUSEHOLDS, GOVERNMENT, INVESTMENT, STOCKS, EXPORTS):
        purchases = flows.use[:, buyer] * (is_made if buyer == EXPORTS else is_supplied)
        if not taxes[buyer] or (buyer in (HOUSEHOLDS, INVESTMENT) and (purchases > 0).any()):
            continue
        # Stocks rise and fall, so their tax is spread like all purchases at home.
        is_spread = buyer == STOCKS or not (purchases > 0).any()
        paid = taxes[buyer] * shares_of(
            flows.use[:, :STOCKS].sum(1) * is_supplied if is_spread else purchases
        )
        if not paid.any():
            raise LabmodError("The table has taxes on products, but no purchases for them to fall on.")
        flows.use[:, buyer] += paid
        flows.by_commodity["export_taxes" if buyer == EXPORTS else "product_taxes"] += paid
        taxes[buyer] = 0
